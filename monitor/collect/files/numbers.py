"""Cells as numbers, whichever marks they have for decimals and thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.labels import Labels
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.stated_units import known_unit
from monitor.physics import Array

BAD = np.inf
"""Stands for a bad reading while a file is read. NaN is an empty cell."""

_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0} | dict.fromkeys(
    ("", "nan", "na", "n/a", "null", "none", "\\n"), np.nan
)
_WITH_MARK = {
    mark: re.compile(
        rf"[-+]?(?:\d{{1,3}}(?:[{other} '’]\d{{3}})+(?:[{mark}]\d*)?|(?=[{mark}]?\d)\d*(?:[{mark}]\d*)?(?:e[-+]?\d+)?)",
        re.A,
    )
    for mark, other in (".,", ",.")
}
# Niagara puts a status in braces after the unit.
_SOUND = r"(?:\{(?:ok|alarm|unackedAlarm|,)+\}(?: @ \w+)?\s*)?"
_WITH_UNIT = re.compile(r"\s*([-+−–]?[\d.,'’\s]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,:{][^{]*?)?\s*" + _SOUND)
_NEGATIVE = re.compile(r"\(([^-+()]+)\)|([^-+()]+?) ?-")  # As accountants and SAP write them.
_HOTTEST = 2500  # A thermometer's 72,125 is not seventy-two thousand.


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lower().replace("−", "-").replace("–", "-")


def apart(cell: str) -> tuple[str, str]:
    """A cell's number and the unit after it; the cell itself if it has no known unit."""
    match = None if cell[-1:].isdigit() and not re.search("[mм@]", cell) else _WITH_UNIT.fullmatch(cell[:60])
    if match is None or (match[2] and not _is_unit(match[2])):
        return cell, ""
    return match[1], match[2] or ""


@lru_cache(maxsize=1024)
def _is_unit(text: str) -> bool:
    return text != "-" and known_unit(text) is not None


def _readings(cell: str) -> dict[str, float]:
    """The cell's number by each decimal mark with which it is one."""
    text = _plain(apart(cell)[0])
    if text.endswith((")", "-")) and (negative := _NEGATIVE.fullmatch(text)):
        text = f"-{negative[1] or negative[2]}"
    return {
        mark: float(re.sub(rf"[^-+e0-9{mark}]", "", text).replace(",", "."))
        for mark, pattern in _WITH_MARK.items()
        if pattern.fullmatch(text) and (mark in text or not re.match(r"[-+]?0\d*[.,]", text))
    }


def is_number(cell: str) -> bool:
    """With a unit or without. A duration is not one, since headings give the interval as '10 min'."""
    unit = known_unit(apart(cell)[1])
    return bool(_readings(cell)) and (unit is None or unit.quantity != "duration")


def some_number(cell: str) -> float | None:
    """The cell's number; the smaller, if that depends on the decimal mark."""
    return min(filter(math.isfinite, _readings(cell).values()), key=abs, default=None)


def marks_shown(cells: Iterable[str], temperature: bool = False) -> set[str]:
    """The decimal marks that these cells prove."""
    marks = set()
    for cell in cells:
        if "." in cell or "," in cell:
            readings = _readings(cell)
            marks |= {mark for mark, value in readings.items() if len(readings) == 1 or (
                temperature and _HOTTEST / 1000 < abs(value) < 1000)}  # fmt: skip
    return marks


class Numbers:
    """Reads a table's columns of values. It learns the decimal mark from the cells that show it."""

    def __init__(self, given: str | None, shown: set[str], separator: str, remarks: Remarks) -> None:
        self._given, self._shown, self._separator, self._remarks = given, shown, separator, remarks

    @property
    def mark(self) -> str | None:
        return self._given or (next(iter(self._shown)) if len(self._shown) == 1 else None)

    def read(self, column: pd.Series, lines: Ticks, name: str, units: Labels) -> Array:
        """A column's values, from what pandas made of it with the decimal mark known so far.

        The units that its cells have after their numbers are added to `units`.
        """
        if column.dtype.kind in "fiub":
            units.add_empty(len(column))
            values = np.asarray(column.to_numpy(), dtype=float)
            self._note_bad(values, column, lines, name)
            return values
        codes, distinct = pd.factorize(column)
        cells = pd.Series([str(cell) for cell in distinct], dtype=object)
        values = self._quickly(cells)
        rest = np.flatnonzero(np.isnan(values))
        own = marks_shown(cells[rest]) | ({self.mark} if self.mark and marks_shown(cells.drop(rest)[:50]) else set())
        if self.mark is None:
            self._shown |= own
        mark = self._given or (next(iter(own)) if len(own) == 1 else None if own else self.mark)
        written = np.full(len(cells) + 1, "", object)
        for code in rest:
            value = self._value(cells[code], mark)
            if value is None:
                raise self._remarks.mistake(int(lines[np.argmax(codes == code)]), _ambiguity(cells[code]))
            values[code] = value
            if math.isfinite(value):
                written[code] = apart(cells[code])[1]
        if any(written):
            units.add(pd.Series(written[codes], dtype=object))
        else:
            units.add_empty(len(column))
        result: Array = np.append(values, np.nan)[codes]
        self._note_bad(result, column, lines, name)
        return result

    def _note_bad(self, values: Array, column: pd.Series, lines: Ticks, name: str) -> None:
        if (words := np.flatnonzero(np.isinf(values))).size:
            warning = f"{quoted(str(column.iloc[words[0]]))} under {name} is not a number, and counts as a bad reading."
            self._remarks.once(f"word in {name}", warning, int(lines[words[0]]), len(words))

    def _quickly(self, cells: pd.Series) -> Array:
        """The cells that are plain numbers with the known mark; NaN for the others."""
        if self.mark is None:
            return np.full(len(cells), np.nan)
        plain = cells if self.mark == "." else cells.str.replace(".", "?").str.replace(",", ".")
        return np.array(pd.to_numeric(plain, errors="coerce"), dtype=float)

    def _value(self, cell: str, mark: str | None) -> float | None:
        """None if it depends on a decimal mark that is not known."""
        readings = _readings(cell)
        if not readings:
            return _WORDS.get(_plain(cell), BAD)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        # Where commas part the cells, nobody sets thousands apart with points.
        return readings.get(mark or ("." if self._separator == "," and "," not in cell else ""))


def _ambiguity(cell: str) -> str:
    point, comma = (f"{value:g}" for value in _readings(cell).values())
    cause = f"{quoted(cell)} could be {point} or {comma}, and no other number tells which."
    return f"{cause} Give --decimal point or --decimal comma."
