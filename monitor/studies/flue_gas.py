"""What a condensing stage would recover from the flue gas, and how soon it would pay."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from pydantic import Field

from monitor.equipment.economiser import Economiser
from monitor.equipment.fired import FuelName
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.flue_gas import FUELS
from monitor.physics.properties import water
from monitor.plant_schema.fields import EnergyPrice, Fraction, Money, Temperature, TemperatureDifference
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.studies.draws import Draws
from monitor.studies.inputs import Inputs, TimeInYear
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Curves, Mark, StudyResult, curve, figure, quoted, table
from monitor.studies.stack import DEW_POINT_ERROR, FUEL_ERROR, FuelFlow, Stack, behind, fuel_rate_of
from monitor.units import ZERO_CELSIUS

_OTHER_WATER = ZERO_CELSIUS + np.array([10.0, 20, 30, 40, 50, 60])
_COLUMNS = {
    "water_in": ("Water in", "temperature"),
    "heat": ("Heat recovered", "power"),
    "share": ("Of the fuel's heat", "fraction"),
    "condensate": ("Condensate", "mass_flow"),
    "energy": ("Heat a year", "energy"),
    "saving": ("Saving a year", "money"),
    "payback": ("Payback, years", "number"),
}


class FlueGasInputs(Inputs):
    asset: str | None = None
    """The economiser behind which the stage would stand. The next four keys replace what it gives."""
    fuel: FuelName | None = None
    fuel_flow: FuelFlow | None = None
    """The mean while firing. A power is on the lower heating value."""
    gas_temperature: Annotated[Temperature, Field(gt=ZERO_CELSIUS + 10, le=ZERO_CELSIUS + 700)] | None = None
    oxygen: Annotated[Fraction, Field(le=0.18)] | None = None
    """In the dry gas."""
    water_in: Annotated[Temperature, Field(ge=ZERO_CELSIUS + 1, le=ZERO_CELSIUS + 200)] | None = None
    """The coldest water that can take the heat. Unless given, the economiser's own."""
    approach: Annotated[TemperatureDifference, Field(ge=0, le=100)] = 5.0
    """By which the gas leaves warmer than the water enters. 5 K unless given."""
    running: TimeInYear | None = None
    """Time of firing in a year. A year of readings gives it."""
    heat_price: EnergyPrice | None = None
    """In place of the plant's."""
    cost: Money | None = None
    """Of the stage, installed."""
    upkeep: Money = 0.0
    """A year: fan power, neutralising the condensate, maintenance."""


@dataclass(frozen=True)
class _Stage:
    inputs: FlueGasInputs
    stack: Stack
    running: float | None
    price: float | None
    fuel_error: Array
    dew_point_error: Array

    def fed_with(self, water_in: Values) -> dict[str, Array]:
        """Draws for each of the columns. What cannot be told is NaN."""
        heat, condensate = self.stack.cooled_to(water_in + self.inputs.approach + self.dew_point_error)
        fired = self.stack.mean(self.stack.fuel_rate) * self.stack.fuel.higher_heating_value
        energy = heat * self.fuel_error * (self.running or np.nan)
        saving = energy * (np.nan if self.price is None else self.price) - self.inputs.upkeep
        with np.errstate(all="ignore"):
            payback = np.where(saving > 0, (np.nan if self.inputs.cost is None else self.inputs.cost) / saving, np.nan)
        values = self.stack.mean(water_in), heat * self.fuel_error, heat / fired, condensate * self.fuel_error
        return dict(zip(_COLUMNS, (*values, energy, saving, payback), strict=True))


def flue_gas(inputs: FlueGasInputs, plant_data: PlantData) -> StudyResult:
    stack, draws = _stack(inputs, plant_data), Draws()
    water_in = stack.water_in if inputs.water_in is None else np.atleast_2d(inputs.water_in)
    if water_in is None:
        raise InputError("Give 'water_in': the coldest water that could take the heat, such as 40 degC.")
    price = plant_data.plant.site.heat_price if inputs.heat_price is None else inputs.heat_price
    fuel_error = draws.factor(stack.metered) * np.exp(draws.error(FUEL_ERROR))
    stage = _Stage(inputs, stack, inputs.running or stack.running, price, fuel_error, draws.error(DEW_POINT_ERROR))
    found = stage.fed_with(water_in)
    return StudyResult(
        title="A condensing stage",
        basis=stack.basis,
        start=stack.origin,
        answer=list(_answer(stage, found)),
        figures=[each for each in _figures(stage, found, water_in) if each.value is not None],
        tables=[table("by_water", "With other water", _COLUMNS, map(stage.fed_with, _OTHER_WATER))],
        plots=[_plot(stage, float(found["water_in"][0]))],
        notes=[*stack.notes, *_notes(stage)],
    )


