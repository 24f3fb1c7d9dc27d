"""From stored results and the health of the parts to alerts. Results are planted, so each case is exact."""

from datetime import timedelta

import pandas as pd
import pytest

from monitor.collect.health import SourceHealth
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment
from monitor.results.findings import Finding
from monitor.service.alert_review import Watch
from monitor.service.analyst import AnalysisHealth
from monitor.store.reading_arrays import Reading

TAGS = ("HX_hot_in", "HX_cold_in")


class Rig:
    def __init__(self, serve, webhook):
        data = sim.Scenario().run(days=1).plant() | {
            "sources": {"plc": {"opcua": "opc.tcp://127.0.0.1:4840"}},
            "alerts": {"notify": {"hook": {"url": webhook.url}}},
        }
        data["assets"]["TWIN"] = data["assets"]["HX"]
        for name in TAGS:
            data["tags"][name] |= {"source": "plc", "node": f"ns=2;s={name}"}
        self._start, self._webhook = lambda: serve(plant_from(data)), webhook
        self.restart()
        self.source(connected=True)

    def restart(self):
        self.client = self._start()
        self.service = self.client.app.state.service
        # No schedule runs here, so stand in for an analyst that keeps up.
        self.service.analyst.health = lambda: AnalysisHealth(runs=1, last_run=self.service.now())
        self.source(connected=False)

    def source(self, *, connected, problem=None, bad=()):
        tags = dict.fromkeys(TAGS) | dict.fromkeys(bad, "BadSensorFailure")
        health = SourceHealth("", connected, self.service.now(), problem, 0, 0, 0.0, tags)
        self.service.sources = lambda: {"plc": health}

    def finding(self, cause, *tags, days_ago=0.1):
        start = self.service.now() - timedelta(days=days_ago)
        return Finding(cause=cause, start=start, summary="s", evidence=[], action="a", tags=tags, priority="high")

    def result(self, *findings, status=None, asset="HX"):
        assessment = Assessment(
            kind="exchanger", status=status or ("attention" if findings else "ok"), findings=findings
        )
        with self.service.folder.results.write() as ledger:
            ledger.set_assessment(asset, assessment.model_dump_json())

    def wait(self, minutes):
        """Review now and after that long, and give the causes that are firing."""
        for skipped in (0, minutes):
            self.service.now.skip(minutes=skipped)
            Watch(self.service).review()
        self.service.couriers[0].deliver(self.service.now())
        return [each["cause"] for each in self.client.get("/api/v1/alerts?state=firing").json()["alerts"]]

    @property
    def sent(self):
        return [each["title"].replace("Simulated plant, ", "") for each in self._webhook.received]


@pytest.fixture
def rig(serve, webhook):
    return Rig(serve, webhook)


def test_a_lost_source_is_one_alert_and_its_silent_sensors_none_even_just_after_it_is_back(rig):
    rig.source(connected=False, problem="Connection refused.")
    rig.result(*[rig.finding("sensor_fault", tag) for tag in TAGS])
    assert rig.wait(6) == ["source_lost"]
    rig.source(connected=True)
    assert rig.wait(60) == []
    assert rig.sent == ["[High] monitor, plc: source lost", "[All clear] monitor, plc: source lost"]
    assert rig.wait(181) == ["sensor_fault"] * 2


def test_a_lost_source_hides_no_fault_of_a_sensor_on_another_and_clears_no_alert(rig):
    rig.result(rig.finding("air_binding"))
    rig.wait(1)
    rig.source(connected=False, problem="Connection refused.")
    rig.result(rig.finding("sensor_fault", "HX_cold_out"))
    assert sorted(rig.wait(600)) == ["air_binding", "sensor_fault", "source_lost"]


