"""The service's own state, for supervisors and for Prometheus."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import get_args

from fastapi import APIRouter, Depends, Response
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor.plant.serving import PRIORITIES, Scope
from monitor.results.assessment import Status
from monitor.service.api.responses import Health
from monitor.service.api.sessions import Granted, may_read
from monitor.service.parts import Served, Service

router = APIRouter(tags=["health"])


@router.get("/health")
@router.head("/health", include_in_schema=False)  # As uptime checkers ask.
def health(service: Served, access: Granted) -> Health:
    """Always 200 while the service runs, since a restart mends none of its troubles. It needs no token."""
    troubles = service.own_troubles()
    return Health(status="degraded" if troubles else "ok", troubles=[] if access == "none" else troubles)


@router.get(
    "/metrics",
    dependencies=[Depends(may_read)],
    response_class=Response,
    responses={200: {"content": {"text/plain": {}}}},
)
def metrics(service: Served) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(_Metrics(service)), media_type="text/plain; version=0.0.4")


@dataclass(frozen=True)
class _Metrics(Collector):
    service: Service

    def collect(self) -> Iterable[Metric]:
        return [*_of_assets(self.service), *_of_alerts(self.service), *_of_parts(self.service)]


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float | None]) -> Metric:
    family = GaugeMetricFamily(f"monitor_{name}", meaning, labels=[label])
    for key, value in values.items():
        if value is not None:
            family.add_metric([key], value)
    return family


def _of_assets(service: Service) -> Iterator[Metric]:
    assets = service.assessments().items()
    statuses = GaugeMetricFamily("monitor_asset_status", "1 for the asset's status.", labels=["asset", "status"])
    for name, each in assets:
        for status in get_args(Status):
            statuses.add_metric([name, status], each.status == status)
    yield statuses
    performance = {name: each.performance.value for name, each in assets if each.performance}
    yield _gauges("asset_performance_ratio", "Measured over expected; 1 is as new.", "asset", performance)
    cleanliness = {name: each.fouling.cleanliness for name, each in assets}
    yield _gauges("asset_cleanliness_ratio", "Heat transfer over clean, for the deposit alone.", "asset", cleanliness)
    yield _gauges("asset_duty_watts", "Measured duty.", "asset", {name: each.duty for name, each in assets})
    resistance = {name: each.fouling.resistance for name, each in assets}
    yield _gauges("asset_fouling_resistance", "Fouling resistance in m2K/W.", "asset", resistance)
    loss = {name: each.loss.money_per_day.value for name, each in assets if each.loss and each.loss.money_per_day}
    yield _gauges("asset_loss_per_day", "What the asset's state costs, in the plant's currency.", "asset", loss)


def _of_alerts(service: Service) -> Iterator[Metric]:
    now = service.now()
    firing = Counter(
        (each.scope, each.priority)
        for each in service.alerts.listing()
        if each.state == "firing" and not each.shelved(now)
    )
    family = GaugeMetricFamily("monitor_alerts_firing", "Alerts firing and not shelved.", labels=["scope", "priority"])
    for scope in get_args(Scope):
        for priority in PRIORITIES:
            family.add_metric([scope, priority], firing[scope, priority])
    yield family
    waiting = {route: len(service.alerts.waiting(route)) for route in service.plant.alerts.notify}
    yield _gauges("notifications_waiting", "Messages not yet delivered.", "route", waiting)


def _of_parts(service: Service) -> Iterator[Metric]:
    sources, store, analysis = service.sources().items(), service.folder.health(), service.analyst.health()
    yield _gauges("source_connected", "1 while connected.", "source", {name: each.connected for name, each in sources})
    offsets = {name: each.clock_offset for name, each in sources}
    yield _gauges("source_clock_offset_seconds", "How far the server's clock is ahead.", "source", offsets)
    taken = CounterMetricFamily("monitor_source_readings", "Readings taken since the start.", labels=["source"])
    outages = CounterMetricFamily("monitor_source_outages", "Connections lost since the start.", labels=["source"])
    overflows = CounterMetricFamily("monitor_source_overflows", "Queues that dropped values.", labels=["source"])
    unfilled = CounterMetricFamily("monitor_source_unfilled", "Overflows not filled from history.", labels=["source"])
    for name, each in sources:
        overflows.add_metric([name], each.overflows)
        unfilled.add_metric([name], each.unfilled)
        taken.add_metric([name], each.readings)
        outages.add_metric([name], each.outages)
    yield from (taken, outages, overflows, unfilled)
    yield GaugeMetricFamily(
        "monitor_store_waiting_readings", "Readings on disk that wait for the store.", store.waiting
    )
    yield GaugeMetricFamily("monitor_store_free_bytes", "Room on the data folder's disk.", store.free_bytes)
    yield CounterMetricFamily("monitor_analysis_runs", "Analyses since the start.", analysis.runs)
    if analysis.last_run:
        ended = analysis.last_run.timestamp()
        yield GaugeMetricFamily("monitor_analysis_last_run_timestamp_seconds", "When the last analysis ended.", ended)
        yield GaugeMetricFamily("monitor_analysis_duration_seconds", "How long it took.", analysis.duration)
