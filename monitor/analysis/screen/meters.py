"""What is wrong with the way a meter counts: a scale that changes, and numbers that could mean either."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from monitor.analysis.causes import Contradiction
from monitor.analysis.context import Readings
from monitor.analysis.statistics.robust import median, or_zero
from monitor.physics import Array
from monitor.plant_schema.instruments import Role

_ROWS_COMPARED = 24  # To each side of a jump.
_NEAR_A_DECADE = 0.12  # The load may move by a third meanwhile.
_CALM = 40.0  # Times an instrument's accuracy: 8 K, or 40 %. A true tenfold flow moves something by far more.


def miscounted(
    hours: Readings, roles: Mapping[str, Role], balances: Sequence[Contradiction]
) -> Iterator[Contradiction]:
    """`balances` are what the unit's other instruments have against its readings."""
    for role, each in hours.context.sensors.items():
        if each.total:
            ambiguous = hours[f"{role}.ambiguous"]
            summary = "It cannot be told whether {tags} is a running total or the amount in each interval."
            action = "Write 'logged: totals' or 'logged: amounts' under its tag."
            yield Contradiction(summary, (role,), ambiguous > 0, ambiguous == 0, action, 3, spoils=False)
        elif not roles[role].is_meter or roles[role].bursts or roles[role].may_rest:
            continue
        jumps = or_zero(hours[f"{role}.rescaled"]) if each.total else _decades(hours, role)
        if (scales := _scales(jumps, hours[f"{role}.max"])).any():
            yield _rescaled(role, scales, [other for other in balances if role in other.roles and other.present.any()])


def _decades(hours: Readings, role: str) -> Array:
    """Where a rate leapt by a power of ten from one steady hour to the next while nothing else did, its logarithm."""
    rows, found = np.flatnonzero(hours[role] > 0), np.zeros(len(hours.times))
    steps = np.diff(np.log10(hours[role][rows]))
    leaps = np.flatnonzero(np.abs(steps) > 0.5)
    # A meter that goes between its load and the noise around its zero leaps again within a day.
    gaps = np.diff(leaps, prepend=-1, append=np.inf)
    for place in leaps[np.minimum(gaps[:-1], gaps[1:]) > _ROWS_COMPARED]:
        if abs(steps[place] - np.round(steps[place])) > _NEAR_A_DECADE:
            continue
        pair = rows[place : place + 2]
        others = (other for other in hours.context.sensors if other != role and other in hours.context.measuring)
        moves = [np.ptp(hours[e][pair]) / hours.context.instruments[e].accuracy.at(hours[e][pair[0]]) for e in others]
        if np.isfinite(moves).sum() > 1 and np.nanmax(moves) < _CALM:
            found[pair[1]] = np.round(steps[place]) * np.log(10)
    return found


def _rescaled(role: str, scales: Array, balances: Sequence[Contradiction]) -> Contradiction:
    """The scale on which the balances close is right. With no balance, it is that with which the record began."""
    against = np.sum([0 * scales, *(1.0 * each.present - each.absent for each in balances)], axis=0)
    right = min(dict.fromkeys(scales), key=lambda scale: against[scales == scale].sum() > 0)
    wrong = scales != right
    summary = (
        f"{{tags}} has changed its scale, and counts {np.exp(scales[wrong][-1] - right):.4g} times what it should."
    )
    action = (
        "Compare {tags} with the meter's display, and correct the gateway. If the present scale is to stay, "
        "give the tag that unit, and leave out the time before the change."
    )
    return Contradiction(summary, (role,), wrong, ~wrong, action, 3, spoils=False)


def _scales(jumps: Array, rate: Array) -> Array:
    """The logarithm of each hour's scale over the first. A new meter makes the total jump too, but not its rate."""
    if not len(rows := np.flatnonzero(np.abs(jumps) > 1)):
        return np.zeros(len(jumps))
    edges, confirmed = np.r_[-1, rows, len(jumps)], np.zeros(len(jumps))
    for earlier, row, later in zip(edges, rows, edges[2:], strict=False):
        before, after = rate[earlier + 1 : row][-_ROWS_COMPARED:], rate[row + 1 : later][:_ROWS_COMPARED]
        change = np.log(median(after[after > 0]) / median(before[before > 0]))
        if not abs(change - jumps[row]) > abs(jumps[row]) / 2:
            confirmed[row] = jumps[row]
    return np.round(np.cumsum(confirmed), 6)


def counting_notes(hours: Readings) -> Iterator[str]:
    for role, each in hours.context.sensors.items():
        if each.total and each.logged != "amounts" and (hours[f"{role}.amounts"][-1:] > 0).any():
            yield f"{each.tag} rises and falls, so it is read as the amount in each interval, not as a total."
