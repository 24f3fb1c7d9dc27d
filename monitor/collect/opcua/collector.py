"""Collection from all the OPC UA sources of a plant."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress

from monitor.collect.health import CollectorHealth
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.delivery import Delivery, Sink
from monitor.collect.opcua.feed import Feed
from monitor.collect.opcua.pace import Pace
from monitor.plant.model import Plant
from monitor.plant.sources import OpcUaSource
from monitor.store.reading_arrays import Reading

_USUAL_PACE = Pace()
# Longer than saying goodbye to a server may take.
_CANCEL_AGAIN = 3.0


class Collector:
    """Each source fails alone. `stored` is the store's newest reading of each tag: gaps are filled from there on."""

    def __init__(
        self,
        plant: Plant,
        sink: Sink,
        certificates: Certificates,
        stored: Mapping[str, Reading],
        pace: Pace = _USUAL_PACE,
    ) -> None:
        self._delivery = Delivery(sink, pace.flush)
        self._feeds = {
            name: Feed(name, source, tags, stored, certificates, self._delivery, pace)
            for name, source in plant.sources.items()
            if isinstance(source, OpcUaSource) and (tags := plant.tags_from(name))
        }
        self._stopping = asyncio.Event()
        self._loop: asyncio.AbstractEventLoop | None = None

    async def run(self) -> None:
        """Collect until stopped or cancelled; then end each tag's value, and hand the sink what is left."""
        self._loop = asyncio.get_running_loop()
        finished = asyncio.Event()
        delivering = asyncio.create_task(self._delivery.run(finished))
        feeds = {asyncio.create_task(feed.run(self._stopping)) for feed in self._feeds.values()}
        try:
            await self._stopping.wait()
        finally:
            self._stopping.set()
            # asyncua can swallow a cancellation.
            while feeds:
                for feed in feeds:
                    feed.cancel()
                _, feeds = await asyncio.wait(feeds, timeout=_CANCEL_AGAIN)
            finished.set()
            await delivering

    def stop(self) -> None:
        """Safe from any thread, and before or after the run."""
        if self._loop is None:
            self._stopping.set()
        else:
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self._stopping.set)

    def health(self) -> CollectorHealth:
        """Safe from any thread. A source that no tag names is left out: it is never connected."""
        sources = {name: feed.health() for name, feed in self._feeds.items()}
        return CollectorHealth(sources, len(self._delivery.waiting), self._delivery.problem)
