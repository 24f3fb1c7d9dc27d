"""All the readings on one clock, and what each signal could be by its unit, its name and its values."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from monitor import units
from monitor.analysis.screen.totals import increments
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, ticks
from monitor.drafting.labels import grouped, read_names
from monitor.drafting.names import Name
from monitor.drafting.signals import Signal
from monitor.physics import Array
from monitor.physics.properties import saturation_temperature
from monitor.plant_schema.instruments import RATES
from monitor.units import ATMOSPHERE, DAY, HOUR, ZERO_CELSIUS, Unit

MOST_UNKNOWN = 16
"""Among more signals that may be anything, some always fit by chance."""
_TELLING = ("temperature", "flow", "rate", "power", "energy", "volume", "pressure", "difference", "level", "dose",
            "running", "in", "out", "supply", "return", "steam", "condensate", "vent")  # fmt: skip
_FEWEST_STEPS, _MOST_STEPS = 1000, 20_000
_LIQUID = ZERO_CELSIUS - 25, ZERO_CELSIUS + 400
# The units that a meter may be in if none is stated, each with how unusual it is. Mass and volume of water differ by
# less than a heat balance can tell.
_RATES = {
    "flow": {"m3/h": 0.0, "L/h": 0.3, "L/s": 0.4, "L/min": 0.5, "gpm": 0.6},
    "duty": {"kW": 0.0, "MW": 0.3, "W": 0.6, "Gcal/h": 0.6, "GJ/h": 0.8, "kBtu/h": 0.9},
    "steam": {"t/h": 0.0, "kg/h": 0.1, "kg/s": 0.4, "lb/h": 0.8},
}
_TOTALS = {
    "flow": {"m3": 0.0, "L": 0.5, "gal": 0.8},
    "duty": {"MWh": 0.0, "kWh": 0.1, "GJ": 0.4, "Gcal": 0.5},
    "steam": {"t": 0.0, "kg": 0.3},
}
_MEASURES = {"volume_flow": ("flow",), "mass_flow": ("flow", "steam"), "power": ("duty",)}
_GAUGES = ("bar", "kPa", "MPa", "psi")
_AMERICAN = ("degF", "gpm", "psi", "lb/h", "klb/h", "Btu/h", "kBtu/h", "MMBtu/h", "gal")


@dataclass(frozen=True)
class Meter:
    values: Array
    """As written; of a running total, its rise a second."""
    units: dict[str, dict[Unit, float]]
    """For each of `flow`, `duty` and `steam` that it may measure: the units that it may be in, and how unusual."""
    total: bool


@dataclass(frozen=True)
class Table:
    """A signal with no stated unit may be both among the thermometers and among the meters."""

    names: dict[str, Name]
    stated: dict[str, Unit]
    temperature_unit: Unit
    """Of thermometers that state none."""
    thermometers: dict[str, Array] = field(default_factory=dict)
    """In kelvin."""
    meters: dict[str, Meter] = field(default_factory=dict)
    pressures: dict[str, Array] = field(default_factory=dict)
    """As written."""
    switches: dict[str, Array] = field(default_factory=dict)
    unlike: dict[str, float] = field(default_factory=dict)
    """For each thermometer: how unlike one of a heating circuit it looks, as a score."""
    outdoors: set[str] = field(default_factory=set)
    """The thermometers that read as the weather does."""
    unknown: frozenset[str] = frozenset()
    """The signals of which neither a unit nor a name says what they measure."""
    usual: dict[str, float] = field(default_factory=dict)
    """The mean of each signal, in SI if its unit is stated."""

    def only(self, names: Collection[str]) -> "Table":
        sorts = ("thermometers", "meters", "pressures", "switches")
        kept = {sort: {name: each for name, each in getattr(self, sort).items() if name in names} for sort in sorts}
        return replace(self, **kept)  # type: ignore[arg-type]

    @property
    def columns(self) -> dict[str, Array]:
        meters = {name: each.values for name, each in self.meters.items()}
        return meters | self.pressures | self.switches | self.thermometers

    def labels(self, names: Iterable[str]) -> set[str]:
        return {self.names[name].label for name in names} - {""}

    def by_label(self, names: Iterable[str]) -> dict[str, list[str]]:
        return grouped({name: self.names[name].label for name in names})

    def boiling(self, name: str) -> dict[Unit, Array]:
        """The temperature of steam at a gauge's pressure, by each unit that the gauge may be in. Gauge comes first."""
        stated, named = self.stated.get(name), self.names[name]
        if named.says("difference") or not (stated or named.says("steam")):
            return {}
        symbols = [stated.symbol] if stated else _GAUGES
        possible = [stated] if stated and stated.reference else [units.unit(f"{s}({r})") for s in symbols for r in "ga"]
        found = {
            unit: saturation_temperature(self.pressures[name] * unit.scale + ATMOSPHERE * (unit.reference == "gauge"))
            for unit in possible
        }
        return {unit: each for unit, each in found.items() if np.isfinite(each).any()}


