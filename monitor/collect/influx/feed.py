"""One source, followed through every outage: what is done when, and how it is going."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, Generic, TypeVar

from monitor.collect.health import SourceHealth
from monitor.collect.influx.bookmarks import Bookmarks
from monitor.collect.influx.bucket import BucketError
from monitor.collect.influx.copying import Copier
from monitor.collect.influx.reader import Reader, present
from monitor.collect.influx.silence import all_silent, silent_tags
from monitor.display import Display
from monitor.plant.sources import InfluxSource
from monitor.store.database import StoreError
from monitor.store.reading_arrays import DAY_IN_MICROS, moment
from monitor.store.readings.repository import Readings

log = logging.getLogger(__name__)

Step = TypeVar("Step")

# The server has other users. A search rests so many times as long as it took, so it has 5 % or 2 % of the time.
_REST, _LONG_REST = 20, 50
_INTERVALS_BETWEEN_FULL_COUNTS = 6
_MOST_WAITING = 1_000_000  # In the outbox. Beyond that, history waits where it is until the store has caught up.
_WAIT_FOR_STORE, _LONGEST_RETRY, _PROGRESS_EVERY = 0.5, 15.0, 60.0  # Seconds.


class _Search(Generic[Step]):
    """A search for late or corrected points, made a step at a time and begun again after `pause` seconds."""

    def __init__(
        self, steps: Callable[[], Iterator[Step]], take: Callable[[Step], None], rest: int, pause: float
    ) -> None:
        self._begin, self._take, self._rest, self._pause = steps, take, rest, pause
        self._steps: Iterator[Step] | None = None
        self.due = 0.0

    def step(self) -> None:
        began = time.monotonic()
        self._steps = self._steps or self._begin()
        try:
            if (step := next(self._steps, None)) is not None:
                self._take(step)
        finally:  # A query that times out must rest too.
            self.due = time.monotonic() + self._rest * (time.monotonic() - began)
        if step is None:
            self._steps, self.due = None, time.monotonic() + self._pause


class Feed:
    """`run` it on a thread of its own. `health` may be read from any. `wake` asks for an analysis."""

    def __init__(
        self,
        name: str,
        source: InfluxSource,
        reader: Reader,
        bookmarks: Bookmarks,
        readings: Readings,
        display: Display,
        wake: Callable[[], None],
        stopping: threading.Event,
    ) -> None:
        self._name, self._interval, self._reader, self._bookmarks = name, source.interval, reader, bookmarks
        self._readings, self._display, self._wake, self._stopping = readings, display, wake, stopping
        self._copier = copier = Copier(reader, bookmarks, readings, stopping.is_set)
        long_pause = _INTERVALS_BETWEEN_FULL_COUNTS * source.interval
        self._searches: list[_Search[Any]] = [
            _Search(copier.last_days, copier.take_late, _REST, source.interval),
            _Search(copier.all_days, copier.take_late, _LONG_REST, long_pause),
            _Search(partial(copier.days_to_read_again, 2), copier.read_again, _LONG_REST, source.interval),
            _Search(
                partial(copier.days_to_read_again, present() // DAY_IN_MICROS),
                copier.read_again,
                _LONG_REST,
                long_pause,
            ),
        ]
        self._history: Iterator[int] = iter(())
        self._behind: set[str] = set()
        self._poll_due = self._survey_due = self._progress_due = 0.0
        self._folder_problem = ""
        tags = dict.fromkeys(reader.tags)
        self.health = SourceHealth(source.influxdb.url, False, datetime.now(UTC), None, 0, 0, 0.0, tags)

    def run(self) -> None:
        pause = 0.0
        while not self._stopping.wait(pause):
            try:
                pause = self._step()
                self._folder_problem = ""
                self._report(*self._problems())
            except Exception as error:
                pause, self._poll_due, self._behind = min(self._interval, _LONGEST_RETRY), 0.0, set()
                self._failed(error)
        self._reader.close()

    def _step(self) -> float:
        """Do what is due, and give the seconds until more is."""
        if time.monotonic() >= self._poll_due:
            self._poll_due = time.monotonic() + self._interval
            self._poll()
        store_keeps_up = not self._behind or self._readings.outbox.backlog().readings < _MOST_WAITING
        if self._behind and store_keeps_up:
            self._read_history()
        for search in self._searches:
            if time.monotonic() >= search.due:
                search.step()
        if self._behind:
            return 0.0 if store_keeps_up else _WAIT_FOR_STORE
        return max(min(self._poll_due, *(each.due for each in self._searches)) - time.monotonic(), 0.0)

    def _poll(self) -> None:
        reader, marks = self._reader, self._bookmarks.of
        reader.bucket.check()
        if (began := time.monotonic()) >= self._survey_due:
            reader.survey([tag for tag in reader.tags if tag not in reader.extents])
            self._survey_due = time.monotonic() + _REST * (time.monotonic() - began)
        # Years of a new tag must not hold up the present of the others.
        yesterday = present() - DAY_IN_MICROS
        old = {tag for tag in reader.extents if tag not in marks or marks[tag].last < yesterday}
        for _ in self._copier.take_new(reader.extents.keys() - old - self._behind):
            pass
        if old and not self._behind:
            self._behind, self._history = old, self._copier.take_new(old)

    def _read_history(self) -> None:
        taken, reached = self._copier.taken, next(self._history, None)
        if reached is None:
            if self._progress_due:
                log.info("%s: its history has been read.", self._name)
            if self._progress_due or self._copier.taken > taken:
                self._wake()
            self._behind, self._progress_due = set(), 0.0
        elif time.monotonic() >= self._progress_due:
            log.info("%s: reading its history, now at %s.", self._name, self._display.time(moment(reached)))
            self._progress_due = time.monotonic() + _PROGRESS_EVERY

    def _problems(self) -> tuple[str | None, dict[str, str]]:
        """Of the whole source, and of single tags."""
        tags, now = self._reader.tags, present()
        marks = {tag: mark for tag, mark in self._bookmarks.of.items() if tag in self._reader.extents}
        if not self._behind and all_silent(tags, marks, now):
            since = self._display.time(moment(max(mark.last for mark in marks.values())))
            return f"{self._reader.bucket.name} has had no new point since {since}. Check what writes to it.", {}
        problems = dict.fromkeys(self._copier.no_number - self._behind, "Its newest value is bad, or is not a number.")
        for tag in silent_tags(tags, marks, now) - self._behind:
            since = self._display.time(moment(marks[tag].last))
            problems[tag] = f"It has had no new point since {since}. If such a pause is usual, give it a longer 'hold'."
        return None, problems | self._reader.faults

    def _failed(self, error: Exception) -> None:
        if isinstance(error, StoreError):  # The data folder has an alert of its own.
            if str(error) != self._folder_problem:
                log.error("%s: its points cannot be stored, and will be read again: %s", self._name, error)
            self._folder_problem = str(error)
        elif isinstance(error, BucketError):
            self._report(str(error), {})
        else:
            log.debug("%s failed", self._name, exc_info=error)
            self._report(f"The server's answer was not understood: {type(error).__name__}: {error}", {})

    def _report(self, problem: str | None, of_tags: dict[str, str]) -> None:
        was, connected = self.health, problem is None
        if problem and problem != was.problem:
            log.warning("%s: %s Trying again.", self._name, problem)
        elif connected and not was.connected:
            log.info("%s: connected to %s.", self._name, self._reader.bucket.name)
            self._wake()
        if new := [tag for tag in of_tags if not was.tags[tag]]:
            log.warning("%s: %d of its tags have no value. %s: %s", self._name, len(of_tags), new[0], of_tags[new[0]])
        self.health = replace(
            was,
            connected=connected,
            since=was.since if connected == was.connected else datetime.now(UTC),
            problem=problem,
            outages=was.outages + (was.connected and not connected),
            readings=self._copier.taken,
            tags={tag: of_tags.get(tag) for tag in self._reader.tags},
            behind=list(self._behind),
        )
