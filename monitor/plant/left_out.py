"""An asset whose present is left out is not being judged, and must not pass for sound."""

from collections.abc import Iterable
from datetime import UTC, datetime

from monitor.analysis.context import LeftOut
from monitor.results.assessment import Assessment

_NOT_JUDGED = "It is not being judged, because its newest readings are left out."
_NO_END = datetime.max.replace(tzinfo=UTC)


def left_out_until(periods: Iterable[LeftOut], now: datetime | None) -> datetime | None:
    """The latest end of those that have begun."""
    return max((each.end or _NO_END for each in periods if now and each.start <= now), default=None)


def heeding(periods: Iterable[LeftOut], assessment: Assessment, now: datetime | None) -> Assessment:
    """With `no_data` in place of `ok`, until an hour after the periods has been judged."""
    until = left_out_until(periods, now)
    if assessment.status != "ok" or until is None or (assessment.time and assessment.time >= until):
        return assessment
    notes = [_NOT_JUDGED, *assessment.notes]
    return assessment.model_copy(update={"status": "no_data", "left_out": True, "notes": notes})
