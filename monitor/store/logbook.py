"""The logbook, which only grows. An edit or a withdrawal is one more entry, and the one that it replaces stays."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict

from monitor.results.estimates import Result
from monitor.store.database import Database
from monitor.store.reading_arrays import EARLIEST, LATEST, micros, moment

_MIGRATIONS = [
    """
    CREATE TABLE cleanings (
        id INTEGER PRIMARY KEY AUTOINCREMENT, asset TEXT NOT NULL, time INTEGER NOT NULL, note TEXT NOT NULL,
        UNIQUE (asset, time));
    CREATE TABLE doses (
        id INTEGER PRIMARY KEY AUTOINCREMENT, asset TEXT NOT NULL, start INTEGER NOT NULL, finish INTEGER,
        dose REAL NOT NULL, note TEXT NOT NULL, UNIQUE (asset, start))
    """,
    """
    CREATE TABLE left_out (
        id INTEGER PRIMARY KEY AUTOINCREMENT, asset TEXT NOT NULL, start INTEGER NOT NULL, finish INTEGER,
        note TEXT NOT NULL, UNIQUE (asset, start))
    """,
    # Records keep their numbers, and no new one gets the number of one that was deleted.
    """
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY AUTOINCREMENT, record INTEGER NOT NULL, replaced_by INTEGER, action TEXT NOT NULL,
        time INTEGER NOT NULL, user TEXT, kind TEXT NOT NULL, note TEXT NOT NULL, asset TEXT, start INTEGER,
        "end" INTEGER, dose REAL, cost REAL, planned INTEGER NOT NULL DEFAULT 0, alert INTEGER, subject TEXT,
        cause TEXT, found TEXT, fault_start INTEGER, repair INTEGER);
    CREATE INDEX entries_of_assets ON entries (asset, kind);
    CREATE INDEX entries_of_alerts ON entries (alert);
    CREATE INDEX entries_of_records ON entries (record);
    INSERT INTO sqlite_sequence SELECT 'entries', coalesce(max(seq), 0) FROM sqlite_sequence;
    INSERT INTO entries (record, action, time, kind, note, asset, start)
        SELECT id, 'migrated', time, 'cleaning', note, asset, time FROM cleanings;
    INSERT INTO entries (record, action, time, kind, note, asset, start, "end", dose)
        SELECT id, 'migrated', start, 'dose', note, asset, start, finish, dose FROM doses;
    INSERT INTO entries (record, action, time, kind, note, asset, start, "end")
        SELECT id, 'migrated', start, 'left_out', note, asset, start, finish FROM left_out;
    DROP TABLE cleanings;
    DROP TABLE doses;
    DROP TABLE left_out
    """,
]
_TIMES = ("time", "start", "end", "fault_start")

EntryKind = Literal[
    "note", "acknowledgement", "shelf", "shelf_ended", "repair", "repair_confirmed", "repair_failed", "cleaning",
    "dose", "left_out",
]  # fmt: skip
Action = Literal["written", "edited", "withdrawn", "migrated"]
MONITOR = "monitor"
"""The user of the entries that say what the readings showed."""


@dataclass(frozen=True)
class Authorship:
    """Who writes, and when."""

    user: str | None = None
    time: datetime = field(default_factory=lambda: datetime.now(UTC))


class Entry(Result):
    model_config = ConfigDict(extra="forbid")

    id: int
    time: datetime
    """When it was written. For a migrated entry that is not known, and this is the time that it is about."""
    user: str | None
    """Null if the service asked for no token, or if the entry was migrated."""
    note: str = ""
    kind: EntryKind
    action: Action
    """An entry that is `edited` or `withdrawn` replaces the last one of its record."""
    record: int
    """Shared by an entry and its edits. For a cleaning, a dose or a period, its number under its asset's routes."""
    replaced_by: int | None = None
    asset: str | None = None
    start: datetime | None = None
    """When a cleaning or a repair was done, or when a period begins."""
    end: datetime | None = None
    """Of a period or a shelf."""
    dose: float | None = None
    """kg/m³."""
    cost: float | None = None
    planned: bool = False
    """For a cleaning that nobody has yet said was done."""
    alert: int | None = None
    subject: str | None = None
    """What the alert is about, if that is no asset."""
    cause: str | None = None
    """The cause that the alert named."""
    found: str | None = None
    fault_start: datetime | None = None
    repair: int | None = None
    """The record of the repair that the readings have judged."""

    @property
    def stands(self) -> bool:
        return self.replaced_by is None and self.action != "withdrawn"


