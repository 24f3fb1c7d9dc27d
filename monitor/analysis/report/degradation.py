"""What the trend says: the fouling figure, the finding of fouling or wear, and what they rest on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.drift import Drift
from monitor.analysis.deposit.baseline import FIRST_DAYS
from monitor.analysis.deposit.trend import LEFT_OVER, Trend
from monitor.analysis.diagnose.diagnosis import Diagnosis
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.prognosis import Prognosis
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.report.findings import alternatives, worded
from monitor.analysis.report.series import TOO_UNCERTAIN, Series
from monitor.analysis.statistics.episodes import RECURRENCE, Episode, merged, persistent
from monitor.display import plural
from monitor.physics import Array
from monitor.results.estimates import Z90
from monitor.results.findings import Finding
from monitor.results.forecast import Forecast, NextCleaning
from monitor.results.fouling import Fouling

PLAN = "Plan a cleaning."
"""The advice on a deposit, until the forecast has better."""
_CHECK_FIRST = "Check the thermometers before paying for a cleaning."
_SURE_SIGMAS = 2.5
_HOLD_DAYS, _MOST_NOTED = 3, 3


def believed_trend(costs: Costs, best: float) -> Array:
    """Each day's deposit, or NaN where it is too uncertain or absurd."""
    clean, trend, error = (costs.days[name].to_numpy() for name in ("clean_resistance", "trend", "error"))
    return np.where((error < TOO_UNCERTAIN * (clean + trend)) & (clean < best * (clean + trend)), trend, np.nan)


def _certain_enough(days: pd.DataFrame) -> pd.DataFrame:
    """The days whose 1/U is far from zero for its error. On any other, a cleanliness would have no band."""
    return days[days["error"] < TOO_UNCERTAIN * (days["clean_resistance"] + days["trend"])]


def fouling_series(costs: Costs, best: float) -> pd.DataFrame:
    """The trend and its band. Resistances are unknown without the area, and all is where it is too uncertain."""
    days = costs.days
    clean, trend, error = days["clean_resistance"].to_numpy(), believed_trend(costs, best), days["error"].to_numpy()
    ends = trend, trend - Z90 * error, trend + Z90 * error
    columns = dict(
        zip(
            ("fouling_resistance", "fouling_low", "fouling_high"),
            np.array(ends) * (1.0 if costs.area_known else np.nan),
            strict=True,
        )
    )
    columns |= {
        name: clean / (clean + end)
        for name, end in zip(("cleanliness", "cleanliness_high", "cleanliness_low"), ends, strict=True)
    }
    return pd.DataFrame(columns, days.index)


def present_fouling(table: pd.DataFrame, prognosis: Prognosis, trend: Trend, reconciled: Reconciled) -> Fouling:
    """The trend's last day. Its band reaches up to what the deposit may have gained unseen since then."""
    costs, cycle, anchor = prognosis.costs, prognosis.plan and prognosis.plan.cycle, trend.baseline.anchor
    last, days = {} if trend.cleaned_since else dict(table.iloc[-1]), costs.days
    if cycle and cycle.timeline.today > cycle.timeline.last_measured + 1:
        highest, clean = np.quantile(cycle.paths[:, cycle.now], 0.95), days["clean_resistance"].iloc[-1]
        last["fouling_high"] = np.maximum(last["fouling_high"], highest)
        last["cleanliness_low"] = np.minimum(last["cleanliness_low"], clean / (clean + highest))
    return Fouling(
        **{name.removeprefix("fouling_"): value for name, value in last.items()},
        limit=reconciled.kind.cleaning_terms.fouling_limit,
        basis=anchor or costs.basis,
        calibrated=anchor is not None,
        extrapolated=bool(days["outside"].iloc[-1] > 1 or costs.out_of_range()),
    )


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
        hours = episode.covers(reconciled.times) & series.told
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
            others, over["action"] = [*dict.fromkeys([*others, "sensor_fault"])], f"{_CHECK_FIRST} {finding.action}"
            finding.evidence.append("With one measure of the duty, a drifting thermometer would look the same.")
        yield finding.model_copy(update={"alternatives": others, **over})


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
    return finding.model_copy(update={"action": f"{action} {advice}".strip()})


