"""The roles that instruments play on an asset, and what is known of each instrument."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from monitor.physics import Array, Values
from monitor.units import QUANTITIES, ZERO_CELSIUS, Unit

RATES = {"volume": "volume_flow", "mass": "mass_flow", "energy": "power"}
"""The rate that each running total gives."""
Logging = Literal["samples", "means", "changes", "totals", "amounts"]


@dataclass(frozen=True)
class Role:
    """A place on an asset where an instrument can sit. Values outside `low` to `high` (SI) are not readings."""

    label: str
    quantities: tuple[str, ...]
    low: float = -math.inf
    high: float = math.inf
    absolute: bool = False
    """A pressure that must say gauge or absolute, and is held as absolute."""
    may_rest: bool = False
    """A set value, such as a dose or a speed, which is not at fault when it stays the same or is seldom written."""
    bursts: bool = False
    """It follows draws, so that one reading far from the others of its hour is no spike."""

    @property
    def is_meter(self) -> bool:
        """Of a flow of liquid, steam, heat or power."""
        return any(rate in self.quantities for rate in RATES.values())

    @property
    def units_of(self) -> tuple[str, ...]:
        """The quantities that a tag in this role may be in. A running total serves for its rate."""
        return (*self.quantities, *(total for total, rate in RATES.items() if rate in self.quantities))


def thermometer(label: str, low_celsius: float = -35.0, high_celsius: float = 350.0) -> Role:
    return Role(label, ("temperature",), ZERO_CELSIUS + low_celsius, ZERO_CELSIUS + high_celsius)


def flow_meter(label: str) -> Role:
    return Role(label, ("mass_flow", "volume_flow"))


RUNNING = Role("running signal", tuple(sorted(QUANTITIES - RATES.keys())), may_rest=True)
STEAM_ROLES = {
    "steam_pressure": Role("steam pressure", ("pressure",), 700.0, 1.2e7, absolute=True),
    "saturation_temperature": thermometer("steam temperature"),
}


@dataclass(frozen=True)
class Accuracy:
    """One standard deviation of an instrument's lasting error: so much in SI, and a share of the reading."""

    absolute: float = 0.0
    relative: float = 0.0

    def at(self, value: Values) -> Array:
        share = self.relative * np.asarray(value)
        if not (self.absolute and self.relative):  # As most are, and a square root is slow.
            return np.asarray(np.abs(share) + self.absolute)
        return np.asarray(np.sqrt(self.absolute**2 + share**2))


# Class B resistance thermometers in pockets, and ordinary industrial meters.
USUAL_ACCURACY = {"temperature": Accuracy(absolute=0.2), "power": Accuracy(relative=0.02)}
USUAL_ACCURACY["energy"] = USUAL_ACCURACY["power"]
OTHER_ACCURACY = Accuracy(relative=0.01)


@dataclass(frozen=True)
class Instrument:
    """The tag that plays a role, or the fixed value that stands in for one."""

    tag: str
    unit: Unit
    accuracy: Accuracy
    measured_at: Literal["inlet", "outlet"] | float = "inlet"
    """For a volume flow: where the meter sits, or the temperature to which it corrects."""
    valid: tuple[float, float] | None = None
    """In the tag's own unit. It replaces the role's range."""
    hold: float | None = None
    """Seconds that a value stands, for a tag that is written only when it changes."""
    logged: Logging | None = None
    """What the log holds, if the plant file says so."""
    total: bool = False
    """Whether the tag counts a volume, a mass or energy. `unit` is then that of its rate."""
    scale: float = 1.0
    offset: float = 0.0
    """With `scale`, what has turned the register's numbers into `unit`."""
    fixed: float | None = None
    """In `unit`."""

    def playing(self, role: Role) -> "Instrument":
        if self.unit.quantity in role.quantities:
            return self
        rate = replace(self.unit, symbol=f"{self.unit.symbol}/s", quantity=RATES[self.unit.quantity])
        return replace(self, unit=rate, total=True)

    @classmethod
    def of_unit(cls, unit: Unit) -> "Instrument":
        """One of which nothing else is known."""
        return cls("", unit, OTHER_ACCURACY, total=unit.quantity in RATES)

    @classmethod
    def standing_in(cls, role: Role, value: float, unit: Unit) -> "Instrument":
        """A value from commissioning is far rougher than a reading."""
        accuracy = Accuracy(absolute=1.0) if unit.quantity == "temperature" else Accuracy(relative=0.05)
        return cls(f"the fixed {role.label}", unit, accuracy, fixed=value)
