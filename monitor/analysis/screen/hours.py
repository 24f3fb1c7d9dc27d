"""The hours of a record from which performance can be told, and the reason for each of the others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.analysis.context import Quantities, Readings
from monitor.analysis.kind import Kind
from monitor.analysis.screen.contradictions import contradicted, reversed_meters
from monitor.analysis.screen.meters import miscounted
from monitor.analysis.screen.sensors import SensorFault, check_sensors
from monitor.analysis.statistics.episodes import Episode, covered
from monitor.analysis.statistics.periods import day_numbers, within_the_last
from monitor.analysis.statistics.robust import median, quantile
from monitor.physics import Array, Mask
from monitor.results.findings import Finding
from monitor.units import DAY, YEAR_IN_DAYS

_LOW_LOAD = 0.08  # Of the unit's full load: most meters lose their accuracy below a tenth of their span.
_LONG_STOP = 4  # Hours, after which pipes are cold and air is still leaving.
_MAJORITY_SPAN, _HIGH_LOAD = 168, 0.8  # Loaded hours, and a quantile of their load.
_SOME_HISTORY = 0.1  # Of the loaded hours. If fewer were ever resolved, they are the tail of the error.


@dataclass(frozen=True)
class Screened:
    """Every array has one value for each hour of the record."""

    hours: Readings
    """Without the readings of faulty sensors."""
    measured: Quantities
    faults: Sequence[SensorFault]
    findings: list[Finding]
    full_load: Mapping[str, float]
    idle: Mask
    stood: Mask
    """Stopped, or idle."""
    loaded: Mask
    """Steady, under load and believable."""
    unresolved: Mask
    lately_unresolved: bool
    since_start: Array
    """Hours since the last long stop."""
    warming: Mask
    dropped: Mapping[str, Mask]
    """By reason, the steady hours that are not usable."""

    @property
    def lately(self) -> Mask:
        """The last week's worth of loaded hours."""
        return np.asarray(self.loaded & (np.cumsum(self.loaded[::-1])[::-1] <= _MAJORITY_SPAN))


def readable(hours: Readings) -> Array:
    """How many of each hour's samples had the valid readings that the screen needs."""
    return np.asarray(hours["samples"] - hours["dropped.missing"] - hours["dropped.out_of_range"])


def screen_hours(kind: Kind, hours: Readings, full_load: Mapping[str, float] | None = None) -> Screened:
    """`full_load` and the context's `usual` are worked out from these hours, unless they are given."""
    steady, stopped = hours["used"] > 0, hours["dropped.stopped"] > 0
    measured = kind.measure(hours)
    loads = _loads(kind, hours, measured)
    full = full_load or _full_load(kind, loads, steady)
    active = ~stopped & ~(hours["dropped.left_out"] > 0) & ~_idle(loads, full, steady)
    faults = check_sensors(hours, kind.roles, active, active & kind.passes_heat(hours))
    blind = [(fault.roles, fault.episode) for fault in faults if fault.taints]
    if blind:
        measured = kind.measure(hours := _without(hours, blind))

    silent = {role: covered([each for roles, each in blind if role in roles], hours.times) for role in hours}
    middles = {role: (hours[f"{role}.min"] + hours[f"{role}.max"]) / 2 for role in hours.context.measuring}
    filled = hours.having({role: np.where(steady | silent[role], hours[role], middles[role]) for role in middles})
    balances = [*reversed_meters(filled, kind.roles), *kind.contradictions(filled, measured)]
    known = [(fault.roles, fault.episode) for fault in faults]
    absurd = contradicted([*miscounted(hours, kind.roles, balances), *balances], filled, known)
    if absurd:
        lost = [(tuple(middles) if each.contradiction.spoils else each.aside, each.episode) for each in absurd]
        measured = kind.measure(hours := _without(hours, lost))
    if blind or absurd:
        loads = _loads(kind, hours, measured)
        full = full_load or _full_load(kind, loads, steady)

    idle = _idle(loads, full, steady)
    spoiled = covered([each.episode for each in absurd if each.contradiction.spoils], hours.times)
    spoiled |= steady & np.all([np.isnan(hours[role]) for role in middles], axis=0)
    loaded, stood = steady & ~idle & ~spoiled, ((hours["running"] == 0) & stopped) | idle
    crossed = ~steady & ~idle & ~spoiled & (hours["dropped.impossible"] > 0)
    load = loads.get(kind.loads[0], hours["used"])
    load = np.where(crossed, np.fmax.reduce(load), load)  # A low load is no excuse for what cannot be.
    unresolved, lately = _unresolved(loaded & kind.resolved(measured), loaded | crossed, load)
    unresolved, lately = unresolved & loaded, lately and bool(loaded.any())
    since_start = _since_start(hours.times, stood)
    warming = _warming(since_start, loaded, 0 if kind.cleaning_terms.after_each_run else kind.warm_up)
    if not hours.context.usual:
        usual = {name: median(values[loaded & ~unresolved]) for name, values in measured.items()}
        year = (loaded | stood) & within_the_last(YEAR_IN_DAYS * DAY, hours.times)
        usual |= kind.over_a_year({name: np.where(stood, 0.0, values)[year] for name, values in measured.items()})
        hours = replace(hours, context=hours.context.knowing(usual))
    findings = [fault.finding(hours.context) for fault in faults if fault.evidence]
    findings += [*(each.finding(hours) for each in absurd), *kind.findings(hours)]
    dropped = {"low_load": steady & idle, "sensor_fault": spoiled, "small_approach": unresolved, "starting": warming}
    return Screened(
        hours, measured, faults, findings, full, idle, stood, loaded, unresolved, lately, since_start, warming, dropped
    )


