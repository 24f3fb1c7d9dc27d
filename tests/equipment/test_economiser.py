import numpy as np
import pytest

from monitor.errors import InputError
from tests.fixtures._rigs import Rig, causes, day_of, economiser, figure


def test_a_condensing_unit_is_sound_whether_it_runs_wet_or_dry():
    for seed in range(3):
        rig = Rig(seed, days=120, minutes=60)
        analysis = economiser(rig, water_in=35 + 30 * rig.ramp(20, 100)).assess(condensing=True)
        assert causes(analysis) == []
        assert rig.coverage(analysis) > 0.8


@pytest.mark.parametrize("water_in", [35.0, 65.0])
def test_the_heat_lost_to_fouling_is_what_a_clean_unit_would_add(water_in):
    rig = Rig(days=42)
    analysis = economiser(rig, 0.012 * rig.ramp(15, 35), water_in).assess(condensing=True)
    assert causes(analysis) == ["fouling"]
    assert analysis.assessment.loss.heat.value == pytest.approx((rig.clean_duty - rig.duty)[-48:].mean(), rel=0.15)
    assert analysis.assessment.fouling.low < 0.012 < analysis.assessment.fouling.high


def test_cold_water_in_a_dry_unit_is_found_and_is_not_fouling():
    rig = Rig(days=40)
    analysis = economiser(rig, water_in=np.where(rig.between(25, 32), 42.0, 65.0)).assess()
    (finding,) = analysis.assessment.findings
    assert finding.cause == "dew_point"
    assert (day_of(finding.start), day_of(finding.end)) == pytest.approx((25, 32), abs=0.3)


def test_sulphur_makes_the_acid_dew_point_the_one_that_counts():
    analysis = economiser(Rig(days=5)).assess(["fuel_flow"], fuel="heavy_oil")
    (finding,) = analysis.assessment.findings
    assert "acid dew point" in finding.summary
    assert figure(analysis, "acid_dew_point").value - 273.15 == pytest.approx(140, abs=10)


def test_a_water_meter_that_reads_low_breaks_the_balance_and_is_not_fouling():
    rig = economiser(Rig(days=42))
    rig.readings["water_flow"] *= np.where(rig.between(30), 0.6, 1)
    (finding,) = rig.assess().assessment.findings
    assert finding.cause == "sensor_fault"
    assert "water_flow" in finding.tags


def test_the_fuel_meter_can_stand_in_for_the_water_meter():
    rig = economiser(Rig(days=5))
    assert figure(rig.assess(["water_flow"]), "duty").value == pytest.approx(rig.duty[-48:].mean(), rel=0.05)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"fuel": "natural gas"}, "Did you mean 'natural_gas'"), ({"cleaning": {"dp_limit": "1 kPa"}}, "for exchangers")],
)
def test_a_mistake_in_the_plant_file_is_named(keys, message):
    with pytest.raises(InputError, match=message):
        economiser(Rig(days=1)).plant(**keys)
