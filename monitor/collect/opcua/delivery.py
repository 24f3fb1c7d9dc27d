"""Readings on their way from the event loop to a sink that blocks, and may fail."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress

from monitor.store.reading_arrays import Reading

log = logging.getLogger(__name__)

Sink = Callable[[list[Reading]], object]
"""Takes all of a batch or raises. It may be given a reading twice, and must keep one for each tag and time."""

# About 150 MB. With this many waiting, collection pauses: a server's history can fill a gap, but not a dropped reading.
MOST_WAITING = 1_000_000
_LARGEST_BATCH = 50_000


class Delivery:
    def __init__(self, sink: Sink, period: float) -> None:
        self.waiting: list[Reading] = []
        """Oldest first. Sources add to it; a reading leaves only once the sink has it."""
        self.problem: str | None = None
        self._sink, self._period = sink, period

    @property
    def full(self) -> bool:
        return len(self.waiting) >= MOST_WAITING

    async def caught_up(self) -> None:
        """Wait until the sink has caught up. For work that can wait."""
        while len(self.waiting) >= min(_LARGEST_BATCH, MOST_WAITING // 2):
            await asyncio.sleep(self._period)

    async def run(self, finished: asyncio.Event) -> None:
        """Deliver until `finished`, and once more after it."""
        last = False
        while not last:
            with suppress(TimeoutError):
                await asyncio.wait_for(finished.wait(), self._period)
            last = finished.is_set()
            await self._flush()
        if self.waiting:
            log.error("%d readings could not be stored before the stop: %s", len(self.waiting), self.problem)

    async def _flush(self) -> None:
        left = len(self.waiting)
        while left > 0:
            batch = self.waiting[:_LARGEST_BATCH]
            try:
                await asyncio.to_thread(self._sink, batch)
            except Exception as error:
                if self.problem is None:
                    log.error("Readings cannot be stored, and wait in memory: %s", error)
                self.problem = str(error) or type(error).__name__
                return
            del self.waiting[: len(batch)]
            left -= len(batch)
            if self.problem:
                log.info("Readings are being stored again.")
            self.problem = None
