import numpy as np
import pytest

from monitor.errors import InputError
from tests.fixtures._rigs import Rig, causes, day_of, figure, pump


def test_a_pump_that_was_worn_before_the_readings_began_is_found_from_its_curve():
    assert causes(pump(Rig(days=10), wear=0.16).assess()) == ["pump_wear"]


def test_an_overhaul_ends_the_finding():
    rig = Rig(days=60)
    (finding,) = pump(rig, wear=0.1 * rig.between(25, 50)).assess().assessment.findings
    assert day_of(finding.end) == pytest.approx(50, abs=1)


@pytest.mark.parametrize("without", ["valve", "delivery_pressure"])
def test_throttling_is_one_finding_and_is_not_wear_or_low_flow(without):
    rig = Rig(days=35)
    assert causes(pump(rig, valve=2.5 * rig.between(25)).assess([without])) == ["throttling"]


def test_the_power_lost_in_a_valve_is_its_share_of_the_head():
    rig = pump(Rig(days=10), valve=1.0)
    loss = rig.assess().assessment.loss
    assert loss.pumping_power.value == pytest.approx(rig.readings["power"][-48:].mean() * 1e3 / 2, rel=0.1)
    assert loss.money_per_day.value == pytest.approx(loss.pumping_power.value * 24 * 150e-6)


@pytest.mark.parametrize(("network", "cause"), [(4.0, "low_flow"), (0.4, "high_flow")])
def test_days_outside_the_working_range_are_found_and_hours_are_not(network, cause):
    rig = Rig(days=35)
    assert causes(pump(rig, network=np.where(rig.between(25), network, 1)).assess()) == [cause]
    rig = Rig(days=35)
    assert causes(pump(rig, network=np.where(rig.day % 1 < 0.25, network, 1)).assess()) == []


def test_cavitation_is_urgent_and_the_head_that_it_takes_is_not_wear():
    rig = Rig(days=40)
    starved = rig.between(25, 30)
    analysis = pump(rig, suction=np.where(starved, -0.55, 2.5), wear=0.1 * starved).assess()
    (finding,) = analysis.assessment.findings
    assert (finding.cause, finding.priority) == ("cavitation", "high")
    assert (day_of(finding.start), day_of(finding.end)) == pytest.approx((25, 30), abs=0.3)


def test_a_nameplate_point_serves_as_the_curve():
    analysis = pump(Rig(days=20)).assess(curve=[{"flow": "165 m3/h", "head": "43.5 m", "efficiency": "79 %"}])
    assert causes(analysis) == []
    assert figure(analysis, "flow_share").value == pytest.approx(0.97, abs=0.1)


def test_a_curve_with_no_rated_speed_is_set_aside_and_the_notes_say_so():
    assessment = pump(Rig(days=20)).assess(["rated_speed"]).assessment
    assert assessment.findings == []
    assert assessment.performance.value == pytest.approx(1, abs=0.03)
    assert any("no rated_speed" in note for note in assessment.notes)


def test_a_drive_that_no_sensor_watches_is_not_taken_for_wear_while_the_efficiency_holds():
    assert causes(pump(Rig(days=200, minutes=60)).assess(["speed", "rated_speed"])) == []


def test_a_flow_that_was_never_seen_before_is_not_taken_for_wear_where_there_is_no_curve():
    for seed in range(4):
        rig = Rig(seed, days=35)
        rig.load, rig.weather = np.ones(len(rig.day)), lambda: 0.0
        assessment = pump(rig, network=np.where(rig.between(25), 0.5, 1)).assess(["curve"]).assessment
        assert assessment.findings == []
        assert any("outside the conditions" in note for note in assessment.notes)


def test_a_power_meter_in_the_wrong_unit_is_a_sensor_fault():
    rig = pump(Rig(days=5))
    rig.tags["power"] = {"unit": "W"}
    (finding,) = rig.assess().assessment.findings
    assert finding.cause == "sensor_fault"
    assert "power" in finding.tags


def test_a_curve_that_rises_is_refused():
    with pytest.raises(InputError, match="head must fall"):
        pump(Rig(days=1)).plant(curve=[{"flow": "10 m3/h", "head": "20 m"}, {"flow": "50 m3/h", "head": "30 m"}])
