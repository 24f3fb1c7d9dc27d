"""An instrument that contradicts the others is one sensor fault, whether it failed later or was never right."""

import numpy as np
import pytest
from pytest import approx

from monitor.analysis.incremental import RECENT
from tests.fixtures import _rigs
from tests.fixtures._rigs import Rig, causes, day_of, figure, vapour_pressure

LATER = 30
both_timings = pytest.mark.parametrize("start", [0, LATER])


def built(kind, seed=0, days=50, **faults):
    """With every instrument that the kind can check against another."""
    rig = Rig(seed, days=days, minutes=60)
    faults = {name: each(rig) if callable(each) else each for name, each in faults.items()}
    if kind == "steam_main":
        faults["superheat"] = 60
    getattr(_rigs, kind)(rig, **faults)
    _rigs.add_spare_instruments(rig)
    return rig


def misread(rig, role, error, start):
    """A thermometer by so many kelvins, and any other instrument by a factor."""
    wrong = rig.between(start)
    if rig.tags[role]["unit"] == "degC":
        rig.readings[role] = rig.readings[role] + error * wrong
    elif role == "meter":
        rig.readings[role] = (rig.readings[role].diff().fillna(0) * np.where(wrong, error, 1)).cumsum()
    else:
        rig.readings[role] = rig.readings[role] * np.where(wrong, error, 1)
    return rig


def only_fault(assessment, start):
    assert [each.cause for each in assessment.findings] == ["sensor_fault"]
    (finding,) = assessment.findings
    assert (day_of(finding.start), finding.end) == (approx(start, abs=1.5), None)
    return finding


@pytest.mark.parametrize(
    "kind",
    ["boiler", "economiser", "evaporator", "pump", "cooling_tower", "direct_contact", "substation", "make_up_water",
     "steam_main"],
)  # fmt: skip
def test_sound_instruments_with_ordinary_errors_raise_nothing(kind):
    for seed in range(10, 16):
        assert causes(built(kind, seed, days=150).assess()) == [], seed


@both_timings
@pytest.mark.parametrize(
    ("kind", "role", "error"),
    [("boiler", "fuel_flow", 0.7), ("boiler", "fuel_flow", 1.3), ("boiler", "water_flow", 0.7),
     ("boiler", "water_flow", 1.3), ("boiler", "fuel_flow", 0.0), ("economiser", "fuel_flow", 3.6),
     ("evaporator", "steam_flow", 0.5), ("pump", "power", 0.7), ("pump", "dp", 0.7), ("pump", "dp", 1.4),
     ("direct_contact", "steam_pressure", 0.7),
     ("direct_contact", "saturation_temperature", -5)],
)  # fmt: skip
def test_a_meter_that_the_others_outvote_is_named_alone_and_they_carry_on(kind, role, error, start):
    rig = misread(built(kind), role, error, start)
    assessment = rig.assess().assessment
    assert only_fault(assessment, start).tags == [role]
    assert assessment.performance.value == approx(1, abs=0.08)


@both_timings
@pytest.mark.parametrize(
    ("kind", "role", "error"),
    [("boiler", "water_out", 5), ("economiser", "fuel_flow", 0.7), ("economiser", "water_flow", 1.4),
     ("economiser", "water_flow", 0.7), ("evaporator", "feed_flow", 0.7), ("evaporator", "solids_out", 0.7),
     ("evaporator", "boiling_temperature", -6), ("evaporator", "vapour_pressure", 1.3), ("pump", "flow", 1.35),
     ("direct_contact", "water_out", 6), ("substation", "flow", 1.5), ("substation", "duty", 0.65),
     ("make_up_water", "meter", 2.0), ("make_up_water", "flow", 0.4), ("steam_main", "outlet_pressure", 1.3),
     ("steam_main", "inlet", -70), ("cooling_tower", "wet_bulb", -5)],
)  # fmt: skip
def test_a_broken_balance_is_one_sensor_fault_and_no_fault_of_the_plant(kind, role, error, start):
    assert role in only_fault(misread(built(kind), role, error, start).assess().assessment, start).tags


@pytest.mark.parametrize(
    ("kind", "role", "error"),
    [("boiler", "firing", 0.7), ("economiser", "fuel_flow", 1.3), ("substation", "flow", 1.5),
     ("substation", "duty", 0.65), ("make_up_water", "meter", 2.0), ("make_up_water", "flow", 0.4),
     ("cooling_tower", "fan_power", 1.4), ("cooling_tower", "fan_speed", 0.85), ("cooling_tower", "wet_bulb", -5)],
)  # fmt: skip
def test_of_two_meters_the_one_that_left_its_own_course_is_named_and_the_other_serves(kind, role, error):
    rig = misread(built(kind), role, error, LATER)
    assessment = rig.assess().assessment
    assert only_fault(assessment, LATER).tags == [role]
    assert assessment.performance.value == approx(rig.truth[-24:].mean(), abs=0.1)


