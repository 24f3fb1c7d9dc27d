"""InfluxDB's current rows must be the data folder's results, however those came about."""

from datetime import UTC, datetime

import numpy as np
import pytest

from monitor.results.assessment import Assessment
from monitor.results.sentences import Quantity, sentence
from monitor.results.series import AssetAnalysis
from monitor.store.health import SourceHealth
from monitor.store.results.repository import Update
from tests.fixtures._tanks import power

pytestmark = pytest.mark.usefixtures("workers")


@pytest.fixture
def bucket(influx):
    return influx.new_bucket()


@pytest.fixture
def current(influx, bucket):
    def rows(measurement, *fields):
        found = influx.query(f'SELECT * FROM "{measurement}" WHERE "current" = 1', bucket["bucket"])
        return [tuple(row.get(field) for field in fields) for row in found]

    return rows


def rows_of(frame):
    known = frame["power"].dropna()
    return list(zip(known.index.as_unit("ms").asi8, known, strict=True))


def test_rows_that_no_longer_hold_are_retired(service, tanks, bucket, current):
    with service(tanks({"A": {}}, store={"influxdb": bucket})) as (data, analyst):
        data.readings.append_series({"A": power(3, level=50)})
        data.readings.append_series({"A": power(1 / 24, "2025-01-02 06:00", level=300)})
        analyst.run()
        assert current("findings", "time", "cause", "open") == [(1735797600000, "high", 1)]
        assert current("status", "asset", "headline", "duty") == [("A", "High.", 50)]
        assert current("daily", "power") == [(50,), (pytest.approx((23 * 50 + 300) / 24),), (50,)]

        data.readings.append_series({"A": power(2, "2025-01-02", level=np.nan)})
        analyst.run()
        assert current("findings") == []
        assert current("status", "asset", "headline", "duty") == [("A", "", None)]
        assert current("daily", "power") == [(50,)]
        assert current("hourly", "power", "used") == [(50, 6)] * 24 + [(None, 0)] * 48


def test_published_sentences_follow_the_plants_units(service, tanks, bucket, current):
    note = sentence("The water is at {water}.", water=Quantity("temperature", 373.15))
    with service(tanks({"A": {}}, store={"influxdb": bucket})) as (data, analyst):
        analyst.run()
        data.results.save("A", Update.of(AssetAnalysis(Assessment(kind="tank", status="ok", notes=[note]))), {})
        analyst.run()
        assert current("status", "notes") == [("The water is at 100.0 °C.",)]
    with service(tanks({"A": {}}, store={"influxdb": bucket}, plant={"display_units": ["degF"]})) as (data, _):
        data.results.mirror("A")
        data.publish()
        assert current("status", "notes") == [("The water is at 212.0 °F.",)]


def test_the_series_follow_run_after_run_and_old_hours_leave(service, tanks, bucket, current):
    history = power(33)
    with service(tanks({"A": {}}, store={"influxdb": bucket})) as (data, analyst):
        for stop in (4000, 4003, 4400, 4401, len(history)):
            data.readings.append_series({"A": history[:stop][-4000 if stop == 4000 else -400 :]})
            analyst.run()
        assert current("daily", "time", "power") == rows_of(data.results.daily("A"))
        assert current("hourly", "time", "power") == rows_of(data.results.hourly("A"))
        assert len(current("hourly")) == 30 * 24


def test_a_fresh_folder_replaces_an_earlier_ones_rows_and_a_removed_asset_leaves_none(service, tanks, bucket, current):
    store = {"influxdb": bucket}
    with service(tanks({"A": {"gain": 3}, "B": {}}, store=store), "first") as (data, analyst):
        data.readings.append_series({"A": power(1, level=50), "B": power(1, level=7)})
        analyst.run()
        assert len(current("findings")) == 24
    for assets in ({"A": {}, "B": {}}, {"A": {}}):
        with service(tanks(assets, store=store), "second") as (_, analyst):
            analyst.run()
    assert current("findings") == []
    assert current("status", "asset", "duty") == current("daily", "asset", "power") == [("A", 50)]


def test_names_and_notes_stay_text(service, tanks, bucket, current):
    name, note = "ПТО 1,a=\"b'", 'He said "done" \\\nstatus,asset=X current=1 \\'
    with service(tanks({name: {}}, store={"influxdb": bucket})) as (data, analyst):
        data.readings.append_series({name: power(1)})
        data.records.add_cleaning(name, datetime(2025, 1, 1, tzinfo=UTC), note)
        analyst.run()
    assert current("cleanings", "asset", "note") == [(name, note.replace("\n", " "))]
    assert current("status", "asset") == [(name,)]
    assert current("instruments", "tag", "unit") == [(name, "W")]


def test_the_health_of_sources_and_outbox_is_written(service, tanks, bucket, influx):
    with service(tanks({"A": {}}, store={"influxdb": bucket})) as (data, _):
        data.report_sources([SourceHealth("plc 1", False, 8, 2, 1000, None, "No answer.")])
        data.publish()
    (row,) = influx.query("SELECT * FROM sources", bucket["bucket"])
    assert [row[key] for key in ("source", "connected", "tags_failing", "problem")] == ["plc 1", 0, 2, "No answer."]
    assert [row["waiting"] for row in influx.query("SELECT * FROM outbox", bucket["bucket"])] == [0]
