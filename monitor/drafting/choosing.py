"""The units that best explain the signals, and for each role the signal that would do nearly as well."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, repeat

from monitor.drafting.candidates import MEASURES, Candidate, agreement, candidates
from monitor.drafting.layouts import ENDS
from monitor.drafting.neighbours import is_small, neighbourhoods
from monitor.drafting.table import Table

WELL_SHOWN = 0.6
"""The score from which the evidence speaks for a unit."""
_CLOSE = 0.35  # A rival whose score is within this is not ruled out.
_TO_SHARE = 0.7  # With some signals given, it takes fewer lucky ones to make a second unit.
_POOR_FIT, _FEW_THERMOMETERS = 0.05, 7
_LESS_SURE = 0.7  # Of the best score. Such a unit waits until the signals that are left have been grouped anew.
SHARED = ("hot_in", "cold_in", "hot_flow", "cold_flow", "steam_pressure", "saturation_temperature")


@dataclass(frozen=True)
class Choice:
    candidate: Candidate
    rivals: dict[str, str]
    """For an unsure role: the other role that its tag may have, or else the other tag that may play it."""
    unconfirmed: bool


def choose(table: Table, progress: Callable[[float], None]) -> tuple[list[Choice], Choice | None]:
    """The units that the evidence shows; and if there is none in a small file, the one that is least unlikely."""
    chosen, pool, found = list[Candidate](), list[Candidate](), list[Candidate]()
    for sparse in chain([is_small(table)], repeat(True)):
        parts, before = list(neighbourhoods(table.only(table.columns.keys() - _tags(chosen)))), len(chosen)
        for number, part in enumerate(parts):
            progress(0 if chosen else number / len(parts))
            nearby = [each for each in candidates(part, sparse) if _has_grounds(table, each)]
            found, pool = found + nearby, pool + nearby
        while best := _next_unit(table, found, chosen):
            if parts[1:] and chosen[before:] and best.score < _LESS_SURE * chosen[before].score:
                break
            chosen.append(best)
            found = [each for each in found if _can_stand_beside(each, best)]
        if sparse and len(chosen) == before:
            break
    if not chosen and pool and len(table.thermometers) <= _FEW_THERMOMETERS and len(table.labels(table.columns)) < 2:
        return [], _with_rivals(table, max(pool, key=lambda each: each.score), [], pool)
    unpaired = _pair_outlets(chosen, pool)
    choices = [_with_rivals(table, each, chosen, pool) for each in chosen]
    for number, tag in unpaired.items():
        choices[number].rivals.setdefault("cold_out", f"{tag} fits too")
    return choices, None


def _has_grounds(table: Table, candidate: Candidate) -> bool:
    """Where U fits poorly and no balance closes, each thermometer needs a stated unit or a name that speaks for it."""
    bare = (role for role, tag in candidate.sensors.items() if role in ENDS and tag not in table.stated)
    poor = candidate.scatter > _POOR_FIT and not candidate.balance
    return math.isfinite(candidate.score) and (not poor or all(agreement(table, candidate.sensors, r) for r in bare))


def _next_unit(table: Table, found: Sequence[Candidate], chosen: Sequence[Candidate]) -> Candidate | None:
    """Of two thermometers on one main, each unit takes its own. Units are more often side by side than in series."""
    taken, roles = _tags(chosen), {pair for each in chosen for pair in each.sensors.items()}

    def merit(candidate: Candidate) -> float:
        shared = [pair for pair in candidate.sensors.items() if pair[1] in taken]
        return candidate.score - _CLOSE * sum(1 if pair in roles else 2 for pair in shared)

    return max((each for each in found if each.score > _least_score(table, each, taken)), key=merit, default=None)


def _least_score(table: Table, candidate: Candidate, taken: set[str]) -> float:
    """The more there is to choose from, the more fits by chance."""
    least = WELL_SHOWN * (len(table.thermometers) > _FEW_THERMOMETERS)
    metered = any(tag not in table.unknown for role, tag in candidate.sensors.items() if role in MEASURES)
    if (least or len(table.labels(candidate.sensors.values())) > 1) and (not metered or candidate.scatter > _POOR_FIT):
        least = 3 * WELL_SHOWN + candidate.balance * (not metered)
    if taken.isdisjoint(candidate.sensors.values()):
        return least
    outlets = {tag for role, tag in candidate.sensors.items() if role.endswith("_out")}
    if outlets <= taken or any(agreement(table, candidate.sensors, role) < 0 for role in candidate.sensors):
        return math.inf
    return max(least, _TO_SHARE * (1 if metered else 2))


def _pair_outlets(chosen: list[Candidate], pool: Sequence[Candidate]) -> dict[int, str]:
    """Units side by side may each have got the other's cold outlet. Corrects that, and gives those still unsure."""
    by_sensors = {frozenset(each.sensors.items()): each for each in sorted(pool, key=lambda each: each.score)}
    caveats: dict[int, str] = {}
    for first, second in combinations(range(len(chosen)), 2):
        pair = chosen[first], chosen[second]
        outlets = [each.sensors.get("cold_out", "") for each in pair]
        one, other = (
            by_sensors.get(frozenset((each.sensors | {"cold_out": tag}).items()))
            for each, tag in zip(pair, outlets[::-1], strict=True)
        )
        if one and other:
            better = one.score + other.score - pair[0].score - pair[1].score
            if better > 0:
                chosen[first], chosen[second], outlets = one, other, outlets[::-1]
            if abs(better) < 2 * _CLOSE:
                caveats |= {first: outlets[1], second: outlets[0]}
    return caveats


