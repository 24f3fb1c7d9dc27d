"""The district's weather, and the terms in which a building answers to it."""

import numpy as np

from monitor.analysis.statistics.robust import median_along, quantile
from monitor.district.peers import FEWEST_PEERS
from monitor.physics import Array, Mask
from monitor.units import DAY, YEAR, YEAR_IN_DAYS, ZERO_CELSIUS

KNOTS = np.array([10.0, 13.0, 16.0, 19.0])
"""°C, at which a signature may bend. Heating begins somewhere among them."""
SPAN = 10.0
"""K. Terms are in this unit."""
_LAGS = 1.0, 3.0  # Days: the time constants of a light building and of a heavy one.
_WARM, _COLD = 20.0, -5.0  # °C, which stand for no load and for the district's highest.


def outdoor_of(outdoor: Array, duty: Array) -> tuple[Array, bool]:
    """In °C by station and day, and whether it was measured. With no thermometer, the district's load stands in."""
    sensors = np.isfinite(outdoor).any(axis=1).sum()
    if sensors:
        # One town has one weather, and the median outvotes a sensor in the sun.
        usual = np.broadcast_to(median_along(outdoor, 0), outdoor.shape)
        return (usual if sensors >= FEWEST_PEERS else np.where(np.isnan(outdoor), usual, outdoor)) - ZERO_CELSIUS, True
    load: Array = np.ones(duty.shape[1])
    for _ in range(3):  # Stations' records differ in length, so each one's size is told against the others' load.
        load = median_along(duty / median_along(duty / np.where(load > 0, load, np.nan), 1)[:, None], 0)
    load = np.where(np.isfinite(duty).sum(axis=0) > FEWEST_PEERS, load, np.nan)
    return np.broadcast_to(_WARM + (_COLD - _WARM) * load / quantile(load, 0.97), duty.shape), False


def lagged(outdoor: Array) -> list[Array]:
    """The temperature as each of the lags feels it."""
    felt = []
    for lag in _LAGS:
        level, smoothed = outdoor[:, 0], np.empty(outdoor.shape)
        for day, today in enumerate(outdoor.T):
            moved = level + (today - level) / (1 + lag)
            smoothed[:, day] = level = np.where(np.isnan(moved), np.fmax(level, today), moved)
        felt.append(np.where(np.isnan(outdoor), np.nan, smoothed))
    return felt


def warm_season(outdoor: Array) -> Mask:
    """The seven warmer months, by the year's harmonic in the record, so that it holds in any climate and hemisphere."""
    usual = median_along(outdoor, 0)
    angle, known = 2 * np.pi * np.arange(len(usual)) * DAY / YEAR, np.isfinite(usual)
    if known.sum() < YEAR_IN_DAYS / 3:
        return np.asarray(usual > KNOTS[0])
    terms = np.c_[np.cos(angle), np.sin(angle), np.ones(len(angle))]
    wave = np.linalg.lstsq(terms[known], usual[known], rcond=None)[0][:2]
    return np.asarray(terms[:, :2] @ wave > np.cos(np.pi * 7 / 12) * np.hypot(*wave))


def curve_terms(felt: Array) -> Array:
    """A constant, and how far the temperature is below each knot (a linear spline), along a new last axis."""
    return np.concatenate([1 + 0 * felt[..., None], np.maximum(KNOTS - felt[..., None], 0) / SPAN], axis=-1)
