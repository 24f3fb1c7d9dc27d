"""Whether to buy the surfactant: what a year of it saves and costs, and the price at which the two are equal."""

from collections.abc import Sequence

import numpy as np

from monitor.results.dosing import Dosing, Purchase
from monitor.results.estimates import Estimate
from monitor.results.sentences import Quantity, sentence
from monitor.units import YEAR_IN_DAYS


def judged(units: Sequence[Dosing]) -> Dosing:
    """The units of a point have one verdict, but one with no dosed day has none."""
    return max(units, key=lambda each: (each.verdict != "undetermined", each.progress is not None))


def purchase(units: Sequence[Dosing], price: float | None, served: int = 1) -> Purchase:
    """For the units of a dosing point, which has `served` in all. They share one rate ratio, so their bands add up.

    A unit whose saving is not known adds none, though its share of the chemical counts.
    """
    verdict = judged(units).verdict
    savings = [[s.value, s.low, s.high] for each in units if (s := each.saving_per_day) and s.value is not None]
    used = [each.chemical_per_day for each in units if each.chemical_per_day]
    saving = YEAR_IN_DAYS * np.array(savings, float).sum(0) if savings else None
    mass = YEAR_IN_DAYS * float(np.mean(used)) * served if used else None
    cost = mass * price if mass and price is not None else None
    net = Estimate.of(saving - cost) if saving is not None and cost is not None else None
    even = Estimate.of(np.maximum(saving / mass, 0)) if saving is not None and mass else None

    advice, why = "cannot_tell", "the trial has no verdict yet"
    if verdict in ("no_effect", "worsens"):
        advice = "do_not_buy"
        why = "it makes the fouling worse" if verdict == "worsens" else "it does not slow the fouling enough"
    elif net and (net.high or 0) < 0:
        advice, why = "do_not_buy", "it costs more than it saves: the net benefit is {net_benefit} a year"
    elif verdict == "undetermined":
        net = even = saving = None
    elif saving is None:
        why = "what it saves has no price. It needs a forecast of the deposit, and a price for the heat"
    elif mass is None:
        why = "the amount that it takes is not known. Give the dosing point its 'make_up'"
    elif net is None:
        why = "its price is not known. Give the dosing point its 'price'"
    elif (net.low or 0) > 0:
        advice, why = "buy", "it saves {net_benefit} a year more than it costs"
    else:
        why = "it works, but its price is too near what it saves: the net benefit is {net_benefit} a year"
    opening = {"buy": "Buy it", "do_not_buy": "Do not buy it", "cannot_tell": "Cannot tell whether to buy it"}[advice]
    works = verdict in ("slows", "removes")
    limit = " It breaks even at {break_even_price}." if even and works else ""
    net_benefit = Quantity.of("money", net or Estimate())
    break_even_price = Quantity.of("money_per_mass", even or Estimate())
    return Purchase(
        advice=advice,
        explanation=sentence(
            f"{opening}, because {why}.{limit}", net_benefit=net_benefit, break_even_price=break_even_price
        ),
        saving_per_year=None if saving is None else Estimate.of(saving),
        chemical_per_year=mass,
        chemical_cost_per_year=cost,
        net_benefit_per_year=net,
        price=price,
        break_even_price=even if works else None,
    )
