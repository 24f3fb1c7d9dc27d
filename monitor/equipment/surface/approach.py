"""Whether the thermometers can resolve the difference between the streams, and what can be said if not."""

import numpy as np

from monitor.analysis.context import Quantities
from monitor.analysis.statistics.robust import median
from monitor.equipment.surface.balance import Balance
from monitor.equipment.surface.description import Point, Surface
from monitor.physics import Array, Mask
from monitor.results.estimates import Z90, Figure
from monitor.results.sentences import Quantity, sentence

# Below this many standard deviations of the thermometers, the approach leaves the LMTD uncertain by a third.
_LEAST_APPROACH = 2.0
_RESOLVED = 3.0  # K. An approach this wide was not lost in the thermometers' error.


def approach_error(surface: Surface, balance: Balance) -> Array:
    """The lasting error of the smaller end's temperature difference."""
    errors = [each.accuracy.absolute for role, each in surface.instruments.items() if role.endswith(("_in", "_out"))]
    error = np.full_like(balance.point.duty, np.sqrt(2) * max(errors, default=0.0))
    for side in surface.liquids:
        if not {f"{side}_in", f"{side}_out"} <= surface.instruments.keys():
            error = np.hypot(error, balance.point.change(side) * balance.duty_sigma)
    return error


def resolved(measured: Quantities) -> Mask:
    wide = (measured["approach"] > _LEAST_APPROACH * measured["approach_error"]) & (measured["overall_resistance"] > 0)
    return np.asarray(wide | np.isnan(measured["approach"] + measured["duty"]))


def why_unresolved(surface: Surface, measured: Quantities) -> tuple[str, list[Figure]]:
    """With a lower bound on UA: its value if the thermometers understated each end's difference by their error."""
    approach, point = measured["approach"], Point.of(measured)
    short = np.maximum(-approach, 0) + Z90 * measured["approach_error"]
    wider = Point.of(vars(point) | {"hot_in": point.hot_in + short, "hot_out": point.hot_out + short})
    bound = median(surface.area / surface.resistance(wider) * np.exp(-Z90 * measured["duty_sigma"]))
    figures = [Figure(name="ua", label="UA", quantity="conductance", low=bound)]
    reads = sentence(
        "{approach}, and is zero or less in {share} of recent loaded hours",
        approach=Quantity("temperature_difference", round(median(approach), 1)),
        share=f"{(approach <= 0).mean() * 100:.0f} %",
    )
    if median(approach) > _RESOLVED:
        return (
            "Fouling cannot be told: no unit with these passes reaches the measured temperatures. Check them.",
            figures,
        )
    if surface.hot is None:
        words = (
            "Fouling cannot be told: the water leaves at or above the saturation temperature, as it does when steam "
            "is superheated and the heater has a desuperheating zone. The terminal difference reads {reads}."
        )
        return sentence(words, reads=reads), []
    words = (
        "Fouling cannot be told: the two streams come closer than the thermometers can resolve. The approach reads "
        "{reads}. The unit is so large for its load that a deposit costs no heat yet. UA is {ua}. "
        "Matched thermometers, with their accuracy in the plant file, would tell more. "
        "If the log holds means of a load that swings, they can look the same: export samples."
    )
    return sentence(words, reads=reads, ua=Quantity("conductance", None, bound)), figures
