"""What a plan needs to know of a unit, wherever that comes from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from monitor.equipment.surface.geometry import Side
from monitor.physics import Array, Values
from monitor.plant_schema.cleaning_terms import Window
from monitor.studies.schedule.steps import Steps

Flows = tuple[float, float]
"""Factors on the usual hot and cold flow."""
USUAL_FLOWS = 1.0, 1.0


@dataclass(frozen=True)
class Rating:
    """A unit at the load of each step."""

    running: Array
    """The share of the time."""
    inlets: Array
    """Temperatures: a row for the hot side and one for the cold. One that another unit feeds is worked out anew."""
    rates: Array
    """Heat capacity rates, in the same rows. Infinite for a stream that keeps its temperature."""
    transfer: Callable[[int, Values, Flows], Values]
    """The duty for each kelvin between the inlets, from the step and the fouling resistance."""
    other_loss: Callable[[int, Values], Values] = lambda step, resistance: 0.0
    """Money for a day of running, besides lost heat at the unit's `heat_price`."""
    duty: Array | None = None
    """As measured in that season."""


@dataclass(frozen=True)
class Unit:
    name: str
    deposit: Callable[[float | None, Array], Array]
    """Draws of the resistance, one a row, at these times: if it is clean at a time, or with None if never cleaned."""
    rated: Callable[[Steps], Rating]
    heat_price: float
    downtime_price: float
    cost: float | None = None
    """None if it is never cleaned."""
    downtime: float = 0.0
    windows: tuple[Window, ...] = ()
    limit: float = float("inf")
    """The highest resistance allowed."""
    fed_by: Mapping[Side, tuple[str, ...]] = field(default_factory=dict)
    """The units whose outlets, mixed, make its inlet."""
    beside: Mapping[Side, tuple[str, ...]] = field(default_factory=dict)
    """The units in parallel with it, whose flow it shares when they are out."""
    measured: bool = False
    own_date: date | None = None
    """The next cleaning that the analysis advises for a measured unit."""
    extra_cost: Array | None = None
    """For each day from the plan's start, what its view says that the next cleaning costs more then."""

    @property
    def neighbours(self) -> set[str]:
        return {name for names in (*self.fed_by.values(), *self.beside.values()) for name in names}


def linked(names: Sequence[str], ties: Sequence[set[str]]) -> list[list[int]]:
    """The places of the names, in the groups that the ties join."""
    groups = [{name} for name in names]
    for tie in ties:
        joined = set[str]().union(*(group for group in groups if group & tie))
        groups = [group for group in groups if not group & tie] + [joined] * bool(joined)
    return sorted([place for place, name in enumerate(names) if name in group] for group in groups)
