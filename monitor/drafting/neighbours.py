"""Small sets of signals that may be one unit's, so that a file of many units is searched a few signals at a time."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.drafting.labels import grouped
from monitor.drafting.table import Table
from monitor.physics import Array

# A unit has four thermometers, and a few more are allowed for those that only look like its own.
_MOST = {"thermometers": 8, "meters": 5, "pressures": 4, "switches": 2}
_MOST_COMPARED = 600
_FEWEST_TIMES = 10  # To see which signals move together.
_SAME_LABEL, _SAME_LOOP = 1.0, 0.15


def is_small(table: Table, spare: int = 0) -> bool:
    return bool((_sorts(table, list(table.columns)).sum(axis=1) - spare <= list(_MOST.values())).all())


def _sorts(table: Table, names: list[str]) -> Array:
    """A row for each sort. A signal that may be a thermometer counts only as that."""
    sorts = np.array([[name in getattr(table, sort) for name in names] for sort in _MOST], dtype=bool)
    sorts[1] &= ~sorts[0]
    return sorts


def parts_to_search(table: Table) -> list[Table]:
    """Among many present values, any balance closes by chance. Then only tags that are named alike are tried."""
    if is_small(table) or len(next(iter(table.columns.values()))) >= _FEWEST_TIMES:
        return [table]
    groups = grouped({n: table.names[n].label or _loop(table, n) for n in table.columns if n not in table.unknown})
    return [part for key, names in sorted(groups.items()) if key and is_small(part := table.only(names))]


def _loop(table: Table, name: str) -> str:
    """AI201 and AI203 may be of one loop, though they are no codes."""
    return table.names[name].loop or (match[1] if (match := re.search(r"(\d+)\d\d", name)) else "")


def neighbourhoods(table: Table) -> Iterator[Table]:
    if is_small(table, spare=2):  # One search of them all then takes no longer than several of a few.
        yield table
        return
    groups = table.by_label(list(table.columns))
    unlabelled = groups.pop("", [])
    if len(table.columns) > _MOST_COMPARED and len(groups) > 1:
        for names in groups.values():
            yield from neighbourhoods(table.only({*names, *unlabelled[:_MOST_COMPARED]}))
        return
    names = list(table.columns)
    affinity, covered = _affinity(table, names), set[int]()
    for seed in sorted(range(len(names)), key=lambda each: names[each] not in table.meters):
        if seed not in covered and (names[seed] in table.meters or names[seed] in table.thermometers):
            members = _grown(table, names, affinity, seed)
            covered.update(members[:4])
            yield table.only({names[each] for each in members})


def _affinity(table: Table, names: list[str]) -> Array:
    """Partial correlations, which leave out what the weather does to all units alike, and likeness of names."""
    values = np.array(list(table.columns.values()))
    partial = sum(_partial_correlations(each) for each in (values, np.diff(values)))
    labels = np.array([table.names[name].label for name in names])
    loops = np.array([_loop(table, name) for name in names])
    alike = (weight * ((each == each[:, None]) & (each != "")) for weight, each in
             ((_SAME_LABEL, labels), (_SAME_LOOP, loops)))  # fmt: skip
    return np.asarray(partial + sum(alike))


def _partial_correlations(values: Array) -> Array:
    """Of ranks, so that spikes count for little."""
    if values.shape[1] < _FEWEST_TIMES:
        return np.zeros((len(values), len(values)))
    ranks = np.nan_to_num(pd.DataFrame(values.T).rank(pct=True).to_numpy() - 0.5)
    ranks = (ranks - ranks.mean(axis=0)) / (ranks.std(axis=0) + 1e-9)
    precision = np.linalg.inv(ranks.T @ ranks / len(ranks) + 1e-3 * np.eye(len(values)))
    scale = np.sqrt(np.diag(precision))
    return np.asarray(np.abs(precision) / scale / scale[:, None])


def _grown(table: Table, names: list[str], affinity: Array, seed: int) -> list[int]:
    """From the seed, by taking in the signal that is most closely tied to the first few, up to the limit."""
    sorts = _sorts(table, names)
    members, most = [seed], np.array(list(_MOST.values()))
    while True:
        full = sorts[:, members].sum(axis=1) >= most
        ties = np.where(sorts[full].any(axis=0), -1.0, (affinity[members[:6]] ** 2).sum(axis=0))
        ties[members] = -1.0
        if ties.max() < 0:
            return members
        members.append(int(ties.argmax()))
