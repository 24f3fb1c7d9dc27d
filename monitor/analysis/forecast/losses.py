"""What a deposit of any thickness would cost on any day, tabulated once so that many futures can be priced."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from monitor.analysis.deposit.timeline import Conditions, Timeline
from monitor.physics import Array
from monitor.units import WEEK_IN_DAYS

Rating = Callable[[Array, Conditions], Mapping[str, Array]]
"""Losses by name in a day of running, for resistances that broadcast against the conditions. One may be `money`."""

_LEVELS = 10  # Spaced as squares: close together where the loss curves most.


@dataclass(frozen=True)
class LossTable:
    """Days are counted as in the timeline, and the table starts with the present cycle."""

    first: int
    running: Array
    thickest: float
    weekly: Mapping[str, Array]
    """One row a resistance and one column a week."""

    @classmethod
    def of(cls, timeline: Timeline, rating: Rating, needs: tuple[str, ...], thickest: float) -> "LossTable":
        """`needs` names the columns that the rating reads."""
        first = timeline.cycle_start
        running = timeline.running_onward[first:]
        weeks, weights = np.arange(0, len(running), WEEK_IN_DAYS), running + 1e-9
        conditions = {
            name: np.add.reduceat(timeline.onward(name)[first:] * weights, weeks) / np.add.reduceat(weights, weeks)
            for name in needs
        }
        levels = thickest * np.linspace(0, 1, _LEVELS)[:, None] ** 2
        shape = _LEVELS, len(weeks)
        weekly = {name: np.broadcast_to(each, shape) for name, each in rating(levels, conditions).items()}
        return cls(first, running, thickest, weekly)

    def daily(self, name: str, resistance: Array, start: int) -> Array:
        """The loss on each day from `start` on, for paths of the resistance along the last axis."""
        days = start - self.first + np.arange(resistance.shape[-1])
        place = np.maximum(resistance, 0) * ((_LEVELS - 1) ** 2 / self.thickest)
        row = np.minimum(np.sqrt(place).astype(np.intp), _LEVELS - 2)
        table = self.weekly[name]
        cell = row * table.shape[1] + days // WEEK_IN_DAYS
        slopes = np.diff(table, axis=0) / (2 * np.arange(_LEVELS - 1)[:, None] + 1)
        return np.asarray((table.take(cell) + slopes.take(cell) * (place - row * row)) * self.running[days])
