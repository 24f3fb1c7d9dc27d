"""Planted faults are named, once each, and nothing else is."""

import pandas as pd
import pytest

from monitor.demo import simulator as sim
from monitor.demo.simulator import PLATE, SHELL_AND_TUBE, STEAM_HEATER
from tests.fixtures.surfaces import analyse, analysis_of, simulate

BARE = ("steam_flow", "level")
NO_BALANCE = ("hot_flow", "hot_dp")
FAULTS = {
    "air": (STEAM_HEATER, [sim.Air(30, 35)], ()),
    "a little air": (STEAM_HEATER, [sim.Air(30, 35, loss=0.15)], BARE),
    "air with no vent thermometer": (STEAM_HEATER, [sim.Air(30, 35)], ("vent_temperature",)),
    "air twice": (STEAM_HEATER, [sim.Air(25, 28), sim.Air(33, 38)], BARE),
    "air still there": (STEAM_HEATER, [sim.Air(48)], BARE),
    "flooding": (STEAM_HEATER, [sim.Flooding(30, 35)], BARE),
    "flooding by its level": (STEAM_HEATER, [sim.Flooding(30, 35)], ("condensate_temperature",)),
    "flooding by the hot vent": (STEAM_HEATER, [sim.Flooding(30, 35)], (*BARE, "condensate_temperature")),
    "flooding and then air": (STEAM_HEATER, [sim.Flooding(30, 35), sim.Air(32, 38)], ()),
    "flooding with air": (STEAM_HEATER, [sim.Flooding(30, 35), sim.Air(30.1, 35)], BARE),
    "blow-through": (STEAM_HEATER, [sim.BlowThrough(30, 35)], ()),
    "blow-through and air": (STEAM_HEATER, [sim.BlowThrough(25, 40), sim.Air(30, 35)], ()),
    "blockage and air": (STEAM_HEATER, [sim.Blockage(25, 40), sim.Air(30, 35)], BARE),
    "air lock": (PLATE, [sim.AirLock(30, 35)], ()),
    "air lock with no balance": (PLATE, [sim.AirLock(30, 35)], NO_BALANCE),
    "air lock on the side with no gauge": (PLATE, [sim.AirLock(30, 35, side="hot")], ("hot_dp",)),
    "air lock after a refill": (SHELL_AND_TUBE, [sim.Stop(29, 30), sim.AirLock(30, 35)], ()),
    "air lock after a cleaning": (PLATE, [sim.Cleaning(29.5), sim.AirLock(30, 35)], ()),
    "blockage": (PLATE, [sim.Blockage(30, 35)], ()),
    "blockage with no balance": (PLATE, [sim.Blockage(30, 35)], NO_BALANCE),
    "frozen thermometer": (PLATE, [sim.Frozen(30, 35, role="cold_out")], ()),
    "frozen flow meter": (STEAM_HEATER, [sim.Frozen(30, 35, role="cold_flow")], BARE),
    "silent thermometer": (PLATE, [sim.Silent(30, 35, role="hot_out")], ()),
    "unplugged thermometer": (STEAM_HEATER, [sim.OutOfRange(30, 35, role="cold_in")], BARE),
    "thermometer at zero": (PLATE, [sim.OutOfRange(30, 35, role="cold_out", value=0)], ()),
    "flow meter at zero": (PLATE, [sim.OutOfRange(30, 35, role="cold_flow", value=0)], ()),
    "shifted flow meter": (PLATE, [sim.Shift(30, 35, role="hot_flow", by=-0.2)], ()),
    "shifted flow meter with no balance": (PLATE, [sim.Shift(30, 35, role="cold_flow", by=-0.2)], NO_BALANCE),
    "shifted thermometer": (PLATE, [sim.Shift(30, 35, role="hot_out", by=3)], ()),
    "thermometer high on a heater": (STEAM_HEATER, [sim.Shift(30, 35, role="cold_out", by=4)], BARE),
    "thermometer low on a heater": (STEAM_HEATER, [sim.Shift(30, 35, role="cold_out", by=-4)], BARE),
    "shifted steam gauge": (STEAM_HEATER, [sim.Shift(30, 35, role="steam_pressure", by=0.3)], BARE),
    "leaking impulse line": (PLATE, [sim.Shift(30, 35, role="cold_dp", by=-0.4)], ()),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_one_finding_with_its_times_and_stays_out_of_the_trend(name):
    unit, events, without = FAULTS[name]
    run = simulate(unit, *events, without=without, seed=1)
    analysis = analysis_of(run, cleaning={"fouling_limit": "1e-4 m2K/W"})
    planted = sorted((each for each in run.episodes if each.cause != "stop"), key=lambda each: (each.cause, each.start))
    findings = sorted(analysis.assessment.findings, key=lambda each: (each.cause, each.start))
    assert [each.cause for each in findings] == [each.cause for each in planted]
    for finding, truth in zip(findings, planted, strict=True):
        assert abs(finding.start - truth.start) < pd.Timedelta(hours=6)
        assert finding.end is None if truth.end is None else abs(finding.end - truth.end) < pd.Timedelta(hours=6)
        assert any(character.isdigit() for character in "".join(finding.evidence))
        assert truth.role is None or (run.tag(truth.role) in finding.tags and len(finding.tags) <= 2)
    assert analysis.daily["fouling_resistance"].max() < 2e-5  # Twice what has grown by the end.
    assert all(each.source == "logged" for each in analysis.assessment.cleanings)
    assert (analysis.assessment.status == "attention") == (planted[-1].end is None)


@pytest.mark.parametrize("sensors", [{}, {"bias": 2, "noise": 4, "coarser": 1, "gaps": 0.05}, {"coarser": 2}], ids=str)
@pytest.mark.parametrize("unit", [PLATE, SHELL_AND_TUBE, STEAM_HEATER], ids=["plate", "tubes", "steam"])
def test_stops_starts_and_mild_weather_raise_nothing(unit, sensors):
    stops = sim.Stop(20, 23), sim.Stop(40, 40.2), sim.Stop(41, 41.5)
    load = sim.Weather(summer_shutdown=True)
    run = simulate(unit, *stops, days=290, every=3600, load=load, fouling=sim.Linear(0.0), sensors=sensors, seed=2)
    assessment = analysis_of(run).assessment
    assert (assessment.findings, assessment.cleanings, assessment.status) == ([], [], "ok")


def test_a_drifting_thermometer_is_not_taken_for_fouling():
    run = simulate(PLATE, sim.Drift(25, role="cold_out", per_day=-0.15), days=70)
    (finding,) = analysis_of(run, cleaning={"fouling_limit": "6e-5 m2K/W"}).assessment.findings
    assert (finding.cause, finding.end) == ("sensor_fault", None)
    assert "drifting" in finding.summary
    assert run.tag("cold_out") in finding.tags


def test_air_on_a_fouled_heater_gives_both_findings():
    run = simulate(STEAM_HEATER, sim.Air(45), fouling=sim.Linear(2e-6))
    assessment = analysis_of(run, cleaning={"fouling_limit": "1e-4 m2K/W"}).assessment
    assert [(each.cause, each.end) for each in assessment.findings] == [("fouling", None), ("air_binding", None)]
    assert assessment.fouling.resistance == pytest.approx(45 * 2e-6, rel=0.1)
    assert assessment.performance.value == pytest.approx(0.7 * assessment.fouling.cleanliness, rel=0.05)


def test_air_that_is_there_when_the_record_starts_is_not_a_cleaning_when_vented():
    assessment = analysis_of(simulate(STEAM_HEATER, sim.Air(-1, 5), without=BARE)).assessment
    assert ([each.cause for each in assessment.findings], assessment.cleanings) == (["air_binding"], [])


def test_air_that_gathers_over_days_and_clears_on_venting_is_not_a_cleaning():
    class SlowAir(sim.Air):
        onset = 10.0

    assessment = analysis_of(
        simulate(STEAM_HEATER, SlowAir(25, 40, loss=0.35), without=(*BARE, "vent_temperature"), seed=1)
    ).assessment
    assert ([each.cause for each in assessment.findings], assessment.cleanings) == (["air_binding"], [])


def test_a_heater_that_fouls_within_days_of_each_cleaning_has_no_other_fault():
    run = simulate(STEAM_HEATER, sim.Cleaning(25, logged=False), without=BARE, fouling=sim.FallingRate(8e-4, 0.5))
    assessment = analysis_of(run).assessment
    assert ({each.cause for each in assessment.findings}, len(assessment.cleanings)) == ({"fouling"}, 1)


def test_a_loss_that_could_be_several_things_lists_them_with_the_check_and_is_not_of_high_priority():
    run = simulate(PLATE, sim.AirLock(30, 35, side="hot"), without=NO_BALANCE)
    (finding,) = analysis_of(run).assessment.findings
    assert {"air_binding", "bypass"} <= {finding.cause, *finding.alternatives}
    assert "To decide, open the bleed valve" in " ".join(finding.evidence)
    assert finding.priority == "medium"


@pytest.mark.parametrize("day", [2.51, 33.03, 33.97])
@pytest.mark.parametrize(
    ("unit", "fault", "without"),
    [
        (STEAM_HEATER, lambda day: sim.Air(day, loss=0.25), ("vent_temperature",)),
        (STEAM_HEATER, lambda day: sim.Flooding(day, share=0.25), ()),
        (PLATE, lambda day: sim.AirLock(day, share=0.35), ()),
    ],
    ids=["air", "flooding", "air lock"],
)
def test_a_quarter_of_the_heat_transfer_lost_is_raised_within_three_hours(unit, fault, without, day):
    planted = fault(day)
    run = simulate(unit, planted, days=day + 1, without=without)
    assert analysis_of(run, until=day).assessment.findings == []
    (finding,) = analysis_of(run, until=day + planted.onset + 3 / 24).assessment.findings
    assert (finding.cause, finding.priority, finding.end) == (planted.cause, "high", None)


def test_a_sensor_that_has_just_frozen_raises_no_other_cause_meanwhile():
    run = simulate(STEAM_HEATER, sim.Frozen(20.3, role="cold_flow"), days=21, without=(*BARE, "vent_temperature"))
    for hours in range(1, 10):
        assert {each.cause for each in analysis_of(run, until=20.3 + hours / 24).assessment.findings} <= {
            "sensor_fault"
        }


def test_a_heater_flooded_on_purpose_raises_nothing_and_keeps_its_trend():
    run = simulate(STEAM_HEATER, sim.Flooding(20, 25), sim.Flooding(40))
    analysis = analysis_of(run, diagnosis={"flooded_on_purpose": True})
    assert analysis.assessment.findings == []
    assert analysis.daily["fouling_resistance"].max() < 2e-5


def test_a_threshold_can_be_set_either_way():
    slight, plain = (simulate(PLATE, sim.Blockage(30, 35, ratio=ratio)) for ratio in (1.1, 1.6))
    assert analysis_of(slight).assessment.findings == []
    assert [each.cause for each in analysis_of(slight, diagnosis={"pressure_rise": "6 %"}).assessment.findings] == [
        "blockage"
    ]
    assert analysis_of(plain, diagnosis={"pressure_rise": "90 %"}).assessment.findings == []


@pytest.mark.parametrize("unit", [PLATE, STEAM_HEATER], ids=["plate", "steam"])
def test_a_deposit_that_grew_while_nothing_was_logged_is_no_sudden_fault(unit):
    run = simulate(unit, days=120, every=3600, without=BARE, fouling=sim.Linear(1.5e-6))
    readings = {
        tag: series.drop(series[run.scenario.time(50) : run.scenario.time(90)].index)
        for tag, series in run.readings.items()
    }
    assessment = analyse(run.plant(), readings).assessment
    assert {each.cause for each in assessment.findings} == {"fouling"}
    assert assessment.fouling.resistance == pytest.approx(119 * 1.5e-6, rel=0.05)


def test_an_air_lock_after_the_summer_is_still_found():
    run = simulate(PLATE, sim.AirLock(262, share=0.35), days=270, every=3600, load=sim.Weather(summer_shutdown=True))
    assert [each.cause for each in analysis_of(run).assessment.findings if each.cause != "fouling"] == ["air_binding"]


def test_a_trap_that_sticks_and_frees_by_turns_is_one_flooding():
    class Quick(sim.Flooding):
        onset = 1e-3

    run = simulate(STEAM_HEATER, *(Quick(30 + n / 8, 30.08 + n / 8) for n in range(80)), days=40, without=BARE)
    assert [each.cause for each in analysis_of(run).assessment.findings] == ["condensate_flooding"]


def test_air_that_returns_every_day_is_one_finding_that_says_so():
    run = simulate(PLATE, *(sim.AirLock(day, day + 0.3) for day in range(30, 40)))
    (finding,) = analysis_of(run).assessment.findings
    assert "come back 9 times" in finding.evidence[-1]


@pytest.mark.parametrize("fault", [sim.Air(-1, loss=0.35), sim.Flooding(-1, share=0.35)], ids=str)
def test_air_or_flooding_as_old_as_the_record_is_named_against_the_datasheet(fault):
    assessment = analysis_of(simulate(STEAM_HEATER, fault, days=10, without=BARE), clean_reference=None).assessment
    assert ([each.cause for each in assessment.findings], assessment.next_cleaning) == ([fault.cause], None)


def test_a_heater_that_starts_fouled_with_its_vent_blowing_has_no_air():
    assessment = analysis_of(simulate(STEAM_HEATER, days=10, without=BARE, initial_resistance=2e-4)).assessment
    assert [each.cause for each in assessment.findings] == ["fouling"]


def test_a_thermometer_that_has_never_moved_is_given_away_by_the_balance():
    run = simulate(PLATE, sim.Frozen(0, role="cold_out"))
    assessment = analysis_of(run).assessment
    assert [each.tags for each in assessment.findings] == [[run.tag("cold_out")]]
    assert assessment.fouling.low < 49 * 2e-7 < assessment.fouling.high


def test_a_flow_in_the_wrong_unit_is_a_sensor_fault():
    run = simulate(PLATE, sim.Shift(-1, role="hot_flow", by=2.6), days=5)
    (finding,) = analysis_of(run).assessment.findings
    assert run.tag("hot_flow") in finding.tags


def test_the_trend_goes_on_through_a_wrong_meter():
    run = simulate(PLATE, sim.Shift(30, role="hot_flow", by=0.15), days=100, every=3600, fouling=sim.Linear(8e-7))
    assessment = analysis_of(run).assessment
    assert assessment.fouling.low < 100 * 8e-7 < assessment.fouling.high
    assert assessment.fouling.resistance == pytest.approx(100 * 8e-7, rel=0.1)


def test_a_strainer_that_clogs_over_months_is_a_blockage():
    class Slow(sim.Blockage):
        onset = 70.0

    run = simulate(PLATE, Slow(20, ratio=2.5), days=95, every=3600, fouling=sim.Linear(0.0))
    assert [(each.cause, each.end) for each in analysis_of(run).assessment.findings] == [("blockage", None)]
