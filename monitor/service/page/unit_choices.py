"""The units that a reader of the page can choose."""

from collections.abc import Collection

from monitor import units
from monitor.display import Display
from monitor.units import Unit

_LABELS = {
    "temperature": "Temperature",
    "pressure": "Pressure",
    "power": "Heat and power",
    "energy": "Energy",
    "volume_flow": "Volume flow",
    "mass_flow": "Mass flow",
    "resistance": "Fouling resistance",
    "coefficient": "U",
    "conductance": "UA",
}


def _printed(unit: Unit) -> Unit:
    return Display({unit.quantity: unit}).unit(unit.quantity)


CHOICES = {
    label: {symbol: _printed(units.unit(symbol)).symbol for symbol in units.symbols(quantity)}
    for quantity, label in _LABELS.items()
}
"""Under each label, the units as they are asked for and as they are printed."""


def chosen_units(asked: Collection[str]) -> dict[str, Unit]:
    """By quantity. A browser may remember a unit that is no longer offered; that is passed over."""
    chosen = [units.unit(symbol) for offered in CHOICES.values() for symbol in offered if symbol in asked]
    return {unit.quantity: unit for unit in chosen}
