"""A cooling tower with the unit that it serves: the weather in which the two no longer meet the duty."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from monitor.display import Display, plural
from monitor.equipment.cooling_tower import CoolingTower
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.physics.cooling_towers import WATER_HEAT_CAPACITY, wet_bulb
from monitor.results.estimates import Estimate
from monitor.results.sentences import Quantity, capitalised, sentence
from monitor.studies.cases import (
    FROST,
    MOST_HUMID,
    Case,
    Load,
    RatingInputs,
    State,
    assumptions,
    carries,
    load_of,
    states_of,
    usual_loads,
)
from monitor.studies.circuits import cools
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Curves, Mark, Row, StudyResult, curve, estimate, figure, quoted, table
from monitor.studies.surface import WANTED, Unit
from monitor.studies.tower import Fill, Tower
from monitor.units import ZERO_CELSIUS

_COLDEST_WATER, _WARMEST_WATER, _WARMEST_RETURN = ZERO_CELSIUS + np.array([1.0, 65.0, 90.0])
_STEPS = 48
_SAME_FLOW, _MOST_FLOW = 0.1, 2.0  # By which the tower's water may differ and be the unit's; and the most it can take.
_HUMIDITY = 0.4  # Of a hot afternoon in a temperate place.
_NOW, _BUILT = "as it is now", "as built"
_LIMIT_COLUMNS = {
    "case": ("Case", "text"),
    "state": ("State", "text"),
    "required_duty": ("Required", "power"),
    "wet_bulb": ("Highest wet bulb", "temperature"),
    "air": (f"Air then, at {100 * _HUMIDITY:.0f} % humidity", "temperature"),
    "cold_in": ("Cooled water", "temperature"),
    "hours": ("Hours on record above it", "number"),
}
_RATING_COLUMNS = {
    "case": ("Case", "text"),
    "state": ("State", "text"),
    "wet_bulb": ("Wet bulb", "temperature"),
    "duty": ("Duty", "power"),
    "cold_in": ("Cooled water", "temperature"),
    "carries": ("Carries it", "text"),
}


@dataclass(frozen=True)
class _Loop:
    """The two in balance. Rows run from cold cooling water to warm, and columns through the draws."""

    state: str
    required: float
    cold_in: Array
    duty: Array
    wet_bulb: Array

    def at(self, wet_bulb: Values, what: Array) -> Array:
        return _each_draw(wet_bulb, self.wet_bulb, what)

    def at_limit(self, what: Array) -> Array:
        return _each_draw(-self.required, -self.duty, what)

    @property
    def limit(self) -> Estimate:
        """Only a bound, where it lies outside any weather that a tower works in."""
        band = estimate(self.at_limit(self.wet_bulb))
        value, low, high = (band.value if each is None else each for each in (band.value, band.low, band.high))
        if value is None or low is None or high is None:
            return Estimate()
        if value > MOST_HUMID:
            return Estimate(low=min(low, MOST_HUMID))
        if value < FROST:
            return Estimate(high=max(high, FROST))
        return Estimate(value=value, low=low if low >= FROST else None, high=high)


def _each_draw(x: Values, xs: Array, ys: Array) -> Array:
    return np.stack([np.interp(x, *each) for each in zip(xs.T, ys.T, strict=True)], axis=-1)


def tower_rating(inputs: RatingInputs, plant_data: PlantData) -> StudyResult:
    tower_name, unit_name = _named(inputs, plant_data)
    tower, unit = Tower.named(tower_name, plant_data), Unit.named(unit_name, plant_data)
    usual = _usual_load(unit, plant_data)
    cases = inputs.cases or {usual.name: Case()}
    loads = [_load(name, case, unit, usual) for name, case in cases.items()]
    states = list(_states(tower, unit, inputs.fouling))
    others = _others_flow(tower, unit, usual, plant_data.display)
    loops = {
        load.name: [_balance(tower, unit, load, others, cases[load.name].other_duty, *each) for each in states]
        for load in loads
    }
    limits = [{"case": name, **_limit_row(loop, tower)} for name, each in loops.items() for loop in each]
    ratings = [
        {"case": load.name, **_rating_row(loop, load, weather)}
        for load in loads
        for weather in _weathers(cases[load.name], tower)
        for loop in loops[load.name]
    ]
    hardest = min(loops, key=lambda name: loops[name][0].at_limit(loops[name][0].wet_bulb)[0])
    names = {_NOW: "wet_bulb_now", _BUILT: "wet_bulb_as_built"}
    return StudyResult(
        title=f"Rating of {unit.name} with {tower.name}",
        basis="measured" if tower.now else unit.basis,
        start=f"{unit.origin} {tower.origin}",
        answer=[*unit.warnings, *(_answer(name, each, tower) for name, each in loops.items())],
        figures=[
            figure(names[each.state], f"Highest wet bulb {each.state}", "temperature", each.limit)
            for each in loops[hardest]
            if each.state in names
        ],
        tables=[
            table("limits", "The weather up to which the duty is met", _LIMIT_COLUMNS, limits),
            *[table("ratings", "What the two deliver", _RATING_COLUMNS, ratings)] * bool(ratings),
        ],
        plots=[_plot(hardest, loops[hardest], tower)],
        notes=[*tower.notes, *assumptions(unit, loads), *_notes(tower, unit, others, cases)],
    )


def _named(inputs: RatingInputs, plant_data: PlantData) -> tuple[str, str]:
    """The tower and the unit. One that is not named is the one with which the tower shares an instrument."""
    assets, unit = plant_data.plant.assets, inputs.asset
    name, tower = plant_data.asset(inputs.tower or unit, CoolingTower, "a cooling tower")
    if unit in (None, name):
        units = plant_data.names_of(SurfaceUnit)
        served = [each for each in units if cools(tower, assets[each])] or units
        if len(served) != 1:
            raise InputError(f"Give 'tower: {name}', and as the 'asset' the exchanger or condenser that it serves.")
        unit = served[0]
    return name, plant_data.asset(unit, SurfaceUnit, WANTED)[0]


def _usual_load(unit: Unit, plant_data: PlantData) -> Load:
    """The design point, or else the year's day of highest duty."""
    load = next(usual_loads(unit, plant_data.asset(unit.name, SurfaceUnit, WANTED)[1], plant_data))
    if load.required is None:
        return replace(load, required=float(unit.calibrated.rate(unit.fouling, load.inlets).duty))
    return load


