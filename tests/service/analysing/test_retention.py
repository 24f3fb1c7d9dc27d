from datetime import UTC, datetime, timedelta

import pytest

from monitor.store.reading_arrays import micros
from tests.fixtures._tanks import power

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture
def a_day_later(monkeypatch):
    class Later(datetime):
        @classmethod
        def now(cls, zone):
            return datetime.now(zone) + timedelta(hours=25)

    return lambda: monkeypatch.setattr("monitor.service.analysing.retention.datetime", Later)


def first_reading(data):
    return data.readings.between("A", limit=1)[0].time


def test_old_readings_go_and_their_results_stay_even_when_the_plant_file_changes(
    service, tanks, store_section, same_as_a_file, a_day_later
):
    store, readings = store_section | {"keep_readings": "10 d"}, {"A": power(30)}
    with service(tanks({"A": {}}, store=store)) as (data, analyst):
        data.readings.append_series(readings)
        analyst.run()
        assert first_reading(data) == datetime(2025, 1, 1, tzinfo=UTC), "An import may still be under way."
        a_day_later()
        analyst.run()
        assert first_reading(data) == datetime(2025, 1, 20, tzinfo=UTC)
    plant = tanks({"A": {"gain": 1.5}}, store=store)
    with service(plant) as (data, analyst):
        data.readings.append_series({"A": readings["A"][100:101]})  # One reading must not replace its whole hour.
        analyst.run()
        same_as_a_file(data, plant, readings)


@pytest.mark.parametrize(("asset", "store"), [({}, {}), ({"fault": "screen"}, {"keep_readings": "10 d"})])
def test_nothing_goes_unless_it_is_asked_for_and_has_been_condensed(service, tanks, a_day_later, asset, store):
    with service(tanks({"A": asset}, store=store)) as (data, analyst):
        data.readings.append_series({"A": power(30)})
        a_day_later()
        analyst.run()
        assert first_reading(data) == datetime(2025, 1, 1, tzinfo=UTC)


def test_results_outlive_readings_that_the_store_drops_by_itself(service, tanks, store_section, same_as_a_file):
    readings = {"A": power(30)}
    with service(tanks({"A": {}}, store=store_section)) as (data, analyst):
        data.readings.append_series(readings)
        analyst.run()
        data.readings.destination.drop_before(micros(datetime(2025, 1, 12, 5, 30, tzinfo=UTC)))
    plant = tanks({"A": {"gain": 1.5}}, store=store_section)
    with service(plant) as (data, analyst):
        analyst.run()
        same_as_a_file(data, plant, readings)
