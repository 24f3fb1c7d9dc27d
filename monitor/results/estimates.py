"""A number with its band, and the base of every result."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, model_validator

from monitor.schemas import describe_fields

Z90 = 1.6448536269514722  # Standard deviations to each side of a 90 % band.


def _known(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _plain_utc(time: datetime) -> datetime:
    return datetime.fromtimestamp(round(time.timestamp(), 3), UTC)


Number = Annotated[float | None, AfterValidator(_known)]
Time = Annotated[datetime, AfterValidator(_plain_utc)]


class Result(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_extra=describe_fields)


class Estimate(Result):
    """A value and its 90 % band. With no value, one end of the band may still be given as a bound."""

    value: Number = None
    low: Number = None
    high: Number = None

    @model_validator(mode="after")
    def _inside_its_band(self) -> Self:
        for end, furthest in (("low", min), ("high", max)):
            if self.value is not None and (bound := getattr(self, end)) is not None:
                self.__dict__[end] = furthest(bound, self.value)
        return self

    @classmethod
    def of(cls, values: Iterable[float]) -> "Estimate":
        """From the value, the low end and the high end."""
        value, low, high = values
        return cls(value=value, low=low, high=high)

    @classmethod
    def around(cls, value: float, sigma: float) -> "Estimate":
        return cls(value=value, low=value - Z90 * sigma, high=value + Z90 * sigma)


class Figure(Estimate):
    """A present figure of an asset, in a form that can be shown without knowing the kind of asset."""

    name: str
    label: str
    quantity: str
    """A quantity of the plant file, such as `power`, or `temperature_difference`, or `number`."""
    expected: Number = None
    """What a sound unit would show at the same conditions."""
