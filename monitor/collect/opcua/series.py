"""One tag's readings: what a server sends, turned into what is stored."""

import math
from copy import copy
from datetime import UTC, datetime, timedelta
from typing import Self

from asyncua import ua

from monitor.collect.opcua.clock import TOLERANCE, ServerClock
from monitor.collect.opcua.pace import Pace
from monitor.collect.opcua.stamps import Stamps
from monitor.collect.opcua.status import UNCERTAIN
from monitor.collect.opcua.values import decode, why_unusable
from monitor.plant.sources import OpcUaSource
from monitor.plant.tags import Tag
from monitor.store.reading_arrays import Reading

# Keeps apart two readings that would share a time. It is the store's least step, so no later stamp falls within it.
_TICK = timedelta(microseconds=1)
_ROUNDING = 1e-6


class Series:
    """It outlives sessions. Times are seconds since 1970 by our clock, and readings are added to the list `out`."""

    def __init__(
        self, name: str, tag: Tag, source: OpcUaSource, clock: ServerClock, pace: Pace, stored: Reading | None
    ) -> None:
        self.name, self.tag = name, tag
        self.problem: str | None = None
        self.due = 0.0
        """When to ask the server whether the value still stands."""
        self.lag = 0.0
        """How old the last change was when it came. Heartbeats keep that distance, so that they never overtake."""
        self.known = stored.time.timestamp() if stored else -math.inf
        """The time of the last reading with a value. What a server offers again from before it is already stored."""
        self.stamps = Stamps(clock, by_source=source.timestamps == "source")
        self.overflows = self.unfilled = 0
        """How often the server's queue has dropped values, and how often history did not bring them back."""
        self.last_unfilled = -math.inf
        self._heartbeat = pace.heartbeat
        self._last = self._stamped = self.known
        # The first and last time of the newest run of readings that stand one tick apart.
        self._run = (stored.time, stored.time) if stored else None
        self._unended = stored is not None and stored.quality != "bad"
        # What the server last sent in this session.
        self._value: float | None = None
        self._code: int | None = None
        self._stamp: datetime | None = None
        # How far the history went, until the live values have caught up with it.
        self._recalled: float | None = None
        self._recalled_at = 0.0

    def take(self, sent: ua.DataValue, arrival: float, out: list[Reading]) -> None:
        """A value that was sent or polled just now."""
        value, code = decode(sent, self.tag)
        same = value == self._value and code == self._code
        if same and sent.SourceTimestamp == self._stamp:
            self._recalled = None
            return
        # The first value is stamped when it last changed, perhaps months ago: its age is no delay on the way.
        first = self._value is None
        time = self._time(sent, arrival)
        if self._was_recalled(sent, time, arrival):
            return
        self._recalled = None
        if value is None:
            self._take_bad(sent, code, time, out)
            self.due = arrival + self._heartbeat
            return
        self._value, self._code, self._stamp, self.problem = value, code, sent.SourceTimestamp, None
        self.lag = min(self.lag, arrival - time) if first else arrival - time
        repeats = same and self._unended and self._last <= time < self._last + self._heartbeat
        if time > self.known if first else not repeats:
            self._store(self._last if not first and time == self._stamped else time, out)
        self._stamped = time
        stands = self._unended and (not first or time >= self._last)
        self.due = max(arrival, self._last + self._heartbeat + self.lag) if stands else arrival

    def recall(self, sent: ua.DataValue, time: float, now: float, out: list[Reading]) -> None:
        """A value from the server's history. They come oldest first."""
        if time < (self._recalled or self.known) + _ROUNDING:
            return
        value, code = decode(sent, self.tag)
        self._recalled, self._recalled_at = time, now
        if value is None:
            self._take_bad(sent, code, time, out)
            return
        repeats = value == self._value and code == self._code and time < self._last + self._heartbeat
        self._value, self._code, self._stamp, self.problem = value, code, sent.SourceTimestamp, None
        if not repeats:
            self._store(time, out)
        self.due = max(now, self._last + self._heartbeat) if self._unended else now

    def as_of(self, time: float) -> Self:
        """A series in which to recall history from `time` on, after this one has gone past it."""
        earlier = copy(self)
        earlier.known = earlier._last = time
        earlier._value = earlier._code = earlier._recalled = earlier._run = None
        earlier._unended = False
        return earlier

    def confirm(self, read: ua.DataValue, until: float, out: list[Reading]) -> bool:
        """Whether a fresh read agrees with what was last sent. If so, the value stood `until` then: a heartbeat."""
        if decode(read, self.tag) != (self._value, self._code):
            return False
        if self.due <= until:
            beat = max(self.due, until - self._heartbeat)
            if self._value is not None:
                self._store(beat - self.lag, out)
            self.due = beat + self._heartbeat
        return True

    def lose(self, overflows: int, arrival: float, out: list[Reading]) -> None:
        """Values from before those that came at `arrival` are gone for good."""
        self.unfilled += overflows
        self.last_unfilled = arrival
        # Over a gap no longer than heartbeats leave, the last value may stand.
        if self._unended and arrival - self.lag - self._last > 2 * self._heartbeat:
            self._value = self._code = None
            self._store(self._last, out)

    def interrupt(self, out: list[Reading]) -> None:
        """End the value at its last reading, so that the analysis does not carry it across an outage."""
        self._value = self._code = self._stamp = self._recalled = self.problem = None
        self.stamps.interrupt()
        if self._unended:
            self._store(self._last, out)

    def _time(self, sent: ua.DataValue, arrival: float) -> float:
        if time := self.stamps.live(sent, arrival):
            return time
        # Values that arrive together keep their order.
        return self._last if arrival <= self._last < arrival + self._heartbeat else arrival

    def _was_recalled(self, sent: ua.DataValue, time: float, arrival: float) -> bool:
        # What comes well after the history was read is news, however old its stamp.
        if self._recalled is None or arrival > self._recalled_at + self._heartbeat:
            return False
        # Where the times are not the source stamps, history and a subscription can differ a little on them.
        if sent.SourceTimestamp and self._stamp and sent.SourceTimestamp != self._stamp:
            return sent.SourceTimestamp < self._stamp and time < self._recalled + TOLERANCE
        return time < self._recalled

    def _take_bad(self, sent: ua.DataValue, code: int, time: float, out: list[Reading]) -> None:
        news = self._unended or (code != self._code and time > self._last)
        self._value, self._code, self._stamp, self.problem = None, code, sent.SourceTimestamp, why_unusable(sent)
        if news:
            self._store(max(time, self._last), out)

    def _store(self, time: float, out: list[Reading]) -> None:
        """A reading whose time is taken goes just after those that took it."""
        value, when = self._value, datetime.fromtimestamp(time, UTC)
        first = when
        if self._run and self._run[0] <= when <= self._run[1]:
            first, when = self._run[0], self._run[1] + _TICK
            time = when.timestamp()
        self._run = (first, when)
        self._last, self._unended = time, value is not None
        if value is None:
            out.append(Reading(self.name, when, None, "bad"))
        else:
            self.known = time
            out.append(Reading(self.name, when, value, "uncertain" if (self._code or 0) & UNCERTAIN else "good"))