def tabulate(signals: Mapping[str, Signal]) -> Table:
    stated = {name: units.unit(each.unit) for name, each in signals.items() if each.unit}
    names = read_names(signals, stated)
    readings = {name: kept for name, each in signals.items() if not names[name].is_stray and len(kept := each.measured)}
    unknown = frozenset(name for name in readings if name not in stated and not names[name].says(*_TELLING))
    if len(unknown) > MOST_UNKNOWN:
        readings = {name: series for name, series in readings.items() if name not in unknown}
    temperature_unit = _temperature_unit(readings, names, stated)
    table = Table(names, stated, temperature_unit, unknown=unknown)
    table.usual.update({n: stated[n].to_si(s.mean()) if n in stated else s.mean() for n, s in readings.items()})
    edges = _edges(readings.values()) if readings else np.zeros(1)
    for name, series in readings.items():
        _enter(table, name, ticks(series.index) / SECOND_IN_NANOS, series.to_numpy(float), edges)
    # The more thermometers are known as such, the less likely that another says nothing of itself.
    known = len(table.thermometers.keys() - unknown)
    for name in table.thermometers.keys() & unknown:
        table.unlike[name] += min(0.25 * known, 1.5) + 0.1 * max(len(unknown) - 8, 0)
    return table


def _temperature_unit(readings: Mapping[str, pd.Series], names: Mapping[str, Name], stated: Mapping[str, Unit]) -> Unit:
    if known := Counter(unit for unit in stated.values() if unit.quantity == "temperature"):
        return known.most_common(1)[0][0]
    usual = [each.median() for name, each in readings.items() if names[name].may_be_temperature]
    if usual and sum(275 < each < 450 for each in usual) >= max(3, len(usual) / 2):
        return units.unit("K")
    american = any(unit.symbol.partition("(")[0] in _AMERICAN for unit in stated.values())
    return units.unit("degF" if american or sum(name.endswith(("_F", " F")) for name in names) > 1 else "degC")


def _edges(readings: Collection[pd.Series]) -> Array:
    """Of steps of an hour, whose means even out lags and noise; shorter in a short file, longer in a sparse one."""
    clocks = [ticks(each.index) / SECOND_IN_NANOS for each in readings]
    first, last = min(clock[0] for clock in clocks), max(clock[-1] for clock in clocks)
    interval = float(np.median([float(np.median(np.diff(clock))) for clock in clocks if len(clock) > 1] or [HOUR]))
    step = max(min(HOUR, (last - first) / _FEWEST_STEPS), interval, (last - first) / _MOST_STEPS)
    return np.arange(first - step / 2, last + 1.01 * step, step)


