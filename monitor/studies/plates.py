"""Corrugations compared: duty at equal pumping power, and the wall shear that keeps them clean."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from monitor.display import number
from monitor.equipment.fluid import Fluid
from monitor.equipment.surface.geometry import Plates
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.channels import Channel
from monitor.physics.corrugation import RANGES, Corrugation
from monitor.physics.properties import Liquid
from monitor.plant_schema.fields import Angle, Length, PlainNumber, of
from monitor.results.estimates import Estimate
from monitor.studies.inputs import Inputs, LiquidTemperature, NamedFluid
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Cell, Curves, Mark, Row, StudyResult, curve, figure, table
from monitor.studies.surface import Unit
from monitor.units import ZERO_CELSIUS

_MOST_PLATES = 6  # As many curves as a plot can tell apart.
_USUAL_ANGLES = (30, 45, 60)
_USUAL_TEMPERATURE = ZERO_CELSIUS + 60
_ACCURACY = 0.15  # Of the correlations.
_COLUMNS = {
    "plate": ("Plate", "text"),
    "duty_ratio": ("Duty ratio", "fraction"),
    "film_ratio": ("Film ratio", "fraction"),
    "unit_duty": ("Duty of the unit", "power"),
    "velocity": ("Velocity", "velocity"),
    "reynolds": ("Reynolds number", "number"),
    "film": ("Film coefficient", "coefficient"),
    "wall_shear": ("Wall shear", "shear_stress"),
    "gradient": ("Pressure gradient", "pressure_per_length"),
}


class Plate(Inputs):
    angle: Annotated[Angle, Field(ge=math.radians(5), le=math.radians(85))]
    """Of the corrugations, from the direction of flow."""
    height: Annotated[Length, Field(ge=5e-4, le=0.05)]
    pitch: Annotated[Length, Field(ge=2e-3, le=0.2)]
    enlargement: Annotated[PlainNumber, Field(ge=1, le=3)] = Plates.model_fields["enlargement"].default

    @property
    def corrugation(self) -> Corrugation:
        return Corrugation(math.degrees(self.angle), 2 * self.height / self.pitch, self.enlargement)


class PlatesInputs(Inputs):
    asset: str | None = None
    """A unit with `geometry.plates`. Its plates are the reference, and its cold side gives the flow."""
    plates: dict[str, Plate] = Field(default_factory=dict, max_length=_MOST_PLATES - 1)
    """By name. With no asset the first is the reference. With none, the asset's own at 30°, 45° and 60°."""
    velocity: Annotated[float, of("velocity"), Field(ge=0.005, le=10)] | None = None
    """Between the reference plates."""
    temperature: LiquidTemperature | None = None
    fluid: NamedFluid | None = None


def plates(inputs: PlatesInputs, plant_data: PlantData) -> StudyResult:
    unit = Unit.named(inputs.asset, plant_data) if inputs.asset or not inputs.plates else None
    liquid = inputs.fluid.liquid if inputs.fluid else (unit.surface.cold or unit.surface.hot) if unit else None
    liquid = liquid or Fluid().liquid
    temperature = inputs.temperature or (float(unit.point.bulk("cold")) if unit else _USUAL_TEMPERATURE)
    channels = {name: _channel(name, plate, liquid, temperature) for name, plate in inputs.plates.items()}
    velocity = inputs.velocity
    if unit:
        own, own_velocity = _own_channel(unit, liquid, temperature)
        channels = {f"{unit.name}'s own": own} | (channels or _other_angles(own))
        velocity = velocity or own_velocity
    if len(channels) < 2:
        raise InputError("Give at least two 'plates' to compare, or an 'asset' that has geometry.plates.")
    if velocity is None:
        raise InputError("Give the 'velocity' between the first plates, such as 0.4 m/s, or an 'asset'.")
    reference = next(iter(channels.values()))
    power = reference.pumping_power(velocity)
    matched = {name: float(channel.velocity_for(power)) for name, channel in channels.items()}
    ratios = {name: float(channel.duty_against(reference, velocity)) for name, channel in channels.items()}
    at_equal_power: list[Row] = [
        {
            **_row(name, channel, matched[name]),
            "film": None,
            "film_ratio": channel.film(matched[name]) / reference.film(velocity),
            "duty_ratio": ratios[name],
            "unit_duty": _unit_duty(unit, ratios[name]) if unit else None,
        }
        for name, channel in channels.items()
    ]
    swapped = [_row(name, channel, velocity) for name, channel in channels.items()]
    return StudyResult(
        title=f"Plates for {unit.name}" if unit else "Plates",
        basis=unit.basis if unit else "inputs",
        start=unit.origin if unit else "From the inputs alone.",
        answer=_answer(channels, ratios, matched),
        figures=[
            figure("velocity", "Velocity between the reference plates", "velocity", velocity),
            figure("temperature", "Temperature", "temperature", temperature),
            figure("pumping_power", "Pumping power for the area", "power_density", power),
        ],
        tables=[
            table("equal_power", "At equal pumping power and area", _COLUMNS, at_equal_power),
            table("equal_velocity", "At equal velocity", _COLUMNS, swapped),
        ],
        plots=list(_plots(channels, velocity)),
        notes=[*(unit.warnings if unit else ()), *_notes(channels, matched)],
    )


