"""Every quantity and effect with its band: by the hour, by the day, and over any other hours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.analysis.calibrate.calibration import Calibration
from monitor.analysis.indicators import State
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.analysis.statistics.periods import Periods, Rows, frame, rows_in, ticks
from monitor.analysis.statistics.robust import median_of_three, or_zero, scatter
from monitor.physics import Array, Mask
from monitor.results.estimates import Z90

TOO_UNCERTAIN = 0.2
"""The standard error of a performance, as a share of it, beyond which it is withheld, unless only a larger change
is worth acting on."""
_SHORTER = {"fouling_resistance_low": "fouling_low", "fouling_resistance_high": "fouling_high"}
_NEVER_NEGATIVE = frozenset({"performance", "duty", "flow"})
_LOADS = "clean_duty", "power", "duty"  # The first of these that a kind has.
_RECENT = pd.Timedelta(days=3)  # The last hours of running are not sought further back than this.


@dataclass(frozen=True)
class Series:
    reconciled: Reconciled
    calibration: Calibration
    unmodelled: Mapping[str, Array]
    """For each degrading residual, each hour's error beyond the calibration's."""

    @cached_property
    def has_performance(self) -> Mask:
        return np.isfinite(self.reconciled.residuals[self.reconciled.first].values) & ~self.reconciled.warming

    @cached_property
    def _hours(self) -> dict[str, tuple[Array, Array, Array, Array, Array]]:
        """By residual: the values, those without single wild ones, the sound value, the lasting error and the noise."""
        found = {}
        for name, extra in self.unmodelled.items():
            series, posterior = self.reconciled.residuals[name], self.calibration[name]
            values = np.where(self.reconciled.warming, np.nan, series.corrected(posterior))
            known, calm = np.isfinite(values), values.copy()
            calm[known] = median_of_three(values[known])
            factor = max(scatter(values / np.median(series.noise[known])), 0.05) if known.sum() >= 12 else 0.5
            found[name] = (
                values,
                calm,
                series.sound(posterior),
                np.hypot(posterior.sigma(series.terms), extra),
                factor * series.noise,
            )
        return found

    @cached_property
    def _measured_and_errors(self) -> Array:
        """A column for each, so that one call averages them all."""
        return np.array([*self.reconciled.measured.values(), *self.reconciled.errors.values()]).T

    def hourly(self, rows: Mask) -> pd.DataFrame:
        return frame(self._table(np.flatnonzero(rows), lambda values: values, False), self.reconciled.times[rows])

    @cached_property
    def every_day(self) -> pd.DataFrame:
        return self.daily(np.ones(len(self.has_performance), bool))

    def load_by_day(self) -> tuple[pd.DatetimeIndex, Array | None]:
        """The size of the unit's work, which a loss is taken to follow."""
        if self.reconciled.kind.against_target:  # It has no clean model, so the whole table need not be made.
            days = Periods(self.reconciled.times, np.ones(len(self.has_performance)))
            index, loads = days.index, [days.mean(self.reconciled.measured["duty"])]
        else:
            index, loads = self.every_day.index, [self.every_day[e].to_numpy() for e in _LOADS if e in self.every_day]
        return index, next((each for each in loads if np.isfinite(each).any()), None)

    def daily(self, hours: Mask) -> pd.DataFrame:
        rows = np.flatnonzero(hours)
        days = Periods(self.reconciled.times[rows], np.ones(len(rows)))
        return frame(self._table(rows, days.mean, True), days.index)

    def state(self, hours: Mask, length: int = 24) -> State:
        """Over the last of these hours, for so long."""
        times, kind = self.reconciled.times, self.reconciled.kind
        rows = np.flatnonzero(hours)[-rows_in(length, times, 1) :]
        clock = ticks(times)[rows]
        table = self._table(rows[clock > clock[-1] - _RECENT.value * length // 24], _mean_of_all, True)
        row = {name: float(each[0]) for name, each in table.items()}
        return State(row, {each.name: each for each in kind.indicators}, self.reconciled.context)

    def _table(self, rows: Rows, mean: Callable[[Array], Array], calm: bool) -> dict[str, Array]:
        """For the groups of these rows that `mean` averages, column by column."""
        reconciled, kind = self.reconciled, self.reconciled.kind
        averaged = iter(mean(self._measured_and_errors[rows]).T)
        means, errors = ({name: next(averaged) for name in each} for each in (reconciled.measured, reconciled.errors))
        columns = dict(means)
        for name, (above, below) in ((each.name, each.ratio) for each in kind.indicators if each.ratio):
            columns[name] = means[name] = means[above] / np.where(means[below] > 0, means[below], np.nan)
            errors[name] = np.hypot(errors[above], means[name] * errors[below]) / means[below]
        for name, error in errors.items():
            reach = Z90 * error
            columns |= {f"{name}_low": means[name] - reach, f"{name}_high": means[name] + reach}
        ratios: list[dict[str, Array]] = [{}, {}, {}]
        for name, arrays in self._hours.items():
            values, sound, lasting, noise = (each[rows] for each in (arrays[calm], *arrays[2:]))
            weight = np.where(np.isfinite(values), noise**-2, np.nan)
            total, *weighted = mean(np.array([weight, values * weight, sound * weight, lasting * weight]).T).T
            value, sound, lasting = weighted / total
            error = np.hypot(lasting, total**-0.5 / (2 if calm else 1))
            if (model := reconciled.residuals[name].model).scale == "ratio":
                most = max(TOO_UNCERTAIN, model.least)
                believed = (error < most * (sound + value)) & (sound < kind.best_performance * (sound + value))
                ends = [np.where(believed, sound / (sound + value + side * Z90 * error), np.nan) for side in (0, 1, -1)]
            else:
                ends = [np.exp(value + side * Z90 * error) for side in (0, 1, -1)]
            if name == reconciled.first:
                means["clean_resistance"] = columns["clean_resistance"] = sound
                columns |= {"uncertainty": error / np.abs(sound + value), "as_read": (sound + value) / sound}
            for each, end in zip(ratios, ends, strict=True):
                each[name] = end
        unknown = dict.fromkeys(reconciled.names, np.nan * next(iter(means.values())))
        means.setdefault("clean_resistance", unknown[reconciled.first])
        middle, worse, better = (kind.effects(means, unknown | each, reconciled.context) for each in ratios)
        for name, effect in middle.items():
            reach = Z90 * middle.get(f"{name}_error", np.zeros(len(effect)))
            low, high = np.fmin(worse[name], better[name]) - reach, np.fmax(worse[name], better[name]) + reach
            columns |= {name: effect, f"{name}_low": np.minimum(low, effect), f"{name}_high": np.maximum(high, effect)}
        for name in _NEVER_NEGATIVE & {name.removesuffix("_low") for name in columns if name.endswith("_low")}:
            columns[f"{name}_low"] = np.maximum(columns[f"{name}_low"], np.minimum(columns[name], 0))
        if kind.against_target:  # A target that is beaten counts as met.
            columns["performance_high"] = np.minimum(columns["performance_high"], 1)
        table = np.array([*columns.values()])
        return dict(zip(columns, np.where(np.isfinite(table), table, np.nan), strict=True))

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without the working quantities, which are no part of the product's output."""
        forms = [
            (each.name, f"{each.name}_low", f"{each.name}_high", each.expected)
            for each in self.reconciled.kind.indicators
            if each.series
        ]
        forms += [("fouling_resistance", "fouling_low", "fouling_high", "")]
        columns = {
            _SHORTER.get(name, name): values
            for name, values in zip(table.columns.tolist(), table.to_numpy().T, strict=True)
        }
        return frame({name: columns[name] for names in forms for name in names if name in columns}, table.index)


def _mean_of_all(table: Array) -> Array:
    """One row, with the mean of each column's known values."""
    return np.asarray(or_zero(table).sum(axis=0, keepdims=True) / np.isfinite(table).sum(axis=0))
