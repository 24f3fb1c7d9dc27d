"""A table with one column a tag."""

from collections.abc import Collection, Iterator
from datetime import tzinfo

import pandas as pd

from monitor.collect.files.gathering import Gatherer, Read
from monitor.collect.files.layout import Row, TimeColumns, ValueColumns, Wide
from monitor.collect.files.naming import Names, Origin
from monitor.collect.files.options import DateOrder, Options
from monitor.collect.files.remarks import Remarks
from monitor.collect.files.rows import Rows
from monitor.collect.files.series import Ordering
from monitor.collect.files.utc_times import to_utc

_TAGS_CHECKED = 5  # Of those that share their rows. Whatever merges stations in one merges them in all.


class WideGatherer(Gatherer):
    _layout: Wide

    def __init__(self, layout: Wide, names: Names, origin: Origin, options: Options, remarks: Remarks) -> None:
        super().__init__(layout, names, origin, options, remarks)
        self._by_time: dict[TimeColumns, list[ValueColumns]] = {}
        for columns, time in layout.times.items():
            self._by_time.setdefault(time, []).append(columns)

    @property
    def other_names(self) -> Collection[str]:
        layout = self._layout
        return [cell.strip() for column, cell in enumerate(layout.heading.cells) if column not in layout.read_columns]

    def _sample_values(self) -> Iterator[tuple[str | None, str]]:
        layout = self._layout
        rows = layout.sample[: max(3, 2000 // len(layout.times))]
        return ((columns.name, row[columns.value]) for row in rows for columns in layout.times)

    def _parse(self, rows: Rows) -> pd.DataFrame:
        return self._frame(rows, [c for each in self._layout.times for c in each.numbers], ())

    def _add(self, rows: Rows, frame: pd.DataFrame) -> None:
        for time, by_column in self._by_time.items():
            part, lines = self._timed_rows(frame, time, rows, [columns.value for columns in by_column])
            for columns in by_column:
                self._values[columns].add(part, lines)
            self.cells += len(lines) * len(by_column)

    def _check_heading(self, row: Row) -> None:
        ours = {columns.value: columns.name for columns in self._layout.times}
        found = self._names.columns(row.cells)
        if found and found != ours and self._names.columns(self._layout.heading.cells):
            raise self.remarks.mistake(row.line, "Another table starts here, with other columns. Give it its own file.")
        for column, name in ours.items():
            beside = (self._names.heading(row[column]) or (name, row[column]))[1]
            if cause := self._names.contradiction(name, beside):
                raise self.remarks.mistake(row.line, cause)

    def series(self, order: DateOrder, zone: tzinfo) -> Iterator[Read]:
        for time, by_column in self._by_time.items():
            times, selection = self._times(time, order, zone), self._selections[time]
            orderings: dict[object, Ordering] = {}
            seen: dict[str, pd.Series] = {}
            for number, columns in enumerate(by_column):
                column = self._values.pop(columns)
                for tag in self._names.tags_by_column[columns.name]:
                    rows = selection.rows(tag)
                    values = column.of(tag, rows, times.lines)
                    if not len(values):
                        continue
                    where = tuple(self._names.tags[tag].where.items())
                    if where not in orderings:
                        utc = to_utc(times.written[rows], times.zoned[rows], times.zone, self.remarks)
                        orderings[where] = Ordering(utc)
                    series, clash = orderings[where].series(values)
                    if clash or number < _TAGS_CHECKED:
                        selection.check(tag, rows, times.written[rows], values, clash)
                    if tag in seen and not seen[tag].equals(series):
                        cause = f"Two columns are headed {columns.name}, and their values differ."
                        raise self.remarks.mistake(self._layout.heading.line, f"{cause} Rename the one that is not.")
                    seen[tag] = series
                    yield tag, series, clash
