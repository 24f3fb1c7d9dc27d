"""What ties the units' cleanings together: stops that they share, and limits on how many are cleaned at a time.

A plan is a mask with a row for each unit and a column for each step. It is true where a cleaning begins.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Mask
from monitor.studies.schedule.inputs import ScheduleInputs
from monitor.studies.schedule.steps import Steps
from monitor.studies.schedule.unit import Unit


@dataclass(frozen=True)
class Stop:
    """Its cost is paid once in each step in which any of its units is cleaned."""

    units: Mask
    cost: float


@dataclass(frozen=True)
class Cap:
    """At most so many of these cleanings, each a unit and a step."""

    name: str
    units: NDArray[np.intp]
    steps: NDArray[np.intp]
    most: int

    def spare(self, plan: Mask) -> int:
        return self.most - int(plan[self.units, self.steps].sum())


@dataclass(frozen=True)
class Rules:
    stops: Sequence[Stop] = ()
    caps: Sequence[Cap] = ()

    @classmethod
    def of(cls, inputs: ScheduleInputs, units: Sequence[Unit], steps: Steps, allowed: Mask, runs: Mask) -> "Rules":
        """`runs` says in which steps each unit is needed."""
        names = np.array([unit.name for unit in units])
        stops = [Stop(np.ones(len(units), bool), inputs.stop_cost)]
        stops += [Stop(np.isin(names, group.units), group.stop_cost) for group in inputs.groups.values()]
        caps = []
        if inputs.crew:
            for step in np.unique(steps.regular):
                caps.append(_cap("the crew's limit", allowed & (steps.regular == step), inputs.crew))
        limits = {frozenset(group.units): group.most_out for group in inputs.groups.values() if group.most_out}
        banks = {frozenset((unit.name, *bank)) for unit in units for bank in unit.beside.values() if bank}
        for group in [*limits, *sorted(banks - limits.keys(), key=sorted)]:
            members, most = np.isin(names, list(group)), limits.get(group, len(group) - 1)
            for step, out in enumerate(_out_at_each_step(units, steps, group in limits)):
                if group in limits or runs[members, step].any():
                    caps.append(_cap("the limit on units out at once", allowed & out & members[:, None], most))
        return cls([stop for stop in stops if stop.cost], [cap for cap in caps if len(cap.units) > cap.most])

    def stop_cost(self, plan: Mask) -> float:
        return float(sum(stop.cost * plan[stop.units].any(0).sum() for stop in self.stops))

    def broken(self, plan: Mask) -> list[str]:
        return list(dict.fromkeys(cap.name for cap in self.caps if cap.spare(plan) < 0))


def _cap(name: str, cleanings: Mask, most: int) -> Cap:
    units, steps = np.nonzero(cleanings)
    return Cap(name, units, steps, most)


def _out_at_each_step(units: Sequence[Unit], steps: Steps, however_short: bool) -> Iterator[Mask]:
    """The cleanings that are under way as the step begins."""
    starts, downtimes = steps.edges[:-1], np.array([[unit.downtime] for unit in units])
    for now in starts:
        yield ((starts <= now) & (now < starts + downtimes)) | ((starts == now) & however_short)
