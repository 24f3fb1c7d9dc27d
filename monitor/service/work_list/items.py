"""The rows of the work list. Pure functions, which `monitor analyze` uses too."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import TYPE_CHECKING, Literal

from monitor.display import title_of
from monitor.district.summary import district_of
from monitor.plant.model import Plant
from monitor.plant.serving import DISTRICT, PRIORITIES
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate
from monitor.results.findings import Finding
from monitor.service.page.verdicts import Need, Verdict, ranked, total

if TYPE_CHECKING:  # `monitor analyze` has no store, and need not wait for its imports.
    from monitor.alerts.model import Alert
    from monitor.store.logbook import Entry

Progress = Literal["new", "repeated", "being_worked_on", "shelved"]
PROGRESS: tuple[Progress, ...] = ("new", "repeated", "being_worked_on", "shelved")
_FAILED = "analysis_failing"


@dataclass(frozen=True)
class WorkItem:
    """An asset that needs someone, with its most urgent cause."""

    asset: str | None
    """None for the district's own finding."""
    need: Need
    cause: str
    summary: str
    action: str
    since: datetime | None = None
    other_causes: Sequence[str] = ()
    yearly_cost: Estimate | None = None
    """Of all its open findings, if nothing is done."""
    address: str = ""
    details: Mapping[str, str] = field(default_factory=dict)
    progress: Progress = "new"
    alert: int | None = None
    note: str = ""
    """The last that someone has written about it."""

    @property
    def name(self) -> str:
        return self.asset or DISTRICT

    @property
    def causes(self) -> str:
        return ", ".join([title_of(self.cause), *(title_of(each).lower() for each in self.other_causes)])

    @property
    def money(self) -> float:
        return (self.yearly_cost.value if self.yearly_cost else None) or 0.0


def work_list(plant: Plant, assessments: Mapping[str, Assessment]) -> list[WorkItem]:
    """By need, then by yearly cost. The district's finding leads those of its need, since it hides other faults."""
    district = district_of(assessments)
    items = [_of_findings(None, [each]) for each in (district.findings if district else ())]
    items += [_of_asset(plant, verdict) for verdict in ranked(assessments) if verdict.needs_attention]
    return sorted(items, key=lambda item: (PRIORITIES.index(item.need), item.asset is not None, -item.money))


def yearly_cost(items: Iterable[WorkItem]) -> Estimate | None:
    return total(item.yearly_cost for item in items)


def with_progress(
    items: Iterable[WorkItem], alerts: Iterable["Alert"], entries: Iterable["Entry"], now: datetime
) -> list[WorkItem]:
    """`entries` are those that stand in the logbook, oldest first."""
    alerts_of, entries_of = defaultdict(list), defaultdict(list)
    for alert in alerts:
        if alert.scope == "plant" or alert.asset:
            alerts_of[alert.asset, alert.cause].append(alert)
    for entry in entries:
        if entry.asset or entry.subject == DISTRICT:
            entries_of[entry.asset].append(entry)
    return [_followed(item, alerts_of[item.asset, item.cause], entries_of[item.asset], now) for item in items]


def _of_asset(plant: Plant, verdict: Verdict) -> WorkItem:
    name = verdict.name
    if verdict.findings:
        item = _of_findings(name, verdict.findings)
        earlier = verdict.findings[0].spells[:-1] or any(each.cause == item.cause for each in verdict.past_findings)
        item = replace(item, progress="repeated" if earlier else "new")
    elif verdict.assessment.status == "error":
        item = WorkItem(name, verdict.need, _FAILED, verdict.why, "Check the asset's part of the plant file.")
    else:
        item = WorkItem(name, verdict.need, "needs_attention", verdict.why, "Look at the asset's figures and notes.")
    return replace(item, address=plant.address(name), details=plant.details(name))


def _of_findings(asset: str | None, findings: Sequence[Finding]) -> WorkItem:
    first = findings[0]
    # Two findings of one cause, such as two faulty sensors, carry the same cost.
    costs = {each.cause: each.cost.per_year if each.cost else None for each in findings}
    cost = total(each for each in costs.values() if each and each.value is not None)
    return WorkItem(asset, first.priority, first.cause, first.summary, first.action, first.since, [*costs][1:], cost)


def _followed(item: WorkItem, alerts: Sequence["Alert"], entries: Sequence["Entry"], now: datetime) -> WorkItem:
    alert = next((each for each in alerts if not each.resolved or each.awaits_readings), None)
    own = [each for each in entries if each.cause in (None, item.cause)]
    # What was written before a repair was judged belongs to that attempt.
    judged = [each.time for each in own if each.kind in ("repair_confirmed", "repair_failed")]
    began = max([*judged, *filter(None, [item.since])], default=None)
    written = [
        each
        for each in own
        if each.kind in ("note", "acknowledgement", "shelf", "repair")
        and (each.alert is None or (alert and each.alert == alert.id))
        and (each.time > began if began else each.alert is not None)
    ]
    noted = any(each.kind == "note" for each in written)
    planned = item.cause == "fouling" and any(each.planned for each in own)
    progress = item.progress
    if alert and alert.shelved(now):
        progress = "shelved"
    elif noted or planned or (alert and (alert.acknowledged or alert.awaits_readings)):
        progress = "being_worked_on"
    elif judged or any(_ended_before(each, item.since) for each in alerts):
        progress = "repeated"
    note = next((each.note for each in reversed(written) if each.note), "")
    return replace(item, progress=progress, alert=alert.id if alert else None, note=note)


def _ended_before(alert: "Alert", since: datetime | None) -> bool:
    return alert.resolved is not None and (since is None or alert.start < since)
