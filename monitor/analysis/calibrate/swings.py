"""Learning a model's shape from the swings of load, which a slow loss of performance does not follow."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.periods import run_starts
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import biweight, spread
from monitor.physics import Array

_LEAST_ROWS = 12
# However long the record, the model's form is only roughly right, so swings count as no more than so many
# independent observations.
_MOST_OBSERVATIONS = 600
_MOST_PASSES, _SETTLED = 10, 0.15  # The second is in standard deviations of a correction.


def learn_from_swings(
    prior: Posterior, terms: Array, values: Array, noise: Array, days: Array, blocks: Array
) -> Posterior:
    """Use the fact that a deposit does not follow the hour's load.

    Within each block of a few days the condition is a straight line, so whatever else the signal does there is the
    model's error. The rows are in time order, and `noise` need only be right in proportion.
    """
    if len(values) < _LEAST_ROWS:
        return prior
    block = np.unique(blocks, return_inverse=True)[1]
    # A fault in every block would tilt every line, so the first pass leaves out what no error of the model could give.
    table = np.c_[values, terms]
    apart = table - pd.DataFrame(table).groupby(block).transform("median").to_numpy()
    trust = np.maximum(biweight(apart[:, 0] / np.hypot(spread(apart[:, 0]) + 1e-12, prior.sigma(apart[:, 1:]))), 1e-6)
    result = prior
    for count in range(_MOST_PASSES):
        table = _off_lines(np.c_[values, terms], days, block, trust / noise**2) / noise[:, None]
        swing, swings = table[:, 0], table[:, 1:]
        left = swing - swings @ result.mean
        scatter = max(spread(left), 1e-3)
        # A block with a step in it fits no line, and is distrusted as a whole.
        roughness = np.sqrt(np.bincount(block, np.minimum((left / scatter) ** 2, 25)) / np.bincount(block))[block]
        trust = np.maximum(biweight(left / scatter), 1e-6) / np.maximum(roughness / 1.2, 1) ** 4
        lasting = _lasting_part(swings, trust)
        # The noise in the terms is also in the values; taking it out of both leaves a consistent regression.
        observed = swing - (swings - lasting) @ result.mean
        share = min(1 / _correlation_factor(left * trust), _MOST_OBSERVATIONS / len(values))
        before, result = result, prior.observing(lasting, observed, trust * share / scatter**2)
        if count and np.abs(result.mean - before.mean).max() < _SETTLED:
            break
    return result


def _off_lines(table: Array, days: Array, block: NDArray[np.intp], weights: Array) -> Array:
    """Each column less its weighted straight line in each block."""
    starts = run_starts(block)

    def mean(columns: Array) -> Array:
        sums = np.add.reduceat(columns * weights[:, None], starts)
        return np.asarray((sums / np.add.reduceat(weights, starts)[:, None])[block])

    time = days[:, None] - mean(days[:, None])
    centred = table - mean(table)
    return np.asarray(centred - time * mean(centred * time) / (mean(time**2) + 1e-9))


def _lasting_part(swings: Array, trust: Array) -> Array:
    """The part of each hour's swings that the hours beside it predict (two-stage least squares).

    A meter's noise looks like a swing of load and moves the signal too, which would teach the model a false slope,
    above all where the flow is constant. Real swings last; noise does not.
    """
    trusted = swings * trust[:, None]
    beside = np.zeros_like(swings)
    beside[1:] += trusted[:-1]
    beside[:-1] += trusted[1:]
    weighted = beside * trust[:, None]
    return np.asarray(beside @ np.linalg.lstsq(weighted.T @ beside, weighted.T @ swings, rcond=1e-12)[0])


def _correlation_factor(residuals: Array) -> float:
    """How many rows make one independent observation."""
    lag = float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-30), 0, 0.95))
    return (1 + lag) / (1 - lag)
