"""A district-heating substation as its heat meter shows it: how well it cools the network's water."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, State, charts_of, rate_of_loss
from monitor.analysis.kind import Residual
from monitor.analysis.pipeline import quietly
from monitor.analysis.screen.samples import Screen, means_by_hour
from monitor.analysis.statistics.periods import day_numbers, over_the_days_around, over_the_last_day
from monitor.analysis.statistics.robust import mean, median, or_zero, quantile
from monitor.district.days import StationDays
from monitor.equipment import signature
from monitor.equipment.asset import Asset
from monitor.equipment.redundancy import SIGMAS, Witness, disagreements, first_known, relative_error
from monitor.physics import Array, Mask, Values
from monitor.physics.properties import water
from monitor.plant_schema.fields import POSITIVE, Dated, EnergyPrice, TemperatureDifference, WaterPrice
from monitor.plant_schema.instruments import Accuracy, Role, flow_meter, thermometer
from monitor.plant_schema.prices import price_at, scaled
from monitor.results.estimates import Estimate
from monitor.results.findings import Finding
from monitor.results.losses import Loss
from monitor.results.sentences import Quantity, sentence
from monitor.results.series import AssetAnalysis
from monitor.units import DAY, WEEK_IN_DAYS, YEAR_IN_DAYS, ZERO_CELSIUS

_COOLEST_RETURN = ZERO_CELSIUS + 35  # No ordinary radiators or hot-water circulation give much less.
_NO_COOLING = 5.0  # K.
_WORTH_JUDGING, _WORTH_STOPPING = 0.5, 0.15  # Of the year's mean flow: for cooling, and for a flow with no load.
_AT_REST = 0.05  # Of a meter's reading at high load.
_WILD = 5.0  # Times the highest usual reading.
# The factor between a day's heat by the meter and by its flow and temperatures. A smaller error cannot pass for poor
# cooling, and readings that are not taken at one moment may give as much.
_DISAGREE = 1.25
_PUMP_HEAD, _PUMP_EFFICIENCY = 6e5, 0.7  # Usual ones for a network.
_DENSITY = 990.0  # Of the returning water.
_COOLER_SUPPLY = 4.0  # K below the network's curve. Every station then cools less, and none is to blame.
_STALE = pd.Timedelta(days=3)  # A meter that has stopped for longer has no present performance.
_SIGNATURE_ERROR = 0.05  # Of a week's expected heat or cooling.
_POOR = 1.3  # Times the flow that the heat needs.
_POOR_COOLING = Words(
    summary="The substation cools the water far less than it could, so it takes more flow than it needs.",
    action="Look for a control valve that sticks open, a set point above the supply, a bypass in the building, "
    "and then a fouled exchanger.",
    figures=("cooling", "excess_flow", "return"),
    prices={"money": 1.0},
    worse=("performance", 0.5, "medium"),
)


class Substation(Asset):
    roles: ClassVar = {
        "supply": replace(thermometer("supply temperature", 1, 200), bursts=True),
        "return": replace(thermometer("return temperature", 1, 200), bursts=True),
        "flow": replace(flow_meter("flow"), bursts=True),
        "duty": Role("heat meter", ("power",), high=2e9, bursts=True),
        "outdoor": replace(thermometer("outdoor temperature", -60, 60), may_rest=True),
    }
    indicators: ClassVar = (
        Indicator("performance", "Performance", "fraction", "a day under load"),
        Indicator(
            "cooling", "Cooling", "temperature_difference", "", "with_expected",
            expected_is="the target is", ratio=("cooled", "flow"),
        ),
        Indicator(
            "excess_flow", "Flow beyond the target's", "fraction", "flow or duty, with both temperatures", "alone",
            ratio=("extra_flow", "needed_flow"),
        ),
        Indicator("duty", "Mean duty", "power", chart="with_expected", expected_is="the weather calls for"),
        Indicator("return", "Return temperature", "temperature", chart="with_expected", expected_is="the usual is"),
        Indicator("flow", "Flow", "mass_flow"),
        Indicator("extra_flow", "Excess flow", "mass_flow"),
        Indicator("idle_flow", "Flow with no load, over the year's mean flow", "fraction", figure=False),
        Indicator("outdoor", "Outdoor temperature", "temperature", figure=False),
        Indicator("yearly_excess", "Excess volume in the last year", "volume", method_error=Accuracy(relative=0.05)),
        Indicator("yearly_cost", "Its cost in the last year", "money", method_error=Accuracy(relative=0.05)),
        Indicator("heat_slope", "Duty for each degree of cold", "conductance", method_error=Accuracy(relative=0.07)),
        Indicator("balance_point", "Heating begins below", "temperature", method_error=Accuracy(1.0)),
        rate_of_loss("money", "number", Accuracy(relative=0.05)),
        rate_of_loss("return_money", "number", Accuracy(relative=0.15)),
        rate_of_loss("lost_heat", "power", Accuracy(relative=0.15)),
    )  # fmt: skip
    charts: ClassVar = charts_of(indicators)
    signatures: ClassVar = tuple(each for each in charts if each.measured in ("duty", "return"))
    headline: ClassVar = ("cooling", "excess_flow")
    present_hours: ClassVar = 7 * 24
    against_target: ClassVar = True

    target_cooling: Annotated[TemperatureDifference, POSITIVE] = 45.0
    flow_price: WaterPrice | None = None
    """What it costs to circulate the network's water."""
    return_price: Dated[EnergyPrice] | None = None
    """What each kelvin of warmer return adds to the price of the heat delivered."""

    def notes(self, context: Context) -> Iterator[str]:
        if "target_cooling" not in self.model_fields_set:
            target = Quantity("temperature_difference", self.target_cooling)
            yield sentence("The target cooling is taken to be {target_cooling}.", target_cooling=target)
        if "flow" not in context.instruments:
            yield "The flow is worked out from the heat and the temperatures, so a flow with no load cannot be seen."
        yield from signature.notes(context.signature)
        if self.flow_price is None and self.return_price is None and context.site.electricity_price is not None:
            words = "With no flow_price or return_price, excess flow is priced as its pumping alone, at {pump_head}."
            yield sentence(words, pump_head=Quantity("pressure", _PUMP_HEAD))

    def _metered(self, readings: Readings) -> tuple[Array, Array, Array]:
        """The flow, the duty, and the heat that each kilogram gives. Either meter can stand in for the other."""
        supply, back = readings["supply"], readings["return"]
        given = water().enthalpy(supply) - water().enthalpy(back)
        flow, duty = readings.mass_flow("flow", water(), self._or_usual(supply), self._or_usual(back)), readings["duty"]
        if (np.isnan(flow) > np.isnan(duty)).any():
            # With next to no cooling the heat does not tell the flow, and no excess is charged for it.
            at_target = self.target_cooling * water().heat_capacity(self._or_usual(supply))
            by_heat = duty / np.where(supply - back < _NO_COOLING / 2, at_target, given)
            flow = first_known(flow, np.where(duty <= 0, 0.0, by_heat))
        flow = np.maximum(flow, 0)
        return flow, np.maximum(first_known(duty, flow * given), 0), given

    @staticmethod
    def _or_usual(temperature: Array) -> Array:
        return np.where(np.isnan(temperature), ZERO_CELSIUS + 60, temperature)

    def screen(self, readings: Readings) -> Screen:
        # Taps open and shut within the hour. The quiet counts as much as the draws, and each kilogram as any other.
        flow, duty, _ = self._metered(readings)
        by_means = self._metered(readings.having(means_by_hour(readings)))
        derived = {"flow_within": flow - by_means[0], "duty_within": duty - by_means[1]}
        return Screen([], np.ones(len(flow), bool), derived=derived, may_be_off=False)

    def passes_heat(self, hours: Readings) -> Mask:
        meters = np.array([hours[f"{role}.max"] / quantile(hours[f"{role}.max"], 0.9) for role in ("flow", "duty")])
        most = np.fmax.reduce(meters)
        return np.where(np.isnan(most), ~(hours["supply"] < _COOLEST_RETURN), most > _AT_REST)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        loaded = (hours["flow"] > median(hours["flow"])) | (hours["duty"] > median(hours["duty"]))
        cooling = hours["supply"] - hours["return"]
        summary = "The water returns warmer than it is supplied."
        yield Contradiction(summary, ("supply", "return"), loaded & (cooling < -2), loaded & (cooling > 0), hours=24)
        yield signature.standing_still(hours)
        if "flow" in hours and "duty" in hours:
            flow, duty, given = self._metered(hours)
            both = np.where(np.isfinite(hours["flow"] + hours["duty"] + given), 1.0, np.nan)
            digits = _digit(hours["duty"]) + _digit(hours["flow"]) * np.nan_to_num(median(flow / hours["flow"])) * given
            gap, coarse = _imbalance(1, duty * both, flow * given * both, digits, hours.times)
            if coarse.any():
                weekly, _ = _imbalance(WEEK_IN_DAYS, duty * both, flow * given * both, digits, hours.times)
                gap = np.where(coarse, weekly, gap)
            # The busier hours of each day count, so that a meter that reads low does not hide itself.
            busy = over_the_days_around(1, flow, hours.times, "median")
            gap = np.where((flow >= busy) & (flow > 0) & (given > 0), gap * both, np.nan)
            error = relative_error(hours, (), "supply", "return")
            factors = [
                Witness("the heat", ("duty",), duty),
                Witness("the flow", ("flow",), flow),
                Witness("the cooling", ("supply", "return"), given),
            ]
            summary = "The heat meter does not agree with the flow and the temperatures."
            tolerance = np.log(_DISAGREE) + SIGMAS * error
            yield from disagreements(hours, summary, gap, tolerance, factors, hours["outdoor"])

    def hours(self, rows: pd.DataFrame, context: Context) -> Readings:
        return signature.beside_signature(super().hours(rows, context))

    def findings(self, hours: Readings) -> Iterator[Finding]:
        return signature.silence(hours)

    def assess(self, hours: pd.DataFrame, context: Context) -> AssetAnalysis:
        analysis = super().assess(hours, context)
        silence, time = context.signature and context.signature.silence, analysis.assessment.time
        if not (silence or (time and hours.index[-1] - time > _STALE)):
            return analysis
        unknown: dict[str, object] = {"performance": None, "loss": None}
        if silence == "together":
            unknown |= {"outage": self.hours(hours, context).times[-1].to_pydatetime(), "status": "no_data"}
        return replace(analysis, assessment=analysis.assessment.model_copy(update=unknown), memo=None)

    @quietly
    def days(self, rows: pd.DataFrame, context: Context) -> StationDays | None:
        """For the district's signatures, whose robust fits need no screening. None if the meter was never heard."""
        hours = Readings.of(rows, context)
        if not (hours := hours.rows(signature.heard(hours))).times.size:
            return None
        flow, duty, cooled = self._passed(hours)
        values = np.array([duty, self._returned(hours, flow, cooled), hours["supply"], hours["outdoor"]])
        return StationDays.of(hours.times, values, context.site.zone)

    def over_a_year(self, measured: Quantities) -> dict[str, float]:
        found = {f"most_{name}": quantile(measured[name][measured[name] > 0], 0.99) for name in ("flow", "duty")}
        sound = ~_wild(measured["flow"], measured["duty"], found)
        found |= {f"mean_{name}": mean(measured[name][sound]) for name in ("flow", "extra_flow", "money")}
        return found | {"light_load": quantile(measured["cooled"][measured["cooled"] > 0], 0.25)}

    def _passed(self, hours: Readings) -> tuple[Array, Array, Array]:
        """Each hour's flow, its duty, and the flow times the cooling."""
        flow, duty, _ = self._metered(hours)
        flow, duty = flow + or_zero(hours["flow_within"]), duty + or_zero(hours["duty_within"])
        flow, duty = np.where(_wild(flow, duty, hours.context.usual) | np.isnan(flow + duty), np.nan, [flow, duty])
        return flow, duty, duty / water().heat_capacity(self._or_usual((hours["supply"] + hours["return"]) / 2))

    @staticmethod
    def _returned(hours: Readings, flow: Array, cooled: Array) -> Array:
        """The return temperature, or with no thermometer for it, the same less the supply's."""
        if "return" in hours:
            return np.where(flow > 0, hours["return"], np.nan)
        return -over_the_last_day(cooled, hours.times) / over_the_last_day(flow, hours.times)

    def measure(self, readings: Readings) -> dict[str, Array]:
        (flow, duty, cooled), context, supply = self._passed(readings), readings.context, readings["supply"]
        year, own = defaultdict(lambda: np.nan, context.usual), context.signature

        def daily(*values: Array) -> Array:
            return over_the_last_day(np.array(values), readings.times)

        # The building is blamed only for what the heat meter and the thermometers both show.
        by_thermometers = flow * (supply - readings["return"])
        # With none, an hour at light load may be one count of a small meter. Only a day then tells the cooling.
        counts = "duty" in readings and context.instruments["duty"].total
        most, count = (
            np.fmax(cooled, by_thermometers),
            np.isnan(by_thermometers) * (year["light_load"] if counts else 0),
        )
        most_in_a_day, flow_in_a_day = daily(most, flow)
        idle = (most + count < _NO_COOLING * flow) | (most_in_a_day + count / 24 < _NO_COOLING * flow_in_a_day)
        # In summer the supply is too cool for any substation to meet the target.
        possible = np.fmin(self.target_cooling, np.maximum(supply - _COOLEST_RETURN, 2 * _NO_COOLING))
        busy = ~idle / possible
        passed, bypassed, *wanted = daily(flow * ~idle, flow * idle, cooled * busy, by_thermometers * busy)
        # A bypass that fills the quiet hours spoils the cooling of the others too, and has a finding of its own.
        judged = passed > np.fmax(_WORTH_JUDGING * year["mean_flow"], 2 * bypassed)
        judged &= ~(readings["cooler_supply"] > _COOLER_SUPPLY)

        needed, cooling = cooled / self.target_cooling, cooled / np.where(flow > 0, flow, np.inf)
        heat, warmer, *departures = signature.departures(readings, duty, self._returned(readings, flow, cooled))
        heat, warmer = np.where(np.abs(departures[0]) > 1, heat, 0.0), np.where(departures[1] > 1, warmer, 0.0)
        seconds, expected, each_hour = day_numbers(readings.times) * DAY, readings["expected_duty"], np.ones(len(flow))
        # What a warmer return costs short of the target. The rest is in the excess flow.
        met = np.maximum(cooling, self.target_cooling)
        usual = np.maximum(cooling + warmer, met)
        return {
            "flow": flow,
            "duty": duty,
            "cooled": cooled,
            "needed_flow": needed,
            "extra_flow": flow - needed,
            "return": np.where(flow > 0, readings["return"], np.nan),
            "outdoor": readings["outdoor"],
            "idle_flow": flow * idle / year["mean_flow"],
            "shortfall": np.where(judged, np.maximum(passed / np.fmax(*wanted), 1), np.nan),
            "money": self._cost(flow - needed, duty * (self.target_cooling - cooling), context, seconds),
            "return_money": self._cost(cooled / met - cooled / usual, duty * (usual - met), context, seconds),
            "heat_departure": departures[0],
            "return_departure": departures[1],
            "lost_heat": np.maximum(heat, 0),
            "as_usual": np.fmin(
                np.fmin(1 + heat / expected, expected / (expected + heat)), cooling / (cooling + warmer)
            ),
            "expected_duty": expected,
            "expected_return": readings["expected_return"] if "return" in readings else np.nan * each_hour,
            "yearly_excess": np.maximum(year["mean_extra_flow"], 0) * YEAR_IN_DAYS * DAY / _DENSITY * each_hour,
            "yearly_cost": np.maximum(year["mean_money"], 0) * YEAR_IN_DAYS * DAY * each_hour,
            "heat_slope": (own.heat_slope if own else np.nan) * each_hour,
            "balance_point": (own.balance_point if own else np.nan) * each_hour,
        }

    def _cost(self, extra: Values, warmer: Values, context: Context, when: Array | None = None) -> Array:
        """In a second, of an extra flow and of the duty times the kelvins of `warmer` return. NaN with no price."""
        electricity, price = context.site.electricity_price, self.flow_price
        if price is None and self.return_price is None:
            price = scaled(np.nan if electricity is None else electricity, _PUMP_HEAD / _PUMP_EFFICIENCY)
        return np.asarray(extra / _DENSITY * price_at(price, when) + warmer * price_at(self.return_price, when))

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        label = "The flow that the heat takes"
        return {"shortfall": Residual(label, measured["shortfall"], 1.0, np.log(_POOR), 0.01, hours=72)}

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        cooling, usual = np.minimum(ratios["shortfall"], 1), measured["as_usual"]
        return {
            "performance": np.where(usual < 1, np.fmin(cooling, usual), cooling),
            "performance_error": np.where(usual < np.fmin(cooling, 1), _SIGNATURE_ERROR * usual, 0.0),
            "expected_cooling": np.full(len(usual), self.target_cooling),
        }

    def loss(self, now: State) -> Loss | None:
        extra = now.lost("extra_flow")
        if extra.value is None or np.isnan(now["cooling"]):
            return None
        cooling = np.minimum([now["cooling"], now["cooling_high"], now["cooling_low"]], self.target_cooling)
        flows = np.array([extra.value, extra.low, extra.high])
        money = DAY * self._cost(flows, now["duty"] * (self.target_cooling - cooling), now.context)
        warmer, cost = (Estimate.of(each) for each in (self.target_cooling - cooling, money))
        priced = None if cost.value is None else cost
        return Loss(kind="return_temperature", extra_flow=extra, return_temperature_rise=warmer, money_per_day=priced)

    def causes(self, context: Context) -> list[Cause]:
        return [Cause.degradation("poor_cooling", _POOR_COOLING, (0.2, 1.5), {"shortfall": (1.0, 0.0)})]

    def limits(self, context: Context) -> Iterator[Limit]:
        words = Words(
            summary="Water flows through the substation while it takes next to no heat.",
            action="Look for an open bypass, or a control valve that does not shut.",
            priority="medium",
            figures=("flow", "cooling"),
            prices={"money": 1.0},
        )
        yield Limit("flow_without_load", "idle_flow", "above", _WORTH_STOPPING, 12, 48, words)
        yield Limit("poor_cooling", "shortfall", "above", _POOR, 84, 120, _POOR_COOLING, ends_at=(1 + _POOR) / 2)
        yield from signature.limits(context)


def _imbalance(
    days: int, metered: Array, worked_out: Array, digits: Array, times: pd.DatetimeIndex
) -> tuple[Array, Mask]:
    """The logarithm of one heat over the other, beyond what the last digits explain, and where those count for much.

    A total is out by at most one count over any time, so a longer time tells more of a small meter.
    """
    rounding = digits / over_the_days_around(days, metered, times, "count")
    metered, worked_out = (over_the_days_around(days, each, times, "mean") for each in (metered, worked_out))
    nearest = np.clip(worked_out, metered - rounding, metered + rounding)
    return np.log((nearest + rounding) / (worked_out + rounding)), rounding > (_DISAGREE - 1) * worked_out


def _digit(rates: Array) -> float:
    """The size of a meter's small steps, which for a coarse one is its last digit."""
    steps = np.abs(np.diff(rates))
    return float(np.nan_to_num(quantile(steps[steps > 1e-6 * rates[1:]], 0.1)))


def _wild(flow: Array, duty: Array, usual: Mapping[str, float]) -> Mask:
    return (flow > _WILD * usual.get("most_flow", np.inf)) | (duty > _WILD * usual.get("most_duty", np.inf))
