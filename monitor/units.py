"""Quantities as people write them, to SI and back."""

import math
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError, did_you_mean

Number = TypeVar("Number", float, NDArray[np.float64])

ZERO_CELSIUS = 273.15
ATMOSPHERE = 101_325.0
MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
"""In seconds, as are `WEEK` and `YEAR`. A length of time in any other unit has that unit in its name."""
WEEK, YEAR = 7 * DAY, 365.25 * DAY
WEEK_IN_DAYS, YEAR_IN_DAYS, WEEK_IN_HOURS = 7, 365, 168
"""Whole numbers, for counting daily or hourly rows."""
_CALORIE, _BTU, _POUND, _FOOT, _GALLON = 4.1868, 1055.05585262, 0.45359237, 0.3048, 3.785411784e-3

# For each quantity: the spellings of each unit, the usual one first, and its size in SI. The SI unit leads.
_SCALES: dict[str, dict[str, float]] = {
    "temperature": {"K|К|°K|degK|kelvin": 1, "degC|°C|C|°С|С|oC|celsius": 1, "degF|°F|F|fahrenheit": 5 / 9},
    "pressure": {
        "Pa|Па": 1, "hPa|mbar|мбар": 100, "kPa|кПа": 1e3, "MPa|МПа": 1e6, "bar|бар": 1e5, "psi": 6894.757293,
        "atm|атм": ATMOSPHERE, "kgf/cm2|kg/cm2|кгс/см2|кг/см2": 98_066.5, "mH2O|mWC|м вод. ст.": 9806.65,
        "mmH2O": 9.80665, "inH2O": 249.08891, "ftH2O": 2989.0669, "mmHg": 133.322387, "inHg": 3386.389,
    },
    "mass_flow": {
        "kg/s|кг/с": 1, "kg/min": 1 / MINUTE, "kg/h|кг/ч|кг/год": 1 / HOUR, "t/h|tph|т/ч|т/год": 1e3 / HOUR,
        "t/d": 1e3 / DAY, "g/h": 1e-3 / HOUR, "lb/s": _POUND, "lb/h": _POUND / HOUR, "klb/h": 1e3 * _POUND / HOUR,
    },
    "volume_flow": {
        "m3/s|м3/с": 1, "m3/min": 1 / MINUTE, "m3/h|m3h|Nm3/h|м3/ч|м3/год|нм3/ч|нм3/год": 1 / HOUR,
        "m3/d": 1 / DAY, "L/s|л/с": 1e-3,
        "L/min|lpm|л/мин|л/хв": 1e-3 / MINUTE, "L/h|л/ч|л/год": 1e-3 / HOUR, "mL/min|ML/min": 1e-6 / MINUTE,
        "mL/h|ML/h": 1e-6 / HOUR, "gpm|gal/min": _GALLON / MINUTE, "cfm|ft3/min": _FOOT**3 / MINUTE,
    },
    "power": {
        "W|Вт": 1, "kW|кВт": 1e3, "MW|МВт": 1e6, "Gcal/h|Гкал/ч|Гкал/год": 1e9 * _CALORIE / HOUR,
        "Mcal/h": 1e6 * _CALORIE / HOUR, "kcal/h|ккал/ч": 1e3 * _CALORIE / HOUR, "GJ/h|ГДж/ч": 1e9 / HOUR,
        "MJ/h": 1e6 / HOUR, "Btu/h": _BTU / HOUR, "kBtu/h|MBH": 1e3 * _BTU / HOUR, "MMBtu/h": 1e6 * _BTU / HOUR,
        "hp": 745.699872,
    },
    "energy": {
        "J": 1, "kJ": 1e3, "MJ": 1e6, "GJ|ГДж": 1e9, "kWh|кВтч": 3.6e6, "MWh|МВтч": 3.6e9,
        "Gcal|Гкал": 1e9 * _CALORIE, "MMBtu": 1e6 * _BTU, "therm": 1e5 * _BTU,
    },
    "length": {"m|м": 1, "km": 1e3, "cm|см": 1e-2, "mm|мм": 1e-3, "um|μm": 1e-6, "in": 0.0254, "ft": _FOOT},
    "area": {"m2|м2": 1, "cm2": 1e-4, "mm2": 1e-6, "nm2": 1e-18, "ft2": _FOOT**2},
    "volume": {"m3|м3": 1, "L|л|dm3|дм3|ltr|litre|litres|liter|liters": 1e-3, "gal": _GALLON},
    "mass": {"kg|кг": 1, "g": 1e-3, "t|т": 1e3, "lb": _POUND},
    "duration": {
        "s|sec|secs|second|seconds|с|сек": 1, "ms": 1e-3, "min|mins|minute|minutes|мин|хв": MINUTE,
        "h|hr|hrs|hour|hours|ч": HOUR, "d|day|days|сут|діб": DAY, "week|weeks|wk": 7 * DAY,
        "month|months": YEAR / 12, "y|yr|year|years": YEAR,
    },
    "resistance": {
        "m2K/W|м2К/Вт": 1, "m2K/kW": 1e-3, "hft2F/Btu|ft2hF/Btu": HOUR * _FOOT**2 * 5 / 9 / _BTU,
        "m2hK/kcal": HOUR / (1e3 * _CALORIE),
    },
    "coefficient": {
        "W/m2K|Вт/м2К": 1, "kW/m2K": 1e3, "Btu/hft2F": _BTU / (HOUR * _FOOT**2 * 5 / 9),
        "kcal/m2hK": 1e3 * _CALORIE / HOUR,
    },
    "conductance": {"W/K": 1, "kW/K": 1e3, "MW/K": 1e6, "Btu/hF": _BTU / (HOUR * 5 / 9)},
    "conductivity": {"W/mK|Вт/мК": 1},
    "heat_capacity": {"J/kgK": 1, "kJ/kgK|кДж/кгК": 1e3, "kcal/kgK|Btu/lbF": 1e3 * _CALORIE},
    "viscosity": {"Pa s": 1, "mPa s|cP": 1e-3},
    "density": {"kg/m3|кг/м3": 1, "kg/L|g/cm3": 1e3, "g/L": 1, "mg/L|мг/л|mg/dm3|мг/дм3|g/m3|ppm": 1e-3},
    "hardness": {
        "meq/L|eq/m3|mg-eq/L|mval/L|мг-екв/л|мг-экв/л|мг-екв/дм3|мг-экв/дм3|мг-екв/кг|мг-экв/кг": 1,
        "ueq/L|μeq/L|мкг-екв/л|мкг-экв/л": 1e-3, "dH|°dH": 0.3566, "fH|°fH": 0.1998,
        "mg/L CaCO3|ppm CaCO3": 1 / 50.04,
    },
    "specific_energy": {"J/kg": 1, "kJ/kg": 1e3, "MJ/kg": 1e6, "kWh/kg": 3.6e6},
    "molar_mass": {"kg/mol": 1, "g/mol|kg/kmol|г/моль": 1e-3},
    "energy_density": {"J/m3": 1, "MJ/m3": 1e6, "kWh/m3": 3.6e6},
    "emission": {"kg/J": 1, "kg/MWh|g/kWh": 1 / 3.6e9, "kg/kWh|t/MWh": 1 / 3.6e6, "kg/GJ": 1e-9},
    "velocity": {"m/s|м/с": 1, "km/h": 1 / 3.6, "ft/s": _FOOT},
    "frequency": {"Hz|Гц": 1, "rpm|1/min|об/мин": 1 / MINUTE},
    "angle": {"rad": 1, "deg|°": math.pi / 180},
    "fraction": {"1|-|fraction": 1, "%|percent|Bx|°Bx|Brix": 1e-2},
}  # fmt: skip
QUANTITIES = frozenset(_SCALES)
# Each metric prefix, with its Cyrillic spelling and its factor.
_PREFIXES = {
    "": ("", 1), "m": ("м", 1e-3), "h": ("г", 100), "k": ("к", 1e3), "M": ("М", 1e6), "G": ("Г", 1e9), "T": ("Т", 1e12),
}  # fmt: skip
# What meters count in: the spellings, the quantity, the size in SI, and the prefixes that it takes.
_METERED = (
    ("W|Вт", "power", 1, "mkMG"),
    ("Wh|Whr|W-h|W-hr|Втч|Вт-ч|Втчас|Втгод|Вт-год", "energy", HOUR, "mkMGT"),
    ("J|Дж", "energy", 1, "mkMGT"),
    ("cal|кал", "energy", _CALORIE, "kMG"),
    ("L|l|л", "volume", 1e-3, "mhk"),
)
_RATES = {"energy": "power", "volume": "volume_flow"}
_PER = {"час": "h", "год": "h", "добу": "d"}  # After a slash, beside the usual durations.
_OFFSETS = {"degC": ZERO_CELSIUS, "degF": ZERO_CELSIUS - 32 * 5 / 9}
_REFERENCES: dict[str, Literal["gauge", "absolute"]] = {
    "g": "gauge", "gauge": "gauge", "изб": "gauge", "надл": "gauge",
    "a": "absolute", "abs": "absolute", "absolute": "absolute", "абс": "absolute",
}  # fmt: skip
_NUMBER = re.compile(r"[-+]?(?:\d{1,3}(?: \d{3})+(?!\d)|\d+)?(?:[.,]\d*)*(?:[eE][-+]?\d+)?")
_CURRENCY = re.compile(r"(?:[A-Z]{3}|eur|usd|euros?|грн|руб|zł|Kč|kr|Ft|lei|лв|дин|din)?\.?")


