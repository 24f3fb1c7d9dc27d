"""Readings in InfluxDB.

Sites and imports may write to one bucket from many folders, so the list of what has changed is kept there too.
"""

import json
import time
import uuid
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from monitor.store.database import StoreError
from monitor.store.influx.connection import Connection, Series, rows_of
from monitor.store.influx.owners import Owners
from monitor.store.influx.protocol import field_set, given_name, literal, series_key
from monitor.store.reading_arrays import (
    BAD,
    EARLIEST,
    HOUR_IN_MICROS,
    LATEST,
    Batch,
    ReadingArray,
    join,
    reading_array,
    stretches,
)
from monitor.store.readings.archive import Archive, Change, Rejection
from monitor.store.readings.tag_units import UNIT_STEP, TagUnits

_NO_VALUE = BAD + 1  # A write cannot take a field away, so the quality has to say that an older value is void.
_PAGE = 100_000
_CHANGES_IN_A_POINT = 100
_TAGS_IN_A_STATEMENT = 100


class InfluxArchive(Archive):
    pace = 2.0

    def __init__(self, connection: Connection, units: TagUnits, owners: Owners) -> None:
        self._owners = owners
        self.name, self._connection, self.units = connection.name, connection, units
        # Each writer has its own list, so that no two clocks are ever compared.
        self._writer, self._stamp = uuid.uuid4().hex, 0

    def write(self, batch: Batch) -> list[Rejection]:
        self._owners.claim()
        # Readings may have waited under a name that the plant file has since given up to its rightful owner.
        foreign = np.isin(
            batch.places, [batch.tags.index(tag) for tag in self._owners.of_other_plants() & {*batch.tags}]
        )
        if not foreign.any():
            return self._write(batch)
        refused = Rejection(batch.part(foreign), "another plant has this tag")
        return [refused] if foreign.all() else [refused, *self._write(batch.part(~foreign))]

    def _write(self, batch: Batch) -> list[Rejection]:
        keys = {tag: series_key("readings", {"tag": tag}) for tag in batch.tags}

        @cache
        def fields(tag: str, stored: int) -> str:
            number, quality = divmod(stored, UNIT_STEP)
            symbol = self.units.symbol(tag, number)
            return f"quality={quality}" + (f",{field_set({'unit': symbol})}" if symbol else "")

        lines = [
            f"{keys[tag]} value={value!r},{fields(tag, quality)} {time * 1000}"
            if value == value
            else f"{keys[tag]} quality={_NO_VALUE} {time * 1000}"
            for tag, time, value, quality in batch.rows()
        ]
        rejections = [Rejection(batch.part(which), reason) for which, reason in self._connection.write(lines)]
        self._announce(_changes_in(batch))
        return rejections

    def check(self) -> None:
        self._connection.check()
        self._owners.verify()

    def close(self) -> None:
        self._connection.close()

    def stored(self, tags: Sequence[str], start: int, end: int, limit: int | None = None) -> dict[str, ReadingArray]:
        return self._pages(tags, start, end, limit, backwards=False)

    def last_stored(self, tag: str, start: int, end: int, limit: int) -> ReadingArray:
        return self._pages([tag], start, end, limit, backwards=True)[tag][::-1]

    def first_time(self, tags: Sequence[str] | None, start: int) -> int | None:
        wheres = self._of_the_plant(start, LATEST) if tags is None else [_of_tag(tag, start, LATEST) for tag in tags]
        answers = self._connection.query(*(f'SELECT "quality" FROM "readings" WHERE {each} LIMIT 1' for each in wheres))
        return min((row["time"] for answer in answers for row in rows_of(answer)), default=None)

    def last_time(self, end: int) -> int | None:
        wheres = self._of_the_plant(EARLIEST, end)
        answers = self._connection.query(*(f'SELECT last("quality") FROM "readings" WHERE {each}' for each in wheres))
        return max((row["time"] for answer in answers for row in rows_of(answer)), default=None)

    def latest_from_others(self, start: int) -> Batch | None:
        (answer,) = self._connection.query(
            f'SELECT last("quality"), "value", "unit" FROM "readings" WHERE {_during(start, LATEST)} GROUP BY "tag"'
        )
        named = {given_name(each["tags"]["tag"]): each for each in answer}
        batches = [
            Batch.of_tag(tag, self._array(tag, [each])) for tag, each in named.items() if tag in self._owners.tags
        ]
        return Batch.joined(batches) if batches else None

    def described_units(self) -> dict[str, str]:
        (answer,) = self._connection.query(
            'SELECT last("first_unit") AS "first", last("unit") AS "unit" FROM "instruments" GROUP BY "tag"'
        )
        return {given_name(row["tag"]): row["first"] or row["unit"] for row in rows_of(answer)}

    def changes(self, cursor: str | None) -> tuple[list[Change], str]:
        self._owners.succeed()  # Only the folder that analyses the plant asks for them.
        self._owners.claim()
        seen: dict[str, int] = json.loads(cursor or "{}")
        (answer,) = self._connection.query('SELECT last("spans") FROM "changes" GROUP BY "writer"')
        newest = {row["writer"]: row["time"] for row in rows_of(answer)}
        changes: list[Change] = []
        for writer, last in newest.items() if cursor else ():
            stamp = seen.get(writer, EARLIEST)
            while stamp < last:
                where = f'"writer" = {literal(writer)} AND {_during(stamp + 1, last)}'
                rows = list(rows_of(*self._connection.query(f'SELECT "spans" FROM "changes" WHERE {where}')))
                changes += [Change(*span) for row in rows for span in json.loads(row["spans"])]
                stamp = rows[-1]["time"] if rows else last
        return changes, json.dumps(newest)

    def drop_before(self, time: int) -> None:
        self._delete(self._owners.deletable(), EARLIEST, time - 1)

    def drop(self, tag: str, start: int, end: int) -> None:
        self._delete(self._owners.deletable() & {tag}, start, end)

    def tags(self) -> set[str]:
        self._owners.verify()
        (answer,) = self._connection.query_all('SELECT last("quality") FROM "readings" GROUP BY "tag"')
        return {given_name(row["tag"]) for row in rows_of(answer)} - self._owners.of_other_plants()

    def _delete(self, tags: Collection[str], start: int, end: int) -> None:
        if self._connection.policy:  # Version 1 would delete from every policy, and version 2 from the default one.
            raise StoreError(f"{self.name} cannot delete from one retention policy.")
        for where in _of_tags(tags, start, end):
            self._connection.query(f'DELETE FROM "readings" WHERE {where}')

    def _of_the_plant(self, start: int, end: int) -> list[str]:
        return _of_tags(self._owners.tags, start, end) or [_during(start, end)]

    def _pages(
        self, tags: Sequence[str], start: int, end: int, limit: int | None, backwards: bool
    ) -> dict[str, ReadingArray]:
        self._owners.verify()
        size = min(limit or _PAGE, _PAGE)
        order = f"ORDER BY time {'DESC' if backwards else 'ASC'} LIMIT {size}"
        pages: dict[str, list[ReadingArray]] = {tag: [] for tag in tags}
        wanted = dict.fromkeys(tags, (start, end))
        while wanted:
            asked, wanted = wanted, {}
            wheres = [_of_tag(tag, *span) for tag, span in asked.items()]
            answers = self._connection.query(
                *(f'SELECT "quality", "value", "unit" FROM "readings" WHERE {w} {order}' for w in wheres)
            )
            for tag, answer in zip(asked, answers, strict=True):
                pages[tag].append(page := self._array(tag, answer))
                more = len(page) == size or any("partial" in each for each in answer)
                if more and (limit is None or sum(map(len, pages[tag])) < limit):
                    last = int(page["time"][-1])
                    wanted[tag] = (start, last - 1) if backwards else (last + 1, end)
        return {tag: join(parts)[:limit] for tag, parts in pages.items()}

    def _array(self, tag: str, answer: Sequence[Series]) -> ReadingArray:
        """From rows of time, quality, value and unit."""
        rows = [row for each in answer for row in each.get("values", [])]
        if not rows:
            return join([])
        times, qualities, values, symbols = zip(*rows, strict=True)
        codes = np.nan_to_num(np.array(qualities, float))
        readings = reading_array(
            times, np.where(codes == _NO_VALUE, np.nan, np.array(values, float)), np.minimum(codes, BAD)
        )
        steps = {each: self.units.numbers({tag: each})[tag] * UNIT_STEP if each else 0 for each in set(symbols)}
        if any(steps.values()):
            readings["quality"] += np.array([steps[each] for each in symbols], np.uint8)
        return readings

    def _announce(self, changes: Sequence[Change]) -> None:
        key, lines = series_key("changes", {"writer": self._writer}), []
        for start in range(0, len(changes), _CHANGES_IN_A_POINT):
            self._stamp = max(self._stamp + 1, time.time_ns() // 1000)
            spans = json.dumps(changes[start : start + _CHANGES_IN_A_POINT], separators=(",", ":"))
            lines.append(f"{key} {field_set({'spans': spans})} {self._stamp * 1000}")
        for _, reason in self._connection.write(lines):
            raise StoreError(f"{self.name} refuses the list of new readings: {reason}.")


def _changes_in(batch: Batch) -> list[Change]:
    """Readings of the present come from all tags at once, and naming each would outweigh them."""
    times = batch.readings["time"]
    if abs(times - time.time_ns() // 1000).max() < HOUR_IN_MICROS:
        return [Change(None, int(times.min()), int(times.max()))]
    return [
        Change(tag, int(stretch["time"][0]), int(stretch["time"][-1]))
        for tag, readings in batch.by_tag()
        for stretch in stretches(readings)
    ]


def _during(start: int, end: int) -> str:
    return f"time >= {max(start, EARLIEST) * 1000} AND time <= {min(end, LATEST) * 1000}"


def _of_tag(tag: str, start: int, end: int) -> str:
    return f'"tag" = {literal(tag)} AND {_during(start, end)}'


def _of_tags(tags: Collection[str], start: int, end: int) -> list[str]:
    each = [f'"tag" = {literal(tag)}' for tag in sorted(tags)]
    groups = (each[first : first + _TAGS_IN_A_STATEMENT] for first in range(0, len(each), _TAGS_IN_A_STATEMENT))
    return [f"({' OR '.join(group)}) AND {_during(start, end)}" for group in groups]
