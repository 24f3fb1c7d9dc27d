"""A column of written times as numbers, in every order of day and month that it could have."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from monitor.analysis.statistics.periods import SECOND_IN_NANOS, Ticks
from monitor.collect.files.options import DateOrder
from monitor.collect.files.time_forms import Form, form_of
from monitor.physics import Array, Mask

Cells = NDArray[np.bytes_]

CELL = "S48"
"""Enough for a time with its weekday, month and zone spelt out."""
NO_TIME = np.iinfo(np.int64).min
ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
DAY_IN_NANOS = 86_400 * SECOND_IN_NANOS
SERIAL_OF_1970 = 25_569
"""Spreadsheets count days from the end of 1899."""

# Days since 1970. That year itself is left out: it is what a clock shows that was never set.
_MONTH_STARTS = np.arange("1970-01", "2200-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
# A bare number is a time only between 1990 and 2100.
_NUMBERED_DAYS = (7305, 47_482)
_FIELDS = {"dmy": ("last", "middle", "first"), "mdy": ("last", "first", "middle"), "ymd": ("first", "middle", "last")}
_MIXERS = np.random.default_rng(0).integers(2**62, size=16, dtype=np.uint64) * 2 + 1


@dataclass(frozen=True)
class Stamps:
    by_order: dict[DateOrder, Ticks]
    """Nanoseconds since 1970: in UTC where `zoned`, and else as the clock showed. `NO_TIME` where there is none."""
    zoned: Mask
    open: Mask
    """The dates that do not show their order of day and month by their form."""
    marks: frozenset[str]
    """What parts the numbers of those dates whose order is open."""
    local_zones: frozenset[str]
    """The names, such as CST, that times which are not `zoned` have."""

    @property
    def readable(self) -> Mask:
        dmy, mdy, ymd = (self.by_order[order] != NO_TIME for order in ORDERS)
        return np.asarray(dmy | mdy | ymd)

    def only(self, rows: Mask) -> "Stamps":
        kept = {order: self.by_order[order][rows] for order in (ORDERS if self.marks else ORDERS[:1])}
        by_order = {order: kept.get(order, kept["dmy"]) for order in ORDERS}
        return Stamps(by_order, self.zoned[rows], self.open[rows], self.marks, self.local_zones)


def cells_of(texts: Sequence[str]) -> Cells:
    return np.array([text.encode() for text in texts], dtype=CELL)


def parse_stamps(cells: Cells) -> Stamps:
    """
    >>> parse_stamps(cells_of(["2 Jan 1971 1:00 AM"])).by_order["dmy"].astype("datetime64[ns]").astype("datetime64[m]")
    array(['1971-01-02T01:00'], dtype='datetime64[m]')
    """
    cells = np.ascontiguousarray(cells, dtype=f"S{-(-cells.itemsize // 8) * 8}")
    digits = cells.view(np.uint8).reshape(len(cells), cells.itemsize)
    groups = list(_by_form(cells))
    marks = frozenset(form.mark for form, _ in groups if form.mark)
    orders = ORDERS if marks else ORDERS[:1]
    by_order = {order: np.full(len(cells), NO_TIME) for order in orders}
    zoned, is_open = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    numbers = [_fields(form, digits[rows]) for form, rows in groups]
    periods = _are_periods([fields for (form, _), fields in zip(groups, numbers, strict=True) if form.dash])
    for (form, rows), fields in zip(groups, numbers, strict=True):
        if form.dash and (periods or form.dash != "-"):
            clock, valid = _end_of_period(fields)
        else:
            clock, valid = _clock(form, fields)
            zoned[rows] = form.zone_hours is not None
        is_open[rows] = bool(form.mark)
        if form.midnight[1]:
            shown = digits[rows, slice(*form.midnight)]
            valid &= ~((shown > ord("0")) & (shown <= ord("9"))).any(axis=1)
        for order in orders:
            days, real = _days(form, fields, order)
            by_order[order][rows] = np.where(valid & real, days * DAY_IN_NANOS + clock, NO_TIME)
    local_zones = frozenset(form.local_zone for form, _ in groups if form.local_zone)
    return Stamps({order: by_order.get(order, by_order["dmy"]) for order in ORDERS}, zoned, is_open, marks, local_zones)


def _by_form(cells: Cells) -> Iterator[tuple[Form, slice | NDArray[np.intp]]]:
    characters = cells.view(np.uint8)
    values = characters - np.uint8(ord("0"))
    values *= (values < 10).view(np.uint8)
    shapes = np.subtract(characters, values, out=values).view(cells.dtype)
    words = shapes.view(np.uint64).reshape(len(cells), cells.itemsize // 8)
    groups: Iterable[slice | NDArray[np.intp]] = [slice(None)] * bool(len(cells))
    if not np.array_equal(words[1:], words[:-1]):
        # Numbers are grouped many times faster than text, so each shape is hashed to one.
        hashes = (words ^ (words >> np.uint64(29))) @ _MIXERS[: words.shape[1]]
        groups = pd.Series(hashes).groupby(hashes).indices.values()
    for rows in groups:
        shape = bytes(shapes[0 if isinstance(rows, slice) else rows[0]])
        if shape == b"0" * 10 and _are_hours(cells[rows]):
            yield Form({"year": (0, 4), "month": (4, 6), "day": (6, 8), "hour": (8, 10)}), rows
        elif len(shape) < cells.itemsize and (form := form_of(shape)):
            yield form, rows


def _are_hours(cells: Cells) -> bool:
    """Whether ten digits are a date and an hour, as in 2025013114, and not Unix seconds of the 2030s."""
    return all(re.fullmatch(rb"20\d\d(0\d|1[0-2])[0-3]\d([01]\d|2[0-4])", cell) for cell in cells[:200])


def _fields(form: Form, digits: NDArray[np.uint8]) -> dict[str, Ticks]:
    """Each field's number. The part of a second comes in nanoseconds, and the part of a day in 10⁻¹² days."""
    fields = {}
    for name, (start, end) in form.spans.items():
        places = {"part": 9, "day_part": 12}.get(name, end - start)
        number = (digits[:, start] & 0x0F).astype(np.int64)
        for column in range(start + 1, min(end, start + places)):
            number *= 10
            number += digits[:, column] & 0x0F
        fields[name] = number * 10 ** (places - (end - start)) if places > end - start else number
    return fields


