"""What a surfactant does to a unit, and whether it pays."""

from typing import Literal

from pydantic import Field

from monitor.results.estimates import Estimate, Number, Result, Time
from monitor.results.forecast import Due
from monitor.results.sentences import Text


class DoseEffect(Result):
    """What one of the doses that were tried does."""

    dose: Number
    """kg/m³."""
    days: int
    rate_ratio: Estimate | None = None
    u_change: Estimate | None = None
    """The immediate change in clean U, as a share of it: 0.05 is a rise of 5 %."""
    dp_change: Estimate | None = None
    """The immediate change in pressure drop at equal flow, as a share of it."""


class TrialProgress(Result):
    """Of a dosing trial that has no verdict yet."""

    days_with: int
    """Days of running with surfactant."""
    days_without: int
    likely_by: Time | None = None
    """The day by which the chance of a verdict reaches 70 %. None if it does not within a year, or cannot be told."""
    chance: Number = None
    """Of a verdict by that day, or else within a year."""
    next_change: Time | None = None
    """The day on which dosing is taken to stop or start next."""
    explanation: Text


class Purchase(Result):
    """Whether dosing all year pays, at the prices in force."""

    advice: Literal["buy", "do_not_buy", "cannot_tell"]
    explanation: Text
    saving_per_year: Estimate | None = None
    chemical_per_year: Number = None
    """kg."""
    chemical_cost_per_year: Number = None
    net_benefit_per_year: Estimate | None = None
    price: Number = None
    """Of a kg."""
    break_even_price: Estimate | None = None


class Dosing(Result):
    verdict: Literal["slows", "removes", "no_effect", "worsens", "undetermined"]
    rate_ratio: Number = None
    """Deposition with the surfactant over deposition without, all else equal."""
    low: Number = None
    high: Number = None
    explanation: Text = ""
    trial: Text | None = None
    """With `undetermined`: the on/off trial that would decide."""
    progress: TrialProgress | None = None
    """With `undetermined`, once a trial has begun or is logged to begin."""
    purchase: Purchase | None = None
    """Only where the dosing point serves this asset alone. The report adds up the assets of a point."""
    dose: Number = None
    """kg/m³: the dose to which the verdict and the figures beside it belong."""
    removal_per_day: Estimate | None = None
    """The share of the old deposit that a day of dosing takes off."""
    u_change: Estimate | None = None
    """As in `DoseEffect`."""
    dp_change: Estimate | None = None
    after_effect_days: Estimate | None = None
    """Days in which the protection fades to 37 % once dosing stops."""
    doses: list[DoseEffect] = Field(default_factory=list)
    best_dose: Number = None
    saving_per_day: Estimate | None = None
    """In losses and cleanings, averaged over a cycle."""
    chemical_per_day: Number = None
    """kg: this asset's share."""
    chemical_cost_per_day: Number = None
    net_benefit_per_day: Estimate | None = None
    cleaning_with: Due | None = None
    """The next cleaning if the unit is dosed from today on."""
    cleaning_without: Due | None = None
