"""Causes as data: how each moves the residuals, the shapes that it takes in time, how common it is, and its words."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from monitor.analysis.context import Quantities
from monitor.physics import Array, Mask
from monitor.results.findings import Priority
from monitor.results.sentences import Quantity

Shape = Literal["step", "ramp", "slow", "in_a_gap", "one_start", "each_start", "with_load", "from_beginning"]
"""How a change came: within two hours, within days, over weeks, during a stop or a gap in the readings, with a start
and fading after it, with every start, coming and going with the load, or before the record began."""
Range = tuple[float, float]
"""The 5 % and 95 % points of a log-normal distribution. Both are negative for a fall."""


@dataclass(frozen=True, kw_only=True)
class Words:
    """What the engineer reads. In the summary, `{loss}` and a residual's name stand for their changes, in per cent."""

    summary: str
    action: str
    priority: Priority = "low"
    check: str = ""
    """A look on site that would tell this cause from others, as an instruction."""
    figures: tuple[str, ...] = ()
    """Indicators to quote as evidence, in the reader's units. A limit's sum of money is its cost in a year."""
    prices: Mapping[str, float | None] = field(default_factory=dict)
    """The effects that are rates of loss, each with its price. Names end in `heat` for heat, and `power` for work."""
    worse: tuple[str, float, Priority] | None = None
    """An indicator, a value below which the finding is more pressing, and its priority then."""


@dataclass(frozen=True, kw_only=True)
class Cause:
    name: str
    words: Words | None
    """None for what is no fault, such as a warm-up. It competes all the same."""
    prior: float
    """How often it befalls a unit in a year, roughly. Only ratios matter."""
    shapes: Mapping[Shape, float]
    """The chance of each."""
    sizes: Range
    """On the scale of the residuals that it `moves`, or as `undo` takes them."""
    moves: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    """By residual, the mean and standard deviation of its change for each unit of size. The main effect is first."""
    signs: Mapping[str, Range] = field(default_factory=dict)
    """Residuals that it raises by an amount of their own, whatever its size."""
    undo: Callable[[Quantities, Array], Quantities] | None = None
    """The physical model: the measured quantities that would differ without a fault of this size."""
    per_day: bool = False
    """Whether `sizes` is growth in a day."""
    least_days: float = 0.0
    """That it takes to come."""
    permanent: bool = False
    """Whether it stays until the unit is opened, so that it cannot be what ends while the unit runs."""
    wander: float | None = None
    """If its size holds once it is there, the share of it that stays uncertain. The trend then goes on through it."""
    roles: tuple[str, ...] = ()
    """For a fault of instruments, which they are. `undo` then takes and gives readings."""
    opens_balance: bool = False
    """Whether `undo` takes and gives readings all the same, and the fault lasts for as long as a balance fits it."""

    @classmethod
    def degradation(cls, name: str, words: Words, sizes: Range, moves: Mapping[str, tuple[float, float]]) -> "Cause":
        """Wear or damage: mostly slow, though something can give way."""
        shapes: dict[Shape, float] = {"slow": 0.6, "ramp": 0.1, "step": 0.15, "in_a_gap": 0.2, "from_beginning": 0.3}
        return cls(name=name, words=words, prior=1.0, shapes=shapes, sizes=sizes, moves=moves)


@dataclass(frozen=True)
class Limit:
    """A fault that one quantity shows by itself, by lying past a bound for so many hours within a span."""

    cause: str
    quantity: str
    side: Literal["above", "below"]
    bound: float
    hours: int
    within: int
    words: Words
    unless: tuple[str, ...] = ()
    """Earlier limits' causes that would explain it."""
    spoils: bool = False
    """Whether the unit's performance says nothing of its wear meanwhile."""
    roles: tuple[str, ...] = ()
    """For a sensor fault, the suspects."""
    ends_at: float | None = None
    """The value to which the quantity must come back, if that lies short of the bound."""


@dataclass(frozen=True)
class Contradiction:
    """Hours whose readings no such unit could give."""

    summary: str
    roles: tuple[str, ...]
    """The instruments of which one must be wrong."""
    present: Mask
    absent: Mask
    action: str = "Check {tags}, and their units and roles in the plant file."
    hours: int = 12
    cause: str = "sensor_fault"
    spoils: bool = True
    """False if the other instruments can serve meanwhile."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """For the gaps of the summary, other than `{tags}`."""
    aside: tuple[str, ...] = ()
    """The suspects that they then do without, if not all."""
