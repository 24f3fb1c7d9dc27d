"""An asset's charts, described once. The page hands a description to plotly; the report draws it as SVG."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.context import LeftOut
from monitor.analysis.dosing.levels import Levels
from monitor.display import Display, title_of
from monitor.equipment.asset import Asset
from monitor.results.assessment import Assessment
from monitor.results.estimates import Result
from monitor.results.findings import Finding
from monitor.results.series import AssetAnalysis, Chart
from monitor.units import Unit

HOURLY_DAYS = 31
"""A period of up to this many days is drawn by the hour."""
_LIMITED = "fouling_resistance"
_DEPOSIT = _LIMITED, "cleanliness"  # Two measures of one thing. The second needs no area.
_RATE_IN_A_RUN = Chart("Fouling in an hour of a run", "resistance", "fouling_rate")
_ALWAYS_DRAWN = *_DEPOSIT, _RATE_IN_A_RUN.measured, "performance", "duty"  # That these hold steady is worth seeing.
_ONE_HOUR, _ONE_DAY = timedelta(hours=1), timedelta(days=1)
# The series that can be forecast, each with the fields of a forecast's point that carry it on.
_FORECASTS = {
    "fouling_resistance": ("resistance", "low", "high"),
    "cleanliness": ("cleanliness", "cleanliness_low", "cleanliness_high"),
}
_PAST_THE_DATE = timedelta(days=14)  # Enough of the forecast to see it cross the limit.
_ROUNDING = 1e-9  # Of a value. The means of one constant differ by less.
_MARGIN = 0.06
_LEAST_HEIGHT = 0.1  # Of the values' size: a steady signal's noise must not fill the chart.


class Line(Result):
    name: str
    role: Literal["measured", "expected", "forecast", "reading"]
    time: list[datetime]
    value: list[float | None]
    """None breaks the line."""
    low: list[float | None] | None = None
    high: list[float | None] | None = None
    pen: int | None = None
    """Tells one tag's readings from another's."""
    held: bool = False
    """Whether each value stands until the next."""
    right: bool = False
    """Whether it belongs to the second axis."""


class Episode(Result):
    """A stretch of time that is shaded."""

    label: str
    start: datetime
    end: datetime
    style: Literal["episode", "urgent-episode", "dosed", "left-out"]
    """A finding is urgent while it lasts and needs someone soon. Only then does it get a colour."""


class Axis(Result):
    unit: str
    decimals: int
    extent: tuple[float, float]


class Plot(Axis):
    """Values are in the reader's unit, and times are those of the plant's clocks."""

    title: str
    period: tuple[datetime, datetime]
    lines: list[Line]
    episodes: list[Episode]
    right: Axis | None = None
    limit: float | None = None
    cleanings: tuple[datetime, ...] = ()


def local(time: datetime, display: Display) -> datetime:
    return time.astimezone(display.zone).replace(tzinfo=None)


def plots_of(
    asset: Asset, analysis: AssetAnalysis, display: Display, days: int | None = None, left_out: Sequence[LeftOut] = ()
) -> list[Plot]:
    """Those of the asset's charts that have anything to show, over its last `days` or its whole history.

    They share one time axis. By the day, the deposit comes first and looks ahead. By the hour, those that reach the
    present come first: during a fault the deposit is not measured.
    """
    assessment, daily, by_hour = analysis.assessment, analysis.daily, days is not None and days <= HOURLY_DAYS
    frames, charts = [_regular(analysis.hourly, _ONE_HOUR, days)] if by_hour else [], list(asset.charts)
    if asset.cleaning_terms.after_each_run and len(daily):  # Its rows are hours.
        frames += [_regular(daily, _ONE_HOUR, days)] if by_hour else []
        daily, charts = daily.resample(_ONE_DAY).mean(), [*charts, _RATE_IN_A_RUN]
    frames.append(_regular(daily, _ONE_DAY, days))
    drawn = [
        (chart, frame)
        for chart in sorted(charts, key=lambda chart: (*_DEPOSIT, chart.measured).index(chart.measured))
        if (frame := _first_with(chart.measured, frames)) is not None
        and (chart.measured in _ALWAYS_DRAWN or not _never_moves(chart, frame))
    ]
    if not drawn:
        return []
    if drawn[0][0].measured == _LIMITED:
        drawn = [pair for pair in drawn if pair[0].measured != _DEPOSIT[1]]
    finest = [frame for _, frame in drawn if frame is frames[0]] or [frame for _, frame in drawn]
    span = min(frame["start"].iloc[0] for frame in finest), max(frame["end"].iloc[-1] for frame in finest)
    episodes, dosed = episodes_of(assessment.findings, left_out, span, display), _dosed(daily, span, display)
    plots = [
        _plot(chart, frame, assessment, display, span, not by_hour, episodes + dosed * (chart.measured in _DEPOSIT))
        for chart, frame in drawn
    ]
    period = plots[0].period[0], max(plot.period[1] for plot in plots)
    plots = [plot.model_copy(update={"period": period}) for plot in plots]
    return sorted(plots, key=lambda plot: by_hour and plot.lines[0].value[-1] is None)


def episodes_of(
    findings: Iterable[Finding], left_out: Iterable[LeftOut], span: tuple[datetime, datetime], display: Display
) -> list[Episode]:
    """The findings and the periods left out, as far as they lie in the span."""
    found = [
        (
            title_of(each.cause),
            spell.start,
            spell.end,
            "episode" if spell.end or each.priority == "low" else "urgent-episode",
        )
        for each in findings
        for spell in each.periods
        if each.cause != "fouling"  # The curve itself shows that, and it would shade most of the chart.
    ]
    return _within([*found, *(("Left out", each.start, each.end, "left-out") for each in left_out)], span, display)


def _dosed(daily: pd.DataFrame, span: tuple[datetime, datetime], display: Display) -> list[Episode]:
    """The spells of days that the analysis counts as dosed. A stop does not end one."""
    dose = daily["dose"].dropna() if "dose" in daily else pd.Series()
    if dose.empty:
        return []
    edges = np.flatnonzero(np.diff(Levels.of(dose.to_numpy()).level > 0, prepend=False, append=False))
    spells = (
        ("Dosed", dose.index[first], dose.index[stop - 1] + _ONE_DAY, "dosed") for first, stop in edges.reshape(-1, 2)
    )
    return _within(spells, span, display)


def _within(
    stretches: Iterable[tuple[str, datetime, datetime | None, str]], span: tuple[datetime, datetime], display: Display
) -> list[Episode]:
    cut = ((label, max(start, span[0]), min(end or span[1], span[1]), style) for label, start, end, style in stretches)
    return [
        Episode(label=label, start=local(start, display), end=local(end, display), style=style)
        for label, start, end, style in cut
        if start < end
    ]


def _first_with(column: str, frames: Sequence[pd.DataFrame]) -> pd.DataFrame | None:
    return next((each for each in frames if column in each and each[column].notna().any()), None)


def _never_moves(chart: Chart, frame: pd.DataFrame) -> bool:
    """Such as a dose that is always zero. A steady value beside a sound unit's that moves still tells something."""
    lines = frame.filter([chart.measured, chart.expected or ""])
    moves = (lines.max() - lines.min() > _ROUNDING * lines.abs().max()).any()
    return bool(lines[chart.measured].count() > 1 and not moves)


