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

POINT = np.dtype([("time", "<i8"), ("value", "<f8"), ("quality", "u1")])
ReadingArray = NDArray[np.void]
"""Readings of one tag, as `POINT`. A missing value is NaN, and its quality is bad."""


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


def points_of(times: Iterable[int], values: Iterable[float | None], qualities: Iterable[int] | int) -> ReadingArray:
    stamps = np.asarray(times, np.int64)
    points = np.empty(len(stamps), POINT)
    points["time"], points["value"], points["quality"] = stamps, np.asarray(values, float), qualities
    missing = ~np.isfinite(points["value"])
    points["value"][missing], points["quality"][missing] = np.nan, BAD
    return points


def join(parts: Iterable[ReadingArray | bytes]) -> ReadingArray:
    """Several runs of points, end to end. Far quicker than `np.concatenate`, which copies field by field."""
    return np.frombuffer(b"".join(part if isinstance(part, bytes) else part.tobytes() for part in parts), POINT)


def in_order(points: ReadingArray) -> ReadingArray:
    """The points by time. Of two at one time, the later in the array stands."""
    times = points["time"]
    if (times[1:] > times[:-1]).all():
        return points
    points = points.take(np.argsort(times, kind="stable"))
    return points[np.r_[points["time"][1:] != points["time"][:-1], True]]


def between(points: ReadingArray, start: int, end: int) -> ReadingArray:
    """Of points in time order, those from `start` to `end`, both included."""
    times = points["time"]
    return points[times.searchsorted(start) : times.searchsorted(end, side="right")]


def stretches(points: ReadingArray) -> list[ReadingArray]:
    """Points in time order, cut at long breaks, so that one late reading does not touch all the time since."""
    if points["time"][-1] - points["time"][0] <= DAY_IN_MICROS:
        return [points]
    return np.split(points, np.flatnonzero(np.diff(points["time"]) > DAY_IN_MICROS) + 1)


def as_series(points: ReadingArray) -> pd.Series:
    """The form that an analysis takes: NaN for a bad reading, and an uncertain one counted as usable."""
    index = pd.DatetimeIndex((points["time"] * 1000).astype("datetime64[ns]"), name="time", tz="UTC")
    return pd.Series(np.where(points["quality"] == BAD, np.nan, points["value"]), index=index, copy=False)


@dataclass(frozen=True)
class Batch:
    """Readings of many tags, in the order in which they came."""

    tags: Sequence[str]
    places: NDArray[np.int32]
    """For each point, the place of its tag in `tags`."""
    points: ReadingArray

    def __len__(self) -> int:
        return len(self.points)

    @classmethod
    def of(cls, readings: Sequence[Reading]) -> Self:
        return cls.of_rows([(tag, micros(time), value, _CODES[quality]) for tag, time, value, quality in readings])

    @classmethod
    def of_rows(cls, rows: Sequence[tuple[str, int, float | None, int]]) -> Self:
        """The inverse of `rows`."""
        tags, times, values, qualities = zip(*rows, strict=True)
        known: dict[str, int] = {}
        places = np.array([known.setdefault(tag, len(known)) for tag in tags], np.int32)
        return cls(list(known), places, points_of(times, values, qualities))

    @classmethod
    def of_tag(cls, tag: str, points: ReadingArray) -> Self:
        return cls([tag], np.zeros(len(points), np.int32), points)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> Self:
        known: dict[str, int] = {}
        places = [
            np.array([known.setdefault(tag, len(known)) for tag in batch.tags], np.int32)[batch.places]
            for batch in batches
        ]
        return cls(list(known), np.concatenate(places), join(batch.points for batch in batches))

    def part(self, which: slice | NDArray[np.bool_]) -> "Batch":
        return Batch(self.tags, self.places[which], self.points[which])

    def settled(self) -> "Batch":
        """The batch by tag and time, with one reading for each: the last that came."""
        order = np.lexsort((self.points["time"], self.places))
        places, times = self.places[order], self.points["time"][order]
        kept = order[np.r_[(places[1:] != places[:-1]) | (times[1:] != times[:-1]), True]]
        return Batch(self.tags, self.places[kept], self.points.take(kept))

    def by_tag(self) -> Iterator[tuple[str, ReadingArray]]:
        """The points of each tag of a settled batch."""
        edges = np.flatnonzero(np.diff(self.places, prepend=-1, append=-1)).tolist()
        for start, stop in pairwise(edges):
            yield self.tags[self.places[start]], self.points[start:stop]

    def newest(self) -> "Batch":
        """The last reading of each tag."""
        settled = self.settled()
        last = np.flatnonzero(np.diff(settled.places, append=-1))
        return Batch(self.tags, settled.places[last], settled.points.take(last))

    def rows(self) -> Iterator[tuple[str, int, float, int]]:
        """Tag, time, value and quality of each point, as plain Python values."""
        tags = [self.tags[place] for place in self.places.tolist()]
        return zip(tags, *(self.points[field].tolist() for field in ("time", "value", "quality")), strict=True)
