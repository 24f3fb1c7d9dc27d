"""The cleaning plan as an iCalendar feed."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from uuid import NAMESPACE_URL, uuid5

from fastapi import APIRouter, Response
from icalendar import Calendar, Event, Timezone, TimezoneStandard

from monitor.alerts.wording import one_line
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment
from monitor.results.forecast import NextCleaning
from monitor.service.parts import Served
from monitor.store.logbook import Entry

_REFRESH = timedelta(hours=12)

router = APIRouter(tags=["assets"])


class CalendarResponse(Response):
    media_type = "text/calendar"


@router.get("/calendar.ics", response_class=CalendarResponse)
def cleaning_calendar(service: Served) -> CalendarResponse:
    """All-day events for each asset's next cleaning, which moves with the forecast, and for the planned ones."""
    with service.folder.records.logbook.read() as entries:
        plans = [each for each in entries.standing(kind="cleaning", planned=True) if each.asset in service.plant.assets]
    return CalendarResponse(feed(service.plant, service.assessments(), service.now(), plans))


def feed(plant: Plant, assessments: Mapping[str, Assessment], now: datetime, plans: Sequence[Entry] = ()) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//monitor//Cleaning plan//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", one_line(f"Cleanings: {plant.site.name}"))
    calendar.add("refresh-interval", _REFRESH, parameters={"VALUE": "DURATION"})
    for name, assessment in assessments.items():
        if assessment.next_cleaning:
            calendar.add_component(_event(plant, name, assessment, assessment.next_cleaning, now))
    for plan in plans:
        calendar.add_component(_planned(plant, plan, now))
    if not calendar.subcomponents:
        calendar.add_component(_utc())
    return bytes(calendar.to_ical())


def _utc() -> Timezone:
    """A calendar must have a component (RFC 5545, 3.6), and this one shows nothing."""
    zone, rule = Timezone(), TimezoneStandard()
    zone.add("tzid", "UTC")
    rule.add("dtstart", datetime.fromisoformat("1970-01-01"))
    rule.add("tzoffsetfrom", timedelta(0))
    rule.add("tzoffsetto", timedelta(0))
    zone.add_component(rule)
    return zone


def _event(plant: Plant, name: str, assessment: Assessment, cleaning: NextCleaning, now: datetime) -> Event:
    """In the window, if there is one. An overdue cleaning stays on today, where it will be seen."""
    display, fouling = plant.display, assessment.fouling
    day = max(cleaning.clean_on, now).astimezone(plant.site.zone).date()
    latest = f"to {display.date(cleaning.latest)}" if cleaning.latest else "on"
    lines = [cleaning.advice, f"Nine times in ten it falls due from {display.date(cleaning.earliest)} {latest}."]
    if cleaning.window:
        lines.append(cleaning.window.explanation)
    if fouling.cleanliness is not None:
        band = display.band(fouling.cleanliness, fouling.cleanliness_low, fouling.cleanliness_high, "fraction")
        lines.append(f"Cleanliness: {band}.")
    if share := assessment.performance:
        lines.append(f"Performance: {display.band(share.value, share.low, share.high, 'fraction')}.")
    if assessment.loss and (money := assessment.loss.money_per_day):
        lines.append(f"Its present state costs {display.band(money.value, money.low, money.high, 'money')} a day.")
    summary = f"Clean {name}{' (overdue)' if cleaning.overdue else ''}"
    return _all_day(f"{plant.site.name}/{name}", day, summary, "\n".join(lines), "TENTATIVE", now)


def _planned(plant: Plant, plan: Entry, now: datetime) -> Event:
    day = (plan.start or now).astimezone(plant.site.zone).date()
    return _all_day(
        f"{plant.site.name}#{plan.record}", day, f"Clean {plan.asset} (planned)", plan.note, "CONFIRMED", now
    )


def _all_day(key: str, day: date, summary: str, description: str, status: str, now: datetime) -> Event:
    event = Event()
    # The same from one fetch to the next, so that a calendar moves the event and does not add another.
    event.add("uid", str(uuid5(NAMESPACE_URL, f"monitor:{key}")))
    event.add("dtstamp", now)
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(days=1))
    event.add("summary", summary)
    event.add("description", description)
    event.add("status", status)
    event.add("transp", "TRANSPARENT")
    return event
