"""Finding a table's layout from its first rows. The plant's tags show where the headings are, in any language."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.collect.files.layout import (
    CLOCK,
    SAMPLE,
    Long,
    Row,
    TimeColumns,
    ValueColumns,
    Wide,
    dated_columns,
    is_dated,
    named_columns,
    named_zone,
    surest,
    time_columns,
)
from monitor.collect.files.naming import Names, folded
from monitor.collect.files.numbers import is_number
from monitor.collect.files.quality import good_columns, holds_qualities
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.single_tag import single_tag_table
from monitor.errors import InputError, did_you_mean

_SEPARATORS = ",;\t|"
_LINES_ABOVE = 1000  # Some exports describe each tag on a line of its own above the table.
_HEAD_LINES, _HEAD_CELLS = _LINES_ABOVE + 2 * SAMPLE, 50_000
TAG_HEADING = r"(tag|var|variable|point|item|signal|sensor|parameter|channel)?[ _]?(name|id|path)?|тег|имя|параметр"
QUALITY_OF = re.compile(r"(.+?)[ ._:(\[]+(?:quality|status)(?:[ _]?code)?[)\]]?", re.I)
_BARE_QUALITY = re.compile(r"(quality|status)[ _]?(code)?|qualität|качество|якість", re.I)


class NoReadings(InputError):
    """A table has nothing of this plant. That is a mistake only if no other has."""


def find_layout(head: bytes, named_after: str | None, names: Names, remarks: Remarks) -> Wide | Long:
    """Raises `NoReadings`, or another `InputError` for a table that has the plant's tags and cannot be read.

    `named_after` is the column whose name the file or the sheet has.
    """
    splits, goes_on = splits_of(head)
    finders: list[Callable[[str, list[Row]], Wide | Long | None]] = [
        lambda separator, rows: _wide(separator, rows, names, remarks),
        lambda separator, rows: _long(separator, rows, names, remarks, surely=True),
        lambda separator, rows: single_tag_table(separator, rows, named_after, names, remarks),
        lambda separator, rows: _long(separator, rows, names, remarks),
    ]
    for find in finders:
        for separator, rows in splits.items():
            if layout := find(separator, rows):
                title = [row for row in rows if row.line < layout.heading.line]
                timed = [row for row in title if is_dated(row[0]) and any(map(is_number, row.cells))]
                if timed:
                    warning = "A row of readings above the headings of the plant's tags is left out."
                    remarks.once("above", warning, timed[0].line, len(timed))
                return replace(layout, title_zone=named_zone(" ".join(cell for row in title for cell in row.cells)))
    raise _why_not(splits, goes_on, names, remarks)


def splits_of(head: bytes) -> tuple[dict[str, list[Row]], bool]:
    """The first rows by each separator, the likeliest first, and whether more lines follow."""
    *first, rest = head.split(b"\n", _HEAD_LINES)
    goes_on = len(first) == _HEAD_LINES and bool(rest)
    lines = [f"{line.decode()}\n" for line in (first if goes_on else [*first, rest])]
    start = "".join(line[:1000] for line in lines)
    separators = sorted((each for each in _SEPARATORS if each in start), key=start.count, reverse=True) or [","]
    return {separator: _rows(lines, separator) for separator in separators}, goes_on


def _rows(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line, count = [], 1, 0
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                rows.append(Row(line, cells))
            line, count = reader.line_num + 1, count + sum(map(bool, cells))
            if count > _HEAD_CELLS and len(rows) > SAMPLE:
                break
    except csv.Error:
        pass  # With the wrong separator a quote may never close.
    return rows


def _wide(separator: str, rows: list[Row], names: Names, remarks: Remarks) -> Wide | None:
    top, tags, valued = 0, dict[int, str](), False
    for index, row in enumerate(rows):
        heading, columns = rows[top], tags
        start = min(tags, default=0)
        if tags and len(row.cells) > len(heading.cells) and (is_dated(row[start]) or CLOCK.fullmatch(row[start])):
            # The times have no heading, not even an empty one, or one heading stands for both date and time.
            heading = Row(heading.line, [*heading.cells[:start], "", *heading.cells[start:]])
            columns = {column + 1: tag for column, tag in tags.items()}
        if columns and len(row.cells) > min(columns) and (dated := dated_columns(row, heading, columns)):
            if _is_only_a_title(heading, rows[top + 1 : index], row, columns, names):
                return None
            headings = [heading, *rows[top + 1 : index]]
            _check_units(columns, heading, rows[max(0, top - 1) : top] + headings[1:], names, remarks)
            # A row of numbers with no time is not a heading, and is not passed over without a word.
            first = next((at for at in range(top + 1, index) if any(is_number(rows[at][c]) for c in columns)), index)
            sample = rows[first : index + SAMPLE]
            times = _times_by_column(columns, dated, headings, rows[index : index + SAMPLE])
            qualities = _qualities(heading, sample, columns, names)
            shared = len(set(qualities.values())) < len(qualities)
            unit = named_columns(heading).get("unit") if len(columns) == 1 else None
            values = {c: ValueColumns(name, c, qualities.get(c), unit, (), shared) for c, name in columns.items()}
            return Wide(separator, heading, sample, {values[column]: times[column] for column in columns})
        found = {} if any(map(is_dated, row.cells)) else names.columns(row.cells)
        # Below the headings of a long table, a row of numbers is a reading of a numbered tag.
        if len(found) >= max(1, len(tags)) and not (valued and all(is_number(row[column]) for column in found)):
            top, tags = index, found
        valued = valued or (len(row.cells) > 2 and not tags and "value" in named_columns(row))
    return None


def _is_only_a_title(heading: Row, below: list[Row], reading: Row, tags: dict[int, str], names: Names) -> bool:
    """Whether a row such as 'Tags;TT101' names tags without standing over their values."""
    suspects = reading.cells if len(tags) == 1 else [reading[column] for column in tags]
    if any(names.column(cell) and not is_number(cell) for cell in suspects):
        return True
    last = max(column for column, cell in enumerate(heading.cells) if cell.strip())
    wider = [row for row in below if not any(map(is_number, row.cells)) and any(map(str.strip, row.cells[last + 1 :]))]
    return bool(wider) and any(map(is_number, reading.cells[last + 1 :]))


def _check_units(tags: dict[int, str], heading: Row, around: list[Row], names: Names, remarks: Remarks) -> None:
    for column, tag in tags.items():
        beside = (names.heading(heading[column]) or ("", ""))[1]
        for line, cell in [(heading.line, beside), *((row.line, row[column]) for row in around)]:
            if cause := names.contradiction(tag, cell):
                raise remarks.mistake(line, cause)


def _times_by_column(
    tags: dict[int, str], dated: list[int], headings: list[Row], sample: list[Row]
) -> dict[int, TimeColumns]:
    heading = headings[0]
    shared = time_columns(surest(dated, heading, sample[0]), headings, sample, tags)
    times = dict.fromkeys(tags, shared)
    for column, tag in tags.items():
        before = column - 1
        if before < 0 or before in tags or before in shared.columns:
            continue
        # Trend exports put a column of times before each tag, headed like the first or with the tag's name.
        alike = heading[before] == heading[shared.columns[0]] or folded(tag) in folded(heading[before])
        if alike and any(is_dated(row[before]) for row in sample):
            times[column] = time_columns(before, headings, sample, tags)
    return times


def _qualities(heading: Row, sample: list[Row], tags: dict[int, str], names: Names) -> dict[int, int]:
    """Each tag's column of qualities: that with its name, or else a plain one, after each tag or for the whole row."""
    others = [column for column in range(len(heading.cells)) if column not in tags]
    matches = {column: QUALITY_OF.fullmatch(heading[column][:300]) for column in others}
    by_tag = {names.column(match[1] + end): c for c, match in matches.items() if match for end in ("", " value")}
    named = named_columns(heading)
    if tags.keys() <= {c for key, c in named.items() if key.startswith("value")}:  # Chosen by `column` and `where`.
        return dict.fromkeys(tags, named["quality"]) if "quality" in named else {}
    bare = [c for c in others if _BARE_QUALITY.fullmatch(heading[c]) and holds_qualities(heading[c], c, sample)]
    beside = dict.fromkeys(tags, bare[0]) if len(bare) == 1 else {c - 1: c for c in bare if c - 1 in tags}
    return beside | {column: by_tag[tag] for column, tag in tags.items() if tag in by_tag}


