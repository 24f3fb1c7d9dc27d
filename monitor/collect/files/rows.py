"""Blocks of text made into rows of one width, so that no value can shift into another's column."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.layout import Layout, Row
from monitor.collect.files.numbers import is_number
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.shifted_columns import ShiftedColumns, Verdict, filled_cells
from monitor.display import plural

_CELLS_AT_ONCE = 4_000_000
_LAST_CHARACTERS = 40
_LASTING = 5  # So many long rows, one after the other, have a new column and not a stray separator.
_UNHEADED = "There are more cells than headings. The last are not read."
_SPLIT_DECIMALS = re.compile(r"(^|,) *-?\d+,\d+ *(,|$)")
_SPLIT_THOUSANDS = re.compile(r",-?\d{1,3},\d{3}\.\d")


@dataclass(frozen=True)
class Rows:
    text: bytes
    """UTF-8, one line a row."""
    lines: Ticks
    """Each row's line in the file."""


def even_rows(blocks: Iterable[bytes], layout: Layout, remarks: Remarks) -> Iterator[Rows]:
    """The rows from the first reading on, each with the layout's number of cells."""
    _check_unheaded_cells(layout, remarks)
    shifts, line, start = ShiftedColumns(layout), 1, layout.sample[0].line
    for block in blocks:
        if line < start:
            block, line = b"".join(block.split(b"\n", start - 1)[start - 1 :]), start
        text = block if block.endswith(b"\n") else block + b"\n"
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        widths, verdicts = _widths(text, ends, layout.separator), None
        if (widths == layout.width).all():
            filled = widths - _empty_at_end(text, ends, layout.separator)
            verdicts = shifts.judge(widths, filled, partial(_cells, text, ends, layout.separator))
        if verdicts is not None and all(verdict.kind == "sound" for _, verdict in verdicts):
            yield Rows(text, np.arange(line, line + len(widths)))
        elif block.decode().strip():
            records = [Row(*each) for each in _records(block.decode(), line, layout.separator, remarks)]
            if verdicts is None:
                counts, filled = np.array([(len(each.cells), filled_cells(each.cells)) for each in records]).T
                verdicts = shifts.judge(counts, filled, [each.cells for each in records].__getitem__)
            yield from _evened(records, not block.endswith(b"\n"), verdicts, layout, remarks)
        line += len(widths)


def _cells(text: bytes, ends: Ticks, separator: str, row: int) -> list[str]:
    line = text[ends[row - 1] + 1 if row else 0 : ends[row]].decode()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _empty_at_end(text: bytes, ends: Ticks, separator: str) -> Ticks:
    """The number of empty cells with which each line ends, as far as its last characters show."""
    characters, empty = np.frombuffer(text, np.uint8), np.zeros_like(ends)
    rows, places = np.arange(len(ends)), ends
    for _ in range(_LAST_CHARACTERS):
        places = places - 1
        last = characters.take(places, mode="wrap")
        parts = last == ord(separator)
        empty[rows[parts]] += 1
        going = parts | (last == ord('"')) | (last == ord(" "))
        if not going.any():
            break
        rows, places = rows[going], places[going]
    return empty


def _widths(text: bytes, ends: Ticks, separator: str) -> Ticks:
    """The number of cells on each line; 0 for all if a quote is open at the end of one."""
    if b'"' in text:
        skeleton = text.translate(None, bytes(set(range(256)) - set(f'{separator}"\n'.encode())))
        text = re.sub(rb'"[^"\n]*"', b"", skeleton.replace(b'""', b""))
        if b'"' in text:
            return np.zeros_like(ends)
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    characters = np.frombuffer(text, np.uint8)
    # The separators before each line's end, counted as bits, 64 at a time: ten times faster than one by one.
    bits = np.packbits(characters == ord(separator), bitorder="little")
    words = np.pad(bits, (0, -len(bits) % 8)).view("<u8")
    word, place = ends >> 6, (ends & 63).astype(np.uint64)
    before = np.cumsum(np.bitwise_count(words), dtype=np.int64)[word] - np.bitwise_count(words[word] >> place)
    return np.asarray(np.diff(before, prepend=0) + 1)


