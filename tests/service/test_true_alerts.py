"""Air in a simulated heater, with readings that come late or are left out. Days count from the record's start."""

from datetime import UTC, datetime, timedelta

import pytest

from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.service.alert_review import Watch
from monitor.store.reading_arrays import Reading

DAYS = 24
ASSET = "/api/v1/assets/HX"


class Heater:
    """Its record ends `late` days ago, and has air between the two days of `air`."""

    def __init__(self, serve, webhook, air, late=0):
        start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(days=DAYS + late)
        events = (sim.Air(*air, loss=0.4),) if air else ()
        self.scenario = sim.Scenario(sim.STEAM_HEATER, load=sim.Steady(), events=events, start=start)
        self.run, self._serve, self._webhook = self.scenario.run(DAYS, every=600), serve, webhook
        self._plant = self.run.plant() | {"alerts": {"notify": {"hook": {"url": webhook.url}}, "clear": "0 s"}}
        self._plant["tags"]["other"] = {"unit": "degC"}
        self.restart()

    def restart(self):
        self.client = self._serve(plant_from(self._plant))
        self.service = self.client.app.state.service

    def deliver(self, since, until):
        table = self.run.table
        rows = table[(table.index >= self.scenario.time(since)) & (table.index < self.scenario.time(until))]
        self.service.folder.readings.append_series(dict(rows.items()))
        return self.announced()

    def leave_out(self, since, until=None):
        period = {
            "start": self.scenario.time(since).isoformat(),
            "end": until and self.scenario.time(until).isoformat(),
        }
        self.client.post(f"{ASSET}/left-out", json=period).raise_for_status()
        return self.announced()

    def announced(self):
        self.service.analyst.run()
        Watch(self.service).review()
        self.service.couriers[0].deliver(self.service.now())
        return [each["title"].split("]")[0][1:] for each in self._webhook.received if "air binding" in each["title"]]


@pytest.fixture
def heater(serve, webhook):
    return lambda air=None, late=0: Heater(serve, webhook, air, late)


@pytest.mark.parametrize(("late", "beside_live_tags"), [(2, False), (2, True), (30, False)])
def test_an_export_that_always_comes_late_alerts_and_clears(heater, late, beside_live_tags):
    unit = heater(air=(21.2, 22.5), late=late)
    if beside_live_tags:
        unit.service.folder.readings.append([Reading("other", unit.service.now(), 5.0)])
    assert unit.deliver(0, 21) == []
    unit.restart()
    assert unit.deliver(21, 22) == ["High"]
    assert unit.deliver(22, 23) == ["High", "All clear"]


def test_a_fault_at_the_end_of_the_first_export_is_told_when_the_next_bears_it_out(heater):
    unit = heater(air=(21.2, 30), late=2)
    assert unit.deliver(0, 22) == []
    assert unit.deliver(20, 22) == []
    assert unit.deliver(22, 23) == ["High"]


def test_last_years_history_imported_in_parts_alerts_nobody(heater):
    unit = heater(air=(21.2, 30), late=365)
    assert [unit.deliver(*days) for days in ((0, 21), (21, 22), (22, 23))] == [[]] * 3


def test_leaving_out_a_live_fault_is_no_all_clear_and_the_unit_is_not_normal(heater):
    unit = heater(air=(23.2, 30))
    assert unit.deliver(0, 23.6) == ["High"]
    assert unit.leave_out(23) == unit.deliver(23.6, DAYS) == ["High"]
    (alert,) = unit.client.get("/api/v1/alerts").json()["alerts"]
    assert (alert["state"], alert["judged"], unit.client.get(ASSET).json()["status"]) == ("firing", False, "no_data")
    assert "Not being judged" in unit.client.get("/api/v1/page/alerts").text
    unit.client.delete(f"{ASSET}/left-out/1")
    assert unit.announced() == ["High"]
    assert unit.client.get("/api/v1/alerts").json()["alerts"][0]["judged"]


@pytest.mark.parametrize(("vented", "announced"), [(23.4, ["High", "All clear"]), (30, ["High"])])
def test_after_the_period_only_hours_of_sound_running_clear_the_alert(heater, vented, announced):
    unit = heater(air=(23.1, vented))
    assert unit.deliver(0, 23.35) == unit.leave_out(23, 23.5) == ["High"]
    assert unit.deliver(23.35, 23.55) == ["High"]
    assert unit.deliver(23.55, DAYS) == announced


def test_a_unit_left_out_with_no_end_shows_as_not_being_judged_everywhere(heater):
    unit = heater()
    unit.deliver(0, DAYS)
    unit.leave_out(22)
    for view in ("plant", "asset?name=HX", "report"):
        page = unit.client.get(f"/api/v1/page/{view}").text
        assert ("Not being judged" in page, "Normal" in page, "Waiting for readings" in page) == (True, False, False)
    assert unit.service.folder.results.assessment("HX").status == "no_data"  # Grafana is given this one.
    assert unit.client.get(ASSET).json()["left_out"] is True
    plant = plant_from(unit.run.plant(left_out=[{"from": unit.scenario.time(22).isoformat()}]))
    assert dict(assess_plant(plant, unit.run.readings))["HX"].assessment.status == "no_data"
    unit.leave_out(22, 23)
    assert unit.client.get(ASSET).json()["status"] == "ok"


def test_a_period_counts_from_its_start_whether_or_not_a_reading_has_come_since(heater):
    unit = heater()
    unit.deliver(0, 23.9)
    unit.leave_out(24.5)
    assert unit.client.get(ASSET).json()["status"] == "ok"
    unit.service.now.skip(hours=13)
    assert unit.client.get(ASSET).json()["status"] == "no_data"
