import pytest

from tests.fixtures._rigs import Rig, causes, day_of, direct_contact, figure


def test_air_is_told_from_poor_contact_by_steam_that_is_cool_for_its_pressure():
    rig = Rig(days=35)
    (finding,) = direct_contact(rig, air=0.15 * rig.between(25, 28)).assess().assessment.findings
    assert (finding.cause, finding.priority) == ("air_binding", "high")
    assert (day_of(finding.start), day_of(finding.end)) == pytest.approx((25, 28), abs=0.3)


def test_a_condenser_pays_in_cooling_water_and_not_in_heat():
    rig = direct_contact(Rig(days=10), contact=0.4)
    analysis = rig.assess(service="condenser", water_price="0.1 /m3")
    extra = rig.readings["water_flow"][-48:].mean() / 1000 * (1 - rig.truth[-48:].mean())
    assert figure(analysis, "extra_water").value == pytest.approx(extra, rel=0.15)
    assert analysis.assessment.loss.heat is None
    assert analysis.assessment.loss.money_per_day.value == pytest.approx(extra * 86_400 * 0.1, rel=0.15)


def test_water_hotter_than_the_steam_is_a_sensor_fault():
    rig = direct_contact(Rig(days=25))
    rig.readings["water_out"] += 6 * rig.between(22)
    assert causes(rig.assess()) == ["sensor_fault"]
