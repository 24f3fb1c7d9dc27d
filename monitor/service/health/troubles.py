"""The monitor's own troubles, from the health of its parts."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from monitor.alerts.model import READINGS_STOPPED, TAGS_UNREAD, Alert, Condition
from monitor.collect.health import SourceHealth
from monitor.display import plural
from monitor.plant.serving import Priority
from monitor.results.assessment import Assessment
from monitor.service.analyst import AnalysisHealth
from monitor.service.health.arrivals import Arrivals
from monitor.store.damage import Loss
from monitor.store.health import StoreHealth

T = TypeVar("T")

SOURCE_LOST = "source_lost"
STORE_UNUSABLE = ("disk_full", "store_down", "data_unreadable")
LONG_SILENCE = timedelta(hours=1)
"""After this, figures no longer describe the present: the analysis works in hours."""
DAILY_SILENCE = timedelta(hours=50)
"""The same for a billing meter, which is read once a day and whose readings may take another to arrive."""
_LATE_INTERVALS, _LEAST_LATE = 3, timedelta(minutes=15)  # A first run over years of history takes minutes.
_NAMED = 10
# Readings are lost only while the disk is full. With the store down they wait, and only the results fall behind.
_STORE_PRIORITIES: dict[str, Priority] = {"disk_full": "high", "store_down": "medium", "retention_held": "medium"}


def _trouble(
    subject: str, cause: str, priority: Priority, start: datetime, summary: str, action: str, *evidence: str
) -> Condition:
    return Condition(
        scope="monitor",
        subject=subject,
        cause=cause,
        priority=priority,
        start=start,
        summary=summary,
        action=action,
        evidence=list(evidence),
    )


def of_lost_sources(sources: Mapping[str, SourceHealth]) -> Iterator[Condition]:
    """One for each, however many tags it has."""
    for name, source in sources.items():
        if not source.connected and source.problem:
            summary = f"The source '{name}' is lost, so none of its {plural(len(source.tags), 'tag')} is being read."
            action = "Check the server and the network to it. The monitor reconnects by itself."
            yield _trouble(name, SOURCE_LOST, "high", source.since, summary, action, source.problem)


def of_unread_tags(sources: Mapping[str, SourceHealth], alerts: Sequence[Alert], now: datetime) -> Iterator[Condition]:
    for name, source in sources.items():
        for tags in _grouped((tag for tag, problem in source.tags.items() if problem), str, TAGS_UNREAD, alerts):
            summary = f"The source '{name}' gives no value for {len(tags)} of its {plural(len(source.tags), 'tag')}."
            action = "Check those instruments. Run `monitor check`, and compare the tags with `monitor browse`."
            evidence = [f"{tag}: {source.tags[tag]}" for tag in tags[:_NAMED]]
            yield _trouble(name, TAGS_UNREAD, "low", now, summary, action, *evidence).model_copy(update={"tags": tags})


def of_overflows(sources: Mapping[str, SourceHealth], now: datetime) -> Iterator[Condition]:
    for name, source in sources.items():
        if source.losing:
            summary = f"The source '{name}' drops values of {len(source.losing)} of its tags before they are read."
            action = "Lengthen the source's interval, or allow longer queues or keep history on the server."
            count = f"Overflows since the start: {source.overflows}. Not filled from history: {source.unfilled}."
            yield _trouble(name, "readings_dropped", "low", now, summary, action, count, *source.losing[:_NAMED])


def of_store(health: StoreHealth, unsaved_alerts: str | None, now: datetime) -> Iterator[Condition]:
    for each in health.problems:
        priority = _STORE_PRIORITIES.get(each.cause, "low")
        yield _trouble("store", each.cause, priority, each.since or now, each.summary, each.action)
    if unsaved_alerts and not any(each.cause == "disk_full" for each in health.problems):
        action = "Check the disk of the data folder. Alerts are still sent, but a restart now would repeat them."
        yield _trouble("store", "disk_full", "high", now, "Alerts cannot be saved.", action, unsaved_alerts)


def of_unreadable_folder(error: OSError, now: datetime) -> Condition:
    action = "Check the disk of the data folder, and restore a backup if a file is damaged."
    return _trouble("store", "data_unreadable", "high", now, "The data folder cannot be read.", action, str(error))


def of_lost_files(losses: Iterable[Loss], now: datetime) -> Iterator[Condition]:
    for each in losses:
        yield _trouble(each.name, "data_unreadable", "high", now, f"{each.summary} {each.consequence}", each.action)


def of_analysis(health: AnalysisHealth, store: str, every: float, now: datetime) -> Iterator[Condition]:
    """`store` is the name by which errors call it."""
    last = now - timedelta(seconds=health.waited)
    if health.error and store in health.error:
        # The analysis can meet an outage before any reading does, and learns of its end later. It is one alert.
        action = f"Check {store}. The analysis catches up by itself once it works."
        yield _trouble("store", "store_down", _STORE_PRIORITIES["store_down"], now, health.error, action)
    elif health.error:
        action = "Read the service's log. The analysis is tried again at each interval, and catches up by itself."
        summary = "The analysis is failing, so results are getting old."
        yield _trouble("analysis", "analysis_failing", "medium", last, summary, action, health.error)
    elif now - last > max(_LATE_INTERVALS * timedelta(seconds=every), _LEAST_LATE):
        action = "Check the machine's load. If the analysis cannot keep up, lengthen analysis.every."
        summary = f"No analysis has finished for {plural(health.waited / 60, 'minute')}."
        yield _trouble("analysis", "analysis_late", "medium", last, summary, action)


def of_jobs(failing: Mapping[str, str], now: datetime) -> Iterator[Condition]:
    for name, error in failing.items():
        action = "Restart the service, and report the error that is in its log."
        yield _trouble(name, "job_failing", "medium", now, f"The {name} is failing.", action, error)


def of_plant_file(mistake: str, now: datetime) -> Condition:
    first, *others = mistake.splitlines()
    summary = f"The edited plant file is not in use, and the last sound one still runs. {first}"
    action = "Mend the file, and it is taken up by itself. Until then, the service could not start again."
    return _trouble("service", "plant_file", "medium", now, summary, action, *others)


def of_assets(assessments: Mapping[str, Assessment], now: datetime) -> Iterator[Condition]:
    for name, assessment in assessments.items():
        if assessment.status == "error":
            summary = f"{name} cannot be analysed, so a fault there would go unseen."
            action = "Check the asset's part of the plant file. If that is right, report the error with its readings."
            trouble = _trouble(name, "analysis_failing", "medium", now, summary, action, *assessment.notes)
            yield trouble.model_copy(update={"asset": name})


def of_stopped_senders(
    arrivals: Arrivals, stations: Collection[str], alerts: Sequence[Alert], now: datetime
) -> Iterator[Condition]:
    overdue = arrivals.overdue(now)
    silent_meters = arrivals.left_behind(stations, now) if overdue else set()
    stopped = (sender for sender in overdue if sender.name not in silent_meters)
    for senders in _grouped(stopped, lambda sender: sender.tags[0], READINGS_STOPPED, alerts):
        more = f" and {len(senders) - _NAMED} more" if len(senders) > _NAMED else ""
        names = ", ".join(sender.name for sender in senders[:_NAMED]) + more
        summary = f"Readings of {names} were being posted regularly, and have stopped."
        action = "Check the program or the site that posts them, its token, and the network."
        start = min(sender.last for sender in senders)
        trouble = _trouble("posted readings", READINGS_STOPPED, "high", start, summary, action)
        yield trouble.model_copy(update={"tags": list(dict.fromkeys(tag for each in senders for tag in each.tags))})


def _grouped(failing: Iterable[T], tag_of: Callable[[T], str], cause: str, alerts: Sequence[Alert]) -> list[list[T]]:
    """What fails together is one trouble. What fails later is another, or an old alert would hide it."""
    alert_of = {tag: each.id for each in alerts if (each.cause, each.state) == (cause, "firing") for tag in each.tags}
    groups = defaultdict(list)
    for each in failing:
        groups[alert_of.get(tag_of(each))].append(each)
    return list(groups.values())
