"""Bringing one asset up to date: condense the hours that were touched, then refresh or assess it."""

import hashlib
import logging
import threading
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np
from pydantic import BaseModel

from monitor.analysis.context import LEAD_IN_READINGS, Context
from monitor.analysis.incremental import RECENT
from monitor.analysis.screen.totals import READINGS_TO_TELL
from monitor.plant.assessing import failed
from monitor.plant.left_out import heeding
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.service.analysing import jobs
from monitor.service.analysing.district import Signatures
from monitor.service.analysing.new_readings import Span, pending, readings_gone_before, set_pending
from monitor.service.analysing.trials import Trials
from monitor.service.analysing.workers import Workers, WorkersError
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import (
    DAY_IN_MICROS,
    EARLIEST,
    HOUR_IN_MICROS,
    LATEST,
    SECOND_IN_MICROS,
    ReadingArray,
    micros,
)
from monitor.store.readings.archive import Archive
from monitor.store.results.repository import Update
from monitor.store.results.table import Table

log = logging.getLogger(__name__)

# A long history is condensed a window at a time, sized so that memory does not depend on the sampling interval.
_FIRST_WINDOW, _READINGS_IN_A_WINDOW, _MOST_GROWTH = 2 * DAY_IN_MICROS, 500_000, 8


class _Basis(BaseModel):
    """What the stored outcome rests on."""

    end: datetime | None
    records: str
    last_hour: int | None
    memo: str | None
    fitted: datetime | None = None
    """The plant's newest reading when the whole record was last assessed."""

    def stands_at(self, end: datetime | None) -> bool:
        """With no new rows. An asset that is long silent cannot be refreshed, and is assessed only once a day."""
        if not (self.end and end) or end < self.end:
            return end == self.end
        long_silent = self.last_hour is None or self.last_hour < micros(self.end - RECENT)
        return end == self.end or (long_silent and end.date() == self.end.date())


