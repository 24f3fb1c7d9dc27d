"""The finding of fouling or wear, for each stretch in which the trend is worth acting on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.drift import Drift
from monitor.analysis.deposit.trend import Trend
from monitor.analysis.diagnose.diagnosis import Diagnosis
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.report.findings import alternatives, worded
from monitor.analysis.report.fouling import SURE_SIGMAS
from monitor.analysis.report.series import TOO_UNCERTAIN, Series
from monitor.analysis.statistics.episodes import RECURRENCE, Episode, merged, persistent
from monitor.display import plural
from monitor.results.estimates import Z90
from monitor.results.findings import Finding
from monitor.results.forecast import Forecast, NextCleaning
from monitor.results.sentences import Quantity, joined, sentence

PLAN = "Plan a cleaning."
"""The advice on a deposit, until the forecast has better."""
_CHECK_FIRST = "Check the thermometers before paying for a cleaning."
_HOLD_DAYS = 3


def degradation_findings(
    trend: Trend, diagnosis: Diagnosis, series: Series, costs: Costs | None, drift: Drift | None
) -> Iterator[Finding]:
    """One for each stretch in which the loss is surely worth acting on: for a deposit, past half its limit."""
    reconciled = series.reconciled
    kind, cause = reconciled.kind, reconciled.kind.causes(reconciled.context)[0]
    limit = kind.cleaning_terms.fouling_limit if costs and costs.area_known else None
    steps = {each.change.episode.start.floor("D"): each for each in diagnosis.steps}
    episodes = []
    for name, days in trend.residuals.items():
        model = reconciled.residuals[name].model
        if model.scale == "ratio" and not kind.cleaning_terms.after_each_run:
            threshold = (kind.worth_saying or np.expm1(model.least)) * (
                costs.scale if costs else days["sound"].median()
            )
            threshold = limit / 2 if limit else max(threshold, costs.allowance if costs else 0.0)
            episodes += _worth_saying(days, threshold, max(_HOLD_DAYS, model.hours // 24), days.index.isin(list(steps)))
    for episode in merged(episodes, RECURRENCE):
        inside = trend.days[episode.covers(trend.days.index)]
        inside = _certain_enough(inside) if costs else inside
        hours = episode.covers(reconciled.times) & series.has_performance
        if inside.empty or not hours.any() or cause.words is None:
            continue
        day = inside.iloc[-1] if episode.end is None else inside.loc[inside["trend"].idxmax()]
        state = series.state(hours & (reconciled.times < day.name + pd.Timedelta(days=1)))
        loss = (
            day["trend"] / (day["trend"] + day["clean_resistance"]) if costs else 1 - np.fmin(state["performance"], 1)
        )
        step = steps.get(episode.start)
        start = step.change.episode.start if step else max(episode.start, trend.first_hour)
        others, sentences = alternatives(step, cause.name, reconciled) if step else ([], [])
        evidence = _evidence(trend, reconciled, day, costs, limit, sudden=step is not None) + sentences
        finding = worded(
            cause.name,
            cause.words,
            Episode(start, episode.end or trend.cleaned_since),
            state,
            evidence,
            loss=f"{np.nan_to_num(loss) * 100:.0f} %",
        )
        over = {"priority": "medium"} if limit and day["trend"] >= limit else {}
        if drift and episode.end is None and _one_witness(trend, day) and drift.most > day["trend"] / 2:
            others, over["action"] = [*dict.fromkeys([*others, "sensor_fault"])], joined([_CHECK_FIRST, finding.action])
            finding.evidence.append("With one measure of the duty, a drifting thermometer would look the same.")
        yield finding.model_copy(update={"alternatives": others, **over})


def _certain_enough(days: pd.DataFrame) -> pd.DataFrame:
    """The days whose 1/U is far from zero for its error. On any other, a cleanliness would have no band."""
    return days[days["error"] < TOO_UNCERTAIN * (days["clean_resistance"] + days["trend"])]


def _one_witness(trend: Trend, day: pd.Series) -> bool:
    """Whether no pressure drop has risen with the loss, and no cleaning has ever taken one off."""
    risen = any(day.get(f"{name}_ratio", 1) - 1 > Z90 * day.get(f"{name}_sigma", 1) for name in trend.residuals)
    return not risen and not any(each.fell for each in trend.cleanings)


def with_advice(finding: Finding, cleaning: NextCleaning | None, forecast: Forecast | None) -> Finding:
    """A deposit's finding says when to clean and why, or else why there is no date."""
    if finding.cause != "fouling" or finding.end or forecast is None:
        return finding
    advice = cleaning.advice if cleaning else forecast.explanation
    action = (
        finding.action
        if forecast.verdict in ("too_early", "no_criterion")
        else finding.action.replace(PLAN, "").strip()
    )
    return finding.model_copy(update={"action": joined([action, advice])})


