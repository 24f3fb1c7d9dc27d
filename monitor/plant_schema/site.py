"""The `plant` section: what all the assets of a plant share."""

from typing import Annotated
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from monitor import units
from monitor.errors import InputError, did_you_mean
from monitor.physics import Array
from monitor.plant_schema.fields import NOT_NEGATIVE, Dated, EnergyPrice, KnownUnit, Section, of

_BEST_BOILER = 1.15  # A condensing boiler passes 100 % of the net heating value. 92 with no % sign must not pass.


def known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError, RecursionError):
        hint = did_you_mean(name, sorted(available_timezones())) if "/" in name else ""
        raise InputError(f"'{name}' is not a time zone.{hint or ' Use a name such as Europe/Kyiv.'}") from None
    return name


class Site(Section):
    name: str = "Plant"
    timezone: Annotated[str, AfterValidator(known_zone)] = "UTC"
    currency: str = ""
    heat_price: Dated[EnergyPrice] | None = None
    electricity_price: Dated[EnergyPrice] | None = None
    boiler_efficiency: Annotated[float, of("fraction"), Field(gt=0, le=_BEST_BOILER)] | None = None
    """Heat over fuel, for heat that has to be made up."""
    fuel_co2: Annotated[float, of("emission"), NOT_NEGATIVE] | None = None
    atmospheric_pressure: Annotated[float, of("pressure"), Field(ge=5e4, le=1.2e5)] = units.ATMOSPHERE
    display_units: tuple[KnownUnit, ...] = ()
    """Units in which to show figures, such as Gcal/h. Without one, the tags' own units lead."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def made_up(self, heat: Array) -> dict[str, Array]:
        """The `fuel` that makes up for lost heat, and its `co2`, as far as they are known."""
        if not self.boiler_efficiency:
            return {}
        fuel = heat / self.boiler_efficiency
        return {"fuel": fuel} if self.fuel_co2 is None else {"fuel": fuel, "co2": fuel * self.fuel_co2}
