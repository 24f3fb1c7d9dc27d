"""Statistics that a few wild values do not move."""

import numpy as np
import pandas as pd

from monitor.physics import Array

MAD_TO_SIGMA = 1.4826
_BIWEIGHT_REACH = 4.685  # Tukey's constant: 95 % efficiency on normal errors.


def or_zero(values: Array) -> Array:
    """Zero in place of what is unknown. `np.nan_to_num` takes ten times as long on a year of days."""
    return np.where(np.isfinite(values), values, 0.0)


def median(values: Array) -> float:
    """The median of the known values; NaN if there are none."""
    known = values[np.isfinite(values)]
    if not len(known):
        return np.nan
    middle = len(known) // 2
    known.partition(middle)  # numpy's median takes several times as long, and this runs thousands of times.
    return float(known[middle] if len(known) % 2 else (known[middle] + known[:middle].max()) / 2)


def mean(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def quantile(values: Array, share: float) -> float:
    known = values[np.isfinite(values)]
    if not len(known):
        return np.nan
    below, part = divmod(share * (len(known) - 1), 1)
    ranks = [int(below), min(int(below) + 1, len(known) - 1)]
    known.partition(ranks)
    return float(known[ranks[0]] + part * (known[ranks[1]] - known[ranks[0]]))


def spread(values: Array) -> float:
    """A standard deviation from the median absolute deviation; 0 if there are no values."""
    return float(np.nan_to_num(MAD_TO_SIGMA * median(np.abs(values - median(values)))))


def running_median(values: Array, width: int, *, centred: bool = False, least: int = 1) -> Array:
    """The median of the last `width` values, or of those around each; NaN with fewer than `least`."""
    return np.asarray(pd.Series(values).rolling(width, min_periods=least, center=centred).median())


def running_mean(table: Array, width: int) -> Array:
    """The mean of the last `width` rows, or of as many as there are."""
    total = np.cumsum(table, axis=0)
    total[width:] -= total[:-width].copy()
    return np.asarray(total / np.minimum(np.arange(len(table)) + 1, width).reshape(-1, *[1] * (table.ndim - 1)))


def biweight(deviations: Array) -> Array:
    """Weights that fall from 1 to 0 as a deviation, in standard deviations, becomes unbelievable."""
    return np.asarray(np.clip(1 - (deviations / _BIWEIGHT_REACH) ** 2, 0, None) ** 2)


def scatter(values: Array) -> float:
    """The noise of one value in a series, from its first differences, which neither a trend nor a step moves."""
    return spread(np.diff(values[np.isfinite(values)])) / 2**0.5


def median_of_three(values: Array) -> Array:
    """The series without its single wild values. At each end, the median of the nearest three."""
    if len(values) < 3:
        return values
    a, b, c = values[:-2], values[1:-1], values[2:]
    inner = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    return np.concatenate([inner[:1], inner, inner[-1:]])


def resolution(values: Array) -> float:
    """The step in which readings were rounded; infinite if they never moved."""
    ordered = np.sort(values[np.isfinite(values)])
    steps = ordered[1:] - ordered[:-1]
    return median(steps[steps > 0]) if steps.any() else np.inf


def median_along(table: Array, axis: int) -> Array:
    """As `np.nanmedian`, which takes ten times as long on many short rows, and warns of empty ones."""
    ordered, count = np.sort(table, axis=axis), np.isfinite(table).sum(axis=axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, np.maximum(each, 0), axis) for each in ((count - 1) // 2, count // 2))
    return np.asarray(((low + high) / 2).squeeze(axis))
