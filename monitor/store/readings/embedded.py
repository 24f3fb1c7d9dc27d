"""The embedded archive: each tag's readings in SQLite, packed a few hundred to a row.

A row for each reading would make a year's import or analysis some thirty times slower.
"""

import math
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path

from monitor.store.database import Database
from monitor.store.reading_arrays import (
    EARLIEST,
    LATEST,
    READING_DTYPE,
    Batch,
    ReadingArray,
    between,
    in_order,
    join,
    stretches,
)
from monitor.store.readings.archive import Archive, Change, Rejection
from monitor.store.readings.tag_units import TagUnits

_MIGRATIONS = [
    """
    CREATE TABLE chunks (tag TEXT NOT NULL, first INTEGER NOT NULL, points BLOB NOT NULL, UNIQUE (tag, first));
    CREATE TABLE changes (
        id INTEGER PRIMARY KEY AUTOINCREMENT, tag TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL)
    """
]
_CHUNK = 232  # So many readings and a tag's name fill one page, so adding to a tag rewrites one page.
_CHANGES_KEPT = 100_000
# The chunks of a tag do not overlap. A range begins in the last chunk that starts at or before it.
_REACHING = """tag = :tag AND first <= :end
    AND first >= coalesce((SELECT max(first) FROM chunks WHERE tag = :tag AND first <= :start), :start)"""
_TAGS = """WITH RECURSIVE tags(tag) AS (
    SELECT min(tag) FROM chunks UNION ALL
    SELECT (SELECT min(tag) FROM chunks WHERE tag > tags.tag) FROM tags WHERE tag IS NOT NULL
) SELECT tag FROM tags WHERE tag IS NOT NULL"""


class EmbeddedArchive(Archive):
    name = "the embedded store"
    pace = 300.0  # Queries look in the outbox too, and rare deliveries spare the disk.

    def __init__(self, path: Path, units: TagUnits) -> None:
        self._database, self.units = Database(path, _MIGRATIONS), units

    def write(self, batch: Batch) -> list[Rejection]:
        with self._database.write() as db:
            for tag, readings in batch.by_tag():
                for stretch in stretches(readings):
                    _merge(db, tag, stretch)
        return []

    def check(self) -> None:
        with self._database.write():
            pass

    def close(self) -> None:
        self._database.close()

    def stored(self, tags: Sequence[str], start: int, end: int, limit: int | None = None) -> dict[str, ReadingArray]:
        with self._database.read() as db:
            return {tag: _read(db, tag, start, end, limit)[:limit] for tag in tags}

    def last_stored(self, tag: str, start: int, end: int, limit: int) -> ReadingArray:
        with self._database.read() as db:
            return _read(db, tag, start, end, limit, backwards=True)[-limit:]

    def first_time(self, tags: Sequence[str] | None, start: int) -> int | None:
        with self._database.read() as db:
            found = [_read(db, tag, start, LATEST, 1) for tag in (_tags(db) if tags is None else tags)]
        return min((int(readings["time"][0]) for readings in found if len(readings)), default=None)

    def last_time(self, end: int) -> int | None:
        with self._database.read() as db:
            found = [_read(db, tag, EARLIEST, end, 1, backwards=True) for tag in _tags(db)]
        return max((int(readings["time"][-1]) for readings in found if len(readings)), default=None)

    def batches(self, about: int) -> Iterator[Batch]:
        """All the readings, about so many at a time."""
        with self._database.read() as db:
            chunks = db.execute("SELECT tag, points FROM chunks ORDER BY tag, first")
            while rows := chunks.fetchmany(about // _CHUNK + 1):
                yield Batch.joined([Batch.of_tag(tag, join([blob])) for tag, blob in rows])

    def count(self) -> int:
        with self._database.read() as db:
            return int(db.execute("SELECT total(length(points)) FROM chunks").fetchone()[0]) // READING_DTYPE.itemsize

    def changes(self, cursor: str | None) -> tuple[list[Change], str]:
        seen = int(cursor or 0)
        with self._database.write() as db:
            # Some that were seen are kept: a power cut may take back the results that hold the cursor.
            db.execute("DELETE FROM changes WHERE id <= ?", (seen - _CHANGES_KEPT,))
            rows = db.execute("SELECT id, tag, first, last FROM changes WHERE id > ? ORDER BY id", (seen,)).fetchall()
        return [Change(*row[1:]) for row in rows], str(rows[-1][0] if rows else seen)

    def drop_before(self, time: int) -> None:
        for tag in self.tags():
            self.drop(tag, EARLIEST, time - 1)

    def drop(self, tag: str, start: int, end: int) -> None:
        with self._database.write() as db:
            before = between(join(blob for (blob,) in _chunks(db, tag, start, start)), EARLIEST, start - 1)
            after = between(join(blob for (blob,) in _chunks(db, tag, end, end)), end + 1, LATEST)
            db.execute(f"DELETE FROM chunks WHERE {_REACHING}", {"tag": tag, "start": start, "end": end})
            _insert(db, tag, join([before, after]), _CHUNK)

    def tags(self) -> set[str]:
        with self._database.read() as db:
            return set(_tags(db))


def _tags(db: sqlite3.Connection) -> list[str]:
    return [tag for (tag,) in db.execute(_TAGS)]


def _chunks(db: sqlite3.Connection, tag: str, start: int, end: int, order: str = "ASC") -> sqlite3.Cursor:
    query = f"SELECT points FROM chunks WHERE {_REACHING} ORDER BY first {order}"
    return db.execute(query, {"tag": tag, "start": start, "end": end})


def _read(
    db: sqlite3.Connection, tag: str, start: int, end: int, enough: int | None, backwards: bool = False
) -> ReadingArray:
    """The readings of a range; or at least `enough` of them, from its start or from its end."""
    chunks = _chunks(db, tag, start, end, "DESC" if backwards else "ASC")
    if enough is None:
        return between(join(blob for (blob,) in chunks), start, end)
    parts = []
    for row in chunks:
        parts.append(between(join(row), start, end))
        enough -= len(parts[-1])
        if enough <= 0:
            break
    chunks.close()
    return join(parts[::-1] if backwards else parts)


def _merge(db: sqlite3.Connection, tag: str, new: ReadingArray) -> None:
    first, last = int(new["time"][0]), int(new["time"][-1])
    old = b"".join(blob for (blob,) in _chunks(db, tag, first, last))
    merged = in_order(join([old, new]))
    if merged.tobytes() == old:
        return
    db.execute(f"DELETE FROM chunks WHERE {_REACHING}", {"tag": tag, "start": first, "end": last})
    # Chunks are filled where readings are added at the end. In the middle, that would leave a crumb each time.
    at_end = merged["time"][-1] == last
    _insert(db, tag, merged, _CHUNK if at_end else math.ceil(len(merged) / math.ceil(len(merged) / _CHUNK)))
    db.execute("INSERT INTO changes (tag, first, last) VALUES (?, ?, ?)", (tag, first, last))


def _insert(db: sqlite3.Connection, tag: str, readings: ReadingArray, size: int) -> None:
    packed, width = readings.tobytes(), size * readings.itemsize
    rows = [
        (tag, first, packed[n * width : (n + 1) * width]) for n, first in enumerate(readings["time"][::size].tolist())
    ]
    db.executemany("INSERT INTO chunks VALUES (?, ?, ?)", rows)
