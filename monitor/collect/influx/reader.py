"""The points of a source's tags, in each tag's unit. A tag that cannot be read is set aside, and the rest go on."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime

import numpy as np

from monitor.collect.influx.bucket import BEGINNING, QUALITY, Bucket, Extent, Labels, Refusal, Selector, Span
from monitor.collect.influx.matching import Absences, differences, run_together
from monitor.collect.values import as_number
from monitor.display import printable
from monitor.plant.storage import InfluxSettings
from monitor.plant.tags import Tag
from monitor.store.influx.connection import Keys
from monitor.store.reading_arrays import (
    BAD,
    DAY_IN_MICROS,
    EARLIEST,
    LATEST,
    ReadingArray,
    between,
    join,
    micros,
    reading_array,
)

log = logging.getLogger(__name__)

# At most two pages of each tag are in memory, at 17 bytes a point.
_POINTS_IN_ALL_PAGES, _SMALLEST_PAGE, _LARGEST_PAGE = 500_000, 1000, 20_000
# The server reads up to a query's LIMIT from every shard in its range, so a range is cut to hold about one page.
_FIRST_WINDOW, _MOST_GROWTH = 7 * DAY_IN_MICROS, 8


def present() -> int:
    return micros(datetime.now(UTC))


class Reader:
    """For one thread. Raises `BucketError`."""

    def __init__(self, name: str, settings: InfluxSettings, tags: Mapping[str, Tag]) -> None:
        keys = Keys(f"sources.{name}.influxdb.bucket", f"sources.{name}.influxdb.token")
        self.bucket, self.tags = Bucket(settings, keys), tags
        self.selectors = {
            each: Selector(tag.measurement or "", tag.field or "", tuple(sorted(tag.where.items())))
            for each, tag in tags.items()
        }
        self.extents: dict[str, list[Extent]] = {}
        """The series of each tag that can be read, as last surveyed."""
        self.faults: dict[str, str] = {}
        """Why each of the others cannot."""
        self._last_read: dict[str, set[Labels]] = {}
        self._warned_of_counts = False

    def survey(self, tags: Iterable[str]) -> None:
        """Find the series of these tags. Only that lets a tag be read, for the first time or after a fault."""
        absences, span = Absences(self.bucket), (BEGINNING, present())
        for tag, found in self.bucket.extents({tag: (self.selectors[tag], span) for tag in tags}):
            if isinstance(found, Refusal):
                self._refused(tag, found)
            elif not found:
                self._set_aside(tag, absences.explain(self.selectors[tag]))
            elif run_together(found):
                cause = f"It fits {len(found)} series at once, which differ in {differences(found)}."
                self._set_aside(tag, f"{cause} Choose one with 'where'.")
            else:
                self.extents[tag], self._last_read[tag] = found, {found[-1].labels}
                self.faults.pop(tag, None)

    def read(self, spans: Mapping[str, Span]) -> Iterator[tuple[dict[str, ReadingArray], bool]]:
        """The points in these spans, a part at a time, and whether more parts follow.

        All tags advance together, or an analysis made meanwhile would find some of them silent for years.
        """
        size = min(max(_POINTS_IN_ALL_PAGES // (len(spans) or 1), _SMALLEST_PAGE), _LARGEST_PAGE)
        unread, held = {tag: start for tag, (start, _) in spans.items()}, dict.fromkeys(spans, join([]))
        windows = dict.fromkeys(spans, _FIRST_WINDOW)
        while unread:
            starts = {tag: unread.pop(tag) for tag in list(unread) if len(held[tag]) < size}
            wanted = {tag: (start, min(start + windows[tag], spans[tag][1])) for tag, start in starts.items()}
            for tag, page in self._pages(wanted, size).items():
                held[tag] = join([held[tag], page])
                read_to = int(page["time"][-1]) if len(page) == size else wanted[tag][1]
                if read_to < spans[tag][1]:
                    unread[tag] = read_to + 1
                    windows[tag] = int((read_to + 1 - starts[tag]) * min(size / (len(page) or 1), _MOST_GROWTH))
            reached = min(unread.values(), default=LATEST) - 1
            part = {tag: between(points, EARLIEST, reached) for tag, points in held.items()}
            held = {tag: points[len(part[tag]) :] for tag, points in held.items()}
            yield {tag: points for tag, points in part.items() if len(points)}, bool(unread)

    def counts(self, spans: Mapping[str, Span]) -> dict[str, dict[int, int]]:
        """For each tag, the number of its points by day."""
        counts = {}
        for tag, found in self.bucket.counts(self._readable(spans)):
            if not isinstance(found, Refusal):
                counts[tag] = found
            elif not self._warned_of_counts:
                log.warning("%s will not count points, so late ones may be missed: %s", self.bucket.name, found.reason)
                self._warned_of_counts = True
        return counts

    def unmeasured(self, spans: Mapping[str, Span], series: Mapping[str, Iterable[Labels]]) -> dict[str, list[int]]:
        """For each tag, the times at which Telegraf marked its value as bad.

        A measurement's nodes all share the status's field, so it is asked of the tag's own series only.
        """
        measurements = {self.selectors[tag].measurement for tag in series}
        fields = self.bucket.fields(*measurements) if measurements else {}
        wanted = {
            (tag, labels): (selector._replace(where=(*selector.where, *labels)), spans[tag])
            for tag in series
            if QUALITY in fields.get((selector := self.selectors[tag]).measurement, ())
            for labels in series[tag]
        }
        times: dict[str, list[int]] = {}
        for (tag, _), found in self.bucket.unmeasured(wanted):
            if isinstance(found, Refusal):
                self._refused(tag, found)
            else:
                times.setdefault(tag, []).extend(found)
        return times

    def close(self) -> None:
        self.bucket.close()

    def _pages(self, spans: Mapping[str, Span], size: int) -> dict[str, ReadingArray]:
        pages = {}
        for tag, rows in self.bucket.rows(self._readable(spans), size):
            if isinstance(rows, Refusal):
                self._refused(tag, rows)
            elif rows:
                pages[tag] = as_reading_array(rows, self.tags[tag])
        # A second station may begin to write at any time, and its points must not pass for this tag's.
        covered = {tag: (int(page["time"][0]), int(page["time"][-1])) for tag, page in pages.items()}
        seen = dict(self.bucket.labels(self._readable(covered)))
        self.survey([tag for tag, labels in seen.items() if labels != self._last_read[tag]])
        for tag, labels in seen.items():
            if isinstance(labels, Refusal):  # Its status cannot be looked up.
                self._refused(tag, labels)
        self._last_read |= {tag: labels for tag, labels in seen.items() if isinstance(labels, set) and len(labels) == 1}
        series = {tag: labels for tag, labels in seen.items() if isinstance(labels, set)}
        for tag, times in self.unmeasured(covered, series).items():
            bad = np.isin(pages[tag]["time"], times)
            pages[tag]["value"][bad], pages[tag]["quality"][bad] = np.nan, BAD
        return {tag: pages.get(tag, join([])) for tag in spans if tag in self.extents}

    def _readable(self, spans: Mapping[str, Span]) -> dict[str, tuple[Selector, Span]]:
        return {tag: (self.selectors[tag], span) for tag, span in spans.items() if tag in self.extents}

    def _refused(self, tag: str, refusal: Refusal) -> None:
        self._set_aside(tag, f"The server refused its query: {refusal.reason}.")

    def _set_aside(self, tag: str, cause: str) -> None:
        self.extents.pop(tag, None)
        self.faults[tag] = printable(cause)


def as_reading_array(rows: Iterable[tuple[int, object]], tag: Tag) -> ReadingArray:
    """Text that is no number becomes a bad reading."""
    times, values = zip(*rows, strict=True)
    numbers = np.array([as_number(each) if type(each) is str else each for each in values], float)
    with np.errstate(over="ignore"):
        return reading_array(times, numbers * tag.scale + tag.offset, 0)
