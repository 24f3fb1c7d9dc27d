"""The residuals of the loaded hours, with how each instrument's error would move them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.kind import Kind, Residual
from monitor.analysis.screen.hours import Screened, readable
from monitor.analysis.statistics.periods import day_numbers
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import median, median_of_three, or_zero, resolution, scatter
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import Accuracy

_STEP = 0.05  # Of an instrument's accuracy, for derivatives.
_LEAST_NOISE = 0.005  # No model's form is better than this share, however quiet the readings.
_UNKNOWN_LEVEL = 1.0
_MOST_UNSTEADINESS = 6.0
_FEW_SAMPLES, _CALM_MOVE, _MOVE_PER_NOISE = 4, 0.15, 0.05  # Samples an hour, and logarithms of a load.
_STANDING_FOULS = 15.0  # Days. A unit that stands for longer gains no more deposit than in that time.
_OUTLIER = 6.0  # Times the scatter.


@dataclass(frozen=True)
class ResidualSeries:
    """One residual, hour by hour. `values − terms @ corrections` is zero for a sound unit."""

    model: Residual
    values: Array
    nominal: Array
    """The values before anything was taken from them."""
    expected: Array
    terms: Array
    """A column for each instrument's bias, then one for the level of `expected`, then the model's other errors."""
    biases: int
    noise: Array
    """The error of an hour if each instrument were out by its accuracy. Only its proportions are to be believed."""
    rounding: Array
    """How far it jumps when a reading's last digit changes."""

    def corrected(self, posterior: Posterior) -> Array:
        return np.asarray(self.values - self.terms @ posterior.mean)

    def sound(self, posterior: Posterior) -> Array:
        """What a sound unit would show. One for a residual that is no ratio, so that it can serve as a divisor."""
        if self.model.scale != "ratio":
            return np.ones_like(self.values)
        sound = self.expected + self.terms[:, self.biases :] @ posterior.mean[self.biases :]
        return np.asarray(np.maximum(sound, self.expected / 10))

    def __getitem__(self, rows: Any) -> "ResidualSeries":
        return replace(
            self,
            **{
                name: getattr(self, name)[rows]
                for name in ("values", "nominal", "expected", "terms", "noise", "rounding")
            },
        )


@dataclass(frozen=True)
class Reconciled:
    """The loaded hours of a unit. A residual is NaN where it cannot be told."""

    kind: Kind
    readings: Readings
    measured: Quantities
    errors: Quantities
    """One standard deviation of each quantity, from the instruments' accuracy."""
    residuals: Mapping[str, ResidualSeries]
    names: Sequence[str]
    """Of all the kind's residuals, those that this unit's instruments cannot tell included."""
    levels: Mapping[str, float]
    """As in `CleanModelFit`."""
    dropped: Mapping[str, Mask]
    """By reason, the hours whose residuals have been made unknown."""

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.readings.times

    @property
    def context(self) -> Context:
        return self.readings.context

    @property
    def first(self) -> str:
        """The name of the residual that sets the performance."""
        return next(iter(self.residuals))

    @property
    def exposure(self) -> Array:
        """A clock in days that runs while a deposit can grow."""
        return self.readings["exposure"]

    @property
    def warming(self) -> Mask:
        return np.asarray(self.readings["warming"] > 0)

    def evaluate(self, measured: Quantities, calibration: Mapping[str, Posterior]) -> dict[str, Array]:
        """The residuals for any quantities, against the calibrated model but with the instruments' biases left in."""
        models, values = self.kind.residuals(measured, self.context), {}
        for name, series in self.residuals.items():
            expected = _expected(models[name], self.levels.get(name))
            terms = zip(
                _model_terms(models[name], expected, self.levels.get(name)),
                calibration[name].mean[series.biases :],
                strict=False,
            )
            values[name] = models[name].measured - expected - sum(or_zero(term) * mean for term, mean in terms)
        return values

    def less(self, offsets: Quantities) -> "Reconciled":
        """With so much taken from some residuals. NaN makes an hour unknown."""
        changed = {
            name: replace(self.residuals[name], values=self.residuals[name].values - by) for name, by in offsets.items()
        }
        return replace(self, residuals={**self.residuals, **changed})

    def without(self, rows: Mask, reason: str) -> "Reconciled":
        if not rows.any():
            return self
        unknown = self.less(dict.fromkeys(self.residuals, np.where(rows, np.nan, 0.0)))
        return replace(unknown, dropped={**self.dropped, reason: rows | self.dropped.get(reason, False)})


def _expected(model: Residual, level: float | None) -> Array:
    expected = np.broadcast_to(model.expected, model.measured.shape)
    return np.asarray(expected if level is None else expected * level if model.scale == "ratio" else expected + level)


def _model_terms(model: Residual, expected: Array, level: float | None) -> list[Array]:
    size, factor = (expected, level or 1.0) if model.scale == "ratio" else (np.ones(len(expected)), 1.0)
    own = _UNKNOWN_LEVEL * size if model.level is None else model.level
    return list(np.broadcast_arrays(size, own, *(factor * each for each in model.terms())))[1:]


