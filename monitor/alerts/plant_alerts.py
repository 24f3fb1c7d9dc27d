"""All of a plant's alerts, and the messages that they give rise to.

They live in memory and are copied to disk at every change. That way round, a full disk can still raise an alert.
"""

import logging
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import count
from typing import Any

from monitor.alerts import entries, lifecycle
from monitor.alerts.index import FaultIndex
from monitor.alerts.model import UNDELIVERED, Acknowledgement, Alert, Condition, Message
from monitor.alerts.recipients import Recipient
from monitor.alerts.repairs import Check
from monitor.alerts.storage import AlertStorage
from monitor.alerts.wording import announcement
from monitor.plant.model import Plant
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.logbook import Authorship, Entry

log = logging.getLogger(__name__)

RESOLVED_KEPT = 5000  # Years of a large plant. The findings themselves stay in each asset's result for good.
_WEEKS_KEPT = 8
_STATES = ("firing", "pending", "resolved")


class PlantAlerts:
    """Safe to use from any thread. Methods that take an id raise `KeyError` for one that is not there."""

    def __init__(self, folder: DataFolder, plant: Plant, recipients: Sequence[Recipient]) -> None:
        self._plant = plant
        self._recipients = {name: [each for each in recipients if each.route == name] for name in plant.alerts.notify}
        self._timing = lifecycle.Timing.of(plant.alerts, plant.analysis.every)
        self._lock = threading.Lock()
        self._storage = AlertStorage(folder)
        self._alerts = {key: each.renamed(plant.new_names) for key, each in self._storage.alerts.items()}
        self._messages = {key: self._keyed(each) for key, each in self._storage.messages.items() if self._awaited(each)}
        self._weeks = list(self._storage.weeks)
        self._logbook = folder.records.logbook
        with self._logbook.read() as logged:  # Its entries outlast a file of alerts that is lost.
            self._alert_ids = count(max(self._storage.highest_id, logged.highest_alert()) + 1)
        self._unwritten = [entries.migration(self._alerts.values())]
        self._message_ids = count(max(self._storage.messages, default=0) + 1)
        self._closed = False
        self.unsaved: str | None = None
        """Why the last change has not reached the disk."""
        with suppress(StoreError):
            self._write_entries()

    def alert(self, number: int) -> Alert:
        with self._lock:
            return self._alerts[number]

    def listing(self) -> list[Alert]:
        """Open alerts by urgency, then resolved ones; the newest first among equals."""
        with self._lock:
            alerts = list(self._alerts.values())
        return sorted(alerts, key=lambda each: (_STATES.index(each.state), 0 if each.resolved else each.rank, -each.id))

    def review(
        self,
        conditions: Iterable[Condition],
        blind: Callable[[Alert], bool],
        now: datetime,
        checks: Mapping[int, Check] | None = None,
    ) -> None:
        """Move every alert on, given all that is wrong now and, by alert, the checks of repairs.

        `blind` says which absences prove nothing.
        """
        with self._lock:
            decided = self._judge(checks or {}, now)
            alerts = list(self._alerts.values())
            # A closed alert stands for its fault until the readings have decided.
            closed = FaultIndex(
                each
                for each in reversed(alerts)
                if each.awaits_readings or (each.id in decided and each.repair and each.repair.outcome == "failed")
            )
            still_there: dict[int, Condition] = {}
            unmatched = FaultIndex(each for each in alerts if not each.resolved)
            ended = FaultIndex(each for each in reversed(alerts) if each.resolved)
            waiting = {each.fault for each in self._messages.values()}
            ended_unannounced = FaultIndex(each for each in alerts if each.resolved and each.id in waiting)
            seen = FaultIndex[Condition]()
            moved: list[tuple[Alert, lifecycle.News | None]] = []
            for condition in sorted(conditions, key=lambda each: each.rank):
                if seen.find(condition):
                    continue
                seen.add(condition)
                alert = unmatched.take(condition)
                if not alert and (repaired := closed.take(condition)):
                    still_there[repaired.id] = condition
                    continue
                alert = alert or lifecycle.begin(next(self._alert_ids), condition, ended.find(condition), now)
                moved.append(lifecycle.persist(alert, condition, self._timing, now))
            for alert in (self._alerts[key] for key in decided):
                moved.append(lifecycle.conclude(alert, still_there.get(alert.id), blind(alert), self._timing, now))
            for alert in unmatched.remaining():
                after, news = (
                    (lifecycle.suspend(alert), None) if blind(alert) else lifecycle.subside(alert, self._timing, now)
                )
                if after:
                    moved.append((after, news))
                else:
                    del self._alerts[alert.id]
            for alert, news in moved:
                self._alerts[alert.id] = alert
                if news:
                    # Its messages queue behind those of an earlier alert for the same fault.
                    earlier = ended_unannounced.find(alert)
                    self._announce(alert, news, min(earlier.id, alert.id) if earlier else alert.id, now)
            resolved = sorted((each.resolved, key) for key, each in self._alerts.items() if each.resolved)
            for _, key in resolved[:-RESOLVED_KEPT]:
                del self._alerts[key]
            self._save()

    def acknowledge(self, number: int, note: str, now: datetime, user: str | None = None) -> Alert:
        """Acknowledging again with no note leaves the alert as it is."""
        with self._lock:
            alert = self._alerts[number]
            self._unwritten.append(entries.acknowledgement(alert, note, Authorship(user, now)))
            if (last := alert.acknowledged) is None or (note and (note, user) != (last.note, last.user)):
                alert = alert.model_copy(update={"acknowledged": Acknowledgement(time=now, note=note, user=user)})
            return self._keep(alert)

    def shelve(self, number: int, until: datetime | None, note: str, by: Authorship) -> Alert:
        """Send nothing about this fault until then, even if it ends and comes back. None takes it off the shelf."""
        until = until and until.replace(microsecond=until.microsecond // 1000 * 1000)  # As an alert is stored.
        with self._lock:
            alert = self._alerts[number].model_copy(update={"shelved_until": until, "shelve_note": note})
            if alert != self._alerts[number]:
                self._unwritten.append(entries.shelf(alert, by))
            return self._keep(alert)

    def repaired(self, number: int, by: Authorship, **fields: Any) -> Alert:
        """Close an alert. `fields` are those of its entry. Raises `StoreError`, and then nothing has changed."""
        with self._lock:
            alert = self._alerts[number]
            self._write_entries()
            with self._logbook.write() as logged:
                entry = entries.repair(logged, alert, by, fields)
            alert, news = lifecycle.close(alert, entry)
            if news:
                self._announce(alert, news, alert.id, by.time)
            return self._keep(alert)

    def follow(self, old: Entry, new: Entry) -> None:
        """Bring the alerts in line with an entry that has been edited or withdrawn."""
        with self._lock, self._logbook.read() as logged:
            for key, alert in self._alerts.items():
                if new.kind == "repair" and alert.repair and alert.repair.record == new.record:
                    self._alerts[key] = (
                        lifecycle.close(alert, new)[0] if new.stands else lifecycle.without_repair(alert)
                    )
                elif key == new.alert or new.kind == "shelf":  # A later alert may have taken the shelf over.
                    self._alerts[key] = entries.following(alert, logged, old, new)
            self._save()

    def send_weekly(self, route: str, week: date, text: Callable[[], tuple[str, str]], now: datetime) -> None:
        """Queue the work list once for each week. `text` gives its title and body. Call it from one thread only.

        Weeks are remembered by name, not as the latest, so a clock that was ahead holds up no later list. A week with
        none known before it is only noted: the route is new, or the clock is behind.
        """
        known = [monday for name, monday in self._weeks if name == route]
        if week in known:
            return
        written = text() if known and min(known) < week else None  # It reads the alerts, so it cannot hold the lock.
        with self._lock:
            others = [each for each in self._weeks if each[0] != route]
            self._weeks = others + [(route, monday) for monday in [*known, week][-_WEEKS_KEPT:]]
            # An on-call service would open an incident for it.
            recipients = self._recipients[route]
            spared = [each.key for each in recipients if each.keeps_incidents or not each.takes_all_clears]
            if written and len(spared) < len(recipients):
                for old in [key for key, each in self._messages.items() if each.weekly and each.route == route]:
                    del self._messages[old]
                key, (title, body) = next(self._message_ids), written
                self._messages[key] = Message(
                    id=key, route=route, priority="low", title=title, body=body, queued=now, weekly=True, reached=spared
                )
            self._save()

    def waiting(self, route: str) -> list[Message]:
        """The messages that some recipient of the route still lacks, oldest first."""
        with self._lock:
            return [each for each in self._messages.values() if each.route == route]

    def waiting_for(self, recipient: Recipient) -> list[Message]:
        return [each for each in self.waiting(recipient.route) if recipient.key not in each.reached]

    def delivered(self, messages: Iterable[Message], recipient: Recipient) -> None:
        """Earlier messages about the same faults are settled too: an alert must not arrive after its all-clear."""
        latest = {recipient.topic(each): each.id for each in sorted(messages, key=lambda each: each.id)}
        with self._lock:
            for key, message in list(self._messages.items()):
                own = message.route == recipient.route and recipient.key not in message.reached
                if own and key <= latest.get(recipient.topic(message), 0):
                    self._messages[key] = message.model_copy(update={"reached": [*message.reached, recipient.key]})
                    if not self._awaited(self._messages[key]):
                        del self._messages[key]
            self._save()

    def close(self) -> None:
        """Another instance may now take over the file, so a delivery that ends late must not write to it."""
        with self._lock:
            self._closed = True

    def _awaited(self, message: Message) -> bool:
        return any(each.key not in message.reached for each in self._recipients.get(message.route, ()))

    def _keyed(self, message: Message) -> Message:
        """Earlier versions stored messages with no incident."""
        if message.incident:
            return message
        alert = self._alerts.get(message.fault)
        return message.model_copy(update={"incident": alert.incident if alert else f"monitor-{message.fault}"})

    def _keep(self, alert: Alert) -> Alert:
        self._alerts[alert.id] = alert
        self._save()
        return alert

    def _judge(self, checks: Mapping[int, Check], now: datetime) -> list[int]:
        """Gives the closed alerts whose repairs are now decided."""
        decided = []
        for key in checks.keys() & self._alerts.keys():
            before = self._alerts[key]
            after = self._alerts[key] = lifecycle.judge(before, checks[key], now)
            if before.repair and after.repair and before.repair.outcome != after.repair.outcome:
                self._unwritten.append(entries.judgement(after, after.repair))
                decided += [key] * before.awaits_readings
        return decided

    def _announce(self, alert: Alert, news: lifecycle.News, fault: int, now: datetime) -> None:
        title, body = announcement(alert, news, self._plant)
        log.info("%s", title)
        all_clear = news in lifecycle.ENDINGS
        # The all-clear goes to everyone who heard of the alert, whatever its priority has been since.
        priorities = alert.notified if all_clear else [alert.priority]
        for name, route in self._plant.alerts.notify.items():
            wanted = route.alerts and route.scope in (None, alert.scope)
            wanted = wanted and not set(priorities).isdisjoint(route.priorities)
            recipients = self._recipients[name]
            spared = [each.key for each in recipients if not _hears(each, news)]
            # A route can carry its own trouble only if it has another recipient.
            carried = (alert.cause, alert.subject) != (UNDELIVERED, name) or len(recipients) > 1
            if wanted and carried and len(spared) < len(recipients):
                key = next(self._message_ids)
                self._messages[key] = Message(
                    id=key,
                    route=name,
                    priority=priorities[0],
                    all_clear=all_clear,
                    title=title,
                    body=body,
                    queued=now,
                    fault=fault,
                    incident=alert.incident,
                    reached=spared,
                )

    def _write_entries(self) -> None:
        """Raises `StoreError`, and then they still wait."""
        if self._unwritten:
            with self._logbook.write() as logged:
                for write in self._unwritten:
                    write(logged)
            self._unwritten.clear()

    def _save(self) -> None:
        if self._closed:
            return
        try:
            try:
                self._write_entries()
            finally:
                self._storage.save(self._alerts, self._messages, self._weeks)
        except StoreError as error:
            self.unsaved = str(error)
        else:
            self.unsaved = None


def _hears(recipient: Recipient, news: lifecycle.News) -> bool:
    """People hear nothing of a shelved alert, nor of a repair until it is confirmed. An incident must close at once."""
    if news in ("ended_on_the_shelf", "closed"):
        return recipient.keeps_incidents
    if news == "confirmed":
        return recipient.takes_all_clears and not recipient.keeps_incidents
    return news != "all_clear" or recipient.takes_all_clears
