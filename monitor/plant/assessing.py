"""The analysis of a whole plant, in which one asset's error stays with that asset."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache
from typing import Any

import pandas as pd

from monitor.analysis import pipeline
from monitor.analysis.context import Comparison, Context, Signature
from monitor.analysis.dosing.effect import compare
from monitor.district.days import StationDays
from monitor.district.signatures import signatures
from monitor.equipment.asset import Asset
from monitor.equipment.substation import Substation
from monitor.plant.left_out import heeding
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.results.series import AssetAnalysis

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
log = logging.getLogger(__name__)
_KEPT = 6  # Assets whose hourly rows are held, so that those of a trial are not condensed twice.


def failed(asset: Asset, context: Context, error: Exception) -> AssetAnalysis:
    log.debug("The analysis of %s failed", context.name, exc_info=error)
    note = f"The analysis failed: {type(error).__name__}: {error}"
    return AssetAnalysis(Assessment(kind=asset.kind, status="error", notes=[note]))


def assess_hours(asset: Asset, hours: pd.DataFrame, context: Context) -> AssetAnalysis:
    """An asset's outcome from its hourly rows, however few. Never raises."""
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
    among = f"This rests on {', '.join(names[:-1])} and {names[-1]} together."
    try:
        return compare(timelines, units[0][2].display, among=among)
    except Exception:
        log.warning("The dosing trial on %s failed, so each unit is judged alone", ", ".join(names), exc_info=True)
        return None


def station_days(station: Substation, hours: pd.DataFrame, context: Context) -> StationDays | None:
    """None if it has none. Never raises, since the station's own outcome tells of any error."""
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


def _days_from_readings(job: tuple[Substation, Mapping[str, pd.Series], Context]) -> StationDays | None:
    station, readings, context = job
    with suppress(Exception):  # The station's own outcome tells of it.
        return station_days(station, station.condense(readings, context), context)
    return None


def _analysis_from_readings(job: tuple[Substation, Mapping[str, pd.Series], Context]) -> AssetAnalysis:
    station, readings, context = job
    try:
        return assess_hours(station, station.condense(readings, context), context)
    except Exception as error:
        return failed(station, context, error)


def _district(
    plant: Plant, readings: Mapping[str, pd.Series], end: datetime | None, each: Map
) -> Iterator[AssetAnalysis]:
    """The stations' outcomes, in order. Each is condensed twice, since the rows of thousands would fill the memory."""
    contexts = {name: plant.context(name, end) for name in plant.stations}
    jobs = [
        (plant.stations[name], {tag: readings[tag] for tag in context.tags if tag in readings}, context)
        for name, context in contexts.items()
    ]
    expected = signatures_of(
        {name: days for name, days in zip(contexts, each(_days_from_readings, jobs), strict=True) if days}
    )
    jobs = [(station, own, replace(context, signature=expected.get(context.name))) for station, own, context in jobs]
    return iter(each(_analysis_from_readings, jobs))


def assess_plant(
    plant: Plant, readings: Mapping[str, pd.Series], each: Map = map
) -> Iterator[tuple[str, AssetAnalysis]]:
    """Each asset's outcome, from readings as `Asset.condense` takes them. `each` may share out the stations."""
    end = max((series.index[-1] for series in readings.values() if len(series)), default=None)

    @lru_cache(maxsize=_KEPT)
    def hours_of(name: str) -> pd.DataFrame:
        return plant.assets[name].condense(readings, plant.context(name, end))

    @cache
    def trial(names: tuple[str, ...]) -> Comparison | None:
        units = []
        for name in names:
            with suppress(Exception):  # The unit's own outcome tells of it.
                units.append((plant.assets[name], hours_of(name), plant.context(name, end)))
        return trial_of(units)

    def analysis_of(asset: Asset, context: Context) -> AssetAnalysis:
        try:
            context = replace(context, trial=trial(context.dosing.compared)) if context.dosing else context
            return assess_hours(asset, hours_of(context.name), context)
        except Exception as error:
            return failed(asset, context, error)

    stations = _district(plant, readings, end, each)
    for name, asset in plant.assets.items():
        context = plant.context(name, end)
        analysis = next(stations) if name in plant.stations else analysis_of(asset, context)
        yield name, replace(analysis, assessment=heeding(context.left_out, analysis.assessment, end))
