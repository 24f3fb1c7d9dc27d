"""The first step of a run: learn what is new in the store, and note for each asset which hours to redo."""

import hashlib
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime

from monitor.accounts.price_edits import note_prices
from monitor.analysis.screen.alignment import CHANGE_HOLD
from monitor.plant.model import Plant
from monitor.service.analysing.history import note_growth
from monitor.service.analysing.jobs import method_version
from monitor.store.folder import DataFolder
from monitor.store.plant_changes import declare_units, settle_units
from monitor.store.reading_arrays import (
    DAY_IN_MICROS,
    EARLIEST,
    HOUR_IN_MICROS,
    LATEST,
    SECOND_IN_MICROS,
    micros,
    moment,
)
from monitor.store.readings.archive import Archive, Change
from monitor.store.renamed_tags import move_stored_readings
from monitor.store.results.sql import Ledger

Span = tuple[int, int]
"""Whole hours: from the first microsecond of one to the last of another."""
ALL_TIME: Span = (
    EARLIEST // HOUR_IN_MICROS * HOUR_IN_MICROS + HOUR_IN_MICROS,
    LATEST // HOUR_IN_MICROS * HOUR_IN_MICROS - 1,
)


def pending(ledger: Ledger, asset: str) -> list[Span]:
    """The hours whose rows must be condensed again, in order."""
    return [(start, end) for start, end in json.loads(ledger.note("pending", asset) or "[]")]


def set_pending(ledger: Ledger, asset: str, spans: Sequence[Span]) -> None:
    ledger.set_note("pending", json.dumps(spans) if spans else None, asset)


def readings_gone_before(ledger: Ledger) -> int:
    """Before this time, hourly rows may rest on readings that the store no longer has."""
    return max(int(ledger.note("dropped_before") or EARLIEST), int(ledger.note("missing_before") or EARLIEST))


class NewReadings:
    """The cursor moves in the transaction that notes the work, so a crash at any point loses none."""

    def __init__(self, plant: Plant, data: DataFolder, archive: Archive) -> None:
        self._plant, self._data, self._archive = plant, data, archive
        self._renames_followed = self._prices_noted = False
        self._tags: dict[str, list[str]] = {}
        self._reach: dict[str, int] = {}
        self._setup: dict[str, str] = {}
        for name, asset in plant.assets.items():
            context = plant.context(name)
            self._tags[name] = context.tags
            self._reach[name] = int(max(context.lead_in.total_seconds(), CHANGE_HOLD) * SECOND_IN_MICROS)
            everything = repr((method_version(), archive.name, asset, context))
            self._setup[name] = hashlib.sha256(everything.encode()).hexdigest()

    def take(self) -> datetime | None:
        """Gives the plant's newest reading. Raises `StoreError`."""
        if not self._renames_followed:
            declare_units(self._data, self._plant)
            move_stored_readings(self._data, self._plant, self._archive)
            self._renames_followed = True
        settle_units(self._data, self._plant)
        with self._data.results.read() as ledger:
            cursor = ledger.note("cursor") if ledger.note("store") == self._archive.name else None
            setups = ledger.notes("setup")
        for name in setups.keys() - self._plant.assets.keys():
            self._data.results.forget(name)
        changes, next_cursor = self._archive.changes(cursor)
        earliest = min((change.first for change in changes), default=None)
        end = self._newest(earliest if cursor else EARLIEST)
        renewed = {name for name, setup in self._setup.items() if setups.get(name) != setup}
        lateness = micros(end) - earliest if end and earliest is not None else 0
        if end and (renewed or lateness > DAY_IN_MICROS):
            self._look_for_lost_readings(end)
        by_tag = defaultdict(list)
        for change in changes:
            by_tag[change.tag].append(change)
        by_tag[None] = [Change(None, *span) for span in _merged((each.first, each.last) for each in by_tag[None])]
        newest = self._newest_by_asset()
        with self._data.results.write() as ledger:
            if not self._prices_noted:
                note_prices(ledger, self._plant, datetime.now(UTC))
            note_growth(ledger, newest, micros(datetime.now(UTC)))
            for name in self._plant.assets:
                if name in renewed:
                    self._renew(ledger, name)
                elif touched := self._touched(name, by_tag):
                    set_pending(ledger, name, _merged([*pending(ledger, name), *touched]))
            if earliest is not None:
                ledger.set_note("oldest", str(min(earliest, int(ledger.note("oldest") or LATEST))))
            if cursor is None or lateness > (self._plant.store.keep_readings or math.inf) * SECOND_IN_MICROS:
                ledger.set_note("history_came", str(micros(datetime.now(UTC))))
            ledger.set_note("store", self._archive.name)
            ledger.set_note("cursor", next_cursor)
        self._prices_noted = True
        return end

    def _newest(self, changed_from: int | None) -> datetime | None:
        readings = self._data.readings
        if changed_from is not None and (found := self._archive.latest_from_others(changed_from)):
            readings.outbox.note_latest(found)
        latest = {tag: micros(each.time) for tag, each in readings.latest().items() if tag in self._plant.tags}
        return moment(max(self._believable(latest))) if latest else None

    def _newest_by_asset(self) -> dict[str, int]:
        latest = self._data.readings.latest()
        heard = {name: [latest[tag].time for tag in tags if tag in latest] for name, tags in self._tags.items()}
        now = datetime.now(UTC)  # A row with a wrong year must not hide those that follow.
        return {name: micros(min(max(times), now)) for name, times in heard.items() if times}

    def _believable(self, latest: Mapping[str, int]) -> Iterable[int]:
        """One imported row with a wrong year must not become the present for good. A record that runs on does."""
        tomorrow = micros(datetime.now(UTC)) + DAY_IN_MICROS
        ahead = [tag for tag, time in latest.items() if time > tomorrow]
        if not ahead or (self._archive.first_time(ahead, tomorrow) or LATEST) < tomorrow + DAY_IN_MICROS:
            return latest.values()
        times = [time for time in latest.values() if time <= tomorrow]
        for tag in ahead:
            times += self._archive.last_stored(tag, EARLIEST, tomorrow, 1)["time"].tolist()
        return times or latest.values()

    def _look_for_lost_readings(self, end: datetime) -> None:
        """A bucket's own retention, or a change to an empty store, takes readings away without a word."""
        oldest = self._archive.first_time(None, EARLIEST)
        with self._data.results.write() as ledger:
            ever = int(ledger.note("oldest") or LATEST)
            left = micros(end) if oldest is None else oldest
            ledger.set_note("oldest_left", str(left))
            ledger.set_note("missing_before", str(left) if left > ever else None)
            ledger.set_note("oldest", str(min(ever, left)))

    def _renew(self, ledger: Ledger, name: str) -> None:
        set_pending(ledger, name, [ALL_TIME])
        ledger.set_note("basis", None, name)
        ledger.set_note("published", None, name)  # Another version may have written other rows.
        ledger.set_note("setup", self._setup[name], name)

    def _touched(self, name: str, by_tag: Mapping[str | None, Sequence[Change]]) -> list[Span]:
        """A reading bears on its own hour, and on those for which it may still stand."""
        return [
            (
                change.first // HOUR_IN_MICROS * HOUR_IN_MICROS,
                (change.last + self._reach[name]) // HOUR_IN_MICROS * HOUR_IN_MICROS + HOUR_IN_MICROS - 1,
            )
            for tag in (None, *self._tags[name])
            for change in by_tag.get(tag, ())
        ]


def _merged(spans: Iterable[Span]) -> list[Span]:
    """In order, and joined where they lie so close that one job is cheaper than two."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + 6 * HOUR_IN_MICROS:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
