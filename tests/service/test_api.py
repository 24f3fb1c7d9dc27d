import io
import json
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import pandas as pd
import pytest
from prometheus_client.parser import text_string_to_metric_families

from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.service.api.tags import MOST_READINGS
from tests.fixtures.receivers import unused_port
from tests.fixtures.serving import eventually

NAME = "Котёл 1/A [west] 100%"
ASSET = f"/api/v1/assets/{quote(NAME, safe='')}"
TAG = f"{NAME}_hot_in"
READINGS = f"/api/v1/tags/{quote(TAG, safe='')}/readings"


@pytest.fixture(scope="module")
def run():
    return sim.Scenario(sim.PLATE, fouling=sim.Linear(1e-6), name=NAME).run(days=40, every=1800)


@pytest.fixture(scope="module")
def plant(run):
    return plant_from(run.plant() | {"plant": {"name": "North", "timezone": "Europe/Kyiv", "currency": "EUR"}})


@pytest.fixture
def empty(serve, plant):
    return serve(plant)


@pytest.fixture
def filled(empty, run):
    service = empty.app.state.service
    service.folder.readings.append_series(run.readings)
    service.analyst.run()
    return empty


def post(client, *readings):
    return client.post("/api/v1/readings", json={"readings": [{"tag": TAG, "value": 1} | each for each in readings]})


def test_before_its_first_analysis_an_asset_has_no_data_and_empty_series(empty):
    assert empty.get(ASSET).json()["status"] == "no_data"
    assert list(empty.get("/api/v1/assets").json()["assets"]) == [NAME]
    assert empty.get(f"{ASSET}/series").json()["series"] == []
    assert empty.get(f"{ASSET}/series.csv").text.startswith("time,fouling_resistance,")


def test_the_result_is_that_of_analysing_the_same_readings_in_a_file(filled, plant, run):
    expected = json.loads(dict(assess_plant(plant, run.readings))[NAME].assessment.model_dump_json())
    answer = filled.get(ASSET).json()
    assert answer["duty"] == pytest.approx(expected["duty"])
    assert answer["fouling"] == pytest.approx(expected["fouling"])
    assert filled.get("/api/v1/assets").json()["assets"][NAME] == answer
    assert filled.get(f"/api/v1/assets/{quote(NAME)}").json() == answer


def test_a_posted_value_is_scaled_like_one_from_a_file(serve):
    client = serve(plant_from({"tags": {TAG: {"unit": "degC", "scale": -2, "offset": 5}}}))
    post(client, {"time": "2025-01-13T00:00Z", "value": -30})
    assert [each["value"] for each in client.get(READINGS).json()["readings"]] == [65]


def test_an_unknown_name_is_told_the_nearest(empty):
    answer = empty.get(f"/api/v1/assets/{quote('Котёл 1/A [west]')}/series")
    assert answer.status_code == 404
    assert f"Did you mean '{NAME}'?" in answer.json()["detail"]


def test_series_are_the_same_in_json_and_csv_and_follow_the_planted_fouling(filled, run):
    span = {"from": "2025-01-20T00:00Z", "to": "2025-01-29T00:00Z"}
    rows = pd.DataFrame(filled.get(f"{ASSET}/series", params=span).json()["series"])
    download = filled.get(f"{ASSET}/series.csv", params=span)
    table = pd.read_csv(io.StringIO(download.text))
    assert list(rows["time"]) == list(table["time"]) == [f"2025-01-{day}T00:00:00Z" for day in range(20, 30)]
    assert list(table["fouling_resistance"]) == pytest.approx(list(rows["fouling_resistance"]))
    truth = run.truth["fouling_resistance"]["2025-01-20":"2025-01-29"].mean()
    assert table["fouling_resistance"].mean() == pytest.approx(truth, abs=1e-5)
    assert "%2F" not in download.headers["content-disposition"]
    hours = filled.get(f"{ASSET}/series", params={"step": "hour", "from": "2025-02-01T02:00", "to": "2025-02-01T05:00"})
    assert [row["time"] for row in hours.json()["series"]] == [f"2025-02-01T0{hour}:00:00Z" for hour in range(4)]


