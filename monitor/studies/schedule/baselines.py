"""The plans that a plant would follow without this study, on the same dates and within the same windows."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from monitor.physics import Array, Mask
from monitor.studies.schedule.blocks import Block
from monitor.studies.schedule.problem import Problem
from monitor.units import DAY, YEAR

_MEAN_YEAR_IN_DAYS = YEAR / DAY
_SEASONS = np.array([6, 0, 9, 3, 7, 1, 10, 4, 8, 2, 11, 5]) / 12  # Of a year. The first few are spread over all of it.


def own_dates(problem: Problem, blocks: Sequence[Block]) -> Mask:
    """Each unit on the dates that are best for it alone. A measured one begins with the date that its page gives."""
    plan, steps = problem.nothing, problem.steps
    for place, (unit, block) in enumerate(zip(problem.units, blocks, strict=True)):
        tolls = np.zeros((len(steps), 2))
        if unit.extra_cost is not None:
            first = problem.own_step(place)
            tolls[:first, 1], tolls[first : first + 1, 1] = np.inf, -problem.duty_penalty
        block.write(block.cheapest(tolls)[1], plan)
    return plan


def queued(problem: Problem, wanted: Mask) -> Mask:
    """Each cleaning waits for the first date that the rules leave it. It is the plan if there is no time to search."""
    plan, caps = problem.nothing, defaultdict(list)
    for cap in problem.rules.caps:
        for cell in zip(cap.units.tolist(), cap.steps.tolist(), strict=True):
            caps[cell].append(cap)
    since = np.full(len(plan), np.inf)  # The step from which each has been waiting.
    for step in range(len(problem.steps)):
        since[wanted[:, step]] = np.minimum(since[wanted[:, step]], step)
        for unit in np.argsort(since, kind="stable")[: np.isfinite(since).sum()].tolist():
            if problem.allowed[unit, step] and all(cap.spare(plan) > 0 for cap in caps[unit, step]):
                plan[unit, step], since[unit] = True, np.inf
    return plan


def alone(problem: Problem, unit: int) -> Block:
    """As if nothing made up for its deposit, and it shared no stop."""
    (network, members), tables = problem.place(unit), list[Array]()
    for step in range(len(problem.steps)):
        table = problem.lost_alone(unit, step) + problem.own_cost(unit, step, "forecast")
        if problem.units[unit].downtime_price:
            while_out = network.cost(step, 1.0, [0.0] * len(members), [float(each == unit) for each in members])[0]
            table += while_out * problem.out[unit, problem.states(unit, step), step]
        tables.append(table)
    return Block([unit], problem.allowed[[unit]], tables)


def yearly(problem: Problem, go_on: Callable[[], bool]) -> Mask:
    """Every unit once a year, at the cheapest of the times of year that there is time to try."""
    tried = []
    for plan in _yearly_plans(problem):
        tried.append((len(problem.rules.broken(plan)), problem.objective(plan), plan))
        if not go_on():
            break
    return min(tried, key=lambda each: each[:2])[2]


def _yearly_plans(problem: Problem) -> Iterator[Mask]:
    """A unit takes the nearest date that its windows and the rules leave it."""
    starts, horizon = problem.steps.edges[:-1], problem.steps.edges[-1]
    caps = [[cap for cap in problem.rules.caps if unit in cap.units] for unit in range(len(problem.units))]
    for season in (each for each in _SEASONS * _MEAN_YEAR_IN_DAYS if each < horizon):
        plan = problem.nothing
        for day in np.arange(season, horizon - 1, _MEAN_YEAR_IN_DAYS):
            for unit in np.argsort(problem.allowed.sum(1), kind="stable"):
                near = np.flatnonzero(
                    problem.allowed[unit]
                    & (starts - day > -_MEAN_YEAR_IN_DAYS / 2)
                    & (starts - day <= _MEAN_YEAR_IN_DAYS / 2)
                )
                near = near[np.argsort(abs(starts[near] - day), kind="stable")]
                full = [cap.steps[cap.units == unit] for cap in caps[unit] if cap.spare(plan) <= 0]
                free = near[~np.isin(near, np.concatenate([[], *full]))]
                plan[unit, (free if len(free) else near)[:1]] = True
        yield plan