@dataclass(frozen=True)
class Unit:
    """A unit of measure. A gauge pressure converts to gauge pascals: adding the atmosphere is the caller's job."""

    symbol: str
    quantity: str
    scale: float
    offset: float = 0.0
    reference: Literal["gauge", "absolute"] | None = None

    def to_si(self, value: Number) -> Number:
        return value * self.scale + self.offset

    def from_si(self, value: Number) -> Number:
        return (value - self.offset) / self.scale


def _spelling(text: str) -> str:
    """The text without what varies between writers: spaces, brackets, dots, superscripts and letter case."""
    plain = re.sub(r"[\s()\[\]·⋅*^._]", "", unicodedata.normalize("NFKC", text.replace("º", "°")))
    # Only case tells megawatts from milliwatts, and in Cyrillic, Celsius from seconds.
    if plain in ("mPa", "С"):
        return plain
    if re.match(r"m(W(?!C)|J|L|l)|м(Вт|Дж|л)", plain):
        return f"milli{_spelling(plain[1:])}"
    # Inside a compound unit a degree is a difference: m²·°C/W is m²·K/W.
    compound = re.sub(r"(?:°|deg)([cf])", lambda degree: degree[1].replace("c", "k"), plain.lower())
    return compound.replace("hr", "h") if "/" in plain else plain.lower()


