"""What the engineer reads of each fault: the summary, the evidence, what else it could be, and what to do."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from monitor.analysis.calibrate.drift import Drift
from monitor.analysis.calibrate.lack_of_fit import unfit_seasons
from monitor.analysis.causes import Cause, Words
from monitor.analysis.diagnose.common_causes import DOES_NOT_FIT, WRONG_INSTRUMENT
from monitor.analysis.diagnose.diagnosis import Diagnosis
from monitor.analysis.diagnose.faults import CLEAR, WORTH_LISTING, Fault
from monitor.analysis.diagnose.limits import excess
from monitor.analysis.indicators import State
from monitor.analysis.kind import Residual
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.report.series import Series
from monitor.analysis.statistics.episodes import RECURRENCE, Episode
from monitor.analysis.statistics.periods import length_of
from monitor.display import plural, title_of
from monitor.results.findings import Finding, Priority
from monitor.results.sentences import Quantity, sentence

_LIKELY = 0.7  # The probability below which even the likeliest cause does not give a finding its name.


def worded(
    cause: str, words: Words, episode: Episode, state: State | None, evidence: Sequence[str] = (), **values: str
) -> Finding:
    """`values` fill the words' gaps."""
    priority: Priority = words.priority
    if words.worse and state and state[words.worse[0]] < words.worse[1]:
        priority = words.worse[2]
    quoted = state.evidence(words.figures) if state else []
    summary, action = (sentence(each, **values) for each in (words.summary, words.action))
    return Finding(
        cause=cause, **vars(episode), summary=summary, evidence=[*evidence, *quoted], action=action, priority=priority
    )


def one_a_cause(findings: Sequence[Finding]) -> list[Finding]:
    """In time order. Where a limit and the trend show one fault, the earlier finding speaks for both."""
    joined: list[Finding] = []
    for finding in sorted(findings, key=lambda each: each.start):
        episode = Episode(finding.start, finding.end)
        for place, other in enumerate(joined):
            if (other.cause, other.summary) == (finding.cause, finding.summary) and episode.meets(
                Episode(other.start, other.end)
            ):
                joined[place] = other.model_copy(update={"end": episode.joined(Episode(other.start, other.end)).end})
                break
        else:
            joined.append(finding)
    return joined


def percent(logarithm: float) -> str:
    return f"{abs(math.expm1(logarithm)) * 100:.0f} %"


def limit_findings(diagnosis: Diagnosis, series: Series) -> Iterator[Finding]:
    reconciled = series.reconciled
    for limit, episode in diagnosis.limits:
        state = series.state(
            episode.covers(reconciled.times)
            & ~(excess(limit, reconciled) < 0)
            & np.isfinite(reconciled.measured[limit.quantity])
        )
        tags = [reconciled.context.instruments[role].tag for role in limit.roles]
        yield worded(limit.cause, limit.words, episode, state, tags=", ".join(tags)).model_copy(update={"tags": tags})


def misfit_findings(reconciled: Reconciled) -> Iterator[Finding]:
    """For weeks in which most hours lay far up the curve of lack of fit."""
    if (unfit := reconciled.dropped.get("does_not_fit")) is None:
        return
    words = Words(
        summary=f"These readings do not fit one unit of this kind. They look like {reconciled.kind.misfit}.",
        action="Check what the meter serves, and whether the log holds means. There are no figures for these days.",
    )
    for episode in unfit_seasons(unfit, reconciled.times):
        hours = reconciled.readings.rows(unfit & episode.covers(reconciled.times))
        length = length_of(len(hours.times), reconciled.times)
        evidence = f"In {length} it seemed far worse than at other loads. No deposit follows the load."
        if 2 * hours["used"].sum() > hours["samples"].sum():  # A load that is seen to switch is no fault.
            yield worded("does_not_fit", words, episode, None, [evidence])


def drift_findings(drift: Drift | None, reconciled: Reconciled) -> Iterator[Finding]:
    if drift and drift.suspects:
        causes = {role: replace(DOES_NOT_FIT, roles=(role,)) for role in drift.suspects}
        evidence = ["The loss of performance follows the hour's temperature differences, as no deposit does."]
        evidence += [_accusation(causes[role], size, reconciled) for role, size in drift.suspects.items()]
        tags, size = _tags([(each, 0.0) for each in causes.values()], reconciled), np.abs(drift.offset)
        episode = Episode(reconciled.times[np.argmax(size > size[-24:].mean() / 3)], None)
        verb = "is drifting" + "; the data cannot say which" * (len(tags) > 1)
        finding = worded("sensor_fault", WRONG_INSTRUMENT, episode, None, evidence, tags=" or ".join(tags), verb=verb)
        yield finding.model_copy(update={"tags": tags})


def fault_findings(diagnosis: Diagnosis, series: Series) -> Iterator[Finding]:
    """One for each cause, however often it came back."""
    joined: list[Fault] = []
    for fault in sorted(diagnosis.faults, key=lambda each: each.change.episode.start):
        episode = fault.change.episode
        same = (
            place
            for place, each in enumerate(joined)
            if each.cause.name == fault.cause.name and each.change.episode.meets(episode, RECURRENCE)
        )
        if (place := next(same, None)) is None:
            joined.append(fault)
            continue
        first = joined[place].change
        returns = first.returns + fault.change.returns + (not first.episode.meets(episode))
        change = replace(
            first, episode=first.episode.joined(episode), rows=first.rows | fault.change.rows, returns=returns
        )
        joined[place] = replace(joined[place], change=change)
    return (fault_finding(fault, series.reconciled, series) for fault in joined)