def _regular(series: pd.DataFrame, step: timedelta, days: int | None) -> pd.DataFrame:
    """A row for every step, so that gaps show, each at the middle between its `start` and `end`."""
    if series.empty:
        return series
    if days is not None:
        series = series[series.index > series.index[-1] - pd.Timedelta(days=days)]
    series = series.replace([np.inf, -np.inf], np.nan).asfreq(step)
    return series.assign(start=series.index, end=series.index + step).set_axis(series.index + step / 2)


def _plot(
    chart: Chart,
    frame: pd.DataFrame,
    assessment: Assessment,
    display: Display,
    span: tuple[datetime, datetime],
    with_forecast: bool,
    episodes: list[Episode],
) -> Plot:
    size = float(frame[chart.measured].abs().max())
    unit = display.unit(chart.quantity, size)
    lines = [_line("Measured", "measured", frame, (chart.measured, *(chart.band or ())), unit, display)]
    if chart.expected and chart.expected in frame and frame[chart.expected].notna().any():
        name = "If clean" if chart.expected.startswith("clean") else "Expected"
        lines.append(_line(name, "expected", frame, (chart.expected,), unit, display))
    limit = assessment.fouling.limit if chart.measured == _LIMITED else None
    if with_forecast and (fields := _FORECASTS.get(chart.measured)):
        ahead = _forecast(assessment, fields, frame.index)
        if ahead[fields[0]].count() > 1:
            lines.append(_line("Forecast", "forecast", ahead, fields, unit, display))
    start, now = (local(time, display) for time in span)
    shown_limit = None if limit is None else unit.from_si(limit)
    named = chart.measured != "performance" or chart.title == "Performance"
    return Plot(
        **dict(axis_for(lines, shown_limit, unit)),
        title=chart.title if named else f"Performance: {chart.title.lower()}",
        period=(start, max(now, lines[-1].time[-1]) if lines[-1].role == "forecast" else now),
        lines=lines,
        limit=shown_limit,
        cleanings=tuple(time for each in assessment.cleanings if start <= (time := local(each.time, display)) <= now),
        episodes=episodes,
    )


