"""The contract that the embedded store and InfluxDB both keep."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest

from monitor.errors import InputError
from monitor.plant.loading import plant_from
from monitor.store.plant_changes import declare_units
from monitor.store.reading_arrays import EARLIEST, Reading, micros
from tests.fixtures.stores import NUMBERED_FROM, folder_on, numbered


def at(seconds):
    return NUMBERED_FROM + timedelta(seconds=seconds)


@pytest.fixture
def readings(tmp_path, store_section):
    with folder_on(tmp_path, store_section) as data:
        yield data.readings


@pytest.fixture(params=["waiting", "delivered"])
def settle(request, readings):
    """Queries must give the same whether or not the outbox has been delivered."""
    return readings.deliver if request.param == "delivered" else lambda: None


def test_time_value_and_quality_come_back_as_they_went_in(readings, settle):
    given = [
        Reading("T", at(0.000001), 0.1 + 0.2),
        Reading("T", at(1), -1.5e-300, "uncertain"),
        Reading("T", at(2), 3276.7, "bad"),
        Reading("T", at(3), None, "bad"),
        Reading("T", at(4).astimezone(timezone(timedelta(hours=3))), 7),
        Reading("T", at(5), 1e22),
    ]
    readings.append(given)
    settle()
    assert readings.between("T") == given


@pytest.mark.parametrize("value", [None, math.nan, math.inf])
def test_a_reading_with_no_finite_value_is_bad_and_voids_the_value_it_replaces(readings, value):
    for each in (1.0, value):
        readings.append([Reading("T", at(0), each)])
        readings.deliver()
    assert readings.between("T") == [Reading("T", at(0), None, "bad")]


def test_of_two_readings_for_one_time_the_later_stands(readings, settle):
    readings.append([Reading("T", at(0), 1.0)])
    readings.deliver()
    readings.append([Reading("T", at(0), 2.0), Reading("T", at(0), 3.0)])
    settle()
    assert readings.between("T") == [Reading("T", at(0), 3.0)]
    assert readings.latest() == {"T": Reading("T", at(0), 3.0)}


def test_a_range_includes_both_ends_and_a_limit_counts_from_either(readings, settle):
    readings.append(numbered(range(0, 1000, 2)))
    readings.deliver()
    readings.append(numbered(range(1, 1000, 2)))
    settle()
    assert readings.between("N", at(300), at(700)) == numbered(range(300, 701))
    assert readings.between("N", at(300), at(900), limit=400) == numbered(range(300, 700))
    assert readings.between("N", at(300), at(900), limit=400, newest=True) == numbered(range(501, 901))
    assert readings.between("N", at(5), at(4)) == readings.between("other") == []
    assert len(readings.between("N", datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC))) == 1000


def test_a_late_reading_is_not_the_latest(readings):
    readings.append(numbered([5]) + numbered([1], "M"))
    readings.append(numbered([2]))
    assert readings.latest() == {"N": numbered([5])[0], "M": numbered([1], "M")[0]}


def test_an_analysis_gets_nan_for_bad_and_the_value_for_uncertain(readings, settle):
    readings.append([Reading("T", at(n), 1.0 + n, each) for n, each in enumerate(["good", "bad", "uncertain"])])
    settle()
    found = readings.series(["T", "absent"])
    np.testing.assert_array_equal(found["T"], [1.0, np.nan, 3.0])
    assert list(found["T"].index) == [at(0), at(1), at(2)]
    assert found["absent"].empty


def test_importing_twice_changes_nothing(readings):
    times = pd.date_range("2025-03-29", periods=3000, freq="min", tz="Europe/Kyiv")
    given = pd.Series(np.arange(3000.0), times).where(lambda value: value != 7)
    reported = []
    for _ in range(2):
        readings.append_series({"T": given, "empty": given[:0]}, reported.append)
    found = readings.series(["T"])["T"]
    np.testing.assert_array_equal(found, given)
    assert list(found.index) == list(times)
    assert (sum(reported), readings.outbox.backlog().readings) == (6000, 0)


def test_any_name_stays_one_tag_of_its_own(readings):
    names = [
        "a b", "a,b=c", "it's", '"DB1"."T"', "\\\\PI\\T1", "end\\", "end%5C", "50 %", "two\nlines", "Т подачи °C",
        "'; DROP MEASUREMENT readings; --", "%41", "A", "a", "time", "#1",
    ]  # fmt: skip
    readings.append([Reading(name, at(0), float(place)) for place, name in enumerate(names)])
    readings.deliver()
    assert [[each.value for each in readings.between(name)] for name in names] == [[n] for n in range(len(names))]


def test_appends_in_any_order_give_what_a_dictionary_would(readings):
    chance, model = random.Random(1), {}
    for _ in range(40):
        first, step = chance.randrange(300_000), chance.choice([1, 7, 400])
        batch = [
            Reading(chance.choice("AB"), at((first + n * step) // 50 * 50), chance.random())
            for n in range(chance.randrange(1, 700))
        ]
        readings.append(batch)
        model |= {(each.tag, each.time): each for each in batch}
        if chance.random() < 0.6:
            readings.deliver()
    for tag in "AB":
        assert readings.between(tag) == sorted(each for each in model.values() if each.tag == tag)


def test_threads_that_append_and_deliver_at_once_lose_nothing(readings):
    def work(first):
        readings.append(numbered(range(first, 2000, 20)))
        readings.deliver()

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(work, range(20)))
    assert readings.between("N") == numbered(range(2000))


def test_changes_cover_what_was_written_since_the_cursor_and_not_the_time_between(readings):
    archive = readings.destination
    readings.append(numbered([0]))
    readings.deliver()
    _, cursor = archive.changes(None)
    readings.append(numbered([10, 20, 9_000_000]))
    readings.deliver()
    changes, cursor = archive.changes(cursor)
    assert changes == [("N", micros(at(10)), micros(at(20))), ("N", micros(at(9e6)), micros(at(9e6)))]
    assert archive.changes(cursor)[0] == []


def test_dropping_old_readings_keeps_those_from_the_cutoff_on(tmp_path, store_section):
    with folder_on(tmp_path, store_section) as data:
        declare_units(data, plant_from({"tags": {"N": {"unit": "W"}, "M": {"unit": "W"}}}))
        readings = data.readings
        readings.append(numbered(range(1000)) + numbered(range(10), "M"))
        readings.deliver()
        readings.destination.drop_before(micros(at(500)))
        assert readings.between("N") + readings.between("M") == numbered(range(500, 1000))
        assert readings.destination.first_time(None, EARLIEST) == micros(at(500))
        assert readings.destination.first_time(["M"], EARLIEST) is None
        readings.destination.drop("N", micros(at(510)), micros(at(989)))
        assert readings.between("N") == numbered([*range(500, 510), *range(990, 1000)])


def test_a_time_that_no_store_can_hold_is_refused_with_its_batch(readings):
    with pytest.raises(InputError, match="A reading of PLC is not within"):
        readings.append([*numbered([1]), Reading("PLC", datetime(1601, 1, 1, tzinfo=UTC), 1.0)])
    assert readings.latest() == {}
