"""A surface condenser. It is a steam heater under vacuum, whose purpose is the pressure and not the warm water."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, Self

from monitor.analysis.causes import Cause, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator
from monitor.equipment.steam_heater import SteamHeater
from monitor.equipment.surface.causes import FLOODING, STEAM_AIR
from monitor.physics import Array
from monitor.physics.properties import saturation_pressure
from monitor.plant_schema.prices import scaled
from monitor.results.series import Chart

# A hotwell is within a kelvin of saturation, and air lowers it by a few. A heater's trap allows far more.
_SUBCOOLING = 1.5
_USUAL_WORK = 0.045  # Steam that condenses 14 K above the cooling water's inlet.
_TURBINE_EFFICIENCY = 0.8
_VACUUM = (
    Indicator("back_pressure", "Back pressure, absolute", "pressure", prefix="clean"),
    Indicator("terminal_difference", "Terminal difference", "temperature_difference", prefix="clean"),
    Indicator("subcooling", "Condensate below saturation", "temperature_difference"),
)
_IN_LEAKAGE = replace(
    STEAM_AIR,
    words=Words(
        summary="Air is leaking in or is not being drawn off, and it spoils the vacuum. This is not fouling.",
        action="Check the air pump or ejector and the gland seals, then search the vacuum side for the leak.",
        priority="high",
        check="measure the flow of air at the air pump's discharge",
    ),
    prior=1.0,
    shapes={**STEAM_AIR.shapes, "slow": 0.3},
    moves={"heat": (1.0, 0.0)},
    signs={"vent": (2.0, 30.0), "subcooling": (0.7, 8.0)},
)


class Condenser(SteamHeater):
    indicators: ClassVar = (*_VACUUM, *SteamHeater.indicators)
    charts: ClassVar = (
        *(
            Chart(each.label, each.quantity, each.name, each.expected if each.prefix == "clean" else None)
            for each in _VACUUM
        ),
        *SteamHeater.charts,
    )
    price = "electricity_price"

    def streams(self) -> dict[str, Any]:
        return super().streams() | {"least_subcooling": _SUBCOOLING}

    def variants(self, context: Context) -> Iterator[tuple[Self, str]]:
        yield from ()  # No valve stands between a turbine and its condenser.

    def in_context(self, context: Context) -> Context:
        """A condenser's heat is worth nothing. What fouling costs is the work that the steam loses to back pressure.

        For each watt of duty that the unit could no longer take, that is Carnot's share between steam and water.
        """
        design, site = self.design, context.site
        share = 1 - design.cold_in / design.saturation_temperature if design else _USUAL_WORK
        price = scaled(site.electricity_price, share * _TURBINE_EFFICIENCY)
        update = {"heat_price": price, "boiler_efficiency": None, "fuel_co2": None}
        return replace(context, site=site.model_copy(update=update))

    def measure(self, readings: Readings) -> dict[str, Array]:
        measured = super().measure(readings)
        steam = measured["hot_in"]
        differences = {
            "terminal_difference": steam - measured["cold_out"],
            "subcooling": steam - readings["condensate_temperature"],
        }
        return measured | differences | {"back_pressure": saturation_pressure(steam)}

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        effects, inlet = super().effects(measured, ratios, context), measured["cold_in"]
        # The steam load is given, so a clean unit would take the same duty with that much less driving force.
        clean = inlet + (measured["hot_in"] - inlet) * measured["duty"] / effects["clean_duty"]
        return effects | {
            "clean_back_pressure": saturation_pressure(clean),
            "clean_terminal_difference": clean - measured["cold_out"],
        }

    def causes(self, context: Context) -> list[Cause]:
        """Air cools a condenser's condensate as flooding does, and is far the likelier."""
        fouling, *others = (_IN_LEAKAGE if each is STEAM_AIR else each for each in super().causes(context))
        signs = {**FLOODING.signs, "subcooling": (2.0, 20.0)}
        return [
            fouling,
            *(
                replace(each, prior=each.prior / 7, signs=signs) if each.name == FLOODING.name else each
                for each in others
            ),
        ]
