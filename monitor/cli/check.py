"""`monitor check`: would this plant file run?"""

import argparse
import asyncio
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from monitor.cli.data_argument import add_data_folder
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.trial import try_source
from monitor.collect.verdict import Verdict
from monitor.display import plural, printable
from monitor.errors import InputError
from monitor.plant.loading import load_plant
from monitor.plant.model import Plant
from monitor.plant.sources import OpcUaSource
from monitor.store import plant_changes
from monitor.store.database import StoreError
from monitor.store.folder import DEFAULT_FOLDER, DataFolder, check_store, is_data_folder

_NAMED = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", type=Path, metavar="PLANT", help="the plant file")
    add_data_folder(parser)


def run(options: argparse.Namespace) -> None:
    plant = load_plant(options.plant)
    failed = []
    for verdict in _verdicts(plant, options.plant, options.data):
        print(printable(f"{verdict.grade:<5} {verdict.subject}: {verdict.text}"), flush=True)
        if verdict.grade == "FAIL":
            failed.append(verdict.subject)
    if failed:
        more = f" and {len(failed) - _NAMED} more" if len(failed) > _NAMED else ""
        raise InputError(f"The check failed for {', '.join(failed[:_NAMED])}{more}.")
    print("Ready to run.")


def _verdicts(plant: Plant, path: Path, folder: Path) -> Iterator[Verdict]:
    parts = (plural(len(plant.assets), "asset"), plural(len(plant.tags), "tag"), plural(len(plant.sources), "source"))
    yield Verdict("ok", str(path), ", ".join(parts))
    if unsourced := sum(tag.source is None for tag in plant.tags.values()):
        yield Verdict("note", plural(unsourced, "tag"), "No source, so readings must come by file or by POST.")
    yield from asyncio.run(_try_sources(plant, Certificates(folder)))
    try:
        yield Verdict("ok", "store", check_store(plant.store, None if is_data_folder(folder) else plant))
        yield from _against_stored_data(plant, folder)
    except StoreError as error:
        yield Verdict("FAIL", "store", str(error))
    if plant.alerts.notify:
        yield _try_notifications(plant)


def _against_stored_data(plant: Plant, folder: Path) -> Iterator[Verdict]:
    if is_data_folder(folder):
        with DataFolder(folder, plant.store, plant.display) as data:
            for loss in data.losses():
                yield Verdict("FAIL", loss.name, f"{loss.summary} {loss.consequence} {loss.action}")
            comparisons = (plant_changes.of_names, plant_changes.of_tag_names, plant_changes.of_units)
            for each in chain.from_iterable(compare(data, plant) for compare in comparisons):
                yield Verdict("FAIL" if each.harmful else "note", each.subject, each.text)
    elif folder != DEFAULT_FOLDER:
        yield Verdict("note", str(folder), "No data is stored there, so none was compared with the plant file.")


async def _try_sources(plant: Plant, certificates: Certificates) -> list[Verdict]:
    async def trial(name: str) -> list[Verdict]:
        source, tags = plant.sources[name], plant.tags_from(name)
        if isinstance(source, OpcUaSource):
            return await try_source(name, source, tags, certificates)
        from monitor.collect.influx.trial import try_bucket  # Its client is slow to import.

        return await asyncio.to_thread(try_bucket, name, source.influxdb, tags, plant.display)

    return [verdict for verdicts in await asyncio.gather(*map(trial, plant.sources)) for verdict in verdicts]


def _try_notifications(plant: Plant) -> Verdict:
    from monitor.alerts.recipients import recipients_of  # It loads apprise, which is slow.

    try:
        recipients_of(plant.alerts.notify)
    except InputError as error:
        return Verdict("FAIL", "alerts", str(error))
    return Verdict("ok", "alerts", "Each address is well formed. `monitor notify` sends a test message.")