def _check_unheaded_cells(layout: Layout, remarks: Remarks) -> None:
    headed = len(layout.heading.cells)
    longer = [row for row in layout.sample if headed and any(map(is_number, row.cells[headed:]))]
    if 2 * len(longer) <= len(layout.sample):
        return
    row = longer[0]
    cause = f"There are {plural(len(row.cells), 'cell')} under {plural(headed, 'heading')}"
    points = any("." in cell and is_number(cell) for cell in row.cells)
    if layout.separator == "," and (_SPLIT_THOUSANDS if points else _SPLIT_DECIMALS).search(",".join(row.cells)):
        advice = "Export it with semicolons, or with decimal points."
        raise remarks.mistake(row.line, f"{cause}: commas part both cells and digits. {advice}")
    for column in range(headed):
        if layout.heading[column] and not any(each[column] for each in layout.sample):
            advice = "The values may have shifted. Give every column a heading."
            raise remarks.mistake(row.line, f"{cause}, and none under {quoted(layout.heading[column])}. {advice}")
    remarks.once("unheaded", _UNHEADED, row.line)


def _is_shifted(cells: list[str], layout: Layout) -> bool:
    """Whether a row's extra number may have come from a cell that split, or from a stray separator."""
    text = ",".join(cells[: layout.width + 1])
    if layout.separator == "," and (_SPLIT_DECIMALS.search(text) or _SPLIT_THOUSANDS.search(text)):
        return True
    fullest = max(layout.sample, key=lambda row: sum(map(bool, row.cells[: layout.width])))
    return any(is_number(cells[column]) != is_number(fullest[column]) for column in range(layout.width))


def _evened(
    records: list[Row], unended: bool, verdicts: list[tuple[Ticks, Verdict]], layout: Layout, remarks: Remarks
) -> Iterator[Rows]:
    width = layout.width
    rows: list[list[str]] = []
    lines: list[int] = []

    def batch() -> Rows:
        text = io.StringIO()
        csv.writer(text, delimiter=layout.separator, lineterminator="\n").writerows(rows)
        return Rows(text.getvalue().encode(), np.array(lines, np.int64))

    cut_line = records[-1].line if unended else None
    lasting = {row for run, verdict in verdicts if verdict.kind == "sound" and len(run) >= _LASTING for row in run}
    worst_last = sorted(verdicts, key=lambda each: (each[1].kind == "shifted", -each[1].column))
    odd = {row: verdict for run, verdict in worst_last if verdict.kind != "sound" for row in run.tolist()}
    for place, record in enumerate(records):
        line, cells = record.line, record.cells
        extra = len(cells) > width and any(map(is_number, cells[width:]))
        if extra and place not in lasting and _is_shifted(cells, layout):
            warning = f"The row has {plural(len(cells), 'cell')} where others have {width}, and is left out."
            remarks.once("long row", warning, line, 1)
        elif line == cut_line and 1 < len(cells) < min(len(row.cells) for row in layout.sample[:-1] or layout.sample):
            remarks.once("cut", "The file ends in the middle of this row, which is left out.", line)
        elif any(cells := _trusted(record, odd[place], layout, remarks) if place in odd else cells):
            if extra:
                remarks.once("unheaded", _UNHEADED, line)
            rows.append(cells[:width] + [""] * (width - len(cells)))
            lines.append(line)
        if len(rows) * width > _CELLS_AT_ONCE:
            yield batch()
            rows, lines = [], []
    if rows:
        yield batch()


def _trusted(row: Row, verdict: Verdict, layout: Layout, remarks: Remarks) -> list[str]:
    """The cells of an odd row that are in their own columns."""
    if verdict.column > max(layout.read_columns):
        return row.cells
    if verdict.kind == "unclear":
        cause = "The row does not fill the same columns as the headings, and is read from the left."
        remarks.once("odd row", f"{cause} Check that no column was dropped or added.", row.line, 1)
        return row.cells
    whole = verdict.column <= max(layout.essential_columns)
    name = quoted(layout.heading[verdict.column]) if layout.heading[verdict.column] else f"column {verdict.column + 1}"
    cause = f"A column was dropped or added, and the values from {name} on have shifted."
    outcome = "The row is left out." if whole else "They are left out."
    advice = "To read them, put a new line of headings above this one."
    remarks.once(f"shifted {verdict.column}", f"{cause} {outcome} {advice}", row.line, 1)
    return [] if whole else row.cells[: verdict.column]


def _records(block: str, first_line: int, separator: str, remarks: Remarks) -> Iterator[tuple[int, list[str]]]:
    # Strict, because a quote that is never closed would swallow the rows after it.
    trimmed = re.sub(rf'" +(?=[{separator}\n])', '"', block)
    reader = csv.reader(io.StringIO(trimmed), delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for cells in reader:
            following = first_line + reader.line_num
            yield line, [cell.replace("\n", " ") for cell in cells] if following > line + 1 else cells
            line = following
    except csv.Error:
        raise remarks.mistake(line, "A quote in this row is not closed at the end of its cell.") from None
