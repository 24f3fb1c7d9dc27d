"""Starting and stopping the whole service: collector, analysis, alerts and the web server."""

import asyncio
import logging
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path

import uvicorn

from monitor.alerts.delivery import Courier
from monitor.alerts.plant_alerts import PlantAlerts
from monitor.alerts.recipients import recipients_of
from monitor.collect.influx.collector import InfluxCollector
from monitor.plant.editing import PlantFile
from monitor.plant.model import Plant
from monitor.service.access.listening import Listener
from monitor.service.access.tokens import Tokens
from monitor.service.alert_review import Watch
from monitor.service.analyst import Analyst
from monitor.service.collecting import Collection
from monitor.service.parts import Clock, Service, last_heard, wall_clock
from monitor.service.reloading import REQUEST_GRACE, Reloader
from monitor.service.work_list.message import send_when_due
from monitor.store.folder import DataFolder
from monitor.store.health import SourceHealth
from monitor.store.plant_changes import declare_units, follow_renames

log = logging.getLogger(__name__)

_REVIEW_EVERY, _DELIVER_EVERY, _REPORT_EVERY = 2.0, 1.0, 60.0  # Seconds.
_JOB_GRACE = 20  # Seconds that jobs get to finish at a stop, such as a message on its way to a slow server.

Job = Callable[[], None]


def run_service(plant: Plant, data: Path, listener: Listener, file: PlantFile | None = None) -> None:
    """Serve until SIGTERM or Ctrl-C, and take up any edit of the plant's `file`. Call it from the main thread."""
    openings = count()

    @contextmanager
    def parts(plant: Plant, collection: Collection) -> Iterator[Service]:
        with open_service(plant, data, listener.tokens, again=next(openings) > 0) as service:
            buckets = InfluxCollector(plant, service.folder, service.analyst.wake)
            service.sources = lambda: {**collection.health(), **buckets.health()}
            with service.analyst, buckets:
                yield service

    with ExitStack() as stack:
        reloader = Reloader(plant, data, parts, lambda service: _repeating(_jobs(service), service.failing_jobs))
        server = _Server(
            uvicorn.Config(
                reloader.requests,
                ssl_certfile=listener.address.certificate,
                ssl_keyfile=listener.address.key,
                log_config=None,
                access_log=False,  # A calendar's URL holds the read token.
                server_header=False,
                ws="none",
                lifespan="off",
                timeout_graceful_shutdown=REQUEST_GRACE,
            )
        )
        stack.enter_context(_stopping_on_signal(server))
        stack.callback(reloader.close)
        listener.socket.listen()
        log.info("%s is at %s, with its data in %s. Ctrl-C stops it.", plant.site.name, listener.url, data)
        asyncio.run(_serve(server, listener, reloader, file))
    log.info("Stopped.")


@contextmanager
def open_service(
    plant: Plant, data: Path, tokens: Tokens, now: Clock = wall_clock, *, again: bool = False
) -> Iterator[Service]:
    """The service's parts on their data folder, with nothing yet on a schedule."""
    recipients = recipients_of(plant.alerts.notify)
    with DataFolder(data, plant.store, plant.display) as folder, folder.serving(again=again):
        declare_units(folder, plant)
        follow_renames(folder, plant)
        alerts = PlantAlerts(folder, plant, recipients)
        couriers = [Courier(each, plant, alerts) for each in recipients]
        with closing(alerts), closing(Analyst(plant, folder)) as analyst:
            service = Service(plant, folder, analyst, alerts, couriers, dict, tokens, now)
            with closing(service.long_studies):
                yield service


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """uvicorn would raise SIGTERM again once it has stopped, and so end the process before the other parts have."""
        yield


@contextmanager
def _stopping_on_signal(server: uvicorn.Server) -> Iterator[None]:
    def stop(*_: object) -> None:
        server.should_exit = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # A second Ctrl-C does not wait. Nothing accepted is lost by that.

    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def _serve(server: uvicorn.Server, listener: Listener, reloader: Reloader, file: PlantFile | None) -> None:
    running = asyncio.create_task(reloader.run(file))
    # A service whose collector has crashed must not look well. It ends with that error, for its supervisor to see.
    running.add_done_callback(lambda _: setattr(server, "should_exit", True))
    try:
        await server.serve([listener.socket])
    finally:
        reloader.stop()
        await running


def _jobs(service: Service) -> dict[str, tuple[Job, float]]:
    """By name: what to run, and the seconds between runs."""

    def deliver(courier: Courier) -> None:
        courier.deliver(service.now())

    return {
        "review of alerts": (Watch(service).review, _REVIEW_EVERY),
        "report on sources": (partial(_report_sources, service), _REPORT_EVERY),
        "weekly work list": (partial(send_when_due, service), _REPORT_EVERY),
        **{f"delivery to {each.recipient.name}": (partial(deliver, each), _DELIVER_EVERY) for each in service.couriers},
    }


@contextmanager
def _repeating(jobs: Mapping[str, tuple[Job, float]], failing: dict[str, str]) -> Iterator[None]:
    """Run each job on a thread of its own, so that a slow mail server or a long analysis holds up nothing else."""
    stop = threading.Event()

    def repeat(name: str, job: Job, seconds: float) -> None:
        while not stop.wait(seconds):
            try:
                job()
            except Exception as error:
                if name not in failing:
                    log.exception("The %s failed, and will be tried again.", name)
                failing[name] = type(error).__name__
            else:
                failing.pop(name, None)

    threads = [threading.Thread(target=repeat, args=(name, *job), name=name, daemon=True) for name, job in jobs.items()]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        deadline = time.monotonic() + _JOB_GRACE
        for thread in threads:
            thread.join(deadline - time.monotonic())


def _report_sources(service: Service) -> None:
    now, latest = service.now(), service.folder.readings.latest()
    reports = []
    for name, source in service.sources().items():
        heard = last_heard(source.tags, latest)
        failing = sum(problem is not None for problem in source.tags.values())
        silence = max((now - heard).total_seconds(), 0.0) if heard else None
        reports.append(
            SourceHealth(
                name, source.connected, len(source.tags), failing, source.readings, silence, source.problem or ""
            )
        )
    service.folder.report_sources(reports)
