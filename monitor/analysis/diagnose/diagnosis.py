"""Each change in turn is weighed, named and taken out, so that it hides no later one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.causes import Cause, Limit
from monitor.analysis.context import Quantities
from monitor.analysis.diagnose.changes import Change, Changes
from monitor.analysis.diagnose.common_causes import harmless_causes, instrument_causes
from monitor.analysis.diagnose.evidence import Hypothesis, Observation, observe, weigh
from monitor.analysis.diagnose.faults import CLEAR, Correction, Fault, correction, extended
from monitor.analysis.diagnose.limits import passed_limits
from monitor.analysis.diagnose.tracks import Track
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.episodes import Episode, covered
from monitor.analysis.statistics.periods import Rows, day_numbers
from monitor.analysis.statistics.robust import median, quantile
from monitor.physics import Array, Mask

_MOST_HARMLESS = 0.2  # The chance that nothing is wrong, above which there is no finding.
# Rows for which a change waits, unless its cause is clear and it is this many times its threshold.
_PATIENCE, _PLAINLY = 6, 1.5
_LEAST_WORTH = 0.2  # Of a row. An unsteady hour counts by one over its variance.
_LONGEST_UNDECIDED = 2.0  # Days for which hours are left out with no finding.
_GROSS = 0.3  # A logarithm. An instrument that is so wrong has spoiled the screening and the calibration too.
_AT_THE_TIME = pd.Timedelta(days=2)  # A log often has the day on which work was ordered, or finished.
_MOST_SIGMAS = 2.7  # Of a second witness's move for each unit of degradation: the thickest deposit for its resistance.
# Once the unit has lost about this share, its witness may move so many times as far with a loss as it has done, leaving
# out the last days in which a blockage may have been building up.
_TELLING_LOSS, _AS_BEFORE, _BUILD_UP = 0.03, 2.0, 21
_FIRST_CHANGES, _CHANGES_A_DAY, _PRESENT = 40, 0.5, 21  # The last is in days, of which none is ever passed over.
_SPOILS = 24  # Rows of a fault in the clean reference, beyond which that no longer shows how good the unit can be.
_AGAIN = 5.0  # By which a fault is likelier on a unit that has already had it.
_PACE = 4.0  # The factor by which a deposit's growth may differ from the unit's usual one.


@dataclass(frozen=True)
class Diagnosis:
    actual: Reconciled
    """As the unit really ran: without the errors of instruments that were found to be wrong."""
    faultless: Reconciled
    """Without any fault, for the trend."""
    error: Array
    """What those corrections leave uncertain in the first residual."""
    tracks: Mapping[str, Track]
    limits: list[tuple[Limit, Episode]]
    regime: Rows
    """Rows with the same number have had the same faults left out."""
    misfits: Mask
    """The hours in which the model has failed with the load."""
    faults: tuple[Fault, ...] = ()
    steps: tuple[Fault, ...] = ()
    """Degradation that came at once."""
    gross: tuple[Fault, Quantities] | None = None
    """An instrument's error at which the diagnosis stopped, and the readings without it."""

    @classmethod
    def of_limits(cls, reconciled: Reconciled) -> "Diagnosis":
        """With only the faults that one quantity shows by itself."""
        limits, none = passed_limits(reconciled), np.zeros(len(reconciled.times), int)
        spoiled = covered([episode for limit, episode in limits if limit.spoils], reconciled.times)
        return cls(reconciled, reconciled.without(spoiled, "fault"), 0.0 * none, {}, limits, none, none > 0)

    def without_gross_error(self, hours: pd.DataFrame) -> pd.DataFrame:
        assert self.gross is not None
        (fault, readings), hours = self.gross, hours.copy()
        for role, values in readings.items():
            columns = [role] if np.isnan(values).any() else [role, f"{role}.min", f"{role}.max"]
            hours.loc[self.actual.times[fault.change.rows], columns] = np.outer(
                values[fault.change.rows], np.ones(len(columns))
            )
        return hours


