"""Prices that change with the date. A price with no date is a plain float, and holds at all times."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime
from typing import Self

import numpy as np

from monitor.physics import Array, Values

Step = tuple[datetime, float]
"""A price, and the time from which it holds."""


class DatedPrice(float):
    """As a number it is the price in force at one time, so that formulas need not know about dates."""

    steps: tuple[Step, ...]
    """In time order. Each holds until the next, and the first also before its date."""

    def __new__(cls, steps: Sequence[Step], value: float) -> Self:
        price = super().__new__(cls, value)
        price.steps = tuple(steps)
        return price

    def on(self, time: datetime) -> "DatedPrice":
        place = bisect_right(self.steps, time, key=lambda step: step[0])
        return DatedPrice(self.steps, self.steps[max(place - 1, 0)][1])

    # An edited plant file is noticed by comparing it and its repr with the last, so both must show every step.
    def __eq__(self, other: object) -> bool:
        return float(self) == other if not isinstance(other, float) else _whole(self) == _whole(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(_whole(self))

    def __repr__(self) -> str:
        return f"DatedPrice({self.steps!r}, {float(self)!r})"

    def __reduce__(self) -> tuple[type, tuple[tuple[Step, ...], float]]:
        return DatedPrice, (self.steps, float(self))


def _whole(price: float) -> tuple[float, tuple[Step, ...]]:
    return float(price), getattr(price, "steps", ())


def price_at(price: float | None, seconds: Array | float | None) -> Values:
    """At these times, in seconds since 1970. With none, the price in force. What has no price is free."""
    if seconds is None or not isinstance(price, DatedPrice):
        return float(price or 0.0)
    starts, values = zip(*((start.timestamp(), value) for start, value in price.steps), strict=True)
    return np.asarray(np.array(values)[np.maximum(np.searchsorted(starts, seconds, side="right") - 1, 0)])


def scaled(price: float | None, factor: float) -> float | None:
    """A price that follows from another, with its dates."""
    if isinstance(price, DatedPrice):
        return DatedPrice([(start, value * factor) for start, value in price.steps], price * factor)
    return None if price is None else price * factor
