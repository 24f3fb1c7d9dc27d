"""The plant file's text. Each guess says what it rests on, and what cannot be known is asked for."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import numpy as np

from monitor.display import Display, printable
from monitor.drafting.candidates import CLOSES, MEASURES
from monitor.drafting.choosing import SHARED
from monitor.drafting.draft import Draft
from monitor.drafting.layouts import ENDS
from monitor.drafting.signals import Found, Signal
from monitor.drafting.table import MOST_UNKNOWN, Table
from monitor.plant.environment import escaped
from monitor.plant.flow_style import flow_style
from monitor.units import Unit

CHECK = "CHECK"
"""Marks what the user has to settle."""
_WIDTH, _REMARKS_AT = 118, 44
_PREFIXES = {"exchanger": "HX", "steam_heater": "SH", "condenser": "COND", "reboiler": "RB",
             "substation": "SUB", "boiler": "B", "pump": "P"}  # fmt: skip
_DESIGNS = {
    "exchanger": "hot_in: 110 degC, hot_out: 70 degC, cold_in: 58 degC, cold_out: 85 degC",
    "steam_heater": "saturation_temperature: 135 degC, cold_in: 60 degC, cold_out: 95 degC",
    "condenser": "saturation_temperature: 35 degC, cold_in: 20 degC, cold_out: 30 degC",
    "reboiler": "hot_in: 200 degC, hot_out: 170 degC, saturation_temperature: 150 degC",
}
_ORDER = ("steam_pressure", "saturation_temperature", *ENDS, "supply", "return", *MEASURES, "flue_temperature")
_KINDS = {
    "substation": "guess: a heat meter, with no readings of a second side",
    "boiler": f"{CHECK}: it is taken to burn natural gas",
}
_QUESTIONS = {
    "substation": {
        "target_cooling: 45 K": "By how much should it cool the network's water?",
        "flow_price: 0.2 /m3": "What does it cost to circulate that water?",
    },
    "pump": {
        "rated_speed: 2950 rpm": "At which speed was its curve measured?",
        "curve: [{flow: 60 m3/h, head: 50 m}, {flow: 170 m3/h, head: 43 m, efficiency: 79 %}]": "What is its curve?",
    },
    "boiler": {
        "fuel: natural_gas": "What does it burn?",
        "design: {duty: 2 MW, flue_temperature: 195 degC}": "What does its datasheet say, at full fire?",
        "cleaning: {history: [2025-06-01], cost: 3000}": "When was it cleaned, and what does a cleaning cost?",
    },
}


def plant_file(found: Found, table: Table, drafts: Sequence[Draft], site: Mapping[str, str], command: str) -> str:
    """`site` holds what is known of the `plant` section, and `command` is the one to run next."""
    assets = dict(zip(_asset_names(table, drafts), drafts, strict=True))
    lines = [
        "# A draft by `monitor init`. Save it as plant.yaml, and it runs as it is:",
        f"#     {printable(command)}",
        "# Every role is a guess, so compare them with your drawing.",
        f"# The word {CHECK} marks what the readings and the names could not settle.",
        "",
        *_site(site),
    ]
    if found.sources:
        lines += ["", "sources:", *(f"  {flow_style(n)}: {flow_style(each)}" for n, each in found.sources.items())]
    lines += ["", "tags:", *_tags(found.signals, table, assets), "", "assets:"]
    asked = set[str]()
    for name, draft in assets.items():
        lines += [*_asset(name, draft), *_questions(draft, in_full=draft.kind not in asked), ""]
        asked.add(draft.kind)
    return "\n".join(lines if assets else [*lines, *_no_asset()]).rstrip() + "\n"


def _remarked(line: str, remark: str) -> str:
    return f"{line:{_REMARKS_AT - 2}}  # {printable(remark)}"


def _comment(text: str, indent: int) -> list[str]:
    start = f"{' ' * indent}# "
    return textwrap.wrap(printable(text), _WIDTH, initial_indent=start, subsequent_indent=start)


def _site(site: Mapping[str, str]) -> Iterator[str]:
    yield from ("plant:", f"  name: {flow_style(escaped(site['name']))}")
    if "timezone" in site:
        yield f"  timezone: {flow_style(site['timezone'])}"
    else:
        yield _remarked("  timezone: UTC", "In which zone are the plant's clocks? Write it as Europe/Berlin.")
    yield _remarked("  # heat_price: 40 /MWh", "What is heat worth? With a price, losses are given in money.")
    yield "  # currency: EUR"


def _asset_names(table: Table, drafts: Sequence[Draft]) -> Iterator[str]:
    """The label of the tags that it shares with no other unit, or else a number."""
    loops = {each.loop for each in table.names.values() if each.loop.isdigit()}
    own = (table.labels(tag for role, tag in each.sensors.items() if role not in SHARED) - loops for each in drafts)
    names = [min(labels) if len(labels) == 1 else "" for labels in own]
    for name, draft in zip(names.copy(), drafts, strict=True):
        if not name or names.count(name) > 1:
            names.append(name := next(new for n in count(1) if (new := f"{_PREFIXES[draft.kind]}-{n:02}") not in names))
        yield name


def _tags(signals: Mapping[str, Signal], table: Table, assets: Mapping[str, Draft]) -> Iterator[str]:
    guessed = {tag: (unit, draft) for draft in assets.values() for tag, unit in draft.units.items()}
    used = {tag for draft in assets.values() for tag in draft.sensors.values()}
    for name, signal in signals.items():
        if name in guessed:
            unit, draft = guessed[name]
            yield _remarked(_tag(name, signal, unit.symbol), f"{_range(signal)} {_why_unit(name, unit, draft, table)}")
        elif name in used:
            yield _remarked(_tag(name, signal, signal.unit), _range(signal))
    if others := [name for name in signals if name not in used]:
        yield "  # No role was found for these. To use one that has no unit, give its unit and take the # away."
    if len(table.unknown) > MOST_UNKNOWN:
        yield from _comment(
            f"{CHECK}: too many have neither a unit nor a telling name to try them all. Put the units into the "
            "headings, as in 'TT101 [degC]', or export fewer columns.",
            2,
        )
    for name in others:
        line = _tag(name, signals[name], signals[name].unit or "?")
        yield _remarked(line if signals[name].unit else f"  # {line.lstrip()}", _range(signals[name]))


def _tag(name: str, signal: Signal, unit: str | None) -> str:
    keys = {"unit": unit, **signal.keys, **({"description": signal.about} if signal.about else {})}
    keys |= {key: escaped(str(keys[key])) for key in ("column", "description") if keys.get(key)}
    if isinstance(where := keys.get("where"), dict):
        keys["where"] = {key: escaped(str(value)) for key, value in where.items()}
    return f"  {flow_style(name)}: {flow_style(keys)}"


def _range(signal: Signal) -> str:
    if not len(measured := signal.measured):
        return "Reads only a code for no value." if len(signal.readings) else "No readings."
    low, high = (np.format_float_positional(each, 3, fractional=False, trim="-")
                 for each in np.percentile(measured, [2, 98]))  # fmt: skip
    return f"Reads {low}." if low == high else f"Reads {low} to {high}."


def _why_unit(name: str, unit: Unit, draft: Draft, table: Table) -> str:
    if unit.reference:
        known = "gauge or absolute" if name in table.stated else "its unit"
        return f"{CHECK}: nothing states {known}. Is it {unit.symbol}?"
    if unit.quantity == "temperature" or name in table.switches:
        return "The unit is a guess."
    if draft.imbalance is not None and draft.imbalance < 2 * CLOSES and name in table.meters:
        return f"{CHECK}: the unit is a guess, with which the heat balance closes."
    return f"{CHECK}: the unit is a guess. What is it?"


def _asset(name: str, draft: Draft) -> Iterator[str]:
    yield f"  {flow_style(name)}:"
    if draft.unconfirmed:
        yield from _comment(f"{CHECK}: the readings allow this unit, but do not prove that these tags are one.", 4)
    yield from _comment(draft.question and f"{CHECK}: {draft.question}", 4)
    kind = f"    kind: {draft.kind}"
    yield _remarked(kind, _KINDS[draft.kind]) if draft.kind in _KINDS else kind
    if "condensate_temperature" in draft.sensors and draft.sensors.keys().isdisjoint(_ORDER[:2]):
        yield _remarked("    steam_gauge: before_valve", "guess: only the condensate shows the shell's temperature")
    yield "    sensors:"
    for role in sorted(draft.sensors, key=lambda role: _ORDER.index(role) if role in _ORDER else len(_ORDER)):
        caveat = draft.caveats.get(role)
        remark = f"{CHECK}: a guess, but {caveat}" if caveat else f"guess: {draft.reasons[role]}"
        yield _remarked(f"      {role}: {flow_style(escaped(draft.sensors[role]))}", remark)
    if draft.duty:
        yield from _comment(f"With these roles and units, the usual duty is {Display().value(draft.duty, 'power')}.", 4)
    if draft.imbalance is not None and draft.imbalance < 2 * CLOSES:
        yield from _comment(f"The heat balance closes to {max(100 * draft.imbalance, 1):.0f} %.", 4)
    elif draft.imbalance is not None:
        causes = "Is a meter's unit wrong, is one liquid not water, or does a meter serve another circuit too?"
        yield from _comment(f"{CHECK}: the meters' duties differ by a factor of {1 + draft.imbalance:.3g}. {causes}", 4)
    if draft.kind not in ("boiler", "pump") and MEASURES.keys().isdisjoint(draft.sensors):
        side = "hot" if draft.kind == "reboiler" else "cold"
        yield from _comment(f"{CHECK}: no meter of flow or heat was found, and fouling cannot be told without one. "
                            "If a flow never changes, give it here.", 4)  # fmt: skip
        yield f"    # fixed: {{{side}_flow: 40 t/h}}"


def _questions(draft: Draft, in_full: bool) -> Iterator[str]:
    """The values are examples. The reasons are given once for each kind."""
    liquid = "cold" if draft.kind in ("steam_heater", "condenser") else "hot"
    asked = _QUESTIONS.get(draft.kind) or {
        "area: 50 m2": "What is its area? It turns lost performance into a fouling resistance.",
        f"{liquid}_fluid: propylene glycol 30 %": "Is a liquid not water?",
        "clean_reference: {from: 2025-01-01, to: 2025-01-15}": "When was it clean? By default, in its first weeks.",
        f"design: {{duty: 2 MW, {_DESIGNS[draft.kind]}}}": "What does its datasheet say?",
        "cleaning: {history: [2025-06-01], cost: 3000}": "When was it cleaned, and what does a cleaning cost?",
    }
    if not in_full:
        yield "    # Give the rest as for the first of its kind above."
        return
    yield "    # No readings can tell the rest. The values below are examples: put in your own, and take the # away."
    for line, question in asked.items():
        yield from (f"    # {question}", f"    # {line}")


def _no_asset() -> Iterator[str]:
    yield from _comment(
        f"{CHECK}: no unit was found. An exchanger needs three or four temperatures, a steam heater its steam and two, "
        "and a substation two and a meter, from a time when it was at work. A server's list tells more with an export "
        "beside it. A boiler needs words for its stack, and a pump for its flow and head. Or say which tag is which, "
        "as in this example. Towers and the other kinds are always written by hand.",
        2,
    )
    yield "  # HX-01: {kind: exchanger, sensors: {hot_in: T1, hot_out: T2, cold_in: T3, cold_out: T4, cold_flow: F1}}"
