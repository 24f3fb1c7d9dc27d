"""The `cleaning` section of an asset."""

import re
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from monitor.errors import InputError
from monitor.plant_schema.fields import (
    Dated,
    Duration,
    EnergyPrice,
    Moment,
    Money,
    Power,
    Pressure,
    Resistance,
    Section,
    WaterPrice,
)

_EVERY_YEAR = 4  # Stands for the year of a day written without one. It is a leap year, so 02-29 can be written.


def _day(written: object) -> date:
    text = str(written).strip()
    try:
        return date.fromisoformat(f"{_EVERY_YEAR:04}-{text}" if re.fullmatch(r"\d\d-\d\d", text) else text)
    except ValueError:
        raise InputError(f"'{written}' is not a day. Write 06-15 for every 15 June, or 2026-06-15 for one.") from None


def _in_year(day: date, year: int) -> date:
    return date(year, day.month, 1) + timedelta(days=day.day - 1)


class Window(Section):
    """Days on which the unit may be cleaned, both ends included: every year, or once."""

    first: Annotated[date, BeforeValidator(_day)] = Field(alias="from")
    last: Annotated[date, BeforeValidator(_day)] = Field(alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (self.first.year == _EVERY_YEAR) != (self.last.year == _EVERY_YEAR):
            raise InputError("Give the year at both ends of a window, or at neither.")
        if self.first.year != _EVERY_YEAR and self.last < self.first:
            raise InputError("The window ends before it starts.")
        return self

    def spans(self, years: range, zone: tzinfo) -> list[tuple[datetime, datetime]]:
        """The start and end of each opening. A yearly window opens once in each of these years."""
        days = [(self.first, self.last)]
        if self.first.year == _EVERY_YEAR:
            days = [(_in_year(self.first, y), _in_year(self.last, y + (self.last < self.first))) for y in years]
        return [(datetime.combine(a, time.min, zone), datetime.combine(b, time(23, 59), zone)) for a, b in days]


class CleaningTerms(Section):
    history: tuple[Moment, ...] = ()
    after_each_run: bool = False
    """For a unit that fouls within hours, and is cleaned whenever it stops."""
    fouling_limit: Resistance | None = None
    dp_limit: Pressure | None = None
    """The highest pressure drop that the cold side may have at its design flow."""
    required_duty: Power | None = None
    """What the unit must be able to transfer at its design flows and inlet temperatures."""
    cost: Dated[Money] | None = None
    downtime: Duration = 0.0
    windows: tuple[Window, ...] = ()
    loss: Literal["lost_heat", "return_temperature"] = "lost_heat"
    return_price: Dated[EnergyPrice] | None = None
    """What each kelvin of warmer return adds to the price of the heat delivered."""
    flow_price: WaterPrice | None = None
    """The price of circulating primary water."""
