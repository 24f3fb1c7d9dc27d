"""Readings that arrive bit by bit are followed from the last fit, until they may change a finding."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from monitor.analysis.context import LEAD_IN_READINGS
from monitor.analysis.incremental import RECENT
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from tests.fixtures.surfaces import analyse, analysis_of, simulate


def at(run, day):
    """The asset, its hourly rows and its context, with the readings up to this day."""
    plant, end = plant_from(run.plant()), pd.Timestamp(run.scenario.time(day))
    asset, context = plant.assets["HX"], plant.context("HX", end)
    return asset, asset.condense({tag: series[:end] for tag, series in run.readings.items()}, context), context


def refreshed(run, earlier, later):
    asset, hours, context = at(run, earlier)
    memo = asset.assess(hours, context).memo
    asset, hours, context = at(run, later)
    return asset.refresh(memo, hours[context.end - RECENT :], context), asset.assess(hours, context)


@pytest.mark.parametrize(
    "events",
    [
        (),
        (sim.Stop(40.5),),
        (sim.Frozen(20, role="cold_dp"),),
        (sim.Silent(20, role="hot_flow"),),
        (sim.Shift(20, role="hot_flow", by=0.2),),
        (sim.AirLock(35),),
        (sim.Blockage(35),),
    ],
    ids=str,
)
def test_a_day_with_nothing_new_is_followed_without_a_refit_even_with_an_open_finding(events):
    quick, whole = refreshed(simulate(sim.PLATE, *events, days=41), 40.2, 40.9)
    assessment, full = quick.assessment, whole.assessment
    assert (assessment.status, assessment.time, assessment.data.samples) == (full.status, full.time, full.data.samples)
    assert [(each.cause, each.start) for each in assessment.findings] == [
        (each.cause, each.start) for each in full.findings
    ]
    assert (assessment.duty, assessment.performance.value) == pytest.approx(
        (full.duty, full.performance.value), rel=0.01
    )
    columns = ["duty", "performance"]
    expected = whole.hourly.loc[quick.hourly.index[0] :, columns]
    pd.testing.assert_frame_equal(quick.hourly[columns], expected, check_freq=False, rtol=0.02)


@pytest.mark.parametrize(
    "event",
    [
        sim.AirLock(40.5),
        sim.AirLock(35, 40.5),
        sim.Frozen(40.3, role="hot_in"),
        sim.Silent(20, 40.5, role="hot_flow"),
        sim.Cleaning(40.3, downtime=0.1, logged=False),
    ],
    ids=str,
)
def test_anything_new_asks_for_the_whole_analysis(event):
    assert refreshed(simulate(sim.PLATE, event, days=41, fouling=sim.Linear(1e-6)), 40.2, 40.9)[0] is None


@pytest.mark.parametrize("every", [60, 1200, 3600])
def test_an_hours_row_needs_only_the_lead_in_before_it(every):
    run = simulate(sim.PLATE, sim.Stop(1.9, 1.995), days=3, every=every, sensors={"gaps": 0.1})
    asset, whole, context = at(run, 3)
    for hour in whole.index[40:56]:
        starts = {
            tag: min(hour - context.lead_in, series[: hour - pd.Timedelta("1s")].index[-LEAD_IN_READINGS:][0])
            for tag, series in run.readings.items()
        }
        part = asset.condense({tag: series[starts[tag] :] for tag, series in run.readings.items()}, context)
        pd.testing.assert_frame_equal(part[hour:], whole[hour:])


def test_the_zeros_of_a_starting_plc_are_no_stop_to_wait_out():
    run = simulate(days=0.002, every=10, sensors={"spikes": 0})
    readings = {tag: series.mask(np.arange(len(series)) < 3, 0.0) for tag, series in run.readings.items()}
    assessment = analyse(run.plant(clean_reference=None), readings).assessment
    assert assessment.data.dropped == {"missing": 3}
    assert assessment.fouling.cleanliness == pytest.approx(
        0.96, abs=0.03
    )  # The simulated unit is 4 % below its datasheet.


@pytest.mark.parametrize("after", [2, 6, 9])
def test_a_step_in_mid_hour_keeps_a_figure_and_moves_the_duty(after):
    run = simulate(days=(6 + after) * 10 / 86_400, every=10, sensors={"spikes": 0})
    flows = {run.tag("hot_flow"), run.tag("cold_flow")}
    readings = {
        tag: series * np.where((np.arange(len(series)) >= 6) & (tag in flows), 0.5, 1)
        for tag, series in run.readings.items()
    }
    assessment = analyse(run.plant(), readings).assessment
    assert assessment.fouling.cleanliness is not None
    assert assessment.duty == pytest.approx(run.truth["duty"].iloc[-1] / 2, rel=0.03)


def test_a_cleaning_logged_after_the_last_reading_has_no_outcome_yet():
    run = simulate(days=0.3, initial_resistance=2e-4, start=datetime(2025, 1, 1, 9, tzinfo=UTC))
    assessment = analysis_of(run, cleaning={"history": [run.scenario.time(0.301).isoformat()]}).assessment
    assert (assessment.cleanings[0].after, assessment.cleanings[0].complete) == (None, None)
    assert (assessment.findings[0].start, assessment.findings[0].end) == (
        run.scenario.start,
        assessment.cleanings[0].time,
    )
