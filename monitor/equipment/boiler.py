"""A fired boiler: its efficiency by its losses, and its fouling from the stack temperature.

The gas cools from the flame's temperature towards the water's, so the stack gives the number of transfer units.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.forecast.dates import CleaningLimit
from monitor.analysis.indicators import Indicator, charts_of, rate_of_loss
from monitor.analysis.kind import CleanModelFit, Residual
from monitor.analysis.screen.samples import Screen, over_the_last_hour
from monitor.analysis.statistics.episodes import HOLD
from monitor.analysis.statistics.robust import mean, median, quantile
from monitor.equipment.asset import impossible
from monitor.equipment.burner import FIRING, LEAST_APPROACH, flame
from monitor.equipment.fired import COMBUSTION_AIR, DEW_ERROR, FIRED_ROLES, PURGING, STACK_ERROR, FiredUnit
from monitor.equipment.fouling import CONDUCTANCE, FOULING_CHARTS, BySensitivity
from monitor.equipment.redundancy import (
    SIGMAS,
    Witness,
    first_known,
    from_the_first_day,
    is_offset,
    relative_error,
    unresponsive,
)
from monitor.physics import Array, Mask, Values
from monitor.physics.flue_gas import FlueGas
from monitor.plant_schema.fields import POSITIVE, Fraction, Power, Section, Temperature, TemperatureDifference
from monitor.plant_schema.instruments import Accuracy, Role, thermometer
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY, HOUR, YEAR_IN_DAYS, ZERO_CELSIUS

_USUAL_WATER = ZERO_CELSIUS + 70
_USUAL_EFFICIENCY = 0.83  # Of the higher heating value. It only turns a rated duty into a rated flow of fuel.
_LOWEST_FLAME, _TURNDOWNS = 0.2, (0.06, 0.6)  # Of the full fire: in a usual burner, and in any.
_FLOW_EXPONENT = 0.78  # Between the 0.8 of gas in tubes and the furnace, whose radiation follows the flow far less.
_LOW_FIRE_OXYGEN, _SPARE_OXYGEN = 0.03, 0.02  # What a sound burner adds at no load, and what is worth retuning for.
_PURGE = 60.0  # Seconds of the full flow of air before and after each firing.
_COOL_STACK = ZERO_CELSIUS + 45  # Of a condensing boiler whose return is near 40 °C.
_FUEL_PER_SCALE = 0.01 / 0.4e-3  # Of the fuel for each metre of ordinary scale (US DOE, steam tip sheet 7).
_TRIAL = 0.05  # A usual deposit, in clean resistances.
_ROUGH = Accuracy(relative=0.3)
_ALWAYS_LIT = 0.95  # Of an hour. Between firings the water goes on taking heat, so moments of firing do not balance.
_BALANCE_ERROR, _LEAST_IMBALANCE = 0.03, 0.08  # The fuel is a typical one; and what is worth a visit to a meter.
_LEAST_MISFIRING = 0.2  # Of the heat at one firing rate. Gas pressure, warm air and a linkage's play move it by less.
# Above this firing rate, no curve of a valve puts the heat out by this factor from its share of the rating.
_LOW_FIRE, _BEYOND_ANY_CURVE = 0.3, 3.0
_LEAST_RISE = 15.0  # K at the stack, for a deposit that is worth a finding.
_WATER_SIDE = ("water_flow", "water_in", "water_out")


class BoilerDesign(Section):
    """At full fire."""

    duty: Power
    flue_temperature: Temperature | None = None
    water_in: Temperature = _USUAL_WATER
    water_out: Temperature = _USUAL_WATER


@dataclass(frozen=True)
class _BoilerCosts(BySensitivity):
    least_growth = (0.015, 0.02)  # About 6 and 8 K at the stack.
    rise: CleaningLimit | None = None

    def of_heat(self, heat: Array) -> dict[str, Array]:
        return {"heat": heat} if self.days["duty"].isna().all() else super().of_heat(heat)

    @property
    def missing_price(self) -> str | None:
        return "the boiler's design duty or a meter" if self.days["duty"].isna().all() else super().missing_price

    def limits(self, ruled: bool) -> tuple[list[CleaningLimit], list[str]]:
        return [replace(self.rise, binding=self.rise.binding or not ruled)] if self.rise else [], []


class Boiler(FiredUnit):
    roles: ClassVar = {
        "flue_temperature": thermometer("stack temperature", high_celsius=700),
        **FIRED_ROLES,
        "firing": Role("firing rate", ("fraction",), -0.05, 1.5, may_rest=True),
    }
    indicators: ClassVar = (
        Indicator("performance", "Performance", "fraction", "a stack that is hotter than the water", "alone"),
        Indicator("flue_temperature", "Stack temperature", "temperature", chart="with_expected"),
        Indicator(
            "efficiency", "Efficiency by losses, of the higher heating value", "fraction", "", "alone", Accuracy(0.007)
        ),
        Indicator("net_efficiency", "The same, of the lower heating value", "fraction", method_error=Accuracy(0.008)),
        Indicator("direct_efficiency", "Efficiency by the meters", "fraction", "", "alone", Accuracy(relative=0.015)),
        Indicator(
            "stack_loss", "Stack loss, of the higher heating value", "fraction", "flue_temperature", "no", STACK_ERROR
        ),
        Indicator("shell_loss", "Shell loss", "fraction", method_error=_ROUGH),
        Indicator("purge_loss", "Purge loss", "fraction", method_error=_ROUGH),
        Indicator("duty", "Duty", "power", "fuel_flow, water_flow with both temperatures, or a design duty", "alone"),
        Indicator("oxygen", "Oxygen", "fraction", "", "with_expected", Accuracy(0.002), "a well-set burner leaves"),
        Indicator("excess_air", "Excess air", "fraction", method_error=Accuracy(0.015)),
        Indicator("spare_oxygen", "Oxygen beyond a well-set burner's", "fraction", figure=False),
        Indicator("starts", "Starts in an hour", "number", chart="alone"),
        Indicator("dew_margin", "Return above the dew point", "temperature_difference", method_error=DEW_ERROR),
        Indicator("lost_heat", "Heat lost to fouling", "power"),
        Indicator("extra_fuel", "Fuel burnt for the deposit", "fraction"),
        Indicator("scale", "Ordinary scale that would cost as much", "length"),
        Indicator("air_cost", "Cost of the excess air in a year", "money", method_error=_ROUGH),
        Indicator("purge_cost", "Cost of the purges in a year", "money", method_error=_ROUGH),
        Indicator("dry_cost", "Cost of not condensing in a year", "money", method_error=_ROUGH),
        replace(CONDUCTANCE, figure=False),
        *(rate_of_loss(name, "power", _ROUGH) for name in ("air_heat", "purge_heat", "dry_heat")),
    )
    charts: ClassVar = (*charts_of(indicators), *FOULING_CHARTS)
    headline: ClassVar = ("efficiency",)
    loads: ClassVar = ("gas_rate",)
    warm_up: ClassVar = 1
    misfit: ClassVar = "hourly means of a burner that switches on and off"
    least_loss: ClassVar = 0.04  # About 15 K at the stack of a boiler that does not condense, or 0.7 % of its fuel.
    heavy: ClassVar = 0.88

    design: BoilerDesign | None = None
    shell_loss: Annotated[Fraction, Field(le=0.1)] = 0.01
    """Of the fuel at full load."""
    target_oxygen: Annotated[Fraction, Field(lt=PURGING)] | None = None
    """At full fire. By default, what is usual for the fuel."""
    most_starts: Annotated[float, POSITIVE] = 4.0
    """In an hour."""
    stack_rise_limit: Annotated[TemperatureDifference, POSITIVE] = 25.0
    """Over the clean stack temperature at the usual load, at which the boiler is to be cleaned."""

    def notes(self, context: Context) -> Iterator[str]:
        roles = context.instruments.keys()
        yield from super().notes(context)
        if not {"water_in", "water_out"} & roles:
            words = (
                "The water is taken to be at {water}. For a steam boiler, give its temperature as a fixed water_out."
            )
            yield sentence(words, water=Quantity("temperature", _USUAL_WATER))
        if not {"fuel_flow", "water_flow", "firing"} & roles:
            yield "With no fuel_flow, water_flow or firing, the burner is taken to be at full fire whenever it is lit."
        elif "firing" not in roles and not self.design:
            yield "With no design duty, the shell loss is for a boiler whose full load is the highest seen."

    def screen(self, readings: Readings) -> Screen:
        flue, (fuel, _, taken) = readings["flue_temperature"], self.metered(readings)
        water, firing = self._water(readings), readings["firing"]
        burner = flame(self, readings, flue, water, self._rated_input)
        lit, fuel = burner.lit, np.where(burner.belied.get("fuel_flow", False), np.nan, fuel)
        lighting = np.diff(1.0 * lit, prepend=1.0) > 0
        derived = {"starts": over_the_last_hour(readings, 1.0 * lighting, "sum")}
        derived["lit"] = np.where(derived["starts"] > 1, over_the_last_hour(readings, 1.0 * lit, "mean"), 1.0)
        derived["lowest_flame"] = 1.0 * (firing < FIRING)
        crossed = (flue < water - 5) | (taken < 0) | (readings["water_out"] < readings["water_in"] - 5)
        # In a burner that is never lit for long, the stack is nearest to settled when it is hottest.
        screen = Screen(
            ["flue_temperature"], lit, crossed, flow=np.log(flue - water), derived=derived, belied=burner.belied
        )
        return screen.while_steady(np.maximum(firing, _LOWEST_FLAME), fuel)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        steady = np.where((hours["used"] > 0) & ~(hours["lit"] <= _ALWAYS_LIT), 1.0, np.nan)
        # With no stack there are no steady hours, but the meters can still be compared in those of unbroken firing.
        firing = np.where((hours["dropped.stopped"] == 0) & ~(hours["lit"] <= _ALWAYS_LIT), 1.0, np.nan)
        fuel, _, taken = self.metered(hours)
        meters = [
            Witness("the firing rate", ("firing",), measured["firing"] * firing),
            Witness("the heat that the water takes", _WATER_SIDE, taken * firing),
            Witness("the fuel", ("fuel_flow",), fuel * firing),
        ]
        stack = Witness("the stack temperature", (), (measured["flue_temperature"] - measured["water"]) * steady)
        yield from unresponsive(hours, meters, [stack])
        if "fuel_flow" in hours and "water_flow" in hours:
            yield from self._outvoted(hours, measured)
        elif meter := next((each.roles[0] for each in meters[1:] if each.roles[0] in hours), None):
            gap = np.where(measured["firing"] > _LOW_FIRE, np.log(measured["full_fire"] / self._rated_input), np.nan)
            present, absent = from_the_first_day(hours, "full_fire", gap / np.log(_BEYOND_ANY_CURVE))
            summary = "The metered heat is nowhere near what the firing rate and the design duty give."
            yield Contradiction(summary, (meter, "firing"), present, absent, spoils=False, aside=(meter,))
        summary = "With the burner lit, the stack is cooler than the water, or the water leaves cooler than it enters."
        yield impossible(hours, summary, "flue_temperature", "water_in", "water_out")

    def _outvoted(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        """Where fuel and water have never agreed, the firing rate may side with one of them.

        It accuses neither by itself, since it is often a valve's position and no share of the full fire.
        """
        gap = np.log(measured["balance"])
        error = np.hypot(_BALANCE_ERROR, relative_error(hours, ("fuel_flow", "water_flow"), "water_in", "water_out"))
        present, absent = from_the_first_day(hours, "balance", gap / np.maximum(SIGMAS * error, _LEAST_IMBALANCE))
        by_fuel = np.log(measured["firing_input"] / (measured["firing"] * self._rated_input))[present]
        fuel_off, water_off = (median(np.abs(each)) for each in (by_fuel, by_fuel + gap[present]))
        says = f"{{tags}} reads wrong: the water takes {100 * median(measured['balance'][present]):.0f} % of the heat "
        says += "that the fuel should give it, and the firing rate agrees with the "
        if SIGMAS * water_off < fuel_off:
            yield Contradiction(says + "water.", ("fuel_flow",), present, absent, spoils=False)
        elif SIGMAS * fuel_off < water_off:
            rise = (hours["water_out"] - hours["water_in"])[present]
            offset = is_offset(rise / measured["balance"][present], rise)
            roles = _WATER_SIDE if offset is None else _WATER_SIDE[1:] if offset else _WATER_SIDE[:1]
            # The stack is judged against the water's temperature, which must be known to well within a deposit's rise.
            spoils = offset is not False and abs(median(rise - rise / measured["balance"][present])) > _LEAST_RISE / 2
            yield Contradiction(says + "fuel.", roles, present, absent, spoils=spoils, aside=_WATER_SIDE[:1])

    @property
    def _rated_input(self) -> float:
        return self.design.duty / _USUAL_EFFICIENCY if self.design else np.nan

    def _water(self, readings: Readings) -> Array:
        inlet = readings.get("water_in", readings.get("water_out", _USUAL_WATER))
        return self._cold_end(inlet, readings.get("water_out", inlet))

    def _cold_end(self, inlet: Values, outlet: Values) -> Array:
        """The water that the gas meets last: the return in a condensing boiler, and the mixed contents in others."""
        return np.asarray(inlet if self.condensing else (inlet + outlet) / 2)

    def _lowest_fire(self, hours: Readings, at_zero: Mask, fired: Array, above_water: Array) -> float:
        """The share of the full fire at which the firing rate reads 0: none, unless the burner stays lit there."""
        firing = np.where(at_zero, np.nan, hours["firing"])
        # The lowest flame gives the coolest stack. A hotter one is that of a boiler on standby.
        standby = median(above_water[at_zero]) > median(above_water[firing <= quantile(firing, 0.2)]) + _LEAST_RISE / 3
        share = float(np.nan_to_num(median(fired[at_zero]) / self._rated_input, nan=_LOWEST_FLAME))
        return share if at_zero.sum() >= HOLD and not standby and _TURNDOWNS[0] < share < _TURNDOWNS[1] else 0.0

    def over_a_year(self, measured: Quantities) -> dict[str, float]:
        return {"mean_input": mean(measured["input"]), "highest_input": quantile(measured["firing_input"], 0.99)}

    def measure(self, readings: Readings) -> dict[str, Array]:
        flue, water, air = (
            readings["flue_temperature"],
            self._water(readings),
            readings.get("air_temperature", COMBUSTION_AIR),
        )
        usual, heating_value, site = readings.context.usual, self.fired.higher_heating_value, readings.context.site
        read = readings.get("oxygen", self.fired.usual_oxygen)
        # While the probe is at fault, a typical oxygen serves for the losses, but not for the deposit.
        oxygen = np.minimum(np.nan_to_num(read, nan=self.fired.usual_oxygen), PURGING)
        gas = FlueGas(self.fired, oxygen, site.atmospheric_pressure)
        stack, (fuel, _, taken) = gas.stack_loss(flue, air), self.metered(readings)
        lit, starts = np.nan_to_num(readings["lit"], nan=1.0), readings["starts"]

        by_water = taken / (1 - stack - self.shell_loss)
        fired = first_known(np.where(fuel > 0, fuel * heating_value, np.nan), by_water)
        at_zero = (readings["lowest_flame"] > 1 / 3) & (lit > _ALWAYS_LIT)
        lowest = usual["lowest_fire"] if usual else self._lowest_fire(readings, at_zero, fired, flue - water)
        firing = lowest + (1 - lowest) * readings["firing"]
        metered = "fuel_flow" in readings or "water_flow" in readings
        full = self._rated_input if self.design else usual.get("highest_input", np.nan)
        # What the meters have shown of the firing rate's scale is better than the rating.
        scale = usual.get("full_fire", median(fired / firing))
        scale = scale if np.isfinite(scale) else self._rated_input
        share = first_known(firing, fired / full) if metered else firing if "firing" in readings else np.ones(len(flue))
        share = np.where(at_zero & (lowest == 0), np.nan, share)
        heat = np.where(at_zero & (lowest == 0), np.nan, first_known(fired, share * scale))
        sized = heat if np.isfinite(scale) or np.isfinite(fired).any() else share * 1e6  # Only its changes matter then.

        shell = self.shell_loss / (share * lit)
        purged = _PURGE * starts / HOUR * gas.sensible_heat(water, air) / heating_value / (share * lit)
        efficiency, flame_temperature = 1 - stack - shell - np.nan_to_num(purged), gas.flame_temperature(air)
        approach = np.where(flue - water > LEAST_APPROACH, flue - water, np.nan)
        gas_rate = sized / heating_value * gas.sensible_heat(500.0, 300.0) / 200
        well_set = (self.target_oxygen or self.fired.usual_oxygen) + _LOW_FIRE_OXYGEN * np.clip(1 - share, 0, 1)
        retuned = FlueGas(self.fired, np.fmin(oxygen, well_set), site.atmospheric_pressure).stack_loss(flue, air)
        foregone = stack - gas.stack_loss(np.minimum(flue, _COOL_STACK), air)
        yearly = (
            usual.get("mean_input", np.nan)
            * YEAR_IN_DAYS
            * DAY
            * (np.nan if site.heat_price is None else site.heat_price)
        )
        known, wet = 1 + 0 * readings["oxygen"], 1.0 if self.condensing else np.nan
        return {
            "flue_temperature": flue,
            "water": water,
            "air": air,
            "flame": flame_temperature,
            "gas_oxygen": oxygen,
            "stack_loss": stack,
            "shell_loss": shell,
            "purge_loss": purged,
            "efficiency": efficiency,
            "oxygen": oxygen * known,
            "well_set": well_set * known,
            "spare_oxygen": (oxygen - well_set) * known,
            "firing_input": heat,
            "input": heat * lit,
            "starts": starts,
            "gas_rate": gas_rate,
            "net_efficiency": efficiency * heating_value / self.fired.lower_heating_value,
            "firing": firing,
            "lowest_fire": np.full(len(flue), lowest),
            "full_fire": np.where(lit > _ALWAYS_LIT, fired / firing, np.nan),
            "direct_efficiency": np.where((lit > _ALWAYS_LIT) & (fuel > 0), taken / (fuel * heating_value), np.nan),
            "balance": np.where((lit > _ALWAYS_LIT) & (fuel > 0), taken / (fuel * heating_value * efficiency), np.nan),
            "duty": heat * lit * np.where(np.isnan(efficiency), 1 - stack, efficiency),
            "excess_air": (gas.air_ratio - 1) * known,
            "conductance": gas_rate * np.log((flame_temperature - water) / approach) + 0 * read,
            "dew_margin": (readings.get("water_in", flue) - gas.dew_point) * wet,
            "air_cost": (stack - retuned) * yearly * known,
            "purge_cost": purged * yearly,
            "dry_cost": foregone * yearly * wet,
            "air_heat": (stack - retuned) * heat * lit * known,
            "purge_heat": purged * heat * lit,
            "dry_heat": foregone * heat * lit * wet,
        }

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        rate, usual, design = measured["gas_rate"], context.usual, self.design
        rated_rate, rated_water, units = usual["gas_rate"], usual["water"], None
        gas = FlueGas(self.fired, self.target_oxygen or self.fired.usual_oxygen)
        if design and design.flue_temperature:
            rated_water = float(self._cold_end(design.water_in, design.water_out))
            fuel = design.duty / _USUAL_EFFICIENCY / self.fired.higher_heating_value
            rated_rate = fuel * float(gas.sensible_heat(500.0, 300.0)) / 200
            approach = max(design.flue_temperature - rated_water, LEAST_APPROACH)
            units = float(np.log((gas.flame_temperature(COMBUSTION_AIR) - rated_water) / approach))
        flow, cooler = np.log(rate / rated_rate), np.log(measured["flame"] / gas.flame_temperature(COMBUSTION_AIR))
        form = [0.12 * flow, 0.05 * flow**2, 0.4 * cooler, 0.002 * (measured["water"] - rated_water)]
        clean = rated_rate * (units or 1.0) * np.exp(_FLOW_EXPONENT * flow)
        # A lone meter that the firing rate does not bear out leaves it open which load the datasheet is to be read at.
        rating_gap = (
            0.0 if np.isfinite(usual["balance"]) else np.nan_to_num(np.log(usual["full_fire"] / self._rated_input))
        )
        level = float(np.hypot(0.04, (1 - _FLOW_EXPONENT) * rating_gap)) if units else None
        label = "The efficiency by the meters, over that by the losses,"
        balance = Residual.imbalance(label, measured["balance"], _LEAST_IMBALANCE, _BALANCE_ERROR, [0.02 * flow])
        # A firing rate may be a valve's position, or count from the lowest flame, so its curve is learned.
        fire = np.log(measured["firing"] / usual["firing"])
        label, curve = "The heat at this firing rate", [0.4 * fire, 0.2 * fire**2]
        firing = Residual.imbalance(label, measured["full_fire"], _LEAST_MISFIRING, 0.0, curve)
        return {
            "conductance": self.resistance(measured["conductance"], clean, level, form),
            "balance": balance.lasting(12),
            "firing": replace(firing, level=None).lasting(12),
        }

    def _stack(self, measured: Quantities, factor: Values) -> Array:
        """With so many times the conductance, at the same firing and water temperature."""
        water, drive = measured["water"], measured["flame"] - measured["water"]
        return np.asarray(water + drive * ((measured["flue_temperature"] - water) / drive) ** factor)

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        cleanliness, gas = ratios["conductance"], FlueGas(self.fired, measured["gas_oxygen"])
        stacks = [self._stack(measured, each) for each in (1.0, 1 / cleanliness, 1 / cleanliness / (1 + _TRIAL))]
        now, clean, tried = (1 - gas.stack_loss(each, measured["air"]) for each in stacks)
        extra = np.maximum(clean / now - 1, 0)
        return {
            **self.deposit(measured, cleanliness),
            "expected_flue_temperature": stacks[1],
            "expected_oxygen": measured["well_set"],
            "expected_duty": measured["duty"] * clean / now,
            "sensitivity": (clean / tried - 1) / _TRIAL,
            "lost_heat": measured["duty"] * extra,
            "extra_fuel": extra,
            "scale": np.where(extra > 0, extra / _FUEL_PER_SCALE, np.nan),
        }

    def causes(self, context: Context) -> list[Cause]:
        action = "Soot and scale look alike: brush the fire tubes and check their baffles, then inspect the water side."
        return [self.fouling(action, ("flue_temperature", "extra_fuel", "scale"), context)]

    def limits(self, context: Context) -> Iterator[Limit]:
        words = Words(
            summary="The burner takes far more air than it needs, and that air carries heat up the stack.",
            action="Check the oxygen probe and look for air that leaks into the flue. Then have the burner retuned.",
            figures=("oxygen", "excess_air", "air_cost"),
            prices={"air_heat": context.site.heat_price},
        )
        yield Limit("excess_air", "spare_oxygen", "above", _SPARE_OXYGEN, 36, 48, words)
        words = Words(
            summary="The burner starts too often. Each start wears it, and each purge blows heat up the stack.",
            action="Widen the switching differential, lower the least firing rate, or run fewer boilers.",
            figures=("starts", "purge_loss", "purge_cost"),
            prices={"purge_heat": context.site.heat_price},
        )
        yield Limit("short_cycling", "starts", "above", self.most_starts, 24, 48, words)
        words = Words(
            summary="This condensing boiler does not condense: its return has been above the dew point for days.",
            action="Lower the heating curve, and look for bypasses and open mixing valves that warm the return.",
            figures=("dew_margin", "stack_loss", "dry_cost"),
            prices={"dry_heat": context.site.heat_price},
        )
        yield Limit("not_condensing", "dew_margin", "above", 0.0, 100, 120, words)

    def costs(self, days: pd.DataFrame, fit: CleanModelFit, context: Context) -> BySensitivity:
        costs, usual = super().costs(days, fit, context), days.median()
        clean = self._stack(usual, 1 + usual["trend"] / usual["clean_resistance"]) - usual["water"]
        hot, cool = np.log((usual["flame"] - usual["water"]) / (clean + np.array([self.stack_rise_limit, 0])))
        limit = Quantity("temperature_difference", self.stack_rise_limit)
        event = sentence("the stack is {stack_rise_limit} above clean", stack_rise_limit=limit)
        given = "stack_rise_limit" in self.model_fields_set
        rise = CleaningLimit("stack_rise", usual["clean_resistance"] * (cool / hot - 1), event, given)
        return _BoilerCosts(**vars(costs), rise=rise)
