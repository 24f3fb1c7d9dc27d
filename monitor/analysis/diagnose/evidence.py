"""Each cause fitted to a change, and their posterior probabilities.

This is generalised likelihood-ratio fault isolation (Narasimhan and Mah, 1987) with priors. What is observed is each
residual's move, and how much more it moved at high load than at low. A cause predicts both for each of its sizes, and
the errors follow Student's t, since real plants have heavy tails.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.causes import Cause, Range
from monitor.analysis.context import Quantities
from monitor.analysis.diagnose.changes import Change, against_prior
from monitor.analysis.diagnose.common_causes import DOES_NOT_FIT
from monitor.analysis.diagnose.tracks import Track
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.periods import Rows
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import median, spread
from monitor.physics import Array
from monitor.results.estimates import Z90

_FREEDOM = 10.0
_GRID = np.linspace(-3, 3.6, 67)  # Standard deviations of the logarithm of a size.
_KNOTS = slice(None, None, 4)  # Of the grid, at which the physical model is run.
# Shares of an effect: the physical model's error, and with no model how it may vary with the load's logarithm.
_MODEL_ERROR, _WITH_LOAD = 0.07, 0.6
_LEAST_ERROR = 0.12  # Of the smallest change that is worth acting on.
_SLOW_GROWTH = 0.002  # What a deposit may add in a day, whatever it did before.
_AGE_AT_FIRST, _DEPOSIT_AT_FIRST = 100.0, 0.12  # Days and size, for a unit whose past is unknown.
_TAKEN_OFF = 0.85  # By a logged cleaning.
_TOGETHER = {"in_a_gap": 0.3, "from_beginning": 0.5}  # The chance that two causes come at once; otherwise far less.
_GOOD_FIT = 6.0  # Chi-squared below which no pair of causes is tried.
_ENDS_UNOPENED = 0.02


@dataclass(frozen=True)
class Observation:
    """For each residual that is known, its move, and after all those each one's difference between the loads."""

    names: Sequence[str]
    values: Array
    errors: Array
    days: float
    """In which a deposit can have grown meanwhile."""
    halves: tuple[Rows, Rows]
    """Of `Change.during`, at low and at high load."""
    swing: float
    """The logarithm of the one's load over the other's."""
    moves: Mapping[str, float]
    """As measured. From `values`, the degradation that was to be expected has been taken."""


@dataclass(frozen=True)
class Hypothesis:
    causes: tuple[Cause, ...]
    sizes: tuple[float, ...]
    """The likeliest."""
    misfit: float
    """Chi-squared at that size."""
    probability: float


@dataclass(frozen=True)
class _Predictions:
    """One row a size."""

    causes: tuple[Cause, ...]
    sizes: Array
    log_prior: Array
    means: Array
    variances: Array


def observe(
    change: Change, tracks: Mapping[str, Track], reconciled: Reconciled, degradation: Cause, cleaned: bool
) -> Observation:
    before, during = change.before, change.during
    load = reconciled.measured.get(reconciled.kind.loads[0], reconciled.exposure)[during]
    halves = np.array_split(np.argsort(load), 2)
    swing = float(np.clip(np.nan_to_num(np.log(median(load[halves[1]]) / median(load[halves[0]]))), 0.05, 1))
    days = (
        abs(median(reconciled.exposure[during]) - median(reconciled.exposure[before])) if len(before) else _AGE_AT_FIRST
    )
    growth, growth_error = _DEPOSIT_AT_FIRST, 1.5 * _DEPOSIT_AT_FIRST
    if len(before):
        first = tracks[reconciled.first]
        growth = float(
            np.nan_to_num((median(first.drift[during]) - median(first.drift[before])) / median(first.scale(during)))
        )
        growth_error = float(np.hypot(0.7 * growth, _SLOW_GROWTH * days))
    found = {}
    for name, track in tracks.items():
        terms, noise, scale = track.series.terms, median(track.noise[during]), median(track.scale(during))
        if len(before):
            level = median(track.values[before])
            moves = track.over(level, during)
            error = float(track.posterior.sigma(terms[during].mean(0) - terms[before].mean(0))) / scale
            move = median(moves)
        else:
            moves, (move, error) = track.over(0.0, during), against_prior(track, during)
        if not np.isfinite(move + error) or (not len(before) and track.model.level is None):
            continue
        mean, sd = degradation.moves.get(name, (0.0, 0.0))
        expected, expected_error = mean * growth, np.hypot(mean * growth_error, sd * np.hypot(growth, growth_error))
        if cleaned and len(before) and track.model.type == "degrading":
            deposit = max(
                median(track.over(np.fmin.reduce(track.recent[: before[-1] + 1], initial=level), before)), 0.0
            )
            expected, expected_error = expected - _TAKEN_OFF * deposit, np.hypot(expected_error, deposit / 4)
        floor = np.hypot(_LEAST_ERROR * track.model.least, 0.7 * np.nan_to_num(noise))
        low, high = (moves[half] for half in halves)
        slope_error = np.inf
        if len(during) >= 6 and track.model.type != "sign":
            of_model = track.posterior.sigma(terms[during[halves[-1]]].mean(0) - terms[during[halves[0]]].mean(0))
            slope_error = math.hypot(floor, float(of_model) / scale, spread(low), spread(high))
        found[name] = (
            move,
            move - expected,
            median(high) - median(low),
            np.linalg.norm([floor, error, expected_error]),
            slope_error,
        )
    moved, values, slopes, errors, slope_errors = np.array(list(found.values())).reshape(-1, 5).T
    slope_errors = np.where(np.isfinite(slopes + slope_errors), slope_errors, 1e3)
    features = np.r_[values, np.nan_to_num(slopes)], np.r_[errors, slope_errors]
    return Observation(
        list(found), *features, max(days, 0.5), (halves[0], halves[1]), swing, dict(zip(found, moved, strict=True))
    )