class Entries:
    """The logbook within one transaction. A filter is a field of `Entry` and the value that it must have."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def all(self, since: datetime | None = None, until: datetime | None = None, **filters: object) -> list[Entry]:
        """Replaced and withdrawn ones too, in the order in which they were added."""
        span = micros(since) if since else EARLIEST, micros(until) if until else LATEST
        return self._select("time BETWEEN ? AND ?", span, filters)

    def standing(self, **filters: object) -> list[Entry]:
        """The last entry of each record that is not withdrawn."""
        return self._select("replaced_by IS NULL AND action != 'withdrawn'", (), filters)

    def latest(self, number: int) -> Entry | None:
        """The last entry of the record to which an entry belongs."""
        found = self._select("1", (), {"id": number})
        return self._select("1", (), {"kind": found[0].kind, "record": found[0].record})[-1] if found else None

    def last_besides_notes(self) -> int | None:
        """The number of the newest entry that is no note. Every change to a record adds an entry."""
        row = self._db.execute("SELECT id FROM entries WHERE kind != 'note' ORDER BY id DESC LIMIT 1").fetchone()
        return row[0] if row else None

    def highest_alert(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(alert), 0) FROM entries").fetchone()[0])

    def add(self, kind: EntryKind, by: Authorship, action: Action = "written", **fields: Any) -> Entry:
        (number,) = self._db.execute("SELECT seq + 1 FROM sqlite_sequence WHERE name = 'entries'").fetchone()
        row = dict(
            Entry(id=number, kind=kind, action=action, time=by.time, user=by.user, **{"record": number} | fields)
        )
        names, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        self._db.execute(f"INSERT INTO entries ({names}) VALUES ({marks})", [_stored(each) for each in row.values()])
        return self.all(id=number)[0]

    def edit(self, entry: Entry, by: Authorship, **changes: Any) -> Entry:
        """An edit that changes nothing adds nothing, so a request may be repeated."""
        if all(_stored(getattr(entry, name)) == _stored(value) for name, value in changes.items()):
            return entry
        return self._replace(entry, by, "edited", changes)

    def withdraw(self, entry: Entry, by: Authorship) -> Entry:
        return self._replace(entry, by, "withdrawn", {})

    def rename(self, old: str, new: str) -> None:
        self._db.execute("UPDATE entries SET asset = ? WHERE asset = ?", (new, old))

    def _replace(self, entry: Entry, by: Authorship, action: Action, changes: dict[str, Any]) -> Entry:
        kept = entry.model_dump(exclude={"id", "kind", "action", "time", "user", "replaced_by"})
        new = self.add(entry.kind, by, action, **kept | changes)
        self._db.execute("UPDATE entries SET replaced_by = ? WHERE id = ?", (new.id, entry.id))
        return new

    def _select(self, condition: str, values: tuple[int, ...], filters: dict[str, object]) -> list[Entry]:
        if any(isinstance(each, int) and each.bit_length() > 63 for each in filters.values()):
            return []
        where = " AND ".join([condition, *(f'"{name}" IS ?' for name in filters)])
        rows = self._db.execute(
            f"SELECT * FROM entries WHERE {where} ORDER BY id", (*values, *map(_stored, filters.values()))
        )
        names = [column[0] for column in rows.description]
        return [_entry(dict(zip(names, row, strict=True))) for row in rows]


class Logbook:
    """Safe to use from any thread or process."""

    def __init__(self, path: Path) -> None:
        self._database = Database(path, _MIGRATIONS)

    @contextmanager
    def read(self) -> Iterator[Entries]:
        with self._database.read() as db:
            yield Entries(db)

    @contextmanager
    def write(self) -> Iterator[Entries]:
        with self._database.write() as db:
            yield Entries(db)

    def close(self) -> None:
        self._database.close()


def _stored(value: object) -> object:
    return micros(value) if isinstance(value, datetime) else value


def _entry(row: dict[str, Any]) -> Entry:
    return Entry.model_validate(row | {name: moment(row[name]) for name in _TIMES if row[name] is not None})
