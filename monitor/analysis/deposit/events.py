"""What has happened to a unit, as one list. Logged and detected events meet here, and later steps detect nothing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.context import Context, LoggedCleaning
from monitor.analysis.deposit.daily import Daily
from monitor.analysis.deposit.smoothing import Course, Smoother
from monitor.analysis.diagnose.diagnosis import Diagnosis
from monitor.analysis.diagnose.faults import Fault
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.periods import day_numbers
from monitor.analysis.statistics.robust import median
from monitor.physics import Array
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.fouling import Cleaning
from monitor.units import DAY

# Of the smallest change that is worth acting on. Nobody opens a unit for less than the first, but a back-flush may take
# off only part of a deposit that has been seen to grow.
_LEAST_FALL, _SMALL_FALL = 0.8, 0.4
_FALL_SIGMAS = 4.0
_LOG_SLACK = pd.Timedelta(days=3)  # A log often has the day that work was ordered, or finished.
_SAME_CLEANING = timedelta(days=1)
_A_STOP = 4 / 24  # Days.
_FAINTEST, _MONTH = 0.01, 30  # A share of the sound value, and days.
_WORK, _BUILD_UP = 3, 11  # Days that a cleaning may be spread over, and for which its deposit must have been there.
_RAISED_DROP = 0.10

EventKind = Literal["cleaning", "deposit", "dose", "fault", "instrument"]
"""`deposit` is degradation that came at once, and `dose` a change of dose."""


@dataclass(frozen=True)
class Event:
    kind: EventKind
    start: datetime
    end: datetime | None
    """For a cleaning, the time from which the readings show it. None for a fault that lasts."""
    size: float = np.nan
    """The change in the first residual, as a share of a sound unit's value, where the readings show one."""
    evidence: str = ""
    logged: LoggedCleaning | None = None

    @property
    def cleaning(self) -> Cleaning:
        source, note = ("logged", self.logged.note) if self.logged else ("detected", "")
        return Cleaning(time=self.start, source=source, note=note, evidence=self.evidence)


def edges(events: Sequence[Event], *kinds: str) -> list[datetime]:
    """The times at which events of these kinds, or of any, may make a residual jump."""
    chosen = [each for each in events if each.kind in kinds or not kinds]
    return [time for each in chosen for time in (each.kind != "cleaning" and each.start, each.end) if time]


def logged_cleanings(terms: CleaningTerms, context: Context) -> list[LoggedCleaning]:
    """Those of the API, and those of the plant file up to the present, in time order and each once."""
    history = [LoggedCleaning(time) for time in terms.history if not context.end or time < context.end + _SAME_CLEANING]
    result: list[LoggedCleaning] = []
    for entry in sorted([*context.cleanings, *history], key=lambda each: each.time):
        if result and entry.time - result[-1].time < _SAME_CLEANING:
            result[-1] = max(entry, result[-1], key=lambda each: len(each.note))
        else:
            result.append(entry)
    return result


def diagnosed(diagnosis: Diagnosis) -> list[Event]:
    def event(fault: Fault, kind: EventKind) -> Event:
        episode, size = fault.change.episode, np.expm1(fault.moves.get(diagnosis.actual.first, 0.0))
        return Event(kind, episode.start, episode.end, size, f"The readings fit {fault.cause.name} best.")

    faults = [event(each, "instrument" if each.cause.roles else "fault") for each in diagnosis.faults]
    return faults + [event(each, "dose" if each.cause.name == "dosing" else "deposit") for each in diagnosis.steps]


def with_chances(course: Course, daily: Daily, reconciled: Reconciled, logged: Sequence[LoggedCleaning]) -> Course:
    """With the days marked on which a cleaning is likelier than on others."""
    apart = np.diff(day_numbers(reconciled.times[daily.rows]), prepend=np.nan)
    stopped = np.maximum.reduceat(apart > max(_A_STOP, 1.5 * median(apart)), daily.periods.starts)
    near = np.zeros(len(stopped), bool)
    for time in (each.time.timestamp() / DAY for each in logged):
        first, last = np.searchsorted(daily.days, [time - _LOG_SLACK.days, time + _LOG_SLACK.days])
        near[first : last + 1] = True
    return replace(course, stopped=stopped, logged=near)


