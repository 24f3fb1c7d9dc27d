"""The deposit through the days, with no law assumed: a level, a rate that wanders, and an error that lasts.

The variances are the likeliest for the unit's own record, so the smoother has that unit's pace. Wild days, jumps of
the level and sudden changes of the rate are interventions, each kept while the evidence favours it (de Jong and
Penzer, 1998).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.analysis.deposit import parameters as prior
from monitor.analysis.deposit.daily import Daily
from monitor.analysis.statistics.model_search import Choices, search
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import median, median_of_three, running_median, spread
from monitor.analysis.statistics.state_space import StateSpace
from monitor.physics import Array, Mask
from monitor.units import WEEK_IN_DAYS

_OUTLIER, _JUMP, _RATE = range(3)
_FACTORS = prior.NOISE, prior.LASTING_ERROR, prior.RATE_WANDER, prior.RATE_WANDER_DAYS
_FIRST_GUESS = 2, 2, 3, 0  # Roomy, so that at first only what is plain counts as an intervention.
_LEAST_DAYS, _MOST_DAYS = 8, 365  # Variances are learned from no fewer days, and no more of the latest.
_MOST_PASSES, _APART = 12, 3  # Interventions that are added in one pass lie more than so many days apart.
_FEW = 0.01  # Of the days. Fewer new interventions leave the variances as they are.
_MONTH = 31
_SURELY_NOISIER = 2.5  # The median second difference is 1.65 standard errors, and a month gives it to a fifth.
_STIFFEST = 0.03  # Of a day's error: the least random walk of the level that the band matrix can bear.


@dataclass(frozen=True)
class Course:
    """What the model is given of each day. Resistances are in clean resistances."""

    values: Array
    scatter: Array
    exposure: Array
    restarts: Mask
    """The days on which the level may be anything, whatever it was before."""
    redosed: Mask
    dosed: Array
    """A column for each dose, with the share of the clean resistance that its immediate effect acts on."""
    stopped: Mask
    logged: Mask
    """The days that follow a stop, and those near a logged cleaning."""

    @classmethod
    def of(cls, daily: Daily, posterior: Posterior) -> "Course":
        values, noise = daily.corrected(posterior) / daily.scale, daily.periods.weight**-0.5 / daily.scale
        none, restarts = np.zeros(len(values), bool), np.diff(daily.segment, prepend=-1) > 0
        return cls(
            values, _scatter(values, noise), daily.exposure, restarts, none, np.zeros((len(none), 0)), none, none
        )

    def __getitem__(self, rows: Mask | slice) -> "Course":
        part = Course(**{name: getattr(self, name)[rows] for name in self.__dataclass_fields__})
        return replace(part, restarts=np.r_[True, part.restarts[1:]])

    @cached_property
    def lately(self) -> Array:
        """The usual scatter of the days around each."""
        return running_median(self.scatter, _MONTH // 2, centred=True)

    @cached_property
    def slopes(self) -> Array:
        """Over a week, or a third of a shorter record, and with no restart between."""
        lag, run = max(min(WEEK_IN_DAYS, len(self.values) // 3), 1), np.cumsum(self.restarts)
        slopes = (self.values[lag:] - self.values[:-lag]) / np.maximum(self.exposure[lag:] - self.exposure[:-lag], 0.5)
        within = run[lag:] == run[:-lag]
        return np.asarray(slopes[within] if within.any() else np.diff(self.values)[~self.restarts[1:]])


def _scatter(values: Array, noise: Array) -> Array:
    """Each day's standard error: the size that second differences give, in the proportions that its hours do."""
    own = np.maximum(noise, prior.FINEST) ** 2
    if len(own) < _LEAST_DAYS:
        return np.asarray(np.sqrt(own))
    usual = max(spread(np.diff(values, 2)) ** 2 / 6, prior.FINEST**2)
    own = own + max(usual - float(np.median(own)), 0.0)
    own *= usual / np.median(own)
    # A unit can be far noisier in one season, as at loads that its model does not fit.
    local = running_median(np.abs(np.pad(np.diff(values, 2), 1, mode="edge")), _MONTH, centred=True)
    return np.asarray(np.sqrt(np.maximum(own, (local / _SURELY_NOISIER) ** 2)))


