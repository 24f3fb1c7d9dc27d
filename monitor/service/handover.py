"""What the logbook and the alerts add up to: a shift's handover, and how often the named cause was the one found."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta

from monitor.alerts.model import Alert
from monitor.alerts.repairs import NOTHING
from monitor.results.estimates import Result
from monitor.service.parts import Service
from monitor.store.logbook import Entry

SHIFT = timedelta(hours=12)


class Handover(Result):
    since: datetime
    opened: list[Alert]
    """Those that fired, or were reopened."""
    closed: list[Alert]
    """By a person, or because their cause had gone."""
    shelved: list[Entry]
    written: list[Entry]
    """All other entries, the newest first."""


class NamedCause(Result):
    """Of the alerts that named this cause and were closed, how many turned out which way."""

    cause: str
    closed: int
    same: int
    other: int
    nothing: int


def handover(service: Service, since: datetime) -> Handover:
    with service.folder.records.logbook.read() as entries:
        new = [each for each in reversed(entries.all(since)) if each.replaced_by is None]
    alerts = service.alerts.listing()
    reopened = {each.alert for each in new if each.kind == "repair_failed"}
    return Handover(
        since=since,
        opened=[
            each
            for each in alerts
            if (each.fired and each.fired >= since) or (each.id in reopened and not each.resolved)
        ],
        closed=[each for each in alerts if each.resolved and each.resolved >= since],
        shelved=[each for each in new if each.kind == "shelf"],
        written=[each for each in new if each.kind != "shelf"],
    )


def named_causes(entries: Iterable[Entry]) -> list[NamedCause]:
    """An alert that was closed twice counts once, with what was found last. The monitor's own troubles do not count."""
    repairs = (each for each in entries if each.kind == "repair" and each.stands and not each.subject)
    counts = defaultdict[str, Counter[str]](Counter)
    for each in {each.alert: each for each in sorted(repairs, key=lambda each: each.record)}.values():
        counts[each.cause or ""][
            "same" if each.found == each.cause else NOTHING if each.found == NOTHING else "other"
        ] += 1
    return [
        NamedCause(cause=cause, closed=count.total(), same=count["same"], other=count["other"], nothing=count[NOTHING])
        for cause, count in sorted(counts.items(), key=lambda pair: -pair[1].total())
    ]
