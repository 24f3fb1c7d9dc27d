"""A heat-transfer surface's quantities, everything that is zero for a sound one, and what follows from that."""

from functools import partial
from itertools import pairwise

import numpy as np

from monitor.analysis.context import Quantities, Readings
from monitor.analysis.kind import Residual
from monitor.equipment.surface.approach import approach_error
from monitor.equipment.surface.balance import close_balance
from monitor.equipment.surface.clean_model import CleanModel
from monitor.equipment.surface.description import HEAT, Point, Surface
from monitor.equipment.surface.geometry import Side
from monitor.physics import Array
from monitor.physics.properties import water
from monitor.units import ZERO_CELSIUS

# The least that is worth acting on, unless the plant file says: shares, kelvin, and a share of a gauge or metres.
_HEAT_LOSS, _PRESSURE_RISE, _IMBALANCE, _STEAM_EXCESS = 0.10, 0.15, 0.05, 0.10
_VENT_COOLING, _SUBCOOLING, _LEVEL = 4.0, 6.0, 0.1
# What a balance may be out by with perfect instruments: fluid properties, wet steam, and heat lost to the room.
_WATER_ERROR, _GLYCOL_ERROR, _STEAM_ERROR, _ROOM_LOSS = 0.003, 0.02, 0.03, 0.002
_OPEN_VENT = ZERO_CELSIUS + 70  # One that blows to the air is at least this warm, however hot the steam.
_DUTIES = {"hot": "the hot side", "steam": "the steam flow", "cold": "the cold side", "meter": "the heat meter"}
_HUNTING_SAMPLES, _STEADY_FLOW, _STEADY_INLET = 8, 0.15, 3.0  # In an hour: a count, a share and kelvin.


def measure(surface: Surface, readings: Readings) -> dict[str, Array]:
    balance = close_balance(surface, readings)
    point, duties = balance.point, balance.duties
    measured = vars(point) | {"overall_resistance": surface.resistance(point), "duty_sigma": balance.duty_sigma}
    measured |= {
        "approach": surface.arrangement.approach(*point.temperatures),
        "approach_error": approach_error(surface, balance),
    }
    measured |= {f"{a}/{b}": duties[a] / duties[b] for a, b in pairwise(name for name in _DUTIES if name in duties)}
    others = "hot_dp", "cold_dp", "vent_temperature", "condensate_temperature", "level"
    return measured | {role: readings[role] for role in others if role in readings} | {"swing": _swing(readings, point)}


def _swing(readings: Readings, point: Point) -> Array:
    """The cold outlet's range in an hour over its rise, where the log is fine enough and the demand is steady."""

    def span(role: str) -> Array:
        return np.asarray(readings[f"{role}.max"] - readings[f"{role}.min"])

    steady = (span("cold_flow") < _STEADY_FLOW * readings["cold_flow.max"]) & (readings["dropped.stopped"] == 0)
    steady &= (span("cold_in") < _STEADY_INLET) & ~(span("hot_in") > _STEADY_INLET)
    return np.where(steady & (readings["samples"] >= _HUNTING_SAMPLES), span("cold_out") / point.change("cold"), 0.0)


def residuals(model: CleanModel, measured: Quantities) -> dict[str, Residual]:
    surface, point, given = model.surface, Point.of(measured), model.surface.thresholds
    parts = model.parts(point)
    clean = parts[0] + parts[1] + parts[2]
    found = {
        HEAT: Residual(
            "Heat transfer at equal flows and temperatures",
            measured["overall_resistance"],
            clean,
            least=-np.log1p(-min(given.heat_loss or _HEAT_LOSS, 0.99)),
            level=model.level_error and model.level_error * clean,
            terms=partial(model.heat_terms, point, parts),
            inverse=True,
            given=given.heat_loss is not None,
        )
    }
    found |= {f"{side}_dp": _drop(model, side, point, measured) for side in model.drops if f"{side}_dp" in measured}
    for name in (name for name in measured if "/" in name):
        first, second = (_DUTIES[each] for each in name.split("/"))
        plain = all(liquid is water() for liquid in surface.liquids.values())
        least, level = (
            (_STEAM_EXCESS, _STEAM_ERROR) if "steam" in name else (_IMBALANCE, _WATER_ERROR if plain else _GLYCOL_ERROR)
        )
        to_the_room = [_ROOM_LOSS * model.reference.duty / point.duty]
        found[name] = Residual.imbalance(
            f"The duty by {first}, over that by {second},",
            measured[name],
            given.imbalance or least,
            level,
            to_the_room,
            given=given.imbalance is not None,
        )
    sign = partial(Residual, type="sign", scale="kelvin")
    with_load = [3 * (point.duty / model.reference.duty - 1), 0.2 * (point.hot_in - model.reference.hot_in)]
    if "vent_temperature" in measured:
        most = np.maximum(point.hot_in - _OPEN_VENT, 10.0)
        below, least = point.hot_in - measured["vent_temperature"], given.vent_cooling or _VENT_COOLING
        found["vent"] = sign(
            "The vent's distance below saturation",
            below,
            most / 2,
            least,
            most / 6,
            lambda: [*with_load, (most - max(float(model.reference.hot_in) - _OPEN_VENT, 10.0)) / 2],
            given=given.vent_cooling is not None,
        )
    if "condensate_temperature" in measured and not surface.throttled:
        below, least = (
            point.hot_in - measured["condensate_temperature"],
            given.subcooling or surface.least_subcooling or _SUBCOOLING,
        )
        found["subcooling"] = sign(
            "The condensate's subcooling", below, 4.0, least, 5.0, lambda: with_load, given=given.subcooling is not None
        )
    if "level" in measured:
        found["level"] = Residual(
            "The condensate level", measured["level"], 0.0, _LEVEL, None, type="sign", scale="plain"
        )
    return found


def _drop(model: CleanModel, side: Side, point: Point, measured: Quantities) -> Residual:
    clean, drop, given = model.drop(side, point), measured[f"{side}_dp"], model.surface.thresholds.pressure_rise
    return Residual(
        f"The {side} side's pressure drop at equal flow",
        np.log(np.where(drop > 0, drop, np.nan) / clean),
        0.0,
        least=np.log1p(given or _PRESSURE_RISE),
        level=model.drop_level_error(side),
        terms=partial(model.drop_terms, side, point, clean),
        scale="logarithm",
        given=given is not None,
    )


def effects(surface: Surface, measured: Quantities, ratios: Quantities) -> dict[str, Array]:
    point, performance = Point.of(measured), ratios[HEAT]
    clean, read = surface.area / measured["clean_resistance"], surface.area / measured["overall_resistance"]
    # As a ratio of two ratings at the same inlets, so that the instruments' biases cancel.
    rates = point.duty / point.change("hot"), point.duty / point.change("cold")
    gain = surface.duty(read / performance, *rates, np.ones(1)) / surface.duty(read, *rates, np.ones(1))
    found = {"performance": performance, "ua": clean * performance, "clean_ua": clean, "clean_duty": point.duty * gain}
    if surface.known_area:
        found |= {"u": found["ua"] / surface.known_area, "clean_u": clean / surface.known_area}
    for name in ("hot_dp", "cold_dp"):
        if name in ratios:
            found |= {f"clean_{name}": measured[name] / ratios[name], "dp_ratio": ratios[name]}
    return found
