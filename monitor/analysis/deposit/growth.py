"""The deposit's model with a law of growth in place of a usual rate, fitted to one unit or to several on one water.

The states are each unit's deposit, and the water's wander over weeks and over months, which multiplies the deposition.
That makes the model nonlinear, so it is linearised about its mode, and solved again until that settles (Durbin and
Koopman, *Time Series Analysis by State Space Methods*, chapter 10). The laws are weighed by their evidence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from monitor.analysis.deposit import parameters as prior
from monitor.analysis.deposit.laws import Laws, factors
from monitor.analysis.deposit.steps import Steps
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.statistics.model_search import Choices, search
from monitor.analysis.statistics.state_space import StateSpace
from monitor.physics import Array, Values

DRAWS = 256
_PASSES, _COMBINATIONS = 2, 24
_STEADY_WATER = 1
_NUDGE = 1e-4  # Of a standard deviation, for derivatives.
_LONGEST_STRIDE = 1.5  # In one pass: standard deviations of a coefficient, or the logarithm of a rate.


@dataclass(frozen=True)
class Growth:
    """Equally likely accounts of the record, one a row."""

    steps: Steps
    laws: Laws
    coefficients: Array
    wander: Array
    """The water's state at the end of the record: from week to week, and over months."""
    water: Array
    """One of `parameters.WATER`."""

    def value(self, name: str) -> Array:
        return self.laws.value(name, self.coefficients)

    @property
    def ratios(self) -> Array:
        """A column for each level of dose, from none on. The last is for an unknown dose, if there is any dose."""
        return np.column_stack([np.ones(DRAWS), self.laws.ratios(self.coefficients)])


