"""What can go wrong with dosing: too much of it, none, and the sludge that it sets free."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.dosing.levels import Levels
from monitor.analysis.statistics.robust import running_median, spread
from monitor.display import plural
from monitor.physics import Mask
from monitor.results.dosing import DoseEffect, Dosing
from monitor.results.findings import Finding
from monitor.results.sentences import Quantity, sentence
from monitor.units import YEAR_IN_DAYS

_LASTING = 3  # Days. A shorter spell is a slug of chemical, or an analyser being serviced.
# kg/m³. From here on a film-forming surfactant has been found to cost heat transfer and to add no protection.
_USUAL_OVERDOSE = 0.019
_TOLERANCE = 1.1  # On the supplier's limit.
_SLUDGE_RISE, _SLUDGE_FALL = 0.1, 0.02  # Of the pressure drop, and of the scale.


def _span(timeline: Timeline, start: int, stop: int) -> tuple[datetime, datetime | None]:
    return timeline.time(start - 0.5), timeline.time(stop - 0.5) if stop <= timeline.today else None


def overdoses(timeline: Timeline, levels: Levels, dosing: Dosing, highest: float | None) -> list[Finding]:
    findings = []
    for level, start, stop in levels.spells():
        if not level or timeline.measured[start:stop].sum() < _LASTING:
            continue
        effect = dosing.doses[level - 1]
        if evidence := _against(effect, dosing.doses[: level - 1], highest):
            better = (dosing.best_dose if dosing.best_dose != effect.dose else None) or highest
            target = sentence(" to {better_dose}", better_dose=Quantity("density", better)) if better else ""
            began, ended = _span(timeline, start, stop)
            finding = Finding(
                cause="overdose",
                start=began,
                end=ended,
                summary=sentence("The surfactant dose of {dose} is too high.", dose=Quantity("density", effect.dose)),
                evidence=evidence,
                action=sentence("Check the dosing pump's setting, and lower the dose{target}.", target=target),
                priority="medium",
            )
            findings.append(finding)
    return findings


def _against(effect: DoseEffect, lower: Sequence[DoseEffect], highest: float | None) -> list[str]:
    """The evidence that a dose is too high, if there is any."""
    evidence, dose = [], effect.dose or 0.0
    if highest and dose > _TOLERANCE * highest:
        evidence.append(sentence("The supplier's limit is {highest_dose}.", highest_dose=Quantity("density", highest)))
    heat, ratio = effect.u_change, effect.rate_ratio
    harms = heat is not None and (heat.high or 0) < -0.01
    if heat and harms and dose >= _USUAL_OVERDOSE:
        evidence.append(
            sentence("At this dose U changes at once by {u_change}.", u_change=Quantity.of("fraction", heat))
        )
    for other in lower:
        if not (ratio and other.rate_ratio) or (other.rate_ratio.high or 0) >= 1:
            continue
        at, no_better = Quantity("density", other.dose), (ratio.high or 0) >= (other.rate_ratio.value or 0)
        if (ratio.low or 0) > (other.rate_ratio.high or 0):
            words = "At {lower_dose} the deposit forms at {there} of its undosed rate, and at this dose at {here}."
            there, here = other.rate_ratio, ratio
        elif heat and harms and no_better and other.u_change and (heat.high or 0) < (other.u_change.low or 0) - 0.01:
            words = "At {lower_dose} the protection is as good, and U changes by {there} against {here}."
            there, here = other.u_change, heat
        else:
            continue
        evidence.append(
            sentence(words, lower_dose=at, there=Quantity.of("fraction", there), here=Quantity.of("fraction", here))
        )
    return evidence


def stoppages(timeline: Timeline, levels: Levels, dosing: Dosing) -> list[Finding]:
    """Spells with no dose while one is meant. Any other stop may be a planned pause."""
    meant = timeline.columns["dose_meant"]
    missing = Levels(levels.doses, np.where(np.isfinite(levels.level), (levels.level == 0) & (meant > 0), np.nan))
    works, findings = dosing.verdict in ("slows", "removes"), []
    for lacks, start, stop in missing.spells():
        count = int(((missing.level == 1) & timeline.measured)[start:stop].sum())
        if lacks and count >= _LASTING:
            began, ended = _span(timeline, start, stop)
            dose, days = Quantity("density", meant[start]), plural(count, "day")
            planned = sentence("A dose of {dose} is logged, but {days} of running had none.", dose=dose, days=days)
            finding = Finding(
                cause="dosing_stopped",
                start=began,
                end=ended,
                summary=sentence("Surfactant dosing stopped on {day}.", day=began),
                evidence=[planned, dosing.explanation] if works else [planned],
                action="Check the dosing pump, its tank and its suction line. If the stop is planned, end the period.",
                priority="medium",
            )
            findings.append(finding)
    return findings


def pause_notes(timeline: Timeline, levels: Levels) -> list[str]:
    """If the dose has gone, and nothing says that it is meant to be there."""
    level, start, stop = levels.spells()[-1]
    if level or not _LASTING <= stop - start <= YEAR_IN_DAYS or timeline.columns["dose_meant"][start] > 0:
        return []
    words = (
        "There has been no surfactant since {day}. "
        "To be alerted when dosing stops unplanned, log the period in which it is meant to run."
    )
    return [sentence(words, day=timeline.time(start))]


def released_sludge(timeline: Timeline, levels: Levels, scale: float, diagnosed: Sequence[Finding]) -> list[Finding]:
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
                    sentence(
                        "Since dosing began on {day}, the deposit has thinned by {share} of the clean resistance.",
                        day=timeline.time(start),
                        share=f"{fallen.max() * 100:.0f} %",
                    ),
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
