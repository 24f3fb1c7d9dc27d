"""Taking up an edited plant file. The port and collection go on, while the other parts are closed and opened anew."""

import asyncio
import logging
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path

from monitor.alerts.recipients import recipients_of
from monitor.collect.opcua.certificates import Certificates
from monitor.errors import InputError
from monitor.plant.editing import PlantFile
from monitor.plant.model import Plant
from monitor.service.analyst import check_analysable
from monitor.service.app import create_app
from monitor.service.collecting import Collection
from monitor.service.parts import Service
from monitor.service.pausing import Pausable
from monitor.store.reading_arrays import Reading

log = logging.getLogger(__name__)

REQUEST_GRACE = 5
"""Seconds that requests under way get to finish."""
_LOOK_EVERY = 2.0
_LEAST_FREE = 20 * 10**6  # Bytes. On a full disk, parts that were closed could not be opened again.


class Reloader:
    """The service as the plant file now has it. `parts` opens and starts one, and `jobs` runs its jobs."""

    def __init__(
        self,
        plant: Plant,
        data: Path,
        parts: Callable[[Plant, Collection], AbstractContextManager[Service]],
        jobs: Callable[[Service], AbstractContextManager[None]],
    ) -> None:
        self._parts, self._jobs = parts, jobs
        self._open_parts, self._running_jobs = ExitStack(), ExitStack()
        self._replacing = threading.Lock()
        self._stopping = asyncio.Event()
        self._collection = Collection(self._store, Certificates(data), self.stop)
        self._service = self._open_parts.enter_context(parts(plant, self._collection))
        self._app = create_app(self._service)
        self.requests = Pausable(self._app)

    async def run(self, file: PlantFile | None) -> None:
        """Collect and follow the file until `stop`. Raises what a collector crashed with."""
        self._collection.start(self._service.plant, self._service.folder.readings.latest())
        try:
            self._running_jobs.enter_context(self._jobs(self._service))
            while not self._stopping.is_set():
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._stopping.wait(), _LOOK_EVERY)
                if file and not self._stopping.is_set() and await asyncio.to_thread(self._is_due, file):
                    await self._take_up(file)
        finally:
            await self._collection.stop()

    def stop(self) -> None:
        self._stopping.set()

    def close(self) -> None:
        with self._open_parts:
            self._running_jobs.close()

    def _store(self, readings: list[Reading]) -> None:
        with self._replacing:
            self._service.folder.readings.append(readings)

    def _is_due(self, file: PlantFile) -> bool:
        """An edit waits while the data folder is full or unreadable, which is a trouble of its own."""
        with suppress(OSError):
            return file.edited() and self._service.folder.health().free_bytes >= _LEAST_FREE
        return False

    async def _take_up(self, file: PlantFile) -> None:
        try:
            plant = await asyncio.to_thread(file.load, _check)
            if plant != self._service.plant:
                await self._change_to(plant)
        except _NoService:
            raise
        except Exception as error:
            foreseen = isinstance(error, InputError)
            mistake = str(error) if foreseen else f"{file.path}: {type(error).__name__}: {error}"
            log.warning("The last sound plant file goes on. %s", mistake, exc_info=not foreseen)
            self._service.plant_file_mistake = mistake
        else:
            self._service.plant_file_mistake = None
            log.info("The edited plant file is in use.")

    async def _change_to(self, plant: Plant) -> None:
        stored = await asyncio.to_thread(self._service.folder.readings.latest)
        try:
            async with self._collection.changing_to(plant, stored):
                await asyncio.to_thread(self._running_jobs.close)  # A message on its way may take long.
                async with self.requests.paused(REQUEST_GRACE):
                    await asyncio.to_thread(self._replace, plant)
        except Exception:
            async with self._collection.changing_to(self._service.plant, stored):
                pass  # The old plant is open again, and only its collector was missing.
            raise

    def _replace(self, plant: Plant) -> None:
        with self._replacing:
            try:
                self._open_parts.close()
                self._open(plant)
            except Exception:
                try:
                    self._open(self._service.plant)
                except Exception as error:
                    raise _NoService(f"The service could not be opened again: {error}") from error
                raise

    def _open(self, plant: Plant) -> None:
        service = self._open_parts.enter_context(self._parts(plant, self._collection))
        service.arrivals.take_over(self._service.arrivals)
        self._service = self._app.state.service = service
        self._running_jobs.enter_context(self._jobs(service))


class _NoService(OSError):
    """With neither plant. The process ends, for its supervisor to see."""


def _check(plant: Plant) -> None:
    """What would keep a service from starting, before the one that runs is touched."""
    check_analysable(plant)
    recipients_of(plant.alerts.notify)
