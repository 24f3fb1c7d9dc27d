import numpy as np
import pytest
from pytest import approx

from tests.fixtures._rigs import Rig, boiler, causes, day_of, figure, methane_stack_loss

YEAR, PRICE = 8760, 40e-6  # Hours, and the price of a watt-hour of heat.


@pytest.mark.parametrize(("flue", "loss"), [(140, 0.149), (110, 0.136)])
def test_the_stack_loss_is_the_textbooks_from_three_steady_readings(flue, loss):
    rig = Rig(days=1)
    for role, unit, value in (("flue_temperature", "degC", flue), ("oxygen", "%", 3), ("air_temperature", "degC", 20)):
        rig.sensor(role, unit, value, error=0)
    analysis = rig.assess(kind="boiler")
    assert (figure(analysis, "stack_loss").value, causes(analysis)) == (approx(loss, abs=0.002), [])


def test_a_shell_loss_of_one_per_cent_is_four_at_a_quarter_of_the_load():
    rig = Rig(days=1)
    rig.load[:] = 0.25
    assert figure(boiler(rig).assess(), "shell_loss").value == approx(0.04)


def test_both_efficiencies_hold_the_true_one():
    rig = boiler(Rig(days=10))
    for name, width in (("efficiency", 0.04), ("direct_efficiency", 0.08)):
        shown = figure(rig.assess(), name)
        assert shown.low < rig.efficiency[-48:].mean() < shown.high
        assert shown.high - shown.low < width


@pytest.mark.parametrize(
    "without",
    [[], ["design"], ["fuel_flow", "water_flow"], ["firing", "fuel_flow", "design"], ["oxygen", "water_in", "design"]],
)
@pytest.mark.parametrize("condensing", [False, True])
def test_a_healthy_year_raises_nothing(without, condensing):
    rig = Rig(len(without), days=365, minutes=60)
    assessment = boiler(rig, water_in=38 if condensing else 62, condensing=condensing).assess(without).assessment
    assert (assessment.findings, assessment.cleanings, assessment.next_cleaning) == ([], [], None)


@pytest.mark.parametrize("without", [[], ["design", "fuel_flow", "water_flow"]])
def test_soot_is_followed_to_a_cleaning_date_though_the_falling_load_cools_the_stack(without):
    rig = Rig(days=120, minutes=60)
    analysis = boiler(rig, soot=0.17 * rig.day).assess(without)
    assert rig.flue[-24:].mean() < rig.flue[:24].mean()
    assert rig.coverage(analysis) > 0.8
    due = analysis.assessment.next_cleaning
    reached = 25 / 0.17 / np.median(rig.load) ** 0.9
    assert due.criterion == "stack_rise"
    assert day_of(due.earliest) < reached < day_of(due.latest)


def test_a_deposit_costs_the_fuel_that_the_hotter_stack_takes_and_its_brushing_is_seen():
    rig = Rig(days=90, minutes=60)
    analysis = boiler(rig, soot=rig.day * rig.between(0, 66.5) + 60 * rig.ramp(70, 85)).assess()
    extra = ((1 - rig.clean_stack) / (1 - rig.stack) - 1)[-24:].mean()
    assert figure(analysis, "extra_fuel").value == approx(extra, rel=0.15)
    # The US Department of Energy gives 1 % of the fuel for each 0.4 mm of ordinary scale.
    assert figure(analysis, "scale").value == approx(extra * 0.04, rel=0.15)
    assert [day_of(each.time) for each in analysis.assessment.cleanings] == [approx(66.5, abs=1)]
    assert set(causes(analysis)) == {"fouling"}


def test_excess_air_is_named_with_its_yearly_cost_and_is_no_deposit():
    rig = Rig(days=60)
    analysis = boiler(rig, air=5 * rig.between(40)).assess()
    (finding,) = analysis.assessment.findings
    assert (finding.cause, day_of(finding.start)) == ("excess_air", approx(40, abs=1))
    wasted = (rig.stack - methane_stack_loss(rig.flue, rig.oxygen - 5))[-48:].mean()
    assert figure(analysis, "air_cost").value == approx(
        wasted * (rig.input * ~rig.stopped).mean() * YEAR * PRICE, rel=0.2
    )
    loss = analysis.assessment.loss
    assert loss.fault == "excess_air"
    assert loss.money_per_day.value == approx(figure(analysis, "air_cost").value / 365, rel=0.2)
    assert any("in a year" in line and "EUR" in line for line in finding.evidence)


