"""What a file holds, when there is no plant file yet to say what to look for."""

import csv
import io
import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, product
from pathlib import Path

from monitor.collect.files.layout import SAMPLE, Row, dated_columns, is_dated, named_columns, time_columns
from monitor.collect.files.naming import WITH_UNIT, Names, folded
from monitor.collect.files.numbers import apart, is_number
from monitor.collect.files.selection import STATION_HEADING
from monitor.collect.files.single_tag import named_beside_units
from monitor.collect.files.sniffing import QUALITY_OF, TAG_HEADING, splits_of
from monitor.collect.files.stated_units import known_unit
from monitor.errors import InputError
from monitor.tables.opening import Table, tables

log = logging.getLogger(__name__)

MOST_COLUMNS = 20_000
_MEASURED = ("temperature", "pressure", "mass_flow", "volume_flow", "power", "energy", "volume", "mass", "density",
             "fraction", "frequency")  # fmt: skip
_STATES = ("true", "false", "on", "off")
_DESCRIPTION = re.compile(
    r"(tag ?)?(desc|comment|long name|beschreib|bezeichn|kommentar|langtext|libellé|d[eé]signation|opis|popis|omschrijv"
    r"|опис|наименов|найменув|назва|коммент|комент).*",
    re.I,
)
_CODE = re.compile(rf"{TAG_HEADING}|kks|akz|code|messstelle|код|позици.|позиці.", re.I)
_ENDING = re.compile(r"(?:[_ .]([^_ .]+))?[_ .]([^_ .]+)$")


@dataclass(frozen=True)
class Column:
    name: str
    """As a tag would give it."""
    unit: str | None = None
    """The symbol of the unit that the file states."""
    about: str = ""
    """Its description: what other rows of headings say of it, or a long table's other columns."""
    where: dict[str, str] = field(default_factory=dict)
    origin: dict[str, str] = field(default_factory=dict)
    """Its file, and its sheet, as `where` would give them."""
    is_listed: bool = False
    """Whether it is only a row in a list of tags, whose readings are elsewhere."""


def survey_all(paths: Sequence[Path], encoding: str | None) -> tuple[dict[Path, list[Column]], list[Column]]:
    """The columns that can be read in each file, described by any list of tags among the files; and that list."""
    surveys, exports = {path: survey(path, encoding) for path in paths}, dict[Path, list[Column]]()
    rows = {folded(each.name): each for columns in surveys.values() for each in columns if each.is_listed and each.name}
    for path, columns in surveys.items():
        own = [
            (each, (each.name, *each.where.values(), *each.origin.values())) for each in columns if not each.is_listed
        ]
        uses = Counter(key for _, key in own)
        for name in {key[0] for key, count in uses.items() if count > 1}:
            log.warning("%s: Several columns are headed '%s', and are left out. Give each its own name.", path, name)
        for column in (each for each, key in own if uses[key] == 1):
            row = rows.get(folded(column.name), column)
            described = replace(column, unit=column.unit or row.unit, about=row.about or column.about)
            exports.setdefault(path, []).append(described)
    return exports, list(rows.values())


def survey(path: Path, encoding: str | None = None) -> list[Column]:
    """The columns of numbers in a file; in a long table, the tags. Raises `InputError` if it has none."""
    found: list[Column] = []
    for table in tables(path, encoding, lambda share: None):
        names = Names({}).origin(path, table.sheet).names
        origin = {"file": names["file"][1]} | ({"sheet": table.sheet} if table.sheet else {})
        own_name = table.sheet if table.sheet and not re.fullmatch(r"\w+ ?1", table.sheet) else names["file"][-1]
        found += [replace(column, origin=origin) for column in _columns(table, own_name)]
    if not found:
        cause = "No table of readings is found. It needs a row of headings, and below it rows with a time and numbers."
        raise InputError(f"{path}: {cause} Write times as 2025-09-30 14:00.")
    return found


def _columns(table: Table, own_name: str) -> list[Column]:
    head = next(table.blocks, b"")
    for separator, rows in splits_of(head)[0].items():
        if at := next(((row.line, found) for row in rows[:5] if (found := _list_columns(row, rows[-1]))), None):
            listed = csv.reader(_lines(chain([head], table.blocks)), delimiter=separator, skipinitialspace=True)
            with suppress(csv.Error):
                return _listed((Row(listed.line_num, cells) for cells in listed if listed.line_num > at[0]), *at[1])
        start = next((index for index in range(1, len(rows)) if _starts_readings(rows, index)), None)
        if start is not None:
            heading, others = _headings(rows[:start], rows[start])
            sample = rows[start:]
            body = csv.reader(_lines(chain([head], table.blocks)), delimiter=separator, skipinitialspace=True)
            try:
                below = (Row(body.line_num, cells) for cells in body if body.line_num >= sample[0].line)
                return _of_table(heading, others, sample, below, own_name, table.name)
            except csv.Error:
                raise InputError(f"{table.name}, line {body.line_num}: Stray quotes break up the rows.") from None
    return []