def reconcile(kind: Kind, screened: Screened, levels: Mapping[str, float] | None = None) -> Reconciled:
    """`levels` are learned from these hours, unless they are given."""
    clocks = {"exposure": _exposure(screened), "since_start": screened.since_start, "warming": 1.0 * screened.warming}
    clocks["unsteadiness"] = _unsteadiness(kind, screened)
    readings, unresolved = screened.hours.having(clocks).rows(screened.loaded), screened.unresolved[screened.loaded]
    context, unsteadiness = readings.context, readings["unsteadiness"]
    measured = kind.measure(readings)
    models = kind.residuals(measured, context)
    names, first = list(models), next(iter(models))
    known = {name: np.isfinite(each.measured - each.expected) & ~unresolved for name, each in models.items()}
    models = {name: each for name, each in models.items() if name == first or known[name].any()}
    if levels is None:
        levels = {name: _level(each, known[name]) for name, each in models.items() if each.level is None}
    expected = {name: _expected(each, levels.get(name)) for name, each in models.items()}
    values = {name: each.measured - expected[name] for name, each in models.items()}

    shown = {each.name: each.method_error for each in kind.indicators}
    shown |= {name: Accuracy() for each in kind.indicators for name in each.ratio or () if name not in shown}
    banded = [name for name in measured if name in shown]
    as_read = np.array([measured[name] for name in banded])
    variances = np.array([shown[name].at(measured[name]) for name in banded]) ** 2
    responses: dict[str, list[Array]] = {name: [] for name in models}
    for role, instrument in context.measuring.items():
        misread = kind.measure(readings.having({role: readings[role] + _STEP * instrument.accuracy.at(readings[role])}))
        for name, moved in kind.residuals(misread, context).items():
            if name in models:
                responses[name].append(
                    or_zero((moved.measured - _expected(moved, levels.get(name)) - values[name]) / _STEP)
                )
        variances += or_zero((np.array([misread[name] for name in banded]) - as_read) / _STEP) ** 2

    digits = or_zero(
        np.array(
            [
                resolution(readings[f"{role}.min"]) / each.accuracy.at(readings[role])
                for role, each in context.measuring.items()
            ]
        )
    )
    residuals = {}
    for name, model in models.items():
        size = expected[name] if model.scale == "ratio" else np.ones(len(unresolved))
        columns = [*responses[name], *_model_terms(model, expected[name], levels.get(name))]
        noise = unsteadiness * np.sqrt(sum(each**2 for each in responses[name]) + (_LEAST_NOISE * size) ** 2)
        given = np.where(known[name] & np.isfinite(noise), values[name], np.nan)
        terms = or_zero(np.array(columns)).T
        rounding = np.abs(np.array(responses[name]) * digits).max(axis=0)
        residuals[name] = ResidualSeries(
            model, given, given, expected[name], terms, len(responses[name]), noise, rounding
        )
    errors = dict(zip(banded, np.sqrt(variances), strict=True))
    missing = {"missing": ~known[first] & ~unresolved}
    reconciled = Reconciled(kind, readings, measured, errors, residuals, names, levels, missing)
    return reconciled.without(_outliers(reconciled), "outlier")


def _level(model: Residual, rows: Mask) -> float:
    if model.scale != "ratio":
        return median((model.measured - model.expected)[rows])
    level = median((model.measured / model.expected)[rows])
    return level if level > 0 else np.nan


def _outliers(reconciled: Reconciled) -> Mask:
    """Hours that rest on too few samples to outvote a wild one, and that stand alone against those beside them."""
    outliers = np.zeros(len(reconciled.times), bool)
    if (reconciled.readings["used"] >= _FEW_SAMPLES).all():
        return outliers
    for series in reconciled.residuals.values():
        rows = np.isfinite(series.values)
        values, noise = series.values[rows], series.noise[rows]
        near, size = median_of_three(values), 1.0
        if len(values) > 3:  # Tukey's end-point rule: the newest hour may carry on a rise.
            near[-1] = np.median([values[-1], near[-2], 3 * near[-2] - 2 * near[-3]])
        if series.model.scale == "ratio":
            size = np.abs(median_of_three(series.expected[rows]) + near)  # type: ignore[assignment]
        noise = np.minimum(noise, median_of_three(noise))
        limit = np.maximum(
            _OUTLIER * scatter(values / noise) * noise if len(values) > 12 else 0, series.model.least * size / 2
        )
        outliers[rows] |= np.abs(values - near) > limit
    return outliers & (reconciled.readings["used"] < _FEW_SAMPLES)


def _unsteadiness(kind: Kind, screened: Screened) -> Array:
    """How many times noisier than a wholly steady one each hour is."""
    # An hour with few steady samples lies between transients, and what they leave behind is in it.
    hours, present = screened.hours, readable(screened.hours)
    loads = [screened.measured[name] for name in kind.loads[1:]]
    hidden = np.zeros(len(present))
    if loads and any(each.logged != "samples" for each in hours.context.sensors.values()):
        # Coarse readings, which may be means, show no transient within the hour: only that the load has moved.
        moves = np.abs(np.diff(np.log(loads), prepend=np.nan)).max(axis=0)
        moves = np.where(np.r_[False, screened.stood[:-1]], np.inf, or_zero(moves))
        hidden = np.where(present <= _FEW_SAMPLES, np.maximum(moves - _CALM_MOVE, 0) / _MOVE_PER_NOISE, 0)
    return np.asarray(np.minimum(present / hours["used"] + hidden, _MOST_UNSTEADINESS))


def _exposure(screened: Screened) -> Array:
    days, loaded = day_numbers(screened.hours.times), screened.loaded
    stood = np.cumsum(screened.stood * np.minimum(np.diff(days, append=days[-1]), 1))[loaded]
    steps = np.diff(days[loaded]) - np.maximum(np.diff(stood) - _STANDING_FOULS, 0)
    exposure = np.full(len(days), np.nan)
    exposure[loaded] = np.cumsum(np.r_[0, steps])[: loaded.sum()]
    return exposure
