"""A district's work list and alerts, from planted results."""

import csv
import io
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from monitor.cli.summary import short_summary
from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate, Figure
from monitor.results.findings import Cost, Finding
from monitor.service.alert_review import Watch
from monitor.service.analyst import AnalysisHealth
from monitor.service.page.signatures import smooth_line
from monitor.service.work_list.message import send_when_due
from monitor.store.reading_arrays import EARLIEST
from monitor.store.results.table import Table

NAMES = [f"S{number}" for number in range(1, 9)]
WEDNESDAY = datetime(2026, 1, 14, 12, tzinfo=UTC)


class Office:
    def __init__(self, serve, folder, **route):
        rows = [f"{name},{20 - number} Mill Lane,+45 {number}" for number, name in enumerate(NAMES)]
        rows[0] = "S1,=cmd|'/c calc'!A1<b>,"
        (folder / "meters.csv").write_text("\n".join(["name,Address,Note", *rows]))
        units = {"supply": "degC", "return": "degC", "duty": "kW"}
        station = {
            "for_each": {"register": str(folder / "meters.csv")},
            "tags": {f"<name>.{role}": {"unit": unit} for role, unit in units.items()},
            "assets": {"<name>": {"kind": "substation", "sensors": {role: f"<name>.{role}" for role in units}}},
        }
        self.plant = plant_from(
            {
                "plant": {"name": "North", "timezone": "Europe/Kyiv", "currency": "EUR"},
                "templates": {"station": station},
                "alerts": {"hold": "1 min", "notify": {"fitters": {"url": "json://localhost"} | route}},
            }
        )
        self._serve, self.now, self.sent = serve, WEDNESDAY, []
        self.restart()
        self.results()

    def restart(self):
        self.client = self._serve(self.plant)
        self.service = self.client.app.state.service
        self.service.now = lambda: self.now
        self.service.analyst.health = lambda: AnalysisHealth(runs=1, last_run=self.now)
        (self.courier,) = self.service.couriers
        self.courier.recipient = replace(self.courier.recipient, send=self.sent.append)

    def finding(self, cause, priority, yearly=None, **more):
        cost = yearly and Cost(per_year=Estimate(value=yearly, low=0.8 * yearly, high=1.3 * yearly))
        fields = {"start": self.now - timedelta(days=9), "summary": "It is so.", "evidence": [], "action": "Go there."}
        return Finding(cause=cause, priority=priority, cost=cost, **fields | more)

    def results(self, silent=(), **findings):
        """S1 passes 3 kg/s at 55 °C with half its target cooling. The others pass 1 kg/s at 35 °C."""
        with self.service.folder.results.write() as ledger:
            for name in NAMES:
                flow, back, cooling = (3, 328.15, 20) if name == "S1" else (1, 308.15, 40)
                figures = [
                    Figure(name=key, label=key, quantity="number", value=value, low=value, high=value, expected=40)
                    for key, value in {"flow": flow, "return": back, "cooling": cooling}.items()
                ]
                found = findings.get(name, [])
                quiet = name in silent or any(each.cause == "sensor_fault" for each in found)
                last = self.now - timedelta(days=5 if quiet else 0.5)
                assessment = Assessment(
                    kind="substation",
                    status="no_data" if name in silent else "attention" if found else "ok",
                    time=last,
                    performance=Estimate(value=1),
                    figures=figures,
                    findings=found,
                    outage=last if name in silent else None,
                )
                ledger.set_assessment(name, assessment.model_dump_json())
                hours = pd.DataFrame({"used": [1.0]}, pd.DatetimeIndex([last]))
                ledger.replace(name, "rollups", Table.of(hours), EARLIEST)

    def review(self):
        for _ in range(2):
            self.now += timedelta(minutes=20)
            Watch(self.service).review()
        self.courier.deliver(self.now)
        return {each["subject"]: each for each in self.get("alerts?state=firing").json()["alerts"][::-1]}

    def get(self, path):
        return self.client.get(f"/api/v1/{path}").raise_for_status()

    def post(self, path, **body):
        return self.client.post(f"/api/v1/{path}", json=body).raise_for_status()

    def rows(self):
        text = self.get("work-list.csv").content.decode("utf-8-sig")
        return {row["Asset"]: row for row in csv.DictReader(io.StringIO(text))}

    def four_faults(self):
        self.results(
            S1=[self.finding("poor_cooling", "low", 9000)],
            S2=[self.finding("too_much_heat", "medium", 500)],
            S3=[self.finding("rising_return", "low", 300), self.finding("too_much_heat", "medium", 400)],
            S4=[self.finding("too_little_heat", "high")],
        )

    def lists_after(self, **step):
        self.now += timedelta(**step)
        send_when_due(self.service)
        self.courier.deliver(self.now)
        return sum(each.weekly for each in self.sent)


