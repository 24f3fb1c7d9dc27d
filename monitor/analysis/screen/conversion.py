"""From tags, each in its own unit and time, to samples by role in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.analysis.context import Context, Readings
from monitor.analysis.screen.alignment import CHANGE_HOLD, align
from monitor.analysis.screen.codes import no_value
from monitor.analysis.screen.samples import Flags
from monitor.analysis.screen.spikes import Signal, spikes
from monitor.analysis.screen.totals import changes_of_scale, mean_rates, meaning_of, over_same_spans
from monitor.analysis.statistics.periods import Ticks, ticks, times
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import Instrument, Role
from monitor.plant_schema.site import Site
from monitor.units import DAY

_STATUS_HOLD = 40 * DAY  # A status bit is often written only when it changes, whatever the other tags do.


def samples_of(
    tags: Mapping[str, pd.Series], roles: Mapping[str, Role], context: Context
) -> tuple[Readings, Flags, list[Readings]]:
    """The unit's samples, their flags, and its partners' samples on the same rows."""
    groups = [context.instruments, *(partner.instruments for partner in context.partners)]
    sensors = {each.tag: (name, each) for group in groups[::-1] for name, each in group.items() if each.fixed is None}
    checked = {tag: _checked(tags.get(tag), each, roles[name], context.site) for tag, (name, each) in sensors.items()}
    moving = {tag: each for tag, (name, each) in sensors.items() if not roles[name].may_rest}
    smooth = [tag for tag, each in moving.items() if not (each.total or roles[sensors[tag][0]].bursts)]
    checked |= {tag: checked[tag].without(spiked) for tag, spiked in spikes(checked, smooth).items()}
    rows, table = align({tag: (each.stamps, each.values) for tag, each in checked.items()}, _holds(sensors, roles))
    if meter := next((checked[tag] for tag, each in moving.items() if each.total and len(checked[tag].stamps)), None):
        sampled = [tag for tag, each in moving.items() if _is_sampled(each, checked[tag], meter)]
        rows, table = over_same_spans(rows, table, meter.stamps, sampled)

    def column(name: str, each: Instrument) -> Array:
        if each.fixed is None:
            return table[each.tag]
        return _in_si(np.full(len(rows), each.fixed), each, roles[name], context.site)

    index = times(rows)
    own, *partners = (
        Readings(index, {name: column(name, each) for name, each in group.items()}, replace(context, instruments=group))
        for group in groups
    )
    flags: dict[str, Array | Mask] = {f"{name}.invalid": np.zeros(len(rows), bool) for name in context.instruments}
    for name, each in context.sensors.items():
        flags |= {f"{name}.{key}": found for key, found in checked[each.tag].flags_on(rows).items()}
    return own, flags, partners


@dataclass(frozen=True)
class _Checked(Signal):
    """With NaN for the readings that are no value, and what was noticed of each."""

    flags: Mapping[str, Mask]
    rescaled: Array | None = None

    def without(self, spiked: Mask) -> "_Checked":
        values = np.where(spiked, np.nan, self.values) if spiked.any() else self.values
        return replace(self, values=values, flags={**self.flags, "spikes": spiked})

    def flags_on(self, rows: Ticks) -> Flags:
        """A flag stands for as long as its reading does, and a change of scale counts once."""
        found: dict[str, Array | Mask] = dict(self.flags)
        if np.array_equal(self.stamps, rows):
            return found if self.rescaled is None else found | {"rescaled": self.rescaled}
        read = np.searchsorted(self.stamps, rows, side="right")
        found = {name: np.r_[False, flag][read] for name, flag in self.flags.items()}
        if self.rescaled is not None:
            found["rescaled"] = np.diff(np.r_[0.0, np.cumsum(self.rescaled)][read], prepend=0.0)
        return found


def _holds(sensors: Mapping[str, tuple[str, Instrument]], roles: Mapping[str, Role]) -> dict[str, float | None]:
    """As `align` takes them, from each tag's role and instrument."""
    holds: dict[str, float | None] = {}
    for tag, (name, instrument) in sensors.items():
        if name == "running" or instrument.hold or instrument.logged == "changes":
            holds[tag] = instrument.hold or (_STATUS_HOLD if name == "running" else CHANGE_HOLD)
        elif instrument.logged or instrument.total or (roles[name].may_rest and roles[name].is_meter):
            holds[tag] = None
    return holds


def _is_sampled(instrument: Instrument, own: _Checked, meter: _Checked) -> bool:
    """An archive of a meter's amounts has each interval's mean temperatures in the same rows."""
    archived = meter.flags["amounts"].any() and np.array_equal(own.stamps, meter.stamps)
    return not (instrument.total or instrument.logged == "means" or archived)


def _checked(readings: pd.Series | None, instrument: Instrument, role: Role, site: Site) -> _Checked:
    stamps, raw = (
        (np.zeros(0, np.int64), np.zeros(0))
        if readings is None
        else (ticks(readings.index), readings.to_numpy(np.float64))
    )
    invalid = no_reading(raw, instrument, role, site)
    if not instrument.total:
        values = _in_si(raw, instrument, role, site)
        values = np.where(invalid, np.nan, values) if invalid.any() else values
        return _Checked(stamps, values, instrument.accuracy, {"invalid": invalid})
    read = np.isfinite(raw) & ~invalid
    stamps, counts = stamps[read], raw[read]
    meaning = meaning_of(counts, instrument.logged)
    values = _in_si(mean_rates(stamps, counts, meaning), instrument, role, site)
    invalid, each_one = _outside(values, (role.low, role.high)), np.ones(len(values), bool)
    flags = {
        "invalid": invalid,
        "amounts": each_one & (meaning == "amounts"),
        "ambiguous": each_one & (meaning is None),
    }
    rescaled = changes_of_scale(counts) if meaning == "totals" else np.zeros(len(counts))
    return _Checked(stamps, np.where(invalid, np.nan, values), instrument.accuracy, flags, rescaled)


def no_reading(raw: Array, instrument: Instrument, role: Role, site: Site) -> Mask:
    """Which of a tag's numbers, in time order, are codes or out of range. Its `valid` range overrules both."""
    if instrument.valid:
        return _outside(raw, instrument.valid)
    coded = no_value(raw, instrument, role)
    ends = np.array([np.fmin.reduce(raw, initial=np.inf), np.fmax.reduce(raw, initial=-np.inf)])
    # Most records are in range throughout, which their extremes show sooner.
    if instrument.total or not _outside(_in_si(ends, instrument, role, site), (role.low, role.high)).any():
        return coded
    return coded | _outside(_in_si(raw, instrument, role, site), (role.low, role.high))


def _outside(values: Array, limits: tuple[float, float]) -> Mask:
    return np.asarray((values < limits[0]) | (values > limits[1]))


def _in_si(raw: Array, instrument: Instrument, role: Role, site: Site) -> Array:
    values = np.asarray(instrument.unit.to_si(np.asarray(raw, np.float64)))
    return values + site.atmospheric_pressure if role.absolute and instrument.unit.reference == "gauge" else values
