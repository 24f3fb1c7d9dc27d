"""The collector with its store, against a subscriber that only counts."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from asyncua import Client, ua

from benchmarks import counters
from benchmarks.measuring import Line, say
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.collector import Collector
from monitor.plant.loading import plant_from
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import Reading


def collector(folder: Path, quick: bool) -> Iterator[Line]:
    tags, steps = (200, 3) if quick else (5000, 45)
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    say(f"starting a server with {tags:,} tags")
    with counters.counting(tags) as address:
        bare = asyncio.run(_bare(address, tags, steps))
        ours = asyncio.run(_ours(address, tags, steps, folder))
    work, against = f"Collector into the store, {tags:,} tags", "a bare asyncua subscriber"
    yield Line(work, against, ours / bare, "≥", 0.7, f"{ours:,.0f} and {bare:,.0f} values per CPU-second")


async def _rate(count: Callable[[], int], tags: int, steps: int, settle: Callable[[], None] = lambda: None) -> float:
    """Values per CPU-second of this process, once every tag is subscribed."""

    async def reach(goal: int) -> tuple[int, float]:
        async with asyncio.timeout(600):
            while count() < goal:
                await asyncio.sleep(0.1)
        settle()
        return count(), time.process_time()

    first, began = await reach(3 * tags)
    last, ended = await reach(first + steps * tags)
    return (last - first) / (ended - began)


async def _bare(address: str, tags: int, steps: int) -> float:
    class Counter:
        count = 0

        def datachange_notification(self, *_: object) -> None:
            self.count += 1

    counter = Counter()
    async with Client(address, timeout=60, watchdog_intervall=60) as client:
        subscription = await client.create_subscription(1000, counter)
        nodes = [client.get_node(ua.NodeId(name, counters.NAMESPACE)) for name in counters.tag_names(tags)]
        await subscription.subscribe_data_change(nodes, queuesize=30)
        return await _rate(lambda: counter.count, tags, steps)


async def _ours(address: str, tags: int, steps: int, folder: Path) -> float:
    stored = 0
    with DataFolder(folder / "data") as data, data.serving():

        def sink(readings: list[Reading]) -> None:
            nonlocal stored
            data.readings.append(readings)
            stored += len(readings)

        ours = Collector(plant_from(counters.plant_sections(address, tags)), sink, Certificates(data.path), {})
        running = asyncio.create_task(ours.run())
        try:
            return await _rate(lambda: stored, tags, steps, settle=data.readings.deliver)
        finally:
            ours.stop()
            await running
