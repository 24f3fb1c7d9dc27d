"""Robust ridge regression for many stations at once, which a fault that lasts to the end does not bend.

Arrays have a row for each station and a column for each day. One matrix product fits hundreds of stations, where a
library's estimator would take each in turn and be the larger part of the whole analysis.
"""

from dataclasses import dataclass

import numpy as np

from monitor.analysis.statistics.periods import Rows
from monitor.analysis.statistics.robust import MAD_TO_SIGMA, biweight, median_along, or_zero
from monitor.physics import Array, Mask
from monitor.units import YEAR_IN_DAYS

FEWEST_DAYS = 28
_HUBER, _ROUNDS = 1.345, 2
_DAYS_ALIKE = 6.0  # Weather and habits last, so this many days tell no more than one independent day would.
_SIGNIFICANT, _SHORTEST_CHANGE = 3.0, 4  # Standard errors, and days.
_NEW_USUAL = 2.0  # A level that has lasted so many times as long as the one before, or a year, is the usual.


@dataclass(frozen=True)
class Regression:
    coefficients: Array
    expected: Array
    sigma: Array
    """Of one day's departure from `expected`, the error of the fit included."""
    baseline: Mask
    """The days that it was fitted to."""
    since: Rows
    """The first day of each station's present usual level."""


@np.errstate(all="ignore")
def regression(values: Array, features: Array, scale: Array, prior: Array, least: float) -> Regression:
    """`scale` is what a day's noise is proportional to, and `least` the smallest change that matters, in scales.

    `prior` is the standard deviation of each coefficient.
    """
    known = np.isfinite(values / scale)
    y, x = np.where(known, values / scale, 0.0), or_zero(features / scale[..., None])
    weights: Array = 1.0 * known
    sigma: Array = np.full((len(y), 1), least / 2)

    def refit(rows: Mask) -> tuple[Array, Array, Array, Array]:
        weighted = (x * (weights * rows / sigma**2)[..., None]).transpose(0, 2, 1)
        covariance = np.linalg.inv(weighted @ x + np.diag(prior**-2))
        coefficients = covariance @ (weighted @ y[..., None])
        residuals = y - (x @ coefficients)[..., 0]
        spread = MAD_TO_SIGMA * median_along(np.where(rows, np.abs(residuals), np.nan), 1)
        return coefficients, covariance, residuals, np.fmax(spread, least / 20)[:, None]

    for _ in range(_ROUNDS):
        _, _, residuals, sigma = refit(known)
        weights = known * np.minimum(1, _HUBER * sigma / np.fmax(np.abs(residuals), 1e-12))
    _, covariance, residuals, _ = refit(known)
    baseline, since = _before_a_lasting_change(x, weights / sigma**2, covariance, residuals, known, least)
    for _ in range(_ROUNDS):
        coefficients, covariance, residuals, sigma = refit(baseline)
        weights = biweight(residuals / sigma)
    leverage = _quadratic_form(x, covariance)
    judged = (baseline.sum(axis=1) >= FEWEST_DAYS)[:, None] & (np.arange(y.shape[1]) >= since[:, None])
    expected = np.where(judged, (features @ coefficients)[..., 0], np.nan)
    return Regression(
        coefficients[..., 0], expected, np.sqrt(sigma**2 + _DAYS_ALIKE * leverage) * scale, baseline, since
    )


def _quadratic_form(x: Array, covariance: Array) -> Array:
    return np.asarray(np.vecdot(x @ covariance, x))


def _before_a_lasting_change(
    x: Array, weights: Array, covariance: Array, residuals: Array, known: Mask, least: float
) -> tuple[Mask, Rows]:
    """The likelihood ratio test for a step or a ramp that lasts to the end, with the regression fitted beside it."""

    def onward(values: Array) -> Array:
        return np.cumsum(values[:, ::-1], axis=1)[:, ::-1]

    def ramped(sums: Array) -> Array:
        return np.asarray(onward(sums) - sums)

    day, stations = np.arange(x.shape[1]), np.arange(len(x))
    count, shared, left = onward(weights), onward(x * weights[..., None]), onward(weights * residuals)
    after = onward(1.0 * known)
    before, last = after[:, :1] - after, np.max(known * day, axis=1, keepdims=True)
    shapes = [
        (count, shared, left, 1.0),
        (2 * ramped(ramped(count)) + ramped(count), ramped(shared), ramped(left), last - day),
    ]
    scores = []
    for squares, products, evidence, height in shapes:
        information = squares - _quadratic_form(products, covariance)
        possible = (before >= FEWEST_DAYS) & (after >= _SHORTEST_CHANGE) & (information > 0)
        possible &= np.abs(evidence * height) > least / 2 * information
        scores.append(np.where(possible, evidence**2 / information / _DAYS_ALIKE, 0.0))
    best = np.concatenate(scores, axis=1)
    is_ramp, start = np.divmod(best.argmax(axis=1), len(day))
    changed = best.max(axis=1) > _SIGNIFICANT**2
    settled = changed & (is_ramp == 0) & (after > np.minimum(_NEW_USUAL * before, YEAR_IN_DAYS))[stations, start]
    since, until = np.where(settled, start, 0), np.where(changed & ~settled, start, len(day))
    return known & (day >= since[:, None]) & (day < until[:, None]), since
