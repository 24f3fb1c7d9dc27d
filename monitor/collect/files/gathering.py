"""What reading a wide table and a long one have in common: cells by column, block after block, and their times."""

import csv
import io
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.layout import Layout, Row, TimeColumns
from monitor.collect.files.misdating import unswapped, without_strays
from monitor.collect.files.naming import Names, Origin
from monitor.collect.files.numbers import Numbers, is_number, marks_shown
from monitor.collect.files.options import DateOrder, Options
from monitor.collect.files.quality import QualityColumn
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.rows import Rows
from monitor.collect.files.selection import Selection
from monitor.collect.files.series import Clash
from monitor.collect.files.stamps import CELL, Stamps, parse_stamps
from monitor.collect.files.utc_times import DateEvidence, check_local_zones, point_out_other_zones
from monitor.collect.files.values import Values
from monitor.physics import Mask

# A few rows may be torn. With more, the times have a form that is not understood.
_FEW_ROWS, _FEW_OF_ALL = 5, 0.01
_BLOCKS_AHEAD = 2

Read = tuple[str, pd.Series, Clash | None]
"""A tag, and its readings in one table."""


@dataclass(frozen=True)
class Times:
    """Those of all the rows that were kept."""

    written: Ticks
    zoned: Mask
    """Which of them are in UTC."""
    zone: tzinfo
    """That of the others."""
    lines: Ticks


