"""Which cause each hour's loss belongs to."""

from collections.abc import Mapping, Sequence
from typing import get_args

import numpy as np
import pandas as pd

from monitor.analysis.causes import Words
from monitor.analysis.context import Context
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.prognosis import RATING_ERROR, Prognosis
from monitor.analysis.kind import Kind
from monitor.analysis.report.fouling import believed_trend
from monitor.analysis.report.past_losses import Hours, PastLosses, Rates
from monitor.analysis.report.series import Series
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, ticks
from monitor.physics import Array, Mask
from monitor.results.dosing import Dosing
from monitor.results.estimates import Z90
from monitor.results.findings import Finding, Priority
from monitor.units import DAY, HOUR

Prices = Mapping[str, float | None]
_BAND = np.array([[0.0], [-Z90], [Z90]])
_LEAST_RATIO = 0.05  # Below it, the dosed days say next to nothing of how fast the deposit would have grown.


def priced_causes(kind: Kind, context: Context) -> dict[str, Prices]:
    """The rates of loss that each cause has, with their prices. The first cause is the unit's degradation."""
    named: list[tuple[str, Words | None]] = [(each.name, each.words) for each in kind.causes(context)]
    named += [(each.cause, each.words) for each in kind.limits(context)]
    prices: dict[str, Prices] = {}
    for cause, words in named:
        prices.setdefault(cause, words.prices if words else {})
    return prices


