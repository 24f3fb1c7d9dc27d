"""What an analysis is given: the readings by role, and what it needs to know of the plant."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Literal

import numpy as np
import pandas as pd

from monitor.analysis.statistics.robust import or_zero
from monitor.physics import Array, Values
from monitor.physics.properties import Liquid, saturation_temperature
from monitor.plant_schema.dosing_point import DOSING_ROLES, DosingPoint
from monitor.plant_schema.instruments import Instrument
from monitor.plant_schema.site import Site
from monitor.results.dosing import Dosing
from monitor.units import HOUR

LEAD_IN, LEAD_IN_READINGS = 3 * HOUR, 50
"""An hour's row needs the readings of so many seconds before it, and at least so many of each tag."""
Quantities = Mapping[str, Array]
"""By name, in SI, with NaN for unknown."""


@dataclass(frozen=True)
class LoggedCleaning:
    time: datetime
    note: str = ""


@dataclass(frozen=True)
class LoggedDose:
    start: datetime
    end: datetime | None
    dose: float
    """kg/m³."""


@dataclass(frozen=True)
class LeftOut:
    """A period that the engineer has asked not to be judged."""

    start: datetime
    end: datetime | None
    note: str = ""


@dataclass(frozen=True)
class Partner:
    """Another unit that shares a flow meter with this one, in parallel."""

    name: str
    instruments: Mapping[str, Instrument]
    size: float
    """Over this unit's."""


@dataclass(frozen=True)
class Comparison:
    """What running with and without a surfactant has shown, on one unit or on several that share their water."""

    dosing: Dosing
    """Without the figures that belong to one unit."""
    ratios: Array | None = None
    """Equally likely rate ratios, with a column for no dose and one for each of the doses."""


@dataclass(frozen=True)
class Signature:
    """What a substation's own record and its peers give reason to expect of it."""

    first_day: int
    """Counted from 1970 on the plant's calendar, as `since` is."""
    by_day: Quantities
    """`expected_duty`, `duty_tolerance`, `expected_return`, `return_tolerance`, and `cooler_supply`, which is how far
    the network's supply is below its curve. With no thermometer, the return is counted from the supply."""
    heat_slope: float
    balance_point: float
    peers: tuple[str, ...]
    by_peers: bool
    """Whether the district's load stands in for the weather."""
    since: int | None
    """The day from which a changed heat has become the usual."""
    silence: Literal["alone", "together"] | None

    @property
    def mark(self) -> object:
        """Changes when the station is to be judged anew: with each whole day, and as its meter stops or starts."""
        judged = np.flatnonzero(np.isfinite(self.by_day["duty_tolerance"]))
        return self.first_day + int(judged.max(initial=-self.first_day)), bool(self.peers), self.silence


