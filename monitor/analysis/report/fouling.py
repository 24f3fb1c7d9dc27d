"""The fouling figure and its series, from the trend, with notes on the baseline that they rest on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from monitor.analysis.deposit.baseline import FIRST_DAYS
from monitor.analysis.deposit.trend import LEFT_OVER, Trend
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.forecast.prognosis import Prognosis
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.report.series import TOO_UNCERTAIN
from monitor.physics import Array
from monitor.results.estimates import Z90
from monitor.results.fouling import Fouling
from monitor.results.sentences import sentence

SURE_SIGMAS = 2.5
"""Standard errors by which a deposit must stand out before anything is said of it."""
_MOST_NOTED = 3


def believed_trend(costs: Costs, best: float) -> Array:
    """Each day's deposit, or NaN where it is too uncertain or absurd."""
    clean, trend, error = (costs.days[name].to_numpy() for name in ("clean_resistance", "trend", "error"))
    return np.where((error < TOO_UNCERTAIN * (clean + trend)) & (clean < best * (clean + trend)), trend, np.nan)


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


def present_fouling(prognosis: Prognosis, trend: Trend, reconciled: Reconciled) -> Fouling:
    """The trend's last day. Its band reaches up to what the deposit may have gained unseen since then."""
    costs, cycle, anchor = prognosis.costs, prognosis.plan and prognosis.plan.cycle, trend.baseline.anchor
    table = fouling_series(costs, reconciled.kind.best_performance)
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


def baseline_notes(trend: Trend, reconciled: Reconciled, costs: Costs | None) -> Iterator[str]:
    baseline, days = trend.baseline, trend.days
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
        words = (
            "With no other baseline, the unit is compared with its {which} ({first} to {last}). "
            "Any deposit or wear that it had then is not counted.{young}"
        )
        yield sentence(words, which=which, first=clean[0], last=clean[-1], young=young)
    if days["outside"].iloc[-1] > 1:
        yield "The unit now runs outside the conditions that it was learned on, so the band is wider."
    if costs is None:
        return
    if not costs.area_known:
        yield "Without the area there is no fouling resistance; cleanliness and UA do not need it."
    first = days.iloc[0]
    if first["trend"] > max(LEFT_OVER * costs.scale, SURE_SIGMAS * first["error"]) and len(days) > 1:
        share = first["clean_resistance"] / (first["clean_resistance"] + first["trend"])
        yield f"The unit was already fouled when the record starts: cleanliness {share * 100:.0f} %."
    for cleaning in [each for each in trend.cleanings if each.complete is False][-_MOST_NOTED:]:
        what = "took off nothing that the readings show" if cleaning.fell is False else "was partial"
        yield sentence("The cleaning of {day} {what}.", day=cleaning.time, what=what + reconciled.kind.after_opening)
