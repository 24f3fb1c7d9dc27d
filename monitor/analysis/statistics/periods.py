"""Times as numbers, and means by the day or the hour."""

from collections.abc import Mapping
from datetime import UTC, tzinfo
from functools import lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.robust import median
from monitor.display import plural
from monitor.physics import Array, Mask
from monitor.units import DAY

SECOND_IN_NANOS = 1_000_000_000
_NANOSECONDS_IN = {"s": SECOND_IN_NANOS, "ms": 1_000_000, "us": 1_000, "ns": 1}
_ALMOST_A_DAY = 23 * 3600 * SECOND_IN_NANOS
Ticks = NDArray[np.int64]
Rows = NDArray[np.intp]


def ticks(index: pd.Index) -> Ticks:
    """Times as nanoseconds since 1970. The array may be the index's own, so it cannot be written to."""
    stamps = index if isinstance(index, pd.DatetimeIndex) else pd.DatetimeIndex(index)
    found: Ticks = stamps.asi8.view() if stamps.unit == "ns" else stamps.asi8 * _NANOSECONDS_IN[stamps.unit]
    found.flags.writeable = False
    return found


def times(values: Ticks) -> pd.DatetimeIndex:
    """The inverse of `ticks`."""
    return pd.DatetimeIndex(values.astype("datetime64[ns]"), tz=UTC, name="time", copy=False)


def frame(columns: Mapping[str, Array], index: pd.Index) -> pd.DataFrame:
    """As one block, which is several times quicker to make than one for each column."""
    return pd.DataFrame(np.array([*columns.values()]).T, index, _headings(tuple(columns)).view(), copy=False)


@lru_cache
def _headings(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def calendar_days(index: pd.DatetimeIndex, zone: tzinfo) -> Rows:
    """The number of each time's day, counted from 1970 on the calendar of that zone."""
    return np.asarray(ticks(index.tz_convert(zone).tz_localize(None)) // int(DAY * SECOND_IN_NANOS))


def run_starts(labels: Ticks | Rows) -> Rows:
    """Where each run of equal labels begins."""
    return np.flatnonzero(np.concatenate([labels[:1] == labels[:1], labels[1:] != labels[:-1]]))


def day_numbers(index: pd.DatetimeIndex) -> Array:
    """Days since 1970, with fractions."""
    return np.asarray(ticks(index) / (DAY * SECOND_IN_NANOS))


def within_the_last(seconds: float, index: pd.DatetimeIndex) -> Mask:
    clock = ticks(index)
    return np.asarray(clock > clock[-1] - int(seconds) * SECOND_IN_NANOS)


def rows_in(hours: float, index: pd.DatetimeIndex, least: int = 3) -> int:
    """How many rows stand for so many hours of running. An operator's rounds give far fewer than one an hour."""
    spacing = 24 * median(np.diff(day_numbers(index))) if len(index) > 1 else 1.0
    return max(least, round(hours / spacing))


def length_of(rows: int, index: pd.DatetimeIndex) -> str:
    """The time for which so many rows of a record stand, in words."""
    rows_a_day = rows_in(24, index, 1)
    return plural(rows, "day") if rows_a_day == 1 else plural(rows * 24 / rows_a_day, "hour")


def over_the_last_day(values: Array, index: pd.DatetimeIndex) -> Array:
    """For each known value from the end of the first day on, the mean of the day up to it, row by row."""
    clock, known = ticks(index), np.isfinite(values)
    if (clock[1:] - clock[:-1] >= DAY * SECOND_IN_NANOS).all():  # A row a day.
        return np.where(clock - clock[:1] >= _ALMOST_A_DAY, values, np.nan)
    first = np.searchsorted(clock, clock - int(DAY * SECOND_IN_NANOS), side="right")
    sums, counts = totals = np.zeros((2, *values.shape[:-1], len(clock) + 1))
    totals[..., 1:] = np.cumsum([np.where(known, values, 0.0), known], axis=-1)
    means = (sums[..., 1:] - sums[..., first]) / (counts[..., 1:] - counts[..., first])
    return np.where(known & (clock - clock[:1] >= _ALMOST_A_DAY), means, np.nan)


def over_the_days_around(
    days: int, values: Array, index: pd.DatetimeIndex, statistic: Literal["mean", "median", "count"]
) -> Array:
    """For each row, that of the known values in so many days centred on it."""
    if days == 1 and (np.diff(ticks(index)) >= _ALMOST_A_DAY).all():
        return 1.0 * np.isfinite(values) if statistic == "count" else values
    return np.asarray(pd.Series(values, index).rolling(f"{24 * days}h", center=True).agg(statistic))


class Periods:
    """Weighted means of hourly rows in time order, by UTC day or any other length. Every weight must be positive."""

    def __init__(self, hours: pd.DatetimeIndex, weights: Array, seconds: float = DAY) -> None:
        self._weights, length = weights, int(seconds * SECOND_IN_NANOS)
        whole = ticks(hours) // length
        self.starts: Rows = run_starts(whole)
        """The first row of each period."""
        self.index = times(whole[self.starts] * length)
        self.weight: Array = np.add.reduceat(weights, self.starts)
        self.hours: Rows = np.diff(self.starts, append=len(hours))

    def mean(self, values: Array) -> Array:
        """Each period's mean of the known values, column by column."""
        weights, known = self._weights.reshape(-1, *[1] * (values.ndim - 1)), np.isfinite(values)
        if not known.all():
            weights, values = np.where(known, weights, 0.0), np.where(known, values, 0.0)
        total = np.add.reduceat(weights, self.starts)
        return np.asarray(np.add.reduceat(values * weights, self.starts) / np.where(total > 0, total, np.nan))
