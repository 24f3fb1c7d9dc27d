"""An asset's series as they are stored and drawn: every day, and the last month's hours."""

import numpy as np
import pandas as pd

from monitor.analysis.deposit.trend import Trend
from monitor.analysis.forecast.prognosis import Prognosis
from monitor.analysis.forecast.runs import fouling_rates
from monitor.analysis.report.fouling import fouling_series
from monitor.analysis.report.series import Series
from monitor.analysis.statistics.periods import within_the_last
from monitor.units import DAY

_HOURLY_SPAN = 31 * DAY


def tables(series: Series, trend: Trend | None, prognosis: Prognosis | None) -> tuple[pd.DataFrame, pd.DataFrame]:
    """As `AssetAnalysis.daily` and `AssetAnalysis.hourly`."""
    kind, times = series.reconciled.kind, series.reconciled.times
    by_run = kind.cleaning_terms.after_each_run
    hourly = series.shown(series.hourly(within_the_last(_HOURLY_SPAN, times)))
    daily = series.shown(series.hourly(times >= times[0]) if by_run else series.every_day)
    if not (prognosis and trend):
        return daily, hourly
    fouling = fouling_series(prognosis.costs, kind.best_performance)
    daily = fouling.join(daily.drop(columns=fouling.columns, errors="ignore"), how="right")
    daily = daily.join(trend.days.filter(["dose"]))
    if not by_run:
        return daily, hourly
    daily["fouling_rate"] = fouling_rates(trend.days) * (1.0 if prognosis.costs.area_known else np.nan)
    return daily, daily[hourly.index[0] :]
