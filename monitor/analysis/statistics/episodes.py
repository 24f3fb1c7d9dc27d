"""Stretches in which a symptom lasts. Every decision uses the past alone, so it can be made live.

The functions take one value for each hour in which the symptom could be judged. Hours in which the unit stood are
left out by the caller: they neither prove a fault nor clear one.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import rows_in
from monitor.physics import Mask

HOLD = 3
"""Hours in a row that make a symptom real. A spike, a start or a load swing spoils one or two."""
RECURRENCE = pd.Timedelta(days=2)
"""A fault that returns within this was never repaired."""


@dataclass(frozen=True)
class Episode:
    start: pd.Timestamp
    end: pd.Timestamp | None
    """The first hour that was sound again; None while it lasts."""

    def covers(self, times: pd.DatetimeIndex) -> Mask:
        inside = np.zeros(len(times), bool)
        inside[times.searchsorted(self.start) : None if self.end is None else times.searchsorted(self.end)] = True
        return inside

    def meets(self, other: "Episode", slack: pd.Timedelta | None = None) -> bool:
        """Whether the two overlap, or come within `slack` of each other."""
        gap = slack or pd.Timedelta(0)
        return all(a.end is None or b.start < a.end + gap for a, b in ((self, other), (other, self)))

    def joined(self, other: "Episode") -> "Episode":
        end = None if self.end is None or other.end is None else max(self.end, other.end)
        return Episode(min(self.start, other.start), end)


def covered(episodes: Iterable[Episode], times: pd.DatetimeIndex) -> Mask:
    return np.asarray(np.any([np.zeros(len(times), bool), *(each.covers(times) for each in episodes)], axis=0))


def merged(episodes: Iterable[Episode], slack: pd.Timedelta) -> list[Episode]:
    """In time order, with those that come within `slack` of each other made one."""
    result: list[Episode] = []
    for episode in sorted(episodes, key=lambda each: each.start):
        if result and result[-1].meets(episode, slack):
            result[-1] = result[-1].joined(episode)
        else:
            result.append(episode)
    return result


def first_run(mask: Mask, length: int, start: int = 0) -> int | None:
    """Where the first `length` true values in a row begin, from `start` on."""
    if np.count_nonzero(mask[start:]) < length:
        return None
    total = np.concatenate([[0], np.cumsum(mask[start:])])
    found = np.flatnonzero(total[length:] - total[:-length] == length)
    return start + int(found[0]) if len(found) else None


def persistent(times: pd.DatetimeIndex, on: Mask, off: Mask, hold: int = HOLD, release: int = HOLD) -> list[Episode]:
    """Episodes that begin with `hold` hours `on` in a row, and end with `release` hours `off` in a row.

    Hours that are neither are the hysteresis: they keep the state as it is.
    """
    episodes: list[Episode] = []
    position: int | None = 0
    while position is not None and (first := first_run(on, hold, position)) is not None:
        position = first_run(off, release, first + hold)
        episodes.append(Episode(times[first], None if position is None else times[position]))
    return episodes


def lasting(times: pd.DatetimeIndex, present: Mask, absent: Mask, hours: int, within: int) -> list[Episode]:
    """Episodes in which a symptom is present for so many hours within a span, until it is absent for a whole span."""
    if not present.any():
        return []
    span = rows_in(within, times)
    count = np.cumsum(present.astype(int))
    count[span:] -= count[:-span].copy()
    episodes = []
    for episode in persistent(times, present & (count >= max(2, round(span * hours / within))), absent, 1, span):
        since = max(times.get_loc(episode.start) - span + 1, 0)
        episodes.append(Episode(times[since + int(np.argmax(present[since:]))], episode.end))
    return merged(episodes, RECURRENCE)
