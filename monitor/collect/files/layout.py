"""Where a table has its times, tags and values."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from functools import cached_property

import numpy as np

from monitor.collect.files.stamps import DAY_IN_NANOS, NO_TIME, cells_of, parse_stamps
from monitor.collect.files.time_forms import TO_SHAPE, form_of

SAMPLE = 50
"""How many rows show a table's layout."""
_TYPED = r"(?:value ?)?(float|double|dbl|real|num|numeric|int|integer|long|bool|boolean) ?(?:value|val|v)?"
_HEADINGS = {
    "value": r"(var|tag|ip trend)? ?(value|val)|reading|(mess)?wert|valeur|valore?|wartość|значен(ие|ня)",
    "quality": r"(opc|(opc ?)?[du]a|data|value|tag)? ?(quality|status).*|q|(is ?)?(valid(ity)?|good)|dataintegrity"
    r"|ip trend qstatus|qualität|qualité|calidad|jakość|качество|якість|статус|достоверность",
    "unit": r"(eng)? ?units?|uom|einheit|unité|unidad|ед\.? ?изм\.?|единиц.*|одиниц.*",
    "serial": r"time ms",
}
CLOCK = re.compile(r"\d\d?(:\d\d?(:\d\d?([.,:]\d+)?)?|\.\d\d\.\d\d)[\sa-z.]*([-+][\d:]+)?", re.I)
_DAY_PART = re.compile(r"0([.,]\d+)?")
_HOUR_CELL = re.compile(r"[01]?\d|2[0-4]|[0-2]\d[0-5]\d(\d\d)?")
_HOUR_HEADING = re.compile("hour|hh(mm(ss)?)?|time|stunde|uhrzeit|heure|hora|godzina|час|година|время")
_TIME_HEADING = re.compile(r"time|date|stamp|epoch|unix|^ts$|^t$|zeit|datum|fecha|hora|heure|czas|data|дата|время|час")
UTC_OFFSET = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?)?", re.I)


@dataclass(frozen=True)
class Row:
    line: int
    """Its first, counted from 1."""
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column].strip() if column < len(self.cells) else ""


@dataclass(frozen=True)
class TimeColumns:
    columns: tuple[int, ...]
    """One, or the date's and then the time of day's."""
    zone: tzinfo | None = None
    """If the heading names one."""


@dataclass(frozen=True)
class ValueColumns:
    name: str
    """The name that tags know it by, or else what to call it in a message."""
    value: int
    quality: int | None
    unit: int | None
    other_types: tuple[int, ...] = ()
    """Where a database has a column for each type of number, those beside `value`."""
    shares_quality: bool = False
    """Whether the row's quality is also that of other columns, and so says nothing of an empty cell."""

    @classmethod
    def named(cls, name: str, value: int, named: Mapping[str, int], quality: int | None) -> "ValueColumns":
        """`quality` stands in where no heading names one."""
        others = tuple(column for key, column in named.items() if key.startswith("value "))
        return cls(name, value, named.get("quality", quality), named.get("unit"), others)

    @property
    def numbers(self) -> tuple[int, ...]:
        return self.value, *self.other_types


@dataclass(frozen=True)
class Layout(ABC):
    separator: str
    heading: Row
    sample: list[Row]
    """The first rows of readings."""
    title_zone: tzinfo | None = field(default=None, kw_only=True)
    """A zone named above the table, which may be that of its times or only that of the export's."""

    @cached_property
    def width(self) -> int:
        """The number of cells in a usual row, or of headings if that is more."""
        usual = Counter(len(row.cells) for row in self.sample).most_common(1)[0][0]
        return max(usual, *(column + 1 for column, cell in enumerate(self.heading.cells) if cell.strip()), 0)

    @property
    @abstractmethod
    def time_columns(self) -> list[TimeColumns]: ...

    @property
    @abstractmethod
    def value_columns(self) -> list[ValueColumns]: ...

    @cached_property
    def essential_columns(self) -> set[int]:
        """Those without which a row's values cannot be used."""
        qualities = {each.quality for each in self.value_columns if each.quality is not None}
        return qualities | {column for time in self.time_columns for column in time.columns}

    @cached_property
    def read_columns(self) -> set[int]:
        return self.essential_columns | {c for each in self.value_columns for c in each.numbers}


