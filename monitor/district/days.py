"""A station's record as one value a day, and the records of many side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import Rows, calendar_days, day_numbers
from monitor.analysis.statistics.robust import median
from monitor.physics import Array

QUANTITIES = "duty", "return", "supply", "outdoor"
LONGEST_RECORD = 730
"""Days. Two winters say more of a building than older ones do."""
_WHOLE = 0.8  # Of the rows that the station's days usually have.


@dataclass(frozen=True)
class StationDays:
    first: int
    """The number of the first day, counted from 1970 on the plant's calendar."""
    means: Array
    """A row for each of `QUANTITIES`, with NaN for a day that is not whole."""
    last_read: float
    interval: float
    """With `last_read`, in days."""

    @classmethod
    def of(cls, times: pd.DatetimeIndex, values: Array, zone: ZoneInfo) -> "StationDays":
        """`values` has a row for each quantity, and a column for each of at least one time."""
        day, clock = calendar_days(times, zone), day_numbers(times)
        first = max(int(day[0]), int(day[-1]) - LONGEST_RECORD + 1)
        day, values = day[day >= first] - first, values[:, day >= first]
        counts = np.bincount(day, np.isfinite(values[0])).astype(float)
        means = np.array([means_by_day(day, each) for each in values], np.float32)
        means[:, ~(counts >= _WHOLE * median(counts[counts > 0]))] = np.nan
        return cls(first, means, float(clock[-1]), float(np.nan_to_num(median(np.diff(clock)), nan=1.0)))


def means_by_day(day: Rows, values: Array) -> Array:
    """Of the known values. Days are counted from 0."""
    known = np.isfinite(values)
    return np.asarray(np.bincount(day, np.where(known, values, 0.0)) / np.bincount(day, known))


def side_by_side(stations: Sequence[StationDays]) -> tuple[int, Array]:
    """The first day's number, and an array by quantity, station and day."""
    ends = [each.first + each.means.shape[1] for each in stations]
    # One meter with a wrong year must not move the others out of the table.
    end = max(each for each in ends if each < np.median(ends) + LONGEST_RECORD / 2)
    first = max(min(each.first for each in stations), end - LONGEST_RECORD)
    table = np.full((len(QUANTITIES), len(stations), end - first), np.nan)
    for place, each in enumerate(stations):
        days = np.arange(each.means.shape[1]) + each.first - first
        inside = (days >= 0) & (days < end - first)
        table[:, place, days[inside]] = each.means[:, inside]
    return first, table
