"""The keys that two-stream kinds share, and their quantities, residuals and effects."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import PositiveInt, model_validator

from monitor.analysis.causes import Cause, Contradiction, Limit
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator
from monitor.analysis.kind import CleanModelFit, Residual
from monitor.analysis.screen.samples import Screen
from monitor.equipment.asset import Asset
from monitor.equipment.fluid import Fluid
from monitor.equipment.surface import approach, causes, parallel, residuals, screening
from monitor.equipment.surface.clean_model import CleanModel
from monitor.equipment.surface.costs import SurfaceCosts
from monitor.equipment.surface.description import Point, Surface, Thresholds
from monitor.equipment.surface.geometry import SIDES, Geometry
from monitor.equipment.surface.rating import Calibrated
from monitor.physics import Array, Mask
from monitor.physics.heat import Arrangement
from monitor.physics.properties import Liquid, latent_heat
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.plant_schema.dosing_point import DOSING_ROLES
from monitor.plant_schema.fields import Area, Conductivity, Mistake, Power, Pressure, Resistance, Section, Temperature
from monitor.plant_schema.instruments import Instrument, Role, flow_meter, thermometer
from monitor.results.estimates import Figure
from monitor.results.series import Chart
from monitor.units import ZERO_CELSIUS

HOT_ROLES, COLD_ROLES = (
    {
        f"{side}_in": thermometer(f"{side} inlet temperature"),
        f"{side}_out": thermometer(f"{side} outlet temperature"),
        f"{side}_flow": flow_meter(f"{side} flow"),
        f"{side}_dp": Role(f"{side} pressure drop", ("pressure",)),
    }
    for side in SIDES
)
SHARED_ROLES = {"duty": Role("heat meter", ("power",), high=2e9), **DOSING_ROLES}
_ANY_LIQUID = ZERO_CELSIUS - 100, ZERO_CELSIUS + 650  # From a refrigerant's brine to molten salt.


class Passes(Section):
    hot: PositiveInt = 1
    cold: PositiveInt = 1


class Design(Section):
    duty: Power
    fouling_allowance: Resistance = 0.0


class ColdDesign(Design):
    cold_in: Temperature
    cold_out: Temperature
    cold_dp: Pressure | None = None

    @model_validator(mode="after")
    def _cold_side_warms(self) -> Self:
        if self.cold_out <= self.cold_in:
            raise Mistake("The design cold_out must be warmer than cold_in.", "cold_out")
        return self


class HotDesign(Design):
    hot_in: Temperature
    hot_out: Temperature
    hot_dp: Pressure | None = None

    @model_validator(mode="after")
    def _hot_side_cools(self) -> Self:
        if self.hot_out >= self.hot_in:
            raise Mistake("The design hot_out must be cooler than hot_in.", "hot_out")
        return self


def design_point(
    design: Design, hot: tuple[float, float, Liquid | None], cold: tuple[float, float, Liquid | None]
) -> Point:
    """From each stream's inlet, outlet and liquid, which is None if it condenses or boils."""
    heats = [abs(liquid.enthalpy(a) - liquid.enthalpy(b)) if liquid else latent_heat(a) for a, b, liquid in (hot, cold)]
    values = *hot[:2], *cold[:2], design.duty / heats[0], design.duty / heats[1], design.duty
    return Point(*(np.asarray(each, dtype=float) for each in values))


