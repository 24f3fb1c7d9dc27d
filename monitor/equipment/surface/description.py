"""A heat-transfer surface as the analysis sees it, whatever its kind and however the plant file put it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any

import numpy as np

from monitor.analysis.context import Readings
from monitor.equipment.surface.geometry import Plates, Side, Tubes
from monitor.physics import Array
from monitor.physics.heat import Arrangement
from monitor.physics.properties import Liquid
from monitor.plant_schema.fields import POSITIVE, Fraction, Section, TemperatureDifference
from monitor.plant_schema.instruments import Instrument

HEAT = "heat"
"""The name of the residual of heat transfer."""
_SUBCOOLING = 1.0  # K, in a shell that drains freely.


@dataclass(frozen=True)
class Point:
    """Operating points with a closed heat balance. Flows are in kg/s; what condenses or boils stays at saturation."""

    hot_in: Array
    hot_out: Array
    cold_in: Array
    cold_out: Array
    hot_flow: Array
    cold_flow: Array
    duty: Array

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> "Point":
        """From anything that has these names, such as a frame."""
        return cls(*(np.asarray(values[each.name], dtype=float) for each in fields(cls)))

    def __getitem__(self, rows: Any) -> "Point":
        return Point(*(values[rows] for values in vars(self).values()))

    @property
    def temperatures(self) -> tuple[Array, Array, Array, Array]:
        return self.hot_in, self.hot_out, self.cold_in, self.cold_out

    def flow(self, side: Side) -> Array:
        return self.hot_flow if side == "hot" else self.cold_flow

    def change(self, side: Side) -> Array:
        """How far a stream cools or warms."""
        return self.hot_in - self.hot_out if side == "hot" else self.cold_out - self.cold_in

    def bulk(self, side: Side) -> Array:
        """A stream's mean temperature."""
        return (self.hot_in + self.hot_out) / 2 if side == "hot" else (self.cold_in + self.cold_out) / 2


class Thresholds(Section):
    """The `diagnosis` section. Each value that is given replaces the one that follows the unit's own noise."""

    heat_loss: Annotated[Fraction, POSITIVE] | None = None
    pressure_rise: Annotated[Fraction, POSITIVE] | None = None
    imbalance: Annotated[Fraction, POSITIVE] | None = None
    vent_cooling: Annotated[TemperatureDifference, POSITIVE] | None = None
    subcooling: Annotated[TemperatureDifference, POSITIVE] | None = None
    flooded_on_purpose: bool = False


@dataclass(frozen=True)
class Surface:
    instruments: Mapping[str, Instrument]
    hot: Liquid | None
    """None for condensing steam."""
    cold: Liquid | None
    """None for a liquid that boils."""
    tubular: bool
    tube_side: Side
    arrangement: Arrangement
    passes: Mapping[Side, int]
    known_area: float | None
    geometry: Plates | Tubes | None
    design: Point | None
    design_drops: Mapping[Side, float]
    allowance: float
    deposit_conductivity: float | None
    thresholds: Thresholds
    must_not_mix: bool = False
    least_subcooling: float | None = None
    throttled: bool = False
    """Whether the steam's gauge is before the control valve, so that only the condensate shows the shell's state."""

    @property
    def area(self) -> float:
        """With no area given the unit counts as 1 m², so that a resistance is one over UA."""
        return self.known_area or 1.0

    @property
    def liquids(self) -> dict[Side, Liquid]:
        sides: dict[Side, Liquid | None] = {"hot": self.hot, "cold": self.cold}
        return {side: liquid for side, liquid in sides.items() if liquid}

    def resistance(self, point: Point) -> Array:
        """One over U, from the duty and the temperatures."""
        return self.area * self.arrangement.mean_difference(*point.temperatures) / point.duty

    def duty(self, conductance: Array, hot_rate: Array, cold_rate: Array, span: Array) -> Array:
        """From UA, the streams' heat capacity rates and the difference of the inlets."""
        if self.cold is None:
            return np.asarray(-np.expm1(-conductance / hot_rate) * hot_rate * span)
        return np.asarray(
            self.arrangement.effectiveness(conductance / cold_rate, cold_rate / hot_rate) * cold_rate * span
        )

    def temperatures(self, readings: Readings) -> tuple[Array, Array, Array, Array]:
        """As read, in the order of `Point.temperatures`."""
        hot, cold = ((readings[f"{side}_in"], readings[f"{side}_out"]) for side in ("hot", "cold"))
        if self.hot and self.cold:
            return (*hot, *cold)
        saturation = readings["condensate_temperature"] + _SUBCOOLING if self.throttled else readings.steam()
        return (saturation, saturation, *cold) if self.cold else (*hot, saturation, saturation)
