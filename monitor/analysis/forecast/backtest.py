"""How far off the forecast would have been, had it been made earlier in the unit's own record, and a straight line."""

import numpy as np

from monitor.analysis.deposit.growth import fit_growth
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.forecast.dates import estimate
from monitor.analysis.forecast.futures import Futures
from monitor.display import plural
from monitor.results.forecast import Backtest, Trial

_TRIALS = 3
_LEAST_RECORD = 45  # Measured days behind a trial forecast.
_SHORTEST, _LONGEST = 21, 90  # Days ahead. A unit that is cleaned more often is tried over a third of its cycle.
_SETTLED = 7  # Measured days since a cleaning or a change of dose.
_WIDENING = 1.1, 1.4  # The least and the most. So few trials say little of how much worse the forecast is.


def backtest(timeline: Timeline) -> Backtest | None:
    """None if the record is too short. No trial spans a cleaning or a change of dose, which no forecast foresees."""
    trials = [_trial(timeline, *span) for span in _spans(timeline)]
    if not trials:
        return None
    measured, *foreseen = np.array([[e.measured, e.forecast.value, e.straight_line] for e in trials], dtype=float).T
    error, of_line = np.median(np.abs(foreseen - measured), axis=1)
    inside = [(each.forecast.low or 0.0) <= (each.measured or 0.0) <= (each.forecast.high or 0.0) for each in trials]
    ahead = np.median([(each.time - each.made).days for each in trials])
    explanation = (
        f"Forecasts made earlier in this record, about {plural(ahead, 'day')} ahead, were typically off by "
        f"{error * 100:.1f} % of the clean resistance, and a straight line by {of_line * 100:.1f} %. "
        f"The measurement fell inside the band in {sum(inside)} of {len(trials)}."
    )
    worse = round(error * 100, 1) > round(of_line * 100, 1)
    return Backtest(
        trials=trials,
        typical_error=error,
        straight_line_error=of_line,
        widening=np.clip(error / of_line, *_WIDENING) if worse else 1.0,
        share_in_band=np.mean(inside),
        explanation=explanation,
    )


def _spans(timeline: Timeline) -> list[tuple[int, int, int]]:
    """For the latest trials: the day on which the line starts, that on which it is made, and the one forecast."""
    days = np.flatnonzero(timeline.measured)
    dose = np.nan_to_num(timeline.columns.get("dose_level", np.zeros(timeline.today + 1)))[days]
    breaks = np.flatnonzero((np.diff(timeline.cycle[days]) != 0) | (np.diff(dose) != 0)) + 1
    third = max(int(np.diff([0, *breaks, len(days)]).max()) // 3, _SETTLED)
    shortest = min(_SHORTEST, third)
    reach = max(min((len(days) - _LEAST_RECORD) // 2, _LONGEST, third), shortest)
    spans: list[tuple[int, int, int]] = []
    for start, stop in zip([0, *breaks], [*breaks, len(days)], strict=True):
        earliest = max(start + _SETTLED, _LEAST_RECORD - 1)
        ends = range(stop - 1, earliest + shortest - 1, -reach)
        spans += [(days[start], days[max(end - reach, earliest)], days[end]) for end in reversed(ends)]
    return [each for each in spans if each[2] - each[1] <= 3 * _LONGEST][-_TRIALS:]


def _trial(timeline: Timeline, start: int, made: int, day: int) -> Trial:
    known, trend = timeline.until(made), timeline.columns["trend"] / timeline.scale
    paths = Futures(known, fit_growth([known])).paths(days=2 * (day - made)) / timeline.scale
    # The line has the least-squares slope since the last cleaning or change of dose, by the calendar.
    rows = start + np.flatnonzero(known.measured[start:])
    slope = np.polyfit(rows, known.columns["resistance"][rows] / timeline.scale, 1, w=1 / known.columns["noise"][rows])[
        0
    ]
    middle = np.median(paths, axis=0)
    reached = np.flatnonzero(middle >= trend[day])
    return Trial(
        made=timeline.time(made),
        time=timeline.time(day),
        forecast=estimate(paths[:, day - made]),
        straight_line=trend[made] + slope * (day - made),
        measured=trend[day],
        days_off=reached[0] - (day - made) if len(reached) and middle[0] < trend[day] else None,
    )
