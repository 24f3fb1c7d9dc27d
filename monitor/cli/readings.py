"""The readings that a command works on, from files or from the plant's InfluxDB sources."""

import argparse
from collections.abc import Mapping

import pandas as pd

from monitor.cli.file_arguments import reading_options
from monitor.cli.progress import Progress
from monitor.collect.files import read_files
from monitor.display import Display, plural
from monitor.errors import InputError
from monitor.plant.model import Plant
from monitor.plant.sources import InfluxSource


def readings_from_files(options: argparse.Namespace, plant: Plant) -> dict[str, pd.Series]:
    given = reading_options(options)
    with Progress() as progress:
        return read_files(
            options.readings, plant, given, lambda path, share: progress.show(f"Reading {path.name}", share)
        )


def readings_from_sources(plant: Plant) -> dict[str, pd.Series]:
    if not any(isinstance(source, InfluxSource) for source in plant.sources.values()):
        raise InputError("Name the files of readings. They can be left out only if the plant has an InfluxDB source.")
    from monitor.collect.influx.history import read_sources  # Its client is slow to import.

    with Progress() as progress:
        return read_sources(plant, lambda source, share: progress.show(f"Reading {source}", share))


def extent_of(readings: Mapping[str, pd.Series], display: Display) -> str:
    """What was read, so that a wrong year or zone is seen at once."""
    if not readings:
        return "no readings"
    first = display.time(min(series.index[0] for series in readings.values()))
    last = display.time(max(series.index[-1] for series in readings.values()))
    count, tags = sum(map(len, readings.values())), len(readings)
    return f"{plural(count, 'reading')} of {plural(tags, 'tag')}, from {first} to {last}"