@pytest.fixture
def office(serve, tmp_path):
    return Office(serve, tmp_path, work_list="Monday 07:00")


def order_in(text, names=NAMES):
    return sorted((name for name in names if name in text), key=text.index)


def test_every_form_of_the_list_is_ranked_by_need_and_then_by_money(office):
    office.four_faults()
    rows, expected = office.rows(), ["S4", "S3", "S2", "S1"]
    printed = short_summary(office.plant, "", office.service.assessments())
    office.lists_after(), office.lists_after(days=7)
    for text in (" ".join(rows), office.get("page/work-list").text, printed.partition("Work")[2], office.sent[0].body):
        assert order_in(text) == expected
    assert [value for key, value in rows["S3"].items() if "cost" in key] == ["700", "560", "910"]
    assert (rows["S3"]["Address"], rows["S3"]["Cause"]) == ("18 Mill Lane", "Too much heat, rising return temperature")
    assert "10 200 EUR (8 160 to 13 260)" in printed and "Not on the list: 4 normal." in printed
    assert order_in(office.get("page/work-list?sort=cost").text) == ["S1", "S3", "S2", "S4"]
    assert order_in(office.get("page/work-list?sort=address&find=mill+HEAT").text) == ["S4", "S3", "S2"]
    for order in ("name", "cause", "newest", "progress", "nonsense"):
        assert len(order_in(office.get(f"page/work-list?sort={order}").text)) == 4


def test_the_registers_text_stays_text_and_follows_the_station(office):
    office.four_faults()
    alerts, rows = office.review(), office.rows()
    assert (rows["S1"]["Address"], rows["S2"]["Note (register)"]) == ("'=cmd|'/c calc'!A1<b>", "'+45 1")
    for view in ("work-list", "plant", "alerts", "asset?name=S1"):
        text = office.get(f"page/{view}").text
        assert "A1&lt;b&gt;" in text and "A1<b>" not in text
    row = {"Address": "17 Mill Lane", "Note": "+45 3"}
    assert alerts["S4"]["details"] == office.get("assets").json()["details"]["S4"] == row
    assert office.get("plant").json()["assets"][0]["details"] == row
    assert "[High] North, S4 (17 Mill Lane): too little heat" in office.sent[0].body


def test_progress_follows_the_alerts_and_the_logbook(office):
    office.four_faults()
    alerts = office.review()
    assert {row["Progress"] for row in office.rows().values()} == {"new"}
    office.post(f"alerts/{alerts['S4']['id']}/acknowledge", note="=Called")
    office.post(f"alerts/{alerts['S3']['id']}/shelve", until="2026-02-01T00:00")
    office.post(f"alerts/{alerts['S2']['id']}/close", found="rising_return")
    rows = office.rows()
    assert [row["Progress"] for row in rows.values()] == ["being worked on", "shelved", "being worked on", "new"]
    assert rows["S4"]["Note"] == "'=Called"

    office.results()
    assert office.review() == office.rows() == {}
    office.now += timedelta(days=30)
    office.four_faults()
    office.review()
    assert (office.rows()["S4"]["Progress"], office.rows()["S4"]["Note"]) == ("repeated", "")


def test_the_districts_figures_are_the_same_everywhere(office):
    # (3 × 55 + 7 × 35) / 10. At its target, S1 would return at 35 °C like the rest.
    district = office.get("plant").json()["district"]
    assert district == office.get("assets").json()["district"]
    assert district["return_temperature"]["value"] == pytest.approx(273.15 + 41)
    for text in (office.get("page/plant").text, short_summary(office.plant, "", office.service.assessments())):
        assert "41.0 °C" in (text := text.replace("\xa0", " ")) and "6.00 K" in text


