"""The cheapest plan, and a cost that no plan falls below.

Each network is a block, solved exactly by dynamic programming. Column generation finds the prices at which the blocks
respect the rules that tie them together, and with them a bound. HiGHS then chooses among the courses that are cheapest
at those prices. Once these include all that could be part of a cheaper plan, the choice is proven the best.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from monitor.physics import Array, Mask
from monitor.studies.progress import Timer
from monitor.studies.schedule.blocks import Block, Legs, table_size
from monitor.studies.schedule.problem import EXACT, Case, Found, Problem
from monitor.studies.schedule.programme import Programme
from monitor.studies.schedule.rules import Rules

_LARGEST_BLOCK, _ALL_BLOCKS, _MOST_IN_BLOCK = 4e6, 3e7, 8  # Numbers in tables, of 8 bytes each; and units.
_FEW_UNITS, _NEAR_ENOUGH = 12, 1e-3  # With more units than these, the search ends at this gap.
_PRICING_WIDTH, _WIDENING, _MOST_LEGS = 8, 3, 200_000
_LEAST_SECONDS = 0.05


def best_plan(
    problem: Problem,
    case: Case,
    known: Iterable[Mask],
    timer: Timer,
    until: float,
    task: str,
    alone: Sequence[Block] = (),
) -> Found:
    """No worse than any `known` plan that keeps the rules. It ends at about `until` on the timer.

    `alone` may have each unit's block in this case, which is exact for a unit that is linked to no other.
    """

    def objective(plan: Mask) -> float:
        return problem.objective(plan, case)

    plans = [problem.nothing, *(plan for plan in known if not problem.rules.broken(plan))]
    blocks, too_large, spare = [], [], _ALL_BLOCKS
    for members in sorted(problem.members, key=lambda each: table_size(problem.allowed[each])):
        if alone and len(members) == 1 and not problem.place(members[0])[0].has_requirement:
            blocks.append(alone[members[0]])
            continue
        if timer.expired:
            break
        timer.tell(f"{task}: pricing the states of {problem.units[members[0]].name}.")
        size, free = table_size(problem.allowed[members]), [each for each in members if problem.allowed[each].any()]
        in_time = timer.elapsed < until
        if len(free) <= 1 or (in_time and size <= min(_LARGEST_BLOCK, spare) and len(free) <= _MOST_IN_BLOCK):
            block = Block.exact(problem, case, free or members[:1], problem.nothing)
            for unit in set(members).difference(block.units):
                for step, table in enumerate(block.tables):
                    table += problem.own_cost(unit, step, case).item()
            blocks.append(block)
            spare -= size
        else:
            too_large.append(members)

    if timer.expired:
        return Found(plan := min(plans, key=objective), objective(plan), 0.0)
    floors = [block for members in too_large for block in Block.at_least(problem, case, members)]
    first_part = (timer.elapsed + until) / 2 if too_large else until
    plan, bound = _Search(problem, blocks + floors, timer, first_part, task).run(plans)
    if too_large:
        plan = min([*plans, _within_duty(problem, case, plan)], key=objective)
        plan = _refined(problem, case, plan, blocks, too_large, timer, until, task)
    plan = min([*plans, plan], key=objective)
    return Found(plan, objective(plan), min(bound, objective(plan)), too_large)


class _Search:
    """For blocks whose costs add up."""

    def __init__(self, problem: Problem, blocks: Sequence[Block], timer: Timer, until: float, task: str) -> None:
        self._rules, self._blocks, self._timer, self._until, self._task = problem.rules, blocks, timer, until, task
        self._penalty, self._gap = problem.penalty, EXACT / 10 if len(problem.units) <= _FEW_UNITS else _NEAR_ENOUGH
        self._programme = Programme(blocks, problem.rules, problem.allowed.shape, problem.penalty / len(problem.units))
        self._plan, self._cost, self._bound = problem.nothing, np.inf, -np.inf

    def run(self, plans: Sequence[Mask]) -> tuple[Mask, float]:
        self._offer(min(plans, key=self._cost_of))
        if self._timer.expired:
            return self._plan, 0.0
        prices, width = self._prices(), _PRICING_WIDTH
        while self._left > 0 and not self._proven:
            bound, legs, missed = self._cheapest(prices, width, self._cost - self._bound_at_prices)
            legs = [_joined(own, block.legs_of(self._plan)) for block, own in zip(self._blocks, legs, strict=True)]
            plan, least = self._programme.whole(legs, max(self._left, _LEAST_SECONDS), self._relative_gap)
            self._bound = max(self._bound, min(least, bound + missed))
            if plan is not None:
                self._offer(plan)
            if bound + missed >= self._cost or sum(map(len, legs)) * _WIDENING > _MOST_LEGS:
                break
            width *= _WIDENING
        return self._plan, self._bound

    @property
    def _left(self) -> float:
        return self._until - self._timer.elapsed

    @property
    def _money(self) -> float:
        """The best plan's cost without its penalties."""
        return max(self._cost % self._penalty, EXACT)

    @property
    def _relative_gap(self) -> float:
        return self._gap * self._money / max(self._cost, EXACT)

    @property
    def _proven(self) -> bool:
        gap = (self._cost - self._bound) / self._money
        self._timer.tell(f"{self._task}: the best so far is within {min(gap, 1):.1%} of the bound.")
        return gap <= self._gap

    def _cost_of(self, plan: Mask) -> float:
        return float(sum(block.legs_of(plan)["cost"].sum() for block in self._blocks)) + self._rules.stop_cost(plan)

    def _offer(self, plan: Mask) -> None:
        plan = _improved(plan, self._blocks, self._rules, self._timer, self._until)
        if (cost := self._cost_of(plan)) < self._cost:
            self._plan, self._cost = plan, cost

    def _cheapest(self, prices: Array, width: int, slack: float) -> tuple[float, list[Legs], float]:
        tolls = zip(self._blocks, self._programme.tolls(prices), strict=True)
        least, legs, missed = zip(*(block.cheapest(each, width, slack) for block, each in tolls), strict=True)
        return self._programme.bound(prices, sum(least)), list(legs), min(missed)

    def _prices(self) -> Array:
        """Those that give the highest bound, within half of the time."""
        pool, kept_back = [block.legs_of(self._plan) for block in self._blocks], self._left / 2
        best = prices = self._programme.free
        relaxed = self._cost
        while True:
            bound, legs, _ = self._cheapest(prices, _PRICING_WIDTH, self._cost - max(self._bound, 0))
            if bound > self._bound:
                best, self._bound = prices, bound
            size, pool = sum(map(len, pool)), list(map(_joined, pool, legs))
            settled = relaxed - self._bound <= self._gap / 2 * self._money or size == sum(map(len, pool))
            if self._proven or (settled and prices is not None and relaxed < self._cost) or self._left <= kept_back:
                break
            if not (found := self._programme.relaxed(pool, max(self._left - kept_back, _LEAST_SECONDS))):
                break
            if settled and np.array_equal(found[1], prices):
                break
            relaxed, prices = found
        self._bound_at_prices = self._bound
        return best