class AssetUpdater:
    """Each step is saved as it ends, so work that is cut short goes on from there."""

    def __init__(
        self,
        name: str,
        plant: Plant,
        data: DataFolder,
        archive: Archive,
        workers: Workers,
        trials: Trials,
        signatures: Signatures,
        turn: float,
    ) -> None:
        """`turn` is the share of the UTC day at which the asset is assessed anew, so that not all are at once."""
        self._turn, self._trials, self._signatures = int(turn * DAY_IN_MICROS), trials, signatures
        self._name, self._plant, self._data, self._archive, self._workers = name, plant, data, archive, workers
        self._asset = plant.assets[name]
        self._lock = threading.Lock()
        self._error = ""
        self._condensed_to: datetime | None = None
        self._left_out: list[tuple[datetime, datetime | None]] = []

    def update(self, end: datetime | None) -> Assessment | None:
        """The new assessment, or None if the stored one stands. Raises only what is no fault of this asset."""
        with self._lock:
            self._data.results.mirror(self._name)
            self._condensed_to = None
            return self._attempt(self._context(end), condense=True)

    def condense(self, end: datetime | None) -> None:
        """Only the hourly rows. Whatever goes wrong with them, `update` meets again and reports."""
        with self._lock, suppress(Exception):
            self._condense(self._context(end))

    def reassess(self) -> None:
        """Take in the logged records now, with the hourly rows as the last run left them. Needs no store."""
        with self._lock:
            if self._condensed_to:
                self._attempt(self._context(self._condensed_to), condense=False)

    def _attempt(self, context: Context, condense: bool) -> Assessment | None:
        try:
            if condense:
                self._condense(context)
                self._condensed_to = context.end
            context = replace(context, trial=self._trials.of(context), signature=self._signatures.of(self._name))
            assessed = self._assess(context)
            return self._save(assessed, context) if assessed else None
        except (StoreError, WorkersError):
            raise
        except Exception as error:
            return self._save(jobs.Assessed(Update.of(failed(self._asset, context, error))), context)

    def _context(self, end: datetime | None) -> Context:
        """Of all that is logged, only the periods that are left out bear on a signature."""
        context = self._data.records.context(self._plant, self._name, end)
        if (left_out := [(each.start, each.end) for each in context.left_out]) != self._left_out:
            self._left_out = left_out
            self._signatures.rows_changed(self._name, EARLIEST)
        return context

    def _condense(self, context: Context) -> None:
        with self._data.results.read() as ledger:
            spans = pending(ledger, self._name)
        length = _FIRST_WINDOW
        while spans:
            (start, last), later = spans[0], spans[1:]
            rows, stop, count = self._window(context, (start, last), length)
            spans = [(stop + 1, last), *later] if stop < last else later
            self._store(rows, (start, stop), context, spans)
            length = (
                max(1, int(length / HOUR_IN_MICROS * min(_MOST_GROWTH, _READINGS_IN_A_WINDOW / (count or 1))))
                * HOUR_IN_MICROS
            )
            length = min(length, 366 * DAY_IN_MICROS)

    def _window(self, context: Context, span: Span, length: int) -> tuple[Table, int, int]:
        """The rows of the first part of a span, where that part stops, and how many readings it had."""
        tags = context.tags
        start, last = span
        if context.end is None:
            return Table(), last, 0
        end = micros(context.end)
        if last - start > length:
            first = self._archive.first_time(tags, start)
            if first is None or first > min(last, end):
                return Table(), last, 0
            start = first // HOUR_IN_MICROS * HOUR_IN_MICROS
        stop = last if start + length > min(last, end) else start + length - 1
        readings = self._archive.read(tags, start - _lead_in(context), min(stop, end))
        count = sum(map(len, readings.values()))
        unexplained = {each.tag for each in context.sensors.values() if each.total and not each.logged}
        for tag in tags if count else ():
            least = READINGS_TO_TELL if tag in unexplained else LEAD_IN_READINGS
            readings[tag] = self._with_earlier(tag, readings[tag], start, start - _lead_in(context), least)
        return (
            self._workers.call(jobs.condense, self._asset, context, readings, start) if count else Table(),
            stop,
            count,
        )

    def _with_earlier(self, tag: str, readings: ReadingArray, start: int, since: int, least: int) -> ReadingArray:
        """A tag that is seldom written needs readings from before the lead-in."""
        short = least - int(np.searchsorted(readings["time"], start))
        if short <= 0:
            return readings
        earlier = self._archive.last_stored(tag, EARLIEST, since - 1, short)
        return np.concatenate([self._archive.units.converted(tag, earlier, strict=True), readings])

    def _store(self, rows: Table, span: Span, context: Context, left: list[Span]) -> None:
        with self._data.results.write() as ledger:
            old = ledger.table(self._name, "rollups", *span)
            rows = _sparing(old.between(span[0], readings_gone_before(ledger) + _lead_in(context)), rows)
            changed = [int(each.times[0]) for each in (rows.differing_from(old), old.without(rows)) if len(each)]
            if changed:
                ledger.replace(self._name, "rollups", rows, *span)
                earlier = int(ledger.note("changed_from", self._name) or LATEST)
                ledger.set_note("changed_from", str(min(earlier, *changed)), self._name)
            set_pending(ledger, self._name, left)
        if changed:
            self._trials.rows_changed(self._name, min(changed), context.end)
            self._signatures.rows_changed(self._name, min(changed))

    def _assess(self, context: Context) -> jobs.Assessed | None:
        with self._data.results.read() as ledger:
            noted, changed_from = (
                ledger.note("basis", self._name),
                int(ledger.note("changed_from", self._name) or LATEST),
            )
        basis = _Basis.model_validate_json(noted) if noted else None
        if basis and basis.records == _records_mark(context):
            if changed_from == LATEST and basis.stands_at(context.end):
                return None
            if refreshed := self._refresh(basis, changed_from, context):
                return refreshed
        with self._data.results.read() as ledger:
            blocks = ledger.packed(self._name, "rollups")
        return self._workers.call(jobs.assess, self._asset, context, blocks)

    def _refresh(self, basis: _Basis, changed_from: int, context: Context) -> jobs.Assessed | None:
        """Only until its turn, if nothing before the last hour seen has changed, and the recent rows reach that."""
        start = micros(context.end - RECENT) if context.end else LATEST
        if (
            not (basis.fitted and context.end)
            or len({(micros(each) - self._turn) // DAY_IN_MICROS for each in (basis.fitted, context.end)}) > 1
        ):
            return None
        if basis.memo is None or basis.last_hour is None or not start <= basis.last_hour <= changed_from:
            return None
        with self._data.results.read() as ledger:
            blocks = ledger.packed(self._name, "rollups", start)
        refreshed = self._workers.call(jobs.refresh, self._asset, context, basis.memo, blocks, start, changed_from)
        return refreshed and replace(refreshed, fitted=basis.fitted)

    def _save(self, assessed: jobs.Assessed, context: Context) -> Assessment:
        assessment = heeding(context.left_out, assessed.update.assessment, context.end)
        error = " ".join(assessment.notes) if assessment.status == "error" else ""
        if error and error != self._error:
            log.warning("%s: %s", self._name, error)
        self._error = error
        basis = _Basis(
            end=context.end,
            records=_records_mark(context),
            last_hour=assessed.last_hour,
            memo=assessed.memo,
            fitted=assessed.fitted or context.end,
        )
        # With no basis, an asset that failed is tried again in the next run.
        noted = None if error else basis.model_dump_json()
        self._data.results.save(
            self._name, replace(assessed.update, assessment=assessment), {"basis": noted, "changed_from": None}
        )
        return assessment


def _lead_in(context: Context) -> int:
    return int(context.lead_in.total_seconds() * SECOND_IN_MICROS)


def _records_mark(context: Context) -> str:
    records = context.cleanings, context.doses, context.left_out, context.trial and context.trial.dosing
    return hashlib.sha256(repr((records, context.signature and context.signature.mark)).encode()).hexdigest()


def _sparing(precious: Table, new: Table) -> Table:
    """The new rows, except where one whose readings are gone rests on more than what is left of them."""
    if not len(precious):
        return new
    rivals, held = new.rows(precious.holds(new.times)), precious.rows(new.holds(precious.times))
    (rival_used, rival_samples), (used, samples) = (each.values_of(("used", "samples")) for each in (rivals, held))
    new = new.without(rivals.rows((rival_used < used) | (rival_samples < samples)))
    return Table.joined([precious.without(new), new])
