"""Dates that can be read and are wrong: a day and month that a spreadsheet swapped, or a stray year."""

from itertools import pairwise

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.remarks import Remarks
from monitor.collect.files.stamps import DAY_IN_NANOS, NO_TIME
from monitor.physics import Mask

_YEAR_IN_NANOS = 365.25 * DAY_IN_NANOS
_FAR = 300 * DAY_IN_NANOS  # Longer than a summer's stop, and shorter than the least mistake in a year.
_ODD = 30 * DAY_IN_NANOS
_FEW_ROWS, _FEW_OF_ALL = 5, 0.05


def unswapped(ticks: Ticks, as_text: Mask, lines: Ticks, remarks: Remarks) -> Ticks:
    """Undoes what a spreadsheet does to the dates of another country.

    It takes 3/9/2025 for 3 September and leaves 3/13/2025 as text, since it knows no thirteenth month. `as_text` marks
    the dates that still have an open order of day and month.
    """
    glance = slice(None, None, 1 + len(ticks) // 200)  # Most files show a day past the twelfth within a few rows.
    if ((_day_of_month(ticks[glance]) > 12) & (ticks[glance] != NO_TIME) & ~as_text[glance]).any():
        return ticks
    known = ticks != NO_TIME
    taken, left = known & ~as_text, known & as_text
    if not taken.any() or (not left.any() and np.ptp(ticks[taken]) < 55 * DAY_IN_NANOS):
        return ticks
    if (_day_of_month(ticks[taken]) > 12).any():
        return ticks
    swapped = np.where(taken, _swapped(np.where(taken, ticks, 0)), ticks)
    if np.array_equal(swapped, ticks):
        return ticks
    first = int(np.argmax(swapped != ticks))
    line, example = int(lines[first]), f"{_date(ticks[first])} for {_date(swapped[first])}"
    (scatter, path), (new_scatter, new_path) = _disorder(ticks[known]), _disorder(swapped[known])
    if not left.any():
        if (
            new_scatter < scatter / 2
            and len(np.unique(ticks)) > 2 * len(np.unique(ticks // DAY_IN_NANOS))
            and new_path < path
        ):
            warning = f"No date is past the twelfth. A spreadsheet may have swapped day and month, as in {example}."
            remarks.once("swapped", f"{warning} The dates are read as they stand.", line)
        return ticks
    cause = f"A spreadsheet swapped day and month in the dates that it could read, as in {example}"
    if (new_scatter, new_path) < (scatter, path):
        remarks.once("swapped", f"{cause}. They are swapped back.", line, int((swapped != ticks).sum()))
        return swapped
    if new_scatter == scatter and path > np.ptp(ticks[known]) and (_day_of_month(ticks[left]) > 12).all():
        finding = f"The dates up to the twelfth have another form than the rest. {cause}, or may have."
        raise remarks.mistake(line, f"{finding} Give the file as it was exported.")
    return ticks


def _date(tick: int) -> str:
    return str(np.datetime64(int(tick // DAY_IN_NANOS), "D"))


def _day_of_month(ticks: Ticks) -> Ticks:
    days = (ticks // DAY_IN_NANOS).astype("datetime64[D]")
    return np.asarray((days - days.astype("datetime64[M]")).astype(np.int64) + 1)


def _swapped(ticks: Ticks) -> Ticks:
    months = (ticks // DAY_IN_NANOS).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    starts = (months - months % 12 + _day_of_month(ticks) - 1).astype("datetime64[M]").astype("datetime64[D]")
    return np.asarray((starts.astype(np.int64) + months % 12) * DAY_IN_NANOS + ticks % DAY_IN_NANOS)


def _disorder(ticks: Ticks) -> tuple[float, float]:
    """How scattered the days are over the calendar, and how far the rows wander in time."""
    gaps = np.diff(np.unique(ticks // DAY_IN_NANOS)) - 1
    return round(float(np.sqrt(gaps).sum()), 6), float(np.abs(np.diff(ticks)).sum(dtype=object))


def without_strays(ticks: Ticks, lines: Ticks, remarks: Remarks) -> Ticks:
    """The times, with `NO_TIME` for those few whose year cannot be right."""
    known = ticks != NO_TIME
    times = ticks if known.all() else ticks[known]
    steps = np.diff(times)
    if len(times) <= _FEW_ROWS or max(steps.max(), -steps.min()) < _ODD:
        return ticks
    distinct = np.unique(times)
    usual = float(np.median(np.diff(distinct)))
    leaps = np.flatnonzero(_whole_years(steps, usual))
    far, odd = _apart(distinct, np.isin(distinct, times[np.r_[leaps, leaps + 1]]), usual)
    stray = np.isin(times, distinct[far]) | _out_of_turn(times, usual)
    far_off = np.isin(times, distinct[odd]) & ~stray
    for kind, rows, outcome in (
        ("stray", stray, "Its year is taken to be wrong, and the row is left out."),
        ("far", far_off, "It is read as it stands: check it."),
    ):
        if rows.any():
            first = int(rows.argmax())
            warning = f"{pd.Timestamp(times[first])} is far from the times around it. {outcome}"
            remarks.once(kind, warning, int(lines[known][first]), int(rows.sum()))
    result = ticks.copy()
    result[np.flatnonzero(known)[stray]] = NO_TIME
    return result


def _whole_years(gaps: Ticks, usual: float) -> Mask:
    """Which gaps are an ordinary step and some years, give or take the leap days."""
    return np.asarray(
        (np.abs(gaps) > _FAR)
        & (np.abs(gaps - np.round(gaps / _YEAR_IN_NANOS) * _YEAR_IN_NANOS) < DAY_IN_NANOS + 2 * usual)
    )


def _apart(distinct: Ticks, leaping: Mask, usual: float) -> tuple[Mask, Mask]:
    """Of ascending times: the few that are surely astray, and those that may be.

    `leaping` marks those that are whole years from a row beside them.
    """
    far, odd, gaps = np.zeros(len(distinct), bool), np.zeros(len(distinct), bool), np.diff(distinct)
    breaks = np.flatnonzero(gaps > max(_FAR, 20 * usual)) + 1
    edges = np.r_[0, breaks, len(distinct)]
    sizes = np.diff(edges)
    for start, end in pairwise(edges):
        around = gaps[[at - 1 for at in (start, end) if 0 < at < len(distinct)]]
        if _FEW_ROWS * (end - start) > sizes.max():
            continue
        few = end - start <= _FEW_OF_ALL * len(distinct)
        mistyped = around.min() > 5 * _YEAR_IN_NANOS or leaping[start:end].any()
        far[start:end] = end - start <= _FEW_ROWS or (few and mistyped)
        odd[start:end] = few
    # The last time counts as the present, so it matters even when only its month is wrong.
    odd[-1] |= gaps[-1] > max(_ODD, 100 * usual)
    return far, odd


def _out_of_turn(times: Ticks, usual: float) -> Mask:
    """In the file's order: short runs that jump by whole years and come back, even to a year that the file has."""
    stray, steps = np.zeros(len(times), bool), np.diff(times)
    jumps = np.flatnonzero(np.abs(steps) > _FAR)
    if usual > 7 * DAY_IN_NANOS or len(jumps) > max(2, _FEW_OF_ALL * len(times)):
        return stray  # The rows are too sparse or too shuffled to tell.
    for away, back in pairwise(jumps):
        run = times[away + 1 : back + 1]
        returns = abs(times[back + 1] - times[away]) < np.ptp(run) + DAY_IN_NANOS + 3 * usual
        short = np.ptp(run) < _ODD and len(run) <= max(1, _FEW_OF_ALL * len(times))
        stray[away + 1 : back + 1] = returns and short and not stray[away] and _whole_years(steps[[away]], usual)[0]
    return stray
