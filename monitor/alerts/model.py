"""What is wrong now, and the alert that follows it over time."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, Self

from pydantic import Field

from monitor.plant.serving import PRIORITIES, Priority, Scope
from monitor.results.estimates import Result, Time
from monitor.results.sentences import Text
from monitor.store.records import RepairOutcome

State = Literal["pending", "firing", "resolved"]
SENSOR_FAULT, TAGS_UNREAD, READINGS_STOPPED = "sensor_fault", "tags_unread", "readings_stopped"
UNDELIVERED = "notifications_undelivered"


class Condition(Result):
    """Something that is wrong: an open finding on the plant, or a trouble of the monitor itself."""

    scope: Scope
    """`plant` for a finding, `monitor` for a trouble with a source, the store, the analysis or a route."""
    subject: str
    """The asset, source or route concerned, or `store` or `analysis`."""
    asset: str | None = None
    cause: str
    priority: Priority
    """High needs someone today, medium this week; low is advice."""
    summary: Text
    evidence: list[Text] = Field(default_factory=list)
    action: Text
    tags: list[str] = Field(default_factory=list)
    """For a sensor fault: the suspect, or the candidates. For a trouble: the tags that are not coming."""
    alternatives: list[str] = Field(default_factory=list)
    """The other causes that fit the readings, the likeliest first."""
    start: Time
    """When it began. This can shift as the analysis learns more."""
    historical: bool = False
    """It rests on old readings alone, as after an import. Nobody is notified until present readings bear it out."""

    @property
    def rank(self) -> int:
        """0 for the most urgent."""
        return PRIORITIES.index(self.priority)

    @property
    def of_the_district(self) -> bool:
        return self.scope == "plant" and self.asset is None

    @property
    def identifying_tags(self) -> list[str]:
        """The tags, for a cause of which one subject can have several faults at once."""
        return self.tags if self.cause in (SENSOR_FAULT, TAGS_UNREAD, READINGS_STOPPED) else []

    def same_as(self, other: "Condition") -> bool:
        """Whether both are one fault. Starts shift and lists of suspects narrow, so neither has to be equal."""
        if (self.scope, self.cause) != (other.scope, other.cause):
            return False
        if not (self.identifying_tags and other.identifying_tags):
            return self.subject == other.subject and (self.cause != SENSOR_FAULT or self.tags == other.tags)
        shared = set(self.tags).intersection(other.tags)
        # Assets can share a sensor. If each also suspects one of its own, those may be two faults.
        return bool(shared) if self.subject == other.subject else shared in (set(self.tags), set(other.tags))


class Acknowledgement(Result):
    time: Time
    note: str = ""
    user: str | None = Field(default=None, exclude_if=lambda user: user is None)
    """Left out if nobody was signed in."""


class Repair(Result):
    """How an alert was closed, and what the readings have shown since."""

    record: int
    """Its record in the logbook."""
    time: Time
    """When it was done."""
    user: str | None
    found: str
    """A cause, `other` or `nothing`."""
    note: str
    cost: float | None
    while_open: bool
    """False if the alert had already resolved by itself."""
    outcome: RepairOutcome = "not_yet_known"
    reason: str = "It waits for readings from after the repair."
    decided: Time | None = None


class Alert(Condition):
    id: int
    state: State = "pending"
    raised: Time
    """When the monitor first saw it."""
    fired: Time | None = None
    clearing_since: Time | None = None
    """Since when a firing alert's condition has been gone."""
    judged: bool = True
    """False while it cannot be told whether the fault is still there, as when its hours are left out."""
    resolved: Time | None = None
    repeat: bool = False
    """The same alert had resolved less than a day before, so this one is slow to resolve."""
    acknowledged: Acknowledgement | None = None
    """The last that had a note. The logbook has them all."""
    repair: Repair | None = None
    """The last one. If it has failed, the alert is firing again."""
    shelved_until: Time | None = None
    shelve_note: str = ""
    notified: list[Priority] = Field(default_factory=list)
    """The priorities at which it has been announced."""

    @property
    def incident(self) -> str:
        """Its key at an on-call service. Another plant's alert may have the same id, but not the same moment too."""
        return f"monitor-{self.id}-{round(self.raised.timestamp() * 1000)}"

    @property
    def awaits_readings(self) -> bool:
        """Whether it was closed, and the readings have yet to confirm that."""
        return self.repair is not None and self.repair.outcome == "not_yet_known"

    def renamed(self, new_names: Mapping[str, str]) -> Self:
        """Under its asset's new name, if that has one."""
        name = new_names.get(self.asset or "")
        return self.model_copy(update={"asset": name, "subject": name}) if name else self

    def shelved(self, now: datetime) -> bool:
        return self.shelved_until is not None and now < self.shelved_until


class Message(Result):
    """A notification on its way along one route."""

    id: int
    route: str
    priority: Priority
    all_clear: bool = False
    title: str
    body: str
    queued: Time
    fault: int = 0
    """Shared by the waiting messages about one fault, even if it ended and came back: the id of its first alert."""
    incident: str = ""
    """The key of its alert at an on-call service."""
    weekly: bool = False
    """It is the work list, which is never folded into a list of other messages."""
    reached: list[str] = Field(default_factory=list)
    """The keys of the route's recipients that no longer wait for it."""
