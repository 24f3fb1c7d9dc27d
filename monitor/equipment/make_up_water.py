"""The water that tops up a heating network: how much of it there is, and how readily it lays down scale."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, State, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.analysis.screen.totals import increments, meaning_of
from monitor.analysis.statistics.periods import day_numbers, over_the_last_day
from monitor.equipment.asset import Asset
from monitor.equipment.redundancy import SIGMAS, Witness, disagreements, first_known
from monitor.physics import Array
from monitor.physics.properties import water
from monitor.physics.water_chemistry import allowed_make_up, carbonate_index
from monitor.plant_schema.fields import POSITIVE, PlainNumber, WaterPrice, of
from monitor.plant_schema.instruments import Accuracy, Role, thermometer
from monitor.results.estimates import Estimate
from monitor.results.losses import Loss
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY, HOUR, ZERO_CELSIUS

MAINS = ZERO_CELSIUS + 10
_USUAL_NETWORK = ZERO_CELSIUS + 60
# A flow that is not worth a search: this share of the norm, or with no volume given, a dripping gland's.
_TRIFLING_SHARE, _TRIFLING_FLOW = 0.1, 0.02 / HOUR
_TITRATION = Accuracy(relative=0.05)
_LEAK_HOURS = 96  # Refilling a drained section takes a day or so, and is no leak.
_DISAGREE = 1.25  # The factor between the two meters. Each is poor at the trickle that make-up often is.
_LEAK = Words(
    summary="The network has taken too much make-up water for days, so it leaks or is being drawn from.",
    action="Check drains, relief valves and the substations' exchangers. Then shut off sections in turn.",
    priority="medium",
    figures=("make_up", "norm_share", "leak", "lost_heat"),
)


class MakeUpWater(Asset):
    roles: ClassVar = {
        "flow": Role("make-up flow", ("volume_flow", "mass_flow"), may_rest=True),
        "meter": Role("make-up water meter", ("volume",), 0.0, may_rest=True),
        "calcium_hardness": Role("calcium hardness", ("hardness",), 0.0, 50.0, may_rest=True),
        "alkalinity": Role("total alkalinity", ("hardness",), 0.0, 50.0, may_rest=True),
        "temperature": thermometer("network temperature"),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Usual make-up over the present", "fraction", "flow or meter, and a day of readings", "alone"
        ),
        Indicator("make_up", "Make-up over a day", "volume_flow", chart="with_expected", expected_is="the usual is"),
        Indicator("norm_share", "Make-up over its norm", "fraction", "flow or meter, and the network's volume"),
        Indicator("leak", "Make-up beyond the usual", "volume_flow"),
        Indicator("lost_heat", "Heat lost with it", "power"),
        Indicator(
            "carbonate_index",
            "Carbonate index, (meq/L)²",
            "number",
            "calcium_hardness and alkalinity",
            "with_expected",
            _TITRATION,
            "the norm is",
        ),
        Indicator("calcium_hardness", "Calcium hardness", "hardness"),
        Indicator("alkalinity", "Alkalinity", "hardness"),
    )
    charts: ClassVar = charts_of(indicators)
    best_performance: ClassVar = np.inf  # A network can be tighter than it was.

    volume: Annotated[float, of("volume"), POSITIVE] | None = None
    """Of the water in the network."""
    carbonate_index_norm: Annotated[PlainNumber, POSITIVE] | None = None
    """In (meq/L)², from the operating rules for the network's highest temperature and its pH."""
    water_price: WaterPrice | None = None

    @property
    def _trifle(self) -> float:
        return _TRIFLING_SHARE * allowed_make_up(self.volume) if self.volume else _TRIFLING_FLOW

    def notes(self, context: Context) -> Iterator[str]:
        if "alkalinity" in context.instruments and not self.carbonate_index_norm:
            yield "The carbonate index is not judged, because there is no carbonate_index_norm."
        if "temperature" not in context.instruments:
            usual = Quantity("temperature", _USUAL_NETWORK)
            yield sentence("With no thermometer, leaking water is taken to be at {water}.", water=usual)

    def screen(self, readings: Readings) -> Screen:
        # Make-up comes in bursts, and the quiet between them counts as much as they do.
        return Screen([], np.ones(len(readings.times), bool))

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        if "meter" in hours and meaning_of(hours["meter.max"], hours.context.instruments["meter"].logged) == "amounts":
            summary = "{tags} is no running total: it holds the amount in each interval."
            read = np.isfinite(hours["meter.max"])
            yield Contradiction(
                summary, ("meter",), read, read & False, "Give {tags} the role 'flow'.", 3, spoils=False
            )
        if "meter" not in hours or "flow" not in hours:
            return
        rates = pd.DataFrame(dict(zip(("meter", "flow"), _rates(hours), strict=True)), hours.times) + self._trifle
        rates = rates.where(rates.notna().all(axis=1), axis=0)
        day = rates.rolling("24h", center=True)
        means, counts = day.mean(), day.count()["flow"]
        gap = np.log(means["meter"] / means["flow"]).where(rates["flow"].notna())
        # Glances at a flow that comes in bursts give its mean only roughly.
        differences = (rates["flow"] - rates["meter"] * means["flow"] / means["meter"]).rolling("24h", center=True)
        error = differences.std() / np.sqrt(counts) / means["flow"]
        tolerance = np.hypot(np.log(_DISAGREE), SIGMAS * error.to_numpy())
        factors = [Witness("the make-up", (role,), rates[role].to_numpy()) for role in rates]
        summary = "The water meter's total does not agree with the flow."
        yield from disagreements(hours, summary, gap.to_numpy(), tolerance, factors, np.full(len(gap), np.nan))

    def measure(self, readings: Readings) -> dict[str, Array]:
        # Over a day, the water's swelling and shrinking with its temperature cancel.
        make_up = first_known(*(over_the_last_day(each, readings.times) for each in _rates(readings)))
        calcium, alkalinity = readings["calcium_hardness"], readings["alkalinity"]
        # A laboratory does not enter its two results at one moment. It is the calcium that a spent softener lets by.
        latest = pd.Series(alkalinity, readings.times).dropna().reindex(readings.times, method="ffill", tolerance="8D")
        warming = water().enthalpy(readings.get("temperature", _USUAL_NETWORK)) - water().enthalpy(MAINS)
        return {
            "make_up": make_up,
            # With a trifle added, a tight network has something to be compared with, and doubling nothing is no leak.
            "padded": make_up + self._trifle,
            "norm_share": make_up / allowed_make_up(self.volume or np.nan),
            "heat_content": water().density(MAINS) * warming,
            "calcium_hardness": calcium,
            "alkalinity": alkalinity,
            "carbonate_index": carbonate_index(calcium, latest.to_numpy()),
        }

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        return {"padded": Residual("The make-up", measured["padded"], 1.0, np.log(1.6), None, hours=_LEAK_HOURS)}

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        ratio, usual = ratios["padded"], measured["padded"] * ratios["padded"]
        leak = np.maximum(measured["padded"] - usual, 0)
        if self.volume:
            leak = np.maximum(leak, measured["make_up"] - allowed_make_up(self.volume))
        return {
            "performance": ratio,
            "expected_make_up": np.maximum(usual - self._trifle, 0),
            "expected_carbonate_index": np.full_like(ratio, self.carbonate_index_norm or np.nan),
            "leak": leak,
            "lost_heat": leak * measured["heat_content"],
        }

    def _leak(self, context: Context) -> Words:
        return replace(_LEAK, prices={"leak": self.water_price, "lost_heat": context.site.heat_price})

    def loss(self, now: State) -> Loss | None:
        heat, costs = now.lost("lost_heat"), (now.per_day(*each) for each in self._leak(now.context).prices.items())
        ends = [[end or 0.0 for _, end in each] for each in costs if each]
        money = Estimate.of(np.sum(ends, axis=0)) if ends else None
        return None if heat.value is None else Loss(heat=heat, money_per_day=money)

    def causes(self, context: Context) -> list[Cause]:
        return [Cause.degradation("leak", self._leak(context), (0.3, 3.0), {"padded": (1.0, 0.0)})]

    def limits(self, context: Context) -> Iterator[Limit]:
        yield Limit("leak", "norm_share", "above", 1.0, 72, _LEAK_HOURS, self._leak(context))
        words = Words(
            summary="The carbonate index is above its norm, so boilers and heaters are scaling.",
            action="Regenerate the softener and check its bypass. If it is sound, look for raw water leaking in.",
            priority="medium",
            figures=("carbonate_index", "calcium_hardness", "alkalinity"),
        )
        yield Limit("hard_water", "carbonate_index", "above", self.carbonate_index_norm or np.nan, 24, 48, words)


def _rates(readings: Readings) -> tuple[Array, Array]:
    """Each hour's make-up by the meter's total, and by the flow."""
    # An hour's greatest reading is its last, which a false zero within the hour does not move.
    total, by_total = readings["meter.max"], np.full(len(readings.times), np.nan)
    if (known := np.isfinite(total)).any():
        seconds = day_numbers(readings.times)[known] * DAY
        by_total[known] = increments(seconds, total[known]) / np.diff(seconds, prepend=np.nan)
    density = water().density(MAINS) if readings.is_in("flow", "mass_flow") else 1
    return np.where(np.isnan(readings["meter"]), np.nan, by_total), np.maximum(readings["flow"], 0) / density
