"""Closing an alert, and what the readings after that make of the repair."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from monitor.alerts.model import Alert
from monitor.alerts.repairs import Wait, causes_of, check_repair, wait_for
from monitor.demo import simulator as sim
from monitor.demo.boiler_house import BoilerHouse
from monitor.plant.loading import load_plant, plant_from
from monitor.results.findings import Finding
from monitor.service.alert_review import Watch
from tests.fixtures.repairing import AIR, REPAIR, AiredHeater

CLOSE = "/api/v1/alerts/1/close"
VENTED = {"found": "air_binding", "note": "New vent", "cost": 380}


@pytest.fixture
def heater(serve, webhook):
    return lambda *events: AiredHeater(serve, *events, alerts={"notify": {"hook": {"url": webhook.url}}})


def openings(webhook):
    return [each["title"].split("]")[0][1:] for each in webhook.received]


def kinds(unit):
    return [each["kind"] for each in unit.client.get("/api/v1/logbook").json()["entries"]]


def test_a_repair_is_not_known_while_the_unit_stands_and_is_confirmed_once_it_has_run(heater, webhook):
    unit = heater(sim.Air(AIR, REPAIR, loss=0.4), sim.Stop(REPAIR, 17))
    for _ in range(2):
        assert unit.client.post(CLOSE, json=VENTED).json()["state"] == "resolved"
    assert (unit.until(17).repair.outcome, openings(webhook)) == ("not_yet_known", ["High"])
    assert (unit.until(17.6).repair.outcome, openings(webhook)) == ("confirmed", ["High", "All clear"])
    assert kinds(unit) == ["repair", "repair_confirmed"]
    (repair,) = unit.service.folder.records.repairs("HX")
    assert (repair.alert, repair.cost, repair.time, repair.outcome) == (1, 380, unit.time(REPAIR), "confirmed")
    assert abs(repair.start - unit.time(AIR)) < timedelta(hours=3)


def test_a_fault_that_stays_reopens_its_alert_but_not_on_hours_that_are_left_out(heater, webhook):
    unit = heater(sim.Air(AIR, 17, loss=0.4))
    unit.client.post("/api/v1/alerts/1/acknowledge")
    unit.client.post(CLOSE, json={"found": "nothing"})
    period = {"start": unit.time(REPAIR).isoformat(), "end": unit.time(16.5).isoformat()}
    unit.client.post("/api/v1/assets/HX/left-out", json=period)
    assert unit.until(16.6).awaits_readings
    alert = unit.until(17)
    assert (alert.id, alert.state, alert.acknowledged, alert.repair.outcome) == (1, "firing", None, "failed")
    assert webhook.received[1]["message"].startswith("This was closed, but")
    assert "Reopened" in unit.client.get("/api/v1/page/logbook").text

    unit.client.post(CLOSE, json=VENTED)
    unit.until(17.5)
    assert [each.outcome for each in unit.service.folder.records.repairs("HX")] == ["failed", "confirmed"]
    assert openings(webhook) == ["High", "High", "All clear"]
    named = unit.client.get("/api/v1/logbook").json()["named_causes"]
    assert named == [{"cause": "air_binding", "closed": 1, "same": 1, "other": 0, "nothing": 0}]


def test_a_mistaken_close_is_refused_edited_or_withdrawn(heater):
    unit = heater(sim.Air(AIR, 17, loss=0.4))
    for body, field in (
        ({"found": "air binding"}, "found"),
        (VENTED | {"cost": -1}, "cost"),
        (VENTED | {"time": unit.time(17).isoformat()}, "time"),
    ):
        assert [each["field"] for each in unit.client.post(CLOSE, json=body).json()["mistakes"]] == [field]
    early = unit.client.post(f"{CLOSE}?ask=true", json=VENTED | {"time": unit.time(10).isoformat()})
    assert (early.status_code, "before the fault began" in early.text, kinds(unit)) == (409, True, [])

    entry = f"/api/v1/logbook/{unit.client.post(CLOSE, json=VENTED).json()['repair']['record']}"
    unit.client.patch(entry, json={"found": "bypass"})
    assert (unit.service.alerts.alert(1).repair.found, unit.service.alerts.alert(1).repair.cost) == ("bypass", 380)
    assert unit.client.get("/api/v1/logbook").json()["named_causes"][0]["other"] == 1
    unit.client.delete(entry)
    assert (unit.until(16.1).state, unit.service.folder.records.repairs("HX")) == ("firing", [])


@pytest.mark.parametrize(("gone", "state", "outcome"), [(True, "resolved", "confirmed"), (False, "firing", "failed")])
def test_a_trouble_of_the_monitor_that_is_closed_is_looked_at_again(serve, gone, state, outcome):
    client = serve(plant_from({"alerts": {"hold": "0 s"}}))
    service = client.app.state.service
    service.failing_jobs["report on sources"] = "OSError"
    Watch(service).review()
    client.post(CLOSE, json={"found": "other"}).raise_for_status()
    Watch(service).review()
    if gone:
        service.failing_jobs.clear()
    service.now.skip(minutes=16)
    Watch(service).review()
    assert [(each.state, each.repair.outcome) for each in service.alerts.listing()] == [(state, outcome)]


NOON = datetime(2026, 1, 10, 12, tzinfo=UTC)


def after(hours):
    return None if hours is None else NOON + timedelta(hours=hours)


@pytest.mark.parametrize(
    ("cause", "tags", "start", "end", "hours", "outcome"),
    [
        ("sensor_fault", ["T1"], -20, None, 11, "not_yet_known"),
        ("sensor_fault", ["T1"], -20, None, 12, "failed"),
        ("sensor_fault", ["T1"], -20, -2, 0, "not_yet_known"),
        ("sensor_fault", ["T1"], -20, 1, 6, "confirmed"),
        ("sensor_fault", ["T1"], -20, 30, 50, "failed"),  # Something else ended it later.
        ("sensor_fault", ["T1"], 3, None, 6, "failed"),  # It came back.
        ("sensor_fault", ["T1"], 40, None, 50, "confirmed"),  # That is a new fault.
        ("sensor_fault", ["T2"], -20, None, 12, "confirmed"),
        ("sensor_fault", ["T2"], -20, None, 6, "not_yet_known"),
        ("bypass", [], -22, None, 12, "failed"),  # The same fault under another name.
        ("bypass", [], -200, None, 12, "confirmed"),
    ],
)
def test_only_the_same_fault_in_the_hours_after_the_repair_counts_against_it(cause, tags, start, end, hours, outcome):
    words = {"summary": "", "action": "", "evidence": []}
    about = {"scope": "plant", "subject": "HX", "cause": "sensor_fault", "tags": ["T1"], "alternatives": ["bypass"]}
    alert = Alert(id=1, raised=NOON, priority="high", start=after(-20), **about, **words)
    finding = Finding(cause=cause, tags=tags, start=after(start), end=after(end), **words)
    assert check_repair(alert, NOON, [finding], [after(each) for each in range(hours)], Wait(6, 12)).outcome == outcome


def test_every_kind_has_causes_to_offer_and_a_wait_for_each():
    plant = load_plant(Path(__file__).parents[2] / "config/equipment.yaml")
    for name, asset in plant.assets.items():
        causes = causes_of(asset, plant.context(name))
        waits = [wait_for(cause, asset, plant.context(name)) for cause in causes]
        assert len(causes) > 1 and all(6 <= each.to_confirm <= each.to_decide < 400 for each in waits), name


def test_the_wait_outlasts_the_span_over_which_a_fault_is_judged():
    plant = plant_from(BoilerHouse(NOON).plant("opc.tcp://127.0.0.1:4840"))

    def wait(asset, cause):
        return wait_for(cause, plant.assets[asset], plant.context(asset))

    assert wait("SH-01", "air_binding").to_decide < 12
    assert wait("B-02", "excess_air").to_decide > 48
    assert wait("MAIN-01", "insulation_damage").to_decide > 72
    assert wait("HX-01", "fouling").to_confirm > 24
