"""From a collector's bucket into the store: each point once, however late it was written.

New points are those after a tag's bookmark. InfluxDB does not tell when a point arrived, so late ones are found by
counting: a day on which the server has another number of points than were read is read again. Corrected
ones are found by reading each day again, which is slower, and comparing its checksum.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

import numpy as np

from monitor.collect.influx.bookmarks import Bookmarks, Tally, tallies
from monitor.collect.influx.bucket import BEGINNING, Span
from monitor.collect.influx.reader import Reader, present
from monitor.store.reading_arrays import BAD, DAY_IN_MICROS, Batch, ReadingArray, in_order, join
from monitor.store.readings.repository import DELIVERY, Readings
from monitor.store.readings.tag_units import UNIT_STEP

# One count is of so many tags and days, which keeps it to seconds where there is a point every second.
_TAGS_COUNTED, _DAYS_COUNTED = 20, 30
_POINTS_READ_AGAIN = 200_000  # At once. That takes a second or two, for which new points wait.

Days = dict[str, dict[int, int]]
"""For each tag, a number of points by day."""


class Copier:
    """Raises `BucketError` for the source, and `StoreError` for the data folder. Neither loses a point."""

    def __init__(self, reader: Reader, bookmarks: Bookmarks, readings: Readings, stopping: Callable[[], bool]) -> None:
        self._reader, self._bookmarks, self._readings, self._stopping = reader, bookmarks, readings, stopping
        self.taken = 0
        self.no_number: set[str] = set()
        """The tags whose newest point is bad, or no number."""

    def take_new(self, tags: Collection[str]) -> Iterator[int]:
        """Up to now, so a point from the future waits for its time. Between parts it gives the time reached."""
        marks, extents, now = self._bookmarks.of, self._reader.extents, present()
        spans = {
            tag: (marks[tag].last + 1 if tag in marks else extents[tag][0].first, now) for tag in tags if tag in extents
        }
        for part, more in self._reader.read(spans):
            if self._stopping():
                return
            if part:
                self._store(part)
                self._bookmarks.advance(part, present())
                self.no_number = self.no_number - part.keys() | {
                    tag for tag in part if np.isnan(part[tag]["value"][-1])
                }
            if part and more:
                yield max(int(points["time"][-1]) for points in part.values())

    def last_days(self) -> Iterator[dict[str, Span]]:
        """What to count for points that a collector has held back: each bookmark's day, and the one before."""
        for tags in self._groups():
            ends = {tag: self._bookmarks.of[tag].last for tag in tags}
            yield {tag: (max((end // DAY_IN_MICROS - 1) * DAY_IN_MICROS, BEGINNING), end) for tag, end in ends.items()}

    def all_days(self) -> Iterator[dict[str, Span]]:
        """What to count for the rest, the newest first."""
        groups, firsts = self._groups(), dict[str, int]()
        for tags in groups:
            self._reader.survey(tags)  # Older history may have been added.
            firsts |= {
                tag: found[0].first // DAY_IN_MICROS * DAY_IN_MICROS
                for tag in tags
                if (found := self._reader.extents.get(tag))
            }
            yield {}
        length = _DAYS_COUNTED * DAY_IN_MICROS
        for stop in range(
            (present() // DAY_IN_MICROS + 1) * DAY_IN_MICROS,
            min(firsts.values(), default=present() + DAY_IN_MICROS),
            -length,
        ):
            for tags in groups:
                spans = {
                    tag: (max(stop - length, firsts[tag]), min(stop - 1, self._bookmarks.of[tag].last))
                    for tag in tags
                    if tag in firsts
                }
                yield {tag: (start, end) for tag, (start, end) in spans.items() if start <= end}

    def take_late(self, spans: Mapping[str, Span]) -> None:
        """Count, and read the days that differ. A span starts at midnight, and ends there or at the bookmark."""
        counts = self._reader.counts(spans)
        changed = {tag: self._bookmarks.differing(tag, days) for tag, days in counts.items()}
        for days in _in_steps((tag, dict(sorted(each.items()))) for tag, each in changed.items()):
            self.read_again(days)

    def days_to_read_again(self, most: int) -> Iterator[Days]:
        """Each tag's last so many days, in steps, as far back as the server has them."""

        def noted(tag: str) -> dict[int, int]:
            if tag not in self._reader.extents:
                return {}
            last = self._bookmarks.of[tag].last // DAY_IN_MICROS
            first = max(last - most + 1, self._reader.extents[tag][0].first // DAY_IN_MICROS)
            return {day: each.points for day, each in self._bookmarks.noted(tag, first, last).items()}

        return _in_steps((tag, noted(tag)) for tags in self._groups() for tag in tags)

    def read_again(self, days: Days) -> None:
        """Store what the source now has otherwise. Nothing is done about a day whose checksum is the same."""
        marks, parts = self._bookmarks.of, dict[str, list[ReadingArray]]()
        spans = {
            tag: (min(own) * DAY_IN_MICROS, min((max(own) + 1) * DAY_IN_MICROS - 1, marks[tag].last))
            for tag, own in days.items()
        }
        for part, _ in self._reader.read(spans):
            if self._stopping():
                return
            for tag, points in part.items():
                parts.setdefault(tag, []).append(_on_days(points, days[tag]))
        for tag in parts.keys() & self._reader.extents.keys():
            points, noted = join(parts[tag]), self._bookmarks.noted(tag, min(days[tag]), max(days[tag]))
            if changed := {day: each for day, each in tallies(points).items() if each != noted.get(day)}:
                # A day that only lacked its checksum has nothing new, and retention may have deleted its readings.
                known = [day for day, each in changed.items() if noted.get(day) == Tally(each.points, None)]
                self._correct(tag, in_order(_on_days(points, changed)), known)
                self._bookmarks.renote(tag, changed)

    def _groups(self) -> list[list[str]]:
        tags = [tag for tag in self._reader.extents if tag in self._bookmarks.of]
        return [tags[start : start + _TAGS_COUNTED] for start in range(0, len(tags), _TAGS_COUNTED)]

    def _correct(self, tag: str, points: ReadingArray, known_days: Collection[int]) -> None:
        """Numbers are compared as they are stored, and a corrected one keeps the unit of the one that it replaces."""
        stored = self._readings.stored(tag, int(points["time"][0]), int(points["time"][-1]))
        has = np.isin(points["time"], stored["time"])
        new, old = points[has], stored[np.isin(stored["time"], points["time"])]
        differs = (new["value"] != old["value"]) & ~((new["quality"] == BAD) & (old["quality"] % UNIT_STEP == BAD))
        if differs.any():
            new["quality"] += old["quality"] // UNIT_STEP * UNIT_STEP
            self._readings.append_as_stored(Batch.of_tag(tag, new[differs]))
            self.taken += int(differs.sum())
        self._store({tag: points[~has & ~np.isin(points["time"] // DAY_IN_MICROS, list(known_days))]})

    def _store(self, part: Mapping[str, ReadingArray]) -> None:
        if batches := [Batch.of_tag(tag, points) for tag, points in part.items() if len(points)]:
            batch = Batch.joined(batches)
            for start in range(0, len(batch), DELIVERY):
                self._readings.append_batch(batch.part(slice(start, start + DELIVERY)))
            self.taken += len(batch)


def _on_days(points: ReadingArray, days: Collection[int]) -> ReadingArray:
    return points[np.isin(points["time"] // DAY_IN_MICROS, list(days))]


def _in_steps(days_of_tags: Iterable[tuple[str, Mapping[int, int]]]) -> Iterator[Days]:
    step, points = dict[str, dict[int, int]](), 0
    for tag, days in days_of_tags:
        for day, count in days.items():
            step.setdefault(tag, {})[day] = count
            if (points := points + count) >= _POINTS_READ_AGAIN:
                yield step
                step, points = {}, 0
    if step:
        yield step
