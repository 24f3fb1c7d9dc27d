"""What must agree between the sections of a plant file."""

from collections.abc import Iterator, Mapping

from monitor import units
from monitor.errors import did_you_mean
from monitor.plant.model import Plant
from monitor.plant.sources import InfluxSource
from monitor.plant.storage import OWN_MEASUREMENTS, InfluxSettings
from monitor.plant.tags import Tag
from monitor.plant_schema.dosing_point import DOSING_ROLES
from monitor.plant_schema.fields import Mistake
from monitor.plant_schema.instruments import Role


def disagreements(plant: Plant) -> Iterator[Mistake]:
    for section in ("sources", "tags", "assets"):
        blank = (name for name in getattr(plant, section) if not name.strip())
        yield from (Mistake("A name cannot be blank.", section, name) for name in blank)
    for name, tag in plant.tags.items():
        yield from _of_tag(name, tag, plant)
    for name, asset in plant.assets.items():
        for role in asset.sensors:
            if cause := _wrong_sensor(role, asset.roles[role], asset.sensors, plant):
                yield Mistake(cause, "assets", name, "sensors", role)
    yield from _of_former_names("assets", "An asset", {name: each.formerly for name, each in plant.assets.items()})
    yield from _of_former_names("tags", "A tag", {name: each.formerly for name, each in plant.tags.items()})
    yield from _of_dosing(plant)


def _of_tag(name: str, tag: Tag, plant: Plant) -> Iterator[Mistake]:
    if tag.source is None:
        if given := [key for key in ("node", "measurement", "field") if getattr(tag, key) is not None]:
            yield Mistake(f"A tag with a {given[0]} needs a source too.", "tags", name)
    elif tag.source not in plant.sources:
        hint = did_you_mean(tag.source, plant.sources)
        yield Mistake(f"'{tag.source}' is not under sources.{hint}", "tags", name, "source")
    elif isinstance(source := plant.sources[tag.source], InfluxSource):
        yield from _of_influx_tag(name, tag, source.influxdb, plant.store.influxdb)
    elif tag.measurement or tag.field:
        yield Mistake(f"{tag.source} is an OPC UA server, whose tags give a 'node' only.", "tags", name)
    elif tag.node is None:
        yield Mistake("A tag with a source needs a node too. `monitor browse` lists them.", "tags", name)


def _of_influx_tag(name: str, tag: Tag, source: InfluxSettings, store: InfluxSettings | None) -> Iterator[Mistake]:
    if tag.node is not None or not (tag.measurement and tag.field):
        cause = "A tag from InfluxDB gives a 'measurement' and a 'field', and no 'node'. `monitor browse` lists them."
        yield Mistake(cause, "tags", name)
    elif store and tag.measurement in OWN_MEASUREMENTS and source.same_bucket_as(store):
        cause = (
            f"monitor keeps its own '{tag.measurement}' in this bucket, so it would read back what it writes, and "
            "could delete the collector's points. Give the store another bucket."
        )
        yield Mistake(cause, "tags", name, "measurement")


def _of_former_names(section: str, what: str, former: Mapping[str, str | None]) -> Iterator[Mistake]:
    heirs = {old: name for name, old in former.items()}
    for name, old in former.items():
        if old in former:
            cause = (
                f"{what} is still named {old}, so its history cannot move. To use that name again, "
                "start the service once with only the new name, then take 'formerly' out."
            )
            yield Mistake(cause, section, name, "formerly")
        elif old and heirs[old] != name:
            yield Mistake(f"{heirs[old]} was formerly {old} too. Only one can be.", section, name, "formerly")


def _of_dosing(plant: Plant) -> Iterator[Mistake]:
    served_by: dict[str, str] = {}
    for name, point in plant.dosing.items():
        for role in point.sensors:
            if cause := _wrong_sensor(role, DOSING_ROLES[role], point.sensors, plant):
                yield Mistake(cause, "dosing", name, "sensors", role)
        listed = [(key, *each) for key in ("assets", "controls") for each in enumerate(getattr(point, key))]
        for key, number, asset in listed:
            path = ("dosing", name, key, number)
            if asset not in plant.assets:
                yield Mistake(f"'{asset}' is not under assets.{did_you_mean(asset, plant.assets)}", *path)
            elif "dose" not in plant.assets[asset].roles:
                yield Mistake(f"The effect of dosing is not judged for the kind {plant.assets[asset].kind}.", *path)
            elif key == "controls":
                if dosed := next((other for other, each in plant.dosing.items() if asset in each.assets), None):
                    yield Mistake(f"{asset} is dosed by {dosed}, so it cannot be a control.", *path)
            elif served_by.setdefault(asset, name) != name:
                yield Mistake(f"{asset} is already served by {served_by[asset]}.", *path)


def _wrong_sensor(name: str, role: Role, sensors: Mapping[str, str], plant: Plant) -> str | None:
    tag = sensors[name]
    if tag not in plant.tags:
        return f"'{tag}' is not under tags.{did_you_mean(tag, plant.tags)}"
    unit = plant.tags[tag].unit
    if unit.quantity not in role.units_of:
        return f"The tag {tag} is in {unit.symbol}, but the {role.label} needs {units.wanted(*role.quantities)}."
    if role.absolute and unit.reference is None:
        return f"The tag {tag} says neither gauge nor absolute. Write its unit as {unit.symbol}(g) or {unit.symbol}(a)."
    if name.endswith("_out") and sensors.get(name.removesuffix("out") + "in") == tag:
        return f"The tag {tag} cannot be both the inlet and the outlet."
    return None
