"""The accounts of a period. Heat is in J, CO₂ in kg and money in the plant's currency. Bands are 90 %."""

from typing import Literal

from pydantic import Field

from monitor.results.estimates import Estimate, Number, Result, Time

MeasureKind = Literal["cleaning", "repair", "surfactant"]


class Lost(Result):
    """Against a clean, sound unit at the same conditions. A figure is null if it cannot be told or has no price."""

    lost_money: Estimate = Estimate()
    lost_heat: Estimate = Estimate()
    lost_co2: Estimate = Estimate()


class Recovered(Result):
    """Losses that were avoided in the period, against a baseline. Null where no saving is claimed."""

    recovered_money: Estimate = Estimate()
    recovered_heat: Estimate = Estimate()
    recovered_co2: Estimate = Estimate()


class Baseline(Result):
    """What would have happened without a measure."""

    start: Time
    end: Time
    """The readings on which it rests lie between these times."""
    description: str


class Measure(Recovered):
    """Something that was done against a loss."""

    kind: MeasureKind
    asset: str
    time: Time | None = None
    """Null for dosing. It may lie before the period, if the saving reaches into it."""
    cause: str
    note: str = ""
    in_period: bool = True
    """Whether it was done in the period. Only then is its cost counted."""
    spent: Number = None
    """Null if its cost is not known."""
    cost_from: Literal["logbook", "plant_file"] | None = None
    mass: Number = None
    """kg of surfactant."""
    baseline: Baseline | None = None
    why_no_saving: str | None = None
    """Given whenever there is no baseline."""


class Coverage(Result):
    """Shares of the period, which add up to 1."""

    measured: float = 0.0
    """The day has figures, or the unit was seen to stand."""
    estimated: float = 0.0
    """A short gap, filled from the days around it."""
    not_counted: float = 1.0
    """No readings, no figures, or left out. Its losses are in no total."""


class Spent(Result):
    cleanings: float = 0.0
    repairs: float = 0.0
    surfactant: float = 0.0
    total: float = 0.0
    without_cost: int = 0
    """The number of measures whose cost is not known."""


class Balance(Lost, Recovered):
    spent: Spent = Spent()
    coverage: Coverage = Coverage()
    causes: dict[str, Lost] = Field(default_factory=dict)
    """The dearest first."""


class AssetAccounts(Balance):
    measures: list[Measure] = Field(default_factory=list)


class Accounts(Balance):
    start: Time | None
    end: Time | None
    """Null if no period was asked for and nothing has been analysed."""
    currency: str
    assets: dict[str, AssetAccounts]
    """The dearest first."""
    notes: list[str]
