"""Moving a tag's readings to its new name. Each step can be done again, so a crash between them does no harm."""

import logging
from functools import partial

import numpy as np

from monitor.plant.model import Plant
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import EARLIEST, LATEST, Batch
from monitor.store.readings.archive import Archive
from monitor.store.readings.repository import DELIVERY

log = logging.getLogger(__name__)


def move_waiting_readings(data: DataFolder, plant: Plant) -> None:
    """Those in the outbox, and each tag's newest. It needs no store."""
    for old, new in plant.new_tag_names.items():
        data.readings.outbox.rename(old, new, partial(data.readings.units.renumbered, old, new))


def move_stored_readings(data: DataFolder, plant: Plant, archive: Archive) -> None:
    """Where both names have a reading at one time, the new name's stands. Raises `StoreError`."""
    if not plant.new_tag_names:
        return
    data.readings.deliver()
    stored = archive.tags()
    if renamed := {old: new for old, new in plant.new_tag_names.items() if old in stored}:
        data.readings.units.set_first_units(
            {old: each for old, each in archive.described_units().items() if old in renamed}
        )
    for old, new in renamed.items():
        _move(data, archive, old, new)


def _move(data: DataFolder, archive: Archive, old: str, new: str) -> None:
    readings, start, failure = data.readings, EARLIEST, None
    while len(page := archive.stored([old], start, LATEST, DELIVERY)[old]):
        first, last = int(page["time"][0]), int(page["time"][-1])
        missing = page[~np.isin(page["time"], readings.stored(new, first, last)["time"])]
        if len(missing):
            readings.append_as_stored(Batch.of_tag(new, readings.units.renumbered(old, new, missing)))
            readings.deliver()
        try:
            archive.drop(old, first, last)
        except StoreError as error:
            failure = error
        start = last + 1
    if failure:
        log.warning("The readings of %s are copied to %s, but stay under the old name too: %s", old, new, failure)
