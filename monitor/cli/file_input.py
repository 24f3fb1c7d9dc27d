"""What the commands that read files of readings share: their arguments, and reading what these name."""

import argparse
import codecs
from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

import pandas as pd

from monitor.cli.progress import Progress
from monitor.collect.files import Options, read_files
from monitor.collect.files.layout import UTC_OFFSET, named_zone
from monitor.collect.files.options import DateOrder
from monitor.collect.files.quality_codes import SCHEMES
from monitor.display import Display, plural
from monitor.errors import InputError
from monitor.plant.model import Plant
from monitor.plant.sources import InfluxSource
from monitor.plant_schema.site import known_zone

DECIMAL_MARKS = {"point": ".", "comma": ","}


def add_arguments(parser: argparse.ArgumentParser, without_files: str = "") -> None:
    """`without_files` says what is read if no file is named. Left out, one must be."""
    parser.add_argument("plant", type=Path, metavar="PLANT", help="the plant file")
    files = parser.add_argument(
        "readings",
        type=Path,
        nargs="+",
        default=[],
        metavar="READINGS",
        help=f"CSV, TSV or workbook files{without_files}",
    )
    files.required = not without_files  # With nargs="*", files could not follow an option.
    add_options(parser)


def add_options(parser: argparse.ArgumentParser) -> None:
    open_points = parser.add_argument_group("for files that leave it open")
    open_points.add_argument("--date-order", choices=get_args(DateOrder), help="how to read 01/02/2025")
    open_points.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, for 1,234 and 1.234")
    open_points.add_argument(
        "--timezone",
        metavar="ZONE",
        help="of times that name none, such as UTC, UTC+2 or Europe/Kyiv (default: the plant's)",
    )
    open_points.add_argument("--encoding", metavar="NAME", help="of text files, such as cp1250 or koi8-u")
    open_points.add_argument(
        "--quality",
        metavar="SCHEME",
        help=f"whose quality codes the files have ({', '.join(SCHEMES)}), or the good ones, as in good=0,A",
    )
    open_points.add_argument(
        "--ignore-column",
        action="append",
        default=[],
        metavar="HEADING",
        help="a column that looks like one of qualities or of stations, and is not",
    )


def reading_options(options: argparse.Namespace) -> Options:
    return Options(
        options.date_order,
        DECIMAL_MARKS.get(options.decimal),
        zone_named(options.timezone, "--timezone"),
        encoding_named(options.encoding, "--encoding"),
        options.quality,
        tuple(options.ignore_column),
    )


def readings_of(options: argparse.Namespace, plant: Plant) -> dict[str, pd.Series]:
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


def extent(readings: Mapping[str, pd.Series], display: Display) -> str:
    """What was read, so that a wrong year or zone is seen at once."""
    if not readings:
        return "no readings"
    first = display.time(min(series.index[0] for series in readings.values()))
    last = display.time(max(series.index[-1] for series in readings.values()))
    count, tags = sum(map(len, readings.values())), len(readings)
    return f"{plural(count, 'reading')} of {plural(tags, 'tag')}, from {first} to {last}"


def encoding_named(name: str | None, option: str) -> str | None:
    if name is None:
        return None
    try:
        b"0000".decode(name, "replace")  # Python also knows codecs that give no text, such as hex.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(f"{option}: '{name}' is not an encoding. Give one such as utf-8, cp1250 or koi8-u.") from None


def zone_named(name: str | None, option: str) -> tzinfo | None:
    if name is None:
        return None
    try:
        return named_zone(name) if UTC_OFFSET.fullmatch(name) else ZoneInfo(known_zone(name))
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
