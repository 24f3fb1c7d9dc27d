import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from monitor.analysis.forecast.dates import CleaningLimit, CleaningRules
from monitor.analysis.forecast.planning import plan_cleaning
from tests.fixtures.deposits import START, day_of, record, timeline_of

DAY = np.arange(1500) + 0.5
LAWS = {
    "linear": 0.002 * DAY,
    "falling_rate": 0.02 * DAY**0.55,
    "asymptotic": 0.55 * (1 - np.exp(-DAY / 150)),
    "induction": 0.003 * np.logaddexp(0, (DAY - 60) / 5) * 5,
}


def limit(resistance, **terms):
    return CleaningRules([CleaningLimit("fouling_limit", resistance, "the limit is reached")], **terms)


def plan(days, terms, price=None, cleaned=None):
    rating = price and (lambda resistance, conditions: {"money": price * resistance * conditions["load"]})
    timeline = timeline_of(days if "load" in days else days.assign(load=1.0), cleaned)
    return plan_cleaning(timeline, terms, rating, ("load",))


def window(first, last):
    return START + timedelta(days=first), START + timedelta(days=last + 0.99)


@pytest.mark.parametrize("law", LAWS)
def test_each_law_is_recognised_and_its_date_lies_in_the_range(law):
    plans = [plan(record(LAWS[law][:150], seed), limit(LAWS[law][220])) for seed in range(6)]
    dates = [each.next_cleaning for each in plans]
    assert np.mean([each.forecast.laws[law] for each in plans]) > 0.5
    assert np.median([abs(day_of(each.date) - 220) for each in dates]) < 0.2 * 70
    assert sum(day_of(each.earliest) <= 220 and (not each.latest or day_of(each.latest) >= 220) for each in dates) >= 5


@pytest.mark.parametrize(("cost", "downtime"), [(20_000, 0), (20_000, 10), (90_000, 3)])
def test_the_least_cost_date_of_linear_fouling_matches_the_closed_form(cost, downtime):
    growth_of_loss = 0.002 * 500
    best = math.sqrt(downtime**2 + 2 * cost / growth_of_loss) - downtime
    days = record(LAWS["linear"][:150], noise=1e-5, sigma=1e-5)
    cleaning = plan(days, CleaningRules(cost=cost, downtime=downtime), price=500).next_cleaning
    assert cleaning.criterion == "least_cost"
    assert day_of(cleaning.date) == pytest.approx(best, rel=0.015)


def test_under_seasonal_load_the_least_cost_date_is_that_of_a_search_over_all_days():
    load, truth = 1 + 0.9 * np.cos(2 * np.pi * DAY / 365), 0.0006 * DAY
    mean_cost = (60_000 + np.cumsum(500 * truth * load)) / (DAY + 0.5)
    cleaning = plan(record(truth[:400], load=load[:400]), CleaningRules(cost=60_000), price=500).next_cleaning
    assert day_of(cleaning.date) == pytest.approx(mean_cost.argmin(), abs=10)
    assert day_of(cleaning.earliest) < mean_cost.argmin() < day_of(cleaning.latest)


def test_a_deposit_that_levels_off_may_never_pay_for_a_cleaning_whatever_the_season():
    load = 1 + 0.9 * np.cos(2 * np.pi * DAY[:400] / 365)
    result = plan(record(0.15 * (1 - np.exp(-DAY[:400] / 30)), load=load), CleaningRules(cost=30_000), price=500)
    assert (result.forecast.verdict, result.next_cleaning) == ("not_due", None)


@pytest.mark.parametrize(("resistance", "criterion"), [(0.34, "fouling_limit"), (0.6, "least_cost")])
def test_the_earlier_criterion_sets_the_date(resistance, criterion):
    result = plan(record(LAWS["linear"][:150]), limit(resistance, cost=20_000), price=500)
    assert result.next_cleaning.criterion == criterion
    assert {each.criterion for each in result.forecast.criteria} == {"fouling_limit", "least_cost"}


def test_a_limit_that_has_been_passed_gives_the_day_on_which_it_was():
    cleaning = plan(record(LAWS["linear"][:150], sigma=0.002), limit(0.2)).next_cleaning
    assert cleaning.overdue
    assert day_of(cleaning.date) == pytest.approx(100, abs=4)


def test_a_cleaning_that_is_not_overdue_has_no_range_in_the_past():
    cleaning = plan(record(LAWS["linear"][:150], sigma=0.02), limit(0.305)).next_cleaning
    assert not cleaning.overdue
    assert day_of(cleaning.earliest) == 149


@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_a_short_record_is_too_early_to_tell(count):
    result = plan(record(0.01 * DAY[:count]), limit(0.4))
    assert (result.forecast.verdict, result.next_cleaning) == ("too_early", None)


