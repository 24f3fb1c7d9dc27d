"""How fouled a unit is, and its past cleanings."""

from typing import Literal

from monitor.results.estimates import Estimate, Number, Result, Time
from monitor.results.sentences import Text

Basis = Literal["datasheet", "geometry", "clean_reference", "cleaning", "first_weeks", "cleanest_days", "run_starts"]


class Fouling(Result):
    resistance: Number = None
    """m²K/W. Unknown without the area."""
    low: Number = None
    high: Number = None
    cleanliness: Number = None
    """U over clean U for the deposit alone, at the last day's flows and temperatures."""
    cleanliness_low: Number = None
    cleanliness_high: Number = None
    limit: Number = None
    basis: Basis | None = None
    """What sets the zero of the resistance."""
    calibrated: bool = False
    """Whether clean running of this unit has corrected the model."""
    extrapolated: bool = False
    """Whether the unit now runs outside what the model was learned on or is valid for."""


class Cleaning(Result):
    time: Time
    source: Literal["logged", "detected"]
    note: str = ""
    evidence: Text = ""
    """What the readings show of it."""
    before: Estimate | None = None
    """Fouling resistance just before, m²K/W."""
    after: Estimate | None = None
    fell: bool | None = None
    """Whether the readings show a fall in the resistance; None if they cannot tell."""
    complete: bool | None = None
    """False if a deposit was left; None if that cannot be told."""
    duty_gain: Estimate | None = None
    """W regained at the inlet conditions of the time."""
    money_gain_per_day: Estimate | None = None