def _load(name: str, case: Case, unit: Unit, usual: Load) -> Load:
    if case.cold_in:
        raise InputError(f"cases > {name}: The tower sets the cold_in. Give the 'wet_bulb' instead.")
    load = load_of(name, case, unit, replace(usual, inlets=usual.inlets | {"cold_in": _COLDEST_WATER}))
    if load.inlets["hot_in"] < FROST + 5:
        raise InputError(f"cases > {name}: No tower can cool a stream that is so cold.")
    return load


def _others_flow(tower: Tower, unit: Unit, usual: Load, display: Display) -> float:
    """The tower's water that does not pass the unit."""
    own = usual.inlets["cold_flow"]
    if tower.flow and own > _MOST_FLOW * tower.flow:
        flows = (display.value(each, "mass_flow") for each in (own, tower.flow))
        raise InputError(
            f"{unit.name} takes {next(flows)} of water and {tower.name} only {next(flows)}, so it cannot serve it."
        )
    return tower.flow - own if tower.flow and tower.flow > (1 + _SAME_FLOW) * own else 0.0


def _states(tower: Tower, unit: Unit, fouling: float | None) -> Iterator[tuple[Fill, State]]:
    """The state that the two are judged in comes first."""
    *fouled, clean = states_of(unit, None)
    own = fouled[0] if fouled else clean
    if tower.now or unit.days is not None:
        yield tower.now or tower.built, replace(own, name=_NOW)
    if tower.now and unit.days is not None:
        yield tower.built, replace(own, name=f"with {tower.name} restored")
        yield tower.now, replace(clean, name=f"with {unit.name} cleaned")
    if fouling is not None:
        yield tower.now or tower.built, next(each for each in states_of(unit, fouling) if each.name != _NOW)
    if fouled and unit.days is None:
        yield tower.built, replace(own, name="at the fouling allowance")
    yield tower.built, replace(clean, name=_BUILT)


def _balance(
    tower: Tower, unit: Unit, load: Load, others: float, other_duty: float | None, fill: Fill, state: State
) -> _Loop:
    """For each temperature of the cooled water: the unit's duty, and the wet bulb at which the tower rejects it."""
    cold = np.linspace(_COLDEST_WATER, min(load.inlets["hot_in"] - 0.1, _WARMEST_WATER), _STEPS)
    duty, own = unit.rate(state.fouling, state.error, {**load.inlets, "cold_in": cold}).duty, load.inlets["cold_flow"]
    rejected = duty * (1 + others / own) if other_duty is None else duty + other_duty
    cold_in = np.broadcast_to(cold[:, None], duty.shape)
    warm = np.minimum(cold_in + rejected / ((own + others) * WATER_HEAT_CAPACITY), _WARMEST_RETURN)
    share = (own + others) / (tower.flow or float(unit.point.cold_flow))
    wet = np.maximum.accumulate(tower.highest_wet_bulb(fill, warm, cold_in, share), axis=0)
    return _Loop(state.name, load.required or np.nan, cold_in, duty, wet)