class SurfaceUnit(Asset):
    indicators: ClassVar[tuple[Indicator, ...]] = (
        Indicator("performance", "Performance", "fraction"),
        Indicator("ua", "UA", "conductance", prefix="clean"),
        Indicator("u", "U", "coefficient", prefix="clean"),
        Indicator("duty", "Duty", "power", prefix="clean", figure=False),
        *(
            Indicator(f"{side}_dp", f"Pressure drop, {side} side", "pressure", prefix="clean", figure=False)
            for side in SIDES
        ),
        Indicator("dp_ratio", "Pressure drop over clean", "number", figure=False),
        Indicator("swing", "Swing of the outlet within an hour, over its rise", "fraction", figure=False),
    )
    loads: ClassVar = ("duty", "hot_flow", "cold_flow")
    warm_up, present_hours = 3, 3
    may_drift_unseen: ClassVar = True
    worth_saying: ClassVar = 0.2  # A sixth of the heat transfer.
    undecided: ClassVar = "heat_transfer_loss", causes.UNDECIDED
    misfit: ClassVar = "a meter that also serves a second circuit, such as hot water, or means of an on-off load"
    after_opening: ClassVar = ", unless the unit was refilled with air in it"
    price: ClassVar[str] = "heat_price"
    charts: ClassVar[tuple[Chart, ...]] = (
        Chart("Fouling resistance", "resistance", "fouling_resistance", band=("fouling_low", "fouling_high")),
        Chart("Cleanliness", "fraction", "cleanliness", band=("cleanliness_low", "cleanliness_high")),
        Chart("Performance", "fraction", "performance", band=("performance_low", "performance_high")),
        Chart("Duty", "power", "duty", expected="clean_duty"),
        Chart("Pressure drop, cold side", "pressure", "cold_dp", expected="clean_cold_dp"),
        Chart("Pressure drop, hot side", "pressure", "hot_dp", expected="clean_hot_dp"),
        Chart("Surfactant dose", "density", "dose"),
    )

    construction: Literal["plate", "shell_and_plate", "shell_and_tube"] | None = None
    area: Area | None = None
    design: Design | None = None
    geometry: Geometry | None = None
    passes: Passes = Passes()
    deposit_conductivity: Conductivity | None = None
    cleaning: CleaningTerms = CleaningTerms()
    diagnosis: Thresholds = Thresholds()

    @abstractmethod
    def streams(self) -> dict[str, Any]:
        """The fields of `Surface` in which the kinds differ."""

    def _tubular(self, otherwise: bool) -> bool:
        if self.geometry:
            return self.geometry.tubes is not None
        return otherwise if self.construction is None else self.construction == "shell_and_tube"

    def surface(self, instruments: Mapping[str, Instrument]) -> Surface:
        pack, design = self.geometry and self.geometry.pack, self.design
        drops = {side: getattr(design, f"{side}_dp", None) for side in ("hot", "cold")}
        shared: dict[str, Any] = {
            "instruments": instruments,
            "tube_side": "cold",
            "arrangement": Arrangement(),
            "passes": {"hot": self.passes.hot, "cold": self.passes.cold},
            "known_area": self.area or (pack.area if pack else None),
            "geometry": pack,
            "design_drops": {side: drop for side, drop in drops.items() if drop},
            "allowance": design.fouling_allowance if design else 0.0,
            "deposit_conductivity": self.deposit_conductivity,
            "thresholds": self.diagnosis,
        }
        return Surface(**shared | self.streams())

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.geometry and self.construction and self._tubular(False) != (self.construction == "shell_and_tube"):
            raise Mistake(f"This geometry does not fit the construction '{self.construction}'.", "geometry")
        surface = self.surface({})
        if surface.design is not None:
            resistance = float(surface.resistance(surface.design))
            if not resistance > 0:
                raise Mistake("No unit of this arrangement reaches the design temperatures: they cross.", "design")
            if surface.known_area and surface.allowance >= 0.9 * resistance:
                raise Mistake(
                    f"The fouling_allowance leaves nothing of the {resistance:.2g} m2K/W that the area, duty and "
                    "temperatures give. Check these and their units.",
                    "design",
                )
        return self

    @property
    def cleaning_terms(self) -> CleaningTerms:
        return self.cleaning

    def ranges(self) -> Mapping[str, Role]:
        low, high = _ANY_LIQUID
        others = [side for side in SIDES if getattr(self, f"{side}_fluid", Fluid()).table]
        wide = {
            role: replace(self.roles[role], low=low, high=high)
            for side in others
            for role in (f"{side}_in", f"{side}_out")
        }
        return {**self.roles, **wide}

    def size_beside(self, other: Asset) -> float | None:
        def shares(role: str) -> bool:
            return role in self.sensors and self.sensors[role] == other.sensors.get(role)

        if not isinstance(other, SurfaceUnit) or not any(
            shares(role) and shares(f"{side}_in") for role, side in parallel.SHARED.items()
        ):
            return None
        if any(shares(f"{side}_out") for side in SIDES) and "running" not in self.sensors:
            return None  # One unit, described twice.
        sizes = [(each.design and each.design.duty, each.area) for each in (self, other)]
        return next((theirs / own for own, theirs in zip(*sizes, strict=True) if own and theirs), 1.0)

    def own_share(self, samples: Readings, partners: Sequence[Readings]) -> Readings:
        return parallel.own_share(samples, partners) if partners else samples

    def screen(self, samples: Readings) -> Screen:
        return screening.screen(self.surface(samples.context.instruments), samples)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        return screening.contradictions(self.surface(hours.context.instruments), hours, measured)

    def measure(self, readings: Readings) -> dict[str, Array]:
        return residuals.measure(self.surface(readings.context.instruments), readings)

    def resolved(self, measured: Quantities) -> Mask:
        return approach.resolved(measured)

    def why_unresolved(self, measured: Quantities, context: Context) -> tuple[str, list[Figure]]:
        return approach.why_unresolved(self.surface(context.instruments), measured)

    def clean_model(self, context: Context) -> CleanModel:
        return CleanModel.for_unit(self.surface(context.instruments), context.usual)

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        return residuals.residuals(self.clean_model(context), measured)

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        return residuals.effects(self.surface(context.instruments), measured, ratios)

    def causes(self, context: Context) -> list[Cause]:
        return list(causes.causes(self.clean_model(context), by_run=self.cleaning.after_each_run))

    def limits(self, context: Context) -> Iterator[Limit]:
        yield causes.HUNTING

    def lacks(self, context: Context) -> Iterator[str]:
        roles, surface = context.instruments.keys(), self.surface(context.instruments)
        sides = [{f"{side}_in", f"{side}_out", f"{side}_flow"} & roles for side in surface.liquids]
        if not ({"duty", "steam_flow"} & roles or any(len(side) == 3 for side in sides)):
            yield (
                "The duty cannot be told: it takes a heat meter, or one side's flow with both its temperatures. "
                "A flow that never changes can be given under 'fixed'."
            )
        elif any(len(side) < 2 for side in sides):
            yield "Fouling cannot be told: each side needs two of its inlet temperature, outlet temperature and flow."
        elif len(sides) == 1 and not surface.throttled and not {"steam_pressure", "saturation_temperature"} & roles:
            yield "Fouling cannot be told: it takes the steam_pressure or the saturation_temperature."

    def notes(self, context: Context) -> Iterator[str]:
        if names := ", ".join(each.name for each in context.partners):
            yield f"The metered flow is shared with {names}. The units' sizes and heat balances give each its part."

    def costs(self, days: pd.DataFrame, fit: CleanModelFit, context: Context) -> SurfaceCosts:
        calibrated, point = Calibrated.of(self.clean_model(context), fit), Point.of(days)
        model, surface = calibrated.model, calibrated.model.surface
        wall = point.bulk("cold") + point.duty / surface.area * model.parts(point)[1]
        side: Literal["hot", "cold"] = "cold" if surface.cold else "hot"
        days = days.assign(surface_temperature=wall, shear=(point.flow(side) / model.reference.flow(side)) ** 1.8)
        basis: Literal["geometry", "datasheet"] | None = (
            "geometry" if surface.geometry else "datasheet" if surface.design else None
        )
        scale, known = float(calibrated.clean_resistance(model.reference)[0]), surface.known_area is not None
        return SurfaceCosts(
            days, context, scale, known, basis, surface.allowance * known, calibrated, self.cleaning, self.price
        )