def _is_value(cell: str, names: Names) -> bool:
    """A tag such as 2T is not two tonnes."""
    return is_number(cell) and not (cell[-1].isalpha() and names.column(cell))


def _long(separator: str, rows: list[Row], names: Names, remarks: Remarks, surely: bool = False) -> Long | None:
    """`surely` asks that the first rows name a tag."""
    for index, heading, named in _long_starts(rows):
        sample, row = rows[index : index + SAMPLE], rows[index]
        dated = dated_columns(row, heading, named.values())
        if not dated:
            continue
        time = time_columns(surest(dated, heading, row), [heading], sample, named.values())
        if not any(dated_columns(each, heading, named.values())[:1] == dated[:1] for each in sample[-3:]):
            continue  # A date in the title.
        free = [c for c in range(len(row.cells)) if c not in (*dated, *time.columns, *named.values())]
        choosing = {c for c in free if folded(heading[c]) in map(folded, names.keys)}
        numeric = [c for c in free if c not in choosing and any(_is_value(each[c], names) for each in sample)]
        good = good_columns(free, sample)
        texts = sorted((c for c in free if c not in (*numeric, *good) and row[c]), key=choosing.__contains__)
        hits = Counter(
            c for each in rows[index:] for c in free if names.column(each[c]) and (c in texts or "value" in named)
        )
        # A file that is sorted by tag may start with thousands of rows of others.
        headed = [c for c in texts if re.fullmatch(TAG_HEADING, heading[c].lower())]
        tag = next(iter([*(column for column, _ in hits.most_common(1)), *headed, *texts]), None)
        if tag is None or not (hits or (not surely and ("value" in named or len(numeric) == 1))):
            return None
        if "value" not in named and len(numeric) != 1:
            cause = "This looks like one reading a row, but which column has the values is not clear."
            raise remarks.mistake(row.line, f"{cause} Head it 'value', and any column of quality 'quality'.")
        value = named["value"] if "value" in named else numeric[0]
        values = ValueColumns.named(heading[value] or "the values", value, named, good[0] if good else None)
        return Long(separator, heading, sample, time, tag, values, named.get("serial"))
    return None


