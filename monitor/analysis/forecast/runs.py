"""A unit that is cleaned after each run: how fast each run fouls, and how long a run should be."""

import numpy as np
import pandas as pd

from monitor.analysis.forecast.costs import Costs
from monitor.physics import Array
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.units import DAY, HOUR

_LEAST_HOURS, _RECENT_RUNS = 3, 30
_FURTHEST = 3  # Times the longest run, beyond which no law of growth can be trusted.


def fouling_rates(hours: pd.DataFrame) -> pd.Series:
    """For each hour, the slope of its run's resistance, in an hour."""
    runs = hours["cycle"]
    age = _age(hours)
    age -= age.groupby(runs).transform("mean")
    slope = (age * hours["resistance"]).groupby(runs).transform("sum") / (age**2).groupby(runs).transform("sum")
    return slope.where(runs.groupby(runs).transform("size") >= _LEAST_HOURS)


def _age(hours: pd.DataFrame) -> pd.Series:
    clock = pd.Series((hours.index - hours.index[0]) / pd.Timedelta(hours=1), hours.index)
    return clock - clock.groupby(hours["cycle"]).transform("min") + 0.5


def run_figures(costs: Costs, terms: CleaningTerms) -> tuple[list[Figure], list[str]]:
    """The figures, and a note on what the best length rests on. Bands hold the scatter of the recent runs."""
    hours = costs.days[costs.days["cycle"] > costs.days["cycle"].iloc[-1] - _RECENT_RUNS]
    rates = fouling_rates(hours).groupby(hours["cycle"]).first().dropna()
    if rates.empty:
        return [], []
    usual, low, high = np.quantile(rates, [0.5, 0.05, 0.95])
    figures = []
    if costs.area_known:
        band = {"value": usual, "low": low, "high": high}
        figures.append(Figure(name="fouling_rate", label="Fouling in an hour of a run", quantity="resistance", **band))
    if usual <= 0:
        return figures, ["The runs do not foul measurably, so they could be longer."]
    # The recent runs' median course, carried on along its last slope.
    course = hours["trend"].groupby(_age(hours)).median()
    ages = np.arange(0.125, _FURTHEST * course.index[-1], 0.25)
    late = (
        max(np.polyfit(course.index[len(course) // 2 :], course.iloc[len(course) // 2 :], 1)[0], 0)
        if len(course) > 3
        else usual
    )
    resistance = np.interp(ages, np.r_[0, course.index], np.r_[0, course]) + late * np.maximum(
        ages - course.index[-1], 0
    )
    conditions = {name: np.array([hours[name].median()]) for name in costs.needs}

    def best(deposit: Array) -> float:
        lengths = [np.inf]
        if terms.fouling_limit and costs.area_known and deposit[-1] >= terms.fouling_limit:
            lengths.append(ages[np.argmax(deposit >= terms.fouling_limit)])
        priced = terms.cost is not None and not costs.missing_price
        if priced or terms.downtime:
            # A stop loses all the duty. With no price, the best run is the one that delivers most on average.
            lost = costs(deposit[:, None], conditions)["money" if priced else "heat"][:, 0] * HOUR / DAY
            stop = terms.cost if priced else float(costs.duty(np.zeros((1, 1)), conditions)[0, 0]) * terms.downtime
            cheapest = np.argmin((stop + np.cumsum(lost) * 0.25) / (ages + terms.downtime / HOUR))
            lengths.append(ages[cheapest] if cheapest < len(ages) - 1 else np.inf)
        return float(min(lengths)) * HOUR

    value, longest, shortest = (best(np.maximum(resistance * rate / usual, 0)) for rate in (usual, low, high))
    if terms.fouling_limit is None and not terms.downtime and (terms.cost is None or costs.missing_price):
        return figures, [
            "For the best length of run, give 'cleaning' a 'fouling_limit', a 'downtime', or a 'cost' with a price."
        ]
    shortest = min(shortest, ages[-1] * HOUR)
    figures.append(
        Figure(
            name="best_run_length",
            label="Best length of run",
            quantity="duration",
            value=value,
            low=shortest,
            high=longest,
        )
    )
    seen = Quantity("duration", longest_seen := course.index[-1] * HOUR)
    note = sentence("No run has been longer than {longest_run}, so lengthen them by steps.", longest_run=seen)
    return figures, [note] if value > longest_seen else []
