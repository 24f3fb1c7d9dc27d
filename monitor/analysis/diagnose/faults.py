"""A change with its explanation, and what it adds to the residuals, so that the trend can go on through it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.causes import Cause
from monitor.analysis.context import Quantities
from monitor.analysis.diagnose.changes import Change
from monitor.analysis.diagnose.evidence import Hypothesis, Observation, calibration_for, offsets
from monitor.analysis.diagnose.tracks import Track
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.episodes import HOLD, Episode
from monitor.analysis.statistics.periods import Rows
from monitor.analysis.statistics.robust import median
from monitor.physics import Array

CLEAR = 0.9
"""The probability at which a cause is named alone."""
WORTH_LISTING = 0.03
_WITHOUT_IT = 0.012  # The error of a performance when the other instruments, with other biases, stand in for one.


@dataclass(frozen=True)
class Fault:
    change: Change
    cause: Cause
    size: float
    hypotheses: Sequence[Hypothesis]
    moves: Mapping[str, float]
    """By residual, early on."""
    latest: Mapping[str, float]
    """The same in its last day."""

    @property
    def probabilities(self) -> dict[str, float]:
        """Of each cause by name, the likeliest first."""
        chances: dict[str, float] = defaultdict(float)
        for each in self.hypotheses:
            for name in {cause.name for cause in each.causes}:
                chances[name] += each.probability
        return dict(sorted(chances.items(), key=lambda each: -each[1]))

    def rivals(self, name: str) -> list[tuple[Cause, float]]:
        """The causes of this name that are nearly as likely as the likeliest, such as instruments, with their sizes."""
        found = [
            (each.probability, *one)
            for each in self.hypotheses
            for one in zip(each.causes, each.sizes, strict=True)
            if one[0].name == name
        ]
        return [(cause, size) for probability, cause, size in found if probability > found[0][0] / 8]


@dataclass(frozen=True)
class Correction:
    """Arrays have one value a loaded hour."""

    offsets: Quantities
    """What the fault adds to each residual that it moves. NaN where that cannot be told."""
    error: Array
    """Of the first residual's offset."""
    readings: Quantities = field(default_factory=dict)
    """For a wrong instrument, what it should have read in the fault's hours, or NaN if the others do without it."""
    measured: Quantities = field(default_factory=dict)
    """The quantities that follow from that."""


def extended(fault: Fault, tracks: Mapping[str, Track], reconciled: Reconciled) -> Fault:
    """A swap or a leak shows nothing while two temperatures are alike, so a balance says for which hours it fits."""
    balances = [each for each in tracks.values() if each.model.type == "balance"]
    if not (balances and (len(fault.cause.roles) > 1 or fault.cause.opens_balance)):
        return fault
    change, every = fault.change, np.arange(len(reconciled.times))
    added = offsets(fault.cause, np.array([fault.size]), every, reconciled, calibration_for(change, tracks))[0]
    gaps = {each.name: each.series.values if fault.cause.roles else each.values for each in balances}
    sizes = [np.minimum(np.abs([gaps[e.name], gaps[e.name] - added[e.name]]) / e.model.least, 3) for e in balances]
    bonus = 0.05 * bool(fault.cause.roles)  # A swap fits anything, where it shows nothing.
    gain = np.r_[0, np.cumsum(np.nan_to_num(sum(each[0] ** 2 - each[1] ** 2 for each in sizes)) + bonus)]
    first, stop = (
        int(np.argmin(gain[: change.during[0] + 1])),
        change.during[-1] + int(np.argmax(gain[change.during[-1] :])),
    )
    episode = Episode(reconciled.times[first], reconciled.times[stop] if stop < len(every) - HOLD else None)
    return replace(fault, change=replace(change, episode=episode, rows=episode.covers(reconciled.times), returns=0))


def correction(
    fault: Fault, seen: Observation, tracks: Mapping[str, Track], reconciled: Reconciled, cleaned: bool
) -> Correction:
    """The error holds the cause's own, and how far the other causes that fit would correct otherwise."""
    rows, first = np.flatnonzero(fault.change.rows), reconciled.first
    single = len(fault.hypotheses[0].causes) == 1
    found = (_exact(fault, seen, tracks, reconciled, cleaned) if single else None) or _left_out(
        fault, seen, tracks, first
    )
    error, rivals = (
        found.error,
        [each for each in fault.hypotheses[1:] if len(each.causes) == 1 and each.probability > WORTH_LISTING],
    )
    whole = -np.expm1(-fault.moves.get(first, 0.0)) * (tracks[first].sound + tracks[first].values)[rows]
    for other in rivals if np.isfinite(found.offsets[first]).any() else ():
        rival = _exact(replace(fault, cause=other.causes[0], size=other.sizes[0]), seen, tracks, reconciled, cleaned)
        error = np.hypot(
            error, np.sqrt(other.probability) * ((rival.offsets[first] if rival else whole) - found.offsets[first])
        )

    def everywhere(columns: Quantities) -> dict[str, Array]:
        table = np.zeros((len(columns), len(reconciled.times)))
        table[:, rows] = np.reshape(list(columns.values()), (-1, len(rows)))
        return dict(zip(columns, table, strict=True))

    moved = {name: each for name, each in found.offsets.items() if each.any()}
    return Correction(
        everywhere(moved),
        np.nan_to_num(everywhere({first: error})[first]),
        everywhere(found.readings),
        everywhere(found.measured),
    )