def _stack(inputs: FlueGasInputs, plant_data: PlantData) -> Stack:
    if inputs.asset or (plant_data.names_of(Economiser) and not inputs.fuel_flow):
        name, economiser = plant_data.asset(inputs.asset, Economiser, "an economiser")
        if inputs.fuel:
            raise InputError(f"The fuel of {name} is set in the plant file. Leave 'fuel' out.")
        if stack := behind(name, economiser, plant_data):
            return _with_inputs(stack, inputs)
        fuel, lacking = economiser.fired, f"{name} has no 'design', and {plant_data.why_unmeasured(name)}"
    else:
        fuel, lacking = FUELS[inputs.fuel or "natural_gas"], "There is no economiser to start from"
    if not (inputs.fuel_flow and inputs.gas_temperature):
        raise InputError(f"{lacking}, so give 'fuel_flow' and 'gas_temperature'.")
    notes = ["The fuel is taken to be natural gas."] * (not inputs.fuel and not inputs.asset)
    notes += [f"The dry gas is taken to hold {100 * fuel.usual_oxygen:g} % of oxygen."] * (inputs.oxygen is None)
    rate, temperature, oxygen = map(np.atleast_2d, (1.0, inputs.gas_temperature, fuel.usual_oxygen))
    return _with_inputs(
        Stack(fuel, rate, temperature, oxygen, plant_data.plant.site.atmospheric_pressure, notes=notes), inputs
    )


def _with_inputs(stack: Stack, inputs: FlueGasInputs) -> Stack:
    if inputs.fuel_flow:
        rate = stack.fuel_rate / stack.fuel_rate.mean() * fuel_rate_of(inputs.fuel_flow, stack.fuel)
        stack = replace(stack, fuel_rate=rate, metered=None)
    if inputs.gas_temperature:
        stack = replace(stack, temperature=np.atleast_2d(inputs.gas_temperature))
    return stack if inputs.oxygen is None else replace(stack, oxygen=np.atleast_2d(inputs.oxygen))


def _figures(stage: _Stage, found: dict[str, Array], water_in: Array) -> Iterator[Figure]:
    stack = stage.stack
    yield from (figure(name, *_COLUMNS[name], draws) for name, draws in found.items())
    dew_point, gas_out = stack.mean(stack.gas.dew_point), stack.mean(water_in) + stage.inputs.approach
    yield figure("gas_in", "Gas into the stage", "temperature", stack.mean(stack.temperature))
    yield figure("dew_point", "Water dew point", "temperature", dew_point + stage.dew_point_error)
    yield figure("stack_loss", "Stack loss today", "fraction", stack.loss())
    yield figure("stack_loss_after", "Stack loss with the stage", "fraction", stack.loss() - found["share"])
    if gas_out < dew_point - DEW_POINT_ERROR:
        # Most of the heat comes below the dew point, and the water must take it without getting that warm.
        wet_heat = stack.cooled_to(gas_out)[0] - stack.cooled_to(dew_point)[0]
        warming = water().enthalpy(dew_point) - water().enthalpy(gas_out)
        yield figure("water_flow", "Least water flow", "mass_flow", wet_heat / warming)
    yield figure("running", "Firing a year", "duration", stage.running or np.nan)


def _answer(stage: _Stage, found: dict[str, Array]) -> Iterator[str]:
    gaps = {name: quoted(_COLUMNS[name][1], draws) for name, draws in found.items()}
    if not found["heat"][0] > 0:
        yield sentence(
            "With water at {water_in} the stage would recover nothing: the gas is that cold already.", **gaps
        )
        return
    yield sentence("With water at {water_in} the stage would recover {heat} on average while firing.", **gaps)
    if not found["condensate"][0] > 0:
        yield sentence(
            "Nothing would condense: the dew point is {dew_point}. See the table for colder water.",
            dew_point=Quantity("temperature", float(stage.stack.gas.dew_point.mean())),
        )
    needs = {"running": stage.running, "heat_price": stage.price, "cost": stage.inputs.cost}
    if found["saving"][0] <= 0:
        yield "It would never pay: the heat is worth no more than the upkeep."
    elif missing := [f"'{key}'" for key, value in needs.items() if value is None]:
        yield f"The payback cannot be told without {' and '.join(missing)}."
    else:
        caveat = " At the low end of its band it would never pay." * bool((found["saving"] <= 0).any())
        yield sentence("It would save {saving} a year. Years to pay it back: {payback}.", **gaps) + caveat


def _plot(stage: _Stage, chosen: float) -> Curves:
    temperatures = np.linspace(min(chosen, _OTHER_WATER[0]), max(chosen, _OTHER_WATER[-1]) + 10, 31)
    return Curves(
        title="Heat recovered against the water's temperature",
        x=Axis(label="Water in", quantity="temperature"),
        y=Axis(label="Heat recovered", quantity="power"),
        curves=[curve("Recovered", temperatures, np.array([stage.fed_with(each)["heat"] for each in temperatures]))],
        marks=[Mark(label="This study", axis="x", value=chosen)],
    )


def _notes(stage: _Stage) -> Iterator[str]:
    if stage.stack.fuel.sulphur:
        yield "The fuel has sulphur, so the stage and the stack must stand sulphuric acid."
    yield "Shares are of the higher heating value. All of the heat is taken to be of use, and no interest is counted."
