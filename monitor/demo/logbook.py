"""The demo's logbook: what its simulated shifts did about the faults and the cleaning of the past year."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from typing import NamedTuple

import pandas as pd

from monitor.alerts import entries
from monitor.alerts.findings import Watched
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.alerts.repairs import check_repair, wait_for
from monitor.demo.boiler_house import HEATER, BoilerHouse
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.store.folder import DataFolder
from monitor.store.logbook import Authorship

_CLEANING_COST = 4600.0
_ONE_HOUR = timedelta(hours=1)


class _PastFault(NamedTuple):
    asset: str
    cause: str
    seen: float
    """The day on which it raised its alert."""
    repaired: float
    acknowledgement: str
    note: str
    repair: str
    cost: float


_FAULTS = (
    _PastFault(
        HEATER,
        "air_binding",
        230.7,
        233.1,
        "The vent line is cold. Opening the vent by hand did nothing.",
        "The automatic air vent is seized. A new one is on order.",
        "Replaced the automatic air vent, and vented the shell.",
        380.0,
    ),
    _PastFault(
        "MAIN-01",
        "insulation_damage",
        259.0,
        285.0,
        "We will walk the line tomorrow.",
        "The cladding is torn at the road crossing, and the wool under it is wet.",
        "Renewed the wet wool and the cladding.",
        2400.0,
    ),
)


def write_logbook(house: BoilerHouse, plant: Plant, data: DataFolder) -> None:
    """Only once, and the alerts only into a folder that has none, so that nothing of a visitor's is touched."""
    for name, scenario in house.scenarios.items():
        for time in (scenario.time(each.day) for each in scenario.cleanings):
            with data.records.logbook.read() as logged:
                written = logged.all(asset=name, kind="cleaning", start=time)
            if not written:
                by = Authorship("maintenance", time + 14 * _ONE_HOUR)
                data.records.add_cleaning(name, time, "Plates opened and washed with acid.", _CLEANING_COST, by=by)
    with closing(PlantAlerts(data, plant, [])) as alerts, _unannounced():
        for fault in () if alerts.listing() else _FAULTS:
            _play(fault, house, plant, data, alerts)


@contextmanager
def _unannounced() -> Iterator[None]:
    """In the log, these alerts would pass for today's."""
    log = logging.getLogger(PlantAlerts.__module__)
    log.disabled = True
    try:
        yield
    finally:
        log.disabled = False


def _play(fault: _PastFault, house: BoilerHouse, plant: Plant, data: DataFolder, alerts: PlantAlerts) -> None:
    """The alert and the verdict on the repair are the analysis's own, from the readings as they then stood."""
    asset = plant.assets[fault.asset]
    seen, repaired = (house.start + timedelta(minutes=round(1440 * day)) for day in (fault.seen, fault.repaired))
    wait = wait_for(fault.cause, asset, plant.context(fault.asset))
    decided = repaired + (wait.to_decide + 1) * _ONE_HOUR
    readings = house.readings_of(fault.asset, pd.date_range(house.start, decided, freq="30min"))
    hours = asset.condense(readings, plant.context(fault.asset, decided))

    def assessed(time: datetime) -> Assessment:
        return asset.assess(hours[hours.index < time], plant.context(fault.asset, time)).assessment

    found = [each for each in Watched(fault.asset, assessed(seen), True).conditions(seen) if each.cause == fault.cause]
    if not found:
        return
    alerts.review(found, lambda _: True, seen)
    alert = alerts.listing()[0]
    alerts.acknowledge(alert.id, fault.acknowledgement, seen + _ONE_HOUR / 2, "day shift")
    with data.records.logbook.write() as logged:
        logged.add("note", Authorship("night shift", seen + 13 * _ONE_HOUR), note=fault.note, **entries.about(alert))
    alerts.repaired(
        alert.id, Authorship("maintenance", repaired), found=fault.cause, note=fault.repair, cost=fault.cost
    )
    since = list(hours.index[(hours.index >= repaired) & (hours["used"] > 0)])
    check = check_repair(alert, repaired, assessed(decided).findings, since, wait)
    alerts.review([], lambda _: True, decided, {alert.id: check})
