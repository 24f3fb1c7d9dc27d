"""A table with one row a reading."""

from collections.abc import Collection, Iterator
from datetime import tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.gathering import Gatherer, Read
from monitor.collect.files.layout import Long
from monitor.collect.files.naming import Names, Origin
from monitor.collect.files.numbers import BAD
from monitor.collect.files.options import DateOrder, Options
from monitor.collect.files.remarks import Remarks
from monitor.collect.files.rows import Rows
from monitor.collect.files.series import Ordering
from monitor.collect.files.stamps import DAY_IN_NANOS, SERIAL_OF_1970
from monitor.collect.files.utc_times import to_utc

_RUNTIME_OFF = "$RT_OFF$"  # WinCC stopped logging: no value stands past this row.
_OTHER, _STOP = -2, -1
_MOST_NAMES = 100_000


class LongGatherer(Gatherer):
    _layout: Long

    def __init__(self, layout: Long, names: Names, origin: Origin, options: Options, remarks: Remarks) -> None:
        super().__init__(layout, names, origin, options, remarks)
        self._columns = list(names.tags_by_column)
        self._codes_by_column = {column: code for code, column in enumerate(self._columns)}
        self._other_names: set[str] = set()
        self._codes: list[NDArray[np.int32]] = []

    @property
    def other_names(self) -> Collection[str]:
        return sorted(self._other_names)

    def _sample_values(self) -> Iterator[tuple[str | None, str]]:
        layout = self._layout
        return ((self._names.column(row[layout.tag]), row[c]) for row in layout.sample for c in layout.values.numbers)

    def _parse(self, rows: Rows) -> pd.DataFrame:
        layout = self._layout
        numbers = [column for column in (*layout.values.numbers, layout.serial) if column is not None]
        return self._frame(rows, numbers, [layout.tag])

    def _add(self, rows: Rows, frame: pd.DataFrame) -> None:
        layout = self._layout
        names = frame[layout.tag].cat
        codes = np.array([*map(self._code, names.categories), _OTHER], np.int32)[names.codes]
        if (nameless := np.flatnonzero((names.codes < 0) & frame[layout.values.value].notna())).size:
            warning = "A row with a value names no tag, and is left out."
            self.remarks.once("nameless", warning, int(rows.lines[nameless[0]]), len(nameless))
        frame = frame[codes != _OTHER]
        frame, lines = self._timed_rows(frame, layout.time, rows, layout.values.numbers, self._witness(frame))
        codes = codes[frame.index]
        self._codes.append(codes)
        if (quality := layout.values.quality) is not None:
            frame[quality] = frame[quality].where(codes != _STOP)
        self._values[layout.values].add(frame, lines)
        self.cells += 3 * int(np.count_nonzero(codes != _STOP))  # Each has its own time and tag.

    def _code(self, name: str) -> int:
        if column := self._names.column(name):
            return self._codes_by_column[column]
        if len(self._other_names) < _MOST_NAMES:
            self._other_names.add(name.strip())
        return _STOP if name.strip() == _RUNTIME_OFF else _OTHER

    def _witness(self, frame: pd.DataFrame) -> Ticks | None:
        """WinCC's serial times. A spreadsheet may have cut their digits, so they only tell day from month."""
        if self._layout.serial is None:
            return None
        serial = frame[self._layout.serial]
        if serial.dtype.kind not in "fi":
            serial = pd.to_numeric(serial.astype(str).str.replace(",", "."), errors="coerce")
        days = np.clip(np.nan_to_num(serial.to_numpy(float) / 1e6 - SERIAL_OF_1970), 0, 100_000)
        return np.asarray(days * DAY_IN_NANOS).astype(np.int64)

    def series(self, order: DateOrder, zone: tzinfo) -> Iterator[Read]:
        times, selection = self._times(self._layout.time, order, zone), self._selections[self._layout.time]
        column, codes, self._codes = self._values.pop(self._layout.values), np.concatenate(self._codes), []
        rows_by_code = pd.Series(codes).groupby(codes).indices
        stops = rows_by_code.pop(_STOP, np.empty(0, np.intp))
        stop_times = to_utc(times.written[stops], times.zoned[stops], times.zone, self.remarks)
        for code, named in rows_by_code.items():
            for tag in self._names.tags_by_column[self._columns[code]]:
                chosen = selection.rows(tag)
                rows = named if isinstance(chosen, slice) else chosen[codes[chosen] == code]
                if not len(rows):
                    continue
                values, written = column.of(tag, rows, times.lines), times.written[rows]
                utc = np.concatenate([to_utc(written, times.zoned[rows], times.zone, self.remarks), stop_times])
                series, clash = Ordering(utc).series(np.concatenate([values, np.full(len(stops), BAD)]))
                selection.check(tag, rows, written, values, clash)
                yield tag, series, clash
