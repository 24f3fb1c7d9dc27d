"""The unit of readings that were stored without one, as the first release stored them."""

from collections.abc import Collection, Iterator

import numpy as np

from monitor import units
from monitor.physics import Array
from monitor.plant.model import Plant
from monitor.plant_schema.instruments import Role
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import BAD, DAY_IN_MICROS, EARLIEST, HOUR_IN_MICROS, LATEST
from monitor.store.readings.archive import Archive
from monitor.store.results.table import Table

_HOURS_COMPARED, _SEARCHED = 12, 14 * DAY_IN_MICROS
_EXACT = 1e-9
# Aligning the tags of an asset moves values a little. A unit fits if that is small beside what the values do.
_SHARE_OF_SPREAD, _TIMES_BETTER = 0.25, 5
_HEAVY = 1.0  # kg/h and m³/h give one number in SI. Above this it is more often kg/s than m³/s.


def first_units(data: DataFolder, plant: Plant, archive: Archive, tags: Collection[str]) -> dict[str, str]:
    """From the units in InfluxDB, else from the hourly rows, else the tag's oldest known unit. Raises `StoreError`."""
    found = {tag: symbol for tag, symbol in archive.described_units().items() if tag in tags}
    for name, asset in plant.assets.items():
        for role, tag in asset.sensors.items():
            if tag in tags and tag not in found:
                rows = _last_rows(data, archive, tag, [name, *filter(None, [asset.formerly])], f"{role}.max")
                if symbol := _fitting_unit(plant, archive, tag, asset.roles[role], rows):
                    found[tag] = symbol
    known = data.readings.units.symbols
    return {tag: found.get(tag) or [*known(tag), plant.tags[tag].unit.symbol][0] for tag in tags}


def _last_rows(data: DataFolder, archive: Archive, tag: str, assets: list[str], column: str) -> Table:
    """The last hours in which a column shows anything."""
    for end in archive.last_stored(tag, EARLIEST, LATEST, 1)["time"].tolist():
        for asset in assets:
            with data.results.read() as ledger:
                rows = ledger.table(asset, "rollups", end - _SEARCHED, end)
            rows = Table((column,), rows.times, rows.values_of((column,)))
            if len(rows := rows.rows(np.abs(rows.values[0]) > 0)):
                return rows.rows(slice(-_HOURS_COMPARED, None))
    return Table()


def _fitting_unit(plant: Plant, archive: Archive, tag: str, role: Role, rows: Table) -> str | None:
    """Hourly rows are in SI, so the unit is the one that takes each hour's highest reading to the row's."""
    if not len(rows):
        return None
    readings = archive.stored([tag], int(rows.times[0]), int(rows.times[-1]) + HOUR_IN_MICROS - 1)[tag]
    readings = readings[readings["quality"] < BAD]  # Usable, and with no unit of their own.
    hours = readings["time"] // HOUR_IN_MICROS * HOUR_IN_MICROS
    rows = rows.rows(np.isin(rows.times, hours))
    if not len(rows):
        return None
    highest, in_si = np.array([readings["value"][hours == hour].max() for hour in rows.times]), rows.values[0]
    level, declared = float(np.median(np.abs(in_si))), plant.tags[tag].unit

    def error(unit: units.Unit) -> float:
        gauge = role.absolute and unit.reference == "gauge"
        values: Array = unit.to_si(highest) + (plant.site.atmospheric_pressure if gauge else 0)
        return max(float(np.median(np.abs(values - in_si))), _EXACT * level)

    likelier = "mass_flow" if level > _HEAVY else "volume_flow"
    best = min(_candidates(role, declared), key=lambda unit: (error(unit), unit.quantity != likelier))
    fits = error(best) <= max(_SHARE_OF_SPREAD * float(in_si.std()), _EXACT * level)
    return best.symbol if fits and _TIMES_BETTER * error(best) < error(declared) else None


def _candidates(role: Role, declared: units.Unit) -> Iterator[units.Unit]:
    kept = f"({declared.reference[0]})" if declared.reference else ""
    for quantity in role.quantities:
        for suffix in ("(g)", "(a)") if role.absolute else (kept if quantity == "pressure" else "",):
            yield from (units.unit(symbol + suffix) for symbol in units.symbols(quantity))
