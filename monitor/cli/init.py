"""`monitor init`: a first plant file, from exports or from what `monitor browse` lists."""

import argparse
import shlex
import shutil
import sys
from datetime import timedelta, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory

from monitor.cli.file_arguments import add_reading_options, reading_options
from monitor.cli.progress import Progress
from monitor.display import plural
from monitor.drafting.drafts import draft_units
from monitor.drafting.signals import find_signals
from monitor.drafting.table import tabulate
from monitor.drafting.writing import CHECK, plant_file
from monitor.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "readings",
        type=Path,
        nargs="+",
        metavar="READINGS",
        help="exports, a table of tags with their descriptions, or what `monitor browse` printed; - is standard input",
    )
    add_reading_options(parser)


def run(options: argparse.Namespace) -> None:
    given = reading_options(options)
    with TemporaryDirectory() as folder, Progress() as progress:
        paths = [_on_disk(path, Path(folder, str(number))) for number, path in enumerate(options.readings)]
        found = find_signals(paths, given, lambda path, share: progress.show(f"Reading {path.name}", share))
        exports = [written for written, path in zip(options.readings, paths, strict=True) if path in found.exports]
        if not found.signals:
            raise InputError(f"{options.readings[0]}: There is no tag with readings here.")
        table = tabulate(found.signals)
        drafts = draft_units(table, lambda share: progress.show("Finding the units", share))
    site = {"name": exports[0].name.partition(".")[0] if len(exports) == 1 and exports[0].is_file() else "Plant"}
    if zone := _zone_name(given.zone):
        site["timezone"] = zone
    text = plant_file(found, table, drafts, site, _next_command(options, exports, zone))
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())  # A plant file is UTF-8, whatever the terminal takes.
    used, checks = len({tag for each in drafts for tag in each.sensors.values()}), text.count(f"{CHECK}:")
    print(
        f"{plural(len(drafts), 'unit')} found, with {used} of {plural(len(found.signals), 'tag')}. "
        + (f"Settle the {plural(checks, 'point')} marked {CHECK}." if checks else "Compare with your drawing."),
        file=sys.stderr,
    )


def _on_disk(path: Path, folder: Path) -> Path:
    """A file is read twice, and a pipe can be read only once."""
    if str(path) != "-" and (path.is_file() or path.is_dir() or not path.exists()):
        return path
    folder.mkdir()
    copy = folder / ("input" if str(path) == "-" else path.name)
    with copy.open("wb") as file:
        if str(path) == "-":
            shutil.copyfileobj(sys.stdin.buffer, file)
        else:
            with path.open("rb") as pipe:
                shutil.copyfileobj(pipe, file)
    return copy


def _zone_name(zone: tzinfo | None) -> str | None:
    """As the plant file takes it. In the names of whole hours, the sign is the other way round."""
    offset = zone.utcoffset(None) if zone else None
    if name := getattr(zone, "key", None):
        return str(name)
    hours = None if offset is None else offset / timedelta(hours=1)
    return None if hours is None or hours % 1 or hours < -12 else f"Etc/GMT{-hours:+.0f}" if hours else "UTC"


def _next_command(options: argparse.Namespace, exports: list[Path], zone: str | None) -> str:
    if not exports:
        return "monitor check plant.yaml"
    flags = {
        "--date-order": options.date_order,
        "--decimal": options.decimal,
        "--timezone": not zone and options.timezone,
    }
    files = [str(path) if path.is_file() else "READINGS" for path in exports]
    words = [*(files if len(files) < 5 else ["READINGS"]), *(w for flag in flags.items() if flag[1] for w in flag)]
    return f"monitor analyze plant.yaml {shlex.join(words)} --report report.html"
