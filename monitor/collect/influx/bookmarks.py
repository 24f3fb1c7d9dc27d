"""How far each tag has been read, and the count and checksum of its points on each day, kept across restarts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.store.database import Database
from monitor.store.reading_arrays import DAY_IN_MICROS, ReadingArray

MIGRATIONS = [
    """
    CREATE TABLE tags (tag TEXT PRIMARY KEY, origin TEXT NOT NULL, taken INTEGER NOT NULL, times BLOB NOT NULL);
    CREATE TABLE days (tag TEXT, day INTEGER, count INTEGER NOT NULL, PRIMARY KEY (tag, day)) WITHOUT ROWID
    """,
    "ALTER TABLE days ADD checksum INTEGER",  # Null for a day that was read before there were any.
]
_TIMES_KEPT = 25  # A whole day of an hourly meter.
_ADD = """INSERT INTO days VALUES (?1, ?2, ?3, ?4)
    ON CONFLICT (tag, day) DO UPDATE SET count = count + ?3, checksum = checksum + ?4"""
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Knuth's multiplicative hash: 2**64 over the golden ratio.


class Tally(NamedTuple):
    """Of one tag's points on one day."""

    points: int
    checksum: int | None


def tallies(points: ReadingArray) -> dict[int, Tally]:
    """By day, of points in time order. A checksum is a sum over the points, so later ones can be added to it."""
    mixed = points["time"].astype(np.uint64) * _MIXER ^ points["value"].copy().view(np.uint64)
    hashes = (mixed ^ mixed >> np.uint64(32)) * _MIXER >> np.uint64(32)
    days, starts, counts = np.unique(points["time"] // DAY_IN_MICROS, return_index=True, return_counts=True)
    sums = np.add.reduceat(hashes, starts)
    return {day: Tally(*each) for day, *each in zip(days.tolist(), counts.tolist(), sums.tolist(), strict=True)}


@dataclass(frozen=True)
class Bookmark:
    times: NDArray[np.int64]
    """Of the last few points."""
    taken: int
    """When the last was read, by our clock."""

    @property
    def last(self) -> int:
        return int(self.times[-1])

    @property
    def longest_pause(self) -> int:
        return int(np.diff(self.times).max(initial=0))


class Bookmarks:
    """Note points only once they are on disk. A crash in between reads them again, and the store keeps one of each.

    `origins` has, for each tag, all that decides what its stored readings are. If that changes, it is read anew.
    """

    def __init__(self, database: Database, origins: Mapping[str, str]) -> None:
        self._database, self._origins = database, origins
        with database.read() as db:
            self.of = {
                tag: Bookmark(np.frombuffer(times, "<i8"), taken)
                for tag, origin, taken, times in db.execute("SELECT * FROM tags")
                if origins.get(tag) == origin
            }

    def advance(self, read: Mapping[str, ReadingArray], now: int) -> None:
        moved = {}
        with self._database.write() as db:
            for tag, points in read.items():
                times = points["time"]
                if tag not in self.of:
                    db.execute("DELETE FROM days WHERE tag = ?", (tag,))
                db.executemany(_ADD, [(tag, day, *tally) for day, tally in tallies(points).items()])
                earlier = [self.of[tag].times] if tag in self.of else []
                moved[tag] = Bookmark(np.concatenate([*earlier, times[-_TIMES_KEPT:]])[-_TIMES_KEPT:], now)
                row = (tag, self._origins[tag], now, moved[tag].times.astype("<i8").tobytes())
                db.execute("INSERT OR REPLACE INTO tags VALUES (?, ?, ?, ?)", row)
        self.of |= moved

    def noted(self, tag: str, first_day: int, last_day: int) -> dict[int, Tally]:
        """By day, the newest first."""
        query = "SELECT day, count, checksum FROM days WHERE tag = ? AND day BETWEEN ? AND ? ORDER BY day DESC"
        with self._database.read() as db:
            return {day: Tally(*tally) for day, *tally in db.execute(query, (tag, first_day, last_day))}

    def differing(self, tag: str, counts: Mapping[int, int]) -> dict[int, int]:
        """Those of the server's counts by day that are not the ones noted."""
        noted = self.noted(tag, min(counts), max(counts)) if counts else {}
        return {day: count for day, count in counts.items() if day not in noted or noted[day].points != count}

    def renote(self, tag: str, days: Mapping[int, Tally]) -> None:
        with self._database.write() as db:
            rows = [(tag, day, *tally) for day, tally in days.items()]
            db.executemany("INSERT OR REPLACE INTO days VALUES (?, ?, ?, ?)", rows)
