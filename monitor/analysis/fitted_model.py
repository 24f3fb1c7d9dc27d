"""What the steps up to the trend have found of one asset."""

from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.calibrate.drift import Drift
from monitor.analysis.calibrate.lack_of_fit import LackOfFit
from monitor.analysis.deposit.trend import Trend
from monitor.analysis.diagnose.diagnosis import Diagnosis
from monitor.analysis.forecast.costs import Costs
from monitor.analysis.kind import Kind
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.screen.hours import Screened
from monitor.results.findings import Finding


@dataclass(frozen=True)
class FittedModel:
    """The later steps are None where the hours gave them nothing to work on."""

    kind: Kind
    """The variant that the readings fit, which is at this place among the kind's; None for the kind as described."""
    variant: int | None
    gross_errors: Sequence[Finding]
    """Gross errors of instruments, which were taken out of the hours before they were screened."""
    screened: Screened
    lack_of_fit: LackOfFit | None = None
    calibration: Calibration | None = None
    diagnosis: Diagnosis | None = None
    trend: Trend | None = None
    drift: Drift | None = None

    @property
    def faultless(self) -> Reconciled | None:
        return self.diagnosis.faultless if self.diagnosis else None

    @property
    def waits_for_readings(self) -> bool:
        """Whether the unit has not run, beyond warming up, since a logged cleaning."""
        since, screened = self.trend and self.trend.cleaned_since, self.screened
        return since is not None and not (screened.loaded & ~screened.warming & (screened.hours.times >= since)).any()

    @property
    def costs(self) -> Costs | None:
        if not (self.trend and self.faultless):
            return None
        return self.kind.costs(self.trend.days, self.trend.clean_model(self.faultless), self.faultless.context)
