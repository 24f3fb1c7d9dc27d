"""Retention under a clock that jumps. The machine's true time is the test's, and the service sees only its clocks."""

import random
import re
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from monitor.cli import main
from monitor.service.alert_review import Watch
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import Reading
from tests.fixtures._tanks import power

pytestmark = pytest.mark.usefixtures("workers")
each_store = pytest.mark.parametrize("machine", ["embedded", "influxdb"], indirect=True)

START, DAY = datetime(2025, 1, 31, tzinfo=UTC), timedelta(days=1)


class Machine:
    """It has 30 days of history to import, and keeps readings for 40. Its clock is `error` days ahead."""

    def __init__(self, service, folder, plant):
        self._service, self._folder, self.plant = service, folder, plant
        self.days, self.error = 0.0, 0.0

    @property
    def clock(self):
        return START + (self.days + self.error) * DAY

    @contextmanager
    def running(self):
        with self._service(self.plant) as (self.data, self._analyst):
            yield

    def import_history(self):
        with DataFolder(self._folder, self.plant.store) as data:
            data.readings.append_series({"A": power(30)})

    def collect(self, days):
        """A reading and a run twice a day."""
        for _ in range(round(2 * days)):
            self.days += 0.5
            self.data.readings.append([Reading("A", self.clock, 50.0)])
            self._analyst.run()

    def history_left(self):
        """In days."""
        return len(self.data.readings.between("A", end=START - timedelta(seconds=1))) / 144

    def problems(self):
        return [each.cause for each in self.data.health().problems]


@pytest.fixture
def machine(service, tanks, tmp_path, monkeypatch, request):
    on_influx = getattr(request, "param", None) == "influxdb"
    store = {"influxdb": request.getfixturevalue("influx").new_bucket()} if on_influx else {}
    machine = Machine(service, tmp_path / "data", tanks({"A": {}}, store=store | {"keep_readings": "40 d"}))

    class Clock(datetime):
        @classmethod
        def now(cls, zone):
            return machine.clock

    for module in (
        "monitor.service.analysing.retention",
        "monitor.service.analysing.new_readings",
        "monitor.cli.store",
    ):
        monkeypatch.setattr(f"{module}.datetime", Clock, raising=False)
    monkeypatch.setattr("monitor.service.analysing.retention.monotonic", lambda: machine.days * 86400, raising=False)
    return machine


def test_with_a_right_clock_and_short_stops_readings_go_on_time_and_nothing_is_raised(machine):
    machine.import_history()
    for _ in range(5):
        with machine.running():
            machine.collect(5)
            assert machine.problems() == []
        machine.days += 0.001
    with machine.running():
        assert machine.history_left() == pytest.approx(15, abs=1)


@each_store
def test_starts_with_a_date_far_ahead_delete_nothing_and_the_alert_ends_when_it_is_set_right(machine):
    machine.import_history()
    machine.error = 400
    for _ in range(2):
        with machine.running():
            machine.collect(2)
            assert (machine.history_left(), machine.problems()) == (30, ["retention_held"])
    machine.error = 0
    with machine.running():
        machine.collect(11)
        assert (machine.history_left(), machine.problems()) == (pytest.approx(25, abs=1), [])


def test_a_step_is_not_borne_out_by_readings_that_fill_the_time_skipped(machine):
    machine.import_history()
    with machine.running():
        machine.collect(2)
        machine.error = 100
        machine.data.readings.append_series({"A": power(100, "2025-02-02")[::36]})  # As from a server's history.
        machine.collect(2)
    with machine.running():
        machine.collect(2)
        assert (machine.history_left(), machine.problems()) == (30, ["retention_held"])


@each_store
def test_history_that_is_imported_under_a_clock_that_was_never_right_is_kept(machine):
    machine.error = 400
    with machine.running():
        machine.collect(1)
        machine.data.readings.append_series({"A": power(30)})
        machine.collect(3)
        assert (machine.history_left(), machine.problems()) == (30, ["retention_held"])


def test_a_boot_with_an_old_date_does_not_hold_retention_back(machine):
    machine.import_history()
    with machine.running():
        machine.collect(2)
    machine.error = -9000
    with machine.running():
        machine.collect(0.5)
        machine.error = 0
        machine.collect(12.5)
        assert (machine.history_left(), machine.problems()) == (pytest.approx(25, abs=1), [])


@pytest.mark.parametrize("confirmed", [True, False])
def test_after_a_long_stop_old_readings_go_once_the_clock_is_confirmed_or_has_stood_its_trial(machine, confirmed):
    machine.import_history()
    with machine.running():
        machine.collect(2)
    machine.days += 120
    with machine.running():
        machine.collect(1)
        assert (machine.history_left(), machine.problems()) == (30, ["retention_held"])
        if confirmed:
            assert main(["store", "confirm-clock", "--data", str(machine.data.path)]) == 0
        machine.collect(1 if confirmed else 41)
        assert (machine.history_left(), machine.problems()) == (0, [])


@pytest.mark.parametrize("seed", range(6))
def test_no_run_of_steps_stops_and_restarts_deletes_a_reading_before_its_time(machine, seed):
    chance = random.Random(seed)
    machine.import_history()
    for _ in range(8):
        with machine.running():
            for _ in range(3):
                machine.error += chance.choice([0, 0.9, 3, 9, 9, 400, -5, -machine.error])
                machine.error = max(machine.error, 0)
                machine.collect(chance.choice([0.5, 1]))
                assert machine.history_left() >= min(30, 40 - machine.days)
        machine.days += chance.choice([0, 0.3])
        machine.error += chance.choice([0, 9])


def test_the_doubt_about_the_clock_is_an_alert(machine, serve):
    machine.import_history()
    machine.error = 400
    with machine.running():
        machine.collect(1)
    client = serve(machine.plant)
    Watch(client.app.state.service).review()
    (alert,) = client.get("/api/v1/alerts").json()["alerts"]
    assert (alert["cause"], alert["priority"]) == ("retention_held", "medium")
    assert re.search(r"about 40[01] days", alert["summary"])


def test_once_the_clock_is_set_right_the_newest_reading_is_the_present_one_again(tmp_path):
    now = datetime.now(UTC)
    with DataFolder(tmp_path) as data:
        for days, value in ((400, 1.0), (-5, 2.0), (0, 3.0), (-0.5, 4.0)):
            data.readings.append([Reading("A", now + days * DAY, value)])
        assert data.readings.latest()["A"].value == 3