def _tags(units: Iterable[Candidate]) -> set[str]:
    return {tag for unit in units for tag in unit.sensors.values()}


def _can_stand_beside(one: Candidate, other: Candidate) -> bool:
    """Units in parallel share inlets and meters. In series, one's outlet is the other's inlet."""
    if one.sensors.get("cold_out") in other.followers or other.sensors.get("cold_out") in one.followers:
        return False
    theirs = {tag: role for role, tag in other.sensors.items()}
    shared = [(role, theirs[tag]) for role, tag in one.sensors.items() if tag in theirs]
    for ours, their in shared:
        in_series = {ours, their} in ({"hot_in", "hot_out"}, {"cold_in", "cold_out"})
        if not (in_series or (ours == their and ours in SHARED)):
            return False
    return sum(ours != their for ours, their in shared) <= 1 and all(
        {(f"{side}_in",) * 2, (f"{side}_in", f"{side}_out"), (f"{side}_out", f"{side}_in")} & {*shared}
        for side in ("hot", "cold")
        if (f"{side}_flow",) * 2 in shared
    )


def _with_rivals(table: Table, best: Candidate, chosen: Sequence[Candidate], pool: Sequence[Candidate]) -> Choice:
    roles, swapped, replaced = {tag: role for role, tag in best.sensors.items()}, dict[str, str](), dict[str, str]()
    others = [each for each in chosen if each is not best]
    # Where even the best fits poorly, or a thermometer may be none, a better score means less.
    blind = any(best.sensors.get(role) in table.unknown for role in ENDS)
    margin = _CLOSE * (3 if blind or best.scatter > _POOR_FIT else 1)
    close = (each for each in pool if each.score > best.score - margin and len(roles.keys() & _tags([each])) > 1)
    for rival in sorted(close, key=lambda each: -each.score):
        if all(_can_stand_beside(rival, each) for each in others):
            for role, tag in rival.sensors.items():
                if roles.get(tag, role) != role:
                    swapped.setdefault(roles[tag], f"it may be {role}")
                elif best.sensors.get(role, tag) != tag:
                    replaced.setdefault(role, f"{tag} fits too")
    shown = best.score >= WELL_SHOWN * (3 if len(table.thermometers) > _FEW_THERMOMETERS else 1)
    return Choice(best, replaced | swapped, blind or not shown)
