"""The analysis of a whole plant, in which one asset's error stays with that asset."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from monitor.analysis import pipeline
from monitor.analysis.context import Comparison, Context, Signature
from monitor.analysis.dosing.effect import compare
from monitor.analysis.statistics.periods import Ticks, frame, ticks, times
from monitor.display import Display, enumeration
from monitor.district.days import StationDays
from monitor.district.signatures import signatures
from monitor.equipment.asset import Asset
from monitor.equipment.substation import Substation
from monitor.plant.left_out import heeding
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.results.sentences import all_in_units
from monitor.results.series import AssetAnalysis, no_rows

log = logging.getLogger(__name__)
_KEPT = 6  # Assets whose hourly rows are held, so that those of a trial are not condensed twice.


def failed(asset: Asset, context: Context, error: Exception) -> AssetAnalysis:
    log.debug("The analysis of %s failed", context.name, exc_info=error)
    note = f"The analysis failed: {type(error).__name__}: {error}"
    return AssetAnalysis(Assessment(kind=asset.kind, status="error", notes=[note]))


def assess_hours(asset: Asset, hours: pd.DataFrame, context: Context) -> AssetAnalysis:
    """An asset's analysis from its hourly rows, however few. Never raises."""
    if hours.empty:
        tags = ", ".join(context.tags)
        return AssetAnalysis(Assessment(kind=asset.kind, status="no_data", notes=[f"There are no readings of {tags}."]))
    try:
        return asset.assess(hours, context)
    except Exception as error:
        return failed(asset, context, error)


@pipeline.quietly
def trial_of(units: Sequence[tuple[Asset, pd.DataFrame, Context]]) -> Comparison | None:
    """One verdict from the hourly rows of a dosing point's units, or None if they give none together. Never raises.

    It counts whole UTC days only, so that it stands all day and is the same on each unit.
    """
    timelines, names = [], []
    for asset, hours, context in units:
        try:
            whole = hours[hours.index < pd.Timestamp(context.end).floor("D")]
            if len(whole) and (timeline := pipeline.timeline(asset, whole, context)):
                timelines.append(timeline)
                names.append(context.name + " (undosed)" * (not timeline.has_doses))
        except Exception:
            log.debug("%s is left out of its dosing trial", context.name, exc_info=True)
    if len(timelines) < 2 or not any(each.has_doses for each in timelines):
        return None
    among = f"This rests on {enumeration(names)} together."
    try:
        return compare(timelines, among=among)
    except Exception:
        log.warning("The dosing trial on %s failed, so each unit is judged alone", ", ".join(names), exc_info=True)
        return None


def station_days(station: Substation, hours: pd.DataFrame, context: Context) -> StationDays | None:
    """None if it has none. Never raises, since the station's own assessment tells of any error."""
    try:
        return station.days(hours, context) if len(hours) else None
    except Exception:
        log.debug("%s is left out of its district", context.name, exc_info=True)
        return None


def signatures_of(stations: Mapping[str, StationDays]) -> dict[str, Signature]:
    """Never raises."""
    try:
        return signatures(stations)
    except Exception:
        log.warning("The district's signatures failed, so each station is held to its target alone", exc_info=True)
        return {}


@dataclass(frozen=True)
class Executors:
    """Where the stations' work is done. By default, in this process."""

    each: Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]] = map
    signatures: Callable[[Mapping[str, StationDays]], dict[str, Signature]] = signatures_of


@dataclass(frozen=True)
class _KeptHours:
    """A station's hourly rows while its district is fitted. Most columns are zero or repeat another, and those are
    one object, also when pickled. Otherwise the rows of thousands would fill the memory."""

    ticks: Ticks
    columns: dict[str, bytes]

    @classmethod
    def of(cls, hours: pd.DataFrame) -> "_KeptHours":
        distinct, columns = dict[bytes, bytes](), (each.tobytes() for each in hours.to_numpy(float).T)
        shared = (distinct.setdefault(each, each) for each in columns)
        return cls(ticks(hours.index), dict(zip(hours.columns.tolist(), shared, strict=True)))

    def rows(self) -> pd.DataFrame:
        columns = {name: np.frombuffer(each) for name, each in self.columns.items()}
        return frame(columns, times(self.ticks)) if columns else no_rows()


def _condensed(
    job: tuple[Substation, Mapping[str, pd.Series], Context],
) -> tuple[_KeptHours | AssetAnalysis, StationDays | None]:
    station, readings, context = job
    try:
        hours = station.condense(readings, context)
    except Exception as error:
        return failed(station, context, error), None
    return _KeptHours.of(hours), station_days(station, hours, context)


def _assessed(job: tuple[Substation, _KeptHours | AssetAnalysis, Context, Display]) -> AssetAnalysis:
    station, hours, context, display = job
    return hours if isinstance(hours, AssetAnalysis) else _analysed_in_units(station, hours.rows, context, display)


def _analysed_in_units(
    asset: Asset, hours: Callable[[], pd.DataFrame], context: Context, display: Display
) -> AssetAnalysis:
    """Never raises."""
    try:
        analysis = assess_hours(asset, hours(), context)
        assessment = heeding(context.left_out, analysis.assessment, context.end)
        return replace(analysis, assessment=all_in_units(assessment, display))
    except Exception as error:
        return failed(asset, context, error)


def _district(
    plant: Plant, readings: Mapping[str, pd.Series], contexts: Sequence[Context], executors: Executors
) -> Iterator[AssetAnalysis]:
    """The analyses of these stations, in order."""
    jobs = ((plant.stations[e.name], {tag: readings[tag] for tag in e.tags if tag in readings}, e) for e in contexts)
    condensed = list(zip(contexts, executors.each(_condensed, jobs), strict=True))
    expected = executors.signatures({context.name: days for context, (_, days) in condensed if days})
    assessing = [
        (plant.stations[each.name], hours, replace(each, signature=expected.get(each.name)), plant.display)
        for each, (hours, _) in condensed
    ]
    return iter(executors.each(_assessed, assessing))


def assess_plant(
    plant: Plant, readings: Mapping[str, pd.Series], executors: Executors | None = None, *, with_series: bool = True
) -> Iterator[tuple[str, AssetAnalysis]]:
    """Each asset's analysis, worded in the plant's units, from readings as `Asset.condense` takes them."""
    end = max((series.index[-1] for series in readings.values() if len(series)), default=None)
    contexts = {name: replace(plant.context(name, end), with_series=with_series) for name in plant.assets}

    @lru_cache(maxsize=_KEPT)
    def hours_of(name: str) -> pd.DataFrame:
        return plant.assets[name].condense(readings, contexts[name])

    @cache
    def trial(names: tuple[str, ...]) -> Comparison | None:
        units = []
        for name in names:
            with suppress(Exception):  # The unit's own assessment tells of it.
                units.append((plant.assets[name], hours_of(name), contexts[name]))
        return trial_of(units)

    def analysis_of(asset: Asset, context: Context) -> AssetAnalysis:
        context = replace(context, trial=trial(context.dosing.compared)) if context.dosing else context
        return _analysed_in_units(asset, partial(hours_of, context.name), context, plant.display)

    stations = _district(plant, readings, [contexts[name] for name in plant.stations], executors or Executors())
    for name, asset in plant.assets.items():
        yield name, next(stations) if name in plant.stations else analysis_of(asset, contexts[name])
