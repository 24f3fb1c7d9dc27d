from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from monitor.demo import simulator as sim
from monitor.plant_schema.cleaning_terms import Window
from monitor.results.estimates import Estimate
from monitor.results.losses import Loss, ranked
from tests.fixtures.deposits import assessed, day_of

STEADY = sim.Scenario(sim.PLATE, sim.Steady(), sim.Linear(3e-7))
PRICE = 40 / 1e6 * 24  # Of a watt for a day.


def lost_heat(run):
    """By day, from the simulator's own rating of the clean unit."""
    return (run.truth["clean_duty"] - run.truth["duty"]).resample("D").mean().to_numpy()


def inside(estimate, truth):
    return estimate.low < truth < estimate.high and estimate.value == pytest.approx(truth, rel=0.12)


@cache
def priced():
    site = {"boiler_efficiency": "90 %", "fuel_co2": "200 kg/MWh"}
    return assessed(STEADY, 150, site=site)[0].assessment.loss, STEADY.run(150 + 90, every=3600)


def test_the_lost_heat_of_today_of_the_cycle_and_of_waiting_is_the_simulators():
    loss, run = priced()
    truth = lost_heat(run)
    assert inside(loss.heat, truth[148])
    assert inside(loss.money_per_day, truth[148] * PRICE)
    assert inside(loss.since_cleaning.heat, truth[:149].sum() * 86_400)
    assert inside(loss.if_put_off[1].money, truth[149:239].sum() * PRICE)


def test_fuel_and_carbon_dioxide_follow_from_the_heat():
    loss, _ = priced()
    assert loss.fuel.value == pytest.approx(loss.heat.value / 0.9)
    assert loss.co2_per_day.value == pytest.approx(loss.heat.value / 0.9 / 1e6 * 24 * 200)
    assert loss.since_cleaning.co2.value == pytest.approx(loss.since_cleaning.fuel.value / 3.6e9 * 200)


def test_pumping_power_is_the_added_pressure_drop_times_the_flow():
    loss, run = priced()
    fouled, clean = (
        each.truth.iloc[148 * 24 : 149 * 24] for each in (run, sim.Scenario(sim.PLATE, sim.Steady()).run(149, 3600))
    )
    power = sum((fouled[f"{side}_dp"] - clean[f"{side}_dp"]) * fouled[f"{side}_flow"] for side in ("hot", "cold"))
    assert loss.pumping_power.value == pytest.approx(power.mean() / 0.7, rel=0.15)


def test_where_a_valve_holds_the_duty_the_loss_is_a_warmer_return_and_more_flow():
    held = replace(STEADY, unit=replace(sim.PLATE, controlled=True))
    analysis, run = assessed(
        held, 150, cleaning={"loss": "return_temperature", "return_price": "0.2 /MWh", "cost": 3000}
    )
    clean = replace(held, fouling=sim.Linear(0.0)).run(150, 3600)
    fouled, clean = (each.truth.iloc[148 * 24 : 149 * 24].mean() for each in (run, clean))
    loss, warmer = analysis.assessment.loss, fouled["hot_out"] - clean["hot_out"]
    assert (loss.kind, loss.heat.value) == ("return_temperature", 0)
    assert inside(loss.return_temperature_rise, warmer)
    assert inside(loss.money_per_day, warmer * fouled["duty"] / 1e6 * 24 * 0.2)
    assert loss.extra_flow.value > 0
    assert analysis.assessment.next_cleaning.criterion == "least_cost"


def test_while_air_lasts_its_loss_is_in_todays_figure():
    analysis, run = assessed(sim.Scenario(sim.STEAM_HEATER, sim.Steady(), events=(sim.Air(57),)), 60)
    assert analysis.assessment.loss.fault == "air_binding"
    assert analysis.assessment.loss.heat.value == pytest.approx(lost_heat(run)[-1], rel=0.15)


def test_a_clean_unit_loses_nothing_and_is_not_due():
    analysis, _ = assessed(sim.Scenario(sim.SHELL_AND_TUBE), 365, cleaning={"cost": 100})
    assessment = analysis.assessment
    assert (assessment.forecast.verdict, assessment.next_cleaning, assessment.loss.money_per_day.value) == (
        "not_due",
        None,
        0,
    )


def test_a_cleaning_gains_what_the_deposit_had_cost():
    analysis, run = assessed(replace(STEADY, events=(sim.Cleaning(120),)), 150)
    [cleaning], before = analysis.assessment.cleanings, lost_heat(run)[113:120].mean()
    assert cleaning.duty_gain.value == pytest.approx(before, rel=0.15)
    assert cleaning.money_gain_per_day.value == pytest.approx(cleaning.duty_gain.value * PRICE, rel=0.01)
    assert day_of(analysis.assessment.loss.since_cleaning.start) == 120


