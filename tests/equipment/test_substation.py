import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from monitor.results.losses import ranked
from tests.fixtures._rigs import Rig, causes, day_of, figure, substation
from tests.fixtures.surfaces import analyse

WEEK = slice(-7 * 48, None)


def excess(rig, rows):
    """Gadd and Werner's overflow: what passed, less what the heat would need at the target."""
    return rig.flow[rows].mean() - rig.duty[rows].mean() / 4190 / 45


@pytest.mark.parametrize("without", [[], ["flow"], ["duty"], ["supply", "return"]])
def test_the_excess_flow_is_the_hand_calculations_with_any_of_the_meters(without):
    rig = substation(Rig(days=20), warmer=22)
    shown = figure(rig.assess(without), "excess_flow")
    share = excess(rig, WEEK) / (rig.flow[WEEK].mean() - excess(rig, WEEK))
    assert shown.low < share < shown.high
    assert shown.value == approx(share, abs=0.06)


def test_running_totals_give_the_same():
    rig = substation(Rig(days=20), warmer=22)
    by_rates = figure(rig.assess(), "excess_flow").value
    for role, unit in (("flow", "m3"), ("duty", "kWh")):
        rig.tags[role], rig.readings[role] = {"unit": unit}, 5000 + rig.readings[role].cumsum() / 2
    assert figure(rig.assess(), "excess_flow").value == approx(by_rates, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_a_healthy_year_raises_nothing_and_gives_the_buildings_signature(seed):
    analysis = substation(Rig(seed, days=365, minutes=60), warmer=2 * seed - 3).assess()
    assert causes(analysis) == []
    assert figure(analysis, "heat_slope").value == approx(6e3, rel=0.08)
    assert figure(analysis, "balance_point").value == approx(273.15 + 15, abs=1.5)
    winter = analysis.daily.iloc[:60]
    assert np.abs(winter["return"] - winter["expected_return"]).mean() < 1.5


def test_some_weeks_of_a_fault_do_not_bend_the_signature():
    rig = Rig(days=365, minutes=60)
    winter = substation(rig, warmer=28 * rig.between(340)).assess().daily.iloc[:60]
    assert np.abs(winter["return"] - winter["expected_return"]).mean() < 1.5


@pytest.mark.parametrize("since", [0, 30])
def test_poor_cooling_is_named_whether_it_came_or_was_always_there(since):
    rig = Rig(days=45)
    analysis = substation(rig, warmer=22 * rig.between(since)).assess()
    (finding,) = analysis.assessment.findings
    assert (finding.cause, finding.end, day_of(finding.start)) == ("poor_cooling", None, approx(since, abs=1.5))
    assert analysis.assessment.loss.money_per_day.value == approx(excess(rig, WEEK) * 86.4 / 0.99 * 0.2, rel=0.15)


def test_poor_cooling_is_one_finding_through_the_summer_and_has_a_yearly_volume():
    rig = substation(Rig(days=365, minutes=60), warmer=22)
    analysis = rig.assess()
    assert causes(analysis) == ["poor_cooling"]
    assert figure(analysis, "yearly_excess").value == approx(excess(rig, slice(None)) * 8760 * 3.6 / 0.99, rel=0.1)


def test_a_bypass_left_open_in_summer_is_flow_with_no_load():
    rig = Rig(days=220, minutes=60)
    analysis = substation(rig, bypass=0.8 * rig.between(190, 205)).assess()
    (finding,) = analysis.assessment.findings
    assert finding.cause == "flow_without_load"
    assert (day_of(finding.start), day_of(finding.end)) == approx((190, 205), abs=1)


def test_thermometers_that_stand_still_while_the_heat_is_off_are_not_at_fault():
    rig = substation(Rig(days=40, minutes=60))
    off = rig.between(15, 25) > 0
    for role, value in (("supply", 24.0), ("return", 21.0), ("flow", 0.0), ("duty", 0.0)):
        rig.readings[role][off] = value
    assert causes(rig.assess()) == []


def test_a_valve_that_is_shut_for_half_of_each_hour_does_not_double_the_flow():
    rig = substation(Rig(days=10, minutes=10), warmer=22)
    always_open = figure(rig.assess(["flow"]), "excess_flow").value
    shut = rig.times.minute < 30
    rig.readings["duty"][shut], rig.readings["return"][shut] = 0.1, rig.readings["supply"][shut]
    assert figure(rig.assess(["flow"]), "excess_flow").value == approx(always_open, abs=0.03)


def test_a_dead_heat_meter_is_one_finding():
    rig = substation(Rig(days=40, minutes=60))
    for role in ("supply", "return", "flow", "duty"):
        rig.readings[role][rig.between(15, 25) > 0] = 0.0
    (finding,) = rig.assess(["flow"]).assessment.findings
    assert (finding.cause, sorted(finding.tags)) == ("sensor_fault", ["return", "supply"])


def test_a_small_meter_is_judged_over_as_long_as_its_last_digit_needs():
    rig = substation(Rig(days=220, minutes=60), size=0.02)
    for role, unit, digit in (("flow", "m3", 0.01), ("duty", "kWh", 1)):
        rig.tags[role], rig.readings[role] = {"unit": unit}, 500 + rig.readings[role].cumsum() // digit * digit
    assert (rig.readings["duty"].diff()[-720:] == 0).mean() > 0.7
    assert causes(rig.assess(["supply", "return"], target_cooling="35 K")) == []


@pytest.mark.parametrize("flow_reads", [1, 10])
def test_a_days_count_more_or_less_is_no_disagreement_of_the_meters_but_a_wrong_flow_is(flow_reads):
    random, days = np.random.default_rng(0), pd.date_range("2025-05-01", periods=120, tz="UTC")
    supply, back = random.normal(71, 1, len(days)).round(1), random.normal(33, 1, len(days)).round(1)
    volume = np.tile([0.2, 0.2, 0.2, 0.1], 30)  # 0.2 m³ cooled by 38 K are 0.009 MWh, or about one count.
    heat = np.tile([0.01, 0.01, 0.01, 0.0] * 4 + [0.0, 0.02, 0.0, 0.01], 6)
    columns = {"supply": supply, "return": back, "flow": 900 + flow_reads * volume.cumsum(), "duty": 50 + heat.cumsum()}
    tags = {role: {"unit": unit} for role, unit in zip(columns, ("degC", "degC", "m3", "MWh"), strict=True)}
    plant = {"tags": tags, "assets": {"S": {"kind": "substation", "sensors": {role: role for role in tags}}}}
    findings = analyse(plant, {role: pd.Series(each, days) for role, each in columns.items()}).assessment.findings
    assert [each.cause for each in findings] == ["sensor_fault"] * (flow_reads > 1)
    assert all(re.fullmatch(r"This held in \d+ days of running.", each.evidence[0]) for each in findings)


def test_one_wrapped_reading_changes_nothing():
    rig = substation(Rig(days=20, minutes=60))
    sound = figure(rig.assess(), "excess_flow").value
    rig.readings["flow"].iloc[-30] = 65_535
    assert (figure(rig.assess(), "excess_flow").value, causes(rig.assess())) == (approx(sound, abs=0.01), [])


def test_a_flow_in_the_wrong_unit_is_a_sensor_fault_and_not_poor_cooling():
    rig = substation(Rig(days=20))
    rig.readings["flow"] *= 3.6
    assert causes(rig.assess()) == ["sensor_fault"]


@pytest.mark.parametrize("without", [[], ["flow_price"]])
def test_a_fleet_is_ranked_by_the_cost_of_its_excess_flow_and_not_by_its_cooling(without):
    fleet = {"small and bad": (28, 0.2), "sound": (-3, 3.0), "large and middling": (14, 3.0), "usual": (20, 1.0)}
    rigs = {name: substation(Rig(days=10), warmer, size=size) for name, (warmer, size) in fleet.items()}
    order = ranked({name: rig.assess(without).assessment.loss for name, rig in rigs.items()})
    assert order == sorted(fleet.keys() - {"sound"}, key=lambda name: -excess(rigs[name], WEEK))
    assert order[0] != "small and bad"
