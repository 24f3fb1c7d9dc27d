"""A kettle or other reboiler, in which a liquid heats one that boils."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

from monitor.analysis.context import Context
from monitor.equipment.fluid import Fluid
from monitor.equipment.surface.unit import HOT_ROLES, SHARED_ROLES, HotDesign, SurfaceUnit, design_point
from monitor.plant_schema.fields import Mistake, Temperature
from monitor.plant_schema.instruments import STEAM_ROLES


class ReboilerDesign(HotDesign):
    saturation_temperature: Temperature


class Reboiler(SurfaceUnit):
    roles: ClassVar = {
        **HOT_ROLES,
        **STEAM_ROLES,
        "saturation_temperature": replace(
            STEAM_ROLES["saturation_temperature"], label="boiling temperature", low=170.0, high=750.0
        ),
        **SHARED_ROLES,
    }
    charts: ClassVar = tuple(chart for chart in SurfaceUnit.charts if chart.measured != "cold_dp")

    design: ReboilerDesign | None = None
    hot_fluid: Fluid = Fluid()

    def streams(self) -> dict[str, Any]:
        if self.geometry:
            raise Mistake(
                "No boiling film is worked out from a geometry. Give the 'area' and the 'design'.", "geometry"
            )
        design, hot = self.design, self.hot_fluid.liquid
        boiling = design.saturation_temperature if design else 0.0
        point = design and design_point(design, (design.hot_in, design.hot_out, hot), (boiling, boiling, None))
        return {"hot": hot, "cold": None, "design": point, "tubular": self._tubular(True), "tube_side": "hot"}

    def notes(self, context: Context) -> Iterator[str]:
        yield from super().notes(context)
        if "steam_pressure" in context.instruments:
            yield "The boiling temperature is taken from the pressure, as for water."
