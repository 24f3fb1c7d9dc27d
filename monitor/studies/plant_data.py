"""What a study starts from: the plant file, and each asset's history if there is one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from typing import TypeVar

import numpy as np
import pandas as pd

from monitor.analysis.context import Context, Readings
from monitor.display import Display
from monitor.equipment.asset import Asset
from monitor.errors import InputError, did_you_mean
from monitor.plant.assessing import assess_hours
from monitor.plant.model import Plant
from monitor.results.estimates import Estimate
from monitor.results.sentences import in_units, joined
from monitor.results.series import AssetAnalysis
from monitor.studies.progress import Listener

Kind = TypeVar("Kind", bound=Asset)
LAST_YEAR = pd.Timedelta(days=365)
WHOLE_YEAR = pd.Timedelta(days=330)
"""A record this long has every season in it."""
_MOST_NAMED = 8
_KEPT = 8  # Histories, so that a study which asks for one twice does not analyse it twice.


@dataclass(frozen=True)
class History:
    """An asset's hourly rows, and what the analysis makes of them."""

    hours: pd.DataFrame
    context: Context
    analysis: AssetAnalysis

    @property
    def duty(self) -> Estimate:
        assessment = self.analysis.assessment
        return Estimate(value=assessment.duty, low=assessment.duty_low, high=assessment.duty_high)

    @property
    def last_year(self) -> pd.DataFrame:
        return self.hours[self.hours.index > self.hours.index[-1] - LAST_YEAR]

    def measured(self, asset: Asset, steady: bool = True) -> pd.DataFrame:
        """The asset's readings and quantities in the last year's steady hours, or roughly in those that were not.

        Hours in which an instrument was faulty are left out.
        """
        year = self.last_year
        chosen = (year["used"] > 0) == steady
        for finding in self.analysis.assessment.findings:
            for spell in finding.periods if finding.cause == "sensor_fault" else ():
                chosen.loc[spell.start : spell.end] = False
        readings = Readings.of(year, self.context)
        if not steady:
            readings = readings.having(
                {role: (readings[f"{role}.min"] + readings[f"{role}.max"]) / 2 for role in readings}
            )
        with np.errstate(all="ignore"):
            quantities = {role: readings[role] for role in readings} | asset.measure(readings)
        return pd.DataFrame(quantities, index=year.index)[chosen]

    def accuracy(self, role: str, value: float) -> float:
        """The standard error of an instrument, or zero if the asset has no such instrument."""
        instrument = self.context.instruments.get(role)
        return float(instrument.accuracy.at(value)) if instrument else 0.0

    def warnings(self, allowed_for: str = "fouling") -> list[str]:
        """A study starts from sound running, so it must say if the asset has a fault at present."""
        return [
            f"{self.context.name} has an open finding, which the study does not allow for: " + finding.summary
            for finding in self.analysis.assessment.findings
            if finding.end is None and finding.cause != allowed_for and finding.priority != "low"
        ]


@dataclass(frozen=True)
class PlantData:
    plant: Plant = field(default_factory=Plant)
    recorded: Callable[[str], History | None] | None = None
    """Gives an asset's history. None if there are no readings at all."""
    listener: Listener | None = None
    """For the `Timer` of a study that searches."""
    today: datetime | None = None
    """Whose prices count. By default, the clock's."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "plant", self.plant.priced_on(self.today or datetime.now(UTC)))

    @classmethod
    def from_readings(cls, plant: Plant, readings: Mapping[str, pd.Series]) -> "PlantData":
        end = max((series.index[-1] for series in readings.values() if len(series)), default=None)

        @lru_cache(maxsize=_KEPT)
        def recorded(name: str) -> History:
            asset, context = plant.assets[name], plant.context(name, end)
            hours = asset.condense(readings, context)
            return History(hours, context, assess_hours(asset, hours, context))

        return cls(plant, recorded, today=end)

    @property
    def display(self) -> Display:
        return self.plant.display

    def history(self, name: str) -> History | None:
        """None if the asset has no readings, or they cannot be analysed."""
        history = self.recorded(name) if self.recorded else None
        return None if not history or history.hours.empty or history.analysis.assessment.status == "error" else history

    def why_unmeasured(self, name: str) -> str:
        return "no readings were given" if self.recorded is None else f"{name} has no usable readings"

    def refusal(self, cause: str, notes: Iterable[str]) -> InputError:
        """With the notes that explain it, in the plant's units."""
        return InputError(str(in_units(joined([cause, *notes]), self.display)))

    def names_of(self, kind: type[Asset] | tuple[type[Asset], ...]) -> list[str]:
        return [name for name, asset in self.plant.assets.items() if isinstance(asset, kind)]

    def asset(self, name: str | None, kind: type[Kind], wanted: str) -> tuple[str, Kind]:
        """The asset that the inputs name, or else the plant's only one of this kind. Raises `InputError`."""
        fitting = self.names_of(kind)
        name = fitting[0] if name is None and len(fitting) == 1 else name
        asset = self.plant.assets.get(name or "")
        if name and isinstance(asset, kind):
            return name, asset
        if not self.plant.assets:
            raise InputError(f"The study needs a plant file that has {wanted}.")
        listed = ", ".join(fitting[:_MOST_NAMED]) + ", …" * (len(fitting) > _MOST_NAMED)
        choice = f"The plant has {listed}." if fitting else "The plant has none."
        if name is None:
            raise InputError(f"'asset' must name {wanted}. {choice}")
        if asset is None:
            raise InputError(f"The plant file has no asset '{name}'.{did_you_mean(name, self.plant.assets)}")
        raise InputError(f"{name} is of the kind {asset.kind}, and the study needs {wanted}. {choice}")
