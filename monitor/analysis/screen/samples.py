"""Samples at any interval, screened for steady and plausible running and rolled up into hours.

An hour's row depends only on that hour and its lead-in, so the service can add rows as readings arrive and get what a
whole file gives. Its columns are:

- `<name>`: the mean over the steady samples, NaN if there were none;
- `<role>.min`, `<role>.max`: the extremes of all valid samples;
- `<role>.invalid`, `<role>.spikes`: how many were codes or out of range, and how many the other instruments belied;
- for a meter that counts, `<role>.amounts` and `<role>.ambiguous`: how many were read as amounts, or could not be
  read either way; `<role>.rescaled`: the logarithm of a unit ratio by which its total jumped;
- `samples`, `running`, `used` and `dropped.<reason>`: counts;
- `last.time` (seconds since 1970) and `last.<name>`: the last steady sample, or else the last that was running.

Rows are stored, and outlive readings that have expired. Code that comes to need a new column must cope without it.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.context import LEAD_IN, LEAD_IN_READINGS, Readings
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, frame, run_starts, ticks, times
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import RATES
from monitor.units import HOUR, MINUTE

_SETTLING = 15 * MINUTE  # Metal and thermometer pockets take this long to warm through after a start.
_RAMP_SPAN = 5 * MINUTE
_RAMP_REACH = 30 * MINUTE  # Samples further apart than this say nothing of a ramp between them.
_RAMP, _LEVEL = 0.15, 0.2  # Logarithms of a load: its change in five minutes, and its distance from the hour's median.
# Logarithms of the flow: the mean step between samples in a unit that is never steady, the most that one step counts
# for, and how far below the hour's greatest flow a sample still tells.
_UNSTEADY, _LARGEST_STEP, _NEAR_PEAK = 0.15, 0.7, 0.1
_PIECE, _THREADS = 66_000, 2  # Samples; with fewer, threads wait for each other.
Flags = Mapping[str, Array | Mask]
"""What was noticed of each sample, by the name of the hourly column that sums it."""


@dataclass(frozen=True)
class Screen:
    """What a kind of equipment says about its own samples. Every array has one value a sample."""

    needs: Sequence[str]
    """Roles without which a sample is of no use. Those that the asset has no instrument for are passed over."""
    running: Mask
    impossible: Mask | None = None
    lacking: Mask | None = None
    """Samples that have too few roles, where one role can stand in for another."""
    ramps: Sequence[tuple[Array, float]] = ()
    """Signals, each with the most that it may move in five minutes."""
    levels: Sequence[tuple[Array, float]] = ()
    """Signals, each with how far it may lie from the hour's median. An hour's means must be one operating point."""
    flow: Array | None = None
    """A logarithm of the metered flow. If the unit is never steady, the samples at its hourly peak are used."""
    derived: Mapping[str, Array] = field(default_factory=dict)
    """More signals to average. Their last steady value is kept too."""
    belied: Mapping[str, Mask] = field(default_factory=dict)
    """By role, readings that the other instruments show to be false. The rest of such a sample counts."""
    may_be_off: bool = True
    """False for instruments that are never switched off, as a billing meter is not."""

    def while_steady(self, *loads: Array) -> "Screen":
        """For a unit that is steady while these flows or temperature differences are."""
        logarithms = [np.log(load) for load in loads]
        return replace(self, ramps=[(x, _RAMP) for x in logarithms], levels=[(x, _LEVEL) for x in logarithms])


def over_the_last_hour(samples: Readings, values: Array, statistic: Literal["sum", "mean", "max"]) -> Array:
    """For each sample."""
    return np.asarray(pd.Series(values, samples.times).rolling("1h").agg(statistic))


def means_by_hour(samples: Readings) -> dict[str, Array]:
    """For each sample, the mean of each role over its hour."""
    hours = Hours(samples.times)
    return {role: hours.each(hours.mean(values)) for role, values in samples.columns.items()}


class Hours:
    """Samples grouped by their hour."""

    def __init__(self, index: pd.DatetimeIndex) -> None:
        stamps = ticks(index)
        self.seconds: Array = stamps / SECOND_IN_NANOS
        self.hour = stamps // int(HOUR * SECOND_IN_NANOS)
        self.starts = run_starts(self.hour)
        self.sizes = np.diff(self.starts, append=len(stamps))

    def count(self, mask: Mask | Array) -> Array:
        return np.add.reduceat(mask, self.starts, dtype=float) if mask.any() else np.zeros(len(self.starts))

    def mean(self, values: Array) -> Array:
        """Of the known values."""
        known = np.isfinite(values)
        return np.asarray(np.add.reduceat(np.where(known, values, 0.0), self.starts) / self.count(known))

    def each(self, by_hour: np.ndarray) -> np.ndarray:
        """One value a sample, from one an hour."""
        return np.repeat(by_hour, self.sizes)

    def peak(self, values: Array) -> Array:
        """For each sample, the greatest value of its hour."""
        return self.each(np.fmax.reduceat(values, self.starts))

    def strays(self, values: Array, most: Array | float) -> Mask:
        """The values further from their hour's median than `most`, which may have one value an hour."""
        # A median is slow, and most hours have no two values that far apart.
        wide = np.fmax.reduceat(values, self.starts) - np.fmin.reduceat(values, self.starts) > most
        strays: Mask = self.each(wide)
        if wide.any():
            some, sizes = values[strays], self.sizes[wide]
            firsts = np.cumsum(sizes) - sizes
            ordered = some[np.lexsort((some, self.hour[strays]))]
            # A value that was read, not a mean of two, so that one side of a step in mid-hour is kept.
            centres = ordered[firsts + np.add.reduceat(np.isfinite(some), firsts, dtype=int) // 2]
            limits = np.broadcast_to(most, wide.shape)[wide]
            strays[strays.copy()] = np.abs(some - np.repeat(centres, sizes)) > np.repeat(limits, sizes)
        return strays


def hourly_rows(samples: Readings, flags: Flags, screen: Callable[[Readings], Screen]) -> pd.DataFrame:
    """A long record is rolled up in pieces, side by side."""
    times = samples.times
    if len(times) <= _PIECE:
        return roll_up(samples, flags, screen(samples))
    starts = times[::_PIECE].floor("h").unique()

    def piece(start: pd.Timestamp, end: pd.Timestamp | None) -> pd.DataFrame:
        lead_in = times.searchsorted(start - pd.Timedelta(seconds=LEAD_IN))
        rows = slice(max(lead_in - LEAD_IN_READINGS, 0), None if end is None else times.searchsorted(end))
        some = samples.rows(rows)
        with np.errstate(all="ignore"):
            return roll_up(some, {name: each[rows] for name, each in flags.items()}, screen(some)).loc[start:]

    with ThreadPoolExecutor(_THREADS) as pool:
        return pd.concat(pool.map(piece, starts, [*starts[1:], None]))


def roll_up(samples: Readings, flags: Flags, screen: Screen) -> pd.DataFrame:
    """Hourly rows from samples, in which invalid values and spikes have been made NaN."""
    hours = Hours(samples.times)
    running = screen.running & (samples["running"] != 0) if "running" in samples else screen.running
    blank = _blank(samples, flags) & screen.may_be_off
    flags = {name: each * ~blank for name, each in flags.items()} if blank.any() else flags
    steady, dropped = _steady(samples, flags, blank, replace(screen, running=running), hours)

    def mean(read: Array) -> Array:
        return hours.mean(np.where(steady, read, np.nan))

    columns = {"samples": hours.sizes.astype(float), "running": hours.count(running), "used": hours.count(steady)}
    columns |= {f"dropped.{reason}": hours.count(mask) for reason, mask in dropped.items()}
    columns |= {name: hours.count(flag) for name, flag in flags.items()}
    for role in samples:
        values = samples[role]
        if role in screen.belied:
            values = np.where(screen.belied[role], np.nan, values)
            columns[f"{role}.spikes"] = columns.get(f"{role}.spikes", 0) + hours.count(screen.belied[role] & steady)
        # The column `running` counts samples, so the signal of that name keeps only its extremes.
        if role != "running":
            columns[role] = mean(values)
        for end, extreme in (("min", np.fmin), ("max", np.fmax)):
            columns[f"{role}.{end}"] = extreme.reduceat(values, hours.starts)
    # Two outliers in a row are a new operating point, which is the present one though not yet the hour's.
    moved = dropped["outlier"] & np.r_[False, dropped["outlier"][:-1]]
    last_steady, last_running = (
        np.maximum.reduceat(np.where(mask, np.arange(len(steady)), -1), hours.starts)
        for mask in (steady | moved, dropped["starting"] | dropped["changing"])
    )
    last = np.where(last_steady >= 0, last_steady, last_running)
    columns |= {name: mean(values) for name, values in screen.derived.items()}
    for name, values in {"time": hours.seconds, **screen.derived}.items():
        columns[f"last.{name}"] = np.where(last >= 0, values[last], np.nan)
    index = times(hours.hour[hours.starts] * int(HOUR * SECOND_IN_NANOS))
    return frame(columns, index)


def _blank(samples: Readings, flags: Flags) -> Mask:
    """A controller that is starting, or off for the summer, shows zero in every tag. That is no stop and no fault."""
    sensors = samples.context.sensors
    thermometers = [flags[f"{role}.invalid"] for role, each in sensors.items() if each.unit.offset]
    blank = np.all(thermometers, axis=0) if len(thermometers) > 1 else np.zeros(len(samples.times), bool)
    for role in (role for role, each in sensors.items() if each.unit.quantity in RATES.values() and blank.any()):
        blank &= ~(samples[role] > 0)
    return np.asarray(blank)


def _steady(samples: Readings, flags: Flags, blank: Mask, screen: Screen, hours: Hours) -> tuple[Mask, dict[str, Mask]]:
    """Which samples are steady, and for each of the others the first reason that it is not."""
    seconds, none = hours.seconds, np.zeros(len(hours.hour), bool)
    kept, dropped = ~none, dict[str, Mask]()

    def either(masks: Sequence[Mask]) -> Mask:
        return np.asarray(np.logical_or.reduce([none, *masks]))

    def drop(reason: str, mask: Mask) -> None:
        found = kept & mask
        dropped[reason] = dropped.get(reason, none) | found
        kept[found] = False

    needs = [role for role in screen.needs if role in samples]
    lacking = ~either([np.isfinite(samples[role]) for role in samples]) if screen.lacking is None else screen.lacking
    in_service = samples["running"] != 0 if "running" in samples else ~none
    drop("missing", blank)
    for reason, flag in (("out_of_range", "invalid"), ("spike", "spikes")):
        flagged = {role: flags[f"{role}.{flag}"] != 0 for role in samples if f"{role}.{flag}" in flags}
        needed = [flagged.get(role, none) for role in needs]
        drop(reason, in_service & either([*needed, lacking & either([*flagged.values()])]))
    drop("missing", in_service & either([*(np.isnan(samples[role]) for role in needs), lacking]))
    drop("stopped", ~screen.running)
    starting = seconds - np.maximum.accumulate(np.where(dropped["stopped"], seconds, -np.inf)) < _SETTLING
    earlier = np.searchsorted(seconds, seconds - _RAMP_SPAN, side="right") - 1
    gap = seconds - seconds[earlier]
    spans = np.where((earlier >= 0) & (gap <= _RAMP_REACH), gap / _RAMP_SPAN, np.inf)
    changing = either([np.abs(signal - signal[earlier]) > most * spans for signal, most in screen.ramps])
    impossible = none if screen.impossible is None else screen.impossible
    if screen.flow is not None and (unsteady := _never_steady(screen.flow, kept, starting, hours)).any():
        flow = np.where(kept & ~impossible, screen.flow, np.nan)
        at_peak = flow > hours.peak(flow) - _NEAR_PEAK
        settled = hours.each(hours.count(at_peak & ~changing) > 2)
        starting, changing = starting & ~unsteady, np.where(unsteady, ~at_peak | (changing & settled), changing)
    drop("starting", starting)
    drop("changing", changing)
    drop("impossible", impossible)
    drop("outlier", none)
    for signal, most in screen.levels:  # One by one, so that all agree on which operating point is the hour's.
        drop("outlier", hours.strays(np.where(kept, signal, np.nan), most))
    return kept, dropped


def _never_steady(flow: Array, running: Mask, starting: Mask, hours: Hours) -> Mask:
    """The samples of hours in which, as in the hour before, the flow leaps about or no run is long enough to settle."""
    steps = np.abs(np.diff(np.where(running, flow, np.nan), prepend=np.nan))
    steps = np.where(
        np.diff(running, prepend=running[:1]), _LARGEST_STEP, np.minimum(np.nan_to_num(steps), _LARGEST_STEP)
    )
    unsteady = np.add.reduceat(steps, hours.starts) > _UNSTEADY * hours.sizes
    unsteady |= hours.count(running & starting) > 2 * hours.count(running & ~starting)
    return hours.each(unsteady & np.r_[False, unsteady[:-1] & (np.diff(hours.hour[hours.starts]) == 1)])