@dataclass(frozen=True)
class Smoother:
    course: Course
    variances: Array
    """One option of each of `_FACTORS`."""
    interventions: Array
    """For each day, the variance that is added to its noise, to its level and to its rate."""
    pace: float
    """A typical change in a day, of either sign."""
    rate: float
    """The median one."""
    usual_rate: float
    """The standard deviation of the usual rate, beforehand."""

    @cached_property
    def model(self) -> StateSpace:
        return self._models(self.variances[None], self.course.values[None])

    @property
    def level(self) -> Array:
        return self.model.smoothed[0, :, 0]

    @property
    def error(self) -> Array:
        """The level's standard error."""
        responses = self.model.responses[0, :, 0, 1:]
        return np.asarray(np.hypot(np.sqrt(self.model.covariance[0, :, 0, 0]), self.model.posterior().sigma(responses)))

    @property
    def noise(self) -> Array:
        """Each day's own standard error, which is large for a wild one."""
        return np.asarray(np.sqrt(self.model.noise[0, :, 0]))

    @property
    def lasting_error(self) -> Array:
        return np.asarray(self.variances[1] * self.course.lately)

    @property
    def jumps(self) -> Array:
        """By how much the level moved at once on each day, where it did and no restart was given."""
        return np.where(self.interventions[:, _JUMP] > 0, np.diff(self.level, prepend=np.nan), 0.0)

    @property
    def dose_steps(self) -> tuple[Array, Array]:
        """Each dose's immediate effect, and its standard error."""
        posterior = self.model.posterior()
        return prior.DOSE_STEP * posterior.mean[1:], prior.DOSE_STEP * np.sqrt(np.diag(posterior.covariance)[1:])

    def __call__(self, columns: Array) -> tuple[Array, Array]:
        """The level and the rate that the same smoother finds in each of these columns."""
        models = self._models(np.tile(self.variances, (columns.shape[1], 1)), columns.T)
        return models.smoothed[..., 0].T, models.smoothed[..., 1].T + self.usual_rate * models.coefficients[:, 0]

    def within(self, rows: Mask | slice) -> "Smoother":
        """For these days alone."""
        return replace(self, course=self.course[rows], interventions=self.interventions[rows])

    def _models(self, variances: Array, values: Array) -> StateSpace:
        """The states are the level, the rate's wander and the lasting error. The coefficients are the usual rate and
        each dose's step."""
        course, count, (noise, lasting, wander, memory) = self.course, len(variances), variances.T[:, :, None]
        apart, scatter = np.diff(course.exposure, prepend=-np.inf).clip(0.01), float(np.median(course.scatter))
        # In a gap the unit may have run or stood, so half of the gap counts, give or take as much.
        unseen = np.where(course.restarts, 0, np.maximum(apart - max(median(apart), 1.0), 0)) / 2
        running = np.where(course.restarts, 0, apart - unseen)
        kept, shared = np.exp(-apart / memory), np.exp(-apart / prior.LASTING_ERROR_DAYS)
        transition = np.zeros((count, len(apart), 3, 3))
        transition[..., 0, 0], transition[..., 0, 1] = ~course.restarts, -memory * np.expm1(-running / memory)
        transition[..., 1, 1], transition[..., 2, 2] = kept, shared
        inputs = np.zeros((1, len(apart), 3, 2 + course.dosed.shape[1]))
        inputs[..., 0, 1] = self.usual_rate * running
        wander = (wander * self.pace) ** 2
        level = (
            (_STIFFEST * scatter) ** 2
            + (self.rate * unseen) ** 2
            + wander * (running - transition[..., 0, 1]) * running
        )
        level += course.restarts * (1 + np.abs(course.values).max()) ** 2 * 100 + self.interventions[:, _JUMP]
        rate = wander * (1 - kept**2) + (course.restarts | course.redosed) * self.pace**2 + self.interventions[:, _RATE]
        variance = np.stack([level, rate, (lasting * course.lately) ** 2 * (1 - shared**2)], axis=-1)
        observed = np.zeros((len(values), len(apart), 1, inputs.shape[-1]))
        observed[:, :, 0, 0], observed[:, :, 0, 2:] = values, -prior.DOSE_STEP * course.dosed
        noise = (noise * course.scatter) ** 2 + self.interventions[:, _OUTLIER]
        return StateSpace(transition, inputs, variance, np.array([[1.0, 0, 1]]), observed, noise[..., None])


def smooth(course: Course) -> Smoother:
    """The variances and the interventions are chosen in turn, since each depends on the other."""
    slopes, none = course.slopes, np.zeros((len(course.values), 3))
    pace = max(float(np.nan_to_num(median(np.abs(slopes)))), float(np.median(course.scatter)) / WEEK_IN_DAYS / 2)
    rate, choice = float(np.nan_to_num(median(slopes))), np.array([_FIRST_GUESS])
    smoother = _intervened(Smoother(course, _options(choice)[0], none, pace, rate, max(prior.USUAL_RATE, 3 * pace)))
    for _ in range(2 if len(course.values) >= _LEAST_DAYS else 0):
        choice, before = _likeliest(smoother.within(slice(-_MOST_DAYS, None)), choice), smoother.interventions > 0
        smoother = _intervened(replace(smoother, variances=_options(choice)[0]))
        if (before != (smoother.interventions > 0)).sum() < 1 + _FEW * len(before):
            break
    return smoother


