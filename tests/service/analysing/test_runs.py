"""What a run does, and what it leaves alone."""

import random
from datetime import UTC, datetime
from itertools import pairwise

import pandas as pd
import pytest

from monitor.analysis.context import LEAD_IN_READINGS
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.service.analysing.workers import WorkersError
from monitor.store.database import StoreError
from monitor.store.reading_arrays import Reading
from tests.fixtures._tanks import power

pytestmark = pytest.mark.usefixtures("workers")


@pytest.mark.parametrize(("unit", "order"), [(sim.PLATE, "as they come"), (sim.STEAM_HEATER, "shuffled")])
def test_readings_fed_in_pieces_give_what_a_file_gives(service, same_as_a_file, unit, order):
    run = sim.Scenario(unit, fouling=sim.Linear(1e-6), events=(sim.Stop(20, 22.3),), seed=3).run(days=45)
    plant = plant_from(run.plant())
    cuts = [run.scenario.time(day) for day in (0, 11.37, 22.31, 43.2, 43.21, 43.6, 43.9, 45)]
    pieces = [
        {tag: series[(series.index >= start) & (series.index < end)] for tag, series in run.readings.items()}
        for start, end in pairwise(cuts)
    ]
    if order == "shuffled":
        pieces += [{tag: piece.pop(tag)} for piece, tag in zip(pieces, run.readings, strict=False)]
        random.Random(1).shuffle(pieces)
    with service(plant) as (data, analyst):
        for piece in pieces:
            data.readings.append_series(piece)
            analyst.run()
        assert data.results.assessment("HX").fouling.resistance > 0
        same_as_a_file(data, plant, run.readings)


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_late_bad_and_corrected_readings_gives_what_a_file_gives(service, tanks, same_as_a_file, seed):
    chance, plant, start = random.Random(seed), tanks({"A": {}, "B": {}}), pd.Timestamp("2025-01-01", tz="UTC")
    given, now = {"A": {}, "B": {}}, 0
    with service(plant) as (data, analyst):
        for _ in range(25):
            now += chance.choice([1, 20, 300, 9000, 25_000])
            tag, first = chance.choice("AB"), chance.choice([now, now, chance.randrange(now)])
            for minute in range(max(first - chance.choice([1, 90, 900]), 0), first, 7):
                time, value = start + pd.Timedelta(minutes=minute), chance.choice([None, 0, 50, 60, 400])
                data.readings.append([Reading(tag, time, value)])
                given[tag][time] = value
            analyst.run()
            readings = {tag: pd.Series(values, dtype=float).sort_index() for tag, values in given.items() if values}
            same_as_a_file(data, plant, readings)


def test_a_run_reads_only_the_last_hours_and_does_nothing_if_nothing_is_new(service, tanks, workers, store_section):
    history = power(60)
    with service(tanks({"A": {}}, store=store_section)) as (data, analyst):
        data.readings.append_series({"A": history[:-1]})
        analyst.run()
        workers.taken()
        data.readings.append_series({"A": history[-1:]})
        assert analyst.run()["A"].data.samples == 60 * 144
        assert len(workers.jobs[0][1][2]["A"]) == 6 + LEAD_IN_READINGS  # The hour itself, and its lead-in.
        assert workers.taken() == {("condense", "A"), ("refresh", "A")}
        assert (analyst.run(), workers.taken()) == ({}, set())
        data.readings.append_series({"A": history})
        assert analyst.run() == {}


def test_late_data_redoes_its_own_asset_only(service, tanks, workers, store_section):
    with service(tanks({"A": {}, "B": {}}, store=store_section)) as (data, analyst):
        data.readings.append_series({"A": power(20), "B": power(20)})
        analyst.run()
        workers.taken()
        data.readings.append_series({"A": power(1, "2025-01-03", level=70)})
        analyst.run()
        assert workers.taken() == {("condense", "A"), ("assess", "A")}
        assert data.results.daily("A").loc["2025-01-03", "power"] == 70


def test_an_asset_that_falls_silent_is_told_that_time_has_passed(service, tanks):
    with service(tanks({"A": {}, "B": {}})) as (data, analyst):
        data.readings.append_series({"A": power(2), "B": power(2)})
        assert analyst.run()["B"].status == "ok"
        data.readings.append_series({"A": power(5)})
        assert analyst.run()["B"].status == "no_data"


def test_an_asset_that_is_long_silent_costs_one_assessment_a_day(service, tanks):
    with service(tanks({"A": {}, "B": {}})) as (data, analyst):
        data.readings.append_series({"B": power(2)})
        for days, redone in ((20.2, ["A", "B"]), (20.8, ["A"]), (21.1, ["A", "B"])):
            data.readings.append_series({"A": power(days)})
            assert list(analyst.run()) == redone


def test_a_stray_reading_in_the_future_is_not_taken_for_the_present(service, tanks, store_section, same_as_a_file):
    plant, readings = tanks({"A": {}, "B": {}}, store=store_section), {"A": power(2), "B": power(1.5)}
    with service(plant) as (data, analyst):
        data.readings.append([Reading("A", datetime(2125, 1, 1, tzinfo=UTC), 1.0)])
        data.readings.append_series(readings)
        analyst.run()
        same_as_a_file(data, plant, readings)


