"""The cleaning plan for simulated units, against what the simulator goes on to do."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from monitor.demo import simulator as sim
from monitor.demo.simulator.pairs import in_parallel, in_series
from monitor.demo.simulator.record import Record
from monitor.errors import InputError

KNOWN, AHEAD, PRICE = 90, 180, 40 / 1e6 * 24  # The price is for a watt and a day.
COMING = KNOWN - 1 + np.arange(0, AHEAD, 0.125)
A = sim.Scenario(name="A", load=sim.Steady(), fouling=sim.Linear(6e-7))
B = replace(A, name="B", fouling=sim.Linear(0.0))
HALF_A_YEAR = {"horizon": f"{AHEAD} d", "overhaul_at_end": True}


def priced(record, **terms):
    assets = {name: asset | {"cleaning": {"cost": 9000} | terms} for name, asset in record.plant["assets"].items()}
    return record.plant | {"assets": assets}, record.readings


def duty(scenario, inlets=None):
    return scenario.state(COMING, inlets or A.inlets(COMING))["duty"].mean()


@pytest.fixture(scope="module")
def alone():
    return Record.of(A.run(KNOWN, 3600))


def test_the_plan_s_losses_are_those_of_a_unit_that_is_cleaned_on_its_dates(study, alone):
    found = study("schedule", HALF_A_YEAR, *priced(alone))
    days = [(date.fromisoformat(row["date"]) - A.start.date()).days for row in found.rows("stops")]
    cleaned = replace(A, events=tuple(sim.Cleaning(day, downtime=0) for day in days))
    truth = [(duty(B) - duty(each)) * AHEAD * PRICE for each in (cleaned, A)]
    assert found.result.basis == "measured" and len(days) > 1
    assert found.values("plans", "losses")[::3] == approx(truth, rel=0.1)
    assert found.figures["cost_uncleaned"].low < truth[1] < found.figures["cost_uncleaned"].high


@pytest.mark.parametrize("terms", [{}, {"loss": "return_temperature", "return_price": "0.3 /MWh"}])
def test_a_unit_s_own_date_and_losses_are_those_on_its_page(study, alone, terms):
    plant, readings = priced(alone, fouling_limit="1.0e-4 m2K/W", cost=900_000, **terms)
    found = study("schedule", HALF_A_YEAR, plant, readings)
    assessment = found.plant_data.history("A").analysis.assessment
    assert found.rows("units")[0]["own"] == str(assessment.next_cleaning.clean_on.date())
    assert found.figures["cost_uncleaned"].value == approx(assessment.loss.if_put_off[2].money.value, rel=0.02)
    assert ["breaks" in row for row in found.rows("plans")[:2]] == [False, False]


@pytest.fixture(scope="module")
def seasonal():
    return Record.of(replace(A, load=sim.Scenario().load).run(KNOWN, 3600))


@pytest.mark.parametrize(
    "terms",
    [
        {"cost": 100},
        {"cost": 9_000_000},
        {"cost": 900_000, "fouling_limit": "1.0e-4 m2K/W"},
        {
            "cost": 900_000,
            "fouling_limit": "1e-4 m2K/W",
            "downtime": "3 d",
            "windows": [{"from": "05-01", "to": "05-09"}],
        },
        {"cost": 30_000},
    ],
    ids=["overdue", "not due", "limit", "window", "least cost"],
)
def test_a_lone_unit_is_planned_for_the_date_on_its_view(study, seasonal, terms):
    found = study("schedule", {"step": "2 months"}, *priced(seasonal, **terms))
    due, (row,) = found.plant_data.history("A").analysis.assessment.next_cleaning, found.rows("units")
    own, today = due and due.clean_on.date(), A.start.date() + timedelta(days=KNOWN - 1)
    assert (row["own"], row["next"]) == (str(own or "none"), str(max(own, today) if own else "none"))
    assert ("why" in row, own is None) == (terms["cost"] == 100, terms["cost"] == 9_000_000)
    assert found.figures["saving_own_dates"].value == 0
    assert "windows" not in terms or own == date(2025, 5, 7)


def test_a_unit_that_the_plan_s_window_moves_to_today_costs_what_its_view_says_of_today(study, seasonal):
    today = str(A.start.date() + timedelta(days=KNOWN - 1))
    inputs = {"step": "2 months", "windows": {"from": today, "to": today}}
    found = study("schedule", inputs, *priced(seasonal, cost=30_000))
    due, (row,) = found.plant_data.history("A").analysis.assessment.next_cleaning, found.rows("units")
    assert (row["own"], row["next"]) == (str(due.clean_on.date()), today) and "plan's windows" in row["why"]
    assert row["extra"].value == approx(due.options[0].extra_cost.value, rel=1e-3)


def test_a_unit_downstream_wins_back_part_of_the_loss(study):
    def both(first):
        before, own = A.inlets(COMING), B.inlets(COMING)
        clean, between = (each.state(COMING, before)["cold_out"] for each in (B, first))
        onward = replace(own, hot_in=clean + own.hot_in - own.cold_in, cold_in=between, cold_flow=before.cold_flow)
        return duty(first) + duty(B, onward)

    found = study("schedule", HALF_A_YEAR | {"assets": ["A"]}, *priced(in_series(A, B, KNOWN, 3600)))
    assert both(B) - both(A) < 0.6 * (duty(B) - duty(A))
    assert found.figures["cost_uncleaned"].value == approx((both(B) - both(A)) * AHEAD * PRICE, rel=0.1)
    assert "B counts, but is never cleaned" in found.words


def test_units_in_parallel_are_cleaned_in_turn_and_only_if_one_carries_the_duty(study):
    plant = priced(in_parallel(A, replace(A, name="B"), KNOWN, 3600), downtime="2 d")
    usual = A.inlets(COMING)
    kept = duty(A, replace(usual, hot_flow=2 * usual.hot_flow, cold_flow=2 * usual.cold_flow)) / (2 * duty(A))
    found = study("schedule", HALF_A_YEAR | {"stop_cost": 10000}, *plant)
    assert {row["units"] for row in found.rows("stops")} == {"A", "B"}
    assert found.values("stops", "duty_kept")[0] == approx(kept, abs=0.08)
    assert not study("schedule", HALF_A_YEAR | {"required_duty": "95 %"}, *plant).rows("stops")


@pytest.mark.parametrize(
    ("inputs", "days", "message"),
    [
        ({"start": "2025-01-05"}, 10, "before the last day of readings, 2025-01-10"),
        ({"horizon": "4 years"}, 10, "Shorten the 'horizon'"),
        ({}, 10, "A is left out. Too early to tell"),
        ({}, 0, "need readings"),
    ],
)
def test_what_the_forecasts_cannot_give_is_refused(study, inputs, days, message):
    plant, readings = priced(Record.of(A.run(days or 1, 3600)))
    with pytest.raises(InputError, match=message):
        study("schedule", inputs, plant, readings if days else None)
