"""Whether values have shifted into other columns, because a logger dropped or added one and kept its headings.

A short row may also have lost only its empty last cells, which is harmless. The values tell which: those of a run of
odd rows are held against the sound rows next to it, once where they stand and once moved along.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.layout import Layout
from monitor.collect.files.numbers import some_number
from monitor.physics import Array, Mask

Cells = Sequence[str]
Oddity = tuple[Literal["cells", "fewer filled", "more filled"], int]

_NEIGHBOURS, _TRIED = 5, 3
_CELLS_JUDGED = 2000  # For each block: the width of a row, times the runs.
_WORST_MISFIT = 3.0
# By how much the moved values must fit better: for a warning, and to be taken as shifted. A row with the usual number
# of cells, as every row of a workbook has, needs more evidence than one that is plainly odd.
_IN_LONG_RUNS, _IN_ODD_ROWS, _IN_EVEN_ROWS = (-0.3, -0.1), (-0.3, 0.5), (1.0, 2.0)
_LONG_RUN = 20
_HABIT = 20  # So many runs of short rows in a block show a writer that drops empty last cells.
_TO_SHAPE = str.maketrans("123456789", "000000000")


@dataclass(frozen=True)
class Verdict:
    kind: Literal["sound", "unclear", "shifted"]
    column: int = 0
    """The first whose cell may be another's."""


@dataclass(frozen=True)
class Run:
    oddity: Oddity
    rows: Ticks


