"""One simulated trial, as its plant sees it before it begins, while it runs and when it is over."""

from functools import cache

import pytest

from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.service.page.report import render_report
from tests.fixtures.deposits import day_of

SPELLS = (60, 95), (130, 165)
SCENARIO = sim.Scenario(
    sim.PLATE,
    sim.Steady(),
    sim.Linear(6e-7),
    tuple(sim.Dosing(*each, rate_ratio=0.4) for each in SPELLS),
    sim.Sensors(without=("dose",)),
    water=sim.Water(0.3, 0.2),
)


@cache
def seen(days):
    run = SCENARIO.run(days, every=3600)
    periods = [{"from": SCENARIO.time(a), "to": SCENARIO.time(b), "dose": "10 mg/L"} for a, b in SPELLS]
    point = {"assets": ["HX"], "periods": periods, "price": "4 /kg", "make_up": "2 m3/h"}
    plant = plant_from(run.plant(cleaning={"cost": 3000}) | {"dosing": {"line": point}})
    analyses = dict(assess_plant(plant, run.readings))
    return analyses["HX"].assessment.dosing, plant, analyses


def test_a_trial_that_is_logged_ahead_has_its_start_and_a_date_after_it():
    progress = seen(50)[0].progress
    assert (progress.days_with, progress.days_without, day_of(progress.next_change)) == (0, 50, 60)
    assert day_of(progress.likely_by) >= 60 + 14 and "change every 35 days" in progress.explanation


def test_a_running_trial_counts_its_days_and_has_its_verdict_when_it_said():
    dosing, plant, analyses = seen(68)
    assert (dosing.progress.days_with, day_of(dosing.progress.next_change)) == (8, 95)
    assert dosing.purchase.advice == "cannot_tell" and dosing.progress.explanation in render_report(plant, analyses)
    later = seen(day_of(dosing.progress.likely_by) + 1)[0]
    assert later.verdict == "slows" and later.progress is None


def test_the_report_says_to_buy_with_the_year_s_benefit_and_the_break_even_price():
    dosing, plant, analyses = seen(170)
    a_year, bought = 0.010 * 2 * 24 * 365, dosing.purchase
    assert bought.chemical_cost_per_year == pytest.approx(4 * a_year, rel=0.02)
    assert bought.net_benefit_per_year.value == pytest.approx(365 * dosing.net_benefit_per_day.value)
    assert bought.break_even_price.value == pytest.approx(365 * dosing.saving_per_day.value / a_year, rel=0.02)
    page = render_report(plant, analyses).partition('id="purchase-1"')[2].partition("</section>")[0]
    assert bought.advice == "buy" and bought.explanation in page and "Break-even price" in page