def test_a_short_record_far_over_the_limit_is_due_at_once():
    assert plan(record(np.full(5, 0.6)), limit(0.3)).next_cleaning.overdue


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("count", [60, 180, 800])
def test_a_clean_unit_with_a_seasonal_error_is_never_due(seed, count):
    error = 0.02 * np.sin(2 * np.pi * (DAY[:count] / 365 + seed / 6))
    result = plan(record(error, seed, noise=0.005, sigma=0.02), limit(0.1, cost=100), price=500)
    assert (result.forecast.verdict, result.next_cleaning) == ("not_due", None)


def test_fouling_with_no_rule_says_what_to_add():
    forecast = plan(record(LAWS["linear"][:150]), CleaningRules()).forecast
    assert forecast.verdict == "no_criterion"
    assert "give the asset's 'cleaning' a limit" in forecast.explanation


def test_earlier_cycles_foretell_growth_that_this_one_has_not_yet_shown():
    truth, cycle = np.tile(LAWS["induction"][:200], 3)[:420], np.arange(420) // 200
    cleaning = plan(record(truth, cycle=cycle), limit(LAWS["induction"][180])).next_cleaning
    assert day_of(cleaning.date) == pytest.approx(400 + 180, abs=15)


def test_the_coming_winter_brings_the_date_forward():
    temperature = 335 + 12 * np.cos(2 * np.pi * DAY / 365)
    truth = np.cumsum(0.0006 * np.exp(50e3 / 8.314 * (1 / 335 - 1 / temperature)))
    result = plan(record(truth[:600], surface_temperature=temperature[:600]), limit(truth[740]))
    assert day_of(result.next_cleaning.date) == pytest.approx(740, abs=15)
    assert result.forecast.follows_conditions > 0.9


def test_nothing_grows_in_the_summers_in_which_the_unit_stands():
    running = (DAY % 365 < 130) | (DAY % 365 > 260)
    truth = np.cumsum(0.001 * running)
    cleaning = plan(record(truth[:470])[running[:470]], limit(truth[680])).next_cleaning
    assert day_of(cleaning.date) == pytest.approx(680, abs=15)


@pytest.mark.parametrize("before", [0.0, 0.0005, 0.004])
def test_a_rate_that_has_lately_changed_is_carried_forward(before):
    truth = np.cumsum(np.where(DAY < 240, before, 0.0015))
    cleaning = plan(record(truth[:300]), limit(truth[360])).next_cleaning
    assert day_of(cleaning.date) == pytest.approx(360, abs=20)


def test_a_few_wild_days_do_not_move_the_date():
    days = record(LAWS["linear"][:150])
    spoiled = days.copy()
    spoiled.iloc[[40, 120, 149], 0] += 0.2
    first, second = (day_of(plan(each, limit(0.44)).next_cleaning.date) for each in (days, spoiled))
    assert second == pytest.approx(first, abs=3)


def test_a_cycle_that_began_before_the_record_counts_from_its_cleaning():
    days = record(0.002 * (DAY[:100] + 60), sigma=0.002)
    for cleaned in (None, START - timedelta(days=60)):
        assert day_of(plan(days, CleaningRules(cost=20_000), 500, cleaned).next_cleaning.date) == pytest.approx(
            200 - 60, abs=8
        )


def test_with_a_limit_the_last_window_in_time_is_taken():
    windows = [window(160, 170), window(190, 200), window(300, 320)]
    chosen = plan(record(LAWS["linear"][:150]), limit(0.5, windows=windows), price=500).next_cleaning.window
    assert (day_of(chosen.start), day_of(chosen.date), chosen.waiting_cost.value) == (190, 200, 0)
    assert chosen.chance_past_limit < 0.05


def test_waiting_for_a_window_costs_the_loss_in_between():
    days = record(LAWS["linear"][:150], noise=1e-5, sigma=1e-5)
    chosen = plan(days, CleaningRules(cost=20_000, windows=[window(260, 290)]), price=500).next_cleaning.window
    assert day_of(chosen.date) == 260
    assert chosen.waiting_cost.value == pytest.approx((260**2 - 200**2) / 2, rel=0.05)
    assert chosen.extra_cost.value == pytest.approx(20_000 + 260**2 / 2 - 260 * 200, rel=0.15)


def test_windows_that_have_all_passed_are_said_to_have():
    result = plan(record(LAWS["linear"][:150]), limit(0.5, windows=[window(10, 20)]))
    assert result.next_cleaning.window is None
    assert "None of the allowed windows" in result.forecast.explanation


def test_a_backtest_sees_only_the_days_before_each_trial():
    steady = plan(record(LAWS["linear"][:300]), limit(0.9)).forecast.backtest
    assert steady.typical_error < 0.02
    assert all(abs(each.days_off) < 12 for each in steady.trials)
    surprised = plan(record(np.cumsum(np.where(DAY < 240, 0.002, 0.006))[:300]), limit(1.5)).forecast.backtest
    last = surprised.trials[-1]
    assert last.forecast.value == pytest.approx(steady.trials[-1].forecast.value, rel=0.005)
    assert last.measured > last.forecast.high


