"""A wet cooling tower with a fan: its Merkel number against its fill's."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from monitor.analysis.causes import Cause, Contradiction, Words
from monitor.analysis.context import Context, Quantities, Readings
from monitor.analysis.indicators import Indicator, State, charts_of
from monitor.analysis.kind import Residual
from monitor.analysis.screen.samples import Screen
from monitor.analysis.statistics.robust import median
from monitor.equipment.asset import Asset, impossible
from monitor.equipment.redundancy import first_known
from monitor.errors import InputError
from monitor.physics import Array, cooling_towers
from monitor.physics.cooling_towers import demand_slope, merkel_number
from monitor.physics.properties import water
from monitor.plant_schema.fields import (
    POSITIVE,
    Length,
    MassFlow,
    Mistake,
    PlainNumber,
    Section,
    Speed,
    Temperature,
    WaterFlow,
)
from monitor.plant_schema.instruments import Role, flow_meter, thermometer
from monitor.results.losses import Loss
from monitor.units import ATMOSPHERE, ZERO_CELSIUS

_USUAL_WATER_TO_AIR = 1.2
_USUAL_EXPONENT = 0.6
_LEAST_RANGE, _LEAST_FAN = 1.5, 0.25  # K, and a share of the fan's speed below which wind and draught move the air.
_LEAST_LOSS = 0.15  # Of the Merkel number: about a tenth of the capability, or a kelvin of approach.
_FROST = ZERO_CELSIUS + 2  # Below this wet bulb, operators bypass the fill to keep it free of ice.
# K between a wet bulb and what the air's temperature and humidity give. The two seldom hang in the same air.
_PSYCHROMETER_ERROR, _LEAST_WET_BULB_GAP = 0.5, 1.5
_LEAST_FAN_GAP = 0.2  # Of the fan's power at one speed. Wind and the density of the air move it by less.


class TowerDesign(Section):
    water_flow: WaterFlow
    water_in: Temperature
    water_out: Temperature
    wet_bulb: Temperature

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if not ZERO_CELSIUS < self.wet_bulb < self.water_out < self.water_in < ZERO_CELSIUS + 90:
            raise InputError("The water must cool, from under 90 °C, and stay above a wet bulb that is above 0 °C.")
        return self


class Fill(Section):
    """The fill's Merkel number is coefficient × height × (air / water)^exponent."""

    coefficient: Annotated[PlainNumber, POSITIVE]
    """For each metre of height."""
    exponent: Annotated[PlainNumber, Field(gt=0, lt=1.5)]
    height: Length