def _air_temperature(wet: float, tower: Tower) -> float:
    dry = ZERO_CELSIUS + np.arange(0.0, 56.0)
    return float(np.interp(wet, wet_bulb(dry, _HUMIDITY, tower.pressure), dry))


def _hours_above(loop: _Loop, tower: Tower) -> Array:
    return np.asarray((tower.wet_bulbs.to_numpy()[:, None] > loop.at_limit(loop.wet_bulb)).sum(axis=0), dtype=float)


def _limit_row(loop: _Loop, tower: Tower) -> Row:
    limit = loop.limit
    row: Row = {"state": loop.state, "required_duty": loop.required, "wet_bulb": limit}
    if limit.value is None:
        return row
    hours = _hours_above(loop, tower) if len(tower.wet_bulbs) else None
    return {**row, "air": _air_temperature(limit.value, tower), "cold_in": loop.at_limit(loop.cold_in), "hours": hours}


def _weathers(case: Case, tower: Tower) -> list[float]:
    """The case's own, or else the design's and the worst on record."""
    usual = (tower.design_wet_bulb, tower.wet_bulbs.max())
    return [case.wet_bulb] if case.wet_bulb else [each for each in usual if each and each > FROST]


def _rating_row(loop: _Loop, load: Load, weather: float) -> Row:
    duty = loop.at(weather, loop.duty)
    row: Row = {"state": loop.state, "wet_bulb": weather, "duty": duty, "carries": carries(load, duty)}
    return {**row, "cold_in": loop.at(weather, loop.cold_in)}


def _reach(loop: _Loop) -> str:
    limit = loop.limit
    if limit.value is not None:
        return sentence("up to a wet bulb of {limit}", limit=quoted("temperature", limit))
    if limit.low == MOST_HUMID:
        return "in any weather"
    if limit.low is not None:
        return sentence("up to a wet bulb of at least {limit}", limit=Quantity("temperature", limit.low))
    return "in no weather above frost" if limit.high == FROST else "only in frost, or little above it"


def _answer(case: str, loops: list[_Loop], tower: Tower) -> str:
    first, *others = loops
    words = sentence(
        "{case}: {state}, the {required} required is met {reach}.",
        case=case,
        state=first.state,
        required=Quantity("power", first.required),
        reach=_reach(first),
    )
    if (limit := first.limit.value) is not None:
        air = Quantity("temperature", _air_temperature(limit, tower))
        words += sentence(
            " That is air at {air} and {humidity} % humidity.", air=air, humidity=f"{100 * _HUMIDITY:.0f}"
        )
        if len(tower.wet_bulbs):
            above = _hours_above(first, tower)[0]
            words += f" The wet bulb was higher in {above:.0f} of the {plural(len(tower.wet_bulbs), 'hour')} on record."
    for each in others:
        words += sentence(" {state}, it is met {reach}.", state=capitalised(each.state), reach=_reach(each))
    return words


def _plot(case: str, loops: list[_Loop], tower: Tower) -> Curves:
    limits = [each.limit.value for each in loops if each.limit.value is not None]
    known = [*limits, tower.design_wet_bulb or ZERO_CELSIUS + 20]
    weather = np.linspace(max(min(known) - 8, FROST), min(max(known) + 6, MOST_HUMID), 25)
    design = [Mark(label="Design", axis="x", value=tower.design_wet_bulb)] if tower.design_wet_bulb else []
    return Curves(
        title=f"{case}: duty against the wet bulb",
        x=Axis(label="Wet bulb", quantity="temperature"),
        y=Axis(label="Duty", quantity="power"),
        curves=[curve(each.state, weather, each.at(weather, each.duty)) for each in loops],
        marks=[Mark(label="Required", axis="y", value=loops[0].required), *design],
    )


def _notes(tower: Tower, unit: Unit, others: float, cases: dict[str, Case]) -> Iterator[str]:
    if others and any(case.other_duty is None for case in cases.values()):
        yield sentence(
            "{flow} of the tower's water does not pass {unit}, and is taken to come back as warm. If it does not, give "
            "each case the 'other_duty'.",
            flow=Quantity("mass_flow", others),
            unit=unit.name,
        )
    if unit.surface.hot is None:
        yield "The steam's temperature or pressure is the highest that is allowed. In cooler weather it is lower."
    yield "The fan runs at full speed, and the hot inlet and the flows are held as given."
