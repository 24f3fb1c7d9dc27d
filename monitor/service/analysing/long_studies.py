"""Studies that search. Each runs in a process of its own, at the lowest priority, so that nothing waits for it."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

from monitor.errors import InputError
from monitor.plant.model import Plant
from monitor.service.analysing.stored import folder_plant_data
from monitor.service.analysing.workers import become_a_worker
from monitor.store.folder import DataFolder
from monitor.studies.catalogue import STUDIES
from monitor.studies.progress import Progress, TimedInputs
from monitor.studies.result import StudyResult

log = logging.getLogger(__name__)

_AT_ONCE, _MOST_UNFINISHED, _MOST_KEPT = 2, 8, 16
_KEPT = 600.0  # Seconds for which a result can be fetched.
_ABANDONED = 30.0  # Seconds. A run that nobody has asked about for so long gives way to one that waits.
_GRACE = 300.0  # Seconds beyond the time limit, in which to start and to calibrate the plant's units.
_LOWEST_PRIORITY = 19
_LOOK_EVERY = 0.2


class StudyError(Exception):
    """The study could not be run now, through no mistake in its inputs."""


@dataclass(eq=False)
class Run:
    name: str
    inputs: TimedInputs
    last_entry: int | None
    """Of the logbook, when it was asked for."""
    cleaning_dates: dict[str, datetime]
    """As they then were."""
    outcome: Future[StudyResult] = field(default_factory=Future)
    """Raises `InputError` or `StudyError`."""
    progress: Progress = field(default_factory=lambda: Progress(share=0, words="Waiting for other studies to end."))
    asked: float = field(default_factory=time.monotonic)
    started: bool = False
    ended: float = float("inf")

    def ends_within(self, seconds: float) -> bool:
        """Call it again and again while the result is wanted."""
        self.asked = time.monotonic()
        return bool(wait([self.outcome], seconds).done)


class LongStudies:
    """Every method may be called from any thread."""

    def __init__(self, plant: Plant, folder: DataFolder) -> None:
        self._plant, self._folder = plant, folder
        self._runs: list[Run] = []
        self._lock, self._places, self._closed = threading.Lock(), threading.Semaphore(_AT_ONCE), threading.Event()

    def ask(self, name: str, inputs: TimedInputs) -> Run:
        """The run of these inputs, which is started unless it is under way or has just ended. Raises `StudyError`.

        A run no longer counts once the logbook has changed, nor a result once a unit's cleaning date has. New readings
        alone do not count, or no long search would ever end.
        """
        with self._folder.records.logbook.read() as entries:
            last_entry = entries.last_besides_notes()

        def same() -> Iterator[Run]:
            return (run for run in self._runs if (run.name, run.inputs, run.last_entry) == (name, inputs, last_entry))

        # The page asks for the progress every second, so that must read no assessment.
        if run := next((run for run in same() if not run.outcome.done()), None):
            return run
        dates = self._cleaning_dates()
        with self._lock:
            unfinished = [run for run in self._runs if not run.outcome.done()]
            kept = [run for run in self._runs if run not in unfinished and time.monotonic() - run.ended < _KEPT]
            self._runs = kept[-_MOST_KEPT:] + unfinished
            if run := next((run for run in same() if run in unfinished or run.cleaning_dates == dates), None):
                return run
            if len(unfinished) >= _MOST_UNFINISHED:
                raise StudyError(f"{len(unfinished)} studies are running or waiting. Try again when one has ended.")
            self._runs.append(run := Run(name, inputs, last_entry, dates))
        threading.Thread(target=self._attend, args=(run,), name=f"{name} study", daemon=True).start()
        return run

    def forget(self, run: Run) -> None:
        """So that the same inputs are next worked out afresh, from the newest readings."""
        with self._lock:
            self._runs = [each for each in self._runs if each is not run]

    def close(self) -> None:
        self._closed.set()
        wait([run.outcome for run in self._runs])

    def _cleaning_dates(self) -> dict[str, datetime]:
        """Of the units that a plan can clean, which are those whose cleaning has a cost."""
        names = [name for name, asset in self._plant.assets.items() if asset.cleaning_terms.cost is not None]
        assessments = {name: self._folder.results.assessment(name) for name in names}
        return {name: each.next_cleaning.clean_on for name, each in assessments.items() if each and each.next_cleaning}

    def _attend(self, run: Run) -> None:
        try:
            while not self._places.acquire(timeout=_LOOK_EVERY):
                self._go_on(run)
            try:
                run.outcome.set_result(self._follow(run))
            finally:
                self._places.release()
        except InputError as error:
            run.outcome.set_exception(error)
        except Exception as error:
            self.forget(run)
            if not isinstance(error, StudyError):
                log.exception("The %s study could not be started.", run.name)
                error = StudyError("The study could not be started. The service's log says why.")
            run.outcome.set_exception(error)
        run.ended = time.monotonic()

    def _follow(self, run: Run) -> StudyResult:
        run.started, run.progress = True, Progress(share=0, words="Starting.")
        deadline = time.monotonic() + run.inputs.time_limit + _GRACE
        receiver, sender = multiprocessing.Pipe(duplex=False)
        end = _launch(partial(_work, run.name, run.inputs, self._plant, self._folder.path), sender)
        try:
            while time.monotonic() < deadline:
                self._go_on(run)
                message = receiver.recv() if receiver.poll(_LOOK_EVERY) else run.progress
                if isinstance(message, StudyResult):
                    return message
                if isinstance(message, str):
                    raise InputError(message)
                run.progress = message
            raise StudyError("The study was stopped, because it ran far beyond its time limit.")
        except (EOFError, OSError):
            raise StudyError("The study's process ended without a result. The service's log may say why.") from None
        finally:
            end()
            receiver.close()

    def _go_on(self, run: Run) -> None:
        if self._closed.is_set():
            raise StudyError("The service is stopping.")
        if time.monotonic() - run.asked > _ABANDONED and any(not (each.started or each is run) for each in self._runs):
            raise StudyError("The study gave way to another, because nobody was waiting for it.")


def _launch(work: Callable[[Connection], None], sender: Connection) -> Callable[[], None]:
    """Start the work, and give what ends it."""
    # A fork would copy locks that other threads hold.
    process = multiprocessing.get_context("spawn").Process(target=_as_a_worker, args=(work, sender), daemon=True)
    with sender:
        process.start()

    def end() -> None:
        process.kill()
        process.join()

    return end


def _as_a_worker(work: Callable[[Connection], None], sender: Connection) -> None:
    become_a_worker(_LOWEST_PRIORITY)
    work(sender)


def _work(name: str, inputs: TimedInputs, plant: Plant, data: Path, sender: Connection) -> None:
    """Sends progress, and then the result or the words of a mistake."""
    with sender, suppress(BrokenPipeError), folder_plant_data(plant, data) as plant_data:
        try:
            sender.send(STUDIES[name].run(inputs, replace(plant_data, listener=sender.send)))
        except InputError as error:
            sender.send(str(error))
