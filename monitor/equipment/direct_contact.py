"""A heater, deaerator or condenser in which steam mixes with water, and should bring it nearly to saturation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from monitor.analysis.causes import Cause, Contradiction, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, State, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.equipment.asset import Asset, impossible
from monitor.equipment.redundancy import steam_cooling
from monitor.errors import InputError
from monitor.physics import Array
from monitor.physics.evaporation import steam_condensed
from monitor.physics.properties import water
from monitor.plant_schema.fields import COLD_WATER_DENSITY, Section, Temperature, WaterFlow, WaterPrice
from monitor.plant_schema.instruments import STEAM_ROLES, flow_meter, thermometer
from monitor.results.losses import Loss

_LEAST_SPAN = 5.0  # K from the water's inlet to saturation.
_LEAST_RISE = 1.0
_LEAST_DIFFERENCE = 1.5  # K more than a sound unit's, for a finding.
_FLOW_EXPONENT = -0.3  # Of the transfer units: thicker jets and films warm through less.


class ContactDesign(Section):
    saturation_temperature: Temperature
    water_in: Temperature
    water_out: Temperature
    water_flow: WaterFlow | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not self.water_in < self.water_out <= self.saturation_temperature:
            raise InputError("The water must warm, and cannot leave above the saturation temperature.")
        return self


class DirectContact(Asset):
    roles: ClassVar = {
        **STEAM_ROLES,
        "water_in": thermometer("water inlet temperature"),
        "water_out": thermometer("water outlet temperature"),
        "water_flow": flow_meter("water flow"),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Heating over a sound unit's", "fraction", "both water temperatures and the steam's", "alone"
        ),
        Indicator(
            "terminal_difference",
            "Terminal difference",
            "temperature_difference",
            "water_out, and steam_pressure or saturation_temperature",
            "with_expected",
        ),
        Indicator("effectiveness", "Share of the possible heating", "fraction"),
        Indicator("steam_cooling", "Steam below saturation for its pressure", "temperature_difference"),
        Indicator("duty", "Duty", "power", "both water temperatures and water_flow", "alone"),
        Indicator("steam_flow", "Steam condensed", "mass_flow"),
        Indicator("lost_heat", "Heat not taken up", "power"),
        Indicator("extra_water", "Cooling water beyond a sound unit's", "volume_flow"),
    )
    charts: ClassVar = charts_of(indicators)

    service: Literal["heater", "condenser"] = "heater"
    design: ContactDesign | None = None
    water_price: WaterPrice | None = None
    """Of a condenser's cooling water."""

    def screen(self, readings: Readings) -> Screen:
        steam, water_in, water_out = readings.steam(), readings["water_in"], readings["water_out"]
        stopped = (
            (steam - water_in < _LEAST_SPAN) | (water_out - water_in < _LEAST_RISE) | (readings["water_flow"] <= 0)
        )
        hottest = np.fmax(steam, readings["saturation_temperature"])
        screen = Screen(["water_in", "water_out"], ~stopped, water_out > hottest + _LEAST_DIFFERENCE)
        return screen.while_steady(readings["water_flow"], steam - water_in)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        summary = "The water leaves hotter than the steam that heats it."
        if not all(role in hours for role in STEAM_ROLES):
            yield impossible(hours, summary, "water_out", *STEAM_ROLES)
            return
        by_gauge, by_thermometer = hours.saturation("steam_pressure"), hours["saturation_temperature"]
        water_out = np.where(hours["used"] + hours["dropped.impossible"] > 0, hours["water_out"], np.nan)
        agree = np.abs(by_gauge - by_thermometer) < _LEAST_DIFFERENCE
        for role, own, other in zip(STEAM_ROLES, (by_gauge, by_thermometer), (by_thermometer, by_gauge), strict=True):
            # Air or superheat can part the two, but neither puts the steam below the water that it heats.
            wrong = (water_out > own + _LEAST_DIFFERENCE / 2) & (water_out < other + _LEAST_DIFFERENCE / 2) & ~agree
            right = np.isfinite(water_out) & (water_out < own) & ~(other - own > _LEAST_DIFFERENCE)
            yield Contradiction(f"{{tags}} reads low. By it, {summary.lower()}", (role,), wrong, right, spoils=False)
        found = impossible(hours, summary, "water_out", *STEAM_ROLES)
        yield replace(found, roles=("water_out",), present=found.present & agree)
        yield found

    def measure(self, readings: Readings) -> dict[str, Array]:
        steam, water_in, water_out = readings.steam(), readings["water_in"], readings["water_out"]
        flow = readings.mass_flow("water_flow", water(), water_in, water_out)
        return {
            "load": flow,
            "span": steam - water_in,
            "terminal_difference": steam - water_out,
            "effectiveness": (water_out - water_in) / (steam - water_in),
            "steam_cooling": readings.saturation("steam_pressure") - readings["saturation_temperature"],
            "duty": flow * (water().enthalpy(water_out) - water().enthalpy(water_in)),
            "steam_flow": steam_condensed(flow, water_in, water_out, steam),
        }

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        design, span = self.design, context.usual["span"]
        left = 1 - context.usual["effectiveness"]
        if design:
            span = design.saturation_temperature - design.water_in
            left = (design.saturation_temperature - design.water_out) / span
        left = float(np.clip(left, 0.005, 0.9))
        load = np.nan_to_num(np.log(measured["load"] / ((design and design.water_flow) or context.usual["load"])))
        sound = 1 - left ** np.exp(_FLOW_EXPONENT * load)
        per_unit = -left * np.log(left) / (1 - left)  # What the effectiveness gains as the transfer units double.
        form = [0.3 * per_unit * load, 0.15 * per_unit * np.log(measured["span"] / span)]
        level = 0.005 + 0.15 * per_unit if design else None
        least = min(max(0.02, _LEAST_DIFFERENCE / span / (1 - left)), 0.5)
        heating = Residual.shortfall(
            "The water's heating at like conditions", measured["effectiveness"], sound, least, level, form
        )
        return {"effectiveness": heating.lasting(6), "steam_cooling": steam_cooling(measured["steam_cooling"])}

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        ratio = ratios["effectiveness"]
        sound = np.maximum(measured["span"] * (1 - measured["effectiveness"] / ratio), 0)
        effects = {"performance": ratio, "expected_terminal_difference": sound}
        effects["expected_effectiveness"] = measured["effectiveness"] / ratio
        if self.service == "heater":
            return effects | {"lost_heat": measured["duty"] * np.maximum(1 / ratio - 1, 0)}
        return effects | {"extra_water": measured["load"] / COLD_WATER_DENSITY * np.maximum(1 - ratio, 0)}

    def loss(self, now: State) -> Loss | None:
        if self.service == "heater":
            return super().loss(now)
        money = now.per_day("extra_water", self.water_price)
        return Loss(money_per_day=money) if money else None

    def causes(self, context: Context) -> list[Cause]:
        words = Words(
            summary="The water leaves further below saturation than it should.",
            action="Check that the vent is open. If it is, look for blocked sprays and for fallen or scaled trays.",
            priority="medium",
            check="open the vent for a minute: with air, the outlet warms at once",
            figures=("terminal_difference", "lost_heat", "extra_water"),
            prices={"lost_heat": context.site.heat_price, "extra_water": self.water_price},
        )
        contact = Cause.degradation("poor_contact", words, (0.02, 0.4), {"effectiveness": (1.0, 0.0)})
        summary = "Air has gathered in the steam space, and keeps the water well below saturation."
        action = "Open the vent or check the air pump. Under vacuum, look for the leak."
        air = Cause(
            name="air_binding",
            words=replace(words, summary=summary, action=action, priority="high"),
            prior=0.3,
            shapes={"step": 0.3, "ramp": 0.3, "slow": 0.2, "in_a_gap": 0.2, "from_beginning": 0.3},
            sizes=(1.0, 10.0),
            undo=_without_air,
            moves={"effectiveness": (0.002, 0.005)},
        )
        return [contact, air] if STEAM_ROLES.keys() <= context.instruments.keys() else [contact]


def _without_air(measured: Quantities, cooling: Array) -> Quantities:
    """Air's partial pressure lowers the steam's temperature, and the water can come no closer than that."""
    reached = measured["effectiveness"] * measured["span"] / (measured["span"] - cooling)
    return {"effectiveness": reached, "steam_cooling": measured["steam_cooling"] - cooling}
