"""The analysis of one asset, of any kind, step by step.

    readings → screen → reconcile → calibrate → diagnose → events → trend → forecast, dosing → report

It has two stages, so that hourly rows can be stored between them. Neither does any I/O or reads a clock.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.analysis import incremental
from monitor.analysis.calibrate.calibration import Calibration, calibrate
from monitor.analysis.calibrate.drift import thermometer_drift
from monitor.analysis.calibrate.lack_of_fit import lack_of_fit
from monitor.analysis.context import Context, LoggedCleaning
from monitor.analysis.deposit.daily import Daily
from monitor.analysis.deposit.events import Event, cleanings, diagnosed, edges, falls, logged_cleanings, with_chances
from monitor.analysis.deposit.smoothing import Course, smooth
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.deposit.trend import fit_trend
from monitor.analysis.diagnose.diagnosis import Diagnosis, diagnose
from monitor.analysis.dosing.dose import daily_dose, dose_changes, is_dosed
from monitor.analysis.dosing.immediate import at_reference_dose, with_doses
from monitor.analysis.fitted_model import FittedModel
from monitor.analysis.forecast.prognosis import prognosis_of, timeline_of
from monitor.analysis.kind import Kind
from monitor.analysis.reconcile.residuals import Reconciled, reconcile
from monitor.analysis.reconcile.variants import best_variant, variant_of
from monitor.analysis.report.findings import fault_finding, worded
from monitor.analysis.report.report import report, series_of
from monitor.analysis.report.tables import tables
from monitor.analysis.screen.conversion import samples_of
from monitor.analysis.screen.hours import screen_hours
from monitor.analysis.screen.samples import hourly_rows
from monitor.analysis.statistics.episodes import Episode
from monitor.analysis.statistics.periods import rows_in
from monitor.analysis.statistics.posterior import Posterior
from monitor.results.findings import Finding
from monitor.results.series import AssetAnalysis, no_rows

# What cannot be worked out is NaN, as when a stopped unit divides by zero, and the notes say so.
quietly = np.errstate(all="ignore")
_MOST_GROSS_ERRORS = 2
# In a day. The calibration distrusts the days around a step that it was not told of, and can spare few.
_FEW_BREAKS = 0.01


@quietly
def condense(kind: Kind, readings: Mapping[str, pd.Series], context: Context) -> pd.DataFrame:
    """Hourly rows from readings: by tag, in the tag's unit, in time order, with NaN for a bad reading."""
    samples, flags, partners = samples_of(readings, kind.ranges(), context)
    if samples.times.empty:
        return no_rows()
    return hourly_rows(kind.own_share(samples, partners), flags, kind.screen)