@dataclass(frozen=True)
class Wide(Layout):
    """One column a tag."""

    times: dict[ValueColumns, TimeColumns]
    """Some exports give each tag its own."""

    @property
    def time_columns(self) -> list[TimeColumns]:
        return list(dict.fromkeys(self.times.values()))

    @property
    def value_columns(self) -> list[ValueColumns]:
        return list(self.times)


@dataclass(frozen=True)
class Long(Layout):
    """One row a reading."""

    time: TimeColumns
    tag: int
    values: ValueColumns
    serial: int | None
    """WinCC's second time: a spreadsheet's serial day, times a million."""

    @property
    def time_columns(self) -> list[TimeColumns]:
        return [self.time]

    @property
    def value_columns(self) -> list[ValueColumns]:
        return [self.values]

    @cached_property
    def essential_columns(self) -> set[int]:
        columns = (*self.time.columns, self.tag, self.values.value, self.values.quality)
        return {column for column in columns if column is not None}


def named_columns(heading: Row) -> dict[str, int]:
    """The columns that a heading calls value, quality, unit or serial time. Further types of value are numbered."""
    named, typed = dict[str, int](), list[int]()
    for column, cell in enumerate(heading.cells):
        word = cell.strip().lower().replace("_", " ").strip()
        for key, pattern in _HEADINGS.items():
            if word and re.fullmatch(pattern, word):
                named.setdefault(key, column)
        if "v" in word and re.fullmatch(_TYPED, word):
            typed.append(column)
    if "value" not in named:
        named |= {f"value {place or ''}".strip(): column for place, column in enumerate(typed)}
    return named


def named_zone(text: str) -> tzinfo | None:
    """The zone in a text such as 'Time (UTC+2)'."""
    match = UTC_OFFSET.search(text)
    if match is None:
        return None
    offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)


def is_dated(cell: str) -> bool:
    """Whether a cell holds a date that could not be a plain number."""
    plain_number = re.fullmatch(r"\s*\d+([.,]\d+)?\s*", cell)
    return len(cell) < 48 and not plain_number and form_of(cell.encode().translate(TO_SHAPE)) is not None


def dated_columns(row: Row, heading: Row, taken: Collection[int]) -> list[int]:
    """The columns in which a row has a time. A bare number is one only in the first column or under such a heading."""
    free = [column for column in range(len(row.cells)) if column not in taken and row[column]]
    dated = [column for column in free if is_dated(row[column])]
    if dated and (heading[0].lower() != "time" or 0 in dated):
        return dated
    named = [column for column in free if _TIME_HEADING.search(heading[column].lower())]
    likely = named or [column for column in free[:1] if not any(row.cells[:column])]
    readable = parse_stamps(cells_of([row[column] for column in likely])).readable
    return [column for column, is_time in zip(likely, readable, strict=True) if is_time] or dated


def time_columns(column: int, headings: Sequence[Row], sample: Sequence[Row], taken: Collection[int]) -> TimeColumns:
    """A column of times, with that of the time of day if it holds only dates."""
    ticks = np.maximum.reduce(list(parse_stamps(cells_of([row[column] for row in sample])).by_order.values()))
    rows = [row for row, tick in zip(sample, ticks, strict=True) if tick != NO_TIME]
    columns = [column]
    if rows and not (ticks[ticks != NO_TIME] % DAY_IN_NANOS).any():
        for other in sorted(set(range(len(rows[0].cells))) - {column, *taken}, key=lambda c: abs(c - column - 0.1)):
            serial = other == column + 1 and len(rows[0][column]) == 5
            cells = [row[other] for row in rows if row[other]]
            hourly = _HOUR_HEADING.fullmatch(headings[0][other].lower()) and len(set(ticks)) < len(rows)
            bare = _DAY_PART if serial else _HOUR_CELL if hourly else CLOCK
            fitting = [CLOCK.fullmatch(cell) or bare.fullmatch(cell) for cell in cells]
            if sum(map(bool, fitting)) > len(rows) / 2:
                columns.append(other)
                break
    return TimeColumns(tuple(columns), named_zone(" ".join(row[each] for row in headings for each in columns)))


def surest(columns: Sequence[int], heading: Row, row: Row) -> int:
    """Of several columns of times: the one called `time`, or else one with a zone, or else the first."""
    zoned = parse_stamps(cells_of([row[column] for column in columns])).zoned

    def rank(place: int) -> tuple[bool, bool]:
        name = heading[columns[place]]
        return name.lower().strip("_") == "time", place < 2 and (bool(zoned[place]) or bool(named_zone(name)))

    return columns[max(range(len(columns)), key=rank)]
