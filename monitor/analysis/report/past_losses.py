"""What an asset has lost on each of the plant's days, by cause, and what each cleaning or repair has avoided.

Rates of loss are known by the day. They are spread over the hours in which the unit ran, and each hour has its own
price. An array of amounts has three rows: the value, the low end and the high end.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.analysis.context import Context
from monitor.analysis.fitted_model import FittedModel
from monitor.analysis.screen.hours import readable
from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Rows, calendar_days, run_starts, ticks, times
from monitor.analysis.statistics.robust import median, or_zero
from monitor.physics import Array, Mask
from monitor.plant_schema.prices import price_at
from monitor.results.findings import Finding
from monitor.results.series import loss_column
from monitor.units import DAY, HOUR

LONGEST_ESTIMATE = 14 * DAY
"""A gap in the figures up to this long is filled from the days around it. A longer one is not counted."""
REPAIR_CREDITED = 90 * DAY
"""For how long a fault is taken to have gone on, had it not been repaired."""
REPAIR_BASELINE = 7 * DAY
"""A fault's last running, which shows what it would have gone on costing."""


@dataclass(frozen=True)
class Rates:
    """By name, what is lost in a second of running. A name that ends in `heat` is heat, and one in `power` is work."""

    amounts: Mapping[str, Array]
    prices: Mapping[str, float | None]

    def of(self, ending: str) -> Array | None:
        parts = [each for name, each in self.amounts.items() if name.endswith(ending)]
        return np.sum(parts, axis=0) if parts else None

    def money(self, seconds: Array | None = None) -> Array | None:
        """At the prices of these times, or else at those in force."""
        priced = ((name, price) for name, price in self.prices.items() if price is not None and name in self.amounts)
        parts = [self.amounts[name] * price_at(price, seconds) for name, price in priced]
        return np.sum(parts, axis=0) if parts else None

    def times(self, factor: Array) -> "Rates":
        return Rates({name: or_zero(each * factor) for name, each in self.amounts.items()}, self.prices)


@dataclass(frozen=True)
class Hours:
    """Every hour from the first reading to the last."""

    start: Array
    """Seconds since 1970."""
    running: Array
    """The share of the hour. NaN if there are no readings."""
    left_out: Mask

    @classmethod
    def of(cls, fit: FittedModel) -> "Hours":
        rows = fit.screened.hours
        seconds, read = ticks(rows.times) / SECOND_IN_NANOS, readable(rows)
        running = (read - rows["dropped.stopped"]) / np.where(read > 0, read, np.nan) * ~fit.screened.idle
        start = np.arange(seconds[0], seconds[-1] + 1, HOUR)
        row = _row_at(seconds, start)
        # An operator's round stands until the next one.
        stands = start - seconds[row] < 1.5 * np.nan_to_num(median(np.diff(seconds)), nan=HOUR) - HOUR / 2
        left_out = _during(start, [(each.start, each.end) for each in rows.context.left_out])
        return cls(start, np.where(stands, running[row], np.nan), left_out)

    def during(self, finding: Finding) -> Mask:
        return _during(self.start, [(each.start, each.end) for each in finding.periods])

    def spread(self, index: pd.DatetimeIndex, values: Array, length: float = DAY) -> tuple[Array, Mask]:
        """From rows that each stand for so long. Also gives the hours that have a row of their own."""
        known = np.isfinite(values).all(axis=0)
        if not known.any():
            return np.full((len(values), len(self.start)), np.nan), np.zeros(len(self.start), bool)
        seconds, values = ticks(index)[known] / SECOND_IN_NANOS, values[:, known]
        row = _row_at(seconds, self.start)
        own = (row >= 0) & (self.start - seconds[row] < length)
        spread, gaps = values.take(row, axis=1), np.flatnonzero(~own)
        near = np.diff(np.concatenate([self.start[:1], seconds, self.start[-1:]])) <= LONGEST_ESTIMATE + length
        filled = [np.interp(self.start[gaps], seconds + length / 2, each) for each in values]
        spread[:, gaps] = np.where(near[row[gaps] + 1], filled, np.nan)
        return spread, own

    @cached_property
    def seconds(self) -> Array:
        """Of running, in three rows. With no readings the unit ran as it did around the gap, or else not at all."""
        read = np.isfinite(self.running)
        usual = self.running
        if not read.all():
            usual = self.spread(times((self.start * SECOND_IN_NANOS).astype(np.int64)), usual[None], HOUR)[0][0]
        return np.where(self.left_out, np.nan, HOUR * np.array([usual, usual * read, usual]))


