"""An economiser, dry or condensing: flue gas heats water in counterflow."""

from collections.abc import Iterator
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.equipment.asset import impossible
from monitor.equipment.burner import flame
from monitor.equipment.fired import COMBUSTION_AIR, DEW_ERROR, FIRED_ROLES, PURGING, STACK_ERROR, FiredUnit
from monitor.equipment.fouling import CONDUCTANCE, FOULING_CHARTS
from monitor.equipment.redundancy import Witness, first_known, unresponsive
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.flue_gas import WATER_MOLAR_MASS, FlueGas
from monitor.physics.heat import Arrangement, log_mean
from monitor.plant_schema.fields import Power, Section, Temperature
from monitor.plant_schema.instruments import Accuracy, thermometer

_LEAST_DIFFERENCE = 20.0  # K between the inlets. Below it the burner is off.
_FLOW_EXPONENT = 0.6  # Of the gas film across a bank of tubes, which is nearly all of the resistance.
_ACID_DEW = Accuracy(6.0)  # How much of the sulphur makes acid is a guess.
_TRIAL = 0.25  # A usual deposit, in clean resistances.
_TEMPERATURES = ("gas_in", "gas_out", "water_in", "water_out")


class EconomiserDesign(Section):
    duty: Power
    gas_in: Temperature
    gas_out: Temperature
    water_in: Temperature
    water_out: Temperature

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not (self.water_in < self.gas_out < self.gas_in and self.water_in < self.water_out < self.gas_in):
            raise InputError("The gas must cool and the water warm, and the gas be the hotter at both ends.")
        return self


