"""Cleanings are what the readings show, however often they come and whatever the log says."""

from dataclasses import replace

import numpy as np
import pytest

from monitor.demo import simulator as sim
from tests.fixtures.deposits import day_of
from tests.fixtures.surfaces import analysis_of, simulate

FAST = sim.Linear(8e-7)


def true_days(run):
    return run.truth["fouling_resistance"].resample("D").mean()


@pytest.mark.parametrize("every", [3600, 86_400])
def test_a_heater_that_is_washed_every_month_with_no_log_is_followed_and_forecast(every):
    washes, limit = sim.washed(255, seed=1), 4e-4
    scenario = sim.Scenario(sim.STEAM_HEATER, sim.Steady(), sim.Linear(1.2e-5), washes, water=sim.Water(0.2, 0.1))
    run = scenario.run(int(washes[-1].day) + 18, every)
    analysis = analysis_of(run, clean_reference=None, cleaning={"fouling_limit": f"{limit} m2K/W"})
    assessment, error = analysis.assessment, analysis.daily["fouling_resistance"] - true_days(run)
    assert [day_of(each.time) for each in assessment.cleanings] == pytest.approx([each.day for each in washes], abs=1.5)
    assert error.abs().median() * run.truth["clean_u"].median() < 0.05
    assert {each.cause for each in assessment.findings} == {"fouling"}
    first = assessment.forecast.points[0]
    assert (first.resistance, first.low, first.high) == (
        assessment.fouling.resistance,
        assessment.fouling.low,
        assessment.fouling.high,
    )
    days = washes[-1].day + np.arange(1, 90)
    assert day_of(assessment.next_cleaning.date) == pytest.approx(
        days[np.argmax(scenario.resistance(days) > limit)], abs=5
    )


def test_sludge_that_settles_within_days_is_a_deposit_and_is_followed():
    run = simulate(sim.PLATE, sim.Sludge(50), days=80, every=3600, without=["hot_dp", "cold_dp", "cold_flow"])
    analysis = analysis_of(run)
    assert [each.cause for each in analysis.assessment.findings] == ["fouling"]
    error = (analysis.daily["fouling_resistance"] - true_days(run)).iloc[54:] * run.truth["clean_u"].max()
    assert error.abs().max(skipna=False) < 0.03


@pytest.mark.parametrize("changes", [{}, {"design": None}], ids=["datasheet", "learned"])
def test_a_logged_cleaning_that_took_nothing_off_changes_no_figure(changes):
    run = simulate(days=60, every=3600, fouling=sim.Linear(5e-8), initial_resistance=1.8e-5)
    unlogged = analysis_of(run, **changes).assessment
    assessment = analysis_of(run, cleaning={"history": ["2025-02-15"]}, **changes).assessment
    assert assessment.fouling.cleanliness == pytest.approx(unlogged.fouling.cleanliness, abs=0.004)
    assert assessment.fouling.basis == unlogged.fouling.basis
    [cleaning] = assessment.cleanings
    assert cleaning.evidence == "The readings show no fall in the resistance."
    assert cleaning.duty_gain.low < 0 < cleaning.duty_gain.high


@pytest.mark.parametrize(
    ("initial", "events", "changes", "basis"),
    [
        (0.0, (), {}, "clean_reference"),
        (6e-5, (), {}, "datasheet"),
        (6e-5, (sim.Cleaning(25),), {}, "cleaning"),
        (6e-5, (sim.Cleaning(25),), {"clean_reference": {"from": "2025-01-01", "to": "2025-01-15"}}, "cleaning"),
        (6e-5, (), {"design": None}, "first_weeks"),
    ],
)
def test_the_basis_names_what_really_set_the_zero(initial, events, changes, basis):
    run = simulate(sim.PLATE, *events, days=40, every=3600, initial_resistance=initial)
    assert analysis_of(run, **changes).assessment.fouling.basis == basis


def test_a_unit_that_beats_its_datasheet_has_its_best_days_as_the_basis():
    run = simulate(replace(sim.PLATE, u_error=0.1), days=40, every=3600)
    assert analysis_of(run, clean_reference=None).assessment.fouling.basis == "cleanest_days"
