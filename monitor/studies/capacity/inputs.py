"""The inputs of the capacity study."""

from typing import Self

from pydantic import Field, model_validator

from monitor.plant_schema.fields import Fraction, Mistake, Power
from monitor.studies.fields import Day, Names
from monitor.studies.inputs import MOST_ROWS, Inputs


class CapacityInputs(Inputs):
    date: Day | None = None
    """The day on which the plant must carry its load. Unless given, the next 15 January."""
    assets: Names = Field(default=(), max_length=MOST_ROWS)
    """Unless given, every exchanger and steam heater that has a design."""
    required_duty: Power | None = None
    """A load that the units share. Without it, each must carry its own required or design duty."""
    clean_by: Day | None = None
    """The day by which cleanings are to be over. Unless given, 30 days before the date."""
    risk: Fraction = 0.05
    """The chance of falling short that is accepted. 5 % unless given."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 0.01 <= self.risk <= 0.5:
            raise Mistake("This should be from 1 % to 50 %.", "risk")
        return self