def _list_columns(heading: Row, last: Row) -> tuple[int, int, int | None] | None:
    """Those of the tag, the description and the unit, if this heads a list of tags. A long table has times too."""
    tag, about = (_headed(heading, pattern) for pattern in (_CODE, _DESCRIPTION))
    named = named_beside_units(heading)
    if not (tag and about) or "value" in named or any(map(is_dated, last.cells)):
        return None
    return tag[0], about[0], named_columns(heading).get("unit")


def _headed(heading: Row, pattern: re.Pattern[str]) -> list[int]:
    return [c for c in range(len(heading.cells)) if heading[c] and pattern.fullmatch(heading[c])]


def _listed(rows: Iterator[Row], tag: int, about: int, unit: int | None) -> list[Column]:
    return [Column(row[tag], None if unit is None else _unit(row[unit]), row[about], is_listed=True) for row in rows]


def _lines(blocks: Iterator[bytes]) -> Iterator[str]:
    return (line for block in blocks for line in io.StringIO(block.decode()))


def _starts_readings(rows: list[Row], index: int) -> bool:
    """A title may have a date and a number too, but the rows after it do not have theirs in the same place."""
    above = max(rows[max(index - 4, 0) : index], key=lambda row: len(row.cells))
    if len(rows[index].cells) < 2 or not (dated := dated_columns(rows[index], above, ())):
        return False
    following = rows[index : index + 4]
    numbers = any(_is_value(row[c]) for row in following for c in range(len(row.cells)) if c not in dated)
    return numbers and all(dated_columns(row, above, ())[:1] == dated[:1] for row in following[:3])


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in _STATES


def _headings(above: list[Row], first: Row) -> tuple[Row, list[Row]]:
    """The row that names most columns, and the rows beside it that stand over the columns too."""

    def names(row: Row) -> int:
        return len({cell for cell in map(str.strip, row.cells) if cell and not _unit(cell) and not is_dated(cell)})

    def filled(row: Row) -> int:
        return sum(bool(cell.strip()) for cell in row.cells)

    near = above[-5:]
    wide = [row for row in near if 2 * filled(row) >= max(map(filled, near))] if len(first.cells) > 3 else near[-2:]
    whole = [row for row in wide if names(row) >= max(map(names, wide)) - 1 and not _DESCRIPTION.fullmatch(row[0])]
    coded = next((row for row in whole if _CODE.fullmatch(row[0]) and row[0]), None)
    heading = next((row for row in wide if "value" in named_beside_units(row)), coded) or max(whole or wide, key=names)
    others = [row for row in wide if row is not heading]
    if len(first.cells) > len(heading.cells) and first[len(first.cells) - 1]:  # The times lack a heading.
        at = int(bool(re.search("time|date|zeit|дата|время", heading[0].lower())))
        heading, *others = (Row(row.line, [*row.cells[:at], "", *row.cells[at:]]) for row in (heading, *others))
    return heading, others


