"""The demo must tell its story, and nothing else, on whatever day it is first run."""

from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest
from pytest import approx

from monitor.demo.boiler_house import BILLED, HISTORY, BoilerHouse
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from

DAY = timedelta(days=1)


class Story:
    def __init__(self, start):
        self.house, self.now = BoilerHouse(start), start + HISTORY
        readings = dict(self.house.readings(pd.date_range(start, self.now, freq="30min")).items())
        plant = plant_from(self.house.plant("opc.tcp://127.0.0.1:4840"))
        self.assessments = {name: analysis.assessment for name, analysis in assess_plant(plant, readings)}

    def day(self, time):
        return time and (time - self.house.start) / DAY

    def spells(self, name):
        return [self.day(time) for finding in self.assessments[name].findings for time in (finding.start, finding.end)]


@pytest.fixture(scope="module", params=["2031-01-31T23:00", "2027-07-04T09:00", "2026-04-11T07:00"])
def story(request):
    return Story(datetime.fromisoformat(request.param).replace(tzinfo=UTC))


def test_only_planted_causes_are_found_and_only_four_units_need_attention(story):
    assert {
        name: {finding.cause for finding in assessment.findings} for name, assessment in story.assessments.items()
    } == {
        "HX-01": {"fouling"},
        "HX-02": {"fouling"},
        "HX-03": set(),
        "HX-04": set(),
        "HW-01": set(),
        "SH-01": {"air_binding"},
        "P-01": {"pump_wear"},
        "B-02": {"excess_air"},
        "ECO-01": set(),
        "MAIN-01": {"insulation_damage"},
    }
    unwell = {name: assessment.status for name, assessment in story.assessments.items() if assessment.status != "ok"}
    assert unwell == dict.fromkeys(("HX-01", "SH-01", "P-01", "B-02"), "attention")


def test_on_a_warm_evening_only_the_pipes_performance_is_withheld_and_it_says_why():
    found = Story(datetime(2026, 7, 15, 19, tzinfo=UTC)).assessments
    assert [name for name, each in found.items() if not (each.performance and each.loss)] == ["MAIN-01"]
    assert "The performance is withheld" in " ".join(found["MAIN-01"].notes)


def test_each_fouling_figure_is_near_the_planted_one(story):
    for name, scenario in story.house.scenarios.items():
        planted = scenario.at(pd.DatetimeIndex([story.now])).truth.fouling_resistance.iloc[0]
        assert story.assessments[name].fouling.resistance == approx(planted, rel=0.08, abs=4e-6), name
    assert story.assessments["ECO-01"].fouling.resistance == approx(3.5e-3, rel=0.2)


def test_the_fouling_unit_has_a_cost_and_a_date_near_the_day_that_it_truly_reaches_its_limit(story):
    assessment = story.assessments["HX-01"]
    truth = story.house.scenarios["HX-01"].run(600, every=86_400).truth.fouling_resistance
    assert story.day(assessment.next_cleaning.date) == approx(story.day((truth > 1.1e-4).idxmax()), abs=21)
    assert story.now < assessment.next_cleaning.date
    assert assessment.loss.money_per_day.low > 0
    assert story.assessments["HX-04"].next_cleaning is None


def test_the_one_cleaning_is_the_logged_one_and_it_gained_duty(story):
    assert [name for name, assessment in story.assessments.items() if assessment.cleanings] == ["HX-02"]
    (cleaning,) = story.assessments["HX-02"].cleanings
    assert (cleaning.source, story.day(cleaning.time)) == ("logged", approx(335.3))
    assert cleaning.duty_gain.low > 0


def test_the_surfactant_is_found_to_slow_the_deposit_about_fourfold(story):
    dosing = story.assessments["HX-03"].dosing
    assert (dosing.verdict, dosing.rate_ratio) == ("slows", approx(0.25, abs=0.06))


def test_spells_of_air_and_of_wet_insulation_have_their_planted_dates(story):
    assert story.spells("SH-01") == approx([230.4, 233.1, 364.2, None], abs=0.25)
    assert story.spells("B-02") == approx([323, None], abs=1)
    assert story.spells("MAIN-01") == approx([255, 285], abs=3)


def test_the_duty_of_the_billed_heater_comes_from_its_totals(story):
    assessment = story.assessments[BILLED]
    last_day = story.house.scenarios[BILLED].at(pd.date_range(end=story.now, periods=49, freq="30min")).truth.duty
    assert 0.97 * last_day.min() < assessment.duty < 1.03 * last_day.max()


def test_the_billing_meter_counts_what_passes_and_shows_the_same_whenever_it_is_asked():
    house = BoilerHouse(datetime(2025, 1, 1, tzinfo=UTC))
    times = pd.date_range(house.start + 99.5 * DAY, periods=1441, freq="min")
    totals, truth = house.readings(times)[["FQ901", "JQ901"]], house.scenarios[BILLED].at(times).truth
    passed = [truth.hot_flow.mean() * 86_400, truth.duty.mean() * 24 / 1e6]
    assert list(totals.iloc[-1] - totals.iloc[0]) == approx(passed, rel=0.025)
    assert (totals.diff().dropna() > 0).all(axis=None)
    assert list(house.readings(times[7:8]).iloc[0][totals.columns]) == list(totals.iloc[7])


def test_every_tag_is_simulated_in_the_unit_that_the_plant_file_gives():
    house = BoilerHouse(datetime(2025, 1, 1, tzinfo=UTC))
    plant = plant_from(house.plant("opc.tcp://127.0.0.1:4840"))
    assert set(house.readings(pd.DatetimeIndex([house.start]))) == set(plant.tags)
    for name, scenario in house.scenarios.items():
        simulated = plant_from(scenario.run(1).plant())
        ours, theirs = plant.context(name).instruments, simulated.context(name).instruments
        totals = {"hot_flow": "m3/s", "duty": "MWh/s"} if name == BILLED else {}
        expected = {role: theirs[role].unit.symbol for role in ours} | totals
        assert {role: each.unit.symbol for role, each in ours.items()} == expected
        assert plant.assets[name].area == simulated.assets[name].area
        assert plant.assets[name].design.duty == approx(scenario.unit.duty)
