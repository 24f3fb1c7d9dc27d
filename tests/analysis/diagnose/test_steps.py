"""Each step of the diagnosis alone, on a unit with one planted fault."""

from functools import cache

import numpy as np
import pytest

from monitor.analysis.calibrate.calibration import calibrate
from monitor.analysis.context import Readings
from monitor.analysis.diagnose.changes import Changes
from monitor.analysis.diagnose.diagnosis import accepted, diagnose, taken_out, with_ceilings
from monitor.analysis.diagnose.evidence import observe, weigh
from monitor.analysis.diagnose.faults import Correction
from monitor.analysis.diagnose.tracks import Track
from monitor.analysis.reconcile.residuals import reconcile
from monitor.analysis.screen.hours import screen_hours
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from tests.fixtures.deposits import day_of
from tests.fixtures.surfaces import simulate

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


@cache
def unit(*events):
    run = simulate(sim.PLATE, *events, days=40, every=3600, fouling=sim.Linear(0.0))
    plant = plant_from(run.plant())
    asset, context = plant.assets["HX"], plant.context("HX")
    reconciled = reconcile(asset, screen_hours(asset, Readings.of(asset.condense(run.readings, context), context)))
    calibration = calibrate(reconciled, [])
    return reconciled, calibration, {name: Track.of(name, reconciled, calibration[name]) for name in calibration}


def blockage():
    reconciled, _, tracks = unit(sim.Blockage(20, 25, ratio=1.6))
    tracks = {name: tracks[name] for name in reconciled.residuals}
    track = tracks["cold_dp"]
    return (
        reconciled,
        tracks,
        Changes(reconciled, tracks, np.zeros(len(track.values), int), []).at(track, track.departure),
    )


def test_a_sound_unit_departs_from_no_level():
    assert [each.departure for each in unit()[2].values()] == [None] * 4


def test_a_change_has_its_start_its_end_and_its_shape():
    *_, change = blockage()
    assert (change.lead, day_of(change.episode.start), day_of(change.episode.end)) == ("cold_dp", 20, 25)
    assert (change.shape, change.ended_running) == ("step", True)


def test_what_is_observed_is_the_planted_move_and_the_likeliest_cause_is_the_planted_one():
    reconciled, tracks, change = blockage()
    causes = reconciled.kind.causes(reconciled.context)
    seen = observe(change, tracks, reconciled, causes[0], False)
    assert (seen.moves["cold_dp"], seen.moves["heat"]) == pytest.approx((np.log(1.6), 0), abs=0.02)
    hypotheses = weigh(causes, change, seen, tracks, reconciled)
    assert (hypotheses[0].causes[0].name, hypotheses[0].probability > 0.9) == ("blockage", True)
    assert sum(each.probability for each in hypotheses) == pytest.approx(1)


def test_a_change_that_is_accepted_is_no_longer_a_departure_and_the_given_track_is_untouched():
    _, tracks, change = blockage()
    assert accepted(tracks["cold_dp"], change, 0.47).departure is None
    assert tracks["cold_dp"].departure is not None
    assert accepted(tracks["heat"], change, 0.0) is tracks["heat"]


def test_only_a_second_witness_gets_a_ceiling():
    reconciled, tracks, _ = blockage()
    raised = with_ceilings(tracks, reconciled.kind.causes(reconciled.context)[0])
    assert [name for name, each in raised.items() if each.ceiling is not tracks[name].ceiling] == ["hot_dp", "cold_dp"]
    assert tracks["cold_dp"].ceiling is None


def test_taking_a_fault_out_corrects_some_hours_leaves_others_out_and_changes_nothing_that_was_given():
    reconciled, calibration, _ = unit(sim.Blockage(20, 25, ratio=1.6))
    before = diagnose(reconciled, calibration, [], [], gross=False)
    values, offset = before.tracks["heat"].values.copy(), np.zeros(len(reconciled.times))
    offset[:10], offset[10:20] = 1e-5, np.nan
    after = taken_out(before, before.faults[0], Correction({"heat": offset}, np.zeros(len(offset))))
    assert after.tracks["heat"].values[:10] == pytest.approx(values[:10] - 1e-5, nan_ok=True)
    assert np.isnan(after.faultless.residuals["heat"].values[10:20]).all()
    assert (after.tracks["heat"].watched[10:20].any(), len(set(after.regime[:20]))) == (False, 2)
    assert before.tracks["heat"].values == pytest.approx(values, nan_ok=True)
    assert before.tracks["heat"].watched[10:20].all()
