"""Collection from OPC UA servers across changes of the plant file.

A server with no history never sends a value twice, so a new collector connects before the old one stops.
"""

import asyncio
import threading
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager

from monitor.collect.health import SourceHealth
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.collector import Collector
from monitor.collect.opcua.delivery import Sink
from monitor.plant.model import Plant
from monitor.plant.sources import OpcUaSource
from monitor.store.reading_arrays import Reading

_CONNECT_WAIT, _LOOK_EVERY = 15.0, 0.1  # Seconds.
_OVERLAP = 2.0  # A server sends what it has queued once a second, and the old collector must get its last.


class _Run:
    """One collector at work. Its readings wait in memory until it is `released`."""

    def __init__(self, plant: Plant, sink: Sink, certificates: Certificates, stored: Mapping[str, Reading]) -> None:
        self.settings, self._sink = _settings(plant), sink
        self.released = threading.Event()
        self.carried_on: set[str] = set()
        """Tags that the next collector reads, so that the bad reading which marks this one's stop would be untrue."""
        self.unwanted: set[str] = set()
        self.collector = Collector(plant, self._store, certificates, stored)
        self.task = asyncio.create_task(self.collector.run())

    def connected_tags(self) -> set[str]:
        return {tag for source in self.collector.health().sources.values() if source.connected for tag in source.tags}

    async def await_connection(self, tags: set[str]) -> None:
        """Until each source of these tags is connected or has failed, but not for long."""
        deadline = time.monotonic() + _CONNECT_WAIT
        while time.monotonic() < deadline and any(
            not (source.connected or source.problem or tags.isdisjoint(source.tags))
            for source in self.collector.health().sources.values()
        ):
            await asyncio.sleep(_LOOK_EVERY)

    async def stop(self) -> None:
        self.collector.stop()
        await self.task

    def _store(self, readings: list[Reading]) -> None:
        self.released.wait()
        if self.carried_on or self.unwanted:
            readings = [each for each in readings if each.quality != "bad" or each.tag not in self.carried_on]
            readings = [each for each in readings if each.tag not in self.unwanted]
        self._sink(readings)


class Collection:
    """`start` and `stop` it on the event loop. `on_crash` is called if a collector ends with an error."""

    def __init__(self, sink: Sink, certificates: Certificates, on_crash: Callable[[], None]) -> None:
        self._sink, self._certificates, self._on_crash = sink, certificates, on_crash
        self._run: _Run | None = None

    def start(self, plant: Plant, stored: Mapping[str, Reading]) -> None:
        self._run = self._begin(plant, stored)
        self._run.released.set()

    async def stop(self) -> None:
        """Raises what the collector crashed with."""
        if self._run:
            await self._run.stop()

    def health(self) -> Mapping[str, SourceHealth]:
        """Safe from any thread."""
        return self._run.collector.health().sources if self._run else {}

    @asynccontextmanager
    async def changing_to(self, plant: Plant, stored: Mapping[str, Reading]) -> AsyncIterator[None]:
        """Inside, the store may be changed: the old readings are all in it, and the new ones wait for the end."""
        old = self._run
        if old is None or old.settings == _settings(plant):
            yield
            return
        live = old.connected_tags()
        # A collector begins by ending each stored value that a crash has left standing. These are still true.
        new = self._begin(
            plant, {tag: each._replace(quality="bad") if tag in live else each for tag, each in stored.items()}
        )
        try:
            if live:
                await new.await_connection(live)
                await asyncio.sleep(_OVERLAP)
            old.carried_on, self._run = new.connected_tags(), new
            await old.stop()
            yield
        except Exception:
            # The old plant goes on, and a reading by another scale or node would be wrong in it.
            new.unwanted = {tag for tag, setting in new.settings.items() if old.settings.get(tag) != setting}
            raise
        finally:
            new.released.set()

    def _begin(self, plant: Plant, stored: Mapping[str, Reading]) -> _Run:
        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and task.exception():
                self._on_crash()

        run = _Run(plant, self._sink, self._certificates, stored)
        run.task.add_done_callback(ended)
        return run


def _settings(plant: Plant) -> dict[str, object]:
    """By tag: all that bears on how it is collected."""
    return {
        name: (source, tag)
        for name, tag in plant.tags.items()
        if isinstance(source := plant.sources.get(tag.source or ""), OpcUaSource)
    }
