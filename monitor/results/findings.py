"""What is reported of one fault."""

from datetime import datetime
from typing import Literal

from pydantic import Field, computed_field

from monitor.results.estimates import Estimate, Result, Time
from monitor.results.sentences import Quantity, Text, parts_of

Priority = Literal["high", "medium", "low"]


class Spell(Result):
    start: Time
    end: Time | None = None


class Cost(Result):
    """What a finding costs, in money."""

    per_day: Estimate | None = None
    """At present, while it lasts."""
    per_year: Estimate | None = None
    """If nothing is done, at the prices in force."""
    so_far: Estimate | None = None
    """From its start, at each day's prices."""


class Finding(Result):
    cause: str
    start: Time
    end: Time | None = None
    summary: Text
    """One sentence for the engineer."""
    evidence: list[Text]
    action: Text
    tags: list[str] = Field(default_factory=list)
    """For a sensor fault: the suspect, or the candidates when the data cannot decide."""
    alternatives: list[str] = Field(default_factory=list)
    """The other causes that fit the readings, the likeliest first."""
    priority: Priority = "low"
    """High needs someone today, medium this week; low is advice."""
    spells: list[Spell] = Field(default_factory=list)
    """For a fault that keeps coming back: each time that it was there."""
    cost: Cost | None = None
    """None if the readings show no loss of its own, or if that loss has no price."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def quantities(self) -> list[Quantity]:
        """Those that its sentences quote with a unit."""
        parts = (part for text in (self.summary, *self.evidence, self.action) for part in parts_of(text))
        return [part for part in parts if isinstance(part, Quantity)]

    @property
    def periods(self) -> list[Spell]:
        """The times at which the fault was there, whether it came once or often."""
        return self.spells or [Spell(start=self.start, end=self.end)]

    @property
    def since(self) -> datetime:
        """When it last began."""
        return self.periods[-1].start
