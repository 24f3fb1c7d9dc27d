"""The inputs of a rating, and the loads and states in which they have a unit rated."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from monitor.equipment.surface.costs import SurfaceCosts
from monitor.equipment.surface.description import Point
from monitor.equipment.surface.geometry import Side
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.properties import saturation_temperature
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.plant_schema.fields import NOT_NEGATIVE, AbsolutePressure, Mistake, Power, Resistance, Temperature, of
from monitor.results.sentences import Quantity, sentence
from monitor.studies.fields import Day
from monitor.studies.inputs import MOST_ROWS, Amount, Inputs, LiquidTemperature, amount_of
from monitor.studies.plant_data import LAST_YEAR, PlantData
from monitor.studies.result import estimate
from monitor.studies.surface import Unit
from monitor.units import ZERO_CELSIUS

FROST, MOST_HUMID = ZERO_CELSIUS + 2, ZERO_CELSIUS + 35
"""Wet bulbs: below the one a tower is bypassed, and the other is about the highest on record anywhere."""
_Flow = Annotated[Amount, amount_of("mass_flow", "volume_flow", "fraction")]
_TRUSTED_FLOWS, _POSSIBLE_FLOWS = 2.0, 100.0  # Factors beyond the flows that are known. The second is a wrong unit.
_LEAST_DIFFERENCE = 1.0  # K between the inlets.
ROUNDING = 1e-3  # Of the duty: a datasheet's unit carries its own design duty, whatever the last digit.


class Case(Inputs):
    """What is left out stays as it is now, or with no readings, as designed. A flow may be a share of that."""

    hot_in: LiquidTemperature | None = None
    """For a steam heater, the saturation temperature."""
    steam_pressure: AbsolutePressure | None = None
    cold_in: LiquidTemperature | None = None
    hot_flow: _Flow | None = None
    cold_flow: _Flow | None = None
    required_duty: Power | None = None
    wet_bulb: Annotated[Temperature, Field(ge=FROST, le=MOST_HUMID)] | None = None
    """With a tower, the weather in which to rate the two."""
    other_duty: Annotated[float, of("power"), NOT_NEGATIVE] | None = None
    """What other units give the tower. Unless given, their water comes back as warm as this unit's."""

    @model_validator(mode="after")
    def _one_hot_side(self) -> Self:
        if self.steam_pressure and self.hot_in:
            raise Mistake("Give steam_pressure or hot_in, not both.", "steam_pressure")
        if self.steam_pressure and np.isnan(saturation_temperature(self.steam_pressure)):
            raise Mistake("Steam is known from 0.6 kPa(a) to 120 bar(a).", "steam_pressure")
        return self


class RatingInputs(Inputs):
    asset: str | None = None
    """May be left out if the plant has one exchanger or steam heater."""
    tower: str | None = None
    """The cooling tower that serves it. The rating then finds the weather in which the duty is no longer met."""
    cases: dict[str, Case] = Field(default_factory=dict, max_length=MOST_ROWS)
    """By name. With none: the design point, the last day, and the last year's day of highest duty."""
    fouling: Resistance | None = None
    """Another state in which to rate the unit."""
    date: Day | None = None
    """The unit is judged with the deposit that is forecast for that day."""


@dataclass(frozen=True)
class Load:
    name: str
    inlets: dict[str, float]
    required: float | None = None


@dataclass(frozen=True)
class State:
    name: str
    fouling: Values
    """One value, or draws."""
    error: float = 0.0
    drop_ratios: Mapping[Side, float] = field(default_factory=dict)
    """Over clean. What a deposit adds to a pressure drop is known only where it has been measured."""


def _inlets(point: Point, unit: Unit) -> dict[str, float]:
    names = ("hot_in", "cold_in", *(f"{side}_flow" for side in unit.surface.liquids))
    return {name: float(getattr(point, name)) for name in names}


def design_load(unit: Unit, terms: CleaningTerms) -> Load | None:
    design = unit.surface.design
    return Load("Design", _inlets(design, unit), terms.required_duty or float(design.duty)) if design else None


def usual_loads(unit: Unit, asset: SurfaceUnit, plant_data: PlantData) -> Iterator[Load]:
    if design := design_load(unit, asset.cleaning):
        yield design
    if unit.days is not None:
        day = unit.days["duty"][unit.days.index > unit.days.index[-1] - LAST_YEAR].idxmax()
        peak = Point.of(unit.days.loc[day])
        yield Load(f"Peak day, {plant_data.display.date(day)}", _inlets(peak, unit))
        yield Load("Last day", _inlets(unit.point, unit))


