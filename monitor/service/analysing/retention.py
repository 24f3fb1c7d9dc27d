"""Deleting old readings, once a run has condensed them and it is sure that they are old."""

import logging
import math
from datetime import UTC, datetime
from time import monotonic

from monitor.plant.model import Plant
from monitor.service.analysing.new_readings import pending
from monitor.store.clock import Uptime
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import DAY_IN_MICROS, EARLIEST, SECOND_IN_MICROS, micros
from monitor.store.readings.archive import Archive

log = logging.getLogger(__name__)

_LONG_BREAK = 10 * DAY_IN_MICROS  # More than lies between weekly readings, or than a stop over holidays.
_TAGS_ASKED_FIRST = 20  # Asking about every tag of a large plant is slow.


class Retention:
    """Make it before the collector starts, while no reading bears a stamp of this start's clock."""

    def __init__(self, plant: Plant, data: DataFolder, archive: Archive) -> None:
        self._results, self._archive = data.results, archive
        self._keep = int(plant.store.keep_readings * SECOND_IN_MICROS) if plant.store.keep_readings else None
        self._some_tags = list(plant.tags)[:_TAGS_ASKED_FIRST]
        self._counted_to = monotonic()
        self._judged: tuple[object, int, int] = (None, EARLIEST, 0)
        now = micros(datetime.now(UTC))
        newest = max((micros(each.time) for each in data.readings.latest().values()), default=now)
        with self._results.write() as ledger:
            (Uptime.stored(ledger) or Uptime.beginning(min(now, newest))).save(ledger)

    def apply(self, end: datetime | None) -> None:
        """Once a day, delete the whole days that are older than `keep_readings`. `end` is the newest reading."""
        now = datetime.now(UTC)
        uptime = self._count(micros(now))
        held_back = 0
        if end and self._keep:
            cutoff, held_back = self._judge(micros(min(now, end)), self._keep, uptime)
            self._drop_before(cutoff, now)
        with self._results.write() as ledger:
            ledger.set_note("held_back", str(held_back) if held_back else None)

    def _count(self, clock: int) -> Uptime:
        counted_from, self._counted_to = self._counted_to, monotonic()
        with self._results.write() as ledger:
            uptime = Uptime.stored(ledger) or Uptime.beginning(clock)
            uptime.count(int((self._counted_to - counted_from) * SECOND_IN_MICROS), clock, self._keep or math.inf)
            uptime.save(ledger)
        return uptime

    def _judge(self, present: int, keep: int, uptime: Uptime) -> tuple[int, int]:
        """What may go, and by how many days that falls short of what the clock says, if it is worth an alert."""
        by_the_clock, sure = (present - keep) // DAY_IN_MICROS * DAY_IN_MICROS, min(present, uptime.at_least)
        with self._results.read() as ledger:
            grounds = (by_the_clock, (sure - keep) // DAY_IN_MICROS, uptime.began, ledger.note("history_came"))
        if grounds != self._judged[0]:
            cutoff = self._surely_old(sure, keep, uptime.began) // DAY_IN_MICROS * DAY_IN_MICROS
            held = by_the_clock - cutoff > _LONG_BREAK and self._first_between(cutoff, by_the_clock) is not None
            self._judged = (grounds, cutoff, (by_the_clock - cutoff) // DAY_IN_MICROS if held else 0)
        return self._judged[1:]

    def _surely_old(self, present: int, keep: int, began: int) -> int:
        """`keep` before the present. A long break in the readings before the count began may be the clock's step."""
        time = min(present, began)
        left = keep - (present - time)
        while left > 0:
            if (earlier := self._first_between(time - _LONG_BREAK, time)) is not None:
                left, time = left - (time - earlier), earlier
            elif (earlier := self._archive.last_time(time - 1)) is not None:
                time = earlier
            else:
                break
        return time - left

    def _first_between(self, start: int, stop: int) -> int | None:
        found = (self._archive.first_time(tags, start) for tags in (self._some_tags, None))
        return next((time for time in found if time is not None and time < stop), None)

    def _drop_before(self, cutoff: int, now: datetime) -> None:
        with self._results.read() as ledger:
            cursor, dropped = ledger.note("cursor"), int(ledger.note("dropped_before") or EARLIEST)
            if ledger.note("dropped_on") == now.date().isoformat():
                return
            if any(pending(ledger, asset)[0][0] < cutoff for asset in ledger.notes("pending")):
                return  # An asset that is in error has yet to condense them.
            # History that is still being imported must be condensed whole before any of it goes.
            if abs(micros(now) - int(ledger.note("history_came") or 0)) < DAY_IN_MICROS:
                return
        if any(change.first < cutoff for change in self._archive.changes(cursor)[0]):
            return
        with self._results.write() as ledger:
            ledger.set_note("dropped_before", str(max(cutoff, dropped)))
            ledger.set_note("dropped_on", now.date().isoformat())
        try:
            self._archive.drop_before(cutoff)
        except StoreError as error:
            log.warning("Old readings were not deleted: %s", error)