def _prefixed() -> Iterator[tuple[str, Unit]]:
    for names, quantity, scale, prefixes in _METERED:
        for prefix in ("", *prefixes):
            cyrillic, factor = _PREFIXES[prefix]
            found = Unit(prefix + names.split("|")[0], quantity, factor * scale)
            yield from (((prefix if name.isascii() else cyrillic) + name, found) for name in names.split("|"))


_UNITS = {_spelling(name): found for name, found in _prefixed()} | {
    _spelling(name): Unit(names.split("|")[0], quantity, scale, _OFFSETS.get(names.split("|")[0], 0.0))
    for quantity, scales in _SCALES.items()
    for names, scale in scales.items()
    for name in names.split("|")
}


@lru_cache(maxsize=1024)
def unit(text: str) -> Unit:
    """The unit that a user wrote.

    >>> unit("м³/ч").symbol, unit("barg").reference
    ('m3/h', 'gauge')
    >>> unit("mWh").scale, unit("MWh").scale, unit("кВт·год/год").scale
    (3.6, 3600000000.0, 1000.0)
    """
    spelling = _spelling(text)
    if spelling in _UNITS:
        return _UNITS[spelling]
    counted, _, per = spelling.partition("/")
    amount, time = _UNITS.get(counted), _UNITS.get(_PER.get(per, per))
    if amount and time and amount.quantity in _RATES and time.symbol in ("s", "min", "h", "d"):
        rate = Unit(f"{amount.symbol}/{time.symbol}", _RATES[amount.quantity], amount.scale / time.scale)
        return _UNITS.get(_spelling(rate.symbol), rate)
    for suffix, reference in _REFERENCES.items():
        base = _UNITS.get(spelling.removesuffix(suffix))
        if base and base.quantity == "pressure":
            return replace(base, symbol=f"{base.symbol}({reference[0]})", reference=reference)
    hint = did_you_mean(text, sorted({known.symbol for known in _UNITS.values()}))
    raise InputError(f"'{text}' is not a known unit.{hint}")


