"""The trend view: which tags are asked for, over which range, and the links that change either."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from monitor.errors import InputError
from monitor.plant_schema.instruments import RATES
from monitor.service.api.inputs import unknown, zoned
from monitor.service.page.instruments import LiveReadings
from monitor.service.page.links import MOST_TAGS, TagLinks, clock_time
from monitor.service.page.plots import episodes_of
from monitor.service.page.trends import MOST_READINGS, plots_of, read_trace
from monitor.service.page.visit import Visit
from monitor.service.parts import Service, last_heard
from monitor.store.database import StoreError

router = APIRouter(prefix="/page", include_in_schema=False, default_response_class=HTMLResponse)

_PERIODS = {"hour": timedelta(hours=1), "day": timedelta(days=1), "week": timedelta(weeks=1),
            "month": timedelta(days=30), "year": timedelta(days=365)}  # fmt: skip
_YEARS = range(1971, 2200)
_LONG_AGO = timedelta(hours=12)  # A shorter silence is news, and must show as a gap.
_MOST_SUGGESTED = 2000


@dataclass(frozen=True)
class _Address:
    links: TagLinks
    tags: list[str]
    asset: str
    settings: dict[str, str]
    """`period`, or `from` and `to`; and `rates`."""

    def with_tags(self, tags: Sequence[str]) -> str:
        return self.links.trend(tags, self.asset, **self.settings)

    def with_setting(self, **changed: str) -> str:
        return self.links.trend(self.tags, self.asset, **self.settings | changed)

    def over(self, period: str = "", span: tuple[datetime, datetime] | None = None) -> str:
        start, end = (clock_time(each, self.links.plant) for each in span) if span else ("", "")
        return self.with_setting(**{"period": period, "from": start, "to": end})


def _bound(text: str, service: Service) -> datetime | None:
    try:
        time = zoned(datetime.fromisoformat(text), service) if text else None
    except ValueError:
        time = None
    if text and (time is None or time.year not in _YEARS):
        raise InputError(f"'{text[:40]}' is not a time between 1971 and 2200, such as 2026-01-31 14:00.")
    return time


def _span(service: Service, tags: list[str], period: str, since: str, until: str) -> tuple[datetime, datetime]:
    """With no end it runs to the present, or to the last reading if the readings stopped long ago."""
    start, end, now = _bound(since, service), _bound(until, service), service.now()
    newest = last_heard(tags, service.folder.readings.latest()) or now
    stopped = now - newest > _LONG_AGO and (start is None or start < newest)
    end = end or (newest if stopped else max(now, newest))
    start = start or end - _PERIODS[period]
    if start >= end:
        raise InputError("The range must start before it ends.")
    return start, end


def _asset_shown(tags_of: Mapping[str, Iterable[str]], tags: list[str], named: str) -> str:
    """The one that the address names while it has a tag here, or else the first tag's; empty if that is not clear.

    A tag that several assets share does not count for one of them while another has more on show.
    """
    if not tags:
        return named if named in tags_of else ""
    asked = frozenset(tags)
    shown = {name: here for name, own in tags_of.items() if (here := asked.intersection(own))}
    sets = set(shown.values())
    fitting = [name for name, own in shown.items() if not any(own < other for other in sets)]
    if named in fitting:
        return named
    first = next((users for tag in tags if (users := [name for name in fitting if tag in shown[name]])), [])
    return first[0] if len(first) == 1 else ""


@router.get("/trend")
def trend_view(
    visit: Visit,
    tag: Annotated[Sequence[str], Query()] = (),
    asset: str = "",
    period: str = "",
    since: Annotated[str, Query(alias="from")] = "",
    until: Annotated[str, Query(alias="to")] = "",
    rates: str = "",
) -> str:
    service, plant, display = visit.service, visit.service.plant, visit.display
    asked = [name for name in dict.fromkeys(each if each in plant.tags else each.strip() for each in tag) if name]
    remarks = [unknown("tag", name, plant.tags) for name in [each for each in asked if each not in plant.tags][:3]]
    tags = [name for name in asked if name in plant.tags]
    if len(tags) > MOST_TAGS:
        tags, remarks = tags[:MOST_TAGS], [*remarks, f"A trend shows at most {MOST_TAGS} tags. Take one off first."]
    asset = _asset_shown(service.tags_of, tags, asset)
    period = period if period in _PERIODS else "day"
    try:
        span = _span(service, tags, period, since, until)
    except InputError as error:
        span, since, until, remarks = _span(service, tags, period, "", ""), "", "", [*remarks, str(error)]

    traces = []
    try:
        for name in tags:
            most = MOST_READINGS // len(tags)
            traces.append(
                read_trace(service.folder.readings, name, plant.tags[name], span, most, visit.units, bool(rates))
            )
    except StoreError as error:
        remarks.append(f"The readings cannot be fetched now. {error}")

    settings = {"period": "" if since else period, "from": since, "to": until, "rates": rates and "yes"}
    findings = service.assessment(asset).findings if asset else []
    left_out = service.folder.records.context(plant, asset).left_out if asset else ()
    sensors = plant.context(asset).sensors if asset else {}
    labels = {each.tag: plant.assets[asset].roles[role].label for role, each in sensors.items()}
    values: dict[str, Any] = {
        "address": _Address(TagLinks(plant, service.now()), tags, asset, settings),
        "plots": plots_of(traces, span, episodes_of(findings, left_out, span, display), display),
        "traces": {trace.tag: trace for trace in traces},
        "live": LiveReadings(service, [each for each in findings if each.end is None], visit.units),
        "totals": any(plant.tags[name].unit.quantity in RATES for name in tags),
        "suggested": list(plant.tags)[:_MOST_SUGGESTED],
        "long": span[1] - span[0] > 3 * _PERIODS["day"],
    }
    return visit.view("trend", span=span, periods=_PERIODS, remarks=remarks, labels=labels, **values)
