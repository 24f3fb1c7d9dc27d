"""Readings that no unit could give are not believed, and no figure is absurd or outside its own band."""

import numpy as np
import pandas as pd
import pytest

from monitor.demo import simulator as sim
from monitor.demo.simulator import PLATE, STEAM_HEATER
from tests.fixtures.surfaces import analyse, analysis_of, held, simulate

ONE_METER = ("hot_flow", "hot_dp", "cold_dp")


def causes(assessment):
    return [each.cause for each in assessment.findings]


@pytest.mark.parametrize("seed", range(8))
def test_no_single_reading_changes_a_verdict_or_an_hours_figure(seed):
    random = np.random.default_rng(seed)
    run = simulate((PLATE, STEAM_HEATER)[seed % 2], days=12, every=(600, 3600)[seed // 4], sensors={"spikes": 0})
    readings, tag = dict(run.readings), random.choice([each for each in run.readings if each.endswith(("out", "flow"))])
    readings[tag] = readings[tag].copy()
    readings[tag].iloc[-1 if seed % 3 else -30] *= random.choice([0.5, 1.15, 2, 65_535])
    sound, spiked = analysis_of(run), analyse(run.plant(), readings)
    assert (spiked.assessment.status, spiked.assessment.findings) == ("ok", [])
    assert spiked.assessment.performance.value == pytest.approx(sound.assessment.performance.value, abs=0.02)
    assert (spiked.hourly["performance"] - sound.hourly["performance"]).abs().max() < 0.06


@pytest.mark.parametrize("day", [-1, 20])
@pytest.mark.parametrize("factor", [6, 1000])
def test_a_wrong_scale_is_a_sensor_fault_and_never_a_figure(day, factor):
    run = simulate(PLATE, sim.Shift(day, role="cold_flow", by=factor - 1), days=30, without=ONE_METER)
    analysis = analysis_of(run, clean_reference=None)
    assert [each.tags for each in analysis.assessment.findings] == [[run.tag("cold_flow")]]
    assert not (analysis.hourly.get("performance", pd.Series()) > 1.1).any()


def test_a_reversed_meter_is_named_and_the_other_serves():
    run = simulate(PLATE, sim.Reversed(-1, role="hot_flow"), days=10)
    assessment = analysis_of(run).assessment
    assert [(each.tags, "backwards" in each.summary) for each in assessment.findings] == [([run.tag("hot_flow")], True)]
    assert assessment.duty == pytest.approx(run.truth["duty"].iloc[-1], rel=0.04)


def test_a_gap_filled_by_a_straight_line_counts_as_a_gap():
    run = simulate(PLATE, sim.Interpolated(30, 34, role="cold_flow"), without=ONE_METER, sensors={"spikes": 0})
    analysis = analysis_of(run)
    assert [(each.cause, "straight line" in each.summary) for each in analysis.assessment.findings] == [
        ("sensor_fault", True)
    ]
    assert analysis.daily["fouling_resistance"].max() < 2e-5


def test_all_tags_frozen_together_are_one_finding_with_no_figures_since():
    run = simulate(days=25)
    since = pd.Timestamp(run.scenario.time(20))
    analysis = analyse(run.plant(), {tag: each.mask(each.index > since).ffill() for tag, each in run.readings.items()})
    (finding,) = analysis.assessment.findings
    assert (finding.cause, finding.end, abs(finding.start - since) <= pd.Timedelta("2h")) == (
        "sensor_fault",
        None,
        True,
    )
    assert analysis.hourly["performance"].last_valid_index() <= since


def test_a_gap_of_hours_that_mends_itself_is_no_finding():
    assert analysis_of(simulate(PLATE, sim.Silent(10, 10.4, role="hot_out"), days=15)).assessment.findings == []


def test_oil_at_362_degrees_is_no_broken_wire_if_its_tag_says_so():
    valid = ("valid", [0, 450])
    values = {
        "hot_in": (362, "degC", valid),
        "hot_out": (300, "degC", valid),
        "cold_in": (60, "degC"),
        "cold_out": (80, "degC"),
        "cold_flow": (10, "kg/s"),
    }
    oil = {"density": "700 kg/m3", "heat_capacity": "2.6 kJ/kgK", "viscosity": "0.5 cP", "conductivity": "0.1 W/mK"}
    assessment = held({"hot_fluid": oil}, values)
    assert (assessment.status, assessment.duty) == ("ok", pytest.approx(10 * 4190 * 20, rel=0.003))


def test_a_reboiler_described_as_two_liquids_is_said_to_look_like_boiling():
    values = {
        "hot_in": (150, "degC"),
        "hot_out": (130, "degC"),
        "hot_flow": (10, "kg/s"),
        "cold_in": (120, "degC"),
        "cold_out": (120.2, "degC"),
    }
    (finding,) = held({}, values, hours=24).findings
    assert (finding.cause, finding.tags) == ("does_not_fit", [])
    assert "a liquid that boils" in finding.summary


@pytest.mark.parametrize("seed", range(6))
def test_every_figure_lies_within_its_band(seed):
    events = [(), (sim.AirLock(20),), (sim.Shift(20, role="hot_out", by=4),)][seed % 3]
    analysis = analysis_of(simulate(PLATE, *events, days=30, sensors={"bias": 1 + seed, "noise": 1 + seed}, seed=seed))
    for series in (analysis.daily, analysis.hourly):
        for name in (each.removesuffix("_low") for each in series if each.endswith("_low")):
            value = series["fouling_resistance" if name == "fouling" else name]
            assert not ((value < series[f"{name}_low"]) | (value > series[f"{name}_high"])).any(), name
        assert not (series["performance"] > 1.5).any()


def test_the_band_widens_with_the_time_since_the_unit_was_known_clean_unless_a_balance_holds_it():
    def widths(without):
        run = simulate(days=200, every=3600, load=sim.Steady(), fouling=sim.Linear(0.0), without=without)
        daily = analysis_of(run).daily
        return (daily["fouling_high"] - daily["fouling_low"]).iloc[[20, -1]].to_numpy()

    (early, late), (_, with_balance) = widths(ONE_METER), widths(())
    assert late > 1.5 * early
    assert with_balance < 0.7 * late


def test_a_figure_that_the_instruments_cannot_carry_is_withheld_with_the_reason():
    run = simulate(days=0.2, without=ONE_METER)
    plant = run.plant(clean_reference=None)
    plant["tags"][run.tag("cold_flow")]["accuracy"] = "60 %"
    assessment = analyse(plant, run.readings).assessment
    assert (assessment.performance, assessment.fouling.resistance) == (None, None)
    assert any("withheld" in note or "cannot be told" in note for note in assessment.notes)
