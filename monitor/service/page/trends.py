"""Tags' raw readings as charts. A long range is thinned so that every peak and every gap still shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from monitor import units
from monitor.analysis.screen.totals import meaning_of, rate_of
from monitor.analysis.statistics.periods import run_starts
from monitor.display import Display
from monitor.plant.tags import Tag
from monitor.plant_schema.instruments import RATES
from monitor.service.health.troubles import LONG_SILENCE
from monitor.service.page.instruments import shown_unit
from monitor.service.page.plots import Axis, Episode, Line, Plot, axis_for, local
from monitor.store.reading_arrays import as_series, moment
from monitor.store.readings.repository import Readings
from monitor.units import Unit

MOST_READINGS = 3_000_000
"""Read for one view, so that it comes within seconds. Its tags share them."""
_AT_ONCE = 250_000
_COLUMNS = 700  # A chart has room for about so many strokes side by side.
_GAP = 10  # Times a tag's usual interval.


@dataclass(frozen=True)
class Trace:
    """One tag over a range."""

    tag: str
    unit: Unit
    values: pd.Series
    """Thinned, and in `unit`. NaN breaks the line."""
    held: bool
    """Whether each value stands until the next."""
    count: int
    lowest: float
    highest: float
    cut_at: datetime | None
    """Where the range holds too many readings, the time of the first that was read."""


def thinned(readings: pd.Series, width: timedelta) -> pd.Series:
    """The lowest and highest reading in each stretch of this width, a bad one if it has no other, and the last."""
    if len(readings) <= 2 * _COLUMNS:
        return readings
    values, column = readings.to_numpy(), np.asarray((readings.index - readings.index[0]) // width)
    starts = run_starts(column)
    kept = [np.array([len(values) - 1])]
    for extreme in (np.fmin, np.fmax):
        ends = np.repeat(extreme.reduceat(values, starts), np.diff(starts, append=len(values)))
        rows = np.flatnonzero((values == ends) | np.isnan(ends))
        kept.append(rows[np.diff(column[rows], prepend=-1) > 0])
    return readings.iloc[np.unique(np.concatenate(kept))]


def read_trace(
    store: Readings,
    name: str,
    tag: Tag,
    span: tuple[datetime, datetime],
    most: int,
    chosen: Mapping[str, Unit],
    rates: bool,
) -> Trace:
    """At most the newest `most` readings. With `rates`, a running total gives its rate. Raises `StoreError`."""
    (start, end), as_rate = span, rates and tag.unit.quantity in RATES
    width, parts, count, until, cut_at, usual = (end - start) / _COLUMNS, [], 0, end, None, timedelta(0)
    while len(page := store.array(name, start, until, min(_AT_ONCE, most - count) or 1, newest=True)):
        if count >= most:
            cut_at = until
            break
        readings, count = as_series(page), count + len(page)
        if len(readings) > 1:
            usual = max(usual, readings.index.to_series().diff().median())
        with np.errstate(all="ignore"):
            meaning = meaning_of(readings.to_numpy(float), tag.logged) if as_rate else None
            parts.append(thinned(rate_of(readings, meaning) if as_rate and readings.count() else readings, width))
        until = moment(int(page["time"][0]) - 1)
    values = pd.concat(parts[::-1]) if parts else as_series(page)
    own, shown = tag.unit, shown_unit(tag.unit, chosen)
    if as_rate:
        own = replace(own, quantity=RATES[own.quantity])
        hourly = {"power": "kW", "volume_flow": "m3/h", "mass_flow": "t/h"}[own.quantity]
        shown = shown_unit(units.unit(hourly), chosen)
    lowest, highest = (shown.from_si(own.to_si(float(each))) for each in (values.min(), values.max()))
    hold = math.inf if tag.logged == "changes" and not tag.hold else tag.hold or 0.0
    if hold and not as_rate and not cut_at:
        values = _held(pd.concat([as_series(store.array(name, None, until, 1, newest=True)), values]), hold, end)
    longest = max(hold, *(each.total_seconds() for each in (_GAP * usual, 3 * width, LONG_SILENCE)))
    values = _broken(values, longest)
    in_unit = pd.Series(shown.from_si(own.to_si(values.to_numpy(float))), values.index)
    return Trace(name, shown, in_unit.replace([np.inf, -np.inf], np.nan), bool(hold), count, lowest, highest, cut_at)


def _held(values: pd.Series, hold: float, end: datetime) -> pd.Series:
    """With the last value carried on for as long as it stands."""
    if values.empty:
        return values
    left = min(hold, (end - values.index[-1]).total_seconds())
    return pd.concat([values, values.iloc[-1:].shift(freq=timedelta(seconds=left))]) if left > 0 else values


def _broken(values: pd.Series, longest: float) -> pd.Series:
    """With NaN in each silence of more seconds than this."""
    before = values.index[:-1][(values.index[1:] - values.index[:-1]).total_seconds() > longest + 1]
    return pd.concat([values, pd.Series(np.nan, before + timedelta(seconds=1))]).sort_index()


def plots_of(
    traces: Sequence[Trace], span: tuple[datetime, datetime], episodes: list[Episode], display: Display
) -> list[Plot]:
    """Tags in one unit share an axis. A chart has two axes, and further units get further charts."""
    by_unit: dict[str, list[Line]] = {}
    for pen, trace in enumerate(traces):
        if trace.values.count():
            line = Line(
                name=trace.tag,
                role="reading",
                time=list(trace.values.index.tz_convert(display.zone).tz_localize(None).to_pydatetime()),
                value=[None if math.isnan(each) else float(f"{each:.9g}") for each in trace.values],
                pen=pen,
                held=trace.held,
            )
            by_unit.setdefault(trace.unit.symbol, []).append(line)
    units_of = {trace.unit.symbol: trace.unit for trace in traces}
    axes: list[tuple[Axis, list[Line]]] = [
        (axis_for(lines, None, units_of[symbol], least=0.001), lines) for symbol, lines in by_unit.items()
    ]
    plots = []
    for place in range(0, len(axes), 2):
        (left, lines), (right, others) = axes[place], axes[place + 1] if axes[place + 1 :] else (None, [])
        lines = lines + [line.model_copy(update={"right": True}) for line in others]
        plots.append(
            Plot(
                **dict(left),
                title=", ".join(line.name for line in lines),
                right=right,
                period=(local(span[0], display), local(span[1], display)),
                lines=lines,
                episodes=episodes,
            )
        )
    return plots
