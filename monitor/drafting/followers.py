"""The thermometers and gauges that follow a unit's steam or its flows: its vent, drain and pressure drops."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from monitor.drafting.by_name import named_role
from monitor.drafting.candidates import MEASURES
from monitor.drafting.draft import Draft, Work
from monitor.drafting.fits import THERMOMETER_ERROR, logarithm, median, scatter, within_periods
from monitor.drafting.table import Table
from monitor.physics import Array
from monitor.units import ZERO_CELSIUS

_FRICTION = np.array([1.7, 1.85, 2.0])  # The powers of the flow in a pressure drop.
_MOST_SUBCOOLING, _MOST_THROTTLING = 10.0, 100.0  # K.
_OPEN_VENT = ZERO_CELSIUS + 92, ZERO_CELSIUS + 102
_IN_SHELL = ("saturation_temperature", "vent_temperature", "condensate_temperature")  # Each cooler than the last.
Running = Sequence[tuple[Draft, Work]]


def _is_anothers(table: Table, draft: Draft, name: str) -> bool:
    return not table.labels([name]) <= table.labels(draft.sensors.values())


def add_shell_thermometers(table: Table, heaters: Running, free: Sequence[str]) -> None:
    """Each goes to the heater whose steam it follows most closely. Those with a telling name are left to that."""
    near: dict[int, list[tuple[float, str]]] = defaultdict(list)
    for name in (each for each in free if each in table.thermometers and not table.names[each].side):
        fits = []
        for number, (draft, work) in enumerate(heaters):
            gap = work.temperatures.hot_in[0] - table.thermometers[name][work.times]
            follows = -THERMOMETER_ERROR < median(gap)[0] < _MOST_SUBCOOLING and scatter(gap) < 2 * THERMOMETER_ERROR
            if follows and not _is_anothers(table, draft, name):
                fits.append((float(scatter(within_periods(gap))), number, float(median(gap)[0])))
        for _, number, below in sorted(fits)[:1]:
            near[number].append((below, name))
    for number, followers in near.items():
        draft = heaters[number][0]
        named = {name: named_role(table, name, steam=True) for _, name in sorted(followers)}
        unnamed = [name for name, role in named.items() if not role]
        roles = [role for role in _IN_SHELL if role not in draft.sensors and role not in named.values()]
        subcooled = len(unnamed) == 1 and max(followers)[0] > THERMOMETER_ERROR
        for name, role in zip(unnamed, roles[-1:] if subcooled else roles[-max(len(unnamed), 2) :], strict=False):
            draft.add(role, name, "it follows the steam", "a vent and a drain read much alike")


def add_open_vent(table: Table, heaters: Running, free: Sequence[str]) -> None:
    """A vent that blows to the air does not follow the steam, so only a file's one heater can be given it."""
    if len(heaters) != 1 or "vent_temperature" in heaters[0][0].sensors:
        return
    [(draft, work)], (low, high) = heaters, _OPEN_VENT
    for name in (each for each in free if each in table.thermometers and not table.names[each].side):
        values = table.thermometers[name][work.times]
        steady = low < median(values)[0] < high and scatter(values) < THERMOMETER_ERROR
        if steady and median(work.temperatures.hot_in[0])[0] > high and not named_role(table, name, steam=True):
            draft.add("vent_temperature", name, "", "its only sign is that it stays near 100 °C, as an open vent does")
            return


def add_supply_gauges(table: Table, heaters: Running, free: Sequence[str]) -> None:
    """Where a thermometer stood for the steam: a gauge that shows hotter steam, as one before the valve does."""
    possible = ((name, *each) for name in free if name in table.pressures for each in table.boiling(name).items())
    gauges = [(n, unit, t) for n, unit, t in possible if unit == table.stated.get(n) or table.names[n].says("steam")]
    for draft, work in heaters:
        for name, unit, boiling in gauges:
            above = median(boiling[work.times] - work.temperatures.hot_in[0])[0]
            if "steam_pressure" in draft.sensors or _is_anothers(table, draft, name):
                continue
            if 0 < above < _MOST_THROTTLING:
                draft.add("steam_pressure", name, "its steam is hotter than the shell")
                draft.units[name] = unit
                tag = draft.sensors.get("saturation_temperature")
                if tag and not table.names[tag].part and "condensate_temperature" not in draft.sensors:
                    del draft.sensors["saturation_temperature"]
                    draft.add("condensate_temperature", tag, "it follows the load, as the shell does behind a valve")


def add_pressure_drops(table: Table, running: Running, free: Sequence[str]) -> None:
    """A pressure drop goes as nearly the square of its side's flow."""
    fits, flows = [], [_flows(table, draft, work) for draft, work in running]
    for name in (each for each in free if each in table.pressures and each in table.stated):
        named = table.names[name]
        if table.stated[name].reference or named.says("in", "out", "supply", "return"):
            continue
        for number, (draft, work) in enumerate(running):
            drop = logarithm(table.pressures[name][work.times])
            for side, flow in flows[number].items():
                left = float(scatter(within_periods(drop - _FRICTION[:, None] * flow)).min())
                follows = left < min(0.1, 0.8 * float(scatter(within_periods(drop))))
                if follows and named.agreement(f"{side}_dp") >= 0 and not _is_anothers(table, draft, name):
                    fits.append((left, name, number, f"{side}_dp"))
    for _, name, number, role in sorted(fits):
        if role not in running[number][0].sensors and all(name not in each.sensors.values() for each, _ in running):
            running[number][0].add(role, name, "it goes as the square of the flow")


def _flows(table: Table, draft: Draft, work: Work) -> dict[str, Array]:
    """The logarithm of each liquid's flow in any unit, as metered or as the heat balance gives it."""
    tags = {role: tag for role, tag in draft.sensors.items() if role in MEASURES and tag in table.meters}
    metered = {role: logarithm(table.meters[tag].values[work.times]) for role, tag in tags.items()}
    if not metered:
        return {}
    role, values = next(iter(metered.items()))
    duty = values + work.temperatures.heat_per_unit(role)[0]
    sides = [side for side in ("hot", "cold") if f"{side}_in" in draft.sensors]
    return {s: metered.get(f"{s}_flow", duty - work.temperatures.heat_per_unit(f"{s}_flow")[0]) for s in sides}
