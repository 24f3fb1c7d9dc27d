"""A fitted model and its prognosis, gathered into an assessment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.analysis.causes import Words
from monitor.analysis.deposit.events import logged_cleanings
from monitor.analysis.dosing.appraisal import appraise_dosing
from monitor.analysis.fitted_model import FittedModel
from monitor.analysis.forecast.prognosis import Prognosis, waiting
from monitor.analysis.indicators import State
from monitor.analysis.report import present
from monitor.analysis.report.attribution import attribute, most_pressing_first
from monitor.analysis.report.degradation import degradation_findings, with_advice
from monitor.analysis.report.findings import (
    drift_findings,
    fault_findings,
    limit_findings,
    misfit_findings,
    one_a_cause,
    worded,
)
from monitor.analysis.report.fouling import baseline_notes, present_fouling
from monitor.analysis.report.past_losses import PastLosses
from monitor.analysis.report.present_losses import present_loss, with_cost
from monitor.analysis.report.recurrence import recurring
from monitor.analysis.report.series import TOO_UNCERTAIN, Series
from monitor.analysis.screen.meters import counting_notes
from monitor.analysis.screen.sensors import constant_notes
from monitor.analysis.statistics.episodes import Episode
from monitor.analysis.statistics.periods import day_numbers
from monitor.display import why_unused
from monitor.results.assessment import Assessment
from monitor.results.estimates import Z90
from monitor.results.findings import Finding
from monitor.results.fouling import Cleaning, Fouling
from monitor.results.sentences import sentence

_STALE = pd.Timedelta(days=3)
_ABSURD = Words(
    summary="The unit reads far better than a sound one could, so its figures are withheld.",
    action="Check the instruments, their units, and the unit's description in the plant file.",
    priority="medium",
)


def series_of(fit: FittedModel) -> Series | None:
    if not (fit.diagnosis and fit.calibration):
        return None
    actual, trend = fit.diagnosis.actual, fit.trend
    clock, frames = day_numbers(actual.times), trend.residuals if trend else {}
    unmodelled = {name: np.interp(clock, day_numbers(each.index), each["unmodelled"]) for name, each in frames.items()}
    if not trend and actual.first not in actual.levels:  # Every hour has a fault, but there is a datasheet.
        unmodelled = {actual.first: np.zeros(len(clock))}
    return Series(actual, trend.calibration if trend else fit.calibration, unmodelled)


def report(
    name: str, fit: FittedModel, series: Series | None, prognosis: Prognosis | None, notes: list[str]
) -> tuple[Assessment, PastLosses | None]:
    """`name` is the kind's."""
    screened, kind, trend, context = fit.screened, fit.kind, fit.trend, fit.screened.hours.context
    corrected = {tag for each in fit.gross_errors for tag in each.tags}
    findings, past = [*fit.gross_errors, *(e for e in screened.findings if corrected.isdisjoint(e.tags))], None
    notes = [*notes, *present.never_read(screened.hours, {role: each.label for role, each in kind.roles.items()})]
    notes += [*counting_notes(screened.hours), *constant_notes(screened.hours, kind.roles, screened.faults)]
    of_the_record = len(notes)
    logged = [
        Cleaning(time=each.time, source="logged", note=each.note)
        for each in logged_cleanings(kind.cleaning_terms, context)
    ]
    fields: present.Fields = {"cleanings": logged, **present.duty_now(screened, series.reconciled if series else None)}
    if series and fit.diagnosis:
        costs = prognosis.costs if prognosis else None
        now = present.state_now(screened, series, trend.cleanings[-1].time if trend and trend.cleanings else None)
        faults = [
            *recurring(list(fault_findings(fit.diagnosis, series)), series),
            *misfit_findings(series.reconciled),
        ]
        findings += [*faults, *drift_findings(fit.drift, series.reconciled), *limit_findings(fit.diagnosis, series)]
        findings += degradation_findings(trend, fit.diagnosis, series, costs, fit.drift) if trend else ()
        if now["as_read"] < 1 / kind.best_performance and now["uncertainty"] < 1 and not _open(findings):
            evidence = f"As read, it would be {100 / now['as_read']:.0f} % as good as a sound one."
            findings.append(
                worded("does_not_fit", _ABSURD, Episode(series.reconciled.times[-1], None), None, [evidence])
            )
        fields |= present.figures_now(now)
        notes += _why_unknown(fit, now, findings)
        notes += baseline_notes(trend, series.reconciled, costs) if trend else ()
        if prognosis and trend:
            fields["fouling"] = present_fouling(prognosis, trend, series.reconciled)
            fields |= _forecast_and_dosing(fit, prognosis, findings, notes)
            fields["figures"] += prognosis.figures
        findings = one_a_cause(findings)
        faults = [each for each in faults if each.cause not in ("sensor_fault", "does_not_fit")]
        past = PastLosses.none(fit, *series.load_by_day())
        if context.with_series or prognosis or findings:
            attribute(past, series, prognosis, findings, faults, fields.get("dosing"))
        fields["loss"] = present_loss(kind, now, prognosis, _open(findings), _costly(fit, now, faults), past)
        if trend and trend.cleaned_since:
            notes.insert(0, waiting(trend.cleaned_since))
            fields |= {"performance": None, "figures": [], "loss": None} if fit.waits_for_readings else {}
    else:
        notes += _why_nothing(fit)
    if screened.lately_unresolved:
        lately = {key: each[screened.lately] for key, each in screened.measured.items()}
        note, fields["figures"] = kind.why_unresolved(lately, context)
        fields |= {"fouling": Fouling(), **dict.fromkeys(("performance", "loss", "forecast", "next_cleaning"))}
        notes = [note, *notes[:of_the_record]]
    cleaning = fields.get("next_cleaning")
    findings = [with_advice(each, cleaning, fields.get("forecast")) for each in one_a_cause(findings)]
    findings = [with_cost(each, fields["loss"], past) for each in findings] if past else findings
    data = present.data_use(screened, fit.faultless, np.ones(len(screened.idle), bool))
    notes = list(dict.fromkeys([*kind.lacks(context), *notes, *kind.notes(context)]))
    status = present.status(screened, findings, cleaning)
    return Assessment(kind=name, status=status, findings=findings, notes=notes, data=data, **fields), past