class CoolingTower(Asset):
    roles: ClassVar = {
        "water_in": thermometer("warm water temperature", 0, 90),
        "water_out": thermometer("cooled water temperature", 0, 90),
        "water_flow": flow_meter("water flow"),
        "wet_bulb": thermometer("wet-bulb temperature", -50, 45),
        "air_temperature": thermometer("air temperature", -50, 60),
        "humidity": Role("relative humidity", ("fraction",), 0.0, 1.05, may_rest=True),
        "fan_speed": Role("fan speed", ("fraction", "frequency"), may_rest=True),
        "fan_power": Role("fan power", ("power",), may_rest=True),
    }
    indicators: ClassVar = (
        Indicator(
            "performance", "Capability", "fraction", "both water temperatures, and a wet bulb clear of frost", "alone"
        ),
        Indicator("merkel", "Merkel number", "number", chart="with_expected"),
        Indicator(
            "approach",
            "Approach to the wet bulb",
            "temperature_difference",
            "water_out, and wet_bulb or air_temperature and humidity",
            "with_expected",
        ),
        Indicator("range", "Cooling range", "temperature_difference"),
        Indicator("duty", "Heat rejected", "power", "both water temperatures and water_flow", "alone"),
        Indicator("lost_power", "Fan power that a sound tower would save", "power", "fan_power"),
    )
    charts: ClassVar = charts_of(indicators)

    design: TowerDesign | None = None
    fill: Fill | None = None
    air_flow: MassFlow | None = None
    """With the fan at its rated speed."""
    rated_speed: Speed | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fill and not (self.air_flow and (self.design or "water_flow" in self.sensors)):
            raise Mistake(
                "The fill's Merkel number needs air_flow, and the water flow from a sensor or design.", "fill"
            )
        if self.design and np.isinf(self.rated(self.design, ATMOSPHERE)[1]):
            raise Mistake("The air could not carry the design's heat. Check its temperatures and air_flow.", "design")
        return self

    def rated(self, design: TowerDesign, pressure: float) -> tuple[float, float]:
        """Water over air, and the Merkel number."""
        ratio = design.water_flow / self.air_flow if self.air_flow else _USUAL_WATER_TO_AIR
        return ratio, float(merkel_number(design.water_in, design.water_out, design.wet_bulb, ratio, pressure))

    def notes(self, context: Context) -> Iterator[str]:
        fan = context.instruments.get("fan_speed")
        if fan is None:
            yield "With no fan_speed, the fan is taken to run at full speed. A slower one would look like a fault."
        elif fan.unit.quantity == "frequency" and not self.rated_speed:
            yield "The air flow is unknown, because the fan's speed has no rated_speed to refer to."
        if "water_flow" not in context.instruments:
            yield "With no flow meter, the water flow is taken to be constant."

    def _wet_bulb(self, readings: Readings) -> Array:
        return first_known(readings["wet_bulb"], self._by_humidity(readings))

    def _by_humidity(self, readings: Readings) -> Array:
        if "humidity" not in readings:
            return readings["humidity"]
        humidity, pressure = np.minimum(readings["humidity"], 1), readings.context.site.atmospheric_pressure
        return cooling_towers.wet_bulb(readings["air_temperature"], humidity, pressure)

    def screen(self, readings: Readings) -> Screen:
        fan, flow = readings.speed("fan_speed", self.rated_speed), readings["water_flow"]
        stopped = (readings["water_in"] - readings["water_out"] < _LEAST_RANGE) | (flow <= 0) | (fan < _LEAST_FAN)
        stopped |= readings["fan_power"] <= 0
        too_cold = readings["water_out"] < np.fmin(readings["wet_bulb"], self._by_humidity(readings)) - 0.5
        return Screen(["water_in", "water_out"], ~stopped, too_cold).while_steady(flow, fan)

    def contradictions(self, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
        summary = "The water leaves colder than the wet bulb, which no tower can do."
        yield impossible(hours, summary, "water_out", "wet_bulb", "air_temperature", "humidity")

    def measure(self, readings: Readings) -> dict[str, Array]:
        hot, cold, wet_bulb = readings["water_in"], readings["water_out"], self._wet_bulb(readings)
        flow = readings.mass_flow("water_flow", water(), hot, cold)
        if "water_flow" not in readings and self.design:
            flow = np.full_like(hot, self.design.water_flow)
        rated_flow = self.design.water_flow if self.design else readings.context.usual.get("flow", median(flow))
        ratio = flow / self.air_flow if self.air_flow else _USUAL_WATER_TO_AIR * flow / rated_flow
        if "water_flow" not in readings and not self.design:
            ratio = np.full_like(hot, _USUAL_WATER_TO_AIR)
        fan = readings.speed("fan_speed", self.rated_speed)
        ratio = ratio / fan
        pressure = readings.context.site.atmospheric_pressure
        merkel = merkel_number(hot, cold, wet_bulb, ratio, pressure)
        merkel = np.where((wet_bulb > _FROST) & np.isfinite(merkel), merkel, np.nan)
        return {
            "load": hot - cold,
            "flow": flow,
            "range": hot - cold,
            "approach": cold - wet_bulb,
            "wet_bulb": wet_bulb,
            "water_to_air": ratio,
            "merkel": merkel,
            "duty": flow * (water().enthalpy(hot) - water().enthalpy(cold)),
            "fan_power": readings["fan_power"],
            "fan": fan if "fan_speed" in readings else np.nan * fan,
            "wet_bulb_gap": np.where(wet_bulb > _FROST, readings["wet_bulb"] - self._by_humidity(readings), np.nan),
        }

    @property
    def exponent(self) -> float:
        return self.fill.exponent if self.fill else _USUAL_EXPONENT

    def residuals(self, measured: Quantities, context: Context) -> dict[str, Residual]:
        rated_ratio, rated = 1.0, self.fill.coefficient * self.fill.height if self.fill else 1.0
        rated_slope, pressure = -self.exponent, context.site.atmospheric_pressure
        if design := self.design:
            rated_ratio, rated = self.rated(design, pressure)
            rated_slope = float(demand_slope(design.water_in, design.water_out, design.wet_bulb, rated_ratio, pressure))
        load = np.log(measured["water_to_air"] / rated_ratio)
        sound = rated * np.exp(-self.exponent * load)
        level = 0.07 if self.design else 0.12 if self.fill else None
        # The model's errors are sized at a sound tower's temperatures. At the measured ones, they would hide a fault.
        usual = context.usual["merkel"] * (measured["water_to_air"] / context.usual["water_to_air"]) ** -self.exponent
        merkel = sound if level else usual
        cooling, wet_bulb, ratio = measured["range"], measured["wet_bulb"], measured["water_to_air"]
        cold = cooling_towers.cold_water(merkel, cooling, wet_bulb, ratio, pressure)
        slope = demand_slope(cold + cooling, cold, wet_bulb, ratio, pressure)
        per_kelvin = np.log(merkel / merkel_number(cold + cooling, cold, wet_bulb - 1, ratio, pressure))
        form = [
            0.12 * load,  # The fill's exponent.
            (0.07 if self.air_flow else 0.2) * (slope - rated_slope),  # The air flow.
            0.3 * per_kelvin,  # Exhaust that is drawn back in wets the air that the fill sees.
            0.003 * (wet_bulb - ZERO_CELSIUS - 20),  # Merkel's theory errs differently in each season.
        ]
        label = "The Merkel number at like flows"
        found = {"merkel": Residual.shortfall(label, measured["merkel"], sound, _LEAST_LOSS, level, form)}
        label, gap = "The wet bulb, less that from the humidity,", measured["wet_bulb_gap"]
        found["wet_bulb"] = Residual(
            label, gap, 0.0, _LEAST_WET_BULB_GAP, _PSYCHROMETER_ERROR, type="balance", scale="kelvin", hours=12
        )
        # By the fan laws, power goes as the cube of the speed and as the air's density. The drive's losses do not.
        slower, warmer = np.log(measured["fan"] / context.usual["fan"]), np.log(wet_bulb / context.usual["wet_bulb"])
        form = [0.5 * slower, 0.3 * slower**2, 1.5 * warmer]
        power = measured["fan_power"] / measured["fan"] ** 3
        fan = Residual.imbalance("The fan's power at this speed", power, _LEAST_FAN_GAP, 0.0, form)
        return found | {"fan": replace(fan, level=None).lasting(12)}

    def effects(self, measured: Quantities, ratios: Quantities, context: Context) -> dict[str, Array]:
        cooling, wet_bulb, ratio = measured["range"], measured["wet_bulb"], measured["water_to_air"]
        cold, pressure = wet_bulb + measured["approach"], context.site.atmospheric_pressure
        needed = merkel_number(cold + cooling, cold, wet_bulb, ratio, pressure)
        sound = cooling_towers.cold_water(needed / ratios["merkel"], cooling, wet_bulb, ratio, pressure)
        slope = sum(demand_slope(each + cooling, each, wet_bulb, ratio, pressure) for each in (cold, sound)) / 2
        capability = cooling_towers.capability(ratios["merkel"], self.exponent, slope)
        return {
            "performance": capability,
            "expected_merkel": measured["merkel"] / ratios["merkel"],
            "expected_approach": np.where(np.isfinite(capability), sound - wet_bulb, np.nan),
            # A sound tower would need only this share of the air, and a fan's power goes as the cube of its flow.
            "lost_power": measured["fan_power"] * np.maximum(1 - capability**3, 0),
        }

    def loss(self, now: State) -> Loss | None:
        return now.electric_loss("lost_power")

    def causes(self, context: Context) -> list[Cause]:
        words = Words(
            summary="The tower can cool {loss} less water than a sound one could.",
            action="Look for blocked nozzles, scaled or fallen fill, an open bypass, and a slipping belt or a changed "
            "blade pitch on the fan.",
            check="look at the spray over the fill, and measure the fan's current",
            figures=("approach", "merkel", "lost_power"),
            prices={"lost_power": context.site.electricity_price},
        )
        fill = Cause.degradation("lost_capability", words, (0.1, 0.8), {"merkel": (1.0, 0.0)})
        # A slipping belt or flattened blades move less air, and take less power by its cube.
        moves = {"merkel": (1.0, 0.0), "fan": (-3 / self.exponent, 1.5)}
        fan = replace(fill, prior=0.2, sizes=(0.04, 0.4), moves=moves)
        return [fill, fan] if {"fan_speed", "fan_power"} <= context.instruments.keys() else [fill]
