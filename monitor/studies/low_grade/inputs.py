"""The keys of a `low-grade` study."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from monitor.equipment.fired import FuelName
from monitor.errors import InputError, did_you_mean
from monitor.physics.heat_pumps import REFRIGERANTS
from monitor.plant_schema.fields import (
    POSITIVE,
    Duration,
    EnergyPrice,
    Fraction,
    Mistake,
    Money,
    PlainNumber,
    Power,
    Temperature,
    TemperatureDifference,
    of,
)
from monitor.studies.inputs import Amount, Inputs, TimeInYear, amount_of
from monitor.studies.progress import TimedInputs
from monitor.studies.stack import FuelFlow
from monitor.units import YEAR, ZERO_CELSIUS

MOST_STREAMS = 24
"""Of sources, and of demands. Each source is tried with each demand."""
Use = Literal["source", "demand"]
Construction = Literal["plate", "tubular"]
Medium = Literal["water", "steam", "air", "flue_gas"]
_Temperature = Annotated[Temperature, Field(ge=ZERO_CELSIUS - 40, le=ZERO_CELSIUS + 700)]
_Approach = Annotated[TemperatureDifference, Field(ge=0.5, le=100)]
_Exponent = Annotated[PlainNumber, Field(gt=0, le=1.5)]
_HOTTEST_WATER = ZERO_CELSIUS + 320
_KEYS_OF: dict[Medium, tuple[str, ...]] = {
    "air": ("humidity", "dew_point"),
    "flue_gas": ("fuel", "fuel_flow", "oxygen"),
}


class _Stream(Inputs):
    supply: _Temperature
    flow: Annotated[Amount, amount_of("mass_flow", "volume_flow")] | None = None
    """A volume is at the supply temperature."""
    duty: Power | None = None
    """From `supply` to `target`, in place of the flow."""
    running: TimeInYear | None = None
    """In a year, in place of the study's."""
    exchanger: Construction | None = None
    """Unless given, tubular for a gas and plate for the rest."""
    film: Annotated[float, of("coefficient"), POSITIVE] | None = None
    """Its own heat-transfer coefficient, in place of the medium's usual one."""


class Source(_Stream):
    """A stream that is cooled to waste."""

    medium: Medium | None = None
    """Unless given, air if it has a humidity, flue gas if it has a fuel flow, and else water."""
    target: _Temperature | None = None
    """The coldest that it may get. Unless given, the ambient."""
    humidity: Fraction | None = None
    """Relative."""
    dew_point: _Temperature | None = None
    fuel: FuelName | None = None
    fuel_flow: FuelFlow | None = None
    oxygen: Annotated[Fraction, Field(le=0.18)] | None = None

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @property
    def carrier(self) -> Medium:
        return self.medium or next((medium for medium, keys in _KEYS_OF.items() if self._given(keys)), "water")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for medium, keys in _KEYS_OF.items():
            if medium != self.carrier and (given := self._given(keys)):
                raise Mistake(f"This is a key of {medium}, and the medium is {self.carrier}.", given[0])
        if len(self._given(_KEYS_OF["air"])) > 1:
            raise Mistake("Give 'humidity' or 'dew_point', not both.", "dew_point")
        amount = "fuel_flow" if self.carrier == "flue_gas" else "flow"
        if self._given(("flow", "fuel_flow", "duty")) not in ([amount], ["duty"]):
            raise InputError(f"Give either '{amount}' or 'duty'.")
        if self.duty and self.target is None:
            raise InputError("With a 'duty', give the 'target' down to which the stream gives it.")
        if self.target and (self.target > self.supply or (self.target == self.supply and self.carrier != "steam")):
            raise Mistake("A source cools, so its target must be below its supply. Only steam may keep it.", "target")
        if self.target and self.target <= ZERO_CELSIUS and not (self.duty and self.carrier == "water"):
            raise Mistake("It would freeze. Give a target above 0 °C.", "target")
        if self.carrier in ("water", "steam") and self.supply > _HOTTEST_WATER:
            raise Mistake("Water and steam are known up to 320 °C. If this is a gas, give its 'medium'.", "supply")
        if self.carrier == "steam" and self.flow and self.flow[1] != "mass_flow":
            raise Mistake("Give a flow of steam as a mass, such as 500 kg/h.", "flow")
        if self.dew_point and self.dew_point > self.supply:
            raise Mistake("The dew point cannot be above the air's temperature.", "dew_point")
        return self