def _worth_saying(days: pd.DataFrame, threshold: float, hold: int, stepped: np.ndarray) -> list[Episode]:
    trend, error = days["trend"].to_numpy(), days["error"].to_numpy()
    on = (trend > threshold + np.minimum(Z90 * error, threshold / 2)) & (trend > _SURE_SIGMAS * error)
    # However rough the datasheet, a unit is at least as far from sound as it has come since its first days.
    first = slice(_HOLD_DAYS)
    risen, shared = (
        trend - np.median(trend[first]),
        np.sqrt(np.maximum(error**2 - np.median(days["sigma"][first]) ** 2, 0)),
    )
    shared = np.maximum(shared, days["unmodelled"].to_numpy())
    on |= (np.minimum(trend, risen) > threshold + np.minimum(Z90 * shared, threshold / 2)) & (
        risen > _SURE_SIGMAS * shared
    )
    on &= error < TOO_UNCERTAIN * (days["sound"].to_numpy() + trend)
    off = (trend < 0.7 * threshold) | (~on & (np.diff(days["cycle"], prepend=0) > 0))
    # A step has already lasted for as long as the diagnosis asks.
    held = persistent(days.index, on, off, min(hold, len(days)), 1)
    return held + persistent(days.index, on & stepped, off, 1, 1)


def _evidence(
    trend: Trend, reconciled: Reconciled, day: pd.Series, costs: Costs | None, limit: float | None, *, sudden: bool
) -> list[str]:
    display, evidence = reconciled.context.display, []
    value, high, low = ends = day["trend"] + np.array([0, 1, -1]) * Z90 * day["error"]
    if costs:
        share, least, most = day["clean_resistance"] / (day["clean_resistance"] + ends)
        evidence.append(f"Cleanliness: {display.band(share, least, most, 'fraction')}.")
    if costs and costs.area_known:
        against = f", against a limit of {display.value(limit, 'resistance')}" if limit else ""
        evidence.append(f"Fouling resistance: {display.band(value, low, high, 'resistance')}{against}.")
    cycle = trend.days[(trend.days["cycle"] == day["cycle"]) & (trend.days.index <= day.name)]
    if not sudden and day["trend"] > 2 * cycle["trend"].iloc[0]:
        length = plural((day.name - cycle.index[0]).days, "day")
        evidence.append(f"It came on within {length}, since {display.date(cycle.index[0])}.")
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


def baseline_notes(trend: Trend, reconciled: Reconciled, costs: Costs | None) -> Iterator[str]:
    baseline, days, date = trend.baseline, trend.days, reconciled.context.display.date
    clean, source = days.index[baseline.clean_days], (costs and costs.basis) or "datasheet"
    yield from costs.out_of_range() if costs else ()
    if reconciled.kind.clean_period and baseline.anchor not in ("clean_reference", "run_starts"):
        why = "was less clean than the unit has been since" if baseline.had_reference else "has no usable readings"
        yield f"The clean_reference period {why}, so it was not used."
    if baseline.anchor is None:
        better = "A clean_reference or a cleaning" if costs else "A clean_reference"
        yield f"The clean model rests on the {source} alone. {better} would narrow the band."
    elif baseline.anchor == "cleanest_days":
        yield f"The unit has done at least as well as its {source} says, so its best days are taken as about clean."
    elif baseline.anchor == "run_starts":
        yield "The unit is taken to be clean at the start of its usual run."
    elif reconciled.first in reconciled.levels and baseline.anchor != "clean_reference":
        which = "first weeks of running" if baseline.anchor == "first_weeks" else "days after its best cleaning"
        young = " That baseline is still being learned." if len(days) < FIRST_DAYS else ""
        yield (
            f"With no other baseline, the unit is compared with its {which} ({date(clean[0])} to {date(clean[-1])}). "
            f"Any deposit or wear that it had then is not counted.{young}"
        )
    if days["outside"].iloc[-1] > 1:
        yield "The unit now runs outside the conditions that it was learned on, so the band is wider."
    if costs is None:
        return
    if not costs.area_known:
        yield "Without the area there is no fouling resistance; cleanliness and UA do not need it."
    first = days.iloc[0]
    if first["trend"] > max(LEFT_OVER * costs.scale, _SURE_SIGMAS * first["error"]) and len(days) > 1:
        share = first["clean_resistance"] / (first["clean_resistance"] + first["trend"])
        yield f"The unit was already fouled when the record starts: cleanliness {share * 100:.0f} %."
    for cleaning in [each for each in trend.cleanings if each.complete is False][-_MOST_NOTED:]:
        what = "took off nothing that the readings show" if cleaning.fell is False else "was partial"
        yield f"The cleaning of {date(cleaning.time)} {what}{reconciled.kind.after_opening}."
