"""The chance that a trial still to be run gives a verdict: a preposterior analysis with the deposit's own model.

The records are carried on along their expected course, and fitted as real ones would be. That gives the interval that
the trial would end with. Its middle scatters from one possible trial to the next by as much as the trial adds to what
is known, and the chance is the share of those intervals that the rule accepts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.deposit import parameters as prior
from monitor.analysis.deposit.growth import Candidates, Growth
from monitor.analysis.deposit.steps import Steps, exposure
from monitor.analysis.deposit.timeline import AHEAD, Timeline
from monitor.analysis.dosing.rule import obstacle, verdicts
from monitor.analysis.statistics.model_search import Choices, search
from monitor.physics import Array, Mask
from monitor.results.estimates import Z90

_SHARES = (np.arange(200) + 0.5) / 200
_EVERY = 7  # Of the accounts of the record, those that are run on. It is odd, because they come in opposite pairs.
_LAWS, _VARIANCES = 10, 12  # Evenly spaced picks that stand for the rest.
# A longer record shows rougher water, and its scatter leaves more laws open than an expected course does. In simulated
# trials the interval came out 6 to 15 % wider for that.
_WIDER = 1.1
_MEASURABLE = 0.1  # The share of a day that a unit must run for the day to count.
_STEP_ERROR = 2.0  # Of the immediate step in U, in a day's errors: it is told by the few days around a change of dose.
_FOLLOW_THE_SEASON = "noise", "lasting", "sigma", "random", "error", "surface_temperature", "shear"


@dataclass(frozen=True)
class Prospect:
    """Records that are carried on through a trial."""

    timelines: Sequence[Timeline]
    growth: Growth
    """The fit of the records as they are."""
    today: int
    """Days since 1970."""
    level: int

    @classmethod
    def of(
        cls,
        timelines: Sequence[Timeline],
        growth: Growth,
        dosed: Mask,
        level: int,
        ratio: float,
        limits: Sequence[float] | None = None,
    ) -> "Prospect":
        """`dosed` has a row for each unit, and a column for each day from tomorrow on, on which the `level` of dose
        multiplies the deposition by `ratio`. A unit is cleaned whenever its resistance reaches its limit."""
        today = max(each.first + each.today for each in timelines)
        days = [np.minimum(today + 1 - e.first + np.arange(dosed.shape[1]), e.today + AHEAD) for e in timelines]
        course, cleaned = _course(timelines, growth, days, np.log(ratio) * dosed, limits or [np.inf] * len(timelines))
        rows = zip(timelines, days, course, cleaned, dosed * level, strict=True)
        return cls([_carried_on(*each) for each in rows], growth, today, level)

    def chance(self, days: int, known: float | None = None) -> float:
        """Of any verdict after so many days, if the ratio is as given.

        If it is only an estimate from the record, `known` is the standard deviation of its logarithm.
        """
        timelines = [each.until(self.today + days - each.first) for each in self.timelines]
        if obstacle(timelines, self.level):
            return 0.0
        shares, middle, sd, untempered = self._posteriors(timelines)
        if known is None:
            scatter = untempered * np.sqrt(np.maximum(1 - (untempered / prior.RATE_RATIO_SD) ** 2, 0))
        else:
            scatter = np.sqrt(np.maximum((_WIDER * known) ** 2 - shares @ sd**2, 0)) + 0 * sd
        from scipy.special import ndtri  # Slow to import, and only a dosing trial needs it.

        found = middle[:, None] + scatter[:, None] * ndtri(_SHARES)
        decided = verdicts(*(np.exp(found + side * Z90 * sd[:, None]) for side in (-1, 1))) != "undetermined"
        return float(shares @ decided.mean(1))

    def _posteriors(self, timelines: Sequence[Timeline]) -> tuple[Array, Array, Array, Array]:
        """For each set of variances: its probability, and the logarithm of the ratio as the trial would find it, with
        its standard deviation over all laws, and that by one law alone."""
        doses = max(int(np.nanmax(each.columns["dose_level"])) for each in timelines)
        candidates = Candidates(Steps.of(timelines, doses))
        # An expected course has no scatter, and would pass for steady water. So the variances stay the record's.
        tried, counts = np.unique(
            self.growth.laws.choices[:, len(self.growth.laws.options) :], axis=0, return_counts=True
        )
        variances, shares = _picks(tried, 1.0 * counts, _VARIANCES)
        usual = variances[np.searchsorted(np.cumsum(shares), 0.5)]
        factors = len(candidates.priors) - len(usual)

        def evidence(laws: Choices) -> Array:
            return candidates.log_evidence(np.c_[laws, np.tile(usual, (len(laws), 1))])

        laws, weights = _picks(*search(candidates.priors[:factors], evidence, [candidates.starts[0][:factors]]), _LAWS)
        fitted, model = candidates.fitted(np.array([[*law, *each] for each in variances for law in laws]))
        place, shape = fitted.size - fitted.doses + self.level - 1, (len(variances), len(laws))
        means = prior.RATE_RATIO_SD * model.coefficients[:, place].reshape(shape)
        within = np.reshape([model.posterior(n).covariance[place, place] for n in range(means.size)], shape) @ weights
        within, middle = within * prior.RATE_RATIO_SD**2, means @ weights
        between = (means - middle[:, None]) ** 2 @ weights
        return shares, middle, _WIDER * np.sqrt(within / prior.TEMPERING + between), _WIDER * np.sqrt(within)


def in_turns(days: int, period: int | None) -> Mask:
    """Dosed days that begin at once, and alternate with as many undosed ones. With no `period`, all are dosed."""
    return np.asarray(np.arange(days) // (period or days) % 2 == 0)


def _picks(models: Choices, weights: Array, count: int) -> tuple[Choices, Array]:
    places = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(count) + 0.5) / count)
    picked, times = np.unique(places, return_counts=True)
    return models[picked], times / count


def _course(
    timelines: Sequence[Timeline],
    growth: Growth,
    days: Sequence[NDArray[np.intp]],
    effect: Array,
    limits: Sequence[float],
) -> tuple[Array, Mask]:
    """Each unit's expected resistance on these of its days, and its cleanings. `effect` is the dose's logarithm."""
    rows = np.arange(0, len(growth.coefficients), _EVERY)
    laws, coefficients = growth.laws.take(rows), growth.coefficients[rows]
    daily = [exposure(each, max(laws.doses - 1, 0)) | {"running": each.running_onward} for each in timelines]
    met = {name: np.stack([e[name][..., own] for e, own in zip(daily, days, strict=True)], -2) for name in daily[0]}
    met["was_dosed"] = 0 * met["was_dosed"]
    # The water's slow wander goes on from where it is, and fades.
    wander = growth.wander[rows, 1, None, None] * np.exp(-np.arange(len(days[0])) / growth.water[rows, 2, None, None])
    scale = np.array([each.scale for each in timelines])
    now = np.array([each.columns["trend"][each.last_measured] for each in timelines]) / scale
    paths, course, cleaned = np.tile(np.maximum(now, 0), (len(rows), 1)), 0 * effect, np.zeros(effect.shape, bool)
    kept, added = laws.step(coefficients, met, wander + effect)
    for day in range(effect.shape[1]):
        if (due := course[:, day - 1] >= limits).any():
            cleaned[:, day], paths[:, due] = due, 0.0
            met["age"][due] = np.maximum(met["age"][due] - met["age"][due, day, None], 0)
            kept, added = laws.step(coefficients, met, wander + effect)
        paths = paths * kept[..., day] + added[..., day]
        course[:, day] = np.sort(paths, axis=0)[len(rows) // 2] * scale
    return course + (np.minimum(now, 0) * scale)[:, None], cleaned


def _carried_on(timeline: Timeline, days: NDArray[np.intp], course: Array, cleaned: Mask, level: Array) -> Timeline:
    """With these days added, each measured as well as its season has been."""
    known, running = timeline.today + 1, timeline.running_onward[days]
    measured, total = running > _MEASURABLE, max(int(days[-1]) + 1, known)
    coming = {name: timeline.onward(name)[days] for name in _FOLLOW_THE_SEASON if timeline.has(name)}
    # A cleaning shows on the first measured day from then on.
    jumped = np.zeros(len(days))
    jumped[measured] = np.diff(np.cumsum(cleaned)[measured], prepend=0) > 0
    step = _STEP_ERROR * np.median(np.hypot(coming["noise"], coming["lasting"])) / timeline.scale
    coming |= {"resistance": course, "trend": course, "jumped": jumped, "dose_level": level}
    coming["shift_error"] = step * (level > 0)
    columns = {}
    for name, values in coming.items():
        columns[name] = np.full(total, np.nan)
        columns[name][days] = np.where(measured | (name == "dose_level"), values, np.nan)
        columns[name][:known] = timeline.columns.get(name, 0.0)
    past = columns["shift_error"][:known]
    past[past > step] = step  # Further changes of dose will measure a step that the record has not.
    cycle = np.r_[timeline.cycle, np.full(total - known, timeline.cycle[-1])]
    cycle[days] += np.cumsum(cleaned)
    return replace(timeline, columns=columns, running=timeline.running_onward[:total], cycle=cycle)