def _without(hours: Readings, faults: Sequence[tuple[Sequence[str], Episode]]) -> Readings:
    for roles, episode in faults:
        hours = hours.having({role: np.where(episode.covers(hours.times), np.nan, hours[role]) for role in roles})
    return hours


def _loads(kind: Kind, hours: Readings, measured: Quantities) -> dict[str, Array]:
    """The load and each meter of it. An hour with no steady sample has no mean, but it has a greatest reading."""
    loads = {}
    for name in kind.loads:
        if name == kind.loads[0] and name in measured:
            loads[name] = np.where(hours["used"] > 0, measured[name], hours["last.measured_duty"])
        elif name in hours:
            loads[name] = np.abs(np.where(hours["used"] > 0, hours[name], hours[f"{name}.max"]))
    return loads


def _full_load(kind: Kind, loads: Quantities, steady: Mask) -> dict[str, float]:
    """Weighted by the load, so that a record that is mostly idling still gives the working load."""
    load = np.where(steady, loads.get(kind.loads[0], np.nan), np.nan)
    ranked = np.sort(load[np.isfinite(load)])
    weights = np.clip(load, 0, min(quantile(load, 0.99), ranked[-3:].min(initial=np.inf)))
    full = {}
    for name, values in loads.items():
        if (known := np.isfinite(values) & (weights > 0)).any():
            full[name] = float(np.quantile(values[known], 0.8, weights=weights[known], method="inverted_cdf"))
    return full


def _idle(loads: Quantities, full: Mapping[str, float], steady: Mask) -> Mask:
    return np.asarray(np.any([steady & False, *(loads[name] < _LOW_LOAD * full[name] for name in full)], axis=0))


def _unresolved(resolved: Mask, loaded: Mask, load: Array) -> tuple[Mask, bool]:
    """The hours that cannot be told, and whether that holds for the latest.

    Where most hours are unresolved, the rest are the upper tail of the error, or transients, unless they are the
    hours of the highest load.
    """
    unresolved = loaded & ~resolved
    if not unresolved.any():
        return unresolved, False
    windows = pd.Series(unresolved[loaded], dtype=float), pd.Series(load[loaded])
    high = windows[1] >= windows[1].rolling(_MAJORITY_SPAN, min_periods=1, center=True).quantile(_HIGH_LOAD)
    share, at_high = (
        each.rolling(_MAJORITY_SPAN, min_periods=1, center=True).mean().to_numpy()
        for each in (windows[0], windows[0].where(high))
    )
    lost = (share >= 0.5) & ~(at_high < 0.25)
    unresolved[loaded] |= lost | ((share >= 0.5) & ~high.to_numpy())
    return (loaded if lost[-1] and lost.mean() > 1 - _SOME_HISTORY else unresolved), bool(lost[-1])


def _since_start(times: pd.DatetimeIndex, stood: Mask) -> Array:
    clock = np.round(day_numbers(times) * 24)
    last_run = np.maximum.accumulate(np.where(stood, -np.inf, clock))
    return np.asarray(clock - np.maximum.accumulate(np.where(stood & (clock - last_run >= _LONG_STOP), clock, -np.inf)))


def _warming(since_start: Array, loaded: Mask, longest: int) -> Mask:
    """The first hours after a long stop, or fewer of them on a unit that never runs for long."""
    span = next((span for span in range(longest, 0, -1) if (since_start[loaded] > span).sum() > loaded.sum() / 3), 0)
    return np.asarray(loaded & (since_start <= span))
