"""The inputs of a dosing trial's plan."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from monitor.plant_schema.fields import NOT_NEGATIVE, Density, Duration, Fraction, Mistake, VolumeFlow, price_of
from monitor.studies.fields import Day, Names
from monitor.studies.inputs import Inputs
from monitor.units import DAY, WEEK

MOST_CONTROLS = 5


class DosingTrialInputs(Inputs):
    asset: str | None = None
    """The unit to be dosed. May be left out if the plant has one exchanger or steam heater."""
    slows_by: Fraction = 0.5
    """The supplier's claim: with 70 %, the deposit forms at 30 % of its present rate. 50 % unless given."""
    dose: Density | None = None
    price: Annotated[float, price_of("mass"), NOT_NEGATIVE] | None = None
    """Of the surfactant itself. This, the `dose` and the `make_up` come from the dosing point unless given."""
    make_up: VolumeFlow | None = None
    """The mean flow of the water that is dosed."""
    controls: Annotated[Names, Field(max_length=MOST_CONTROLS)] | None = None
    """Units on the same water that could stay undosed. Unless given, those of the dosing point, or else any."""
    start: Day | None = None
    """The first day of dosing. Unless given, the day after the last reading."""
    chance: Fraction = 0.8
    """Of a verdict, for which the trial is sized. 80 % unless given."""
    period: Duration | None = None
    """The time on, and the time off, of a design of your own. It takes the place of those that are compared."""
    length: Duration | None = None
    """Of the whole trial, if that is fixed."""

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 0 < self.slows_by <= 0.99:
            raise Mistake("This should be above 0 % and at most 99 %, as in 70 %.", "slows_by")
        if not 0.5 <= self.chance <= 0.99:
            raise Mistake("This should be from 50 % to 99 %.", "chance")
        for key in ("period", "length"):
            if (time := getattr(self, key)) is not None and not 2 * WEEK <= time <= 366 * DAY:
                raise Mistake("This should be from 2 weeks to a year.", key)
        return self