class Economiser(FiredUnit):
    roles: ClassVar = {
        "gas_in": thermometer("gas inlet temperature", high_celsius=700),
        "gas_out": thermometer("gas outlet temperature", high_celsius=700),
        **FIRED_ROLES,
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Performance", "fraction", "all four temperatures, and water_flow or fuel_flow", "alone"
        ),
        Indicator("duty", "Heat recovered", "power", chart="with_expected"),
        CONDUCTANCE,
        Indicator("gas_out", "Gas outlet temperature", "temperature", chart="with_expected"),
        Indicator("stack_loss", "Stack loss, of the higher heating value", "fraction", "gas_out", "alone", STACK_ERROR),
        Indicator("lost_heat", "Heat lost to fouling", "power"),
        Indicator("dew_point", "Water dew point", "temperature", method_error=DEW_ERROR),
        Indicator(
            "gas_margin", "Gas outlet above the water dew point", "temperature_difference", method_error=DEW_ERROR
        ),
        Indicator(
            "dew_margin",
            "Coldest tube above the water dew point",
            "temperature_difference",
            "water_in",
            "alone",
            DEW_ERROR,
        ),
        Indicator("acid_dew_point", "Acid dew point", "temperature", method_error=_ACID_DEW),
        Indicator(
            "acid_margin", "Coldest tube above the acid dew point", "temperature_difference", method_error=_ACID_DEW
        ),
        Indicator("condensate", "Condensate", "mass_flow", method_error=Accuracy(relative=0.15)),
        Indicator("fuel_rate", "Fuel burnt", "mass_flow"),
        Indicator("balance", "Heat that the water takes over what the gas gives", "fraction"),
    )
    charts: ClassVar = (*charts_of(indicators), *FOULING_CHARTS)

    design: EconomiserDesign | None = None

    def screen(self, readings: Readings) -> Screen:
        gas_in, gas_out, water_in, water_out = (readings[role] for role in _TEMPERATURES)
        burner = flame(self, readings, gas_in, water_in)
        stopped = ~burner.lit | (gas_in - water_in < _LEAST_DIFFERENCE) | (readings["water_flow"] <= 0)
        fuel = np.where(burner.belied.get("fuel_flow", False), np.nan, readings["fuel_flow"])
        crossed = (gas_out >= gas_in) | (water_out < water_in - 1) | (gas_out < water_in - 1) | (water_out >= gas_in)
        return Screen(_TEMPERATURES, ~stopped, crossed, belied=burner.belied).while_steady(gas_in - water_in, fuel)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        (fuel, _, taken), steady = self.metered(hours), np.where(hours["used"] > 0, 1.0, np.nan)
        meters = [
            Witness("the heat that the water takes", ("water_flow", "water_in", "water_out"), taken * steady),
            Witness("the fuel", ("fuel_flow",), fuel * steady),
        ]
        # A boiler's gas leaves hotter as its fire rises.
        hotter = Witness("the gas inlet temperature", (), (hours["gas_in"] - hours["water_in"]) * steady)
        yield from unresponsive(hours, meters, [hotter])
        yield impossible(hours, "The temperatures are ones that no exchanger can give.", *_TEMPERATURES)
        yield from self.never_balanced(hours, measured, {"the water": meters[0].roles, "the fuel": meters[1].roles})

    def measure(self, readings: Readings) -> dict[str, Array]:
        gas_in, gas_out, water_in, water_out = temperatures = [readings[role] for role in _TEMPERATURES]
        oxygen = np.minimum(readings.get("oxygen", self.fired.usual_oxygen), PURGING)
        gas = FlueGas(self.fired, oxygen, readings.context.site.atmospheric_pressure)
        left = gas.vapour_after(*temperatures)
        left = np.where(np.isnan(left), gas.vapour_at(gas_out), left)
        released, sensible = gas.heat_released(gas_in, gas_out, left), gas.sensible_heat(gas_in, gas_out)

        fuel, water_flow, taken = self.metered(readings)
        given = fuel * released
        duty = first_known(taken, given)
        fuel_rate = duty / released
        return {
            **dict(zip(_TEMPERATURES, temperatures, strict=True)),
            "load": duty,
            "duty": duty,
            "oxygen": oxygen,
            "water_flow": water_flow,
            "fuel_rate": fuel_rate,
            "gas_rate": fuel_rate * sensible / (gas_in - gas_out),
            "latent_share": 1 - sensible / released,
            # Condensation adds heat but leaves the cooling of the gas as it was, so that alone measures the surface.
            "conductance": fuel_rate * sensible / log_mean(gas_in - water_out, gas_out - water_in),
            "balance": taken / given,
            "stack_loss": gas.stack_loss(gas_out, readings.get("air_temperature", COMBUSTION_AIR), left),
            "condensate": fuel_rate * (gas.vapour - left) * WATER_MOLAR_MASS,
            "dew_point": gas.dew_point,
            "acid_dew_point": gas.acid_dew_point,
            "gas_margin": gas_out - gas.dew_point,
            "dew_margin": water_in - gas.dew_point,
            "acid_margin": water_in - gas.acid_dew_point,
        }

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        gas_rate, mean = measured["gas_rate"], (measured["gas_in"] + measured["gas_out"]) / 2
        rated_rate, rated_mean, rated_conductance = self._rated()
        flow = np.log(gas_rate / rated_rate)
        water_flow = np.log(measured["water_flow"] / context.usual["water_flow"])
        form = [0.08 * flow, 0.04 * water_flow, 0.3 * np.log(mean / rated_mean), 0.15 * measured["latent_share"]]
        clean = rated_conductance * np.exp(_FLOW_EXPONENT * flow)
        # The fuel is a typical one, and one thermometer stands for a duct: 3 % each. With no oxygen sensor the excess
        # air is a guess too, and burners take more of it at low fire.
        level, with_load = (0.04, 0.03) if "oxygen" in context.instruments else (0.08, 0.15)
        of_balance = [0.2 * measured["latent_share"], with_load * flow]
        label = "The heat that the water takes, over what the gas gives,"
        return {
            "conductance": self.resistance(measured["conductance"], clean, 0.07 if self.design else None, form),
            "balance": Residual.imbalance(label, measured["balance"], 0.15, level, of_balance).lasting(12),
        }

    def _rated(self) -> tuple[float, float, float]:
        """The gas's heat capacity rate, its mean temperature and the conductance, at the design point or any."""
        if not (design := self.design):
            return 1e3, 400.0, 1e3
        gas = FlueGas(self.fired, self.fired.usual_oxygen)
        left = gas.vapour_after(design.gas_in, design.gas_out, design.water_in, design.water_out)
        share = gas.sensible_heat(design.gas_in, design.gas_out) / gas.heat_released(
            design.gas_in, design.gas_out, left
        )
        sensible = design.duty * float(share)
        difference = float(log_mean(design.gas_in - design.water_out, design.gas_out - design.water_in))
        return sensible / (design.gas_in - design.gas_out), (design.gas_in + design.gas_out) / 2, sensible / difference

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        cleanliness = ratios["conductance"]
        (_, now), (gas_out, clean) = self._rate(measured, 1.0), self._rate(measured, 1 / cleanliness)
        return {
            **self.deposit(measured, cleanliness),
            "expected_gas_out": gas_out,
            "expected_duty": measured["duty"] * clean / now,
            "sensitivity": (clean / self._rate(measured, 1 / cleanliness / (1 + _TRIAL))[1] - 1) / _TRIAL,
            "lost_heat": measured["duty"] * np.maximum(clean / now - 1, 0),
        }

    def _rate(self, measured: Quantities, factor: Values) -> tuple[Array, Array]:
        """The gas outlet and the heat for a kilogram of fuel, at the same inlets with so many times the UA."""
        gas_in, gas_out, water_in, water_out = (measured[role] for role in _TEMPERATURES)
        ratio = np.maximum(water_out - water_in, 0) / (gas_in - gas_out)
        units = (gas_in - gas_out) / log_mean(gas_in - water_out, gas_out - water_in)
        cooling = Arrangement().effectiveness(units * factor, ratio) * (gas_in - water_in)
        gas = FlueGas(self.fired, measured["oxygen"])
        left = gas.vapour_after(gas_in, gas_in - cooling, water_in, water_in + ratio * cooling)
        return gas_in - cooling, gas.heat_released(gas_in, gas_in - cooling, left)

    def causes(self, context: Context) -> list[Cause]:
        action = "See that the bypass damper is shut. Then blow or wash the gas side, and check the tubes for scale."
        return [self.fouling(action, ("gas_out", "stack_loss"), context)]

    def limits(self, context: Context) -> Iterator[Limit]:
        name, margin = ("acid", "acid_margin") if self.fired.sulphur else ("water", "dew_margin")
        words = Words(
            summary=f"The coldest tubes are below the {name} dew point, so they run wet and corrode.",
            action="Raise the water inlet temperature, with recirculation or a bypass. "
            "If the unit is built to run wet, write 'condensing: true'.",
            priority="medium",
            figures=(margin, "acid_dew_point", "dew_point", "gas_margin"),
        )
        if not self.condensing:
            yield Limit("dew_point", margin, "below", 0.0, 12, 48, words)
