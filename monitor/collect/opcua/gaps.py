"""Filling what a session missed from the server's history, while the live values wait."""

import asyncio
import logging
import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime

from asyncua import ua

from monitor.collect.opcua.backoff import Backoff
from monitor.collect.opcua.delivery import Delivery
from monitor.collect.opcua.failures import explain
from monitor.collect.opcua.history import have_history, may_pass, read_history
from monitor.collect.opcua.link import Link
from monitor.collect.opcua.pace import Pace
from monitor.collect.opcua.postponed import LONGEST_BACKFILL, Gap, Postponed
from monitor.collect.opcua.series import Series
from monitor.store.reading_arrays import Reading

log = logging.getLogger(__name__)

# Enough to cover a history that is written a little after the event.
_HELD = 100
_ROUNDING = 1e-6


class Gaps:
    """All live values pass through it. Each tag goes by its place in `series`."""

    def __init__(
        self,
        name: str,
        link: Link,
        series: Sequence[Series],
        delivery: Delivery,
        pace: Pace,
        started: float,
        postponed: Postponed,
        hand_over: Callable[[list[Reading]], None],
    ) -> None:
        self.held: dict[int, deque[tuple[ua.DataValue, float]]] = {}
        """Live values wait here while a tag's gap is filled. The store then has no reading from after an
        unfilled gap, and its newest reading says where to go on from, even after a crash. Only if the server's history
        keeps failing do they go ahead."""
        self._name, self._link, self._series = name, link, series
        self._delivery, self._pace, self._started, self._hand_over = delivery, pace, started, hand_over
        self._recorded: dict[int, ua.NodeId] = {}
        self._postponed = postponed
        # For each overflow that history has not covered yet, the source stamp of the value after it.
        self._overflows: dict[int, list[datetime | None]] = {}
        # Both by the monotonic clock: when a tag's live values began to come, and when to read its history again.
        self._begun: dict[int, float] = {}
        self._not_before: dict[int, float] = {}

    async def hold(self, nodes: Mapping[int, ua.NodeId]) -> None:
        """These tags have a gap up to now."""
        for place, recorded in zip(nodes, await have_history(self._link, list(nodes.values())), strict=True):
            if recorded:
                self._recorded[place] = nodes[place]
                self._hold(place, _HELD)

    def begin(self, places: Iterable[int]) -> None:
        """A tag's history is read only once it is subscribed or polled, so that the two meet."""
        self._begun |= dict.fromkeys(places, time.monotonic())

    def take(self, place: int, value: ua.DataValue, arrival: float, out: list[Reading]) -> None:
        series = self._series[place]
        series.stamps.note(value, arrival)
        if place in self.held:
            self.held[place].append((value, arrival))
        else:
            series.take(value, arrival, out)

    def overflowed(self, place: int, following: ua.DataValue, arrival: float, out: list[Reading]) -> None:
        """The server has dropped some of the tag's values, from before the one that is about to be taken."""
        self._series[place].overflows += 1
        if place not in self._recorded:
            self._series[place].lose(1, arrival, out)
            return
        if place not in self.held:
            # History is written a little after the event. All live values are kept, in case it lacks them.
            soon = time.monotonic() + self._pace.settling / 5
            self._not_before[place] = max(self._not_before.get(place, soon), soon)
            self._hold(place, None)
        self._overflows.setdefault(place, []).append(following.SourceTimestamp)

    async def fill(self, patience: float) -> None:
        """Runs for ever. A gap waits up to `patience` seconds for live values that show the device's clock."""
        while True:
            for place in [place for place in self.held if self._ready(place, patience)]:
                if self._postponed.live_values_must_go_on:
                    self._postpone(place)
                elif self._postponed.holding.due:
                    await self._fill(place)
            if gap := self._postponed.next(self._recorded):
                await self._fill_late(gap)
            else:
                await asyncio.sleep(self._pace.settling / 25)

    def _hold(self, place: int, most: int | None) -> None:
        if place not in self.held:
            self.held[place] = deque(maxlen=most)
            self._series[place].stamps.begin_gap()

    def _ready(self, place: int, patience: float) -> bool:
        now = time.monotonic()
        if place not in self._begun or now < self._not_before.get(place, now):
            return False
        settled = bool(self.held[place]) and self._series[place].stamps.settled(time.time())
        return settled or now - self._begun[place] > patience

    async def _fill(self, place: int) -> None:
        series, known, first_try = self._series[place], self._series[place].known, place not in self._overflows
        held = self.held[place] = deque(self.held[place])
        reached = None
        try:
            if place in self._recorded:
                reached = await self._backfill(place, series)
        except (ua.UaStatusCodeError, TimeoutError) as error:
            if series.known > known:
                self._postponed.holding.succeeded()
            if await self._try_again(place, error, self._postponed.holding):
                self.held[place] = self.held.pop(place)  # The others come first.
                return
        self._postponed.holding.succeeded()
        # A queue that overflows with every message must not cost the server a read of history for each.
        self._not_before[place] = time.monotonic() + self._pace.review
        unfilled = [stamp for stamp in self._overflows.pop(place, []) if not reached or (stamp and stamp > reached)]
        # As long as the history moves on, it may yet catch up with them.
        if unfilled and (first_try or series.known > known):
            self._overflows[place] = unfilled
            while reached and held and (held[0][0].SourceTimestamp or reached) < reached:
                held.popleft()
            return
        self._release(place, len(unfilled))

    def _release(self, place: int, overflows: int) -> list[Reading]:
        series, held, out = self._series[place], self.held.pop(place), list[Reading]()
        if overflows:
            series.lose(overflows, held[0][1] if held else time.time(), out)
        for value, arrival in held:
            series.take(value, arrival, out)
        self._hand_over(out)
        return out

    def _postpone(self, place: int) -> None:
        start, overflows = self._start_of_gap(self._series[place]), len(self._overflows.pop(place, []))
        times = [each.time.timestamp() for each in self._release(place, overflows) if each.value is not None]
        # What a queue dropped lies between the values that were held.
        self._postponed.add(Gap(place, start, times[0] if times and not overflows else time.time()))

    async def _fill_late(self, gap: Gap) -> None:
        earlier = self._series[gap.place].as_of(gap.start)
        try:
            await self._backfill(gap.place, earlier, gap.end)
        except (ua.UaStatusCodeError, TimeoutError) as error:
            if await self._try_again(gap.place, error, self._postponed.later):
                return
        finally:
            gap.start = earlier.known
        self._postponed.close(gap)

    async def _try_again(self, place: int, error: ua.UaStatusCodeError | TimeoutError, backoff: Backoff) -> bool:
        """Whether to."""
        backoff.failed()
        await self._link.read_clock()  # If the connection is at fault, the next one fills the gap.
        name, again = self._series[place].name, may_pass(error)
        if not again:
            del self._recorded[place]
        if not again or backoff.failures == 1:
            log.warning("%s gave no history of %s: %s%s", self._name, name, explain(error), " Trying again." * again)
        return again

    def _start_of_gap(self, series: Series) -> float:
        return max(series.known if series.known > 0 else self._started, time.time() - LONGEST_BACKFILL)

    async def _backfill(self, place: int, series: Series, end: float = math.inf) -> datetime | None:
        """Gives the source stamp of the last value that could be dated."""
        start, now = self._start_of_gap(series), time.time()
        trusted, reached, undated = series.stamps.trusted(now), None, 0
        window = series.stamps.window(start, min(now, end) if trusted else now)
        async for page in read_history(self._link, self._recorded[place], *window, server_stamps=not trusted):
            out: list[Reading] = []
            now = time.time()
            for value in page:
                measured = series.stamps.recorded(value, now, trusted=trusted)
                if measured is None:
                    undated += 1
                    continue
                reached = value.SourceTimestamp
                if start <= measured < end - _ROUNDING:
                    series.recall(value, measured, now, out)
            self._hand_over(out)
            await self._delivery.caught_up()
        # The value that still stands is no loss, and comes in the first page and in the one that finds the end.
        if undated > 2 and not trusted:
            log.warning("%s: the history of %s has no stamps to go by, so its gap stays.", self._name, series.name)
        return reached
