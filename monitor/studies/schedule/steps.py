"""The dates on which a cleaning can begin, and the steps of time between them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, timedelta

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.forecast.windows import fitting
from monitor.physics import Array, Mask
from monitor.plant_schema.cleaning_terms import Window

_ROUNDING = 1e-6  # Days.


def open_days(windows: Sequence[Window], first: date, horizon: float) -> Mask:
    """For each day, whether it lies in one of the windows. With none, all do."""
    days = np.full(int(np.ceil(horizon)), not windows)
    years = range(first.year - 1, (first + timedelta(days=horizon)).year + 1)
    for window in windows:
        for span in window.spans(years, UTC):
            opens, closes = ((end.date() - first).days for end in span)
            days[max(opens, 0) : max(closes + 1, 0)] = True
    return days


def starting_days(windows: Iterable[Sequence[Window]], first: date, horizon: float, downtime: float) -> Mask:
    """For each day, whether a cleaning that begins then lies wholly within a window of each of these lists."""
    days = np.all([open_days(each, first, horizon + downtime + 1) for each in windows], 0)
    return fitting(days, downtime)[: int(np.ceil(horizon))]


def spells(days: Mask) -> list[tuple[int, int]]:
    """The first day of each run of true ones, and the day after its last."""
    turns = np.flatnonzero(np.diff(days, prepend=False, append=False)).tolist()
    return list(zip(turns[::2], turns[1::2], strict=True))


@dataclass(frozen=True)
class Steps:
    first: date
    edges: Array
    """The start of each step, and the end of the last."""
    regular: NDArray[np.intp]
    """For each, the step of the study file in which it lies. An extra date cuts such a step in two."""
    common: Mask
    """For each, whether it is tried for every unit."""

    @classmethod
    def of(
        cls, first: date, horizon: float, step: float, allowed: Iterable[Mask], own: Sequence[int], shared: int
    ) -> "Steps":
        """Dates a step apart, the units' `own`, and the first day of each window that would else be missed.

        Only so many of the own dates are `shared` with other units, because each makes their search larger.
        """
        even = np.arange(0, horizon - _ROUNDING, step)
        days, own = (even + _ROUNDING).astype(int).tolist(), sorted({day for day in own if 0 <= day < horizon})
        common = {*days, *own[:shared]}
        for opens, closes in sorted({window for each in allowed for window in spells(each)}, reverse=True):
            if not any(opens <= day < closes for day in common):
                common.add(opens)
        exact, starts = dict(zip(days, even, strict=True)), sorted({*common, *own})
        edges = np.array([*(day if day in own else exact.get(day, day) for day in starts), horizon], float)
        return cls(first, edges, np.searchsorted(days, starts, side="right") - 1, np.isin(starts, list(common)))

    def __len__(self) -> int:
        return len(self.regular)

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    @property
    def days(self) -> NDArray[np.intp]:
        """On which each step starts."""
        return (self.edges[:-1] + _ROUNDING).astype(np.intp)

    def date(self, day: float) -> date:
        return self.first + timedelta(days=int(day + _ROUNDING))

    def mean(self, daily: Array) -> Array:
        """Over each step, of a value for each day."""
        return np.diff(np.interp(self.edges, np.arange(len(daily) + 1), np.r_[0, np.cumsum(daily)])) / self.lengths