def _worth_saying(days: pd.DataFrame, threshold: float, hold: int, stepped: np.ndarray) -> list[Episode]:
    trend, error = days["trend"].to_numpy(), days["error"].to_numpy()
    on = (trend > threshold + np.minimum(Z90 * error, threshold / 2)) & (trend > SURE_SIGMAS * error)
    # However rough the datasheet, a unit is at least as far from sound as it has come since its first days.
    first = slice(_HOLD_DAYS)
    risen, shared = (
        trend - np.median(trend[first]),
        np.sqrt(np.maximum(error**2 - np.median(days["sigma"][first]) ** 2, 0)),
    )
    shared = np.maximum(shared, days["unmodelled"].to_numpy())
    on |= (np.minimum(trend, risen) > threshold + np.minimum(Z90 * shared, threshold / 2)) & (
        risen > SURE_SIGMAS * shared
    )
    on &= error < TOO_UNCERTAIN * (days["sound"].to_numpy() + trend)
    off = (trend < 0.7 * threshold) | (~on & (np.diff(days["cycle"], prepend=0) > 0))
    # A step has already lasted for as long as the diagnosis asks.
    held = persistent(days.index, on, off, min(hold, len(days)), 1)
    return held + persistent(days.index, on & stepped, off, 1, 1)


def _evidence(
    trend: Trend, reconciled: Reconciled, day: pd.Series, costs: Costs | None, limit: float | None, *, sudden: bool
) -> list[str]:
    evidence = []
    value, high, low = ends = day["trend"] + np.array([0, 1, -1]) * Z90 * day["error"]
    if costs:
        share, least, most = day["clean_resistance"] / (day["clean_resistance"] + ends)
        evidence.append(sentence("Cleanliness: {cleanliness}.", cleanliness=Quantity("fraction", share, least, most)))
    if costs and costs.area_known:
        words = "Fouling resistance: {fouling_resistance}" + (", against a limit of {fouling_limit}." if limit else ".")
        found, allowed = Quantity("resistance", value, low, high), Quantity("resistance", limit)
        evidence.append(sentence(words, fouling_resistance=found, fouling_limit=allowed))
    cycle = trend.days[(trend.days["cycle"] == day["cycle"]) & (trend.days.index <= day.name)]
    if not sudden and day["trend"] > 2 * cycle["trend"].iloc[0]:
        length = plural((day.name - cycle.index[0]).days, "day")
        evidence.append(sentence("It came on within {length}, since {day}.", length=length, day=cycle.index[0]))
    witnesses = {
        name: day[f"{name}_ratio"] - 1 for name in trend.residuals if np.isfinite(day.get(f"{name}_ratio", np.nan))
    }
    risen = {name: rise for name, rise in witnesses.items() if rise > Z90 * day[f"{name}_sigma"]}
    evidence += [
        f"{reconciled.residuals[name].model.label} agrees: it is {rise * 100:.0f} % above clean."
        for name, rise in risen.items()
    ]
    if witnesses and not risen:
        evidence.append(
            "No pressure drop has risen: the deposit is thin, or on a side with no gauge. "
            "Check the thermometers before opening the unit."
        )
    return evidence
