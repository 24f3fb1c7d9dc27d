"""The units that the study file describes."""

from collections.abc import Callable, Mapping
from datetime import date, timedelta

import numpy as np

from monitor.equipment.surface.geometry import SIDES, Side
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.heat import Arrangement
from monitor.results.estimates import Z90
from monitor.studies.draws import Draws
from monitor.studies.schedule.inputs import ScheduleInputs, WrittenStream, WrittenUnit
from monitor.studies.schedule.steps import Steps
from monitor.studies.schedule.unit import Flows, Rating, Unit
from monitor.units import DAY

_DAYS = 12 * 366  # The longest horizon, and the longest downtime after it.


def written_units(inputs: ScheduleInputs, first: date, plant_price: float | None) -> list[Unit]:
    """Raises `InputError`."""
    if not inputs.units:
        return []
    price = plant_price if inputs.heat_price is None else inputs.heat_price
    if price is None:
        raise InputError("The 'units' need a 'heat_price', here or in the plant file.")
    running = np.array([inputs.running[(first + timedelta(days=day)).month - 1] for day in range(_DAYS)])
    draws = Draws()
    return [_unit(name, inputs, price, running, draws.error()) for name in inputs.units]


def _unit(name: str, inputs: ScheduleInputs, price: float, running: Array, errors: Array) -> Unit:
    written, terms = inputs.units[name], inputs.units[name].cleaning
    streams, rates, fed_by, beside = {}, {}, {}, {}
    for stream in inputs.streams.values():
        for before, stage in zip(((), *stream.through), stream.through, strict=False):
            if name in stage:
                streams[stream.side] = stream
                rates[stream.side] = stream.rate * written.area / sum(inputs.units[each].area for each in stage)
                if np.isfinite(stream.rate):
                    fed_by[stream.side], beside[stream.side] = before, tuple(each for each in stage if each != name)
    if streams["hot"].supply <= streams["cold"].supply:
        raise InputError(f"units > {name}: Its hot stream is supplied no warmer than its cold one.")
    return Unit(
        name,
        _deposit(written, running, (1 + written.rate_error) ** (errors / Z90)),
        lambda steps: _rating(written, streams, rates, steps, running),
        heat_price=price,
        downtime_price=price if inputs.downtime_price is None else inputs.downtime_price,
        cost=terms.cost if terms else None,
        downtime=terms.downtime / DAY if terms else 0.0,
        windows=terms.windows if terms else (),
        limit=(terms.fouling_limit if terms else None) or np.inf,
        fed_by=fed_by,
        beside=beside,
    )


def _deposit(written: WrittenUnit, running: Array, factors: Array) -> Callable[[float | None, Array], Array]:
    """It grows while the unit runs: steadily, or towards a level (Kern and Seaton)."""
    days, run = np.arange(len(running) + 1.0), np.r_[0, np.cumsum(running)]

    def deposit(clean_at: float | None, times: Array) -> Array:
        age = np.maximum(np.interp(times, days, run) - np.interp(clean_at or 0.0, days, run), 0)
        first, grown = written.fouling if clean_at is None else 0.0, written.fouling_rate * age
        if level := written.levels_off_at:
            grown = max(level - first, 0) * -np.expm1(-grown / level)
        return np.asarray(first + factors[:, None] * grown)

    return deposit


def _rating(
    written: WrittenUnit,
    streams: Mapping[Side, WrittenStream],
    rates: Mapping[Side, float],
    steps: Steps,
    running: Array,
) -> Rating:
    arrangement = Arrangement(written.arrangement)

    def transfer(step: int, resistance: Values, flows: Flows) -> Values:
        conductance = written.area / (1 / written.clean_u + resistance)
        least, most = sorted(rates[side] * factor for side, factor in zip(SIDES, flows, strict=True))
        return least * arrangement.effectiveness(conductance / least, least / most) if least < np.inf else conductance

    always = np.ones(len(steps))
    inlets = np.outer([streams[side].supply for side in SIDES], always)
    return Rating(steps.mean(running), inlets, np.outer([rates[side] for side in SIDES], always), transfer)
