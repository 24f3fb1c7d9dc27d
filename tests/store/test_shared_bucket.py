"""Several data folders on one bucket of a real InfluxDB."""

import json
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest

from monitor.cli import main
from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.influx import owners
from monitor.store.plant_changes import declare_units, follow_renames, of_tag_names
from monitor.store.reading_arrays import EARLIEST, micros
from monitor.store.renamed_tags import move_stored_readings
from tests.fixtures.serving import eventually
from tests.fixtures.stores import NUMBERED_FROM, numbered

HALF_WAY = micros(NUMBERED_FROM + timedelta(seconds=5))
ASSET = {"kind": "make_up_water", "sensors": {"flow": "N"}}


class Bucket:
    def __init__(self, folder, influx, stack):
        self.folder, self.influx, self._stack, self.section = folder, influx, stack, influx.new_bucket()

    def plant(self, name=None, tags="N", assets=False, source=False, **section):
        keys = {"unit": "m3/h"} | ({"source": "plc", "node": "ns=2;i=1"} if source else {})
        return {
            "plant": {"name": name} if name else {},
            "store": {"influxdb": self.section | section},
            "sources": {"plc": {"opcua": "opc.tcp://127.0.0.1:1"}} if source else {},
            "tags": dict.fromkeys(tags, keys),
            "assets": {"A": ASSET} if assets else {},
        }

    def open(self, folder, plant):
        loaded = plant_from(plant)
        data = self._stack.enter_context(closing(DataFolder(self.folder / folder, loaded.store)))
        declare_units(data, loaded)
        return data

    def command(self, folder, plant, *words):
        (self.folder / "plant.yaml").write_text(json.dumps(plant))
        return main([*words, str(self.folder / "plant.yaml"), "--data", str(self.folder / folder)])

    def values(self, tag="N", table='"readings"'):
        rows = self.influx.query(f"SELECT value FROM {table} WHERE \"tag\" = '{tag}'", self.section["bucket"])
        return [row["value"] for row in rows]


@pytest.fixture
def bucket(tmp_path, influx):
    with ExitStack() as stack:
        yield Bucket(tmp_path, influx, stack)


def store(data, numbers, tag="N"):
    data.readings.append(numbered(numbers, tag))
    data.readings.deliver()


def test_retention_deletes_only_this_plants_readings_also_of_tags_that_it_gave_up(bucket):
    north, south = bucket.open("north", bucket.plant("North", "NO")), bucket.open("south", bucket.plant("South", "S"))
    for data, tag in ((north, "N"), (north, "O"), (south, "S")):
        store(data, range(10), tag)
    bucket.influx.write(f"readings,tag=X value=1,quality=0 {(HALF_WAY - 1) * 1000}", bucket.section["bucket"])
    north = bucket.open("north", plant := bucket.plant("North"))

    north.readings.destination.drop_before(HALF_WAY)

    assert [len(bucket.values(tag)) for tag in "NOSX"] == [5, 5, 10, 1]
    assert north.readings.destination.first_time(None, EARLIEST) == HALF_WAY
    assert [each.subject for each in of_tag_names(north, plant_from(plant))] == ["stored tag O", "stored tag X"]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"name": "North"}, {"name": "South"}),
        ({"name": "North", "assets": True, "source": True}, {"name": "South", "assets": True}),
        ({"name": "North", "source": True}, {"name": "South", "source": True}),
        ({"tags": "NA"}, {"tags": "NB"}),
    ],
)
def test_a_second_plant_with_the_same_tag_is_refused_and_loses_nothing(bucket, first, second):
    store(bucket.open("north", bucket.plant(**first)), range(3))
    south = bucket.open("south", bucket.plant(**second))
    for attempt in (lambda: store(south, range(3, 6)), lambda: south.readings.between("N")):
        with pytest.raises(StoreError, match=r"another plant, '\w+', already has N\."):
            attempt()
    assert ([each.cause for each in south.health().problems], bucket.values()) == (["store_down"], [0, 1, 2])

    moved = bucket.open("south", bucket.plant(**second, **bucket.influx.new_bucket()))
    moved.readings.deliver()
    assert moved.readings.between("N") == numbered(range(3, 6))


def test_check_tells_of_the_clash_and_claim_settles_it(bucket, capsys):
    store(bucket.open("old", old := bucket.plant("Old name")), range(3))
    new = bucket.plant("New name")
    assert bucket.command("new", new, "check") == 1
    assert "another plant, 'Old name', already has N" in capsys.readouterr().out
    assert bucket.command("old", new, "check") == 0, "On its own folder a plant may take any name."
    bucket.open("new", new)

    assert bucket.command("new", new, "store", "claim") == 0

    store(bucket.open("new", new), [3])
    assert (bucket.values(), bucket.command("old", old, "check")) == ([0, 1, 2, 3], 1)


