"""Numbers that stand for "no value": the limits of registers, rows of nines, and the zero of a missing sensor.

Each can be a true reading too. A true one is reached from nearby and soon left, while a code is leapt to, or stays.
"""

from functools import cache

import numpy as np

from monitor.analysis.context import LEAD_IN_READINGS
from monitor.analysis.statistics.periods import Rows
from monitor.physics import Array, Mask
from monitor.plant_schema.instruments import Instrument, Role
from monitor.units import ZERO_CELSIUS

# Each limit, with how many counts below it are codes too. Makers keep the last few for their errors, and a meter at
# rest whose noise goes below zero wraps around to the top of an unsigned register.
_REGISTERS = {2**15 - 1: 7, 1 - 2**15: 1, 2**16 - 1: 30, 2**24 - 1: 30, 2**31 - 1: 30, 1 - 2**31: 1, 2**32 - 1: 1000}
_NINES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0, 999999.0, 9999999.0, 99999999.0)
_DECIMALS = range(-3, 4)
_SINGLE_PRECISION, _BEYOND_ANY_READING = 2e-7, 1e15
_LEAP, _LEAP_TO_ZERO = 0.05, 5.0  # Of the code; and degrees.
_STAYS = LEAD_IN_READINGS - 5  # Readings. The leap that began a longer run may lie before the lead-in.
_COLDEST_FLUID = ZERO_CELSIUS - 35  # A role that can be colder is outdoors, where 0 °C may last.
_EVERYDAY = 999.5  # Below this, a number such as 0 or 65.52 that stands alone is more often a reading than a code.
_ANY_ROLE = Role("signal", ())


@cache
def _bands(scale: float, offset: float, counts: bool) -> Array:
    """The lowest and highest value of each code. A meter that `counts` passes all numbers, so has only the limits."""
    codes = [(limit - (0 if counts else below), limit + 1) for limit, below in _REGISTERS.items()]
    scaled = [np.array(codes) * 10.0**decimals for decimals in _DECIMALS]
    nines = [(sign * each, sign * each) for each in (99.9, *_NINES) for sign in (1, -1) if sign < 0 or each in _NINES]
    plain = np.concatenate([*scaled, nines])
    bands = np.sort(np.concatenate([plain, np.r_[codes, nines] * scale + offset]), axis=1)
    return np.unique(bands + np.abs(bands) * [-_SINGLE_PRECISION, _SINGLE_PRECISION], axis=0)


def no_value(raw: Array, instrument: Instrument, role: Role = _ANY_ROLE, *, excerpt: bool = False) -> Mask:
    """Which of a tag's readings, in its own unit and in time order, are codes.

    An `excerpt`, which may be a single reading, does not show how its first number was reached.
    """
    may_begin = excerpt and len(raw) > 0 and bool(abs(raw[0]) < _EVERYDAY)
    lowest, highest = np.fmin.reduce(raw, initial=np.inf), np.fmax.reduce(raw, initial=-np.inf)
    found = (
        np.abs(raw) > _BEYOND_ANY_READING if max(-lowest, highest) > _BEYOND_ANY_READING else np.zeros(len(raw), bool)
    )
    bands = _bands(instrument.scale, instrument.offset, instrument.total or instrument.unit.quantity == "volume")
    for low, high in bands[(bands[:, 0] <= highest) & (bands[:, 1] >= lowest)]:
        if not low <= 0 <= high:
            found[_leapt_to(raw, (raw >= low) & (raw <= high), _LEAP * abs(high), _STAYS, may_begin)] = True
    if instrument.unit.quantity == "temperature":
        stays = _STAYS if role.low >= _COLDEST_FLUID and not role.may_rest else np.inf
        for zero in {0.0, round(float(instrument.unit.from_si(ZERO_CELSIUS)), 2)}:
            if lowest <= zero <= highest:
                found[_leapt_to(raw, raw == zero, _LEAP_TO_ZERO, stays, may_begin)] = True
    return np.asarray(found)


def _leapt_to(raw: Array, at_code: Mask, leap: float, stays: float, may_begin: bool) -> Rows:
    """The rows of the runs that began with a leap, or from no reading, and those after a run has stayed too long."""
    if not len(rows := np.flatnonzero(at_code)):
        return rows
    starts = np.maximum.accumulate(np.where(np.diff(rows, prepend=-2) > 1, rows, 0))
    arrived = np.where(starts > 0, np.abs(raw[starts] - raw[starts - 1]) <= leap, may_begin)
    return np.asarray(rows[~arrived | (rows - starts >= stays)])
