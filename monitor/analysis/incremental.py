"""The present figures brought up to date from the last fit and the recent hours, so that a run does not grow with the
history.

A deposit takes weeks, so the trend, the forecast, the findings and their costs stand until the next fit. That is
asked for as soon as the new hours may change a finding.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from monitor.analysis.calibrate.lack_of_fit import LackOfFit
from monitor.analysis.context import Context
from monitor.analysis.diagnose.limits import passed_limits
from monitor.analysis.fitted_model import FittedModel
from monitor.analysis.kind import Kind
from monitor.analysis.reconcile.residuals import Reconciled, reconcile
from monitor.analysis.reconcile.variants import variant_of
from monitor.analysis.report import present
from monitor.analysis.report.series import Series
from monitor.analysis.screen.hours import Screened, screen_hours
from monitor.analysis.statistics.episodes import HOLD, first_run
from monitor.analysis.statistics.posterior import Posterior
from monitor.analysis.statistics.robust import median, scatter
from monitor.results.assessment import Assessment, DataUse
from monitor.results.findings import Finding
from monitor.results.series import AssetAnalysis

RECENT = pd.Timedelta(days=7)
"""How far before `Context.end` the hours given to `refresh` reach."""
_YOUNG = pd.Timedelta(days=30)  # While each new hour still teaches the model something, and a fit is cheap.
_LEVEL_ROWS, _UNDECIDED_ROWS = 6, 9  # A change in steady hours is named, or let go, within so many rows.


class _Residual(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    mean: list[float]
    covariance: list[list[float]]
    level: float
    """In the last hours, whatever faults were in it."""
    limit: float
    """How far from that it may move before anything can have changed."""
    misread: float
    """What wrong instruments added to it."""
    unmodelled: float | None


class _Memo(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants")

    last_hour: datetime
    assessment: Assessment
    data: DataUse
    """Before the last hour, which may not have been whole."""
    variant: int | None
    usual: dict[str, float]
    full_load: dict[str, float]
    levels: dict[str, float]
    lack_of_fit: LackOfFit | None
    residuals: dict[str, _Residual]
    duty_factor: float
    """For wrong instruments."""
    dead: dict[str, float | None]
    """The sensors at fault, each with the value at which it is frozen."""
    direct: list[str]
    """The open findings that the readings show with no model."""
    waits_for_readings: bool


def memo(fit: FittedModel, series: Series | None, assessment: Assessment) -> str | None:
    screened, hours = fit.screened, fit.screened.hours
    if hours.times[-1] - hours.times[0] <= _YOUNG or any(each.end is None for each in fit.gross_errors):
        return None
    dead = {
        role: median(hours[f"{role}.min"][-2:]) if "frozen" in fault.kind else None
        for fault in screened.faults
        for role in fault.roles
        if fault.episode.end is None and fault.evidence and fault.kind != "erratic"
    }
    residuals, duty_factor = {}, 1.0
    if series and fit.diagnosis:
        for name, each in series.reconciled.residuals.items():
            track, posterior = fit.diagnosis.tracks.get(name), series.calibration[name]
            rows = np.flatnonzero(np.isfinite(each.nominal) & ~series.reconciled.warming)[-48:]
            values, last = each.nominal[rows] - each.terms[rows] @ posterior.mean, rows[-_LEVEL_ROWS:]
            residuals[name] = _Residual(
                mean=posterior.mean.tolist(),
                covariance=posterior.covariance.tolist(),
                level=median(values[-_LEVEL_ROWS:]),
                limit=max(median((track.threshold * track.scale())[rows]) / 2, 4 * scatter(values))
                if track
                else np.inf,
                misread=median((each.nominal - each.values)[last]) if len(last) else 0.0,
                unmodelled=series.unmodelled[name][-1] if name in series.unmodelled else None,
            )
        if "duty" in screened.measured:
            duty_factor = float(
                np.nan_to_num(
                    series.reconciled.measured["duty"][-1] / screened.measured["duty"][screened.loaded][-1], nan=1
                )
            )
    limits = [limit.cause for limit, episode in fit.diagnosis.limits if episode.end is None] if fit.diagnosis else []
    return _Memo(
        last_hour=hours.times[-1],
        assessment=assessment,
        data=present.data_use(screened, fit.faultless, hours.times < hours.times[-1]),
        variant=fit.variant,
        usual=dict(hours.context.usual),
        full_load=dict(screened.full_load),
        levels=dict(series.reconciled.levels) if series else {},
        lack_of_fit=fit.lack_of_fit,
        residuals=residuals,
        duty_factor=duty_factor,
        dead=dead,
        direct=_direct(screened.findings, limits, [hours.context.instruments[role].tag for role in dead]),
        waits_for_readings=fit.waits_for_readings,
    ).model_dump_json(round_trip=True)


def _direct(findings: Sequence[Finding], limits: Sequence[str], dead: Sequence[str]) -> list[str]:
    return sorted([*(each.cause for each in findings if each.end is None and not set(each.tags) & set(dead)), *limits])


@np.errstate(all="ignore")
def refresh(kind: Kind, stored: str, recent: pd.DataFrame, context: Context) -> AssetAnalysis | None:
    """The assessment now, and the hourly series from the fit's last hour on; None if the asset must be assessed anew.

    `recent` reaches back to that hour. No row before it has changed, and no logged record.
    """
    try:
        known = _Memo.model_validate_json(stored)
    except ValidationError:
        return None
    if recent.empty:
        return None
    hours = kind.hours(recent, context.knowing(known.usual))
    kind, new = variant_of(kind, known.variant, context)[0], np.asarray(hours.times >= known.last_hour)
    for role, frozen in known.dead.items():
        extremes = np.r_[hours[f"{role}.min"][new], hours[f"{role}.max"][new]]
        if (extremes[np.isfinite(extremes)] != frozen).any():
            return None
    screened = screen_hours(kind, hours.having(dict.fromkeys(known.dead, np.full(len(new), np.nan))), known.full_load)
    reconciled = reconcile(kind, screened, known.levels) if screened.loaded.any() else None
    limits = [limit.cause for limit, episode in passed_limits(reconciled) if episode.end is None] if reconciled else []
    ran = bool(screened.loaded[new].any())
    direct = _direct(screened.findings, limits, [context.instruments[role].tag for role in known.dead])
    if (ran and known.waits_for_readings) or (direct != known.direct and (ran or set(direct) - set(known.direct))):
        return None
    analysis, fields = AssetAnalysis(known.assessment), present.Fields()
    if reconciled and ran:
        reconciled = known.lack_of_fit.removed(reconciled) if known.lack_of_fit else reconciled
        if not reconciled.residuals.keys() <= known.residuals.keys() or _moving(reconciled, known):
            return None
        series = _series(reconciled, known)
        fields = _present(screened, series, known)
        analysis = replace(
            analysis, hourly=series.shown(series.hourly(np.asarray(reconciled.times >= known.last_hour)))
        )
    use, before = present.data_use(screened, reconciled, new), known.data
    dropped = {key: before.dropped.get(key, 0) + use.dropped.get(key, 0) for key in before.dropped | use.dropped}
    fields["data"] = DataUse(samples=before.samples + use.samples, used=before.used + use.used, dropped=dropped)
    fields["status"] = present.status(screened, known.assessment.findings, known.assessment.next_cleaning)
    return replace(analysis, assessment=Assessment.model_validate(dict(known.assessment) | fields), memo=stored)


def _moving(reconciled: Reconciled, known: _Memo) -> bool:
    """Whether any residual has left its level since the fit, or was on its way to another just before it."""
    for name, series in reconciled.residuals.items():
        rows, then = np.isfinite(series.nominal) & ~reconciled.warming, known.residuals[name]
        values = (series.nominal - series.terms @ np.array(then.mean))[rows]
        span, lasting = _UNDECIDED_ROWS + series.model.hours - HOLD, max(2, series.model.hours // 3)
        since, earlier = values[reconciled.times[rows] >= known.last_hour], values[-span - _LEVEL_ROWS : -span]
        for away in (np.abs(since - then.level), np.abs(values[-span:] - median(earlier))):
            if first_run(away > then.limit, lasting) is not None:
                return True
        if len(since) > _LEVEL_ROWS and np.isnan(then.level):
            return True
    return False


def _series(reconciled: Reconciled, known: _Memo) -> Series:
    count, then = len(reconciled.times), {name: known.residuals[name] for name in reconciled.residuals}
    actual = reconciled.less({name: np.full(count, each.misread) for name, each in then.items()})
    if "duty" in actual.measured:
        actual = replace(actual, measured={**actual.measured, "duty": actual.measured["duty"] * known.duty_factor})
    calibration = {name: Posterior(np.array(each.mean), np.array(each.covariance)) for name, each in then.items()}
    unmodelled = {name: np.full(count, each.unmodelled) for name, each in then.items() if each.unmodelled is not None}
    return Series(actual, calibration, unmodelled)


def _present(screened: Screened, series: Series, known: _Memo) -> present.Fields:
    fields, settled = present.duty_now(screened, series.reconciled), known.assessment
    if screened.lately_unresolved:
        return fields
    now = present.state_now(screened, series, settled.cleanings[-1].time if settled.cleanings else None)
    fields |= present.figures_now(now)
    fresh = {each.name: each for each in fields["figures"]}
    fresh |= {each.name: each for each in settled.figures if each.quantity == "money" and each.name in fresh}
    fields["figures"] = [
        *fresh.values(),
        *(
            each
            for each in settled.figures
            if each.name not in fresh and (each.name not in now.indicators or fields["performance"])
        ),
    ]
    return fields
