"""The plant's readings: accepted into the outbox, delivered to the store, and read back from both."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from monitor.errors import InputError
from monitor.store.database import StoreError, exclusive
from monitor.store.files import OUTBOX_FILE
from monitor.store.reading_arrays import (
    EARLIEST,
    LATEST,
    Batch,
    Reading,
    ReadingArray,
    as_series,
    in_order,
    join,
    micros,
    reading_array,
    reading_of,
)
from monitor.store.readings.archive import Archive, Destination
from monitor.store.readings.outbox import Outbox

DELIVERY = 200_000
"""Readings in one delivery: enough to make it cheap, and few enough to keep it short."""


@dataclass(frozen=True)
class Failure:
    """The error of the last attempt, and since when attempts have failed."""

    message: str
    since: datetime

    @staticmethod
    def after(earlier: "Failure | None", error: Exception) -> "Failure":
        return Failure(str(error), earlier.since if earlier else datetime.now(UTC))


class Readings:
    """Safe to call from any thread, and from several processes on one folder. Calls block.

    There is one reading for each tag and time, and the last to be appended stands.
    """

    def __init__(self, folder: Path, destination: Destination) -> None:
        self.outbox = Outbox(folder / OUTBOX_FILE)
        self.destination, self.units = destination, destination.units
        self.append_failure: Failure | None = None
        self.delivery_failure: Failure | None = None
        self._import_mark = folder / "import.mark"
        # One delivery at a time, or an old value could overtake the one that corrects it.
        self._delivering, self._delivery_lock = threading.Lock(), folder / "delivery.lock"

    def append(self, readings: Iterable[Reading]) -> None:
        """When this returns the readings are on disk, store or no store. On `StoreError`, none was accepted."""
        if listed := list(readings):
            self.append_batch(Batch.of(listed))

    def append_batch(self, batch: Batch) -> None:
        times = batch.readings["time"]
        if times.min() < EARLIEST or times.max() > LATEST:
            tag = batch.tags[batch.places[abs(times).argmax()]]
            raise InputError(f"A reading of {tag} is not within the years 1685 to 2254.")
        self._accept(batch, self.units.labelled)

    def append_as_stored(self, batch: Batch) -> None:
        """Readings whose qualities carry the numbers of their units already."""
        self._accept(batch, lambda labelled: labelled)

    def _accept(self, batch: Batch, labelled: Callable[[Batch], Batch]) -> None:
        try:
            self.outbox.put(labelled(batch))
        except StoreError as error:
            self.append_failure = Failure.after(self.append_failure, error)
            raise
        self.append_failure = None

    def append_series(self, series: Mapping[str, pd.Series], progress: Callable[[int], None] | None = None) -> None:
        """Append by tag, from series indexed by time with a zone. NaN is a bad reading.

        `progress` is called with each number of readings stored. If the store is down they wait in the outbox, and
        `delivery_failure` says why.
        """
        reachable = True
        for tag, values in series.items():
            for start in range(0, len(values), DELIVERY):
                part = values.iloc[start : start + DELIVERY]
                times = pd.DatetimeIndex(part.index).tz_convert("UTC").as_unit("us").asi8
                self.append_batch(Batch.of_tag(tag, reading_array(times, part.to_numpy(dtype=float), 0)))
                if reachable and self.outbox.backlog().readings >= DELIVERY:
                    reachable = self.try_to_deliver()
                if progress:
                    progress(len(part))
        if reachable:
            self.try_to_deliver()
        self._import_mark.touch()

    def last_import(self) -> int | None:
        """A number that changes whenever any process ends an `append_series`."""
        try:
            return self._import_mark.stat().st_mtime_ns
        except OSError:
            return None

    def between(
        self,
        tag: str,
        start: datetime | None = None,
        end: datetime | None = None,
        limit: int | None = None,
        *,
        newest: bool = False,
    ) -> list[Reading]:
        """A tag's readings from `start` to `end`, both included, in time order.

        With `limit`, the first so many, or the last if `newest`. Raises `StoreError` while the store is down.
        """
        return [reading_of(tag, *row) for row in self.array(tag, start, end, limit, newest).tolist()]

    def array(
        self, tag: str, start: datetime | None, end: datetime | None, limit: int | None, newest: bool
    ) -> ReadingArray:
        """As `between`, in one array."""
        first = EARLIEST if start is None else max(micros(start), EARLIEST)
        last = LATEST if end is None else min(micros(end), LATEST)
        if first > last or limit == 0:
            return join([])
        return self.units.converted(tag, self.stored(tag, first, last, limit, newest))

    def stored(self, tag: str, first: int, last: int, limit: int | None = None, newest: bool = False) -> ReadingArray:
        """As `array`, but each in the unit that it was stored in."""
        # The outbox comes first: what leaves it meanwhile is in the archive by then.
        readings = self.outbox.waiting(tag, first, last)
        if isinstance(archive := self.destination, Archive):
            if newest and limit:
                stored = archive.last_stored(tag, first, last, limit)
            else:
                stored = archive.stored([tag], first, last, limit)[tag]
            readings = in_order(join([stored, readings]))
        return readings[-limit:] if newest and limit else readings[:limit]

    def series(
        self, tags: Iterable[str], start: datetime | None = None, end: datetime | None = None
    ) -> dict[str, pd.Series]:
        """Readings as an analysis takes them: NaN for a bad one, and an uncertain one counted as usable."""
        return {tag: as_series(self.array(tag, start, end, None, False)) for tag in tags}

    def latest(self) -> dict[str, Reading]:
        """The newest reading of each tag that has one. Quick, and works while the store is down."""
        return {row[0]: reading_of(*self.units.converted_row(*row)) for row in self.outbox.latest()}

    def deliver(self, stop: threading.Event | None = None) -> None:
        """Move all that has been accepted so far to the store. Raises `StoreError`."""
        try:
            goal, done = self.outbox.newest_id(), 0
            while done < goal and not (stop and stop.is_set()):
                with self._delivering, exclusive(self._delivery_lock):
                    if not (oldest := self.outbox.oldest(DELIVERY)):
                        break
                    done, batch = oldest
                    self.outbox.delivered(done, self.destination.write(batch))
                self.delivery_failure = None
            self.delivery_failure = None
        except StoreError as error:
            self.delivery_failure = Failure.after(self.delivery_failure, error)
            raise

    def try_to_deliver(self) -> bool:
        try:
            self.deliver()
        except StoreError:
            return False
        return True

    def close(self) -> None:
        self.outbox.close()
        self.destination.close()
        self.units.close()
