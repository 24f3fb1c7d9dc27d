"""The streams of a pinch study: those that are written down, and those of the plant's assets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from monitor.equipment.asset import Asset
from monitor.equipment.condenser import Condenser
from monitor.equipment.cooling_tower import CoolingTower
from monitor.equipment.economiser import Economiser
from monitor.equipment.exchanger import Exchanger
from monitor.equipment.steam_heater import SteamHeater
from monitor.equipment.surface.geometry import Side
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array
from monitor.plant_schema.fields import POSITIVE, Mistake, Power, Temperature, of
from monitor.studies.draws import COUNT, Draws
from monitor.studies.inputs import Inputs
from monitor.studies.plant_data import History, PlantData
from monitor.studies.surface import Unit

Use = Literal["recovery", "heater", "cooler"]
SIDES: dict[Use, tuple[Side, ...]] = {"recovery": ("hot", "cold"), "heater": ("cold",), "cooler": ("hot",)}
"""The streams that count. The other side of a heater or a cooler is a utility."""
# A condenser is a kind of steam heater, so it comes before it.
_USUAL_USES: dict[type[Asset], Use] = {
    Condenser: "cooler", CoolingTower: "cooler", SteamHeater: "heater", Exchanger: "recovery", Economiser: "recovery",
}  # fmt: skip
KINDS = tuple(_USUAL_USES)
_ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")
_ROLES: dict[type[Asset], tuple[str, ...]] = {
    Economiser: ("gas_in", "gas_out", "water_in", "water_out"),
    CoolingTower: ("water_in", "water_out"),
}
_LAST_WEEKS = slice(-21 * 24, None)
_StreamTemperature = Annotated[Temperature, Field(le=3000)]


@dataclass(frozen=True)
class Flow:
    """A stream, in draws."""

    name: str
    side: Side
    supply: Array
    target: Array
    duty: Array


class Stream(Inputs):
    """Give its `duty` or its `heat_capacity_rate`."""

    supply: _StreamTemperature
    target: _StreamTemperature
    heat_capacity_rate: Annotated[float, of("conductance"), POSITIVE] | None = None
    duty: Power | None = None
    side: Side | None = None
    """Needed only if it condenses (hot) or boils (cold) at one temperature."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.duty is None) == (self.heat_capacity_rate is None):
            raise InputError("Give either 'duty' or 'heat_capacity_rate'.")
        if self.supply == self.target and not (self.duty and self.side):
            raise InputError("A stream at one temperature needs its 'duty', and 'side: hot' or 'side: cold'.")
        if self.side and self.supply != self.target and (self.side == "hot") != (self.supply > self.target):
            raise Mistake("A hot stream is one that cools from supply to target, and a cold one warms.", "side")
        return self

    def flow(self, name: str) -> Flow:
        duty = self.duty or (self.heat_capacity_rate or 0.0) * abs(self.supply - self.target)
        side: Side = self.side or ("hot" if self.supply > self.target else "cold")
        return Flow(name, side, *(np.full(COUNT, value) for value in (self.supply, self.target, duty)))


@dataclass(frozen=True)
class Running:
    """An asset on its last day of sound running, or with no readings, at its design point."""

    name: str
    temperatures: Mapping[str, float]
    """`hot_in`, `hot_out`, `cold_in` and `cold_out`, as far as it has them."""
    duty: float
    day: pd.Timestamp | None = None
    history: History | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    """Where the asset's own name for one of the temperatures differs."""
    fouling: float = 0.0
    """Its deposit's resistance, where that is known."""

    def flows(self, use: Use, draws: Draws) -> list[Flow]:
        if any(f"{side}_in" not in self.temperatures for side in SIDES[use]):
            raise InputError(f"assets > {self.name}: It has no cold stream, so it can only be a cooler.")
        duty = self.duty * draws.factor(self.history.duty if self.history else None)
        instruments = self.history.context.instruments if self.history else {}

        def temperature(end: str) -> Array:
            value, instrument = self.temperatures[end], instruments.get(self.roles.get(end, end))
            return value + draws.error(float(instrument.accuracy.at(value)) if instrument else 0.0)

        return [
            Flow(f"{self.name}, {side} side", side, temperature(f"{side}_in"), temperature(f"{side}_out"), duty)
            for side in SIDES[use]
        ]


def usual_use(asset: Asset) -> Use:
    return next(use for kind, use in _USUAL_USES.items() if isinstance(asset, kind))


def running(name: str, plant_data: PlantData) -> Running | None:
    """None if neither the readings nor a datasheet give its temperatures and its duty."""
    asset = plant_data.plant.assets[name]
    if isinstance(asset, SurfaceUnit):
        try:
            unit = Unit.named(name, plant_data, _LAST_WEEKS)
        except InputError:
            return None
        ends = {end: float(getattr(unit.point, end)) for end in _ENDS}
        day = None if unit.days is None else unit.days.index[-1]
        return Running(name, ends, float(unit.point.duty), day, unit.history, fouling=unit.fouling)
    roles = dict(zip(_ENDS, _ROLES[type(asset)], strict=False))
    if history := plant_data.history(name):
        hours = history.hours.reindex(columns=list(roles.values()))
        hours = hours.join(history.analysis.hourly.reindex(columns=["duty"]), how="inner").dropna()
        if len(hours):
            day = hours.index[-1].floor("D")
            mean = hours[day:].mean()
            return Running(name, {end: mean[role] for end, role in roles.items()}, mean["duty"], day, history, roles)
    if isinstance(asset, Economiser) and asset.design:
        return Running(name, {end: getattr(asset.design, role) for end, role in roles.items()}, asset.design.duty)
    return None
