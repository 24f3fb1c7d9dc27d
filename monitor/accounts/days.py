"""An asset's losses by day, summed over any period."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import SECOND_IN_NANOS, ticks
from monitor.physics import Array
from monitor.plant_schema.site import Site
from monitor.results.estimates import Estimate
from monitor.results.series import loss_column


@dataclass(frozen=True)
class Days:
    """The rows of `AssetAnalysis.losses`. Each counts by a weight, which is its share of the period."""

    table: pd.DataFrame
    site: Site
    """As the asset's kind sees it."""

    @cached_property
    def columns(self) -> dict[str, Array]:
        return {"seconds": np.empty(0)} | dict(zip(self.table.columns, self.table.to_numpy().T, strict=True))

    @cached_property
    def starts(self) -> Array:
        return np.asarray(ticks(self.table.index) / SECOND_IN_NANOS)

    @cached_property
    def ends(self) -> Array:
        return np.asarray(self.starts + self.columns["seconds"])

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        if not len(self.starts):
            return None
        return datetime.fromtimestamp(self.starts[0], UTC), datetime.fromtimestamp(self.ends[-1], UTC)

    def weights(self, start: datetime, end: datetime) -> Array:
        inside = np.minimum(self.ends, end.timestamp()) - np.maximum(self.starts, start.timestamp())
        return np.asarray(np.maximum(inside, 0) / self.columns["seconds"])

    def between(self, first: datetime | None, following: datetime | None) -> Array:
        """1 from the day of one event up to the day of the next."""
        begun = self.ends > (first.timestamp() if first else -np.inf)
        return np.asarray(1.0 * (begun & (self.ends <= (following.timestamp() if following else np.inf))))

    def causes(self, account: str) -> list[str]:
        parts = (name.split(".") for name in self.columns)
        return list(dict.fromkeys(each[1] for each in parts if each[0] == account))

    def daily(self, account: str, cause: str, quantity: str) -> Array | None:
        """Rows for the value and the ends of its band. The quantity may be `co2`."""
        if quantity == "co2":
            heat = self.daily(account, cause, "heat")
            return None if heat is None else self.site.made_up(heat).get("co2")
        name = loss_column(account, cause, quantity)
        return np.array([self.columns[name + end] for end in ("", "_low", "_high")]) if name in self.columns else None

    def total(self, account: str, cause: str, quantity: str, weights: Array) -> Estimate:
        """The ends are added as they are, because most of a day's error is the same on every day."""
        daily = self.daily(account, cause, quantity)
        return Estimate() if daily is None else Estimate.of(daily @ weights)

    def seconds(self, column: str, weights: Array) -> float:
        return float(self.columns[column] @ weights) if column in self.columns else 0.0


def added(estimates: Iterable[Estimate]) -> Estimate:
    """Of those that are known."""
    known = [(each.value, each.low, each.high) for each in estimates if each.value is not None]
    return Estimate.of(map(sum, zip(*known, strict=True))) if known else Estimate()
