"""The units in a table, with the reason or the caveat for each role."""

from collections.abc import Callable, Sequence

import numpy as np

from monitor.drafting.by_name import add_by_name, from_names, machines
from monitor.drafting.candidates import MEASURES, Candidate, agreement
from monitor.drafting.choosing import WELL_SHOWN, Choice, choose
from monitor.drafting.draft import Draft, at_work
from monitor.drafting.fits import median
from monitor.drafting.followers import add_open_vent, add_pressure_drops, add_shell_thermometers, add_supply_gauges
from monitor.drafting.layouts import ENDS, HOTTEST_CONDENSER
from monitor.drafting.neighbours import parts_to_search
from monitor.drafting.substations import add_outdoor, plain_substations, substations
from monitor.drafting.table import Table
from monitor.drafting.unstated_units import settle_units


def draft_units(table: Table, progress: Callable[[float], None] = lambda share: None) -> list[Draft]:
    with np.errstate(all="ignore"):
        drafts = _main_instruments(table, progress)
        surfaces = [draft for draft in drafts if draft.kind not in ("substation", "boiler", "pump")]
        running = [(draft, state) for draft in surfaces if (state := at_work(table, draft))]
        heaters = [(draft, work) for draft, work in running if draft.kind == "steam_heater"]
        add_shell_thermometers(table, heaters, _free(table, drafts))
        add_open_vent(table, heaters, _free(table, drafts))
        add_supply_gauges(table, heaters, _free(table, drafts))
        add_pressure_drops(table, running, _free(table, drafts))
        add_outdoor(table, drafts, _free(table, drafts))
        for draft in surfaces:
            add_by_name(table, draft, _free(table, drafts), alone=len(drafts) == 1)
        for draft in drafts:
            settle_units(table, draft)
        for draft, work in heaters:
            if median(work.temperatures.hot_in[0])[0] < HOTTEST_CONDENSER:
                draft.kind = "condenser"
    order = list(table.names)
    return sorted(drafts, key=lambda draft: sorted(map(order.index, draft.sensors.values())))


def _main_instruments(table: Table, progress: Callable[[float], None]) -> list[Draft]:
    """The surer ways of finding a unit have the first pick of the tags."""
    drafts = list(machines(table))
    drafts += plain_substations(table, _free(table, drafts))
    searched = [choose(part, progress) for part in parts_to_search(table.only(set(_free(table, drafts))))]
    choices = [choice for shown, _ in searched for choice in shown]
    last_resort = searched[0][1] if len(searched) == 1 else None
    sure = [_begun(table, each) for each in choices if not _may_be_a_heat_meter(each.candidate)]
    ambiguous = [_begun(table, each) for each in choices if _may_be_a_heat_meter(each.candidate)]
    found = table.labels(tag for each in sure for role, tag in each.sensors.items() if role.endswith("_out"))
    unread = [name for name in _free(table, drafts + sure + ambiguous) if table.names[name].label not in found]
    drafts += sure + from_names(table, unread, alone=not (drafts or choices))
    alone = not drafts and not any("steam_pressure" in each.sensors for each in ambiguous)
    metered = list(substations(table, _free(table, drafts), alone))
    for draft in ambiguous:
        tags = set(draft.sensors.values())
        if rival := next((each for each in metered if tags & {*each.sensors.values()}), None):
            if others := sorted((tags - {*rival.sensors.values()}) & table.thermometers.keys()):
                rival.question = f"is its other side measured? {' and '.join(others)} could be, but the fit is poor."
        else:
            drafts.append(draft)
    return drafts + metered or ([_begun(table, last_resort)] if last_resort else [])


def _may_be_a_heat_meter(candidate: Candidate) -> bool:
    """One side's own balance closes whatever is taken for the other side."""
    both_sides = len(candidate.sensors.keys() & {"hot_flow", "cold_flow", "steam_flow"}) > 1
    return candidate.score - candidate.balance < WELL_SHOWN and not both_sides


def _free(table: Table, drafts: Sequence[Draft]) -> list[str]:
    used = {tag for draft in drafts for tag in draft.sensors.values()}
    taken = table.labels(tag for each in drafts if each.kind in ("boiler", "pump") for tag in each.sensors.values())
    return [name for name, named in table.names.items() if name not in used and named.label not in taken]


def _begun(table: Table, choice: Choice) -> Draft:
    best = choice.candidate
    draft = Draft(best.kind, units=dict(best.units), unconfirmed=choice.unconfirmed)
    for role, tag in best.sensors.items():
        caveat = choice.rivals.get(role) or "its name says otherwise" * (agreement(table, best.sensors, role) < 0)
        draft.add(role, tag, _reason(table, best, role), caveat)
    return draft


def _reason(table: Table, candidate: Candidate, role: str) -> str:
    if role == "running":
        shown = "the readings fit while it is on"
    elif role in ("hot_in", "cold_in"):
        shown = f"it is the {'hottest' if role == 'hot_in' else 'coldest'}"
    elif len(MEASURES.keys() & candidate.sensors.keys()) > 1 and set(ENDS[2:]) <= candidate.sensors.keys():
        shown = "the heat balance closes best this way"
    else:
        shown = "the temperatures allow it" if np.isnan(candidate.scatter) else "the heat transfer fits best this way"
    return f"its name, and {shown}" if agreement(table, candidate.sensors, role) > 0 else shown
