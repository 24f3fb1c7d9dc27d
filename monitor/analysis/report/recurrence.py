"""A fault that keeps coming back, as one finding with its pattern."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from monitor.analysis.report.series import Series
from monitor.analysis.statistics.episodes import Episode, covered
from monitor.analysis.statistics.periods import day_numbers
from monitor.display import plural
from monitor.physics import Mask
from monitor.results.findings import Finding, Spell
from monitor.results.sentences import joined, sentence

_LEAST_SPELLS = 3
_LONGEST_PAUSE = pd.Timedelta(days=62)
_MOSTLY, _AFTER_A_START = 0.8, 12  # A share of the spells, and hours.


def recurring(findings: Sequence[Finding], series: Series) -> list[Finding]:
    """Three or more spells of one fault become one finding, which is open while the latest lasts."""
    groups: list[list[Finding]] = []
    latest: dict[tuple[str, ...], list[Finding]] = {}
    for finding in sorted(findings, key=lambda each: each.start):
        group = latest.get(key := (finding.cause, *finding.tags))
        if not group or (ended := group[-1].end) is None or finding.start - ended > _LONGEST_PAUSE:
            group = latest[key] = []
            groups.append(group)
        group.append(finding)
    return [e for group in groups for e in ([_as_one(group, series)] if group[_LEAST_SPELLS - 1 :] else group)]


def _as_one(group: list[Finding], series: Series) -> Finding:
    last, starts = group[-1], pd.DatetimeIndex([each.start for each in group])
    period = float(np.median(np.diff(day_numbers(starts))))
    rows = covered([Episode(each.start, each.end) for each in group], series.reconciled.times)
    count = sentence("It has come {times}, the latest on {day}.", times=plural(len(group), "time"), day=last.start)
    update = {
        "start": group[0].start,
        "summary": joined([last.summary, f"It comes back {_pattern(starts, period, rows, series)}."]),
        "evidence": [count, *last.evidence],
        "action": joined([last.action, "Then look for what brings it back."]),
        "spells": [Spell(start=each.start, end=each.end) for each in group],
    }
    return last.model_copy(update=update)


def _pattern(starts: pd.DatetimeIndex, period: float, rows: Mask, series: Series) -> str:
    reconciled = series.reconciled
    zone, weeks = reconciled.context.site.zone, round(period / 7)
    days = starts.tz_convert(zone).day_name().value_counts(normalize=True)
    how_often = f"about every {plural(weeks, 'week')}" if weeks > 1 else f"about every {plural(period, 'day')}"
    if round(period) == 7 and np.mean(reconciled.times[rows].tz_convert(zone).day_of_week > 4) > _MOSTLY - 0.1:
        how_often = "every weekend"
    elif round(period) == 7 and days.iloc[0] >= _MOSTLY:
        how_often = f"every {days.index[0]}"
    since_start = reconciled.readings["since_start"][np.minimum(reconciled.times.searchsorted(starts), len(rows) - 1)]
    return how_often + ", after a stop" * bool(np.mean(since_start < _AFTER_A_START) >= _MOSTLY)