@pytest.mark.parametrize(("starts", "found"), [(1, []), (2, []), (7.5, ["short_cycling"])])
@pytest.mark.parametrize("without", [[], ["firing", "fuel_flow", "water_flow"]])
def test_a_burner_that_starts_too_often_is_named_and_an_on_off_one_is_not(starts, found, without):
    analysis = boiler(Rig(days=6, minutes=1), starts=starts).assess(without)
    assert causes(analysis) == found
    assert figure(analysis, "starts").value == approx(starts, rel=0.1)
    assert figure(analysis, "purge_cost").value > 0


def test_a_condensing_boiler_with_a_hot_return_is_told_what_it_forgoes():
    rig = Rig(days=60)
    analysis = boiler(rig, water_in=38 + 24 * rig.between(40), condensing=True).assess()
    (finding,) = analysis.assessment.findings
    assert (finding.cause, day_of(finding.start)) == ("not_condensing", approx(40, abs=1))
    forgone = (rig.stack - methane_stack_loss(45, rig.oxygen))[-48:].mean()
    assert figure(analysis, "dry_cost").value == approx(
        forgone * (rig.input * ~rig.stopped).mean() * YEAR * PRICE, rel=0.2
    )


def test_a_gas_meter_that_shifts_is_a_sensor_fault():
    rig = boiler(Rig(days=50))
    rig.readings["fuel_flow"] *= 1 + 0.2 * rig.between(35)
    (finding,) = rig.assess().assessment.findings
    assert (finding.cause, "fuel_flow" in finding.tags) == ("sensor_fault", True)


@pytest.mark.parametrize("condensing", [False, True])
@pytest.mark.parametrize("without", [[], ["fuel_flow", "water_flow"], ["fuel_flow", "water_flow", "oxygen"]])
def test_a_modulation_of_zero_may_be_the_lowest_flame(condensing, without):
    rig = Rig(days=4, minutes=2)
    rig.load = np.maximum(0.2 + 0.03 * np.sin(2 * np.pi * rig.day * 24 * 5) + 0.1 * np.sin(2 * np.pi * rig.day), 0.2)
    boiler(rig, water_in=40.0 if condensing else 62.0, condensing=condensing)
    rig.readings["firing"] = ((rig.readings["firing"] - 20) / 0.8).round()
    analysis = rig.assess(without)
    assert causes(analysis) == []
    assert figure(analysis, "starts").value < 0.5
    assert figure(analysis, "efficiency").value == approx(rig.efficiency[-720:].mean(), abs=0.02)


@pytest.mark.parametrize(
    ("role", "false", "without"),
    [("fuel_flow", 0.0, []), ("fuel_flow", 0.0, ["firing", "oxygen", "water_flow"]), ("oxygen", 20.9, [])],
)
def test_one_signal_that_says_out_while_the_stack_stays_hot_is_one_sensor_fault(role, false, without):
    rig = boiler(Rig(days=4, minutes=1))
    rig.readings[role][rig.random.random(len(rig.day)) < 0.3] = false
    analysis = rig.assess(without)
    assert [(each.cause, each.tags) for each in analysis.assessment.findings] == [("sensor_fault", [role])]
    assert figure(analysis, "duty").value == approx((rig.input * rig.efficiency)[-1440:].mean(), rel=0.04)


@pytest.mark.parametrize("without", [[], ["fuel_flow", "water_flow"]])
def test_a_boiler_on_hot_standby_is_not_at_its_lowest_flame(without):
    rig = boiler(Rig(days=12, minutes=60))
    standby = rig.between(4, 10)
    for role, value in (("firing", 0), ("fuel_flow", 0.01), ("water_flow", 0.001), ("flue_temperature", 98)):
        rig.readings[role][standby] = value * (1 + 0.002 * rig.random.normal(size=standby.sum()))
    analysis = rig.assess(without)
    assert (causes(analysis), analysis.assessment.data.dropped["stopped"]) == ([], standby.sum())


def test_an_erratic_meter_is_known_to_be_repaired_within_hours():
    rig = boiler(Rig(days=3, minutes=2))
    rig.readings["fuel_flow"][(rig.random.random(len(rig.day)) < 0.3) & rig.between(0, 2.5)] = 0
    (finding,) = rig.assess().assessment.findings
    assert day_of(finding.end) == approx(2.7, abs=0.1)


@pytest.mark.parametrize("signal", ["firing", "fuel_flow", "oxygen"])
def test_one_signal_is_enough_to_count_real_starts(signal):
    without = {"firing", "fuel_flow", "oxygen", "water_flow"} - {signal}
    analysis = boiler(Rig(days=4, minutes=1), starts=7.5).assess(without)
    assert (causes(analysis), figure(analysis, "starts").value) == (["short_cycling"], approx(7.5, rel=0.1))
