"""A unit's dosing: the effect, its worth and its findings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from monitor.analysis.deposit.timeline import HORIZON
from monitor.analysis.dosing.benefit import with_benefit
from monitor.analysis.dosing.dose import is_measured
from monitor.analysis.dosing.effect import compare, trial_weeks
from monitor.analysis.dosing.findings import overdoses, pause_notes, released_sludge, stoppages
from monitor.analysis.dosing.immediate import is_proven
from monitor.analysis.dosing.levels import Levels
from monitor.analysis.dosing.progress import trial_progress
from monitor.analysis.dosing.purchase import purchase
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.planning import Plan
from monitor.results.dosing import DoseEffect, Dosing
from monitor.results.estimates import Z90, Estimate
from monitor.results.findings import Finding
from monitor.units import DAY


def appraise_dosing(
    costs: Costs, plan: Plan, findings: Sequence[Finding]
) -> tuple[Dosing | None, list[Finding], list[str]]:
    """The effect, the findings and the notes. There are none for a unit that is not dosed."""
    context = costs.context
    days, timeline, point = costs.days, plan.timeline, context.dosing
    if "dose_level" not in days:
        return None, [], []
    growth = plan.futures.growth if plan.futures else None
    if not (days["dose_level"] > 0).any():
        why = "Cannot tell, because the record shows no day of running with surfactant."
        if days["dose_level"].isna().all():
            why = "Cannot tell, because there are no readings of the dose while the unit runs."
        planned = days["next_change"].iloc[-1] > timeline.first + timeline.today and not (point and point.compared)
        progress = trial_progress([timeline], growth, 1, trial_weeks(growth)) if planned else None
        dosing = Dosing(verdict="undetermined", explanation=why, progress=progress)
        return dosing, stoppages(timeline, Levels(np.empty(0), timeline.columns["dose_level"]), dosing), []
    by_level = [days[days["dose_level"] == each] for each in range(1, int(days["dose_level"].max()) + 1)]
    levels = Levels(np.array([each["dose"].median() for each in by_level]), timeline.columns["dose_level"])
    comparison = context.trial or compare([timeline], growth)
    # A trial's doses are those of all its units, so each of this unit's is matched with the nearest.
    tried = np.log([each.dose or 0.0 for each in comparison.dosing.doses])
    nearest = np.abs(np.log(levels.doses)[:, None] - tried).argmin(axis=1)
    doses = [_immediate(each, comparison.dosing.doses[n]) for each, n in zip(by_level, nearest, strict=True)]
    level = 1 + int(np.abs(np.log(levels.doses / (comparison.dosing.dose or 1.0))).argmin())
    own = {name: getattr(doses[level - 1], name) for name in ("u_change", "dp_change")}
    dosing = comparison.dosing.model_copy(update={"doses": doses, **own})
    if context.trial and plan.futures and comparison.ratios is not None:
        plan = replace(plan, futures=replace(plan.futures, ratios=comparison.ratios[:, np.r_[0, nearest + 1]]))

    dosed, chemical, price = by_level[level - 1], None, point.price if point else None
    if point and dosed["make_up"].notna().any():
        used = levels.doses[level - 1] * dosed["make_up"].mean() * DAY * timeline.running_onward[-HORIZON:].mean()
        chemical = float(used / len(point.assets))
    dosing = with_benefit(dosing, plan, level, _immediate_loss(costs, dosed), chemical, price)
    if not point or len(point.assets) == 1:
        dosing = dosing.model_copy(update={"purchase": purchase([dosing], price)})

    found = overdoses(timeline, levels, dosing, point.highest_dose if point else None)
    found += released_sludge(timeline, levels, costs.scale, findings)
    found += stoppages(timeline, levels, dosing)
    return dosing, found, pause_notes(timeline, levels) if is_measured(context) else []


def _immediate(days: pd.DataFrame, effect: DoseEffect) -> DoseEffect:
    band = np.array([0, -Z90, Z90])
    heat = (days["u_step"].mean() - band * days["u_step_error"].mean()) / days["clean_resistance"].mean()
    drop = days["dp_step"].mean() + band * days["dp_step_error"].mean()
    u_change, dp_change = (
        Estimate(value=value, low=low, high=high) if np.isfinite(value) else None
        for value, low, high in (1 / (1 + heat) - 1, np.expm1(drop))
    )
    return effect.model_copy(update={"days": len(days), "u_change": u_change, "dp_change": dp_change})


def _immediate_loss(costs: Costs, dosed: pd.DataFrame) -> float:
    """Money lost in a day of running to the step in U, at the dosed days' mean conditions. A rise in U is a gain."""
    step, error, clean = dosed[["u_step", "u_step_error", "clean_resistance"]].mean()
    if costs.missing_price or not is_proven(step / clean, error / clean):
        return 0.0
    usual = {name: np.array([dosed[name].mean()]) for name in costs.needs}
    return float(costs(np.array([[step]]), usual)["money"][0, 0])
