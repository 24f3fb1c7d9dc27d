"""The types of the values in a plant file. Each takes what a person writes and holds SI or UTC."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, tzinfo
from functools import cache
from typing import Annotated, Self, TypeVar, get_args

from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo

from monitor import units
from monitor.errors import InputError, did_you_mean
from monitor.plant_schema.prices import DatedPrice
from monitor.schemas import describe_fields


class Mistake(InputError):
    """A mistake that a section finds in one of its keys. The path leads from the section to the line to name."""

    def __init__(self, cause: str, *path: str | int) -> None:
        super().__init__(cause)
        self.path = path


class Section(BaseModel):
    """A part of the plant file. A key with nothing after it is as if left out."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        json_schema_extra=describe_fields,
        defer_build=True,  # A plant uses few of the kinds of section.
        coerce_numbers_to_str=True,
        hide_input_in_errors=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: object) -> object:
        if not isinstance(written, dict):
            return written
        keys = _keys(cls)
        for key, value in written.items():
            if key not in keys and cls.model_config["extra"] == "forbid":
                raise Mistake(_unknown_key(str(key), value, keys), *([key] if value is not None else []))
        return {key: value for key, value in written.items() if value is not None or _takes_none(keys.get(key))}

    def priced_on(self, time: datetime | None) -> Self:
        """With each dated price, here and in the sections within, as it is at that time."""
        if time is None:
            return self
        changes: dict[str, object] = {}
        for name in type(self).model_fields:
            value = getattr(self, name)
            if isinstance(value, DatedPrice):
                changes[name] = value.on(time)
            elif isinstance(value, Section) and (priced := value.priced_on(time)) is not value:
                changes[name] = priced
        return self.model_copy(update=changes) if changes else self

    def prices(self) -> Iterator[tuple[tuple[str, ...], float]]:
        """Each price that is given and may have dates, with the keys that lead to it."""
        for name in self.model_fields_set:
            value = getattr(self, name)
            if isinstance(value, Section):
                yield from (((name, *keys), price) for keys, price in value.prices())
            elif value is not None and name in _dated_fields(type(self)):
                yield (name,), value


@cache
def _keys(section: type[BaseModel]) -> dict[str, FieldInfo]:
    """A section's fields, by the names that they have in the file."""
    by_name = section.model_config.get("validate_by_name") or section.model_config.get("populate_by_name")
    keys = {}
    for name, field in section.model_fields.items():
        alias = field.validation_alias or name
        for key in [*(alias.choices if isinstance(alias, AliasChoices) else [alias]), *([name] if by_name else [])]:
            keys[str(key)] = field
    return keys


@cache
def _dated_fields(section: type[BaseModel]) -> set[str]:
    return {
        name
        for name, field in section.model_fields.items()
        if any(_MAY_HAVE_DATES in getattr(each, "__metadata__", ()) for each in get_args(field.annotation))
    }


def _takes_none(field: FieldInfo | None) -> bool:
    return field is None or type(None) in get_args(field.annotation)


def _unknown_key(key: str, value: object, keys: dict[str, FieldInfo]) -> str:
    word = re.split(r"[\s:=]", key)[0]
    if value is None and word in keys:
        return f"'{word}' needs a colon and a space after it."  # The rest of the key is its value, maybe a secret.
    hint = did_you_mean(key, keys) or f" Known here: {', '.join(keys)}."
    for name, field in keys.items():
        for inner in (field.annotation, *get_args(field.annotation)[:1]):
            if isinstance(inner, type) and issubclass(inner, Section) and key in _keys(inner):
                return f"'{key}' is not a key here. Does it belong under '{name}'?"
    if value is None:
        hint += " Text with a comma in it needs quotes."
    return f"'{key}' is not a key here.{hint}"


def of(quantity: str) -> BeforeValidator:
    return BeforeValidator(lambda text: units.parse(text, quantity))


def price_of(quantity: str) -> BeforeValidator:
    return BeforeValidator(lambda text, info: price(text, quantity, info))


def price(text: object, quantity: str, info: ValidationInfo) -> float:
    value = units.parse_price(text, quantity)
    _check_currency(text, info)
    return value


def _check_currency(text: object, info: ValidationInfo) -> None:
    if currencies := (info.context or {}).get("currencies"):
        currencies.meet(units.currency_of(text))


def _fraction(text: object) -> float:
    value, unit = units.split(text)
    if not unit and 1 < value <= 100:
        raise InputError(f"'{text}' needs its unit. Did you mean {value:g} %?")
    return units.parse(text, "fraction")


def _plain_number(text: object) -> float:
    value, rest = units.split(text)
    if rest:
        raise InputError(f"'{text}' should be a plain number.")
    return value


def _money(text: object, info: ValidationInfo) -> float:
    value, currency = units.split(text)
    if not units.is_currency(currency) or re.match(r"[1-9]\d{0,2}\.\d{3}(?!\d)", text if isinstance(text, str) else ""):
        raise InputError(f"'{text}' should be a sum of money, such as 26000.")
    _check_currency(text, info)
    return value


