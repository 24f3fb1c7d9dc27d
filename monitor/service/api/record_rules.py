"""What a cleaning, a dose, a period or a repair may say, and what is allowed but unlikely enough for a question."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import HTTPException, Query
from pydantic import Field

from monitor import units
from monitor.alerts.repairs import NOTHING, OTHER, causes_of
from monitor.display import number
from monitor.errors import InputError, did_you_mean
from monitor.service.api.inputs import AHEAD, FIRST_YEAR, FieldError, zoned
from monitor.service.parts import Service
from monitor.store.logbook import EntryKind
from monitor.store.reading_arrays import moment
from monitor.store.records import NOUNS
from monitor.store.results.sql import unpacked

CLOCK_SLACK = timedelta(minutes=10)
"""A sender's clock may be so far ahead, and what it logs as done now is still no plan."""
_FURTHEST_PLAN, _LAST_YEAR = timedelta(days=5 * 365 + 2), 2199
_STRONGEST_DOSE = 100.0  # kg/m³. A tenth by weight is no dose; the unit is wrong.
_LIKELY_DOSE = 0.2  # kg/m³. Surfactants are dosed at some mg/L, or some tens.
_LIKELY_COST = 10  # Times the plant file's cost of a cleaning. More is a slipped decimal point, as a rule.
# A unit may turn out to have what its own sensors could not have shown.
CAUSES = (
    "air_binding", "blockage", "bypass", "cavitation", "condensate_flooding", "dew_point", "does_not_fit",
    "dosing_stopped", "excess_air", "flow_without_load", "fouling", "hard_water", "heat_transfer_loss", "high_flow",
    "insulation_damage", "internal_leak", "leak", "lost_capability", "low_flow", "not_condensing", "overdose",
    "parallel_flow", "poor_contact", "poor_cooling", "pump_wear", "released_sludge", "rising_return", "sensor_fault",
    "short_cycling", "steam_blow_through", "throttling", "too_little_heat", "too_much_heat", "valve_hunting",
)  # fmt: skip

Cost = Annotated[float, Field(ge=0, le=1e12, allow_inf_nan=False)]
Dose = Annotated[str, Field(max_length=50, examples=["5 mg/L"])]
Found = Annotated[str, Field(max_length=50, examples=["air_binding", NOTHING])]
Asking = Annotated[bool, Query(description="If there is a question about it, store nothing and answer 409.")]


def done_at(time: datetime, service: Service, field: str, ahead: timedelta = CLOCK_SLACK) -> datetime:
    time = _since_1971(time, service, field)
    if time > service.now() + ahead:
        raise FieldError(field, "it is in the future.")
    return time


def dosed_from(time: datetime, service: Service) -> datetime:
    return done_at(time, service, "start", AHEAD)


def done_or_planned_at(time: datetime, service: Service, field: str) -> datetime:
    time = _since_1971(time, service, field)
    if time > service.now() + _FURTHEST_PLAN:
        raise FieldError(field, "it is in the future by more than five years.")
    return time


def end_after(start: datetime, end: datetime | None, service: Service) -> datetime | None:
    end = end and zoned(end, service)
    if end and (end <= start or end.year > _LAST_YEAR):
        raise FieldError("end", f"it must be after the start, and no later than {_LAST_YEAR}.")
    return end


def dose_from(text: str) -> float:
    try:
        dose = units.parse(text, "density")
    except InputError as error:
        raise FieldError("dose", str(error)) from None
    if not 0 <= dose <= _STRONGEST_DOSE:
        raise FieldError("dose", f"'{text}' is not a dose of surfactant. A usual one is 5 mg/L.")
    return dose


def refuse_overlap(service: Service, asset: str, start: datetime, end: datetime | None, own_start: datetime) -> None:
    for other in service.folder.records.doses(asset):
        if other.start != own_start and (not end or other.start < end) and (not other.end or start < other.end):
            since = service.plant.display.time(other.start)
            raise InputError(f"This overlaps the dosing that starts at {since}. End or withdraw that one first.")


def likely_finds(service: Service, asset: str | None, named: Sequence[str]) -> list[str]:
    """What a form offers. `named` are the alert's own causes."""
    plant = service.plant
    own = causes_of(plant.assets[asset], plant.context(asset)) if asset and asset in plant.assets else []
    return list(dict.fromkeys([*named, *own, OTHER, NOTHING]))


def checked_find(found: str, service: Service, asset: str | None, named: Sequence[str]) -> str:
    if found not in (known := [*likely_finds(service, asset, named), *CAUSES]):
        raise FieldError("found", f"'{found}' is not a cause, '{OTHER}' or '{NOTHING}'.{did_you_mean(found, known)}")
    return found


def questions_about(service: Service, kind: EntryKind, asset: str | None, **fields: Any) -> list[str]:
    """`fields` are those of an entry that are new."""
    return list(_questions(service, kind, asset, fields)) if asset and asset in service.plant.assets else []


def replacing(service: Service, kind: EntryKind, asset: str, start: datetime, **fields: Any) -> list[str]:
    """The question for someone who logs a start again, and says something else about it."""
    with service.folder.records.logbook.read() as entries:
        earlier = entries.standing(asset=asset, kind=kind, start=start)
    return [
        f"A {NOUNS[kind]} is logged for that time already{f' by {each.user}' if each.user else ''}"
        f"{f' (“{each.note[:100]}”)' if each.note else ''}. Change it? The logbook keeps the earlier entry."
        for each in earlier
        if any(getattr(each, name) != value for name, value in fields.items())
    ]


def ask_first(ask: bool, questions: Sequence[str]) -> None:
    if ask and questions:
        raise HTTPException(409, " ".join(questions))


def _questions(service: Service, kind: EntryKind, asset: str, fields: dict[str, Any]) -> Iterator[str]:
    plant, display = service.plant, service.plant.display
    start, dose, cost = fields.get("start"), fields.get("dose"), fields.get("cost")
    if start and (first := _first_hour(service, asset)) and start < first:
        yield f"{display.time(start)} is before the first reading of {asset}, on {display.date(first)}. Is it right?"
    elif start and (began := fields.get("fault_start")) and start < began:
        yield f"{display.time(start)} is before the fault began, at {display.time(began)}. Is it right?"
    if dose:
        point = plant.context(asset).dosing
        most = point.highest_dose if point else None
        if dose > (most or _LIKELY_DOSE):
            bound = f"the plant file's highest dose, {display.value(most, 'density')}" if most else "is usual"
            yield f"{number(dose * 1000)} mg/L is {'more' if most else 'far more'} than {bound}. Is it right?"
    usual = plant.assets[asset].cleaning_terms.cost
    if kind == "cleaning" and cost and usual and cost > _LIKELY_COST * usual:
        given, expected = (display.value(each, "money") for each in (cost, usual))
        yield f"The plant file puts a cleaning at {expected}. Is {given} right?"


def _first_hour(service: Service, asset: str) -> datetime | None:
    with service.folder.results.read() as ledger:
        rows = unpacked(ledger.packed(asset, "rollups")[:1])
    return moment(int(rows.times[0])) if len(rows) else None


def _since_1971(time: datetime, service: Service, field: str) -> datetime:
    if time.year < FIRST_YEAR:
        raise FieldError(field, f"it is before {FIRST_YEAR}.")
    return zoned(time, service)