def _row_at(seconds: Array, hours: Array) -> Rows:
    """For each of these consecutive hours, the last row that has begun by then, or −1."""
    first_hour = np.clip(np.ceil((seconds - hours[0]) / HOUR), 0, len(hours)).astype(np.intp)
    return np.cumsum(np.bincount(first_hour, minlength=len(hours))[: len(hours)]) - 1


def _during(start: Array, periods: Sequence[tuple[datetime, datetime | None]]) -> Mask:
    inside = np.zeros(len(start), bool)
    for first, last in periods:
        inside |= (start > first.timestamp() - HOUR) & (start < (last.timestamp() if last else np.inf))
    return inside


@dataclass
class PastLosses:
    """Amounts in each hour, by cause."""

    hours: Hours
    context: Context
    load: Array
    """The size of the unit's work in each hour, in any unit."""
    measured: Mask
    """The hours whose day has figures."""
    known: Mask
    """Those, and the hours whose figures are filled in."""
    lost: dict[str, Rates] = field(default_factory=dict)
    avoided: dict[str, Rates] = field(default_factory=dict)
    """By the cause that was removed, and under `surfactant`."""
    surfactant: Rates | None = None

    @classmethod
    def none(cls, fit: FittedModel, days: pd.DatetimeIndex, daily_load: Array | None) -> "PastLosses":
        hours, context = Hours.of(fit), fit.screened.hours.context
        load = 1.0 if daily_load is None else hours.spread(days, daily_load[None])[0][0]
        nothing = np.zeros(len(hours.start), bool)
        return cls(hours, context, or_zero(load * hours.seconds[0]), nothing, nothing)

    def add(self, cause: str, rates: Rates, during: Mask | None = None) -> None:
        amounts = rates.times(self.hours.seconds * (1.0 if during is None else during)).amounts
        earlier = self.lost.get(cause, Rates({}, {}))
        summed = {name: each + earlier.amounts.get(name, 0.0) for name, each in amounts.items()}
        self.lost[cause] = Rates({**earlier.amounts, **summed}, {**earlier.prices, **rates.prices})

    def credit_repairs(self, cause: str, findings: Sequence[Finding]) -> None:
        """After each spell, what its last week lost for each unit of load, less what the cause has lost since."""
        spells = sorted((each for finding in findings for each in finding.periods), key=lambda each: each.start)
        lost, start = self.lost[cause], self.hours.start
        avoided = {name: np.zeros_like(each) for name, each in lost.amounts.items()}
        for spell, following in zip(spells, [*(each.start.timestamp() for each in spells[1:]), np.inf], strict=True):
            last = np.flatnonzero(_during(start, [(spell.start, spell.end)]) & (self.load > 0))[
                -int(REPAIR_BASELINE / HOUR) :
            ]
            if spell.end and len(last):
                ended = spell.end.timestamp()
                after = (start >= ended) & (start < min(following, ended + REPAIR_CREDITED)) & self.known
                for name, each in lost.amounts.items():
                    baseline = each[:, last].sum(axis=1, keepdims=True) / self.load[last].sum()
                    avoided[name][:, after] = np.maximum(baseline * self.load[after] - each[0, after], 0)
        if any(each.end for each in spells):
            self.avoided[cause] = Rates(avoided, lost.prices)

    def table(self) -> pd.DataFrame:
        """As `AssetAnalysis.losses`."""
        hours, start = self.hours, self.hours.start
        index = times((start * SECOND_IN_NANOS).astype(np.int64))
        firsts = run_starts(calendar_days(index, self.context.site.zone))
        measured = ~hours.left_out & ((hours.running == 0) | (self.measured & np.isfinite(hours.running)))
        estimated = ~measured & np.isfinite(hours.seconds[0]) & (self.known | (hours.seconds[0] == 0))
        columns = {"seconds": np.full(len(start), HOUR), "measured": measured * HOUR, "estimated": estimated * HOUR}
        spent = {"surfactant": self.surfactant} if self.surfactant else {}
        for account, causes in (("lost", self.lost), ("avoided", self.avoided), ("spent", spent)):
            for cause, rates in causes.items():
                quantities = {"heat": rates.of("heat"), "mass": rates.of("mass"), "money": rates.money(start)}
                for quantity, amounts in quantities.items():
                    for end, values in zip(("", "_low", "_high"), () if amounts is None else amounts, strict=False):
                        columns[loss_column(account, cause, quantity) + end] = values
        return pd.DataFrame(np.add.reduceat(np.array([*columns.values()]), firsts, axis=1).T, index[firsts], [*columns])
