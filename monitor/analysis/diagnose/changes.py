"""A change in the residuals: when it began and ended, its shape in time, and how far each residual moved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from monitor.analysis.causes import Shape
from monitor.analysis.diagnose.tracks import Departure, Track
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.episodes import HOLD, RECURRENCE, Episode, covered, first_run, merged, persistent
from monitor.analysis.statistics.periods import Rows, day_numbers
from monitor.analysis.statistics.robust import median, median_of_three, quantile, running_median, scatter
from monitor.physics import Array, Mask
from monitor.units import WEEK_IN_HOURS

_BEFORE, _DURING = 48, 24  # Rows.
_DAYS_SEEN = 3
_RECOVERED = 0.35  # The share of a change that may remain at its end; a deposit grows meanwhile.
_A_STOP, _DAYS_OF_A_RAMP, _DAYS_TO_CREEP_BACK = 4 / 24, 3.0, 14.0
_START_HOURS, _LONGEST_WARM_UP, _FADED = 6, 18, 0.85  # Hours; and the share that is left if it is going by itself.
_SETTLED = 8  # Hours after a start.
_PRIOR_SIGMAS = 3.0
_FOLLOWS_LOAD = 0.85


@dataclass(frozen=True)
class Change:
    """Rows count the loaded hours."""

    lead: str
    """The residual that shows it best."""
    episode: Episode
    rows: Mask
    """Those that it affects. There are gaps in one that comes and goes."""
    before: Rows
    """Those to compare with. If there are none, the model's prior serves."""
    during: Rows
    """Past its onset, and before a deposit can grow much."""
    shape: Shape
    returns: int = 0
    ended_running: bool = False
    """Whether it went at once, with no stop."""
    days: float = 0.0
    """That it took to come."""

    @property
    def transient(self) -> bool:
        return self.ended_running or self.returns > 0


