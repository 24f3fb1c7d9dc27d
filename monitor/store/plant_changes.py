"""A plant file that has changed under stored data: tags with new units, and tags and assets with new names."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from monitor.display import plural
from monitor.errors import InputError
from monitor.plant.model import Plant
from monitor.store.first_units import first_units
from monitor.store.folder import DataFolder
from monitor.store.reading_arrays import EARLIEST, LATEST, Batch
from monitor.store.readings.archive import Archive
from monitor.store.readings.embedded import EmbeddedArchive
from monitor.store.readings.repository import DELIVERY
from monitor.store.readings.tag_units import UNIT_STEP, convertible, no_conversion, unit_numbers
from monitor.store.renamed_tags import move_stored_readings, move_waiting_readings

_MOST_NAMED = 20


class Difference(NamedTuple):
    subject: str
    text: str
    harmful: bool = False


def declare_units(data: DataFolder, plant: Plant) -> None:
    """From now on readings go in and come out as this plant file's, in its units. It needs no store."""
    data.readings.units.declare({name: tag.unit for name, tag in plant.tags.items()}, plant.site.atmospheric_pressure)
    if data.owners:
        data.owners.declare(plant)


def settle_units(data: DataFolder, plant: Plant) -> None:
    """As `declare_units`, and fix the unit of readings that were stored without one. Raises `StoreError`."""
    declare_units(data, plant)
    archive = data.readings.destination
    if isinstance(archive, Archive) and (tags := set(data.readings.units.without_first_unit())):
        data.readings.units.set_first_units(first_units(data, plant, archive, tags))


def follow_renames(data: DataFolder, plant: Plant) -> None:
    """Each step can be done again, so a crash between them does no harm.

    Readings in InfluxDB follow in the first analysis, since that store may be down or slow.
    """
    move_waiting_readings(data, plant)
    if isinstance(archive := data.readings.destination, EmbeddedArchive):
        move_stored_readings(data, plant, archive)
    for old, new in plant.new_names.items():
        data.records.rename(old, new)
        with data.results.write() as ledger:
            ledger.move_rollups(old, new)


def relabel(data: DataFolder, plant: Plant, tag: str, mistaken: str) -> int:
    """Store again, as readings in the tag's present unit, those that were stored as `mistaken`. Gives their number."""
    archive, tag_units = data.readings.destination, data.readings.units
    if not isinstance(archive, Archive):
        raise InputError("This site keeps no readings. Run this on the central monitor.")
    data.readings.deliver()
    settle_units(data, plant)
    start, count = EARLIEST, 0
    while len(page := archive.stored([tag], start, LATEST, DELIVERY)[tag]):
        start, numbers = int(page["time"][-1]) + 1, unit_numbers(page)
        for number in set(numbers.tolist()):
            if tag_units.symbol(tag, number) == mistaken:
                wrong = page[numbers == number]
                wrong["quality"] %= UNIT_STEP
                data.readings.append_batch(Batch.of_tag(tag, wrong))
                count += len(wrong)
        data.readings.deliver()
    return count


def of_units(data: DataFolder, plant: Plant) -> Iterator[Difference]:
    """Tags whose history begins or ends in another unit. It fixes no unit. Raises `StoreError`."""
    declare_units(data, plant)
    archive, tag_units = data.readings.destination, data.readings.units
    if not isinstance(archive, Archive):
        return
    first = first_units(data, plant, archive, set(tag_units.without_first_unit()))
    for name, tag in plant.tags.items():
        if {first.get(name), *tag_units.symbols(name)} <= {None, tag.unit.symbol}:
            continue
        ends = archive.stored([name], EARLIEST, LATEST, 1)[name], archive.last_stored(name, EARLIEST, LATEST, 1)
        numbers = [number for each in ends for number in unit_numbers(each).tolist()]
        for symbol in dict.fromkeys(tag_units.symbol(name, number) or first[name] for number in numbers):
            if not convertible(symbol, tag.unit):
                yield Difference(f"tag {name}", no_conversion(name, symbol, tag.unit), harmful=True)
            elif symbol != tag.unit.symbol:
                yield Difference(
                    f"tag {name}",
                    f"Readings stored in {symbol} keep that unit, and are converted to {tag.unit.symbol} when read. "
                    f"If {symbol} was a mistake, run 'monitor store relabel'.",
                )


def of_names(data: DataFolder, plant: Plant) -> Iterator[Difference]:
    """What is stored under names that no asset has."""
    held: dict[str, Counter[str]] = data.records.counts()
    with data.results.read() as ledger:
        condensed = ledger.assets_with_rollups()
    for name in sorted((held.keys() | condensed) - plant.assets.keys()):
        parts = [plural(count, f"logged {noun}") for noun, count in held.get(name, Counter()).items()]
        what = ", ".join(parts + ["hourly history"] * (name in condensed))
        if new := plant.new_names.get(name):
            yield Difference(f"asset {new}", f"It will take over from {name}: {what}, and any alerts.")
        else:
            hint = f"If it was renamed, write 'formerly: {name}' under its new name."
            yield Difference(f"stored asset {name}", f"No asset owns its {what}. {hint}")


def of_tag_names(data: DataFolder, plant: Plant) -> Iterator[Difference]:
    """Readings that are stored under names that no tag has. Raises `StoreError`."""
    declare_units(data, plant)
    archive = data.readings.destination
    stored = data.readings.outbox.waiting_tags() | (archive.tags() if isinstance(archive, Archive) else set())
    for old, new in plant.new_tag_names.items():
        if old in stored:
            yield Difference(f"tag {new}", f"It will take over the readings of {old}.")
    unowned = sorted(stored - plant.tags.keys() - plant.new_tag_names.keys())
    for name in unowned[:_MOST_NAMED]:
        hint = f"If it was renamed, write 'formerly: {name}' under its new name."
        yield Difference(f"stored tag {name}", f"No tag owns its readings. {hint}")
    if more := unowned[_MOST_NAMED:]:
        yield Difference(f"{len(more)} more stored tags", f"No tag owns their readings: {', '.join(more)}.")
