"""Random changes to a network's structure, from which the search chooses."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from monitor.studies.network.layout import Duties, Match, stages_of, tidied
from monitor.studies.network.problem import Problem

Sketch = dict[Match, float]
_SPLIT_CHANCE = 0.3
_TRIES = 20


class _Opening(NamedTuple):
    """Where an exchanger could go on a stream, and the temperature at which the stream would enter it."""

    place: float
    temperature: float


class Changes:
    def __init__(self, problem: Problem, chance: Random) -> None:
        self.problem, self.chance = problem, chance
        self._kinds = {
            self._add: 3.0,
            self._remove: 1.0,
            self._rematch: 3.0,
            self._move: 2.0,
            self._swap: 1.5,
            self._replace: 1.5,
        }
        if problem.existing:
            self._kinds |= {self._enlarge: 3.0, self._restore: 1.0}

    def of(self, sketch: Duties) -> Sketch:
        """The duties of what has changed are first guesses. It may break a rule of `is_allowed`."""
        change = self.chance.choices(list(self._kinds), list(self._kinds.values()))[0]
        return tidied(self.problem, change(dict(sketch)).items())

    def _openings(self, sketch: Sketch, stream: int) -> Iterator[_Opening]:
        own, duties = self.problem.streams[stream], list(sketch.values())
        if own.utility:
            yield _Opening(0, own.supply)
            return
        matches, passed = list(sketch), 0.0
        stages, onward = stages_of(self.problem, matches)[stream], 0.5 if own.hot else -0.5
        split, place = self.problem.splits and self.chance.random() < _SPLIT_CHANCE and stages, 0.0
        for stage in stages if own.hot else stages[::-1]:
            place = matches[stage[0]].place(stream)
            yield _Opening(place if split else place - onward / 2, own.after(passed))
            passed += sum(duties[index] for index in stage)
        if not split:
            yield _Opening(place + onward / 2, own.after(passed))

    def _insert(self, sketch: Sketch, hot: int, cold: int, duty: float | None = None, existing: int = -1) -> bool:
        """At a random place where the hot stream is the hotter."""
        giver, taker = self.problem.streams[hot], self.problem.streams[cold]
        colds = list(self._openings(sketch, cold))
        places = [
            (first.place, second.place, slack)
            for first in self._openings(sketch, hot)
            for second in colds
            if (slack := first.temperature - second.temperature - self.problem.approach * (existing < 0)) > -1e-9
        ]
        if places:
            hot_place, cold_place, slack = self.chance.choice(places)
            most = min(giver.duty, taker.duty, max(slack, 1e-9) / max(giver.slope, taker.slope, 1e-30))
            sketch[Match(hot, cold, hot_place, cold_place, existing)] = min(
                most, duty or most * self.chance.uniform(0.2, 0.9)
            )
        return bool(places)

    def _take(self, sketch: Sketch) -> tuple[Match, float] | None:
        """Takes a new exchanger out."""
        new = [match for match in sketch if match.existing < 0]
        return (match := self.chance.choice(new), sketch.pop(match)) if new else None

    def _add(self, sketch: Sketch, pairs: list[tuple[int, int]] | None = None, duty: float | None = None) -> Sketch:
        pairs = self.problem.pairs if pairs is None else pairs
        for _ in range(_TRIES if pairs else 0):
            if self._insert(sketch, *self.chance.choice(pairs), duty):
                break
        return sketch

    def _remove(self, sketch: Sketch) -> Sketch:
        if sketch:
            del sketch[self.chance.choice(list(sketch))]
        return sketch

    def _replace(self, sketch: Sketch) -> Sketch:
        return self._add(self._remove(sketch))

    def _rematch(self, sketch: Sketch) -> Sketch:
        """One of an exchanger's streams gets another partner."""
        if taken := self._take(sketch):
            side = self.chance.randrange(2)
            self._add(sketch, [pair for pair in self.problem.pairs if pair[side] == taken[0][side]], taken[1])
        return sketch

    def _move(self, sketch: Sketch) -> Sketch:
        """An exchanger goes elsewhere on one of its streams, or on both."""
        if taken := self._take(sketch):
            match, duty = taken
            stream = self.chance.choice([match.hot, match.cold, None])
            if stream is None:
                self._insert(sketch, match.hot, match.cold, duty)
            else:
                sketch[match.moved(stream, self.chance.choice(list(self._openings(sketch, stream))).place)] = duty
        return sketch

    def _swap(self, sketch: Sketch) -> Sketch:
        """Two exchangers trade their cold sides."""
        new = [match for match in sketch if match.existing < 0]
        for _ in range(_TRIES if len(new) > 1 else 0):
            first, second = self.chance.sample(new, 2)
            if {(first.hot, second.cold), (second.hot, first.cold)} <= set(self.problem.pairs):
                duty = (sketch.pop(first) + sketch.pop(second)) / 2
                for one, other in ((first, second), (second, first)):
                    sketch[Match(one.hot, other.cold, one.hot_place, other.cold_place)] = duty
                break
        return sketch

    def _enlarge(self, sketch: Sketch) -> Sketch:
        """Or leaves as it is one that was to be enlarged."""
        problem = self.problem
        known = [m for m in sketch if m.existing >= 0 and problem.existing[m.existing].conductance < float("inf")]
        if known := [match for match in known if (match.hot, match.cold) in problem.pairs]:
            match = self.chance.choice(known)
            sketch[match._replace(enlarged=not match.enlarged)] = 1.5 * sketch.pop(match)
        return sketch

    def _restore(self, sketch: Sketch) -> Sketch:
        """An existing exchanger that was idle is used again."""
        if idle := sorted(set(range(len(self.problem.existing))) - {match.existing for match in sketch}):
            unit = self.problem.existing[index := self.chance.choice(idle)]
            self._insert(sketch, unit.hot, unit.cold, existing=index)
        return sketch
