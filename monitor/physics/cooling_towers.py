"""Moist air, and Merkel's theory of a counterflow wet cooling tower. Enthalpies are J for a kilogram of dry air."""

import numpy as np

from monitor.physics import Array, Values
from monitor.physics.properties import saturation_pressure
from monitor.physics.roots import rising_root
from monitor.units import ATMOSPHERE, ZERO_CELSIUS

WATER_HEAT_CAPACITY = 4186.0
_MOLAR_MASS_RATIO = 0.621945
_CHEBYSHEV_POINTS = (0.1, 0.4, 0.6, 0.9)
_TOLERANCE = 2e-3  # K


def humidity_ratio(vapour_pressure: Values, pressure: float) -> Array:
    return np.asarray(_MOLAR_MASS_RATIO * vapour_pressure / (pressure - vapour_pressure))


def air_enthalpy(temperature: Values, humidity: Values) -> Array:
    celsius = temperature - ZERO_CELSIUS
    return np.asarray(1006 * celsius + humidity * (2.501e6 + 1860 * celsius))


def saturated_enthalpy(temperature: Values, pressure: float = ATMOSPHERE) -> Array:
    """The enthalpy of saturated air (ASHRAE Fundamentals, chapter 1), from 0 to 90 °C."""
    return air_enthalpy(temperature, humidity_ratio(saturation_pressure(temperature), pressure))


def wet_bulb(dry_bulb: Values, relative_humidity: Values, pressure: float = ATMOSPHERE) -> Array:
    """The temperature to which evaporation can cool air. It holds above freezing.

    >>> round(float(wet_bulb(ZERO_CELSIUS + 30, 0.35)) - ZERO_CELSIUS)  # Peresolkov and Kruglyakova, case 2
    19
    """
    humidity = humidity_ratio(relative_humidity * saturation_pressure(dry_bulb), pressure)

    def excess(guess: Array, humidity: Array, enthalpy: Array) -> Array:
        saturated = humidity_ratio(saturation_pressure(guess), pressure)
        added = (saturated - humidity) * WATER_HEAT_CAPACITY * (guess - ZERO_CELSIUS)
        return np.asarray(air_enthalpy(guess, saturated) - enthalpy - added)

    return rising_root(
        excess, dry_bulb - 50, dry_bulb, humidity, air_enthalpy(dry_bulb, humidity), tolerance=_TOLERANCE
    )


def merkel_number(
    hot: Values, cold: Values, wet_bulb: Values, water_to_air: Values, pressure: float = ATMOSPHERE
) -> Array:
    """KaV/L, the transfer units that cool water from `hot` to `cold`, by the four-point rule of tower tests.

    Infinite where so little air could not carry the heat. For 105 to 85 °F at a wet bulb of 78 °F, Perry gives 1.71:

    >>> round(float(merkel_number(313.706, 302.594, 298.706, 0.97)), 2)
    1.71
    """
    entering, cooling = saturated_enthalpy(wet_bulb, pressure), hot - cold
    total = np.zeros(())
    for share in _CHEBYSHEV_POINTS:
        air = entering + water_to_air * WATER_HEAT_CAPACITY * share * cooling
        drive = saturated_enthalpy(cold + share * cooling, pressure) - air
        total = total + np.where(drive <= 0, np.inf, 1 / np.maximum(drive, 1e-9))
    return np.asarray(WATER_HEAT_CAPACITY * cooling * total / len(_CHEBYSHEV_POINTS))


def cold_water(
    merkel: Values, cooling: Values, wet_bulb: Values, water_to_air: Values, pressure: float = ATMOSPHERE
) -> Array:
    """The temperature at which water leaves a fill of this Merkel number, when it must be cooled by `cooling`.

    >>> round(float(cold_water(1.71, 11.112, 298.706, 0.97)), 1)
    302.6
    """

    def excess(guess: Array, merkel: Array, cooling: Array, wet_bulb: Array, water_to_air: Array) -> Array:
        return _surplus(merkel, merkel_number(guess + cooling, guess, wet_bulb, water_to_air, pressure))

    low = wet_bulb + 0 * (merkel + cooling + water_to_air)
    return rising_root(excess, low, low + 45, merkel, cooling, wet_bulb, water_to_air, tolerance=_TOLERANCE)


def demand_slope(
    hot: Values, cold: Values, wet_bulb: Values, water_to_air: Values, pressure: float = ATMOSPHERE
) -> Array:
    """The power of L/G with which the Merkel number that these temperatures demand rises."""
    needed, with_less = (merkel_number(hot, cold, wet_bulb, water_to_air * each, pressure) for each in (1.0, 0.95))
    return np.asarray(np.log(with_less / needed) / np.log(0.95))


def capability(merkel_ratio: Values, exponent: float, slope: Values) -> Array:
    """The share of its rated water flow that a tower can cool, when its Merkel number is this share of its fill's.

    The fill gives a Merkel number that goes as (L/G)^−exponent, and the duty demands one that goes as
    (L/G)^slope. The capability is where the two cross.

    >>> round(float(capability(0.8, 0.6, 0.6)), 2)
    0.83
    """
    return np.asarray(merkel_ratio ** (1 / (exponent + slope)))


def highest_wet_bulb(
    merkel: Values, hot: Values, cold: Values, water_to_air: Values, pressure: float = ATMOSPHERE
) -> Array:
    """The wet bulb up to which a fill of this Merkel number cools water from `hot` to `cold`. It holds above freezing.

    >>> round(float(highest_wet_bulb(1.71, 313.706, 302.594, 0.97)), 1)
    298.7
    """

    def excess(guess: Array, merkel: Array, hot: Array, cold: Array, water_to_air: Array) -> Array:
        return -_surplus(merkel, merkel_number(hot, cold, guess, water_to_air, pressure))

    high = cold + 0 * (merkel + hot + water_to_air)
    return rising_root(excess, high - 80, high, merkel, hot, cold, water_to_air, tolerance=_TOLERANCE)


def _surplus(merkel: Values, needed: Array) -> Array:
    """Of a fill's Merkel number over the one that is needed, on a scale on which an infinite need is finite."""
    return np.asarray(np.arctan(merkel) - np.nan_to_num(np.arctan(needed)))
