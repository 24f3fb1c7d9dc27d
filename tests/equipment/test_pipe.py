import pytest

from monitor.errors import InputError
from tests.fixtures._rigs import Rig, causes, day_of, figure, pipe, steam_main


def test_the_loss_is_the_true_one_though_the_water_takes_an_hour_to_pass():
    rig = pipe(Rig(days=10))
    loss = figure(rig.assess(), "heat_loss")
    assert loss.low < rig.loss[-48:].mean() < loss.high


def test_insulation_that_was_wet_from_the_start_is_found_from_its_thickness():
    assert causes(pipe(Rig(days=10), wetness=2.5).assess()) == ["insulation_damage"]


def test_a_finding_ends_when_the_insulation_dries():
    rig = Rig(days=50)
    (finding,) = pipe(rig, wetness=1 + rig.between(25, 35)).assess().assessment.findings
    assert (day_of(finding.start), day_of(finding.end)) == pytest.approx((25, 35), abs=1)


@pytest.mark.parametrize("without", [[], ["insulation", "length", "diameter", "ambient"]])
def test_a_run_too_short_for_its_thermometers_raises_nothing(without):
    for seed in range(6):
        assert causes(pipe(Rig(seed, days=200, minutes=60), length=150).assess(without)) == []


def test_the_seasons_raise_nothing_where_the_surroundings_are_not_measured():
    for seed in range(3):
        assert causes(pipe(Rig(seed, days=300, minutes=60)).assess(["ambient", "length", "insulation"])) == []


def test_swapped_thermometers_are_a_sensor_fault():
    rig = pipe(Rig(days=10))
    rig.readings["inlet"], rig.readings["outlet"] = rig.readings["outlet"], rig.readings["inlet"]
    assert causes(rig.assess()) == ["sensor_fault"]


def test_soil_lowers_the_expected_loss():
    rig = pipe(Rig(days=3))
    in_air, buried = (figure(rig.assess(laying=laying), "bare_loss").value for laying in ("outdoors", "buried"))
    assert buried < in_air / 2


def test_insulation_without_a_length_is_refused():
    with pytest.raises(InputError, match="length and diameter"):
        pipe(Rig(days=1)).plant(["length"])


def test_135_kw_condense_215_kg_an_hour():
    rig = Rig(days=2)
    rig.sensor("steam_pressure", "bar(a)", 1.15, error=0)
    rig.sensor("condensate_flow", "kg/h", 215, error=0)
    assert figure(rig.assess(kind="pipe"), "heat_loss").value == pytest.approx(135e3, rel=0.01)


def test_135_kw_cool_55_tonnes_an_hour_by_3_7_kelvins():
    rig = Rig(days=2)  # At 40 bar and 390 °C steam holds 2.4 kJ/kgK.
    for role, unit, value in (("steam_pressure", "bar(a)", 40), ("flow", "t/h", 55)):
        rig.sensor(role, unit, value, error=0)
    rig.sensor("inlet", "degC", 391.85, error=0)
    rig.sensor("outlet", "degC", 388.15, error=0)
    assert figure(rig.assess(kind="pipe"), "heat_loss").value == pytest.approx(135e3, rel=0.015)


@pytest.mark.parametrize("superheat", [0, 130])
def test_a_steam_main_raises_nothing_in_a_dry_year_and_wet_insulation_is_found(superheat):
    for seed, without in enumerate([[], ["insulation"]]):
        assert causes(steam_main(Rig(seed, days=365, minutes=60), superheat=superheat).assess(without)) == []
    rig = Rig(days=45)
    analysis = steam_main(rig, 1 + 0.8 * rig.between(30), superheat).assess()
    (finding,) = analysis.assessment.findings
    assert (finding.cause, day_of(finding.start)) == ("insulation_damage", pytest.approx(30, abs=1.5))
    assert figure(analysis, "heat_loss").value == pytest.approx(rig.loss[-48:].mean(), rel=0.1)


def test_steam_that_arrives_saturated_with_no_condensate_meter_gets_a_reason_and_no_figure():
    rig = steam_main(Rig(days=3), superheat=130)
    rig.sensor("outlet", "degC", 175.4)
    assessment = rig.assess().assessment
    assert (assessment.performance, assessment.findings) == (None, [])
    assert any("arrives superheated" in note for note in assessment.notes)


def test_steam_without_a_pressure_is_refused():
    with pytest.raises(InputError, match="needs a steam_pressure"):
        steam_main(Rig(days=1)).plant(["steam_pressure"])


def test_a_rough_performance_that_is_given_is_not_said_to_be_withheld():
    assessment = pipe(Rig(days=5)).assess().assessment
    assert assessment.performance.high - assessment.performance.low > 0.6
    assert not any("withheld" in note for note in assessment.notes)