def test_the_summary_says_how_to_show_an_asset_and_that_its_readings_are_old(filled):
    summary = filled.get("/api/v1/plant").json()
    assert (summary["name"], summary["timezone"], summary["currency"]) == ("North", "Europe/Kyiv", "EUR")
    (asset,) = summary["assets"]
    assert (asset["id"], asset["stale"], asset["last_reading"]) == (NAME, True, "2025-02-09T23:30:00Z")
    assert {"role": "hot_in", "label": "hot inlet temperature", "tag": TAG, "unit": "degC"} in asset["sensors"]
    assert {chart["measured"] for chart in asset["charts"]} <= set(filled.get(f"{ASSET}/series").json()["series"][0])


def test_a_cleaning_is_in_the_result_once_it_is_logged_and_gone_once_it_is_deleted(filled):
    def logged():
        return [(each["time"], each["note"]) for each in filled.get(ASSET).json()["cleanings"]]

    for note in ("first try", "'); DROP TABLE cleanings; --"):
        answer = filled.post(f"{ASSET}/cleanings", json={"time": "2025-02-01 12:00", "note": note})
    assert answer.status_code == 201
    assert logged() == [("2025-02-01T10:00:00Z", note)]
    assert filled.get(f"{ASSET}/cleanings").json() == {"cleanings": [answer.json()]}
    path = f"{ASSET}/cleanings/{answer.json()['id']}"
    assert [filled.delete(path).status_code for _ in range(2)] == [204, 404]
    assert logged() == []


def test_a_period_of_dosing_is_logged_ended_and_deleted_but_never_overlaps(empty):
    first = empty.post(f"{ASSET}/doses", json={"start": "2025-01-10", "dose": "5 мг/л"}).json()
    assert (first["start"], first["end"], first["dose"]) == ("2025-01-09T22:00:00Z", None, pytest.approx(0.005))
    second = {"start": "2025-01-20", "dose": "8 mg/L"}
    assert "overlaps" in empty.post(f"{ASSET}/doses", json=second).json()["detail"]
    assert empty.patch(f"{ASSET}/doses/{first['id']}", json={"end": "2025-01-05"}).status_code == 422
    assert empty.patch(f"{ASSET}/doses/{first['id']}", json={"end": "2025-01-20"}).status_code == 200
    assert empty.post(f"{ASSET}/doses", json=second).status_code == 201
    assert empty.delete(f"{ASSET}/doses/{first['id']}").status_code == 204
    assert [each["dose"] for each in empty.get(f"{ASSET}/doses").json()["doses"]] == [pytest.approx(0.008)]


def test_posted_readings_come_back_once_in_their_own_unit_with_their_quality(empty):
    sent = [
        {"time": "2025-07-01T12:00:00", "value": 91.5},
        {"time": "2025-07-01T09:00:00.000001Z", "value": None},
        {"time": "2025-07-01T11:02:00+02:00", "value": 92, "quality": "uncertain"},
    ]
    assert [post(empty, *sent).json() for _ in range(2)] == [{"accepted": 3}] * 2
    assert empty.get(f"{READINGS}?from=2025-07-01T11:00:00+02:00&to=2025-07-01T12:02").json()["readings"] == [
        {"time": "2025-07-01T09:00:00Z", "value": 91.5, "quality": "good"},
        {"time": "2025-07-01T09:00:00.000001Z", "value": None, "quality": "bad"},
        {"time": "2025-07-01T09:02:00Z", "value": 92, "quality": "uncertain"},
    ]


def test_tags_give_their_last_value_and_its_age(empty):
    post(empty, {"time": (datetime.now(UTC) - timedelta(minutes=10)).isoformat(), "value": 88})
    tags = {each["tag"]: each for each in empty.get("/api/v1/tags").json()["tags"]}
    assert (tags[TAG]["value"], tags[TAG]["stale"], tags[TAG]["assets"]) == (88, False, [NAME])
    assert 600 <= tags[TAG]["age"] < 900
    assert [tags[f"{NAME}_cold_in"][key] for key in ("value", "quality", "stale")] == [None, None, True]


@pytest.mark.parametrize(
    ("reading", "words"),
    [
        ({"tag": TAG[:-1], "time": "2025-01-01"}, f"Did you mean '{TAG}'?"),
        ({"time": "2190-01-01"}, "in the future"),
        ({"time": 12}, "before 1971"),
        ({"time": "2025-10-26T03:30"}, "the clocks change"),
        ({"time": "2025-03-30T03:30"}, "the clocks change"),
        ({"time": "yesterday"}, "time: Input should be a valid datetime"),
        ({"time": "2025-01-01", "value": "high"}, "value: Input should be a valid number"),
        ({}, "time: Field required"),
    ],
)
def test_one_mistaken_reading_is_named_and_does_not_stop_the_rest(empty, reading, words):
    answer = post(empty, {"time": "2025-02-01", "value": 5}, reading, {"time": "2025-02-02", "value": 6})
    (refused,) = answer.json()["refused"]
    assert (answer.status_code, answer.json()["accepted"], refused["index"]) == (422, 2, 1)
    assert words in refused["reason"]
    assert answer.json()["detail"] == f"readings[1]: {refused['reason']} Refused: 1. Stored: 2."
    assert [each["value"] for each in empty.get(READINGS).json()["readings"]] == [5, 6]