def _long_starts(rows: list[Row]) -> Iterator[tuple[int, Row, dict[str, int]]]:
    """Each row at which the readings may start, with its heading and the columns that this names."""
    widths = Counter(len(row.cells) for row in rows if any(cell.strip()[:1].isdigit() for cell in row.cells))
    width = widths.most_common(1)[0][0] if widths else 0
    heading, named = Row(0, []), dict[str, int]()
    for index, row in enumerate(rows):
        if not 3 <= len(row.cells) >= width - 1:
            continue
        if any(is_dated(cell) or is_number(cell) for cell in row.cells):
            if sum(bool(cell.strip()) for cell in row.cells) >= 3 or "value" in named:
                yield index, heading, named
        elif "value" not in named:
            heading, named = row, named_columns(row)


def _why_not(splits: dict[str, list[Row]], goes_on: bool, names: Names, remarks: Remarks) -> InputError:
    last_cells = (cell for rows in splits.values() for row in rows[-3:] for cell in row.cells[:50])
    too_low = goes_on and not any(map(is_dated, last_cells))

    def nothing(line: int | None, cause: str) -> NoReadings:
        cause += f" At most {_LINES_ABOVE:,} lines may stand above the table." * too_low
        return NoReadings(str(remarks.mistake(line, cause)))

    for rows in splits.values():
        for index, row in enumerate(rows):
            if not names.columns(row.cells):
                continue
            below = [each for each in rows[index + 1 :] if any(map(is_number, each.cells))]
            if not below:
                return nothing(row.line, "There are no readings below the headings.")
            if any(map(is_dated, below[0].cells)):
                cause = "The tags on this line do not stand over their columns. Head each column with its tag."
                return remarks.mistake(row.line, cause)
            cause = f"No column holds a date and time; this row starts with {quoted(below[0][0])}."
            return remarks.mistake(below[0].line, f"{cause} Write times as 2025-09-30 14:00.")
    rows = max(splits.values(), key=lambda rows: len(_likely_heading(rows).cells))
    if not rows:
        return nothing(None, "It is empty.")
    heading = _likely_heading(rows)
    if sum(not each.isprintable() or each == "\ufffd" for each in "".join(heading.cells)[:200]) > 3:
        return nothing(None, "This is not a table. Readings come as CSV, TSV or a workbook.")
    shown = ", ".join(map(quoted, heading.cells[:6])) + ", …" * (len(heading.cells) > 6)
    hint = next(filter(None, (did_you_mean(cell[:100], names.tags_by_column) for cell in heading.cells[:10])), "")
    parted = " Cells are parted by commas, semicolons or tabs." if len(heading.cells) == 1 else ""
    return nothing(
        heading.line, f"No column is named after a tag of the plant file. The file has {shown}.{hint}{parted}"
    )


def _likely_heading(rows: Sequence[Row]) -> Row:
    return max(rows[:20], key=lambda row: sum(not is_number(cell) for cell in row.cells[:50]), default=Row(0, []))
