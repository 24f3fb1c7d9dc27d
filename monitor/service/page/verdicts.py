"""Which asset needs attention, why, and what it costs."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from monitor.display import title_of
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate
from monitor.results.findings import Finding

Need = Literal["high", "medium", "low", "idle", "fine"]

_NEEDS: tuple[Need, ...] = ("high", "medium", "low", "idle", "fine")
_STATES: dict[str, tuple[Need, str]] = {
    "error": ("medium", "Analysis failed"),
    "attention": ("low", "Needs attention"),
    "no_data": ("idle", "No data"),
    "stopped": ("idle", "Stopped"),
    "ok": ("fine", "Normal"),
}
_WHY_UNJUDGED = "The performance ", "Performance ", "There has been no steady running"


@dataclass(frozen=True)
class Verdict:
    name: str
    assessment: Assessment

    @cached_property
    def findings(self) -> list[Finding]:
        """Those that last, the most urgent first."""
        lasting = [finding for finding in self.assessment.findings if finding.end is None]
        return sorted(lasting, key=lambda finding: _NEEDS.index(finding.priority))

    @property
    def past_findings(self) -> list[Finding]:
        """The newest first."""
        past = [finding for finding in self.assessment.findings if finding.end is not None]
        return sorted(past, key=lambda finding: finding.start, reverse=True)

    @property
    def need(self) -> Need:
        return self.findings[0].priority if self.findings else self._state[0]

    @property
    def _state(self) -> tuple[Need, str]:
        if self.left_out:
            return "idle", "Not being judged"
        if self.assessment.overdue is not None and self.assessment.status in ("ok", "attention", "stopped"):
            return "low", "Cleaning overdue"
        if self.assessment.outage:
            return "idle", "Silent in an outage"
        forecast = self.assessment.forecast
        if self.assessment.status == "ok" and forecast and forecast.verdict == "waiting_for_readings":
            return "idle", "Cleaned, waiting for readings"
        unjudged = self.assessment.status == "ok" and not self.judged
        return ("idle", "Cannot be judged") if unjudged else _STATES[self.assessment.status]

    @property
    def left_out(self) -> bool:
        return self.assessment.left_out

    @property
    def needs_attention(self) -> bool:
        return self.need not in ("idle", "fine")

    @property
    def title(self) -> str:
        return title_of(self.findings[0].cause) if self.findings else self._state[1]

    @property
    def why(self) -> str:
        """The most urgent finding; or else an overdue cleaning, or the reason why the asset cannot be judged."""
        if self.findings:
            return self.findings[0].summary
        return (self.assessment.overdue or "") if self.judged else self.why_unjudged

    @property
    def why_unjudged(self) -> str:
        """The note that says why there is no performance."""
        notes = self.assessment.notes
        telling = (note for note in notes if note.startswith(_WHY_UNJUDGED) and self.assessment.status != "no_data")
        return next(telling, notes[0] if notes else "")

    @property
    def judged(self) -> bool:
        performance = self.assessment.performance or Estimate()
        return performance.value is not None and self.assessment.status not in ("error", "no_data")

    @property
    def money(self) -> Estimate | None:
        """Lost in a day, if that is known."""
        money = self.assessment.loss.money_per_day if self.assessment.loss else None
        return money if money and money.value is not None else None

    @property
    def heat(self) -> Estimate | None:
        heat = self.assessment.loss.heat if self.assessment.loss else None
        return heat if heat and heat.value is not None else None


def ranked(assessments: Mapping[str, Assessment]) -> list[Verdict]:
    """By need, then by money, then by lost heat."""

    def order(verdict: Verdict) -> tuple[float, ...]:
        losses = (-((loss or Estimate()).value or 0.0) for loss in (verdict.money, verdict.heat))
        return _NEEDS.index(verdict.need), *losses

    return sorted((Verdict(name, assessment) for name, assessment in assessments.items()), key=order)


@dataclass(frozen=True)
class Standing:
    """The plant as a whole."""

    verdicts: list[Verdict]

    @property
    def needing_attention(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.needs_attention]

    @property
    def unheard(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.assessment.status == "no_data" and not verdict.left_out]

    @property
    def dosed(self) -> list[Verdict]:
        return [verdict for verdict in self.verdicts if verdict.assessment.dosing]

    @property
    def money(self) -> Estimate | None:
        return total(verdict.money for verdict in self.verdicts)

    @property
    def heat(self) -> Estimate | None:
        return total(verdict.heat for verdict in self.verdicts)

    @property
    def next_to_clean(self) -> Verdict | None:
        dates = [(due.clean_on, verdict) for verdict in self.verdicts if (due := verdict.assessment.next_cleaning)]
        return min(dates, key=lambda pair: pair[0])[1] if dates else None


def total(estimates: Iterable[Estimate | None]) -> Estimate | None:
    """The bands' ends are added as they are: assets share prices and weather, so their errors need not cancel."""
    known = [estimate for estimate in estimates if estimate]

    def added(parts: list[float | None]) -> float | None:
        return None if None in parts else sum(part or 0.0 for part in parts)

    ends = {end: added([getattr(estimate, end) for estimate in known]) for end in ("value", "low", "high")}
    return Estimate(**ends) if known else None