def fit_growth(timelines: Sequence[Timeline]) -> Growth:
    """A timeline may have `dose_level`: 0 without surfactant, 1 and up for each dose, and NaN if unknown."""
    doses = max(int(np.nanmax(np.r_[0, each.columns.get("dose_level", 0)])) for each in timelines)
    candidates = Candidates(Steps.of(timelines, doses))
    choices, weights = search(candidates.priors, candidates.log_evidence, candidates.starts, _COMBINATIONS)
    # Evenly spaced picks, each used for a pair of opposite draws, keep the median from depending on chance.
    picks = np.searchsorted(np.cumsum(weights), (np.arange(DRAWS) // 2 + 0.5) / (DRAWS // 2))
    picked, rows = np.unique(picks, return_inverse=True)
    laws, model = candidates.fitted(choices[picked])
    size = model.variance.shape[-1] + model.coefficients.shape[1]
    coefficients, state = model.draw(rows, normal(size, 1) / prior.TEMPERING**0.5)
    water = candidates.variances(choices[picked])[0][rows]
    return Growth(candidates.steps, laws.take(rows), coefficients[:, : laws.size], state[:, -2:], water)


@cache
def normal(count: int, stream: int) -> Array:
    """The same standard normal numbers every time, in opposite pairs: a record always gives the same answer."""
    half = np.random.default_rng(stream).standard_normal((DRAWS // 2, count))
    half = np.linalg.qr(half)[0] * np.sqrt(DRAWS // 2)
    return np.asarray(np.stack([half, -half], 1).reshape(DRAWS, -1))


def averaged(days: Values, memory: float) -> Array:
    """The standard deviation of a wander's mean over so many days, as a share of its own."""
    span = np.maximum(days / memory, 1e-3)
    return np.asarray(np.sqrt(2 * (span + np.expm1(-span))) / span)


class Candidates:
    """Arrays have axes for the candidate, the unit and the step."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self._options, self._units = steps, factors(steps), len(steps.level)
        self._variances: list[Mapping[Any, float]] = [prior.WATER, prior.DRIFT, prior.STEP_NOISE]
        self._variances += [prior.OWN_WANDER] * (self._units > 1)
        self.priors = [[each.chance for each in options] for options in self._options.values()]
        self.priors += [list(each.values()) for each in self._variances]
        # A law that fits well shows its worth only beside steady water, so the search starts from that too.
        usual, water = [int(np.argmax(each)) for each in self.priors], len(self._options)
        self.starts = usual, [*usual[:water], _STEADY_WATER, *usual[water + 1 :]]
        self._running = steps.exposure["running"] * ~steps.restarts
        self._before = np.where(steps.restarts, steps.trend, np.roll(steps.trend, 1, axis=1))
        self._exposure = {**steps.exposure, "running": self._running}
        self._errors = steps.errors[..., steps.errors.any(axis=(0, 1))]
        self._linear: dict[tuple[int, ...], tuple[Array, Array, Array]] = {}
        # Each unit's wander in a step is this, times the states at its start. Several have a wander of their own too.
        own = np.eye(self._units, self._units * (self._units > 1))
        self._loading = np.tile(np.c_[0 * np.eye(self._units), own, np.ones((self._units, 2))], (len(steps.ends), 1, 1))
        doses, ages = len(steps.exposure["dosed"]), steps.exposure["age"]
        longest, thickest = max(float(ages.max()), 1.0), max(float(steps.trend.max()), 0.01)
        self._laws = Laws(self._options, np.empty(0, int), np.empty((0, self._units)), doses, longest, thickest)
        self._apart = np.diff(steps.ends, prepend=-np.inf)
        self._loading[1:, :, :-1] *= averaged(self._apart[1:], prior.WATER_DAYS)[:, None, None]

    def variances(self, choices: Choices) -> list[Array]:
        columns = choices[:, len(self._options) :].T
        return [np.array(list(each))[column] for each, column in zip(self._variances, columns, strict=True)]

    def log_evidence(self, choices: Choices) -> Array:
        # A law with nothing on a grid is fitted at the first of the fine grid's points, which stands for them all.
        gridded = replace(self._laws, choices=choices[:, : len(self._options)]).gridded
        evidence, worth = np.where(gridded, 0, np.log(len(prior.FINE_GRID))), gridded | (choices[:, 0] == 0)
        if worth.any():
            evidence[worth] += prior.TEMPERING * self.fitted(choices[worth])[1].log_likelihood
        return np.where(worth, evidence, -np.inf)

    def fitted(self, choices: Choices) -> tuple[Laws, StateSpace]:
        """A law's mode changes little with the variances, so each law is linearised only once."""
        keys = [tuple(each[: len(self._options)]) for each in choices.tolist()]
        if new := {key: row for row, key in reversed(list(enumerate(keys))) if key not in self._linear}:
            self._linear |= dict(zip(new, zip(*self._at_modes(choices[list(new.values())]), strict=True), strict=True))
        log_rate, *linear = (np.array(each) for each in zip(*map(self._linear.__getitem__, keys), strict=True))
        return replace(self._laws, choices=choices, log_rate=log_rate), self._model(choices, *linear)

    def _at_modes(self, choices: Choices) -> tuple[Array, Array, Array]:
        laws, coefficients, wander = self._start(choices)
        for _ in range(_PASSES):
            model = self._model(choices, *self._linearised(laws, coefficients, wander))
            mode = (
                model.coefficients[:, : laws.size],
                np.einsum("tus,kts->kut", self._loading, np.roll(model.smoothed, 1, 1)),
            )
            for now, better in zip((coefficients, wander), mode, strict=True):
                now += np.clip(better - now, -_LONGEST_STRIDE, _LONGEST_STRIDE)
        return laws.log_rate, *self._linearised(laws, coefficients, wander)

    def _growth(self, laws: Laws, coefficients: Array) -> tuple[Array, Array]:
        """What each step adds in usual water, and what it loses."""
        deposition, retardation, erosion = laws.rates(coefficients, self.steps.exposure)
        thickness = np.maximum(self._before + self.steps.trend, 0) / 2
        return deposition * (1 - retardation * thickness) * self._running, erosion * (thickness * self._running)

    def _start(self, choices: Choices) -> tuple[Laws, Array, Array]:
        """The laws, with usual rates that give the trend's growth, and the coefficients and wander that it suggests."""
        steps, dosed = self.steps, self.steps.exposure["dosed"]
        laws = replace(self._laws, choices=choices, log_rate=np.zeros((len(choices), self._units)))
        coefficients = np.zeros((len(choices), laws.size))
        shape, lost = self._growth(laws, coefficients)
        laid, least = steps.trend - self._before + lost, steps.noise[:, None] / 2

        def rate(share: Array) -> Array:
            return np.asarray(
                np.maximum((laid * share).sum(-1, keepdims=True), least) / ((shape * share).sum(-1, keepdims=True) + 1)
            )

        without = 1 - dosed.sum(0)
        usual = rate(without + 0.1 * (1 - without))
        for place, share in enumerate(dosed, laws.size - len(dosed)):
            ratio = ((laid * share).sum((1, 2)) + least.max()) / ((usual * shape * share).sum((1, 2)) + least.max())
            coefficients[:, place] = np.log(np.clip(ratio, 0.1, 5)) / prior.RATE_RATIO_SD
        laws = replace(laws, log_rate=np.log(usual[..., 0]))
        return (
            laws,
            coefficients,
            np.log(np.clip((laid + least) / (self._growth(laws, coefficients)[0] + least), 0.4, 2.5)),
        )

    def _model(self, choices: Choices, transitions: Array, inputs: Array) -> StateSpace:
        """From the rows of the transition and the inputs that belong to the deposits."""
        steps, units, (water, drift, noise, *own) = self.steps, self._units, self.variances(choices)
        count, states = len(choices), self._loading.shape[-1]
        sd = np.column_stack([*(each[:, 0] for each in own * units), water[:, :2]])[:, None]
        memory = [*(each[:, 1] for each in own * units), np.full(count, prior.WATER_DAYS)]
        # A state is the wander in the step that follows, so two lie half of each step apart.
        apart = (self._apart + np.r_[self._apart[1:], min(self._apart[-1], 2.0)]) / 2
        kept = np.exp(-apart[:, None] / np.column_stack([*memory, water[:, 2]])[:, None])
        transition = np.zeros((count, len(apart), states, states))
        transition[:, :, :units], transition[..., range(units, states), range(units, states)] = transitions, kept
        anything = 100 * (1 + np.abs(steps.level).max()) ** 2
        walk = np.where(steps.restarts.T, anything, (drift[:, None, None] * steps.noise) ** 2 * self._apart[:, None])
        errors = np.einsum("ute,uv->tuve", self._errors, np.eye(units)).reshape(len(apart), units, -1)
        observed = np.concatenate(
            [steps.level.T[..., None], np.zeros((len(apart), units, self._laws.size)), errors], axis=2
        )
        variance, noise = np.concatenate([walk, sd**2 * (1 - kept**2)], axis=2), noise[:, None, None] ** 2
        padded = np.zeros((*variance.shape, observed.shape[-1]))
        padded[:, :, :units, : inputs.shape[-1]] = inputs
        return StateSpace(transition, padded, variance, np.eye(units, states), observed[None], noise * steps.variance.T)

    def _linearised(self, laws: Laws, coefficients: Array, wander: Array) -> tuple[Array, Array]:
        """The derivatives are differences, so the law is written once, for the fit and for the forecast."""
        nudges, units = _NUDGE * np.eye(laws.size + 2, laws.size + 1, -1), self._units
        kept, added = laws.step(
            coefficients + nudges[:, None, :-1], self._exposure, wander + nudges[:, -1, None, None, None]
        )
        after = kept * self._before + added
        slopes = ((after[1:] - after[0]) / _NUDGE).transpose(1, 3, 2, 0)
        slopes, gain = slopes[..., :-1], slopes[..., -1]
        constant = added[0].mT - gain * wander.mT - (slopes * coefficients[:, None, None]).sum(-1)
        transitions = gain[..., None] * self._loading
        transitions[..., range(units), range(units)] = (kept[0] * ~self.steps.restarts).mT
        return transitions, np.concatenate([constant[..., None], slopes], axis=-1)
