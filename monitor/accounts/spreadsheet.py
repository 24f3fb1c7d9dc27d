"""Each day's figures as CSV for a person: the page's names, the reader's units and the plant's dates."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from monitor.accounts.days import Days
from monitor.analysis.statistics.periods import calendar_days
from monitor.display import Display, title_of
from monitor.equipment.asset import Asset
from monitor.physics import Array
from monitor.results.sentences import capitalised
from monitor.results.series import Chart

_DIGITS = 4  # Of a column's greatest value. No plant instrument is better.
_MARK = "\N{ZERO WIDTH NO-BREAK SPACE}"  # Without it, Excel does not take the file for UTF-8.
# Where the list separator is a semicolon, a spreadsheet begins a new cell after each, even between quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
_BAND = {"_low": ", low", "_high": ", high"}


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    quantity: str
    size: float | None = None
    """A usual value, which chooses the unit. By default, the column's own median."""


_SHARED = (
    Column("cleanliness", "Cleanliness", "fraction"),
    Column("performance", "Performance", "fraction"),
    Column("fouling_resistance", "Fouling resistance", "resistance"),
    Column("duty", "Duty", "power", 1e3),
)
_LOSSES = (
    Column("total_money", "Money lost", "money"),
    *(Column(f"total_money{end}", f"Money lost{words}", "money") for end, words in _BAND.items()),
    Column("total_heat", "Heat lost", "energy", 0.0),
    Column("total_co2", "CO₂ from that heat", "mass", 0.0),
    Column("measured", "Share of the day measured", "fraction"),
)


@dataclass(frozen=True)
class Sheet:
    """One asset's part."""

    name: str
    asset: Asset
    daily: pd.DataFrame
    days: Days


def as_text(text: str) -> str:
    """Users' text, so that no spreadsheet takes it for a formula.

    >>> as_text("=1+1"), as_text("HX-01")
    ("'=1+1", 'HX-01')
    """
    return _FORMULA.sub(r"\1'", text)


def of_one(sheet: Sheet, display: Display, start: datetime | None, end: datetime | None) -> Iterator[str]:
    """With every figure that the asset has, and its money by cause."""
    table, causes = _table(sheet, display, start, end), sheet.days.causes("lost")
    by_cause = [Column(f"lost_to_{each}", f"Of which {title_of(each).lower()}", "money") for each in causes]
    figures = [each for each in _figures(sheet.asset) if each.name in table and table[each.name].notna().any()]
    columns = [*_LOSSES[:3], *by_cause * (len(causes) > 1), *_LOSSES[3:], *figures]
    sizes = table.reindex(columns=[each.name for each in columns]).abs().median().fillna(0.0)
    # Columns of one quantity are read side by side, so they share a unit.
    largest = {each.quantity: max(sizes[e.name] for e in figures if e.quantity == each.quantity) for each in figures}
    columns = [
        Column(e.name, e.label, e.quantity, largest.get(e.quantity) if e.size is None else e.size) for e in columns
    ]
    yield _heading(columns, display)
    yield _rows(sheet.name, table, columns, display)


def of_all(sheets: Iterable[Sheet], display: Display, start: datetime | None, end: datetime | None) -> Iterator[str]:
    """With the figures that the kinds share, an asset at a time, so that a fleet needs little memory."""
    columns = [*_LOSSES, *_SHARED]
    yield _heading(columns, display)
    for sheet in sheets:
        yield _rows(sheet.name, _table(sheet, display, start, end), columns, display)


def _figures(asset: Asset) -> list[Column]:
    """As its charts title them, or else its table of figures. A year's cost is no figure of one day."""
    charts = {each.measured: each for each in asset.charts}
    shown = {
        each.name: Chart(each.label, each.quantity, each.name, each.expected)
        for each in asset.indicators
        if each.quantity != "money"
    }
    columns = []
    for chart in ({name: each for name, each in charts.items() if name not in shown} | shown | charts).values():
        names = {chart.measured: "", **dict(zip(chart.band or (), _BAND.values(), strict=False))}
        names |= {chart.expected: ", expected"} if chart.expected else {}
        title = capitalised(chart.title)
        columns += [Column(name, title + words, chart.quantity) for name, words in names.items()]
    return columns


def _table(sheet: Sheet, display: Display, start: datetime | None, end: datetime | None) -> pd.DataFrame:
    """By the plant's date. A UTC day's figures go under the date that shares most of its hours."""
    days, daily = sheet.days, sheet.daily
    losses: dict[str, Array] = {}
    for quantity in ("money", "heat", "co2"):
        parts = {cause: days.daily("lost", cause, quantity) for cause in days.causes("lost")}
        if known := {cause: each for cause, each in parts.items() if each is not None}:
            names = (f"total_{quantity}{end}" for end in ("", *_BAND))
            losses |= dict(zip(names, np.sum([*known.values()], axis=0), strict=True))
            losses |= {f"lost_to_{cause}": each[0] for cause, each in known.items() if quantity == "money"}
    table = pd.DataFrame(losses, days.table.index)
    if len(table):
        table[days.columns["measured"] + days.columns["estimated"] == 0] = np.nan
        table["measured"] = days.columns["measured"] / days.columns["seconds"]
    middle = pd.Timedelta(hours=0 if sheet.asset.cleaning_terms.after_each_run else 12)
    figures = daily.groupby(_dates(daily.index + middle, display)).mean()
    table = table.set_axis(_dates(table.index, display)).join(figures, how="outer")
    first, last = display.date(start) if start else "", display.date(end - pd.Timedelta(microseconds=1)) if end else "9"
    return table[(table.index >= first) & (table.index <= last)]


def _dates(index: pd.DatetimeIndex, display: Display) -> pd.Index:
    return pd.Index(calendar_days(index, display.zone).astype("datetime64[D]").astype(str), object)


def _heading(columns: Sequence[Column], display: Display) -> str:
    symbols = (display.unit(each.quantity, each.size).symbol for each in columns)
    labels = [
        f"{each.label} ({symbol})" if symbol else each.label for each, symbol in zip(columns, symbols, strict=True)
    ]
    return _MARK + _written([["Date", "Asset", *map(as_text, labels)]])


def _rows(name: str, table: pd.DataFrame, columns: Sequence[Column], display: Display) -> str:
    cells = [list(table.index), [as_text(name)] * len(table)]
    for column, values in zip(columns, table.reindex(columns=[e.name for e in columns]).to_numpy(float).T, strict=True):
        shown = np.asarray(display.unit(column.quantity, column.size).from_si(values))
        largest = np.abs(shown[np.isfinite(shown)]).max(initial=0.0) or 1.0
        places = min(max(_DIGITS - 1 - math.floor(math.log10(largest)), 0), 8)
        places = {"money": 2, "fraction": 1, "temperature": 1}.get(column.quantity, places)
        cells.append([f"{each:z.{places}f}" if math.isfinite(each) else "" for each in shown.tolist()])
    return _written(zip(*cells, strict=True))


def _written(rows: Iterable[Sequence[str]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()
