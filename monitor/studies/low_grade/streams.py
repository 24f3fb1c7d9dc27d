"""The sources and demands of the study, and those of them that are written down."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.physics import waste_heat
from monitor.physics.cooling_towers import air_enthalpy
from monitor.physics.flue_gas import FUELS, FlueGas, Fuel
from monitor.physics.profiles import GLIDE, Profile
from monitor.physics.properties import saturation_pressure, water
from monitor.results.estimates import Estimate
from monitor.studies.low_grade.inputs import Construction, Demand, Source, Use
from monitor.studies.result import Basis
from monitor.studies.stack import DEW_POINT_ERROR, FUEL_ERROR, fuel_rate_of
from monitor.units import ZERO_CELSIUS

_FROST = ZERO_CELSIUS + 5  # No stream is cooled further unless its target says so.
_WETTEST_AIR = 0.9  # Vapour, of the pressure. Beyond it the stream is steam.


@dataclass(frozen=True)
class Stream:
    name: str
    use: Use
    rows: pd.DataFrame
    """One for each hour if it is measured, and else just one. `amount` multiplies the shape's heat; it may be zero."""
    shape: Callable[[pd.DataFrame], Profile]
    """For some of the rows. Its axes are those rows, one of length one, and the nodes."""
    construction: Construction = "plate"
    basis: Basis = "inputs"
    running: float | None = None
    """Seconds in a year, if it has its own."""
    heat_price: float | None = None
    metered: Estimate | None = None
    """Gives the relative band of the amount."""
    amount_error: float = 0.0
    temperature_error: float = 0.0
    notes: list[str] = field(default_factory=list)


def coldest(ambient: float) -> float:
    """To which a stream that is thrown away may be cooled."""
    return max(ambient, _FROST)


def acid_notes(name: str, fuel: Fuel) -> list[str]:
    return [f"{name}: the fuel has sulphur, so its exchanger and the stack must stand acid."] * bool(fuel.sulphur)


def written(name: str, stream: Source | Demand, ambient: float, pressure: float) -> Stream:
    """Raises `InputError`."""
    use: Use = "source" if isinstance(stream, Source) else "demand"
    medium = stream.carrier if isinstance(stream, Source) else stream.medium
    gas = medium in ("air", "flue_gas")
    film = stream.film or (waste_heat.GAS_FILM if gas else waste_heat.WATER_FILM)
    try:
        if isinstance(stream, Source):
            profile, flow = _cooled(stream, stream.target or coldest(ambient), pressure, film)
        else:
            profile, flow = _warmed(stream, pressure, film)
    except InputError as error:
        raise InputError(f"{use}s > {name}: {error}") from None
    notes = []
    if isinstance(stream, Source) and medium == "flue_gas":
        notes = acid_notes(name, FUELS[stream.fuel or "natural_gas"])
        notes += [f"{name}: the fuel is taken to be natural gas."] * (stream.fuel is None)
    elif isinstance(stream, Source) and medium == "air" and stream.humidity is stream.dew_point is None:
        notes = [f"{name}: the air is taken to be dry. Its 'humidity' would add the heat of condensation."]
    return Stream(
        name,
        use,
        pd.DataFrame({"amount": [stream.duty / float(profile.total) if stream.duty else flow]}),
        lambda rows: profile.changed(np.ones((len(rows), 1)), np.zeros((len(rows), 1))),
        stream.exchanger or ("tubular" if gas else "plate"),
        running=stream.running,
        heat_price=stream.heat_price if isinstance(stream, Demand) else None,
        amount_error=FUEL_ERROR * (medium == "flue_gas" and not stream.duty),
        temperature_error=DEW_POINT_ERROR * (medium == "flue_gas"),
        notes=notes,
    )


def _mass_flow(stream: Source | Demand, density: float) -> float:
    return stream.flow[0] * (density if stream.flow[1] == "volume_flow" else 1.0) if stream.flow else np.nan


def _cooled(source: Source, lowest: float, pressure: float, film: float) -> tuple[Profile, float]:
    """The profile of a kilogram a second, and the mass flow if it is given."""
    supply, medium = source.supply, source.carrier
    if source.target is None and supply <= lowest:
        raise InputError("It is no warmer than the ambient, so give the 'target' to which it may be cooled.")
    if medium == "flue_gas":
        fuel = FUELS[source.fuel or "natural_gas"]
        gas = FlueGas(fuel, fuel.usual_oxygen if source.oxygen is None else source.oxygen, pressure)
        rate = fuel_rate_of(source.fuel_flow, fuel) if source.fuel_flow else np.nan
        return waste_heat.flue_gas(gas, gas.vapour_at(supply), supply, lowest, film), rate
    if medium == "air":
        vapour = float(saturation_pressure(source.dew_point or supply)) * (source.humidity or bool(source.dew_point))
        if vapour > _WETTEST_AIR * pressure:
            raise InputError("Air cannot hold so much vapour. Check its humidity, or give 'medium: steam'.")
        density = waste_heat.air_density(supply, vapour, pressure)
        return waste_heat.moist_air(supply, vapour, lowest, pressure, film), _mass_flow(source, density)
    flow = _mass_flow(source, float(water().density(supply)))
    if medium == "steam":
        return waste_heat.steam(supply, lowest, film), flow
    return Profile.straight(supply, lowest, water().enthalpy(supply) - water().enthalpy(lowest), film), flow


def _warmed(demand: Demand, pressure: float, film: float) -> tuple[Profile, float]:
    supply, target = demand.supply, demand.target + GLIDE
    if demand.medium == "air":
        heat, density = (
            air_enthalpy(target, 0.0) - air_enthalpy(supply, 0.0),
            waste_heat.air_density(supply, 0, pressure),
        )
    else:
        heat, density = water().enthalpy(target) - water().enthalpy(supply), float(water().density(supply))
    return Profile.straight(supply, target, 1.0 if demand.duty else heat, film), _mass_flow(demand, density)
