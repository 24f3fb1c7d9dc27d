"""The page's views, as HTML that its scripts put in place. What a reader changes goes through the API instead."""

from dataclasses import replace
from datetime import timedelta

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from monitor.district.summary import district_of
from monitor.results.series import AssetAnalysis
from monitor.service.api.accounts import price_warnings, stored_accounts
from monitor.service.api.inputs import unknown
from monitor.service.page.district_picture import picture_of
from monitor.service.page.drawing import TREND_DAYS, trend_line
from monitor.service.page.instruments import LiveReadings, by_role, silent_assets
from monitor.service.page.listing import listed
from monitor.service.page.logbook_view import logged_of
from monitor.service.page.plots import HOURLY_DAYS, plots_of
from monitor.service.page.report import MOST_IN_DETAIL, render_report
from monitor.service.page.signatures import signatures_of
from monitor.service.page.verdicts import Standing, Verdict, ranked
from monitor.service.page.visit import Visit
from monitor.units import WEEK_IN_DAYS

router = APIRouter(prefix="/page", include_in_schema=False, default_response_class=HTMLResponse)

_PERIODS = {"week": WEEK_IN_DAYS, "month": 30, "year": 365, "all": None}
_ASSETS_A_PAGE, _TAGS_A_PAGE = 40, 100


@router.get("/plant")
def plant_view(visit: Visit, find: str = "", page: int = 1) -> str:
    service = visit.service
    assets, assessments = service.plant.assets, service.assessments()
    standing, district = Standing(ranked(assessments)), district_of(assessments)
    worst = set(district.worst if district else ())

    def words(verdict: Verdict) -> tuple[str, ...]:
        asset, dosed = assets[verdict.name], "surfactant" * bool(verdict.assessment.dosing)
        marks = dosed, "worst" * (verdict.name in worst), "outage" * bool(verdict.assessment.outage)
        details = service.plant.details(verdict.name).values()
        return verdict.name, verdict.title, asset.description, asset.kind, *marks, *details

    def trend(verdict: Verdict) -> str:
        since = (verdict.assessment.time or service.now()) - timedelta(days=TREND_DAYS)
        return trend_line(service.series(verdict.name, "day", since))

    listing = listed(standing.verdicts, words, find, page, _ASSETS_A_PAGE)
    trends = {verdict.name: trend(verdict) for verdict in listing.shown}
    silent = silent_assets(service)
    if district and len(silent) < district.stations / 2:  # A few meters are always late, and a dead one has a finding.
        silent = {name: time for name, time in silent.items() if name not in service.plant.stations}
    return visit.view(
        "plant",
        standing=standing,
        listing=listing,
        trends=trends,
        silent=silent,
        district=district,
        picture=district and picture_of(district, standing.verdicts, visit.display),
    )


@router.get("/asset")
def asset_view(visit: Visit, name: str = "", period: str = "") -> str:
    service = visit.service
    if name not in service.plant.assets:
        return visit.view("missing", message=unknown("asset", name, service.plant.assets))
    asset, verdict = service.plant.assets[name], Verdict(name, service.assessment(name))
    daily = service.series(name, "day")
    if period not in _PERIODS:
        # What needs someone today came on within hours, and would be a speck in a year. So would a single run.
        brief = verdict.need == "high" or len(daily) <= WEEK_IN_DAYS or asset.cleaning_terms.after_each_run
        period = "week" if brief else "all"
    days = _PERIODS[period]
    analysis = AssetAnalysis(verdict.assessment, daily)
    if days and days <= HOURLY_DAYS:
        analysis = replace(analysis, hourly=service.series(name, "hour"))
    live, records = LiveReadings(service, verdict.findings, visit.units), service.folder.records
    context = records.context(service.plant, name)
    return visit.view(
        "asset",
        asset=asset,
        verdict=verdict,
        unplaced=by_role(context.instruments, live, visit.units),
        silent=silent_assets(service),
        periods=_PERIODS,
        period=period,
        plots=plots_of(asset, analysis, visit.display, days, context.left_out),
        signatures=signatures_of(asset, daily, visit.display),
        left_out=[*service.plant.context(name).left_out, *records.left_out(name)],
        logged=logged_of(service, name),
    )


@router.get("/instruments")
def instruments_view(visit: Visit, find: str = "", page: int = 1) -> str:
    service, plant = visit.service, visit.service.plant
    live = LiveReadings(service, (alert for alert in service.alerts.listing() if not alert.resolved), visit.units)
    labels = {tag: asset.roles[role].label for asset in plant.assets.values() for role, tag in asset.sensors.items()}
    suspect = live.suspect()

    def words(tag: str) -> tuple[str, ...]:
        return tag, plant.tags[tag].description, labels.get(tag, ""), *live.assets_of(tag)

    listing = listed(sorted(live, key=lambda tag: tag not in suspect), words, find, page, _TAGS_A_PAGE)
    return visit.view("instruments", listing=listing, readings=live, labels=labels, suspect=len(suspect))


@router.get("/report")
def report(visit: Visit) -> HTMLResponse:
    service = visit.service
    analyses = {
        verdict.name: AssetAnalysis(verdict.assessment, service.series(verdict.name, "day"))
        if place < MOST_IN_DETAIL
        else AssetAnalysis(verdict.assessment)
        for place, verdict in enumerate(ranked(service.assessments()))
    }
    left_out = {
        name: service.folder.records.context(service.plant, name).left_out for name in list(analyses)[:MOST_IN_DETAIL]
    }
    disposition = f'attachment; filename="report-{visit.display.date(service.now())}.html"'
    accounts = stored_accounts(service, (None, None), visit.display)
    document = render_report(service.plant, analyses, visit.display, left_out, accounts, price_warnings(service))
    return HTMLResponse(document, headers={"Content-Disposition": disposition})