def _days(form: Form, fields: dict[str, Ticks], order: DateOrder) -> tuple[Ticks, Mask]:
    """Days since 1970, and whether the calendar has such a day."""
    if "epoch" in fields or "serial" in fields:
        days = fields["epoch"] // 86_400 if "epoch" in fields else fields["serial"] - SERIAL_OF_1970
        return days, (days >= _NUMBERED_DAYS[0]) & (days < _NUMBERED_DAYS[1])
    names = _FIELDS[order] if form.mark else ("year", "month", "day")
    year, month, day = fields[names[0]], fields.get(names[1], np.int64(form.month)), fields[names[2]]
    start, end = form.spans[names[0]]
    if end - start == 2:
        year = year + np.where(year < 70, 2000, 1900)
    real = (year > 1970) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(real, (year - 1970) * 12 + month - 1, 0)
    days = _MONTH_STARTS[months] + day - 1
    return days, real & (days < _MONTH_STARTS[months + 1])


def _clock(form: Form, fields: dict[str, Ticks]) -> tuple[Ticks, Mask]:
    """Nanoseconds since the date's midnight, less the zone's offset, and whether a clock can show that."""
    nothing = np.zeros_like(next(iter(fields.values())))
    hour, minute, second, part = (fields.get(name, nothing) for name in ("hour", "minute", "second", "part"))
    if "epoch" in fields:
        return fields["epoch"] % 86_400 * SECOND_IN_NANOS + part, nothing == 0
    if "day_part" in fields:
        start, end = form.spans["day_part"]
        return _snapped(
            fields["day_part"] * (DAY_IN_NANOS / 1e12), DAY_IN_NANOS * 0.51 / 10 ** (end - start)
        ), nothing == 0
    valid = (minute < 60) & (second <= 60)
    if form.half:
        valid &= hour <= 12
        hour = hour % 12 + (12 if form.half == "p" else 0)
    seconds = (hour * 60 + minute) * 60 + second
    offset = fields.get("zone_hour", nothing) * 60 + fields.get("zone_minute", nothing)
    valid &= (seconds <= 86_400) & (offset <= 14 * 60)
    return (seconds - form.zone_sign * offset * 60 - (form.zone_hours or 0) * 3600) * SECOND_IN_NANOS + part, valid


def _minutes(fields: dict[str, Ticks], prefix: str = "") -> Ticks:
    return fields[f"{prefix}hour"] * 60 + fields[f"{prefix}minute"]


def _are_periods(dashed: list[dict[str, Ticks]]) -> bool:
    """Whether times such as 09:00-10:00 are periods: an offset stays as it is, and an end moves with its start."""
    if not dashed:
        return False
    starts, ends = (np.concatenate([_minutes(fields, prefix) for fields in dashed]) for prefix in ("", "zone_"))
    lengths = (ends - starts) % (24 * 60)
    return bool(np.ptp(ends) > 0 and np.mean((lengths > 0) & (lengths <= 60)) > 0.9)


def _end_of_period(fields: dict[str, Ticks]) -> tuple[Ticks, Mask]:
    start, end = _minutes(fields), _minutes(fields, "zone_")
    seconds = (end + 24 * 60 * (end < start)) * 60 + fields.get("zone_second", 0)
    return seconds * SECOND_IN_NANOS, (start < 24 * 60) & (end <= 24 * 60) & (fields["zone_minute"] < 60)


def _snapped(clock: Array, precision: float) -> Ticks:
    """The roundest times that the digits allow: .083333 of a day is 02:00:00 and not 01:59:59.97."""
    best = np.round(clock, -6)
    for step in (SECOND_IN_NANOS, 60 * SECOND_IN_NANOS):
        rounded = np.round(clock / step) * step
        best = np.where(np.abs(rounded - clock) <= max(precision, 1e6), rounded, best)
    return best.astype(np.int64)
