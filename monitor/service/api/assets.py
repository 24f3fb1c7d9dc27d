"""The plant and its assets. These routes only read stored results."""

import math
from datetime import datetime
from urllib.parse import quote

import pandas as pd
from fastapi import APIRouter, Response

from monitor import __version__
from monitor.district.summary import district_of
from monitor.plant.report import PlantReport
from monitor.results.assessment import Assessment
from monitor.service.api.inputs import AssetName, Span
from monitor.service.api.responses import AssetSummary, PlantSummary, Sensor, Series
from monitor.service.page.verdicts import Verdict, ranked
from monitor.service.parts import Served, Service, Step, last_heard

router = APIRouter(tags=["assets"])


@router.get("/plant")
def plant_summary(service: Served) -> PlantSummary:
    """The plant, with one line for each asset, those that most need a look first."""
    site, latest = service.plant.site, service.folder.readings.latest()
    newest = {name: last_heard(tags, latest) for name, tags in service.tags_of.items()}
    assessments = service.assessments()
    return PlantSummary(
        name=site.name,
        timezone=site.timezone,
        currency=site.currency,
        version=__version__,
        time=service.now(),
        analysed=service.analyst.health().last_run,
        analysis_every=service.plant.analysis.every,
        assets=[_summary(service, verdict, newest[verdict.name]) for verdict in ranked(assessments)],
        district=district_of(assessments),
    )


@router.get("/assets")
def all_assets(service: Served) -> PlantReport:
    """Every asset's result, as `monitor analyze --json` prints it."""
    return PlantReport.of(service.plant, service.assessments())


@router.get("/assets/{id:name}/series")
def series(name: AssetName, span: Span, service: Served, step: Step = "day") -> Series:
    """The asset's figures over time. Hourly ones are kept for the last 30 days."""
    frame = _series(service, name, step, span)
    rows = zip(frame.index.to_pydatetime(), frame.to_numpy().tolist(), strict=True)
    listed = [{"time": time, **dict(zip(frame.columns, values, strict=True))} for time, values in rows]
    return Series.model_validate({"asset": name, "step": step, "series": listed})


@router.get("/assets/{id:name}/series.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
def series_as_csv(name: AssetName, span: Span, service: Served, step: Step = "day") -> Response:
    """The same as a file. It holds times and numbers only, so a spreadsheet finds nothing in it to run."""
    text = _series(service, name, step, span).to_csv(index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")
    file = "".join(each if each.isalnum() or each in " -()" else "_" for each in name)
    disposition = f"attachment; filename*=UTF-8''{quote(file)}.csv"
    return Response(text, media_type="text/csv", headers={"Content-Disposition": disposition})


# A name may hold slashes, so this route takes every path under /assets that no earlier one has taken.
@router.get("/assets/{id:name}")
def one_asset(name: AssetName, service: Served) -> Assessment:
    """One asset's result. Before its first analysis the status is `no_data`."""
    return service.assessment(name)


def _series(service: Service, name: str, step: Step, span: Span) -> pd.DataFrame:
    """With every column that the asset's charts name, even before there is anything in it."""
    frame = service.series(name, step, *span).replace([math.inf, -math.inf], math.nan)
    charts = service.plant.assets[name].charts
    drawn = [column for chart in charts for column in (chart.measured, chart.expected, *(chart.band or ())) if column]
    return frame.reindex(columns=list(dict.fromkeys([*drawn, *frame])))


def _summary(service: Service, verdict: Verdict, newest: datetime | None) -> AssetSummary:
    name, assessment = verdict.name, verdict.assessment
    asset = service.plant.assets[name]
    return AssetSummary(
        id=name,
        kind=asset.kind,
        description=asset.description,
        details=dict(service.plant.details(name)),
        status=assessment.status,
        priority=verdict.findings[0].priority if verdict.findings else None,
        headline=verdict.why or None,
        money_per_day=verdict.money.value if verdict.money else None,
        performance=assessment.performance.value if assessment.performance else None,
        next_cleaning=assessment.next_cleaning.date if assessment.next_cleaning else None,
        clean_on=assessment.next_cleaning.clean_on if assessment.next_cleaning else None,
        cleanliness=assessment.fouling.cleanliness,
        last_reading=newest,
        stale=newest is None or service.now() - newest > service.stale_after(name),
        sensors=[
            Sensor(role=role, label=asset.roles[role].label, tag=each.tag, unit=each.unit.symbol)
            for role, each in service.plant.context(name).sensors.items()
        ],
        charts=list(asset.charts),
    )
