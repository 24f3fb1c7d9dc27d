"""Each degrading residual day by day, from the hours in which nothing else was wrong."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.deposit import uncertainty
from monitor.analysis.deposit.baseline import Baseline, Smoothed, at_run_starts, set_baseline
from monitor.analysis.deposit.daily import Daily
from monitor.analysis.deposit.events import Event, edges
from monitor.analysis.deposit.smoothing import Course, smooth
from monitor.analysis.kind import CleanModelFit
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.posterior import Posterior
from monitor.physics import Array, Mask
from monitor.results.estimates import Z90, Estimate
from monitor.results.fouling import Cleaning

LEFT_OVER = 0.05
"""The share of the clean resistance below which a deposit is not worth a word."""
_BEFORE_RECORD = pd.Timedelta(days=3)
_NEAR_CLEANING = 45.0  # Days within which a trend's end still tells of the cleaning.
_FALL_SIGMAS, _LEAST_FALL = 3.0, 0.02  # From which a logged cleaning has been seen to take something off.
_TOO_UNCERTAIN = 0.02  # The error of a fault's correction with which a cleaning no longer shows where zero is.
_SCALE_ERROR = 0.15  # Of a deposit, where the readings fit the model only roughly.


@dataclass(frozen=True)
class Trend:
    """Each frame has a row for each UTC day of sound running, or each hour for a unit cleaned after every run.

    A residual's has `value`, with its own standard error `noise` and the one that it shares with its neighbours,
    `lasting`; `trend`; the systematic error `sigma`, of which `unmodelled` is the part that the calibration does not
    hold; the trend's `random` and whole standard `error`; `sound`; `cycle`, which counts the cleanings so far;
    `jumped`, where the level moved at once; and `outside`, above 1 at loads on which the model was not learned.
    """

    residuals: Mapping[str, pd.DataFrame]
    days: pd.DataFrame
    """The first residual's, with `value` as `resistance` and `sound` as `clean_resistance`; the mean of each measured
    quantity; the share of the day `running`; the dosing, if any; and `<name>_ratio` and `<name>_sigma` of each
    logarithmic residual, with the last one's own days as `witness`."""
    calibration: Calibration
    """With each level set."""
    baseline: Baseline
    cleanings: list[Cleaning]
    cleaned_since: datetime | None
    """A logged cleaning that no sound running has followed yet."""
    first_hour: pd.Timestamp
    last_hour: pd.Timestamp

    def clean_model(self, reconciled: Reconciled) -> CleanModelFit:
        def own(posterior: Posterior, biases: int) -> Posterior:
            return Posterior(posterior.mean[biases:], posterior.covariance[biases:, biases:])

        corrections = {name: own(self.calibration[name], reconciled.residuals[name].biases) for name in self.residuals}
        return CleanModelFit(reconciled.levels, corrections)


def fit_trend(
    reconciled: Reconciled, calibration: Calibration, events: Sequence[Event], error: Array, dosing: pd.DataFrame | None
) -> Trend | None:
    """`error` is what faults leave uncertain in each hour."""
    first = reconciled.first
    hours = reconciled.times[np.isfinite(reconciled.residuals[first].values) & ~reconciled.warming]
    if hours.empty:
        return None
    cleanings = sorted((each for each in events if each.kind == "cleaning"), key=lambda each: each.end or each.start)
    # A cleaning counts only if readings follow it closely; one long before the record says nothing of its start.
    cleaned = [time for time in edges(cleanings) if time > hours[0] - _BEFORE_RECORD]
    frames, posteriors, baselines = {}, dict(calibration), {}
    for name, series in reconciled.residuals.items():
        degrading, steps = series.model.type == "degrading", edges(events, "deposit")
        if degrading and (daily := Daily.of(reconciled, name, calibration[name], cleaned, steps)):
            course = Course.of(daily, calibration[name])
            redosed = np.isin(np.arange(len(daily.days)), daily.index.searchsorted(edges(events, "dose")))
            smoothed = Smoothed(daily, smooth(replace(course, redosed=redosed)))
            uncertain = daily.periods.mean(error[daily.rows]) * (name == first)
            baselines[name] = baseline = _baseline(smoothed, reconciled, calibration[name], uncertain)
            frames[name], posteriors[name] = (
                _frame(name, smoothed, baseline, reconciled, calibration, uncertain),
                baseline.posterior,
            )
            if name == first:
                columns = {key: daily.periods.mean(values[daily.rows]) for key, values in reconciled.measured.items()}
                days = pd.DataFrame(columns | {"running": daily.periods.hours / 24}, index=daily.index)
    days = days.join(frames[first].rename(columns={"value": "resistance", "sound": "clean_resistance"}))
    for name, frame in frames.items():
        if reconciled.residuals[name].model.scale == "logarithm":
            ratios = {f"{name}_ratio": np.exp(frame["trend"]), "witness": np.exp(frame["value"])}
            days = days.assign(**ratios, **{f"{name}_sigma": frame["error"]})
    days = days if dosing is None else days.join(dosing)
    since = next((each.start for each in reversed(cleanings) if each.end and each.end > hours[-1]), None)
    with_effects = [_with_effect(each, days, hours) for each in cleanings]
    return Trend(frames, days, posteriors, baselines[first], with_effects, since, hours[0], hours[-1])