def _line(
    name: str,
    role: Literal["measured", "expected", "forecast"],
    frame: pd.DataFrame,
    columns: tuple[str, ...],
    unit: Unit,
    display: Display,
) -> Line:
    def shown(column: str) -> list[float | None]:
        values = unit.from_si(frame[column].to_numpy(float))
        return [None if np.isnan(value) else float(f"{value:.5g}") for value in values]

    value, *band = (shown(column) for column in columns if column in frame)
    low, high = band if len(band) == 2 else (None, None)
    time = list(frame.index.tz_convert(display.zone).tz_localize(None).to_pydatetime())
    return Line(name=name, role=role, time=time, value=value, low=low, high=high)


def _forecast(assessment: Assessment, fields: tuple[str, ...], history: pd.DatetimeIndex) -> pd.DataFrame:
    """The forecast up to the next cleaning; or a shorter way, if that would crowd out the history."""
    points = assessment.forecast.points if assessment.forecast else []
    now, behind = history[-1], history[-1] - history[0]
    due = assessment.next_cleaning.date + _PAST_THE_DATE if assessment.next_cleaning else now
    end = max(due, now + behind / 4) if due <= now + behind else now + behind / 4
    rows = {point.time: [getattr(point, field) for field in fields] for point in points if point.time <= end}
    return pd.DataFrame(list(rows.values()), index=pd.DatetimeIndex(list(rows)), columns=list(fields), dtype=float)


def axis_for(lines: list[Line], limit: float | None, unit: Unit, least: float = _LEAST_HEIGHT) -> Axis:
    """Room for every line and the limit, and for the bands but for their few widest days."""
    values = [value for line in lines for value in line.value if value is not None]
    bands = [end for line in lines for end in (*(line.low or ()), *(line.high or ())) if end is not None]
    values += [] if limit is None else [limit]
    values += [float(end) for end in np.percentile(bands, [2, 98])] if bands else []
    low, high = min(values), max(values)
    least = 1.0 if unit.quantity == "temperature" else least * max(abs(low), abs(high)) or 1.0
    spare = max(least - (high - low), 0) / 2 + _MARGIN * max(high - low, least)
    decimals = max(2 - math.floor(math.log10(high - low + 2 * spare)), 0)
    return Axis(unit=unit.symbol, decimals=decimals, extent=(low - spare, high + spare))
