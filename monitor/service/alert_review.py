"""The round that hands findings and the monitor's own troubles to the plant's alerts."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from monitor.alerts.findings import PRESENT, Watched, of_district, pooled
from monitor.alerts.model import READINGS_STOPPED, SENSOR_FAULT, TAGS_UNREAD, UNDELIVERED, Alert, Condition
from monitor.district.summary import District, district_of
from monitor.plant.left_out import left_out_until
from monitor.plant.serving import PRIORITIES
from monitor.results.assessment import Assessment
from monitor.service.analysing.history import new_after
from monitor.service.health import troubles
from monitor.service.parts import Service
from monitor.service.repair_checks import RepairChecks
from monitor.store.database import StoreError
from monitor.store.reading_arrays import micros, moment
from monitor.store.results.sql import Ledger

# How long the diagnosis needs new readings before it can take back a finding that old ones left open.
_SECOND_LOOK = timedelta(hours=3)
_HOURS_TO_FIND_AGAIN = 6  # Of steady running. A plain fault is named after three.
_WITNESSES = 5  # Stations whose new readings show that the district is still being read.


class Watch:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._runs_seen = -1
        self._assessments: dict[str, Assessment] = {}
        self._live: set[str] = set()
        self._district: District | None = None
        self._district_live = False
        self._left_out: dict[str, datetime] = {}
        self._repairs = RepairChecks(service)

    def review(self) -> None:
        service, now = self._service, self._service.now()
        with suppress(StoreError):  # That is one of the troubles below, and the last results stand meanwhile.
            self._reload(now)
        own = service.own_troubles()
        lost = {name for name, source in service.sources().items() if not source.connected}
        watched = self._watched(own, lost, now)

        def blind(alert: Alert) -> bool:
            if alert.of_the_district:
                return self._district is not None and bool(self._district.silent)
            if alert.scope == "plant":
                asset = watched.get(alert.subject)
                return asset.blind_to(alert) if asset else alert.subject in service.plant.assets
            return self._not_tried_yet(alert, lost)

        findings = pooled(condition for asset in watched.values() for condition in asset.conditions(now))
        conditions = [*self._weighed(own), *troubles.of_assets(self._assessments, now), *findings]
        conditions += of_district(self._district, watched, now) if self._district else ()
        checks = {}
        with suppress(StoreError):
            checks = self._repairs.of(self._assessments, conditions, blind, now)
        service.alerts.review(conditions, blind, now, checks)

    def _watched(self, own: list[Condition], lost: set[str], now: datetime) -> dict[str, Watched]:
        service = self._service
        lately = [*own, *(each for each in service.alerts.listing() if now - (each.resolved or now) < _SECOND_LOOK)]
        lately_lost = lost | {each.subject for each in lately if each.cause == troubles.SOURCE_LOST}
        unread = {tag for each in lately if each.scope == "monitor" for tag in each.tags}
        unread |= {tag for source in service.sources().values() for tag in source.behind}
        watched = {}
        for name, assessment in self._assessments.items():
            sources = {tag: service.plant.tags[tag].source for tag in service.tags_of[name]}
            cut_off = {tag for tag, source in sources.items() if source in lately_lost or tag in unread}
            source_lost = not lost.isdisjoint(sources.values())
            among_live = self._district_live and name in service.plant.stations
            watched[name] = Watched(
                name, assessment, name in self._live, cut_off, source_lost, self._left_out.get(name), among_live
            )
        return watched

    def _weighed(self, own: list[Condition]) -> Iterator[Condition]:
        """An alert of unread tags stands in for their sensor faults, so it is as urgent as those."""
        of_tag = defaultdict(set)
        for finding in (finding for each in self._assessments.values() for finding in each.findings):
            for tag in finding.tags if finding.cause == SENSOR_FAULT and finding.end is None else ():
                of_tag[tag].add(finding.priority)
        for trouble in own:
            tags = trouble.tags if trouble.cause == TAGS_UNREAD else ()
            priorities = {trouble.priority}.union(*(of_tag[tag] for tag in tags))
            yield trouble.model_copy(update={"priority": min(priorities, key=PRIORITIES.index)})

    def _not_tried_yet(self, alert: Alert, lost: set[str]) -> bool:
        """Just after a start no part has failed yet, which is no sign that its trouble is over."""
        service = self._service
        if alert.cause == READINGS_STOPPED:
            # Shelving is how to say "for good".
            return service.arrivals.awaited(alert.tags) and not alert.shelved(service.now())
        if alert.cause == UNDELIVERED:
            return bool(service.alerts.waiting(alert.subject))
        return alert.subject in lost or (alert.subject in ("analysis", "store") and self._runs_seen <= 0)

    def _reload(self, now: datetime) -> None:
        runs, results = self._service.analyst.health().runs, self._service.folder.results
        if runs == self._runs_seen:
            return
        stored = {name: each for name, each in results.assessments().items() if name in self._service.plant.assets}
        suspect = [name for name, each in stored.items() if any(finding.end is None for finding in each.findings)]
        alerted = {
            each.subject for each in self._service.alerts.listing() if each.scope == "plant" and not each.resolved
        }
        ends = {name: left_out_until(self._service.left_out(name), now) for name in alerted & stored.keys()}
        heard = {name: each.time for name, each in stored.items() if each.time and name in self._service.plant.stations}
        newest = sorted(heard, key=heard.__getitem__)[-_WITNESSES:]
        with results.read() as ledger:
            self._district_live = any(_has_new_hours(ledger, name, now) for name in newest)
            self._live = {name for name in suspect if _has_new_hours(ledger, name, now)}
            self._left_out = {
                name: end for name, end in ends.items() if end and not _judged_since(ledger, name, end, stored[name])
            }
        self._assessments, self._district, self._runs_seen = stored, district_of(stored), runs


def _has_new_hours(ledger: Ledger, asset: str, now: datetime) -> bool:
    """Readings of the present are new, and so are those that carry the record on, however late they come."""
    carried_on = moment(new_after(ledger, asset, micros(now))) + _SECOND_LOOK
    return bool(len(ledger.table(asset, "rollups", micros(min(now - PRESENT, carried_on)), micros(now - _SECOND_LOOK))))


def _judged_since(ledger: Ledger, asset: str, start: datetime, assessment: Assessment) -> bool:
    """Whether the asset has run for long enough that a fault which is still there would have been found again."""
    if assessment.time is None or assessment.time < start:
        return False
    (used,) = ledger.table(asset, "rollups", micros(start), micros(assessment.time)).values_of(("used",))
    return int((used > 0).sum()) >= _HOURS_TO_FIND_AGAIN