@pytest.mark.parametrize("formerly", [None, "N"])
def test_a_refused_plant_that_renames_its_tag_takes_and_adds_nothing_of_the_others(bucket, formerly):
    store(bucket.open("north", bucket.plant("North")), range(3))
    bucket.open("south", bucket.plant("South")).readings.append(numbered([7]))
    plant = bucket.plant("South") | {"tags": {"S": {"unit": "m3/h", "formerly": formerly}}}
    south = bucket.open("south", plant)

    follow_renames(south, plant_from(plant))
    move_stored_readings(south, plant_from(plant), south.readings.destination)
    south.readings.deliver()
    south.readings.destination.drop_before(HALF_WAY)

    assert bucket.values() == [0, 1, 2]
    assert (bucket.values("S"), south.health().rejected) == (([7], 0) if formerly else ([], 1))


@pytest.mark.parametrize("site_keys", [{"name": "Site", "source": True}, {"name": "Site"}, {"name": "Centre"}])
def test_a_site_shares_its_tags_with_the_centre_which_alone_deletes_them(bucket, site_keys):
    site, centre = (
        bucket.open("site", bucket.plant(**site_keys)),
        bucket.open("centre", bucket.plant("Centre", assets=True)),
    )
    with site.serving(), centre.serving():
        store(centre, range(5))
        store(site, range(5, 10))
        bucket.open("site", bucket.plant(**site_keys)).readings.destination.drop_before(HALF_WAY)
        assert centre.readings.between("N") == numbered(range(10))
        centre.readings.destination.drop_before(HALF_WAY)
    assert bucket.values() == [5, 6, 7, 8, 9]


def test_one_plant_file_may_import_from_elsewhere_and_move_to_a_new_folder_and_then_change(bucket):
    with (first := bucket.open("first", bucket.plant())).serving():
        store(first, [0])
        store(bucket.open("laptop", bucket.plant()), [1])
    with (second := bucket.open("second", bucket.plant())).serving():
        store(second, [2])
    store(bucket.open("second", bucket.plant("Named at last", "NM")), [3])
    assert bucket.values() == [0, 1, 2, 3]


def test_a_second_service_with_a_copied_plant_file_is_refused_even_while_the_first_restarts(bucket, monkeypatch):
    monkeypatch.setattr(owners, "_RENEW_EVERY", 0.0)
    monkeypatch.setattr(owners, "_PERIODS_MISSED", 0)
    first, copy = bucket.open("first", bucket.plant()), bucket.open("copy", bucket.plant())
    first.owners.start_serving()
    store(first, [0])
    copy.owners.start_serving()
    copy.owners.verify()  # It cannot yet tell that the first is running, and here it waits no time at all.
    store(first, [1])
    for _ in range(2):
        with pytest.raises(StoreError, match="a service on another data folder"):
            store(copy, [9])
        first.owners.stop_serving()
    assert bucket.values() == [0, 1]


def test_a_service_on_a_new_folder_waits_out_one_that_was_killed(bucket, monkeypatch):
    killed, new = bucket.open("killed", bucket.plant()), bucket.open("new", bucket.plant())
    killed.owners.start_serving()
    store(killed, [0])
    new.owners.start_serving()
    with pytest.raises(StoreError, match="a service on another data folder"):
        store(new, [1])
    monkeypatch.setattr(owners, "_RENEW_EVERY", 0.0)
    eventually(new.readings.try_to_deliver)
    assert bucket.values() == [0, 1]


def test_a_retention_policy_is_a_store_of_its_own(bucket):
    database = bucket.section["bucket"]
    plant = bucket.plant("South", bucket=f"{database}/years")
    assert bucket.command("south", plant, "check") == 1
    bucket.influx.query(f"CREATE RETENTION POLICY years ON {database} DURATION INF REPLICATION 1")
    assert bucket.command("south", plant, "check") == 0
    north, south = bucket.open("north", bucket.plant("North")), bucket.open("south", plant)
    store(north, [0])
    store(south, [1, 2])
    assert (north.readings.between("N"), south.readings.between("N")) == (numbered([0]), numbered([1, 2]))

    north.readings.destination.drop_before(HALF_WAY)

    assert bucket.values(table='"years"."readings"') == [1, 2]
    with pytest.raises(InputError, match="give the policy a duration"):
        plant_from({"store": plant["store"] | {"keep_readings": "1 y"}})


def test_the_first_write_makes_a_database_with_its_policy(bucket):
    data = bucket.open("data", bucket.plant(bucket=f"{bucket.section['bucket']}_new/years"))
    store(data, [1])
    assert (data.readings.between("N"), data.health().waiting) == (numbered([1]), 0)
