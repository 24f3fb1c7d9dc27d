"""Alerts and undelivered messages on disk. Both change in one transaction, so a restart sends nothing twice."""

import sqlite3
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TypeVar

from pydantic import BaseModel

from monitor.alerts.model import Alert, Message
from monitor.display import Display
from monitor.store.folder import DataFolder

_MIGRATIONS = [
    """
    CREATE TABLE alerts (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT NOT NULL);
    CREATE TABLE messages (id INTEGER PRIMARY KEY, json TEXT NOT NULL)
    """,
    # A message named its alert only in the last line of its body: "Alert 12. https://…".
    """
    UPDATE messages SET json = json_set(json, '$.fault', coalesce((
        SELECT max(alerts.id) FROM alerts
        WHERE instr(json_extract(messages.json, '$.body'), char(10, 10) || 'Alert ' || alerts.id || '.')
    ), -id))
    """,
    "CREATE TABLE weeks (route TEXT NOT NULL, monday TEXT NOT NULL)",
]
Row = TypeVar("Row", bound=BaseModel)


class AlertStorage:
    """`alerts`, `messages` and `weeks` are what is on disk. Not safe for two threads at once."""

    def __init__(self, folder: DataFolder) -> None:
        self._database = folder.database("alerts", _MIGRATIONS)
        with self._database.read() as db:
            self.alerts = _read(db, "alerts", Alert, folder.display)
            self.messages = _read(db, "messages", Message, folder.display)
            weeks = db.execute("SELECT route, monday FROM weeks ORDER BY rowid")
            self.weeks = [(route, date.fromisoformat(monday)) for route, monday in weeks]
            """Those for which a route's work list has been dealt with."""
            highest = db.execute("SELECT seq FROM sqlite_sequence WHERE name = 'alerts'").fetchone()
        self.highest_id: int = highest[0] if highest else 0
        """Of any alert before this start, dropped ones too: an id is never given out again."""

    def save(
        self, alerts: Mapping[int, Alert], messages: Mapping[int, Message], weeks: Sequence[tuple[str, date]]
    ) -> None:
        """Write what differs from the disk. Raises `StoreError`, and then nothing has changed."""
        if alerts == self.alerts and messages == self.messages and weeks == self.weeks:
            return
        with self._database.write() as db:
            _write(db, "alerts", self.alerts, alerts)
            _write(db, "messages", self.messages, messages)
            if weeks != self.weeks:
                db.execute("DELETE FROM weeks")
                db.executemany("INSERT INTO weeks VALUES (?, ?)", [(route, str(monday)) for route, monday in weeks])
        self.alerts, self.messages, self.weeks = dict(alerts), dict(messages), list(weeks)


def _read(db: sqlite3.Connection, table: str, kind: type[Row], display: Display) -> dict[int, Row]:
    rows = db.execute(f"SELECT id, json FROM {table} ORDER BY id")
    return {number: kind.model_validate_json(text, context=display) for number, text in rows}


def _write(db: sqlite3.Connection, table: str, old: Mapping[int, Row], new: Mapping[int, Row]) -> None:
    db.executemany(f"DELETE FROM {table} WHERE id = ?", [(number,) for number in old.keys() - new.keys()])
    changed = [number for number, row in new.items() if row is not old.get(number) and row != old.get(number)]
    db.executemany(
        f"INSERT OR REPLACE INTO {table} VALUES (?, ?)",
        [(number, new[number].model_dump_json(round_trip=True)) for number in changed],
    )
