"""The tables of the results' database."""

import sqlite3
import zlib
from typing import Literal

from pydantic import ValidationError

from monitor.display import Display
from monitor.results.assessment import Assessment
from monitor.store.reading_arrays import DAY_IN_MICROS, EARLIEST, LATEST
from monitor.store.results.table import Table

MIGRATIONS = [
    """
    CREATE TABLE assessments (asset TEXT PRIMARY KEY, assessment TEXT NOT NULL);
    CREATE TABLE blocks (
        asset TEXT NOT NULL, series TEXT NOT NULL, number INTEGER NOT NULL, rows BLOB NOT NULL,
        UNIQUE (asset, series, number));
    CREATE TABLE notes (topic TEXT NOT NULL, asset TEXT NOT NULL, note TEXT NOT NULL, UNIQUE (topic, asset));
    CREATE TABLE unpublished (id INTEGER PRIMARY KEY AUTOINCREMENT, lines BLOB NOT NULL)
    """
]
Series = Literal["daily", "hourly", "losses", "rollups"]
Topic = Literal[
    # Of one asset.
    "setup",  # A digest of all in the plant file and the code that shapes its results.
    "pending",  # The hours to condense again.
    "changed_from",  # The first hourly row that has changed since its outcome was worked out.
    "history_end",  # The newest reading of its imported history.
    "new_after",  # The same, once new readings have followed.
    "basis",  # What that outcome rests on.
    "published",  # The bucket that has a copy of its results, and the day of its status there.
    # Of the plant.
    "store",  # The store's name, and
    "cursor",  # how far its changes have been read.
    "oldest",  # The oldest reading that there has ever been.
    "oldest_left",  # The oldest that there was when that was last looked up.
    "missing_before",  # The same, if the store has lost older ones.
    "dropped_before",  # How far retention has deleted, and
    "dropped_on",  # on which day it last did.
    "history_came",  # When readings last came that retention would delete.
    "prices",  # Those with no date, as last seen, and the edits to them.
    "salvaged",  # What was saved from a damaged file.
    "uptime",  # The time that has surely passed.
    "held_back",  # By how many days retention is behind the clock, which it does not believe.
]
# Series are kept in blocks of time, so that a new hour rewrites a few kilobytes however long the history is.
_BLOCK: dict[Series, int] = {
    "daily": 64 * DAY_IN_MICROS,
    "hourly": 2 * DAY_IN_MICROS,
    "losses": 64 * DAY_IN_MICROS,
    "rollups": DAY_IN_MICROS,
}


class Ledger:
    """The results inside one transaction. Ranges include both ends."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def assessment(self, asset: str) -> str | None:
        """As JSON."""
        row = self._db.execute("SELECT assessment FROM assessments WHERE asset = ?", (asset,)).fetchone()
        return row[0] if row else None

    def set_assessment(self, asset: str, assessment: str) -> None:
        self._db.execute("INSERT OR REPLACE INTO assessments VALUES (?, ?)", (asset, assessment))

    def packed(self, asset: str, series: Series, start: int = EARLIEST, end: int = LATEST) -> list[bytes]:
        """The blocks that reach into a range, for `Table.unpack`."""
        rows = self._db.execute(
            "SELECT rows FROM blocks WHERE asset = ? AND series = ? AND number BETWEEN ? AND ? ORDER BY number",
            (asset, series, start // _BLOCK[series], end // _BLOCK[series]),
        )
        return [block for (block,) in rows]

    def table(self, asset: str, series: Series, start: int = EARLIEST, end: int = LATEST) -> Table:
        return unpacked(self.packed(asset, series, start, end)).between(start, end)

    def replace(self, asset: str, series: Series, rows: Table, start: int = EARLIEST, end: int = LATEST) -> None:
        """Make `rows` all that the series has in a range."""
        length = _BLOCK[series]
        before = self.table(asset, series, start // length * length, start - 1)
        after = self.table(asset, series, end + 1, (end // length + 1) * length - 1)
        self._db.execute(
            "DELETE FROM blocks WHERE asset = ? AND series = ? AND number BETWEEN ? AND ?",
            (asset, series, start // length, end // length),
        )
        blocks = Table.joined([before, after, rows]).blocks(length)
        self._db.executemany(
            "INSERT INTO blocks VALUES (?, ?, ?, ?)", [(asset, series, number, part.pack()) for number, part in blocks]
        )

    def note(self, topic: Topic, asset: str = "") -> str | None:
        """Something that the analyst must remember, about one asset or the whole plant."""
        row = self._db.execute("SELECT note FROM notes WHERE topic = ? AND asset = ?", (topic, asset)).fetchone()
        return row[0] if row else None

    def notes(self, topic: Topic) -> dict[str, str]:
        return dict(self._db.execute("SELECT asset, note FROM notes WHERE topic = ?", (topic,)))

    def set_note(self, topic: Topic, note: str | None, asset: str = "") -> None:
        if note is None:
            self._db.execute("DELETE FROM notes WHERE topic = ? AND asset = ?", (topic, asset))
        else:
            self._db.execute("INSERT OR REPLACE INTO notes VALUES (?, ?, ?)", (topic, asset, note))

    def forget(self, asset: str) -> None:
        self._db.execute("DELETE FROM assessments WHERE asset = ?", (asset,))
        self._db.execute("DELETE FROM blocks WHERE asset = ? AND series != 'rollups'", (asset,))
        self._db.execute("DELETE FROM notes WHERE asset = ?", (asset,))

    def assets_with_rollups(self) -> set[str]:
        return {asset for (asset,) in self._db.execute("SELECT DISTINCT asset FROM blocks WHERE series = 'rollups'")}

    def rollups_span(self) -> tuple[int, int] | None:
        """From the first day on which any asset has an hourly row to the end of the last."""
        first, last = self._db.execute(
            "SELECT min(number), max(number) FROM blocks WHERE series = 'rollups'"
        ).fetchone()
        return None if first is None else (first * _BLOCK["rollups"], (last + 1) * _BLOCK["rollups"])

    def move_rollups(self, old: str, new: str) -> None:
        """The old name's rows stand where both have one. The new name is then condensed again from its readings."""
        if len(rows := self.table(old, "rollups")):
            self.replace(new, "rollups", Table.joined([rows, self.table(new, "rollups").without(rows)]))
            self.replace(old, "rollups", Table())
            self.set_note("setup", None, new)

    def queue(self, lines: list[str]) -> None:
        """Keep lines for InfluxDB until it has taken them."""
        if lines:
            self._db.execute("INSERT INTO unpublished VALUES (NULL, ?)", (zlib.compress("\n".join(lines).encode(), 1),))

    def queued(self, about: int) -> tuple[int, list[str]]:
        """The oldest lines, up to about so many, and the id by which to clear them."""
        last, lines = 0, list[str]()
        rows = self._db.execute("SELECT id, lines FROM unpublished ORDER BY id")
        while len(lines) < about and (row := rows.fetchone()):
            last = row[0]
            lines += zlib.decompress(row[1]).decode().split("\n")
        rows.close()
        return last, lines

    def clear_queued(self, last: int) -> None:
        self._db.execute("DELETE FROM unpublished WHERE id <= ?", (last,))


def unpacked(blocks: list[bytes]) -> Table:
    return Table.joined([Table.unpack(block) for block in blocks])


def parsed(text: str | None, display: Display | None) -> Assessment | None:
    """None too for one that an earlier version stored in another shape. The first run replaces that."""
    try:
        return None if text is None else Assessment.model_validate_json(text, context=display)
    except ValidationError:
        return None
