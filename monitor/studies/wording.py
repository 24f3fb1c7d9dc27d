"""A study's tables as text in the reader's units, for the terminal and the page alike."""

from dataclasses import dataclass, replace

from monitor.display import UNKNOWN, Display
from monitor.results.estimates import Estimate
from monitor.studies.result import Cell, Column, Table


@dataclass(frozen=True)
class Worded:
    """A column. Its unit is in the heading, and each cell is a value and its band, which may be empty."""

    heading: str
    numeric: bool
    cells: list[tuple[str, str]]


def with_unit(label: str, symbol: str) -> str:
    return f"{label}, {symbol}" if symbol else label


def banded(estimate: Estimate, quantity: str, display: Display) -> tuple[str, str]:
    """The value with its unit, and the band."""
    value, _, band = display.band(estimate.value, estimate.low, estimate.high, quantity).partition(" (")
    return value, band.removesuffix(")")


def columns_of(table: Table, display: Display) -> list[Worded]:
    return [_worded(column, [row.get(column.name, UNKNOWN) for row in table.rows], display) for column in table.columns]


def _worded(column: Column, cells: list[Cell], display: Display) -> Worded:
    size = max((abs(cell.value or 0.0) for cell in cells if isinstance(cell, Estimate)), default=0.0)
    unit = display.unit(column.quantity, size)
    in_one_unit = replace(display, preferred={**display.preferred, column.quantity: unit})

    def worded(cell: Cell) -> tuple[str, str]:
        if isinstance(cell, str):
            return cell, ""
        value, band = banded(cell, column.quantity, in_one_unit)
        return value.removesuffix(unit.symbol).rstrip(), band

    return Worded(with_unit(column.label, unit.symbol), column.quantity != "text", list(map(worded, cells)))
