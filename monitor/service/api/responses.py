"""What the routes answer, beside `Assessment` and `Alert`. Units are SI and times are UTC unless a field says not."""

from datetime import datetime
from typing import Literal

from pydantic import ConfigDict, Field

from monitor.alerts.model import Alert, Condition
from monitor.district.summary import District
from monitor.plant.serving import Priority
from monitor.results.assessment import Status
from monitor.results.estimates import Number, Result, Time
from monitor.results.series import Chart
from monitor.service.access.tokens import Access
from monitor.store.logbook import Entry
from monitor.store.reading_arrays import Quality


class Refusal(Result):
    detail: str


class FieldMistake(Result):
    field: str
    reason: str


class ExplainedRefusal(Refusal):
    mistakes: list[FieldMistake] = Field(default_factory=list)
    """Those that lie in one field of the request."""


class Sensor(Result):
    role: str
    label: str
    tag: str
    unit: str


class AssetSummary(Result):
    id: str
    kind: str
    description: str
    details: dict[str, str]
    """The other columns of its row in a register."""
    status: Status
    priority: Priority | None
    """Of its most urgent open finding."""
    headline: str | None
    """That finding, or why there are no figures."""
    money_per_day: Number
    performance: Number
    """The present state, faults included."""
    cleanliness: Number
    """The deposit alone."""
    next_cleaning: Time | None
    """When a cleaning falls due, whatever the windows."""
    clean_on: Time | None
    """The date to act on."""
    last_reading: Time | None
    stale: bool
    """Whether it has had no reading for an hour, or 50 hours for a substation with no source."""
    sensors: list[Sensor]
    charts: list[Chart]
    """How to draw the columns of its series."""


class PlantSummary(Result):
    name: str
    timezone: str
    currency: str
    version: str
    time: Time
    """The service's clock."""
    analysed: Time | None
    """When the last analysis ended."""
    analysis_every: float
    assets: list[AssetSummary]
    """By need, then by money."""
    district: District | None
    """Null with fewer than two substations."""


class SeriesRow(Result):
    """The start of a UTC day or hour, and one number or null for each column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    time: datetime


class Series(Result):
    asset: str
    step: Literal["day", "hour"]
    series: list[SeriesRow]


class Questioned(Result):
    questions: list[str] = Field(default_factory=list, exclude_if=lambda questions: not questions)
    """What is unlikely about what has just been stored. Left out if nothing is."""


class LoggedCleaning(Questioned):
    model_config = ConfigDict(from_attributes=True)

    id: int
    time: Time
    note: str
    cost: float | None
    planned: bool
    """A plan counts for nothing until someone says that it was done."""


class Cleanings(Result):
    cleanings: list[LoggedCleaning]


class LoggedDose(Questioned):
    model_config = ConfigDict(from_attributes=True)

    id: int
    start: Time
    end: Time | None
    dose: float
    """kg/m³."""
    note: str


class Doses(Result):
    doses: list[LoggedDose]


class LoggedLeftOut(Questioned):
    model_config = ConfigDict(from_attributes=True)

    id: int | None = None
    """Null for a period of the plant file, which can be changed only there."""
    start: Time
    end: Time | None
    note: str


class LeftOutPeriods(Result):
    left_out: list[LoggedLeftOut]


class LoggedAlert(Alert, Questioned):
    entries: list[Entry]
    """What the logbook now says of it, oldest first."""
    details: dict[str, str] = Field(default_factory=dict, exclude_if=lambda details: not details)
    """The other columns of its asset's row in a register. Left out if there are none."""


class Alerts(Result):
    alerts: list[LoggedAlert]


class TagState(Result):
    tag: str
    unit: str
    description: str
    source: str | None
    assets: list[str]
    time: Time | None
    value: Number
    """The newest, in the tag's own unit."""
    quality: Quality | None
    age: Number
    """Seconds."""
    stale: bool
    """Whether it has had no reading for as long as makes its assets stale, or for its `hold` if that is longer."""
    problem: str | None
    """Why its source gives no value."""


class Tags(Result):
    tags: list[TagState]


class TagReading(Result):
    time: datetime
    value: float | None
    quality: Quality


class TagReadings(Result):
    tag: str
    unit: str
    readings: list[TagReading]
    more: bool
    """Whether the range holds more readings than these."""


class Accepted(Result):
    accepted: int
    """How many readings are now on disk."""


class RefusedReading(Result):
    index: int
    """Its place in the request, from 0."""
    reason: str


class PartlyAccepted(Refusal, Accepted):
    refused: list[RefusedReading]


class Session(Result):
    access: Access
    tokens: bool
    """Whether the service asks for a token at all."""
    user: str | None = None
    """Left out unless the token is a user's."""


class Health(Result):
    status: Literal["ok", "degraded"]
    troubles: list[Condition]
    """Given only to those who may read."""
