"""`monitor store`: looking after the data folder."""

import argparse
import sys
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from monitor import units
from monitor.cli.data_argument import add_data_folder
from monitor.cli.progress import Progress
from monitor.display import plural
from monitor.errors import InputError, did_you_mean
from monitor.plant.loading import load_plant
from monitor.plant.model import Plant
from monitor.store.backup import back_up, restore
from monitor.store.clock import confirm_clock
from monitor.store.files import ARCHIVE_FILE, RESULTS_FILE
from monitor.store.folder import DataFolder, require_data_folder
from monitor.store.moving import move_readings, retry_rejected
from monitor.store.plant_changes import declare_units, relabel
from monitor.store.reading_arrays import micros
from monitor.store.results.repository import Results


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, metavar="ACTION")
    plant = {"PLANT": "the plant file"}
    mistake = {"TAG": "the tag, whose unit the plant file now gives rightly", "UNIT": "the unit that was a mistake"}
    for name, action, arguments, purpose in (
        ("backup", _backup, {"FILE": "the ZIP file to make"}, "copy the data folder to a file; the service may run"),
        ("restore", _restore, {"FILE": "a backup"}, "unpack a backup into a new data folder"),
        ("move", _move, plant, "copy the embedded store's readings to the plant file's store"),
        ("retry", _retry, plant, "offer the store again the readings that it rejected"),
        ("relabel", _relabel, plant | mistake, "take a tag's readings in a mistaken unit to be in its present one"),
        ("claim", _claim, plant, "say that the readings of these tags in InfluxDB are this plant's"),
        ("confirm-clock", _confirm_clock, {}, "say that this machine's date is right, so that old readings may go"),
    ):
        command = actions.add_parser(name, help=purpose, description=purpose)
        for argument, meaning in arguments.items():
            kind = Path if argument in ("FILE", "PLANT") else str
            command.add_argument(argument, type=kind, help=meaning)
        add_data_folder(command)
        command.set_defaults(action=action, arguments=list(arguments))


def run(options: argparse.Namespace) -> int:
    code: int = options.action(*(getattr(options, name) for name in options.arguments), options.data)
    return code


def _backup(file: Path, folder: Path) -> int:
    back_up(folder, file)
    print(f"Backed up {folder} to {file} ({file.stat().st_size / 1e6:.1f} MB).")
    if not (folder / ARCHIVE_FILE).exists():
        print("Readings that have reached InfluxDB or a central monitor are not in it. Back those up there.")
    return 0


def _restore(file: Path, folder: Path) -> int:
    restore(file, folder)
    print(f"Restored {file} to {folder}.")
    return 0


def _move(plant: Path, folder: Path) -> int:
    with _open(_load(plant), folder) as data:
        with Progress() as progress:
            left = move_readings(data, lambda done, total: progress.show(f"Moving {total:,} readings", done / total))
        print(f"Moved the readings to {data.readings.destination.name}. {left} is no longer used, and may be deleted.")
        return _report_rejected(data)


def _retry(plant: Path, folder: Path) -> int:
    with _open(_load(plant), folder) as data:
        print(f"Offered {retry_rejected(data):,} rejected readings to {data.readings.destination.name} again.")
        return _report_rejected(data)


def _relabel(file: Path, tag: str, mistaken: str, folder: Path) -> int:
    plant, symbol = _load(file), units.unit(mistaken).symbol
    if tag not in plant.tags:
        raise InputError(f"{file} has no tag '{tag}'.{did_you_mean(tag, plant.tags)}")
    if (present := plant.tags[tag].unit.symbol) == symbol:
        raise InputError(f"{file} still gives {tag} the unit {symbol}. Write the right one there first.")
    with _open(plant, folder) as data:
        if not (count := relabel(data, plant, tag, symbol)):
            raise InputError(f"No reading of {tag} is stored in {symbol}.")
        kept = "keeps its number, and is" if count == 1 else "keep their numbers, and are"
        print(f"{plural(f'{count:,}', 'reading')} of {tag} {kept} now in {present}.")
        return _report_rejected(data)


def _claim(file: Path, folder: Path) -> int:
    with _open(_load(file), folder) as data:
        if not data.owners:
            raise InputError(f"{file} has no store.influxdb, so no other plant can have its tags.")
        taken = data.owners.take_over()
        print(f"Took over {len(taken):,} of its tags in {data.readings.destination.name} from other data folders.")
    return 0


def _confirm_clock(folder: Path) -> int:
    require_data_folder(folder)
    now = datetime.now(UTC)
    with closing(Results(folder / RESULTS_FILE)) as results, results.write() as ledger:
        confirm_clock(ledger, micros(now))
    print(f"Retention now takes it to be {now:%Y-%m-%d %H:%M} UTC.")
    return 0


def _load(plant: Path) -> Plant:
    return load_plant(plant, unused=("sources", "service", "alerts"))


def _open(plant: Plant, folder: Path) -> DataFolder:
    require_data_folder(folder)
    data = DataFolder(folder, plant.store, plant.display)
    declare_units(data, plant)
    return data


def _report_rejected(data: DataFolder) -> int:
    rejected = data.readings.outbox.rejected()
    if rejected.readings:
        print(
            f"monitor: {plural(f'{rejected.readings:,}', 'reading was', 'readings were')} rejected and set aside, "
            f"last of {rejected.tag}: "
            f"{rejected.reason}",
            file=sys.stderr,
        )
    return 1 if rejected.readings else 0
