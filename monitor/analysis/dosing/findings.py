"""What can go wrong with dosing: too much of it, none, and the sludge that it sets free."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.dosing.levels import Levels
from monitor.analysis.statistics.robust import running_median, spread
from monitor.display import Display, plural
from monitor.physics import Mask
from monitor.results.dosing import DoseEffect, Dosing
from monitor.results.estimates import Estimate
from monitor.results.findings import Finding
from monitor.units import YEAR_IN_DAYS

_LASTING = 3  # Days. A shorter spell is a slug of chemical, or an analyser being serviced.
# kg/m³. From here on a film-forming surfactant has been found to cost heat transfer and to add no protection.
_USUAL_OVERDOSE = 0.019
_TOLERANCE = 1.1  # On the supplier's limit.
_SLUDGE_RISE, _SLUDGE_FALL = 0.1, 0.02  # Of the pressure drop, and of the scale.


def _span(timeline: Timeline, start: int, stop: int) -> tuple[datetime, datetime | None]:
    return timeline.time(start - 0.5), timeline.time(stop - 0.5) if stop <= timeline.today else None


def _percent(share: Estimate, display: Display) -> str:
    return display.band(share.value, share.low, share.high, "fraction")


def overdoses(
    timeline: Timeline, levels: Levels, dosing: Dosing, highest: float | None, display: Display
) -> list[Finding]:
    findings = []
    for level, start, stop in levels.spells():
        if not level or timeline.measured[start:stop].sum() < _LASTING:
            continue
        effect = dosing.doses[level - 1]
        if evidence := _against(effect, dosing.doses[: level - 1], highest, display):
            better = dosing.best_dose if dosing.best_dose != effect.dose else None
            target = f" to {display.value(better or highest, 'density')}" if better or highest else ""
            began, ended = _span(timeline, start, stop)
            finding = Finding(
                cause="overdose",
                start=began,
                end=ended,
                summary=f"The surfactant dose of {display.value(effect.dose, 'density')} is too high.",
                evidence=evidence,
                action=f"Check the dosing pump's setting, and lower the dose{target}.",
                priority="medium",
            )
            findings.append(finding)
    return findings


def _against(effect: DoseEffect, lower: Sequence[DoseEffect], highest: float | None, display: Display) -> list[str]:
    """The evidence that a dose is too high, if there is any."""
    evidence, dose = [], effect.dose or 0.0
    if highest and dose > _TOLERANCE * highest:
        evidence.append(f"The supplier's limit is {display.value(highest, 'density')}.")
    heat, ratio = effect.u_change, effect.rate_ratio
    harms = heat is not None and (heat.high or 0) < -0.01
    if heat and harms and dose >= _USUAL_OVERDOSE:
        evidence.append(f"At this dose U changes at once by {_percent(heat, display)}.")
    for other in lower:
        if not (ratio and other.rate_ratio) or (other.rate_ratio.high or 0) >= 1:
            continue
        at, no_better = f"At {display.value(other.dose, 'density')}", (ratio.high or 0) >= (other.rate_ratio.value or 0)
        if (ratio.low or 0) > (other.rate_ratio.high or 0):
            evidence.append(
                f"{at} the deposit forms at {_percent(other.rate_ratio, display)} of its undosed rate, "
                f"and at this dose at {_percent(ratio, display)}."
            )
        elif heat and harms and no_better and other.u_change and (heat.high or 0) < (other.u_change.low or 0) - 0.01:
            evidence.append(
                f"{at} the protection is as good, and U changes by {_percent(other.u_change, display)} "
                f"against {_percent(heat, display)}."
            )
    return evidence


def stoppages(timeline: Timeline, levels: Levels, dosing: Dosing, display: Display) -> list[Finding]:
    """Spells with no dose while one is meant. Any other stop may be a planned pause."""
    meant = timeline.columns["dose_meant"]
    missing = Levels(levels.doses, np.where(np.isfinite(levels.level), (levels.level == 0) & (meant > 0), np.nan))
    works, findings = dosing.verdict in ("slows", "removes"), []
    for lacks, start, stop in missing.spells():
        count = int(((missing.level == 1) & timeline.measured)[start:stop].sum())
        if lacks and count >= _LASTING:
            began, ended = _span(timeline, start, stop)
            dose = display.value(meant[start], "density")
            planned = f"A dose of {dose} is logged, but {plural(count, 'day')} of running had none."
            finding = Finding(
                cause="dosing_stopped",
                start=began,
                end=ended,
                summary=f"Surfactant dosing stopped on {display.date(began)}.",
                evidence=[planned, dosing.explanation] if works else [planned],
                action="Check the dosing pump, its tank and its suction line. If the stop is planned, end the period.",
                priority="medium",
            )
            findings.append(finding)
    return findings


def pause_notes(timeline: Timeline, levels: Levels, display: Display) -> list[str]:
    """If the dose has gone, and nothing says that it is meant to be there."""
    level, start, stop = levels.spells()[-1]
    if level or not _LASTING <= stop - start <= YEAR_IN_DAYS or timeline.columns["dose_meant"][start] > 0:
        return []
    return [
        f"There has been no surfactant since {display.date(timeline.time(start))}. "
        "To be alerted when dosing stops unplanned, log the period in which it is meant to run."
    ]


def released_sludge(
    timeline: Timeline, levels: Levels, scale: float, diagnosed: Sequence[Finding], display: Display
) -> list[Finding]:
    """A deposit that thins should open the channels. If they close instead, what came off has lodged in them."""
    dosed = Levels(levels.doses, np.minimum(levels.level, 1))
    findings = []
    for level, start, stop in dosed.spells():
        days = start + np.flatnonzero(
            timeline.measured[start:stop] & (timeline.cycle[start:stop] == timeline.cycle[start])
        )
        if not level or len(days) < 2 * _LASTING:
            continue
        deposit = running_median(timeline.columns["resistance"][days], _LASTING) / scale
        fallen = np.maximum.accumulate(deposit) - deposit
        thinned = fallen > max(_SLUDGE_FALL, 5 * float(np.median(timeline.columns["noise"][days])) / scale)
        if not thinned.any():
            continue
        blocked = [
            each
            for each in diagnosed
            if each.cause == "blockage" and days[0] <= timeline.day(each.start) <= days[-1] + 1
        ]
        sign: tuple[datetime, datetime | None, str] | None = None
        if blocked:
            sign = blocked[0].start, blocked[0].end, blocked[0].summary
        elif timeline.has("witness"):
            sign = _creeping_drop(timeline, days, thinned)
        if sign:
            finding = Finding(
                cause="released_sludge",
                start=sign[0],
                end=sign[1],
                summary="Deposit that the surfactant has lifted seems to be blocking the channels.",
                evidence=[
                    f"Since dosing began on {display.date(timeline.time(start))}, the deposit has thinned by "
                    f"{fallen.max() * 100:.0f} % of the clean resistance.",
                    sign[2],
                ],
                action="Clean the strainers, blow down the low points and back-flush. Lower the dose meanwhile.",
                priority="medium",
            )
            findings.append(finding)
    return findings


def _creeping_drop(
    timeline: Timeline, days: NDArray[np.intp], thinned: Mask
) -> tuple[datetime, datetime | None, str] | None:
    """The first lasting rise of the pressure drop over its lowest level on these days."""
    drop = running_median(timeline.columns["witness"][days], _LASTING)
    rise = drop / np.fmin.accumulate(drop) - 1
    least = max(_SLUDGE_RISE, 6 * spread(np.diff(drop)))
    high = np.flatnonzero((rise > least) & thinned)
    if len(high) < _LASTING:
        return None
    first = int(days[high[0]])
    back = np.flatnonzero(timeline.columns["witness"][first:] < drop[high[0]] / (1 + rise[high[0]]) * (1 + least / 2))
    cleaned = int(np.searchsorted(timeline.cycle, timeline.cycle[first], side="right"))
    began, ended = _span(timeline, first, min([cleaned, *(first + back[:1]).tolist()]))
    return began, ended, f"Meanwhile the pressure drop at equal flow has risen by {np.nanmax(rise) * 100:.0f} %."