def test_a_sensor_that_two_assets_share_is_one_alert_until_neither_sees_its_fault(rig):
    for asset in ("HX", "TWIN"):
        rig.result(rig.finding("sensor_fault", TAGS[0]), asset=asset)
    assert rig.wait(1) == ["sensor_fault"]
    (alert,) = rig.client.get("/api/v1/alerts?asset=TWIN").json()["alerts"]
    assert alert["evidence"] == ["Seen at TWIN too: s"]
    rig.result()
    assert rig.wait(60) == ["sensor_fault"]
    rig.result(asset="TWIN")
    assert rig.wait(60) == []
    assert [title.split("]")[0] for title in rig.sent] == ["[High", "[All clear"]


def test_assets_that_each_suspect_a_sensor_of_their_own_too_keep_their_own_alerts(rig):
    rig.result(rig.finding("sensor_fault", TAGS[0], "HX_hot_out"))
    rig.result(rig.finding("sensor_fault", TAGS[0], "HX_cold_out"), asset="TWIN")
    assert rig.wait(1) == ["sensor_fault"] * 2


def test_a_tag_of_bad_quality_is_one_alert_which_grows_urgent_when_the_analysis_misses_it(rig):
    rig.source(connected=True, bad=TAGS[:1])
    assert rig.wait(6) == ["tags_unread"]
    rig.result(rig.finding("sensor_fault", TAGS[0]))
    assert rig.wait(60) == ["tags_unread"]
    rig.source(connected=True)
    assert rig.wait(60) == []
    assert rig.sent == [f"[{each}] monitor, plc: tags unread (HX_hot_in)" for each in ("Low", "High", "All clear")]


def test_a_tag_that_has_long_been_unread_does_not_hide_the_next(rig):
    rig.source(connected=True, bad=TAGS[:1])
    rig.wait(6)
    rig.source(connected=True, bad=TAGS)
    rig.wait(6)
    assert rig.sent == [f"[Low] monitor, plc: tags unread ({tag})" for tag in TAGS]


def test_the_alert_of_an_asset_that_is_taken_out_does_not_claim_that_the_fault_has_ended(rig, serve, webhook):
    rig.result(rig.finding("air_binding"))
    rig.wait(1)
    rig.client = serve(plant_from({"alerts": {"notify": {"hook": {"url": webhook.url}}}}))
    rig.service = rig.client.app.state.service
    assert rig.wait(60) == []
    assert webhook.received[-1]["message"].startswith("Its asset has left the plant file")


def test_a_trouble_keeps_the_time_at_which_it_began(rig):
    rig.result(status="error")
    rig.wait(600)
    (alert,) = rig.service.alerts.listing()
    assert alert.start == alert.raised


def test_a_restart_does_not_clear_a_lost_source_before_it_has_been_tried(rig):
    rig.source(connected=False, problem="Connection refused.")
    rig.wait(6)
    rig.restart()
    assert rig.wait(60) == ["source_lost"]
    assert len(rig.sent) == 1


def test_an_asset_whose_source_is_long_lost_does_not_look_ok(rig):
    rig.result()
    rig.service.folder.readings.append([Reading(TAGS[0], rig.service.now(), 90.0)])
    rig.source(connected=False, problem="Connection refused.")
    assert rig.client.get("/api/v1/assets/HX").json()["status"] == "ok"
    assert rig.client.get("/health").json()["status"] == "degraded"
    rig.service.now.skip(minutes=61)
    asset = next(each for each in rig.client.get("/api/v1/plant").json()["assets"] if each["id"] == "HX")
    assert (asset["status"], asset["stale"]) == ("no_data", True)
    assert "'plc' is lost" in asset["headline"]


@pytest.mark.parametrize(("status", "others"), [("error", ["analysis_failing"]), ("no_data", [])])
def test_an_asset_that_cannot_be_judged_keeps_its_alert(rig, status, others):
    rig.result(rig.finding("air_binding"))
    rig.wait(1)
    rig.result(status=status)
    assert rig.wait(60) == ["air_binding", *others]