def cleanings(falls: Sequence[Event], logged: Sequence[LoggedCleaning]) -> list[Event]:
    """A logged cleaning is the fall that lies near it. With none, it stays a claim of unknown size."""
    unclaimed, events = list(falls), []
    for entry in logged:
        near = [e for e in unclaimed if e.end and e.start - _LOG_SLACK < entry.time < e.end + _LOG_SLACK]
        seen = min(near, key=lambda each: each.size, default=Event("cleaning", entry.time, entry.time))
        unclaimed = [each for each in unclaimed if each is not seen]
        events.append(replace(seen, start=entry.time, logged=entry))
    # Work on a unit starts when it stops; after a long stop all that is known is that it came back clean.
    for each in unclaimed:
        assert each.end is not None
        events += [replace(each, start=each.end) if each.end - each.start > _LOG_SLACK else each] * bool(each.evidence)
    return events


def falls(smoother: Smoother, daily: Daily, reconciled: Reconciled, calibration: Calibration) -> Iterator[Event]:
    """Each from the last fouled hour to the first clean one. Those that prove a cleaning have their evidence."""
    posterior, level, error = calibration[reconciled.first], smoother.level, smoother.error
    times, starts = reconciled.times[daily.rows], np.r_[daily.periods.starts, daily.rows.sum()]
    values = daily.series.corrected(posterior) / daily.scale
    whole = daily.periods.mean(daily.series.sound(posterior)) / daily.scale + level
    for before, after in _steep(level):
        size, (first, last) = level[before] - level[after], starts[[max(before - 1, 0), min(after + 2, len(level))]]
        row = first + _step_position(np.clip(values[first:last] - smoother.course.values[after], 0, size * 0.7))
        of_model = posterior.sigma(daily.terms[after] - daily.terms[before]) / daily.scale
        sigmas = size / np.linalg.norm([error[before], error[after], of_model]) * 2**0.5
        grown = level[before] - level[: before + 1].min() > size * 1.25
        least = (_SMALL_FALL if grown else _LEAST_FALL) * daily.series.model.least * whole[before]
        # The end of a few high days is no cleaning, nor is the end of a jump, unless the unit was stopped for it.
        earlier = np.median(level[max(before - _BUILD_UP, 0) : max(before - _BUILD_UP // 3, 1)]) - level[after]
        jumped = smoother.jumps[max(before - _MONTH, 0) : before + 1].clip(0).sum()
        stopped = smoother.course.stopped[before + 1 : after + 1].any()
        proven = size > least and sigmas > _FALL_SIGMAS and earlier > size / 4
        proven &= stopped or not (jumped > 0.7 * size or _witness_stayed_up(reconciled, calibration, times[row]))
        evidence = (
            f"The resistance fell at once by {size / whole[before] * 100:.0f} % of 1/U, {sigmas:.0f} times its error."
        )
        yield Event("cleaning", times[row - 1] + pd.Timedelta(hours=1), times[row], -size, evidence * bool(proven))


def _steep(level: Array) -> Iterator[tuple[int, int]]:
    """The days before and after each fall that is soon over. A steady decline, as under a surfactant, is none."""
    fall, taken = np.r_[-np.diff(level), 0.0], np.zeros(len(level), bool)
    for day in np.argsort(-fall)[: np.sum(fall > _FAINTEST)].tolist():
        others = np.flatnonzero(fall < fall[day] / 4)
        before, after = others[others < day].max(initial=-1) + 1, others[others > day].min()
        if after - before <= _WORK and not taken[max(before - _WORK, 0) : after + _WORK].any():
            yield int(before), int(after)
        taken[before:after] = True


def _witness_stayed_up(reconciled: Reconciled, calibration: Calibration, time: pd.Timestamp) -> bool:
    """Whether a pressure drop that had crept up with the deposit stayed up, so that the deposit is still there."""
    verdicts, row = [], int(reconciled.times.searchsorted(time))
    for name, series in reconciled.residuals.items():
        if series.model.type == "degrading" and name != reconciled.first:
            values = series.corrected(calibration[name])
            start, before, after = (median(values[max(end - 72, 0) : end]) for end in (72, row, row + 72))
            verdicts.append(before - start > _RAISED_DROP and before - after < (before - start) / 10)
    return bool(verdicts) and all(verdicts)


def _step_position(values: Array) -> int:
    """The first row of the lower part, in rows that step down once."""
    return int(np.argmax(np.cumsum(values - (values.max() + values.min()) / 2)[:-1])) + 1
