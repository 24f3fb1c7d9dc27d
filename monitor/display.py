"""SI values and UTC times, as an engineer reads them: in the plant's own units and time zone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, tzinfo

from monitor import units
from monitor.units import Unit

UNKNOWN = "–"
_DIGITS = 3  # No plant instrument is better than a part in a thousand.

# Unless the plant prefers another, a value takes the last of these units in which it is at least one.
_USUAL = {
    "temperature": "degC", "pressure": "kPa", "mass_flow": "kg/h t/h", "volume_flow": "L/h m3/h", "power": "kW MW",
    "energy": "kWh MWh", "length": "mm m", "mass": "kg t", "duration": "s min h d", "resistance": "m2K/kW",
    "conductance": "W/K kW/K", "heat_capacity": "kJ/kgK", "viscosity": "cP", "density": "mg/L kg/m3",
    "specific_energy": "kJ/kg", "energy_density": "MJ/m3", "emission": "kg/MWh", "frequency": "Hz", "angle": "deg",
    "fraction": "%",
}  # fmt: skip
_PRINTED = {
    "degC": "°C", "degF": "°F", "deg": "°", "mH2O": "mH₂O", "mmH2O": "mmH₂O", "hft2F/Btu": "h·ft²·°F/Btu",
    "Btu/hft2F": "Btu/h·ft²·°F", "Btu/hF": "Btu/h·°F",
}  # fmt: skip
_RAISED = {"m2": "m²", "m3": "m³", "ft2": "ft²"}
_PLAIN = Unit("", "number", 1.0)
# Too small for the units of the quantity that each follows: that quantity, its SI unit, and its US unit with the size.
_SMALL = {
    "shear_stress": ("pressure", "Pa", "lbf/ft²", 47.880259),
    "power_density": ("power", "W/m²", "Btu/h·ft²", 3.154591),
}
_US_UNITS = {"psi", "inH2O", "ftH2O", "inHg", "Btu/h", "kBtu/h", "MMBtu/h", "hp"}
# Where a name from the results, with spaces for its underscores, would not tell an engineer what it means.
_TITLES = {
    "does_not_fit": "Readings that do not fit", "bypass": "Open bypass", "parallel_flow": "Streams piped the same way",
    "valve_hunting": "Hunting control valve", "heat_transfer_loss": "Sudden loss of heat transfer",
    "dew_point": "Below the dew point", "make_up_water": "Make-up water", "direct_contact": "Direct-contact heater",
    "steam_blow_through": "Steam blowing through", "flow_without_load": "Flow with no load",
    "rising_return": "Rising return temperature",
}  # fmt: skip
_UNUSED = {
    "missing": "a reading was missing",
    "out_of_range": "a reading was outside its instrument's range",
    "spike": "one instrument leapt while the others did not",
    "stopped": "the unit was stopped",
    "starting": "the unit was warming up after a start",
    "changing": "the load was changing fast",
    "impossible": "the readings were physically impossible",
    "outlier": "a reading was far from those around it",
    "low_load": "the load was too low to measure well",
    "small_approach": "the two streams' temperatures were closer than the thermometers can tell apart",
    "sensor_fault": "an instrument was faulty",
    "fault": "a fault hid the deposit or wear",
    "does_not_fit": "the readings did not fit this kind of equipment",
    "left_out": "the period was left out on request",
}


def number(value: float, decimals: int | None = None) -> str:
    """A number to three significant digits, or to so many decimals, with its thousands set apart.

    >>> number(3.14159), number(0.0612), number(26000), number(-0.0001, 2)
    ('3.14', '0.0612', '26 000', '0.00')
    """
    places = _decimals(value) if decimals is None else decimals
    return f"{value:z,.{places}f}".replace(",", " ")


def plural(count: float | str, noun: str, several: str = "") -> str:
    """A count with its noun. A number is rounded to a whole one, and text stands as it is.

    >>> plural(1.2, "day"), plural(0, "day"), plural(2400, "entry", "entries"), plural("1.5", "year")
    ('1 day', '0 days', '2 400 entries', '1.5 years')
    """
    shown = count if isinstance(count, str) else number(count, 0)
    return f"{shown} {noun if shown == '1' else several or f'{noun}s'}"


def enumeration(names: Sequence[str]) -> str:
    """Names as a sentence lists them.

    >>> enumeration(["A"]), enumeration(["A", "B", "C"])
    ('A', 'A, B and C')
    """
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def printable(text: str) -> str:
    """Users' text for a terminal or a log, which would act on its control characters."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)


def title_of(name: str) -> str:
    """A cause, kind or other name from the results, in words."""
    return _TITLES.get(name) or name.replace("_", " ").capitalize()


def why_unused(reason: str) -> str:
    """A reason for which samples were dropped, as a clause that can follow 'because'."""
    return _UNUSED.get(reason) or f"of {reason.replace('_', ' ')}"


def could_also_be(alternatives: Sequence[str]) -> str:
    """A sentence on the other causes that fit a finding; empty if there are none."""
    return f"It could also be: {' or '.join(title_of(each).lower() for each in alternatives)}." if alternatives else ""


