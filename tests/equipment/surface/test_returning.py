"""Faults that come back, and units that the clean model does not fit."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from benchmarks import trials
from benchmarks.confusion import draw
from benchmarks.installations import cycling_burner
from monitor.alerts.findings import Watched
from monitor.demo import simulator as sim
from monitor.display import Display
from monitor.service.page.plots import episodes_of
from monitor.store.influx.rows import assessment_rows
from tests.fixtures.deposits import day_of
from tests.fixtures.surfaces import analyse, analysis_of, simulate

ONE_METER = ["cold_flow", "hot_dp", "cold_dp"]


def faults(analysis):
    return [each for each in analysis.assessment.findings if each.cause != "fouling"]


def error(run, analysis):
    """By day, in clean resistances."""
    true = run.truth["fouling_resistance"].resample("D").mean()
    return ((analysis.daily["fouling_resistance"] - true) * run.truth["clean_u"].max()).dropna()


@pytest.mark.parametrize("seed", range(3))
def test_a_bypass_each_weekend_is_one_finding_with_every_spell_its_pattern_and_its_yearly_cost(seed):
    weekends = sim.every(sim.Bypass(24, 26), 94, 7)  # The 25th of January 2025 is a Saturday.
    run = simulate(sim.PLATE, *weekends, days=94, every=3600, seed=seed)
    analysis = analysis_of(run)
    [finding] = faults(analysis)
    assert (finding.cause, finding.summary.endswith("It comes back every weekend.")) == ("bypass", True)
    assert [day_of(each.start) for each in finding.spells] == pytest.approx([each.day for each in weekends], abs=1)
    assert error(run, analysis).abs().max() < 0.04
    sound = replace(run.scenario, events=()).run(94, 3600)
    yearly = (sound.truth["duty"] - run.truth["duty"]).sum() / 1e6 * 40 * 365 / 70
    quoted = re.search(r"about ([\d\s]+) EUR a year", finding.evidence[-1])[1]
    assert float(re.sub(r"\s", "", quoted)) == pytest.approx(yearly, rel=0.15)


def test_a_recurring_fault_is_open_only_while_it_is_there():
    run = simulate(sim.PLATE, *sim.every(sim.Bypass(24, 26), 60, 7), days=60, every=3600)
    assert [faults(analysis_of(run, day))[0].end is None for day in (53.5, 57)] == [True, False]


def test_an_alert_is_about_the_latest_spell_and_charts_and_influxdb_have_each_one():
    run = simulate(sim.PLATE, *sim.every(sim.Bypass(24, 26), 60, 7), days=60, every=3600)
    assessment, now = analysis_of(run, 53).assessment, run.scenario.time(53)
    [condition] = Watched("HX", assessment, live=False).conditions(now)
    assert (day_of(condition.start), condition.historical) == (52, False)
    shaded = episodes_of(assessment.findings, [], (run.scenario.start, now), Display())
    assert [round((each.end - each.start) / timedelta(days=1)) for each in shaded] == [2, 2, 2, 2, 1]
    rows = [fields for (key, _), fields in assessment_rows("HX", assessment, 0).items() if key.startswith("findings")]
    assert ["end=" in each for each in rows] == [True] * 4 + [False]


def test_after_seventy_spells_of_air_the_newest_and_a_shifted_meter_are_still_seen():
    spells, days = sim.every(sim.Air(20, 21), 360, 5), 365
    shift = sim.Shift(352.5, role="steam_flow", by=-0.25)
    run = simulate(sim.STEAM_HEATER, *spells, shift, days=days, every=3600, fouling=sim.Linear(0.0))
    air, meter = faults(analysis_of(run))
    assert (air.cause, len(air.spells), day_of(air.spells[-1].start)) == ("air_binding", len(spells), spells[-1].day)
    assert "about every 5 days" in air.summary
    assert (meter.cause, meter.tags, meter.end) == ("sensor_fault", ["HX_steam_flow"], None)


def test_an_air_lock_after_each_refill_says_so():
    events = *sim.every(sim.Stop(20, 20.5), 80, 14), *sim.every(sim.AirLock(20.4, 23), 80, 14)
    [finding] = faults(analysis_of(simulate(sim.PLATE, *events, days=82, every=3600)))
    assert finding.summary.endswith("It comes back about every 2 weeks, after a stop.")


@pytest.mark.parametrize("seed", range(3))
def test_a_strainer_between_the_taps_is_a_blockage_each_time_and_the_deposit_is_followed_through_it(seed):
    strainers = sim.Strainer(30, 55), sim.Strainer(80, 105)
    run = simulate(sim.PLATE, *strainers, days=120, every=3600, fouling=sim.Linear(6e-7), seed=seed)
    analysis = analysis_of(run)
    assert [(each.cause, day_of(each.end)) for each in faults(analysis)] == [("blockage", 55), ("blockage", 105)]
    assert (analysis.assessment.cleanings, len(error(run, analysis))) == ([], 120)


@pytest.mark.parametrize("seed", range(3))
def test_a_cracked_plate_is_a_leak_and_no_cleaning(seed):
    run = simulate(sim.PLATE, sim.Leak(50, share=0.1), days=80, every=3600, fouling=sim.Linear(6e-7), seed=seed)
    analysis = analysis_of(run)
    [finding] = faults(analysis)
    assert (finding.cause, finding.end, finding.priority) == ("internal_leak", None, "medium")
    assert day_of(finding.start) == pytest.approx(50, abs=1)
    assert analysis.assessment.cleanings == []
    assert faults(analysis_of(run, must_not_mix=True))[0].priority == "high"


@pytest.mark.parametrize("seed", range(3))
def test_tubes_that_leave_turbulence_in_summer_are_not_fouled(seed):
    unit = replace(sim.SHELL_AND_TUBE, transition=0.6)
    run = simulate(unit, days=200, every=3600, fouling=sim.Linear(0.0), seed=seed)
    analysis = analysis_of(run)
    assert (analysis.assessment.findings, analysis.assessment.next_cleaning) == ([], None)
    assert ((analysis.daily["fouling_low"] < 0) & (analysis.daily["fouling_high"] > 0)).mean() > 0.9


def three_way():
    autumn = datetime(2024, 10, 1, tzinfo=UTC)
    return simulate(replace(sim.PLATE, three_way=True), days=90, every=3600, fouling=sim.Linear(6e-7), start=autumn)


def test_a_three_way_valve_that_the_plant_file_does_not_mention_is_a_bypass():
    assessment = analysis_of(three_way(), clean_reference=None).assessment
    assert ([each.cause for each in assessment.findings], assessment.fouling.resistance) == (["bypass"], None)
    assert "'hot_mixed'" in assessment.findings[0].action


def test_a_pump_that_rests_with_its_burner_only_in_mild_hours_is_no_three_way_valve():
    record = cycling_burner(45).record
    assert faults(analyse(record.plant, record.readings)) == []


def test_with_a_thermometer_on_each_side_of_the_tee_the_unit_is_judged():
    run = three_way()
    own = replace(run.scenario, unit=sim.PLATE).run(90, 3600).shown["hot_out"]
    plant = run.plant()
    plant["tags"]["own"] = {"unit": "degC"}
    plant["assets"]["HX"]["sensors"] |= {"hot_mixed": "HX_hot_out", "hot_out": "own"}
    analysis = analyse(plant, run.readings | {"own": own})
    assert faults(analysis) == []
    assert error(run, analysis).abs().max() < 0.05
    del plant["assets"]["HX"]["sensors"]["hot_out"]
    assessment = analyse(plant, run.readings).assessment
    assert (assessment.findings, assessment.fouling.resistance) == ([], None)
    assert any("three-way valve" in note for note in assessment.notes)


@pytest.mark.parametrize(("role", "kelvin"), [("hot_out", 2), ("cold_in", -2)])
def test_with_one_flow_meter_a_drifting_thermometer_is_named_and_is_no_deposit(role, kelvin):
    drift = sim.Drift(40, role=role, per_day=kelvin / 100)
    run = simulate(sim.PLATE, drift, days=140, every=3600, fouling=sim.Linear(1e-7), without=ONE_METER)
    assessment = analysis_of(run).assessment
    [finding] = assessment.findings
    assert (finding.cause, f"HX_{role}" in finding.tags) == ("sensor_fault", True)
    assert assessment.fouling.low < run.truth["fouling_resistance"].iloc[-1] < assessment.fouling.high


@pytest.mark.parametrize("number", [1033, 1052, 1223, 1337])
def test_with_one_flow_meter_a_bypass_is_not_also_taken_for_drift(number):
    drawn = draw(number)
    assert (drawn.planted, [each for each in drawn.findings() if each.cause == "sensor_fault"]) == ("bypass", [])


@pytest.mark.parametrize("seed", [112, 113, 126])
def test_daily_rows_of_a_heater_that_is_washed_monthly_give_its_washes(seed):
    washes, found, invented, _ = trials.washes(86_400, seed)
    assert (found >= washes - 2, invented) == (True, 0)


@pytest.mark.parametrize(
    ("every", "without", "doubted"), [(86_400, ONE_METER, True), (3600, ONE_METER, False), (86_400, [], False)]
)
def test_a_deposit_lists_drift_as_an_alternative_only_where_nothing_rules_it_out(every, without, doubted):
    run = simulate(days=120, every=every, fouling=sim.Linear(6e-7), without=without)
    [finding] = analysis_of(run).assessment.findings
    assert (finding.cause, finding.alternatives) == ("fouling", ["sensor_fault"] * doubted)
    assert finding.action.startswith("Check the thermometers before paying") == doubted