@dataclass(frozen=True)
class Context:
    name: str
    site: Site
    instruments: Mapping[str, Instrument]
    """By role, fixed values included."""
    end: datetime | None = None
    """The plant's newest reading, which serves as the present: no analysis reads a clock."""
    cleanings: tuple[LoggedCleaning, ...] = ()
    """Those logged through the API, beside those in the plant file."""
    doses: tuple[LoggedDose, ...] = ()
    dosing: DosingPoint | None = None
    partners: tuple[Partner, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    trial: Comparison | None = None
    """The one verdict of the dosing point, if that has controls or serves several units."""
    signature: Signature | None = None
    with_series: bool = True
    """False if only the assessment is wanted, which saves a quarter of the work on a daily meter."""
    usual: Mapping[str, float] = field(default_factory=dict)
    """The median of each of the kind's quantities over the record, once the hours have been screened."""

    def knowing(self, usual: Mapping[str, float]) -> "Context":
        return replace(self, usual=usual)

    @property
    def sensors(self) -> dict[str, Instrument]:
        """The instruments that are read."""
        return {role: each for role, each in self.instruments.items() if each.fixed is None}

    @property
    def measuring(self) -> dict[str, Instrument]:
        """The instruments whose errors bear on the residuals."""
        return {role: each for role, each in self.instruments.items() if role != "running" and role not in DOSING_ROLES}

    @property
    def tags(self) -> list[str]:
        """Every tag that the analysis reads."""
        groups = self.instruments, *(partner.instruments for partner in self.partners)
        return list(dict.fromkeys(each.tag for group in groups for each in group.values() if each.fixed is None))

    @property
    def lead_in(self) -> pd.Timedelta:
        return pd.Timedelta(seconds=LEAD_IN + max((each.hold or 0 for each in self.instruments.values()), default=0))


@dataclass(frozen=True)
class Readings:
    """Samples or hourly rows in SI. A role with no instrument reads NaN, and so does all that is worked out from it."""

    times: pd.DatetimeIndex
    columns: Quantities
    context: Context

    @classmethod
    def of(cls, rows: pd.DataFrame, context: Context) -> "Readings":
        """From hourly rows. An hour that touches a period that is left out keeps only its count of samples."""
        columns = dict(zip(rows.columns.tolist(), np.ascontiguousarray(rows.to_numpy(dtype=float).T), strict=True))
        # Rows that an earlier version stored have no count for a reason that it did not know.
        columns |= {name: or_zero(each) for name, each in columns.items() if name.startswith("dropped.")}
        for each in context.left_out if len(rows) else ():
            out = (rows.index > each.start - pd.Timedelta(hours=1)) & (each.end is None or rows.index < each.end)
            for name in columns.keys() - {"samples", "running"}:
                count = name == "used" or name.startswith("dropped.") or name.endswith(".invalid")
                columns[name] = np.where(out, 0.0 if count else np.nan, columns[name])
            columns["dropped.left_out"] = np.where(out, columns["samples"], columns.get("dropped.left_out", 0.0))
        return cls(rows.index, columns, context)

    def __getitem__(self, column: str) -> Array:
        return self.columns[column] if column in self.columns else np.full(len(self.times), np.nan)

    def __contains__(self, role: str) -> bool:
        return role in self.context.instruments

    def __iter__(self) -> Iterator[str]:
        return iter(self.context.instruments)

    def rows(self, rows: Any) -> "Readings":
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        return Readings(self.times[rows], {name: each[rows] for name, each in self.columns.items()}, self.context)

    def having(self, columns: Quantities) -> "Readings":
        return replace(self, columns={**self.columns, **columns})

    def get(self, role: str, otherwise: Values | None) -> Array:
        """The role's readings, or what stands in for an instrument that the asset does not have."""
        return self[role] if role in self or otherwise is None else np.full(len(self.times), otherwise)

    def is_in(self, role: str, quantity: str) -> bool:
        return role in self and self.context.instruments[role].unit.quantity == quantity

    def speed(self, role: str, rated: float | None) -> Array:
        """As a share of the rated speed, which it is taken to be with no sensor; NaN for rpm or Hz with none given."""
        return self.get(role, 1.0) / ((rated or np.nan) if self.is_in(role, "frequency") else 1.0)

    def mass_flow(self, role: str, liquid: Liquid, inlet: Values, outlet: Values) -> Array:
        """kg/s, from a meter that may read volume."""
        if not self.is_in(role, "volume_flow"):
            return self[role]
        place = self.context.instruments[role].measured_at
        return self[role] * liquid.density(inlet if place == "inlet" else outlet if place == "outlet" else float(place))

    def saturation(self, pressure: str) -> Array:
        return saturation_temperature(self[pressure])

    def steam(self) -> Array:
        """The temperature at which steam condenses: from its pressure if possible, since it may be superheated."""
        by_pressure = self.saturation("steam_pressure") if "steam_pressure" in self else self["steam_pressure"]
        return np.where(np.isnan(by_pressure), self["saturation_temperature"], by_pressure)
