"""What a meter's numbers mean, and numbers that mean nothing. Every record is simulated, with a known rate."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor.analysis.screen.totals import meaning_of, rate_of
from monitor.errors import InputError
from tests.fixtures._rigs import Rig, boiler, causes, day_of, figure, substation


def amounts(seed, every, count=900):
    """What a building takes in each interval."""
    random, times = np.random.default_rng(seed), pd.date_range("2025-01-01", periods=count, freq=every, tz="UTC")
    days = (times - times[0]) / pd.Timedelta(days=1)
    load = (1 + 0.3 * np.sin(2 * np.pi * days) + 0.3 * np.sin(days / 5)) * random.lognormal(0, 0.05, count)
    return pd.Series(100 * load * (pd.Timedelta(every) / pd.Timedelta("1h")), times)


def with_reset(passed, period):
    return passed.groupby(passed.index.tz_localize(None).to_period(period)).cumsum()


def echoing(passed):
    total = with_reset(passed, "D")
    after_reset = np.flatnonzero(total.diff() < 0) + 1
    total.iloc[after_reset[after_reset < len(total)]] = total.iloc[after_reset[after_reset < len(total)] - 2]
    return total


def stepping_back(passed, rows):
    total = 5e4 + passed.cumsum()
    return total - 20 * passed.mean() * (np.arange(len(total)) % 60 >= 60 - rows)


WAYS = {
    "amounts": lambda passed: passed,
    "amounts with gaps": lambda passed: passed[np.arange(len(passed)) % 50 < 45],
    "total": lambda passed: 5e4 + passed.cumsum(),
    "reset monthly": lambda passed: with_reset(passed, "M"),
    "steps back once": lambda passed: stepping_back(passed, 1),
    "steps back for a while": lambda passed: stepping_back(passed, 8),
    "often zero": lambda passed: (5e6 + passed.cumsum()) * (np.arange(len(passed)) % 9 < 6),
    "two collectors": lambda passed: (5e4 + passed.cumsum()).mask(
        np.arange(len(passed)) % 2 == 1, lambda x: x.shift(3)
    ),
    "reset daily": lambda passed: with_reset(passed, "D"),
    "reset daily with an echo": echoing,
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("way", "every"),
    [(way, every) for way in WAYS for every in ("10min", "1h", "24h") if every != "24h" or "daily" not in way],
)
def test_every_way_of_counting_gives_the_rate(way, every, seed):
    passed = amounts(seed, every)
    readings = WAYS[way](passed)
    with np.errstate(all="ignore"):
        rate = rate_of(readings, meaning_of(readings.to_numpy(), None)).dropna() * pd.Timedelta(every).total_seconds()
    assert len(rate) > 0.4 * len(passed)
    assert rate.mean() == approx(passed[rate.index].mean(), rel=0.02)
    assert (rate / passed[rate.index]).between(0.5, 2).all()


def test_the_jitter_of_a_total_at_rest_is_no_amount():
    assert meaning_of(81_234.5 + 0.01 * np.random.default_rng(0).integers(0, 3, 500), None) == "totals"


def counting(rig, role="duty", unit="kWh"):
    rig.tags[role] = {"unit": unit}
    rig.readings[role] = rig.readings[role] * (rig.day[1] * 24)
    return rig


def test_amounts_give_the_duty_and_a_note_unless_the_tag_says_so():
    rig = counting(substation(Rig(days=12, minutes=60)))
    for logged, noted in (({}, True), ({"logged": "amounts"}, False)):
        rig.tags["duty"] |= logged
        analysis = rig.assess(without=["flow"])
        assert figure(analysis, "duty").value == approx(rig.duty[-168:].mean(), rel=0.05)
        assert any("amount in each interval" in note for note in analysis.assessment.notes) == noted


def test_numbers_that_could_be_either_get_a_question_and_no_figure():
    rig = counting(substation(Rig(days=12, minutes=60)))
    rig.readings["duty"][:] = 1.0 * (rig.random.random(len(rig.day)) < 0.3)
    analysis = rig.assess(without=["flow"])
    assert ["'logged: totals' or 'logged: amounts'" in each.action for each in analysis.assessment.findings] == [True]
    assert not analysis.assessment.figures


def test_only_a_meter_that_counts_is_logged_as_amounts():
    rig = substation(Rig(days=1))
    rig.tags["supply"]["logged"] = "amounts"
    with pytest.raises(InputError, match="Only a volume, a mass or energy"):
        rig.plant()


@pytest.mark.parametrize("factor", [0.001, 0.1, 3.6, 1000])
@pytest.mark.parametrize("without", [[], ["flow"]])
def test_a_total_that_changes_its_scale_is_one_sensor_fault_and_moves_no_figure(factor, without):
    rig = counting(substation(Rig(days=20, minutes=60)))
    rig.readings["duty"] = (4e5 + rig.readings["duty"].cumsum()) * np.where(rig.between(18), factor, 1)
    analysis = rig.assess(without)
    (finding,) = analysis.assessment.findings
    assert (finding.cause, finding.tags, finding.end) == ("sensor_fault", ["duty"], None)
    assert day_of(finding.start) == approx(18, abs=0.1)
    assert figure(analysis, "duty").value == approx(rig.duty[-168:].mean(), rel=0.1)


def test_a_scale_that_is_put_right_ends_its_finding():
    rig = counting(substation(Rig(days=24, minutes=60)))
    rig.readings["duty"] = (4e5 + rig.readings["duty"].cumsum()) * np.where(rig.between(12), 1, 0.1)
    (finding,) = rig.assess().assessment.findings
    assert (finding.tags, day_of(finding.end)) == (["duty"], approx(12, abs=0.5))


def test_a_new_meter_that_happens_to_show_a_tenth_has_not_changed_its_scale():
    rig = counting(substation(Rig(days=20, minutes=60)))
    total = 4e5 + rig.readings["duty"].cumsum()
    rig.readings["duty"] = total - 0.9 * total.iloc[15 * 24] * rig.between(15)
    assert causes(rig.assess()) == []


@pytest.mark.parametrize(("role", "factor"), [("duty", 0.1), ("duty", 0.5), ("flow", 10)])
@pytest.mark.parametrize("days", [1, 4])
def test_the_building_is_never_blamed_for_a_rate_that_changes_its_scale(role, factor, days):
    rig = substation(Rig(days=20, minutes=60))
    rig.readings[role] *= np.where(rig.between(20 - days), factor, 1)
    assert set(causes(rig.assess())) <= {"sensor_fault"}


@pytest.mark.parametrize("factor", [0.1, 10, 1000])
@pytest.mark.parametrize(("role", "other"), [("fuel_flow", "water_flow"), ("water_flow", "fuel_flow")])
def test_a_rate_that_leaps_by_a_power_of_ten_alone_has_changed_its_scale(factor, role, other):
    rig = boiler(Rig(days=10, minutes=60))
    rig.readings[role] *= np.where(rig.between(8), factor, 1)
    for without in ([], [other]):
        analysis = rig.assess(without)
        assert [(each.cause, each.tags) for each in analysis.assessment.findings] == [("sensor_fault", [role])]
        assert figure(analysis, "duty").value == approx((rig.input * rig.efficiency)[-24:].mean(), rel=0.05)


@pytest.mark.parametrize("code", [655.35, 6553.2, 327.67, -3276.8, 4294967.295, 999.9, -9999, 3.4e38, "scaled"])
def test_a_code_for_no_value_enters_no_mean(code):
    rig = substation(Rig(days=9))
    if code == "scaled":
        rig.tags["flow"], code = rig.tags["flow"] | {"scale": 20 / 27648}, 32767 * 20 / 27648
    rig.readings["flow"][rig.day % 1 < 0.08] = code
    analysis = rig.assess(without=["duty"])
    assert figure(analysis, "duty").value == approx(rig.duty[-336:].mean(), rel=0.06)
    assert causes(analysis) == []


def test_a_temperature_that_passes_a_registers_limit_is_a_reading():
    rig = boiler(Rig(days=2, minutes=5))
    rig.readings["water_in"][:] = np.linspace(65, 66, len(rig.day)).round(3)
    plant = rig.plant()
    hours = plant.assets["unit"].condense(rig.readings, plant.context("unit"))
    assert hours["water_in.invalid"].sum() == 0


@pytest.mark.parametrize(("role", "code"), [("water_in", 0.0), ("water_in", 25.5), ("water_out", 255), ("oxygen", 0)])
def test_a_sensor_that_is_not_fitted_is_one_finding(role, code):
    rig = boiler(Rig(days=6))
    rig.readings[role][:] = code
    analysis = rig.assess(without=["water_flow"])
    assert [(each.cause, each.tags) for each in analysis.assessment.findings] == [("sensor_fault", [role])]
    assert figure(analysis, "duty").value == approx((rig.input * rig.efficiency)[-48:].mean(), rel=0.05)


def test_a_constant_that_may_have_been_entered_is_used_and_noted():
    rig = boiler(Rig(days=6))
    rig.readings["water_in"][:] = 62.0
    analysis = rig.assess(without=["water_flow"])
    assert causes(analysis) == []
    assert any("has always read 62" in note for note in analysis.assessment.notes)


@pytest.mark.parametrize("minutes", [1, 15, 60])
@pytest.mark.parametrize("size", [45, -30])
def test_spikes_enter_no_mean(minutes, size):
    rig = boiler(Rig(days=4, minutes=minutes))
    clean = figure(rig.assess(), "flue_temperature").value
    rig.readings["flue_temperature"] += size * (np.arange(len(rig.day)) % 17 == 16)
    analysis = rig.assess()
    assert (figure(analysis, "flue_temperature").value, causes(analysis)) == (approx(clean, abs=0.5), [])


def test_a_step_that_other_instruments_share_is_no_spike():
    rig = Rig(days=2, minutes=15)
    rig.load = np.where(np.arange(len(rig.day)) % 20 == 19, 0.9, 0.5)
    plant = boiler(rig).plant()
    hours = plant.assets["unit"].condense(rig.readings, plant.context("unit"))
    assert hours.filter(like=".spikes").to_numpy().sum() == 0


def test_a_flow_that_swings_all_day_with_its_temperatures_has_no_spikes():
    rig = Rig(days=2, minutes=5)
    rig.load = np.where(np.arange(len(rig.day)) % 5 < 2, 0.9, 0.55)
    boiler(rig)
    rig.readings["flue_temperature"] = rig.readings["flue_temperature"].rolling(2, min_periods=1).mean()
    plant = rig.plant(without=["firing", "oxygen", "water_out", "water_flow"])
    assert plant.assets["unit"].condense(rig.readings, plant.context("unit"))["fuel_flow.spikes"].sum() == 0


def test_coarse_signals_that_are_logged_on_change_stand_until_the_next():
    rig = boiler(Rig(days=8, minutes=5))
    sampled = figure(rig.assess(without=["fuel_flow", "water_flow"]), "duty").value
    for role, step in (("firing", 5), ("water_in", 1), ("water_out", 1), ("flue_temperature", 1)):
        values = (rig.readings[role] / step).round() * step
        rig.readings[role] = values[values.diff() != 0]
    assert figure(rig.assess(without=["fuel_flow", "water_flow"]), "duty").value == approx(sampled, rel=0.015)
