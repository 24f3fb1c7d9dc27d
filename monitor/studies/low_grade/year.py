"""The streams side by side through a year, so that a source serves a demand only while both are there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from monitor.physics import Array
from monitor.physics.profiles import Profile
from monitor.studies.draws import Draws
from monitor.studies.low_grade.streams import Stream
from monitor.studies.plant_data import LAST_YEAR, WHOLE_YEAR
from monitor.units import YEAR

_HOURS = 96  # That stand for the record.
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Year:
    """Cut into periods in which nothing changes. A profile's axes are those periods, the draws, and its nodes."""

    streams: Mapping[str, Stream]
    profiles: Mapping[str, Profile]
    seconds: Array
    """Of each period."""
    timed: bool
    """Whether every stream's running time is known. If not, the periods' lengths are only shares."""
    record: tuple[pd.Timestamp, pd.Timestamp] | None
    """For which all the measured streams have readings."""

    @classmethod
    def of(cls, streams: Sequence[Stream], running: float | None) -> Self:
        """A stream that never ran in the record is left out. Written running times overlap as far as they can."""
        record, hours = _common_hours([each for each in streams if each.basis == "measured"])
        kept = [each for each in streams if each.basis != "measured" or each.name in hours]
        of_record = YEAR if record and record[1] - record[0] >= WHOLE_YEAR else running
        times = {each.name: of_record if each.name in hours else each.running or running for each in kept}
        spans = {
            name: time or max((each for each in times.values() if each), default=YEAR) for name, time in times.items()
        }
        cuts = [np.linspace(0, span, len(hours.get(name, [0])) + 1) for name, span in spans.items()]
        edges = np.unique(np.concatenate([[0.0], *cuts]))
        middles, profiles = (edges[1:] + edges[:-1]) / 2, {}
        for each in kept:
            rows, share = hours.get(each.name, each.rows), middles / spans[each.name]
            rows = rows.iloc[np.minimum(share * len(rows), len(rows) - 1).astype(int)]
            profiles[each.name] = each.shape(rows).changed((rows["amount"].to_numpy() * (share < 1))[:, None])
        return cls({each.name: each for each in kept}, profiles, np.diff(edges), all(times.values()), record)

    def names(self, use: str) -> list[str]:
        return [name for name, each in self.streams.items() if each.use == use]

    def drawn(self, draws: Draws) -> Self:
        """With draws of each stream's errors in place of the best guess."""
        profiles = {
            name: self.profiles[name].changed(
                draws.factor(each.metered) * np.exp(draws.error(each.amount_error)), draws.error(each.temperature_error)
            )
            for name, each in self.streams.items()
        }
        return replace(self, profiles=profiles)

    def over(self, rate: Array) -> Array:
        """The sum through the year."""
        return np.asarray(self.seconds @ rate)

    def mean(self, values: Array, weights: Array) -> Array:
        return self.over(np.where(weights > 0, values * weights, 0)) / self.over(weights)

    def while_running(self, rate: Array, like: Array | None = None) -> Array:
        """The mean through the periods in which the best guess of the rate, or of another, is above zero."""
        return self.over(rate) / max(float(self.seconds @ ((rate if like is None else like)[:, 0] > 0)), 1.0)


def _common_hours(
    streams: Sequence[Stream],
) -> tuple[tuple[pd.Timestamp, pd.Timestamp] | None, dict[str, pd.DataFrame]]:
    """The record, and each stream's rows in the same few hours of it."""
    if not streams:
        return None, {}
    last = max(each.rows.index[-1] for each in streams)
    streams = [each for each in streams if each.rows.index[-1] > last - LAST_YEAR]
    first = max(last - LAST_YEAR, *(each.rows.index[0] for each in streams))
    hours = pd.date_range(first, last, freq="h")
    amounts = pd.DataFrame({each.name: each.rows["amount"].reindex(hours).fillna(0) for each in streams})
    amounts = amounts.loc[:, amounts.mean() > 0]
    # Evenly through the loads, and through each pattern of what runs, because every nth hour could be the same hour
    # of each day. They are then shuffled, so that a stream which runs for part of the year meets all the loads.
    order = np.lexsort([(amounts / amounts.mean()).sum(axis=1), *(amounts > 0).to_numpy().T])
    picks = order[((np.arange(_HOURS) + 0.5) / _HOURS * len(hours)).astype(int)]
    picked, found = hours[picks[np.argsort(np.arange(_HOURS) * _GOLDEN % 1)]], {}
    for each in streams:
        if each.name in amounts and (amount := amounts[each.name][picked]).any():
            rows = each.rows.reindex(picked, method="nearest")
            found[each.name] = rows.assign(amount=amount.to_numpy() * amounts[each.name].mean() / amount.mean())
    return (first, last), found
