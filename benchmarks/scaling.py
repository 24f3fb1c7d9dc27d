"""Work that must grow no faster than its input: reviewing alerts, and putting a plant file together."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.measuring import Line, cpu_seconds
from monitor.alerts.findings import pooled
from monitor.alerts.model import Condition
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.alerts.recipients import recipients_of
from monitor.plant.includes import with_includes
from monitor.plant.loading import plant_from
from monitor.plant.parsing import parse_file
from monitor.store.folder import DataFolder

# Linear is 10 and quadratic 100. The rest is a margin for the garbage collector and the processor's caches.
TARGET = 15
START = datetime(2026, 1, 1, tzinfo=UTC)

Work = Callable[[], object]


def ten_times(folder: Path, quick: bool) -> Iterator[Line]:
    for words, prepare, size in (
        ("open alerts, as they fire, last, end and return", _alerts, 300 if quick else 3000),
        ("mappings in a YAML `<<` list", _merges, 500 if quick else 5000),
        ("included files", _includes, 50 if quick else 500),
    ):
        small, large = (cpu_seconds(prepare(Path(mkdtemp(dir=folder)), count)) for count in (size, 10 * size))
        detail = f"{large:.2f} s for {10 * size:,} and {small:.2f} s for {size:,}"
        yield Line(f"Ten times the {words}", "itself", large / small, "≤", TARGET, detail)


def _alerts(folder: Path, count: int) -> Work:
    """Half are sensor faults, which all suspect one shared sensor too. No message is delivered, so all wait."""
    plant = plant_from({"alerts": {"notify": {"shift": {"url": "json://localhost"}}, "clear": "0 s"}})
    recipients = recipients_of(plant.alerts.notify)
    conditions = [
        Condition(
            scope="plant",
            subject=f"HX{number}",
            cause="sensor_fault" if number % 2 else "air_binding",
            tags=["outdoor", f"TT{number}"] if number % 2 else [],
            priority="high",
            summary="It is bad.",
            action="Look at it.",
            start=START,
        )
        for number in range(count)
    ]

    def work() -> None:
        with DataFolder(Path(mkdtemp(dir=folder))) as data:
            alerts = PlantAlerts(data, plant, recipients)
            for hour, present in enumerate((conditions, conditions, [], conditions)):
                alerts.review(pooled(present), lambda alert: False, START + timedelta(hours=hour))

    return work


def _merges(folder: Path, count: int) -> Work:
    path = folder / "plant.yaml"
    path.write_text("tags:\n  <<:\n" + "".join(f"    - T{number}: {{unit: degC}}\n" for number in range(count)))
    return lambda: parse_file(path)


def _includes(folder: Path, count: int) -> Work:
    path = folder / "plant.yaml"
    path.write_text("include: [part*.yaml]")
    for number in range(count):
        tags = "".join(f"  T{number}_{each}: {{unit: degC}}\n" for each in range(8))
        (folder / f"part{number}.yaml").write_text(f"tags:\n{tags}")
    return lambda: with_includes(parse_file(path), path)