def test_a_cleaning_with_no_readings_after_it_withdraws_the_old_figures_date_and_cost():
    scenario, terms = replace(STEADY, events=(sim.Stop(120, 141), sim.Cleaning(130))), {"fouling_limit": "3e-5 m2K/W"}
    assert assessed(scenario, 125, cleaning=terms)[0].assessment.next_cleaning.overdue
    assessment = assessed(scenario, 140, cleaning=terms)[0].assessment
    assert (assessment.next_cleaning, assessment.loss, assessment.fouling.resistance, assessment.performance) == (
        None,
    ) * 4
    assert assessment.forecast.verdict == "waiting_for_readings"
    assert assessment.notes[0] == assessment.forecast.explanation == "Cleaned on 2025-05-11, waiting for readings."
    assessment = assessed(scenario, 143, cleaning=terms)[0].assessment
    assert assessment.fouling.resistance == pytest.approx(0, abs=3e-6)
    assert day_of(assessment.next_cleaning.date) == pytest.approx(141 + 100, abs=25)


def test_the_least_cost_date_of_a_heating_unit_falls_before_the_winter():
    scenario = sim.Scenario(sim.PLATE, sim.Weather(summer_shutdown=True), sim.Linear(2e-7), seed=3)
    mean_cost = (12_000 + np.cumsum(np.nan_to_num(lost_heat(scenario.run(1100, 3600))) * PRICE)) / np.arange(1, 1101)
    cleaning = assessed(scenario, 420, cleaning={"cost": 12_000})[0].assessment.next_cleaning
    assert cleaning.date.month in (9, 10)
    assert mean_cost[day_of(cleaning.date)] < 1.02 * mean_cost[420:].min()


def test_the_design_duty_sets_the_date_only_if_nothing_else_does():
    exact = replace(STEADY, unit=replace(sim.PLATE, u_error=0.0), sensors=sim.PERFECT)
    cleaning = assessed(exact, 90)[0].assessment.next_cleaning
    assert cleaning.criterion == "design_duty"
    assert day_of(cleaning.date) == pytest.approx(sim.PLATE.allowance / 3e-7, abs=12)
    assessment = assessed(exact, 90, cleaning={"fouling_limit": "6e-5 m2K/W"})[0].assessment
    assert assessment.next_cleaning.criterion == "fouling_limit"
    assert {each.criterion: each.binding for each in assessment.forecast.criteria}["design_duty"] is False
    required = assessed(exact, 90, cleaning={"fouling_limit": "2e-4 m2K/W", "required_duty": "3.5 MW"})[0].assessment
    assert required.next_cleaning.criterion == "design_duty"
    assert required.next_cleaning.date > cleaning.date


def test_a_pressure_drop_limit_is_met_when_the_channels_have_narrowed_enough():
    full = replace(STEADY, load=sim.Steady(mean=1.0, swing=0.02))
    limit = full.run(260, 3600).truth["cold_dp"].iloc[220 * 24 : 260 * 24].mean()
    cleaning = assessed(full, 150, cleaning={"dp_limit": f"{limit} Pa"})[0].assessment.next_cleaning
    assert cleaning.criterion == "dp_limit"
    assert day_of(cleaning.date) == pytest.approx(240, abs=30)


def test_a_yearly_window_is_chosen_from_the_plant_file():
    terms = {"fouling_limit": "4.5e-5 m2K/W", "windows": [{"from": "07-01", "to": "07-31"}]}
    window = assessed(STEADY, 100, cleaning=terms)[0].assessment.next_cleaning.window
    assert window.date.date().isoformat() == "2025-07-01"
    assert window.waiting_cost.low > 0
    assert window.chance_past_limit > 0.9


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"area": None, "cleaning": {"fouling_limit": "5e-5 m2K/W"}}, "needs the asset's 'area'"),
        ({"cleaning": {"cost": 900, "loss": "return_temperature"}}, "'return_price' or 'flow_price'"),
        ({"cleaning": {"required_duty": "9 MW"}}, "even the clean unit"),
        ({"design": None, "cleaning": {"required_duty": "3 MW"}}, "needs the asset's 'design'"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_named(changes, note):
    assessment = assessed(STEADY, 60, **changes)[0].assessment
    assert any(note in each for each in assessment.notes)
    assert {each.resistance is None for each in assessment.forecast.points} == {"area" in changes}


def test_a_window_may_span_the_new_year_and_is_in_the_plants_time():
    [(start, end)] = Window.model_validate({"from": "12-20", "to": "02-29"}).spans(
        range(2025, 2026), ZoneInfo("Europe/Kyiv")
    )
    assert start == datetime(2025, 12, 19, 22, tzinfo=UTC)
    assert end.date().isoformat() == "2026-03-01"


@pytest.mark.parametrize(
    ("first", "last", "message"),
    [
        ("13-01", "07-01", "not a day"),
        ("06-01", "2026-07-01", "both ends"),
        ("2026-07-02", "2026-07-01", "ends before"),
    ],
)
def test_a_window_that_makes_no_sense_is_refused(first, last, message):
    with pytest.raises(ValueError, match=message):
        Window.model_validate({"from": first, "to": last})


def test_assets_are_ranked_by_money_and_then_by_heat():
    def loss(heat, money=None):
        return Loss(heat=Estimate(value=heat), money_per_day=money and Estimate(value=money))

    losses = {"unpriced": loss(9e5), "cheap": loss(2e5, 10), "clean": loss(0), "dear": loss(1e5, 90), "pump": None}
    assert ranked(losses) == ["dear", "cheap", "unpriced"]