def _decimals(size: float) -> int:
    return min(6, max(0, _DIGITS - 1 - math.floor(math.log10(abs(size))))) if size else 0


def _decimals_of_band(values: list[float]) -> int:
    """Three digits of the largest, but no more than two of the band's width."""
    width = max(values) - min(values)
    decimals = _decimals(max(map(abs, values)))
    return min(decimals, max(0, _decimals(width) - 1)) if width else decimals


def _known(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _printed(symbol: str) -> str:
    for plain, raised in _RAISED.items():
        symbol = _PRINTED.get(symbol, symbol).replace(plain, raised)
    return symbol


@dataclass(frozen=True)
class Display:
    """How a plant's figures are shown. A quantity is one of `units`, `temperature_difference`, `money` or `number`.

    >>> Display().value(3.1e6, "power"), Display().band(0.77, 0.742, 0.801, "fraction")
    ('3.10 MW', '77.0 % (74.2 to 80.1)')
    """

    preferred: Mapping[str, Unit] = field(default_factory=dict)
    """By quantity."""
    zone: tzinfo = UTC
    currency: str = ""

    def unit(self, quantity: str, size: float | None = None) -> Unit:
        """The unit for SI values of about this size. Its symbol is for print, and its `from_si` converts.

        >>> us = Display({"pressure": units.unit("psi"), "mass": units.unit("lb")}, currency="USD")
        >>> us.value(10.0, "money_per_mass"), us.value(95.76, "shear_stress"), Display().value(95.76, "shear_stress")
        ('4.54 USD/lb', '2.00 lbf/ft²', '95.8 Pa')
        """
        if quantity == "money":
            return replace(_PLAIN, symbol=self.currency)
        if quantity == "temperature_difference":
            degree = self.unit("temperature")
            return Unit("K" if degree.scale == 1 else degree.symbol, quantity, degree.scale)
        if quantity in _SMALL:
            follows, si, us, scale = _SMALL[quantity]
            return Unit(us, quantity, scale) if self.unit(follows).symbol in _US_UNITS else Unit(si, quantity, 1.0)
        if "_per_" in quantity:
            amount, per = (self.unit(each, 1.0) for each in quantity.split("_per_"))
            return Unit(f"{amount.symbol}/{per.symbol}", quantity, amount.scale / per.scale)
        if quantity not in units.QUANTITIES:
            return _PLAIN
        chosen = self.preferred.get(quantity) or self._following(quantity)
        if chosen is None:
            ladder = [units.unit(name) for name in _USUAL.get(quantity, units.symbols(quantity)[0]).split()]
            chosen = [ladder[0], *(step for step in ladder if abs(size or 0.0) >= step.scale)][-1]
        return replace(chosen, symbol=_printed(chosen.symbol))

    def _following(self, quantity: str) -> Unit | None:
        """U is the inverse of the chosen resistance, and UA the chosen power for each degree."""
        power, resistance = self.preferred.get("power"), self.preferred.get("resistance")
        if quantity == "coefficient" and resistance:
            coefficients = map(units.unit, units.symbols(quantity))
            return next(each for each in coefficients if math.isclose(each.scale * resistance.scale, 1))
        if quantity == "conductance" and power:
            degree = self.unit("temperature_difference")
            between = "·" if "/" in power.symbol else "/"
            return Unit(power.symbol + between + degree.symbol, quantity, power.scale / degree.scale)
        return None

    def value(self, value: float | None, quantity: str) -> str:
        return self.band(value, None, None, quantity)

    def band(self, value: float | None, low: float | None, high: float | None, quantity: str) -> str:
        """A value and its band, in one unit and to one precision. With no value, whatever bounds there are."""
        parts = [_known(each) for each in (value, low, high)]
        known = [each for each in parts if each is not None]
        if not known:
            return UNKNOWN
        unit = self.unit(quantity, known[0])
        shown = [unit.from_si(each) for each in known]
        # Percentages and temperatures are read down a column, so they keep one decimal whatever their size.
        decimals = 1 if quantity in ("fraction", "temperature") else _decimals_of_band(shown)
        if quantity.startswith("money"):
            decimals = 0 if max(map(abs, shown)) >= 10 else 2
        middle, lower, upper = (None if each is None else number(unit.from_si(each), decimals) for each in parts)
        bounds = f"{lower} to {upper}" if lower and upper else f"at least {lower}" if lower else f"at most {upper}"
        if middle is None:
            return f"{bounds} {unit.symbol}".rstrip()
        return f"{middle} {unit.symbol}".rstrip() + (f" ({bounds})" if lower or upper else "")

    def date(self, time: datetime | None) -> str:
        return f"{time.astimezone(self.zone):%Y-%m-%d}" if time else UNKNOWN

    def time(self, time: datetime | None) -> str:
        return f"{time.astimezone(self.zone):%Y-%m-%d %H:%M}" if time else UNKNOWN