def _joined(legs: Legs, more: Legs) -> Legs:
    both = np.concatenate([legs, more])
    both = both[np.lexsort((both["target"], both["origin"]))]
    return both.compress(np.r_[True, (np.diff(both["origin"]) != 0) | (np.diff(both["target"]) != 0)])


def _improved(plan: Mask, blocks: Sequence[Block], rules: Rules, timer: Timer, until: float) -> Mask:
    """Each block in turn takes its cheapest course beside the others', until none gains. One round may pass `until`."""
    while True:
        before = plan
        for block in blocks:
            if timer.expired:
                return plan
            plan = _best_beside(plan, block, rules)
        if plan is before or timer.elapsed >= until:
            return plan


def _best_beside(plan: Mask, block: Block, rules: Rules) -> Mask:
    """The same plan if the block has no cheaper course."""
    others = plan.copy()
    others[block.units] = False
    tolls = np.zeros((plan.shape[1], len(block.bits)))
    for stop in rules.stops:
        tolls += stop.cost * np.outer(~others[stop.units].any(0), (block.bits & stop.units[block.units]).any(1))
    caps = [(cap, own) for cap in rules.caps if (own := cap.units[:, None] == block.units).any()]
    for cap, own in caps:
        for step in set(cap.steps[own.any(1)].tolist()):
            tolls[step, block.bits[:, own[cap.steps == step].any(0)].sum(1) > cap.spare(others)] = np.inf
    least, legs, _ = block.cheapest(tolls)
    now = block.legs_of(plan)
    block.write(legs, others)
    gains = least < (now["cost"] + tolls[now["step"], now["choice"]]).sum() - abs(least) * 1e-12
    # A cap over several steps can be passed by choices that each keep to it.
    return others if gains and all(cap.spare(others) >= 0 for cap, _ in caps) else plan


def _within_duty(problem: Problem, case: Case, plan: Mask) -> Mask:
    """Without the cleanings during which a required duty is missed."""
    plan = plan.copy()
    while (short := np.flatnonzero(problem.costs(plan, case).short)).size:
        units, steps = np.nonzero(plan[:, : short[0] + 1])
        plan[units[steps.argmax()], steps.max()] = False
    return plan


def _refined(
    problem: Problem,
    case: Case,
    plan: Mask,
    blocks: Sequence[Block],
    too_large: Sequence[list[int]],
    timer: Timer,
    until: float,
    task: str,
) -> Mask:
    """Units of the large networks are planned anew at their true cost, singly and then in pairs, while that gains."""
    free = [[unit for unit in members if problem.allowed[unit].any()] for members in too_large]
    singles = [[unit] for units in free for unit in units]
    pairs = sorted(
        (list(pair) for units in free for pair in combinations(units, 2)), key=lambda pair: pair[1] - pair[0]
    )
    parts = singles
    while True:
        before = plan
        for units in parts:
            if timer.elapsed >= until:
                return plan
            timer.tell(f"{task}: trying other dates for {problem.units[units[0]].name}.")
            plan = _best_beside(plan, Block.exact(problem, case, units, plan), problem.rules)
        plan = _improved(plan, blocks, problem.rules, timer, until)
        if plan is before and parts is pairs:
            return plan
        parts = pairs if plan is before else singles
