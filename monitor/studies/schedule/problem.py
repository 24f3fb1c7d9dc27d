"""The units, their networks and the rules, and what any plan for them costs.

A unit's state in a step is 0 until it is first cleaned, and from then on 1 plus the step of its last cleaning.
Throughout a step, its deposit is taken as it is halfway through its running.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.deposit.timeline import HORIZON
from monitor.errors import InputError, did_you_mean
from monitor.physics import Array, Mask
from monitor.studies.draws import COUNT
from monitor.studies.schedule.inputs import MOST_STEPS, ScheduleInputs, check_size
from monitor.studies.schedule.network import STANDS, Network, Requirement
from monitor.studies.schedule.own_prices import Adjustment, adjustment
from monitor.studies.schedule.rules import Rules
from monitor.studies.schedule.steps import Steps, open_days, starting_days
from monitor.studies.schedule.unit import Unit, linked
from monitor.units import DAY

Case = Literal["forecast", "slow", "fast"]
"""The middle of every unit's band, its low end, or its high end."""
CASES: tuple[Case, ...] = "forecast", "slow", "fast"
EXACT = 1e-6
"""A gap smaller than this share is rounding."""
_MOST_OWN_DATES, _MOST_LINKED = 12, 3  # Beyond these, more dates would make the search too slow to be exact.
_BAND = [round(share * (COUNT - 1)) for share in (0.05, 0.95)]  # Places among sorted draws.
_FORECAST_DAYS, _LONGEST_CYCLE, _CYCLE_STEP = 1080, 3650, 5


@dataclass(frozen=True)
class Costs:
    """Of a plan: one number each, or draws."""

    cleanings: float
    stops: float
    losses: Array
    left: Array
    """The charge for the deposits that are left at the end."""
    adjustment: float
    """For measured units that are moved from their own dates, as `own_prices` explains."""
    past_limit: Mask
    """By unit and step."""
    short: Mask
    """By step: whether a required duty is missed."""

    @property
    def total(self) -> Array:
        return np.asarray(self.cleanings + self.stops + self.losses + self.left + self.adjustment)


@dataclass(frozen=True)
class Found:
    plan: Mask
    objective: float
    bound: float
    """Of the objective."""
    too_large: Sequence[list[int]] = ()
    """The networks that could not be tabulated, and for which the bound is looser."""


def states_of(plan: Mask) -> NDArray[np.intp]:
    return np.asarray(np.maximum.accumulate(plan * np.arange(1, plan.shape[-1] + 1), axis=-1))


def first_steps(plan: Mask) -> NDArray[np.intp]:
    """Of each unit's next cleaning. With none, the number of steps."""
    return np.asarray(np.where(plan.any(1), plan.argmax(1), plan.shape[1]))


