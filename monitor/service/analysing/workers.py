"""Where jobs run: processes on this machine, or a Dask cluster. Either is a `concurrent.futures.Executor`."""

import multiprocessing
import os
import queue
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from monitor.plant.storage import AnalysisSettings

T = TypeVar("T")

JOB_LIMIT = 600.0
"""Seconds. A job takes about one, so this one hangs."""
_MOST_BY_DEFAULT = 8  # Each process takes some 200 MB, and one thread has to feed them all.
_MOST_ON_A_CLUSTER = 64
_CONNECT_WAIT = 10.0
_COURTESY = 5  # Workers give way to the collector and the API.


class WorkersError(Exception):
    """No job can run now, which is no fault of any asset."""


class Workers(ABC):
    """`call` may be used from many threads."""

    def __init__(self) -> None:
        self._closed = threading.Event()

    @abstractmethod
    def ready(self) -> int:
        """Get ready for a run, and give the number of jobs that can run at once. Raises `WorkersError`."""

    @abstractmethod
    def call(self, job: Callable[..., T], *arguments: object) -> T:
        """The job's result. Raises what it raises, or `WorkersError`."""

    def close(self) -> None:
        """Give up the jobs under way. They change nothing, so nothing is lost."""
        self._closed.set()

    def _result(self, future: Future[T]) -> T:
        deadline = time.monotonic() + JOB_LIMIT
        while not wait([future], timeout=0.2).done and not self._closed.is_set() and not future.cancelled():
            if time.monotonic() > deadline:
                future.cancel()
                raise TimeoutError(f"it did not end within {JOB_LIMIT:.0f} s")
        self._refuse_if_closed()
        return future.result()

    def _refuse_if_closed(self) -> None:
        if self._closed.is_set():
            raise WorkersError("The service is stopping.")


def workers_for(settings: AnalysisSettings, assets: int) -> Workers:
    if settings.cluster:
        return Cluster(settings.cluster, settings.workers)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return LocalProcesses(max(1, min(settings.workers or min(cores, _MOST_BY_DEFAULT), assets)))


class _Process:
    """A pool of one, started when first needed. In a shared pool, one death would fail every job under way."""

    def __init__(self) -> None:
        self._executor: Executor | None = None
        self._pid: Future[int] | None = None
        self._lock = threading.Lock()

    def submit(self, job: Callable[..., T], *arguments: object) -> Future[T]:
        with self._lock:
            if self._executor is None:
                # A fork would copy locks that other threads hold.
                self._executor = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), become_a_worker)
                self._pid = self._executor.submit(os.getpid)
            return self._executor.submit(job, *arguments)

    def end(self) -> None:
        with self._lock:
            if self._executor and self._pid:
                with suppress(BrokenExecutor):
                    pid = self._pid.result()
                    for child in multiprocessing.active_children():
                        if child.pid == pid:
                            child.kill()
                self._executor.shutdown()
            self._executor = None


class LocalProcesses(Workers):
    def __init__(self, count: int) -> None:
        super().__init__()
        self._all = [_Process() for _ in range(count)]
        self._idle = queue.LifoQueue[_Process]()
        for process in self._all:
            self._idle.put(process)

    def ready(self) -> int:
        return len(self._all)

    def call(self, job: Callable[..., T], *arguments: object) -> T:
        process = self._idle.get()
        try:
            try:
                return self._attempt(process, job, arguments)
            except BrokenExecutor:  # Killed from outside, or by this job: a second death tells which.
                return self._attempt(process, job, arguments)
        finally:
            self._idle.put(process)

    def close(self) -> None:
        super().close()
        for process in self._all:
            process.end()

    def _attempt(self, process: _Process, job: Callable[..., T], arguments: tuple[object, ...]) -> T:
        self._refuse_if_closed()
        try:
            return self._result(process.submit(job, *arguments))
        except (BrokenExecutor, TimeoutError, WorkersError):
            process.end()
            raise


def become_a_worker(courtesy: int = _COURTESY) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process of a terminal. The parent ends us.
    if hasattr(os, "nice"):
        os.nice(courtesy)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class Cluster(Workers):
    """Dask's scheduler gives the jobs of a worker that dies to another."""

    def __init__(self, address: str, at_once: int | None) -> None:
        super().__init__()
        self._address, self._at_once = address, at_once
        self._client: Any = None

    def ready(self) -> int:
        from distributed import Client

        from monitor.service.analysing.jobs import method_version

        try:
            if self._client is None or self._client.status != "running":
                self._disconnect()
                self._client = Client(self._address, timeout=_CONNECT_WAIT, set_as_default=False)
            threads = sum(self._client.nthreads().values())
            versions = self._client.run(method_version, on_error="ignore")
        except Exception as error:
            raise WorkersError(f"The Dask cluster at {self._address} cannot be used: {error}") from error
        if set(versions.values()) != {method_version()}:
            raise WorkersError(
                f"The Dask cluster at {self._address} needs a worker, and monitor {method_version()} on each."
            )
        return self._at_once or min(threads, _MOST_ON_A_CLUSTER)

    def call(self, job: Callable[..., T], *arguments: object) -> T:
        self._refuse_if_closed()
        if self._client is None or self._client.status != "running":
            raise WorkersError(f"The Dask cluster at {self._address} is not connected.")
        executor: Executor = self._client.get_executor(pure=False)
        try:
            # As one object, or Dask would search each argument for tasks of its own.
            return self._result(executor.submit(partial(job, *arguments)))
        except (CancelledError, OSError) as error:
            raise WorkersError(f"The Dask cluster at {self._address} dropped a job: {error!r}") from error

    def close(self) -> None:
        super().close()
        self._disconnect()

    def _disconnect(self) -> None:
        if self._client is not None:
            with suppress(OSError):
                self._client.close(timeout=2)
