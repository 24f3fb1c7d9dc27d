"""A liquid as the plant file names it."""

import re
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from monitor import units
from monitor.errors import InputError
from monitor.physics import properties
from monitor.physics.properties import Liquid
from monitor.plant_schema.fields import Conductivity, Density, HeatCapacity, Section, Temperature, Viscosity

_GLYCOL = re.compile(r"(propylene|ethylene)[ _-]?glycol,?\s*(.+%)", re.I)
_STRONGEST_GLYCOL = 0.6


class PropertyRow(Section):
    temperature: Temperature = units.ZERO_CELSIUS + 50
    density: Density
    heat_capacity: HeatCapacity
    viscosity: Viscosity
    conductivity: Conductivity


class Fluid(Section):
    """`water`, `propylene glycol 30 %`, one set of properties, or a list of them at several temperatures."""

    glycol: tuple[Literal["propylene", "ethylene"], Annotated[float, Field(gt=0, le=_STRONGEST_GLYCOL)]] | None = None
    table: tuple[PropertyRow, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _as_written(cls, written: object) -> object:
        if isinstance(written, list):
            return {"table": written}
        if isinstance(written, dict):
            return written if written.keys() <= cls.model_fields.keys() else {"table": [written]}
        if str(written).strip().lower() == "water":
            return {}
        match = _GLYCOL.fullmatch(str(written).strip())
        share = units.parse(match[2], "fraction") if match else 0.0
        if not match or not 0 < share <= _STRONGEST_GLYCOL:
            raise InputError(
                f"'{written}' is not a known fluid. Give water, 'propylene glycol 30 %' or 'ethylene glycol 30 %' "
                "(up to 60 %), or its density, heat_capacity, viscosity and conductivity."
            )
        return {"glycol": (match[1].lower(), share)}

    @model_validator(mode="after")
    def _one_row_a_temperature(self) -> Self:
        if len({row.temperature for row in self.table}) < len(self.table):
            raise InputError("Each row of properties needs a temperature of its own.")
        return self

    @property
    def liquid(self) -> Liquid:
        if self.table:
            rows = sorted((r.temperature, r.density, r.heat_capacity, r.viscosity, r.conductivity) for r in self.table)
            return Liquid(np.array(rows).T)
        return properties.glycol(*self.glycol) if self.glycol else properties.water()
