"""Every day of a unit's record, followed by the days to come with the load that their season has brought before."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.periods import day_numbers
from monitor.physics import Array, Mask
from monitor.results.estimates import Z90
from monitor.units import WEEK_IN_DAYS, YEAR_IN_DAYS

HORIZON = 2 * YEAR_IN_DAYS
"""Days ahead for which a date is given."""
# Under seasonal load the mean cost dips every year, so a least cost is known only once a further year is dearer.
AHEAD = HORIZON + YEAR_IN_DAYS
_LONGEST_GAP = 14  # Days without readings through which a unit is taken to have run. Longer, and it stood.
_SEASON = 120  # Days.
_MIDWINTER = 20 / 365  # Of the year: the weather lags the sun by about a month.
_OLDEST, _A_DEPOSIT = 5 * YEAR_IN_DAYS, 0.02  # Days, and a share of the scale.
_WEATHER = 31  # Days over which the weather averages out.

Conditions = Mapping[str, Array]


@dataclass(frozen=True)
class Timeline:
    """Arrays with one value a UTC day, from the first measured day to today."""

    first: int
    """Days since 1970."""
    columns: Conditions
    """NaN on days that were not measured."""
    running: Array
    """The share of each day."""
    cycle: NDArray[np.intp]
    scale: float
    """The resistance that halves the unit's performance."""
    least_growth: tuple[float, float]
    """As in `Costs`."""
    cleaned: datetime | None = None
    """The last cleaning before the record began."""
    stands: float = 0.0
    """For how many of the days to come the unit is out of service."""

    @classmethod
    def of(
        cls, days: pd.DataFrame, scale: float, least_growth: tuple[float, float], cleaned: datetime | None = None
    ) -> "Timeline":
        """From a frame by UTC day with the columns of `Trend.days`, in which at least one `resistance` is known.

        A row without it tells only how much the unit ran (`running`), or that it was cleaned (`cycle`).
        """
        table = dict(zip(days.columns, days.to_numpy(dtype=float).T, strict=True))
        number = np.floor(day_numbers(days.index)).astype(int)
        first = number[np.isfinite(table["resistance"])][0]
        kept = number >= first
        columns = {name: np.full(number[-1] - first + 1, np.nan) for name in table}
        for name, values in table.items():
            columns[name][number[kept] - first] = values[kept]
        running = columns.pop("running", np.where(np.isfinite(columns["resistance"]), 1.0, np.nan))
        cycle = np.fmax.accumulate(np.nan_to_num(columns.pop("cycle", np.zeros_like(running))))
        return cls(
            int(first), columns, _bridged(running), (cycle - cycle[0]).astype(np.intp), scale, least_growth, cleaned
        )

    @property
    def today(self) -> int:
        return len(self.running) - 1

    @property
    def measured(self) -> Mask:
        return np.asarray(np.isfinite(self.columns["resistance"]))

    @property
    def cycle_start(self) -> int:
        return int(np.searchsorted(self.cycle, self.cycle[-1]))

    @property
    def last_measured(self) -> int:
        return int(np.flatnonzero(self.measured)[-1])

    @property
    def dose(self) -> int:
        """The last level that is known."""
        given = self.columns.get("dose_level", np.zeros(1))
        return int(np.append(0, given[np.isfinite(given)])[-1])

    @property
    def has_doses(self) -> bool:
        return bool(np.any(self.columns.get("dose_level", 0) > 0))

    @cached_property
    def rise(self) -> float:
        """The most that the deposit has surely grown in any one cycle. What went again by itself counts half."""
        trend, error = (self.columns[name][self.measured] for name in ("trend", "random"))
        band = trend[:, None] + Z90 * error[:, None] * np.array([-1, 1])
        cycles = np.split(band, np.flatnonzero(np.diff(self.cycle[self.measured])) + 1)
        risen = [each[:, 0] - np.minimum.accumulate(each[:, 1]) for each in cycles]
        return max(float(each.max() + each[-1]) / 2 for each in risen)

    @property
    def grows(self) -> bool:
        least = Z90 * np.sqrt(2) * np.nanmedian(self.columns["sigma"]) / self.scale
        return bool(self.rise / self.scale > np.clip(least, *self.least_growth))

    @property
    def shrinks(self) -> bool:
        """Whether the deposit has been going for a season, with no cleaning and no surfactant."""
        trend = self.columns["trend"][self.measured & (self.cycle == self.cycle[-1])][-_SEASON:]
        fall = np.polyfit(np.linspace(1, 0, len(trend)), trend, 1)[0] if len(trend) > _WEATHER else 0.0
        return bool(fall > self.least_growth[0] * self.scale and trend[-1] < trend.mean() and not self.dose)

    @property
    def fouls(self) -> bool:
        """Whether any growth or deposit can be told from the error."""
        trend, error = (self.columns[name][self.last_measured] for name in ("trend", "error"))
        return self.grows or bool(trend - 2 * error > self.least_growth[0] * self.scale)

    @cached_property
    def earlier(self) -> float:
        """Days for which the first cycle had run before the record. With no log, as long as its deposit would take."""
        if self.cleaned:
            return max(-self.day(self.cleaned), 0.0)
        first, error = self.columns["trend"][0], self.columns["error"][0]
        rate = max(self.rise, np.nanmedian(self.columns["noise"])) / np.bincount(self.cycle, self.running).max(
            initial=1
        )
        return float(min(first / rate, _OLDEST)) if first - Z90 * error > _A_DEPOSIT * self.scale else 0.0

    def time(self, day: float) -> datetime:
        """The middle of a day."""
        return datetime(1970, 1, 1, 12, tzinfo=UTC) + timedelta(days=self.first + float(day))

    def day(self, time: datetime) -> float:
        return (time - self.time(0)) / timedelta(days=1)

    def until(self, day: int) -> "Timeline":
        """What was known on an earlier day."""
        known = slice(day + 1)
        columns = {name: values[known] for name, values in self.columns.items()}
        return replace(self, columns=columns, running=self.running[known], cycle=self.cycle[known])

    def has(self, name: str) -> bool:
        return name in self.columns and bool(np.isfinite(self.columns[name]).any())

    def onward(self, name: str, passing: Array | float = 0.0) -> Array:
        """A column with its gaps filled, and `AHEAD` more days. In a season not yet seen, it follows the year.

        `passing` is the part of each day's value that its season will not bring again.
        """
        values = self.columns[name] - passing
        known = np.flatnonzero(np.isfinite(values))
        if not len(known):
            return np.full(len(values) + AHEAD, np.nan)
        yearly = _yearly_wave(values, self.first)
        departure = np.nan_to_num(_by_season(values - yearly[np.arange(len(values)) % YEAR_IN_DAYS], _WEATHER))
        usual, past = yearly + departure, np.interp(np.arange(len(values)), known, self.columns[name][known])
        spell = (values - usual[np.arange(len(values)) % YEAR_IN_DAYS])[
            known[-3:]
        ].mean()  # Today's weather lasts a while.
        lasts = np.exp((known[-1] - len(values) - np.arange(AHEAD)) / WEEK_IN_DAYS)
        return np.concatenate([past, usual[self._coming] + spell * lasts])

    @cached_property
    def running_onward(self) -> Array:
        """In a season not yet seen, the unit is taken to run as it does in the weeks in which it runs."""
        usual = _by_season(self.running, WEEK_IN_DAYS)
        busy = usual[usual >= np.nanmax(usual) / 2]
        back = np.clip(np.arange(1, AHEAD + 1) - self.stands, 0, 1)
        return np.concatenate([self.running, np.where(np.isnan(usual), busy.mean(), usual)[self._coming] * back])

    @property
    def _coming(self) -> NDArray[np.intp]:
        return (len(self.running) + np.arange(AHEAD)) % YEAR_IN_DAYS