def post_daily(office, days, names):
    for _ in range(days):
        office.now += timedelta(days=1)
        office.service.arrivals.note({f"{name}.duty" for name in names}, office.now)


def test_a_dead_gateway_and_a_silent_meter_are_one_alert_each(office):
    post_daily(office, 4, NAMES)
    post_daily(office, 5, NAMES[5:])
    assert office.review() == {}
    office.results(NAMES[:4], S5=[office.finding("sensor_fault", "medium", tags=["S5.duty"])])
    assert {name: each["cause"] for name, each in office.review().items()} == dict.fromkeys(
        ["district", "S5"], "sensor_fault"
    )
    assert len(office.sent) == 2
    assert list(office.rows()) == ["district", "S5"]
    assert "The meters of 4 stations fell silent together." in office.get("page/plant").text
    assert order_in(office.get("page/plant?find=outage").text.partition('id="assets"')[2]) == NAMES[:4]


def test_when_every_station_stops_that_is_the_monitors_trouble(office):
    post_daily(office, 4, NAMES)
    post_daily(office, 4, [])
    assert [each["cause"] for each in office.review().values()] == ["readings_stopped"]


@pytest.mark.parametrize(("silent", "outcome"), [(NAMES[:4], "failed"), ([], "confirmed")])
def test_the_next_readings_judge_the_repair_of_a_gateway(office, silent, outcome):
    office.results(NAMES[:4])
    number = office.review()["district"]["id"]
    office.post(f"alerts/{number}/close", found="sensor_fault")
    assert office.review() == {}
    assert office.rows()["district"]["Progress"] == "being worked on"
    office.now += timedelta(days=3)
    office.results(silent)
    assert list(office.review()) == ["district"] * bool(silent)
    assert office.service.alerts.alert(number).repair.outcome == outcome
    assert [row["Progress"] for row in office.rows().values()] == ["repeated"] * bool(silent)


def test_the_list_is_sent_once_a_week_across_restarts_and_clock_steps(office):
    assert office.lists_after() == 0
    assert office.lists_after(days=4, hours=16, minutes=59) == 0
    assert office.lists_after(minutes=1) == 1  # 05:00 UTC is 07:00 in Kyiv.
    office.restart()
    assert office.lists_after(minutes=1) == 1
    assert [office.lists_after(days=step) for step in (-1, 1, -20_000, 20_000)] == [1] * 4
    assert office.lists_after(days=21) == 2
    assert [office.lists_after(days=step) for step in (400, -400, 7)] == [3, 3, 4]


def test_the_list_is_not_folded_into_a_flood_of_alerts(office):
    office.lists_after()
    office.now += timedelta(days=7)
    office.four_faults()
    send_when_due(office.service)
    office.review()
    assert [each.title for each in office.sent] == [
        "[High] North: 5 messages in one",
        "[Work list] North: 4 to look at",
    ]
    assert office.service.alerts.waiting("fitters") == []


def test_a_route_can_have_the_list_alone(serve, tmp_path):
    office = Office(serve, tmp_path, work_list="fri", alerts=False)
    office.four_faults()
    office.lists_after(), office.review(), office.lists_after(days=2)
    assert [each.weekly for each in office.sent] == [True]


@pytest.mark.parametrize("route", [{"work_list": "weekly"}, {"work_list": "Monday 25:00"}, {"alerts": False}])
def test_a_route_that_could_get_nothing_is_refused(route):
    with pytest.raises(InputError, match="alerts > notify > a > "):
        plant_from({"alerts": {"notify": {"a": {"url": "json://localhost"} | route}}})


def test_a_signatures_line_follows_the_weather_and_not_the_weekday():
    outdoor = np.random.default_rng(0).uniform(-10, 25, 365)
    weekly = np.where(np.arange(365) % 7 < 5, 1.08, 0.8)
    across, line = map(np.array, smooth_line(outdoor, (20 + 10 * np.maximum(15 - outdoor, 0)) * weekly))
    assert line == pytest.approx(20 + 10 * np.maximum(15 - across, 0), abs=14)
    assert np.diff(line).max() < 1
    assert smooth_line(np.array([3.0]), np.array([5.0]))[1] == [5.0] * 40