class Problem:
    def __init__(self, inputs: ScheduleInputs, units: Sequence[Unit], first: date) -> None:
        """Raises `InputError`."""
        self.units, names = units, [unit.name for unit in units]
        required = list(_requirements(inputs, units))
        ties = [*({unit.name} | unit.neighbours for unit in units), *(set(each.units) for each in required)]
        self.members = linked(names, ties)
        """The units of each network."""
        horizon = inputs.horizon / DAY
        everyone = open_days(inputs.windows, first, horizon)
        self.open_days = [
            everyone & open_days(unit.windows, first, horizon) & (unit.cost is not None) for unit in units
        ]
        self._windows = inputs.windows
        starting = [self._starting_days(unit, first, horizon) for unit in units]
        own = [_nearest(unit.own_date, first, days) for unit, days in zip(units, starting, strict=True)]
        shared = _MOST_OWN_DATES * (max(map(len, self.members)) <= _MOST_LINKED)
        self.steps = Steps.of(first, horizon, inputs.step / DAY, starting, own, shared)
        extra_steps = int((np.isin(self.steps.days, own) & (np.diff(self.steps.regular, prepend=-1) == 0)).sum())
        if len(self.steps) - extra_steps > MOST_STEPS:
            raise InputError(f"The steps and the windows give more than {MOST_STEPS} dates. Shorten the 'horizon'.")
        check_size(len(units), inputs, len(self.steps) - extra_steps)
        tried = self.steps.common | (self.steps.days == np.array(own)[:, None])
        self.allowed: Mask = np.array([days[self.steps.days] for days in starting]) & tried
        ratings = [unit.rated(self.steps) for unit in units]
        self.rules = Rules.of(inputs, units, self.steps, self.allowed, np.array([r.running > STANDS for r in ratings]))
        self.networks = [
            Network(
                [units[each] for each in members],
                [ratings[each] for each in members],
                [each for each in required if names.index(min(each.units)) in members],
            )
            for members in self.members
        ]
        self.overhauled = inputs.overhaul_at_end
        if self.overhauled is None:
            self.overhauled = not any(unit.measured for unit in units)
        back = np.array([np.r_[0, self.steps.edges[:-1] + unit.downtime] for unit in units])
        self.out: Array = np.clip(back[..., None] - self.steps.edges[:-1], 0, self.steps.lengths)
        """The days for which it is out, by unit, state and step."""
        self._back = back
        self._losses: dict[tuple[int, Case | None, bytes], tuple[Array, Array, Mask, Mask]] = {}
        shape = len(CASES), 2, *self.out.shape
        self.fouling: dict[Case, Array] = dict(zip(CASES, np.zeros(shape), strict=True))
        """For the step as a whole and at its end, by unit, state and step."""
        for unit in range(len(units)):
            for state in self.states(unit):
                draws = self._draws(unit, state)
                for case, each in zip(CASES, (draws[0], *np.sort(draws, 0)[_BAND]), strict=True):
                    self.fouling[case][:, unit, state] = each

    @property
    def nothing(self) -> Mask:
        return np.zeros_like(self.allowed)

    @property
    def uncertain(self) -> bool:
        return not np.array_equal(self.fouling["slow"], self.fouling["fast"])

    def states(self, unit: int, step: int | None = None) -> NDArray[np.intp]:
        """Those that it can have reached by that step."""
        return np.append(0, np.flatnonzero(self.allowed[unit, : None if step is None else step + 1]) + 1)

    def place(self, unit: int) -> tuple[Network, list[int]]:
        return next(each for each in zip(self.networks, self.members, strict=True) if unit in each[1])

    def course(self, plan: Mask, case: Case) -> Array:
        """The resistance for each step and at its end, by unit and step."""
        return np.take_along_axis(self.fouling[case], states_of(plan)[None, :, None], axis=2)[:, :, 0]

    def days_out(self, plan: Mask) -> Array:
        return np.take_along_axis(self.out, states_of(plan)[:, None], axis=1)[:, 0]

    def costs(self, plan: Mask, case: Case | None = "forecast") -> Costs:
        """With no case, draws make a last axis."""
        parts = [self._of_network(number, plan, case) for number in range(len(self.networks))]
        losses, left, past, short = zip(*parts, strict=True)
        return Costs(
            cleanings=float(plan.sum(1) @ [unit.cost or 0.0 for unit in self.units]),
            stops=self.rules.stop_cost(plan),
            losses=np.sum(losses, 0),
            left=np.sum(left, 0),
            adjustment=float(sum(each.money[first_steps(plan)[unit]] for unit, each in self._adjustments.items())),
            past_limit=np.concatenate(past)[np.argsort(np.concatenate(self.members))],
            short=np.any(short, 0),
        )

    def short(self, unit: int, plan: Mask) -> int:
        """The steps in which its network misses a required duty."""
        return int(self._of_network(self.members.index(self.place(unit)[1]), plan, "forecast")[3].sum())

    def objective(self, plan: Mask, case: Case = "forecast") -> float:
        """What the search makes least: missed duty before all, then steps past a limit, and then money."""
        costs, first = self.costs(plan, case), first_steps(plan)
        past = costs.past_limit.sum() + sum(each.past_limit[first[unit]] for unit, each in self._adjustments.items())
        return float(costs.total + self.penalty * past + self.duty_penalty * costs.short.sum())

    @cached_property
    def penalty(self) -> float:
        """For a step past a limit: more than one more cleaning of every unit could cost."""
        once = self.allowed & (np.cumsum(self.allowed, 1) == 1)
        return 2 * float(abs(self.costs(self.nothing, "fast").total) + abs(self.costs(once).total)) + 1

    @property
    def duty_penalty(self) -> float:
        return self.penalty * (self.allowed.size + 1)

    def own_cost(self, unit: int, step: int, case: Case) -> Array:
        """For each of its `states`, the part of the objective that does not depend on other units."""
        states = self.states(unit, step)
        after = self.fouling[case][1, unit, states, step]
        cost = (states == step + 1) * (self.units[unit].cost or 0.0) + self.penalty * (after > self.units[unit].limit)
        if adjusted := self._adjustments.get(unit):
            # A unit is in state 0 until its first cleaning, so these differences add up to that choice's adjustment.
            now, later = adjusted.money[step : step + 2] + self.penalty * adjusted.past_limit[step : step + 2]
            cost = cost + (states == 0) * (later - now) + (step == 0) * now
        return np.asarray(cost + self._left(unit, after) if step == len(self.steps) - 1 else cost)

    def lost_alone(self, unit: int, step: int) -> Array:
        """For each of its `states`, what its deposit costs in the step if nothing makes up for it."""
        (network, members), states = self.place(unit), self.states(unit, step)
        daily = network.alone(members.index(unit), step, self.fouling["forecast"][0, unit, states, step])
        return np.asarray(daily * (self.steps.lengths[step] - self.out[unit, states, step]))

    def own_step(self, place: int) -> int:
        """Of a measured unit's next cleaning, as near to its view's date as is allowed. With none, the last edge."""
        unit, steps, allowed = self.units[place], self.steps, np.flatnonzero(self.allowed[place])
        if not unit.own_date:  # None is due within the view's horizon.
            choices = np.append(allowed[steps.days[allowed] > HORIZON], len(steps))[::-1]
            return int(choices[self.extra_cost(place)[choices].argmin()])
        day = (unit.own_date - steps.first).days
        if day >= steps.edges[-1] or not len(allowed):
            return len(steps)
        return int(max(allowed[steps.days[allowed] <= day], default=allowed[0]))

    def extra_cost(self, place: int) -> Array:
        """What its view says of a first cleaning in each step, and lastly of the best day beyond the plan's end."""
        unit, end = self.units[place], int(np.ceil(self.steps.edges[-1]))
        assert unit.extra_cost is not None
        beyond = unit.extra_cost[end:][self._starting_days(unit, self.steps.first, len(unit.extra_cost))[end:]]
        later = beyond.min() if len(beyond) else unit.extra_cost[-1]
        waits = not unit.own_date or (unit.own_date - self.steps.first).days >= end
        return np.append(unit.extra_cost[self.steps.days], 0.0 if waits else later)

    def _starting_days(self, unit: Unit, first: date, days: float) -> Mask:
        return starting_days((self._windows, unit.windows), first, days, unit.downtime) & (unit.cost is not None)

    @cached_property
    def _adjustments(self) -> dict[int, Adjustment]:
        """None before an overhaul, of which the views do not know."""
        priced = (place for place, unit in enumerate(self.units) if unit.extra_cost is not None)
        return {} if self.overhauled else {place: self._adjustment(place) for place in priced}

    def _adjustment(self, place: int) -> Adjustment:
        unit, after = self.units[place], self.fouling["forecast"][1, place]
        money = np.eye(len(after), len(self.steps), -1) * (unit.cost or 0.0)
        money[:, -1] += self._left(place, after[:, -1])
        for step in range(len(self.steps)):
            money[self.states(place, step), step] += self.lost_alone(place, step)
        extra, own = self.extra_cost(place), self.own_step(place)
        return adjustment(extra, own, unit.cost or 0.0, money, after > unit.limit, self.allowed[place])

    def _of_network(self, number: int, plan: Mask, case: Case | None) -> tuple[Array, Array, Mask, Mask]:
        """Its parts of `Costs`. They are kept, because plans that are compared mostly differ in few networks."""
        network, members = self.networks[number], self.members[number]
        if (key := (number, case, plan[members].tobytes())) in self._losses:
            return self._losses[key]
        states, steps = states_of(plan[members]), np.arange(len(self.steps))
        cells = np.array(members)[:, None], states, steps
        during, after = self.fouling[case][:, *cells] if case else self._drawn(members, states)
        out, losses, short = self.out[cells], np.zeros(during.shape[2:]), np.zeros(during.shape[1:], bool)
        for step, length in enumerate(self.steps.lengths):
            lost, short[step] = network.cost(step, length, list(during[:, step]), out[:, step].tolist())
            losses += lost
        left = np.sum([self._left(unit, each[-1]) for unit, each in zip(members, after, strict=True)], 0)
        past = np.array([each > unit.limit for unit, each in zip(network.units, after, strict=True)])
        self._losses[key] = losses, left, past, short
        return self._losses[key]

    def _drawn(self, members: list[int], states: NDArray[np.intp]) -> Array:
        """As `course`, with draws along a last axis."""
        course = np.empty((2, *states.shape, COUNT))
        for place, (unit, row) in enumerate(zip(members, states, strict=True)):
            for state in np.unique(row).tolist():
                course[:, place, row == state] = np.moveaxis(self._draws(unit, state), 0, -1)[:, row == state]
        return course

    def _draws(self, unit: int, state: int) -> Array:
        """By draw, for the step as a whole and at its end, and by step."""
        edges = self.steps.edges
        times = np.r_[(edges[:-1] + self.out[unit, state] + edges[1:]) / 2, edges[1:]]
        draws = self.units[unit].deposit(float(self._back[unit, state]) if state else None, times)
        return draws.reshape(-1, 2, len(self.steps))

    def _left(self, unit: int, resistance: Array) -> Array:
        return np.asarray(np.interp(resistance, *self._charges[unit]))

    @cached_property
    def _charges(self) -> list[tuple[Array, Array]]:
        return [self._charge(unit) for unit in range(len(self.units))]

    def _charge(self, place: int) -> tuple[Array, Array]:
        """Resistances, and what each costs after the horizon over a clean unit, if the unit then keeps its best cycle.

        That is the cycle's mean daily cost for the days already used up, less what was lost in them.
        """
        unit, (network, members) = self.units[place], self.place(place)
        if self.overhauled or unit.cost is None:
            return np.zeros(1), np.zeros(1)
        ages = np.arange(0.0, _LONGEST_CYCLE, _CYCLE_STEP)
        known = np.maximum.accumulate(unit.deposit(0.0, np.minimum(ages, _FORECAST_DAYS))[0])
        last_year = known[-1] - np.interp(_FORECAST_DAYS - 365, ages, known)
        deposit = known + last_year * np.maximum(ages - _FORECAST_DAYS, 0) / 365
        daily = [network.alone(members.index(place), step, deposit) for step in range(len(self.steps))]
        lost = np.cumsum(np.average(daily, 0, self.steps.lengths)) * _CYCLE_STEP
        mean = (unit.cost + lost) / (ages + _CYCLE_STEP)
        best = int(mean[: max(int(np.searchsorted(deposit, unit.limit)), 1)].argmin())
        if best == len(ages) - 1:  # A cleaning never pays.
            return np.zeros(1), np.zeros(1)
        return deposit[: best + 1], (mean[best] * (ages + _CYCLE_STEP) - lost)[: best + 1]


def _nearest(own: date | None, first: date, allowed: Mask) -> int:
    """The last day that is allowed up to a unit's own date, or else the first after it. -1 if there is none."""
    days = np.flatnonzero(allowed)
    if not own or not len(days) or (own - first).days >= len(allowed):
        return -1
    return int(max(days[days <= (own - first).days], default=days[0]))


def _requirements(inputs: ScheduleInputs, units: Sequence[Unit]) -> Iterator[Requirement]:
    names = [unit.name for unit in units]
    for title, group in inputs.groups.items():
        for name in group.units:
            if name not in names:
                raise InputError(f"groups > {title}: '{name}' is not in the plan.{did_you_mean(name, names)}")
        if group.required_duty:
            yield Requirement(frozenset(group.units), group.required_duty)
    for members in linked(names, [{unit.name} | unit.neighbours for unit in units]):
        if inputs.required_duty and len(members) > 1:
            yield Requirement(frozenset(names[each] for each in members), (inputs.required_duty, "fraction"))