def _left_out(fault: Fault, seen: Observation, tracks: Mapping[str, Track], first: str) -> Correction:
    """Each residual that the fault moves is unknown meanwhile."""
    cause, count = fault.cause, int(fault.change.rows.sum())
    moved = {name for name, move in seen.moves.items() if abs(move) > tracks[name].model.least / 3}
    if cause.undo or not cause.moves:
        moved |= {first}
    else:
        beyond_growth = np.abs(seen.values) > 2 * seen.errors
        moved &= {fault.change.lead, *(e for e, sure in zip(seen.names, beyond_growth, strict=False) if sure)}
        moved &= {fault.change.lead, *cause.moves}
        moved |= {next(iter(cause.moves)), *cause.signs}
    return Correction({name: np.full(count, np.nan if name in moved else 0.0) for name in tracks}, np.zeros(count))


def _exact(
    fault: Fault, seen: Observation, tracks: Mapping[str, Track], reconciled: Reconciled, cleaned: bool
) -> Correction | None:
    """Over the fault's own hours, by the physical model. None if its size cannot be followed."""
    cause, change, first = fault.cause, fault.change, reconciled.first
    rows, calibration = np.flatnonzero(change.rows), calibration_for(change, tracks)
    if len(cause.roles) == 1:  # The other instruments may do without this one, however its error goes on.
        unknown = {cause.roles[0]: np.full(len(rows), np.nan)}
        added, measured = offsets(
            replace(cause, undo=lambda readings, size: unknown), np.ones(1), rows, reconciled, calibration
        )
        if np.isfinite(added[first]).mean() > 0.5:
            return Correction(added, _WITHOUT_IT * tracks[first].scale(rows) * (added[first] != 0), unknown, measured)
    if (
        cause.wander is None
        or not cause.undo
        or change.returns
        or change.shape not in ("step", "in_a_gap", "from_beginning")
    ):
        return None
    added, measured = offsets(cause, np.array([fault.size]), rows, reconciled, calibration)
    during = change.during[change.rows[change.during]]
    for place, name in enumerate(seen.names) if len(change.before) and not cleaned else ():
        track = tracks[name]  # The step is known better than the model that predicts it.
        effect = median(track.over(track.values[during] - added[name][np.searchsorted(rows, during)], during))
        if abs(effect) > 3 * seen.errors[place]:
            added[name] = added[name] * np.clip(seen.values[place] / effect, 0.6, 1.6)
    edges = (np.arange(len(rows)) < 2) | ((rows == rows[-1]) & (change.episode.end is not None))
    edges |= ~np.asarray(reconciled.kind.resolved(measured))
    added = {name: np.where(edges & (each != 0), np.nan, each) for name, each in added.items()}
    if not cause.roles:
        return Correction(added, np.hypot(cause.wander * added[first], _misread(fault, rows, reconciled, calibration)))
    readings = cause.undo(reconciled.readings.rows(rows).columns, np.full(len(rows), fault.size))
    return Correction(added, cause.wander * np.abs(added[first]), readings, measured)


def _misread(fault: Fault, rows: Rows, reconciled: Reconciled, calibration: Calibration) -> Array:
    """The error that the instruments' biases give a fault's offset. With streams in parallel it can be most of it."""
    readings, errors = reconciled.readings, []
    for role, instrument in [(None, None), *reconciled.context.measuring.items()]:
        wrong = readings.having(
            {role: readings[role] + instrument.accuracy.at(readings[role])} if role and instrument else {}
        )
        misread = replace(reconciled, measured=reconciled.kind.measure(wrong))
        errors.append(offsets(fault.cause, np.array([fault.size]), rows, misread, calibration)[0][reconciled.first])
    return np.asarray(
        np.linalg.norm(
            np.nan_to_num(np.array(errors[1:]) - errors[0], nan=np.nanmax(np.abs(errors[0]), initial=0)), axis=0
        )
    )
