"""A plant file that changes under stored data, through the commands and routes that a user has."""

import json
import re
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx

from monitor import units
from monitor.cli import main
from monitor.equipment import KINDS
from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.service.alert_review import Watch
from monitor.store.plant_changes import declare_units
from monitor.store.reading_arrays import Reading
from tests.fixtures._tanks import Tank
from tests.fixtures.stores import folder_on
from tests.released.stored import fill_bucket, plant_on, unpack

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)


class Site:
    """One data folder, and a plant file that the test rewrites."""

    def __init__(self, folder, serve, capsys):
        self.folder, self.serve, self._capsys = folder, serve, capsys

    def write(self, plant):
        (self.folder / "plant.yaml").write_text(json.dumps(plant))

    def start(self, plant, folder="data"):
        self.write(plant)
        self.client = self.serve(plant_from(plant), data=self.folder / folder)
        self.service = self.client.app.state.service
        self.service.analyst.run()

    def command(self, *words):
        words = [str(self.folder / word) if "." in word else word for word in words]
        code = main([*words, "--data", str(self.folder / "data")])
        return code, "".join(self._capsys.readouterr())

    def notes(self):
        """What `monitor check` says of the stored data."""
        lines = self.command("check", "plant.yaml")[1].splitlines()
        return [line for line in lines if not line.startswith(("ok", "Ready", "monitor:")) and "No source" not in line]

    def post(self, tag, values):
        """By the hour from `NOON`."""
        readings = [{"tag": tag, "time": str(NOON + timedelta(hours=n)), "value": v} for n, v in values.items()]
        self.client.post("/api/v1/readings", json={"readings": readings}).raise_for_status()

    def get(self, path):
        return self.client.get(f"/api/v1/{path}").raise_for_status().json()

    def values(self, tag):
        return [each["value"] for each in self.get(f"tags/{tag}/readings")["readings"]]


@pytest.fixture
def site(tmp_path, serve, capsys, monkeypatch):
    monkeypatch.setitem(KINDS, "tank", Tank)
    return Site(tmp_path, serve, capsys)


@pytest.fixture(params=["embedded", "influxdb"])
def released(request, tmp_path):
    """The plant of a data folder that the first release wrote."""
    stored = unpack("stored.tar.xz", tmp_path / "unpacked") / request.param
    store = fill_bucket(stored, request.getfixturevalue("influx")) if request.param == "influxdb" else {}
    (stored / "data").rename(tmp_path / "data")
    return plant_on(store)


def tank(unit, store, name="A", **keys):
    asset = {"kind": "tank", "sensors": {"power": "P"}, **keys}
    return {"store": store, "tags": {"P": {"unit": unit}}, "assets": {name: asset}}


def test_each_reading_keeps_the_unit_that_it_came_in_whatever_its_time(site, store_section):
    site.start(tank("W", store_section))
    site.post("P", {0: 40, 1: 50, 3: 60})
    site.start(tank("kW", store_section))
    assert [each["value"] for each in site.get("tags")["tags"]] == approx([0.06])
    site.post("P", {1: 0.055, 2: 0.07, 4: None})
    assert site.values("P") == approx([0.04, 0.055, 0.07, 0.06, None])
    (note,) = site.notes()
    assert note.startswith("note  tag P: Readings stored in W keep that unit, and are converted to kW")
    site.start(tank("W", store_section))
    assert site.values("P") == approx([40, 55, 70, 60, None])


def test_results_do_not_change_with_the_unit_and_an_import_has_its_own(site, store_section):
    site.start(tank("W", store_section))
    site.post("P", {n / 6: 50 for n in range(30)})
    site.start(tank("kW", store_section))
    assert site.get("assets/A")["duty"] == approx(50)
    site.write(tank("MW", store_section))  # The service goes on with the file that it read.
    rows = "".join(f"{NOON + timedelta(hours=n / 6)},0.00008\n" for n in range(30, 60))
    (site.folder / "more.csv").write_text(f"time,P\n{rows}")
    assert site.command("import", "plant.yaml", "more.csv")[0] == 0
    site.service.analyst.run()
    assert (site.get("assets/A")["duty"], site.values("P")[-1]) == approx((80, 0.08))