def most_pressing_first(findings: Sequence[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda each: (get_args(Priority).index(each.priority), each.start))


def attribute(
    past: PastLosses,
    series: Series,
    prognosis: Prognosis | None,
    findings: Sequence[Finding],
    faults: Sequence[Finding],
    dosing: Dosing | None,
) -> None:
    """Fills `past`. `faults` are the findings that may take performance from a fouling unit.

    Where findings share a rate of loss, each hour's goes to the most pressing one, so nothing is counted twice.
    """
    prices = priced_causes(series.reconciled.kind, past.context)
    degradation, hours = next(iter(prices)), past.hours
    counted: dict[str, Mask] = {}
    if prognosis:
        _rate(past, degradation, prognosis, series, most_pressing_first(faults), dosing)
        counted = dict.fromkeys(prices[degradation], np.ones(len(hours.start), bool))
    names = {name for cause in (degradation, *(each.cause for each in findings)) for name in prices.get(cause, ())}
    rates = {name: _rate_of(hours, series.every_day, name) for name in names - counted.keys()}
    rates = {name: each for name, each in rates.items() if each[1].any()}
    claims: list[tuple[str, Mask | None]] = [(e.cause, hours.during(e)) for e in most_pressing_first(findings)]
    for cause, during in [*claims, (degradation, None)]:
        for name in rates.keys() & prices.get(cause, {}):
            amounts, own = rates[name]
            if during is None:  # Outside a finding, what cannot be told from zero is no loss.
                amounts = np.where(amounts[1] > 0, amounts, amounts * np.array([[0], [0], [1]]))
                past.measured, past.known = past.measured | own, past.known | np.isfinite(amounts[0])
            free = ~counted.get(name, np.zeros(len(own), bool)) & (True if during is None else during)
            past.add(cause, Rates({name: amounts}, {name: prices[cause][name]}), free)
            counted[name] = counted.get(name, free) | free
    for cause in past.lost.keys() - ({degradation} if prognosis else set()):
        if spells := [each for each in findings if each.cause == cause]:
            past.credit_repairs(cause, spells)


def _rate_of(hours: Hours, daily: pd.DataFrame, name: str) -> tuple[Array, Mask]:
    ends = np.array([daily.get(name + end, np.full(len(daily), np.nan)) for end in ("", "_low", "_high")])
    return hours.spread(daily.index, np.maximum(np.where(np.isnan(ends), ends[0], ends), 0))


def _rate(
    past: PastLosses,
    deposit: str,
    prognosis: Prognosis,
    series: Series,
    faults: Sequence[Finding],
    dosing: Dosing | None,
) -> None:
    """The deposit's loss and each fault's, from rating the unit at each day's conditions."""
    costs, hours, kind = prognosis.costs, past.hours, series.reconciled.kind
    days = costs.days
    length = HOUR if kind.cleaning_terms.after_each_run else DAY
    prices = {} if costs.missing_price else costs.prices

    def rated(costs: Costs, resistance: Array, table: pd.DataFrame, length: float) -> tuple[dict[str, Array], Mask]:
        lost = costs.amounts(np.maximum(resistance, 0), {name: table[name].to_numpy() for name in costs.needs})
        names = [name for name in lost if name == "heat" or name in costs.prices]
        spread, own = hours.spread(table.index, np.vstack([lost[name] for name in names]) / DAY, length)
        return dict(zip(names, np.split(spread, len(names)), strict=True)), own

    trend = believed_trend(costs, kind.best_performance)
    band = trend + _BAND * days["error"].to_numpy()
    if prognosis.plan and not prognosis.plan.timeline.fouls:  # What cannot be told from zero is no loss.
        band[0] *= band[1] > 0
    uncleaned = None if kind.cleaning_terms.after_each_run else _uncleaned(days, band[0])
    undosed = _undosed(days, band[0], dosing) if dosing else None
    baselines = {cause: each for cause, each in ((deposit, uncleaned), ("surfactant", undosed)) if each is not None}
    lost, past.measured = rated(costs, np.vstack([band, *baselines.values()]), days, length)
    past.known = np.isfinite(lost["heat"][0])
    for place, cause in enumerate(baselines, 1):
        avoided = {name: np.maximum(each[3 * place : 3 * place + 3] - each[0], 0) for name, each in lost.items()}
        past.avoided[cause] = Rates(avoided, prices).times(hours.seconds)
    lost, free = {name: each[:3] for name, each in lost.items()}, np.ones(len(hours.start), bool)

    for fault in faults:
        during = hours.during(fault) & free
        rows = np.isin(ticks(series.reconciled.times) / SECOND_IN_NANOS, hours.start[during]) & series.has_performance
        if not rows.any() or not set(costs.needs) <= series.reconciled.measured.keys():
            continue
        table = series.daily(rows)
        shares = table[["performance", "performance_high", "performance_low"]].to_numpy().T
        shown = table["clean_resistance"].to_numpy() * (1 / shares - 1)
        under = [np.interp(ticks(table.index), ticks(days.index), each) for each in band]
        both, own = rated(costs.of_fault(), np.vstack([under, shown]), table, DAY)
        past.add(fault.cause, Rates({n: np.maximum(e[3:] - e[0], 0) for n, e in both.items()}, prices), during)
        during &= np.isfinite(both["heat"][0])
        for name in both.keys() & lost.keys():  # The days of a fault may have no trend of their own.
            lost[name][:, during & ~past.measured] = both[name][:3, during & ~past.measured]
        past.measured, past.known, free = past.measured | (during & own), past.known | during, free & ~during
    past.add(deposit, Rates(lost, prices))

    point = costs.context.dosing
    if "dose" in days and days["make_up"].notna().any():
        used = (days["dose"] * (days["dose_level"] > 0) * days["make_up"]).to_numpy()
        used = used / len(point.assets) if point else used
        mass = hours.spread(days.index, np.array([used] * 3), length)[0]
        past.surfactant = Rates({"mass": mass}, {"mass": point.price if point else None}).times(hours.seconds)


def _uncleaned(days: pd.DataFrame, trend: Array) -> Array | None:
    """The deposit, had it stayed as it was on the day before the latest cleaning."""
    cycle, random = days["cycle"].to_numpy(), days["random"].to_numpy()
    before = np.searchsorted(cycle, cycle) - 1
    if before[-1] < 0:
        return None
    removed = np.where(before >= 0, np.nan_to_num(trend[before] - trend), 0.0)
    error = np.hypot(np.hypot(random[before], random), RATING_ERROR * removed) * (removed > 0)
    return np.asarray(trend + removed + _BAND * error)


def _undosed(days: pd.DataFrame, trend: Array, dosing: Dosing) -> Array | None:
    """The deposit, had it grown at its undosed rate between the same cleanings."""
    if dosing.verdict not in ("slows", "removes") or None in (dosing.rate_ratio, dosing.low, dosing.high):
        return None
    cycle, dosed = days["cycle"].to_numpy(), days["dose_level"].to_numpy() > 0
    growth = np.diff(trend, prepend=trend[0])
    counts = (np.diff(cycle, prepend=-1) == 0) & np.isfinite(growth)
    ratios = np.clip(np.array([[dosing.rate_ratio], [dosing.high], [dosing.low]], float), _LEAST_RATIO, 1)
    running = days["running"].to_numpy() * counts
    rate = max(growth[counts].sum(), 0) / (running * np.where(dosed, ratios, 1)).sum(axis=1, keepdims=True)
    more = np.cumsum(rate * (1 - ratios) * running * dosed, axis=1)
    return np.asarray(trend + np.nan_to_num(more - more[:, np.searchsorted(cycle, cycle)]))