def _bridged(running: Array) -> Array:
    day, known = np.arange(len(running)), np.flatnonzero(np.isfinite(running))
    if not len(known):
        return np.ones(len(running))
    gap = np.diff(known, append=len(running))[np.maximum(np.searchsorted(known, day, side="right") - 1, 0)]
    bridge = np.where(gap <= _LONGEST_GAP + 1, np.interp(day, known, running[known]), 0.0)
    return np.where(np.isfinite(running), running, bridge)


def _yearly_wave(values: Array, first: int) -> Array:
    """For each day of the year, counted from the first: the regression of the values on how wintry the date is.

    The slope may have either sign, so it serves both hemispheres, and cooling loads too. It is shrunk by its error.
    """
    wintry, known = np.cos(2 * np.pi * ((first + np.arange(YEAR_IN_DAYS)) / 365.25 - _MIDWINTER)), np.isfinite(values)
    x, y = wintry[np.flatnonzero(known) % YEAR_IN_DAYS], values[known]
    spread, middle = np.var(x) + 1e-12, x.mean()
    slope = np.mean((x - middle) * y) / spread
    variance = np.var(y - slope * x) / spread * WEEK_IN_DAYS / len(y)
    slope *= slope**2 / (slope**2 + 2 * variance + 1e-300)
    # A line is trusted only so far beyond the part of the year that it was drawn through, and no load falls to nothing.
    reach = np.clip(wintry, x.min() - np.ptp(x), x.max() + np.ptp(x))
    return np.asarray(np.maximum(y.mean() + slope * (reach - middle), min(y.min(), np.quantile(y, 0.1) / 2)))


def _by_season(values: Array, window: int) -> Array:
    """The mean around each day of the year, counted from the first. NaN for a day of the year never seen."""
    known = np.flatnonzero(np.isfinite(values))
    total, count = (
        np.bincount(known % YEAR_IN_DAYS, weights, YEAR_IN_DAYS).astype(float)
        for weights in (values[known], np.ones(len(known)))
    )

    def around(sums: Array) -> Array:
        return np.convolve(
            np.concatenate([sums[-(window // 2) :], sums, sums[: window // 2]]), np.ones(window), "valid"
        )

    return np.asarray(around(total) / np.where(count > 0, around(count), np.nan))
