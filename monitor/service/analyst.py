"""The scheduled analysis. A run touches only what is new, and assesses each asset anew once a day."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from importlib.util import find_spec
from typing import Self

from monitor.plant.model import Plant
from monitor.plant_schema.fields import Mistake
from monitor.results.assessment import Assessment
from monitor.service.analysing.district import Signatures
from monitor.service.analysing.new_readings import NewReadings
from monitor.service.analysing.retention import Retention
from monitor.service.analysing.trials import Trials
from monitor.service.analysing.updating import AssetUpdater
from monitor.service.analysing.workers import WorkersError, workers_for
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.readings.archive import Archive

log = logging.getLogger(__name__)

# Sites that post all the time must not keep a large plant's analysis running all the time.
_REST_FOR_EACH_ASSET = 0.1
_RETRY = 15.0  # Seconds after a run that failed, so that results do not wait a whole period for a store that is back.
_LOOK_FOR_IMPORTS = 2.0
_REDO_WAIT = 10.0
_STOP_WAIT = 5.0  # A call to a store that hangs is left behind after this.


@dataclass(frozen=True)
class AnalysisHealth:
    runs: int = 0
    """Those that came to their end."""
    last_run: datetime | None = None
    duration: float | None = None
    error: str | None = None
    """Why the last run could not be made. One asset's error is in its assessment instead."""
    waited: float = 0.0
    """Seconds since the last run ended, or since the start, whatever the clock has done meanwhile."""


def check_analysable(plant: Plant) -> None:
    """Raises `Mistake` for what a plant file may say, but a service here cannot do."""
    if plant.assets and plant.store.forward:
        cause = "A site with store.forward only collects. Move its assets to the central plant file."
        raise Mistake(cause, "store", "forward")
    if plant.analysis.cluster and not find_spec("distributed"):
        cause = "analysis.cluster needs Dask. In a clone of monitor, run: pip install '.[cluster]'"
        raise Mistake(cause, "analysis", "cluster")


class Analyst:
    """`with` runs it on schedule, the first time at once. Without that, call `run` and at last `close`."""

    def __init__(self, plant: Plant, data: DataFolder) -> None:
        self._plant, self._data = plant, data
        archive = data.readings.destination
        self._archive = archive if isinstance(archive, Archive) else None
        check_analysable(plant)
        self._workers = workers_for(plant.analysis, len(plant.assets))
        self._new_readings = self._archive and NewReadings(plant, data, self._archive)
        self._retention = self._archive and Retention(plant, data, self._archive)
        self._trials, self._signatures = Trials(plant, data, self._workers), Signatures(plant, data, self._workers)
        shared = self._workers, self._trials, self._signatures
        self._updaters = {
            name: AssetUpdater(name, plant, data, self._archive, *shared, place / len(plant.assets))
            for place, name in enumerate(plant.assets)
            if self._archive
        }
        self._health = AnalysisHealth()
        self._errands = ThreadPoolExecutor(2, "redo")
        self._last_import = data.readings.last_import()
        self._described = False
        self._running = threading.Lock()
        self._wanted, self._due, self._stopping = threading.Event(), threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="analyst", daemon=True)
        self._timer = threading.Thread(target=self._keep_time, name="analyst's timer", daemon=True)
        self._last_ended = time.monotonic()

    def run(self) -> dict[str, Assessment]:
        """One run. Gives the assessments that it redid. Raises `StoreError` and `WorkersError`."""
        if not (self._new_readings and self._retention):
            return {}
        with self._running:
            self._data.readings.deliver(self._stopping)
            end = self._new_readings.take()
            # Twice as many threads as workers, so that no worker waits while its last result is stored.
            with ThreadPoolExecutor(2 * self._workers.ready(), "updater") as threads:
                compared = [*self._trials.units, *self._signatures.stations]
                list(threads.map(lambda name: self._updaters[name].condense(end), compared))
                self._signatures.update(end, threads)
                updates = threads.map(lambda updater: updater.update(end), self._updaters.values())
                redone = {name: each for name, each in zip(self._updaters, updates, strict=True) if each}
            if not self._described:
                self._data.describe_tags(self._plant.tags)
                self._described = True
            self._data.publish()
            self._retention.apply(end)
        return redone

    def wake(self) -> None:
        """Ask for a run soon, because readings were posted. Returns at once."""
        self._wanted.set()

    def redo(self, asset: str) -> None:
        """Take in an asset's logged records. Waits a few seconds for the results, which otherwise follow later."""
        wait([self._errands.submit(self._updaters[asset].reassess)], _REDO_WAIT)
        self.wake()

    def health(self) -> AnalysisHealth:
        return replace(self._health, waited=time.monotonic() - self._last_ended)

    def close(self) -> None:
        self._stopping.set()
        self._on_schedule()
        self._workers.close()
        self._errands.shutdown(wait=False, cancel_futures=True)
        if self._thread.is_alive():
            self._thread.join(_STOP_WAIT)

    def __enter__(self) -> Self:
        self._timer.start()
        self._on_schedule()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _keep_time(self) -> None:
        """By the monotonic clock, which is never set. A run that outlasts the period is followed by only one more."""
        every = self._plant.analysis.every
        due = time.monotonic() + every
        while not self._stopping.wait(min(due - time.monotonic(), _LOOK_FOR_IMPORTS)):
            if (late := time.monotonic() - due) >= 0:
                due += (late // every + 1) * every
                self._on_schedule()
            self._look_for_imports()

    def _on_schedule(self) -> None:
        self._due.set()
        self._wanted.set()

    def _look_for_imports(self) -> None:
        if (last := self._data.readings.last_import()) != self._last_import:
            self._last_import = last
            self.wake()

    def _work(self) -> None:
        while True:
            self._wanted.wait(_RETRY if self._health.error else None)
            self._due.clear()
            self._wanted.clear()
            if self._stopping.is_set():
                return
            started = time.monotonic()
            self._run_and_note()
            self._due.wait(min(4 * (time.monotonic() - started), _REST_FOR_EACH_ASSET * len(self._updaters)))

    def _run_and_note(self) -> None:
        started = time.monotonic()
        try:
            self.run()
            self._last_ended = time.monotonic()
            self._health = AnalysisHealth(self._health.runs + 1, datetime.now(UTC), self._last_ended - started)
        except Exception as error:
            if str(error) != self._health.error and not self._stopping.is_set():
                foreseen = isinstance(error, StoreError | WorkersError)
                log.warning("The analysis must wait: %s", error, exc_info=not foreseen)
            self._health = replace(self._health, error=str(error) or type(error).__name__)
