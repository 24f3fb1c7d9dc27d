"""The unit of each stored reading, so that a tag's new unit does not change what its history means.

Each unit that a tag has had gets a number, which a stored reading carries in the upper bits of its quality. The first
release stored no unit, so its readings all have number 0.
"""

import math
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor import units
from monitor.analysis.screen.codes import no_value
from monitor.errors import InputError
from monitor.plant_schema.instruments import Instrument
from monitor.store.database import Database
from monitor.store.reading_arrays import BAD, READING_DTYPE, Batch, ReadingArray

_MIGRATIONS = [
    "CREATE TABLE units (tag TEXT NOT NULL, number INTEGER NOT NULL, unit TEXT NOT NULL, UNIQUE (tag, number))"
]
UNIT_STEP = 4
"""A stored quality is the quality itself, plus the unit's number times this."""
_MOST_UNITS = 256 // UNIT_STEP


class TagUnits:
    """A tag whose unit has not been declared is stored under number 0, and read as it was stored."""

    def __init__(self, path: Path) -> None:
        self._database = Database(path, _MIGRATIONS)
        self._declared: Mapping[str, units.Unit] = {}
        self._atmosphere = units.ATMOSPHERE
        self._symbols: dict[str, dict[int, str]] = {}
        self._loading = threading.Lock()  # Or one thread could put back an older list than another has just read.
        self._load()

    def declare(self, declared: Mapping[str, units.Unit], atmosphere: float) -> None:
        """The units in which this process gives readings, and wants them back. It stores nothing."""
        self._declared, self._atmosphere = declared, atmosphere

    def without_first_unit(self) -> list[str]:
        """The declared tags for which number 0 has no meaning yet."""
        self._load()
        return [tag for tag in self._declared if 0 not in self._symbols.get(tag, ())]

    def set_first_units(self, symbols: Mapping[str, str]) -> None:
        with self._database.write() as db:
            db.executemany("INSERT OR IGNORE INTO units VALUES (?, 0, ?)", symbols.items())
        self._load()

    def symbol(self, tag: str, number: int) -> str | None:
        """None only for number 0, while that has no meaning."""
        if number and number not in self._symbols.get(tag, ()):
            self._load()  # Another process has added it.
        return self._symbols.get(tag, {}).get(number)

    def meant(self, tag: str, number: int) -> str | None:
        """As `symbol`, but a reading that was stored without a unit is taken to be in the declared one."""
        declared = self._declared.get(tag)
        return self.symbol(tag, number) or (declared.symbol if declared else None)

    def symbols(self, tag: str) -> list[str]:
        """The units that a tag has had, the oldest first."""
        return list(dict.fromkeys(self._symbols.get(tag, {}).values()))

    def numbers(self, symbols: Mapping[str, str]) -> dict[str, int]:
        """For each tag, the number of this unit, which is given one if it is new."""
        if any(symbol not in self.symbols(tag) for tag, symbol in symbols.items()):
            self._add(symbols)
        return {
            tag: next(number for number, known in self._symbols[tag].items() if known == symbol)
            for tag, symbol in symbols.items()
        }

    def labelled(self, batch: Batch) -> Batch:
        """New readings as they are stored."""
        numbers = self.numbers({tag: self._declared[tag].symbol for tag in batch.tags if tag in self._declared})
        if not any(numbers.values()):
            return batch
        readings = batch.readings.copy()
        readings["quality"] += np.array([numbers.get(tag, 0) * UNIT_STEP for tag in batch.tags], np.uint8)[batch.places]
        return Batch(batch.tags, batch.places, readings)

    def renumbered(self, old: str, new: str, stored: ReadingArray) -> ReadingArray:
        """Stored readings of one tag as another's, each in the unit that it had."""
        readings, numbers = stored.copy(), unit_numbers(stored)
        readings["quality"] %= UNIT_STEP
        for number in np.unique(numbers).tolist():
            if symbol := self.symbol(old, number):
                readings["quality"][numbers == number] += self.numbers({new: symbol})[new] * UNIT_STEP
        return readings

    def converted(self, tag: str, stored: ReadingArray, *, strict: bool = False) -> ReadingArray:
        """Stored readings in the declared unit. One that cannot be converted is bad, or if `strict` an `InputError`."""
        numbers = unit_numbers(stored)
        if not numbers.any() and not self._differs(tag, 0):
            return stored
        readings = stored.copy()
        readings["quality"] %= UNIT_STEP
        for number in np.flatnonzero(np.bincount(numbers)).tolist():
            if symbol := self._differs(tag, number):
                which, unit = numbers == number, self._declared[tag]
                if convertible(symbol, unit):
                    readings["value"][which] = self.in_unit(stored["value"][which], units.unit(symbol), unit)
                elif strict:
                    raise InputError(f"The tag {tag}: {no_conversion(tag, symbol, unit)}")
                else:
                    readings["quality"][which] = BAD
        return readings

    def converted_row(self, tag: str, time: int, value: float | None, quality: int) -> tuple[str, int, float, int]:
        """The same for one row of a batch."""
        row = (time, math.nan if value is None else value, quality % UNIT_STEP)
        if self._differs(tag, quality // UNIT_STEP):
            row = self.converted(tag, np.array([(*row[:2], quality)], READING_DTYPE))[0].item()
        return tag, *row

    def in_unit(self, values: NDArray[np.float64], old: units.Unit, new: units.Unit) -> NDArray[np.float64]:
        shift = {("gauge", "absolute"): 1, ("absolute", "gauge"): -1}.get((str(old.reference), str(new.reference)), 0)
        # A code for no value is not a quantity, and converted it would pass for one.
        # As for a total, only a register's very limits count: the numbers just below are more often true readings.
        coded = no_value(values.ravel(), replace(Instrument.of_unit(old), total=True), excerpt=True).reshape(
            values.shape
        )
        return np.where(coded, values, new.from_si(old.to_si(values) + shift * self._atmosphere))

    def close(self) -> None:
        self._database.close()

    def _differs(self, tag: str, number: int) -> str | None:
        """The unit of this number, if it is not the declared one."""
        symbol, declared = self.symbol(tag, number), self._declared.get(tag)
        return symbol if declared and symbol != declared.symbol else None

    def _add(self, symbols: Mapping[str, str]) -> None:
        with self._loading:
            added = {}
            with self._database.write() as db:
                for tag, symbol in symbols.items():
                    known = dict(db.execute("SELECT number, unit FROM units WHERE tag = ? ORDER BY number", (tag,)))
                    if symbol not in known.values():
                        if (number := max(known, default=0) + 1) >= _MOST_UNITS:
                            raise InputError(f"The tag {tag} has had too many units. Give it a new name.")
                        db.execute("INSERT INTO units VALUES (?, ?, ?)", (tag, number, symbol))
                        known[number] = symbol
                    added[tag] = known
            self._symbols.update(added)

    def _load(self) -> None:
        symbols: dict[str, dict[int, str]] = {}
        with self._loading, self._database.read() as db:
            for tag, number, symbol in db.execute("SELECT tag, number, unit FROM units ORDER BY tag, number"):
                symbols.setdefault(tag, {})[number] = symbol
            self._symbols = symbols


def unit_numbers(stored: ReadingArray) -> NDArray[np.uint8]:
    return np.asarray(stored["quality"] // UNIT_STEP, np.uint8)


def convertible(symbol: str, unit: units.Unit) -> bool:
    try:
        return units.unit(symbol).quantity == unit.quantity
    except InputError:  # A newer monitor has written to the same bucket.
        return False


def no_conversion(tag: str, symbol: str, unit: units.Unit) -> str:
    return (
        f"Readings stored in {symbol} cannot be converted to {unit.symbol}. If {symbol} was a mistake, run "
        f"'monitor store relabel'. Otherwise give {tag} its old unit back, and scale the new meter's values to it."
    )
