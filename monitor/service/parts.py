"""The parts of a running service, and what routes and pages may ask of them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Annotated, Literal

import pandas as pd
from fastapi import Depends, Request

from monitor.alerts.delivery import Courier, undelivered
from monitor.alerts.model import Condition
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.analysis.context import LeftOut
from monitor.collect.health import SourceHealth
from monitor.equipment.asset import LeftOutPeriod
from monitor.plant.left_out import heeding
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.service.access.sign_outs import SignOuts
from monitor.service.access.tokens import Tokens
from monitor.service.analysing.long_studies import LongStudies
from monitor.service.analyst import Analyst
from monitor.service.health import troubles
from monitor.service.health.arrivals import Arrivals
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import Reading
from monitor.store.records import LeftOutRecord

Step = Literal["day", "hour"]
Clock = Callable[[], datetime]


def wall_clock() -> datetime:
    return datetime.now(UTC)


def last_heard(tags: Iterable[str], latest: Mapping[str, Reading]) -> datetime | None:
    return max((latest[tag].time for tag in tags if tag in latest), default=None)


@dataclass
class Service:
    """Every method may be called from any thread. None of them runs an analysis."""

    plant: Plant
    folder: DataFolder
    analyst: Analyst
    alerts: PlantAlerts
    couriers: list[Courier]
    sources: Callable[[], Mapping[str, SourceHealth]]
    tokens: Tokens
    now: Clock
    failing_jobs: dict[str, str] = field(default_factory=dict)
    """The kind of error that each job's last run ended in."""
    plant_file_mistake: str | None = None
    """Why the plant file, as it now is, has not been taken up."""

    def __post_init__(self) -> None:
        self.sign_outs = SignOuts(self.folder)
        self.long_studies = LongStudies(self.plant, self.folder)
        watched = self.tags_of or {self.plant.site.name: list(self.plant.tags)}
        self.arrivals = Arrivals(
            {name: [tag for tag in tags if not self.plant.tags[tag].source] for name, tags in watched.items()}
        )

    @cached_property
    def tags_of(self) -> dict[str, list[str]]:
        """The tags that each asset reads."""
        return {name: self.plant.context(name).tags for name in self.plant.assets}

    def stale_after(self, asset: str) -> timedelta:
        """A substation that no source reads gets its readings from a billing system."""
        billed = asset in self.plant.stations and not any(self.plant.tags[tag].source for tag in self.tags_of[asset])
        return troubles.DAILY_SILENCE if billed else troubles.LONG_SILENCE

    @property
    def protected(self) -> bool:
        """Whether plant data needs a token. It does while the file of users cannot be read."""
        try:
            return self.tokens.required or self.folder.users.protect
        except StoreError:
            return True

    def assessment(self, name: str) -> Assessment:
        return self._as_of_now({name: self.folder.results.assessment(name)})[name]

    def assessments(self) -> dict[str, Assessment]:
        """Of every asset in the plant file, in its order."""
        stored = self.folder.results.assessments()
        return self._as_of_now({name: stored.get(name) for name in self.plant.assets})

    def series(self, name: str, step: Step, start: datetime | None = None, end: datetime | None = None) -> pd.DataFrame:
        results = self.folder.results
        return (results.daily if step == "day" else results.hourly)(name, start, end)

    def left_out(self, name: str) -> list[LeftOut]:
        """The asset's periods from the plant file, and those that were logged."""
        periods: list[LeftOutPeriod | LeftOutRecord] = [
            *self.plant.assets[name].left_out,
            *self.folder.records.left_out(name),
        ]
        return [LeftOut(each.start, each.end, each.note) for each in periods]

    def own_troubles(self) -> list[Condition]:
        """What is wrong with the monitor at this moment, with no hold time."""
        now = self.now()
        sources, alerts = self.sources(), self.alerts.listing()
        found = [*troubles.of_lost_sources(sources), *troubles.of_unread_tags(sources, alerts, now)]
        found += troubles.of_overflows(sources, now)
        found += troubles.of_stopped_senders(self.arrivals, self.plant.stations, alerts, now)
        found += troubles.of_jobs(dict(self.failing_jobs), now)
        if mistake := self.plant_file_mistake:
            found.append(troubles.of_plant_file(mistake, now))
        try:
            found += troubles.of_store(self.folder.health(), self.alerts.unsaved, now)
            found += troubles.of_lost_files(self.folder.losses(), now)
        except OSError as error:
            found.append(troubles.of_unreadable_folder(error, now))
        # Without its store the analysis fails too, and that is one trouble.
        if not any(each.subject == "store" and each.cause in troubles.STORE_UNUSABLE for each in found):
            store = self.folder.readings.destination.name
            found += troubles.of_analysis(self.analyst.health(), store, self.plant.analysis.every, now)
        return [*found, *undelivered(self.couriers, now)]

    def _as_of_now(self, stored: Mapping[str, Assessment | None]) -> dict[str, Assessment]:
        """The analysis takes the newest reading for the present, so it cannot know that readings have stopped."""
        now = self.now()
        lost = {each.subject: each.summary for each in troubles.of_lost_sources(self.sources())}
        unposted = {sender.name for sender in self.arrivals.overdue(now)}
        latest = self.folder.readings.latest() if lost or unposted else {}
        with self.folder.records.logbook.read() as entries:  # One query, where each asset's own would be thousands.
            logged = {each.asset for each in entries.standing(kind="left_out")}

        def present(name: str, assessment: Assessment | None) -> Assessment:
            if assessment is None:
                return Assessment(kind=self.plant.assets[name].kind, status="no_data", notes=["Not analysed yet."])
            if name in logged or self.plant.assets[name].left_out:
                assessment = heeding(self.left_out(name), assessment, now)
            tags = self.tags_of[name]
            causes = [lost[source] for tag in tags if lost and (source := self.plant.tags[tag].source) in lost]
            if name in unposted:
                causes.append("Its readings are no longer being posted.")
            newest = last_heard(tags, latest)
            if not causes or newest is None or now - newest <= troubles.LONG_SILENCE:
                return assessment
            note = f"{causes[0]} These figures are from before {self.plant.display.time(newest)}."
            status = "no_data" if assessment.status in ("ok", "stopped") else assessment.status
            return assessment.model_copy(update={"status": status, "notes": [note, *assessment.notes]})

        return {name: present(name, assessment) for name, assessment in stored.items()}


async def _served(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_served)]
"""A route's parameter of this type is given the service."""
