"""Faults that one quantity shows by itself, by lying past a bound."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.analysis.causes import Limit
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.episodes import Episode, lasting
from monitor.analysis.statistics.robust import running_median
from monitor.physics import Array
from monitor.results.estimates import Z90

_OUTLASTS = pd.Timedelta(days=3)  # A fault that goes on for this long after another has a cause of its own.


def excess(limit: Limit, reconciled: Reconciled) -> Array:
    return (reconciled.measured[limit.quantity] - limit.bound) * (1 if limit.side == "above" else -1)


def passed_limits(reconciled: Reconciled) -> list[tuple[Limit, Episode]]:
    """A limit counts as passed when the quantity's whole band is past it."""
    found: list[tuple[Limit, Episode]] = []
    for limit in reconciled.kind.limits(reconciled.context):
        past = excess(limit, reconciled)
        judged = np.isfinite(past)
        present = (past > Z90 * reconciled.errors.get(limit.quantity, 0.0))[judged]
        if present.sum() < 2:
            continue
        # A symptom that must fill most of a span is not kept alive by a peak of load now and then.
        usual = running_median(past[judged], 7, centred=True) if 2 * limit.hours >= limit.within else past[judged]
        slack = 0.0 if limit.ends_at is None else abs(limit.bound - limit.ends_at)
        others = [episode for other, episode in found if other.cause in limit.unless]
        episodes = lasting(reconciled.times[judged], present, usual < -slack, limit.hours, limit.within)
        found += [(limit, each) for each in episodes if not _explained(each, others)]
    return found


def _explained(episode: Episode, others: Sequence[Episode]) -> bool:
    return any(
        other.meets(episode)
        and (other.end is None or (episode.end is not None and episode.end <= other.end + _OUTLASTS))
        for other in others
    )
