"""The judges of the accuracy benchmarks, on answers that are made up for them."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks import confusion
from benchmarks.installations import SITES, STORIES, UNSEEN
from benchmarks.judging import judge, judge_analyses
from benchmarks.story import Story
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.results.assessment import Assessment
from monitor.results.findings import Finding
from monitor.results.fouling import Cleaning
from monitor.results.series import AssetAnalysis

SCENARIO = sim.Scenario(fouling=sim.Linear(2e-6), events=(sim.Cleaning(20, logged=False), sim.Bypass(40, 45)))
RUN = SCENARIO.run(60, 3600)


class Listing(Finding):
    alternatives: list[str]


def finding(cause, *others, day=40):
    start, words = SCENARIO.time(day), {"summary": "", "evidence": [], "action": ""}
    return Listing(cause=cause, alternatives=list(others), start=start, end=start + timedelta(days=5), **words)


BYPASS = finding("bypass")


def verdict(off=0.0, band=0.05, every=1, findings=(BYPASS,), cleanings=(21,)):
    """Of an answer that is `off` by so many clean resistances."""
    clean = sim.PLATE.clean_resistance
    value = RUN.truth["fouling_resistance"].resample("D").mean()[::every] + off * clean
    daily = {"fouling_resistance": value, "fouling_low": value - band * clean, "fouling_high": value + band * clean}
    found = [Cleaning(time=SCENARIO.time(day), source="detected") for day in cleanings]
    diagnosed = Assessment(kind="exchanger", status="ok", findings=list(findings), cleanings=found)
    return judge_analyses(Story(sim.Record.of(RUN)), {"HX": AssetAnalysis(diagnosed, pd.DataFrame(daily))}).word


@pytest.mark.parametrize(
    ("answer", "word"),
    [
        ({}, "right"),
        ({"off": 0.04, "findings": [BYPASS, finding("fouling", day=15)]}, "right"),
        ({"off": 0.1, "band": 0.2}, "silent"),
        ({"every": 2}, "silent"),
        ({"findings": []}, "silent"),
        ({"findings": [finding("does_not_fit")]}, "silent"),
        ({"findings": [finding("air_binding", "bypass")]}, "silent"),
        ({"cleanings": []}, "silent"),
        ({"off": 0.1}, "wrong"),
        ({"findings": [finding("air_binding")]}, "wrong"),
        ({"findings": [BYPASS, finding("bypass", day=10)]}, "wrong"),
        ({"findings": [BYPASS, finding("does_not_fit", day=10)]}, "wrong"),
        ({"cleanings": [21, 45]}, "wrong"),
    ],
)
def test_an_answer_is_right_silent_or_wrong(answer, word):
    assert verdict(**answer) == word


def test_a_refused_plant_file_is_silent():
    assert str(judge(Story(sim.Record.of(RUN, aera="4 m2")))).startswith("silent; refused")


@pytest.mark.parametrize("name", [*STORIES, *SITES, *UNSEEN])
def test_a_story_has_readings_of_each_tag_and_the_truth_of_each_asset(name):
    story = (STORIES | SITES | UNSEEN)[name](1)
    assert story.readings.keys() == story.plant["tags"].keys()
    assert story.truth.keys() == story.plant["assets"].keys()
    for series in story.readings.values():
        assert len(series) > 100
        assert np.isfinite(series).all()
        assert series.index.is_monotonic_increasing


@pytest.mark.parametrize(
    ("findings", "diagnosed"),
    [
        ([], ("nothing", False)),
        ([BYPASS, finding("fouling"), finding("heat_transfer_loss")], ("bypass", False)),
        ([BYPASS, finding("blockage")], ("blockage", True)),
        ([finding("heat_transfer_loss", "air_binding", "bypass")], ("among several", False)),
        ([finding("blockage", "air_binding")], ("among several", True)),
        ([finding("does_not_fit")], ("cannot tell", False)),
        ([finding("does_not_fit", day=5)], ("cannot tell", True)),
    ],
)
def test_a_draw_goes_into_one_column(findings, diagnosed):
    assert confusion.Draw("bypass", RUN).diagnosis(findings) == diagnosed


def test_the_table_counts_only_causes_named_alone_towards_their_share():
    diagnosed = [("bypass", False)] * 3 + [("blockage", True), ("cannot tell", False)]
    lines = confusion.table(("bypass", *each) for each in diagnosed).splitlines()
    assert lines[0] == "| Planted | `blockage` | `bypass` | among several | cannot tell | nothing |"
    assert lines[2] == "| bypass | 1 | 3 |  | 1 |  |"
    assert "4 had a cause named alone, and 3 of those were right (75.0 %)" in lines[-1]


def test_each_kind_of_draw_can_be_analysed_and_is_the_same_each_time():
    draws = [confusion.draw(number) for number in range(len(confusion.PLANTED))]
    assert [each.planted for each in draws] == list(confusion.PLANTED)
    assert all(plant_from(each.run.plant()).tags.keys() == each.run.readings.keys() for each in draws)
    pd.testing.assert_frame_equal(confusion.draw(7).run.shown, draws[7].run.shown)
