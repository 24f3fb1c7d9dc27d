"""Telling whether the results' file is damaged, and saving from it what cannot be worked out again."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from monitor.display import plural
from monitor.store.reading_arrays import moment
from monitor.store.results.repository import Results
from monitor.store.results.table import Table

_DAMAGE = (sqlite3.DatabaseError, zlib.error, ValueError, TypeError)
_MOST_UNREADABLE = 100_000  # Rows in a row. After so many, the rest of the table is gone too.


def is_damaged(path: Path) -> bool:
    """Reads the whole file. SQLite checks its structure, and the compressed rows carry checksums."""
    try:
        with closing(sqlite3.connect(path, timeout=60)) as db:
            if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
                return True
            for (packed,) in db.execute("SELECT rows FROM blocks UNION ALL SELECT lines FROM unpublished"):
                zlib.decompress(packed)
            for (text,) in db.execute("SELECT note FROM notes UNION ALL SELECT assessment FROM assessments"):
                if "\0" in text:
                    return True
    except _DAMAGE as error:
        # A full or failing disk is not the file's fault.
        faults = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF in faults
    return False


def salvage(damaged: Path, new: Path) -> None:
    """Copy the hourly rows that can be read to a new file, since their readings may have been deleted."""
    with closing(Results(new)) as results, results.write() as ledger:
        days, assets = 0, set[str]()
        for asset, rows in _readable_rollups(damaged):
            ledger.replace(asset, "rollups", rows, int(rows.times[0]), int(rows.times[-1]))
            days, assets = days + 1, assets | {asset}
        if span := ledger.rollups_span():
            ledger.set_note("oldest", str(span[0]))  # So the rows before the first reading that is left are kept.
            first = f"{moment(span[0]):%Y-%m-%d}"
            ledger.set_note(
                "salvaged",
                f"{plural(days, 'day')} of hourly rows in all, of {plural(len(assets), 'asset')}, from {first}",
            )


def _readable_rollups(path: Path) -> Iterator[tuple[str, Table]]:
    """A scan ends at a damaged page, so it is begun again from each row after that."""
    if not path.stat().st_size:
        return
    # Read-only, because closing would otherwise write the log into the damaged file.
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as db:
        try:
            db.execute("PRAGMA writable_schema = ON")  # This lets SQLite read a file that is cut short.
            db.execute("SELECT rowid FROM blocks LIMIT 0")
        except _DAMAGE:
            return
        query = "SELECT rowid, asset, series, rows FROM blocks WHERE rowid > ? ORDER BY rowid LIMIT 1"
        last, failures = 0, 0
        while failures < _MOST_UNREADABLE:
            try:
                if (row := db.execute(query, (last,)).fetchone()) is None:
                    return
            except _DAMAGE:
                last, failures = last + 1, failures + 1
                continue
            last, failures = max(row[0], last + 1), 0
            with suppress(*_DAMAGE):
                if row[2] == "rollups" and len(rows := Table.unpack(row[3])):
                    yield str(row[1]), rows