def _open(findings: list[Finding]) -> list[Finding]:
    return [each for each in findings if each.end is None]


def _forecast_and_dosing(
    fit: FittedModel, prognosis: Prognosis, findings: list[Finding], notes: list[str]
) -> present.Fields:
    """Adds the findings and notes of the forecast and the dosing, and gives their fields."""
    trend, due = fit.trend, prognosis.next_cleaning
    assert trend is not None
    if not trend.cleaned_since and fit.screened.hours.times[-1] - trend.days.index[-1] > _STALE:
        notes.insert(
            0, sentence("The fouling figures are those of {day}, the last sound running.", day=trend.last_hour)
        )
    notes += prognosis.notes
    if not prognosis.plan:
        return {}
    dosing, found, remarks = appraise_dosing(prognosis.costs, prognosis.plan, findings)
    findings += found
    notes += remarks
    return {"dosing": dosing, "cleanings": prognosis.cleanings, "forecast": prognosis.forecast, "next_cleaning": due}


def _costly(fit: FittedModel, now: State, faults: list[Finding]) -> str | None:
    """The cause of the lasting fault that leaves the unit worse than its deposit would."""
    if not fit.trend or not _open(faults):
        return None
    last = fit.trend.days.iloc[-1]
    worse = now["performance_high"] < last["clean_resistance"] / (last["clean_resistance"] + last["trend"])
    return most_pressing_first(_open(faults))[0].cause if worse else None


def _why_unknown(fit: FittedModel, now: State, findings: list[Finding]) -> Iterator[str]:
    if np.isnan(now["performance"]) and now["uncertainty"] > TOO_UNCERTAIN:
        yield (
            f"The performance is withheld: at this load the instruments leave it uncertain by "
            f"{100 * Z90 * now['uncertainty']:.0f} %. Better ones, with their accuracy in the plant file, would help."
        )
    elif np.isnan(now["performance"]) and (fit.lack_of_fit or _open(findings)):
        yield f"The performance cannot be told {'at this load' if fit.lack_of_fit else 'while the fault lasts'}."
    else:
        needs = (each for each in now.indicators.values() if each.needs and np.isnan(now[each.name]))
        yield from (f"{each.label} cannot be told: it needs {each.needs}." for each in needs)
    if not fit.trend and fit.diagnosis and fit.diagnosis.faults:
        yield "Fouling and wear cannot be told while the fault lasts."
    if fit.lack_of_fit:
        yield (
            f"The unit seems worse at some loads than any model of it allows, as with {fit.kind.misfit}. "
            "The figures rest on the loads at which it does best, and their band is wider."
        )


def _why_nothing(fit: FittedModel) -> Iterator[str]:
    dropped = present.data_use(fit.screened, None, np.ones(len(fit.screened.idle), bool)).dropped
    reason = max(dropped, key=dropped.__getitem__, default="missing")
    yield from (each.summary for each in _open(fit.screened.findings) if each.cause == "does_not_fit")
    note = f"There has been no steady running to judge. Most samples were not used because {why_unused(reason)}."
    swapped = " If the unit was running, check that no inlet and outlet, or hot and cold, are swapped."
    yield note + swapped * (reason in ("stopped", "impossible"))
