"""Which of the allowed windows to take, and what that and other days cost."""

from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.deposit.timeline import HORIZON
from monitor.analysis.forecast.dates import Cycle, estimate
from monitor.display import plural
from monitor.physics import Array, Mask
from monitor.results.forecast import CleaningOption, WindowChoice
from monitor.results.sentences import Quantity, sentence

_SEASON, _ROUNDING = 91, 1e-6  # Days.


def fitting(open_days: Mask, downtime: float) -> Mask:
    """The days on which a cleaning of so many days can begin, and still end while the window is open.

    >>> fitting(np.array([False, True, True, True, False]), 1.5).tolist()
    [False, True, True, False, False]
    """
    needed = max(int(np.ceil(downtime - _ROUNDING)), 1)
    so_far = np.cumsum(np.r_[0, open_days, np.zeros(needed - 1)])
    return np.asarray(so_far[needed:] - so_far[:-needed] == needed)


def extra_cost(cycle: Cycle, planned: int, columns: int | NDArray[np.intp]) -> Array:
    """For each path, what the cycle costs more if it ends in these columns than in the planned one."""
    mean = cycle.mean_cost if cycle.priced else (cycle.terms.cost or 0.0) / cycle.length[None]
    return np.asarray((mean[:, columns].T - mean[:, planned]).T * cycle.length[columns])


def _openings(cycle: Cycle) -> NDArray[np.intp]:
    """For each column, the window in which a cleaning can begin then, or -1."""
    timeline, columns = cycle.timeline, np.arange(cycle.paths.shape[1])
    day, opening = cycle.first + columns, np.full(len(columns), -1)
    for number, (start, end) in enumerate(cycle.terms.windows):
        opening[(day >= timeline.day(start)) & (day <= timeline.day(end)) & (columns >= cycle.now)] = number
    return np.where(fitting(opening >= 0, cycle.terms.downtime), opening, -1)


def choose_window(cycle: Cycle, due: datetime) -> WindowChoice | None:
    """The cheapest allowed day that keeps within the limits, or with no cost the last such day.

    The downtime must end within the window. If every window comes too late, the first. None if none is left.
    """
    timeline, opening = cycle.timeline, _openings(cycle)
    allowed = np.flatnonzero(opening >= 0)
    if not len(allowed):
        return None
    in_time = allowed[allowed <= np.quantile(cycle.first_limit, 0.5, method="inverted_cdf")]
    costed = "least_cost" in cycle.columns
    if not len(in_time):
        chosen = allowed[0]
    else:
        chosen = in_time[cycle.mean_cost[:, in_time].mean(0).argmin()] if costed else in_time[-1]
    best = max(cycle.column(due), cycle.now)
    waiting = estimate(cycle.lost[:, max(chosen, best)] - cycle.lost[:, best]) if cycle.priced else None
    extra = estimate(extra_cost(cycle, best, int(chosen))) if costed else None
    limited = any(limit.binding for limit in cycle.terms.limits)
    chance = float(np.mean(cycle.first_limit < chosen)) if limited else None
    (start, end), date = cycle.terms.windows[opening[chosen]], timeline.time(cycle.first + int(chosen))

    words = "Take the window from {start} to {end}, and clean on {day}."
    if chosen > best:
        words += f" That means waiting {plural(chosen - best, 'day')}"
        words += ", and loses {waiting_cost} to fouling." if waiting else "."
    elif chosen < best:
        why = "would cost more" if costed and in_time[-1] > best else "comes too late"
        words += f" That is {plural(best - chosen, 'day')} early, because the next window {why}."
    if extra and chosen != best:
        words += " The whole cycle costs {extra_cost} more than with a free choice of day."
    if chance and chance >= 0.05:
        words += f" The chance that a limit is passed by then is {chance * 100:.0f} %."
    lost, more = (Quantity("money", each.value if each else None) for each in (waiting, extra))
    return WindowChoice(
        start=start, end=end, date=date, waiting_cost=waiting, extra_cost=extra, chance_past_limit=chance,
        explanation=sentence(words, start=start, end=end, day=date, waiting_cost=lost, extra_cost=more),
    )  # fmt: skip


def cleaning_options(cycle: Cycle, advised: datetime) -> list[CleaningOption]:
    """Today, the advised day, and a season after it: the first allowed day from then on, if there are windows."""
    now, planned = cycle.now, max(cycle.column(advised), cycle.now)
    ahead = np.flatnonzero(_openings(cycle)[planned + _SEASON :] >= 0)
    later = min(planned + _SEASON + int(ahead[0] if len(ahead) else 0), cycle.paths.shape[1] - 1)
    table, coming = cycle.losses, cycle.paths[:, now : later + 1]
    heat = table.daily("heat", coming, cycle.first + now) if table and "heat" in table.weekly else None
    limited, costed = any(limit.binding for limit in cycle.terms.limits), "least_cost" in cycle.columns
    return [
        CleaningOption(
            name=name,
            date=cycle.timeline.time(cycle.first + day),
            lost_heat=None if heat is None else estimate(heat[:, : day - now].sum(1)),
            lost_money=estimate(cycle.lost[:, day] - cycle.lost[:, now]) if cycle.priced else None,
            cost_per_day=estimate(cycle.mean_cost[:, day]) if costed else None,
            extra_cost=estimate(extra_cost(cycle, planned, day)) if costed else None,
            chance_past_limit=np.mean(cycle.first_limit < day) if limited and day <= now + HORIZON else None,
        )
        for day, name in sorted({later: "later", now: "now", planned: "advised"}.items())
    ]