def diagnose(
    reconciled: Reconciled,
    calibration: Calibration,
    cleanings: Sequence[datetime],
    dose_changes: Sequence[datetime],
    *,
    gross: bool,
) -> Diagnosis:
    """`gross` says whether to stop at a gross error, so that the caller can begin again without it."""
    result = Diagnosis.of_limits(reconciled)
    tracks = {name: Track.of(name, result.faultless, calibration[name]) for name in reconciled.residuals}
    degradation, *others = reconciled.kind.causes(reconciled.context)
    causes = [_at_its_pace(degradation, tracks[reconciled.first], reconciled), *others, *instrument_causes(reconciled)]
    result, days = replace(result, tracks=with_ceilings(tracks, degradation)), day_numbers(reconciled.times)

    def changes() -> Changes:
        return Changes(reconciled, result.tracks, result.regime, cleanings)

    def explained(change: Change) -> Diagnosis:
        logged = (any(_at_the_time(time, change, reconciled) for time in each) for each in (cleanings, dose_changes))
        return result if result.gross else _explained(result, change, reconciled, causes, *logged, gross=gross)

    for change in changes().from_beginning():
        result = explained(change)
    for name in tracks:
        for change in changes().with_each_start(result.tracks[name]):
            result = explained(change)
    count = 0
    while not result.gross and (found := [(e.departure.row, e.name) for e in result.tracks.values() if e.departure]):
        row, name = min(found)
        # In a very rough stretch a week is passed over, so that the time stays in step with the record.
        rough = count > _FIRST_CHANGES + _CHANGES_A_DAY * (days[row] - days[0]) and days[row] < days[-1] - _PRESENT
        if not rough and (departure := result.tracks[name].departure):
            count, result = count + 1, explained(changes().at(result.tracks[name], departure))
        track = result.tracks[name]
        since = np.cumsum(track.watched & (np.arange(len(days)) >= row))
        track = track.without((since > 0) & (since <= (7 * track.day if rough else track.hold)))
        result = replace(result, tracks={**result.tracks, name: track})
    return result


def _at_its_pace(degradation: Cause, first: Track, reconciled: Reconciled) -> Cause:
    """A unit that has been seen to foul fast may well foul faster still."""
    pace = np.nan_to_num(first.drift[-1] / reconciled.exposure[-1] / median(first.scale())) * degradation.per_day
    return replace(
        degradation, sizes=(max(degradation.sizes[0], pace / _PACE), max(degradation.sizes[1], pace * _PACE))
    )


def _explained(
    result: Diagnosis,
    change: Change,
    reconciled: Reconciled,
    causes: Sequence[Cause],
    cleaned: bool,
    dosed: bool,
    *,
    gross: bool,
) -> Diagnosis:
    """With the change weighed, and taken out of the tracks. The first of the causes is the unit's degradation."""
    tracks, degradation = result.tracks, causes[0]
    seen = observe(change, tracks, reconciled, degradation, cleaned)
    if not (seen.names and change.rows.any() and (len(change.before) or change.shape == "from_beginning")):
        return replace(result, tracks={**tracks, change.lead: tracks[change.lead].without(change.rows)})
    recoverable, again = (
        _recoverable(tracks[reconciled.first], change),
        _at_loads_of(result.misfits, change, reconciled),
    )
    harmless = harmless_causes(reconciled, degradation, cleaned, dosed, recoverable, again)
    known = {each.cause.name for each in result.faults if each.probabilities[each.cause.name] >= CLEAR}
    causes = [replace(e, prior=e.prior * _AGAIN) if e.name in known and not e.roles else e for e in causes]
    hypotheses = weigh([*causes, *harmless], change, seen, tracks, reconciled)
    verdict, faults = _verdict(change, seen, tracks, hypotheses, degradation, reconciled)
    result = replace(result, misfits=result.misfits | (change.rows & (faults[0].cause.name == "lack_of_fit")))
    if verdict == "accepted":
        sudden = change.shape in ("step", "in_a_gap", *["ramp"] * (not degradation.per_day))
        steps = faults if sudden and seen.moves.get(reconciled.first, 0.0) > 0 else []
        tracks = {name: accepted(track, change, seen.moves.get(name, 0.0)) for name, track in tracks.items()}
        return replace(result, tracks=tracks, steps=(*result.steps, *steps))
    if verdict == "named":
        faults = [extended(each, tracks, reconciled) for each in faults]
        result = replace(result, faults=(*result.faults, *faults))
    for fault in faults:
        fault = fault if verdict == "named" else replace(fault, cause=replace(fault.cause, wander=None, roles=()))
        found = correction(fault, seen, result.tracks, reconciled, cleaned)
        if gross and _is_gross(fault, found, result.tracks, reconciled.first):
            return replace(result, gross=(fault, found.readings))
        result = taken_out(result, fault, found)
    return replace(result, tracks=with_ceilings(result.tracks, degradation))  # The fault may have lowered them.


