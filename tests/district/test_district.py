"""Simulated districts, whose buildings share no model with the signatures."""

import json
import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

from benchmarks.district import as_input, assessed, score
from monitor.analysis.statistics.robust import median_along, quantile
from monitor.demo.simulator.district import District
from monitor.district.regression import regression
from monitor.district.summary import district_of
from monitor.plant.assessing import assess_plant


@pytest.fixture(scope="module")
def district():
    records = District(stations=50, seed=7, dead_gateway=9).run()
    return records, assessed(records)


def with_cause(district, cause):
    records, assessments = district
    return [(e, assessments[name]) for name, e in records.truth["assets"].items() if e.get("cause") == cause]


def figure(assessment, name):
    return next(each for each in assessment.figures if each.name == name)


def test_every_fault_is_found_and_holidays_cooler_supply_and_summer_raise_next_to_nothing(district):
    planted, found, false = score(*district)
    assert found == planted
    assert false.total() <= 0.05 * 40 * district[0].truth["years"]


def test_a_station_is_assessed_alike_whether_or_not_its_series_are_wanted(district):
    records, assessments = district
    for name, analysis in assess_plant(*as_input(records), with_series=False):
        assert analysis.assessment == assessments[name]
        assert analysis.daily.empty


def test_the_figures_of_a_station_bear_out_its_finding(district):
    for truth, station in with_cause(district, "too_little_heat"):
        duty = figure(station, "duty")
        assert duty.value / duty.expected == approx(1 - truth["size"], abs=0.08)
        assert (station.status, station.performance.value) == ("attention", approx(1 - truth["size"], abs=0.1))
        assert station.performance.low + 0.02 < station.performance.value < station.performance.high - 0.02
        assert abs(station.findings[-1].start - pd.Timestamp(truth["start"], tz="UTC")) <= pd.Timedelta(days=3)
    assert [station.performance for _, station in with_cause(district, "sensor_fault")] == [None, None]


def test_too_much_heat_costs_its_extra_heat(district):
    for truth, station in with_cause(district, "too_much_heat"):
        extra = figure(station, "duty").value * truth["size"] / (1 + truth["size"])
        assert station.findings[-1].cost.per_day.value == approx(extra * 24 * 40e-6, rel=0.25)


def test_a_dead_gateway_is_one_finding_of_the_district_and_none_of_its_stations(district):
    records, assessments = district
    summary = district_of(assessments)
    assert (summary.silent, [each.cause for each in summary.findings]) == (records.truth["outage"], ["sensor_fault"])
    assert {
        (assessments[name].status, *(e.cause for e in assessments[name].findings if not e.end))
        for name in summary.silent
    } == {("no_data",)}


def test_the_districts_return_is_that_of_its_mixed_water(district):
    records, assessments = district
    summary, rows = district_of(assessments), records.readings
    rows = rows.assign(passed=rows.groupby("meter", observed=True)["volume"].diff())
    week = rows[rows["time"] > rows["time"].max() - pd.Timedelta(days=7)]
    assert summary.return_temperature.value - 273.15 == approx(
        np.average(week["return"], weights=week["passed"]), abs=0.5
    )
    bypassed = {name for name, each in records.truth["assets"].items() if each.get("cause") == "poor_cooling"}
    assert bypassed <= set(summary.worst)
    assert 0 < summary.added_by_worst.low < summary.added_by_worst.value < summary.added_by_worst.high


def test_peers_are_buildings_of_the_same_habits(district):
    records, assessments = district
    open_all_week = {
        name: each["use"] in ("house", "flats", "care home") for name, each in records.truth["assets"].items()
    }
    notes = {name: next(e for e in each.notes if "most like" in e) for name, each in assessments.items()}
    assert (
        np.mean([open_all_week[name] == open_all_week[note.split(" are ")[1][:4]] for name, note in notes.items()])
        > 0.85
    )


@pytest.mark.parametrize("step", ["day", "hour"])
def test_with_no_outdoor_tag_the_peers_stand_in_for_the_weather(step):
    records = District(
        10, 130, date(2024, 10, 15), 3, step, 0.2, (12, 20), outdoor_tag=False, cooler_supply=False
    ).run()
    planted, found, false = score(records, assessed(records))
    assert (found, false) == (planted, {})


def test_a_station_with_no_readings_or_absurd_ones_leaves_the_others_as_they_were():
    plant, readings = as_input(District(12, days=90, faulty=0).run())
    for tag in readings:
        if tag.startswith("S001"):
            readings[tag] = readings[tag][:0]
        elif tag.startswith("S002"):
            readings[tag] = readings[tag] * 0
        elif tag.startswith("S003"):
            readings[tag] = readings[tag].shift(freq="-3000D")
    analyses = dict(assess_plant(plant, readings))
    assert "error" not in {each.assessment.status for each in analyses.values()}
    for each in list(analyses.values())[3:]:
        assert (each.assessment.findings, figure(each.assessment, "duty").expected is None) == ([], False)


def test_stations_that_are_shared_out_among_processes_get_what_one_process_gives(tmp_path):
    records = District(stations=100, days=70, start=date(2025, 11, 1)).run()
    records.write(tmp_path)
    command = [sys.executable, "-m", "monitor", "analyze", "plant.yaml", "readings.csv.gz", "--json"]
    printed = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)["assets"]
    alone = assessed(records)
    assert list(printed) == list(alone)
    for name, each in alone.items():
        assert printed[name]["notes"] == each.notes  # They name its peers.
        assert [found["evidence"] for found in printed[name]["findings"]] == [e.evidence for e in each.findings]
        assert printed[name]["duty"] == approx(each.duty)


def test_a_plant_with_no_district_does_not_import_scikit_learn():
    program = "import sys, monitor.cli.analyze, monitor.service.analyst; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", ["none", "step", "ramp"])
def test_the_fit_is_tukeys_on_the_days_before_a_lasting_change(seed, change):
    random, day = np.random.default_rng(seed), np.arange(300)
    terms = np.c_[np.ones(300), random.normal(size=(300, 2))]
    sound = terms @ [1, 0.5, -0.3] + 0.05 * random.normal(size=300) + (random.random(300) < 0.03)
    values = sound + {"none": 0, "step": 0.4 * (day >= 200), "ramp": 0.005 * np.maximum(day - 200, 0)}[change]
    fit = regression(values[None], terms[None], np.ones((1, 300)), np.full(3, 10.0), 0.15)
    reference = sm.RLM(sound[:200], terms[:200], sm.robust.norms.TukeyBiweight()).fit()
    assert fit.coefficients[0] == approx(reference.params, abs=0.012)
    assert fit.baseline.sum() == approx(300 if change == "none" else 200, abs=10)


def test_a_level_that_has_long_outlasted_the_one_before_is_the_usual():
    values = 1 - 0.4 * (np.arange(300) >= 60) + 0.03 * np.random.default_rng(0).normal(size=300)
    fit = regression(values[None], np.ones((1, 300, 1)), np.ones((1, 300)), np.ones(1), 0.15)
    assert (fit.since[0], fit.expected[0, -1]) == (60, approx(0.6, abs=0.01))


@pytest.mark.parametrize("seed", range(5))
def test_the_quick_order_statistics_are_numpys(seed):
    random = np.random.default_rng(seed)
    table = np.where(random.random((6, 41)) < 0.3, np.nan, random.normal(size=(6, 41)))
    assert median_along(table, 1) == approx(np.nanmedian(table, axis=1))
    assert [quantile(table[0], share) for share in (0, 0.37, 1)] == approx(np.nanquantile(table[0], [0, 0.37, 1]))
