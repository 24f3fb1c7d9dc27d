from dataclasses import replace

import numpy as np
import pytest

from monitor.analysis.deposit.smoothing import smooth
from tests.fixtures.deposits import course_of

DAYS = np.arange(200.0)


def noisy(truth, noise=0.004, seed=3, **more):
    return course_of(truth + np.random.default_rng(seed).normal(0, noise, len(truth)), noise, **more)


def test_the_trend_starts_afresh_at_a_cleaning_and_ignores_a_wild_day():
    truth = 0.003 * (DAYS % 100)
    course = noisy(truth, restarts=DAYS == 100)
    found = smooth(replace(course, values=course.values + 0.2 * (DAYS == 20)))
    assert found.level == pytest.approx(truth, abs=0.006)
    assert found.noise[20] > 0.1
    assert not found.jumps.any()


@pytest.mark.parametrize(("cycle", "rate", "noise"), [(20, 0.05, 0.02), (30, 0.03, 0.004), (70, 0.004, 0.004)])
def test_a_sawtooth_of_any_pace_is_followed_and_each_fall_is_on_its_day(cycle, rate, noise):
    truth = rate * (DAYS % cycle)
    found = smooth(noisy(truth, noise))
    assert np.flatnonzero(found.jumps).tolist() == list(range(cycle, 200, cycle))
    assert np.std(found.level - truth) < 0.6 * noise


def test_a_deposit_that_comes_in_three_days_is_followed():
    truth = 0.0005 * DAYS + 0.4 * np.clip((DAYS - 80) / 3, 0, 1)
    assert smooth(noisy(truth, 0.002)).level == pytest.approx(truth, abs=0.01)


def test_a_slow_noisy_unit_is_smoothed_over_weeks():
    truth = 0.001 * DAYS
    assert np.std(smooth(noisy(truth, 0.04)).level - truth) < 0.04 / 4


def test_the_band_holds_a_wandering_truth_about_nine_times_in_ten():
    inside = []
    for seed in range(12):
        weekly = np.convolve(np.random.default_rng(100 + seed).normal(size=249), 0.9 ** np.arange(50), "valid") * 0.436
        truth = np.cumsum(0.003 * np.exp(0.4 * weekly))
        found = smooth(noisy(truth, 0.006, seed))
        inside.append(np.mean(np.abs(found.level - truth) < 1.645 * found.error))
    assert 0.85 < np.mean(inside) < 0.99


def test_noise_alone_gives_no_jump():
    assert sum(smooth(noisy(0 * DAYS, 0.02, seed)).jumps.any() for seed in range(20)) == 0


@pytest.mark.parametrize("step", [-0.08, 0.0, 0.05])
def test_a_doses_step_is_told_from_its_change_of_slope(step):
    on = DAYS % 100 >= 50
    course = noisy(np.cumsum(np.where(on, -0.001, 0.004)) + step * on, 0.002)
    found = smooth(replace(course, dosed=1.0 * on[:, None], redosed=np.diff(on, prepend=False)))
    assert found.dose_steps[0] == pytest.approx([step], abs=0.006)
    assert not found.jumps.any()


def test_a_fall_to_zero_as_dosing_starts_is_its_step_only_if_the_unit_kept_running():
    course = replace(noisy(0.0016 * (DAYS % 100), 0.002), dosed=1.0 * (DAYS >= 100)[:, None], redosed=DAYS == 100)
    assert smooth(course).dose_steps[0] == pytest.approx([-0.16], abs=0.006)
    assert smooth(replace(course, restarts=DAYS % 100 == 0)).dose_steps[1] > 0.1


def test_the_smoother_is_linear_so_that_any_calibration_can_follow():
    found, other = smooth(noisy(0.003 * (DAYS % 70))), np.sin(DAYS / 9)
    levels = found(np.c_[found.course.values, other, found.course.values - 2 * other])[0]
    assert levels[:, 0] == pytest.approx(found.level)
    assert levels[:, 2] == pytest.approx(levels[:, 0] - 2 * levels[:, 1], abs=1e-8)
