"""Cleanings, repairs and dosing: what each cost, and what it recovered against its baseline.

A saving is an avoided loss in the sense of IPMVP: the baseline, adjusted to the conditions of the reporting period,
less what was measured. The analysis works that out by the day. Here each day's goes to the measure that earned it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.accounts.days import Days
from monitor.accounts.model import Baseline, Measure
from monitor.analysis.report.past_losses import REPAIR_BASELINE, REPAIR_CREDITED
from monitor.display import Display
from monitor.physics import Array
from monitor.plant_schema.prices import price_at
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate
from monitor.results.findings import Spell
from monitor.results.fouling import Cleaning
from monitor.store.records import CleaningRecord, RepairRecord
from monitor.units import DAY

_DEPOSIT = "fouling"
_SAME_CLEANING = timedelta(days=1)
_SAME_WORK = timedelta(days=7)  # Between a date in the log and the change in the readings.
_NO_SAVING = {
    "unseen": "There are no sound readings from both sides of it.",
    "nothing": "Nothing was found.",
    "failed": "The readings show that the fault went on.",
    "lasting": "The readings do not yet show that the fault has gone.",
    "no_loss": "No loss of heat or power was measured for this fault.",
    "cleaning": "The saving is counted under the cleaning.",
    "repeated": "The saving is counted under a later repair of the same fault.",
    "unproven": "The readings have not shown that it slows fouling.",
}


@dataclass(frozen=True)
class Measures:
    """Of one asset, in one period."""

    asset: str
    assessment: Assessment
    days: Days
    start: datetime
    end: datetime
    display: Display

    def cleanings(
        self, records: Sequence[CleaningRecord], repairs: Sequence[RepairRecord], usual_cost: float | None
    ) -> Iterator[Measure]:
        """Those of the logbook, the plant file and the readings, each once."""
        analysed = list(self.assessment.cleanings)
        analysed += [
            Cleaning(time=record.time, source="logged", note=record.note)
            for record in records
            if all(abs(record.time - each.time) >= _SAME_CLEANING for each in analysed)
        ]
        costs: dict[datetime, list[float]] = {each.time: [] for each in analysed}
        for record in records:
            if record.cost is not None:
                costs[min(costs, key=lambda time: abs(time - record.time))].append(record.cost)
        seen = [each.time for each in analysed if each.duty_gain]
        for cleaning in analysed:
            time, fields = cleaning.time, dict[str, object]()
            # An alert that was closed with the cleaning's cost has it already.
            paid = any(e.found == _DEPOSIT and e.cost is not None and abs(e.time - time) < _SAME_WORK for e in repairs)
            if costs[time] or paid:
                fields = {"spent": sum(costs[time]), "cost_from": "logbook"}
            elif usual_cost is not None:
                fields = {"spent": float(price_at(usual_cost, time.timestamp())), "cost_from": "plant_file"}
            if time in seen and _DEPOSIT in self.days.causes("avoided"):
                days = self.days.between(time if time > seen[0] else None, next((e for e in seen if e > time), None))
                fields |= self._recovered(_DEPOSIT, days) | {"baseline": self._before(cleaning)}
            else:
                fields["why_no_saving"] = _NO_SAVING["unseen"]
            yield from self._listed("cleaning", time, _DEPOSIT, cleaning.note, fields)

    def _before(self, cleaning: Cleaning) -> Baseline:
        before = cleaning.before and cleaning.before.value if self.assessment.fouling.resistance is not None else None
        thick = f" ({self.display.value(before, 'resistance')})" if before else ""
        return Baseline(
            start=cleaning.time - timedelta(days=1),
            end=cleaning.time,
            description=f"The deposit stays as it was just before the cleaning{thick}, at each later day's load. "
            "The saving ends when the deposit is back, or at the next cleaning.",
        )

    def repairs(self, records: Sequence[RepairRecord]) -> Iterator[Measure]:
        spells = {each.id: self._spell(each) for each in records}
        for repair in records:
            spell, cause = spells[repair.id], repair.cause
            fields: dict[str, object] = {"spent": repair.cost, "cost_from": None if repair.cost is None else "logbook"}
            later = (each for each in records if (each.time, each.id) > (repair.time, repair.id))
            repeated = any(e.cause == cause and e.found != "nothing" and spells[e.id] == spell for e in later)
            if why := self._why_no_saving(repair, spell, repeated):
                fields["why_no_saving"] = _NO_SAVING[why]
            elif spell and spell.end:
                last = spell.end + timedelta(seconds=REPAIR_CREDITED)
                following = min((e.start for e in self._spells(cause) if spell.start < e.start < last), default=None)
                ends = min((e.end for e in self._spells(cause) if e.end and e.end > spell.end), default=None)
                baseline = Baseline(
                    start=max(spell.start, spell.end - timedelta(seconds=REPAIR_BASELINE)),
                    end=spell.end,
                    description="The fault goes on as in its last days, in step with the load, for "
                    f"{REPAIR_CREDITED / DAY:.0f} days after it ended on {self.display.date(spell.end)}."
                    + (f" It came back on {self.display.date(following)}." if following else ""),
                )
                fields |= self._recovered(cause, self.days.between(spell.end, ends)) | {"baseline": baseline}
            named = cause if repair.found in ("nothing", "other") else repair.found
            yield from self._listed("repair", repair.time, named, repair.note, fields)

    def _spells(self, cause: str) -> list[Spell]:
        return [spell for each in self.assessment.findings if each.cause == cause for spell in each.periods]

    def _spell(self, repair: RepairRecord) -> Spell | None:
        """The latest that had begun by the repair, unless it was over before the alert's fault began."""
        begun = [each for each in self._spells(repair.cause) if each.start <= repair.time]
        spell = max(begun, key=lambda each: each.start, default=None)
        return spell if spell and (spell.end is None or spell.end > repair.start) else None

    def _why_no_saving(self, repair: RepairRecord, spell: Spell | None, repeated: bool) -> str | None:
        reasons = {
            "nothing": repair.found == "nothing",
            "cleaning": repair.cause == _DEPOSIT,
            "failed": (
                repair.outcome == "failed" and not (spell and spell.end and spell.end - repair.time < _SAME_WORK)
            ),
            "lasting": spell is not None and spell.end is None,
            "repeated": spell is not None and repeated,
            "no_loss": spell is None or repair.cause not in self.days.causes("avoided"),
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    def surfactant(self) -> Iterator[Measure]:
        dosing, span, weights = self.assessment.dosing, self.days.span, self.days.weights(self.start, self.end)
        if not dosing or not span:
            return
        mass, spent = (self.days.total("spent", "surfactant", each, weights).value for each in ("mass", "money"))
        fields: dict[str, object] = {"mass": mass, "spent": spent, "cost_from": None if spent is None else "plant_file"}
        if "surfactant" in self.days.causes("avoided"):
            ratio = self.display.band(dosing.rate_ratio, dosing.low, dosing.high, "fraction")
            description = (
                f"The deposit grows at its undosed rate, between the same cleanings. Dosed, it grew at {ratio} of "
                "that. Cleanings that were put off are not counted."
            )
            baseline = Baseline(start=span[0], end=span[1], description=description)
            fields |= self._recovered("surfactant", 1.0) | {"baseline": baseline}
        else:
            fields["why_no_saving"] = _NO_SAVING["unproven"]
        measure = Measure.model_validate({"kind": "surfactant", "asset": self.asset, "cause": _DEPOSIT} | fields)
        if mass or _has_recovered(measure):
            yield measure

    def _recovered(self, cause: str, days: Array | float) -> dict[str, Estimate]:
        weights = self.days.weights(self.start, self.end) * days
        return {f"recovered_{e}": self.days.total("avoided", cause, e, weights) for e in ("money", "heat", "co2")}

    def _listed(self, kind: str, time: datetime, cause: str, note: str, fields: dict[str, object]) -> Iterator[Measure]:
        """Unless it was neither done in the period nor saved anything in it."""
        in_period = self.start <= time < self.end
        fields = fields | ({} if in_period else {"spent": None, "cost_from": None})
        given = {"kind": kind, "asset": self.asset, "time": time, "cause": cause, "note": note, "in_period": in_period}
        measure = Measure.model_validate(given | fields)
        if in_period or _has_recovered(measure):
            yield measure


def _has_recovered(measure: Measure) -> bool:
    return bool(measure.recovered_money.value or measure.recovered_heat.value)
