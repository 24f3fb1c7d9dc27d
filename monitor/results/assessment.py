"""All the present results of one asset: the object of `analyze --json` and of the API."""

from typing import Literal

from pydantic import Field, computed_field

from monitor.results.dosing import Dosing
from monitor.results.estimates import Estimate, Figure, Number, Result, Time
from monitor.results.findings import Finding
from monitor.results.forecast import Forecast, NextCleaning
from monitor.results.fouling import Cleaning, Fouling
from monitor.results.losses import Loss, ranked
from monitor.results.sentences import Text

Status = Literal["ok", "attention", "stopped", "no_data", "error"]


class DataUse(Result):
    """How many samples went into the figures, and why the others did not."""

    samples: int = 0
    used: int = 0
    dropped: dict[str, int] = Field(default_factory=dict)


class Assessment(Result):
    kind: str
    status: Status
    time: Time | None = None
    """The last steady operation, to which the present figures belong."""
    duty: Number = None
    """W, measured."""
    duty_low: Number = None
    duty_high: Number = None
    performance: Estimate | None = None
    """Measured over expected, for any kind of asset; 1 is as new. For an exchanger, U over clean U, air included."""
    fouling: Fouling = Fouling()
    figures: list[Figure] = Field(default_factory=list)
    cleanings: list[Cleaning] = Field(default_factory=list)
    next_cleaning: NextCleaning | None = None
    forecast: Forecast | None = None
    loss: Loss | None = None
    dosing: Dosing | None = None
    findings: list[Finding] = Field(default_factory=list)
    """Past episodes too; `end` is null while one lasts."""
    outage: Time | None = None
    """Since when a substation's meter has been silent together with many others, which is the district's finding."""
    left_out: bool = False
    """Whether the status is `no_data` only because the newest readings are left out."""
    data: DataUse = DataUse()
    notes: list[Text] = Field(default_factory=list)
    """What cannot be told and why, and what the figures rest on. With status `error`, the error."""

    @property
    def overdue(self) -> str | None:
        """The advice on a cleaning that is overdue, unless a lasting finding of fouling already gives it."""
        found = any(each.cause == "fouling" and each.end is None for each in self.findings)
        return self.next_cleaning.advice if self.next_cleaning and self.next_cleaning.overdue and not found else None


class Report(Result):
    assets: dict[str, Assessment]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def by_loss(self) -> list[str]:
        """The assets that lose heat or money, the costliest first."""
        return ranked({name: asset.loss for name, asset in self.assets.items()})
