"""What each station should have taken and returned on each day.

A signature is fitted to the station's own record, on the weather, the building's lag, the day of the week and the
supply temperature. What its peers departed from their signatures on the same day is added, since a holiday or a cooler
network is no fault of one station. The signature is then fitted again without those departures.
"""

import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from monitor.analysis.context import Signature
from monitor.analysis.statistics.periods import Rows
from monitor.analysis.statistics.robust import median_along, quantile
from monitor.district.days import StationDays, side_by_side
from monitor.district.peers import peers_of, shared_departure
from monitor.district.regression import Regression, regression
from monitor.district.silence import silent_meters
from monitor.district.weather import KNOTS, SPAN, curve_terms, lagged, outdoor_of, warm_season
from monitor.physics import Array, Mask
from monitor.units import ZERO_CELSIUS

# What is worth a visit: a share of the expected heat with the floor added, and kelvins of the return.
_LEAST_HEAT, _LEAST_RETURN, _SIGMAS = 0.15, 3.0, 2.0
_FLOOR = 0.2  # Of the station's highest load. Taps and habits move a light load by about as much as a heavy one.
_TAPS_VARY = 0.06  # Of the highest load.
_NOISIEST = 4.0  # The return at light load scatters up to so many times as much as at full load.
# In spring and autumn people choose when to heat. The margin for that, in highest loads, by °C.
_MILD = (9.0, 13.0, 18.0, 22.0), (0.0, 0.15, 0.15, 0.0)
# Standard deviations of the coefficients: the constant and the curve, the lags, the days of the week and the supply.
_CURVE = 1 + len(KNOTS)
_HEAT_PRIOR = np.r_[1.0, [0.5] * len(KNOTS), 0.3, 0.3, [0.2] * 6, 0.1]
_RETURN_PRIOR = np.r_[30.0, [8.0] * len(KNOTS), 4.0, 4.0, [3.0] * 6, 3.0]
_WEEKDAYS = slice(_CURVE + 2, -1)
_WIDEST_HABIT = 0.6  # Of the expected heat. A wilder day says nothing more of which stations are alike.
_RECENT, _WEEKS_52 = 56, 364  # Days.
_LEAST_RANGE = 6.0  # K of weather, for a slope.
_AT_ONCE, _MOST_THREADS = 25, 4  # So few stations' arrays stay in the processor's cache.


@dataclass(frozen=True)
class _Conditions:
    """By station and day."""

    outdoor: Array
    light: Array
    heavy: Array
    """With `light`, the outdoor temperature after each lag."""
    supply: Array
    """Less what the weather calls for."""
    weekday: Rows

    @classmethod
    def of(cls, outdoor: Array, supply: Array, first_day: int) -> "_Conditions":
        supply, weekday = supply - median_along(supply, 1)[:, None], (first_day + np.arange(supply.shape[1])) % 7
        light, heavy = lagged(outdoor)
        return cls(outdoor, light, heavy, supply - _curve(supply, outdoor), weekday)

    def features(self, rows: slice) -> Array:
        outdoor, light, heavy, supply = (each[rows] for each in (self.outdoor, self.light, self.heavy, self.supply))
        curve = curve_terms(light)
        heating, load = np.minimum(curve[..., -1], 0.5) * 2, 0.2 + curve[..., -2] / 2
        lags = np.stack([light - outdoor, light - heavy], axis=-1) / SPAN * heating[..., None]
        weekdays = ((self.weekday[:, None] == np.arange(6)) - 1 / 7) * load[..., None]
        off_its_curve = np.clip(np.nan_to_num(supply) / SPAN, -1, 1)
        return np.concatenate([curve, lags, weekdays, off_its_curve[..., None]], axis=-1)

    def fit(self, values: Array, scale: Array, prior: Array, least: float) -> Regression:
        @np.errstate(all="ignore")
        def batch(rows: slice) -> Regression:
            return regression(values[rows], self.features(rows), scale[rows], prior, least)

        with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
            parts = list(pool.map(batch, _batches(len(values))))
        return Regression(
            *(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Regression))
        )

    def fit_with_peers(
        self, values: Array, scale: Array, prior: Array, least: float, alone: Regression, peers: Rows
    ) -> tuple[Regression, Array]:
        """Fitted again without what befell the peers too. Also gives how far a station may differ from them."""
        shared, margin = (each * scale for each in shared_departure((values - alone.expected) / scale, peers))
        fit = self.fit(values - shared, scale, prior, least) if peers.size else alone
        return replace(fit, expected=fit.expected + shared), margin


def _curve(values: Array, felt: Array) -> Array:
    """Each station's values as a plain least-squares curve over the temperature gives them."""
    fitted = np.empty(values.shape)
    for rows in _batches(len(values)):
        terms, known = curve_terms(felt[rows]), np.isfinite(values[rows] + felt[rows])
        x = np.where(known[..., None], terms, 0.0).transpose(0, 2, 1)
        normal = x @ x.transpose(0, 2, 1) + 1e-3 * np.eye(terms.shape[-1])
        fitted[rows] = (terms @ np.linalg.solve(normal, x @ np.where(known, values[rows], 0.0)[..., None]))[..., 0]
    return fitted


def _batches(count: int) -> list[slice]:
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