@pytest.mark.parametrize(
    ("old", "new", "stored", "shown"),
    [
        ("degC", "degF", 100, 212),
        ("bar(g)", "kPa(a)", 2, 301.325),
        ("bar", "kPa(g)", 2, 200),
        ("kg/h", "t/h", 3276.7, 3276.7),  # The code for no sensor must not become 3.3 t/h.
        ("kg/h", "t/h", -9999, -9999),
        ("degC", "degF", 65.52, 149.936),  # Alone, it is no register's limit.
        ("degC", "degF", 0, 32),
        ("kW", "MW", 6552, 6.552),
    ],
)
def test_conversions(site, old, new, stored, shown):
    site.start({"tags": {"T": {"unit": old}}})
    site.post("T", {0: stored})
    site.start({"tags": {"T": {"unit": new}}})
    assert site.values("T") == approx([shown])


def test_a_code_that_was_leapt_to_keeps_its_number_and_the_same_number_reached_slowly_is_converted(site):
    site.start({"tags": {"T": {"unit": "kW"}}})
    site.post("T", dict(enumerate([400, 655.35, 400, 650, 655.35])))
    site.start({"tags": {"T": {"unit": "MW"}}})
    assert site.values("T") == approx([0.4, 655.35, 0.4, 0.65, 0.65535])


def test_every_unit_is_read_back_from_the_symbol_that_is_stored():
    symbols = [symbol for quantity in units.QUANTITIES for symbol in units.symbols(quantity)]
    symbols += [f"{symbol}({each})" for symbol in units.symbols("pressure") for each in "ga"]
    assert [units.unit(symbol).symbol for symbol in symbols] == symbols


def test_a_unit_that_was_a_mistake_can_be_taken_back(site, store_section):
    site.start(tank("kW", store_section))
    site.post("P", {n / 6: 50 for n in range(30)})
    assert "Write the right one there first" in site.command("store", "relabel", "plant.yaml", "P", "kW")[1]
    site.start(tank("W", store_section))
    site.post("P", {5: 51})
    assert site.command("store", "relabel", "plant.yaml", "P", "MW")[0] == 1
    assert site.command("store", "relabel", "plant.yaml", "P", "kW")[1].startswith("30 readings of P keep")
    site.service.analyst.run()
    assert (site.values("P"), site.notes()) == ([50] * 30 + [51], [])
    assert site.get("assets/A/series")["series"][0]["power"] == approx(50, abs=0.5)


def test_units_outlast_a_backup_and_a_move_and_a_new_folder_learns_them_from_the_bucket(site, influx):
    site.start(tank("W", {}))
    site.post("P", {0: 40})
    site.start(tank("kW", {}))
    site.post("P", {1: 0.05})
    site.command("store", "backup", "backup.zip")
    site.start(tank("MW", {}), "elsewhere")
    (site.folder / "data").rename(site.folder / "old")
    site.command("store", "restore", "backup.zip")
    site.write(plant := tank("MW", {"influxdb": influx.new_bucket()}))
    assert site.command("store", "move", "plant.yaml")[0] == 0
    site.start(plant, "fresh")
    assert site.values("P") == approx([40e-6, 50e-6])


def test_readings_that_wait_at_a_site_reach_the_centre_in_the_present_unit(site, run_monitor, tmp_path):
    centre = run_monitor({"tags": {"P": {"unit": "kW"}}})
    with folder_on(tmp_path / "site", {"forward": {"url": str(centre.client.base_url)}}) as data:
        for hour, (unit, value) in enumerate([("W", 40), ("kW", 0.05)]):
            declare_units(data, plant_from({"tags": {"P": {"unit": unit}}}))
            data.readings.append([Reading("P", NOON + timedelta(hours=hour), value)])
        data.readings.deliver()
    assert [each["value"] for each in centre.get("/api/v1/tags/P/readings")["readings"]] == approx([0.04, 0.05])


