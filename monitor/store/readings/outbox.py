"""Accepted readings on their way to the store, those that it rejected, and the newest of each tag."""

import json
import sqlite3
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from monitor.store.database import Database
from monitor.store.reading_arrays import DAY_IN_MICROS, READING_DTYPE, Batch, ReadingArray, in_order, join
from monitor.store.readings.archive import Rejection

_MIGRATIONS = [
    """
    CREATE TABLE batches (
        id INTEGER PRIMARY KEY AUTOINCREMENT, accepted REAL NOT NULL, size INTEGER NOT NULL,
        first INTEGER NOT NULL, last INTEGER NOT NULL, tags TEXT NOT NULL, places BLOB NOT NULL, points BLOB NOT NULL);
    CREATE INDEX batch_sizes ON batches (accepted, size);
    CREATE TABLE latest (tag TEXT PRIMARY KEY, time INTEGER NOT NULL, value REAL, quality INTEGER NOT NULL)
        WITHOUT ROWID;
    CREATE TABLE rejected (
        tag TEXT NOT NULL, time INTEGER NOT NULL, value REAL, quality INTEGER NOT NULL,
        rejected REAL NOT NULL, reason TEXT NOT NULL, UNIQUE (tag, time));
    CREATE INDEX rejections ON rejected (rejected)
    """,
    "SELECT 1",  # Qualities now carry the unit's number, which an older monitor would misread.
]
# A reading of the present replaces one that a wrong clock stamped far ahead, which would else stand until its day.
_NOTE_LATEST = f"""INSERT INTO latest VALUES (?1, ?2, ?3, ?4) ON CONFLICT (tag) DO UPDATE
    SET time = excluded.time, value = excluded.value, quality = excluded.quality
    WHERE excluded.time >= time OR (time > ?5 + {DAY_IN_MICROS} AND abs(excluded.time - ?5) < {DAY_IN_MICROS})"""


@dataclass(frozen=True)
class Backlog:
    readings: int
    batches: int
    since: datetime | None
    """When the oldest was accepted."""


@dataclass(frozen=True)
class Rejected:
    readings: int = 0
    time: datetime | None = None
    """Of the last rejection, as are `tag` and `reason`."""
    tag: str = ""
    reason: str = ""


