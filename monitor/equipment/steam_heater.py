"""A heater in which steam condenses."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, Self

from pydantic import model_validator

from monitor.analysis.context import Context
from monitor.equipment.fluid import Fluid
from monitor.equipment.surface.unit import COLD_ROLES, SHARED_ROLES, ColdDesign, SurfaceUnit, design_point
from monitor.plant_schema.fields import Mistake, Temperature
from monitor.plant_schema.instruments import STEAM_ROLES, Role, thermometer


class HeaterDesign(ColdDesign):
    saturation_temperature: Temperature


class SteamHeater(SurfaceUnit):
    roles: ClassVar = {
        **STEAM_ROLES,
        "vent_temperature": thermometer("vent temperature"),
        "condensate_temperature": thermometer("condensate temperature"),
        "level": Role("condensate level", ("fraction", "length"), may_rest=True),
        "steam_flow": Role("steam flow", ("mass_flow",)),
        **COLD_ROLES,
        **SHARED_ROLES,
    }
    misfit: ClassVar = "a steam gauge that is before the control valve, or a heater that is flooded on purpose"

    design: HeaterDesign | None = None
    cold_fluid: Fluid = Fluid()
    steam_gauge: Literal["shell", "before_valve"] | None = None
    """Where the steam is measured. If it is not said, the readings decide."""

    @model_validator(mode="after")
    def _shell_is_measured(self) -> Self:
        if self.steam_gauge == "before_valve" and "condensate_temperature" not in self.sensors:
            raise Mistake(
                "With the gauge before the valve, the shell's state needs a condensate_temperature.", "steam_gauge"
            )
        return self

    def streams(self) -> dict[str, Any]:
        design, cold = self.design, self.cold_fluid.liquid
        steam = design.saturation_temperature if design else 0.0
        point = design and design_point(design, (steam, steam, None), (design.cold_in, design.cold_out, cold))
        return {
            "hot": None,
            "cold": cold,
            "design": point,
            "tubular": self._tubular(True),
            "throttled": self.steam_gauge == "before_valve",
        }

    def variants(self, context: Context) -> Iterator[tuple[Self, str]]:
        if (
            self.steam_gauge is None
            and "condensate_temperature" in context.instruments
            and not self.diagnosis.flooded_on_purpose
        ):
            note = (
                "The steam's gauge seems to be before the control valve: the condensate follows the load, and it "
                "does not. So the shell is taken to be at the condensate's temperature, and flooding cannot be seen. "
                "Say so with 'steam_gauge: before_valve', or deny it with 'steam_gauge: shell'."
            )
            yield self.model_copy(update={"steam_gauge": "before_valve"}), note

    def notes(self, context: Context) -> Iterator[str]:
        yield from super().notes(context)
        if self.diagnosis.flooded_on_purpose and {"condensate_temperature", "level"} & context.instruments.keys():
            yield "This heater is flooded on purpose, so fouling is told from the hours in which it was best drained."
        elif self.diagnosis.flooded_on_purpose:
            yield (
                "This heater is flooded on purpose and has no condensate thermometer or level, so its fouling figures "
                "may include the flooded surface, and sudden losses are not reported."
            )
