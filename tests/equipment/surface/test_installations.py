"""Units as they are piped, run and logged, judged against the simulator's truth."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.installations import SITES, STORIES
from benchmarks.judging import judge
from benchmarks.mixed_plant import MixedPlant
from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from tests.fixtures.surfaces import analyse, analysis_of, simulate

CANNOT_CARRY_A_FIGURE = {"hot-water-hourly"}


@pytest.mark.parametrize("name", [*STORIES, *SITES])
def test_each_story_is_right_or_says_that_it_cannot_tell(name):
    verdict = judge((STORIES | SITES)[name](1))
    assert verdict.word == ("silent" if name in CANNOT_CARRY_A_FIGURE else "right"), str(verdict)


@pytest.mark.parametrize(("name", "seed"), [("cycling-burner", 11), ("hot-water-hourly", 18)])
def test_means_of_a_load_that_switches_raise_no_false_finding(name, seed):
    verdict = judge(STORIES[name](seed))
    assert verdict.word != "wrong", str(verdict)


def test_a_fast_fouling_unit_with_a_year_of_hours_and_a_day_of_minutes_has_only_fouling():
    end = pd.Timestamp("2026-12-23 23:55", tz="UTC")
    plant, minutes = MixedPlant(4, 365, end.to_pydatetime()), pd.date_range(end=end, periods=1441, freq="min")[:-1]
    readings = plant.readings(pd.date_range(plant.start, minutes[0], freq="h", inclusive="left").append(minutes))
    assessment = dict(assess_plant(plant_from(plant.data()), readings))["HX0003"].assessment
    assert {each.cause for each in assessment.findings} == {"fouling"}


@pytest.mark.parametrize("seed", range(6))
def test_no_damage_to_a_record_makes_the_analysis_fail(seed):
    random = np.random.default_rng(seed)
    story = STORIES[("office-hours", "air-every-morning", "meter-shifts")[seed % 3]](seed)
    readings = {tag: each.astype(float) for tag, each in story.readings.items()}
    for tag in random.choice(list(readings), 4):
        start = random.integers(len(readings[tag]))
        readings[tag].iloc[start : start + int(np.exp(random.uniform(0, 8)))] *= random.choice([0, 0.7, 1.4, np.nan])
        for _, analysis in assess_plant(plant_from(story.plant), readings):
            assert analysis.assessment.status != "error", analysis.assessment.notes


def test_a_hunting_valve_is_named():
    story = STORIES["hunting-valve"](1)
    assert "valve_hunting" in [each.cause for each in analyse(story.plant, story.readings).assessment.findings]


def test_each_run_has_its_rate_and_the_best_length_reaches_the_limit():
    story = STORIES["short-runs"](1)
    rate = story.truth["HX"].scenario.fouling.rate / 24
    story.plant["assets"]["HX"]["cleaning"]["fouling_limit"] = f"{9 * rate} m2K/W"
    analysis = analyse(story.plant, story.readings)
    figures = {each.name: each for each in analysis.assessment.figures}
    assert analysis.daily["fouling_rate"].median() == pytest.approx(rate, rel=0.07)
    assert figures["fouling_rate"].value == pytest.approx(rate, rel=0.07)
    assert figures["best_run_length"].value == pytest.approx(9 * 3600, rel=0.12)


def test_a_deposit_that_is_shrinking_gets_no_forecast_of_growth():
    run = simulate(days=90, every=3600, initial_resistance=1.2e-4, fouling=sim.Linear(-7e-7))
    assessment = analysis_of(run, clean_reference=None, cleaning={"fouling_limit": "2e-4 m2K/W"}).assessment
    assert (assessment.forecast.verdict, assessment.next_cleaning) == ("not_due", None)
    assert max(each.resistance for each in assessment.forecast.points) == assessment.fouling.resistance
    assert "shrinking" in assessment.forecast.explanation