def test_units_that_change_at_the_upgrade_leave_the_releases_readings_as_they_were(site, released):
    changes = {"TT101": "degF", "FT101": "L/s", "PT501": "kPa(a)", "PDT102": "bar", "FT501": "kg/h", "ST601": "Hz"}
    was = {tag: released["tags"][tag]["unit"] for tag in changes}
    site.write(released)
    assert site.notes() == []
    released["tags"] |= {tag: {"unit": unit} for tag, unit in changes.items()}
    site.write(released)
    notes = site.notes()
    assert dict(re.search(r"tag (\w+): Readings stored in (\S+) keep", note).groups() for note in notes) == was
    sent = pd.read_csv(site.folder / "unpacked/readings.csv", index_col="time")["2025-02-15":"2025-03-02"]
    for folder in ["data", "fresh"] if "influxdb" in released["store"] else ["data"]:
        site.start(released, folder)
        assert site.values("TT101")[-500:] == approx((sent["TT101"] * 1.8 + 32).tolist()[-500:])
        assert site.values("PT501")[-500:] == approx((sent["PT501"] * 100 + 101.325).tolist()[-500:])
        if folder == "data":
            assert site.get("assets/HX-01")["fouling"]["resistance"] == approx(5.6e-5, abs=1e-5)


@pytest.mark.parametrize("released", ["embedded"], indirect=True)
def test_a_unit_that_cannot_be_converted_stops_only_its_asset_and_harms_nothing(site, released):
    released["tags"]["FT101"] = {"unit": "t/h"}
    site.write(released)
    (note,) = site.notes()
    assert note.startswith("FAIL  tag FT101: Readings stored in m3/h cannot be converted to t/h.")
    site.start(released)
    failed = {name: each["notes"] for name, each in site.get("assets")["assets"].items() if each["status"] == "error"}
    assert list(failed) == ["HX-01"]
    assert "cannot be converted" in failed["HX-01"][0]
    released["tags"]["FT101"] = {"unit": "m3/h"}
    site.start(released)
    assert site.get("assets/HX-01/series")["series"][20]["fouling_resistance"] == approx(5.1e-5, abs=1e-5)


@pytest.mark.parametrize("released", ["influxdb"], indirect=True)
def test_a_renamed_asset_keeps_its_records_its_expired_history_and_its_alerts(site, released, webhook, influx):
    released["alerts"]["notify"] = {"shift": {"url": webhook.url, "scope": "plant"}}
    names = {"HX-01": "E-1", "SH-01": "E-2", "Насос 1": "P-1"}
    site.write(released | {"assets": {names[old]: asset for old, asset in released["assets"].items()}})
    assert "No asset owns its 1 logged cleaning, 1 logged dose, hourly history." in site.notes()[0]
    released["assets"] = {names[old]: asset | {"formerly": old} for old, asset in released["assets"].items()}
    site.write(released)
    assert [note.partition(":")[0] for note in site.notes()] == [f"note  asset {name}" for name in names.values()]
    for _ in range(2):
        site.start(released)
        for _ in range(2):
            Watch(site.service).review()
            site.service.now.skip(hours=1)
            for courier in site.service.couriers:
                courier.deliver(site.service.now())
    assert [each["note"] for each in site.get("assets/E-1")["cleanings"]] == ['Acid wash, "5 %"']
    assert [each["note"] for each in site.get("assets/E-2/doses")["doses"]] == ["Ще триває"]
    assert site.get("assets/E-1/series")["series"][20]["fouling_resistance"] == approx(5.1e-5, abs=1e-5)
    alerts = {each["id"]: each for each in site.get("alerts?state=firing&scope=plant")["alerts"]}
    assert (alerts[1]["asset"], alerts[2]["asset"]) == ("P-1", "E-2")
    assert alerts[1]["acknowledged"]["note"] == "Wear rings are on order"
    assert len(webhook.received) == 1, "Only the message that the release had left waiting."
    rows = influx.query(
        'SELECT "asset", "status" FROM "status" WHERE "current" = 1', released["store"]["influxdb"]["bucket"]
    )
    assert sorted(row["asset"] for row in rows) == list(names.values())
    assert site.notes() == []


