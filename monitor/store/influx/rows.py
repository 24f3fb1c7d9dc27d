"""Results as rows for Grafana, and the lines that turn one set of rows into another without deleting."""

import math
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from monitor.display import title_of
from monitor.results.assessment import Assessment
from monitor.results.estimates import Estimate
from monitor.results.findings import Finding
from monitor.results.fouling import Cleaning
from monitor.store.influx.protocol import field_set, series_key
from monitor.store.reading_arrays import micros
from monitor.store.results.table import Table

MEASUREMENTS = ("daily", "hourly", "status", "figures", "findings", "cleanings", "forecast")
_SEVERITY = {"ok": 0, "stopped": 1, "no_data": 2, "attention": 3, "error": 4}
_URGENCY = ("high", "medium", "low")
_LONGEST_TEXT = 8000  # Characters. A field holds 64 kB.

Fields = Mapping[str, float | str | datetime | None]
Rows = dict[tuple[str, int], str]
"""Field sets, by series key and time."""


class _Row(NamedTuple):
    measurement: str
    tags: Mapping[str, str]
    time: int
    fields: Fields


def difference(old: Rows, new: Rows) -> list[str]:
    """The lines that write what is new and then retire what no longer holds."""
    written = [f"{key} {fields},current=1 {time * 1000}" for (key, time), fields in new.items() - old.items()]
    return sorted(written) + sorted(f"{key} current=0 {time * 1000}" for key, time in old.keys() - new.keys())


def series_rows(asset: str, series: str, table: Table) -> Rows:
    """As `assessment_rows` would render them, but with each layout worked out once: there are thousands."""
    rows, layouts = {}, dict[tuple[str, ...], tuple[str, list[str]]]()
    for time, values in zip(table.times.tolist(), table.values.T.tolist(), strict=True):
        known = {name: value for name, value in zip(table.columns, values, strict=True) if math.isfinite(value)}
        if names := tuple(known):
            if names not in layouts:
                prefixes = [field_set({name: 0}).removesuffix("0.0") for name in names]
                layouts[names] = series_key(series, {"asset": asset, "variant": _variant(names)}), prefixes
            key, prefixes = layouts[names]
            rows[key, time] = ",".join(map(str.__add__, prefixes, map(repr, known.values())))
    return rows


def assessment_rows(asset: str, assessment: Assessment, day: int) -> Rows:
    rows, twins = {}, Counter[tuple[str, int]]()
    for measurement, tags, time, fields in _rows(assessment, day):
        known = {name: _plain(value) for name, value in fields.items() if value is not None}
        if known:
            tags = {**tags, "asset": asset, "variant": _variant(tuple(known))}
            key = series_key(measurement, tags)
            twins[key, time] += 1  # Two sensors can fail in the same hour, and each needs a row.
            rows[key, time + twins[key, time] - 1] = field_set(known)
    return rows


def _variant(names: tuple[str, ...]) -> str:
    """A write keeps the fields that it does not name, so rows with other fields must be other series."""
    return f"{zlib.crc32(' '.join(sorted(names)).encode()):08x}"


def _plain(value: float | str | datetime) -> float | str:
    if isinstance(value, datetime):
        return micros(value) // 1000
    return value[:_LONGEST_TEXT] if isinstance(value, str) else value


def _rows(assessment: Assessment, day: int) -> Iterator[_Row]:
    yield _Row(
        "status",
        {"kind": assessment.kind},
        day,
        {**_state(assessment), **_figures(assessment), **_forecast_fields(assessment)},
    )
    for figure in assessment.figures:
        fields = figure.model_dump(include={"label", "quantity", "value", "low", "high", "expected"})
        yield _Row("figures", {"name": figure.name}, day, fields)
    for finding in assessment.findings:
        for spell in finding.periods:
            then = finding.model_copy(update={"end": spell.end})
            yield _Row("findings", {"cause": finding.cause}, micros(spell.start), _finding(then))
    for cleaning in assessment.cleanings:
        yield _Row("cleanings", {"source": cleaning.source}, micros(cleaning.time), _cleaning(cleaning))
    for point in assessment.forecast.points if assessment.forecast else ():
        yield _Row(
            "forecast", {}, micros(point.time), {"resistance": point.resistance, "low": point.low, "high": point.high}
        )


def _state(assessment: Assessment) -> Fields:
    lasting = sorted((each for each in assessment.findings if not each.end), key=lambda f: _URGENCY.index(f.priority))
    return {
        "status": assessment.status,
        "severity": _SEVERITY[assessment.status],
        "as_of": assessment.time,
        "open_findings": len(lasting),
        "causes": ", ".join(dict.fromkeys(finding.cause for finding in lasting)),
        "headline": lasting[0].summary if lasting else assessment.overdue or "",
        "notes": " ".join(assessment.notes),
    }


def _figures(assessment: Assessment) -> Fields:
    performance, fouling, loss = assessment.performance or Estimate(), assessment.fouling, assessment.loss
    return {
        "duty": assessment.duty,
        "performance": performance.value,
        "performance_low": performance.low,
        "performance_high": performance.high,
        "fouling_resistance": fouling.resistance,
        "fouling_low": fouling.low,
        "fouling_high": fouling.high,
        "fouling_limit": fouling.limit,
        "cleanliness": fouling.cleanliness,
        "lost_heat": _value(loss.heat) if loss else None,
        "loss_per_day": _value(loss.money_per_day) if loss else None,
    }


def _forecast_fields(assessment: Assessment) -> Fields:
    fields: dict[str, float | str | datetime | None] = {}
    if forecast := assessment.forecast:
        fields["forecast"] = forecast.explanation
    if cleaning := assessment.next_cleaning:
        fields["next_cleaning"], fields["next_cleaning_reason"] = cleaning.date, cleaning.reason
        fields["clean_on"], fields["cleaning_advice"] = cleaning.clean_on, cleaning.advice
        fields["next_cleaning_earliest"], fields["next_cleaning_latest"] = cleaning.earliest, cleaning.latest
    if dosing := assessment.dosing:
        fields["dosing"], fields["dosing_explanation"] = dosing.verdict, dosing.explanation
        fields |= {"rate_ratio": dosing.rate_ratio, "rate_ratio_low": dosing.low, "rate_ratio_high": dosing.high}
    return fields


def _finding(finding: Finding) -> Fields:
    return {
        "summary": finding.summary,
        "evidence": " ".join(finding.evidence),
        "action": finding.action,
        "priority": finding.priority,
        "tags": ", ".join(finding.tags),
        "alternatives": ", ".join(title_of(each).lower() for each in finding.alternatives),
        "open": finding.end is None,
        "end": finding.end,
        "cost_per_day": _value(finding.cost.per_day) if finding.cost and not finding.end else None,
        "cost_per_year": _value(finding.cost.per_year) if finding.cost and not finding.end else None,
    }


def _cleaning(cleaning: Cleaning) -> Fields:
    return {
        "note": cleaning.note,
        "before": _value(cleaning.before),
        "after": _value(cleaning.after),
        "duty_gain": _value(cleaning.duty_gain),
        "money_gain_per_day": _value(cleaning.money_gain_per_day),
        "complete": cleaning.complete,
    }


def _value(estimate: Estimate | None) -> float | None:
    return estimate.value if estimate else None
