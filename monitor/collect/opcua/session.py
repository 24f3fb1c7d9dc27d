"""Collecting a source's tags for as long as one connection lasts."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from asyncua import ua

from monitor.collect.opcua import communication_fault
from monitor.collect.opcua.backoff import Backoff
from monitor.collect.opcua.clock import ServerClock
from monitor.collect.opcua.delivery import Delivery
from monitor.collect.opcua.failures import SourceError, explain, explain_status
from monitor.collect.opcua.gaps import Gaps
from monitor.collect.opcua.link import CACHED, Link
from monitor.collect.opcua.pace import Pace
from monitor.collect.opcua.postponed import Postponed
from monitor.collect.opcua.reads import Reads, SlowTags
from monitor.collect.opcua.series import Series
from monitor.collect.opcua.status import SEMANTICS_CHANGED, status_of
from monitor.collect.opcua.subscription import Subscription, SubscriptionError
from monitor.plant.sources import OpcUaSource, node_address
from monitor.store.reading_arrays import Reading
from monitor.units import MINUTE

log = logging.getLogger(__name__)

# Longer than any scan or queue, and shorter than any difference of time zones.
_LATE = 10 * MINUTE
_LONGEST_BETWEEN_ASKING = 12  # In reviews.
_ABSENT = {ua.StatusCodes.BadNodeIdUnknown, ua.StatusCodes.BadNodeIdInvalid, ua.StatusCodes.BadAttributeIdInvalid}


class Session:
    """Each tag goes by its place in `series`, which is also its handle in the subscription."""

    def __init__(
        self,
        name: str,
        source: OpcUaSource,
        link: Link,
        series: Sequence[Series],
        clock: ServerClock,
        delivery: Delivery,
        pace: Pace,
        started: float,
        postponed: Postponed,
        slow: SlowTags,
    ) -> None:
        self.readings = 0
        self._name, self._source, self._link, self._series = name, source, link, series
        self._clock, self._delivery, self._pace = clock, delivery, pace
        self._subscription: Subscription | None = None
        self._nodes: dict[int, ua.NodeId] = {}
        self._subscribed: set[int] = set()
        self._polled: set[int] = set()
        self._refused: set[int] = set()
        """Those of the polled tags for which a subscription is asked again."""
        self._asking = Backoff(pace.review, _LONGEST_BETWEEN_ASKING * pace.review)
        self._subscribing = False
        self._fault: communication_fault.CommunicationFault | None = None
        self._reads = Reads(link, self._nodes, slow, pace)
        self._unsent_since: dict[int, float] = {}
        self._gaps = Gaps(name, link, series, delivery, pace, started, postponed, self._hand_over)
        self._warned: set[str] = set()

    @property
    def problem(self) -> str | None:
        """Why no tag has a value, although the server answers."""
        return communication_fault.PROBLEM if self._fault and self._fault.is_total else None

    async def open(self, *, subscribe: bool) -> None:
        if not await self._link.reaches_its_devices():
            log.warning("%s is in the state CommunicationFault, so only values that change are believed.", self._name)
            self._fault = communication_fault.CommunicationFault(self._pace.heartbeat)
        self._subscribing = subscribe and not self._fault
        await self._clock.compare(self._link)
        await self._attach()

    async def run(self) -> None:
        """Ends only with an error, or when cancelled."""
        try:
            async with asyncio.TaskGroup() as group:
                for loop in (self._watch, self._review, self._poll, self._read_slow_tags, self._fill_gaps):
                    group.create_task(loop())
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None

    def close(self) -> None:
        if self._subscription:
            self._subscription.close()

    def _hand_over(self, out: list[Reading]) -> None:
        self.readings += len(out)
        self._delivery.waiting += out

    def _receive(self, changes: list[ua.MonitoredItemNotification], overflowed: set[int], arrival: float) -> None:
        out: list[Reading] = []
        for change in changes:
            place = change.ClientHandle
            if place not in self._subscribed:
                continue
            self._unsent_since.pop(place, None)
            if place in overflowed:
                overflowed.remove(place)
                self._warn("%s: its queue for %s ran full. Only its history can bring back what it dropped.", place)
                self._gaps.overflowed(place, change.Value, arrival, out)
            if status_of(change.Value) & SEMANTICS_CHANGED:
                self._warn("%s has changed the unit or range of %s. Run `monitor check`.", place)
            self._gaps.take(place, change.Value, arrival, out)
        self._hand_over(out)

    def _warn(self, text: str, place: int, *figures: float) -> None:
        """Once a session for each text, which takes the names of the source and the tag first."""
        if text not in self._warned:
            self._warned.add(text)
            log.warning(text, self._name, self._series[place].name, *figures)

    async def _attach(self) -> None:
        """Start on each tag whose node has turned up. A PLC that is still starting lacks some."""
        wanted: dict[int, ua.NodeId] = {}
        for place, series in enumerate(self._series):
            if place not in self._nodes:
                try:
                    wanted[place] = self._link.resolve(node_address(series.tag.node or ""))
                except ValueError as error:
                    series.problem = str(error)
        types = await self._link.read(list(wanted.values()), ua.AttributeIds.DataType)  # No device is asked for that.
        for place, value in zip(list(wanted), types, strict=True):
            if value.StatusCode and value.StatusCode.value in _ABSENT:
                self._series[place].problem = explain_status(value.StatusCode.value)
                del wanted[place]
        await self._gaps.hold(wanted)
        self._nodes |= wanted
        if not self._subscribing:
            self._poll_instead(list(wanted))
        elif wanted:
            await self._subscribe(list(wanted))
        self._gaps.begin(wanted)

    async def _subscribe(self, places: list[int]) -> None:
        """Those that the server refuses are polled, and asked for again."""
        refused, cause = places, ""
        if not self._subscription:
            subscription = Subscription(self._link, self._clock, self._receive)
            try:
                await subscription.open(self._source.interval, len(self._series))
                self._subscription = subscription
            except ua.UaStatusCodeError as error:
                cause = f" {explain(error)}"
        if self._subscription:
            self._polled.difference_update(places)
            self._subscribed.update(places)
            refused = await self._subscription.monitor([(place, self._nodes[place]) for place in places])
        if not self._refused.issuperset(refused):
            log.warning("%s will not monitor %d of its tags, so they are polled.%s", self._name, len(refused), cause)
        self._refused = self._refused.difference(places).union(refused)
        self._poll_instead(refused)
        (self._asking.failed if self._refused else self._asking.succeeded)()

    def _poll_instead(self, places: Sequence[int]) -> None:
        for place in places:
            self._subscribed.discard(place)
            self._polled.add(place)

    async def _review(self) -> None:
        while True:
            await asyncio.sleep(self._pace.review)
            if await self._link.reaches_its_devices() != (self._fault is None):
                raise SourceError(
                    f"The server has {'left' if self._fault else 'entered'} the state CommunicationFault."
                )
            await self._link.read_namespaces()
            await self._clock.compare(self._link)
            if len(self._nodes) < len(self._series):
                await self._attach()
            if self._refused and self._asking.due:
                await self._subscribe(list(self._refused))
            self._review_stamps()

    def _review_stamps(self) -> None:
        for place, series in enumerate(self._series):
            if series.lag > _LATE:
                self._warn(
                    "%s: changes of %s are stamped %.0f min before they arrive, and are stored so. If a device's clock "
                    "is wrong, set 'timestamps: server' on the source.",
                    place,
                    series.lag / MINUTE,
                )
            if series.stamps.stuck:
                self._warn("%s: %s changes while its stamp stands still, so that stamp is passed over.", place)

    async def _poll(self) -> None:
        while True:
            began = time.monotonic()
            if values := await self._read(self._polled):
                await self._take_polled(values)
            await asyncio.sleep(self._source.interval - (time.monotonic() - began))

    def _max_age(self, place: int) -> float:
        if place in self._polled:
            return self._source.interval / 2  # Any older, and it could be the last poll's value again.
        # The subscription keeps the cache fresh, so a tag that has no value is not worth a wait for its device.
        return CACHED if self._series[place].problem else self._pace.settling

    async def _read(self, places: Iterable[int]) -> dict[int, ua.DataValue]:
        by_age, values = defaultdict(list), dict[int, ua.DataValue]()
        for place in places:
            by_age[self._max_age(place)].append(place)
        for max_age, group in by_age.items():
            values |= await self._reads.together(group, max_age)
        return values

    async def _take_polled(self, values: Mapping[int, ua.DataValue]) -> None:
        # A subscription's messages show when the server's clock is set. Here only asking does.
        await self._clock.compare(self._link)
        arrival, out = time.time(), list[Reading]()
        for place in values.keys() & self._polled:
            self._gaps.take(place, self._believed(place, values[place]), arrival, out)
        self._hand_over(out)

    def _believed(self, place: int, value: ua.DataValue) -> ua.DataValue:
        return self._fault.believed(place, value) if self._fault else value

    async def _read_slow_tags(self) -> None:
        while True:
            until = time.time() - self._pace.settling
            if values := await self._reads.singly(self._max_age):
                await self._take_polled(values)
                await self._confirm(values, until)
            else:
                await asyncio.sleep(self._pace.settling / 25)

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(self._pace.settling / 5)
            if self._delivery.full:
                raise SourceError("Collection is paused until the store takes readings again.")
            if self._subscription and self._subscription.silent(self._pace.silence):
                # This fails if the server itself is gone, and lets in what came while we were held up.
                await self._link.read_clock()
                if self._subscription.silent(self._pace.silence):
                    raise SubscriptionError("The server answers, but its subscription has gone silent.")
            if self._subscription and self._subscription.failure:
                raise self._subscription.failure
            await self._confirm_quiet_tags()

    async def _confirm_quiet_tags(self) -> None:
        """Tell steady from cut off, by reading each tag that has sent nothing for a while."""
        until, held = time.time() - self._pace.settling, self._gaps.held
        quiet = [place for place in self._nodes if self._series[place].due <= until and place not in held]
        await self._confirm(await self._read(quiet), until)

    async def _confirm(self, values: Mapping[int, ua.DataValue], until: float) -> None:
        now, out = time.monotonic(), list[Reading]()
        for place, value in values.items():
            if place in self._gaps.held or self._series[place].confirm(self._believed(place, value), until, out):
                self._unsent_since.pop(place, None)
            elif place in self._subscribed:
                self._unsent_since.setdefault(place, now)
        self._hand_over(out)
        patience = self._pace.silence + self._source.interval
        if missed := [place for place in values if now - self._unsent_since.get(place, now) > patience]:
            self._unsent_since = {place: since for place, since in self._unsent_since.items() if place not in missed}
            names = ", ".join(self._series[place].name for place in missed[:5])
            log.warning("%s did not send changes of %d tags (%s), so they are polled.", self._name, len(missed), names)
            await self._gaps.hold({place: self._nodes[place] for place in missed})
            self._poll_instead(missed)
            self._gaps.begin(missed)

    async def _fill_gaps(self) -> None:
        await self._gaps.fill(self._pace.settling + self._source.interval)