def _of_table(
    heading: Row, others: list[Row], sample: list[Row], body: Iterator[Row], own_name: str, table: str
) -> list[Column]:
    first, named = sample[0], named_beside_units(heading)
    dated = dated_columns(first, heading, named.values())
    times = {column for each in dated for column in time_columns(each, [heading], sample[:SAMPLE], ()).columns}
    free = [c for c in range(len(heading.cells)) if c not in times and heading[c]]
    cells = {c: [row[c] for row in sample[: 20 * SAMPLE] if row[c]] for c in free}
    values = [c for c in free if not cells[c] or any(map(_is_value, dict.fromkeys(cells[c])))]
    values = [c for c in values if not _is_quality(heading, c, named) and c != named.get("serial")]
    labels = [c for c in free if c not in values and c not in named.values() and not _is_quality(heading, c, named)]
    described = [c for c in labels if c in _headed(heading, _DESCRIPTION)] if len(labels) > 1 else []
    labels = [c for c in labels if c not in described]
    # Whole numbers name stations only under a heading that says so.
    stations = [c for c in free if STATION_HEADING.fullmatch(folded(heading[c])) and c not in named.values()]
    stations = [c for c in stations if c in labels or all(map(str.isdigit, cells[c]))]
    values = [c for c in values if c not in stations]
    repeats = len({tuple(row[c] for c in times) for row in sample}) < 0.8 * len(sample)
    stations += [c for c in labels if repeats and c not in stations and _parts_rows(sample, times, c)]
    tag = None
    if "value" in named or (len(values) == 1 and labels):
        values = [named.get("value", *values[:1])]
        headed = [c for c in free if c not in values and re.fullmatch(TAG_HEADING, heading[c].lower())]
        rest = sorted(labels, key=lambda c: (bool(STATION_HEADING.fullmatch(folded(heading[c]))), -len(set(cells[c]))))
        tag = next(iter([*headed, *rest]), None)
    if tag is not None:  # Words that are the same in all of a tag's rows describe it, and part nothing.
        fixed = [c for c in labels if c != tag and len({(row[tag], row[c]) for row in sample}) == len({*cells[tag]})]
        described += [c for c in fixed if len({*cells[c]}) > 1 and not STATION_HEADING.fullmatch(folded(heading[c]))]
        stations = [c for c in stations if c not in described]
    stations = [c for c in stations if c != tag][:1]
    seen = _first_rows(body, [*stations, *([] if tag is None else [tag])], values, times, table)
    stations = stations if len({row[c] for row in seen for c in stations}) > 1 else []
    columns, telling = [], [each for each in others if len({each[c] for c in values}) > 1]
    for row, value in product(seen, values):
        name, unit = _without_unit(heading[value])
        beside = (each[value] for each in others)
        within = apart(next(iter([row[value]] if tag is not None else cells.get(value, [])), ""))[1]
        own = row[named["unit"]] if "unit" in named and len(values) == 1 else ""
        unit = unit or next(filter(None, map(_unit, [*beside, within, own])), None)
        name = row[tag] if tag is not None else own_name if value == named.get("value") else name
        words = [row[c] for c in described] if tag is not None else [each[value] for each in telling]
        about = " ".join(each for each in words if not known_unit(each) and not is_number(each))
        if name and not name.startswith("$RT_"):  # WinCC's notes of its own stops.
            where = {heading[c]: row[c] for c in stations}
            columns.append(Column(name, unit or _unit_ending(name), about.strip(), where))
    return _with_distinct_names(columns, [heading[c] for _, c in product(seen, values)] if tag is None else [])


def _is_quality(heading: Row, column: int, named: dict[str, int]) -> bool:
    if "value" in named:
        return column == named.get("quality")
    match = QUALITY_OF.fullmatch(heading[column][:300])
    return bool(match and any(_without_unit(cell.strip())[0] == match[1] for cell in heading.cells))


def _parts_rows(sample: list[Row], times: set[int], column: int) -> bool:
    stamps = [tuple(row[c] for c in times) for row in sample]
    return len({(stamp, row[column]) for stamp, row in zip(stamps, sample, strict=True)}) > 1.5 * len(set(stamps))


def _first_rows(body: Iterator[Row], keys: list[int], values: list[int], times: set[int], table: str) -> list[Row]:
    """The first row of each tag and station. A sorted file may have them anywhere."""
    found: dict[tuple[str, ...], Row] = {}
    for row in body:
        key = tuple(row[column] for column in keys)
        if key not in found and all(key) and any(row[c][:1].isdigit() or is_dated(row[c]) for c in times):
            found[key] = row
            if len(found) * len(values) > MOST_COLUMNS:
                raise InputError(f"{table}: There are over {MOST_COLUMNS:,} signals. Export those of a few units.")
            if not keys:
                break
    return list(found.values())


def _with_distinct_names(columns: list[Column], headings: list[str]) -> list[Column]:
    """'Meter [kW]' and 'Meter [m3/h]' keep their whole headings. Columns with the very same one cannot be read."""
    uses = Counter((each.name, *each.where.values()) for each in columns)
    if len(headings) == len(columns):
        columns = [
            replace(each, name=heading) if uses[each.name, *each.where.values()] > 1 else each
            for each, heading in zip(columns, headings, strict=True)
        ]
    return columns


def _unit(text: str) -> str | None:
    unit = known_unit(text.strip())
    return unit.symbol if unit and unit.quantity in _MEASURED and unit.symbol != "1" else None


def _without_unit(heading: str) -> tuple[str, str | None]:
    """'TT101 [°C]' as a name and a unit, parted as the reader will part them."""
    text = " ".join(heading.split())
    for suffix in (" ValueY", " Value"):
        text = text.removesuffix(suffix)
    for pattern in WITH_UNIT:
        match = pattern.fullmatch(text[:300])
        if match and (len(match[2]) > 1 or pattern is not WITH_UNIT[-1]) and (unit := _unit(match[2])):
            return match[1].strip(), unit
        if match and pattern is WITH_UNIT[0] and match[2] in ("1", "-"):
            return match[1].strip(), None
    return text, None


def _unit_ending(name: str) -> str | None:
    """The unit at the end of a name that has to be kept whole, such as 'flow_m3_h'. A lone letter is too little."""
    match = _ENDING.search(name)
    endings = [f"{match[1]}/{match[2]}", f"{match[1]}{match[2]}", match[2]] if match else []
    return _without_unit(name)[1] or next((u for each in endings if len(each) > 1 and (u := _unit(each))), None)
