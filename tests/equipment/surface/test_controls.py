"""A dosing point with a control, or with several units, gives one verdict."""

import pytest

from monitor.errors import InputError
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from tests.fixtures.deposits import twin_trial


def assessed(data, readings):
    return {name: each.assessment for name, each in assess_plant(plant_from(data), readings)}


@pytest.mark.parametrize(("ratio", "verdict"), [(0.5, "slows"), (1.0, "no_effect")])
def test_a_control_decides_a_trial_of_eight_weeks(ratio, verdict):
    assessments = assessed(*twin_trial(ratio))
    dosing = assessments["A"].dosing
    assert (dosing.verdict, assessments["B"].dosing) == (verdict, None)
    assert dosing.low <= ratio <= dosing.high < 1.5 * ratio
    assert dosing.explanation.endswith("This rests on A and B (undosed) together.")


def test_every_dosed_unit_has_the_same_verdict_and_its_own_dates():
    assessments = assessed(*twin_trial(0.4, dosed="AC"))
    first, second = (assessments[name].dosing for name in "AC")
    assert (first.verdict, first.low, first.high) == ("slows", second.low, second.high)
    assert first.explanation == second.explanation
    assert first.cleaning_without.date != second.cleaning_without.date
    assert first.cleaning_without.earliest < first.cleaning_with.earliest


def test_a_control_with_no_readings_leaves_the_unit_to_be_judged_alone():
    data, readings = twin_trial(0.5)
    assessments = assessed(data, {tag: each for tag, each in readings.items() if tag.startswith("A")})
    del data["dosing"]["line"]["controls"]
    assert (assessments["A"].dosing, assessments["B"].status) == (assessed(data, readings)["A"].dosing, "no_data")


@pytest.mark.parametrize(("control", "message"), [("A", "A is dosed by line"), ("BB", "'BB' is not under assets")])
def test_a_control_that_is_dosed_or_unknown_is_refused(control, message):
    data, _ = twin_trial(1.0, days=1)
    data["dosing"]["line"]["controls"] = [control]
    with pytest.raises(InputError, match=message):
        plant_from(data)
