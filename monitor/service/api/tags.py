"""Tags and their raw readings, in each tag's own unit."""

import math
from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query
from fastapi.responses import JSONResponse
from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from monitor import units
from monitor.errors import InputError
from monitor.service.api.inputs import Body, Span, TagName, past, quotable, sentence, unknown
from monitor.service.api.responses import (
    Accepted,
    PartlyAccepted,
    Refusal,
    RefusedReading,
    TagReading,
    TagReadings,
    Tags,
    TagState,
)
from monitor.service.health.troubles import LONG_SILENCE
from monitor.service.parts import Served, Service
from monitor.store.reading_arrays import Quality, Reading

router = APIRouter(tags=["readings"])

MOST_READINGS = 100_000
"""In one request or answer: more than a day of one tag at one a second."""
_LONGEST_REASON = 300


class NewReading(Body):
    tag: str
    time: datetime
    """With no zone, in the plant's."""
    value: float | None
    """Null is stored as a bad reading."""
    quality: Quality = "good"
    unit: Annotated[str, Field(max_length=50)] | None = None
    """With one, the value is converted to the tag's unit. With none, a tag that has no source scales it."""


def _or_its_mistake(given: object, validate: ValidatorFunctionWrapHandler) -> object:
    """A malformed reading becomes the sentence that says why, so that it does not stop the others."""
    try:
        return validate(given)
    except ValidationError as error:
        mistake = error.errors()[0]
        return sentence(mistake["loc"], mistake["msg"]) if mistake["loc"] else "It must be {tag, time, value}."


class NewReadings(Body):
    readings: Annotated[list[Annotated[NewReading, WrapValidator(_or_its_mistake)]], Field(max_length=MOST_READINGS)]


@router.get("/tags")
def all_tags(service: Served) -> Tags:
    """Every tag with its newest reading. This works while InfluxDB is down."""
    latest, now = service.folder.readings.latest(), service.now()
    problems = {
        tag: problem if source.connected else source.problem
        for source in service.sources().values()
        for tag, problem in source.tags.items()
    }
    users = defaultdict(list)
    for asset, tags in service.tags_of.items():
        for name in dict.fromkeys(tags):
            users[name].append(asset)
    states, stale_after = [], {asset: service.stale_after(asset) for asset in service.tags_of}
    for name, tag in service.plant.tags.items():
        reading = latest.get(name)
        age = max((now - reading.time).total_seconds(), 0.0) if reading else None
        patience = min((stale_after[asset] for asset in users[name]), default=LONG_SILENCE)
        states.append(
            TagState(
                tag=name,
                unit=tag.unit.symbol,
                description=tag.description,
                source=tag.source,
                assets=users[name],
                time=reading.time if reading else None,
                value=reading.value if reading else None,
                quality=reading.quality if reading else None,
                age=age,
                stale=age is None or age > max(patience.total_seconds(), tag.hold or 0),
                problem=problems.get(name),
            )
        )
    return Tags(tags=states)


@router.get("/tags/{tag:name}/readings")
def tag_readings(
    name: TagName, span: Span, service: Served, limit: Annotated[int | None, Query(ge=1, le=MOST_READINGS)] = None
) -> TagReadings:
    """Readings in order of time: the first `limit` after `from`, or with no `from` the newest."""
    start, end = span
    most = limit or MOST_READINGS
    found = service.folder.readings.between(name, start, end, most + 1, newest=start is None)
    more = len(found) > most
    if more and start and limit is None:
        raise InputError(
            f"That range holds more than {MOST_READINGS:,} readings. Shorten it, or give 'limit' and ask in parts."
        )
    kept = found[:most] if start else found[-most:]
    readings = [TagReading(time=each.time, value=each.value, quality=each.quality) for each in kept]
    return TagReadings(tag=name, unit=service.plant.tags[name].unit.symbol, readings=readings, more=more)


@router.post("/readings", response_model=Accepted, responses={422: {"model": PartlyAccepted | Refusal}})
def add_readings(body: NewReadings, service: Served) -> Accepted | JSONResponse:
    """The sound ones are on disk when this answers, and sending them twice changes nothing.

    If any is refused the answer is 422, so that a sender which looks only at the status learns of it too.
    """
    readings: list[Reading] = []
    refused: list[RefusedReading] = []
    for index, each in enumerate(body.readings):
        try:
            readings.append(_checked(each, service, hint=not refused))
        except InputError as error:
            refused.append(RefusedReading(index=index, reason=quotable(str(error), _LONGEST_REASON)))
    service.folder.readings.append(readings)
    if readings:
        service.arrivals.note({each.tag for each in readings}, service.now())
        service.analyst.wake()
    if not refused:
        return Accepted(accepted=len(readings))
    detail = f"readings[{refused[0].index}]: {refused[0].reason} Refused: {len(refused)}. Stored: {len(readings)}."
    return JSONResponse(PartlyAccepted(detail=detail, accepted=len(readings), refused=refused).model_dump(), 422)


def _checked(reading: NewReading | str, service: Service, hint: bool) -> Reading:
    """`hint` asks for the nearest name to an unknown tag, which is too slow to find for a whole batch."""
    if isinstance(reading, str):
        raise InputError(reading)
    name = service.plant.new_tag_names.get(reading.tag, reading.tag)
    if name not in service.plant.tags:
        raise InputError(unknown("tag", reading.tag, service.plant.tags if hint else ()))
    time = past(reading.time, service, "time")
    if reading.time.tzinfo is None and time.utcoffset() != time.replace(fold=1).utcoffset():
        raise InputError(
            f"time: the clocks change at {reading.time.isoformat()} in {service.plant.site.timezone}, "
            "so that time is not one moment. Give its offset from UTC."
        )
    value = reading.value
    if value is not None and (reading.unit is not None or service.plant.tags[name].source is None):
        value = _in_the_tags_unit(value, reading.unit, name, service)
        if not math.isfinite(value):
            raise InputError("value: this is too large a number once it is scaled.")
    return Reading(name, time, value, reading.quality)


def _in_the_tags_unit(value: float, given: str | None, name: str, service: Service) -> float:
    """A value that comes with its unit has been scaled already, as a forwarding site's has."""
    tag = service.plant.tags[name]
    if given is None:
        return value * tag.scale + tag.offset
    if (unit := _known_unit(given)) is None or unit.quantity != tag.unit.quantity:
        raise InputError(f"unit: '{given}' cannot be converted to {tag.unit.symbol}, the unit of {name}.")
    if unit.symbol == tag.unit.symbol:
        return value
    with np.errstate(over="ignore"):
        return float(service.folder.readings.units.in_unit(np.array(value), unit, tag.unit))


@lru_cache
def _known_unit(text: str) -> units.Unit | None:
    try:
        return units.unit(text)
    except InputError:
        return None
