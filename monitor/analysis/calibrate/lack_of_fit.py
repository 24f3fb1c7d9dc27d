"""A test of lack of fit: does the loss of performance follow the hour's load, as no deposit or wear does?

Means of a load that switches on and off do, and so does a meter that also serves another circuit. Both make the unit
look worse than it is, the more so the lower its load, so the highest loads are the ones that tell. The curve through
the other loads is taken out, and the hours that lie far up it are dropped.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.episodes import Episode, covered, merged, persistent
from monitor.analysis.statistics.periods import Periods, Rows, day_numbers
from monitor.analysis.statistics.robust import biweight, median, running_median, scatter, spread
from monitor.physics import Array, Mask
from monitor.units import WEEK_IN_DAYS

_SHARES = (0.02, 0.12, 0.25, 0.42, 0.6, 0.76, 0.88, 0.97)  # Of the hours, below each knot of the curve.
_LAGS, _NEAR, _MOST_PAIRS = (1, 3, 7, 12), 2.0, 6000  # Rows, and the days within which a deposit does not change.
_LEAST_HOURS = 100
_QUIET = 0.02  # Scatter from hour to hour below which nothing is looked for.
# Logarithms: the rise of the curve that no correction of the model could give, and the rise and the scatter at which
# an hour is dropped.
_BEYOND_THE_MODEL, _MOST_RISE, _MOST_SCATTER = 0.35, 0.5, 0.3
_THROUGHOUT = 0.4  # Of the curve, in each third of the record. A fault that follows the load has a beginning.
_MOSTLY_GROWTH = 0.3  # Of the usual change from one row to the next.
_CURVE_ERROR = 0.2
_ONE_SEASON = pd.Timedelta(days=45)


@dataclass(frozen=True)
class LackOfFit:
    """The logarithm of the factor by which the unit seems worse, against the logarithm of one of the kind's loads."""

    load: str
    knots: list[float]
    rise: list[float]
    scatter: list[float]
    deposit: float
    """The residual's usual value at the highest loads."""

    @property
    def evidence(self) -> str:
        return f"At its lowest loads the unit seems {np.exp(self.rise[0]):.1f} times as bad as at its highest."

    def removed(self, reconciled: Reconciled) -> Reconciled:
        name, load = reconciled.first, np.log(reconciled.measured[self.load])
        series = reconciled.residuals[name]
        rise, noise = np.interp(load, self.knots, self.rise), np.interp(load, self.knots, self.scatter)
        size = series.expected + self.deposit
        values = series.values - np.expm1(rise) * size
        # Even the best loads are spoiled by some unknown amount, so a datasheet no longer gives the level.
        terms = np.c_[series.terms, np.nan_to_num(np.c_[_CURVE_ERROR * rise * series.expected, series.expected / 2])]
        noise_of_value = np.hypot(noise, _CURVE_ERROR * rise) * np.exp(rise) * size
        series = replace(series, values=values, nominal=values, terms=terms, noise=noise_of_value)
        unfit = (rise > _MOST_RISE) | (noise > _MOST_SCATTER) | (load < self.knots[0])
        unfit |= covered(unfit_seasons(unfit, reconciled.times), reconciled.times)
        return replace(reconciled, residuals={**reconciled.residuals, name: series}).without(unfit, "does_not_fit")


def unfit_seasons(unfit: Mask, times: pd.DatetimeIndex) -> list[Episode]:
    """Weeks in which next to no hour fits. The few that do are then the tail of the error."""
    days = Periods(times, np.ones(len(unfit)))
    share = running_median(days.mean(1.0 * unfit), WEEK_IN_DAYS, centred=True)
    return merged(persistent(days.index, share > 0.9, share < 0.85, WEEK_IN_DAYS, WEEK_IN_DAYS), _ONE_SEASON)


