"""Types of input that the studies of a day to come have in common."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, TypeAdapter, WithJsonSchema

from monitor.plant_schema.fields import Moment


def _day(written: object) -> date:
    """The day as it is written, whatever time follows it."""
    return TypeAdapter(Moment).validate_python(str(written).strip()[:10]).date()


def _names(written: object) -> object:
    return [each.strip() for each in written.split(",") if each.strip()] if isinstance(written, str) else written


Day = Annotated[date, BeforeValidator(_day), WithJsonSchema({"type": "string"})]
Names = Annotated[tuple[str, ...], BeforeValidator(_names, json_schema_input_type=list[str] | str)]
"""A list, or one text with commas."""
