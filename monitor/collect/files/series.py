"""Readings in the order of a file, as a series with one value for each time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Ticks, ticks, times
from monitor.collect.files.stamps import NO_TIME
from monitor.physics import Array

Places = slice | NDArray[np.intp]
"""Some of a table's rows."""
_FEW_CLASHES, _FEW_OF_ALL = 10, 0.25
_MINUTE_IN_NANOS = 60 * SECOND_IN_NANOS


@dataclass(frozen=True)
class Clash:
    """Times at which a tag has more than one value."""

    first: pd.Timestamp
    count: int
    spread: bool = False
    """Whether they are minutes that lost their seconds, and every value was given a time within its minute."""

    def is_usual_in(self, times: int) -> bool:
        """Whether there are too many to be corrections."""
        return self.count > max(_FEW_CLASHES, _FEW_OF_ALL * times)


class Ordering:
    """The order of some rows by time. Columns with no gaps share one index."""

    def __init__(self, utc: Ticks) -> None:
        self._rows: Places = slice(None)
        if len(utc) and not (utc[0] != NO_TIME and (utc[1:] > utc[:-1]).all()):
            self._rows = np.argsort(utc, kind="stable")[np.count_nonzero(utc == NO_TIME) :]
        self._utc = utc[self._rows]
        self._index = times(self._utc)
        self._repeats = bool((self._utc[1:] == self._utc[:-1]).any())

    def series(self, column: Array) -> tuple[pd.Series, Clash | None]:
        """From one value a row, with NaN for an empty cell and infinity for a bad reading.

        Where a time comes twice the later row counts, unless only the earlier is good.
        """
        values, clash = column[self._rows], None
        kept = ~np.isnan(values)
        if self._repeats:
            rows = np.flatnonzero(kept)
            rows = rows[np.lexsort((np.isfinite(values[rows]), self._utc[rows]))]
            repeated = self._utc[rows[1:]] == self._utc[rows[:-1]]
            losers, winners = rows[:-1][repeated], rows[1:][repeated]
            kept[losers] = False
            differ = losers[np.isfinite(values[losers]) & (values[losers] != values[winners])]
            clash = Clash(self._index[differ[0]], len(differ)) if len(differ) else None
            if clash and clash.is_usual_in(int(kept.sum())) and (spread := self._spread(column)) is not None:
                return spread, replace(clash, spread=True)
        index, values = (self._index, values) if kept.all() else (self._index[kept], values[kept])
        if (bad := np.isinf(values)).any():
            values = np.where(bad, np.nan, values)
        return pd.Series(values, index=index, copy=False), clash

    def _spread(self, column: Array) -> pd.Series | None:
        """The readings with seconds, if they look like one instrument's whose seconds a spreadsheet cut off."""
        filled = ~np.isnan(column[self._rows])
        rows, utc = np.arange(len(column))[self._rows][filled], self._utc[filled]
        steps = np.diff(utc)
        # Such rows follow each other in the file, and their minutes lie on no coarser grid.
        in_turn = np.diff(np.cumsum(~np.isnan(column))[rows])[steps == 0] == 1
        if (utc % _MINUTE_IN_NANOS).any() or np.gcd.reduce(steps) != _MINUTE_IN_NANOS or in_turn.mean() < 0.9:
            return None
        if np.median(np.diff(rows)[steps > 0]) < 0:  # The newest row is first.
            rows = rows[np.lexsort((-rows, utc))]
        values = pd.Series(column[rows]).replace([np.inf, -np.inf], np.nan)
        minutes = values.groupby(utc)
        place = minutes.cumcount().to_numpy()
        # Two units that are logged together differ more from each other than each does from a minute before.
        if minutes.diff().abs().mean() > 3 * values.groupby(place).diff().abs().mean():
            return None
        return values.set_axis(times(utc + place * _MINUTE_IN_NANOS // minutes.transform("size").to_numpy()))


def merged(parts: list[pd.Series]) -> tuple[pd.Series, Clash | None]:
    """One tag's series from several tables, as one."""
    if len(parts) == 1:
        return parts[0], None
    values = np.concatenate([part.to_numpy() for part in parts])
    values[np.isnan(values)] = np.inf
    return Ordering(np.concatenate([ticks(part.index) for part in parts])).series(values)
