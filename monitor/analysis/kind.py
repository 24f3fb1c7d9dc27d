"""What a kind of equipment gives the pipeline: physics and words, and no analysis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd

from monitor.analysis.causes import Cause, Contradiction, Limit, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.indicators import Indicator, State
from monitor.analysis.screen.samples import Screen
from monitor.analysis.statistics.posterior import Posterior
from monitor.physics import Array, Mask, Values
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.plant_schema.instruments import Role
from monitor.results.estimates import Figure
from monitor.results.findings import Finding
from monitor.results.losses import Loss
from monitor.results.series import Chart


@dataclass(frozen=True)
class Residual:
    """`measured − expected`, which is zero for a sound unit with sound instruments, and which faults mostly raise."""

    label: str
    """What it tells of, as the subject of a sentence."""
    measured: Array
    expected: Values
    least: float
    """The smallest change that is worth acting on, on its scale."""
    level: Values | None
    """One standard deviation of the error of `expected`; None if its level must be learned from the unit."""
    terms: Callable[[], Sequence[Values]] = tuple
    """Further errors that `expected` may have, each by one standard deviation. Calibration sizes them."""
    type: Literal["degrading", "balance", "sign"] = "degrading"
    """Whether it creeps up with wear or a deposit, is zero whatever the unit's state, or rises only with a fault."""
    scale: Literal["ratio", "logarithm", "kelvin", "plain"] = "ratio"
    """With `ratio`, a change counts as the logarithm of measured over expected, and expected over measured is a
    performance. The others count as they are."""
    inverse: bool = False
    """Whether what `label` names falls as the residual rises."""
    hours: int = 3
    """For which a change must last."""
    patchy: bool = False
    """Whether its deposit may cover only part of the surface, as soot does, and so take a share of the conductance."""
    given: bool = False
    """Whether the plant file set `least`, which then holds whatever the noise."""

    @classmethod
    def shortfall(
        cls, label: str, value: Array, sound: Values, least: float, level: float | None, terms: Sequence[Values] = ()
    ) -> "Residual":
        """For a quantity that falls as a unit wears. `least`, `level` and `terms` are shares of it."""
        measured = sound / np.where(value > 0, value, np.nan)
        return cls(label, measured, 1.0, -np.log1p(-least), level, lambda: terms, inverse=True, hours=12)

    @classmethod
    def imbalance(
        cls, label: str, ratio: Array, least: float, level: float, terms: Sequence[Values] = (), *, given: bool = False
    ) -> "Residual":
        """For two measures of one flow of heat, of which this is the ratio."""
        return cls(
            label,
            np.log(ratio),
            0.0,
            np.log1p(least),
            level,
            lambda: terms,
            "balance",
            "logarithm",
            hours=3,
            given=given,
        )

    def lasting(self, hours: int) -> "Residual":
        return replace(self, hours=hours)


@dataclass(frozen=True)
class CleanModelFit:
    """What the record taught of each residual's `expected`, in the form in which a kind can use it again."""

    levels: Mapping[str, float]
    """A factor on `expected`, or for a residual that is no ratio an offset, where the level was learned."""
    corrections: Mapping[str, Posterior]
    """Of the level and then of the terms."""