def _enter(table: Table, name: str, seconds: Array, values: Array, edges: Array) -> None:
    unit, named = table.stated.get(name), table.names[name]
    quantity = unit.quantity if unit else None
    if quantity in RATES or (quantity is None and _only_rises(values)):
        rates = _rates(seconds, values, edges)
        rising = rates[rates > 0]
        if len(rising) and (unit or np.ptp(np.percentile(rising, [10, 90])) > 0.01 * np.median(rising)):
            _enter_meter(table, name, rates, total=True)  # Otherwise it counts hours or rows.
        return
    means, (low, high) = _means(seconds, values, edges), np.percentile(values, [2, 98])
    if quantity in (None, "fraction") and np.isin(values, (0, 1)).all():
        if len(values) == 1 or np.ptp(values):
            table.switches[name] = means
    elif quantity == "pressure" or (unit is None and named.says("pressure", "difference")):
        if unit or not named.says("temperature"):
            table.pressures[name] = means
    elif unit or len(values) == 1 or low < high:
        scale = unit or table.temperature_unit
        kelvin = means * scale.scale + scale.offset
        # A thermometer does not rest at zero, as a meter does.
        plausible = unit or named.says("temperature") or (np.mean(values == 0) < 0.1 and not named.says("running"))
        plausible = plausible and (unit or scale.to_si(high) < _LIQUID[1])
        if named.may_be_temperature and plausible and _LIQUID[0] < np.nanmedian(kelvin) < _LIQUID[1]:
            table.thermometers[name] = kelvin
            celsius = scale.to_si(np.array([low, high])) - ZERO_CELSIUS
            outdoors = celsius[0] < 3 and celsius[1] < 40
            table.outdoors.update([name] if outdoors else [])
            as_a_meter = (high > 2.5 * low) + (celsius.mean() < 20) if name in table.unknown else 0
            table.unlike[name] = 1.5 * outdoors + 0.7 * as_a_meter
        if high > 0 and (unit or (low > -0.05 * high and not _is_named_as_no_meter(named))):
            _enter_meter(table, name, means, total=False)


def _is_named_as_no_meter(name: Name) -> bool:
    pipe = name.says("in", "out", "supply", "return", "vent", "condensate") and not name.says("flow")
    return (pipe or name.says("temperature", "level", "dose", "running")) and not name.says("rate", "power")


def _enter_meter(table: Table, name: str, values: Array, total: bool) -> None:
    named = table.names[name]
    if unit := table.stated.get(name):
        possible = {each: {unit: 0.0} for each in _MEASURES.get(RATES.get(unit.quantity, unit.quantity), ())}
    else:
        heat, liquid = named.says("power", "energy"), named.says("flow", "rate", "volume")
        measures = ("flow", "duty") if heat == liquid else ("duty",) if heat else ("flow",)
        usual = _TOTALS if total else _RATES
        possible = {
            each: {units.unit(symbol): unusual for symbol, unusual in usual[each].items()}
            for each in (("steam",) if named.says("steam") and not heat else measures)
        }
    if possible:
        table.meters[name] = Meter(values, possible, total)


def _only_rises(values: Array) -> bool:
    steps = np.diff(values)
    return bool(np.count_nonzero(steps > 0) > 10 + 20 * np.count_nonzero(steps < 0))


def _means(seconds: Array, values: Array, edges: Array) -> Array:
    """A value stands through the longer silences that are usual for its tag, as in a log of changes."""
    steps, count = np.searchsorted(edges, seconds, side="right") - 1, len(edges) - 1
    with np.errstate(invalid="ignore"):
        means = np.bincount(steps, values, count) / np.bincount(steps, minlength=count)
    last = np.maximum(np.searchsorted(seconds, edges[1:]) - 1, 0)
    stands = np.percentile(np.diff(seconds), 99) if len(seconds) > 1 else 0.0
    held = (seconds[last] < edges[1:]) & (edges[:-1] - seconds[last] < stands)
    return np.where(np.isnan(means) & held, values[last], means)


def _rates(seconds: Array, totals: Array, edges: Array) -> Array:
    with np.errstate(invalid="ignore", divide="ignore"):
        steps = increments(seconds, totals)
    known = np.isfinite(steps) & (np.diff(seconds, prepend=seconds[0]) < 1.5 * DAY)
    passed, elapsed = (
        np.diff(np.interp(edges, seconds, np.cumsum(np.where(known, each, 0.0))))
        for each in (steps, np.diff(seconds, prepend=seconds[0]))
    )
    return np.asarray(passed / np.where(elapsed > 0, elapsed, np.nan))