def _options(choices: Choices) -> Array:
    return np.array([np.array(list(factor))[column] for factor, column in zip(_FACTORS, choices.T, strict=True)]).T


def _likeliest(smoother: Smoother, start: Choices) -> Choices:
    def log_likelihood(choices: Choices) -> Array:
        return smoother._models(_options(choices), smoother.course.values[None]).log_likelihood

    return search([list(factor.values()) for factor in _FACTORS], log_likelihood, start.tolist())[0][:1]


def _intervened(smoother: Smoother) -> Smoother:
    """Adds the interventions with the best evidence, and drops those that have lost theirs, until none changes."""
    for _ in range(_MOST_PASSES if len(smoother.course.values) > 2 else 0):
        active, (size, odds) = smoother.interventions > 0, _evidence(smoother)
        fresh = np.where(active, -np.inf, odds)
        best = fresh.max(axis=1)
        around = sliding_window_view(np.pad(best, _APART, constant_values=-np.inf), 2 * _APART + 1).max(axis=1)
        # A large one that is not yet in the model casts a shadow far to each side, so the small ones wait.
        chosen = (active & (odds > 0)) | (fresh >= np.maximum(around, max(best.max() / 10, 1e-9))[:, None])
        if (chosen == active).all():
            break
        smoother = replace(smoother, interventions=np.where(chosen, 4 * size**2, 0.0))
    return smoother


def _evidence(smoother: Smoother) -> tuple[Array, Array]:
    """For each day and each kind of intervention, the size that the other days imply and the logarithm of its odds."""
    course, model = smoother.course, smoother.model
    mean, left = (each[0, :, :3] for each in model.disturbances())
    whole = np.c_[model.noise[0], model.variance[0, :, :2]]
    learned = np.clip(1 - left / whole, 1e-9, 1)
    size, variance = mean / learned, whole / learned - smoother.interventions

    def either_way(place: int, scale: Array | float) -> Array:
        scale = np.hypot(scale, np.sqrt(variance[:, place]))
        return np.asarray(scale / np.pi / (scale**2 + size[:, place] ** 2))

    calm = median_of_three(course.values)
    deposit = np.roll(calm - np.minimum.accumulate(calm), 1)
    whole_width = np.sqrt(variance[:, _JUMP] + (0.15 * deposit) ** 2)
    # A fall of nothing is no cleaning, so there must be a deposit to take off.
    complete = np.exp(-(((size[:, _JUMP] + deposit) / whole_width) ** 2) / 2) / whole_width / np.sqrt(2 * np.pi)
    complete *= deposit**2 > 9 * variance[:, _JUMP]
    fall = prior.COMPLETE * complete + 2 * (1 - prior.COMPLETE) * either_way(_JUMP, np.maximum(deposit, prior.RISE))
    expected = prior.CLEANINGS * np.ptp(course.exposure) + np.sum(smoother.jumps < -prior.RISE)
    chance = expected * (
        (1 - prior.IN_A_STOP) / len(size) + prior.IN_A_STOP * course.stopped / max(course.stopped.sum(), 1)
    )
    chance = np.clip(chance, prior.WHEN_LOGGED * course.logged, prior.AT_MOST)
    rise = 2 * prior.RISES * either_way(_JUMP, prior.RISE) * (np.arange(len(size)) < len(size) - prior.RISE_HOLD)
    jump = np.where(size[:, _JUMP] < 0, chance * fall, rise)
    # A day that lies well between its neighbours is on the way from the one to the other.
    rises = np.diff(course.values, prepend=np.nan, append=np.nan)
    on_the_way = (rises[1:] * rises[:-1] > 0) & (np.minimum(np.abs(rises[1:]), np.abs(rises[:-1])) > 5 * course.scatter)
    wild = prior.OUTLIERS * either_way(_OUTLIER, 5 * course.scatter) * np.where(on_the_way, prior.OUTLIERS**2, 1)
    density = np.c_[wild, jump * ~course.restarts, prior.RATE_CHANGES * either_way(_RATE, 3 * smoother.pace)]
    return size, np.log(density + 1e-300) + (size**2 / variance + np.log(2 * np.pi * variance)) / 2
