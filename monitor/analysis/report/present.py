"""How the unit is running now: the part of an assessment that every new reading changes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.analysis.context import Readings
from monitor.analysis.indicators import State
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.report.series import Series
from monitor.analysis.screen.hours import Screened, readable
from monitor.analysis.statistics.periods import day_numbers, ticks, within_the_last
from monitor.analysis.statistics.robust import median
from monitor.physics import Mask
from monitor.results.assessment import DataUse, Status
from monitor.results.estimates import Z90
from monitor.results.findings import Finding
from monitor.results.forecast import NextCleaning
from monitor.units import DAY, WEEK

Fields = dict[str, Any]
"""Some of the fields of an `Assessment`."""

_QUIET = 3 / 24  # Days, or three of the asset's own intervals if those are longer.
_STALE = pd.Timedelta(days=8)  # A weekly laboratory value is still the present one.
_HOURS_UNJUDGED = 12  # Of running, after which the last performance is no longer the present one.


def status(screened: Screened, findings: Sequence[Finding], cleaning: NextCleaning | None) -> Status:
    hours, end = screened.hours, screened.hours.context.end
    if any(finding.end is None for finding in findings):
        return "attention"
    days = day_numbers(hours.times[-24:])
    interval = min(float(np.nan_to_num(median(np.diff(days)))), 1.0)
    heard = np.flatnonzero(readable(hours)[-3:])
    if not len(heard) or (end and end.timestamp() / DAY - days[-1] > 1 / 24 + max(_QUIET, 3 * interval)):
        return "no_data"
    last = max(len(hours.times) - 3, 0) + heard[-1]
    if hours["running"][last] == 0 or screened.idle[last]:
        return "stopped"
    return "attention" if cleaning and cleaning.overdue else "ok"


def data_use(screened: Screened, reconciled: Reconciled | None, rows: Mask) -> DataUse:
    """The count of samples used and dropped in these hours."""
    hours, later = screened.hours, dict(screened.dropped)
    for reason, mask in reconciled.dropped.items() if reconciled else ():
        later[f"{reason} "] = np.zeros(len(rows), bool)
        later[f"{reason} "][screened.loaded] = mask
    dropped = {
        name.removeprefix("dropped."): int(each[rows].sum())
        for name, each in hours.columns.items()
        if name.startswith("dropped.")
    }
    used = np.where(rows, hours["used"], 0)
    for reason, mask in later.items():
        dropped[reason.strip()] = dropped.get(reason.strip(), 0) + int(used[mask].sum())
        used = np.where(mask, 0, used)
    reasons = {reason: number for reason, number in dropped.items() if number}
    return DataUse(samples=int(hours["samples"][rows].sum()), used=int(used.sum()), dropped=reasons)


def duty_now(screened: Screened, reconciled: Reconciled | None) -> Fields:
    """The last steady sample's, if the kind keeps that and no instrument has been corrected; else the last hour's."""
    hours, rows = screened.hours, np.flatnonzero(screened.loaded)
    hourly = error = np.nan
    if reconciled:
        believed = np.flatnonzero(~reconciled.dropped.get("outlier", np.zeros(len(rows), bool)))[-1:]
        rows = rows[believed]
        if "duty" in reconciled.errors and len(rows):
            hourly, error = reconciled.measured["duty"][believed[0]], reconciled.errors["duty"][believed[0]]
    elif not screened.dropped["sensor_fault"].any():
        rows = np.flatnonzero(np.isfinite(hours["last.measured_duty"]) & ~screened.idle)
    if not len(rows):
        return {}
    duty, share, mean = (hours[name][rows[-1]] for name in ("last.measured_duty", "last.duty_sigma", "measured_duty"))
    if np.isnan(duty) or (reconciled and not abs(hourly / mean - 1) < 0.02):
        duty, share = hourly, error / hourly
    time = pd.Timestamp(round(hours["last.time"][rows[-1]] * 1000), unit="ms", tz="UTC")
    low, high = np.sort(duty * np.maximum(1 + np.array([-1, 1]) * Z90 * abs(share), 0))
    return {"time": time, "duty": duty, "duty_low": low, "duty_high": high}


def state_now(screened: Screened, series: Series, since: pd.Timestamp | None) -> State:
    """Over the last hours that have a performance, `since` the last cleaning if any has followed it."""
    reconciled, hours = series.reconciled, screened.hours
    running, times = ~reconciled.warming | reconciled.warming.all(), reconciled.times
    judged = running & ~reconciled.dropped.get("does_not_fit", ~running)
    lately = series.has_performance[judged][-_HOURS_UNJUDGED:].any() and series.has_performance[-7 * 24 :].any()
    rows = series.has_performance if lately and not reconciled.kind.against_target else running
    rows = rows & (times >= since) if since and (rows & (times >= since)).any() else rows
    now = series.state(rows, reconciled.kind.present_hours)
    fresh, row = ticks(times) > ticks(times)[rows][-1] - _STALE.value, dict(now.row)
    for name, values in reconciled.measured.items():
        if name in now.indicators and np.isnan(now[name]) and (known := np.isfinite(values) & fresh).any():
            row |= {
                key: value
                for key, value in series.state(known).row.items()
                if key.removeprefix("expected_").startswith(name)
            }
    week = within_the_last(WEEK, hours.times)
    return replace(
        now, row=row, running=float((hours["running"] * ~screened.idle)[week].sum() / hours["samples"][week].sum())
    )


def figures_now(now: State) -> Fields:
    shown = [
        name
        for name, each in now.indicators.items()
        if each.figure and name != "performance" and np.isfinite(now[name])
    ]
    performance = now.estimate("performance")
    return {
        "performance": None if performance.value is None else performance,
        "figures": [now.figure(name) for name in shown],
    }


def never_read(hours: Readings, labels: Mapping[str, str]) -> list[str]:
    return [
        f"{instrument.tag} ({labels[role]}) has given no valid reading."
        for role, instrument in hours.context.sensors.items()
        if np.isnan(hours[f"{role}.min"]).all()
    ]
