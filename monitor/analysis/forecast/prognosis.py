"""A unit's forecast, its losses and the gains of its past cleanings, from its fouling day by day."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pandas as pd

from monitor.analysis.context import Readings
from monitor.analysis.deposit.parameters import LOAD_ERROR
from monitor.analysis.deposit.timeline import AHEAD, Conditions, Timeline
from monitor.analysis.deposit.trend import Trend
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.dates import CleaningLimit, CleaningRules
from monitor.analysis.forecast.planning import Plan, plan_cleaning
from monitor.analysis.forecast.runs import run_figures
from monitor.analysis.indicators import State
from monitor.analysis.screen.hours import readable
from monitor.analysis.statistics.periods import day_numbers
from monitor.physics import Array
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.estimates import Z90, Estimate, Figure
from monitor.results.forecast import Forecast, NextCleaning
from monitor.results.fouling import Cleaning
from monitor.results.losses import Loss, Totals
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY, WEEK_IN_DAYS, WEEK_IN_HOURS, YEAR_IN_DAYS

_PUT_OFF = (30, 90, 180, 365)  # Days.
_BAND = np.array([0.0, -Z90, Z90])
RATING_ERROR = 0.05  # Of a gain: the clean model's error, which the two sides of a cleaning share.


@dataclass(frozen=True)
class Prognosis:
    costs: Costs
    loss: Loss | None
    cleanings: list[Cleaning]
    notes: list[str]
    figures: list[Figure] = field(default_factory=list)
    plan: Plan | None = None
    forecast: Forecast | None = None
    next_cleaning: NextCleaning | None = None


def prognosis_of(costs: Costs, trend: Trend, hours: Readings, terms: CleaningTerms) -> Prognosis:
    if terms.after_each_run:
        figures, notes = run_figures(costs, terms)
        usual = costs.days.tail(WEEK_IN_HOURS).mean().to_frame().T
        return Prognosis(
            costs,
            _loss_now(
                costs,
                usual,
                _band(usual),
                min(len(costs.days[costs.days.index[-1] - pd.Timedelta(weeks=1) :]) / WEEK_IN_HOURS, 1),
            ),
            [],
            notes,
            figures,
        )
    timeline = timeline_of(costs, trend, hours)
    cleanings = [_with_gain(each, costs, timeline) for each in trend.cleanings]
    rules, notes = _rules(costs, terms, timeline.time(timeline.today).year)
    if trend.cleaned_since:  # What the cleaning took off is for the readings to say.
        forecast = Forecast(verdict="waiting_for_readings", explanation=waiting(trend.cleaned_since))
        return Prognosis(costs, None, cleanings, notes, plan=Plan(timeline, forecast), forecast=forecast)
    plan = plan_cleaning(timeline, rules, costs, costs.needs)
    forecast, due = plan.forecast, plan.next_cleaning
    if not costs.area_known:
        unknown = dict.fromkeys(("resistance", "low", "high"))
        forecast = forecast.model_copy(update={"points": [each.model_copy(update=unknown) for each in forecast.points]})
    site = costs.context.site
    if site.fuel_co2 is not None and not site.boiler_efficiency:
        notes.append("Fuel and CO₂ are not given, because they need the plant's 'boiler_efficiency'.")
    since, put_off = _totals(plan) if plan.cycle else (None, [])
    loss = _loss_now(
        costs, costs.days.iloc[-1:], _deposit_now(costs, plan), float(np.median(timeline.running[-WEEK_IN_DAYS:]))
    )
    loss = loss.model_copy(update={"since_cleaning": since, "if_put_off": put_off if forecast.points else []})
    return Prognosis(costs, loss, cleanings, notes, costs.figures(), plan, forecast, due)


def waiting(cleaned: datetime) -> str:
    return sentence("Cleaned on {day}, waiting for readings.", day=cleaned)


def with_fault(prognosis: Prognosis, cause: str, now: State) -> tuple[Loss, Loss]:
    """The deposit's loss and the whole loss, while a fault costs performance too. The totals stay the deposit's."""
    costs, shares = prognosis.costs, np.array([now[f"performance{end}"] for end in ("", "_high", "_low")])
    conditions = pd.DataFrame({name: [now.row.get(name, costs.days[name].iloc[-1])] for name in costs.needs})
    deposit, whole = (
        _loss_now(costs.of_fault(), conditions, each, now.running)
        for each in (_deposit_now(costs, prognosis.plan), now["clean_resistance"] * (1 / shares - 1))
    )
    totals = {name: getattr(prognosis.loss or Loss(), name) for name in ("since_cleaning", "if_put_off")}
    return deposit, whole.model_copy(update={"fault": cause, **totals})


def _deposit_now(costs: Costs, plan: Plan | None) -> Array:
    band = _band(costs.days.iloc[-1:])
    if plan and not plan.timeline.fouls and band[1] <= 0:  # What cannot be told from zero is no loss to rank a unit by.
        band[0] = 0.0
    return band


def _band(day: pd.DataFrame) -> Array:
    return np.asarray(day["trend"].iloc[0] + _BAND * day["error"].iloc[0])


def _rules(costs: Costs, written: CleaningTerms, year: int) -> tuple[CleaningRules, list[str]]:
    """The terms with every limit as a resistance, and a note for each rule that cannot be followed."""
    limits, notes, context = [], [], costs.context
    if written.fouling_limit is not None and costs.area_known:
        limit = Quantity("resistance", written.fouling_limit)
        event = sentence("the fouling resistance reaches {fouling_limit}, its limit", fouling_limit=limit)
        limits.append(CleaningLimit("fouling_limit", written.fouling_limit, event))
    elif written.fouling_limit is not None:
        notes.append("The 'fouling_limit' sets no cleaning date, because a resistance needs the asset's 'area'.")
    if written.cost is not None and costs.missing_price:
        notes.append(f"The cleaning's 'cost' sets no date, because the loss has no price. Give {costs.missing_price}.")
    own, remarks = costs.limits(bool(limits) or (written.cost is not None and not costs.missing_price))
    windows = [
        span
        for each in written.windows
        for span in each.spans(range(year - 1, year + AHEAD // YEAR_IN_DAYS + 1), context.site.zone)
    ]
    return CleaningRules(limits + own, written.cost, written.downtime / DAY, windows), notes + remarks


def timeline_of(costs: Costs, trend: Trend, hours: Readings) -> Timeline:
    """Up to the last hour, with the days on which the unit stood or had a fault."""
    days = costs.days
    day, samples = np.floor(day_numbers(hours.times) - day_numbers(days.index)[0]).astype(int), readable(hours)
    ran, read = (np.bincount(day[day >= 0], each[day >= 0]) for each in (samples - hours["dropped.stopped"], samples))
    whole = days.reindex(pd.date_range(days.index[0], periods=len(read), name=days.index.name))
    # An hour without readings says nothing of whether the unit ran.
    whole["running"] = ran / np.where(read > 0, read, np.nan)
    for name in days.filter(["dose_level", "dose_meant"]):  # A dose stands through a stop or a fault.
        whole[name] = days[name].reindex(whole.index, method="ffill")
    cleaned = max((each.time for each in trend.cleanings if each.time <= days.index[0]), default=None)
    return Timeline.of(whole, costs.scale, costs.least_growth, cleaned)


def _conditions(days: pd.DataFrame, costs: Costs) -> Conditions:
    return {name: days[name].to_numpy() for name in costs.needs}


def _estimate(values: Array | None, factor: float = 1.0) -> Estimate | None:
    """From a figure for the middle, the low end and the high end of the resistance."""
    return None if values is None else Estimate.of(values * factor)


def _loss_now(costs: Costs, day: pd.DataFrame, band: Array, running: float) -> Loss:
    now = {name: each[:, 0] for name, each in costs(np.maximum(band, 0)[:, None], _conditions(day, costs)).items()}
    return Loss(
        kind=costs.kind,
        heat=_estimate(now["heat"], 1 / DAY),
        fuel=_estimate(now.get("fuel"), 1 / DAY),
        co2_per_day=_estimate(now.get("co2"), running),
        pumping_power=_estimate(now.get("pumping"), 1 / DAY),
        return_temperature_rise=_estimate(now.get("warmer")),
        extra_flow=_estimate(now.get("flow")),
        money_per_day=_estimate(now.get("money"), running),
    )


def _totals(plan: Plan) -> tuple[Totals, list[Totals]]:
    """The period since the last cleaning, or else the start of the record; and the losses from today on."""
    cycle = plan.cycle
    assert cycle is not None and cycle.losses is not None
    bands = np.quantile(cycle.paths[:, : cycle.now + max(_PUT_OFF) + 1], [0.5, 0.05, 0.95], axis=0)
    names = cycle.losses.weekly.keys() & Totals.model_fields.keys()
    daily = {name: cycle.losses.daily(name, bands, cycle.first) for name in names}

    def total(values: Array) -> Estimate | None:
        band = values[0] + np.sign(_BAND) * np.hypot(values - values[0], _BAND * LOAD_ERROR * values[0])
        return _estimate(np.maximum(band, min(values.min(), 0)))  # A smaller load cannot turn a loss into a gain.

    def between(start: int, stop: int, names: Iterable[str]) -> Totals:
        times = {"start": cycle.time(start - 0.5), "end": cycle.time(stop - 0.5)}
        return Totals.model_validate(times | {name: total(daily[name][:, start:stop].sum(1)) for name in names})

    tomorrow = cycle.now + 1
    return between(0, tomorrow, ()), [between(tomorrow, tomorrow + days, names) for days in _PUT_OFF]


def _with_gain(cleaning: Cleaning, costs: Costs, timeline: Timeline) -> Cleaning:
    """The unit is rated with the deposit before and after, both at the conditions of the week that followed."""
    days = costs.days
    cycle, near = days["cycle"].to_numpy(), int(days.index.searchsorted(pd.Timestamp(cleaning.time).floor("D")))
    first = next((row for row in (near, near + 1) if 0 < row < len(days) and cycle[row] != cycle[row - 1]), None)
    if first is None:
        return cleaning
    before, after = days["trend"].to_numpy()[first - 1 : first + 1]
    error = np.hypot(np.hypot(*days["random"].to_numpy()[first - 1 : first + 1]), RATING_ERROR * (before - after))
    week = {
        name: each.mean(keepdims=True)
        for name, each in _conditions(days.iloc[first : first + WEEK_IN_DAYS], costs).items()
    }
    levels = np.append(before + _BAND * error, after)[:, None]
    if cleaning.fell is False:  # What step the trend then has is noise, which could as well have had the other sign.
        levels[1] = min(levels[1, 0], 2 * after - before)
    duty, money = costs.duty(levels, week)[:, 0], costs(levels, week, cleaning.time).get("money")
    # The day of a cleaning is a short one, so the days before it also say how much the unit runs.
    around = np.flatnonzero(timeline.measured)[max(first - WEEK_IN_DAYS, 0) : first + WEEK_IN_DAYS]
    running = float(np.median(timeline.running[around]))
    saved = None if money is None else money[:3, 0] - money[3, 0]
    gains = {"duty_gain": _estimate(duty[3] - duty[:3]), "money_gain_per_day": _estimate(saved, running)}
    return cleaning.model_copy(update=gains)
