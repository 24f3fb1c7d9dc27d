import pytest

from tests.fixtures._rigs import Rig, causes, condenser, day_of, figure


def test_a_sound_condenser_raises_nothing_from_winter_to_summer():
    for seed in range(4):
        rig = condenser(Rig(seed, days=200, minutes=60))
        analysis = rig.assess()
        assert causes(analysis) == []
        assert rig.coverage(analysis) > 0.8


@pytest.mark.parametrize("without", [[], ["condensate_temperature"]])
def test_air_is_told_from_the_fouling_that_goes_on_beneath_it(without):
    rig = Rig(days=85)
    assessment = condenser(rig, 2e-6 * rig.day, air=0.3 * rig.between(30, 36)).assess(without).assessment
    found = {each.cause: each for each in assessment.findings}
    assert (sorted(found), len(assessment.findings), assessment.cleanings) == (["air_binding", "fouling"], 2, [])
    assert (day_of(found["air_binding"].start), day_of(found["air_binding"].end)) == pytest.approx((30, 36), abs=0.5)


def test_a_leak_that_grows_as_slowly_as_a_deposit_is_told_by_the_subcooling():
    rig = Rig(days=70)
    assert causes(condenser(rig, air=0.3 * rig.ramp(35, 60)).assess()) == ["air_binding"]


def test_the_clean_back_pressure_is_a_clean_units_and_the_loss_is_priced_as_work():
    clean, rig = condenser(Rig(days=60)), Rig(days=60)
    analysis = condenser(rig, 3e-6 * rig.day).assess()
    pressure = figure(analysis, "back_pressure")
    assert pressure.value == pytest.approx(rig.pressure[-12:].mean(), rel=0.04)
    assert pressure.expected == pytest.approx(clean.pressure[-12:].mean(), rel=0.05)
    # Near 30 °C, a kelvin raises the pressure by 5.8 % and takes 1/303 of the heat from the turbine.
    kelvins = (rig.pressure / clean.pressure - 1)[-48:].mean() / 0.06
    work = 0.8 * 20e6 * rig.load[-48:].mean() * kelvins / 303
    assert analysis.assessment.loss.money_per_day.value == pytest.approx(work * 24 * 150e-6, rel=0.35)
