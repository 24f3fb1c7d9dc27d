"""Whether a tag's measurement, field and `where` name one instrument, and what to say if they do not."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cache

from monitor.collect.influx.bucket import BEGINNING, Bucket, Extent, Refusal, Selector
from monitor.errors import did_you_mean
from monitor.store.reading_arrays import micros

# A collector that takes over from another may write beside it for a moment: this share of the shorter one's life.
_HANDOVER = 0.01
_NAMED = 5


def run_together(extents: Sequence[Extent]) -> bool:
    """Of series in the order of their first points. Those that follow one another, as a new `host` does, are one."""
    latest = extents[0]
    for each in extents[1:]:
        overlap = min(latest.last, each.last) - each.first
        if overlap >= _HANDOVER * min(latest.last - latest.first, each.last - each.first):
            return True
        latest = max(latest, each, key=lambda extent: extent.last)
    return False


def differences(extents: Sequence[Extent]) -> str:
    """What tells these series apart."""
    labels = [dict(each.labels) for each in extents]
    values = {key: sorted({each.get(key, "") for each in labels}) for key in sorted(set().union(*labels))}
    return "; ".join(f"{key} ({_listed(found)})" for key, found in values.items() if len(found) > 1)


class Absences:
    """Why a selector finds no point. Many tags share a mistake, so the server is asked each thing once."""

    def __init__(self, bucket: Bucket) -> None:
        self._bucket, self._fields, self._series = bucket, cache(bucket.fields), cache(self._series_of)

    def _series_of(self, measurement: str) -> list[dict[str, str]]:
        """From its points, because InfluxDB 2 lists tags only for the default retention policy."""
        fields, span = self._fields()[measurement], (BEGINNING, micros(datetime.now(UTC)))
        found = self._bucket.labels({field: (Selector(measurement, field), span) for field in fields})
        return [dict(labels) for _, series in found if not isinstance(series, Refusal) for labels in series]

    def explain(self, selector: Selector) -> str:
        measurement, field, where = selector
        if measurement not in self._fields():
            return f"The bucket has no measurement '{measurement}'.{_hint(measurement, list(self._fields()))}"
        if field not in (fields := self._fields()[measurement]):
            return f"'{measurement}' has no field '{field}'.{_hint(field, fields)}"
        for key, value in where:
            series = self._series(measurement)
            if value and key not in (keys := sorted(set().union(*series))):
                return f"'{measurement}' has no tag '{key}' for 'where' to choose by.{_hint(key, keys)}"
            if value and value not in (values := sorted({each[key] for each in series if key in each})):
                return f"No series of '{measurement}' has '{value}' as its {key}.{_hint(value, values)}"
        return f"'{field}' has no point between 2001 and now" + (" that fits 'where'." if where else ".")


def _hint(name: str, known: Sequence[str]) -> str:
    return did_you_mean(name, known) or f" It has {_listed(known)}." * bool(known)


def _listed(names: Iterable[str]) -> str:
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:_NAMED]) + f" and {len(quoted) - _NAMED} more" * (len(quoted) > _NAMED)
