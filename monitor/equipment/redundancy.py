"""Several measures of one quantity: whether they agree, and which of them is wrong if they do not.

Where a kind has a clean model, a balance that opens later is a residual, and the diagnosis names the instrument. These
checks are for what that cannot do: a meter that was never right, and a kind with no model to ask.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analysis.causes import Contradiction
from monitor.analysis.context import Readings
from monitor.analysis.kind import Residual
from monitor.analysis.statistics.episodes import merged, persistent
from monitor.analysis.statistics.periods import Periods, rows_in
from monitor.analysis.statistics.robust import median, running_median, spread
from monitor.display import enumeration
from monitor.physics import Array, Mask

SIGMAS = 3.0
"""Standard deviations of their lasting errors by which two measures must differ, for one of them to be wrong."""
DECISIVE = 6.0
"""The chi-squared by which a suspect must fit worse than the best to be cleared. That is odds of 20 to 1."""
GAUGE_GAP = 1.5
"""K between a thermometer and the saturation temperature by a gauge, beyond the ordinary errors of both."""
_SPAN = 72  # Hours of running. They hold a few of the load's daily swings, and outlast any transient.
_GROSS = 3.0  # Times the tolerance. A balance so far open needs no more than a day to be believed.
_LEAST_SWING = 0.05  # Between high and low load. A smaller one may be noise, or a meter's last digit.
# Shares of the others' swing. No burner's or valve's curve is as flat as the first, and the second ends the finding.
_FLAT, _FOLLOWS = 0.25, 0.5
_DAYS_COMPARED, _DAYS_BEFORE = 3, 28  # To each side of a change, and for how much such days differ by themselves.
_LEAST_SCATTER = 0.02  # No load repeats itself better from one day to another.


@dataclass(frozen=True)
class Witness:
    """One measure of a quantity, hour by hour."""

    label: str
    roles: tuple[str, ...]
    """The instruments that it alone rests on. Without the first, it is unknown."""
    values: Array


def first_known(*measures: Array) -> Array:
    """In each hour, the first measure that is known, so that the others stand in for one that was set aside."""
    found = measures[0]
    for each in measures[1:]:
        found = np.where(np.isnan(found), each, found)
    return found


def unresponsive(hours: Readings, meters: Sequence[Witness], signs: Sequence[Witness] = ()) -> Iterator[Contradiction]:
    """A meter that does not follow the load, while at least two other witnesses do. Their scales do not matter.

    `signs` rise with the load too, but are not suspects.
    """
    for meter in meters:
        rows = np.isfinite(meter.values)
        others = [each for each in (*meters, *signs) if each is not meter and (each.values[rows] > 0).any()]
        rows &= np.sum([each.values > 0 for each in others], axis=0) >= 2
        span = rows_in(_SPAN, hours.times[rows], 12)
        if rows.sum() < span:
            continue
        load = pd.Series(first_known(*(each.values for each in others[:-1]))[rows])
        high = load > load.rolling(span, center=True, min_periods=1).median()
        swings = np.array([_swing(each.values[rows], high, span) for each in others])
        least = np.where(np.isfinite(swings).sum(axis=0) >= 2, np.fmin.reduce(swings), np.nan)
        share = np.where(least > _LEAST_SWING, _swing(meter.values[rows], high, span) / least, np.nan)
        flat = pd.Series(np.select([share < _FLAT, share > _FOLLOWS], [1.0, 0.0], np.nan))
        # One span can mislead by chance. A meter that is flat has been so since it was last seen to follow.
        flat = (flat.rolling(span, center=True, min_periods=span // 2).median().round().bfill()).to_numpy()
        present, absent = np.zeros((2, len(rows)), bool)
        present[rows], absent[rows] = flat == 1, flat == 0
        listed = enumeration([each.label for each in others])
        summary = f"{{tags}} reads wrong: {meter.label} does not follow {listed}."
        action = "Check that {tags} is the signal that the plant file takes it for, and then the instrument itself."
        yield Contradiction(summary, meter.roles, present, absent, action, _SPAN, spoils=False, aside=meter.roles[:1])


def _swing(values: Array, high: pd.Series, span: int) -> Array:
    """Around each hour, the logarithm of the median at high load over that at low load (Brown and Mood's slope)."""
    upper, lower = (
        pd.Series(values).where(half).rolling(span, center=True, min_periods=span // 6).median().to_numpy()
        for half in (high, ~high)
    )
    return np.where(upper == lower, 0.0, np.log(upper / lower))


def from_the_first_day(hours: Readings, name: str, gap: Array) -> tuple[Mask, Mask]:
    """The hours of a disagreement with which the record begins, and those after it.

    `gap` is over its tolerance. `name` is a quantity that is known only while the suspects are believed.
    """
    rows = np.isfinite(gap)
    present, day = np.zeros(len(rows), bool), rows_in(24, hours.times[rows])
    size = np.abs(running_median(gap[rows], day | 1, centred=True))
    # Given what is usual, these are only the last days of a longer record.
    if rows.any() and size[0] > 1 and not (hours.context.usual and np.isfinite(hours.context.usual[name])):
        present[rows] = np.logical_and.accumulate(size > 1 / 2)
    return present, rows & ~present


def disagreements(
    hours: Readings, summary: str, gap: Array, tolerance: Array, factors: Sequence[Witness], weather: Array
) -> Iterator[Contradiction]:
    """Each stretch of days in which a balance is open, with the instruments that left their course as it opened.

    `gap` is the logarithm of the first factor over the product of the others. The first two are the meters, of which
    either can stand in for the other. `weather` is what the factors follow from day to day, or NaN.
    """
    rows = np.isfinite(gap / tolerance)
    size = np.abs(gap / tolerance)[rows]
    if not (size > 1).any():
        return
    times = hours.times[rows]
    span = rows_in(_SPAN, times)
    usual, closed, release = running_median(size, span // 3 | 1, centred=True), size < 1 / 2, max(span // 3, 3)
    wide = persistent(times, usual > 1, closed, span, release)
    gross = persistent(times, usual > _GROSS, closed, max(span // 6, 3), release)
    for episode in merged([*wide, *gross], pd.Timedelta(0)):
        # It opened when it was last closed, which for a drift is long before it was wide.
        last_closed = np.flatnonzero(closed & (times < episode.start))
        start = times[last_closed[-1] + 1 if len(last_closed) else 0]
        present = rows & (hours.times >= start) & (episode.end is None or hours.times < episode.end)
        suspects = _leapt(hours, start, rows, factors, weather)
        roles = tuple(role for each in suspects for role in each.roles)
        alone = len(suspects) == 1 and any(suspects[0] is each for each in factors[:2])
        yield Contradiction(summary, roles, present, rows & ~present, hours=_SPAN // 6, spoils=not alone)


def _leapt(
    hours: Readings, start: pd.Timestamp, rows: Mask, factors: Sequence[Witness], weather: Array
) -> list[Witness]:
    """The factors whose own change at `start` can be the balance's. With no past to go by, the two meters."""
    days = Periods(hours.times[rows], np.ones(rows.sum()))
    logarithms = np.log(days.mean(np.array([each.values[rows] for each in factors]).T))
    day, cold = (days.index - start.floor("D")).days.to_numpy(), np.nan_to_num(days.mean(weather[rows]))
    known = np.isfinite(logarithms).all(axis=1)
    # The days that touch the start may hold some of each side.
    before, after = known & (day < -1) & (day >= -_DAYS_BEFORE), known & (day > 0) & (day <= _DAYS_COMPARED)
    if before.sum() < 3 * _DAYS_COMPARED or not after.any():
        return list(factors[:2])
    table = np.c_[np.ones(len(day)), cold - cold[before].mean()]
    left = logarithms - table @ np.linalg.lstsq(table[before], logarithms[before], rcond=None)[0]
    past, signs = left[before], np.r_[1.0, -np.ones(len(factors) - 1)]
    changes = left[after].mean(axis=0) - past[-_DAYS_COMPARED:].mean(axis=0)
    # With the wrong factor left out, the others must have changed no more than they do by themselves.
    steps = past[_DAYS_COMPARED:] - past[:-_DAYS_COMPARED]
    covariance = steps.T @ steps / len(steps) + _LEAST_SCATTER**2 * np.eye(len(factors))
    without = changes - np.diag(signs) * (signs @ changes)
    misfits = np.sum(without * np.linalg.solve(covariance, without.T).T, axis=1)
    return [each for each, misfit in zip(factors, misfits, strict=True) if misfit < misfits.min() + DECISIVE]


def steam_cooling(below_saturation: Array) -> Residual:
    """The steam's thermometer against its gauge. Air cools steam, and superheated steam tells nothing of it."""
    label = "The steam's distance below saturation for its pressure"
    gap = np.where(below_saturation > -GAUGE_GAP, below_saturation, np.nan)
    return Residual(label, gap, 0.0, GAUGE_GAP, 0.3, type="sign", scale="kelvin")


def likeliest(misfits: Mapping[tuple[str, ...], float]) -> tuple[str, ...]:
    """The roles of the suspects that are not cleared, from each one's chi-squared."""
    best = min(misfits.values())
    return tuple(role for roles, misfit in misfits.items() if not misfit > best + DECISIVE for role in roles)


def relative_error(hours: Readings, meters: Sequence[str], inlet: str, outlet: str) -> Array:
    """One standard deviation of a balance between these meters, of which one is multiplied by a temperature change."""
    instruments = hours.context.instruments
    scales = {role: hours[role] for role in meters} | dict.fromkeys((inlet, outlet), hours[outlet] - hours[inlet])
    shares = [instruments[role].accuracy.at(hours[role]) / scale for role, scale in scales.items() if role in hours]
    return np.asarray(np.linalg.norm(shares, axis=0))


def is_offset(true_change: Array, read_change: Array) -> bool | None:
    """Whether a temperature change is wrong by so many kelvins at every load, as with a wrong thermometer, or by a
    share, as with a wrong flow meter. None if the load has not moved enough to tell."""
    kelvins, share = read_change - true_change, read_change / true_change
    by_offset, by_factor = spread((kelvins - median(kelvins)) / read_change), spread(np.log(share))
    # Hours are not independent, so the better model must leave less than half of the other's variance.
    return None if max(by_offset, by_factor) ** 2 <= 2 * min(by_offset, by_factor) ** 2 else by_offset < by_factor
