"""Whether a repair worked, by the readings that were taken after it. Pure functions."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from monitor.alerts.model import SENSOR_FAULT, Alert
from monitor.analysis.context import Context
from monitor.display import plural
from monitor.equipment.asset import Asset
from monitor.results.findings import Finding
from monitor.store.records import RepairOutcome

NOTHING, OTHER = "nothing", "other"
SPOIL_THE_HOURS = (SENSOR_FAULT, "does_not_fit")
"""With these faults no hour may count as steady, so every hour counts in which the unit was not stopped."""
_ONE_HOUR = timedelta(hours=1)
# Hours of running. The diagnosis takes back a sudden fault within six, and a contradiction within twelve.
_LEAST, _SUDDEN, _UNMODELLED = 6, 8, 12
# The deposit is followed by the day, and the slowest other degradation is averaged over three days.
_DEPOSIT, _DEGRADATION = 48, 96
_SAME_ONSET = timedelta(days=1)


class Check(NamedTuple):
    """What can be said of a repair that was done at `time`."""

    time: datetime
    outcome: RepairOutcome
    reason: str


@dataclass(frozen=True)
class Wait:
    """Hours of running after a repair."""

    to_confirm: int
    """Once the fault's finding has ended."""
    to_decide: int
    """By then the analysis has taken back a fault that is gone, and found again one that is not."""


def wait_for(cause: str, asset: Asset, context: Context) -> Wait:
    context = _without_a_record(context)
    degradation, *others = (each.name for each in asset.causes(context))
    if cause == degradation and hasattr(asset, "cleaning"):  # Logging a cleaning ends that finding by itself.
        return Wait(_DEPOSIT, _DEPOSIT)
    usual = _DEGRADATION if cause == degradation else _SUDDEN if cause in others else _UNMODELLED
    return Wait(_LEAST, max([usual, *(each.within + _LEAST for each in asset.limits(context) if each.cause == cause)]))


def causes_of(asset: Asset, context: Context) -> list[str]:
    """What someone who opens such a unit may find."""
    context = _without_a_record(context)
    own = [each.name for each in asset.causes(context) if each.words]
    return list(dict.fromkeys([*own, *(each.cause for each in asset.limits(context)), SENSOR_FAULT]))


def check_repair(
    alert: Alert, time: datetime, findings: Sequence[Finding], hours: Sequence[datetime], wait: Wait
) -> Check:
    """`hours` are the starts of the hours after the repair that the findings rest on."""
    spells = [spell for each in findings if _same_fault(alert, each) for spell in each.periods]
    lasting = [each for each in spells if each.end is None]
    if len(hours) >= wait.to_decide:
        decided = hours[wait.to_decide - 1] + _ONE_HOUR
        if any(each.start <= decided and (each.end is None or decided < each.end) for each in spells):
            return Check(
                time, "failed", f"The fault was still there after {plural(wait.to_decide, 'hour')} of running."
            )
        return Check(time, "confirmed", f"The fault was gone after {plural(wait.to_decide, 'hour')} of running.")
    if hours and any(each.start > time + _ONE_HOUR for each in lasting):
        return Check(time, "failed", "The fault has come back.")
    if not lasting and len(hours) >= wait.to_confirm and any(each.end and each.end > alert.start for each in spells):
        return Check(time, "confirmed", f"The fault was gone after {plural(len(hours), 'hour')} of running.")
    if not hours:
        return Check(time, "not_yet_known", "No hour of running has been judged since the repair.")
    so_far = f"It takes up to {plural(wait.to_decide, 'hour')} of running to tell, and the unit has had {len(hours)}."
    return Check(time, "not_yet_known", so_far)


def _without_a_record(context: Context) -> Context:
    """A kind sizes its causes by the unit's usual readings, but their names and spans do not depend on those."""
    return context.knowing(defaultdict(lambda: math.nan))


def _same_fault(alert: Alert, finding: Finding) -> bool:
    """Later readings may give a fault another of the names that fitted it."""
    if finding.cause == alert.cause:
        return not (alert.identifying_tags and finding.tags) or not set(alert.tags).isdisjoint(finding.tags)
    rivals = finding.cause in alert.alternatives or alert.cause in finding.alternatives
    return rivals and abs(finding.since - alert.start) <= _SAME_ONSET