def weigh(
    causes: Sequence[Cause], change: Change, seen: Observation, tracks: Mapping[str, Track], reconciled: Reconciled
) -> list[Hypothesis]:
    """The likeliest first."""
    # A cause whose main effect no instrument shows is not what was seen.
    possible = [
        each
        for each in causes
        if each.shapes.get(change.shape)
        and change.days >= each.least_days
        and (each.undo or next(iter(each.moves), seen.names[0]) in seen.names)
    ]
    singles = [_predict(each, change, seen, tracks, reconciled) for each in possible]
    scale = 1.5 * np.hypot(seen.values, seen.errors)[None]
    anything = _Predictions((DOES_NOT_FIT,), np.ones((1, 1)), _log_prior(DOES_NOT_FIT, change), 0 * scale, scale**2)
    fits = [_fit(each, seen) for each in singles]
    if min(each.misfit for each in fits) > _GOOD_FIT:
        of_unit = [each for each in singles if not each.causes[0].roles and each.means.any()]
        together = np.log(_TOGETHER.get(change.shape, 0.05))
        fits += [
            _fit(_both(a, b, together), seen)
            for a, b in combinations(of_unit, 2)
            if a.causes[0].name != b.causes[0].name
        ]
    fits.append(_fit(anything, seen))
    weights = np.exp(np.array([each.probability for each in fits]) - max(each.probability for each in fits))
    found = [replace(each, probability=weight / weights.sum()) for each, weight in zip(fits, weights, strict=True)]
    return sorted(found, key=lambda each: -each.probability)


def calibration_for(change: Change, tracks: Mapping[str, Track]) -> Calibration:
    """With no sound hours to compare with, nothing that the record taught can be trusted."""
    return {
        name: each.posterior if len(change.before) else Posterior.prior(len(each.posterior.mean))
        for name, each in tracks.items()
    }


def offsets(
    cause: Cause, size: Array, rows: Rows, reconciled: Reconciled, calibration: Calibration
) -> tuple[dict[str, Array], Quantities]:
    """What the physical model says a fault adds to each residual in these rows, and the quantities without it.

    With several sizes, the rows are repeated for each.
    """
    assert cause.undo is not None
    count, tiled = len(size), np.tile(rows, len(size))
    measured: Quantities = {name: values[tiled] for name, values in reconciled.measured.items()}
    sizes = np.repeat(size, len(rows))
    if cause.roles or cause.opens_balance:
        readings = reconciled.readings.rows(tiled)
        # Each copy gets later times, since a pipe's physics looks back in time.
        length = readings.times[-1] - readings.times[0] + pd.Timedelta(hours=1)
        readings = replace(
            readings, times=readings.times + np.repeat(np.arange(count), len(rows)) * length.to_timedelta64()
        )
        undone = reconciled.kind.measure(readings.having(cause.undo(readings.columns, sizes)))
    else:
        undone = {**measured, **cause.undo(measured, sizes)}
    both = {name: np.concatenate([values[rows], undone[name]]) for name, values in reconciled.measured.items()}
    residuals = reconciled.evaluate(both, calibration)
    return {name: np.tile(each[: len(rows)], count) - each[len(rows) :] for name, each in residuals.items()}, undone


def _nodes(sizes: Range) -> tuple[Array, Array]:
    """Sizes on the grid, and the logarithm of the share of the prior that each stands for."""
    if sizes[0] == sizes[1]:
        return np.array(sizes[:1], dtype=float), np.zeros(1)
    low, high = np.log(np.abs(sizes))
    weights = -(_GRID**2) / 2
    return np.sign(sizes[0]) * np.exp((low + high) / 2 + (high - low) / 2 / Z90 * _GRID), weights - np.log(
        np.exp(weights).sum()
    )


def _log_prior(cause: Cause, change: Change) -> Array:
    unopened = _ENDS_UNOPENED if cause.permanent and cause.moves and change.transient else 1.0
    return np.log([cause.prior * cause.shapes[change.shape] * unopened])


