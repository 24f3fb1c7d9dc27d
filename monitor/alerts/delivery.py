"""Getting messages through: to each recipient alone, new before old, until they arrive, and never as a flood."""

import logging
import random
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from monitor.alerts.model import UNDELIVERED, Condition, Message
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.alerts.recipients import Recipient
from monitor.alerts.wording import digest
from monitor.plant.model import Plant

log = logging.getLogger(__name__)

# ISA-18.2 calls more than ten alarms in ten minutes a flood.
_FLOOD, _FLOOD_WINDOW = 10, timedelta(minutes=10)
_MOST_AT_ONCE = 3  # More than this at one moment most likely share a cause, and read better as a list.
_FIRST_RETRY, _SLOWEST_RETRY = timedelta(seconds=5), timedelta(minutes=10)
_PATIENCE = timedelta(minutes=10)  # A mail server may restart without that being an alert.


class Courier:
    """Serves one recipient. Give each its own thread, since `deliver` waits for the recipient's answer."""

    def __init__(self, recipient: Recipient, plant: Plant, alerts: PlantAlerts) -> None:
        self.recipient, self._plant, self._alerts = recipient, plant, alerts
        self._sent: deque[datetime] = deque(maxlen=_FLOOD)
        self._failures: dict[int, str] = {}  # By message. One that is not here is new.
        self._tries_alone: Counter[int] = Counter()
        self._retry_at: datetime | None = None
        self._wait = _FIRST_RETRY
        self._newest = 0
        self._sending_since: datetime | None = None

    def deliver(self, now: datetime) -> None:
        """Send what is new, then what has failed before if its time has come."""
        waiting = self._waiting()
        self._newest = max((each.id for each in waiting), default=0)
        news = {each.fault for each in waiting if each.id not in self._failures}
        # An alert's earlier messages get one more chance to arrive before its new one.
        self._offer([each for each in waiting if each.fault in news], now)
        failed = [each for each in self._waiting() if each.id in self._failures]
        # A retry further off than the longest wait means that the clock was set back.
        if not failed or (self._retry_at and now < self._retry_at <= now + _SLOWEST_RETRY):
            return
        self._postpone(now)
        self._offer(failed, now)

    def overdue(self, now: datetime) -> tuple[list[Message], str] | None:
        """Its waiting messages and the reason, once one has failed for long. Safe from any thread."""
        waiting, since = self._waiting(), self._sending_since
        if waiting and since and abs(now - since) >= _PATIENCE:
            return waiting, "It does not finish its answer."
        for message in waiting:
            if abs(now - message.queued) >= _PATIENCE and (failure := self._failures.get(message.id)):
                return waiting, failure
        return None

    def _waiting(self) -> list[Message]:
        return self._alerts.waiting_for(self.recipient)

    def _postpone(self, now: datetime) -> None:
        # Recipients on one server should not all come back in the same instant.
        self._retry_at = now + self._wait * random.uniform(0.9, 1.0)
        self._wait = min(2 * self._wait, _SLOWEST_RETRY)

    def _offer(self, messages: list[Message], now: datetime) -> None:
        if self.recipient.keeps_incidents:  # Such a service has its own rules for a flood.
            for message in messages:
                self._attempt([message], now)
            return
        self._offer_alerts([each for each in messages if not each.weekly], now)
        for message in (each for each in messages if each.weekly):
            self._attempt([message], now)

    def _offer_alerts(self, messages: list[Message], now: datetime) -> None:
        allowed = _FLOOD - sum(abs(now - time) < _FLOOD_WINDOW for time in self._sent)
        if allowed == 0 and not any(each.priority == "high" and not each.all_clear for each in messages):
            return
        together = len(messages) > min(allowed, _MOST_AT_ONCE)
        batches = self._in_parts(messages) if together else [[each] for each in messages]
        refused = [batch for batch in batches if not self._attempt(batch, now)]
        # Either the recipient is down, or it refuses a list for its size or for one line. A single message tells.
        if any(len(batch) > 1 for batch in refused) and (
            len(refused) < len(batches)
            or self._attempt([min(messages, key=lambda each: self._tries_alone[each.id])], now)
        ):
            for batch in refused:
                self._bisect(batch, now)

    def _in_parts(self, messages: list[Message]) -> list[list[Message]]:
        """In order, in as few lists as the recipient's service takes."""
        if self.recipient.fits(digest(messages, self._plant)):
            return [messages]
        parts: list[list[Message]] = [[]]
        for message in messages:
            if parts[-1] and not self.recipient.fits(digest([*parts[-1], message], self._plant)):
                parts.append([])
            parts[-1].append(message)
        return parts

    def _bisect(self, batch: list[Message], now: datetime) -> None:
        if middle := len(batch) // 2:
            for half in (batch[:middle], batch[middle:]):
                if not self._attempt(half, now):
                    self._bisect(half, now)

    def _attempt(self, batch: list[Message], now: datetime) -> bool:
        """Whether they are through. Nothing is tried once a newer message has come, so that it has its turn."""
        waiting = {each.id for each in self._waiting()}
        batch = [each for each in batch if each.id in waiting]
        if not batch or max(waiting) > self._newest:
            return not batch
        self._sending_since = now
        try:
            failure = self.recipient.send(batch[0] if len(batch) == 1 else digest(batch, self._plant))
        finally:
            self._sending_since = None
        if failure:
            self._failed(batch, failure, now)
            return False
        self._alerts.delivered(batch, self.recipient)
        self._sent.append(now)
        self._failures = {each.id: self._failures[each.id] for each in self._waiting() if each.id in self._failures}
        # The recipient works, so whatever failed before need wait no longer.
        self._retry_at, self._wait = None, _FIRST_RETRY
        return True

    def _failed(self, batch: list[Message], failure: str, now: datetime) -> None:
        if not self._failures:
            log.warning(
                "A message to '%s' was not delivered, and will be tried again. %s", self.recipient.name, failure
            )
            self._tries_alone.clear()
        # A new message must not inherit the long wait of an old one.
        if self._retry_at is None or any(each.id not in self._failures for each in batch):
            self._wait = _FIRST_RETRY
            self._postpone(now)
        self._failures |= {each.id: failure for each in batch}
        self._tries_alone[batch[0].id] += len(batch) == 1


def undelivered(couriers: Iterable[Courier], now: datetime) -> Iterator[Condition]:
    """One trouble for each route with a recipient that is not reached. All the other recipients can carry it."""
    routes: dict[str, dict[str, tuple[list[Message], str]]] = {}
    for courier in couriers:
        if overdue := courier.overdue(now):
            routes.setdefault(courier.recipient.route, {})[courier.recipient.name] = overdue
    for route, failing in routes.items():
        queued = {each.id: each.queued for waiting, _ in failing.values() for each in waiting}
        reasons = [failure if name == route else f"{name}: {failure}" for name, (_, failure) in failing.items()]
        names = ", ".join(f"'{name}'" for name in failing)
        yield Condition(
            scope="monitor",
            subject=route,
            cause=UNDELIVERED,
            priority="medium",
            start=min(queued.values()),
            summary=f"Notifications to {names} are not getting through.",
            evidence=[*reasons, f"Messages waiting: {len(queued)}. They are kept, and tried again."],
            action="Check that service and the route's url, then try it with `monitor notify`.",
        )
