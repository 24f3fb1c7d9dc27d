"""The collector on a real InfluxDB that is being written to: each point once, through faults and restarts."""

import time
from contextlib import ExitStack, contextmanager

import pytest

from monitor.collect.influx import feed
from monitor.collect.influx.collector import InfluxCollector
from monitor.plant.loading import plant_from
from monitor.store.database import StoreError
from monitor.store.folder import DataFolder
from monitor.store.plant_changes import declare_units
from monitor.store.reading_arrays import Reading, moment
from tests.fixtures.serving import eventually
from tests.fixtures.telegraf import BAD, DAY, GOOD, HOUR, SECOND, Telegraf, ago, field


class Following:
    def __init__(self, data, collector):
        self.data, self._collector = data, collector

    @property
    def health(self):
        return self._collector.health()["telegraf"]

    def stored(self, tag="T"):
        return [reading.value for reading in self.data.readings.between(tag)]

    def until(self, probe):
        return eventually(probe, 20)

    def takes(self, count):
        """Wait for so many points since the start, and see that no more follow."""
        self.until(lambda: self.health.readings >= count)
        time.sleep(0.2)
        return self.health.readings == count


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """`follow(plant)` starts collecting. Calling it again is a restart, and `follow(None)` a stop."""
    monkeypatch.setattr(feed, "_REST", 1)
    monkeypatch.setattr(feed, "_LONG_REST", 1)

    @contextmanager
    def following(plant):
        with DataFolder(tmp_path / "data", plant.store) as data:
            declare_units(data, plant)
            with InfluxCollector(plant, data, lambda: None) as collector:
                yield Following(data, collector)

    with ExitStack() as stack:

        def start(plant):
            stack.close()
            return plant and stack.enter_context(following(plant_from(plant)))

        yield start


def test_late_points_are_taken_once_however_old_and_also_if_they_came_during_a_stop(telegraf, follow):
    plant = telegraf.plant({"T": field("T")})
    telegraf.write(f"modbus T=2i {ago(100 * DAY)}", f"modbus T=5i {ago(60 * SECOND)}", f"modbus T=7i {ago(SECOND)}")
    following = follow(plant)
    assert following.takes(3)

    telegraf.write(f"modbus T=6i {ago(30 * SECOND)}", f"modbus T=3i {ago(100 * DAY - SECOND * 5)}")
    assert following.takes(5)

    follow(None)
    telegraf.write(f"modbus T=1i {ago(400 * DAY)}", f"modbus T=4i {ago(3 * DAY)}")
    following = follow(plant)
    assert following.takes(2)
    assert following.stored() == [1, 2, 3, 4, 5, 6, 7]


def test_a_point_from_the_future_waits_for_its_time_and_hides_no_other(telegraf, follow):
    telegraf.write(f"modbus T=1 {ago(HOUR)}", f"modbus T=99 {ago(-3650 * DAY)}")
    following = follow(telegraf.plant({"T": field("T")}))
    assert following.takes(1)

    telegraf.write(f"modbus T=2 {time.time_ns()}", f"modbus T=3 {time.time_ns() + SECOND // 2}")
    assert following.takes(3)
    assert following.stored() == [1, 2, 3]


