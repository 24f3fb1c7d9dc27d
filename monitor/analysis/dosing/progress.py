"""How far a trial with no verdict has come, and when it is likely to have one."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

import numpy as np

from monitor.analysis.deposit.growth import Growth, fit_growth
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.dosing.power import Prospect, in_turns
from monitor.analysis.dosing.rule import LEAST_DAYS, days_compared
from monitor.analysis.forecast.planning import LEAST_DAYS as LEAST_TO_FORECAST
from monitor.display import plural
from monitor.physics import Mask
from monitor.results.dosing import TrialProgress
from monitor.results.sentences import joined, sentence

LIKELY = 0.7
_DAYS_TRIED = 14, 28, 56, 98, 154, 238, 364
_ASSUMED = 0.5  # The ratio of a product that has not been measured yet: a modest one, by suppliers' claims.


def trial_progress(timelines: Sequence[Timeline], growth: Growth | None, level: int, weeks: int) -> TrialProgress:
    """`growth` is the fit of these records, if it is at hand. Periods that are not logged are to last `weeks`."""
    without, with_dose = days_compared(timelines, level)
    counts = {"days_with": with_dose, "days_without": without}
    so_far = f"The trial has {plural(with_dose, 'day')} of running with surfactant and {without} without."
    if not any(each.fouls and each.measured.sum() >= LEAST_TO_FORECAST for each in timelines):
        why = "No date of a verdict can be given until the deposit is seen to grow."
        return TrialProgress(**counts, explanation=f"{so_far} {why}")
    growth = growth or fit_growth(timelines)
    ratio, known, assumed = _ASSUMED, None, "if the product halves the fouling"
    if min(without, with_dose) >= LEAST_DAYS:
        logs = np.log(growth.ratios[:, level])
        ratio, known, assumed = float(np.exp(np.median(logs))), float(logs.std()), "by what it has shown so far"
    treated = [each.has_doses or each.has("next_change") for each in timelines]
    lead = max((e for e, dosed in zip(timelines, treated, strict=True) if dosed), key=lambda e: e.first + e.today)
    dosed, period = _schedule(lead, 7 * weeks)
    prospect = Prospect.of(timelines, growth, np.outer(treated, dosed), level, ratio)
    days, chance = _first_likely(prospect, known)
    change = lead.time(lead.today + 1 + int(np.argmax(dosed != bool(lead.dose))))
    verb, date = "stop" if lead.dose else "start", lead.time(prospect.today - lead.first + days)
    when = sentence("A verdict is likely by {day}, {assumed}.", day=date, assumed=assumed)
    if chance < LIKELY:
        when = f"A verdict may take more than a year, {assumed}."
    words = "To go on, {verb} dosing on {day}, and then change every {period}."
    plan = sentence(words, verb=verb, day=change, period=plural(period, "day"))
    return TrialProgress(
        **counts,
        likely_by=date if chance >= LIKELY else None,
        chance=chance,
        next_change=change,
        explanation=joined([so_far, when, plan]),
    )


def _schedule(timeline: Timeline, period: int) -> tuple[Mask, int]:
    """The dosed days from tomorrow on, and the length of a period. The present one lasts until its logged end, if it
    has one, and those that follow are as long as a logged one."""
    level = timeline.columns["dose_level"]
    other = np.flatnonzero(np.isfinite(level) & ((level > 0) != bool(timeline.dose)))
    lasted = timeline.today - int(other.max(initial=-1))
    left = max(period - lasted, 0)
    if timeline.has("next_change"):
        change, following = (timeline.columns[name][timeline.last_measured] for name in ("next_change", "change_after"))
        if change > timeline.first + timeline.today:
            left = int(change) - timeline.first - timeline.today - 1
            logged = following - change if np.isfinite(following) else lasted + left if len(other) else period
            period = max(int(logged), LEAST_DAYS)
    changed = np.r_[np.zeros(min(left, _DAYS_TRIED[-1]), bool), in_turns(_DAYS_TRIED[-1], period)]
    return changed[: _DAYS_TRIED[-1]] != bool(timeline.dose), period


def _first_likely(prospect: Prospect, known: float | None) -> tuple[int, float]:
    """The days until a verdict is likely, or else a year, and its chance then. Each try is a fit, so it bisects."""
    chance = cache(lambda place: prospect.chance(_DAYS_TRIED[place], known))
    place = bisect_left(range(len(_DAYS_TRIED)), LIKELY, key=chance)
    if place in (0, len(_DAYS_TRIED)):
        place = min(place, len(_DAYS_TRIED) - 1)
        return _DAYS_TRIED[place], chance(place)
    return round(np.interp(LIKELY, [chance(place - 1), chance(place)], _DAYS_TRIED[place - 1 : place + 1])), LIKELY
