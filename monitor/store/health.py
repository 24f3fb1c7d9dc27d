"""How the store is doing, in a form that can be shown, counted and turned into alerts."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

from monitor.display import plural
from monitor.store.readings.embedded import EmbeddedArchive
from monitor.store.readings.outbox import Backlog, Rejected
from monitor.store.readings.repository import Failure, Readings

_LITTLE_SPACE = 200 * 2**20  # Bytes: days of readings for most plants, so there is time to act.
_LONG_WAIT = timedelta(minutes=15)  # Three times the slowest pace of delivery.
_RECENT_REJECTION = timedelta(days=1)


@dataclass(frozen=True)
class Problem:
    cause: Literal["store_down", "disk_full", "store_backlog", "readings_rejected", "retention_held"]
    summary: str
    action: str
    since: datetime | None = None


@dataclass(frozen=True)
class StoreHealth:
    store: str
    """Its name, with no secret in it."""
    waiting: int
    """Readings in the outbox."""
    rejected: int
    """Readings that the store refused and that were set aside, ever."""
    free_bytes: int
    problems: tuple[Problem, ...]
    """Empty when all is well."""


@dataclass(frozen=True)
class SourceHealth:
    """One source's state, for Grafana."""

    source: str
    connected: bool
    tags: int
    tags_failing: int
    readings: int
    """Received since the service started."""
    silence: float | None
    """Seconds since the source was last heard."""
    problem: str = ""


def examine(folder: Path, readings: Readings, publishing: Failure | None, held_back: int) -> StoreHealth:
    """`held_back` is in days."""
    name, free = readings.destination.name, shutil.disk_usage(folder).free
    backlog, rejected = readings.outbox.backlog(), readings.outbox.rejected()
    problems = list(_disk_problems(folder, free, readings.append_failure))
    if not (
        problems and isinstance(readings.destination, EmbeddedArchive)
    ):  # That would be one trouble reported twice.
        problems += _delivery_problems(name, backlog, readings.delivery_failure or publishing)
    problems += _rejections(name, rejected)
    if held_back:
        problems.append(_retention_held(held_back))
    return StoreHealth(name, backlog.readings, rejected.readings, free, tuple(problems))


def _disk_problems(folder: Path, free: int, failure: Failure | None) -> Iterator[Problem]:
    action = f"Make room on the disk that holds {folder}. To limit the history, set store.keep_readings."
    if failure:
        yield Problem("disk_full", f"New readings cannot be saved. {failure.message}", action, failure.since)
    elif free < _LITTLE_SPACE:
        yield Problem("disk_full", f"The disk of the data folder has only {free / 2**20:.0f} MB free.", action)


def _delivery_problems(name: str, backlog: Backlog, failure: Failure | None) -> Iterator[Problem]:
    waiting = f"{plural(f'{backlog.readings:,}', 'reading waits', 'readings wait')} on disk"
    if failure:
        action = f"Check {name}. The readings go there by themselves once it works."
        yield Problem("store_down", f"{failure.message} {waiting}.", action, failure.since)
    elif backlog.since and datetime.now(UTC) - backlog.since > _LONG_WAIT:
        action = f"If the number does not fall, check the load on {name} and the link to it."
        yield Problem("store_backlog", f"{waiting} for {name}, so results are behind.", action, backlog.since)


def _retention_held(days: int) -> Problem:
    summary = (
        f"The clock may be wrong. It says {datetime.now(UTC):%Y-%m-%d}, which is about {plural(days, 'day')} "
        "later than the "
        "service can account for, so readings that look old are being kept."
    )
    action = (
        "Check this machine's date. If it is right, as after a long stop or a break in the readings, "
        "run 'monitor store confirm-clock'."
    )
    return Problem("retention_held", summary, action)


def _rejections(name: str, rejected: Rejected) -> Iterator[Problem]:
    if rejected.time and datetime.now(UTC) - rejected.time < _RECENT_REJECTION:
        refused = plural(f"{rejected.readings:,}", "reading was", "readings were")
        summary = f"{refused} refused by {name}, last of {rejected.tag}: {rejected.reason}"
        action = "They are set aside, and the rest go on. Mend the cause, then run 'monitor store retry'."
        yield Problem("readings_rejected", summary, action)
