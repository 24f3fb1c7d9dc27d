"""What a kind that is cleaned tells the forecast: what a deposit costs it, and which limits bind it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from monitor.analysis.context import Context
from monitor.analysis.deposit.timeline import Conditions
from monitor.analysis.forecast.dates import CleaningLimit
from monitor.physics import Array
from monitor.plant_schema.prices import price_at
from monitor.results.estimates import Figure
from monitor.units import DAY


@dataclass(frozen=True)
class Costs(ABC):
    needs: ClassVar[tuple[str, ...]]
    """The columns of `days` that the rating reads."""
    least_growth: ClassVar[tuple[float, float]] = (0.03, 0.1)
    """Growth counts once it exceeds the band of a difference of two lasting errors, held between these shares of the
    scale. No clean model follows the seasons better than the first; an error beyond the second is common to all days.
    """

    days: pd.DataFrame
    """As in `Trend`. With `surface_temperature` and `shear`, growth may follow them."""
    context: Context
    scale: float
    """One over clean U at the design point, or else in the middle of the record."""
    area_known: bool
    basis: Literal["datasheet", "geometry"] | None
    """Where the clean model comes from, unless it was learned."""
    allowance: float
    """The deposit that the design allows for."""

    def __call__(self, resistance: Array, conditions: Conditions, time: datetime | None = None) -> dict[str, Array]:
        """The `amounts`, and their `money` at the prices of that time, or else at those in force."""
        lost = self.amounts(resistance, conditions)
        prices = {name: price for name, price in self.prices.items() if price is not None and name in lost}
        priced = [lost[name] * price_at(price, time.timestamp() if time else None) for name, price in prices.items()]
        return lost if self.missing_price else lost | {"money": np.sum(priced, axis=0)}

    def amounts(self, resistance: Array, conditions: Conditions) -> dict[str, Array]:
        """Each loss that can be told, in SI and for a day of running. The conditions lie along the last axis."""
        duty = self.duty(np.vstack([np.zeros_like(resistance[:1]), resistance]), conditions)
        return self.of_heat((duty[:1] - duty[1:]) * DAY)

    def of_heat(self, heat: Array) -> dict[str, Array]:
        return {"heat": heat, **self.context.site.made_up(heat)}

    @property
    def prices(self) -> dict[str, float | None]:
        """Of the `amounts` that are worth money."""
        return {"heat": self.context.site.heat_price}

    @abstractmethod
    def duty(self, resistance: Array, conditions: Conditions) -> Array:
        """At the same inlets."""

    def of_fault(self) -> "Costs":
        """For a resistance that is not a deposit's."""
        return self

    @property
    def kind(self) -> Literal["lost_heat", "return_temperature"]:
        return "lost_heat"

    @property
    def missing_price(self) -> str | None:
        """What the plant file must give for the main part of the loss to have a price."""
        return "the plant's 'heat_price'" if self.context.site.heat_price is None else None

    def limits(self, ruled: bool) -> tuple[list[CleaningLimit], list[str]]:
        """Limits of the kind's own, and a note for each that cannot be followed. `ruled` says that others bind."""
        return [], []

    def out_of_range(self) -> list[str]:
        """A warning for each correlation that is now used outside its range."""
        return []

    def figures(self) -> list[Figure]:
        """What else the trend's last day tells."""
        return []