def _baseline(smoothed: Smoothed, reconciled: Reconciled, posterior: Posterior, uncertain: Array) -> Baseline:
    daily, trend, error = smoothed.daily, smoothed.trend(posterior), smoothed.error
    if reconciled.kind.cleaning_terms.after_each_run:
        return at_run_starts(smoothed, posterior)
    reference: Mask = np.zeros(len(trend), bool)
    if period := reconciled.kind.clean_period:
        times = reconciled.times[daily.rows]
        inside = daily.periods.mean(1.0 * ((times > period[0] - pd.Timedelta(hours=1)) & (times < period[1])))
        reference = (inside > 0) & (inside >= min(inside.max(), 0.99))  # Whole days, or else the fullest one.
    # A logged cleaning is a claim. It tells where zero is only if the level fell, or if nothing is known from before.
    cleaned = [
        daily.cycle == daily.cycle[day]
        for day in np.flatnonzero(np.diff(daily.cycle, prepend=0) > 0)
        if (day == 0 or _fell(trend[day - 1 : day + 1], error[day - 1 : day + 1], daily.scale))
        and uncertain[day] < _TOO_UNCERTAIN * daily.scale
    ]
    return set_baseline(smoothed, posterior, reference, cleaned, known=daily.series.model.level is not None)


def _fell(levels: Array, errors: Array, scale: float) -> bool:
    return bool(levels[0] - levels[1] > max(_FALL_SIGMAS * np.hypot(*errors), _LEAST_FALL * scale))


def _frame(
    name: str,
    smoothed: Smoothed,
    baseline: Baseline,
    reconciled: Reconciled,
    calibration: Calibration,
    uncertain: Array,
) -> pd.DataFrame:
    daily, smoother, posterior = smoothed.daily, smoothed.smoother, baseline.posterior
    trend, sound = smoothed.trend(posterior), daily.periods.mean(daily.series.sound(posterior))
    form, outside = uncertainty.extrapolation(reconciled, daily, baseline, sound)
    parts = [form * (sound + np.maximum(trend, 0) if daily.series.model.scale == "ratio" else 2.0), uncertain]
    parts += [uncertainty.drift(reconciled, calibration, daily, baseline)]
    parts += [_SCALE_ERROR * trend] if name == reconciled.first and "does_not_fit" in reconciled.dropped else []
    unmodelled = np.linalg.norm(parts, axis=0)
    sigma = np.hypot(posterior.sigma(smoothed.terms), unmodelled)
    columns = {
        "value": daily.corrected(posterior), "noise": smoother.noise * daily.scale,
        "lasting": smoother.lasting_error * daily.scale, "trend": trend, "sigma": sigma, "unmodelled": unmodelled,
        "random": smoothed.error, "error": np.hypot(sigma, smoothed.error), "sound": sound, "cycle": daily.cycle,
        "jumped": 1.0 * (smoother.course.restarts | (smoother.jumps != 0)), "outside": outside,
    }  # fmt: skip
    return pd.DataFrame(columns, index=daily.index)


def _with_effect(event: Event, days: pd.DataFrame, hours: pd.DatetimeIndex) -> Cleaning:
    """The cleaning with the trend on either side of it."""
    shown = pd.Timestamp(event.end)
    if shown < hours[0] - _BEFORE_RECORD:
        return event.cleaning
    later, scale = hours[hours >= shown], days["clean_resistance"].median()
    first = int(days.index.searchsorted(later[0].floor("D"))) if len(later) else len(days)

    def level(row: int) -> Estimate | None:
        if not 0 <= row < len(days) or abs((days.index[row] - shown).days) > _NEAR_CLEANING:
            return None
        return Estimate.around(days["trend"].iloc[row], days["error"].iloc[row])

    before, after, complete, evidence = level(first - 1), level(first), None, event.evidence
    if after:
        left, reach = (days[name].iloc[first] / scale for name in ("trend", "error"))
        complete = (
            False if left > max(LEFT_OVER, 1.5 * Z90 * reach) else True if left + Z90 * reach < 2 * LEFT_OVER else None
        )
    fell = True if evidence else None
    if before and after and not evidence:
        pair = days.iloc[first - 1 : first + 1]
        fell = bool(_fell(pair["trend"].to_numpy(), pair["random"].to_numpy(), scale))
        evidence = "The resistance fell with it." if fell else "The readings show no fall in the resistance."
    return event.cleaning.model_copy(
        update={"before": before, "after": after, "fell": fell, "complete": complete, "evidence": evidence}
    )