def _verdict(
    change: Change,
    seen: Observation,
    tracks: Mapping[str, Track],
    hypotheses: list[Hypothesis],
    degradation: Cause,
    reconciled: Reconciled,
) -> tuple[Literal["accepted", "named", "left_out"], list[Fault]]:
    """Whether the change is the unit's new state, is a fault to be named, or only spoils its hours; and its causes."""

    def is_fault(cause: Cause) -> bool:
        return cause.words is not None and cause is not degradation

    faults = [_fault(change, seen, tracks, hypotheses, place) for place in range(len(hypotheses[0].causes))]
    faults = [each for each in faults if is_fault(each.cause)] or faults[:1]
    cause, days = faults[0].cause, np.ptp(reconciled.exposure[change.rows])
    if not is_fault(cause):
        return "accepted" if cause is degradation or cause.permanent else "left_out", faults
    if sum(each.probability for each in hypotheses if not any(map(is_fault, each.causes))) > _MOST_HARMLESS:
        return "accepted" if days > _LONGEST_UNDECIDED and not change.transient else "left_out", faults
    size = max(abs(move) / median(tracks[name].threshold[change.during]) for name, move in seen.moves.items())
    plain = faults[0].probabilities[cause.name] >= CLEAR and size > _PLAINLY
    worth = np.maximum(reconciled.readings["unsteadiness"][change.rows] ** -2.0, _LEAST_WORTH).sum()
    return "named" if plain or worth > _PATIENCE else "left_out", faults


def _is_gross(fault: Fault, found: Correction, tracks: Mapping[str, Track], first: str) -> bool:
    """An instrument's error that is large, and whose correction is sure enough to begin again from."""
    largest = max(
        (abs(move) for name, move in fault.moves.items() if name == first or tracks[name].model.type == "balance"),
        default=0.0,
    )
    return (
        bool(found.readings)
        and largest > _GROSS
        and median((found.error / tracks[first].scale())[fault.change.rows]) < _GROSS / 2
    )


def with_ceilings(tracks: Mapping[str, Track], degradation: Cause) -> dict[str, Track]:
    """A second witness that creeps up further than any degradation of the first could take it has its own cause."""
    (first, *others), raised = tracks.values(), {}
    for track in (each for each in others if each.name in degradation.moves and each.watched.any()):
        (mean, sd), size = degradation.moves[track.name], track.scale() if track.model.scale == "ratio" else 1.0
        level, sound = track.recent / size, median(first.sound)
        loss = np.nan_to_num(np.log((sound + first.recent) / (sound + np.fmin.accumulate(first.recent))))
        # Once the unit has degraded, its own record shows how far the witness goes with that.
        own = _AS_BEFORE * np.nan_to_num(level - np.fmin.accumulate(level))
        pace = (own + (mean + _MOST_SIGMAS * sd) * _TELLING_LOSS) / (loss + _TELLING_LOSS)
        earlier = np.maximum(np.arange(len(loss)) - _BUILD_UP * track.day, 0)
        pace = np.minimum(pace[earlier], mean + _MOST_SIGMAS * sd)
        most = np.cumsum(pace * np.diff(loss, prepend=0))
        ceiling = (np.fmin.accumulate(level - most) + most) * size
        raised[track.name] = replace(
            track, ceiling=ceiling if track.ceiling is None else np.fmax(track.ceiling, ceiling)
        )
    return {**tracks, **raised}


def _at_the_time(time: datetime, change: Change, reconciled: Reconciled) -> bool:
    if not len(change.before) or change.shape == "from_beginning":
        return False
    last = reconciled.times[change.before[-1]]
    return bool(last - _AT_THE_TIME <= time <= reconciled.times[change.during[0]] + _AT_THE_TIME)


