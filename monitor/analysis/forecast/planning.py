"""A unit's forecast and its next cleaning, for any kind of equipment that degrades until it is cleaned."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from monitor.analysis.deposit.growth import DRAWS, fit_growth
from monitor.analysis.deposit.timeline import HORIZON, Timeline
from monitor.analysis.forecast.backtest import backtest
from monitor.analysis.forecast.dates import BAND, CleaningRules, Cycle
from monitor.analysis.forecast.futures import Futures
from monitor.analysis.forecast.losses import LossTable, Rating
from monitor.analysis.forecast.windows import choose_window, cleaning_options
from monitor.display import UNKNOWN
from monitor.physics import Array
from monitor.results.estimates import Z90
from monitor.results.forecast import Backtest, Due, Forecast, ForecastPoint, Law, NextCleaning
from monitor.results.sentences import joined, sentence
from monitor.units import YEAR_IN_DAYS

LEAST_DAYS = 21  # Three weeks tell growth from a spell of weather.
_FEWEST_TO_FIT = 3
_WHY_WIDENED = " On this unit's record a straight line has done better than the forecast, so the range is widened."
_LAW_WORDS = {
    "linear": "steadily", "falling_rate": "ever more slowly", "asymptotic": "towards a level",
    "induction": "steadily after a quiet start",
}  # fmt: skip


@dataclass(frozen=True)
class Plan:
    timeline: Timeline
    forecast: Forecast
    next_cleaning: NextCleaning | None = None
    futures: Futures | None = None
    cycle: Cycle | None = None
    """The present cycle if all goes on as now. It is there whenever `futures` is."""


def plan_cleaning(
    timeline: Timeline, terms: CleaningRules, rating: Rating | None = None, needs: tuple[str, ...] = ()
) -> Plan:
    """`rating` gives the losses, from the columns that `needs` names."""
    count = int(timeline.measured.sum())
    early = Forecast(
        verdict="too_early",
        explanation=f"Too early to tell: a forecast needs {LEAST_DAYS} days of steady running, and has {count}.",
    )
    if count < _FEWEST_TO_FIT or not timeline.fouls:
        why = "No cleaning is due: any deposit, and its growth, are too near the error of measurement to forecast."
        return Plan(timeline, early if count < LEAST_DAYS else Forecast(verdict="not_due", explanation=why))
    tried = backtest(timeline) if timeline.grows else None
    futures = Futures(timeline, fit_growth([timeline]), (tried and tried.widening) or 1.0)
    paths = _whole_cycle(futures, futures.paths())
    thickest = float(
        np.clip(np.quantile(paths[:, -1], 0.95), max(0.1 * timeline.scale, paths[:, 0].max()), 5 * timeline.scale)
    )
    losses = LossTable.of(timeline, rating, needs, thickest) if rating else None
    earlier = timeline.earlier * (timeline.cycle[-1] == 0)
    cycle = Cycle(timeline, terms, paths, timeline.cycle_start, losses, earlier, futures.load)
    if count < LEAST_DAYS and not (cycle.due and np.mean(cycle.first_limit <= cycle.now) > BAND[2]):
        return Plan(timeline, early, None, futures, cycle)
    cleaning = _next_cleaning(cycle, cycle.due) if cycle.due else None
    if cleaning and futures.widening > 1 and not cleaning.overdue:
        cleaning = cleaning.model_copy(update={"advice": cleaning.advice + _WHY_WIDENED})
    return Plan(timeline, _forecast(futures, cycle, cleaning, tried), cleaning, futures, cycle)


def at_dose(plan: Plan, dose: int) -> Cycle:
    """The present cycle, at this level of dose from today on."""
    assert plan.futures is not None and plan.cycle is not None
    if dose == plan.timeline.dose:
        return plan.cycle
    return replace(plan.cycle, paths=_whole_cycle(plan.futures, plan.futures.paths(dose)))


def _whole_cycle(futures: Futures, coming: Array) -> Array:
    """The trend of the cycle before each path, as far off as that path is at its start."""
    timeline, last = futures.timeline, futures.timeline.last_measured
    days, known = np.arange(timeline.cycle_start, timeline.today), np.flatnonzero(timeline.measured)
    past = np.interp(days, known, timeline.columns["trend"][known] - timeline.columns["trend"][last])
    unseen = np.clip((days - last) / max(timeline.today - last, 1), 0, 1)
    return np.hstack([futures.present[:, None] * (1 - unseen) + coming[:, :1] * unseen + past, coming])


def _next_cleaning(cycle: Cycle, due: Due) -> NextCleaning | None:
    if due.date is None:
        return None
    events = {limit.criterion: limit.event for limit in cycle.terms.limits}
    event = events.get(due.criterion, "cleanings and losses together cost least a day")
    overdue, window = cycle.column(due.date) <= cycle.now, choose_window(cycle, due.date)
    words, chosen = "Clean on {due}, when {event}.", window.date if window else due.date
    if overdue or cycle.column(chosen) != cycle.column(due.date):
        when = "on {chosen}, in an allowed window" if window else "at the next chance"
        words = f"Clean {when}. A cleaning falls due when {{event}}, and that {'was' if overdue else 'is'} on {{due}}."
    return NextCleaning(
        date=due.date,
        earliest=due.earliest,
        latest=due.latest,
        reason=sentence("Overdue. It was due when {event}." if overdue else "Due when {event}.", event=event),
        criterion=due.criterion,
        overdue=overdue,
        window=window,
        advice=sentence(words, due=due.date, chosen=chosen, event=event),
        options=cleaning_options(cycle, chosen),
    )


def _forecast(futures: Futures, cycle: Cycle, cleaning: NextCleaning | None, tried: Backtest | None) -> Forecast:
    growth, due, grows = futures.growth, cycle.due, cycle.timeline.grows
    named = growth.laws.names(growth.coefficients)
    laws = {law: round(named.count(law) / DRAWS, 2) for law in get_args(Law)}
    follows = (growth.value("activation_energy") != 0) | (growth.value("shear_exponent") != 0)
    last = cycle.column(cleaning.latest or cleaning.date) - cycle.now + 60 if cleaning else YEAR_IN_DAYS
    return Forecast(
        verdict="due" if cleaning else "not_due" if due else "no_criterion",
        explanation=joined([_course(cycle.timeline, laws), _date_or_why_none(cycle, cleaning)]),
        points=_points(cycle, int(np.clip(last, YEAR_IN_DAYS // 2, HORIZON))),
        laws=laws if grows else {},
        follows_conditions=np.mean(follows) if grows else None,
        criteria=cycle.criteria,
        backtest=tried,
    )


def _course(timeline: Timeline, laws: Mapping[Law, float]) -> str:
    if timeline.shrinks:
        return "The deposit has been shrinking with no cleaning."
    if timeline.grows:
        return f"The deposit most likely grows {_LAW_WORDS[max(laws, key=laws.__getitem__)]}."
    return "There is a deposit, but no growth can be told from the error of measurement."


def _date_or_why_none(cycle: Cycle, cleaning: NextCleaning | None) -> str:
    if cleaning:
        words = "A cleaning {falls} due on {day} ({earliest} {latest})."
        if cycle.terms.windows and not cleaning.window:
            words += " None of the allowed windows lies in the next three years and is long enough for a cleaning."
        return sentence(
            words,
            falls="fell" if cleaning.overdue else "falls",
            day=cleaning.date,
            earliest=cleaning.earliest or UNKNOWN,
            latest=sentence("to {day}", day=cleaning.latest) if cleaning.latest else "or any time after",
        )
    if not cycle.due:
        return "For a date, give the asset's 'cleaning' a limit, or a cost together with a price for the loss."
    if earliest := cycle.due.earliest:
        words = "No cleaning is due within two years, though one as early as {day} is not ruled out."
        return sentence(words, day=earliest)
    return "No cleaning is due within two years."


def _points(cycle: Cycle, days: int) -> list[ForecastPoint]:
    """The first is the figure that is shown, on the last measured day. The others count weeks from today."""
    timeline, scale = cycle.timeline, cycle.timeline.scale
    ahead = np.r_[timeline.last_measured - timeline.today, 7 : days + 1 : 7]
    bands = np.quantile(cycle.paths[:, cycle.now + ahead], BAND, axis=0)
    bands[:, 0] = (
        timeline.columns["trend"][timeline.last_measured]
        + Z90 * np.array([0, -1, 1]) * timeline.columns["error"][timeline.last_measured]
    )
    known = timeline.has("clean_resistance")
    clean = timeline.onward("clean_resistance")[timeline.today + ahead] if known else scale
    shares = clean / (clean + np.maximum(bands, -clean / 2))
    return [
        ForecastPoint(
            time=timeline.time(timeline.today + day), resistance=value, low=low, high=high,
            cleanliness=share, cleanliness_low=least, cleanliness_high=most,
        )
        for day, (value, low, high), (share, most, least) in zip(ahead.tolist(), bands.T, shares.T, strict=True)
    ]  # fmt: skip
