"""All that a plant's InfluxDB sources hold, for an analysis with no service."""

import logging
from collections import defaultdict
from collections.abc import Callable
from contextlib import closing

import pandas as pd

from monitor.collect.influx.bucket import BEGINNING
from monitor.collect.influx.reader import Reader, present
from monitor.plant.model import Plant
from monitor.plant.sources import InfluxSource
from monitor.store.reading_arrays import ReadingArray, as_series, in_order, join

log = logging.getLogger(__name__)

_MOST_NAMED = 10


def read_sources(plant: Plant, progress: Callable[[str, float], None]) -> dict[str, pd.Series]:
    """Readings as files give them. `progress` is given a source's name and the share done. Raises `BucketError`."""
    parts: dict[str, list[ReadingArray]] = defaultdict(list)
    faults: dict[str, str] = {}
    for name, source in plant.sources.items():
        if isinstance(source, InfluxSource) and (tags := plant.tags_from(name)):
            with closing(Reader(name, source.influxdb, tags)) as reader:
                reader.bucket.check()
                reader.survey(tags)
                now = present()
                first = min((each[0].first for each in reader.extents.values()), default=BEGINNING)
                for part, _ in reader.read(dict.fromkeys(tags, (first, now))):
                    for tag, points in part.items():
                        parts[tag].append(points.copy())  # A view would keep its whole page.
                        progress(name, (int(points["time"][-1]) - first) / (now - first + 1))
                faults |= reader.faults
    faults |= {tag: "It has no InfluxDB source." for tag in plant.tags if tag not in parts and tag not in faults}
    for tag in list(faults)[:_MOST_NAMED]:
        log.warning("%s is not read. %s", tag, faults[tag])
    if len(faults) > _MOST_NAMED:
        log.warning("Nor are %d more tags. `monitor check` lists them.", len(faults) - _MOST_NAMED)
    return {tag: as_series(in_order(join(parts.pop(tag)))) for tag in list(parts) if tag not in faults}
