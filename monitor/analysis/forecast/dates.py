"""When each criterion calls for a cleaning, in each of many equally likely futures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

from monitor.analysis.deposit.timeline import HORIZON, Timeline
from monitor.analysis.forecast.losses import LossTable
from monitor.physics import Array
from monitor.results.estimates import Estimate
from monitor.results.forecast import Criterion, Due

BAND = (0.5, 0.05, 0.95)
"""The quantiles of an `Estimate`."""
# A least cost often falls on the start of a season, which does not come on the same day each year. The range is at
# least this share of the time left to each side, up to so many days.
_SEASON_SLIP, _LONGEST_SLIP = 0.08, 21


@dataclass(frozen=True)
class CleaningLimit:
    criterion: Criterion
    resistance: float
    event: str
    """What happens there, as a clause: 'the fouling resistance reaches its limit'."""
    binding: bool = True


@dataclass(frozen=True)
class CleaningRules:
    """The plant's rules for cleaning a unit."""

    limits: Sequence[CleaningLimit] = ()
    cost: float | None = None
    downtime: float = 0.0
    """Days."""
    windows: Sequence[tuple[datetime, datetime]] = ()


def estimate(draws: Array) -> Estimate:
    return Estimate.of(np.quantile(draws, BAND))


@dataclass(frozen=True)
class Cycle:
    """Paths of the resistance, one a row, with a column for each day from `first` on."""

    timeline: Timeline
    terms: CleaningRules
    paths: Array
    first: int
    losses: LossTable | None = None
    earlier: float = 0.0
    """Days for which the cycle had run before `first`."""
    load: Array | None = None
    """For each path, a factor on the losses to come."""

    @property
    def now(self) -> int:
        """Today's column."""
        return self.timeline.today - self.first

    @property
    def priced(self) -> bool:
        return self.losses is not None and "money" in self.losses.weekly

    @cached_property
    def lost(self) -> Array:
        """Money lost from the start of the cycle until the middle of each day."""
        assert self.losses is not None
        daily = self.losses.daily("money", self.paths, self.first)
        if self.load is not None:
            daily[:, self.now + 1 :] *= self.load[:, None]
        # Before the record, the loss is taken to have grown evenly from nothing.
        before = self.earlier / 2 * daily[:, : min(self.now + 1, 7)].mean(1, keepdims=True)
        return np.asarray(before + np.cumsum(daily, 1) - daily / 2)

    @property
    def length(self) -> Array:
        """Of a cycle that ends on each day, with the cleaning."""
        return self.earlier + np.arange(self.paths.shape[1]) + 0.5 + self.terms.downtime

    @cached_property
    def mean_cost(self) -> Array:
        return np.asarray(((self.terms.cost or 0.0) + self.lost) / self.length)

    @cached_property
    def columns(self) -> Mapping[Criterion, Array]:
        """For each criterion, the column in which each path is due; infinite beyond the horizon."""
        columns = {limit.criterion: self._reaching(limit.resistance) for limit in self.terms.limits}
        if self.terms.cost is not None and self.priced:
            columns["least_cost"] = self._cheapest(self.mean_cost)
        return columns

    @cached_property
    def criteria(self) -> list[Due]:
        advisory = {limit.criterion for limit in self.terms.limits if not limit.binding}
        return [self._due(criterion, criterion not in advisory) for criterion in self.columns]

    @cached_property
    def first_limit(self) -> Array:
        """The column in which each path passes a limit that binds."""
        binding = [self.columns[limit.criterion] for limit in self.terms.limits if limit.binding]
        return np.asarray(np.min([np.full(len(self.paths), np.inf), *binding], axis=0))

    @property
    def due(self) -> Due | None:
        """The first of the criteria that bind, with the range of whichever comes first. None if there are none."""
        binding = [each for each in self.criteria if each.binding]
        if not binding:
            return None
        ends = {name: [getattr(each, name) for each in binding] for name in ("earliest", "latest")}
        first = min(binding, key=lambda each: (each.date is None, each.date or self.timeline.time(0)))
        return first.model_copy(update={name: min(filter(None, times), default=None) for name, times in ends.items()})

    def column(self, time: datetime) -> int:
        return round(self.timeline.day(time)) - self.first

    def time(self, column: float) -> datetime | None:
        return self.timeline.time(self.first + column) if np.isfinite(column) else None

    def _due(self, criterion: Criterion, binding: bool) -> Due:
        column, low, high = np.quantile(self.columns[criterion], BAND, method="inverted_cdf")
        if criterion == "least_cost":  # The date that is cheapest on average, which need not be the middle one.
            column = self._cheapest(self.mean_cost.mean(0, keepdims=True))[0]
            slack = round(np.clip((column - self.now) * _SEASON_SLIP, 0, _LONGEST_SLIP))
            low, high = min(low, column - slack), max(high, column + slack)
        low = max(low, self.now) if column > self.now else low
        date, earliest, latest = (self.time(each) for each in (column, min(low, column), max(high, column)))
        return Due(criterion=criterion, date=date, earliest=earliest, latest=latest, binding=binding)

    def _reaching(self, resistance: float) -> Array:
        """A path that is above the limit today has been due since it was last below it."""
        above, now = self.paths >= resistance, self.now
        coming = above[:, now : now + HORIZON + 1]
        first = np.where(coming.any(1), now + coming.argmax(1), np.inf)
        stayed = np.logical_and.accumulate(above[:, now::-1], 1).sum(1)
        return np.asarray(first - np.maximum(stayed - 1, 0))

    def _cheapest(self, mean_cost: Array) -> Array:
        """If no day to come beats today, the day that would have been best."""
        best = self.now + mean_cost[:, self.now :].argmin(1)
        best = np.where(best == self.now, mean_cost[:, : self.now + 1].argmin(1), best)
        return np.where(best <= self.now + HORIZON, best, np.inf)