class Kind(ABC):
    """The abstract methods are all that a simple kind needs. docs/architecture.md walks through one."""

    roles: ClassVar[Mapping[str, Role]]
    indicators: ClassVar[tuple[Indicator, ...]]
    """One of them is `performance`."""
    charts: ClassVar[tuple[Chart, ...]]
    signatures: ClassVar[tuple[Chart, ...]] = ()
    """Charts of each day against its `outdoor` temperature."""
    headline: ClassVar[tuple[str, ...]] = ()
    """Indicators to show in the list of assets."""
    loads: ClassVar[tuple[str, ...]] = ("load",)
    """Quantities that follow the load. The unit idles when the first is low, and a deposit follows none of them."""
    warm_up: ClassVar[int] = 0
    """Hours that the unit may need to settle after a long stop."""
    present_hours: ClassVar[int] = 24
    """The present figures are means over so many hours of running."""
    against_target: ClassVar[bool] = False
    """Whether the unit is held to a target, and not to a clean model. Its figures then count every hour, and its
    faults are its limits alone: there is no model to calibrate, and no deposit to follow."""
    may_drift_unseen: ClassVar[bool] = False
    """Whether its model is good enough to find a drifting thermometer by, where there is no balance."""
    worth_saying: ClassVar[float | None] = None
    """The degradation that is worth a finding, in sound values. By default, the residual's `least`."""
    best_performance: ClassVar[float] = 1.5
    """Above this, a figure is absurd."""
    undecided: ClassVar[tuple[str, Words] | None] = None
    """The name and the words for a loss of performance that no one cause is likely to have caused."""
    after_opening: ClassVar[str] = ""
    """What else than a partial cleaning may spoil a unit that has been opened, as a clause that follows a comma."""
    misfit: ClassVar[str] = "means of a load that switches on and off, or a meter that also serves something else"
    """What readings look like whose loss of performance follows the load."""

    @abstractmethod
    def screen(self, samples: Readings) -> Screen:
        """Which samples count."""

    @abstractmethod
    def measure(self, readings: Readings) -> dict[str, Array]:
        """The quantities that follow from hourly means."""

    @abstractmethod
    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        """By name. The first is a degrading ratio, and sets the performance."""

    @abstractmethod
    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        """The indicators that follow from the degrading residuals, `performance` among them.

        `ratios` has expected over measured for each ratio, and measured over expected for each logarithm. An effect
        `NAME_error` is a further standard deviation of `NAME`.
        """

    @abstractmethod
    def causes(self, context: Context) -> list[Cause]:
        """What can go wrong with the unit itself. The first is its slow degradation, which the trend follows."""

    @property
    @abstractmethod
    def clean_period(self) -> tuple[datetime, datetime] | None:
        """When the unit is known to have been sound."""

    @property
    def cleaning_terms(self) -> CleaningTerms:
        return CleaningTerms()

    def ranges(self) -> Mapping[str, Role]:
        """The roles, with the plausible ranges of this very unit."""
        return self.roles

    def own_share(self, samples: Readings, partners: Sequence[Readings]) -> Readings:
        """The samples with this unit's part of any flow that it shares with others."""
        return samples

    def over_a_year(self, measured: Quantities) -> dict[str, float]:
        """Further entries for the context's `usual`, from the last year's hours. All is zero while the unit stood."""
        return {}

    def in_context(self, context: Context) -> Context:
        """With the prices that apply to this kind."""
        return context

    def hours(self, rows: pd.DataFrame, context: Context) -> Readings:
        """The hourly rows as the steps take them."""
        return Readings.of(rows, self.in_context(context))

    def findings(self, hours: Readings) -> Iterator[Finding]:
        """Those that need no step of the pipeline."""
        yield from ()

    def variants(self, context: Context) -> Iterator[tuple[Self, str]]:
        """Other ways in which the unit may be piped, each with a note for when the readings fit it far better."""
        yield from ()

    def limits(self, context: Context) -> Iterator[Limit]:
        """Faults that one quantity shows by itself."""
        yield from ()

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        """Readings that no such unit could give. An hour with no steady sample has the middle of its extremes."""
        yield from ()

    def explains_misfit(self, measured: Quantities, context: Context) -> Cause | None:
        """The fault that makes the unit seem worse at some loads, if the readings point to one. No hour then counts."""
        return None

    def passes_heat(self, hours: Readings) -> Mask | bool:
        """For a kind that never counts as stopped: the hours in which its readings have reason to move."""
        return True

    def resolved(self, measured: Quantities) -> Mask | bool:
        """The hours in which the instruments are good enough to tell the performance."""
        return True

    def why_unresolved(self, measured: Quantities, context: Context) -> tuple[str, list[Figure]]:
        """A note, and what bounds there are, for hours of which most were not `resolved`."""
        return "The instruments cannot resolve the unit's performance.", []

    def lacks(self, context: Context) -> Iterator[str]:
        """What cannot be told with these instruments, where no indicator's `needs` says it."""
        yield from ()

    def notes(self, context: Context) -> Iterator[str]:
        """What is assumed because the plant file does not give it."""
        yield from ()

    def loss(self, now: State) -> Loss | None:
        """What the present state costs, for a kind that has no `costs`. By default, the effect `lost_heat`."""
        words = self.causes(now.context)[0].words
        price = (words.prices if words else {}).get("lost_heat", now.context.site.heat_price)
        heat, money = now.lost("lost_heat"), now.per_day("lost_heat", price)
        return None if heat.value is None else Loss(heat=heat, money_per_day=money)

    def costs(self, days: pd.DataFrame, fit: CleanModelFit, context: Context) -> Costs | None:
        """For a kind that fouls and is cleaned, which then gets a forecast. `days` is as in `Trend`."""
        return None
