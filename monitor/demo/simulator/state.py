"""The true state of a unit at given moments, with whatever is wrong with it."""

from collections.abc import Sequence

import numpy as np

from monitor.demo.simulator.events import (
    HOURS,
    MINUTES,
    Air,
    AirLock,
    Blockage,
    BlowThrough,
    Bypass,
    Dosing,
    Event,
    Flooding,
    Leak,
    ParallelFlow,
    StartUpAir,
    Stop,
    combined,
)
from monitor.demo.simulator.exchangers import Exchanger, Inlets, Rating, Surface
from monitor.physics import Array
from monitor.physics.properties import latent_heat, saturation_pressure, water
from monitor.units import ATMOSPHERE, ZERO_CELSIUS

ROOM = ZERO_CELSIUS + 20
_COOLING, _WARMING = 3 * HOURS, 8 * MINUTES


def flowing(stops: Sequence[Stop], days: Array) -> Array:
    """The share of the flow that the pumps give."""
    return 1 - np.minimum(combined(days, ((stop, 1.0) for stop in stops)), 1)


def _warmth(stops: Sequence[Stop], days: Array) -> Array:
    """1 at working temperature and 0 at the room's."""
    warmth = np.ones_like(days)
    for stop in stops:
        cooled = -np.expm1(-np.clip(days - stop.day, 0, stop.until - stop.day) / _COOLING)
        warmth = np.minimum(warmth, 1 - cooled * np.exp(-np.clip((days - stop.until) / _WARMING, 0, 50)))
    return warmth


def _air(events: Sequence[Event], stops: Sequence[Stop], days: Array) -> tuple[Array, Array]:
    """How much of a steam space's air is there, from 0 to 1, and the share of U that it takes."""
    there, loss = np.zeros_like(days), np.zeros_like(days)
    for air in (each for each in events if isinstance(each, Air)):
        strength = air.after_starts(stops, days) if isinstance(air, StartUpAir) else air.strength(days)
        there, loss = there + strength, loss + air.loss * strength
    return np.minimum(there, 1), loss


def _surface(resistance: Array, air: Array, events: Sequence[Event], days: Array) -> Surface:
    surfactant = combined(days, ((each, each.u_change) for each in events if isinstance(each, Dosing)))
    flooded = combined(days, ((each, each.share) for each in events if isinstance(each, Flooding)))
    hot_shut, cold_shut = (
        combined(days, ((each, each.share) for each in events if isinstance(each, AirLock) and each.side == side))
        for side in ("hot", "cold")
    )
    hot_round, cold_round = (
        combined(days, ((each, each.share) for each in events if isinstance(each, Bypass) and each.side == side))
        for side in ("hot", "cold")
    )
    return Surface(
        resistance,
        u_factor=(1 - air) * (1 + surfactant),
        hot_open=1 - hot_shut - flooded,
        cold_open=1 - cold_shut,
        hot_through=1 - hot_round,
        cold_through=1 - cold_round,
        parallel=combined(days, ((each, 1.0) for each in events if isinstance(each, ParallelFlow))),
        leak=combined(days, ((each, each.share) for each in events if isinstance(each, Leak))),
    )


def _steam_side(
    unit: Exchanger, inlets: Inlets, rating: Rating, air: Array, events: Sequence[Event], days: Array
) -> dict[str, Array]:
    flooded = combined(days, ((each, each.share) for each in events if isinstance(each, Flooding)))
    passed = combined(days, ((each, each.share) for each in events if isinstance(each, BlowThrough)))
    steam, liquid = inlets.hot_in, water()
    condensate = steam - 2 - (steam - 2 - inlets.cold_in) * -np.expm1(-2.5 * flooded)
    # The supply sags a little as more is drawn, and its steam keeps its enthalpy through the valve.
    supply = steam if unit.supply is None else np.maximum(ZERO_CELSIUS + unit.supply - rating.duty / unit.duty, steam)
    heat = latent_heat(supply) + liquid.enthalpy(supply) - liquid.enthalpy(condensate)
    open_vent, cold_vent = np.minimum(steam - 4, ZERO_CELSIUS + 96), ZERO_CELSIUS + 42
    return {
        "steam_pressure": saturation_pressure(supply),
        "saturation_temperature": steam - 0.5 * air,  # The air's partial pressure barely shows in the bulk.
        "vent_temperature": open_vent + (cold_vent - open_vent) * air,
        "condensate_temperature": condensate,
        "level": 0.15 + 0.85 * flooded,
        "steam_flow": rating.duty / heat * (1 + passed),
    }


def true_state(
    unit: Exchanger, inlets: Inlets, resistance: Array, events: Sequence[Event], stops: Sequence[Stop], days: Array
) -> dict[str, Array]:
    """What a perfect instrument would show in each role (flows by volume, steam pressure as gauge), and the truth."""
    air, lost_to_air = _air(events, stops, days)
    surface = _surface(resistance, lost_to_air, events, days)
    if np.any(surface.leak) and (unit.steam or unit.boils):
        raise ValueError("Only a unit that is liquid to liquid can have a leak.")
    inlets = unit.regulate(inlets, surface)
    rating, clean = unit.rate(inlets, surface), unit.rate(inlets, Surface())
    hot_flow, hot_out = unit.primary(inlets, rating, surface)
    flow, warmth = flowing(stops, days), _warmth(stops, days)
    dosed_drop = 1 + combined(days, ((each, each.dp_change) for each in events if isinstance(each, Dosing)))
    state = {"cold_in": inlets.cold_in, "cold_out": rating.cold_out}
    if unit.boils:
        pressure = (saturation_pressure(inlets.cold_in) - ATMOSPHERE) * warmth
        state = {"saturation_temperature": inlets.cold_in, "steam_pressure": pressure}
    if unit.steam:
        state |= _steam_side(unit, inlets, rating, air, events, days)
        state["steam_flow"] *= flow * warmth
        state["steam_pressure"] = (state["steam_pressure"] - ATMOSPHERE) * warmth
    else:
        state |= {"hot_in": inlets.hot_in, "hot_out": hot_out}
    for role in state:
        if role.endswith(("_in", "_out", "_temperature")):
            state[role] = ROOM + (state[role] - ROOM) * warmth
    hot_dp, cold_dp = unit.pressure_drops(inlets, rating, surface)
    sides = [("cold", inlets.cold_flow, cold_dp), ("hot", hot_flow, hot_dp)]
    for side, mass, dp in sides[unit.boils : 2 - unit.steam]:
        debris = ((each, each.ratio - 1) for each in events if isinstance(each, Blockage) and each.side == side)
        state[f"{side}_flow"] = mass * flow / water().density(state[f"{side}_in"])
        state[f"{side}_dp"] = dp * flow**2 * dosed_drop * (1 + combined(days, debris))
    return state | {
        "duty": rating.duty * flow * warmth,
        "dose": combined(days, ((each, each.dose * 1e-3) for each in events if isinstance(each, Dosing))),
        "fouling_resistance": resistance,
        "cleanliness": 1 / (1 + resistance * clean.u),
        "u": rating.u,
        "clean_u": clean.u,
        "clean_duty": clean.duty * flow * warmth,
        "running": flow,
    }
