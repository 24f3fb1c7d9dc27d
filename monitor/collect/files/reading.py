"""The readings of a plant's tags in a set of files."""

import logging
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from monitor.collect.files.gathering import Gatherer
from monitor.collect.files.layout import Wide
from monitor.collect.files.long import LongGatherer
from monitor.collect.files.naming import Names, Origin
from monitor.collect.files.options import Options
from monitor.collect.files.quality import mark_bad_readings
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.rows import even_rows
from monitor.collect.files.sections import Sections
from monitor.collect.files.series import Clash, merged
from monitor.collect.files.sniffing import NoReadings, find_layout
from monitor.collect.files.wide import WideGatherer
from monitor.display import plural
from monitor.errors import InputError, did_you_mean
from monitor.plant.model import Plant
from monitor.tables.opening import tables

log = logging.getLogger(__name__)

MOST_VALUES = 500_000_000
"""In one call. They take 4 GB, and twice that if most tags have gaps."""
_MOST_NAMED = 8

Progress = Callable[[Path, float], None]
"""Hears of a file, and how much of it has been read, from 0 to 1."""


def read_files(
    paths: Sequence[Path], plant: Plant, options: Options | None = None, progress: Progress | None = None
) -> dict[str, pd.Series]:
    """For each tag that the files hold: its readings in its own unit, by ascending UTC time. NaN is a bad reading.

    Raises `InputError` for what cannot be read for certain, and logs a warning for whatever is left out.
    """
    options = options or Options()
    names = Names(plant.tags, options.ignored)
    gatherers, passed_over, code_pages = _gather(paths, names, options, progress or (lambda path, share: None))
    if not gatherers:
        raise NoReadings(f"{passed_over[0]}{''.join(code_pages[:1])}")
    unproven = mark_bad_readings(options.quality, [column for each in gatherers for column in each.quality_columns()])
    known_orders = [
        each.dates.possible()[0] for each in gatherers if each.dates.marks and len(each.dates.possible()) == 1
    ]
    parts, moving = dict[str, list[pd.Series]](), set[str]()
    for gatherer in gatherers:
        order = gatherer.dates.order(options.date_order, known_orders)
        for tag, series, clash in gatherer.series(order, plant.site.zone):
            parts.setdefault(tag, []).append(series)
            if any(each.remarks is gatherer.remarks for each in unproven) and series.min() < series.max():
                moving.add(tag)
            if clash:
                note_clash(tag, series, clash, plant, gatherer.remarks)
    if unproven and len(moving) < 2:  # One tag may fail and go on sending numbers.
        raise unproven[0].mistake("'0' is good in OPC UA and bad in OPC DA, and nothing tells which is meant.")
    for gatherer in gatherers:
        gatherer.remarks.log_warnings()
    for reason in passed_over:
        log.warning("%s", reason)
    readings = dict(_joined(parts, plant))
    _warn_of_absent(names, readings, gatherers, "".join(code_pages[:1]))
    explained = any(each.remarks.has_warnings or each.misses for each in gatherers)
    if explained and not any(series.notna().any() for series in readings.values()):
        raise InputError(f"{gatherers[0].remarks.table}: No reading can be used. The warnings above say why.")
    return readings


def _gather(
    paths: Sequence[Path], names: Names, options: Options, progress: Progress
) -> tuple[list[Gatherer], list[NoReadings], list[str]]:
    """What each table holds, why some files hold nothing, and a sentence on each code page that was guessed."""
    gatherers: list[Gatherer] = []
    passed_over: list[NoReadings] = []
    cells_left, code_pages = MOST_VALUES, []
    for path in paths:
        before, reasons, beside_others = len(gatherers), list[NoReadings](), list[NoReadings]()
        for table in tables(path, options.encoding, partial(progress, path)):
            if table.code_page:
                code_pages.append(f" {path.name} was read as {table.code_page}. If names look wrong, give --encoding.")
            sections, origin = Sections(table.blocks, names), names.origin(path, table.sheet)
            while (head := sections.start()) is not None:
                remarks = Remarks(table.name, sections.lines_before)
                try:
                    gatherer = _read(head, sections, names, origin, options, remarks, cells_left)
                except NoReadings as reason:
                    reasons.append(reason)
                    if remarks.lines_before or sections.has_more:
                        beside_others.append(reason)
                else:
                    gatherers.append(gatherer)
                    cells_left -= gatherer.cells
        if len(gatherers) > before:  # Beside a sheet of readings, one of notes or charts needs no remark.
            passed_over += beside_others[:_MOST_NAMED]
        else:
            passed_over.append(reasons[0] if reasons else NoReadings(f"{path}: The workbook has no sheet of cells."))
    return gatherers, passed_over, code_pages


