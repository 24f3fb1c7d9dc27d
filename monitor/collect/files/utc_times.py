"""From written times to UTC: one order of day and month for a whole file, and the hours that clocks skip or repeat."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

import numpy as np
import pandas as pd

from monitor.analysis.statistics.periods import Ticks
from monitor.collect.files.layout import Layout
from monitor.collect.files.options import DateOrder
from monitor.collect.files.remarks import Remarks, quoted
from monitor.collect.files.stamps import DAY_IN_NANOS, NO_TIME, ORDERS, Cells, Stamps
from monitor.physics import Mask

_SPOKEN = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_ZONE_HEADING = re.compile(r"(time|zeit)[ _]?zone|tz|(utc|gmt|tz|time[ _]?zone)[ _]?offset", re.I)


@dataclass
class DateEvidence:
    """What a table's dates say about their order."""

    remarks: Remarks
    against: dict[DateOrder, tuple[int, str]] = field(default_factory=dict)
    """The first line, and its date, that each order cannot read."""
    open: tuple[int, str] | None = None
    """The first that can be read in several ways."""
    marks: set[str] = field(default_factory=set)
    extent: dict[DateOrder, list[int]] = field(default_factory=dict)

    def add(self, stamps: Stamps, cells: Cells, lines: Ticks, witness: Ticks | None) -> None:
        """`witness` is the same times from another column, where the file has one."""
        if not stamps.marks:
            return
        self.marks |= stamps.marks
        fits = {order: ticks != NO_TIME for order, ticks in stamps.by_order.items()}
        if witness is not None:
            agrees = {
                order: fits[order] & (np.abs(stamps.by_order[order] - witness) < DAY_IN_NANOS // 2) for order in ORDERS
            }
            heard = np.logical_or.reduce(list(agrees.values()))
            fits = {order: np.where(heard, agrees[order], fits[order]) for order in ORDERS}
        readable, latest = stamps.readable, np.maximum.reduce(list(stamps.by_order.values()))

        def first(rows: Mask) -> tuple[int, str]:
            return int(lines[rows.argmax()]), cells[rows.argmax()].decode(errors="replace").strip()

        for order, ticks in stamps.by_order.items():
            if (wrong := readable & ~fits[order]).any():
                self.against.setdefault(order, first(wrong))
            if (differs := fits[order] & (ticks != latest)).any():
                self.open = self.open or first(differs)
            if fits[order].any():
                self.extent.setdefault(order, []).extend((ticks[fits[order]].min(), ticks[fits[order]].max()))

    def possible(self) -> list[DateOrder]:
        orders = [order for order in ORDERS if order not in self.against]
        if "ymd" in orders and len(orders) > 1 and self.extent:
            # Read backwards, a few days become as many years. Only with dashes is the year often first.
            span, other = np.ptp(self.extent["ymd"]), np.ptp(self.extent[orders[0]])
            if span > other or (span == other and "-" not in self.marks):
                orders.remove("ymd")
        if self.marks == {"."} and {"dmy", "mdy"} <= set(orders):
            orders.remove("mdy")  # No country writes the month first with dots.
        return orders

    def order(self, given: DateOrder | None, elsewhere: Collection[DateOrder]) -> DateOrder:
        """The table's order. `elsewhere` holds those that the files read with it are known to have."""
        possible = self.possible()
        if given:
            if given in self.against:
                line, date = self.against[given]
                raise self.remarks.mistake(line, f"'{date}' is not a date with the {_SPOKEN[given]}.")
            return given
        if not possible:
            (line, date), (other_line, other) = self.against["mdy"], self.against["dmy"]
            cause = (
                f"'{date}' has the day first, but '{other}' on line {other_line + self.remarks.lines_before} does not."
            )
            raise self.remarks.mistake(line, f"{cause} Export the file again with one form of date.")
        if len(possible) == 1 or self.open is None:
            return possible[0]
        if len(set(elsewhere)) == 1 and set(elsewhere) <= set(possible):
            return next(iter(elsewhere))
        line, date = self.open
        ways, flags = " or the ".join(map(_SPOKEN.__getitem__, possible)), " or --date-order ".join(possible)
        cause = f"'{date}' could have the {ways}, and no date in the file tells which."
        raise self.remarks.mistake(line, f"{cause} Give --date-order {flags}.")


def point_out_other_zones(layout: Layout, zone: tzinfo, remarks: Remarks) -> None:
    """A zone in the title or in a column of its own may be that of the times, or only that of the export."""
    named = {"The title": str(layout.title_zone or "")}
    for column, heading in enumerate(layout.heading.cells):
        if column not in layout.read_columns and _ZONE_HEADING.fullmatch(heading.strip()):
            named[f"The column {quoted(heading)}"] = quoted(layout.sample[0][column]).strip("'")
    for place, other in named.items():
        if other and other != str(zone):
            warning = f"{place} names {other}, but the times are read in {zone}. If need be, give --timezone."
            remarks.once("other zone", warning)


def check_local_zones(names: set[str], zone: tzinfo, remarks: Remarks) -> None:
    """Names such as CST must be those of the zone's winter or summer."""
    if foreign := names - {datetime(2025, month, 1, tzinfo=zone).tzname() for month in (1, 7)}:
        cause = f"The times are in {min(foreign)}, which stands for several zones, and {zone} is not one."
        raise remarks.mistake(None, f"{cause} Give --timezone.")


def to_utc(ticks: Ticks, zoned: Mask, zone: tzinfo, remarks: Remarks) -> Ticks:
    """UTC for the times of one series, in the file's order. A time that the zone never had becomes `NO_TIME`."""
    local = np.flatnonzero(~zoned & (ticks != NO_TIME))
    if not len(local):
        return ticks
    wall = ticks[local]
    utc = _localized(wall, zone, "NaT")
    odd = np.flatnonzero(utc == NO_TIME)
    if len(odd):
        either = [_localized(wall[odd], zone, np.full(len(odd), summer)) for summer in (True, False)]
        earlier, later = np.minimum(*either), np.maximum(*either)
        forwards = np.sign(np.diff(wall)).sum() >= 0
        for night in np.unique(earlier[earlier != NO_TIME] // DAY_IN_NANOS // 30):
            rows = np.flatnonzero((earlier != NO_TIME) & (earlier // DAY_IN_NANOS // 30 == night))[
                :: 1 if forwards else -1
            ]
            utc[odd[rows]] = np.where(_second_pass(wall[odd[rows]]), later[rows], earlier[rows])
        if skipped := wall[odd[earlier == NO_TIME]].tolist():
            remarks.once(
                "skipped hour",
                f"{pd.Timestamp(skipped[0])} is not a time in {zone}, where the clocks went forward; such rows are "
                "left out. If the file's clock keeps no summer time, give its zone, as in --timezone UTC+2.",
            )
    result = ticks.copy()
    result[local] = utc
    return result


def _localized(wall: Ticks, zone: tzinfo, ambiguous: str | Mask) -> Ticks:
    index = pd.DatetimeIndex(wall.view("datetime64[ns]")).tz_localize(zone, ambiguous=ambiguous, nonexistent="NaT")
    return np.array(index.asi8, dtype=np.int64)


def _second_pass(wall: Ticks) -> Mask:
    """Which times of an hour that came twice, oldest row first, belong to its second pass."""
    steps_back = np.flatnonzero(np.diff(wall) < 0)
    if len(steps_back) == 1:
        return np.arange(len(wall)) > int(steps_back[0])
    # The rows were sorted by the clock. A time that comes once cannot be placed, and is at worst an hour early.
    return np.asarray(pd.Index(wall).duplicated())