@pytest.mark.parametrize("seed", range(25))
def test_any_record_gives_ordered_bands_and_the_same_answer_twice(seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([4, 25, 90, 400, 1400]))
    truth = np.cumsum(random.normal(random.normal(0, 0.002), 10 ** random.uniform(-5, -1), count))
    days = record(truth, seed, 10 ** random.uniform(-6, -1), cycle=np.cumsum(random.random(count) < 0.02))
    days = days.assign(shear=random.uniform(0, 2, count), running=random.choice([0, 0.3, 1], count))
    days = pd.concat([days[:1], days[1:].sample(frac=random.uniform(0.3, 1), random_state=seed).sort_index()])
    first, second = (plan(days, limit(0.3, cost=5000, windows=[window(0, 3000)]), 500) for _ in range(2))
    assert (first.forecast, first.next_cleaning) == (second.forecast, second.next_cleaning)
    assert all(each.low <= each.resistance <= each.high for each in first.forecast.points)
    if cleaning := first.next_cleaning:
        assert cleaning.earliest <= cleaning.date <= (cleaning.latest or cleaning.date)


def test_cleaning_now_or_a_season_late_costs_what_the_closed_form_says():
    """The loss on day t is t, so a cycle of T days costs 20 000 + T²/2, which is least a day at T = 200."""
    days = record(LAWS["linear"][:150], noise=1e-5, sigma=1e-5)
    now, advised, later = plan(days, CleaningRules(cost=20_000), price=500).next_cleaning.options
    assert [day_of(each.date) for each in (now, advised, later)] == pytest.approx([149, 200, 291], abs=3)
    for option, length in ((now, 149.5), (advised, 200), (later, 291)):
        assert option.cost_per_day.value == pytest.approx(20_000 / length + length / 2, rel=0.02)
        assert option.lost_money.value == pytest.approx((length**2 - 149.5**2) / 2, rel=0.06)
        assert option.extra_cost.value == pytest.approx((length - 200) ** 2 / 2, rel=0.15)


def test_the_advice_gives_the_windows_day_and_the_later_choice_is_the_next_window():
    windows = [window(190, 200), window(230, 235), window(400, 420)]
    cleaning = plan(record(LAWS["linear"][:150]), limit(0.45, windows=windows), price=500).next_cleaning
    assert [(each.name, day_of(each.date)) for each in cleaning.options] == [
        ("now", 149),
        ("advised", 200),
        ("later", 400),
    ]
    assert (day_of(cleaning.clean_on), cleaning.options[-1].chance_past_limit > 0.95) == (200, True)
    assert cleaning.advice.startswith(f"Clean on {cleaning.clean_on:%Y-%m-%d}, in an allowed window.")
    assert f"when the limit is reached, and that is on {cleaning.date:%Y-%m-%d}." in cleaning.advice


def test_an_overdue_cleaning_is_advised_now():
    cleaning = plan(record(LAWS["linear"][:150]), limit(0.2), price=500).next_cleaning
    assert [(each.name, day_of(each.date)) for each in cleaning.options] == [("advised", 149), ("later", 240)]
    assert cleaning.advice.startswith("Clean at the next chance.")


def test_the_forecast_starts_from_the_trend_even_after_days_that_were_not_measured():
    days = record(LAWS["linear"][:150], noise=0.0005, running=1.0)
    timeline = timeline_of(days)
    columns = {name: np.r_[each, np.full(20, np.nan)] for name, each in timeline.columns.items()}
    later = replace(timeline, columns=columns, running=np.ones(170), cycle=np.zeros(170, int))
    first, second = plan_cleaning(later, limit(0.5)).forecast.points[:2]
    assert (day_of(first.time), first.resistance) == (149, timeline.columns["trend"][-1])
    assert second.resistance - first.resistance == pytest.approx(0.002 * 27, rel=0.1)


def test_the_backtest_has_a_straight_line_beside_each_forecast():
    result = plan(record(LAWS["asymptotic"][:300], noise=0.001), limit(0.5)).forecast.backtest
    last = result.trials[-1]
    made, day, truth = day_of(last.made), day_of(last.time), LAWS["asymptotic"]
    slope = np.polyfit(DAY[: made + 1], truth[: made + 1], 1)[0]
    assert last.straight_line - last.measured == pytest.approx(
        truth[made] + slope * (day - made) - truth[day], abs=0.01
    )
    assert result.typical_error < result.straight_line_error / 2
    assert result.widening == 1


def test_where_the_straight_line_did_better_the_advice_says_so_and_the_range_widens(monkeypatch):
    # The rate swings about its mean, and turns just as each trial is made.
    days = record(0.002 * DAY[:300] + 0.04 * np.sin(2 * np.pi * (DAY[:300] - 29) / 180))
    result = plan(days, limit(0.75))
    assert result.forecast.backtest.typical_error > result.forecast.backtest.straight_line_error
    assert "a straight line has done better" in result.next_cleaning.advice
    monkeypatch.setattr("monitor.analysis.forecast.planning.backtest", lambda timeline: None)
    widened, plain = result.next_cleaning, plan(days, limit(0.75)).next_cleaning
    assert day_of(widened.date) == pytest.approx(day_of(plain.date), abs=2)
    assert widened.earliest < plain.earliest
