import pytest

from monitor.analysis.dosing.purchase import purchase
from monitor.results.dosing import Dosing
from monitor.results.estimates import Estimate


def dosing(verdict="slows", saving=(10, 8, 13), chemical=0.5):
    return Dosing(verdict=verdict, saving_per_day=saving and Estimate.of(saving), chemical_per_day=chemical)


@pytest.mark.parametrize(
    ("unit", "price", "advice", "why"),
    [
        (dosing(), 15, "buy", "breaks even at 20 /kg (16 to 26)"),
        (dosing(), 18, "cannot_tell", "too near"),
        (dosing(), 27, "do_not_buy", "costs more than it saves"),
        (dosing(), None, "cannot_tell", "'price'"),
        (dosing(chemical=None), 15, "cannot_tell", "'make_up'"),
        (dosing(saving=None), 15, "cannot_tell", "a price for the heat"),
        (dosing("no_effect"), 0, "do_not_buy", "does not slow"),
        (dosing("worsens", (-5, -9, -2)), 1, "do_not_buy", "worse"),
        (dosing("undetermined"), 1, "cannot_tell", "no verdict yet"),
        (dosing("undetermined"), 27, "do_not_buy", "costs more than it saves"),
    ],
)
def test_it_is_bought_only_if_it_works_and_surely_pays(unit, price, advice, why):
    found = purchase([unit], price)
    assert found.advice == advice and why in found.explanation


def test_a_point_pays_for_all_its_chemical_though_one_unit_has_no_figure():
    found = purchase([dosing("undetermined", None, None), dosing(), dosing()], 4, served=3)
    assert found.net_benefit_per_year.value == pytest.approx(365 * (20 - 1.5 * 4)) and found.advice == "buy"
