"""The network study's answer, figures and tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf, nan
from typing import NamedTuple

import numpy as np

from monitor.display import plural
from monitor.physics import Array
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, joined, sentence
from monitor.studies.network.bound import PROVEN, least_utilities
from monitor.studies.network.grid import Named, exchangers, grid
from monitor.studies.network.problem import Existing
from monitor.studies.network.setting import Setting
from monitor.studies.network.sizing import Network
from monitor.studies.pinch import STREAM_COLUMNS, basis_of, recovery_warning, stream_row
from monitor.studies.result import Row, StudyResult, Table, figure, quoted, table

_TRIFLE = 1e-3  # Of today's cost.
_TOTALS = {
    "yearly_cost": ("Cost a year", "money"),
    "exchanger_cost": ("For exchangers", "money"),
    "utility_cost": ("For utilities", "money"),
    "heating": ("Heating", "power"),
    "cooling": ("Cooling", "power"),
    "recovery": ("Recovery", "power"),
    "area": ("Area to buy", "area"),
    "investment": ("Investment", "money"),
    "saving": ("Saving a year", "money"),
    "payback": ("Payback, years", "number"),
}
_NAMES = {"exchanger": ("Exchanger", "text"), "hot": ("Hot", "text"), "cold": ("Cold", "text")}
_EXCHANGER_COLUMNS = _NAMES | {
    "state": ("State", "text"),
    "duty": ("Duty", "power"),
    "hot_in": ("Hot in", "temperature"),
    "hot_out": ("Hot out", "temperature"),
    "cold_in": ("Cold in", "temperature"),
    "cold_out": ("Cold out", "temperature"),
    "hot_share": ("Of hot flow", "fraction"),
    "cold_share": ("Of cold flow", "fraction"),
    "type": ("Type", "text"),
    "area": ("Area to buy", "area"),
    "cost": ("Cost a year", "money"),
}
_TODAY_COLUMNS = _NAMES | {
    "duty": ("Duty", "power"),
    "area": ("Area", "area"),
    "conductance": ("UA", "conductance"),
    "clean_conductance": ("UA when clean", "conductance"),
    "cleaning_saving": ("Saving a year if kept clean", "money"),
}
_UTILITY_COLUMNS = {"utility": ("Utility", "text"), "duty": ("Duty", "power"), "cost": ("Cost a year", "money")}


class Pair(NamedTuple):
    planned: Network
    today: Network | None


@dataclass(frozen=True)
class Findings:
    networks: list[Network]
    """From the cheapest."""
    today: Network | None
    draws: list[Pair]
    """The cheapest, for other values that the instruments allow."""
    bound: float | None
    cleaning_savings: dict[int, float]
    assumed: tuple[Existing, ...]
    """The heaters and coolers that nobody listed."""
    tried: int
    ended: bool
    """Whether the search ended by itself."""


def report(setting: Setting, found: Findings) -> StudyResult:
    best, annuity = found.networks[0], setting.inputs.annuity
    each = [_totals(pair, annuity) for pair in (Pair(best, found.today), *found.draws)]
    totals = {key: np.array([draw.get(key, nan) for draw in each]) for key in each[0]}
    titles = [f"Network {rank}" for rank in range(1, len(found.networks) + 1)]
    rows: list[Row] = [
        {"network": str(rank), **_totals(Pair(network, found.today), annuity), "bought": str(len(network.purchases))}
        for rank, network in enumerate(found.networks, 1)
    ]
    if found.today:
        rows.append({"network": "Today", **_totals(Pair(found.today, None), annuity)})
    columns = {"network": ("Network", "text"), "bought": ("Units to buy", "text"), **_TOTALS}
    streams = ({**stream_row(flow), "film": film} for flow, film in zip(setting.flows, setting.films, strict=True))
    basis, origin = basis_of([*setting.units, *setting.placed_units], setting.plant_data)
    return StudyResult(
        title="Retrofit of the exchanger network" if found.today else "Exchanger network",
        basis=basis,
        start=origin,
        answer=[*(_changes if found.today else _design)(setting, found, totals), _proof(found)],
        figures=list(_figures(found, totals)),
        tables=[
            table("networks", "The cheapest networks found", columns, rows),
            *(_exchangers(network, rank) for rank, network in enumerate(found.networks, 1)),
            table("utilities", "Utilities of network 1", _UTILITY_COLUMNS, _utility_rows(best)),
            *([_today(found.today, found.cleaning_savings)] if found.today else []),
            table("streams", "Streams", STREAM_COLUMNS | {"film": ("Film", "coefficient")}, streams),
        ],
        plots=list(map(grid, found.networks, titles)),
        notes=[*setting.notes, *_notes(setting, found)],
    )


def _area(network: Network, unit: Named) -> float:
    match = unit.match
    return network.problem.price(match.hot, match.cold, network.purchases[match], match.existing)[1]


def _totals(pair: Pair, annuity: float) -> dict[str, float]:
    (network, today), problem = pair, pair.planned.problem
    totals = {
        "yearly_cost": network.cost,
        "exchanger_cost": network.exchanger_cost,
        "utility_cost": network.utility_cost,
        "heating": network.utility(hot=True),
        "cooling": network.utility(hot=False),
        "recovery": sum(
            duty for match, duty in network.duties.items() if not problem.uses_utility(match.hot, match.cold)
        ),
        "area": sum(_area(network, unit) for unit in exchangers(network) if unit.match.bought),
    }
    if today and network.purchases:
        totals["investment"] = network.exchanger_cost / annuity
        if not today.unserved:
            saving = totals["saving"] = today.utility_cost - network.utility_cost
            totals["payback"] = totals["investment"] / saving if saving > 0 else nan
    return totals


def _figures(found: Findings, totals: dict[str, Array]) -> Iterator[Figure]:
    yield from (figure(key, *_TOTALS[key], draws) for key, draws in totals.items() if np.isfinite(draws[0]))
    if found.bound is not None:
        yield figure("lower_bound", "Lower bound of the cost", "money", found.bound)


def _gaps(totals: dict[str, Array]) -> dict[str, Quantity]:
    return {key: quoted(_TOTALS[key][1], draws) for key, draws in totals.items()}


def _design(setting: Setting, found: Findings, totals: dict[str, Array]) -> Iterator[str]:
    best, gaps, recovered = found.networks[0], _gaps(totals), setting.inputs.recovered
    yield sentence(
        "The cheapest network found costs {yearly_cost} a year. It has {count}, and needs {heating} of heating and "
        "{cooling} of cooling.",
        count=plural(len(best.duties), "exchanger"),
        **gaps,
    )
    yield sentence(
        "It recovers {recovery}{today}. The pinch target for heating is {least}.",
        today="" if recovered is None else sentence(", against {today} today", today=Quantity("power", recovered)),
        least=Quantity("power", least_utilities(best.problem, best.problem.approach)[0]),
        **gaps,
    )


def _purchase(network: Network, unit: Named) -> str:
    hot, cold = (network.problem.streams[place].name for place in unit.match.streams)
    words = "enlarge {unit} by {area}" if unit.match.enlarged else "add {unit}, of {area}, from {hot} to {cold}"
    return sentence(words, unit=unit.name, area=Quantity("area", _area(network, unit)), hot=hot, cold=cold)


def _changes(setting: Setting, found: Findings, totals: dict[str, Array]) -> Iterator[str]:
    best, today, gaps = found.networks[0], found.today, _gaps(totals)
    assert today
    streams, existing = best.problem.streams, best.problem.existing
    if short := [
        sentence("{stream} {left}", stream=streams[place].name, left=Quantity("power", left))
        for place, left in today.unserved.items()
    ]:
        yield sentence(
            "Today's exchangers leave {short} short of the target, so no saving can be told.",
            short=joined(short, " and "),
        )
    steps = [_purchase(best, unit) for unit in exchangers(best) if unit.match.bought]
    if not steps:
        yield sentence("No change was found that pays for itself. Today's utilities cost {yearly_cost} a year.", **gaps)
    else:
        idle = {match.existing for match in today.duties} - {match.existing for match in best.duties}
        steps += [f"bypass {existing[index].name}" for index in sorted(idle)]
        yield sentence("The best change found is to {steps}.", steps=joined(steps, "; "))
        if "saving" in totals and totals["saving"][0] > 0:
            words = "It costs {investment}, and saves {saving} a year in utilities. Years to pay it back: {payback}."
            caveat = " At the low end of its band it would never pay." * bool((totals["saving"] <= 0).any())
            yield sentence(words, **gaps) + caveat
        else:
            yield sentence("It costs {investment}.", **gaps)
    for index, saving in sorted(found.cleaning_savings.items(), key=lambda each: -each[1])[:1]:
        if saving > _TRIFLE * today.cost:
            yield sentence(
                "With nothing bought, keeping {unit} clean would save {saving} a year.",
                unit=existing[index].name,
                saving=Quantity("money", saving),
            )


def _proven(found: Findings) -> bool:
    return found.bound is not None and found.bound >= (1 - PROVEN) * found.networks[0].cost


def _proof(found: Findings) -> str:
    cost = found.networks[0].cost
    if found.bound is None:
        return "The optimum is not proven, and the time was too short to tell how far off it could be."
    if _proven(found):
        return sentence(
            "The optimum is proven: no network is cheaper by more than {gap}.", gap=Quantity("fraction", PROVEN)
        )
    return sentence(
        "The optimum is not proven, but no network can cost less than {least} a year, which is {gap} less.",
        least=Quantity("money", found.bound),
        gap=Quantity("fraction", 1 - found.bound / cost),
    )


def _exchangers(network: Network, rank: int) -> Table:
    problem, rows = network.problem, []
    for unit in exchangers(network):
        match, row = unit.match, dict[str, float | str | None]()
        for place, side in enumerate(("hot", "cold")):
            share = float(network.fractions[place, unit.index])
            row[side], row[f"{side}_share"] = problem.streams[match.streams[place]].name, share if share < 1 else None
            row[f"{side}_in"], row[f"{side}_out"] = (
                network.inlets[place, unit.index],
                network.outlets[place, unit.index],
            )
        if match.bought:
            row["cost"], row["area"], law = problem.price(
                match.hot, match.cold, network.purchases[match], match.existing
            )
            row["type"] = law.name or None
        state = unit.state if problem.existing else None
        rows.append({"exchanger": unit.name, "state": state, "duty": network.duties[match], **row})
    return table(f"network_{rank}", f"Exchangers of network {rank}", _EXCHANGER_COLUMNS, rows)


def _utility_rows(network: Network) -> Iterator[Row]:
    for stream, duty in zip(network.problem.streams, network.served, strict=True):
        if stream.utility:
            yield {"utility": stream.name, "duty": duty, "cost": duty * stream.price}


def _today(today: Network, savings: dict[int, float]) -> Table:
    streams, duties = today.problem.streams, {match.existing: duty for match, duty in today.duties.items()}
    rows = (
        {
            "exchanger": unit.name,
            "hot": streams[unit.hot].name,
            "cold": streams[unit.cold].name,
            "duty": duties.get(index, 0.0),
            "area": unit.area,
            "conductance": unit.conductance if unit.conductance < inf else None,
            "clean_conductance": unit.clean_conductance,
            "cleaning_saving": savings.get(index),
        }
        for index, unit in enumerate(today.problem.existing)
    )
    return table("today", "Today's exchangers", _TODAY_COLUMNS, rows)


def _notes(setting: Setting, found: Findings) -> Iterator[str]:
    if _proven(found):
        yield f"The search tried {plural(found.tried, 'network')}."
    elif found.ended:
        yield f"The search tried {plural(found.tried, 'network')}, and ended when it had long found nothing cheaper."
    else:
        yield (
            f"The search tried {plural(found.tried, 'network')}, and ended at its time limit. "
            "A longer one may find a cheaper."
        )
    if len(found.networks) > 1:
        yield "Networks that buy exchangers for the same pairs of streams count as one."
    if found.today:
        yield from recovery_warning(setting.units, setting.uses, setting.plant_data)
    if setting.units:
        yield "An asset's streams keep their present temperatures and flows for the whole running time."
    if any(unit.day for unit in (*setting.units, *setting.placed_units)):
        yield (
            "The bands come from sizing network 1 again for other values that the instruments allow."
            if found.draws
            else "There are no bands: network 1 could not be sized for other values that the instruments allow."
        )
    if found.assumed:
        yield f"These are taken to be there, and large enough: {'; '.join(unit.name for unit in found.assumed)}."
    if found.today:
        yield sentence(
            "Today's exchangers stay in their order and as fouled as they are, and any may be partly bypassed. "
            "Added area costs as much as a new unit. A year's cost is {annuity} of the investment.",
            annuity=Quantity("fraction", setting.inputs.annuity),
        )
    yield "New exchangers are in counterflow. Piping, pressure drops and control are not costed."