class Demand(_Stream):
    """A stream that is heated today with heat that is paid for."""

    medium: Literal["water", "air"] = "water"
    target: _Temperature
    heat_price: EnergyPrice | None = None
    """In place of the study's."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if (self.flow is None) == (self.duty is None):
            raise InputError("Give either 'flow' or 'duty'.")
        if self.target < self.supply:
            raise Mistake("A demand warms, so its target must not be below its supply.", "target")
        if self.target == self.supply and not self.duty:
            raise InputError("A demand at one temperature needs its 'duty'.")
        return self


class ExchangerCost(Inputs):
    """Installed: fixed + per_area × (the area in m²) ^ exponent."""

    fixed: Money = 0.0
    per_area: Money
    exponent: _Exponent = 1.0


class HeatPumpCost(Inputs):
    """Installed, with a plate evaporator and condenser: fixed + per_kw × (the heat delivered in kW) ^ exponent."""

    fixed: Money = 0.0
    per_kw: Money
    exponent: _Exponent = 1.0


class Plate(Inputs):
    approach: _Approach = 3.0
    """The least temperature difference. 3 K unless given."""
    cost: ExchangerCost | None = None


class Tubular(Inputs):
    approach: _Approach = 8.0
    """The least temperature difference. 8 K unless given."""
    cost: ExchangerCost | None = None


class HeatPump(Inputs):
    refrigerant: str | None = None
    """Unless given, the better of ammonia and R1233zd."""
    efficiency: Annotated[Fraction, Field(ge=0.2)] | None = None
    """Isentropic, of the compressor with its motor. About 70 % unless given."""
    cost: HeatPumpCost | None = None

    @property
    def refrigerants(self) -> tuple[str, ...]:
        return (self.refrigerant,) if self.refrigerant else ("ammonia", "R1233zd")

    @field_validator("refrigerant")
    @classmethod
    def _known(cls, name: str | None) -> str | None:
        spelt = {each.lower(): each for each in REFRIGERANTS}
        if name is not None and name.lower() not in spelt:
            raise InputError(f"This should be one of {', '.join(REFRIGERANTS)}.{did_you_mean(name, REFRIGERANTS)}")
        return name and spelt[name.lower()]


class LowGradeInputs(TimedInputs):
    assets: dict[str, Use] = Field(default_factory=dict, max_length=MOST_STREAMS)
    """What each is. With no assets, sources or demands, all of the plant's count."""
    sources: dict[str, Source] = Field(default_factory=dict, max_length=MOST_STREAMS)
    demands: dict[str, Demand] = Field(default_factory=dict, max_length=MOST_STREAMS)
    ambient: Annotated[Temperature, Field(ge=ZERO_CELSIUS - 40, le=ZERO_CELSIUS + 50)] = ZERO_CELSIUS + 10
    """At which heat has no exergy. 10 °C unless given."""
    running: TimeInYear | None = None
    """In a year, for each stream that has neither its own nor a year of readings."""
    heat_price: EnergyPrice | None = None
    """In place of the plant's."""
    electricity_price: EnergyPrice | None = None
    """In place of the plant's."""
    plate: Plate = Plate()
    tubular: Tubular = Tubular()
    heat_pump: HeatPump = HeatPump()
    cost_accuracy: Fraction = 0.3
    """By which the costs may be too low, nine times in ten. 30 % unless given."""
    repairs: Fraction = 0.02
    """A share of the cost, each year. 2 % unless given."""
    longest_payback: Annotated[Duration, Field(ge=YEAR / 12, le=100 * YEAR)] = 10 * YEAR
    """Nothing is built, or made larger, that pays more slowly. 10 years unless given."""

    def exchanger(self, construction: Construction) -> Plate | Tubular:
        return self.plate if construction == "plate" else self.tubular
