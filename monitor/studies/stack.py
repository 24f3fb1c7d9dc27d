"""The gas that goes up a stack today: measured behind an economiser, from its datasheet, or as it is written down."""

from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import pandas as pd

from monitor.equipment.economiser import Economiser
from monitor.equipment.fired import COMBUSTION_AIR
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.flue_gas import WATER_MOLAR_MASS, FlueGas, Fuel
from monitor.results.estimates import Estimate
from monitor.studies.inputs import Amount, amount_of
from monitor.studies.plant_data import WHOLE_YEAR, History, PlantData
from monitor.studies.result import Basis
from monitor.units import YEAR

_MOST_HOURS = 250  # Spread over the year, they give its mean to a per cent.
# Standard errors. The fuel is a typical one, and its hydrogen and the air's moisture move the dew point.
FUEL_ERROR, DEW_POINT_ERROR = 0.03, 1.0


FuelFlow = Annotated[Amount, amount_of("mass_flow", "volume_flow", "power")]


def fuel_rate_of(written: Amount, fuel: Fuel) -> float:
    value, quantity = written
    if quantity == "volume_flow":
        if fuel.density is None:
            raise InputError("A solid fuel's 'fuel_flow' must be a mass flow or a power.")
        return value * fuel.density
    return value / fuel.lower_heating_value if quantity == "power" else value


@dataclass(frozen=True)
class Stack:
    """The arrays are columns, with a row for each of some equally likely hours of firing."""

    fuel: Fuel
    fuel_rate: Array
    temperature: Array
    oxygen: Array
    pressure: float
    condensed: Values = 0.0
    """Moles for each kilogram of fuel that have condensed already."""
    water_in: Array | None = None
    """The water that the economiser gets."""
    running: float | None = None
    """Seconds of firing in a year."""
    metered: Estimate | None = None
    """Gives the relative band of the fuel rate."""
    basis: Basis = "inputs"
    origin: str = "From the inputs alone."
    """A sentence on what its figures come from."""
    notes: list[str] = field(default_factory=list)

    @property
    def gas(self) -> FlueGas:
        return FlueGas(self.fuel, self.oxygen, self.pressure)

    @property
    def vapour(self) -> Array:
        return np.asarray(np.minimum(self.gas.vapour - self.condensed, self.gas.vapour_at(self.temperature)))

    def cooled_to(self, temperature: Values) -> tuple[Array, Array]:
        """The mean heat and condensate that the gas gives. In hours when it is colder already, it gives none."""
        gas, cold = self.gas, np.minimum(temperature, self.temperature)
        left = np.minimum(self.vapour, gas.vapour_at(cold))
        heat = gas.heat_released(self.temperature, cold, gas.vapour - (self.vapour - left))
        return self.mean(self.fuel_rate * heat), self.mean(self.fuel_rate * (self.vapour - left) * WATER_MOLAR_MASS)

    def loss(self) -> Array:
        """The share of the higher heating value that is lost today."""
        lost = self.gas.stack_loss(self.temperature, COMBUSTION_AIR, self.vapour)
        return self.mean(lost * self.fuel_rate) / self.mean(self.fuel_rate)

    @staticmethod
    def mean(values: Values) -> Array:
        return np.asarray(np.atleast_2d(values).mean(axis=0))


def behind(name: str, economiser: Economiser, plant_data: PlantData) -> Stack | None:
    """None if it has neither usable readings nor a design."""
    history = plant_data.history(name)
    if history and (stack := _measured(name, economiser, history, plant_data)):
        return stack
    if not (design := economiser.design):
        return None
    fuel, pressure = economiser.fired, plant_data.plant.site.atmospheric_pressure
    gas = FlueGas(fuel, fuel.usual_oxygen, pressure)
    left = gas.vapour_after(design.gas_in, design.gas_out, design.water_in, design.water_out)
    rate = design.duty / gas.heat_released(design.gas_in, design.gas_out, left)
    fuel_rate, temperature, oxygen, water_in = np.reshape(
        np.array([rate, design.gas_out, fuel.usual_oxygen, design.water_in]), (4, 1, 1)
    )
    return Stack(
        *(fuel, fuel_rate, temperature, oxygen, pressure, gas.vapour - left, water_in),
        basis="datasheet",
        origin=f"From the design point of {name}, because {plant_data.why_unmeasured(name)}.",
        notes=["The boiler is taken to fire at its design load. If it does not, give the mean 'fuel_flow'."],
    )


def _measured(name: str, economiser: Economiser, history: History, plant_data: PlantData) -> Stack | None:
    year, measured = history.last_year, history.measured(economiser)
    firing = measured[["fuel_rate", "gas_out", "oxygen", "water_in", "condensate"]].dropna().query("fuel_rate > 0")
    if firing.empty:
        return None
    # Evenly through the loads, because every nth hour could be the same hour of each day.
    picks = ((np.arange(_MOST_HOURS) + 0.5) / _MOST_HOURS * len(firing)).astype(int)
    fuel_rate, temperature, oxygen, water_in, condensate = (
        firing.sort_values("fuel_rate").to_numpy()[picks].T[..., None]
    )
    first, last = (plant_data.display.date(firing.index[row]) for row in (0, -1))
    stack = Stack(
        *(economiser.fired, fuel_rate, temperature, oxygen, plant_data.plant.site.atmospheric_pressure),
        condensed=condensate / fuel_rate / WATER_MOLAR_MASS,
        water_in=water_in,
        metered=next((each for each in history.analysis.assessment.figures if each.name == "fuel_rate"), None),
        basis="measured",
        origin=f"From the gas that left {name} between {first} and {last}.",
        notes=[*history.warnings(), *economiser.notes(history.context)],
    )
    if year.index[-1] - year.index[0] < WHOLE_YEAR:
        return replace(stack, notes=[*stack.notes, "The readings cover less than a year, so they may miss a season."])
    # An hour with no readings counts as not fired: boilers' instruments are often off when they are.
    return replace(stack, running=float((year["running"] / year["samples"]).sum() / _hours_in(year) * YEAR))


def _hours_in(rows: pd.DataFrame) -> float:
    return float((rows.index[-1] - rows.index[0]) / pd.Timedelta(hours=1) + 1)