@quietly
def fit(kind: Kind, hours: pd.DataFrame, context: Context, gross_errors: Sequence[Finding] = ()) -> FittedModel:
    """The steps up to the trend. There is at least one hourly row, and `gross_errors` have been taken out of them."""
    readings = kind.hours(hours, context)
    variant = best_variant(kind, readings)
    piped = variant_of(kind, variant, context)[0]
    screened = screen_hours(piped, readings)
    if not screened.loaded.any():
        return FittedModel(piped, variant, gross_errors, screened)

    reconciled = reconcile(piped, screened)
    if kind.against_target:
        priors = {name: Posterior.prior(each.terms.shape[1]) for name, each in reconciled.residuals.items()}
        return FittedModel(piped, variant, gross_errors, screened, None, priors, Diagnosis.of_limits(reconciled))
    cause = piped.explains_misfit(reconciled.measured, context)
    curve = lack_of_fit(reconciled, suspected=cause is not None)
    if curve and cause and cause.words:
        finding = worded(cause.name, cause.words, Episode(reconciled.times[0], None), None, [curve.evidence])
        screened, curve = replace(screened, findings=[*screened.findings, finding]), None
        reconciled = reconciled.without(np.ones(len(reconciled.times), bool), "fault")
    reconciled = curve.removed(reconciled) if curve else reconciled
    logged, redosed = logged_cleanings(kind.cleaning_terms, context), dose_changes(hours, context)
    cleaned = [each.time for each in logged]
    calibration = calibrate(reconciled, cleaned + redosed)

    diagnosis = diagnose(reconciled, calibration, cleaned, redosed, gross=len(gross_errors) < _MOST_GROSS_ERRORS)
    if diagnosis.gross:
        return fit(
            kind,
            diagnosis.without_gross_error(hours),
            context,
            [*gross_errors, fault_finding(diagnosis.gross[0], reconciled)],
        )
    events = diagnosed(diagnosis) + [Event("dose", time, None) for time in redosed]
    events, faultless, dosing = _with_cleanings(diagnosis, calibration, events, logged, hours)
    unforeseen = len(set(edges(events)) - {*cleaned, *redosed}) > len(hours) * _FEW_BREAKS / rows_in(24, hours.index, 1)
    drift = None
    if piped.may_drift_unseen and not curve:
        # What a fault's correction leaves follows the load too, and would pass for drift.
        drift = thermometer_drift(faultless.without(diagnosis.error > 0, "fault"), edges(events))
    if drift and drift.offset.any():
        actual, faultless = (each.less({reconciled.first: drift.offset}) for each in (diagnosis.actual, faultless))
        diagnosis = replace(diagnosis, actual=actual, error=np.hypot(diagnosis.error, drift.error))
    if faultless is not reconciled or diagnosis.steps or unforeseen:
        calibration = calibrate(faultless, edges(events))
    trend = fit_trend(faultless, calibration, events, diagnosis.error, dosing)
    return FittedModel(piped, variant, gross_errors, screened, curve, calibration, diagnosis, trend, drift)


def _with_cleanings(
    diagnosis: Diagnosis,
    calibration: Calibration,
    events: list[Event],
    logged: Sequence[LoggedCleaning],
    hours: pd.DataFrame,
) -> tuple[list[Event], Reconciled, pd.DataFrame | None]:
    """All the events, the hours without a surfactant's immediate effect, and the dosing by day.

    A cleaning and a dose can both lift U at once, so one fit of the deposit's model weighs the two.
    """
    faultless, posterior = diagnosis.faultless, calibration[diagnosis.faultless.first]
    daily = Daily.of(faultless, faultless.first, posterior, steps=edges(events, "deposit"))
    if daily is None or faultless.kind.cleaning_terms.after_each_run:
        return events, faultless, None
    course = with_chances(Course.of(daily, posterior), daily, faultless, logged)
    dosing = daily_dose(daily.index, hours, faultless.context) if is_dosed(faultless.context) else None
    smoother = smooth(course if dosing is None else with_doses(course, daily, posterior, dosing))
    events = events + cleanings(list(falls(smoother, daily, faultless, calibration)), logged)
    if dosing is not None:
        faultless, dosing = at_reference_dose(faultless, calibration, dosing, smoother, events)
    return events, faultless, dosing


@quietly
def timeline(kind: Kind, hours: pd.DataFrame, context: Context) -> Timeline | None:
    """The unit's deposit day by day, for a trial on several units. None if it has no such record."""
    found = fit(kind, hours, context)
    if found.trend and (costs := found.costs) and not kind.cleaning_terms.after_each_run:
        return timeline_of(costs, found.trend, found.screened.hours)
    return None


@quietly
def assess(kind: Kind, name: str, hours: pd.DataFrame, context: Context) -> AssetAnalysis:
    """From all the hourly rows, with the memo from which `incremental.refresh` goes on."""
    found = fit(kind, hours, context)
    costs, series, terms = found.costs, series_of(found), kind.cleaning_terms
    prognosis = prognosis_of(costs, found.trend, found.screened.hours, terms) if costs and found.trend else None
    assessment, past = report(name, found, series, prognosis, variant_of(kind, found.variant, context)[1])
    if not context.with_series:
        return AssetAnalysis(assessment)
    daily, hourly = tables(series, found.trend, prognosis) if series else (no_rows(), no_rows())
    memo = incremental.memo(found, series, assessment)
    return AssetAnalysis(assessment, daily, hourly, memo, past.table() if past else no_rows())
