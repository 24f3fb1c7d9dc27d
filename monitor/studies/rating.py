"""What a unit delivers at other flows and temperatures, clean and fouled, and whether that is enough."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from monitor.equipment.cooling_tower import CoolingTower
from monitor.equipment.surface.description import Point
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Values
from monitor.results.estimates import Estimate
from monitor.results.sentences import Quantity, joined, sentence
from monitor.studies.cases import (
    Load,
    RatingInputs,
    State,
    assumptions,
    carries,
    load_of,
    state_on,
    states_of,
    usual_loads,
)
from monitor.studies.limits import limits_passed
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Cell, Curves, Mark, StudyResult, curve, figure, quoted, table
from monitor.studies.surface import WANTED, Unit
from monitor.studies.tower_rating import tower_rating

_TRIAL_DEPOSITS = np.r_[0.0, np.geomspace(1e-3, 100, 200)]  # In clean resistances.
_INLET_COLUMNS = {
    "case": ("Case", "text"),
    "hot_in": ("Hot in", "temperature"),
    "cold_in": ("Cold in", "temperature"),
    "hot_flow": ("Hot flow", "mass_flow"),
    "cold_flow": ("Cold flow", "mass_flow"),
    "required_duty": ("Required", "power"),
    "most_fouling": ("Fouling that it can bear", "resistance"),
}
_RATING_COLUMNS = {
    "case": ("Case", "text"),
    "state": ("State", "text"),
    "duty": ("Duty", "power"),
    "hot_out": ("Hot out", "temperature"),
    "cold_out": ("Cold out", "temperature"),
    "steam_flow": ("Steam", "mass_flow"),
    "hot_dp": ("Hot Δp", "pressure"),
    "cold_dp": ("Cold Δp", "pressure"),
    "carries": ("Carries it", "text"),
}


def rating(inputs: RatingInputs, plant_data: PlantData) -> StudyResult:
    if inputs.tower or inputs.asset in plant_data.names_of(CoolingTower):
        if inputs.date:
            raise InputError("A rating with a tower takes no 'date'. Give the 'fouling' to rate it at.")
        return tower_rating(inputs, plant_data)
    for name, case in inputs.cases.items():
        if case.wet_bulb or case.other_duty is not None:
            raise InputError(f"cases > {name}: A 'wet_bulb' or an 'other_duty' needs the 'tower' that serves the unit.")
    unit = Unit.named(inputs.asset, plant_data)
    asset = plant_data.asset(unit.name, SurfaceUnit, WANTED)[1]
    loads = [load_of(name, case, unit) for name, case in inputs.cases.items()] or list(
        usual_loads(unit, asset, plant_data)
    )
    # The last readings of a unit that has just been cleaned show a deposit that it no longer has.
    day = inputs.date or (unit.coming.today if unit.coming and unit.coming.just_cleaned else None)
    dated = state_on(unit, day) if day else None
    states = [*filter(None, [dated]), *states_of(unit, inputs.fouling)]
    points = [[unit.rate(state.fouling, state.error, load.inlets) for state in states] for load in loads]
    ratings = [
        _row(unit, load, state, point)
        for load, rated in zip(loads, points, strict=True)
        for state, point in zip(states, rated, strict=True)
    ]
    inlets = [
        {
            "case": load.name,
            **load.inlets,
            "required_duty": load.required,
            "most_fouling": _bearable(unit, load) if unit.surface.known_area else None,
        }
        for load in loads
    ]
    hardest = loads[
        int(np.argmax([(load.required or 0) / p[0].duty[0] for load, p in zip(loads, points, strict=True)]))
    ]
    answers = [_answer(load, states, rated, _lasts(unit, load, day)) for load, rated in zip(loads, points, strict=True)]
    answers += [each for state in states for each in limits_passed(unit, asset.cleaning, loads, state)]
    if inputs.date and not dated:
        answers.insert(0, f"Cannot tell the deposit on {inputs.date}, because {unit.name} has no forecast.")
    known = unit.history.analysis.assessment.fouling if unit.history else None
    now = Estimate(value=known.resistance, low=known.low, high=known.high) if known else Estimate()
    return StudyResult(
        title=f"Rating of {unit.name}",
        basis=unit.basis,
        start=unit.origin,
        answer=[*unit.warnings, *answers],
        figures=[figure("fouling", "Fouling resistance now", "resistance", now)] * (now.value is not None),
        tables=[
            table("cases", "Cases", _INLET_COLUMNS, inlets),
            table("ratings", "What it delivers", _RATING_COLUMNS, ratings),
        ],
        plots=list(_plots(unit, hardest, states)),
        notes=list(_notes(unit, loads, dated is not None)),
    )


def _row(unit: Unit, load: Load, state: State, point: Point) -> dict[str, Values | Cell | None]:
    steam = unit.surface.hot is None
    row: dict[str, Values | Cell | None] = {
        "case": load.name,
        "state": state.name,
        "duty": point.duty,
        "cold_out": point.cold_out,
        "steam_flow" if steam else "hot_out": point.hot_flow if steam else point.hot_out,
        "carries": carries(load, point.duty),
    }
    for side, ratio in state.drop_ratios.items():
        row[f"{side}_dp"] = unit.calibrated.clean_drop(side, point[:1]) * ratio
    return row


def _bearable(unit: Unit, load: Load) -> float | None:
    """The fouling resistance at which the unit just delivers what is required."""
    if load.required is None:
        return None
    deposits = _TRIAL_DEPOSITS * unit.calibrated.model.resistance
    duties = unit.calibrated.rate(deposits, load.inlets).duty
    return float(np.interp(load.required, duties[::-1], deposits[::-1], left=np.nan, right=np.nan))


def _lasts(unit: Unit, load: Load, since: date | None) -> str:
    """A clause on how long the forecast lets the unit carry a duty that it carries in the state that is judged."""
    most = _bearable(unit, load)
    if most is None or unit.coming is None:
        return ""
    day, earliest, latest = unit.coming.reaches(most, since)
    now = "then" if since else "today"
    if day:
        band = f"{earliest} to {latest}" if latest else f"not before {earliest}"
        return f" {now}, but by its forecast only until {day} ({band})"
    return f" {now}, and may no longer do so from {earliest}" if earliest else ""


def _answer(load: Load, states: list[State], points: list[Point], lasts: str) -> str:
    duties = [
        sentence("{duty} {state}", duty=quoted("power", points[place].duty), state=states[place].name)
        for place in (0, -1)[: len(states)]
    ]
    delivers = sentence("{case}: it delivers {duties}.", case=load.name, duties=joined(duties, ", and "))
    if load.required is None:
        return delivers
    required = Quantity("power", load.required)
    now, clean = carries(load, points[0].duty), carries(load, points[-1].duty)
    if now == "yes":
        return delivers + sentence(" It carries the {required} required{lasts}.", required=required, lasts=lasts)
    verdict = (
        " It does not carry the {required} required" if now == "no" else " The {required} required is too close to tell"
    )
    remedy = {"yes": "; a clean unit would carry it", "no": ", even when clean"}.get(clean or "", "")
    return delivers + sentence(verdict, required=required) + f"{remedy * (len(states) > 1)}."


def _plots(unit: Unit, load: Load, states: list[State]) -> Iterator[Curves]:
    """Duty against the two things that an operator can change."""
    side = "cold" if unit.surface.hot is None else "hot"
    hot_in, cold_in, flow = (load.inlets[key] for key in ("hot_in", "cold_in", f"{side}_flow"))
    hot = Axis(label="Steam temperature" if side == "cold" else "Hot inlet temperature", quantity="temperature")
    sweeps = (
        ("hot_in", hot, cold_in + (hot_in - cold_in) * np.linspace(0.7, 1.3, 13)),
        (
            f"{side}_flow",
            Axis(label=f"{side.capitalize()} flow", quantity="mass_flow"),
            flow * np.linspace(0.5, 1.5, 21),
        ),
    )
    required = [Mark(label="Required", axis="y", value=load.required)] if load.required else []
    for key, axis, values in sweeps:
        inlets: dict[str, Values] = {**load.inlets, key: values}
        yield Curves(
            title=f"Duty against {axis.label.lower()}",
            x=axis,
            y=Axis(label="Duty", quantity="power"),
            curves=[curve(each.name, values, unit.rate(each.fouling, each.error, inlets).duty) for each in states],
            marks=[*required, Mark(label=load.name, axis="x", value=load.inlets[key])],
        )


def _notes(unit: Unit, loads: list[Load], dated: bool) -> Iterator[str]:
    if unit.coming and dated:
        yield from unit.coming.remarks
    yield from assumptions(unit, loads)
    yield "Inlet temperatures and flows are held as given: no control valve acts."