def _absolute_pressure(text: object) -> float:
    value, unit = units.measure(text, "pressure")
    if unit.reference is None:
        raise InputError(f"'{text}' says neither gauge nor absolute. Write {unit.symbol}(g) or {unit.symbol}(a).")
    return unit.to_si(value) + (units.ATMOSPHERE if unit.reference == "gauge" else 0.0)


def _moment(written: object, info: ValidationInfo) -> datetime:
    """A time with no zone is in the plant's, which the loader passes as `timezone` in the validation context."""
    zone: tzinfo = (info.context or {}).get("timezone", UTC)
    text = written.isoformat() if isinstance(written, date) else str(written).strip()
    try:
        # With dots the day comes first everywhere. With slashes it depends on the country, so those are refused.
        time = datetime.fromisoformat(re.sub(r"^(\d\d)\.(\d\d)\.(\d{4})", r"\3-\2-\1", text))
    except ValueError:
        raise InputError(f"'{written}' is not a date. Write it as 2025-09-30 or 2025-09-30 14:00.") from None
    if not 1970 <= time.year < 2200:
        raise InputError(f"'{written}' is not between the years 1970 and 2200.")
    return (time if time.tzinfo else time.replace(tzinfo=zone)).astimezone(UTC)


def _dated(written: object, single: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
    """One price, or a list of them with the date from which each holds."""
    example = "as in [{from: 2025-01-01, price: …}, {from: 2026-01-01, price: …}]"
    if not isinstance(written, list | tuple | dict):
        return single(written)
    if isinstance(written, dict) or not written:
        raise InputError(f"This should be one price or a list of them, {example}.")
    steps: dict[datetime, float] = {}
    for place, entry in enumerate(written):
        if not isinstance(entry, dict) or entry.keys() != {"from", "price"} or None in entry.values():
            raise Mistake(f"Each price in a list has 'from' and 'price', and no other key, {example}.", place)
        try:
            start = _moment(entry["from"], info)
        except InputError as error:
            raise Mistake(str(error), place, "from") from None
        if start in steps:
            raise Mistake("Another price begins on this date.", place, "from")
        try:
            steps[start] = single(entry["price"])
        except ValidationError as error:
            cause = error.errors()[0].get("ctx", {}).get("error", "This should be at least 0.")
            raise Mistake(str(cause), place, "price") from None
    return DatedPrice(sorted(steps.items()), steps[max(steps)])


_MAY_HAVE_DATES = WrapValidator(_dated)
_Price = TypeVar("_Price")
Dated = Annotated[_Price, _MAY_HAVE_DATES]
"""A price of the plant file. With dates, it reads as the last of them until `Section.priced_on` picks another."""

POSITIVE, NOT_NEGATIVE = Field(gt=0), Field(ge=0)

KnownUnit = Annotated[units.Unit, PlainValidator(lambda text: units.unit(str(text)))]
Temperature = Annotated[float, of("temperature"), POSITIVE]
TemperatureDifference = Annotated[float, BeforeValidator(lambda text: units.parse_difference(text, "temperature"))]
Pressure = Annotated[float, of("pressure"), POSITIVE]
AbsolutePressure = Annotated[float, BeforeValidator(_absolute_pressure), POSITIVE]
Power = Annotated[float, of("power"), POSITIVE]
MassFlow = Annotated[float, of("mass_flow"), POSITIVE]
VolumeFlow = Annotated[float, of("volume_flow"), POSITIVE]
Length = Annotated[float, of("length"), POSITIVE]
Area = Annotated[float, of("area"), POSITIVE]
Angle = Annotated[float, of("angle"), POSITIVE]
Duration = Annotated[float, of("duration"), NOT_NEGATIVE]
Resistance = Annotated[float, of("resistance"), NOT_NEGATIVE]
Conductivity = Annotated[float, of("conductivity"), POSITIVE]
HeatCapacity = Annotated[float, of("heat_capacity"), POSITIVE]
Viscosity = Annotated[float, of("viscosity"), POSITIVE]
Density = Annotated[float, of("density"), POSITIVE]
Concentration = Annotated[float, of("density"), NOT_NEGATIVE]
Fraction = Annotated[float, BeforeValidator(_fraction), Field(ge=0, le=1)]
PlainNumber = Annotated[float, BeforeValidator(_plain_number)]
Money = Annotated[float, BeforeValidator(_money), NOT_NEGATIVE]
EnergyPrice = Annotated[float, price_of("energy"), NOT_NEGATIVE]
Moment = Annotated[datetime, BeforeValidator(_moment)]

COLD_WATER_DENSITY = 998.0


def _water_flow(text: object) -> float:
    value, unit = units.measure(text, "mass_flow", "volume_flow")
    return unit.to_si(value) * (COLD_WATER_DENSITY if unit.quantity == "volume_flow" else 1.0)


WaterFlow = Annotated[float, BeforeValidator(_water_flow), POSITIVE]
"""kg/s, written as a mass or a volume flow."""
WaterPrice = Dated[Annotated[float, price_of("volume"), NOT_NEGATIVE]]
Speed = Annotated[float, of("frequency"), POSITIVE]