def _name(fault: Fault, reconciled: Reconciled) -> str:
    undecided, lost = reconciled.kind.undecided, fault.moves.get(reconciled.first, 0.0) > 0.03
    return undecided[0] if undecided and lost and fault.probabilities[fault.cause.name] < _LIKELY else fault.cause.name


def alternatives(fault: Fault, name: str, reconciled: Reconciled) -> tuple[list[str], list[str]]:
    """The other causes that fit, and a sentence with the look on site that would decide."""
    chances = fault.probabilities
    if chances.get(name, 0.0) >= CLEAR:
        return [], []
    others = {each: fault.rivals(each) for each, chance in chances.items() if each != name and chance > WORTH_LISTING}
    others = {each: rivals for each, rivals in others.items() if rivals[0][0].words}
    if not others:
        return [], []
    listed = sorted((each for each in [name, *others] if each in chances), key=lambda each: -chances[each])
    odds = ", ".join(f"{title_of(each).lower()} ({100 * chances[each]:.0f} %)" for each in listed)
    fitting = f"The readings fit {odds}."
    for cause, _ in (fault.rivals(each)[0] for each in chances):
        if cause.words and cause.words.check:
            tags = _tags(fault.rivals(cause.name), reconciled)
            fitting += f" To decide, {cause.words.check.format(tags=' and '.join(tags))}."
            break
    return list(others), [fitting]


def _tags(rivals: Sequence[tuple[Cause, float]], reconciled: Reconciled) -> list[str]:
    return list(dict.fromkeys(reconciled.context.instruments[role].tag for cause, _ in rivals for role in cause.roles))


def fault_finding(fault: Fault, reconciled: Reconciled, series: Series | None = None) -> Finding:
    change, name = fault.change, _name(fault, reconciled)
    words = fault.cause.words if name == fault.cause.name else reconciled.kind.undecided[1]  # type: ignore[index]
    assert words is not None
    evidence = observations(fault.latest, reconciled)
    if change.shape == "from_beginning":
        evidence.append(
            "It has been so since the record began"
            + ("." if len(change.before) else ", against what the plant file describes.")
        )
    if change.shape == "each_start":
        evidence.append("That is in the first hours of each run, against its later hours.")
    values = {key: percent(move) for key, move in fault.latest.items()}
    values["loss"] = percent(-fault.latest.get(reconciled.first, 0.0))
    tags = []
    if name == "sensor_fault":
        rivals = fault.rivals(name)
        tags = _tags(rivals, reconciled)
        verb = (
            "are swapped"
            if len(rivals) == 1 < len(tags)
            else "is drifting"
            if change.shape == "slow"
            else "reads wrong"
        )
        values |= {
            "tags": (" and " if verb == "are swapped" else " or ").join(tags),
            "verb": verb + "; the data cannot say which" * (len(rivals) > 1 and len(tags) > 1),
        }
        evidence += [_accusation(cause, size, reconciled) for cause, size in rivals]
    others, sentences = alternatives(fault, name, reconciled)
    evidence += sentences
    state = series.state(change.rows) if series and words.figures else None
    finding = worded(name, words, change.episode, state, evidence, **values)
    if change.returns > 1:
        finding.evidence.append(
            f"It has gone and come back {plural(change.returns, 'time')}, so look for what brings it on."
        )
    unsure = finding.priority == "high" and fault.probabilities[fault.cause.name] < CLEAR
    return finding.model_copy(
        update={"tags": tags, "alternatives": others, "priority": "medium" if unsure else finding.priority}
    )


def observations(moves: Mapping[str, float], reconciled: Reconciled) -> list[str]:
    return [_observation(reconciled.residuals[name].model, move) for name, move in moves.items() if np.isfinite(move)]


def _observation(model: Residual, move: float) -> str:
    if abs(move) < model.least / 4:
        return f"{model.label} is unchanged."
    move = -move if model.inverse else move
    size = percent(move) if model.scale in ("ratio", "logarithm") else f"{abs(move):.2g}"
    change = Quantity("temperature_difference", abs(move)) if model.scale == "kelvin" else size
    return sentence("{it} {moved} by {change}.", it=model.label, moved="rose" if move > 0 else "fell", change=change)


def _accusation(cause: Cause, size: float, reconciled: Reconciled) -> str:
    context, roles = reconciled.context, reconciled.kind.roles
    names = [f"{context.instruments[role].tag} ({roles[role].label})" for role in cause.roles]
    if len(names) > 1:
        return f"{' and '.join(names)} on each other's inputs would explain this."
    kelvin = reconciled.readings.is_in(cause.roles[0], "temperature")
    error = Quantity("temperature_difference", abs(size)) if kelvin else percent(size)
    words = "{instrument} reading about {bias} {side} would explain this."
    return sentence(words, instrument=names[0], bias=error, side="high" if size > 0 else "low")
