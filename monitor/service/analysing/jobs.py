"""What runs on a worker. A job is given all that it needs, so a worker needs no access to the store."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path

import monitor
from monitor.analysis.context import Comparison, Context
from monitor.district.days import StationDays
from monitor.equipment.asset import Asset
from monitor.equipment.substation import Substation
from monitor.plant import assessing
from monitor.plant.assessing import assess_hours, trial_of
from monitor.store.reading_arrays import LATEST, ReadingArray, as_series
from monitor.store.results.repository import Update
from monitor.store.results.sql import unpacked
from monitor.store.results.table import Table

_SHAPES_RESULTS = (
    "units.py",
    "physics/**/*.py",
    "plant_schema/*.py",
    "results/*.py",
    "analysis/**/*.py",
    "district/*.py",
    "equipment/**/*.py",
)


@dataclass(frozen=True)
class Assessed:
    update: Update
    memo: str | None = None
    last_hour: int | None = None
    """The last hourly row that went into it."""
    fitted: datetime | None = None
    """For a refresh, the present of the assessment that it rests on."""


@cache
def method_version() -> str:
    """Changes with the code that works out results, also between two installs from Git that share a version."""
    package, digest = Path(monitor.__file__).parent, hashlib.sha256()
    for pattern in _SHAPES_RESULTS:
        for path in sorted(package.glob(pattern)):
            digest.update(path.read_text(encoding="utf-8").encode())
    return f"{monitor.__version__}+{digest.hexdigest()[:12]}"


def condense(asset: Asset, context: Context, readings: Mapping[str, ReadingArray], start: int) -> Table:
    """The hourly rows from `start` on. The readings before it are the lead-in."""
    series = {tag: as_series(array) for tag, array in readings.items()}
    return Table.of(asset.condense(series, context)).between(start, LATEST)


def assess(asset: Asset, context: Context, blocks: list[bytes]) -> Assessed:
    hours = unpacked(blocks)
    analysis = assess_hours(asset, hours.frame(), context)
    return Assessed(Update.of(analysis), analysis.memo, int(hours.times[-1]) if len(hours) else None)


def trial(units: list[tuple[Asset, list[bytes], Context]]) -> Comparison | None:
    return trial_of([(asset, unpacked(blocks).frame(), context) for asset, blocks, context in units])


def station_days(stations: list[tuple[Substation, list[bytes], Context]]) -> list[StationDays | None]:
    return [assessing.station_days(each, unpacked(blocks).frame(), context) for each, blocks, context in stations]


def refresh(
    asset: Asset, context: Context, memo: str, blocks: list[bytes], start: int, changed_from: int
) -> Assessed | None:
    """None if the asset needs assessing in full."""
    recent = unpacked(blocks).between(start, LATEST)
    analysis = asset.refresh(memo, recent.frame(), context)
    if analysis is None:
        return None
    return Assessed(Update.of(analysis, changed_from), analysis.memo, int(recent.times[-1]))
