"""The logbook: reading it, writing a note, and editing or withdrawing an entry."""

from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException
from pydantic import AfterValidator, Field

from monitor.errors import InputError
from monitor.results.estimates import Result
from monitor.service.api import record_rules as rules
from monitor.service.api.inputs import LONGEST_NOTE, Body, FieldError, Note, Since, Span, unknown
from monitor.service.api.record_rules import Asking, Cost, Dose, Found
from monitor.service.api.responses import Questioned
from monitor.service.api.sessions import Signed
from monitor.service.handover import SHIFT, Handover, NamedCause, handover, named_causes
from monitor.service.parts import Served, Service
from monitor.store.logbook import Authorship, Entry, EntryKind
from monitor.store.records import BY_START, NOUNS, OUTCOMES

router = APIRouter(tags=["logbook"])

EDITABLE: dict[EntryKind, tuple[str, ...]] = {
    "cleaning": ("start", "cost", "note", "planned"),
    "dose": ("dose", "start", "end", "note"),
    "left_out": ("start", "end", "note"),
    "repair": ("found", "start", "cost", "note"),
}
"""Of any other kind, only the note."""
_REPEAT = timedelta(minutes=10)  # The same words after longer are a new note, as at the end of each round.


def _filled(note: str) -> str:
    if not note.strip():
        raise ValueError("it must be filled in")
    return note


class Noting(Body):
    note: Annotated[Note, AfterValidator(_filled)]


class NewNote(Noting):
    asset: Annotated[str, Field(max_length=LONGEST_NOTE)] | None = None
    """Null for the plant as a whole."""


class Edit(Body):
    """Only the fields that are sent change."""

    note: Note = ""
    start: datetime | None = None
    end: datetime | None = None
    dose: Dose | None = None
    cost: Cost | None = None
    found: Found | None = None
    planned: bool | None = None
    """False says that a planned cleaning was done."""


class EditedEntry(Entry, Questioned):
    pass


class LogbookEntries(Result):
    entries: list[Entry] = Field(description="In the order in which they were written.")
    named_causes: list[NamedCause] = Field(description="From the repairs among these entries.")


@router.get("/logbook")
def logbook(
    service: Served, span: Span, asset: str | None = None, alert: int | None = None, kind: EntryKind | None = None
) -> LogbookEntries:
    """Every entry, replaced and withdrawn ones too. `from` and `to` go by when it was written."""
    filters = {"asset": asset, "alert": alert, "kind": kind}
    with service.folder.records.logbook.read() as entries:
        found = entries.all(span[0], span[1], **{name: value for name, value in filters.items() if value is not None})
    return LogbookEntries(entries=sorted(found, key=lambda each: each.time), named_causes=named_causes(found))


@router.get("/logbook/handover")
def shift_handover(service: Served, since: Since) -> Handover:
    """What opened, closed, was shelved or was written since then."""
    return handover(service, since or service.now() - SHIFT)


@router.post("/logbook", status_code=201)
def write_note(body: NewNote, service: Served, by: Signed) -> Entry:
    if body.asset is not None and body.asset not in service.plant.assets:
        raise HTTPException(404, unknown("asset", body.asset, service.plant.assets))
    return noted(service, by, note=body.note, asset=body.asset, alert=None)


@router.patch("/logbook/{id}")
def edit_entry(id: int, edit: Edit, service: Served, by: Signed, ask: Asking = False) -> EditedEntry:
    """Adds an entry that replaces the last one of the same record."""
    entry = _standing(service, id)
    changes = _changes(entry, edit, service)
    questions = rules.questions_about(service, entry.kind, entry.asset, fault_start=entry.fault_start, **changes)
    rules.ask_first(ask, questions)
    return EditedEntry(**dict(_replace(service, id, by, changes)), questions=questions)


@router.delete("/logbook/{id}")
def withdraw_entry(id: int, service: Served, by: Signed) -> Entry:
    """The record no longer counts, and its text is kept."""
    _standing(service, id)
    return _replace(service, id, by, None)


def noted(service: Service, by: Authorship, **fields: Any) -> Entry:
    """The new note, or the same one if the request is a repeat."""
    with service.folder.records.logbook.write() as entries:
        for earlier in entries.all(by.time - _REPEAT, kind="note", user=by.user, **fields):
            if earlier.stands:
                return earlier
        return entries.add("note", by, **fields)


def _standing(service: Service, number: int) -> Entry:
    with service.folder.records.logbook.read() as entries:
        entry = entries.latest(number)
    if entry is None or not entry.stands:
        raise HTTPException(404, "That entry has been withdrawn." if entry else f"There is no entry {number}.")
    if entry.kind in OUTCOMES:
        raise InputError("This entry says what the readings showed, so it cannot be changed. Add a note.")
    return entry


def _changes(entry: Entry, edit: Edit, service: Service) -> dict[str, Any]:
    changes = edit.model_dump(exclude_unset=True)
    for field, value in changes.items():
        if field not in EDITABLE.get(entry.kind, ("note",)):
            raise FieldError(field, "this kind of entry has no such thing to change.")
        if (value is None and field not in ("end", "cost")) or (entry.kind == "note" and not value.strip()):
            raise FieldError(field, "it must be filled in.")
    if edit.dose is not None:
        changes["dose"] = rules.dose_from(edit.dose)
    if edit.found is not None:
        rules.checked_find(edit.found, service, entry.asset, [entry.cause or ""])
    if entry.start is None:
        return changes
    start = edit.start or entry.start
    if entry.kind == "dose":
        start = rules.dosed_from(start, service)
    elif entry.kind == "left_out" or changes.get("planned", entry.planned):
        start = rules.done_or_planned_at(start, service, "start")
    elif edit.start or edit.planned is not None:
        start = rules.done_at(start, service, "start")
    end = rules.end_after(start, changes.get("end", entry.end), service)
    if entry.kind == "dose":
        rules.refuse_overlap(service, entry.asset or "", start, end, entry.start)
    return changes | {name: value for name, value in (("start", start), ("end", end)) if name in changes}


def _replace(service: Service, number: int, by: Authorship, changes: dict[str, Any] | None) -> Entry:
    """With no changes, the entry is withdrawn."""
    with service.folder.records.logbook.write() as entries:
        old = entries.latest(number)
        if old is None or not old.stands:
            raise HTTPException(404, "That entry has been withdrawn.")
        if changes and "start" in changes and old.kind in BY_START:
            same_start = entries.standing(asset=old.asset, kind=old.kind, start=changes["start"])
            if any(each.record != old.record for each in same_start):
                raise FieldError("start", f"another {NOUNS[old.kind]} is logged for that time.")
        new = entries.withdraw(old, by) if changes is None else entries.edit(old, by, **changes)
    if new.alert:
        service.alerts.follow(old, new)
    elif new.kind in BY_START and new.asset in service.plant.assets:
        service.analyst.redo(new.asset)
    return new
