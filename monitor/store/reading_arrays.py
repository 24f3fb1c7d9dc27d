"""One reading, and the arrays in which many travel."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Quality = Literal["good", "uncertain", "bad"]
QUALITIES: tuple[Quality, ...] = ("good", "uncertain", "bad")
BAD = QUALITIES.index("bad")
_CODES = {quality: code for code, quality in enumerate(QUALITIES)}

_EPOCH, _MICROSECOND = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)
SECOND_IN_MICROS = 1_000_000
"""Times in the store are whole microseconds since 1970."""
HOUR_IN_MICROS, DAY_IN_MICROS = 3600 * SECOND_IN_MICROS, 86_400 * SECOND_IN_MICROS
EARLIEST, LATEST = -9 * 10**15, 9 * 10**15
"""The years 1684 and 2255: just inside what pandas and InfluxDB can hold in nanoseconds."""

READING_DTYPE = np.dtype([("time", "<i8"), ("value", "<f8"), ("quality", "u1")])
ReadingArray = NDArray[np.void]
"""Readings of one tag, as `READING_DTYPE`. A missing value is NaN, and its quality is bad."""


class Reading(NamedTuple):
    tag: str
    time: datetime
    """With a zone."""
    value: float | None
    """In the tag's own unit. A reading with no finite value is stored as bad."""
    quality: Quality = "good"


def micros(time: datetime) -> int:
    return (time - _EPOCH) // _MICROSECOND


def moment(time: int) -> datetime:
    """The inverse of `micros`."""
    return _EPOCH + timedelta(microseconds=time)


def reading_of(tag: str, time: int, value: float | None, quality: int) -> Reading:
    return Reading(tag, moment(time), None if value is None or math.isnan(value) else value, QUALITIES[quality])


def reading_array(times: Iterable[int], values: Iterable[float | None], qualities: Iterable[int] | int) -> ReadingArray:
    stamps = np.asarray(times, np.int64)
    readings = np.empty(len(stamps), READING_DTYPE)
    readings["time"], readings["value"], readings["quality"] = stamps, np.asarray(values, float), qualities
    missing = ~np.isfinite(readings["value"])
    readings["value"][missing], readings["quality"][missing] = np.nan, BAD
    return readings


def join(parts: Iterable[ReadingArray | bytes]) -> ReadingArray:
    """Several runs of readings, end to end. Far quicker than `np.concatenate`, which copies field by field."""
    return np.frombuffer(b"".join(part if isinstance(part, bytes) else part.tobytes() for part in parts), READING_DTYPE)


def in_order(readings: ReadingArray) -> ReadingArray:
    """The readings by time. Of two at one time, the later in the array stands."""
    times = readings["time"]
    if (times[1:] > times[:-1]).all():
        return readings
    readings = readings.take(np.argsort(times, kind="stable"))
    return readings[np.r_[readings["time"][1:] != readings["time"][:-1], True]]


def between(readings: ReadingArray, start: int, end: int) -> ReadingArray:
    """Of readings in time order, those from `start` to `end`, both included."""
    times = readings["time"]
    return readings[times.searchsorted(start) : times.searchsorted(end, side="right")]


def stretches(readings: ReadingArray) -> list[ReadingArray]:
    """Readings in time order, cut at long breaks, so that one late reading does not touch all the time since."""
    if readings["time"][-1] - readings["time"][0] <= DAY_IN_MICROS:
        return [readings]
    return np.split(readings, np.flatnonzero(np.diff(readings["time"]) > DAY_IN_MICROS) + 1)


def as_series(readings: ReadingArray) -> pd.Series:
    """The form that an analysis takes: NaN for a bad reading, and an uncertain one counted as usable."""
    index = pd.DatetimeIndex((readings["time"] * 1000).astype("datetime64[ns]"), name="time", tz="UTC")
    return pd.Series(np.where(readings["quality"] == BAD, np.nan, readings["value"]), index=index, copy=False)


@dataclass(frozen=True)
class Batch:
    """Readings of many tags, in the order in which they came."""

    tags: Sequence[str]
    places: NDArray[np.int32]
    """For each reading, the place of its tag in `tags`."""
    readings: ReadingArray

    def __len__(self) -> int:
        return len(self.readings)

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> Self:
        return cls.of_rows([(tag, micros(time), value, _CODES[quality]) for tag, time, value, quality in readings])

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[str, int, float | None, int]]) -> Self:
        """The inverse of `rows`."""
        tags, times, values, qualities = zip(*rows, strict=True)
        known: dict[str, int] = {}
        places = np.array([known.setdefault(tag, len(known)) for tag in tags], np.int32)
        return cls(list(known), places, reading_array(times, values, qualities))

    @classmethod
    def of_tag(cls, tag: str, readings: ReadingArray) -> Self:
        return cls([tag], np.zeros(len(readings), np.int32), readings)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> Self:
        known: dict[str, int] = {}
        places = [
            np.array([known.setdefault(tag, len(known)) for tag in batch.tags], np.int32)[batch.places]
            for batch in batches
        ]
        return cls(list(known), np.concatenate(places), join(batch.readings for batch in batches))

    def part(self, which: slice | NDArray[np.bool_]) -> "Batch":
        return Batch(self.tags, self.places[which], self.readings[which])

    def settled(self) -> "Batch":
        """The batch by tag and time, with one reading for each: the last that came."""
        order = np.lexsort((self.readings["time"], self.places))
        places, times = self.places[order], self.readings["time"][order]
        kept = order[np.r_[(places[1:] != places[:-1]) | (times[1:] != times[:-1]), True]]
        return Batch(self.tags, self.places[kept], self.readings.take(kept))

    def by_tag(self) -> Iterator[tuple[str, ReadingArray]]:
        """The readings of each tag of a settled batch."""
        edges = np.flatnonzero(np.diff(self.places, prepend=-1, append=-1)).tolist()
        for start, stop in pairwise(edges):
            yield self.tags[self.places[start]], self.readings[start:stop]

    def newest(self) -> "Batch":
        """The last reading of each tag."""
        settled = self.settled()
        last = np.flatnonzero(np.diff(settled.places, append=-1))
        return Batch(self.tags, settled.places[last], settled.readings.take(last))

    def rows(self) -> Iterator[tuple[str, int, float, int]]:
        """Tag, time, value and quality of each reading, as plain Python values."""
        tags = [self.tags[place] for place in self.places.tolist()]
        return zip(tags, *(self.readings[field].tolist() for field in ("time", "value", "quality")), strict=True)