class Gatherer(ABC):
    """Takes a table's rows, and gives its series once the order of day and month is known."""

    def __init__(self, layout: Layout, names: Names, origin: Origin, options: Options, remarks: Remarks) -> None:
        self._layout, self._names, self._options, self.remarks = layout, names, options, remarks
        self.dates = DateEvidence(remarks)
        self.cells = 0
        """How many values are held."""
        self._stamps: dict[TimeColumns, list[Stamps]] = {}
        self._lines: dict[TimeColumns, list[Ticks]] = {}
        self._selections = {time: Selection(layout, names, origin, remarks) for time in layout.time_columns}
        self._timed = self._untimed = 0
        others = {names.column_of(name) for name, tag in names.tags.items() if tag.unit.quantity != "temperature"}
        thermometers = names.tags_by_column.keys() - others
        shown = set[str]().union(*(marks_shown([cell], tag in thermometers) for tag, cell in self._sample_values()))
        shown = shown or marks_shown(cell for row in layout.sample for cell in row.cells)
        self._numbers = Numbers(options.decimal, shown, layout.separator, remarks)
        self._values = {each: Values(each, names.tags, self._numbers, remarks) for each in layout.value_columns}

    def gather(self, blocks: Iterable[Rows], most_cells: int) -> None:
        """Take in all the rows, if they come to no more than so many values."""
        for rows, frame in _parsed_ahead(blocks, self._parse):
            self._add(rows, frame)
            if self.cells > most_cells:
                raise self.remarks.mistake(None, "There are too many values to read at once. Import them in parts.")

    @abstractmethod
    def _parse(self, rows: Rows) -> pd.DataFrame: ...

    @abstractmethod
    def _add(self, rows: Rows, frame: pd.DataFrame) -> None: ...

    @abstractmethod
    def series(self, order: DateOrder, zone: tzinfo) -> Iterator[Read]:
        """Each tag's readings. `zone` is the plant's. Can be called once."""

    def quality_columns(self) -> Iterator[QualityColumn]:
        """Once all rows are taken in."""
        return filter(None, (values.quality(self._layout.heading, self._names) for values in self._values.values()))

    @property
    @abstractmethod
    def other_names(self) -> Collection[str]:
        """The names in the table that are not tags."""

    @property
    def misses(self) -> dict[str, str]:
        """For some tags whose `where` fits no row, a sentence that says so."""
        return {tag: miss for selection in self._selections.values() for tag, miss in selection.misses.items()}

    @abstractmethod
    def _sample_values(self) -> Iterator[tuple[str | None, str]]:
        """The first cells of values, each with the name of its column."""

    def _frame(self, rows: Rows, values: Collection[int], names: Collection[int]) -> pd.DataFrame:
        times = {column for time in self._selections for column in time.columns}
        beside = (
            column for each in self._layout.value_columns for column in (each.quality, each.unit) if column is not None
        )
        selection = next(iter(self._selections.values()))
        words = {*names, *selection.columns, *beside} - times
        # Times stay bytes: making a string of each would take longer than all the rest.
        types: dict[int, object] = dict.fromkeys(times, CELL) | dict.fromkeys(words, "category")
        if self._numbers.mark is None and (self._layout.separator != "," or b'"' in rows.text):
            types = dict.fromkeys(values, object) | types
        frame = self._read_csv(rows, {*times, *values, *words}, types)
        # Where all of a column's names look like numbers, pandas makes them so, and 1.10 would become 1.1.
        for column in {*names, *selection.choosing} - times:
            if frame[column].cat.categories.dtype.kind in "fiub":
                frame[column] = self._read_csv(rows, {column}, {column: object})[column].astype("category")
        return frame

    def _read_csv(self, rows: Rows, columns: set[int], types: dict[int, object]) -> pd.DataFrame:
        try:
            frame = pd.read_csv(
                io.BytesIO(rows.text),
                sep=self._layout.separator,
                decimal=self._numbers.mark or ".",
                header=None,
                usecols=sorted(columns),
                dtype=types,
                na_values=[""],
                keep_default_na=False,
                skipinitialspace=b'"' in rows.text,  # It slows the parser, and matters only before a quote.
                skip_blank_lines=False,
                low_memory=False,
            )
        except (ValueError, OverflowError):
            frame = None
        if frame is None or len(frame) != len(rows.lines):
            raise self.remarks.mistake(int(rows.lines[0]), "Stray quotes break up the rows from here on.")
        return frame

    def _timed_rows(
        self, frame: pd.DataFrame, time: TimeColumns, rows: Rows, values: Collection[int], witness: Ticks | None = None
    ) -> tuple[pd.DataFrame, Ticks]:
        """Keep the times of a frame whose index counts `rows`, and give the rows that have one, with their lines."""
        cells, *clock = (np.asarray(frame[column].to_numpy(), dtype=CELL) for column in time.columns)
        if clock:
            cells = np.strings.add(np.strings.add(np.strings.strip(cells), b" "), clock[0])
        stamps = parse_stamps(cells)
        readable = stamps.readable
        lines = rows.lines if len(frame) == len(rows.lines) else rows.lines[frame.index]
        self.dates.add(stamps, cells, lines, witness)
        self._stamps.setdefault(time, []).append(stamps if readable.all() else stamps.only(readable))
        self._timed += int(readable.sum())
        if not readable.all():
            texts = rows.text.split(b"\n")
            for place in frame.index[~readable & frame[list(values)].notna().any(axis=1)]:
                parts = csv.reader([texts[place].decode()], delimiter=self._layout.separator, skipinitialspace=True)
                self._note_untimed(Row(int(rows.lines[place]), next(parts)), time, values)
            frame, lines = frame[readable], lines[readable]
        self._lines.setdefault(time, []).append(lines)
        self._selections[time].add(frame)
        return frame, lines

    def _note_untimed(self, row: Row, time: TimeColumns, values: Collection[int]) -> None:
        if not any(is_number(row[column]) and not self._names.column(row[column]) for column in values):
            self._check_heading(row)
            return
        written = " ".join(row[column] for column in time.columns).strip()
        cause = f"{quoted(written)} is not a date and time" if written else "This row has no time"
        # A row headed by a word is a total or a mean.
        self._untimed += not written[:1].isalpha() or any(map(str.isdigit, written))
        if self._untimed > min(self._timed, max(_FEW_ROWS, _FEW_OF_ALL * self._timed)):
            raise self.remarks.mistake(row.line, f"{cause}, like others before it. Write times as 2025-09-30 14:00.")
        self.remarks.once("untimed", f"{cause}, and the row is left out.", row.line, 1)

    def _check_heading(self, row: Row) -> None:  # noqa: B027
        """Look at a row of words among the readings, as there is where files were joined."""

    def _times(self, time: TimeColumns, order: DateOrder, zone: tzinfo) -> Times:
        stamps, lines = self._stamps.pop(time), np.concatenate(self._lines.pop(time))
        zoned = np.concatenate([each.zoned for each in stamps])
        chosen = self._options.zone or time.zone
        if not chosen and not zoned.all():
            point_out_other_zones(self._layout, zone, self.remarks)
        zone = chosen or zone
        if not self._options.zone:
            check_local_zones({name for each in stamps for name in each.local_zones}, zone, self.remarks)
        written = np.concatenate([each.by_order[order] for each in stamps])
        written = unswapped(written, np.concatenate([each.open for each in stamps]), lines, self.remarks)
        return Times(without_strays(written, lines, self.remarks), zoned, zone, lines)


def _parsed_ahead(blocks: Iterable[Rows], parse: Callable[[Rows], pd.DataFrame]) -> Iterator[tuple[Rows, pd.DataFrame]]:
    """pandas parses without Python's lock, so the next blocks are parsed while this one is taken in."""
    with ThreadPoolExecutor(1) as parser:
        waiting: deque[tuple[Rows, Future[pd.DataFrame]]] = deque()
        for rows in blocks:
            waiting.append((rows, parser.submit(parse, rows)))
            if len(waiting) > _BLOCKS_AHEAD:
                earliest, frame = waiting.popleft()
                yield earliest, frame.result()
        yield from ((rows, frame.result()) for rows, frame in waiting)
