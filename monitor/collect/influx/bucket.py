"""The questions that are put to a collector's bucket, in InfluxQL, which versions 1, 2 and 3 all serve."""

import re
from bisect import bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

from monitor.errors import InputError
from monitor.plant.storage import InfluxSettings
from monitor.store.database import StoreError
from monitor.store.influx.connection import Connection, Keys, Series
from monitor.store.influx.protocol import identifier, string
from monitor.store.reading_arrays import DAY_IN_MICROS, SECOND_IN_MICROS, micros
from monitor.store.readings.archive import RefusedError

Key = TypeVar("Key")
Span = tuple[int, int]
"""From one microsecond to another, both included."""
Labels = tuple[tuple[str, str], ...]
"""InfluxDB's tags of one series. Those that it lacks are left out."""

BEGINNING = micros(datetime(2001, 1, 1, tzinfo=UTC))
"""An earlier stamp comes from a device with no clock, or is in the wrong precision."""
# A field's type can differ from one shard to the next, and a query that names none gets only one. Integers come as
# floats.
_TYPES = ("float", "boolean", "string")
_MOST_STATEMENTS, _MOST_ROWS = 100, 100_000  # In one request. So many rows take about 30 MB.
# InfluxDB 3 Core refuses a query that spans too many files, each of which holds ten minutes unless it is set otherwise.
_TOO_LONG, _SHORTEST_PART = re.compile("file limit|parquet files", re.IGNORECASE), 60 * SECOND_IN_MICROS
QUALITY = "Quality"
"""The field in which Telegraf's OPC UA inputs give the status, as in 'The operation succeeded. StatusGood (0x0)'."""
# For a bad or an uncertain status alike, Telegraf writes the last good value again. 0x960000 is a value set by hand.
_NOT_MEASURED = r"/(?i)0x([4-9A-F][0-9A-F]{7}|96[0-9A-F]{4})\b|^(Status)?(Bad|Uncertain)/"


class BucketError(InputError):
    """The server cannot be used now. The message says why, and holds no secret."""


class Refusal(NamedTuple):
    """In place of the answer to a statement that the server would not run."""

    reason: str


class Selector(NamedTuple):
    measurement: str
    field: str
    where: Labels = ()


@dataclass(frozen=True)
class Extent:
    """The first and the last point of one series."""

    labels: Labels
    first: int
    last: int
    value: object
    """Of the last point, as the server holds it."""