def test_records_logged_under_both_names_are_joined(site):
    for name, notes in (("A", {1: "Acid", 2: "Brushed"}), ("B", {2: "By contractor", 3: ""})):
        site.start(tank("W", {}, name))
        for day, note in notes.items():
            site.client.post(f"/api/v1/assets/{name}/cleanings", json={"time": f"2025-01-0{day}", "note": note})
    site.start(tank("W", {}, "B", formerly="A"))
    notes = [each["note"] for each in site.get("assets/B/cleanings")["cleanings"]]
    assert notes == ["Acid", "By contractor Brushed", ""]


@pytest.mark.parametrize(("other", "message"), [({"A": {}}, "still named A"), ({"C": {"formerly": "A"}}, "Only one")])
def test_a_former_name_must_be_free_and_have_one_heir(site, other, message):
    plant = tank("W", {}, "B", formerly="A")
    plant["assets"] |= {name: {"kind": "tank", "sensors": {"power": "P"}} | keys for name, keys in other.items()}
    with pytest.raises(InputError, match=message):
        plant_from(plant)


def renamed(unit, store, **keys):
    return {
        "store": store,
        "tags": {"Q": {"unit": unit, **keys}},
        "assets": {"A": {"kind": "tank", "sensors": {"power": "Q"}}},
    }


def test_a_renamed_tag_keeps_its_readings_in_their_units_and_check_tells_of_it(site, store_section):
    site.start(tank("W", store_section))
    site.post("P", {n / 6: 50 for n in range(30)})
    site.start(tank("kW", store_section))
    site.post("P", {5: 0.06, 6: 0.06})
    site.start(renamed("MW", store_section))
    site.post("Q", {6: 7e-5})
    assert site.notes() == [
        "note  stored tag P: No tag owns its readings. If it was renamed, write 'formerly: P' under its new name."
    ]
    site.write(plant := renamed("W", store_section, formerly="P"))
    assert "note  tag Q: It will take over the readings of P." in site.notes()

    site.start(plant)
    site.post("P", {7: 80})  # From a sender that has yet to follow.
    site.start(renamed("W", store_section))

    assert site.values("Q") == approx([50] * 30 + [60, 70, 80])
    assert site.get("assets/A/series?step=hour")["series"][0]["power"] == approx(50)
    assert [note for note in site.notes() if " P" in note] == []


def test_waiting_and_newest_readings_follow_a_new_name_while_the_store_is_down(site, own_influx):
    store = {"influxdb": own_influx.new_bucket()}
    site.start(tank("W", store))
    own_influx.stop()
    site.post("P", {0: 40, 1: 50})
    site.client = site.serve(plant_from(renamed("kW", store, formerly="P")), data=site.folder / "data")
    assert [each["value"] for each in site.get("tags")["tags"]] == approx([0.05])
    own_influx.start()
    assert site.values("Q") == approx([0.04, 0.05])


def test_the_releases_readings_follow_a_tag_that_gets_a_new_name_and_unit_at_once(site, released):
    released["tags"]["Supply"] = released["tags"].pop("TT101") | {"unit": "degF", "formerly": "TT101"}
    released["assets"]["HX-01"]["sensors"]["hot_in"] = "Supply"
    site.start(released)
    sent = pd.read_csv(site.folder / "unpacked/readings.csv", index_col="time")["2025-02-15":"2025-03-02"]
    assert site.values("Supply") == approx((sent["TT101"] * 1.8 + 32).tolist())
    assert site.get("assets/HX-01/series")["series"][20]["fouling_resistance"] == approx(5.1e-5, abs=1e-5)


@pytest.mark.parametrize(("other", "message"), [({"P": {}}, "still named P"), ({"R": {"formerly": "P"}}, "Only one")])
def test_a_tags_former_name_must_be_free_and_have_one_heir(other, message):
    tags = {"Q": {"formerly": "P"}} | other
    with pytest.raises(InputError, match=message):
        plant_from({"tags": {name: {"unit": "W"} | keys for name, keys in tags.items()}})
