"""Instruments as the page shows them: the last value, and any warning about it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import compress

import numpy as np

from monitor.alerts.model import SENSOR_FAULT, Alert
from monitor.analysis.context import LEAD_IN_READINGS
from monitor.analysis.screen.codes import no_value
from monitor.analysis.screen.conversion import no_reading
from monitor.display import Display
from monitor.plant_schema.instruments import Instrument, Role
from monitor.results.findings import Finding
from monitor.service.api.responses import TagState
from monitor.service.api.tags import all_tags
from monitor.service.parts import Service
from monitor.store.database import StoreError
from monitor.store.reading_arrays import as_series
from monitor.units import Unit


@dataclass(frozen=True)
class Live:
    state: TagState | None
    """None for a fixed value that stands in for an instrument."""
    text: str
    warning: str = ""
    """In a word or two; empty if there is none."""
    why: str = ""
    """The reason for the warning, as a sentence."""
    remark: str = ""
    """What it is, if it is no plain reading."""


class LiveReadings(Mapping[str, Live]):
    """By tag, each worked out when it is asked for. The faults that last say which instruments are under suspicion."""

    def __init__(self, service: Service, faults: Iterable[Finding | Alert], chosen: Mapping[str, Unit]) -> None:
        self._service, self._chosen = service, chosen
        self._states = {state.tag: state for state in all_tags(service).tags}
        self._suspects = {tag: fault.summary for fault in faults if fault.cause == SENSOR_FAULT for tag in fault.tags}

    def __iter__(self) -> Iterator[str]:
        return iter(self._states)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, tag: str) -> Live:
        state = self._states[tag]
        return Live(state, _text(state.value, self._service.plant.tags[tag].unit, self._chosen), *self._warning(state))

    def suspect(self) -> set[str]:
        """Of all the tags. Those that are screened alike are screened in one array, which a large plant needs."""
        plant, alike, unsure = self._service.plant, defaultdict(list), set(self._suspects) & self._states.keys()
        for name, state in self._states.items():
            if state.time is None or state.quality != "good" or state.stale or state.problem:
                unsure.add(name)
            else:
                tag = plant.tags[name]
                alike[self._role(state), tag.unit, tag.valid, tag.scale, tag.offset].append(state)
        for (role, *_), states in alike.items():
            instrument = plant.tags[states[0].tag].instrument(states[0].tag).playing(role)
            values = np.full(2 * len(states), np.nan)  # With gaps, so that no value seems to follow from another.
            values[::2] = [state.value for state in states]
            unsure |= {state.tag for state in compress(states, no_reading(values, instrument, role, plant.site)[::2])}
        return {name for name in unsure if self._warning(self._states[name])[0]}

    def assets_of(self, tag: str) -> list[str]:
        return self._states[tag].assets

    def _role(self, state: TagState) -> Role:
        """In the tag's first asset."""
        plant = self._service.plant
        assets = (plant.assets[name] for name in state.assets[:1])
        roles = (asset.ranges()[role] for asset in assets for role, name in asset.sensors.items() if name == state.tag)
        return next(roles, None) or Role("value", (plant.tags[state.tag].unit.quantity,))

    def _warning(self, state: TagState) -> tuple[str, str]:
        if state.time is None:
            return "no reading", state.problem or "Nothing has been stored under this name."
        if state.quality != "good":
            return str(state.quality), state.problem or f"Its source marks the last value as {state.quality}."
        if state.stale or state.problem:
            return "stale", state.problem or "No newer reading has come."
        if reason := self._why_impossible(state):
            return "impossible", reason
        return ("suspect", self._suspects[state.tag]) if state.tag in self._suspects else ("", "")

    def _why_impossible(self, state: TagState) -> str:
        """By the rules with which the analysis screens the tag in its first asset."""
        plant, tag, role = self._service.plant, self._service.plant.tags[state.tag], self._role(state)
        instrument, values = tag.instrument(state.tag).playing(role), np.array([state.value], float)
        if not no_reading(values, instrument, role, plant.site)[-1]:
            return ""
        if tag.valid:
            return f"It is outside the tag's valid range of {tag.valid[0]:g} to {tag.valid[1]:g}."
        if not no_value(values, instrument, role)[-1]:
            return f"No {role.label} can be that."
        with suppress(StoreError):  # A true reading comes to such a number by small steps.
            past = self._service.folder.readings.array(state.tag, None, None, LEAD_IN_READINGS, newest=True)
            values = as_series(past).to_numpy(float) if len(past) else values
        coded = no_reading(values, instrument, role, plant.site)[-1]
        return "Controllers send this number when they have no value." if coded else ""


def by_role(
    instruments: Mapping[str, Instrument], live: Mapping[str, Live], chosen: Mapping[str, Unit]
) -> dict[str, Live]:
    return {
        role: replace(live[each.tag], remark="total" * each.total)
        if each.fixed is None
        else Live(None, _text(each.fixed, each.unit, chosen), remark="fixed")
        for role, each in instruments.items()
    }


def silent_assets(service: Service) -> dict[str, datetime]:
    """Those that had readings but have had none for long, each with the time of its last."""
    latest, now = service.folder.readings.latest(), service.now()
    heard = {name: [latest[tag].time for tag in tags if tag in latest] for name, tags in service.tags_of.items()}
    return {name: max(times) for name, times in heard.items() if times and now - max(times) > service.stale_after(name)}


def shown_unit(unit: Unit, chosen: Mapping[str, Unit]) -> Unit:
    """The tag's own, as on the instrument, unless the reader has chosen one. A gauge pressure stays one."""
    plain = chosen.get(unit.quantity) or replace(unit, symbol=unit.symbol.partition("(")[0])
    printed = Display({unit.quantity: plain}).unit(unit.quantity)
    return replace(printed, symbol=printed.symbol + (f"({unit.reference[0]})" if unit.reference else ""))


def _text(value: float | None, unit: Unit, chosen: Mapping[str, Unit]) -> str:
    shown = Display({unit.quantity: shown_unit(unit, chosen)})
    return shown.value(None if value is None else unit.to_si(value), unit.quantity)
