"""What a meter's numbers mean, and the rate that they give.

They are running totals, or the amount in each interval. A total is followed through roll-overs, daily and monthly
resets, false zeros, steps back and new meters.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.context import LEAD_IN_READINGS
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Rows, Ticks, ticks
from monitor.analysis.statistics.robust import median, running_mean, running_median
from monitor.physics import Array
from monitor.plant_schema.instruments import Logging
from monitor.units import DAY, MINUTE

Meaning = Literal["totals", "amounts"]
READINGS_TO_TELL = 500
"""Of a meter, by which its meaning is told where the plant file does not give it."""
_SPAN = 55 * MINUTE  # A billing meter's last digit is a large part of a few minutes' heat.
_LONGEST = 1.5 * DAY
_RECENT = LEAD_IN_READINGS // 2 - 1
_LONGEST_CYCLE = 32 * DAY  # Of a total that is reset, as monthly ones are.
# A step of this share of the whole total, at this many times any recent rate, is a new reading of it and no flow.
_JUMP, _TIMES_RECENT = 0.02, 50.0
# Of the moves from one reading to the next, amounts fall in about half. A total that is reset daily and read every
# four hours falls in a sixth, and then by more than half.
_AMOUNTS_FALL, _TOTALS_FALL, _AMOUNTS_EASE = 0.3, 0.2, 0.12
_FEWEST_FALLS = 3
_JITTER = 0.02  # Of the reading. Numbers that all lie closer together than this are a total's last digits.
# Logarithms of the ratios between watt-hours, joules and calories, with any prefixes.
_UNIT_RATIOS = np.add.outer(np.log(10) * np.arange(-6, 7), np.outer([1, -1], np.log([1, 3.6, 4.1868, 1.163]))).ravel()
_LEAST_RESCALING, _LAST_DIGIT = np.log(3), 0.002
_SUREST_RATIO = 0.04  # A total that moves by a third of this between readings could meet a ratio by chance.


def meaning_of(values: Array, logged: Logging | None) -> Meaning | None:
    """None if it cannot be told. This is the difference-sign test, on all but the zeros, which either may have."""
    if logged in ("totals", "amounts"):
        return "totals" if logged == "totals" else "amounts"
    known = values[np.isfinite(values)]
    positive = known[known > 0]
    if len(positive) < 2:
        return "totals"
    ratios = positive[1:] / positive[:-1]
    if not (np.diff(known) < 0).any():
        return "totals"
    low, high = np.quantile(positive, [0.02, 0.98])
    if high - low < _JITTER * high:
        # One small number between zeros, again and again, is a meter's last digit in each interval.
        return None if len(positive) < len(known) / 2 and (np.diff(known) < 0).sum() >= _FEWEST_FALLS else "totals"
    moves, falls, eased = (ratios != 1).sum(), (ratios < 1).sum(), ((ratios < 1) & (ratios > 0.5)).sum()
    seldom = falls < _FEWEST_FALLS or (falls < _TOTALS_FALL * moves and eased < _AMOUNTS_EASE * moves)
    # A total that often steps back, as when two collectors take turns, still sets a new record as often.
    records = np.mean(np.diff(np.maximum.accumulate(positive))[ratios != 1] > 0) if moves > 2 * _RECENT else 0.0
    if seldom or records > _AMOUNTS_FALL:
        return "totals"
    return "amounts" if falls > _AMOUNTS_FALL * moves and (eased or falls > 0.4 * moves) else None


def increments(seconds: Array, totals: Array) -> Array:
    """What passed since the reading before. Unknown for the first, and where the total fell or jumped."""
    steps, lengths = np.diff(totals, prepend=np.nan), np.diff(seconds, prepend=np.nan)
    rates: Array = steps / lengths
    if (steps < 0).any():
        rates = _after_falls(seconds, totals, rates)
    for row in np.flatnonzero(rates * lengths > _JUMP * np.abs(totals)):
        recent = _recent(rates, int(row))
        # A meter that has just begun to count, from nothing, has no recent rate.
        if rates[row] > _TIMES_RECENT * recent and (recent > 0 or totals[row] <= 1.5 * totals[:row].max()):
            rates[row] = np.nan
    return np.asarray(rates * lengths)


def _recent(rates: Array, row: int) -> float:
    return float(np.fmax.reduce(rates[max(row - _RECENT, 0) : row], initial=0.0))


def _after_falls(seconds: Array, totals: Array, rates: Array) -> Array:
    """The rates without what a total loses, and without what it only regains."""
    rows = np.arange(len(totals))
    rose, fell = (np.maximum.accumulate(np.where(each, rows, -1)) for each in (rates > 0, rates < 0))
    # The last reading before the latest run of falls.
    then = np.maximum.accumulate(np.where((rates < 0) & (np.r_[-1, fell[:-1]] <= rose), rows - 1, -1))
    peak = np.where((then >= 0) & (rows - then <= _RECENT), totals[then], np.nan)
    reset = (totals < peak / 2) & (peak < _LONGEST_CYCLE * running_median(np.where(rates > 0, rates, np.nan), _RECENT))
    lost = (rates < 0) | ((rates == 0) & (totals < peak) & ~reset)
    # One that has counted on since its fall may have been reset, and the same number again may be an echo.
    waited = (totals > peak) & ~(np.roll(rates, 1) > 0)
    bridged = np.where(waited, (totals - peak) / (seconds - seconds[then]), np.nan)
    return np.select([(totals >= peak) & (np.roll(totals, 1) < peak), lost], [bridged, np.nan], rates)


def changes_of_scale(totals: Array) -> Array:
    """For each reading, the logarithm of the ratio of two units by which the total jumped, as from kWh to MWh, or 0."""
    rows, found = np.flatnonzero(totals > 0), np.zeros(len(totals))
    ratios = np.diff(np.log(totals[rows]))
    for row in np.flatnonzero(np.abs(ratios) > _LEAST_RESCALING):
        usual = np.abs(ratios[max(row - _RECENT, 0) : row])
        tolerance = 3 * median(usual[usual < _LEAST_RESCALING]) + _LAST_DIGIT
        nearest = _UNIT_RATIOS[np.argmin(np.abs(_UNIT_RATIOS - ratios[row]))]
        if abs(nearest - ratios[row]) < tolerance < _SUREST_RATIO:
            found[rows[row + 1]] = nearest
    return found


def _span_starts(seconds: Array) -> Rows:
    return np.asarray(np.maximum(np.searchsorted(seconds, seconds - _SPAN, side="right") - 1, 0))


def rate_of(readings: pd.Series, meaning: Meaning | None) -> pd.Series:
    readings = readings.dropna()
    return pd.Series(mean_rates(ticks(readings.index), readings.to_numpy(dtype=float), meaning), readings.index)


def mean_rates(stamps: Ticks, values: Array, meaning: Meaning | None) -> Array:
    """The mean rate a second over about the hour before each reading, or since the one before if that is longer."""
    seconds = stamps / SECOND_IN_NANOS
    lengths = np.diff(seconds, prepend=np.nan)
    if meaning == "amounts":
        # In a regular archive, the amount after a gap is still one interval's.
        usual = running_median(lengths, _RECENT)
        regular = running_mean(1.0 * (np.abs(lengths / usual - 1) < 0.1), _RECENT) > 0.5
        steps, lengths = (
            np.where(values < 0, np.nan, values),
            np.where(regular & (lengths > 1.5 * usual), usual, lengths),
        )
    else:
        steps = increments(seconds, values) if meaning else np.full(len(values), np.nan)
    known, first = np.isfinite(steps) & (lengths < _LONGEST), _span_starts(seconds)
    passed, elapsed = (np.cumsum(np.where(known, each, 0.0)) for each in (steps, lengths))
    return np.asarray((passed - passed[first]) / (elapsed - elapsed[first]))


def over_same_spans(
    clock: Ticks, columns: Mapping[str, Array], stamps: Ticks, sampled: Sequence[str]
) -> tuple[Ticks, dict[str, Array]]:
    """A row for each reading of a total, with the `sampled` columns averaged over the time that its rate covers."""
    rows = np.unique(np.minimum(np.searchsorted(clock, stamps), len(clock) - 1))
    first, lengths = (
        rows[_span_starts(clock[rows] / SECOND_IN_NANOS)],
        np.diff(clock, prepend=clock[0]) / SECOND_IN_NANOS,
    )
    means = {name: values[rows] for name, values in columns.items()}
    for name in sampled:
        trapezia = (columns[name] + np.roll(columns[name], 1)) / 2 * lengths
        known = np.isfinite(trapezia)
        area, covered = np.cumsum(np.where(known, trapezia, 0.0)), np.cumsum(known * lengths)
        means[name] = (area[rows] - area[first]) / (covered[rows] - covered[first])
    return clock[rows], means
