"""Heat meters with no other side in sight: a supply, a return, and a flow or a duty."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations, product

import numpy as np

from monitor.drafting.by_name import FLOWS
from monitor.drafting.candidates import CLOSES, loaded_times
from monitor.drafting.draft import Draft
from monitor.drafting.fits import logarithm, median, scatter
from monitor.drafting.table import Table
from monitor.drafting.unstated_units import settle_units
from monitor.units import ZERO_CELSIUS

_COOLEST_SUPPLY, _LEAST_COOLING = ZERO_CELSIUS + 35, 3.0
_MOST_TRIALS = 2000  # Among more, some balance closes by chance.
_METERS = {"flow": FLOWS, "duty": ("power", "energy")}


def plain_substations(table: Table, free: Sequence[str]) -> list[Draft]:
    """Labels with just two thermometers, which the search for exchangers would pair with those of other labels."""
    if any(table.names[name].side == "cold" or table.names[name].part for name in free):
        return []
    pipes = {label: len(_on_pipes(table, names)) for label, names in table.by_label(free).items()}
    paired = [name for name in free if table.names[name].label and pipes[table.names[name].label] == 2]
    # Two pairs may be the sides of one exchanger.
    return list(substations(table, paired, alone=not pipes.get("") and sum(each == 2 for each in pipes.values()) > 2))


def substations(table: Table, free: Sequence[str], alone: bool) -> Iterator[Draft]:
    """If they are `alone` in a file, pairs of thermometers with a meter need neither names nor a balance."""
    groups = table.by_label(free).values()
    alone = alone and all(len(_on_pipes(table, names)) in (0, 2) for names in groups)
    for names in groups:
        draft = _balanced(table, names) or _named(table, names) or (_only_pair(table, names) if alone else None)
        while draft:
            yield draft
            names = [name for name in names if name not in draft.sensors.values()]
            # The totals of a meter whose rates are taken would roughly fit other thermometers too.
            draft = _balanced(table, names, strictly=True)


def _on_pipes(table: Table, names: Sequence[str]) -> list[str]:
    words = ((name, table.names[name]) for name in names if name not in table.outdoors)
    liquid = (name for name, named in words if not (named.part or named.is_stray or named.kind in ("boiler", "pump")))
    return [n for n in liquid if n in table.thermometers or (n not in table.columns and _says_pipe(table, n))]


def _says_pipe(table: Table, name: str) -> str | None:
    named = table.names[name]
    is_so = named.quantity == "temperature" and named.side != "cold" and not named.says("difference")
    return {"in": "supply", "out": "return", None: None}[named.end("hot")] if is_so else None


def _meters(table: Table, names: Sequence[str], role: str) -> list[str]:
    """The best named first, and a rate before its total."""
    found = []
    for name in (each for each in names if not table.names[each].part and table.names[each].side != "cold"):
        named, meter = table.names[name], table.meters.get(name)
        if role in meter.units if meter else named.quantity in _METERS[role] and not named.is_stray:
            found.append((name in table.unknown, bool(meter and meter.total), name))
    return [name for *_, name in sorted(found)]


def _cools(table: Table, supply: str, back: str, meter: str) -> bool:
    """Without readings there is nothing against it."""
    if not {supply, back} <= table.thermometers.keys() or meter not in table.meters:
        return True
    times = loaded_times(table, meter, None)
    hot, cooled = table.thermometers[supply][times], table.thermometers[back][times]
    return bool(len(times) and median(hot)[0] > _COOLEST_SUPPLY and median(hot - cooled)[0] > _LEAST_COOLING)


def _balanced(table: Table, names: Sequence[str], strictly: bool = False) -> Draft | None:
    """The duty is the flow times the cooling."""
    pipes = [name for name in _on_pipes(table, names) if name in table.thermometers]
    flows, duties = ([name for name in _meters(table, names, role) if name in table.meters] for role in _METERS)
    if len(pipes) ** 2 * len(flows) * len(duties) > _MOST_TRIALS:
        return None
    found = []
    for flow, duty, (supply, back) in product(flows, duties, permutations(pipes, 2)):
        if len({flow, duty, supply, back}) < 4 or not _cools(table, supply, back, flow):
            continue
        times, meters = loaded_times(table, flow, None), (table.meters[flow], table.meters[duty])
        heat = logarithm(meters[1].values[times] / meters[0].values[times])
        left = float(scatter(heat - logarithm((table.thermometers[supply] - table.thermometers[back])[times])))
        if left < 3 * CLOSES:
            draft = Draft("substation", unconfirmed=not table.unknown.isdisjoint((supply, back)))
            for role, tag in {"supply": supply, "return": back, "flow": flow, "duty": duty}.items():
                draft.add(role, tag, "the heat balance closes this way")
            settle_units(table, trial := replace(draft, units={}))
            apart = min(np.inf if trial.imbalance is None else trial.imbalance, 2 * CLOSES)
            equal = apart < 2 * CLOSES and {flow, duty} <= table.stated.keys()
            if left < 0.6 * scatter(heat) or (equal and (left < CLOSES / 2 or not strictly)):
                found.append((left + apart + 0.01 * sum(each.total for each in meters), draft))
    return min(found, key=lambda each: each[0])[1] if found else None


def _named(table: Table, names: Sequence[str]) -> Draft | None:
    pipes = _on_pipes(table, names)
    supplies, backs = ([name for name in pipes if _says_pipe(table, name) == end] for end in ("supply", "return"))
    if len(supplies) == len(backs) == 1 and table.names[backs[0]].says("return"):
        return _with_meters(table, names, supplies[0], backs[0], "its name")
    return None


def _only_pair(table: Table, names: Sequence[str]) -> Draft | None:
    pipes = [name for name in _on_pipes(table, names) if name in table.thermometers]
    if len(pipes) != 2 or any(table.names[name].says("in", "out", "cold", "secondary") for name in pipes):
        return None
    back, supply = sorted(pipes, key=lambda name: float(np.nanmedian(table.thermometers[name])))
    draft = _with_meters(table, names, supply, back, "the supply is the warmer")
    return draft and replace(draft, unconfirmed=True)


def _with_meters(table: Table, names: Sequence[str], supply: str, back: str, reason: str) -> Draft | None:
    draft = Draft("substation")
    draft.add("supply", supply, reason)
    draft.add("return", back, reason)
    usable = [name for name in names if name not in (supply, back) and _cools(table, supply, back, name)]
    for role in _METERS:
        if meters := [name for name in _meters(table, usable, role) if name not in table.unknown]:
            totals = {name for name, each in table.meters.items() if each.total}
            rivals = [name for name in meters[1:] if (name in totals) == (meters[0] in totals)]
            draft.add_named(role, [meters[0], *rivals], "its unit" if meters[0] in table.stated else "its name")
            usable.remove(meters[0])
    if len(draft.sensors) == 2 and (meters := _meters(table, usable, "duty")):
        draft.add("duty", meters[0], "", "nothing says that it measures heat")
    return draft if len(draft.sensors) > 2 else None


def add_outdoor(table: Table, drafts: Sequence[Draft], free: Sequence[str]) -> None:
    """Each substation takes the thermometer of its own label, or else one that has none."""
    named = [name for name in free if table.names[name].says("outdoor") and not table.names[name].says("other")]
    found = [name for name in named if table.names[name].quantity == "temperature"]
    groups = table.by_label(found or [name for name in free if name in table.outdoors and name not in table.unknown])
    for draft in (each for each in drafts if each.kind == "substation"):
        if own := groups.get(table.names[draft.sensors["supply"]].label) or groups.get(""):
            draft.add_named("outdoor", own, "its name" if found else "it is as cold as the weather")
