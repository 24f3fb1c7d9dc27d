"""The `service` and `alerts` sections."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta, tzinfo
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, SecretStr, field_validator, model_validator

from monitor.errors import InputError
from monitor.plant_schema.fields import Duration, Mistake, Section

Priority = Literal["high", "medium", "low"]
Scope = Literal["plant", "monitor"]
PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")
DISTRICT = "district"
"""The subject of an alert that is no single station's."""
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_AND_TIME = re.compile(r"([a-z]{3,}?)s?,?(?: +(?:at +)?([01]?\d|2[0-3])[:.]([0-5]\d))?")
_MORNING = 7


@dataclass(frozen=True)
class Weekly:
    after_monday: timedelta
    """From the start of the week, by the plant's clocks."""

    @classmethod
    def of(cls, written: object) -> Self:
        match = _DAY_AND_TIME.fullmatch(str(written).strip().lower())
        days = [number for number, day in enumerate(_WEEKDAYS) if match and day.startswith(match[1])]
        if not (match and days):
            raise InputError("Give a day of the week, and a time if you wish, as in 'Monday 07:00'.")
        return cls(timedelta(days=days[0], hours=int(match[2] or _MORNING), minutes=int(match[3] or 0)))

    def last_week_due(self, now: datetime, zone: tzinfo) -> date:
        """The Monday of the last week in which its time has come."""
        day = (now.astimezone(zone).replace(tzinfo=None) - self.after_monday).date()
        return day - timedelta(days=day.weekday())


class ServiceSettings(Section):
    url: str | None = None
    """Where people open the web page. Notifications link to it."""

    @field_validator("url")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not url.startswith(("http://", "https://")):
            raise InputError("The address of the web page should start with http:// or https://.")
        return url


class Route(Section):
    """Who is notified, and of what."""

    url: SecretStr
    """An apprise URL. It often holds a password, so messages name the route and never this."""
    priorities: tuple[Priority, ...] = Field(default=PRIORITIES, min_length=1)
    scope: Scope | None = None
    """Only the plant's alerts, or only the monitor's own troubles."""
    work_list: Annotated[Weekly, PlainValidator(Weekly.of)] | None = None
    """When it gets the work list each week."""
    alerts: bool = True
    """False for a route that gets the work list alone."""

    @model_validator(mode="after")
    def _gets_something(self) -> Self:
        if not (self.alerts or self.work_list):
            raise Mistake("With no alerts and no work_list, this route would get nothing.", "alerts")
        return self


class AlertSettings(Section):
    notify: dict[str, Route] = Field(default_factory=dict)
    hold: Duration | None = None
    """How long anything must last before its alert fires. The default depends on the priority."""
    clear: Duration | None = None
    """How long it must be gone before its alert resolves."""
