"""Roles that words alone give: where the readings have nothing to say, and of boilers and pumps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from monitor.drafting.candidates import MEASURES
from monitor.drafting.draft import SHELL, Draft
from monitor.drafting.labels import grouped
from monitor.drafting.layouts import ENDS
from monitor.drafting.names import Name
from monitor.drafting.table import Table

FLOWS = ("mass_flow", "volume_flow", "mass", "volume")


def named_role(table: Table, name: str, steam: bool) -> str | None:
    """The one role that a name and a unit leave. Beside steam, the only liquid is the cold one."""
    named = table.names[name]
    side = named.side or ("cold" if steam else None)
    if named.is_stray or (steam and side == "hot" and not named.part):
        return None
    if name in table.switches:
        return "running" if named.says("running") else None
    match named.quantity:
        case "temperature" if not named.says("difference"):
            if named.part:
                return f"{named.part.replace('steam', 'saturation')}_temperature" if steam else None
            return f"{side}_{end}" if side and (end := named.end(side)) else None
        case "pressure" if named.says("difference"):
            return side and f"{side}_dp"
        case "pressure" if steam and named.part == "steam":
            return "steam_pressure"
        case "mass_flow" | "mass" if steam and named.part == "steam":
            return "steam_flow"
        case "mass_flow" | "mass" | "volume_flow" | "volume" if not named.part and not named.says("dose"):
            return side and f"{side}_flow"
        case "power" | "energy" if named.says("power", "energy"):
            return "duty"
        case "length" | "fraction" if steam and named.says("level"):
            return "level"
        case "density" if named.says("dose"):
            return "dose"
    return None


def _by_role(table: Table, names: Sequence[str], steam: bool) -> dict[str, list[str]]:
    return grouped({name: role for name in names if (role := named_role(table, name, steam))})


def add_by_name(table: Table, draft: Draft, free: Sequence[str], alone: bool) -> None:
    """To a unit that the readings show. A tag with no label can only be given to a unit that is `alone`."""
    labels = table.labels(draft.sensors.values()) | ({""} if alone else set())
    own = [name for name in free if table.names[name].label in labels] if draft.kind != "reboiler" else []
    for role, names in _by_role(table, own, draft.kind != "exchanger").items():
        # The search has tried each meter, and this one did not close the balance. A clear name still counts.
        tried = role in MEASURES and names[0] in table.meters
        if role not in draft.sensors and (not tried or table.names[names[0]].agreement(role) >= 1):
            draft.add_named(role, names, "its name", "it does not close the heat balance" * tried)


def from_names(table: Table, free: Sequence[str], alone: bool) -> list[Draft]:
    """Units that their names make up, for when there are no readings of them at work."""
    groups = table.by_label([name for name in free if table.names[name].kind != "boiler"])
    common = groups.pop("", [])
    labelled = [draft for names in groups.values() for draft in _of_names(table, names, common)]
    return labelled or _of_names(table, free if alone else common, [])


def _of_names(table: Table, own: Sequence[str], common: Sequence[str]) -> list[Draft]:
    for kind in ("exchanger", "steam_heater"):
        found, shared = (_by_role(table, names, kind != "exchanger") for names in (own, common))
        roles = found | {role: names for role, names in shared.items() if role not in found}
        ends = len(roles.keys() & {*ENDS})
        whole = ends > 2 if kind == "exchanger" else ends == 2 and not roles.keys().isdisjoint(SHELL)
        if whole and not found.keys().isdisjoint(ENDS):
            draft = Draft(kind)
            for role, names in roles.items():
                draft.add_named(role, names)
            return [draft]
    return []


def machines(table: Table) -> Iterator[Draft]:
    """Boilers and pumps. Only words tell a stack from any other hot pipe."""
    own = [name for name, named in table.names.items() if not named.says("other", "outdoor", "running")]
    for names in table.by_label(name for name in own if table.names[name].kind in ("", "boiler", "pump")).values():
        words, kinds = [table.names[name] for name in names], {table.names[name].kind for name in names}
        boiler = _drafted(table, "boiler", names, _boiler_role, ("water_in", "water_out"))
        if any(each.part == "steam" and (each.label or each.kind) for each in words):
            boiler.question = "it makes steam, so give the boiling temperature, as in fixed: {water_out: 180 degC}."
            boiler.sensors = {role: tag for role, tag in boiler.sensors.items() if not role.startswith("water")}
        # With no word for a boiler, two thermometers in one flue are an economiser's, and an exhaust may be a fan's.
        fired = any(each.says("flue", "oxygen", "firing", "fuel") > each.says("exhaust") for each in words)
        fired &= len(boiler.sensors) > 1 and "flue_temperature" not in boiler.caveats
        if "flue_temperature" in boiler.sensors and ("boiler" in kinds or fired):
            yield boiler
            names = [name for name in names if name not in boiler.sensors.values()]
        pump = _drafted(table, "pump", names, _pump_role, ("suction_pressure", "discharge_pressure"))
        gauges = pump.sensors.keys() >= {"suction_pressure", "discharge_pressure"}
        named = all(each.label or each.kind for each in words) and "pump" in kinds
        shown = gauges and not pump.caveats and any(each.says("suction", "speed") for each in words)
        if "flow" in pump.sensors and ((gauges or "dp" in pump.sensors) if named else shown):
            yield replace(pump, unconfirmed=not named)


def _drafted(table: Table, kind: str, names: Sequence[str], role: Callable[[Name], str], pair: Sequence[str]) -> Draft:
    """Where the words leave two tags as `either` of a pair of roles, the one that reads higher is the second."""
    draft, found = Draft(kind), grouped({name: each for name in names if (each := role(table.names[name]))})
    either = sorted(found.pop("either", []), key=lambda name: table.usual.get(name, 0.0))
    for each, tags in found.items():
        draft.add_named(each, tags)
    missing = [each for each in pair if each not in found]
    if len(either) == len(missing) and table.usual.keys() >= {*either} and table.names[names[0]].label:
        for each, tag in zip(missing, either, strict=True):
            draft.add(each, tag, "its name, and the outlet reads higher", "" if either[1:] else "no word says so")
    return draft


def _boiler_role(named: Name) -> str:
    exchangers = named.says("primary", "secondary") and not named.kind
    if exchangers or named.says("difference", "electric", "speed") or named.part or named.kind == "pump":
        return ""
    if named.quantity == "fraction":
        return "oxygen" if named.says("oxygen") else "firing" if named.says("firing", "power") else ""
    if named.quantity == "temperature" and named.says("flue", "air"):
        return "flue_temperature" if not named.says("air") else "air_temperature" * (not named.says("flue"))
    if named.quantity == "temperature" and not named.says("fuel", "firing"):
        return f"water_{end}" if (end := named.end("cold")) else "either" * bool(named.unit or named.senses)
    if named.quantity in FLOWS and not named.says("flue", "air", "dose"):
        return "fuel_flow" if named.says("fuel", "firing") else "water_flow"
    return ""


def _pump_role(named: Name) -> str:
    if named.quantity == "pressure":
        suction, discharge = named.says("suction", "in"), named.says("discharge", "out")
        ends = "either" if suction == discharge else "suction_pressure" if suction else "discharge_pressure"
        return "dp" if named.says("difference") else ends
    if named.quantity == "frequency" or (named.quantity == "fraction" and named.says("speed")):
        return "speed"
    if named.quantity == "temperature" and named.label and named.says("water", "suction", "discharge", "in", "out"):
        return "" if named.says("electric") else "temperature"
    return "power" if named.quantity in ("power", "energy") else "flow" if named.quantity in FLOWS else ""
