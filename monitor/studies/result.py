"""What every study gives, in a form that can be shown without knowing which study it is. Values are in SI."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Literal

import numpy as np
from pydantic import Field

from monitor.physics import Array, Values
from monitor.results.estimates import Estimate, Figure, Number, Result
from monitor.results.sentences import Quantity, Text

Basis = Literal["measured", "datasheet", "inputs"]
Cell = Estimate | str


class Column(Result):
    name: str
    label: Text
    quantity: str
    """As in a figure, or `text`."""


class Table(Result):
    name: str
    title: Text
    columns: list[Column]
    rows: list[dict[str, Estimate | Text]]
    """Cells by the column's name. The first column names the row, and an unknown cell is left out."""


class Axis(Result):
    label: Text
    quantity: str


class Curve(Result):
    label: Text
    x: list[Number]
    y: list[Number]
    low: list[Number] | None = None
    high: list[Number] | None = None


class Mark(Result):
    """A line across a plot, at a value of one of its axes."""

    label: Text
    axis: Literal["x", "y"]
    value: float


class Curves(Result):
    kind: Literal["curves"] = "curves"
    title: Text
    x: Axis
    y: Axis
    curves: list[Curve]
    marks: list[Mark] = Field(default_factory=list)


class Bars(Result):
    kind: Literal["bars"] = "bars"
    title: Text
    quantity: str
    bars: dict[str, Estimate]


class Span(Result):
    """Days of the plant's calendar, up to the day before `end`."""

    start: date
    end: date


class GanttRow(Result):
    label: Text
    bars: list[Span]
    marks: list[date]
    shaded: list[Span]


class Gantt(Result):
    kind: Literal["gantt"] = "gantt"
    title: Text
    period: Span
    keys: dict[Literal["bars", "marks", "shaded"], str]
    """What each stands for."""
    rows: list[GanttRow]


class GridStream(Result):
    name: str
    side: Literal["hot", "cold"]
    supply: float
    target: float


class GridSide(Result):
    """Where an exchanger stands on a stream."""

    stream: int
    """Its place among the grid's streams."""
    stage: int
    """From the stream's hot end. Exchangers of one stage are on parallel branches."""
    outlet: float


class GridExchanger(Result):
    name: str
    duty: float
    state: Literal["new", "enlarged", "existing"]
    sides: list[GridSide]
    """The hot one first. A heater or a cooler has only one."""
    utility: str | None = None


class Grid(Result):
    """A network's grid diagram, with its exchangers from the hot end to the cold."""

    kind: Literal["grid"] = "grid"
    title: Text
    streams: list[GridStream]
    exchangers: list[GridExchanger]


class StudyResult(Result):
    title: Text
    basis: Basis
    """Whether it starts from the plant's readings, from a datasheet, or from the inputs alone."""
    start: Text
    """The same in a sentence, with dates."""
    answer: list[Text]
    """What the study found. Sentences are in the plant's display units."""
    figures: list[Figure] = Field(default_factory=list)
    tables: list[Table]
    plots: list[Curves | Bars | Gantt | Grid]
    notes: list[Text] = Field(default_factory=list)
    """What is assumed, and what cannot be told."""
    inputs: dict[str, str] = Field(default_factory=dict)
    """As they were written, by the keys that lead to each."""


def estimate(draws: Values) -> Estimate:
    """From draws of which the first is the best guess. One number has no band, and nor have draws that agree."""
    values = np.atleast_1d(draws)
    if values.size == 1 or not np.isfinite(values).all():
        return Estimate(value=values[0])
    low, high = np.percentile(values, [5, 95])
    if math.isclose(low, high, rel_tol=1e-9, abs_tol=1e-12):
        return Estimate(value=values[0])
    return Estimate(value=values[0], low=min(low, values[0]), high=max(high, values[0]))


def quoted(quantity: str, draws: Values | Estimate) -> Quantity:
    """For a gap in a sentence."""
    return Quantity.of(quantity, draws if isinstance(draws, Estimate) else estimate(draws))


def figure(name: str, label: str, quantity: str, draws: Values | Estimate) -> Figure:
    known = draws if isinstance(draws, Estimate) else estimate(draws)
    return Figure(name=name, label=label, quantity=quantity, value=known.value, low=known.low, high=known.high)


def curve(label: str, x: Array, draws: Array) -> Curve:
    """`draws` has one value for each x, or one row of draws."""
    points = [estimate(row) for row in draws]
    if all(point.low is None for point in points):
        return Curve(label=label, x=x.tolist(), y=[point.value for point in points])
    low = [point.value if point.low is None else point.low for point in points]
    high = [point.value if point.high is None else point.high for point in points]
    return Curve(label=label, x=x.tolist(), y=[point.value for point in points], low=low, high=high)


Row = Mapping[str, Values | Cell | None]


def table(name: str, title: str, columns: Mapping[str, tuple[str, str]], rows: Iterable[Row]) -> Table:
    """`columns` has each one's label and quantity. A column in which nothing is known is left out."""
    known: list[dict[str, Cell]] = []
    for row in rows:
        cells = {
            key: cell if isinstance(cell, Cell) else estimate(cell) for key, cell in row.items() if cell is not None
        }
        known.append({key: cell for key, cell in cells.items() if cell != Estimate()})
    used = [
        Column(name=key, label=label, quantity=quantity)
        for key, (label, quantity) in columns.items()
        if any(key in row for row in known)
    ]
    return Table(name=name, title=title, columns=used, rows=known)