def test_readings_that_retention_has_deleted_are_not_fetched_again(telegraf, follow):
    plant = telegraf.plant({"T": field("T")})
    telegraf.write(f"modbus T=1 {ago(40 * DAY)}", f"modbus T=3 {ago(HOUR)}")
    following = follow(plant)
    assert following.takes(2)
    following.data.readings.deliver()
    following.data.readings.destination.drop_before(ago(30 * DAY) // 1000)

    telegraf.write(f"modbus T=2 {ago(45 * DAY)}")  # Once this is found, the later days have been counted.
    following = follow(plant)
    assert following.takes(1)
    assert following.stored() == [2, 3]


def test_a_corrected_scale_mends_the_history(telegraf, follow):
    telegraf.write(f"modbus T=700i,U=1i {ago(9 * DAY)}", f"modbus T=800i,U=2i {ago(HOUR)}")
    assert follow(telegraf.plant({"T": field("T"), "U": field("U")})).takes(4)

    following = follow(telegraf.plant({"T": field("T", scale=0.1), "U": field("U")}))
    assert following.takes(2)
    assert following.stored() == [70, 80]


def test_a_second_station_that_begins_to_write_stops_only_the_tag_that_cannot_tell_them_apart(telegraf, follow):
    tags = {"T": field("T"), "North": field("T", where={"station": "North"}), "New": field("N")}
    telegraf.write(f"modbus,station=North T=1 {ago(HOUR)}")
    following = follow(telegraf.plant(tags))
    assert following.takes(2)
    assert "no field 'N'" in following.health.tags["New"]

    now = ago(0)
    telegraf.write(f"modbus,station=North T=2,N=5 {now}", f"modbus,station=South T=-1 {now}")
    assert following.takes(4)
    assert [following.stored(tag) for tag in tags] == [[1], [1, 2], [5]]
    assert "differ in station ('North', 'South')" in following.health.tags["T"]
    assert (following.health.connected, following.health.tags["New"]) == (True, None)


def test_a_user_who_may_only_read_loses_nothing_to_a_wrong_password_or_a_server_that_is_down(
    own_influx, follow, caplog
):
    telegraf = Telegraf(own_influx)
    own_influx.query("CREATE USER reader WITH PASSWORD 'other'")
    own_influx.query(f"GRANT READ ON {telegraf.settings['bucket']} TO reader")
    telegraf.write(f"modbus T=1 {ago(DAY)}")
    following = follow(telegraf.plant({"T": field("T")}, token="reader:h0rse"))
    assert "Check sources.telegraf.influxdb.token" in following.until(lambda: following.health.problem)

    own_influx.query("SET PASSWORD FOR reader = 'h0rse'")
    assert following.takes(1)
    own_influx.stop()
    following.until(lambda: "cannot be reached" in (following.health.problem or ""))
    assert (following.health.connected, following.health.outages) == (False, 1)

    own_influx.start()
    telegraf.write(f"modbus T=2 {ago(HOUR)}")
    assert following.takes(2)
    assert (following.health.connected, following.stored()) == (True, [1, 2])
    assert "h0rse" not in caplog.text


def test_points_that_a_full_disk_refused_are_read_again(telegraf, follow, monkeypatch, caplog):
    def refuse(_):
        raise StoreError("The disk is full.")

    telegraf.write(f"modbus T=1 {ago(HOUR)}")
    following = follow(telegraf.plant({"T": field("T")}))
    assert following.takes(1)
    with monkeypatch.context() as full:
        full.setattr(following.data.readings.outbox, "put", refuse)
        telegraf.write(f"modbus T=2 {ago(0)}")
        following.until(lambda: "The disk is full" in caplog.text)
        assert following.health.connected

    assert following.takes(2)
    assert following.stored() == [1, 2]


def test_history_waits_while_the_store_is_behind_and_the_present_goes_on(telegraf, follow, monkeypatch):
    monkeypatch.setattr(feed, "_MOST_WAITING", 1)
    telegraf.write(f"modbus T=1 {ago(HOUR)}", f"modbus U=1 {ago(9 * DAY)}")
    assert follow(telegraf.plant({"T": field("T")})).takes(1)  # It stays in the outbox, which nothing delivers here.

    telegraf.write(f"modbus T=2 {ago(0)}")
    following = follow(telegraf.plant({"T": field("T"), "U": field("U")}))
    assert following.takes(1)
    assert (following.stored(), following.health.behind) == ([1, 2], ["U"])

    following.data.readings.deliver()
    assert following.takes(2)
    assert following.stored("U") == [1]


def test_silence_is_judged_by_each_tags_own_pace_and_all_silent_is_a_lost_source(telegraf, follow, monkeypatch):
    def skip(hours):
        monkeypatch.setattr(feed, "present", lambda: (time.time_ns() + hours * HOUR) // 1000)

    for tag, step in {"fast": 10 * SECOND, "daily": DAY, "held": SECOND, "switch": SECOND}.items():
        telegraf.write(*(f"modbus {tag}=1 {ago(n * step)}" for n in (1, 3)))
    tags = {"fast": field("fast"), "daily": field("daily"), "held": field("held", hold="1 d")}
    plant = telegraf.plant(tags | {"switch": field("switch", logged="changes")})
    following = follow(plant)
    assert following.takes(8)
    assert not any(following.health.tags.values())

    skip(hours=2)
    assert "no new point since" in following.until(lambda: following.health.tags["fast"])
    assert [tag for tag, problem in following.health.tags.items() if problem] == ["fast"]

    skip(hours=7 * 24)
    following = follow(plant)
    assert "Check what writes to it" in following.until(lambda: following.health.problem)
    assert not following.health.connected


@pytest.mark.parametrize("age", [HOUR, 90 * DAY])
def test_values_that_are_corrected_at_the_source_are_read_again_and_no_others(telegraf, follow, store_section, age):
    times = [ago(age + n * SECOND) for n in (4, 3, 2, 1)]
    telegraf.write(*(f'opcua T={n},Quality="{GOOD}" {time}' for n, time in enumerate(times)), f"opcua T=9 {ago(0)}")
    plant = telegraf.plant({"T": field("T", "opcua", scale=10)}) | {"store": store_section}
    following = follow(plant)
    assert following.takes(5)
    following.data.readings.deliver()

    telegraf.write(f"opcua T=1 {times[0]}", f"opcua T=0 {times[1]}")  # The day's count and sum stay as they were.
    assert following.takes(7)
    follow(None)
    telegraf.write(f'opcua Quality="{BAD}" {times[2]}')  # As Telegraf does when it stamps by the source's time.
    following = follow(plant)
    assert following.takes(1)
    assert following.stored() == [10, 0, None, 30, 90]


def test_a_correction_keeps_the_unit_of_its_day_and_other_days_keep_what_was_posted(telegraf, follow):
    first, second = ago(9 * DAY), ago(5 * DAY)
    telegraf.write(f"modbus T=32 {first}", f"modbus T=50 {first + SECOND}", f"modbus T=0 {second}")
    before, after = (telegraf.plant({"T": field("T", unit=unit)}) for unit in ("degF", "degC"))
    assert follow(before).takes(3)
    following = follow(after)
    following.data.readings.append([Reading("T", moment(second // 1000), 55)])

    telegraf.write(f"modbus T=212 {first + SECOND}")

    assert following.takes(1)
    assert following.stored() == pytest.approx([0, 100, 55])


def test_version_3_is_followed(telegraf, follow, influx_3):
    start = ago(20 * DAY)
    telegraf.write(*(f"modbus T={n} {start + n * HOUR // 2}" for n in range(1, 600)))
    following = follow(telegraf.plant({"T": field("T")}, url=influx_3.url))
    assert following.takes(599)

    telegraf.write(f"modbus T=0 {start}", f"modbus T=600 {ago(0)}")
    eventually(lambda: following.stored() == list(range(601)))
    assert following.health.connected
