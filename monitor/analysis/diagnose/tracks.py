"""One residual under watch: its level, its thresholds, and where it next leaves them. Each uses the past alone."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from monitor.analysis.calibrate.calibration import FIRST_HOURS, plausible
from monitor.analysis.kind import Residual
from monitor.analysis.reconcile.residuals import Reconciled, ResidualSeries
from monitor.analysis.statistics.episodes import HOLD, first_run
from monitor.analysis.statistics.periods import rows_in
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import median, quantile, running_mean, running_median, scatter, spread
from monitor.physics import Array, Mask, Values

# A change must pass this many times the unit's own scatter, or fewer if it must last for days, and
# this many times what the model may be wrong by.
_SCATTERS, _MODEL_SIGMAS = (5.0, 3.0), 3.0
# The recent level is the median of three days that end a day ago: a fault that builds over a day has not yet entered
# it, and a deposit that grows over weeks has.
_SPAN, _LAG, _LEAST_ROWS = 72, 24, 4
_DIGITS = 1.3  # One change of a coarse reading's last digit is no change.
_IN_PART, _PLAINLY = 0.4, 1.3  # Thresholds. A change that begins in mid-hour shows only in part in its first hour.
_CREPT = 1.7  # Thresholds. Over weeks the model strays further than against the recent level.
_STEADY = 1.4  # Times a wholly steady hour's noise.
_BEYOND_A_DAY, _AT_MOST = 1.5, 4.0  # By which a balance, or anything, scatters more from day to day than within one.
_FLICKER = 12  # Rows, in half of which a fault that comes and goes must show.


@dataclass(frozen=True)
class Departure:
    """A stretch in which a residual lies too far to one side of a level."""

    row: int
    sign: int
    level: float
    sudden: bool
    """Whether the level is the recent one, from which `Track.drift` has been taken."""


@dataclass(frozen=True, eq=False)
class Track:
    """Arrays have one value a loaded hour. Sizes are on the residual's scale."""

    name: str
    series: ResidualSeries
    posterior: Posterior
    values: Array
    sound: Array
    watched: Mask
    unsteadiness: Array
    model_error: Array
    """Against the recent level, or for a balance against zero."""
    hold: int
    day: int
    span: int
    lag: int
    """In rows: for which a change must last, of a day, of the recent level, and by which that lags."""
    drift: Array
    """What the usual rate of degradation, and the changes that were no fault, have added."""
    error: Array
    """What the corrections for faults leave uncertain."""
    floor: Array | None = None
    """A level that a sound unit does not go below."""
    ceiling: Array | None = None
    """One that it does not go above."""

    @classmethod
    def of(cls, name: str, reconciled: Reconciled, posterior: Posterior) -> "Track":
        series, known = reconciled.residuals[name], np.isfinite(reconciled.residuals[name].values)
        model, values, watched = series.model, series.corrected(posterior), known & ~reconciled.warming
        times, zero = reconciled.times[watched], np.zeros(len(known))
        hold, day = rows_in(model.hours, times), rows_in(24, times, 1)
        span, lag = rows_in(_SPAN, times, 5), rows_in(max(_LAG, model.hours), times, 1)
        if hold > HOLD:
            values[known] = running_median(values[known], max(hold // 3, min(hold * 4 // 3, day)) | 1, centred=True)
        terms = series.terms if model.type == "balance" else series.terms - running_mean(series.terms, span + lag)
        arrays = values, series.sound(posterior), watched, reconciled.readings["unsteadiness"], posterior.sigma(terms)
        track = cls(name, series, posterior, *arrays, hold, day, span, lag, zero, zero)
        if model.type == "degrading":
            return track._following_growth(reconciled)
        if model.type == "balance":  # A balance that closes is a meter that was repaired.
            closed = plausible(series) & (np.abs(series.values) < np.abs(series.values - values))
            return replace(track, floor=zero, ceiling=zero).without(closed & ~(np.abs(values) < model.least / 2))
        # A tenth of normal errors lie below 1.28 sigma.
        best = quantile(values[watched], 0.1) + 1.28 * scatter(values[watched])
        return replace(track, ceiling=zero + min(best, median(values[watched][:FIRST_HOURS])))

    @property
    def model(self) -> Residual:
        return self.series.model

    def without(self, rows: Mask) -> "Track":
        """With these rows no longer watched."""
        return replace(self, watched=self.watched & ~rows)

    def _following_growth(self, reconciled: Reconciled) -> "Track":
        rows, drift, floor = self.watched, self.drift.copy(), None
        values, clock = self.values[rows], reconciled.exposure[rows]
        if reconciled.kind.cleaning_terms.after_each_run:
            age = np.nan_to_num(reconciled.readings["since_start"], posinf=-1.0)
            for hour in np.unique(age[rows]):
                drift[age == hour] = np.median(self.values[rows & (age == hour)])
            return replace(self, drift=drift)
        if (count := len(values) // self.span) > 3:
            level, when = (np.median(each[: count * self.span].reshape(count, -1), axis=1) for each in (values, clock))
            drift = max(median(np.diff(level) / np.diff(when)), 0.0) * reconciled.exposure
        if period := reconciled.kind.clean_period:
            clean = self.values[rows & (reconciled.times >= period[0]) & (reconciled.times < period[1])]
            floor = np.full(len(rows), min(median(clean), median(clean[: self.day])))
        return replace(self, drift=drift, floor=floor)

    def over(self, level: Values, rows: Any = slice(None), values: Values | None = None) -> Array:
        """How far the values lie above a level."""
        values = self.values[rows] if values is None else values
        if self.model.scale != "ratio":
            return np.asarray(values - level)
        sound = self.sound[rows]
        return np.asarray(np.log(np.maximum(sound + values, sound / 20) / np.maximum(sound + level, sound / 20)))

    def excess(self, departure: Departure) -> Array:
        """How far each hour lies from the departure's level, towards its side."""
        drift = self.drift - self.drift[departure.row] if departure.sudden else 0.0
        return departure.sign * self.over(departure.level + drift)

    def scale(self, rows: Any = slice(None)) -> Array:
        """What a change in the values is divided by, to be on the residual's scale."""
        sound = self.sound[rows]
        return np.asarray(np.fmax(sound + self.recent[rows], sound / 2) if self.model.scale == "ratio" else sound)

    def _everywhere(self, values: Array) -> Array:
        """From one value a watched row to one a row."""
        return np.asarray(np.r_[values, np.nan][np.maximum(np.cumsum(self.watched) - 1, 0)])

    @cached_property
    def recent(self) -> Array:
        """What each value would be if nothing had happened in the last day. A young record has a shorter lag."""
        values = (self.values - self.drift)[self.watched]
        position = np.arange(len(values))
        source = position - np.minimum(self.lag, position // 2 + 1)
        level = running_median(values, self.span, least=min(_LEAST_ROWS, self.span // 2))
        return self._everywhere(np.where(source >= 0, level[source], np.nan)) + self.drift

    @cached_property
    def noise(self) -> Array:
        """Each hour's standard deviation about the recent level: of the whole record, or of late if that is more."""
        rows, noise = self.watched, self.series.noise
        deviations = ((self.values - self.recent) / noise)[rows]
        factor: Values = 1.0 if len(deviations) < 12 else scatter(self.values[rows] / median(noise))
        if len(deviations) > 2 * self.span:
            days = deviations[: len(deviations) // 24 * 24].reshape(-1, 24)
            daily = np.median(np.abs(days), axis=1)
            # Or a drift, or a fault that keeps returning, would raise its own threshold.
            within, whole = np.median(np.abs(days - np.median(days, axis=1, keepdims=True)), axis=1), spread(deviations)
            if self.model.type == "balance":
                daily = np.minimum(daily, _BEYOND_A_DAY * within)
            if self.hold == HOLD and self.day >= _FLICKER:
                daily, whole = np.minimum(daily, _AT_MOST * within), min(whole, 1.48 * _AT_MOST * median(within))
            lately = 1.48 * running_median(daily, 14, least=7)
            lately = np.r_[np.nan, lately].repeat(24)[: len(deviations)]
            factor = self._everywhere(np.fmax(whole, lately))
            if (
                self.model.type == "sign"
            ):  # A fault can only raise it, so the lowest third shows how a sound one varies.
                lowest = (quantile(self.values[rows], 0.35) - quantile(self.values[rows], 0.02)) / 1.67
                factor = np.fmin(factor, _BEYOND_A_DAY * lowest / median(noise))
        # A meter's noise grows with its reading, and must not hide the very rise that it reads.
        own = self.sound + self.values if self.model.scale == "ratio" and self.hold > HOLD else 0.0
        return np.asarray(factor * noise / np.fmax(self.scale(), own))

    @cached_property
    def threshold(self) -> Array:
        if self.model.given:
            return np.full(len(self.values), self.model.least)
        model_error = np.hypot(self.model_error, self.error / 2) / self.scale()
        digits = _DIGITS * self.series.rounding / self.scale() * (self.watched.sum() > 2 * self.span)
        errors = np.hypot(_SCATTERS[self.model.hours > 24] * self.noise, _MODEL_SIGMAS * model_error)
        # Heat that the metal stores opens a balance in an hour that is not steady.
        least = self.model.least * (self.unsteadiness if self.model.type == "balance" else 1)
        return np.asarray(np.fmax(np.fmax(least, digits), errors))

    def levels(self) -> list[tuple[int, Array, bool]]:
        """Each side to watch, the level on that side, and whether it is the recent one."""
        levels = [(sign, self.recent, True) for sign in (1, -1) if self.model.type == "degrading"]
        return levels + [
            (sign, each, False) for sign, each in ((1, self.ceiling), (-1, self.floor)) if each is not None
        ]

    @cached_property
    def departure(self) -> Departure | None:
        """The first in the watched rows."""
        rows, found = np.flatnonzero(self.watched), []
        for sign, level, sudden in self.levels():
            over = self.over(level)
            # Noise adds, and does not multiply, so the logarithm of a large fall overstates how rare it is.
            over = np.expm1(over) if sign < 0 and self.model.scale == "ratio" else over
            size = (sign * over / self.threshold)[rows]
            slow = not sudden and self.model.type == "degrading"
            beyond = size > (_CREPT if slow and sign > 0 else 1)
            if not beyond.any():
                continue
            firsts = [first_run(beyond, self.hold * (2 if slow else 1))]
            if self.hold == HOLD and self.day >= _FLICKER and not slow:
                ahead = running_mean(np.r_[1.0 * beyond, np.zeros(_FLICKER)], _FLICKER)[_FLICKER - 1 : -1]
                firsts.append(first_run(beyond & (ahead >= 0.5), 1))
                plain = (size > _PLAINLY) & (self.unsteadiness[rows] < _STEADY)
                begun = np.r_[False, size[:-1] > _IN_PART] & plain & np.r_[plain[1:], False]
                firsts.append(first_run(begun, 1))
            found += [
                Departure(row := rows[each], sign, float(level[row]), sudden) for each in firsts if each is not None
            ]
        return min(found, key=lambda each: each.row, default=None)
