"""A run of pipe with no branches that carries a hot liquid or steam: its heat loss against its insulation's."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.analysis.statistics.periods import day_numbers, over_the_last_day
from monitor.equipment.asset import Asset
from monitor.equipment.fluid import Fluid
from monitor.equipment.redundancy import SIGMAS
from monitor.physics import Array, insulation
from monitor.physics.properties import latent_heat, saturation_temperature, steam_enthalpy, water
from monitor.plant_schema.fields import Conductivity, Length, Mistake, Section, Temperature
from monitor.plant_schema.instruments import STEAM_ROLES, Accuracy, Role, flow_meter, thermometer
from monitor.units import DAY, ZERO_CELSIUS

_LEAST_EXCESS = 15.0  # K above the surroundings. Below it, not knowing their temperature hides any fault.
_SURROUNDINGS = {"indoors": ZERO_CELSIUS + 20, "outdoors": ZERO_CELSIUS + 8, "buried": ZERO_CELSIUS + 8}
_USUAL_WIND = 3.0
_SOIL_CONDUCTIVITY = 1.5  # W/(m K), moist loam.
_LONGEST_PASSAGE = 2.0  # Days.
_MISMATCH = 0.5  # K, between two thermometers.
_HOTTEST_STEAM, _LIVE_STEAM, _SUPERHEATED = ZERO_CELSIUS + 650, 1.1e5, 3.0  # K, Pa, and K above saturation.
_SUBCOOLED = 5.0  # K below saturation. A pocket's stem, or a sensor strapped to the pipe, loses less than this.
_WATER_LEG = 3e4  # Pa that 3 m of condensate in a gauge's line add to its reading.
_LARGE_LOSS = 0.5  # A performance under this, or twice the loss, is worth someone's time this week.


class Insulation(Section):
    thickness: Length
    conductivity: Conductivity


class Pipe(Asset):
    roles: ClassVar = {
        "inlet": thermometer("inlet temperature"),
        "outlet": thermometer("outlet temperature"),
        "flow": flow_meter("flow"),
        "ambient": Role("temperature of the surroundings", ("temperature",), 213.0, 343.0, may_rest=True),
        "steam_pressure": STEAM_ROLES["steam_pressure"],
        "outlet_pressure": replace(STEAM_ROLES["steam_pressure"], label="steam pressure at the outlet"),
        "condensate_flow": replace(flow_meter("condensate from the traps"), may_rest=True),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Sound loss over measured", "fraction", "a drop that the thermometers can see", "alone"
        ),
        Indicator("heat_loss", "Heat loss", "power", "inlet, outlet and flow, or condensate_flow", "with_expected"),
        Indicator("condensate", "Condensate", "mass_flow", chart="with_expected"),
        Indicator("drop", "Temperature drop", "temperature_difference", chart="alone"),
        Indicator("lost_heat", "Loss beyond a sound pipe's", "power"),
        Indicator("bare_loss", "Loss with no insulation", "power", method_error=Accuracy(relative=0.2)),
        Indicator("bare_length", "Bare length that would explain it", "length"),
    )
    charts: ClassVar = charts_of(indicators)
    best_performance: ClassVar = 3.0  # No insulation is that good: the drop is too small to measure.

    length: Length | None = None
    diameter: Length | None = None
    """Outside the pipe's own wall."""
    insulation: Insulation | None = None
    laying: Literal["indoors", "outdoors", "buried"] = "outdoors"
    depth: Length = 1.0
    """Of a buried pipe's axis."""
    ambient: Temperature | None = None
    """The temperature of the air or the soil, where no sensor gives it."""
    fluid: Literal["steam"] | Fluid = Fluid()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.insulation and not (self.length and self.diameter):
            raise Mistake("The insulation's loss needs the pipe's length and diameter too.", "insulation")
        if self.laying == "buried" and self.depth <= self._outside / 2:
            raise Mistake("The depth of the axis must be more than the radius of the insulated pipe.", "depth")
        if self.fluid == "steam" and not self._steam:
            raise Mistake("Steam needs a steam_pressure, under 'sensors' or 'fixed'.", "fluid")
        if self._steam and "fluid" in self.model_fields_set and self.fluid != "steam":
            raise Mistake("A pipe with a steam_pressure carries steam.", "fluid")
        return self

    @property
    def _steam(self) -> bool:
        return "steam_pressure" in self.sensors or "steam_pressure" in self.fixed

    def ranges(self) -> Mapping[str, Role]:
        hot = {role: replace(self.roles[role], high=_HOTTEST_STEAM) for role in ("inlet", "outlet") if self._steam}
        return {**self.roles, **hot}

    def lacks(self, context: Context) -> Iterator[str]:
        if self._steam and "condensate_flow" not in context.instruments:
            yield "With no condensate_flow, the loss is told only while the steam arrives superheated."
        if self._steam and "outlet" in context.instruments and "outlet_pressure" not in context.instruments:
            yield "With no outlet_pressure, the cooling that a pressure drop causes counts as lost heat."

    @property
    def _outside(self) -> float:
        return (self.diameter or np.nan) + (2 * self.insulation.thickness if self.insulation else 0.0)

    def _excess(self, readings: Readings) -> Array:
        surroundings = readings.get("ambient", self.ambient or _SURROUNDINGS[self.laying])
        boiling = readings.saturation("steam_pressure") if self._steam else None
        return (readings.get("inlet", boiling) + readings.get("outlet", boiling)) / 2 - surroundings

    def screen(self, readings: Readings) -> Screen:
        # Changing hours are kept: the heat that one stores, the next gives back, and a gap would lose that.
        stopped = self._excess(readings) < _LEAST_EXCESS
        if self._steam:  # A line that is under pressure loses heat whether or not steam is drawn.
            return Screen(["steam_pressure"], ~(stopped | (readings["steam_pressure"] < _LIVE_STEAM)))
        return Screen(["inlet", "outlet", "flow"], ~(stopped | (readings["flow"] <= 0)))

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        if not self._steam:
            return
        # In a line that stands, air and condensate gather at the thermometers.
        flowing = (hours["used"] > 0) & ~(hours["flow"] <= 0)
        gauges = {role: each for role, each in hours.context.instruments.items() if role.endswith("_pressure")}
        errors = {role: SIGMAS * each.accuracy.at(hours[role]) for role, each in gauges.items()}
        for role, gauge in (("inlet", "steam_pressure"), ("outlet", "outlet_pressure")):
            if gauge in gauges:
                below = saturation_temperature(hours[gauge] - errors[gauge]) - hours[role]
                present, absent = flowing & (below > _SUBCOOLED), flowing & (below < _SUBCOOLED / 2)
                yield Contradiction(
                    "The steam is cooler than it can be at its pressure.", (role, gauge), present, absent
                )
        if "outlet_pressure" in gauges:
            rise = (hours["outlet_pressure"] - hours["steam_pressure"]) / (np.hypot(*errors.values()) + _WATER_LEG)
            summary = "The steam arrives at a higher pressure than it sets out with."
            yield Contradiction(summary, tuple(gauges), flowing & (rise > 1), flowing & (rise < 1 / 2))

    def _of_steam(self, readings: Readings) -> dict[str, Array]:
        """Lost heat first takes the superheat, and then condenses steam."""
        pressure, excess = readings["steam_pressure"], self._excess(readings)
        arriving = readings.get("outlet_pressure", pressure)
        boiling = saturation_temperature(arriving)
        inlet, outlet = readings.get("inlet", saturation_temperature(pressure)), readings.get("outlet", boiling)
        cooled = readings["flow"] * (steam_enthalpy(pressure, inlet) - steam_enthalpy(arriving, outlet))
        # Traps discharge in bursts.
        drained = over_the_last_day(readings.mass_flow("condensate_flow", water(), 360.0, 360.0), readings.times)
        if "condensate_flow" in readings:
            loss = drained * latent_heat(boiling) + (cooled if "inlet" in readings and "flow" in readings else 0.0)
        else:
            loss = np.where((outlet > boiling + _SUPERHEATED) & (readings["flow"] > 0), cooled, np.nan)
        return {
            "excess": excess,
            "heat_loss": loss,
            "condensate": drained,
            "latent_heat": latent_heat(boiling),
            "drop": readings["inlet"] - readings["outlet"],
            "bare_loss": self._loss(excess, None),
        }

    def measure(self, readings: Readings) -> dict[str, Array]:
        if self._steam or self.fluid == "steam":
            return self._of_steam(readings)
        liquid, inlet, outlet = self.fluid.liquid, readings["inlet"], readings["outlet"]
        flow, excess = readings.mass_flow("flow", liquid, inlet, outlet), self._excess(readings)
        entered, volume_flow = self._passage(readings, flow / liquid.density(inlet))
        return {
            "load": flow,
            "excess": excess,
            "drop": entered - outlet,
            "heat_loss": volume_flow * liquid.density(inlet) * (liquid.enthalpy(entered) - liquid.enthalpy(outlet)),
            "bare_loss": self._loss(excess, None),
            **dict.fromkeys(("condensate", "latent_heat"), np.nan * flow),
        }

    def _passage(self, readings: Readings, volume_flow: Array) -> tuple[Array, Array]:
        """For the liquid now leaving: its temperature as it entered, and its mean flow since. NaN if not recorded."""
        inlet, days = readings["inlet"], day_numbers(readings.times)
        known = np.isfinite(inlet * volume_flow)
        if not (self.length and self.diameter) or known.sum() < 2:
            return inlet, volume_flow
        # The wall holds about as much heat as the same volume of liquid, so the outside diameter serves.
        content = np.pi / 4 * self.diameter**2 * self.length
        days, flows, steps = days[known], np.maximum(volume_flow[known], 1e-9), np.diff(days[known])
        passed = np.r_[0.0, np.cumsum(steps * DAY * (flows[1:] + flows[:-1]) / 2)]
        then = np.interp(passed - content, passed, days, left=np.nan)
        gaps = np.r_[0, np.cumsum(steps > 1.5 * np.median(steps))]
        unbroken = (np.interp(then, days, gaps) == gaps) & (days - then < _LONGEST_PASSAGE)
        entered, mean_flow = np.full((2, len(inlet)), np.nan)
        entered[known] = np.where(unbroken, np.interp(then, days, inlet[known]), np.nan)
        mean_flow[known] = content / (days - then) / DAY
        return entered, mean_flow

    def _loss(self, excess: Array, cover: Insulation | None) -> Array:
        diameter, length = self.diameter or np.nan, self.length or np.nan
        if self.laying == "buried":
            layer = insulation.layer_resistance(diameter, cover.thickness, cover.conductivity) if cover else 0.0
            soil = insulation.soil_resistance(self._outside if cover else diameter, self.depth, _SOIL_CONDUCTIVITY)
            return length * excess / (layer + soil)
        wind = _USUAL_WIND if self.laying == "outdoors" else 0.0
        if cover:
            return length * insulation.insulated_loss(excess, diameter, cover.thickness, cover.conductivity, wind)
        return length * insulation.bare_loss(excess, diameter, wind)

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        excess = measured["excess"]
        # Insulation conducts more when hot. Surroundings that are not measured change with the seasons.
        form = [(0.1 if "ambient" in context.instruments else 0.4) * np.log(excess / 70)]
        # Supports, valves and joints add a tenth to a fifth to the loss of the plain run.
        sound = 1.1 * self._loss(excess, self.insulation) if self.insulation else excess
        label, level = "The heat loss at like temperatures", 0.12 if self.insulation else None
        return {
            "heat_loss": Residual(label, measured["heat_loss"] / sound, 1.0, np.log(1.3), level, lambda: form, hours=18)
        }

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        sound = measured["heat_loss"] * ratios["heat_loss"]
        extra = np.maximum(measured["heat_loss"] - sound, 0)
        return {
            "performance": ratios["heat_loss"],
            "expected_heat_loss": sound,
            "lost_heat": extra,
            "expected_condensate": np.maximum(
                measured["condensate"] - (measured["heat_loss"] - sound) / measured["latent_heat"], 0
            ),
            "bare_length": (self.length or np.nan) * np.minimum(extra / (measured["bare_loss"] - sound), 1),
        }

    def causes(self, context: Context) -> list[Cause]:
        drained = "condensate_flow" in context.instruments
        check = "test the traps, and see that the steam enters dry" if drained else "compare the two thermometers"
        words = Words(
            summary="The pipe loses more heat than its insulation should let through: some of it is wet or missing.",
            action=f"First {check}. If all is well, walk the run with a thermal camera, "
            "and look for water in ducts and chambers.",
            check=check,
            figures=("heat_loss", "drop", "condensate", "bare_length", "lost_heat"),
            prices={"lost_heat": context.site.heat_price},
            worse=("performance", _LARGE_LOSS, "medium"),
        )
        return [Cause.degradation("insulation_damage", words, (0.2, 1.5), {"heat_loss": (1.0, 0.0)})]

    def limits(self, context: Context) -> Iterator[Limit]:
        action = "Check {tags}, and their units and roles in the plant file."
        words = Words(
            summary="The fluid leaves warmer than it enters.", action=action, priority="medium", figures=("drop",)
        )
        yield Limit("sensor_fault", "drop", "below", -_MISMATCH, 40, 72, words, spoils=True, roles=("inlet", "outlet"))
