"""The verdict on a surfactant, from the accounts of one or more units' records that the laws of growth allow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from monitor.analysis.context import Comparison
from monitor.analysis.deposit.growth import Growth, fit_growth
from monitor.analysis.deposit.parameters import FINE_GRID
from monitor.analysis.deposit.timeline import Timeline
from monitor.analysis.dosing.levels import Levels
from monitor.analysis.dosing.progress import trial_progress
from monitor.analysis.dosing.rule import obstacle, verdicts
from monitor.analysis.forecast.dates import BAND
from monitor.display import plural
from monitor.physics import Array
from monitor.results.dosing import DoseEffect, Dosing
from monitor.results.estimates import Estimate
from monitor.results.sentences import Quantity, joined, sentence

_SURE = 0.975  # Of removal.
_SAYS_NOTHING = 1 / 3, 2.0  # One beyond both of these allows a good product and a harmful one.
_WIDEST = 12.0  # Nor does one that holds 1, and whose ends are this many times apart.
_ENTANGLED = 0.5  # The correlation with the dose from which something else is named as a rival explanation.
_AS_GOOD = 0.1  # A lower dose whose ratio is within this of the best is to be preferred.
_TRIAL_GROWTH = 12  # Daily errors that the undosed deposit should grow by in each period of a trial.


def compare(timelines: Sequence[Timeline], growth: Growth | None = None, among: str = "") -> Comparison:
    """For units on one water, of which at least one has had a dose. `growth` is their fit, if it is at hand.

    `among` is a sentence that names them.
    """
    daily = [each.columns.get("dose", np.where(each.measured, 0.0, np.nan)) for each in timelines]
    levels = Levels.of(np.concatenate(daily))
    if len(timelines) > 1:
        parts = np.split(levels.level, np.cumsum([len(each) for each in daily])[:-1])
        timelines = [replace(e, columns={**e.columns, "dose_level": p}) for e, p in zip(timelines, parts, strict=True)]
    doses = [DoseEffect(dose=dose, days=levels.days(n + 1)) for n, dose in enumerate(levels.doses)]
    if why := obstacle(timelines, levels.usual):
        dosing = Dosing(verdict="undetermined", explanation=f"Cannot tell, because {why}.", trial=_trial(growth))
        progress = trial_progress(timelines, growth, levels.usual, trial_weeks(growth))
        so_far = {"doses": doses, "dose": doses[levels.usual - 1].dose, "progress": progress}
        return Comparison(dosing.model_copy(update=so_far))
    growth = growth or fit_growth(timelines)
    ratios = growth.ratios[:, :-1]
    intervals = [_interval(each) for each in ratios.T[1:]]
    doses = [each.model_copy(update={"rate_ratio": ratio}) for each, ratio in zip(doses, intervals, strict=True)]
    slows = np.array([bool(each and (each.high or 1) < 1) for each in intervals])
    middle = np.where(slows, np.median(ratios[:, 1:], axis=0), np.inf)
    best = int(np.argmax(middle <= middle.min() + _AS_GOOD))  # The lowest of those that work about as well as any.
    level = best if slows.any() and not slows[levels.usual - 1] else levels.usual - 1
    dosing = _verdict(growth, doses[level], ratios[:, level + 1])
    works = dosing.verdict in ("slows", "removes")
    figures: dict[str, object] = {
        "explanation": joined([dosing.explanation, among]),
        "doses": doses,
        "dose": doses[level].dose,
        "removal_per_day": _removal(growth),
        "after_effect_days": _after_effect(growth) if works and "after_effect" in growth.laws.options else None,
        "best_dose": doses[best].dose if slows.any() and len(doses) > 1 else None,
    }
    if dosing.verdict == "undetermined":
        figures["progress"] = trial_progress(timelines, growth, level + 1, trial_weeks(growth))
    return Comparison(Dosing.model_validate(dict(dosing) | figures), ratios)


def _interval(ratios: Array) -> Estimate | None:
    """None if it says nothing. It reaches 1 unless an effect is proved, since a product may well do nothing at all."""
    value, low, high = np.quantile(ratios, BAND)
    if verdicts(low, high).item() in ("slows", "worsens"):
        return Estimate(value=value, low=low, high=high)
    if (low < _SAYS_NOTHING[0] and high > _SAYS_NOTHING[1]) or high > _WIDEST * low:
        return None
    return Estimate(value=value, low=min(low, 1.0), high=max(high, 1.0))


def _verdict(growth: Growth, effect: DoseEffect, ratios: Array) -> Dosing:
    ratio, removal, measured = effect.rate_ratio or Estimate(), _removal(growth), ""
    if effect.rate_ratio:
        measured = sentence(
            "At {dose} the deposit forms at {rate_ratio} of its rate without surfactant, "
            "at equal surface temperature, shear and thickness.",
            dose=Quantity("density", effect.dose),
            rate_ratio=Quantity.of("fraction", ratio),
        )
    verdict, trial = verdicts(*np.quantile(ratios, BAND[1:])).item(), None
    sentences = [measured]
    if np.mean(growth.value("removal") > 0) >= _SURE:
        verdict, lifted = "removes", Quantity.of("fraction", removal)
        sentences.insert(0, sentence("Dosing takes off {removal} of the old deposit a day.", removal=lifted))
    elif verdict == "no_effect":
        sentences.append("That is no gain worth paying for.")
    elif verdict == "undetermined":
        trial = _trial(growth)
        sentences.insert(0, f"Cannot tell, because {_rival(growth)}.")
    return Dosing(
        verdict=verdict,
        explanation=joined(sentences),
        trial=trial,
        rate_ratio=ratio.value,
        low=ratio.low,
        high=ratio.high,
    )


def _after_effect(growth: Growth) -> Estimate:
    """One of under a few days cannot be told from none."""
    value, low, high = np.quantile(growth.value("after_effect"), BAND).round()
    return Estimate(value=value, low=low, high=max(high, 4))


def _removal(growth: Growth) -> Estimate:
    """The band allows for the shares between those that were tried."""
    shares = np.quantile(growth.value("removal") * growth.value("fine_grid"), BAND)
    return Estimate.of(shares * FINE_GRID[1].median ** np.array([0, -0.5, 0.5]))


def _rival(growth: Growth) -> str:
    """What else changed along with the dose, and could pass for its effect."""
    steps = growth.steps
    unit = int(np.argmax(steps.exposure["dosed"].sum(0).std(axis=1)))
    rows = ~steps.restarts[unit]
    dosed = steps.exposure["dosed"].sum(0)[unit, rows]

    def likeness(values: Array) -> float:
        return float(np.corrcoef(dosed, values[unit, rows])[0, 1]) if np.ptp(values[unit, rows]) > 1e-9 else 0.0

    for name, words in (("warmer", "surface temperature"), ("shear", "shear")):
        if abs(likeness(steps.exposure[name])) > _ENTANGLED:
            return f"the dose changed with the season, and so did the {words}"
    if likeness(steps.trend) > _ENTANGLED:
        return "the dose came when the deposit was thicker, and it may have been levelling off anyway"
    return "the rate of fouling varies too much for so few changes of dose"


def trial_weeks(growth: Growth | None) -> int:
    """How long each period of a trial should last."""
    if growth is None:
        return 6
    days = _TRIAL_GROWTH * growth.steps.noise[0] / np.exp(np.median(growth.laws.log_rate[:, 0]))
    return int(np.clip(np.ceil(days / 7), 4, 12))


def _trial(growth: Growth | None) -> str:
    weeks, control = trial_weeks(growth), growth is None or len(growth.steps.noise) == 1
    return (
        f"Start after a cleaning, in the season of high load. "
        f"Run {plural(weeks, 'week')} without surfactant and {plural(weeks, 'week')} "
        "with it, twice over, at one dose."
    ) + " An undosed unit on the same water, named under 'controls', decides it far sooner." * control
