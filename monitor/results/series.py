"""An assessment together with its series, and how to draw them."""

from dataclasses import dataclass, field

import pandas as pd

from monitor.results.assessment import Assessment

_NO_ROWS = pd.DataFrame(index=pd.DatetimeIndex([], tz="UTC", name="time"))


@dataclass(frozen=True)
class Chart:
    """A plot of series columns, in a form that can be drawn without knowing the kind of asset."""

    title: str
    quantity: str
    measured: str
    expected: str | None = None
    band: tuple[str, str] | None = None


def loss_column(account: str, cause: str, quantity: str) -> str:
    """A column of `AssetAnalysis.losses`. The ends of its band have `_low` and `_high` added."""
    return f"{account}.{cause}.{quantity}"


def no_rows() -> pd.DataFrame:
    return _NO_ROWS.copy()


@dataclass(frozen=True)
class AssetAnalysis:
    """An assessment and its series. Both frames hold floats in SI, indexed by the start of the UTC day or hour.

    A unit that is cleaned after each run has hourly rows in both.

    Every kind gives the columns `performance`, `performance_low` and `performance_high`, and those of its charts.
    """

    assessment: Assessment
    daily: pd.DataFrame = field(default_factory=no_rows)
    hourly: pd.DataFrame = field(default_factory=no_rows)
    memo: str | None = None
    """What `refresh` needs in order to carry on from here, as JSON. It can be thrown away."""
    losses: pd.DataFrame = field(default_factory=no_rows)
    """Sums by the plant's day, indexed by its first hour: its `seconds`, how many of them were `measured` or
    `estimated`, and the `heat`, `money` or `mass` that was `lost`, `avoided` or `spent`, as in `loss_column`."""
