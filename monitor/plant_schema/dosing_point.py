"""An entry of the plant file's `dosing` section: where surfactant goes in, and which assets it reaches."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.errors import InputError, did_you_mean
from monitor.plant_schema.fields import (
    NOT_NEGATIVE,
    Concentration,
    Dated,
    Density,
    Moment,
    Section,
    VolumeFlow,
    price_of,
)
from monitor.plant_schema.instruments import Role

DOSING_ROLES = {
    "dose": Role("surfactant dose", ("density",), may_rest=True),
    "dosing_flow": Role("dosing pump's flow", ("volume_flow", "mass_flow"), may_rest=True),
    "make_up_flow": Role("make-up water flow", ("volume_flow", "mass_flow"), may_rest=True),
}
_MOST_COMPARED = 6  # The time grows with the cube of their number, and a further unit adds little.


class DosedPeriod(Section):
    start: Moment = Field(alias="from")
    end: Moment | None = Field(default=None, alias="to")
    dose: Concentration

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise InputError("The period ends before it starts.")
        return self


class DosingPoint(Section):
    assets: Annotated[tuple[str, ...], Field(min_length=1)]
    controls: tuple[str, ...] = ()
    """Undosed assets on the same water."""
    sensors: dict[str, str] = Field(default_factory=dict)
    """The tag that plays each of `DOSING_ROLES`. Every asset served reads them as its own."""
    strength: Density | None = None
    """Surfactant in the solution that the pump delivers."""
    make_up: VolumeFlow | None = None
    """The mean flow of the water that is dosed, where no meter gives it."""
    periods: tuple[DosedPeriod, ...] = ()
    price: Dated[Annotated[float, price_of("mass"), NOT_NEGATIVE]] | None = None
    """Of the surfactant itself, not of its solution."""
    highest_dose: Density | None = None
    """The supplier's limit."""

    @property
    def compared(self) -> tuple[str, ...]:
        """The units whose records give one verdict for the point; none if it has only one."""
        controls = self.controls[: max(_MOST_COMPARED // 2, _MOST_COMPARED - len(self.assets))]
        units = tuple(dict.fromkeys(self.assets[: _MOST_COMPARED - len(controls)] + controls))
        return units if len(units) > 1 else ()

    @model_validator(mode="after")
    def _gives_a_dose(self) -> Self:
        for role in self.sensors.keys() - DOSING_ROLES.keys():
            hint = did_you_mean(role, DOSING_ROLES) or f" Use {', '.join(DOSING_ROLES)}."
            raise InputError(f"'{role}' is not a role of a dosing point.{hint}")
        if "dosing_flow" in self.sensors:
            if self.strength is None:
                raise InputError("A dosing pump's flow needs the 'strength' of its solution, such as 50 g/L.")
            if self.make_up is None and "make_up_flow" not in self.sensors:
                raise InputError("A dosing pump's flow needs a 'make_up_flow' sensor, or 'make_up', such as 2 m3/h.")
        return self
