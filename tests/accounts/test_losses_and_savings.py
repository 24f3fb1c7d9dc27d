"""The accounts and the findings' costs, against what the simulators planted."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.accounts import STORIES, counted_and_true
from monitor.accounts.period import AssetRecord, accounts_of
from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.store.records import CleaningRecord, RepairRecord
from tests.fixtures import _rigs
from tests.fixtures._rigs import Rig, figure

SITE = {"currency": "EUR", "timezone": "America/Chicago", "boiler_efficiency": "90 %", "fuel_co2": "200 kg/MWh"}
HEATER = sim.Scenario(sim.STEAM_HEATER, sim.Steady(), sim.Linear(8e-7), (sim.Cleaning(60), sim.Air(80, 90)))
day = HEATER.time


def analysed(run, readings=None, price="40 /MWh", more=None, **changes):
    plant = plant_from(run.plant(**changes) | {"plant": SITE | {"heat_price": price}} | (more or {}))
    ((_, analysis),) = assess_plant(plant, readings or run.readings)
    assert analysis.assessment.status != "error", analysis.assessment.notes
    return plant, analysis


@cache
def heater():
    run = HEATER.run(120, every=3600)
    return run, *analysed(run, cleaning={"cost": 9000})


def accounts(plant, analysis, start=None, end=None, **logged):
    (name,) = plant.assets
    return accounts_of(plant, {name: AssetRecord(analysis.assessment, analysis.losses, **logged)}, start, end)


def worth(watts):
    """Of hourly rows, at 40 a MWh."""
    return watts.sum() / 1e6 * 40


def repair(**changes):
    vented = RepairRecord(1, "HX", 1, "air_binding", "air_binding", day(80), day(90), 300.0, "Vented", "olha")
    return replace(vented, **changes)


def test_a_year_with_a_change_of_price_is_within_five_percent_of_the_true_losses():
    found, true = counted_and_true(next(iter(STORIES.values())))
    assert found.lost_money.value == approx(true, rel=0.05)
    assert found.lost_money.low < true < found.lost_money.high


def test_each_cause_has_its_own_loss_and_they_add_up():
    run, plant, analysis = heater()
    airless = replace(HEATER, events=HEATER.events[:1]).run(120, every=3600).truth
    found = accounts(plant, analysis)
    assert found.causes["air_binding"].lost_money.value == approx(worth(airless["duty"] - run.truth["duty"]), rel=0.1)
    assert found.causes["fouling"].lost_money.value == approx(worth(airless["clean_duty"] - airless["duty"]), rel=0.1)
    assert sum(each.lost_money.value for each in found.causes.values()) == approx(found.lost_money.value)
    assert found.lost_co2.value == approx(found.lost_money.value / 40 / 0.9 * 200)
    (air,) = (each for each in analysis.assessment.findings if each.cause == "air_binding")
    assert air.cost.so_far.value == approx(found.causes["air_binding"].lost_money.value)
    since = analysis.assessment.loss.since_cleaning
    assert since.money.value == approx(accounts(plant, analysis, since.start).causes["fouling"].lost_money.value, 0.01)


def test_any_two_periods_add_up_to_the_one_that_they_make():
    _, plant, analysis = heater()

    def figures(start, end):
        found = accounts(plant, analysis, day(start), day(end), repairs=[repair()])
        return np.array([found.lost_money.value, found.lost_heat.high, found.spent.total, found.recovered_money.value])

    for cut in [60, 90, *np.random.default_rng(0).uniform(61, 119, 5)]:
        parts = np.nan_to_num(np.array([figures(0, cut), figures(cut, 120)], float))
        assert parts.sum(axis=0) == approx(figures(0, 120))


def test_a_new_price_reprices_no_earlier_loss_or_saving_and_sets_the_costs_to_come():
    run, plant, analysis = heater()
    prices = [{"from": "2025-01-01", "price": "40 /MWh"}, {"from": day(100).isoformat(), "price": "80 /MWh"}]
    later = analysed(run, price=[*prices, {"from": "2030-01-01", "price": "1 /MWh"}], cleaning={"cost": 9000})
    for period, factor in (((day(0), day(99)), 1), ((day(101), day(120)), 2)):
        old, new = (accounts(*each, *period, repairs=[repair()]) for each in ((plant, analysis), later))
        assert new.lost_money.value == approx(factor * old.lost_money.value)
        assert new.recovered_money.value == approx(factor * old.recovered_money.value)
    old, new = analysis.assessment, later[1].assessment
    assert new.cleanings == old.cleanings
    assert [each.cost for each in new.findings if each.end] == [each.cost for each in old.findings if each.end]
    assert new.loss.money_per_day.value == approx(2 * old.loss.money_per_day.value)


def test_a_cleaning_recovers_what_the_old_deposit_would_have_gone_on_costing():
    run, plant, analysis = heater()
    thick = run.truth["fouling_resistance"].max()
    left, cleaned = (
        replace(HEATER, **each).run(120, every=3600).truth["duty"][day(61) :]
        for each in (
            {"events": (), "fouling": sim.Linear(0.0), "initial_resistance": thick},
            {"events": HEATER.events[:1]},
        )
    )
    (cleaning,) = accounts(plant, analysis).assets["HX"].measures
    assert cleaning.recovered_money.value == approx(worth((cleaned - left).clip(0)), rel=0.15)
    assert (cleaning.spent, cleaning.cost_from, cleaning.baseline.end) == (9000, "plant_file", day(60))
    logged = [CleaningRecord(1, "HX", day(60.2), "Acid", 7500.0)]
    assert accounts(plant, analysis, cleanings=logged).spent.cleanings == 7500


def test_a_repair_recovers_what_the_fault_would_have_gone_on_costing():
    run, plant, analysis = heater()
    unvented = replace(HEATER, events=(HEATER.events[0], sim.Air(80))).run(120, every=3600).truth
    found = accounts(plant, analysis, repairs=[repair()])
    _, vented = found.assets["HX"].measures
    assert vented.recovered_money.value == approx(worth(run.truth["duty"] - unvented["duty"]), rel=0.15)
    assert (found.spent.repairs, found.spent.total) == (300, 9300)
    twice = accounts(plant, analysis, repairs=[repair(id=2, time=day(85)), repair()])
    assert (twice.recovered_money, twice.spent.repairs) == (found.recovered_money, 600)


@pytest.mark.parametrize(
    "changes",
    [{"found": "nothing"}, {"cause": "sensor_fault"}, {"start": day(20), "time": day(30)}, {"cause": "fouling"},
     {"time": day(81), "outcome": "failed"}],
)  # fmt: skip
def test_no_saving_is_claimed_without_a_baseline(changes):
    _, plant, analysis = heater()
    measures = accounts(plant, analysis, repairs=[repair(**changes)]).assets["HX"].measures
    (done,) = (each for each in measures if each.kind == "repair")
    assert (done.spent, done.baseline, done.recovered_money.value) == (300, None, None)
    assert done.why_no_saving


def test_a_short_gap_is_filled_and_a_long_one_or_a_period_left_out_is_not_counted():
    run = sim.Scenario(sim.PLATE, sim.Steady(), sim.Linear(6e-7)).run(100, every=3600)
    days = (run.truth.index - day(0)) / pd.Timedelta(days=1)
    short, long, out = ((days >= first) & (days < last) for first, last in ((30, 35), (50, 70), (80, 90)))
    readings = {tag: each.drop(run.truth.index[short | long], errors="ignore") for tag, each in run.readings.items()}
    found = accounts(*analysed(run, readings, left_out=[{"from": day(80), "to": day(90)}]))
    assert dict(found.coverage) == approx({"measured": 0.65, "estimated": 0.05, "not_counted": 0.3}, abs=0.01)
    lost = run.truth["clean_duty"] - run.truth["duty"]
    assert found.lost_money.value == approx(worth(lost[~long & ~out]), rel=0.05)


def test_a_surfactant_costs_what_was_used_and_recovers_what_it_kept_off():
    doses = sim.Dosing(30, 60, dose=8, rate_ratio=0.25), sim.Dosing(90, 120, dose=8, rate_ratio=0.25)
    scenario = sim.Scenario(sim.SHELL_AND_TUBE, sim.Steady(), sim.Linear(1e-6), doses)
    run, undosed = (each.run(150, every=3600) for each in (scenario, replace(scenario, events=())))
    prices = [{"from": "2025-01-01", "price": "10 /kg"}, {"from": day(75), "price": "20 /kg"}]
    point = {"assets": ["HX"], "make_up": "2 m3/h", "price": prices}
    (dosing,) = accounts(*analysed(run, more={"dosing": {"point": point}})).assets["HX"].measures
    used = 8e-3 * 2 * 24 * 60
    assert (dosing.mass, dosing.spent) == approx((used, used * 15), rel=0.05)
    assert dosing.recovered_money.value == approx(worth(run.truth["duty"] - undosed.truth["duty"]), rel=0.15)


def test_what_a_cleaning_saves_a_day_is_known_on_the_day_itself():
    run, _, analysis = heater()
    _, early = analysed(run, {tag: each[: day(60.75)] for tag, each in run.readings.items()})
    (first,), (settled,) = early.assessment.cleanings, analysis.assessment.cleanings
    assert first.money_gain_per_day.value == approx(settled.money_gain_per_day.value, rel=0.25)


def test_an_overdue_cleaning_needs_attention_even_if_the_deposit_is_thin():
    run = sim.Scenario(sim.PLATE, sim.Steady(), sim.Linear(3e-7)).run(100, every=3600)
    assert analysed(run)[1].assessment.status == "ok"
    found = analysed(run, cleaning={"cost": 300})[1].assessment
    assert (found.next_cleaning.overdue, found.status, found.findings) == (True, "attention", [])
    assert found.loss.money_per_year == found.loss.if_put_off[-1].money


def test_a_boilers_soot_and_air_add_up_with_their_fuel_and_have_one_figure_for_a_year(monkeypatch):
    monkeypatch.setattr(_rigs, "SITE", _rigs.SITE | SITE)
    rig = Rig(days=60, minutes=60)
    analysis = _rigs.boiler(rig, air=5 * rig.between(40), soot=45 * rig.between(30)).assess()
    loss, costs = analysis.assessment.loss, {each.cause: each.cost for each in analysis.assessment.findings}
    assert costs.keys() == {"fouling", "excess_air"}
    assert sum(each.per_day.value for each in costs.values()) == approx(loss.money_per_day.value)
    assert sum(each.per_year.value for each in costs.values()) == approx(loss.money_per_year.value)
    assert costs["excess_air"].per_year.value == figure(analysis, "air_cost").value
    assert loss.co2_per_day.value == approx(loss.money_per_day.value / 40 / 0.9 * 200)


@pytest.mark.parametrize(
    ("kind", "fault", "keys"),
    [
        ("pump", lambda rig: {"wear": 0.1 * rig.between(20)}, {}),
        ("pump", lambda rig: {"valve": 2.5 * rig.between(20)}, {}),
        ("pipe", lambda rig: {"wetness": 1 + rig.between(20)}, {}),
        ("cooling_tower", lambda rig: {"fill": 1 - 0.3 * rig.between(20)}, {}),
        ("direct_contact", lambda rig: {"contact": 1 - 0.5 * rig.between(20)}, {}),
        ("evaporator", lambda rig: {"resistance": 2e-4 * rig.between(20)}, {}),
        ("make_up_water", lambda rig: {"leak": 2.5 * rig.between(20)}, {"water_price": "2 /m3"}),
        ("substation", lambda rig: {"warmer": 25 * rig.between(20)}, {}),
    ],
)
def test_a_lasting_finding_of_any_kind_has_a_cost_a_day_and_a_year_that_the_accounts_bear_out(kind, fault, keys):
    rig = Rig(days=40, minutes=60)
    rig.stopped &= False
    analysis = getattr(_rigs, kind)(rig, **fault(rig)).assess(**keys)
    (finding,) = analysis.assessment.findings
    cost = finding.cost
    assert 200 * cost.per_day.value < cost.per_year.value < 600 * cost.per_day.value
    last_days = accounts(rig.plant(**keys), analysis, rig.times[-48].to_pydatetime())
    assert last_days.causes[finding.cause].lost_money.value == approx(2 * cost.per_day.value, rel=0.2)