class ShiftedColumns:
    """Judges a table's blocks of rows, one after the other."""

    def __init__(self, layout: Layout) -> None:
        self._width = layout.width
        headed = len(layout.heading.cells)
        self._whole = headed if any(len(row.cells) == headed for row in layout.sample) else layout.width
        self._headed = filled_cells(layout.heading.cells) or layout.width
        self._first_filled = filled_cells(layout.sample[0].cells)
        self._last_rows: list[Cells] = []
        self._open: dict[Oddity, Verdict] = {}

    def judge(self, counts: Ticks, filled: Ticks, cells: Callable[[int], Cells]) -> list[tuple[Ticks, Verdict]]:
        """The odd rows of a block, from each row's number of cells and how far it is filled."""
        rows = np.flatnonzero(filled > 1)
        if not len(rows):
            return []
        runs = sorted(self._runs(rows, counts[rows], filled[rows]), key=lambda run: -len(run.rows))
        sound = (counts == self._whole) & (filled > 1)
        carried, self._open = self._open, {}
        budget = max(10, _CELLS_JUDGED // self._width)
        habit = sum(kind == "cells" and size < self._whole for kind, size in (run.oddity for run in runs)) >= _HABIT
        found, seen = [], dict[Oddity, list[Verdict]]()
        for place, run in enumerate(runs):
            ends_block = run.rows[-1] == rows[-1]
            if run.rows[0] == rows[0] and run.oddity in carried:
                verdict = carried[run.oddity]
            elif place < budget or ends_block:
                odd = run.oddity[0] == "cells" and not habit
                needed = (_IN_LONG_RUNS if len(run.rows) >= _LONG_RUN else _IN_ODD_ROWS) if odd else _IN_EVEN_ROWS
                verdict = self._verdict(run, needed, filled, sound, cells)
                seen.setdefault(run.oddity, []).append(verdict)
            elif run.oddity[0] == "cells" and (like := seen.get(run.oddity)):
                shifted = [each for each in like if each.kind == "shifted"]
                verdict = min(shifted, key=lambda each: each.column) if 2 * len(shifted) > len(like) else like[0]
            else:
                continue
            # One or two rows are too few to clear a run that goes on.
            if ends_block and (len(run.rows) >= _TRIED or verdict.kind == "shifted"):
                self._open[run.oddity] = verdict
            if verdict.kind == "shifted":
                sound[run.rows] = False
            found.append((run.rows, verdict))
        self._last_rows = [cells(row) for row in np.flatnonzero(sound)[-_NEIGHBOURS:]] or self._last_rows
        return found

    def _runs(self, rows: Ticks, counts: Ticks, filled: Ticks) -> Iterator[Run]:
        even = counts == self._whole
        masks: dict[Oddity, Mask] = {("cells", int(count)): counts == count for count in np.unique(counts[~even])}
        for level in {self._headed, min(self._headed, self._first_filled)}:
            masks["fewer filled", level] = even & (filled < level)
        masks["more filled", self._headed] = even & (filled > self._headed)
        for oddity, mask in masks.items():
            edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
            if oddity[0] != "cells":  # An empty cell now and then is ordinary.
                may_go_on = (edges[:, 1] == len(rows)) | ((edges[:, 0] == 0) & (oddity in self._open))
                edges = edges[(np.diff(edges)[:, 0] >= _TRIED) | may_go_on]
            yield from (Run(oddity, rows[start:end]) for start, end in edges)

    def _verdict(
        self, run: Run, needed: tuple[float, float], filled: Ticks, sound: Mask, cells: Callable[[int], Cells]
    ) -> Verdict:
        kind, size = run.oddity
        usable = np.flatnonzero(sound if kind == "cells" else sound & (filled == size))
        start, end = np.searchsorted(usable, (run.rows[0], run.rows[-1]))
        before = [cells(row) for row in usable[max(0, start - _NEIGHBOURS) : start]] or self._last_rows
        after = [cells(row) for row in usable[end : end + _NEIGHBOURS]]
        if not before and not after:
            return Verdict("unclear" if kind == "cells" and size < self._headed else "sound")
        missing = self._whole - size if kind == "cells" else size - int(filled[run.rows].max())
        width = max(1, *map(filled_cells, [*before, *after]))
        gains = [
            _gains(cells(row), profiles, missing, kind == "cells")
            for rows, others in ((run.rows[:_TRIED], before), (run.rows[-_TRIED:], after))
            if others and (profiles := [_Profile(others, column) for column in range(width)])
            for row in rows
        ]
        compared = np.isfinite(gains).sum(axis=0)
        if not compared.any():
            return Verdict("sound")
        gain = np.where(compared, np.nansum(gains, axis=0) / np.maximum(compared, 1), -np.inf)
        unclear, shifted = needed
        if gain.max() <= unclear:
            return Verdict("sound")
        column = int(np.argmax(gain > gain.max() - _IN_ODD_ROWS[1]))
        return Verdict("shifted" if gain.max() > shifted else "unclear", column)


def filled_cells(cells: Cells) -> int:
    """How many cells a row has, up to its last that is not empty."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


class _Profile:
    """What a column holds in a few sound rows."""

    def __init__(self, rows: Sequence[Cells], column: int) -> None:
        cells = [row[column].strip() for row in rows if column < len(row) and row[column].strip()]
        self._numbers = [number for cell in cells if (number := some_number(cell)) is not None]
        self._shapes = {cell.translate(_TO_SHAPE) for cell in cells}

    def misfit(self, cell: str, number: float | None) -> float:
        """From 0 for a cell like the column's own, up to `_WORST_MISFIT`. NaN for an empty column."""
        if not self._shapes:
            return math.nan
        if number is None:
            return 0.0 if cell.translate(_TO_SHAPE) in self._shapes else _WORST_MISFIT if self._numbers else 1.0
        if not self._numbers:
            return _WORST_MISFIT
        low, high = min(self._numbers), max(self._numbers)
        usual_step = high - low + 0.02 * max(abs(low), abs(high)) + 1e-9
        return min(_WORST_MISFIT, math.log1p(abs(number - (low + high) / 2) / usual_step))


def _gains(cells: Cells, profiles: list[_Profile], missing: int, zeros_count: bool) -> Array:
    """For each column: how much better the row fits if so many cells are missing there, or are added if negative."""
    width = len(profiles)
    size = width + max(0, -missing)
    own, moved = np.full(size, np.nan), np.full(size, np.nan)
    for column, cell in enumerate(map(str.strip, cells[:size])):
        number = some_number(cell)
        # When a plant stops, many columns go to zero at once.
        if cell and (number != 0 or zeros_count):
            own[column] = profiles[column].misfit(cell, number) if column < width else 0.0
            if 0 <= column + missing < width:
                moved[column] = profiles[column + missing].misfit(cell, number)
    # A value that fits neither place is no evidence of a shift.
    each = np.where(moved > _WORST_MISFIT / 2, np.minimum(own - moved, 0), own - moved)
    onwards = np.where(np.cumsum(np.isfinite(each)[::-1]), np.nancumsum(each[::-1]), np.nan)[::-1]
    if missing >= 0:
        return onwards
    if not np.any(moved[width:] <= _WORST_MISFIT / 2):
        return np.full(width, np.nan)
    added = np.convolve(np.nan_to_num(own), np.ones(-missing), "valid")[:width]
    return np.asarray(onwards[-missing:] + added)
