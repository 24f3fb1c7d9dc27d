"""Planted fouling is recovered, from whatever the user has."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from monitor import units
from monitor.collect.files import read_files
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from tests.fixtures.surfaces import analyse, analysis_of, simulate

FAST = sim.Linear(8e-7)


def against_truth(run, analysis):
    """The error in clean resistances, and the share of days with the truth inside the band."""
    days = analysis.daily.join(run.truth["fouling_resistance"].resample("D").mean().rename("true")).dropna(
        subset="fouling_low"
    )
    for cleaning in run.scenario.cleanings:
        days = days[abs(days.index - run.scenario.time(cleaning.day)) > pd.Timedelta(days=1)]
    error = np.sqrt(((days["fouling_resistance"] - days["true"]) ** 2).mean()) * run.truth["clean_u"].max()
    return error, days["true"].between(days["fouling_low"], days["fouling_high"]).mean()


@pytest.mark.parametrize("changes", [{}, {"design": None}, {"clean_reference": None}], ids=str)
@pytest.mark.parametrize("unit", [sim.PLATE, sim.SHELL_AND_TUBE, sim.STEAM_HEATER], ids=["plate", "tubes", "steam"])
def test_fouling_is_recovered_from_winter_into_summer(unit, changes):
    run = simulate(unit, sim.Cleaning(110), days=200, every=3600, fouling=FAST, seed=3)
    error, covered = against_truth(run, analysis_of(run, **changes))
    assert error < 0.02
    assert covered > 0.85


@pytest.mark.parametrize("without", ["hot_flow", "cold_flow", "hot_out", "cold_out"])
def test_fouling_is_recovered_with_a_sensor_short(without):
    run = simulate(days=120, every=3600, fouling=FAST, without=[without], seed=4)
    error, covered = against_truth(run, analysis_of(run))
    assert error < 0.025
    assert covered > 0.85


def test_a_clean_unit_stays_clean_while_its_u_falls_by_a_third_with_the_season():
    run = simulate(days=220, every=3600, fouling=sim.Linear(0.0))
    analysis = analysis_of(run, design=None, area=None)
    assert analysis.daily["ua"].max() > 1.5 * analysis.daily["ua"].min()
    assert analysis.daily["cleanliness"].between(0.97, 1.03).all()
    assessment = analysis.assessment
    assert (assessment.findings, assessment.cleanings, assessment.fouling.resistance) == ([], [], None)
    assert assessment.fouling.extrapolated  # It was learned in January.
    assert not analysis_of(run, until=20, design=None).assessment.fouling.extrapolated


def test_the_band_holds_the_truth_about_nine_times_in_ten():
    runs = [simulate(days=100, every=7200, fouling=FAST, sensors={"bias": 1.6}, seed=seed) for seed in range(12)]
    assert np.mean([against_truth(run, analysis_of(run))[1] for run in runs]) > 0.85


def test_a_unit_that_starts_fouled_is_reported_as_such():
    run = simulate(sim.PLATE, sim.Cleaning(40), days=70, initial_resistance=6e-5)
    analysis = analysis_of(run)
    assert analysis.daily["fouling_resistance"].iloc[0] == pytest.approx(6e-5, rel=0.1)
    assert any("already fouled" in note for note in analysis.assessment.notes)


def test_with_neither_datasheet_nor_reference_the_best_cleaning_is_the_baseline():
    run = simulate(sim.PLATE, sim.Cleaning(40, logged=False), days=70, initial_resistance=6e-5)
    analysis = analysis_of(run, design=None)
    assert against_truth(run, analysis)[0] < 0.02
    assert any("after its best cleaning" in note for note in analysis.assessment.notes)


@pytest.mark.parametrize(("removes", "complete"), [(1.0, True), (0.6, False)])
def test_a_partial_cleaning_is_not_forced_to_zero(removes, complete):
    run = simulate(sim.PLATE, sim.Cleaning(80, removes=removes), days=100, every=3600, fouling=FAST)
    (cleaning,) = analysis_of(run).assessment.cleanings
    assert cleaning.complete is complete
    assert cleaning.after.value == pytest.approx((1 - removes) * 80 * FAST.rate, abs=3e-6)


def test_a_cleaning_that_nobody_logged_is_found_and_logging_it_late_makes_it_one():
    run = simulate(sim.PLATE, sim.Cleaning(60.4, logged=False), days=80, every=3600, fouling=FAST)
    (found,) = analysis_of(run).assessment.cleanings
    assert found.source == "detected"
    assert abs(found.time - run.scenario.time(60.4)) < pd.Timedelta(hours=6)
    logged = analysis_of(run, cleaning={"history": [run.scenario.time(62).isoformat()]})
    assert [each.source for each in logged.assessment.cleanings] == ["logged"]
    assert against_truth(run, logged)[0] < 0.01


def test_fouling_is_one_finding_that_ends_with_the_cleaning():
    run = simulate(sim.PLATE, sim.Cleaning(90, downtime=3), days=100, every=3600, fouling=FAST)
    terms = {"fouling_limit": "6e-5 m2K/W"}
    for until in (91, 100):  # While it stands open, and once it runs again.
        (finding,) = analysis_of(run, until, cleaning=terms).assessment.findings
        assert (finding.cause, finding.priority) == ("fouling", "medium")
        assert run.scenario.time(37) <= finding.start <= run.scenario.time(46)
        assert run.scenario.time(90) <= finding.end <= run.scenario.time(94)
    assert analysis_of(run, 80, cleaning=terms).assessment.findings[0].end is None


def test_the_pressure_drop_witnesses_the_deposit_on_its_own_side():
    run = simulate(days=120, every=3600, fouling=FAST)
    clean = replace(run.scenario, fouling=sim.Linear(0.0)).run(120, 3600)
    true = (run.truth["cold_dp"] / clean.truth["cold_dp"]).iloc[-48:-24].mean()
    figures = {each.name: each for each in analysis_of(run).assessment.figures}
    assert figures["cold_dp_ratio"].low < true < figures["cold_dp_ratio"].high < true * 1.05
    assert figures["hot_dp_ratio"].low < 1 < figures["hot_dp_ratio"].high
    # The simulated deposit would close the channel at its choking resistance, and the product assumes a 3 mm gap.
    assert figures["thickness_by_cold_dp"].value == pytest.approx(
        1.5e-3 * 119 * FAST.rate / sim.PLATE.choking_resistance, rel=0.1
    )
    assert figures["thickness_by_heat"].value == pytest.approx(119 * FAST.rate * 1.5, rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_the_answer_does_not_depend_on_the_units_of_the_tags(seed):
    run = simulate(days=40, fouling=FAST, seed=seed)
    plant, readings, random = run.plant(), run.readings, np.random.default_rng(seed)
    for name, tag in plant["tags"].items():
        old = units.unit(tag["unit"])
        tag["unit"] = str(random.choice(units.symbols(old.quantity)))
        readings[name] = units.unit(tag["unit"]).from_si(old.to_si(readings[name]))
    pd.testing.assert_frame_equal(analyse(plant, readings).daily, analysis_of(run).daily, rtol=1e-5, atol=1e-10)


@pytest.mark.parametrize("every", [60, 420, 3600, 4 * 3600])
def test_the_answer_does_not_depend_on_the_sampling_interval(every):
    usual, other = (
        analysis_of(simulate(days=45, every=step, fouling=FAST)).assessment.fouling for step in (900, every)
    )
    assert usual.low < other.resistance < usual.high


def test_the_answer_does_not_depend_on_tags_arriving_together():
    run = simulate(days=45, every=60, fouling=FAST)
    apart = {
        tag: series.iloc[3 * place :: 10 + 5 * (place % 3)] for place, (tag, series) in enumerate(run.readings.items())
    }
    together, assessment = analysis_of(run).assessment, analyse(run.plant(), apart).assessment
    assert together.fouling.low < assessment.fouling.resistance < together.fouling.high
    assert assessment.findings == []


def test_a_trickle_through_a_closed_valve_is_not_running_even_with_no_datasheet():
    run = simulate(days=0.04, every=60)
    plant, readings = run.plant(design=None), run.readings
    for role in ("hot_flow", "cold_flow"):
        readings[run.tag(role)] = readings[run.tag(role)].mask(np.arange(58) < 50, 0.04)
    assert analyse(plant, readings).assessment.duty == pytest.approx(run.truth["duty"].iloc[-1], rel=0.03)


def test_a_reference_that_a_cleaning_beats_is_set_aside():
    run = simulate(sim.PLATE, sim.Cleaning(40), days=70, initial_resistance=6e-5)
    analysis = analysis_of(run, clean_reference={"from": "2025-01-01", "to": "2025-01-15"})
    assert against_truth(run, analysis)[0] < 0.02
    assert any("less clean than the unit has been since" in note for note in analysis.assessment.notes)


def test_a_unit_that_runs_three_hours_a_day_is_analysed():
    run = simulate(sim.PLATE, *(sim.Stop(day + 0.125, day + 1) for day in range(40)), days=40, every=600, fouling=FAST)
    analysis = analysis_of(run)
    assert len(analysis.daily) > 35
    assert against_truth(run, analysis)[0] < 0.02


def test_an_approach_that_has_lately_closed_leaves_the_history_standing():
    run = simulate(days=60, every=3600, fouling=FAST, without=["hot_flow"])
    readings, late = run.readings, run.table.index > run.scenario.time(45)
    readings[run.tag("hot_out")] = readings[run.tag("hot_out")].mask(late, readings[run.tag("cold_in")])
    analysis = analyse(run.plant(), readings)
    assert against_truth(run, analysis)[0] < 0.02
    assert any("closer than the thermometers can resolve" in note for note in analysis.assessment.notes)


@pytest.mark.parametrize("seed", range(3))
def test_the_answer_does_not_depend_on_the_order_of_the_rows(seed, tmp_path):
    run = simulate(days=20, fouling=FAST, sensors={"gaps": 0.05}, seed=seed)
    run.table.sample(frac=1, random_state=seed).to_csv(tmp_path / "shuffled.csv")
    readings = read_files([tmp_path / "shuffled.csv"], plant_from(run.plant()))
    pd.testing.assert_frame_equal(analyse(run.plant(), readings).daily, analysis_of(run).daily, rtol=1e-9)
