"""`monitor import`: history from files into the store."""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from monitor.cli import file_input
from monitor.cli.progress import Progress
from monitor.errors import InputError
from monitor.plant.loading import load_plant
from monitor.store.database import StoreError
from monitor.store.folder import DEFAULT_FOLDER, DataFolder
from monitor.store.plant_changes import settle_units


def configure(parser: argparse.ArgumentParser) -> None:
    file_input.add_arguments(parser)
    parser.add_argument(
        "--data", type=Path, default=DEFAULT_FOLDER, metavar="DIR", help="the data folder (default: %(default)s)"
    )


def run(options: argparse.Namespace) -> int:
    """Every file is read before anything is stored, so a mistake in one leaves the store as it was."""
    plant = load_plant(options.plant, unused=("sources", "service", "alerts"))
    readings = file_input.readings_of(options, plant)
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
    print(f"Imported {file_input.extent(readings, plant.display)}.")
    for problem in health.problems:
        print(f"monitor: {problem.summary} {problem.action}", file=sys.stderr)
    return 1 if any(problem.cause == "store_down" for problem in health.problems) else 0