def _predict(
    cause: Cause, change: Change, seen: Observation, tracks: Mapping[str, Track], reconciled: Reconciled
) -> _Predictions:
    sizes, log_prior = _nodes(cause.sizes)
    log_prior, count = log_prior + _log_prior(cause, change), len(seen.names)
    means, variances = np.zeros((2, len(sizes), 2 * count))
    grown = np.log1p(sizes * seen.days) if cause.per_day else sizes
    if cause.undo:
        knots = np.r_[sizes[_KNOTS][:-1], sizes[-1]]
        added = offsets(cause, knots, change.during, reconciled, calibration_for(change, tracks))[0]
    for place, name in enumerate(seen.names):
        mean, sd = cause.moves.get(name, (0.0, 0.0))
        move, slope, variance = mean * grown, 0 * sizes, (sd * grown) ** 2
        if cause.undo and np.any(added[name]):
            track, rows = tracks[name], change.during
            effect = added[name].reshape(len(knots), -1)
            if track.model.scale == "ratio":
                total = (
                    track.sound + track.values if len(change.before) else track.series.expected + track.series.values
                )[rows]
                effect = -np.log1p(-effect / total)
            whole, low, high = (_most_of(effect[:, half]) for half in (slice(None), *seen.halves))
            whole, slope = (
                np.interp(np.abs(sizes), np.abs(knots), each) for each in (whole, np.nan_to_num(high - low))
            )
            move, variance = move + whole, variance + (_MODEL_ERROR * whole) ** 2
        if name in cause.signs:  # Of the sizes that the sign can have, the one that fits stands for them all.
            levels, weights = (each[::4] for each in _nodes(cause.signs[name]))
            width = 0.5 * np.abs(np.gradient(levels))
            best = np.argmax(weights + _log_t(seen.values[place] - levels, seen.errors[place] ** 2 + width**2))
            move, variance, log_prior = (
                move + levels[best],
                variance + width[best] ** 2,
                log_prior + weights[best] + np.log(4),
            )
        means[:, place], variances[:, place], means[:, count + place] = move, variance, slope
        variances[:, count + place] = ((_MODEL_ERROR if cause.undo else _WITH_LOAD * seen.swing) * move) ** 2
    if len(cause.roles) == 1 and change.shape == "step":
        log_prior = log_prior + _leap(cause.roles[0], sizes, change, reconciled)
    return _Predictions((cause,), sizes[:, None], log_prior, means, variances)


def _most_of(effects: Array) -> Array:
    """Each row's mean. A size that makes a quarter of the hours impossible is impossible."""
    known = np.isfinite(effects)
    return np.where(known.sum(1) > 0.75 * known.shape[1], np.where(known, effects, 0).sum(1) / known.sum(1), np.nan)


def _leap(role: str, sizes: Array, change: Change, reconciled: Reconciled) -> Array:
    """An instrument that shifted mostly shows a leap of that size. A meter of the load has no other reason to."""
    readings, row = reconciled.readings[role], int(reconciled.times.searchsorted(change.episode.start))
    readings = readings if reconciled.readings.is_in(role, "temperature") else np.log(readings)
    steps = (readings[2:] - readings[:-2])[max(row - 168, 0) : row]
    if len(steps) < 12 or not np.isfinite(steps[-1]):
        return np.zeros(len(sizes))
    variance = spread(steps) ** 2 + 1e-6
    ratio = np.exp(
        _log_t(steps[-1] - sizes, variance + (_MODEL_ERROR * sizes) ** 2) - _log_t(steps[-1:], np.array(variance))
    )
    return np.asarray(np.log(np.minimum(0.3 + 0.7 * ratio, 20.0 if role in reconciled.kind.loads else 1.0)))


def _both(first: _Predictions, second: _Predictions, log_chance: float) -> _Predictions:
    a, b = (np.arange(len(each.sizes))[::3] for each in (first, second))
    thinned = np.log(len(first.sizes) / len(a) * len(second.sizes) / len(b))
    a, b = np.repeat(a, len(b)), np.tile(b, len(a))
    return _Predictions(
        first.causes + second.causes,
        np.c_[first.sizes[a], second.sizes[b]],
        first.log_prior[a] + second.log_prior[b] + thinned + log_chance,
        first.means[a] + second.means[b],
        first.variances[a] + second.variances[b] + (_MODEL_ERROR * first.means[a]) ** 2,
    )


def _log_t(deviations: Array, variances: Array) -> Array:
    return np.asarray(-(_FREEDOM + 1) / 2 * np.log1p(deviations**2 / variances / _FREEDOM) - np.log(variances) / 2)


def _fit(predictions: _Predictions, seen: Observation) -> Hypothesis:
    """With the logarithm of the evidence in place of a probability."""
    deviations, variances = seen.values - predictions.means, predictions.variances + seen.errors**2
    joint = np.nan_to_num(predictions.log_prior + _log_t(deviations, variances).sum(1), nan=-1e6)
    best = int(np.argmax(joint))
    misfit = float(np.nan_to_num((deviations[best] ** 2 / variances[best]).sum(), nan=np.inf))
    return Hypothesis(predictions.causes, tuple(predictions.sizes[best]), misfit, float(np.logaddexp.reduce(joint)))
