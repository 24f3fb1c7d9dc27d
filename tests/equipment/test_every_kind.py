"""What must hold for each kind that is not a heat-transfer surface."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monitor.analysis.incremental import RECENT
from monitor.equipment import KINDS
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import load_plant
from tests.fixtures import _rigs
from tests.fixtures._rigs import Rig, causes, day_of

# For each kind: its datasheet's key, a fault that begins on day 30, and the cause that it must be given.
CASES = {
    "pump": ("curve", lambda rig: {"wear": 0.1 * rig.between(30)}, "pump_wear"),
    "pipe": ("insulation", lambda rig: {"wetness": 1 + rig.between(30)}, "insulation_damage"),
    "economiser": ("design", lambda rig: {"resistance": 0.012 * rig.between(30)}, "fouling"),
    "cooling_tower": ("design", lambda rig: {"fill": 1 - 0.3 * rig.between(30)}, "lost_capability"),
    "direct_contact": ("design", lambda rig: {"contact": 1 - 0.5 * rig.between(30)}, "poor_contact"),
    "evaporator": ("design", lambda rig: {"resistance": 2e-4 * rig.between(30)}, "fouling"),
    "make_up_water": ("volume", lambda rig: {"leak": 2.5 * rig.between(30)}, "leak"),
    "boiler": ("design", lambda rig: {"soot": 45 * rig.between(30)}, "fouling"),
}
BASES = ("datasheet", "clean_reference", "first_weeks")
every_kind = pytest.mark.parametrize("kind", CASES)


def built(kind, rig, *, faulty=False):
    return getattr(_rigs, kind)(rig, **(CASES[kind][1](rig) if faulty else {}))


def assessed(kind, rig, basis):
    if basis == "clean_reference":
        return rig.assess(clean_reference={"from": "2025-01-06", "to": "2025-01-20"})
    return rig.assess(without=[CASES[kind][0]] if basis == "first_weeks" else [])


@every_kind
def test_a_sound_unit_raises_nothing_from_winter_to_summer_and_its_band_holds_the_truth(kind):
    coverage = []
    for seed, basis in enumerate(BASES * 2):
        rig = built(kind, Rig(seed, days=200, minutes=60))
        analysis = assessed(kind, rig, basis)
        assert (causes(analysis), analysis.assessment.status) == ([], "ok")
        coverage.append(rig.coverage(analysis))
    assert np.mean(coverage) > 0.8


@every_kind
@pytest.mark.parametrize("basis", BASES)
def test_a_fault_gives_one_finding_with_its_date_size_and_cost(kind, basis):
    rig = built(kind, Rig(BASES.index(basis), days=42), faulty=True)
    assessment = assessed(kind, rig, basis).assessment
    (finding,) = assessment.findings
    assert (finding.cause, finding.end, assessment.status) == (CASES[kind][2], None, "attention")
    assert day_of(finding.start) == pytest.approx(30, abs=1.5)
    assert any("EUR" in line for line in finding.evidence)
    assert assessment.performance.value == pytest.approx(rig.truth[-48:].mean(), abs=0.08)
    assert assessment.loss.money_per_day.low > 0


@every_kind
def test_readings_taken_on_rounds_every_four_hours_still_show_the_fault(kind):
    rig = built(kind, Rig(days=50), faulty=True)
    rig.readings = {tag: each.iloc[::8] if len(each) > 100 else each for tag, each in rig.readings.items()}
    if kind == "make_up_water":  # A round reads the meter's total: a glance at a flow that comes in bursts is no use.
        rig.sensor("meter", "m3", rig.total, error=0)
        rig.readings["meter"] = rig.readings["meter"].iloc[::8]
    assert causes(rig.assess(without=["flow"] if kind == "make_up_water" else [])) == [CASES[kind][2]]


@pytest.mark.parametrize("kind", [*CASES, "condenser", "substation"])
def test_any_set_of_sensors_and_any_short_record_gives_an_answer_and_no_false_finding(kind):
    rig, random = getattr(_rigs, kind)(Rig(days=6, minutes=60)), np.random.default_rng(1)
    whole = rig.readings
    for rows in (1, 2, 7, 30, 144, 144, 144, 144):
        rig.readings = {tag: each.iloc[:rows] for tag, each in whole.items()}
        roles = list(random.permutation(list(rig.tags)))
        # A drive's speed cannot be done without: the notes say so.
        without = [role for role in roles[random.integers(1, len(roles)) :] if not role.endswith("speed")]
        without += [key for key in ("design", "curve", "area", "volume") if random.random() < 0.5]
        analysis = rig.assess(without)
        assert causes(analysis) == [], without
        assert analysis.assessment.performance or analysis.assessment.notes
        json.dumps(analysis.assessment.model_dump(mode="json"), allow_nan=False)


@every_kind
def test_the_series_have_what_the_charts_draw(kind):
    analysis = built(kind, Rig(days=5)).assess()
    for chart in KINDS[kind].charts:
        drawn = {chart.measured, chart.expected, *chart.band} - {None}
        assert drawn <= set(analysis.daily) & set(
            analysis.daily if chart.measured == "cleanliness" else analysis.hourly
        )
    assert analysis.daily["performance"].notna().any()


@pytest.mark.parametrize(
    ("kind", "role"),
    [("pump", "flow"), ("pipe", "outlet"), ("economiser", "gas_out"), ("cooling_tower", "wet_bulb"),
     ("direct_contact", "water_out"), ("evaporator", "feed_flow"), ("boiler", "flue_temperature"),
     ("substation", "return")],
)  # fmt: skip
def test_a_frozen_sensor_is_named_and_is_not_taken_for_a_fault_of_the_unit(kind, role):
    rig = built(kind, Rig(days=42))
    rig.readings[role] = rig.readings[role].mask(rig.between(30.3)).ffill()
    (finding,) = rig.assess().assessment.findings
    assert (finding.cause, finding.tags) == ("sensor_fault", [role])


@pytest.mark.parametrize("kind", ["pump", "economiser", "cooling_tower", "direct_contact", "evaporator", "boiler"])
def test_a_unit_that_runs_only_by_day_raises_nothing_and_shows_as_stopped_at_night(kind):
    rig = Rig(days=30)
    rig.stopped = (rig.day % 1 < 0.3) | (rig.day % 1 > 0.7)
    assessment = built(kind, rig).assess().assessment
    assert (assessment.findings, assessment.status) == ([], "stopped")
    assert assessment.data.dropped["stopped"] > 0.5 * assessment.data.samples


@every_kind
def test_a_finding_keeps_its_start_as_readings_are_added(kind):
    rig = built(kind, Rig(days=50, minutes=60), faulty=True)
    (late,) = rig.assess().assessment.findings
    rig.readings = {tag: each[: _rigs.START + pd.Timedelta(days=37)] for tag, each in rig.readings.items()}
    (early,) = rig.assess().assessment.findings
    assert abs(early.start - late.start) <= pd.Timedelta(hours=3)


@pytest.mark.parametrize(
    ("kind", "faulty"), [*product(CASES, (False, True)), ("condenser", False), ("substation", False)]
)
def test_the_live_service_follows_each_kind_without_a_refit_even_with_an_open_finding(kind, faulty):
    rig = built(kind, Rig(days=45.5, minutes=60), faulty=faulty)
    plant = rig.plant()
    unit, context = plant.assets["unit"], plant.context("unit", rig.times[-1])
    hours = unit.condense(rig.readings, context)
    memo = unit.assess(hours.iloc[:-6], plant.context("unit", hours.index[-6])).memo
    quick = unit.refresh(memo, hours[context.end - RECENT :], context).assessment
    whole = unit.assess(hours, context).assessment
    assert (quick.time, quick.status, bool(quick.findings)) == (whole.time, whole.status, faulty)
    assert quick.performance.value == pytest.approx(whole.performance.value, rel=0.02)
    assert [each.name for each in quick.figures] == [each.name for each in whole.figures]
    for figure, full in zip(quick.figures, whole.figures, strict=True):
        assert figure.value == pytest.approx(full.value, rel=0.03, abs=((full.high or 0) - (full.low or 0)) / 20)


def test_the_example_file_has_every_kind_and_each_says_that_it_has_no_readings():
    plant = load_plant(Path(__file__).parents[2] / "config" / "equipment.yaml")
    assert {asset.kind for asset in plant.assets.values()} >= {*CASES, "condenser", "substation", "reboiler"}
    assert {analysis.assessment.status for _, analysis in assess_plant(plant, {})} == {"no_data"}


@pytest.mark.parametrize("kind", [*CASES, "condenser", "substation"])
def test_a_record_that_is_rolled_up_in_pieces_gives_the_same_hours(kind, monkeypatch):
    rig = getattr(_rigs, kind)(Rig(days=23, minutes=7))
    plant = rig.plant()
    whole = plant.assets["unit"].condense(rig.readings, plant.context("unit"))
    monkeypatch.setattr("monitor.analysis.screen.samples._PIECE", 211)
    pd.testing.assert_frame_equal(plant.assets["unit"].condense(rig.readings, plant.context("unit")), whole)
