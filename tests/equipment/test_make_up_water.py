import numpy as np
import pytest

from tests.fixtures._rigs import Rig, causes, day_of, figure, make_up_water


def test_a_leak_is_sized_from_a_meter_that_is_reset_on_the_way():
    rig = Rig(days=42)
    make_up_water(rig, leak=2.5 * rig.between(30))
    rig.sensor("meter", "m3", rig.total - np.where(rig.between(20), rig.total[20 * 48], -5000), error=0)
    analysis = rig.assess(["flow"])
    assert causes(analysis) == ["leak"]
    assert figure(analysis, "leak").value * 3600 == pytest.approx(2.5, abs=0.5)


def test_amounts_are_no_total_and_serve_as_the_flow():
    rig = Rig(days=42, minutes=60)
    make_up_water(rig, leak=2.5 * rig.between(30))
    for role in ("meter", "flow"):
        rig.sensor(role, "m3", np.diff(rig.total, prepend=rig.total[0]), error=0)
    (finding,) = rig.assess(["flow"]).assessment.findings
    assert finding.action == "Give meter the role 'flow'."
    assert figure(rig.assess(["meter"]), "leak").value * 3600 == pytest.approx(2.5, abs=0.5)


def test_refilling_a_drained_section_is_not_a_leak():
    rig = Rig(days=42)
    assert causes(make_up_water(rig, leak=20 * rig.between(30, 30.5)).assess()) == []


def test_a_network_that_was_tight_is_found_to_leak():
    rig = Rig(days=42)
    assert causes(make_up_water(rig, leak=0.8 * rig.between(30), usual=0.0).assess()) == ["leak"]


def test_a_leak_as_old_as_the_readings_is_found_from_the_norm():
    analysis = make_up_water(Rig(days=10), leak=6.0).assess()
    assert causes(analysis) == ["leak"]
    assert figure(analysis, "norm_share").value == pytest.approx(7.5 / 5, rel=0.1)


@pytest.mark.parametrize("without", [[], ["flow", "temperature"]])
def test_a_spent_softener_is_found_from_daily_samples_and_one_bad_sample_is_not(without):
    rig = Rig(days=42)
    make_up_water(rig, calcium=0.3 + 1.2 * (rig.between(10, 11) | rig.between(25, 32)))
    (finding,) = rig.assess(without).assessment.findings
    assert finding.cause == "hard_water"
    assert (day_of(finding.start), day_of(finding.end)) == pytest.approx((25, 32), abs=1)