class Changes:
    """Those in these tracks. Rows with the same number in `regime` have the same faults in them."""

    def __init__(
        self, reconciled: Reconciled, tracks: Mapping[str, Track], regime: Rows, cleanings: Sequence[datetime]
    ) -> None:
        self._reconciled, self._tracks, self._times, self.regime = reconciled, tracks, reconciled.times, regime
        self._days = day_numbers(self._times)
        self._cleanings = [int(self._times.searchsorted(time)) for time in cleanings]

    def at(self, track: Track, departure: Departure) -> Change:
        return self._cleared(track, departure) or self._measured(track, departure)

    def _cleared(self, track: Track, departure: Departure) -> Change | None:
        """A second witness that falls back at once, while the first does not move, had been raised by its own cause."""
        first, rows = next(iter(self._tracks.values())), np.flatnonzero(track.watched)
        place = int(np.searchsorted(rows, departure.row))
        earlier, after = rows[: max(place - 1, 0)], rows[place + 1 :][: track.day]
        if track is first or departure.sign > 0 or not departure.sudden or min(len(earlier), len(after)) < HOLD:
            return None
        during, level = earlier[-track.day :], median(track.values[after])
        low = earlier[track.over(level, earlier, track.recent[earlier]) < track.model.least / 4]
        if not len(low) or not abs(median(first.over(median(first.values[during]), after))) < first.model.least / 2:
            return None
        episode = Episode(self._times[max(low[-1] - 2 * track.day, rows[0] + 1)], self._times[departure.row])
        before = rows[self._times[rows] < episode.start][-_BEFORE:]
        return Change(track.name, episode, episode.covers(self._times), before, during, "slow", 0, True)

    def from_beginning(self) -> Iterator[Change]:
        """A sign far above any sound unit's, or a performance far above the datasheet's."""
        for track in self._tracks.values():
            rows, sign = np.flatnonzero(track.watched)[: 3 * track.day], -1 if track.model.type == "degrading" else 1
            if track.model.type == "balance" or track.model.level is None or len(rows) < HOLD:
                continue
            size, error = against_prior(track, rows)
            if sign * size > max(_PRIOR_SIGMAS * error, 2 * track.model.least):
                level = median((track.values - track.series.values)[rows])
                yield self._measured(track, Departure(int(rows[0]), sign, level, False))
                return

    def with_each_start(self, track: Track) -> Iterator[Change]:
        """The first hours of run after run, against the later hours of the same runs."""
        age, reconciled = self._reconciled.readings["since_start"], self._reconciled
        if track.model.type == "balance" or not reconciled.warming.any():
            return
        run = np.cumsum(np.diff(age, prepend=np.inf) < 0)
        early, late = reconciled.warming & np.isfinite(track.values), track.watched & (age >= _SETTLED) & (age < 48)
        first, settled = (pd.Series(track.values[rows]).groupby(run[rows]).median() for rows in (early, late))
        runs = first.index.intersection(settled.index).to_numpy()
        if len(runs) < HOLD:
            return
        starts = np.searchsorted(run, runs)
        excess = track.over(settled[runs].to_numpy(), starts, first[runs].to_numpy())
        excess -= max(quantile(excess, 0.2), 0.0) if track.model.type == "degrading" else 0.0
        threshold = max(median(track.threshold), 5 * scatter(excess))
        for episode in persistent(self._times[starts], excess > threshold, excess < threshold / 2):
            inside = np.isin(run, runs[episode.covers(self._times[starts])])
            if (self.regime[inside] != 0).any():
                continue
            profile = track.over(settled.reindex(run).to_numpy())
            lasts = next(
                (hour for hour in range(2, 48) if not median(profile[inside & (age == hour)]) > threshold / 5), 48
            )
            before, during = (np.flatnonzero(inside & rows)[:_DURING] for rows in (late, early))
            yield Change(track.name, episode, inside & (age < lasts), before, during, "each_start")

    def _measured(self, track: Track, departure: Departure) -> Change:
        rows = np.flatnonzero(track.watched)
        size = (track.excess(departure) / track.threshold)[rows]
        first = found = int(np.searchsorted(rows, departure.row))
        usual = size if departure.sudden else np.minimum(running_median(size, 5, centred=True), size + 0.2)
        while first and usual[first - 1] > (0.5 if departure.sudden else 0.3):
            first -= 1
        if not departure.sudden:  # A threshold that varies with the load says little of how far a drift has come.
            size[:] = track.excess(departure)[rows] / median(track.threshold[rows[found:][:WEEK_IN_HOURS]])
        ahead = median_of_three(size[found:])
        ahead = ahead[: first_run(ahead < 0.5, 2 * track.day) or None]
        peak = quantile(ahead[: WEEK_IN_HOURS if departure.sudden else None], 0.9)
        top = found + int(np.argmax(ahead >= min(0.8 * peak, 2.5)))
        # A step that holds is seen at more loads in the days that follow, until anything else happens.
        others = [
            each.departure.row
            for each in self._tracks.values()
            if each.departure and each.departure.row > rows[top] + track.day
        ]
        during = rows[top:][: max(track.day * (_DAYS_SEEN if top - first < 2 else 1), HOLD)]
        during = during[during < max(min(others, default=len(self._days)) - HOLD * bool(others), during[0] + 1)]
        during = during[(size[top:][: len(during)] > 0.5) & (self.regime[during] == self.regime[during[0]])]
        during = during[min(len(during), track.day) // 3 :] if len(during) else rows[found:][:HOLD]
        before = rows[: max(first - 1, min(first, 1))]
        before = before[self.regime[before] == self.regime[during[0]]][-max(2 * track.day, HOLD) :]

        lead, departure = self._lead(track, departure, before, during)
        spells = self._spells(lead, replace(departure, row=int(rows[first])), int(rows[top]), during)
        episode = Episode(spells[0].start, spells[-1].end)
        stop = len(self._days) if episode.end is None else int(self._times.searchsorted(episode.end))
        after = np.flatnonzero(lead.watched[stop:])[:_BEFORE] + stop
        if departure.sudden and len(after) >= HOLD and departure.sign > 0:
            # A fault that came on slowly had already raised the level that it left. Its end shows where it began.
            past = rows[max(first - WEEK_IN_HOURS, 0) : first]
            low = past[lead.over(median(lead.values[after[: 2 * HOLD]]), past) < lead.threshold[past] / 4]
            if len(low) and low[-1] < past[-1] - HOLD:
                episode = Episode(self._times[low[-1] + 1], episode.end)
                spells[0] = replace(spells[0], start=episode.start)
        earlier = (np.isfinite(track.series.values) & ~self._reconciled.warming)[: rows[first]].sum()
        affected = covered(spells, self._times)
        affected |= np.r_[affected[1:], False] | (np.r_[False, affected[:-1]] if len(spells) > 1 else False)
        if lead.model.type == "sign":  # Between its spells, a fault that follows the load may be there in part.
            affected |= episode.covers(self._times) & (lead.excess(departure) > lead.model.least / 3)
        risen = found + int(np.argmax(ahead >= 0.75 * median(size[np.searchsorted(rows, during)])))
        at_once = size[first:][:HOLD] > 0.75 * ahead[risen - found]
        risen = first + int(np.argmax(at_once)) if at_once.mean() > 0.5 else risen
        shape = self._shape(rows[max(first - 1, 0) : risen + 1]) if earlier > 1 else "from_beginning"
        shape = "one_start" if earlier > 1 and self._fades(rows[first:][rows[first:] < stop], size[first:]) else shape
        shape = "with_load" if self._follows_load(spells, lead, departure) else shape
        abrupt = stop < len(self._days) and np.diff(self._days[max(stop - 2, 0) : stop + 1]).max() < _A_STOP
        abrupt = abrupt and median(lead.excess(departure)[max(stop - 12, 0) : stop - 1]) > 0.6 * median(
            lead.excess(departure)[during]
        )
        before = before if shape != "from_beginning" else after[1:] if lead.model.type == "sign" else after[:0]
        if (
            not len(before) and shape == "with_load"
        ):  # It was there at first, and the sound hours lie between its spells.
            before = np.flatnonzero(lead.watched & ~affected)[:_BEFORE]
        days = self._days[rows[risen]] - self._days[rows[first]]
        return Change(lead.name, episode, affected, before, during, shape, len(spells) - 1, bool(abrupt), days)

    def _lead(self, track: Track, departure: Departure, before: Rows, during: Rows) -> tuple[Track, Departure]:
        """A residual that no deposit moves shows best when a fault ends, and after it the one that moved most."""
        candidates = []
        for other in self._tracks.values() if departure.sudden and len(before) else ():
            level = median(other.values[before])
            size = median(other.over(level, during)) / median(other.threshold[during])
            if abs(size) > 1 and other.watched[during].all():
                found = Departure(departure.row, int(np.sign(size)), level, other.model.type == "degrading")
                candidates.append(((not found.sudden, abs(size)), other, found))
        return max(candidates, key=lambda each: each[0])[1:] if candidates else (track, departure)

    def _spells(self, lead: Track, departure: Departure, top: int, during: Rows) -> list[Episode]:
        """The times for which the change holds, as long as each follows soon upon the last."""
        rows = np.flatnonzero(lead.watched[departure.row :]) + departure.row
        top = max(top, rows[0])  # The residual that leads may not have been watched at the onset.
        excess, times, threshold = lead.excess(departure)[rows], self._times[rows], lead.threshold[rows]
        depth = np.maximum.accumulate(running_median(excess, 2 * HOLD))
        depth = np.minimum(
            np.maximum(depth, median(lead.excess(departure)[during])), 3 * median(lead.excess(departure)[during])
        )
        gone = (excess < np.maximum(median(threshold) / 2, _RECOVERED * depth)) & (rows > top)
        there = ((excess > np.minimum(threshold, np.maximum(threshold[0], depth / 2))) & ~gone) | (rows <= top)
        if lead.model.type == "degrading":
            # A deposit creeps over the level that the fault left, whose end is then a step down from above it.
            gone &= (departure.sign > 0) | (self._days[rows] - self._days[rows[0]] < _DAYS_TO_CREEP_BACK)
            step = departure.sign * lead.over(lead.recent)[rows] < -(1 - _RECOVERED) * depth
            ends = [first_run(step & ~gone & (rows > during[-1] + 2 * lead.day), lead.hold)]
            ends += [int(np.searchsorted(rows, row)) for row in self._cleanings if during[-1] < row <= rows[-1]]
            if (end := min((each for each in ends if each is not None), default=None)) is not None:
                gone[end:], there[end:] = True, False
        spells = persistent(times, there, gone, min(HOLD - 1, int((rows <= top).sum())), lead.hold)
        whole = merged(spells, max(RECURRENCE, 2 * pd.Timedelta(days=median(np.diff(self._days)))))[0]
        return [each for each in spells if whole.end is None or each.start < whole.end]

    def _follows_load(self, spells: Sequence[Episode], lead: Track, departure: Departure) -> bool:
        """Whether the load tells the hours that have it from those between (the Mann–Whitney statistic)."""
        longest = max((each.end or self._times[-1]) - each.start for each in spells)
        if len(spells) < 2 or longest.days > _DAYS_TO_CREEP_BACK:
            return False
        whole = Episode(spells[0].start, spells[-1].end).covers(self._times) & lead.watched
        size, measured = lead.excess(departure) / lead.threshold, self._reconciled.measured
        loads = [measured[name] for name in self._reconciled.kind.loads if name in measured]
        spelled = covered(spells, self._times)
        groups, by_hour = [(spelled, whole & ~spelled)], (whole & (size > 1), whole & (size < 0.5))
        for inside, between in groups + [by_hour] * bool(min(each.sum() for each in by_hour) > 2 * HOLD):
            for load in loads:
                lower = np.searchsorted(np.sort(load[between]), load[inside]).mean() / between.sum()
                if abs(lower - 0.5) > _FOLLOWS_LOAD - 0.5:
                    return True
        return False

    def _fades(self, rows: Rows, size: Array) -> bool:
        """Whether it came with a start and is going by itself. It may be dated an hour early, before the stop."""
        started = np.flatnonzero(self._reconciled.readings["since_start"][rows[:HOLD]] <= _START_HOURS)
        if not len(started) or 24 * (self._days[rows[-1]] - self._days[rows[started[0]]]) >= _LONGEST_WARM_UP:
            return False
        inside = size[started[0] : len(rows)]
        return bool(len(inside) < HOLD or np.mean(inside[-2:]) < _FADED * inside[:HOLD].max())

    def _shape(self, rise: Rows) -> Shape:
        """`rise` runs from the last sound row to the first at full size."""
        steps = np.diff(self._days[rise])
        if len(steps) <= 2:
            return "in_a_gap" if steps.max(initial=0) >= _A_STOP else "step"
        return "ramp" if self._days[rise[-1]] - self._days[rise[1]] < _DAYS_OF_A_RAMP else "slow"


def against_prior(track: Track, rows: Rows) -> tuple[float, float]:
    """How far these rows lie from the model before any calibration, and the standard error of that."""
    series = track.series
    values, expected = series.values[rows], series.expected[rows]
    error = median(np.sqrt((series.terms[rows] ** 2).sum(axis=1)) / (expected if track.model.scale == "ratio" else 1))
    return median(np.log(np.maximum(1 + values / expected, 0.05)) if track.model.scale == "ratio" else values), error
