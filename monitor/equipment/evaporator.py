"""One effect of a steam-heated evaporator: its duty from the balance of solids, and its fouling."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import model_validator

from monitor.analysis.causes import Cause, Contradiction, Shape, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.equipment.asset import impossible
from monitor.equipment.fouling import CONDUCTANCE, FOULING_CHARTS, FoulingUnit
from monitor.equipment.redundancy import GAUGE_GAP, first_known, steam_cooling
from monitor.errors import InputError
from monitor.physics import Array
from monitor.physics.evaporation import evaporated, evaporator_duty
from monitor.physics.properties import latent_heat, water
from monitor.plant_schema.fields import (
    POSITIVE,
    Fraction,
    MassFlow,
    Section,
    Temperature,
)
from monitor.plant_schema.instruments import STEAM_ROLES, Role, flow_meter, thermometer

_LEAST_DIFFERENCE = 2.0  # K from the steam to the boiling liquid.
_WASHING = 0.002  # Solids in the feed, under which the unit is boiling water or cleaning liquor.
_DENSITY_GAIN = 0.4  # Over water's, for each unit of solids, as for sugar and milk.
_CONDENSED = 0.97  # Of the steam's heat, what reaches the liquid. Vents and the shell lose the rest.


class EvaporatorDesign(Section):
    feed_flow: MassFlow
    solids_in: Annotated[Fraction, POSITIVE]
    solids_out: Fraction
    saturation_temperature: Temperature
    boiling_temperature: Temperature
    feed_temperature: Temperature | None = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.solids_out <= self.solids_in or self.saturation_temperature <= self.boiling_temperature:
            raise InputError("The solids must rise, and the steam be hotter than the boiling liquid.")
        return self

    @property
    def conductance(self) -> float:
        feed_at, boiling = self.feed_temperature or self.boiling_temperature, self.boiling_temperature
        duty = evaporator_duty(self.feed_flow, self.solids_in, self.solids_out, feed_at, boiling)
        return float(duty) / (self.saturation_temperature - boiling)


class Evaporator(FoulingUnit):
    roles: ClassVar = {
        **STEAM_ROLES,
        "steam_flow": Role("steam or condensate flow", ("mass_flow",)),
        "boiling_temperature": thermometer("boiling temperature"),
        "vapour_pressure": Role("vapour pressure", ("pressure",), 700.0, 2e6, absolute=True),
        "feed_flow": flow_meter("feed flow"),
        "feed_temperature": thermometer("feed temperature"),
        "solids_in": Role("solids in the feed", ("fraction",), 0.0, 0.95, may_rest=True),
        "solids_out": Role("solids in the product", ("fraction",), 0.0, 0.99),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Performance", "fraction", "the duty, the steam's temperature and the boiling one", "alone"
        ),
        Indicator("duty", "Duty", "power", "feed_flow, solids_in and solids_out, or steam_flow", "with_expected"),
        CONDUCTANCE,
        Indicator("evaporation", "Water evaporated", "mass_flow"),
        Indicator("difference", "Steam above the boiling liquid", "temperature_difference", chart="alone"),
        Indicator("lost_heat", "Duty lost to fouling", "power"),
        Indicator("balance", "Duty from the solids over that from the steam", "fraction"),
    )
    charts: ClassVar = (*charts_of(indicators), *FOULING_CHARTS)

    design: EvaporatorDesign | None = None

    def notes(self, context: Context) -> Iterator[str]:
        if "boiling_temperature" not in context.instruments:
            yield "The liquid is taken to boil as water does, so a rise in its boiling point counts as fouling."
        if "feed_temperature" not in context.instruments:
            yield "The feed is taken to enter as it does in the design, or else at its boiling point."

    def _temperatures(self, readings: Readings) -> tuple[Array, Array]:
        return readings.steam(), readings.get("boiling_temperature", readings.saturation("vapour_pressure"))

    def screen(self, readings: Readings) -> Screen:
        steam, boiling = self._temperatures(readings)
        stopped = (steam - boiling < _LEAST_DIFFERENCE) | (readings["solids_in"] < _WASHING)
        stopped |= (readings["feed_flow"] <= 0) | (readings["steam_flow"] <= 0)
        screen = Screen(["feed_flow"], ~stopped, readings["solids_out"] <= readings["solids_in"])
        return screen.while_steady(readings["feed_flow"], steam - boiling)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        rise, summary = measured["boiling_rise"], "The liquid boils below the boiling point of water at its pressure."
        yield Contradiction(
            summary, ("boiling_temperature", "vapour_pressure"), rise < -2 * GAUGE_GAP, rise > -GAUGE_GAP
        )
        yield impossible(hours, "The product is thinner than the feed.", "solids_in", "solids_out")
        sides = {"the solids": ("solids_in", "solids_out", "feed_flow"), "the steam": ("steam_flow",)}
        yield from self.never_balanced(hours, measured, sides)

    def measure(self, readings: Readings) -> dict[str, Array]:
        (steam, boiling), solids = self._temperatures(readings), (readings["solids_in"], readings["solids_out"])
        feed_at = readings.get("feed_temperature", (self.design and self.design.feed_temperature) or boiling)
        feed = readings.mass_flow("feed_flow", water(), feed_at, feed_at)
        if readings.is_in("feed_flow", "volume_flow"):
            feed = feed * (1 + _DENSITY_GAIN * solids[0])
        taken, given = evaporator_duty(feed, *solids, feed_at, boiling), readings["steam_flow"] * latent_heat(steam)
        duty = first_known(taken, _CONDENSED * given)
        return {
            "load": duty,
            "duty": duty,
            "feed": feed,
            "solids_out": solids[1],
            "boiling": boiling,
            "evaporation": evaporated(feed, *solids),
            "difference": steam - boiling,
            "conductance": duty / (steam - boiling),
            "balance": taken / given,
            "boiling_rise": readings["boiling_temperature"] - readings.saturation("vapour_pressure"),
            "steam_cooling": readings.saturation("steam_pressure") - readings["saturation_temperature"],
        }

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        design, names = self.design, ("feed", "solids_out", "boiling")
        conditions, usual = [measured[name] for name in names], [context.usual[name] for name in names]
        rated = (design.feed_flow, design.solids_out, design.boiling_temperature) if design else usual
        (feed, solids, boiling), (rated_feed, rated_solids, rated_boiling) = conditions, rated
        # No one law holds for all liquors and bodies, so how flow and viscosity act is learned from the unit.
        form = [0.3 * np.log(feed / rated_feed), 1.0 * (solids - rated_solids), 0.01 * (boiling - rated_boiling)]
        clean, level = (design.conductance, 0.1) if design else (1.0, None)
        label = "The duty by the solids, over that by the steam,"
        # Each liquor has its own rise in boiling point, which grows with its strength: for brine by 30 K in all.
        stronger = np.nan_to_num(solids - context.usual["solids_out"])
        rise = Residual(
            "The rise in the boiling point", measured["boiling_rise"], 0.0, GAUGE_GAP, None, lambda: [30 * stronger]
        )
        return {
            "conductance": self.resistance(measured["conductance"], clean, level, form),
            "balance": Residual.imbalance(label, measured["balance"] / _CONDENSED, 0.12, 0.04).lasting(12),
            "boiling_rise": replace(rise, type="balance", scale="kelvin", hours=12),
            "steam_cooling": steam_cooling(measured["steam_cooling"]).lasting(12),
        }

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        cleanliness, duty = ratios["conductance"], measured["duty"]
        clean = duty / np.where(cleanliness > 0, cleanliness, np.nan)
        return {
            **self.deposit(measured, cleanliness),
            "expected_duty": clean,
            "sensitivity": np.ones_like(duty),
            "lost_heat": np.maximum(clean - duty, 0),
        }

    def causes(self, context: Context) -> list[Cause]:
        action = (
            "See that the steam chest is vented and drained, and the level right. If so, boil out or clean the tubes."
        )
        words = Words(
            summary="Steam passes without condensing: the water evaporated accounts for {balance} less of it.",
            action="Test the trap, and look for an open vent.",
            priority="medium",
            check="listen at the trap",
        )
        shapes: dict[Shape, float] = {"step": 0.3, "ramp": 0.3, "slow": 0.2, "in_a_gap": 0.2}
        blowing = Cause(
            name="steam_blow_through",
            words=words,
            prior=0.1,
            shapes=shapes,
            sizes=(0.1, 0.6),
            moves={"balance": (-1.0, 0.0)},
        )
        words = Words(
            summary="Air has gathered in the steam chest, and costs {loss} of the heat transfer.",
            action="Open the chest's vent. Under vacuum, look for the leak.",
            priority="medium",
            check="open the vent for a minute: with air, the steam's thermometer rises at once",
            figures=("conductance", "lost_heat"),
            prices={"lost_heat": context.site.heat_price},
        )
        # The 3 % of air that cool steam by a kelvin also blanket the tubes, which a gauge that reads high does not.
        air = Cause(
            name="air_binding",
            words=words,
            prior=0.1,
            shapes={**shapes, "from_beginning": 0.3},
            sizes=(1.0, 6.0),
            undo=_without_air,
            moves={"conductance": (0.2, 0.07)},
        )
        found = [self.fouling(action, ("difference",), context), blowing]
        return [*found, air] if STEAM_ROLES.keys() <= context.instruments.keys() else found


def _without_air(measured: Quantities, cooling: Array) -> Quantities:
    """Air's partial pressure lowers the steam's temperature by so many kelvins from what its gauge implies."""
    conductance = measured["duty"] / (measured["difference"] - cooling)
    return {"conductance": conductance, "steam_cooling": measured["steam_cooling"] - cooling}
