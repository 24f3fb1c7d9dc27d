"""Findings for readings that no unit of the kind could give."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monitor.analysis.causes import Contradiction
from monitor.analysis.context import Readings
from monitor.analysis.statistics.episodes import HOLD, Episode, covered, merged, persistent
from monitor.analysis.statistics.periods import length_of, rows_in
from monitor.analysis.statistics.robust import median, quantile, resolution, scatter, spread
from monitor.plant_schema.instruments import Role
from monitor.results.findings import Finding
from monitor.results.sentences import sentence

_ONE_FAULT, _SLACK = pd.Timedelta(days=5), pd.Timedelta(days=3)
_CLEARLY, _NOISES = 0.3, 5.0  # Of the meter's usual reading, and times its noise.
_STRAYED = 3.0  # Standard deviations of a reading's own past.


@dataclass(frozen=True)
class Contradicted:
    contradiction: Contradiction
    episode: Episode
    roles: tuple[str, ...]

    @property
    def aside(self) -> tuple[str, ...]:
        return self.contradiction.aside or self.roles

    def finding(self, hours: Readings) -> Finding:
        found, tags = self.contradiction, [hours.context.instruments[role].tag for role in self.roles]
        count, listed = (found.present & self.episode.covers(hours.times)).sum(), ", ".join(tags)
        return Finding(
            cause=found.cause,
            **vars(self.episode),
            summary=sentence(found.summary, tags=listed, **found.quantities),
            evidence=[f"This held in {length_of(count, hours.times)} of running."],
            action=found.action.format(tags=listed),
            tags=tags if found.cause == "sensor_fault" else [],
            priority="medium",
        )


def reversed_meters(hours: Readings, roles: Mapping[str, Role]) -> Iterator[Contradiction]:
    """A flow that is below zero by far more than a closed valve's noise."""
    for role in hours.context.sensors:
        most = hours[f"{role}.max"]
        if roles[role].is_meter and not roles[role].may_rest and (most < 0).any():
            least = max(_CLEARLY * quantile(np.abs(most), 0.9), _NOISES * scatter(most), _NOISES * resolution(most))
            action = "Check which way round it is fitted. Until then, 'scale: -1' under its tag corrects it."
            yield Contradiction(
                "{tags} reads backwards.", (role,), most < -least, most > 0, action, hours=6, spoils=False
            )


def contradicted(
    contradictions: Iterable[Contradiction], hours: Readings, known: Sequence[tuple[Sequence[str], Episode]]
) -> list[Contradicted]:
    """One for each stretch that no `known` fault explains. Where several hold at once, the first gives the words."""
    found: list[Contradicted] = []
    for each in contradictions:
        judged = each.present | each.absent
        if not each.present.any():
            continue
        times, present = hours.times[judged], each.present[judged]
        for episode in merged(persistent(times, present, ~present, rows_in(each.hours, times), HOLD), _ONE_FAULT):
            roles = tuple(role for role in each.roles if role in hours)
            # A contradiction that the other instruments outvote rests on its own suspects, whatever else is wrong.
            meeting = [other for other in found if other.episode.meets(episode)]
            related = (o for o in meeting if set(o.roles) & set(roles) or (each.spoils and o.contradiction.spoils))
            other = next(related, None)
            faults = [fault for faulty, fault in known if each.spoils or set(faulty) & set(each.aside or roles)]
            if other:  # One wrong instrument is in every relation that it breaks.
                shared = tuple(role for role in other.roles if role in roles)
                found[found.index(other)] = replace(other, roles=shared or other.roles)
            elif not _explained(episode, times[present], faults):
                found.append(Contradicted(each, episode, roles))
    return [replace(each, roles=_strayed(each, hours)) for each in found]


def _explained(episode: Episode, present: pd.DatetimeIndex, faults: Sequence[Episode]) -> bool:
    """Whether faults of its instruments began with it, or fill most of it. A short one does not excuse a year."""
    onset = Episode(episode.start, episode.start)
    return (
        any(onset.meets(each, _SLACK) for each in faults)
        or covered(faults, present[episode.covers(present)]).mean() > 0.5
    )


def _strayed(found: Contradicted, hours: Readings) -> tuple[str, ...]:
    """The suspects that left their own past, if any did."""
    before = found.contradiction.absent & (hours.times < found.episode.start)
    during = found.contradiction.present & found.episode.covers(hours.times)
    distances = {}
    for role in found.roles:
        past = hours[role][before]
        usual = np.hypot(spread(past), hours.context.instruments[role].accuracy.at(median(past)))
        distances[role] = float(np.nan_to_num(abs(median(hours[role][during]) - median(past)) / usual))
    furthest = max(distances.values(), default=0.0)
    return tuple(role for role in found.roles if furthest < _STRAYED or distances[role] > furthest / 2)
