"""Periods that the engineer leaves out, from the API and from the plant file."""

import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest

from monitor.demo import simulator as sim
from monitor.errors import InputError
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.store.backup import back_up, restore
from monitor.store.folder import DataFolder

ASSET = "/api/v1/assets/HX"
TRIAL = {"start": "2025-02-02T00:00:00Z", "end": "2025-02-05T00:00:00Z", "note": "Probe on the bench"}


@pytest.fixture(scope="module")
def run():
    return sim.Scenario(sim.PLATE, fouling=sim.Linear(3e-7)).run(days=40, every=1800)


def upset(run):
    """The readings, with a thermometer 6 K low during the trial."""
    probe = run.readings["HX_cold_out"]
    return run.readings | {"HX_cold_out": probe - 6 * ((probe.index >= TRIAL["start"]) & (probe.index < TRIAL["end"]))}


def analysed(client, run):
    client.app.state.service.folder.readings.append_series(upset(run))
    client.app.state.service.analyst.run()
    return client


def test_a_period_takes_its_finding_with_it_and_gives_it_back_when_deleted(serve, run):
    client = analysed(serve(plant_from(run.plant())), run)
    before = client.get(ASSET).json()
    assert [each["cause"] for each in before["findings"]] == ["sensor_fault"]

    logged = client.post(f"{ASSET}/left-out", json=TRIAL)
    assert (logged.status_code, logged.json()) == (201, TRIAL | {"id": 1})
    result = client.get(ASSET).json()
    assert (result["findings"], result["data"]["dropped"]["left_out"]) == ([], 3 * 48)
    days = client.get(f"{ASSET}/series", params={"from": "2025-02-01", "to": "2025-02-05"}).json()["series"]
    assert [each["time"][:10] for each in days if each["performance"]] == ["2025-02-01", "2025-02-05"]
    assert client.get("/api/v1/tags/HX_cold_out/readings", params={"from": "2025-02-03", "limit": 1}).json()["readings"]

    assert [client.delete(f"{ASSET}/left-out/1").status_code for _ in range(2)] == [204, 404]
    assert client.get(ASSET).json() == before


def test_the_plant_file_leaves_out_the_same_in_a_file_and_in_the_service(serve, run):
    plant = plant_from(run.plant(left_out=[{"from": TRIAL["start"], "to": TRIAL["end"], "note": TRIAL["note"]}]))
    from_files = dict(assess_plant(plant, upset(run)))["HX"].assessment
    assert (from_files.findings, from_files.data.dropped["left_out"]) == ([], 3 * 48)
    client = analysed(serve(plant), run)
    assert client.get(ASSET).json()["data"] == from_files.data.model_dump()
    assert client.get(f"{ASSET}/left-out").json() == {"left_out": [TRIAL | {"id": None}]}


def test_a_period_with_no_end_takes_in_new_readings_until_it_is_ended(serve, run):
    client = serve(plant_from(run.plant()))
    client.post(f"{ASSET}/left-out", json={"start": TRIAL["start"], "note": "Trial"})
    result = analysed(client, run).get(ASSET).json()
    assert (result["findings"], result["time"] < TRIAL["start"]) == ([], True)
    assert client.patch(f"{ASSET}/left-out/1", json={"end": TRIAL["end"]}).json()["note"] == "Trial"
    assert client.get(ASSET).json()["time"].startswith("2025-02-09")


def test_leaving_everything_out_is_no_error_and_no_fault(run):
    plant = plant_from(run.plant(left_out=[{"from": "2020-01-01"}]))
    result = dict(assess_plant(plant, run.readings))["HX"].assessment
    assert (result.status != "error", result.findings, result.performance, result.data.used) == (True, [], None, 0)


def test_a_period_that_cannot_be_is_refused_with_the_reason(serve, run):
    client = serve(plant_from(run.plant()))
    for body, words in (
        (TRIAL | {"end": TRIAL["start"]}, "end: it must be after the start"),
        ({"start": "2190-01-01"}, "in the future"),
        ({"note": "No start"}, "start: Field required"),
    ):
        assert words in client.post(f"{ASSET}/left-out", json=body).json()["detail"]
    assert client.patch(f"{ASSET}/left-out/7", json={"end": None}).status_code == 404
    assert client.get(f"{ASSET}/left-out").json() == {"left_out": []}
    with pytest.raises(InputError, match=r"left_out.*give the day after the last"):
        plant_from(run.plant(left_out=[{"from": "2025-02-02", "to": "2025-02-02"}]))


def test_a_period_follows_a_new_name_and_comes_back_from_a_backup(serve, run, tmp_path):
    serve(plant_from(run.plant())).post(f"{ASSET}/left-out", json=TRIAL)
    back_up(tmp_path / "data", tmp_path / "backup.zip")
    restore(tmp_path / "backup.zip", tmp_path / "restored")
    written = run.plant(formerly="HX")
    client = serve(plant_from(written | {"assets": {"New": written["assets"]["HX"]}}), data=tmp_path / "restored")
    assert client.get("/api/v1/assets/New/left-out").json() == {"left_out": [TRIAL | {"id": 1}]}


def test_a_folder_of_the_first_release_keeps_its_records_and_can_hold_a_period(tmp_path):
    restore(Path(__file__).parents[1] / "released" / "backup.zip", tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data" / "records.db")) as old:
        assert old.execute("PRAGMA user_version").fetchone() == (1,)
        ((asset, note),) = old.execute("SELECT asset, note FROM cleanings")
    with DataFolder(tmp_path / "data") as data:
        period = data.records.leave_out(asset, datetime(2025, 2, 2, tzinfo=UTC), None, "Trial")
        assert ([each.note for each in data.records.cleanings(asset)], data.records.left_out(asset)) == (
            [note],
            [period],
        )