def test_what_is_no_reading_at_all_is_refused_in_its_place(empty):
    half = {"tag": "\ud800", "time": "2025-01-01", "value": 1}
    body = json.dumps({"readings": ["text", None, half, {"\ud800": 1}]})
    answer = empty.post("/api/v1/readings", content=body, headers={"Content-Type": "application/json"})
    assert [each["index"] for each in answer.json()["refused"]] == [0, 1, 2, 3]


def test_an_empty_bound_is_none_and_a_bare_year_is_not_taken_for_seconds(empty):
    post(empty, {"time": "2025-01-01"})
    assert len(empty.get(f"{READINGS}?from=&to=").json()["readings"]) == 1
    assert "2026-01-31" in empty.get(f"{READINGS}?from=2026").json()["detail"]


def test_a_null_note_is_an_empty_one(empty):
    assert empty.post(f"{ASSET}/cleanings", json={"time": "2025-01-01", "note": None}).json()["note"] == ""


def test_health_answers_an_uptime_checker(empty):
    assert empty.head("/health").status_code == 200


def test_a_long_range_is_refused_or_marked_as_cut_and_never_cut_in_silence(empty):
    times = pd.date_range("2025-01-01", periods=MOST_READINGS + 1, freq="s", tz="UTC")
    empty.app.state.service.folder.readings.append_series({TAG: pd.Series(range(len(times)), times)})
    assert "more than 100,000" in empty.get(READINGS, params={"from": "2024-01-01"}).json()["detail"]
    first, last = (empty.get(READINGS, params={"limit": 2} | more).json() for more in ({"from": "2024-01-01"}, {}))
    assert ([each["value"] for each in first["readings"]], first["more"]) == ([0, 1], True)
    assert ([each["value"] for each in last["readings"]], last["more"]) == ([99_999, 100_000], True)


def test_with_influxdb_down_readings_are_accepted_and_asking_for_them_is_503(serve, run):
    influx = {"url": f"http://127.0.0.1:{unused_port()}", "bucket": "plant", "token": "hunter2secret"}
    client = serve(plant_from(run.plant() | {"store": {"influxdb": influx}}))
    assert post(client, {"time": "2025-01-01"}).status_code == 200
    assert client.post(f"{ASSET}/cleanings", json={"time": "2025-01-01"}).status_code == 201
    eventually(lambda: client.get("/health").json()["troubles"])
    answers = [client.get(path) for path in (READINGS, "/health", "/api/v1/tags", ASSET)]
    assert [each.status_code for each in answers] == [503, 200, 200, 200]
    assert [each["cause"] for each in answers[1].json()["troubles"]] == ["store_down"]
    assert not any("hunter2secret" in each.text for each in answers)


def test_an_outage_that_only_the_analysis_has_met_is_the_stores_trouble_and_not_a_second_one(serve, run):
    influx = {"url": f"http://127.0.0.1:{unused_port()}", "bucket": "plant"}
    client = serve(plant_from(run.plant() | {"store": {"influxdb": influx}}))
    with client.app.state.service.analyst as analyst:
        eventually(lambda: analyst.health().error)
        assert [each["cause"] for each in client.get("/health").json()["troubles"]] == ["store_down"]


def test_prometheus_can_parse_the_metrics(filled):
    families = {each.name: each.samples for each in text_string_to_metric_families(filled.get("/metrics").text)}
    (duty,) = families["monitor_asset_duty_watts"]
    assert (duty.labels, duty.value) == ({"asset": NAME}, pytest.approx(filled.get(ASSET).json()["duty"]))


def test_the_docs_page_loads_nothing_from_elsewhere(empty):
    page = empty.get("/docs").text
    assert "http" not in page
    for file in ("swagger-ui-bundle.js", "swagger-ui.css"):
        assert f"/docs/static/{file}" in page
        assert empty.head(f"/docs/static/{file}").status_code == 200
