"""Gathering, for each alert that was closed, what its asset has shown since the repair."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

from monitor.alerts.model import Alert, Condition
from monitor.alerts.repairs import SPOIL_THE_HOURS, Check, check_repair, wait_for
from monitor.results.assessment import Assessment
from monitor.service.health.troubles import DAILY_SILENCE
from monitor.service.parts import Service
from monitor.store.reading_arrays import micros, moment
from monitor.store.results.sql import parsed
from monitor.store.results.table import Table

_ONE_HOUR = timedelta(hours=1)
_TROUBLE_WAIT = timedelta(minutes=15)  # The slowest retry of a source, a store or a recipient comes within ten.


class RepairChecks:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._assessments: Mapping[str, Assessment] = {}
        self._known: dict[tuple[int, datetime], Check] = {}

    def of(
        self,
        assessments: Mapping[str, Assessment],
        troubles: Sequence[Condition],
        blind: Callable[[Alert], bool],
        now: datetime,
    ) -> dict[int, Check]:
        """By alert, from the assessments that the alerts themselves go by. Raises `StoreError`."""
        if assessments is not self._assessments:
            self._assessments, self._known = assessments, {}
        checks = {}
        for alert in self._service.alerts.listing():
            # A failed repair is looked at for as long as its alert is open, since the analysis may have been slow.
            if not alert.repair or (alert.resolved and not alert.awaits_readings):
                continue
            time = alert.repair.time
            if alert.scope == "monitor":
                if alert.awaits_readings:
                    checks[alert.id] = _of_trouble(alert, time, troubles, blind(alert), now)
            elif alert.of_the_district:
                checks[alert.id] = _of_outage(alert, time, troubles, blind(alert), now)
            elif check := self._known.get((alert.id, time)) or self._of_fault(alert, time):
                checks[alert.id] = self._known[alert.id, time] = check
        return checks

    def _of_fault(self, alert: Alert, time: datetime) -> Check | None:
        """None while the analysis has yet to take in the newest hours."""
        plant, name = self._service.plant, alert.subject
        if name not in plant.assets:
            return Check(time, "not_yet_known", "Its asset has left the plant file.")
        with self._service.folder.results.read() as ledger:
            assessment, rows = (
                parsed(ledger.assessment(name), plant.display),
                ledger.table(name, "rollups", micros(time)),
            )
            if assessment is None or assessment != self._assessments.get(name) or ledger.note("changed_from", name):
                return None
        if assessment.status == "error":
            return Check(time, "not_yet_known", "The analysis of its asset is failing.")
        hours, wait = (
            self._judged(alert, rows, assessment),
            wait_for(alert.cause, plant.assets[name], plant.context(name)),
        )
        check = check_repair(alert, time, assessment.findings, hours, wait)
        if not alert.awaits_readings and not _seen_to_end(alert, assessment):
            return check._replace(outcome="failed")  # A finding that merely vanishes proves no repair.
        return check

    def _judged(self, alert: Alert, rows: Table, assessment: Assessment) -> list[datetime]:
        used, samples, stopped = rows.values_of(("used", "samples", "dropped.stopped"))
        if alert.cause in SPOIL_THE_HOURS:
            counted = (samples > 0) & ~(stopped > 0)
        else:
            counted = (used > 0) & (rows.times <= (micros(assessment.time) if assessment.time else 0))
        periods = self._service.left_out(alert.subject)
        return [
            hour
            for hour in map(moment, rows.times[counted].tolist())
            if not any(each.start < hour + _ONE_HOUR and (each.end is None or hour < each.end) for each in periods)
        ]


def _seen_to_end(alert: Alert, assessment: Assessment) -> bool:
    return any(each.cause == alert.cause and each.end and each.end > alert.start for each in assessment.findings)


def _of_outage(alert: Alert, time: datetime, conditions: Sequence[Condition], blind: bool, now: datetime) -> Check:
    present = any(alert.same_as(each) for each in conditions)
    if not (present or blind):
        return Check(time, "confirmed", "The meters are being read again.")
    if present and now - time >= DAILY_SILENCE:
        return Check(time, "failed", "The meters are still silent.")
    return Check(time, "not_yet_known", "It takes up to two days for the meters' next readings to come.")


def _of_trouble(alert: Alert, time: datetime, troubles: Sequence[Condition], blind: bool, now: datetime) -> Check:
    present = any(alert.same_as(each) for each in troubles)
    if now - time < _TROUBLE_WAIT or (blind and not present):
        return Check(time, "not_yet_known", "It takes a quarter of an hour to tell.")
    return Check(time, "failed", "The trouble is still there.") if present else Check(time, "confirmed", "It is gone.")