def lack_of_fit(reconciled: Reconciled, *, suspected: bool = False) -> LackOfFit | None:
    """Hours that hardly scatter are tested only if a misfit is `suspected` on other grounds."""
    series = reconciled.residuals[reconciled.first]
    rows = (series.values + series.expected > 0) & ~reconciled.warming
    values, expected = series.values[rows], series.expected[rows]
    if len(values) < _LEAST_HOURS or (not suspected and scatter(np.log1p(values / expected)) < _QUIET):
        return None
    steps = np.diff(np.log1p(values / expected))
    if np.median(steps) > _MOSTLY_GROWTH * np.median(np.abs(steps)):
        return None  # A load swings both ways. This is a deposit that grows from row to row, and takes the duty down.
    balances = (each for each in reconciled.residuals.values() if each.model.type == "balance")
    if any(abs(median(each.values)) > 3 * each.model.least for each in balances):
        return None  # That is an instrument's fault, for the diagnosis to name.
    deposit = np.clip(running_median(values, 97, centred=True), 0, np.median(expected))
    worse, days = np.log((values + expected) / (expected + deposit)), day_numbers(reconciled.times[rows])
    later = np.concatenate([np.arange(lag, len(days)) for lag in _LAGS])
    earlier = np.concatenate([np.arange(len(days) - lag) for lag in _LAGS])
    near = np.flatnonzero(days[later] - days[earlier] < _NEAR)
    later, earlier = (each[near[:: len(near) // _MOST_PAIRS + 1]] for each in (later, earlier))
    loads = {
        name: np.log(reconciled.measured[name][rows]) for name in reconciled.kind.loads if name in reconciled.measured
    }
    fits = {name: _curve(load, worse, later, earlier) for name, load in loads.items() if np.isfinite(load).all()}
    if not fits or len(later) < _LEAST_HOURS:
        return None
    name = min(fits, key=lambda each: np.mean(np.minimum(np.abs(fits[each][2]), 1)))
    (knots, rise, left), load = fits[name], loads[name]
    nearest = np.abs(load[:, None] - knots).argmin(axis=1)
    terms = series.terms[rows, series.biases + 1 :] / expected[:, None]
    if rise[0] < max(
        _BEYOND_THE_MODEL,
        2 * float(np.linalg.norm(terms[nearest == 0].mean(0) - terms[nearest == nearest.max()].mean(0))),
    ):
        return None
    predicted = worse[later] - worse[earlier] - left
    for third in (later * 3 // len(days) == each for each in range(3)):
        if predicted[third] @ (predicted + left)[third] <= _THROUGHOUT * predicted[third] @ predicted[third]:
            return None
    if not _holds_from_day_to_day(np.interp(load, knots, rise), worse, days):
        return None
    lower = np.minimum(nearest[later], nearest[earlier])  # The hour at the lower load has most of the error.
    noise = [
        max(spread(left[np.abs(lower - knot) <= (np.sum(lower == knot) < 20)]) / 2**0.5, _QUIET)
        for knot in range(len(knots))
    ]
    return LackOfFit(name, knots.tolist(), rise.tolist(), noise, median(values[nearest >= len(knots) - 2]))


def _holds_from_day_to_day(rise: Array, worse: Array, days: Array) -> bool:
    """Noise in both the load and the residual gives a curve from hour to hour, but none in slow swings of load."""
    x, y, when = (each[: len(days) // 12 * 12].reshape(-1, 12).mean(axis=1) for each in (rise, worse, days))
    pairs = [np.array([x[lag:] - x[:-lag], y[lag:] - y[:-lag]])[:, when[lag:] - when[:-lag] < 14] for lag in (2, 4, 8)]
    x, y = np.hstack(pairs)
    slope = x @ y / (x @ x)
    return not slope + 2 * np.std(y - slope * x) / np.sqrt(x @ x / len(pairs)) < 0.7


def _curve(load: Array, worse: Array, later: Rows, earlier: Rows) -> tuple[Array, Array, Array]:
    """The knots, a falling curve through them, and what it leaves of the differences between neighbouring hours."""
    knots = np.quantile(load, _SHARES) + 1e-6 * np.arange(len(_SHARES))
    hats = np.array([np.interp(load, knots, each) for each in np.eye(len(knots))[:-1]]).T
    table, differences = hats[later] - hats[earlier], worse[later] - worse[earlier]
    weights: Array = np.ones(len(later))
    for _ in range(4):
        rise = np.linalg.solve(
            table.T @ (table * weights[:, None]) + 1e-3 * np.eye(len(knots) - 1), table.T @ (differences * weights)
        )
        left = differences - table @ rise
        weights = biweight(left / (spread(left) + 0.2 * np.abs(table @ rise) + 1e-9))
    rise = np.maximum.accumulate(np.maximum(rise, 0)[::-1])[::-1]
    return knots, np.r_[rise, 0.0], differences - table @ rise
