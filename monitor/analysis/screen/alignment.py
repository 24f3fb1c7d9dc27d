"""Tags that arrive at different times, put on common rows."""

from collections.abc import Mapping

import numpy as np

from monitor.analysis.context import LEAD_IN_READINGS
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Ticks
from monitor.analysis.statistics.robust import running_mean, running_median
from monitor.physics import Array, Mask
from monitor.units import DAY, HOUR, MINUTE

# A sample stands for about as long as its tag takes between readings, within these limits.
_SHORTEST_HOLD, _LONGEST_HOLD = 10 * MINUTE, HOUR
CHANGE_HOLD = DAY
"""Seconds for which a value that is logged on change stands. Historians repeat one at least once a day."""
_HEARTBEAT, _DEADBAND_READINGS = 2 * HOUR, 12
# No exchanger answers faster than this, and tags of one scan differ by less.
_ROW_SPACING = 5 * SECOND_IN_NANOS


def align(
    readings: Mapping[str, tuple[Ticks, Array]], holds: Mapping[str, float | None]
) -> tuple[Ticks, dict[str, Array]]:
    """One row for each time at which any tag was read, with each tag's latest value while that is fresh.

    Each series is in time order, and NaN in it marks a bad reading, which ends the value before it. `holds` gives the
    seconds that a tag's values stand, or None for a tag that is known to be sampled. Of the other tags, the readings
    show whether they are logged on change. A row depends on the past alone.
    """
    rows, columns = _rows([stamps for stamps, _ in readings.values()]), {}
    for name, (stamps, values) in readings.items():
        same = np.array_equal(stamps, rows)
        columns[name] = values if same else _latest(stamps, values, rows, holds.get(name), name not in holds)
    return rows, columns


def _rows(stamps: list[Ticks]) -> Ticks:
    distinct = [each for i, each in enumerate(stamps) if i == 0 or not np.array_equal(each, stamps[0])]
    merged = np.sort(np.concatenate([np.empty(0, np.int64), *distinct]), kind="stable")
    bucket = merged // _ROW_SPACING
    return merged[np.r_[bucket[1:] != bucket[:-1], True]] if len(merged) else merged


def _latest(stamps: Ticks, values: Array, rows: Ticks, hold: float | None, unsure: bool) -> Array:
    if not len(stamps):
        return np.full(len(rows), np.nan)
    interval = np.r_[np.inf, np.diff(stamps) / SECOND_IN_NANOS]
    stands = np.clip(interval, _SHORTEST_HOLD, _LONGEST_HOLD) if hold is None else np.full(len(stamps), hold)
    if unsure and len(stamps) > 2:
        stands[2:][_logged_on_change(interval[1:], np.abs(np.diff(values)))] = CHANGE_HOLD
    last = np.searchsorted(stamps, rows, side="right") - 1
    fresh = (last >= 0) & (rows - stamps[last] < stands[last] * SECOND_IN_NANOS)
    return np.where(fresh, values[last], np.nan)


def _logged_on_change(intervals: Array, steps: Array) -> Mask:
    """A deadband leaves readings at uneven times, and next to none with a small step but its heartbeats."""
    span, steps = _DEADBAND_READINGS, np.nan_to_num(steps)
    uneven = running_mean(1.0 * (np.abs(np.diff(intervals)) > 0.02 * intervals[1:]), span) > 0.5
    if not uneven.any():
        return uneven
    memory = LEAD_IN_READINGS - 2 * span - 1
    small = (steps <= 0.6 * running_median(steps, span)) & (intervals < _HEARTBEAT)
    return np.asarray(running_mean(1.0 * (uneven & (running_mean(1.0 * small[1:], span) == 0)), memory) > 0)
