"""The one verdict of each dosing point that compares several units, kept until what it rests on changes."""

import threading
from datetime import date, datetime

from monitor.analysis.context import Comparison, Context
from monitor.plant.model import Plant
from monitor.service.analysing import jobs
from monitor.service.analysing.workers import Workers
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import DAY_IN_MICROS, micros


class Trials:
    def __init__(self, plant: Plant, data: DataFolder, workers: Workers) -> None:
        self._plant, self._data, self._workers = plant, data, workers
        self._locks = {point.compared: threading.Lock() for point in plant.dosing.values() if point.compared}
        self._known: dict[tuple[str, ...], tuple[object, Comparison | None]] = {}
        self._revisions = {name: 0 for names in self._locks for name in names}

    @property
    def units(self) -> list[str]:
        """Their hourly rows must be up to date before any asset of their point is assessed."""
        return list(self._revisions)

    def rows_changed(self, name: str, since: int, end: datetime | None) -> None:
        """A trial counts whole UTC days, so today's rows change nothing."""
        if name in self._revisions and (end is None or since < micros(end) // DAY_IN_MICROS * DAY_IN_MICROS):
            self._revisions[name] += 1

    def of(self, context: Context) -> Comparison | None:
        if not (context.dosing and context.end and (names := context.dosing.compared)):
            return None
        with self._locks[names]:
            contexts = [self._data.records.context(self._plant, name, context.end) for name in names]
            basis = self._basis(context.end.date(), contexts)
            if self._known.get(names, (None, None))[0] != basis:
                with self._data.results.read() as ledger:
                    units = [(self._plant.assets[e.name], ledger.packed(e.name, "rollups"), e) for e in contexts]
                self._known[names] = basis, self._workers.call(jobs.trial, units)
            return self._known[names][1]

    def _basis(self, day: date, contexts: list[Context]) -> object:
        return day, [(self._revisions[each.name], each.cleanings, each.doses, each.left_out) for each in contexts]