def symbols(quantity: str) -> list[str]:
    """The units of a quantity, the SI one first."""
    return [names.split("|")[0] for names in _SCALES[quantity]]


def wanted(*quantities: str) -> str:
    """What to ask for in a message.

    >>> wanted("conductance")
    'a unit of conductance, such as W/K, kW/K, MW/K, Btu/hF'
    """
    names = " or ".join(quantity.replace("_", " ") for quantity in quantities)
    return f"a unit of {names}, such as {', '.join(name for each in quantities for name in symbols(each)[:5])}"


def split(text: object) -> tuple[float, str]:
    """The number in a text, and what follows it. A decimal comma is taken unless it could mark thousands."""
    if isinstance(text, dict | list):
        raise InputError("This should be one value, not a list or a section.")
    plain = unicodedata.normalize("NFKC", str(text).replace("º", "°")).replace("−", "-").strip()
    digits = match[0] if (match := _NUMBER.match(plain)) else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise InputError(f"'{digits}' could be {whole} or {decimal}. Write one of those.")
    # With both marks, or one of them twice, the first sets thousands apart.
    grouped = re.fullmatch(r"[-+]?\d{1,3}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d*)", digits)
    try:
        value = float(digits.replace(grouped[1] if grouped else " ", "").replace(",", "."))
    except ValueError:
        raise InputError(f"'{text}' does not start with a number.") from None
    if not math.isfinite(value):
        raise InputError(f"'{text}' is too large a number.")
    return value, plain[len(digits) :].strip()


def measure(text: object, *quantities: str) -> tuple[float, Unit]:
    """A number and its unit, which must be of one of these quantities."""
    value, symbol = split(text)
    if not symbol and "fraction" not in quantities:
        raise InputError(f"'{text}' needs {wanted(*quantities)}.")
    try:
        found = unit(symbol or "1")
    except InputError:
        found = None
    if found and found.symbol.startswith(("mW", "mJ")):
        found = None  # No plant is rated or priced in these, so a capital M was meant.
    if found is None or found.quantity not in quantities:
        hint = did_you_mean(symbol, [name for each in quantities for name in symbols(each)]) if not found else ""
        raise InputError(f"'{symbol}' is not {wanted(*quantities)}.{hint}")
    return value, found


def is_currency(text: str) -> bool:
    """Whether text after a sum only names the money. 'k€' and 'ct' would change the sum, and are not taken."""
    return bool(_CURRENCY.fullmatch(text)) or (len(text) == 1 and text != "¢" and unicodedata.category(text) == "Sc")


def parse(text: object, quantity: str) -> float:
    """A quantity in SI.

    >>> parse("4,9 MW", "power"), parse("110 °C", "temperature")
    (4900000.0, 383.15)
    """
    value, found = measure(text, quantity)
    return found.to_si(value)


def parse_difference(text: object, quantity: str) -> float:
    """A difference in SI: '0.2 degC' is 0.2 K."""
    value, found = measure(text, quantity)
    return value * found.scale


def currency_of(text: object) -> str:
    """That a sum or a price names, if any."""
    return split(text)[1].partition("/")[0].strip()


def parse_price(text: object, quantity: str) -> float:
    """Money for one SI unit, from '40 /MWh' or '40 EUR/MWh'.

    >>> round(parse_price("36 EUR/MWh", "energy") * 1e9, 9)
    10.0
    """
    value, rest = split(text)
    currency, slash, per = rest.partition("/")
    if slash and is_currency(currency.strip()):
        amount = parse(per if per.strip()[:1].isdigit() else f"1 {per}", quantity)
        if amount > 0:
            return value / amount
    usual = {"energy": "MWh"}.get(quantity, symbols(quantity)[0])
    raise InputError(f"'{text}' is not a price for a unit of {quantity}. Write it as '40 /{usual}'.")
