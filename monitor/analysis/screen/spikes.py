"""Spikes: one or two readings that leave their level while no other instrument of the unit stirs.

This is Hampel's filter with a second witness. It looks ahead no further than the end of the hour, since an hour's row
may not depend on later ones. A leap that the hour ends on is therefore held back until readings confirm it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Rows, Ticks
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import Accuracy
from monitor.units import HOUR

_SPIKE = 25.0  # Times an instrument's accuracy: 5 K, or a quarter of the reading.
_STIR = 3.0, 8.0  # The same, for a witness. The second holds even if it swings so all day, as behind a hunting valve.
_TIMES_USUAL = 6.0  # Times the median step between the readings before it.
_PAST, _LONGEST = 11, 2  # Readings: those that give the level and its steps, and the most that a spike has.
_OFF = 0.05  # Of a flow's reading on the other side of its leap.
_HOUR_IN_NANOS = int(HOUR * SECOND_IN_NANOS)
_MEMORY = 7 * _HOUR_IN_NANOS  # Three times this is within the day for which the service follows up a late reading.


@dataclass(frozen=True)
class Signal:
    """One tag's readings, in SI."""

    stamps: Ticks
    values: Array
    accuracy: Accuracy


def spikes(signals: Mapping[str, Signal], smooth: Sequence[str]) -> dict[str, Mask]:
    """For each of the `smooth` signals, which readings are spikes. All the signals are witnesses."""
    return {name: _spikes(signals[name], [each for other, each in signals.items() if other != name]) for name in smooth}


def _spikes(signal: Signal, witnesses: Sequence[Signal]) -> Mask:
    stamps, values = signal.stamps, signal.values
    found = np.zeros(len(values), bool)
    least = _SPIKE * signal.accuracy.at(np.abs(values[1:]) if signal.accuracy.relative else 0.0)
    rows = np.flatnonzero(np.abs(np.diff(values)) > least) + 1
    rows = rows[(rows > 2) & (stamps[rows] - stamps[np.maximum(rows - 3, 0)] < _MEMORY)]
    if not len(rows):
        return found
    level, usual, intervals = _before(signal, rows)
    ahead = np.minimum(rows[:, None] + np.arange(_LONGEST + 1), len(values) - 1)
    size = np.fmax(_SPIKE * signal.accuracy.at(np.fmax(np.abs(level), np.abs(values[rows]))), _TIMES_USUAL * usual)
    away = np.abs(values[ahead] - level[:, None]) > size[:, None]
    leapt = away[:, 0] & (np.abs(values[rows - 1] - level) < size / 2)
    # The reading that comes back, or that makes it a new level.
    length = np.cumprod(away, axis=1).sum(axis=1)
    deciding = rows + np.minimum(length, _LONGEST)
    decided_in = np.where(deciding < len(values), stamps[np.minimum(deciding, len(values) - 1)] // _HOUR_IN_NANOS, -1)
    # A tag that is logged on change may not be read again for hours, so its leap cannot be held back.
    interval = np.median(intervals, axis=1)
    regular = np.quantile(intervals, 0.8, axis=1) < 1.5 * np.quantile(intervals, 0.2, axis=1)
    # Between readings that are far apart, a start or a stop is likelier than a spike.
    regular &= ~((np.fmin(level, values[rows]) < _OFF * np.fmax(level, values[rows])) & (interval > _HOUR_IN_NANOS / 4))
    for step in range(_LONGEST):
        row = ahead[:, step]
        held_back = regular & (interval * (3 * step + 1) <= _HOUR_IN_NANOS)
        spike = leapt & (step < length) & (row == rows + step)
        spike &= np.where(decided_in == stamps[row] // _HOUR_IN_NANOS, length <= _LONGEST, held_back)
        for witness in witnesses:
            spike[spike] = ~_stirred(witness, stamps[rows[spike] - 1], stamps[row[spike]])
        found[row[spike]] = True
    return found


def _before(signal: Signal, rows: Rows) -> tuple[Array, Array, Array]:
    """Before each of these rows: the level, the median step, and the intervals between readings."""
    earliest = np.searchsorted(signal.stamps, signal.stamps[rows - 1] - _MEMORY)
    past = np.maximum(rows[:, None] - np.arange(_PAST, 0, -1), earliest[:, None])
    values, real = signal.values[past], np.diff(past, axis=1) > 0
    steps, intervals = (np.where(real, each, each[:, -1:]) for each in (np.diff(values), np.diff(signal.stamps[past])))
    return np.median(values[:, -5:], axis=1), np.median(np.abs(steps), axis=1), intervals


def _stirred(signal: Signal, since: Ticks, until: Ticks) -> Mask:
    """Whether the signal moved between these times by more than it does by itself."""
    first, last = (np.searchsorted(signal.stamps, each, side="right") - 1 for each in (since, until))
    if not (len(first) and len(signal.values)):
        return np.zeros(len(first), bool)
    before, usual = signal.values[first], _before(signal, first + 1)[1]
    least = np.clip(np.nan_to_num(_TIMES_USUAL * usual), *np.outer(_STIR, signal.accuracy.at(np.abs(before))))
    return np.asarray(
        (first >= 0) & (since - signal.stamps[first] < _MEMORY) & (np.abs(signal.values[last] - before) > least)
    )