def _at_loads_of(others: Mask, change: Change, reconciled: Reconciled) -> bool:
    """Whether the change shows only at loads at which the model has already failed."""
    loads = [reconciled.measured[name] for name in reconciled.kind.loads if name in reconciled.measured]
    ranges = [(quantile(each[others], 0.02), quantile(each[others], 0.98)) for each in loads]
    inside = [(each >= low) & (each <= high) for each, (low, high) in zip(loads, ranges, strict=True)]
    if others.any() and change.rows.sum() < 24 and change.episode.end:
        return True  # Loads are blurred by the very switching that spoils the model.
    return bool(inside and np.all(inside, axis=0)[change.rows].mean() > 0.8)


def _recoverable(first: Track, change: Change) -> float:
    """How much performance a cleaning could have brought back."""
    if not len(change.before):
        return 0.0
    if first.floor is None or np.isnan(first.floor[0]):
        return max(1.0, median(first.over(np.fmin.reduce(first.values), change.before)))
    return float(np.nan_to_num(median(first.over(first.floor[change.before], change.before))))


def _fault(
    change: Change, seen: Observation, tracks: Mapping[str, Track], hypotheses: list[Hypothesis], place: int
) -> Fault:
    last = np.flatnonzero(change.rows)[-24:]
    latest = dict(seen.moves)
    if len(change.before) and change.shape == "slow":
        latest = {name: median(tracks[name].over(median(tracks[name].values[change.before]), last)) for name in latest}
    return Fault(change, hypotheses[0].causes[place], hypotheses[0].sizes[place], hypotheses, seen.moves, latest)


def accepted(track: Track, change: Change, move: float) -> Track:
    """What a residual shows after a change that was no fault is its new level."""
    if track.name != change.lead and not abs(move) > track.model.least / 3:
        return track
    if track.model.type != "degrading" or change.transient:
        return track.without(change.rows)
    rows, level = np.arange(len(change.rows)), median(track.values[change.during])
    since = rows >= np.argmax(change.rows)
    if len(change.before) and change.shape != "from_beginning":
        drifted = median(track.drift[change.during]) - median(track.drift[change.before])
        drift = track.drift + since * np.nan_to_num(level - median(track.values[change.before]) - drifted)
        track = replace(track, drift=drift).without(since & (rows <= change.during[0]))
    floor, ceiling = (
        None if bound is None else np.where(since, furthest(bound, level), bound)
        for bound, furthest in ((track.floor, np.fmin), (track.ceiling, np.fmax))
    )
    return replace(track, floor=floor, ceiling=ceiling)


def taken_out(result: Diagnosis, fault: Fault, found: Correction) -> Diagnosis:
    """With the hours corrected for the fault, or else left out."""
    first, error, tracks = result.actual.first, np.hypot(result.error, found.error), dict(result.tracks)
    for name, offset in found.offsets.items():
        tracks[name] = replace(tracks[name], values=tracks[name].values - np.nan_to_num(offset)).without(
            np.isnan(offset)
        )
    tracks[first] = replace(tracks[first], error=error)
    lost = np.isnan(found.offsets.get(first, np.zeros(len(error))))
    if (period := result.actual.kind.clean_period) and lost[
        Episode(*period).covers(result.actual.times)
    ].sum() > _SPOILS:
        tracks[first] = replace(tracks[first], floor=None)
    faultless = result.faultless.less(found.offsets).without(lost, "fault")
    actual = result.actual.less(found.offsets if fault.cause.roles or fault.cause.name == "does_not_fit" else {})
    if found.measured:
        measured = {name: np.where(fault.change.rows, e, actual.measured[name]) for name, e in found.measured.items()}
        actual, faultless = (replace(each, measured=measured) for each in (actual, faultless))
    unknown = [np.isnan(each) for name, each in found.offsets.items() if name == first or not fault.cause.roles]
    regime = result.regime + np.any([lost, *unknown], axis=0) * (result.regime.max() + 1)
    return replace(result, actual=actual, faultless=faultless, error=error, tracks=tracks, regime=regime)