def load_of(name: str, case: Case, unit: Unit, usual: Load | None = None) -> Load:
    """What the case leaves out is as in the `usual` load, or else as the unit has it now."""

    def mistake(cause: str) -> InputError:
        return InputError(f"cases > {name}: {cause}")

    if unit.surface.hot is None and case.hot_flow:
        raise mistake(f"{unit.name} draws the steam that it condenses, so it has no hot_flow to set.")
    if unit.surface.hot is not None and case.steam_pressure:
        raise mistake(f"{unit.name} is not heated by steam. Give hot_in.")
    steam = case.steam_pressure and float(saturation_temperature(case.steam_pressure))
    inlets = dict(usual.inlets) if usual else _inlets(unit.point, unit)
    inlets |= {key: value for key, value in (("hot_in", steam or case.hot_in), ("cold_in", case.cold_in)) if value}
    if inlets["hot_in"] - inlets["cold_in"] < _LEAST_DIFFERENCE:
        raise mistake("The hot inlet must be warmer than the cold inlet.")
    for side, liquid in unit.surface.liquids.items():
        key = f"{side}_flow"
        if written := getattr(case, key):
            scales = {"fraction": inlets[key], "volume_flow": float(liquid.density(inlets[f"{side}_in"]))}
            inlets[key] = written[0] * scales.get(written[1], 1.0)
            if _beyond_known(unit, side, inlets[key]) > _POSSIBLE_FLOWS:
                raise mistake(f"The {key} is nowhere near what {unit.name} takes. Check its unit.")
    if not np.isfinite(unit.calibrated.rate(0.0, inlets).duty):
        raise mistake("The fluids' properties do not reach these temperatures.")
    return Load(name, inlets, case.required_duty or (usual.required if usual else None))


def _beyond_known(unit: Unit, side: Side, flow: float) -> float:
    """The factor by which a flow lies outside those of the datasheet and the readings."""
    seen = [] if unit.days is None else unit.days[f"{side}_flow"]
    known = np.r_[seen, unit.calibrated.model.reference.flow(side)]
    return float(max(flow / np.nanmax(known), np.nanmin(known) / flow))


def states_of(unit: Unit, fouling: float | None) -> Iterator[State]:
    """The state that the unit is judged in comes first."""
    if unit.days is not None:
        last = unit.days.iloc[-1]
        ratios = {side: last.get(f"{side}_dp_ratio", np.nan) for side in unit.surface.liquids}
        yield State("as it is now", unit.fouling, last["error"], ratios)
    if fouling is not None:
        if not unit.surface.known_area:
            raise InputError(f"'fouling' needs the 'area' of {unit.name} in the plant file.")
        yield State(sentence("at {fouling}", fouling=Quantity("resistance", fouling)), fouling)
    if unit.days is None and unit.fouling:
        yield State("at its fouling allowance", unit.fouling)
    yield State("clean", 0.0, drop_ratios=dict.fromkeys(unit.surface.liquids, 1.0))


def state_on(unit: Unit, day: datetime.date) -> State | None:
    """With the deposit that is forecast, and the pressure drops that follow from it. None if it is not measured."""
    if unit.coming is None or not isinstance(costs := unit.coming.prognosis.costs, SurfaceCosts):
        return None
    deposit, last = unit.coming.deposit(day), costs.days.iloc[-1]
    ratios = {
        side: float(last[f"{side}_dp_ratio"] * law.ratio(deposit[0]) / law.ratio(unit.fouling))
        for side, law in costs.narrowing.items()
    }
    return State(f"on {day}", deposit, drop_ratios=ratios)


def carries(load: Load, duty: Array) -> str | None:
    if load.required is None:
        return None
    band, needed = estimate(duty), load.required * (1 - ROUNDING)
    return (
        "yes" if (band.low or duty[0]) >= needed else "no" if (band.high or duty[0]) < needed else "too close to tell"
    )


def assumptions(unit: Unit, loads: list[Load]) -> Iterator[str]:
    for load in loads:
        for side in unit.surface.liquids:
            if _beyond_known(unit, side, load.inlets[f"{side}_flow"]) > _TRUSTED_FLOWS:
                yield f"{load.name}: the {side} flow is far from any that is known, so the band may be too narrow."
    if unit.history and unit.history.analysis.assessment.fouling.basis == "first_weeks":
        yield "With no design or clean_reference, 'clean' means as in the first weeks of running."
    if unit.days is None and not unit.surface.known_area:
        yield "Without the area, any fouling allowance in the design duty counts as part of the clean unit."