class Bucket:
    """Raises `BucketError`. Methods that take several questions give a `Refusal` for each that fails alone."""

    def __init__(self, settings: InfluxSettings, keys: Keys) -> None:
        self._connection, self._keys = Connection(settings, keys), keys
        self.name = self._connection.name
        self._cuts: dict[str, list[int]] = defaultdict(list)
        """For each measurement, the times at which a query must be parted, since the server refused it whole."""

    def check(self) -> None:
        """A query that needs the token and the bucket, and reads nothing."""
        (answer,) = self._answers(['SELECT "value" FROM "none" WHERE time > now() LIMIT 1'])
        if isinstance(answer, Refusal):
            hint = f" Check {self._keys.bucket}, and that the token may read it." * ("not found" in answer.reason)
            raise BucketError(f"{self.name} refused a query: {answer.reason}.{hint}")

    def rows(
        self, wanted: Mapping[Key, tuple[Selector, Span]], limit: int
    ) -> Iterator[tuple[Key, list[tuple[int, object]] | Refusal]]:
        """The time and value of the first so many points."""
        for key, answer in self._over_time(wanted, lambda *each: f"{_select(*each)} LIMIT {limit}", limit):
            yield (
                key,
                answer if isinstance(answer, Refusal) else [row for each in answer for row in _rows(each)][:limit],
            )

    def unmeasured(self, wanted: Mapping[Key, tuple[Selector, Span]]) -> Iterator[tuple[Key, list[int] | Refusal]]:
        """The times at which a series' `QUALITY` says that its value was not measured."""
        column = f"{identifier(QUALITY)}::string"
        for key, answer in self._over_time(
            wanted, lambda *each: f"SELECT {column} {_from(*each)} AND {identifier(QUALITY)} =~ {_NOT_MEASURED}"
        ):
            yield key, answer if isinstance(answer, Refusal) else [row[0] for row in _values(answer)]

    def labels(self, wanted: Mapping[Key, tuple[Selector, Span]]) -> Iterator[tuple[Key, set[Labels] | Refusal]]:
        """The series that have a point."""
        for key, answer in self._over_time(wanted, lambda *each: f"{_select(*each)} GROUP BY * LIMIT 1"):
            yield key, answer if isinstance(answer, Refusal) else set(map(_labels, answer))

    def extents(self, wanted: Mapping[Key, tuple[Selector, Span]]) -> Iterator[tuple[Key, list[Extent] | Refusal]]:
        """Of each series that has a point, the oldest first."""
        firsts = dict(self._over_time(wanted, lambda *each: f"{_select(*each)} GROUP BY * ORDER BY time ASC LIMIT 1"))
        lasts = dict(self._over_time(wanted, lambda *each: f"{_select(*each)} GROUP BY * ORDER BY time DESC LIMIT 1"))
        for key in wanted:
            first, last = firsts[key], lasts[key]
            yield (
                key,
                first if isinstance(first, Refusal) else last if isinstance(last, Refusal) else _ends(first, last),
            )

    def counts(self, wanted: Mapping[Key, tuple[Selector, Span]]) -> Iterator[tuple[Key, dict[int, int] | Refusal]]:
        """The number of points by UTC day, counted from 1970. A day with none is left out."""
        for key, answer in self._over_time(
            wanted, lambda selector, span: f"{_select(selector, span, 'count({})')} GROUP BY time(1d) fill(none)"
        ):
            if isinstance(answer, Refusal):
                yield key, answer
                continue
            days = Counter[int]()
            for time, *counts in _values(answer):
                days[time // DAY_IN_MICROS] += sum(filter(None, counts))
            yield key, dict(+days)

    def fields(self, *measurements: str) -> dict[str, list[str]]:
        """Of these measurements, or of all. It is the one listing that heeds the retention policy in every version."""
        statements = [f"SHOW FIELD KEYS FROM {identifier(each)}" for each in measurements] or ["SHOW FIELD KEYS"]
        found: dict[str, dict[str, None]] = defaultdict(dict)
        for _, answer in self._ask(dict(enumerate(statements))):
            for series in [] if isinstance(answer, Refusal) else answer:
                found[series["name"]] |= dict.fromkeys(row[0] for row in _values([series]))
        return {measurement: list(fields) for measurement, fields in found.items() if fields}

    def close(self) -> None:
        self._connection.close()

    def _over_time(
        self, wanted: Mapping[Key, tuple[Selector, Span]], statement: Callable[[Selector, Span], str], limit: int = 0
    ) -> Iterator[tuple[Key, list[Series] | Refusal]]:
        """Ask about each span, in as many parts as the server needs, the oldest first, until there are `limit` rows."""
        at_once = min(_MOST_STATEMENTS, _MOST_ROWS // (limit or 1) or 1)
        found: dict[Key, list[Series]] = defaultdict(list)
        starts = {key: span[0] for key, (_, span) in wanted.items()}
        while starts:
            parts = {key: self._first_part(wanted[key][0], (start, wanted[key][1][1])) for key, start in starts.items()}
            for key, answer in self._ask(
                {key: statement(wanted[key][0], part) for key, part in parts.items()}, at_once
            ):
                selector, (_, end) = wanted[key]
                if isinstance(answer, Refusal):
                    if _TOO_LONG.search(answer.reason) and self._halve(selector, parts[key]):
                        continue
                else:
                    found[key] += answer
                    starts[key] = parts[key][1] + 1
                    if starts[key] <= end and not 0 < limit <= len(_values(found[key])):
                        continue
                del starts[key]
                yield key, answer if isinstance(answer, Refusal) else found.pop(key)

    def _first_part(self, selector: Selector, span: Span) -> Span:
        cuts = self._cuts[selector.measurement]
        place = bisect_right(cuts, span[0])
        return span[0], min(span[1], cuts[place] - 1) if place < len(cuts) else span[1]

    def _halve(self, selector: Selector, span: Span) -> bool:
        """False if it is too short for that. Another tag of the measurement may have had it halved already."""
        if self._first_part(selector, span) == span and span[1] - span[0] > _SHORTEST_PART:
            insort(self._cuts[selector.measurement], (span[0] + span[1]) // 2)
        return self._first_part(selector, span) != span

    def _ask(
        self, statements: Mapping[Key, str], at_once: int = _MOST_STATEMENTS
    ) -> Iterator[tuple[Key, list[Series] | Refusal]]:
        keys = list(statements)
        for start in range(0, len(keys), at_once):
            some = keys[start : start + at_once]
            yield from zip(some, self._answers([statements[key] for key in some]), strict=True)

    def _answers(self, statements: Sequence[str]) -> list[list[Series] | Refusal]:
        """One statement that is refused ends the request, so it is found by halving."""
        try:
            return [*self._connection.query_whole(*statements)]
        except StoreError as error:
            raise BucketError(str(error)) from None
        except RefusedError as refusal:
            if len(statements) == 1:
                return [Refusal(str(refusal))]
        half = len(statements) // 2
        return self._answers(statements[:half]) + self._answers(statements[half:])


def _select(selector: Selector, span: Span, column: str = "{}") -> str:
    columns = ", ".join(column.format(f"{identifier(selector.field)}::{each}") for each in _TYPES)
    return f"SELECT {columns} {_from(selector, span)}"


def _from(selector: Selector, span: Span) -> str:
    conditions = [f"{identifier(key)}::tag = {string(value)}" for key, value in selector.where]
    conditions += [f"time >= {span[0] * 1000}", f"time < {(span[1] + 1) * 1000}"]
    return f"FROM {identifier(selector.measurement)} WHERE {' AND '.join(conditions)}"


def _values(answer: Sequence[Series]) -> list[list[Any]]:
    return [row for each in answer for row in each.get("values", [])]


def _ends(firsts: Sequence[Series], lasts: Sequence[Series]) -> list[Extent]:
    began = {_labels(each): time for each in reversed(firsts) for time, _ in _rows(each)}
    ended = {_labels(each): row for each in lasts for row in _rows(each)}
    found = [Extent(labels, began.get(labels, time), time, value) for labels, (time, value) in ended.items()]
    return sorted(found, key=lambda each: (each.first, each.labels))


def _labels(series: Series) -> Labels:
    return tuple(sorted((key, value) for key, value in series.get("tags", {}).items() if value))


def _rows(series: Series) -> list[tuple[int, object]]:
    return [
        (time, number if number is not None else text if flag is None else flag)
        for time, number, flag, text in series.get("values", [])
    ]
