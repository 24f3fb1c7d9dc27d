"""Sending readings on: from the embedded store to another, and those that were once rejected."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from monitor.errors import InputError
from monitor.store.files import ARCHIVE_FILE
from monitor.store.folder import DataFolder, sole_use
from monitor.store.readings.embedded import EmbeddedArchive
from monitor.store.readings.repository import DELIVERY


def move_readings(data: DataFolder, progress: Callable[[int, int], None]) -> Path:
    """Copy the embedded readings to the plant file's store. Gives the file that is left, which nothing reads.

    `progress` is called with the number done and the total. A move that was cut short can be run again.
    """
    source = data.path / ARCHIVE_FILE
    if isinstance(data.readings.destination, EmbeddedArchive):
        raise InputError("The plant file names no store to move to. Add store.influxdb to it first.")
    if not source.exists():
        raise InputError(f"{data.path} has no embedded store to move.")
    with sole_use(data.path):
        data.readings.destination.check()
        with closing(EmbeddedArchive(source, data.readings.units)) as archive:
            done, total = 0, archive.count()
            for batch in archive.batches(DELIVERY):
                data.readings.outbox.set_aside(data.readings.destination.write(batch))
                done += len(batch)
                progress(done, total)
        data.readings.deliver()  # After the others, because these are newer.
        return source.replace(source.with_suffix(".moved"))


def retry_rejected(data: DataFolder) -> int:
    """Offer the store again what it rejected, and give the number offered."""
    offered = 0
    for _ in range(0, data.readings.outbox.rejected().readings, DELIVERY):
        offered += data.readings.outbox.retry_rejected(DELIVERY)
    data.readings.deliver()
    return offered
