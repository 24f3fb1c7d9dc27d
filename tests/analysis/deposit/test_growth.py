"""Planted laws are recovered, from one record and from two on the same water."""

import numpy as np
import pandas as pd
import pytest

from monitor.analysis.deposit.growth import fit_growth
from monitor.analysis.dosing.effect import compare
from monitor.analysis.forecast.futures import Futures
from tests.fixtures.deposits import record, timeline_of

DAY = np.arange(400) + 0.5


def water(seed, size=0.35):
    shocks = np.random.default_rng(1000 + seed).normal(size=(2, 700))
    weekly, monthly = (
        np.convolve(each, kept ** np.arange(301), "valid") * np.sqrt(1 - kept**2)
        for each, kept in zip(shocks, (0.9, 0.98), strict=True)
    )
    return np.exp(size * (weekly + 0.7 * monthly))


def dosed(seed, ratio, on, rate=0.004, size=0.35, name=0):
    truth = np.cumsum(rate * water(seed, size)[: len(on)] * np.where(on, ratio, 1))
    return timeline_of(record(truth, seed + name, dose=0.01 * on, dose_level=1.0 * on))


def test_the_activation_energy_is_recovered_from_spells_of_weather():
    temperature = 335 + 8 * np.sin(DAY[:200] / 7)
    truth = np.cumsum(0.003 * np.exp(70e3 / 8.314 * (1 / 335 - 1 / temperature)))
    growth = fit_growth([timeline_of(record(truth, noise=0.001, surface_temperature=temperature))])
    assert np.median(growth.value("activation_energy")) == pytest.approx(70e3, rel=0.12)


@pytest.mark.parametrize(("size", "least", "most"), [(0.0, 0.0, 0.15), (0.4, 0.2, 0.7)])
def test_how_much_the_water_wanders_is_learned_from_the_record(size, least, most):
    found = [fit_growth([dosed(seed, 1, DAY[:200] < 0, size=size)]).water[:, 0].mean() for seed in range(4)]
    assert least < np.median(found) < most


def test_the_band_holds_the_future_about_nine_times_in_ten_on_changing_water():
    inside = []
    for seed in range(30):
        truth = np.cumsum(0.004 * water(seed))
        timeline = timeline_of(record(truth[:120], seed))
        low, high = np.quantile(Futures(timeline, fit_growth([timeline])).paths(days=60)[:, -1], [0.05, 0.95])
        inside.append(low < truth[179] < high)
    assert np.mean(inside) >= 0.8


@pytest.mark.parametrize("south", [False, True])
def test_the_first_winter_is_expected_from_the_autumn_in_either_hemisphere(south):
    start = pd.Timestamp("2025-03-20" if south else "2025-09-20", tz="UTC")
    usual = 335 + 12 * np.cos(2 * np.pi * (DAY - 122) / 365)
    days = record(0.002 * DAY[:70], surface_temperature=usual[:70] + np.random.default_rng(0).normal(0, 1.5, 70))
    days.index = pd.date_range(start, periods=70)
    assert timeline_of(days).onward("surface_temperature")[110:135] == pytest.approx(usual[110:135], abs=2)


def test_weather_with_no_season_in_it_is_not_carried_on():
    spells = np.convolve(np.random.default_rng(2).normal(size=76), np.ones(7), "valid")
    coming = timeline_of(record(0.002 * DAY[:70], surface_temperature=335 + spells)).onward("surface_temperature")
    assert coming[100:300] == pytest.approx(335, abs=3)


def test_a_control_on_the_same_water_narrows_the_interval_and_decides():
    on, widths = DAY[:110] > 55, []
    for seed, ratio in enumerate((0.5, 1.0, 0.5, 1.0)):
        unit, control = dosed(seed, ratio, on), dosed(seed, 1, on & False, rate=0.003, name=50)
        alone, together = (compare(each) for each in ([unit], [unit, control]))
        assert together.dosing.verdict == ("no_effect" if ratio == 1 else "slows")
        assert together.dosing.rate_ratio == pytest.approx(ratio, rel=0.12)
        widths.append(np.log(together.ratios[:, 1]).std() / np.log(alone.ratios[:, 1]).std())
    assert max(widths) < 0.5


@pytest.mark.parametrize("seed", range(30))
def test_the_verdict_and_its_interval_never_disagree_and_one_that_says_nothing_is_withheld(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([35, 60, 150]))
    on = DAY[:count] > count * random.uniform(0.42, 0.58)
    ratio, rate = random.choice([0.1, 0.7, 1, 1.3, 3]), 10 ** random.uniform(-3.2, -2)
    dosing = compare([dosed(seed, ratio, on, rate, random.uniform(0, 0.9))]).dosing
    if dosing.rate_ratio is None:
        assert (dosing.verdict, dosing.low, dosing.high, "%" in dosing.explanation) == (
            "undetermined",
            None,
            None,
            False,
        )
        return
    holds_one = dosing.low <= 1 <= dosing.high
    assert {"slows": dosing.high < 0.9, "worsens": dosing.low > 1.25}.get(dosing.verdict, holds_one)
    assert (dosing.verdict == "no_effect") == (holds_one and dosing.low > 0.7 and dosing.high < 1.75)
    assert not (dosing.low < 1 / 3 and dosing.high > 2)