def _channel(name: str, plate: Plate, liquid: Liquid, temperature: float) -> Channel:
    if plate.height > plate.pitch:
        raise InputError(f"plates > {name}: The height is more than the pitch. Are they the wrong way round?")
    return Channel(plate.corrugation, plate.height, liquid, temperature)


def _own_channel(unit: Unit, liquid: Liquid, temperature: float) -> tuple[Channel, float]:
    """The unit's cold channel, and the velocity in it."""
    pack = unit.surface.geometry
    if not isinstance(pack, Plates):
        raise InputError(
            f"{unit.name} has no geometry.plates in the plant file. Add it, or give 'plates' and a 'velocity' instead."
        )
    channel = Channel(pack.corrugation, pack.height, liquid, temperature)
    reynolds = pack.reynolds(liquid, unit.point.cold_flow, np.asarray(temperature), unit.surface.passes["cold"])
    return channel, float(reynolds / channel.reynolds(1.0))


def _other_angles(own: Channel) -> dict[str, Channel]:
    angles = (angle for angle in _USUAL_ANGLES if not math.isclose(angle, own.corrugation.angle))
    return {f"{angle}°": replace(own, corrugation=replace(own.corrugation, angle=angle)) for angle in angles}


def _unit_duty(unit: Unit, ratio: float) -> float:
    """With each liquid's film so many times better, and the wall, the deposit and the inlets as they are."""
    hot, cold, _ = unit.calibrated.model.parts(unit.point)
    films = cold if unit.surface.hot is None else hot + cold
    return float(unit.calibrated.rate(unit.fouling + films * (1 / ratio - 1), vars(unit.point)).duty)


def _row(name: str, channel: Channel, velocity: float) -> dict[str, Values | Cell | None]:
    def correlated(value: Array) -> Estimate:
        return Estimate(value=float(value), low=float(value) * (1 - _ACCURACY), high=float(value) * (1 + _ACCURACY))

    return {
        "plate": name,
        "velocity": velocity,
        "reynolds": channel.reynolds(velocity),
        "film": correlated(channel.film(velocity)),
        "wall_shear": correlated(channel.wall_shear(velocity)),
        "gradient": correlated(channel.gradient(velocity)),
    }


def _answer(channels: dict[str, Channel], ratios: dict[str, float], velocities: dict[str, float]) -> list[str]:
    reference = next(iter(channels))
    shears = {name: float(channel.wall_shear(velocities[name])) for name, channel in channels.items()}

    def best(values: dict[str, float], most: str) -> str:
        name = max(values, key=values.__getitem__)
        gain = number(100 * (values[name] / values[reference] - 1), 0)
        return f"At equal pumping power, {name} gives {most}" + f": {gain} % more than {reference}" * (
            name != reference
        )

    return [f"{best(ratios, 'the most duty')}.", f"{best(shears, 'the most wall shear, which slows fouling')}."]


def _plots(channels: dict[str, Channel], velocity: float) -> Iterator[Curves]:
    name, reference = next(iter(channels.items()))
    velocities = velocity * np.linspace(0.4, 2.0, 33)
    power = reference.pumping_power(velocities)
    duties = {key: each.duty_against(reference, velocities) for key, each in channels.items()}
    shears = {key: each.wall_shear(each.velocity_for(power)) for key, each in channels.items()}
    for title, axis, values in (
        ("Duty", Axis(label="Duty ratio", quantity="fraction"), duties),
        ("Wall shear", Axis(label="Wall shear", quantity="shear_stress"), shears),
    ):
        yield Curves(
            title=f"{title} at equal pumping power",
            x=Axis(label=f"Velocity in the reference, {name}", quantity="velocity"),
            y=axis,
            curves=[curve(key, velocities, each) for key, each in values.items()],
            marks=[Mark(label="As in the table", axis="x", value=velocity)],
        )


def _notes(channels: dict[str, Channel], velocities: dict[str, float]) -> Iterator[str]:
    for name, channel in channels.items():
        values = vars(channel.corrugation) | {"reynolds": float(channel.reynolds(velocities[name]))}
        for key, (low, high) in RANGES.items():
            if not low <= round(values[key], 6) <= high:
                what = "Reynolds number" if key == "reynolds" else key
                yield f"{name}: its {what} of {number(values[key])} is outside the correlations, {low:g} to {high:g}."
    yield (
        "The duty ratio is the published criterion, which assumes a smooth tube's exponents. The film ratio solves the "
        "correlations themselves. Both are for one temperature difference, so a whole unit gains less."
    )
    yield (
        f"The correlations hold to about {100 * _ACCURACY:g} %, which is the band. How much of that cancels in a ratio "
        "is not known. Ports and distribution zones add to the pressure drop."
    )
