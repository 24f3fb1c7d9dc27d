"""The designs that are compared, and how long each must run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from monitor.analysis.deposit.growth import Growth, fit_growth
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.dosing.power import Prospect, in_turns
from monitor.display import plural
from monitor.studies.coming import Coming
from monitor.studies.dosing_trial.inputs import DosingTrialInputs
from monitor.studies.result import Span
from monitor.units import DAY

PERIODS = 28, 56, None
LENGTHS = 28, 56, 84, 112, 168, 224, 280, 364
_TO_RANK_CONTROLS = 28, 112  # The period and the length.


@dataclass(frozen=True)
class Design:
    start: date
    period: int | None
    """Days on, and as many off. None if it is dosed throughout."""
    length: int
    control: str | None = None
    chances: Sequence[tuple[int, float]] = ()
    """Of a verdict after each number of days that was tried, if the claim is true."""
    if_useless: float | None = None
    """The same at its end, for a product that does nothing."""

    @property
    def name(self) -> str:
        time = self.period and in_weeks(self.period)
        return (f"{time} on, {time} off" if time else "Dosed throughout") + f", beside {self.control}" * bool(
            self.control
        )

    @property
    def chance(self) -> float | None:
        return dict(self.chances).get(self.length)

    @property
    def end(self) -> date:
        return self.start + timedelta(days=self.length)

    @property
    def dosed(self) -> list[Span]:
        step = self.period or self.length
        days = ((first, min(first + step, self.length)) for first in range(0, self.length, 2 * step))
        return [Span(start=self.start + timedelta(days=a), end=self.start + timedelta(days=b)) for a, b in days]


def in_weeks(days: int) -> str:
    return plural(days, "day") if days % 7 else plural(days // 7, "week")


@dataclass(frozen=True)
class Group:
    """The unit that is to be dosed, and its control if it has one."""

    units: Sequence[Coming]
    start: date

    @cached_property
    def timelines(self) -> list[Timeline]:
        return [each.prognosis.plan.timeline for each in self.units if each.prognosis.plan]

    @cached_property
    def growth(self) -> Growth:
        alone = len(self.units) == 1 and self.units[0].futures
        return alone.growth if alone else fit_growth(self.timelines)

    def prospect(self, period: int | None, ratio: float) -> tuple[Prospect, int]:
        """With the days until the start. The product is a new one, so it gets a level of dose of its own."""
        wait = max((self.start - max(each.today for each in self.units)).days - 1, 0)
        dosed = np.zeros((len(self.units), wait + 366), bool)
        dosed[0, wait:] = in_turns(366, period)
        level = 1 + int(np.nanmax(np.r_[0, self.timelines[0].columns.get("dose_level", 0)]))
        return Prospect.of(self.timelines, self.growth, dosed, level, ratio, [*map(_cleaned_at, self.units)]), wait

    def chance(self, period: int | None, length: int, ratio: float) -> float:
        prospect, wait = self.prospect(period, ratio)
        return round(prospect.chance(wait + length), 2)

    def design(self, period: int | None, inputs: DosingTrialInputs) -> Design:
        """The shortest that has the chance that is asked for, or else the one with the best chance."""
        (prospect, wait), chances = self.prospect(period, 1 - inputs.slows_by), {}
        # Until its first period has ended, a trial in turns is the one that is dosed throughout.
        lengths = [each for each in LENGTHS if each > (period or 0)] or [LENGTHS[-1]]
        for length in [round(inputs.length / DAY)] if inputs.length else lengths:
            chances[length] = round(prospect.chance(wait + length), 2)
            if chances[length] >= inputs.chance:
                break
        length, control = max(chances, key=chances.__getitem__), self.units[-1].name if self.units[1:] else None
        return Design(self.start, period, length, control, [*chances.items()], self.chance(period, length, 1.0))


def designs(unit: Coming, controls: Sequence[Coming], start: date, inputs: DosingTrialInputs) -> Iterator[Design]:
    """Each pattern alone, and beside the control that helps most."""
    pairs = [Group([unit, each], start) for each in controls]
    if pairs[1:]:  # A modest effect is the one that tells good controls apart.
        pairs = [max(pairs, key=lambda pair: pair.chance(*_TO_RANK_CONTROLS, max(1 - inputs.slows_by, 0.75)))]
    for group in (Group([unit], start), *pairs):
        for period in [round(inputs.period / DAY)] if inputs.period else PERIODS:
            yield group.design(period, inputs)


def best_of(compared: Sequence[Design], wanted: float) -> Design:
    """The shortest with the chance that is wanted, and of those the surest whatever the product does."""

    def merit(design: Design) -> tuple[float, ...]:
        chance = design.chance or 0.0
        return min(chance, wanted), -design.length, chance + (design.if_useless or 0.0)

    return max(compared, key=merit)


def _cleaned_at(unit: Coming) -> float:
    """The resistance at which the unit's own rules have it cleaned."""
    plan, due = unit.prognosis.plan, unit.prognosis.next_cleaning
    if not (plan and plan.cycle and due):
        return np.inf
    day = min(max(plan.cycle.column(due.clean_on), plan.cycle.now), plan.cycle.paths.shape[1] - 1)
    level = float(np.median(plan.cycle.paths[:, day]))
    return level if level > plan.timeline.least_growth[0] * plan.timeline.scale else np.inf
