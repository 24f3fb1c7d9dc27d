"""`monitor import`: history from files into the store."""

import argparse
import sys
from contextlib import suppress

from monitor.cli.data_argument import add_data_folder
from monitor.cli.file_arguments import add_plant_and_files
from monitor.cli.progress import Progress
from monitor.cli.readings import extent_of, readings_from_files
from monitor.errors import InputError
from monitor.plant.loading import load_plant
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.plant_changes import settle_units


def configure(parser: argparse.ArgumentParser) -> None:
    add_plant_and_files(parser)
    add_data_folder(parser)


def run(options: argparse.Namespace) -> int:
    """Every file is read before anything is stored, so a mistake in one leaves the store as it was."""
    plant = load_plant(options.plant, unused=("sources", "service", "alerts"))
    readings = readings_from_files(options, plant)
    if not readings:
        raise InputError("The files hold no readings to import.")
    total, done = sum(map(len, readings.values())), 0
    with DataFolder(options.data, plant.store, plant.display) as data, Progress() as progress:

        def advance(count: int) -> None:
            nonlocal done
            done += count
            progress.show("Storing", done / total)

        with suppress(StoreError):  # The readings then wait in the outbox, and the store's health tells why.
            settle_units(data, plant)
        data.readings.append_series(readings, advance)
        health = data.health()
    print(f"Imported {extent_of(readings, plant.display)}.")
    for problem in health.problems:
        print(f"monitor: {problem.summary} {problem.action}", file=sys.stderr)
    return 1 if any(problem.cause == "store_down" for problem in health.problems) else 0
