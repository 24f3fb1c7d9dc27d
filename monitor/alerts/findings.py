"""From what the analysis says about an asset to what deserves an alert."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from monitor.alerts.index import FaultIndex
from monitor.alerts.model import SENSOR_FAULT, Alert, Condition
from monitor.district.summary import District
from monitor.plant.serving import DISTRICT
from monitor.results.assessment import Assessment
from monitor.results.sentences import joined

PRESENT = timedelta(hours=26)
"""Readings this old still describe the present, so that a plant which uploads once a day is notified too."""
_SHARERS_NAMED = 10


@dataclass(frozen=True)
class Watched:
    """An asset's result, and how far it can be taken to describe the present."""

    name: str
    assessment: Assessment
    live: bool
    """Whether the result rests on some hours of new readings, and not on imported history alone."""
    cut_off: Collection[str] = ()
    """Those of its tags that are not being read, or came back too lately for the analysis to have seen it."""
    source_lost: bool = False
    left_out_until: datetime | None = None
    """The end of a period that is left out, while too few hours after it have been judged to show a fault."""
    district_live: bool = False
    """Whether it is a station, and others have new readings. Then the silence of its meter is news."""

    def conditions(self, now: datetime) -> list[Condition]:
        """Its open findings, but for silent sensors that their source's own alert explains."""
        return [
            Condition(
                scope="plant",
                subject=self.name,
                asset=self.name,
                cause=finding.cause,
                priority=finding.priority,
                summary=finding.summary,
                evidence=finding.evidence,
                action=finding.action,
                tags=finding.tags,
                alternatives=finding.alternatives,
                start=finding.since,
                historical=not self._is_news(finding.cause) and now - finding.since > PRESENT,
            )
            for finding in self.assessment.findings
            if finding.end is None and not self._explained(finding.cause, finding.tags)
        ]

    def blind_to(self, alert: Alert) -> bool:
        """Whether the alert's fault could still be there although no finding says so."""
        if self.left_out_until and self.left_out_until > alert.start:
            return True
        if self.assessment.status in ("error", "no_data") and not self._seen_to_end(alert):
            return True
        return self._explained(alert.cause, alert.tags) if alert.cause == SENSOR_FAULT else self.source_lost

    def _is_news(self, cause: str) -> bool:
        return self.live or (self.district_live and cause == SENSOR_FAULT)

    def _seen_to_end(self, alert: Alert) -> bool:
        """An asset whose readings always come later than the plant's others has no data at present, ever."""
        last = self.assessment.time
        return last is not None and any(
            each.cause == alert.cause
            and each.end
            and alert.start < each.end < last
            and set(each.tags) <= set(alert.tags)
            for each in self.assessment.findings
        )

    def _explained(self, cause: str, tags: Collection[str]) -> bool:
        return cause == SENSOR_FAULT and bool(self.cut_off) and all(tag in self.cut_off for tag in tags)


def of_district(district: District, watched: Mapping[str, Watched], now: datetime) -> Iterator[Condition]:
    """Meters that fell silent together, unless a trouble with their source or their sender explains them all."""
    if all(watched[name].cut_off for name in district.silent):
        return
    live = any(watched[name].district_live for name in district.silent)
    for finding in district.findings:
        yield Condition(
            scope="plant",
            subject=DISTRICT,
            historical=not live and now - finding.start > PRESENT,
            **finding.model_dump(include={"cause", "priority", "summary", "evidence", "action", "start"}),
        )


def pooled(conditions: Iterable[Condition]) -> list[Condition]:
    """The conditions, with one for a faulty sensor however many assets share it."""
    others: list[Condition] = []
    firsts = FaultIndex[Condition]()
    groups: dict[int, list[Condition]] = {}
    # A group's first speaks for it, so that is the one which names most tags.
    for condition in sorted(conditions, key=lambda each: -len(each.tags)):
        if condition.cause != SENSOR_FAULT:
            others.append(condition)
        elif first := firsts.find(condition):
            groups[id(first)].append(condition)
        else:
            firsts.add(condition)
            groups[id(condition)] = [condition]
    return others + [_as_one(group) for group in groups.values()]


def _as_one(group: list[Condition]) -> Condition:
    first, *rest = group
    also = [joined([f"Seen at {each.subject} too:", each.summary]) for each in rest if each.subject != first.subject]
    if len(also) > _SHARERS_NAMED:
        also[_SHARERS_NAMED:] = [f"And at {len(also) - _SHARERS_NAMED} more."]
    return first.model_copy(
        update={
            "evidence": [*first.evidence, *also],
            "priority": min(group, key=lambda each: each.rank).priority,
            "historical": all(each.historical for each in group),
        }
    )