@pytest.mark.parametrize(("hours_of_new_readings", "messages"), [(0, 0), (1, 0), (5, 1)])
def test_a_finding_from_old_history_is_sent_only_after_hours_of_new_readings(rig, hours_of_new_readings, messages):
    now = rig.service.now()
    old = pd.date_range(end=now - timedelta(days=20), periods=50, freq="10min")
    new = pd.date_range(end=now, periods=6 * hours_of_new_readings, freq="10min")
    rig.service.folder.readings.append_series({TAGS[0]: pd.Series(90.0, old.append(new))})
    rig.service.analyst.run()
    rig.result(asset="TWIN")
    rig.result(rig.finding("air_binding", days_ago=21))
    assert rig.wait(1) == ["air_binding"]
    assert len(rig.sent) == messages


def test_an_analysis_that_stops_finishing_is_an_alert_of_the_monitors_own(rig):
    rig.service.analyst.health = lambda: AnalysisHealth(runs=1, last_run=rig.service.now(), waited=16 * 60)
    assert rig.wait(6) == ["analysis_late"]
    assert rig.client.get("/api/v1/alerts?scope=plant").json() == {"alerts": []}


@pytest.mark.parametrize(("gap", "silence", "stopped"), [(15, 50, False), (15, 70, True), (1440, 2000, False)])
def test_posted_readings_are_missed_by_their_own_rhythm(rig, gap, silence, stopped):
    for _ in range(6):
        rig.service.now.skip(minutes=gap)
        reading = {"tag": "HX_cold_out", "time": rig.service.now().isoformat(), "value": 70}
        rig.client.post("/api/v1/readings", json={"readings": [reading]})
    rig.service.now.skip(minutes=silence)
    assert ("readings_stopped" in [each.cause for each in rig.service.own_troubles()]) == stopped


def test_an_alert_is_acknowledged_and_shelved_through_the_api(rig):
    rig.result(rig.finding("air_binding"))
    rig.wait(1)
    assert rig.client.post("/api/v1/alerts/1/acknowledge").json()["acknowledged"]["note"] == ""
    rig.client.post("/api/v1/alerts/1/acknowledge", json={"note": "Fitter called."})
    rig.client.post("/api/v1/alerts/1/acknowledge")
    until = (rig.service.now() + timedelta(days=3)).strftime("%Y-%m-%dT%H:%M:%SZ")
    assert rig.client.post("/api/v1/alerts/1/shelve", json={"until": until}).status_code == 200
    assert rig.client.post("/api/v1/alerts/1/shelve", json={"until": "2020-01-01"}).status_code == 422
    assert rig.client.post("/api/v1/alerts/2/acknowledge").status_code == 404
    rig.restart()
    (alert,) = rig.client.get("/api/v1/alerts?asset=HX").json()["alerts"]
    assert (alert["state"], alert["acknowledged"]["note"], alert["shelved_until"]) == (
        "firing",
        "Fitter called.",
        until,
    )
    assert rig.client.delete("/api/v1/alerts/1/shelve").json()["shelved_until"] is None


def test_a_site_that_stops_posting_is_missed_while_others_go_on_and_is_not_cleared_by_a_restart(serve):
    names = ("north 1", "north 2", "south", "west")
    plant = plant_from(
        {
            "tags": {name: {"unit": "degC"} for name in names},
            "assets": {name: {"kind": "exchanger", "sensors": {"hot_in": name}} for name in names},
        }
    )

    def firing_after_hours_of(client, *posting):
        service = client.app.state.service
        for _ in range(8):
            service.now.skip(minutes=15)
            readings = [{"tag": name, "time": service.now().isoformat(), "value": 70} for name in posting]
            client.post("/api/v1/readings", json={"readings": readings})
            Watch(service).review()
        return [
            each.tags for each in service.alerts.listing() if (each.cause, each.state) == ("readings_stopped", "firing")
        ]

    client = serve(plant)
    assert firing_after_hours_of(client, *names) == []
    assert firing_after_hours_of(client, "south", "west") == [["north 1", "north 2"]]
    assert firing_after_hours_of(client, "west") == [["south"], ["north 1", "north 2"]]
    assert firing_after_hours_of(serve(plant), "south", "west") == [["north 1", "north 2"]]
