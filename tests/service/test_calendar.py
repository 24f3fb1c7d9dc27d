from datetime import UTC, date, datetime
from urllib.parse import quote

import pytest
from icalendar import Calendar

from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment
from monitor.results.forecast import NextCleaning, WindowChoice
from monitor.service.api.calendar import feed

NOW = datetime(2026, 3, 1, 23, tzinfo=UTC)
PLANT = plant_from({"plant": {"name": "North", "timezone": "Europe/Kyiv"}})


def events(**cleanings):
    assessments = {
        name: Assessment(kind="exchanger", status="ok", next_cleaning=each) for name, each in cleanings.items()
    }
    return Calendar.from_ical(feed(PLANT, assessments, NOW)).walk("VEVENT")


def due(month, day, **fields):
    return NextCleaning(date=datetime(2026, month, day, 12, tzinfo=UTC), reason="Due.", **fields)


def test_an_event_keeps_its_identity_when_its_date_moves():
    [before], [after, other] = events(A=due(5, 1), B=None), events(A=due(5, 9), B=due(5, 9))
    assert (before.start, after.start, after.end) == (date(2026, 5, 1), date(2026, 5, 9), date(2026, 5, 10))
    assert before["uid"] == after["uid"] != other["uid"]


def test_an_overdue_cleaning_is_on_the_plants_today_and_a_windowed_one_in_its_window():
    july = datetime(2026, 7, 1, 12, tzinfo=UTC)
    window = WindowChoice(start=july, end=july, date=july, explanation="Take July.")
    overdue, windowed = events(A=due(1, 5, overdue=True), B=due(5, 1, window=window))
    assert (overdue.start, overdue["summary"]) == (date(2026, 3, 2), "Clean A (overdue)")
    assert windowed.start == date(2026, 7, 1)
    assert "Take July." in windowed["description"]


def test_with_no_cleaning_due_the_calendar_still_has_a_component_as_rfc_5545_demands():
    (zone,) = Calendar.from_ical(feed(PLANT, {}, NOW)).subcomponents
    (rule,) = zone.subcomponents
    assert (zone.name, "TZID" in zone, rule.name) == ("VTIMEZONE", True, "STANDARD")
    assert {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"} <= rule.keys()


def test_an_assets_name_stays_text():
    name = "ТО-1, east;\nEND:VEVENT"
    [event] = events(**{name: due(5, 1)})
    assert event["summary"] == f"Clean {name}"


def test_posted_readings_end_up_in_the_feed(serve):
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    scenario = sim.Scenario(sim.PLATE, sim.Steady(), sim.Linear(6e-7), start=today)
    run = sim.Scenario(**vars(scenario) | {"start": scenario.time(-40)}).run(40, every=7200)
    client = serve(plant_from(run.plant(cleaning={"fouling_limit": "4.2e-5 m2K/W"})))
    rows = [
        {"tag": tag, "time": time.isoformat(), "value": value}
        for tag, series in run.readings.items()
        for time, value in series.items()
    ]
    assert client.post("/api/v1/readings", json={"readings": rows}).is_success
    client.app.state.service.analyst.run()

    answer = client.get("/api/v1/calendar.ics")

    assert answer.headers["content-type"].startswith("text/calendar")
    [event] = Calendar.from_ical(answer.content).walk("VEVENT")
    assert 20 < (event.start - today.date()).days < 45
    assert event.start.isoformat() == client.get("/api/v1/assets/HX").json()["next_cleaning"]["date"][:10]


@pytest.mark.parametrize("name", ["North\nside", "North\r\nside", "North\rside", "North\n"])
def test_a_line_break_in_a_name_breaks_no_route(serve, name):
    asset = {"kind": "exchanger", "sensors": {"hot_in": name}}
    plant = plant_from({"plant": {"name": name}, "tags": {name: {"unit": "degC"}}, "assets": {name: asset}})
    client, path = serve(plant), quote(name)
    assert Calendar.from_ical(client.get("/api/v1/calendar.ics").content)["x-wr-calname"].startswith("Cleanings: North")
    [event] = events(**{name: due(5, 1)})
    assert event["summary"].split() == ["Clean", *name.split()]
    assert client.post(f"/api/v1/assets/{path}/cleanings", json={"time": "2025-01-01"}).status_code == 201
    for route in ("", "/series", "/series.csv", "/cleanings", "/doses", "/left-out"):
        assert client.get(f"/api/v1/assets/{path}{route}").status_code == 200
    for route in (f"/api/v1/tags/{path}/readings", "/api/v1/page/report", "/metrics"):
        assert client.get(route).status_code == 200
    assert f"api/v1/assets/{path}/series.csv" in client.get(f"/api/v1/page/asset?name={path}").text
