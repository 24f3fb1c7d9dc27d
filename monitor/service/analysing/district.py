"""The substations' signatures, which rest on all their records, and are kept until those have grown."""

import threading
from concurrent.futures import Executor
from datetime import datetime, timedelta

from monitor.analysis.context import Signature
from monitor.district.days import StationDays
from monitor.plant.assessing import signatures_of
from monitor.plant.model import Plant
from monitor.service.analysing import jobs
from monitor.service.analysing.workers import Workers
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import DAY_IN_MICROS, micros

_AT_ONCE = 50  # Stations in one job, which then outweighs its sending.
_STANDS = timedelta(hours=1)  # A signature judges whole days, so readings of the last day need not be hurried.


class Signatures:
    def __init__(self, plant: Plant, data: DataFolder, workers: Workers) -> None:
        self._plant, self._data, self._workers = plant, data, workers
        self.stations = list(plant.stations)
        """Their hourly rows must be up to date before `update`."""
        self._lock = threading.Lock()
        self._changed = dict.fromkeys(self.stations, 0)
        self._days: dict[str, StationDays | None] = {}
        self._known: dict[str, Signature] = {}
        self._end: datetime | None = None

    def rows_changed(self, name: str, since: int) -> None:
        """Also for a period that is left out."""
        with self._lock:
            if name in self._plant.stations:
                self._changed[name] = min(since, self._changed.get(name, since))

    def update(self, end: datetime | None, threads: Executor) -> None:
        with self._lock:
            changed = dict(self._changed)
            if not (changed and end):
                return
            if self._end and abs(end - self._end) < _STANDS and min(changed.values()) > micros(end) - DAY_IN_MICROS:
                return
            self._changed.clear()
        try:
            names = list(changed)
            chunks = [names[start : start + _AT_ONCE] for start in range(0, len(names), _AT_ONCE)]
            for found in threads.map(lambda chunk: self._days_of(chunk, end), chunks):
                self._days |= found
            read = {name: days for name in self.stations if (days := self._days.get(name))}
            self._known, self._end = self._workers.call(signatures_of, read), end
        except BaseException:
            for name, since in changed.items():
                self.rows_changed(name, since)
            raise

    def of(self, name: str) -> Signature | None:
        return self._known.get(name)

    def _days_of(self, names: list[str], end: datetime) -> dict[str, StationDays | None]:
        contexts = [self._data.records.context(self._plant, name, end) for name in names]
        with self._data.results.read() as ledger:
            stations = [(self._plant.stations[e.name], ledger.packed(e.name, "rollups"), e) for e in contexts]
        return dict(zip(names, self._workers.call(jobs.station_days, stations), strict=True))
