"""What boilers and economisers share: a fuel, its flue gas, and water that it heats."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from monitor.analysis.context import Context, Readings
from monitor.equipment.fluid import Fluid
from monitor.equipment.fouling import FoulingUnit
from monitor.errors import InputError, did_you_mean
from monitor.physics import Array
from monitor.physics.flue_gas import FUELS, Fuel
from monitor.plant_schema.fields import Fraction, Mistake
from monitor.plant_schema.instruments import Accuracy, Role, flow_meter, thermometer
from monitor.results.sentences import Quantity, sentence
from monitor.units import ZERO_CELSIUS

PURGING = 0.18
"""Oxygen, when the fan blows air through a boiler that is not fired."""
COMBUSTION_AIR = ZERO_CELSIUS + 20
# The fuel is a typical one, and the air's moisture is not measured.
DEW_ERROR, STACK_ERROR = Accuracy(1.0), Accuracy(relative=0.03)
FIRED_ROLES = {
    "water_in": thermometer("water inlet temperature"),
    "water_out": thermometer("water outlet temperature"),
    "water_flow": flow_meter("water flow"),
    "fuel_flow": flow_meter("fuel flow"),
    "oxygen": Role("oxygen in the dry gas", ("fraction",), 1e-4, 0.22),  # A dead probe reads 0.
    "air_temperature": replace(thermometer("combustion air temperature"), may_rest=True),
}


def _known_fuel(name: str) -> str:
    if name not in FUELS:
        raise InputError(f"This should be one of {', '.join(FUELS)}.{did_you_mean(name, FUELS)}")
    return name


FuelName = Annotated[str, AfterValidator(_known_fuel)]


class FiredUnit(FoulingUnit):
    fuel: FuelName = "natural_gas"
    sulphur: Fraction | None = None
    """By mass, in place of the fuel's typical share."""
    condensing: bool = False
    """Built to run wet."""
    fluid: Fluid = Fluid()

    @model_validator(mode="after")
    def _believable_sulphur(self) -> Self:
        if self.sulphur and self.sulphur > 0.1:
            raise Mistake("No fuel has that much sulphur. Write a share such as 0.5 %.", "sulphur")
        return self

    @property
    def fired(self) -> Fuel:
        return FUELS[self.fuel] if self.sulphur is None else replace(FUELS[self.fuel], sulphur=self.sulphur)

    def notes(self, context: Context) -> Iterator[str]:
        if "fuel" not in self.model_fields_set:
            yield "The fuel is taken to be natural gas."
        if "oxygen" not in context.instruments:
            yield f"With no oxygen sensor, the dry gas is taken to hold {100 * self.fired.usual_oxygen:g} %."
        if "air_temperature" not in context.instruments:
            yield sentence(
                "The stack loss is for combustion air at {air}.", air=Quantity("temperature", COMBUSTION_AIR)
            )

    def metered(self, readings: Readings) -> tuple[Array, Array, Array]:
        """The fuel and the water in kg/s, and the heat that the water takes."""
        liquid, inlet, outlet = self.fluid.liquid, readings["water_in"], readings["water_out"]
        water = readings.mass_flow("water_flow", liquid, inlet, outlet)
        density = (self.fired.density or np.nan) if readings.is_in("fuel_flow", "volume_flow") else 1.0
        return readings["fuel_flow"] * density, water, water * (liquid.enthalpy(outlet) - liquid.enthalpy(inlet))
