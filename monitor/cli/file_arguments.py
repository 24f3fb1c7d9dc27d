"""The arguments of the commands that read files of readings."""

import argparse
import codecs
from datetime import tzinfo
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

from monitor.collect.files import Options
from monitor.collect.files.layout import UTC_OFFSET, named_zone
from monitor.collect.files.options import DateOrder
from monitor.collect.files.quality_codes import SCHEMES
from monitor.errors import InputError
from monitor.plant_schema.site import known_zone

DECIMAL_MARKS = {"point": ".", "comma": ","}


def add_plant_and_files(parser: argparse.ArgumentParser, without_files: str = "") -> None:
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
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for files that leave it open")
    group.add_argument("--date-order", choices=get_args(DateOrder), help="how to read 01/02/2025")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark, for 1,234 and 1.234")
    group.add_argument(
        "--timezone",
        metavar="ZONE",
        help="of times that name none, such as UTC, UTC+2 or Europe/Kyiv (default: the plant's)",
    )
    group.add_argument("--encoding", metavar="NAME", help="of text files, such as cp1250 or koi8-u")
    group.add_argument(
        "--quality",
        metavar="SCHEME",
        help=f"whose quality codes the files have ({', '.join(SCHEMES)}), or the good ones, as in good=0,A",
    )
    group.add_argument(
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
