"""One asset of the plant file as it takes shape, and its temperatures while it is at work."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from monitor.drafting.candidates import MEASURES, Times, loaded_times
from monitor.drafting.fits import Temperatures
from monitor.drafting.layouts import ENDS
from monitor.drafting.table import Table
from monitor.units import ZERO_CELSIUS, Unit

SHELL = ("steam_pressure", "saturation_temperature", "condensate_temperature")
"""What may show the temperature of steam, the surest first."""


@dataclass
class Draft:
    kind: str
    sensors: dict[str, str] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    """By role."""
    caveats: dict[str, str] = field(default_factory=dict)
    """By role: what the readings leave open."""
    units: dict[str, Unit] = field(default_factory=dict)
    """By tag, for those that do not state theirs in full."""
    imbalance: float | None = None
    """The widest gap between two measures of the duty, as a share."""
    duty: float | None = None
    """W, the usual one."""
    unconfirmed: bool = False
    """Whether neither the names nor the readings show that these signals are one unit."""
    question: str = ""
    """What is open about its kind."""

    def add(self, role: str, tag: str, reason: str, caveat: str = "") -> None:
        self.sensors[role], self.reasons[role] = tag, reason
        if caveat:
            self.caveats[role] = caveat

    def add_named(self, role: str, tags: Sequence[str], reason: str = "its name alone", caveat: str = "") -> None:
        self.add(role, tags[0], reason, caveat or (f"{tags[1]} may be it too" if tags[1:] else ""))


@dataclass(frozen=True)
class Work:
    times: Times
    temperatures: Temperatures


def at_work(table: Table, draft: Draft) -> Work | None:
    sensors = draft.sensors
    meter = next((sensors[role] for role in MEASURES if sensors.get(role) in table.meters), None)
    switch = sensors.get("running") if sensors.get("running") in table.switches else None
    values = {role: table.thermometers[tag] for role, tag in sensors.items() if tag in table.thermometers}
    kind = draft.kind
    if kind == "substation" and values.keys() >= {"supply", "return"}:
        # Its heat goes to something colder that is not measured, much as a reboiler's does.
        sink = np.full_like(values["supply"], ZERO_CELSIUS)
        kind, values = "reboiler", dict(zip(ENDS, (values["supply"], values["return"], sink, sink), strict=True))
    gauge = sensors.get("steam_pressure", "")
    if gauge in table.pressures and draft.units.get(gauge) in (boiling := table.boiling(gauge)):
        values["steam_pressure"] = boiling[draft.units[gauge]]
    if shell := [values[role] for role in SHELL if role in values]:
        values |= dict.fromkeys(ENDS[2:] if draft.kind == "reboiler" else ENDS[:2], shell[0])
    if not values.keys() >= {"hot_in", "cold_in"}:
        return None
    times = loaded_times(table.only(sensors.values()), meter, switch)
    hot_in, hot_out, cold_in, cold_out = (values.get(role, values["hot_in"] * np.nan)[None, times] for role in ENDS)
    return Work(times, Temperatures(hot_in, hot_out, cold_in, cold_out, kind)) if len(times) else None