def test_a_logged_record_counts_at_once_and_so_does_its_removal(service, tanks):
    time = datetime(2025, 1, 2, tzinfo=UTC)
    with service(tanks({"A": {}})) as (data, analyst):
        data.readings.append_series({"A": power(3)})
        analyst.run()
        record = data.records.add_cleaning("A", time, "acid")
        analyst.redo("A")
        assert [(each.time, each.note) for each in data.results.assessment("A").cleanings] == [(time, "acid")]
        data.records.delete_cleaning("A", record.id)
        data.records.add_dose("A", time, None, 0.005)
        redone = analyst.run()["A"]
        assert (redone.cleanings, redone.notes) == ([], ["1 doses"])


def test_a_restart_redoes_only_what_the_plant_file_or_the_downtime_changed(service, tanks, same_as_a_file):
    readings = {name: power(10) for name in "ABCD"}
    with service(tanks({"A": {}, "B": {}, "C": {}, "D": {}})) as (data, analyst):
        data.readings.append_series(readings | {"D": readings["D"][:500]})
        analyst.run()
        data.readings.append_series({"D": readings["D"][500:]})
    plant = tanks({"A": {}, "B": {"gain": 2}, "D": {}})
    with service(plant) as (data, analyst):
        assert list(analyst.run()) == ["B", "D"]
        assert list(data.results.assessments()) == ["A", "B", "D"]
        same_as_a_file(data, plant, readings)


def test_an_asset_given_another_tag_keeps_nothing_of_the_old_one(service, tanks, same_as_a_file):
    readings = {"A": power(20), "B": power(3, "2025-01-10", level=9)}
    for sensors in ({"power": "A"}, {"power": "B"}):
        plant = tanks({"A": {"sensors": sensors}, "B": {}})
        with service(plant) as (data, analyst):
            data.readings.append_series(readings)
            analyst.run()
            same_as_a_file(data, plant, readings)


def test_a_result_stored_in_an_older_shape_counts_as_none_until_it_is_redone(service, tanks, store_section):
    with service(tanks({"A": {}}, store=store_section)) as (data, analyst):
        data.readings.append_series({"A": power(2)})
        analyst.run()
        with data.results.write() as ledger:
            ledger.set_assessment("A", '{"state": "fine"}')
        assert (data.results.assessment("A"), data.results.assessments()) == (None, {})
    with service(tanks({"A": {"gain": 1.1}}, store=store_section)) as (data, analyst):
        assert analyst.run()["A"].status == "ok"


def test_a_new_version_of_the_method_redoes_everything(service, tanks, monkeypatch):
    for version, redone in (("1", ["A"]), ("1", []), ("2", ["A"])):
        monkeypatch.setattr("monitor.service.analysing.new_readings.method_version", lambda version=version: version)
        with service(tanks({"A": {}})) as (data, analyst):
            data.readings.append_series({"A": power(2)})
            assert list(analyst.run()) == redone


def test_one_assets_error_stays_with_it(service, tanks, same_as_a_file):
    plant = tanks({"A": {"fault": "screen"}, "B": {"fault": "assess"}, "C": {}, "D": {}})
    readings = {name: power(2) for name in "ABC"}
    with service(plant) as (data, analyst):
        data.readings.append_series(readings)
        assert [each.status for each in analyst.run().values()] == ["error", "error", "ok", "no_data"]
        same_as_a_file(data, plant, readings)


@pytest.mark.parametrize("jobs_done", range(3))
def test_a_run_that_is_cut_short_is_made_good_by_the_next(service, tanks, workers, same_as_a_file, jobs_done):
    plant, readings, call = tanks({"A": {}}), {"A": power(15)}, workers.call

    def failing(*arguments):
        if len(workers.jobs) == jobs_done:
            raise WorkersError("cut short")
        return call(*arguments)

    with service(plant) as (data, analyst):
        data.readings.append_series({"A": readings["A"][-10:]})
        analyst.run()
        data.readings.append_series(readings)
        workers.call, workers.jobs = failing, []
        with pytest.raises(WorkersError):
            analyst.run()
    workers.call = call
    with service(plant) as (data, analyst):
        analyst.run()
        same_as_a_file(data, plant, readings)


def test_readings_that_other_folders_wrote_to_influxdb_are_analysed(service, tanks, influx, same_as_a_file):
    plant, history = tanks({"A": {}}, store={"influxdb": influx.new_bucket()}), power(20)
    live = power(0.02, pd.Timestamp.now("UTC").tz_localize(None) - pd.Timedelta(minutes=30))
    live.index = live.index.floor("s")
    with service(plant, "site") as (site, _), service(plant, "centre") as (centre, analyst):
        for piece in (history[1000:2000], history[2000:], live, history[:1000]):
            site.readings.append_series({"A": piece})
            analyst.run()
        same_as_a_file(centre, plant, {"A": pd.concat([history, live])})


def test_an_influxdb_that_has_no_database_yet_is_an_empty_store(service, tanks, influx):
    with service(tanks({"A": {}}, store={"influxdb": {"url": influx.url, "bucket": "not_made_yet"}})) as (_, analyst):
        assert analyst.run()["A"].status == "no_data"


def test_results_stand_while_influxdb_is_down_and_catch_up_after(service, tanks, own_influx, same_as_a_file):
    plant = tanks({"A": {}}, store={"influxdb": own_influx.new_bucket()})
    with service(plant) as (data, analyst):
        data.readings.append_series({"A": power(2)})
        before = analyst.run()["A"]
        own_influx.stop()
        data.readings.append_series({"A": power(4)})
        with pytest.raises(StoreError):
            analyst.run()
        assert data.results.assessment("A") == before
        own_influx.start()
        analyst.run()
        same_as_a_file(data, plant, {"A": power(4)})
