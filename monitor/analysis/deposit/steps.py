"""The records of one or more units, cut into steps of a few days, so that a long one is fitted as fast as a short."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.analysis.deposit import parameters as prior
from monitor.analysis.deposit.timeline import AHEAD, Timeline
from monitor.physics import Array, Mask
from monitor.units import YEAR_IN_DAYS

Exposure = Mapping[str, Array]
"""What a surface meets. The last axis is time, and the one before it, if there are several units, is the unit."""

_LAG = 5  # Days between those that are compared across a cleaning.
_GAS_CONSTANT = 8.314
_STEPS, _MOST_STEPS = 32, 100
_STEPS_IN_A_CYCLE = 8
_THINNED = 0.15  # Of the deposit.
_LEAST_SIGMA = 0.01  # No clean model is better.


@dataclass(frozen=True)
class Steps:
    """A step ends at each measured level. Arrays have a row for each unit, and resistances are in its scale."""

    ends: Array
    """In days since 1970."""
    level: Array
    variance: Array
    """Infinite where the unit was not measured."""
    trend: Array
    restarts: Mask
    """Where the level was cleaned or jumped, so that the step tells nothing of growth."""
    noise: Array
    """One value a unit: the usual error of a day."""
    errors: Array
    """Along a last axis, the ways in which the levels may be out by one standard deviation."""
    exposure: Exposure

    @classmethod
    def of(cls, timelines: Sequence[Timeline], doses: int) -> "Steps":
        """`doses` counts the levels of dose."""
        days, group = _groups(timelines)
        ends = np.bincount(group, days) / np.bincount(group)
        units = [_levels(each, days, group, ends) for each in timelines]
        means = [between(each, exposure(each, doses), np.r_[ends[0], ends] - each.first) for each in timelines]
        together = {name: np.stack([each[name] for each in means], axis=-2) for name in means[0]}
        level, variance, trend, restarts, noise, errors = (np.array(each) for each in zip(*units, strict=True))
        together["before_change"] = _before_change(np.diff(trend[0], prepend=0), together["running"][0] * ~restarts[0])
        return cls(ends, level, variance, trend, restarts, noise, errors, together)

    @property
    def thinned(self) -> bool:
        """Whether a deposit was seen to thin while dosed. Growth that merely stops is no proof of removal."""
        for trend, dosed, restarts, noise in zip(
            self.trend, self.exposure["dosed"].sum(0) > 0.5, self.restarts, self.noise, strict=True
        ):
            breaks = np.flatnonzero(np.diff(dosed) | restarts[1:]) + 1
            for run, on in zip(np.split(trend, breaks), np.split(dosed, breaks), strict=True):
                if on[0] and run[0] - run[-1] > max(_THINNED * max(run[0], 0.1), 5 * noise):
                    return True
        return False


def exposure(timeline: Timeline, doses: int, coming: int = 0) -> dict[str, Array]:
    """For each day of the record, and for the days to come at the `coming` level of dose.

    `warmer` and `shear` count from the first year's usual conditions. `dosed` and `was_dosed` have a row for each
    dose, and a last one for an unknown dose.
    """
    running, day = timeline.running_onward, np.arange(timeline.today + 1 + AHEAD)
    temperature, shear = (
        timeline.onward(name, _by_deposit(timeline, name)) if timeline.has(name) else np.ones(len(day))
        for name in ("surface_temperature", "shear")
    )
    ran, first_year = np.cumsum(running) - running, slice(min(timeline.today + 1, YEAR_IN_DAYS))
    cycle = timeline.cycle[np.minimum(day, timeline.today)]
    given = timeline.columns.get("dose_level", np.zeros(timeline.today + 1))
    level = np.r_[np.nan_to_num(given, nan=doses + 1), np.full(AHEAD, coming)]
    last, each = np.maximum.accumulate(np.where(level > 0, day, 0)), np.arange(1, doses + 2 * bool(doses))[:, None]
    return {
        "age": ran - ran[np.searchsorted(cycle, cycle)] + running / 2 + timeline.earlier * (cycle == 0),
        "sine": np.sin(2 * np.pi * (timeline.first + day) / YEAR_IN_DAYS),
        "cosine": np.cos(2 * np.pi * (timeline.first + day) / YEAR_IN_DAYS),
        "warmer": (1 / np.median(temperature[first_year]) - 1 / temperature) / _GAS_CONSTANT,
        "shear": np.clip(shear / max(float(np.median(shear[first_year])), 1e-9), 0.1, 10),
        "dosed": 1.0 * (level == each),
        "was_dosed": 1.0 * ((level == 0) & (level[last] == each)),
        "since_dosed": 1.0 * (day - last),
    }


def _by_deposit(timeline: Timeline, name: str) -> Array | float:
    """By how much a condition differed on each day because the deposit was not today's, as the cleanings show it.

    A deposit cools the surface that it covers, so last year's temperatures belong to last year's deposit.
    """
    rows = timeline.measured & np.isfinite(timeline.columns[name])
    if not timeline.cycle[-1] or rows.sum() < 3 * _LAG:
        return 0.0
    deposit = timeline.columns["trend"] - timeline.columns["trend"][timeline.last_measured]
    x, y = (each[rows][_LAG:] - each[rows][:-_LAG] for each in (deposit, timeline.columns[name]))
    slope = x @ y / (x @ x)
    return np.asarray(np.nan_to_num(deposit * slope**3 / (slope**2 + 2 * np.var(y - slope * x) / (x @ x) * _LAG)))


def between(timeline: Timeline, daily: Exposure, edges: Array) -> dict[str, Array]:
    """Means over the running between these days, which count from the middle of the first, and the `running` itself."""
    running = timeline.running_onward + 1e-6
    edges = np.clip(edges + 0.5, 0, len(running) - 1e-6)
    whole, part = edges.astype(int), edges % 1

    def total(values: Array) -> Array:
        return np.asarray(np.diff(np.cumsum(values, axis=-1)[..., whole] - (1 - part) * values[..., whole]))

    length = total(running)
    means = {name: total(values * running) / np.maximum(length, 1e-9) for name, values in daily.items()}
    return means | {"running": length, "shear": np.where(length > 0, means["shear"], 1.0)}


def _groups(timelines: Sequence[Timeline]) -> tuple[Array, Array]:
    """The measured days, and the step of each. None spans a jump or a change of dose, and the latest are shortest."""
    days, breaks, cycles = [], [], []
    for timeline in timelines:
        own = np.flatnonzero(timeline.measured)
        dose = np.nan_to_num(timeline.columns.get("dose_level", 0 * timeline.running), nan=-1)[own]
        days.append(timeline.first + own)
        breaks.append(days[-1][(timeline.columns["jumped"][own] > 0) | (np.diff(dose, prepend=dose[0]) != 0)])
        cycles.append(len(own) / len(np.unique(timeline.cycle[own])))
    measured = np.unique(np.concatenate(days))
    width = max(2, min(round(len(measured) / _STEPS), int(min(cycles)) // _STEPS_IN_A_CYCLE))
    edges = np.cumsum(np.minimum(2 + np.arange(len(measured)), width))
    group = np.searchsorted(edges, np.arange(len(measured))[::-1], "right")
    group = np.cumsum((np.diff(group, prepend=-1) != 0) | np.isin(measured, np.concatenate(breaks))) - 1
    dosed = any(each.has_doses for each in timelines)  # An old trial still counts, and an old cycle little.
    group -= max(group[-1] + 1 - _MOST_STEPS * (1 + 2 * dosed), 0)
    return measured[group >= 0], group[group >= 0]


def _before_change(grown: Array, running: Array) -> Array:
    """1 in the steps before the likeliest lasting change of the rate, by the standardised cumulative sum."""
    days, total = np.cumsum(running), np.cumsum(np.where(running > 0, grown, 0))
    share = np.clip(days / (days[-1] + 1e-9), 0.05, 0.95)
    departure = np.abs(total - total[-1] * days / (days[-1] + 1e-9)) / np.sqrt(share * (1 - share))
    return np.asarray(1.0 * (np.arange(len(days)) <= np.argmax(departure)))


def _levels(timeline: Timeline, days: Array, group: Array, ends: Array) -> tuple[Any, ...]:
    """One unit's part of `Steps`."""
    own = np.isin(days - timeline.first, np.flatnonzero(timeline.measured))
    rows, group = (days - timeline.first)[own].astype(int), group[own].astype(int)
    value, trend, noise, lasting, sigma = (
        timeline.columns[name][rows] / timeline.scale for name in ("resistance", "trend", "noise", "lasting", "sigma")
    )
    weight, count = np.bincount(group, noise**-2, len(ends)), np.bincount(group, minlength=len(ends))

    def mean(daily: Array) -> Array:
        return np.asarray(np.bincount(group, daily * noise**-2, len(ends)) / np.maximum(weight, 1e-300))

    # The trend only carries the days' mean to the step's end. Its smoothing must not enter, or the fit is too sure.
    smooth = np.interp(ends - timeline.first, rows, trend)
    variance = np.where(count > 0, 1 / np.maximum(weight, 1e-300), np.inf)
    variance += mean(lasting**2) / (1 + count / (2 * prior.LASTING_ERROR_DAYS))
    restarts = np.bincount(group, timeline.columns["jumped"][rows], len(ends)) > 0
    restarts[: group[0] + 1] = restarts[group[-1] + 1 :] = True
    errors = np.zeros((3, len(rows)))
    if timeline.has("surface_temperature"):
        errors[0] = timeline.onward("surface_temperature")[rows] / prior.TEMPERATURE_SPAN
    if timeline.has("shear"):
        errors[1] = np.log(np.maximum(timeline.onward("shear")[rows], 1e-3))
    errors = (errors - errors.mean(axis=1, keepdims=True)) * max(float(np.median(sigma)), _LEAST_SIGMA)
    if timeline.has("shift_error"):
        errors[2] = timeline.columns["shift_error"][rows]
    usual = np.median(np.hypot(noise, lasting))
    return smooth + mean(value - trend), variance, smooth, restarts, usual, np.array([mean(e) for e in errors]).T
