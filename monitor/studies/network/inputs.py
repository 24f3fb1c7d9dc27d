"""The keys of the network study."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, WithJsonSchema, model_validator

from monitor.equipment.surface.geometry import Side
from monitor.errors import InputError, did_you_mean
from monitor.plant_schema.fields import (
    NOT_NEGATIVE,
    POSITIVE,
    Area,
    EnergyPrice,
    Fraction,
    Mistake,
    Money,
    PlainNumber,
    Resistance,
    Temperature,
    TemperatureDifference,
    of,
)
from monitor.studies.inputs import MOST_ROWS, Inputs, TimeInYear
from monitor.studies.progress import TimedInputs
from monitor.studies.streams import Stream, Use
from monitor.units import HOUR

_Film = Annotated[float, of("coefficient"), Field(ge=0.1, le=1e6)]
_Temperature = Annotated[Temperature, Field(le=3000)]
_Count = Annotated[int, WithJsonSchema({"type": ["integer", "string"]})]
_Switch = Annotated[bool, WithJsonSchema({"type": ["boolean", "string"]})]
_Names = Annotated[list[str], BeforeValidator(lambda names: [names] if isinstance(names, str) else names)]


class NetworkStream(Stream):
    film: _Film | None = None
    """Its film coefficient, with its fouling."""


class Utility(Inputs):
    """Heating or cooling that is bought. It goes from its supply to its target in every exchanger."""

    side: Side
    supply: _Temperature
    target: _Temperature | None = None
    """The supply unless given, as for steam."""
    film: _Film | None = None
    price: EnergyPrice | None = None
    """For heating, the plant's `heat_price` unless given."""
    running: TimeInYear | None = None
    """In place of the study's."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.target not in (None, self.supply) and (self.side == "hot") != (self.supply > (self.target or 0)):
            raise Mistake("A hot utility cools from supply to target, and a cold one warms.", "side")
        return self


class ExchangerCost(Inputs):
    """A year's cost of one exchanger: fixed + per_area × area ^ exponent, for the area in m²."""

    fixed: Money = 0.0
    per_area: Annotated[PlainNumber, POSITIVE]
    exponent: Annotated[PlainNumber, Field(ge=0.3, le=1)] = 1.0


class ExchangerType(ExchangerCost):
    film_factor: Annotated[PlainNumber, Field(ge=0.01, le=100)] = 1.0
    """How many times the streams' films it reaches."""
    hottest: _Temperature | None = None
    """It takes no stream or utility that is hotter than this anywhere."""
    not_for: _Names = Field(default_factory=list, max_length=MOST_ROWS)
    """Streams and utilities that it cannot take."""


class ExistingExchanger(Inputs):
    """Give its size, unless it is an asset of the plant, or a heater or a cooler that is large enough."""

    hot: str
    cold: str
    area: Area | None = None
    fouling: Resistance | None = None
    """Beyond what the streams' films allow for."""
    conductance: Annotated[float, of("conductance"), POSITIVE] | None = None
    """Its UA today. Otherwise that follows from the area, the films and the fouling."""
    type: str | None = None
    """Which of `exchanger_types` it is."""

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if self.fouling is not None and self.area is None:
            raise Mistake("It needs the 'area' too.", "fouling")
        return self


class NetworkInputs(TimedInputs):
    approach: Annotated[TemperatureDifference, Field(ge=0, le=500)] = 10.0
    """The least temperature difference in a new or enlarged exchanger. 10 K unless given."""
    assets: dict[str, Use] = Field(default_factory=dict, max_length=MOST_ROWS)
    """What each does. With neither assets nor streams, all of the plant's count."""
    streams: dict[str, NetworkStream] = Field(default_factory=dict, max_length=MOST_ROWS)
    recovered: Annotated[float, of("power"), NOT_NEGATIVE] | None = None
    """What is recovered among `streams` today, for comparison."""
    utilities: dict[str, Utility] = Field(default_factory=dict, max_length=10)
    running: TimeInYear = 8760 * HOUR
    """The time in a year for which the utilities are bought. 8760 h unless given."""
    exchanger_cost: ExchangerCost | None = None
    exchanger_types: dict[str, ExchangerType] = Field(default_factory=dict, max_length=6)
    """In place of `exchanger_cost`, such as plate and tubular. Each match gets the cheapest that can take it."""
    forbidden: dict[str, _Names] = Field(default_factory=dict, max_length=MOST_ROWS)
    """For a stream, a utility or an asset, those that no new exchanger may join it to."""
    splits: _Switch = True
    """Whether a stream may be split into parallel branches."""
    networks: Annotated[_Count, Field(ge=1, le=10)] = 3
    """How many of the best to give."""
    existing: dict[str, ExistingExchanger] = Field(default_factory=dict, max_length=MOST_ROWS)
    """Today's exchangers on `streams`, from the hot end to the cold."""
    retrofit: _Switch = True
    """Whether the assets and the existing exchangers are kept. If not, the whole network is new."""
    most_changes: Annotated[_Count, Field(ge=0, le=MOST_ROWS)] | None = None
    """How many exchangers a retrofit may add or enlarge."""
    annuity: Annotated[Fraction, POSITIVE] = 0.2
    """An exchanger's yearly cost as a share of its installed price, for the payback. 20 % unless given."""

    @property
    def types(self) -> dict[str, ExchangerType]:
        if self.exchanger_cost:
            return {"": ExchangerType.model_construct(**dict(self.exchanger_cost))}
        return self.exchanger_types

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.exchanger_cost and self.exchanger_types:
            raise Mistake("Give either this or 'exchanger_cost'.", "exchanger_types")
        if not self.types:
            raise InputError(
                "Give a year's cost of an exchanger, as in 'exchanger_cost: {fixed: 5500, per_area: 150, exponent: 1}'."
            )
        for name in self.utilities.keys() & self.streams.keys():
            raise Mistake("A stream has this name too.", "utilities", name)
        for mistake in self._mistakes_in_existing():
            raise mistake
        return self

    def _mistakes_in_existing(self) -> Iterator[Mistake]:
        sides = {name: stream.flow(name).side for name, stream in self.streams.items()}
        sides |= {name: utility.side for name, utility in self.utilities.items()}
        for name, unit in self.existing.items():
            for side, stream in (("hot", unit.hot), ("cold", unit.cold)):
                if sides.get(stream) != side:
                    hint = did_you_mean(stream, [each for each in sides if sides[each] == side])
                    yield Mistake(f"'{stream}' is no {side} stream or utility.{hint}", "existing", name, side)
            if {unit.hot, unit.cold} <= self.utilities.keys():
                yield Mistake("It joins two utilities.", "existing", name)
            if name in self.assets:
                yield Mistake("It is under 'assets' too, where it brings streams of its own.", "existing", name)
            if unit.type and unit.type not in self.exchanger_types:
                hint = did_you_mean(unit.type, self.exchanger_types)
                yield Mistake(f"'{unit.type}' is not one of 'exchanger_types'.{hint}", "existing", name, "type")
