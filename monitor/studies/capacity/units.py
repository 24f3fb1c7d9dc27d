"""Each unit's duty at its design conditions on the day, cleaned and not."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, timedelta
from math import ceil

import numpy as np

from monitor.physics import Array
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.studies.cases import ROUNDING, Load, State, design_load, state_on, states_of
from monitor.studies.plant_data import PlantData
from monitor.studies.surface import Unit
from monitor.units import DAY


def shortfall(duty: Array, required: float) -> Array:
    """The chance of falling short, from draws along the last axis."""
    return np.asarray(np.mean(duty[..., 1:] < required * (1 - ROUNDING), axis=-1))


@dataclass(frozen=True)
class Rated:
    unit: Unit
    load: Load
    required: float
    state: State
    duty: Array
    cleaned: Array | None
    """The duty if it is cleaned on `clean_on`. None if it cannot be in time, or its deposit is not known."""
    clean_on: date | None
    restart: date | None
    cost: float | None

    @classmethod
    def of(cls, unit: Unit, day: date, clean_by: date, plant_data: PlantData) -> "Rated":
        terms = plant_data.plant.assets[unit.name].cleaning_terms
        load = design_load(unit, terms)
        assert load is not None and load.required is not None
        state = state_on(unit, day) or next(states_of(unit, None))
        cleaned = clean_on = restart = None
        if (coming := unit.coming) and (clean_on := _cleaning_day(terms, coming.today, clean_by, day)):
            restart = clean_on + timedelta(days=ceil(terms.downtime / DAY))
            cleaned = unit.rate(coming.deposit(day, restart), 0.0, load.inlets).duty
        duty = unit.rate(state.fouling, state.error, load.inlets).duty
        return cls(unit, load, load.required, state, duty, cleaned, clean_on, restart, terms.cost)

    @property
    def name(self) -> str:
        return self.unit.name

    @property
    def gain(self) -> float:
        return 0.0 if self.cleaned is None else float(self.cleaned[0] - self.duty[0])

    def course(self, days: Sequence[date], cleaned: bool) -> Array:
        """A row of draws of the duty for each day."""
        if (coming := self.unit.coming) is None:
            return np.tile(self.duty, (len(days), 1))
        restart = self.restart if cleaned else None
        deposits = [coming.deposit(day, restart if restart and day >= restart else None) for day in days]
        return self.unit.rate(np.array(deposits), 0.0, self.load.inlets).duty


def _cleaning_day(terms: CleaningTerms, today: date, clean_by: date, day: date) -> date | None:
    """The last allowed day on which a cleaning is over in time, or else the first on which it is over by the `day`."""
    takes = timedelta(days=ceil(terms.downtime / DAY))
    days = [today + timedelta(days=each) for each in range(1, (day - takes - today).days + 1)]
    if terms.windows:
        spans = [span for each in terms.windows for span in each.spans(range(today.year - 1, day.year + 1), UTC)]
        last = max(takes - timedelta(days=1), timedelta())
        days = [each for each in days if any(a.date() <= each and each + last <= b.date() for a, b in spans)]
    return max((each for each in days if each + takes <= clean_by), default=days[0] if days else None)