@np.errstate(all="ignore")
def signatures(stations: Mapping[str, StationDays]) -> dict[str, Signature]:
    """By the station's name."""
    if not stations:
        return {}
    names, (first, (duty, back, supply, outdoor)) = list(stations), side_by_side(list(stations.values()))
    outdoor, measured = outdoor_of(outdoor, duty)
    conditions = _Conditions.of(outdoor, supply, first)
    light = conditions.light
    highest = np.array([quantile(each[each > 0], 0.95) for each in duty])[:, None]
    usual_return = median_along(back, 1)[:, None]
    heat, back = duty / highest, back - usual_return
    load = np.maximum(_curve(heat, light), 0)
    lightest = np.fmin(load, heat)
    heat_scale, back_scale = load + _FLOOR, np.minimum((lightest + _FLOOR) / lightest / (1 + _FLOOR), _NOISIEST)

    own = conditions.fit(heat, heat_scale, _HEAT_PRIOR, _LEAST_HEAT)
    peers = _peers(own, (heat - own.expected) / heat_scale, conditions.weekday)

    fit, margin = conditions.fit_with_peers(heat, heat_scale, _HEAT_PRIOR, _LEAST_HEAT, own, peers)
    expected = np.maximum(fit.expected, 0)
    tolerance = np.maximum(_LEAST_HEAT * (expected + _FLOOR), _SIGMAS * fit.sigma)
    tolerance = np.hypot(tolerance, np.where(np.isnan(duty), np.nan, margin) + np.interp(light, *_MILD))
    tolerance += _a_year_ago(expected - heat, tolerance)
    alone = conditions.fit(back, back_scale, _RETURN_PRIOR, _LEAST_RETURN)
    returned, margin = conditions.fit_with_peers(back, back_scale, _RETURN_PRIOR, _LEAST_RETURN, alone, peers)
    back_tolerance = np.hypot(np.maximum(_LEAST_RETURN * back_scale, _SIGMAS * returned.sigma), margin)
    unjudged = np.isnan(duty) | _shut_off(heat, expected, fit.coefficients[:, :1], outdoor)
    tolerance[unjudged] = back_tolerance[unjudged] = np.nan
    by_day = {
        "expected_duty": expected * highest,
        "duty_tolerance": tolerance * highest,
        "expected_return": returned.expected + usual_return,
        "return_tolerance": back_tolerance,
        "cooler_supply": np.broadcast_to(-median_along(conditions.supply, 0), supply.shape),
    }
    silent, together = silent_meters(list(stations.values()))
    found = {}
    for place, name in enumerate(names):
        felt = light[place][fit.baseline[place]] if measured and np.isfinite(expected[place]).any() else np.zeros(0)
        found[name] = Signature(
            first,
            {column: values[place].astype(np.float32) for column, values in by_day.items()},
            *_slope_and_balance_point(fit.coefficients[place, :_CURVE] * highest[place], felt),
            peers=tuple(names[each] for each in peers[place, :5]) if np.isfinite(expected[place]).any() else (),
            by_peers=not measured,
            since=first + int(fit.since[place]) if fit.since[place] else None,
            silence="together" if together[place] else "alone" if silent[place] else None,
        )
    return found


def _shut_off(heat: Array, expected: Array, taps: Array, outdoor: Array) -> Mask:
    """Caretakers shut the heating off for the summer on dates of their own, whatever the day's weather."""
    taps_alone = (heat < taps + _TAPS_VARY) & (heat > taps / 3)
    return np.asarray(warm_season(outdoor) & taps_alone & (expected > taps + _TAPS_VARY))


def _peers(own: Regression, departures: Array, weekday: Rows) -> Rows:
    """Stations are alike by their week, and by the days on which they leave their signatures, as on holidays.

    Recent days and those of a lasting change are left out, or stations with the same fault would excuse each other.
    """
    habits = np.clip(np.nan_to_num(departures) * own.baseline, -_WIDEST_HABIT, _WIDEST_HABIT)
    habits += own.coefficients[:, _WEEKDAYS] @ ((np.arange(6)[:, None] == weekday) - 1 / 7)
    judged = np.flatnonzero(np.isfinite(departures).any(axis=1))
    nearest = judged[peers_of(habits[judged, : len(weekday) - min(_RECENT, len(weekday) // 3)])]
    peers = np.zeros((len(habits), nearest.shape[1]), np.intp)
    peers[judged] = nearest
    return peers


def _a_year_ago(shortfall: Array, tolerance: Array) -> Array:
    """A shortfall of some days in the same week of last year, which is the holiday of a building with few peers."""
    earlier, days = np.zeros(shortfall.shape), shortfall.shape[1] - _WEEKS_52
    if days > 0:
        # The middle of five days, so that one odd day excuses nothing.
        around = np.pad(shortfall[:, : days + 2], ((0, 0), (2, 0)), constant_values=np.nan)
        usual = median_along(sliding_window_view(around, 5, axis=1), 2)
        earlier[:, _WEEKS_52:] = np.where(usual > tolerance[:, :days] / 2, usual, 0.0)
    return earlier


def _slope_and_balance_point(curve: Array, felt: Array) -> tuple[float, float]:
    """The heat for each kelvin of cold, and where that line meets the load of warm days, if there were any."""
    cold, mild, warm = (
        quantile(each, share) for each, share in ((felt, 0.05), (felt[felt < KNOTS[1]], 0.95), (felt, 0.97))
    )
    if not mild - cold >= _LEAST_RANGE:
        return np.nan, np.nan
    at_cold, at_mild, at_warm = curve_terms(np.array([cold, mild, warm])) @ curve
    slope = (at_cold - at_mild) / (mild - cold)
    point = mild + (at_mild - at_warm) / slope
    return (slope, ZERO_CELSIUS + point if np.mean(felt > point) > 0.1 else np.nan) if slope > 0 else (np.nan, np.nan)
