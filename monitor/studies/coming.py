"""A unit's deposit on a day to come, by its own forecast."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache

import numpy as np

from monitor.analysis.deposit.growth import DRAWS, fit_growth
from monitor.analysis.deposit.timeline import HORIZON
from monitor.analysis.fitted_model import FittedModel
from monitor.analysis.forecast.futures import Futures
from monitor.analysis.forecast.planning import LEAST_DAYS
from monitor.analysis.forecast.prognosis import Prognosis, prognosis_of
from monitor.errors import InputError
from monitor.physics import Array
from monitor.results.sentences import joined
from monitor.studies.draws import COUNT, Draws

_PICKED = np.random.default_rng(0).permutation(DRAWS)[: COUNT - 1]


@dataclass(frozen=True)
class Coming:
    name: str
    prognosis: Prognosis

    @classmethod
    def of(cls, found: FittedModel | None) -> "Coming | None":
        """None for a unit with no measured deposit, or one that is cleaned after each run."""
        if not (found and found.trend and (costs := found.costs)) or found.kind.cleaning_terms.after_each_run:
            return None
        return cls(
            costs.context.name, prognosis_of(costs, found.trend, found.screened.hours, found.kind.cleaning_terms)
        )

    @property
    def today(self) -> date:
        """The last day of the readings."""
        assert self.prognosis.plan is not None
        return self.prognosis.plan.timeline.time(self.prognosis.plan.timeline.today).date()

    @property
    def just_cleaned(self) -> bool:
        """Whether a cleaning is logged that no readings have followed."""
        return self.prognosis.forecast is not None and self.prognosis.forecast.verdict == "waiting_for_readings"

    @cached_property
    def futures(self) -> Futures | None:
        """None if the unit has no forecast."""
        plan = self.prognosis.plan
        assert plan is not None
        if self.just_cleaned and plan.timeline.fouls and plan.timeline.measured.sum() >= LEAST_DAYS:
            return Futures(plan.timeline, fit_growth([plan.timeline]))
        return plan.futures if plan.forecast.points else None

    @cached_property
    def paths(self) -> Array | None:
        """Of the resistance, with a column for each day from today on, if nothing is done."""
        return self.futures.paths(from_clean=self.just_cleaned) if self.futures else None

    @cached_property
    def _after_standing(self) -> Callable[[int], Array]:
        assert self.futures is not None
        return lru_cache(maxsize=1)(self.futures.after_standing)

    @property
    def remarks(self) -> list[str]:
        """What stands in for a forecast that the unit does not have."""
        assert self.prognosis.forecast is not None
        if self.just_cleaned:
            return [f"{self.name} has not run since its last cleaning, which is taken to have been complete."]
        why = self.prognosis.forecast.explanation
        stays = f"{self.name} has no forecast, so its deposit is taken to stay as it is."
        return [] if self.futures else [joined([stays, why])]

    def days_until(self, day: date) -> int:
        """Raises `InputError` for a day that the forecast does not reach."""
        if day < self.today:
            raise InputError(f"The 'date' {day} lies before the end of {self.name}'s readings, {self.today}.")
        if (day - self.today).days > HORIZON:
            last = self.today + timedelta(days=HORIZON)
            raise InputError(f"The 'date' {day} lies beyond the forecast of {self.name}, which reaches {last}.")
        return (day - self.today).days

    def deposit(self, day: date, restart: date | None = None) -> Array:
        """Draws of the resistance, of which the first is the median. The unit may `restart` clean on an earlier day."""
        ahead, last = self.days_until(day), self.prognosis.costs.days.iloc[-1]
        if self.futures is None or self.paths is None:
            draws = Draws(1).error(last["error"]) + max(last["trend"], 0.0)
            return 0 * draws if restart or self.just_cleaned else draws
        paths = self._after_standing(self.days_until(restart)) if restart else self.paths
        return np.append(max(float(np.median(paths[:, ahead])), 0.0), paths[_PICKED, ahead])

    def reaches(self, resistance: float, since: date | None = None) -> list[date | None]:
        """The likeliest day, and the ends of its band. None stands for a day beyond the forecast."""
        if self.paths is None:
            return [None] * 3
        above = np.quantile(self.paths[:, : HORIZON + 1], [0.5, 0.95, 0.05], axis=0) >= resistance
        above[:, : self.days_until(since or self.today)] = False
        return [self.today + timedelta(days=int(each.argmax())) if each.any() else None for each in above]