@both_timings
@pytest.mark.parametrize(
    ("kind", "role", "without"),
    [("boiler", "fuel_flow", []), ("boiler", "fuel_flow", ["water_flow", "design"]), ("boiler", "firing", []),
     ("boiler", "fuel_flow", ["firing", "design"]), ("economiser", "fuel_flow", ["design"])],
)  # fmt: skip
def test_a_meter_that_ignores_the_load_is_named_though_its_level_is_right(kind, role, without, start):
    rig = built(kind, days=120)
    flat = rig.readings[role].iloc[start * 24 : start * 24 + 72].median() * rig.random.normal(1, 0.005, len(rig.day))
    rig.readings[role] = rig.readings[role].mask(rig.between(start) & ~rig.stopped, flat)
    assessment = rig.assess(without).assessment
    assert only_fault(assessment, start).tags == [role]
    assert assessment.performance.value == approx(1, abs=0.04)


def test_soot_is_still_found_and_the_duty_told_with_a_gas_meter_that_was_never_right():
    rig = misread(built("boiler", soot=lambda rig: 45 * rig.between(LATER)), "fuel_flow", 1.4, 0)
    analysis = rig.assess()
    assert causes(analysis) == ["sensor_fault", "fouling"]
    assert analysis.assessment.performance.value == approx(rig.truth[-24:].mean(), abs=0.03)
    assert figure(analysis, "duty").value == approx((rig.input * rig.efficiency)[-24:].mean(), rel=0.05)


def test_a_wrong_gas_meter_is_named_beside_a_frozen_stack_thermometer():
    rig = misread(built("boiler"), "fuel_flow", 1.4, 0)
    rig.readings["flue_temperature"] = rig.readings["flue_temperature"].mask(rig.between(35, 42)).ffill()
    assert [each.tags for each in rig.assess().assessment.findings] == [["fuel_flow"], ["flue_temperature"]]


def test_a_gas_meter_that_is_mended_ends_its_finding():
    rig = built("boiler")
    rig.readings["fuel_flow"] *= np.where(rig.between(0, LATER), 1.4, 1)
    (finding,) = rig.assess().assessment.findings
    assert (finding.tags, day_of(finding.end)) == (["fuel_flow"], approx(LATER, abs=1))


@pytest.mark.parametrize(("error", "start", "found"), [(0.7, LATER, 1), (0.6, 0, 0), (0.1, 0, 1)])
def test_a_lone_gas_meter_that_reads_low_is_no_deposit(error, start, found):
    rig = misread(built("boiler"), "fuel_flow", error, start)
    assert causes(rig.assess(["water_flow"])) == ["sensor_fault"] * found


@pytest.mark.parametrize("without", [[], ["water_flow"], ["fuel_flow"]])
@pytest.mark.parametrize("curve", [lambda fire: (fire - 0.25) / 0.75, lambda fire: fire**1.8, np.sqrt])
def test_a_firing_rate_that_is_a_valves_position_is_no_fault(curve, without):
    rig = built("boiler", days=250)
    rig.readings["firing"] = 100 * curve(rig.readings["firing"] / 100).clip(lower=0)
    assert causes(rig.assess(without)) == []


def test_with_no_datasheet_an_economiser_whose_meters_never_agreed_is_still_compared_with_its_past():
    rig = misread(built("economiser", resistance=lambda rig: 0.012 * rig.between(LATER)), "fuel_flow", 0.6, 0)
    analysis = rig.assess(["design"])
    assert causes(analysis) == ["sensor_fault", "fouling"]
    assert analysis.assessment.performance.value == approx(rig.truth[-24:].mean(), abs=0.05)


def test_a_slipping_belt_takes_less_power_and_is_a_fault_of_the_tower():
    rig = built("cooling_tower", fill=lambda rig: np.where(rig.between(LATER), 0.7**0.66, 1))
    assert causes(misread(rig, "fan_power", 0.7**3, LATER).assess()) == ["lost_capability"]


@pytest.mark.parametrize("kind", ["direct_contact", "evaporator"])
def test_steam_that_becomes_superheated_is_no_fault(kind):
    assert causes(misread(built(kind), "saturation_temperature", 8, LATER).assess()) == []


def test_an_evaporators_steam_gauge_that_reads_high_is_not_fouling():
    rig = misread(built("evaporator"), "steam_pressure", 1.15, LATER)
    assert only_fault(rig.assess().assessment, LATER).tags == ["steam_pressure"]


def test_air_in_an_evaporators_steam_chest_is_no_sensor_fault():
    rig = built("evaporator", resistance=lambda rig: 4e-4 * rig.between(LATER))
    steam = rig.readings["saturation_temperature"]
    rig.readings["steam_pressure"] *= np.where(
        rig.between(LATER), vapour_pressure(steam + 2) / vapour_pressure(steam), 1
    )
    assert causes(rig.assess()) == ["air_binding"]


def test_a_leak_that_both_meters_show_is_a_leak():
    assert causes(built("make_up_water", leak=lambda rig: 2.5 * rig.between(LATER)).assess()) == ["leak"]


@pytest.mark.parametrize(("error", "start"), [(1.4, 0), (1.2, LATER)])
def test_the_live_service_follows_a_boiler_with_a_wrong_gas_meter_without_a_refit(error, start):
    rig = misread(built("boiler", days=42), "fuel_flow", error, start)
    plant = rig.plant()
    unit, context = plant.assets["unit"], plant.context("unit", rig.times[-1])
    hours = unit.condense(rig.readings, context)
    memo = unit.assess(hours.iloc[:-6], plant.context("unit", hours.index[-6])).memo
    quick = unit.refresh(memo, hours[context.end - RECENT :], context).assessment
    assert quick.performance.value == approx(1, abs=0.05)
