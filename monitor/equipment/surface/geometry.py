"""The `geometry` section of an asset, and the clean resistances that follow from it."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveInt, model_validator

from monitor.errors import InputError
from monitor.physics import Array, films
from monitor.physics.corrugation import RANGES, Corrugation
from monitor.physics.properties import Liquid
from monitor.plant_schema.fields import Angle, Conductivity, Length, PlainNumber, Section

Side = Literal["hot", "cold"]
SIDES: tuple[Side, Side] = "hot", "cold"


class Plates(Section):
    """A pack of plates, in a frame or in a shell."""

    count: Annotated[int, Field(ge=3)]
    length: Length
    width: Length
    angle: Annotated[Angle, Field(lt=math.pi / 2)]
    """Of the corrugations, from the direction of flow."""
    height: Length
    pitch: Length
    enlargement: Annotated[PlainNumber, Field(ge=1)] = 1.17
    thickness: Length = 0.5e-3
    conductivity: Conductivity = 16.0

    @property
    def area(self) -> float:
        """The two end plates have fluid on one face only."""
        return (self.count - 2) * self.length * self.width * self.enlargement

    @property
    def wall(self) -> float:
        return self.thickness / self.conductivity

    @property
    def corrugation(self) -> Corrugation:
        return Corrugation(math.degrees(self.angle), 2 * self.height / self.pitch, self.enlargement)

    def reynolds(self, liquid: Liquid, flow: Array, temperature: Array, passes: int) -> Array:
        channels = (self.count - 1) / 2 / passes
        return np.asarray(2 * flow / (channels * self.width * liquid.viscosity(temperature)))

    def film(self, reynolds: Array, liquid: Liquid, temperature: Array) -> Array:
        nusselt = self.corrugation.nusselt(reynolds, liquid.prandtl(temperature))
        return np.asarray(2 * self.height / (nusselt * liquid.conductivity(temperature)))

    def condensing_film(self, duty: Array, temperature: Array) -> Array:
        return 1 / films.condensing_coefficient(duty, temperature, self.area / self.length, horizontal=False)

    def warnings(self) -> list[str]:
        shape = vars(self.corrugation)
        return [
            f"The corrugation's {name} of {shape[name]:.3g} is outside the correlation's range, {low:g} to {high:g}."
            for name, (low, high) in RANGES.items()
            if name in shape and not low - 1e-9 <= shape[name] <= high + 1e-9
        ]


class Tubes(Section):
    """A bundle of tubes in a baffled shell. Resistances are on the tubes' outside area."""

    count: PositiveInt
    length: Length
    outside_diameter: Length
    thickness: Length
    conductivity: Conductivity = 16.0
    shell_diameter: Length | None = None
    baffle_spacing: Length | None = None
    pitch: Length | None = None
    layout: Literal["triangular", "square"] = "triangular"
    vertical: bool = False

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.bore <= 0:
            raise InputError("The tubes' wall is thicker than half their outside diameter.")
        if self.pitch is not None and self.pitch <= self.outside_diameter:
            raise InputError("The tubes' pitch must be more than their outside diameter.")
        return self

    @property
    def bore(self) -> float:
        return self.outside_diameter - 2 * self.thickness

    @property
    def area(self) -> float:
        return self.count * math.pi * self.outside_diameter * self.length

    @property
    def wall(self) -> float:
        return self.outside_diameter * math.log(self.outside_diameter / self.bore) / (2 * self.conductivity)

    def tube_reynolds(self, liquid: Liquid, flow: Array, temperature: Array, passes: int) -> Array:
        return np.asarray(4 * flow * passes / (self.count * math.pi * self.bore * liquid.viscosity(temperature)))

    def tube_film(self, reynolds: Array, liquid: Liquid, temperature: Array) -> Array:
        nusselt = films.tube_nusselt(reynolds, liquid.prandtl(temperature))
        return np.asarray(self.outside_diameter / (nusselt * liquid.conductivity(temperature)))

    @property
    def _pitch(self) -> float:
        return self.pitch or 1.25 * self.outside_diameter

    @property
    def _shell_bore(self) -> float:
        """Kern's equivalent diameter: four times the free area around a tube, over its perimeter."""
        cell = self._pitch**2 * (math.sqrt(3) / 2 if self.layout == "triangular" else 1.0)
        return 4 * cell / (math.pi * self.outside_diameter) - self.outside_diameter

    def shell_reynolds(self, liquid: Liquid, flow: Array, temperature: Array) -> Array:
        assert self.shell_diameter and self.baffle_spacing, "an exchanger's section demands both"
        opening = self.shell_diameter * self.baffle_spacing * (1 - self.outside_diameter / self._pitch)
        return np.asarray(flow / opening * self._shell_bore / liquid.viscosity(temperature))

    def shell_film(self, reynolds: Array, liquid: Liquid, temperature: Array) -> Array:
        nusselt = films.shell_nusselt(reynolds, liquid.prandtl(temperature))
        return np.asarray(self._shell_bore / (nusselt * liquid.conductivity(temperature)))

    def condensing_film(self, duty: Array, temperature: Array) -> Array:
        # In a horizontal bundle the upper tubes drain onto the lower ones, which Kern allows for by count^(2/3).
        width = self.area / self.length if self.vertical else self.length * self.count ** (2 / 3)
        return 1 / films.condensing_coefficient(duty, temperature, width, horizontal=not self.vertical)


class Geometry(Section):
    plates: Plates | None = None
    tubes: Tubes | None = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.plates is None) == (self.tubes is None):
            raise InputError("Give either 'plates' or 'tubes'.")
        return self

    @property
    def pack(self) -> Plates | Tubes:
        pack = self.plates or self.tubes
        assert pack is not None
        return pack