class Outbox:
    """A batch is one row, so accepting readings costs one short write however many tags they belong to."""

    def __init__(self, path: Path) -> None:
        self._database = Database(path, _MIGRATIONS)

    def put(self, batch: Batch) -> None:
        with self._database.write() as db:
            _queue(db, batch)
            _note_latest(db, batch.newest())

    def newest_id(self) -> int:
        with self._database.read() as db:
            return int(db.execute("SELECT coalesce(max(id), 0) FROM batches").fetchone()[0])

    def oldest(self, about: int) -> tuple[int, Batch] | None:
        """The oldest batches as one, up to about so many readings, and the id of the last of them."""
        batches, last = [], 0
        with self._database.read() as db:
            rows = db.execute("SELECT id, tags, places, points FROM batches ORDER BY id")
            for row in rows:
                last = row[0]
                batches.append(_batch(*row[1:]))
                about -= len(batches[-1])
                if about <= 0:
                    break
            rows.close()
        return (last, Batch.joined(batches).settled()) if batches else None

    def delivered(self, last_id: int, rejections: Sequence[Rejection]) -> None:
        with self._database.write() as db:
            db.execute("DELETE FROM batches WHERE id <= ?", (last_id,))
            _set_aside(db, rejections)

    def set_aside(self, rejections: Sequence[Rejection]) -> None:
        with self._database.write() as db:
            _set_aside(db, rejections)

    def waiting(self, tag: str, start: int, end: int) -> ReadingArray:
        """The readings of a tag that have not been delivered, in time order."""
        query = "SELECT tags, places, points FROM batches WHERE last >= ? AND first <= ? AND instr(tags, ?) ORDER BY id"
        parts = []
        with self._database.read() as db:
            for row in db.execute(query, (start, end, json.dumps(tag))):
                batch = _batch(*row)
                if tag in batch.tags:
                    times = batch.readings["time"]
                    parts.append(
                        batch.readings[(batch.places == batch.tags.index(tag)) & (times >= start) & (times <= end)]
                    )
        return in_order(join(parts))

    def waiting_tags(self) -> set[str]:
        with self._database.read() as db:
            return {tag for (tags,) in db.execute("SELECT DISTINCT tags FROM batches") for tag in json.loads(tags)}

    def rename(self, old: str, new: str, renumbered: Callable[[ReadingArray], ReadingArray]) -> None:
        """Give a tag's waiting, rejected and newest readings to another, with the unit numbers of that one."""

        def renamed(batch: Batch) -> Batch:
            readings = batch.readings.copy()
            if old in batch.tags:
                its = batch.places == batch.tags.index(old)
                readings[its] = renumbered(readings[its])
            return Batch.joined([Batch([new if tag == old else tag for tag in batch.tags], batch.places, readings)])

        with self._database.write() as db:
            for (number,) in db.execute("SELECT id FROM batches WHERE instr(tags, ?)", (json.dumps(old),)).fetchall():
                row = db.execute("SELECT tags, places, points FROM batches WHERE id = ?", (number,)).fetchone()
                change = "UPDATE batches SET tags = ?, places = ?, points = ? WHERE id = ?"
                db.execute(change, (*_content(renamed(_batch(*row))), number))
            if rows := db.execute("SELECT tag, time, value, quality FROM rejected WHERE tag = ?", (old,)).fetchall():
                changes = [(new, quality, old, time) for _, time, _, quality in renamed(Batch.of_rows(rows)).rows()]
                db.executemany(
                    "UPDATE OR REPLACE rejected SET tag = ?, quality = ? WHERE tag = ? AND time = ?", changes
                )
            if rows := db.execute("SELECT * FROM latest WHERE tag = ?", (old,)).fetchall():
                _note_latest(db, renamed(Batch.of_rows(rows)))
                db.execute("DELETE FROM latest WHERE tag = ?", (old,))

    def latest(self) -> list[tuple[str, int, float | None, int]]:
        """As the rows of a batch."""
        with self._database.read() as db:
            return db.execute("SELECT * FROM latest").fetchall()

    def note_latest(self, batch: Batch) -> None:
        """Take in readings that reached the store by another way."""
        with self._database.write() as db:
            _note_latest(db, batch)

    def backlog(self) -> Backlog:
        with self._database.read() as db:
            size, count, since = db.execute("SELECT total(size), count(*), min(accepted) FROM batches").fetchone()
        return Backlog(int(size), count, datetime.fromtimestamp(since, UTC) if count else None)

    def rejected(self) -> Rejected:
        with self._database.read() as db:
            count = db.execute("SELECT count(*) FROM rejected").fetchone()[0]
            last = db.execute("SELECT rejected, tag, reason FROM rejected ORDER BY rejected DESC LIMIT 1").fetchone()
        return Rejected(count, datetime.fromtimestamp(last[0], UTC), *last[1:]) if count else Rejected()

    def retry_rejected(self, most: int) -> int:
        """Put up to so many rejected readings back in the queue, and give their number."""
        with self._database.write() as db:
            rows = db.execute("SELECT rowid, tag, time, value, quality FROM rejected LIMIT ?", (most,)).fetchall()
            if rows:
                _queue(db, Batch.of_rows([row[1:] for row in rows]))
                db.executemany("DELETE FROM rejected WHERE rowid = ?", [row[:1] for row in rows])
        return len(rows)

    def close(self) -> None:
        self._database.close()


def _queue(db: sqlite3.Connection, batch: Batch) -> None:
    times = batch.readings["time"]
    extent = (len(batch), int(times.min()), int(times.max()))
    db.execute("INSERT INTO batches VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", (time.time(), *extent, *_content(batch)))


def _content(batch: Batch) -> tuple[str, bytes, bytes]:
    return json.dumps(batch.tags), batch.places.astype("<i4").tobytes(), batch.readings.tobytes()


def _note_latest(db: sqlite3.Connection, batch: Batch) -> None:
    now = time.time_ns() // 1000
    db.executemany(_NOTE_LATEST, [(*row, now) for row in batch.rows()])


def _set_aside(db: sqlite3.Connection, rejections: Sequence[Rejection]) -> None:
    now = time.time()
    rows = ((*row, now, reason) for batch, reason in rejections for row in batch.rows())
    db.executemany("INSERT OR REPLACE INTO rejected VALUES (?, ?, ?, ?, ?, ?)", rows)


def _batch(tags: str, places: bytes, readings: bytes) -> Batch:
    return Batch(json.loads(tags), np.frombuffer(places, "<i4"), np.frombuffer(readings, READING_DTYPE))
