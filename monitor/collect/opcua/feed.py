"""One source, collected through every outage."""

import asyncio
import logging
import random
import time
from collections.abc import Mapping
from datetime import UTC, datetime

from monitor.collect.health import SourceHealth
from monitor.collect.opcua.certificates import Certificates
from monitor.collect.opcua.clock import ServerClock
from monitor.collect.opcua.connection import connect
from monitor.collect.opcua.delivery import Delivery
from monitor.collect.opcua.failures import explain
from monitor.collect.opcua.pace import Pace
from monitor.collect.opcua.postponed import Postponed
from monitor.collect.opcua.reads import SlowTags
from monitor.collect.opcua.series import Series
from monitor.collect.opcua.session import Session
from monitor.collect.opcua.subscription import SubscriptionError
from monitor.plant.sources import OpcUaSource
from monitor.plant.tags import Tag
from monitor.store.reading_arrays import Reading
from monitor.units import MINUTE

log = logging.getLogger(__name__)

# One dead subscription is an accident. After two in a row, the next session polls.
_FAILURES_BEFORE_POLLING = 2
# A session that lasted this many of the longest waits had worked: what ended it starts a new count.
_SETTLED = 20


class Feed:
    def __init__(
        self,
        name: str,
        source: OpcUaSource,
        tags: Mapping[str, Tag],
        stored: Mapping[str, Reading],
        certificates: Certificates,
        delivery: Delivery,
        pace: Pace,
    ) -> None:
        self._name, self._source, self._certificates = name, source, certificates
        self._delivery, self._pace = delivery, pace
        self._clock = ServerClock()
        self._series = [Series(tag, tags[tag], source, self._clock, pace, stored.get(tag)) for tag in tags]
        self._started = self._since = time.time()
        self._postponed, self._slow = Postponed(pace), SlowTags()
        self._session: Session | None = None
        self._problem: str | None = None
        self._outages = self._readings = 0

    def health(self) -> SourceHealth:
        session, lately = self._session, time.time() - MINUTE
        return SourceHealth(
            url=self._source.opcua,
            connected=session is not None and not session.problem,
            since=datetime.fromtimestamp(self._since, UTC),
            problem=session.problem if session else self._problem,
            outages=self._outages,
            readings=self._readings + (session.readings if session else 0),
            clock_offset=self._clock.offset,
            tags={series.name: series.problem if session and not session.problem else None for series in self._series},
            overflows=sum(series.overflows for series in self._series),
            unfilled=sum(series.unfilled for series in self._series),
            losing=[series.name for series in self._series if series.last_unfilled > lately],
        )

    async def run(self, stopping: asyncio.Event) -> None:
        # A crash leaves the last values unended.
        self._interrupt()
        wait, dead_subscriptions = self._pace.first_retry, 0
        while not stopping.is_set():
            began, outages = time.monotonic(), self._outages
            try:
                await self._collect(subscribe=not self._source.poll and dead_subscriptions < _FAILURES_BEFORE_POLLING)
            except Exception as error:
                self._report(error)
                lasted = time.monotonic() - began if self._outages > outages else 0.0
                if lasted > self._pace.longest_retry:
                    wait = self._pace.first_retry
                if lasted > _SETTLED * self._pace.longest_retry:
                    dead_subscriptions = 0
                dead_subscriptions += isinstance(error, SubscriptionError)
            # Sources that one switch cut off should not all come back in the same instant.
            await asyncio.sleep(wait * random.uniform(0.8, 1.0))
            wait = min(2 * wait, self._pace.longest_retry)
            await self._delivery.caught_up()

    async def _collect(self, *, subscribe: bool) -> None:
        async with connect(self._source, self._certificates) as link:
            session = Session(
                self._name,
                self._source,
                link,
                self._series,
                self._clock,
                self._delivery,
                self._pace,
                self._started,
                self._postponed,
                self._slow,
            )
            try:
                await session.open(subscribe=subscribe)
                self._session, self._problem, self._since = session, None, time.time()
                self._announce(subscribe)
                await session.run()
            except Exception as error:
                self._outages += self._session is not None
                self._report(error)
                raise
            finally:
                session.close()
                if self._session:
                    self._session, self._since = None, time.time()
                self._readings += session.readings
                self._interrupt()

    def _interrupt(self) -> None:
        for series in self._series:
            series.interrupt(self._delivery.waiting)

    def _announce(self, subscribed: bool) -> None:
        log.info("%s: connected to %s%s.", self._name, self._source.opcua, "" if subscribed else ", polling")
        if self._clock.offset:
            log.warning("%s: its clock is off by %+.0f s. Times are corrected.", self._name, self._clock.offset)
        if lacking := [series for series in self._series if series.problem]:
            first = lacking[0]
            log.warning("%s: %d of its tags have no value. %s: %s", self._name, len(lacking), first.name, first.problem)

    def _report(self, error: Exception) -> None:
        problem = explain(error)
        if problem != self._problem:
            log.warning("%s: %s Trying again.", self._name, problem)
            log.debug("%s failed", self._name, exc_info=error)
        self._problem = problem
