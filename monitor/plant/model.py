"""The whole plant file."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, PrivateAttr, ValidationInfo

from monitor.analysis.context import Context, LeftOut, LoggedCleaning, LoggedDose, Partner
from monitor.display import Display
from monitor.equipment import KINDS
from monitor.equipment.asset import Asset
from monitor.equipment.substation import Substation
from monitor.errors import InputError, did_you_mean
from monitor.plant.serving import AlertSettings, ServiceSettings
from monitor.plant.sources import Source
from monitor.plant.storage import AnalysisSettings, StoreSettings
from monitor.plant.tags import Tag
from monitor.plant_schema.dosing_point import DosingPoint
from monitor.plant_schema.fields import Mistake, Section
from monitor.plant_schema.instruments import Instrument
from monitor.plant_schema.site import Site

_SHOWN_AS_MEASURED = ("temperature", "pressure", "mass_flow", "volume_flow", "power")
_SCALED_TO_FIT = ("W", "kW", "MW", "Pa", "m3/s")


def _asset(written: object, info: ValidationInfo) -> Asset:
    if not isinstance(written, dict):
        raise InputError("An asset needs at least 'kind' and 'sensors'.")
    kind, sensors = str(written.get("kind")), written.get("sensors")
    if kind not in KINDS:
        raise Mistake(f"'kind' must be one of {', '.join(KINDS)}.{did_you_mean(kind, KINDS)}", "kind")
    # Before the kind's own checks, to which a misspelt role would look like a missing sensor.
    roles = KINDS[kind].roles
    for role in sensors if isinstance(sensors, dict) else ():
        if role not in roles:
            hint = did_you_mean(str(role), roles) or f" Its roles are {', '.join(roles)}."
            raise Mistake(f"'{role}' is not a role of the kind {kind}.{hint}", "sensors", role)
    return KINDS[kind].model_validate(written, context=info.context)


class Plant(Section):
    site: Site = Field(default=Site(), alias="plant")
    sources: dict[str, Source] = Field(default_factory=dict)
    store: StoreSettings = StoreSettings()
    analysis: AnalysisSettings = AnalysisSettings()
    service: ServiceSettings = ServiceSettings()
    alerts: AlertSettings = AlertSettings()
    tags: dict[str, Tag] = Field(default_factory=dict)
    assets: dict[str, Annotated[Asset, PlainValidator(_asset)]] = Field(default_factory=dict)
    dosing: dict[str, DosingPoint] = Field(default_factory=dict)
    _details: Mapping[str, Mapping[str, str]] = PrivateAttr(default_factory=dict)

    def model_post_init(self, context: Any, /) -> None:
        self._details = (context or {}).get("details", {})

    def details(self, asset: str) -> Mapping[str, str]:
        """The other columns of its row in a register, by heading."""
        return self._details.get(asset, {})

    @cached_property
    def detail_headings(self) -> list[str]:
        return list(dict.fromkeys(heading for name in self.assets for heading in self.details(name)))

    def address(self, asset: str) -> str:
        """Where it is: its register's column `address`, or else its description."""
        cells = (text for heading, text in self.details(asset).items() if heading.lower() == "address")
        return next(cells, "") or (self.assets[asset].description if asset in self.assets else "")

    @cached_property
    def _dosing_by_asset(self) -> dict[str, DosingPoint]:
        return {asset: point for point in self.dosing.values() for asset in point.assets}

    def tags_from(self, source: str) -> dict[str, Tag]:
        return {name: tag for name, tag in self.tags.items() if tag.source == source}

    @cached_property
    def new_names(self) -> dict[str, str]:
        """Of renamed assets, by the old name."""
        return {asset.formerly: name for name, asset in self.assets.items() if asset.formerly}

    @cached_property
    def new_tag_names(self) -> dict[str, str]:
        """Of renamed tags, by the old name."""
        return {tag.formerly: name for name, tag in self.tags.items() if tag.formerly}

    @cached_property
    def currency(self) -> str:
        """In which a study's sums must be. If the file gives none, the loader sets the one that its prices name."""
        return self.site.currency

    @cached_property
    def display(self) -> Display:
        """How to show this plant's figures: in the units that it asks for, or else those that most of its tags use."""
        used = Counter(tag.unit for tag in self.tags.values() if tag.unit.quantity in _SHOWN_AS_MEASURED)
        commonest = {unit.quantity: unit for unit, _ in reversed(used.most_common()) if not unit.reference}
        preferred = {quantity: unit for quantity, unit in commonest.items() if unit.symbol not in _SCALED_TO_FIT}
        preferred |= {unit.quantity: unit for unit in self.site.display_units}
        return Display(preferred, self.site.zone, self.site.currency)

    def context(
        self,
        name: str,
        end: datetime | None = None,
        cleanings: Sequence[LoggedCleaning] = (),
        doses: Sequence[LoggedDose] = (),
        left_out: Sequence[LeftOut] = (),
    ) -> Context:
        """What the analysis of one asset needs from the rest of the plant."""
        point, asset = self._dosing_by_asset.get(name), self.assets[name]
        instruments = self._instruments(asset, point.sensors if point else {})
        near = dict.fromkeys(other for meter in asset.sensors.items() for other in self._assets_by_meter.get(meter, ()))
        sizes = {other: asset.size_beside(self.assets[other]) for other in near if other != name}
        partners = tuple(
            Partner(other, self._instruments(self.assets[other], {}), size) for other, size in sizes.items() if size
        )
        periods = (*(LeftOut(each.start, each.end, each.note) for each in asset.left_out), *left_out)
        records = tuple(cleanings), tuple(doses)
        site, point = self.site.priced_on(end), point and point.priced_on(end)
        return Context(name, site, instruments, end, *records, point, partners, left_out=periods)

    def priced_on(self, time: datetime | None) -> Self:
        assets = {name: each.priced_on(time) for name, each in self.assets.items()}
        dosing = {name: each.priced_on(time) for name, each in self.dosing.items()}
        return self.model_copy(update={"site": self.site.priced_on(time), "assets": assets, "dosing": dosing})

    def prices(self) -> Iterator[tuple[tuple[str, ...], float]]:
        sections: dict[tuple[str, ...], Section] = {("plant",): self.site}
        sections |= {("assets", name): each for name, each in self.assets.items()}
        sections |= {("dosing", name): each for name, each in self.dosing.items()}
        return (((*path, *keys), price) for path, each in sections.items() for keys, price in sorted(each.prices()))

    def _instruments(self, asset: Asset, more: Mapping[str, str]) -> dict[str, Instrument]:
        sensors = {**more, **asset.sensors}
        return {
            role: self.tags[tag].instrument(tag).playing(asset.roles[role]) for role, tag in sensors.items()
        } | asset.stand_ins

    @cached_property
    def stations(self) -> dict[str, Substation]:
        return {name: each for name, each in self.assets.items() if isinstance(each, Substation)}

    @cached_property
    def _assets_by_meter(self) -> dict[tuple[str, str], list[str]]:
        """By the role and the tag of each meter of flow or heat."""
        found = defaultdict(list)
        for name, asset in self.assets.items():
            for role, tag in asset.sensors.items():
                if asset.roles[role].is_meter and not asset.roles[role].may_rest:
                    found[role, tag].append(name)
        return found