def _read(
    head: bytes, sections: Sections, names: Names, origin: Origin, options: Options, remarks: Remarks, cells_left: int
) -> Gatherer:
    """The table that starts with `head`."""
    try:
        layout = find_layout(head, origin.column, names, remarks)
    except NoReadings:
        sections.skip(head)
        raise
    own = sections.own(head, sections.watch(head, layout))
    if len(own) < len(head):
        layout = find_layout(own, origin.column, names, remarks)
    gatherer: Gatherer
    if isinstance(layout, Wide):
        gatherer = WideGatherer(layout, names, origin, options, remarks)
    else:
        gatherer = LongGatherer(layout, names, origin, options, remarks)
    gatherer.gather(even_rows(chain([own], sections.rest()), layout, remarks), cells_left)
    if not gatherer.cells:
        raise NoReadings(_none_named(gatherer, names))
    return gatherer


def note_clash(tag: str, series: pd.Series, clash: Clash, plant: Plant, remarks: Remarks) -> None:
    fact = f"{tag} has different values for one time, first at {plant.display.time(clash.first)}"
    if clash.spread:
        remarks.once("spread", "The times have lost their seconds. Rows that share a minute are spread evenly over it.")
    elif clash.is_usual_in(len(series)):
        causes = "The times may have lost their hours or minutes, or the file may hold several units under one name."
        raise remarks.mistake(None, f"{fact}, and {clash.count} times in all. {causes}")
    else:
        remarks.once("clash", f"{fact}. The later row counts.", count=clash.count)


def _joined(parts: dict[str, list[pd.Series]], plant: Plant) -> Iterator[tuple[str, pd.Series]]:
    clashes = []
    for tag in list(parts):
        series, clash = merged(parts.pop(tag))
        clashes += [(tag, clash)] if clash else []
        if len(series):
            scaling = plant.tags[tag]
            yield tag, series * scaling.scale + scaling.offset if scaling.is_scaled_in_files else series
    if clashes:
        (tag, clash), count = clashes[0], sum(clash.count for _, clash in clashes)
        when = plant.display.time(clash.first)
        readings = plural(count, "reading")
        log.warning("The files disagree on %s, such as %s at %s. The later file counts.", readings, tag, when)


def _none_named(gatherer: Gatherer, names: Names) -> str:
    others = list(gatherer.other_names)[:_MOST_NAMED]
    hint = next(filter(None, (did_you_mean(name[:100], names.tags_by_column) for name in others)), "")
    found = f" The file names {', '.join(map(quoted, others))}." if others else ""
    return f"{gatherer.remarks.table}: No row has a reading of a tag of the plant file.{found}{hint}"


def listed(tags: Sequence[str]) -> str:
    return ", ".join(tags[:_MOST_NAMED]) + f" and {plural(len(tags) - _MOST_NAMED, 'more tag')}" * (
        len(tags) > _MOST_NAMED
    )


def _warn_of_absent(names: Names, readings: Collection[str], gatherers: Sequence[Gatherer], remark: str) -> None:
    absent = [tag for tag in names.tags if tag not in readings]
    if absent:
        others = {name for each in gatherers for name in each.other_names if name.isprintable() and len(name) < 100}
        misses = {tag: miss for each in gatherers for tag, miss in each.misses.items()}
        hints = ((tag, did_you_mean(names.column_of(tag), sorted(others))) for tag in absent[:_MOST_NAMED])
        near = (f" In place of {names.column_of(tag)}:{hint}" for tag, hint in hints if hint)
        hint = next(chain(filter(None, map(misses.get, absent)), near), "")
        log.warning("The files have no readings of %s.%s%s", listed(absent), hint, remark)
