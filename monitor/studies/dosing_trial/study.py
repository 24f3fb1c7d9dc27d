"""How to try a surfactant before it is bought: the dates, the control, the cost and the chance of a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import numpy as np

from monitor.analysis import pipeline
from monitor.analysis.deposit.timeline import HORIZON
from monitor.analysis.dosing.benefit import claimed_saving
from monitor.analysis.forecast.dates import BAND
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.results.estimates import Estimate, Figure
from monitor.results.sentences import Quantity, sentence
from monitor.studies.coming import Coming
from monitor.studies.dosing_trial.designs import Design, best_of, designs, in_weeks
from monitor.studies.dosing_trial.inputs import MOST_CONTROLS, DosingTrialInputs
from monitor.studies.plant_data import PlantData
from monitor.studies.result import (
    Axis,
    Curve,
    Curves,
    Gantt,
    GanttRow,
    Mark,
    Row,
    Span,
    StudyResult,
    figure,
    quoted,
    table,
)
from monitor.studies.surface import WANTED
from monitor.units import DAY, YEAR_IN_DAYS

_USUAL_PERIOD = 42  # Days, for a unit with no record. The trial has four of them.
_STALE = 14  # Days by which a control's readings may end before the unit's.
_DESIGN_COLUMNS = {
    "design": ("Design", "text"),
    "length": ("Length", "text"),
    "chance": ("Chance of a verdict", "fraction"),
    "if_useless": ("The same if it does nothing", "fraction"),
    "chemical": ("Chemical", "mass"),
    "cost": ("Its cost", "money"),
}
_PERIOD_COLUMNS = {"first": ("From", "text"), "last": ("To", "text"), "dosing": ("Dosing", "text")}
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class _Chemical:
    dose: float | None
    make_up: float | None
    price: float | None
    unit: Coming | None

    @classmethod
    def of(cls, inputs: DosingTrialInputs, name: str, unit: Coming | None, plant_data: PlantData) -> "_Chemical":
        point = plant_data.plant.context(name, plant_data.today).dosing
        days = unit.prognosis.costs.days if unit else {}
        metered = float(days["make_up"].mean()) if "make_up" in days else np.nan
        logged = next((each.dose for each in reversed(point.periods) if each.dose), None) if point else None
        make_up = inputs.make_up or (metered if metered > 0 else point.make_up if point else None)
        price = point.price if point and inputs.price is None else inputs.price
        return cls(inputs.dose or logged, make_up, price, unit)

    def mass(self, spans: Sequence[Span]) -> float | None:
        """It is dosed while the unit runs."""
        if not (self.dose and self.make_up):
            return None
        days = float(sum((each.end - each.start).days for each in spans))
        if self.unit and (plan := self.unit.prognosis.plan):
            coming, today = plan.timeline.running_onward[plan.timeline.today :], self.unit.today
            days = sum(float(coming[(each.start - today).days : (each.end - today).days].sum()) for each in spans)
        return self.dose * self.make_up * DAY * days

    def cost(self, spans: Sequence[Span]) -> float | None:
        mass = self.mass(spans)
        return None if mass is None or self.price is None else mass * self.price


def dosing_trial(inputs: DosingTrialInputs, plant_data: PlantData) -> StudyResult:
    name = plant_data.asset(inputs.asset, SurfaceUnit, WANTED)[0]
    unit, why = _recorded(name, plant_data)
    first = inputs.start or (unit.today if unit else (plant_data.today or datetime.now(UTC)).date()) + _ONE_DAY
    if unit and not 0 < (first - unit.today).days <= YEAR_IN_DAYS:
        raise InputError(f"'start' must lie in the year after the last day of {name}'s readings, {unit.today}.")
    chemical, (names, same_water) = _Chemical.of(inputs, name, unit, plant_data), _candidates(name, inputs, plant_data)
    notes: list[str] = []
    if unit and not why:
        controls = list(_controls(names, unit, plant_data, notes))
        compared = list(designs(unit, controls, first, inputs))
        best = best_of([each for each in compared if same_water or not each.control], inputs.chance)
        figures = list(_worth(unit, chemical, inputs.slows_by))
        answer = [
            *_answer(name, best, () if same_water else compared, inputs),
            *_otherwise(best, compared, inputs.chance, same_water),
        ]
        answer += [*_costs(best, chemical), *_pays(figures)]
        notes += _notes(unit, best, plant_data)
        began = f"From the record of {name} up to {unit.today}."
    else:
        period = round(inputs.period / DAY) if inputs.period else _USUAL_PERIOD
        best = Design(first, period, round(inputs.length / DAY) if inputs.length else min(4 * period, YEAR_IN_DAYS))
        compared, figures, began = [best], [], f"From the inputs alone, because {why}."
        answer = [f"Cannot tell the chance of a verdict, because {why}.", *_costs(best, chemical)]
        notes.append("The design shown is a usual one. It is not sized for this unit.")
    if best.chance is not None:
        figures.insert(0, figure("chance", "Chance of a verdict", "fraction", best.chance))
    if (cost := chemical.cost(best.dosed)) is not None:
        figures.append(figure("trial_cost", "Chemical for the trial", "money", cost))
    return StudyResult(
        title=f"Dosing trial on {name}",
        basis="inputs" if why else "measured",
        start=began,
        answer=answer,
        figures=figures,
        tables=[
            table("periods", f"The dates: {best.name}", _PERIOD_COLUMNS, _periods(best)),
            table("designs", "Designs compared", _DESIGN_COLUMNS, [_row(each, chemical) for each in compared]),
        ],
        plots=list(_plots(compared, inputs.chance)),
        notes=notes,
    )


def _recorded(name: str, plant_data: PlantData) -> tuple[Coming | None, str | None]:
    """The unit's forecast, and why no trial can be planned from it."""
    if (history := plant_data.history(name)) is None:
        return None, plant_data.why_unmeasured(name)
    unit = Coming.of(pipeline.fit(plant_data.plant.assets[name], history.hours, history.context))
    if unit is None or unit.prognosis.plan is None:
        return None, f"{name} has no deposit that is followed from day to day"
    if unit.futures is None and unit.prognosis.plan.forecast.verdict == "too_early":
        return unit, f"{name} has under three weeks of steady running"
    return unit, None if unit.futures else f"{name} shows no fouling that a trial could measure"


def _candidates(name: str, inputs: DosingTrialInputs, plant_data: PlantData) -> tuple[list[str], bool]:
    """The units that could be the control, and whether they are known to be on the same water."""
    if inputs.controls is not None:
        if name in inputs.controls:
            raise InputError(f"{name} is the unit to be dosed, so it cannot be among the 'controls'.")
        return [plant_data.asset(each, SurfaceUnit, WANTED)[0] for each in inputs.controls], True
    point = plant_data.plant.context(name).dosing
    if point and point.controls:
        return list(point.controls[:MOST_CONTROLS]), True
    dosed = {name}.union(*(each.assets for each in plant_data.plant.dosing.values()))
    return [each for each in plant_data.names_of(SurfaceUnit) if each not in dosed][:MOST_CONTROLS], False


def _controls(names: Sequence[str], unit: Coming, plant_data: PlantData, notes: list[str]) -> Iterator[Coming]:
    for name in names:
        control, why = _recorded(name, plant_data)
        if control and control.prognosis.plan and control.prognosis.plan.timeline.has_doses:
            why = "it has been dosed"
        elif control and abs((control.today - unit.today).days) > _STALE:
            why = f"its readings end on {control.today}"
        if control and not why:
            yield control
        else:
            notes.append(f"{name} cannot be the control: {why}.")


def _percent(share: float | None) -> str:
    return "over 95 %" if (share or 0) > 0.95 else f"{100 * (share or 0):.0f} %"


def _answer(name: str, best: Design, left_out: Sequence[Design], inputs: DosingTrialInputs) -> Iterator[str]:
    claim = f"if the product slows the fouling by {100 * inputs.slows_by:.0f} %"
    turns = f"in turns of {in_weeks(best.period)} on and off" if best.period else "without a pause"
    control = f", and keep {best.control} undosed as the control" * bool(best.control)
    how = f"{name} {turns}, for {in_weeks(best.length)} from {best.start}{control}."
    if (best.chance or 0) < inputs.chance:
        within = f"in {in_weeks(best.length)}" if inputs.length else "within a year"
        alone = " without a control" * any(each.control for each in left_out)
        yield f"No design can decide {within}{alone}: none has a {100 * inputs.chance:.0f} % chance of a verdict."
        yield f"The nearest is to dose {how}"
    else:
        yield f"Dose {how}"
    yield (
        f"The chance of a verdict by {best.end} is {_percent(best.chance)} {claim}, "
        f"and {_percent(best.if_useless)} if it does nothing."
    )


def _otherwise(best: Design, compared: Sequence[Design], wanted: float, same_water: bool) -> Iterator[str]:
    """The record cannot show that two units share their water, so an unconfirmed control is only suggested."""
    other = best_of(compared, wanted)
    helps = (other.chance or 0) >= wanted and (other.length < best.length or (best.chance or 0) < wanted)
    if helps and not same_water:
        yield (
            f"If {other.control} is on the same water and can stay undosed, it is the best control: with it, "
            f"{in_weeks(other.length)} give a chance of {_percent(other.chance)}. Give it as 'controls' to plan so."
        )


def _costs(best: Design, chemical: _Chemical) -> Iterator[str]:
    mass, cost = chemical.mass(best.dosed), chemical.cost(best.dosed)
    if cost is None:
        missing = [f"'{key}'" for key in ("dose", "make_up", "price") if getattr(chemical, key) is None]
        yield f"For the chemical's cost, give {' and '.join(missing)}."
    else:
        yield sentence(
            "The trial takes {mass} of surfactant, for {cost}.",
            mass=Quantity("mass", mass),
            cost=Quantity("money", cost),
        )


def _worth(unit: Coming, chemical: _Chemical, slows_by: float) -> Iterator[Figure]:
    """Of dosing all year, if the claim is true."""
    assert unit.prognosis.plan is not None
    if (draws := claimed_saving(unit.prognosis.plan, 1 - slows_by)) is None:
        return
    saving = YEAR_IN_DAYS * np.quantile(draws, BAND)
    yield figure("saving", "Saving a year, if true", "money", Estimate.of(saving))
    if mass := chemical.mass([Span(start=unit.today, end=unit.today + timedelta(days=HORIZON))]):
        mass *= YEAR_IN_DAYS / HORIZON
        yield figure(
            "break_even_price", "Break-even price", "money_per_mass", Estimate.of(np.maximum(saving / mass, 0))
        )
        if chemical.price is not None:
            net = Estimate.of(saving - mass * chemical.price)
            yield figure("net_benefit", "Net benefit a year, if true", "money", net)


def _pays(figures: Sequence[Figure]) -> Iterator[str]:
    for net in (each for each in figures if each.name == "net_benefit"):
        benefit = sentence("the net benefit would be {net} a year.", net=quoted("money", net))
        if (net.high or 0) < 0:
            yield "At this price it is not worth a trial: even if the claim is true, " + benefit
        else:
            yield "If the claim is true, " + benefit


def _row(design: Design, chemical: _Chemical) -> Row:
    row: Row = {"design": design.name, "length": in_weeks(design.length), "chance": design.chance}
    amounts = {"chemical": chemical.mass(design.dosed), "cost": chemical.cost(design.dosed)}
    return {**row, "if_useless": design.if_useless, **amounts}


def _periods(design: Design) -> Iterator[Row]:
    edges: list[date] = [*(day for span in design.dosed for day in (span.start, span.end)), design.end]
    for place, (first, after) in enumerate(pairwise(edges)):
        if first < after:
            yield {"first": str(first), "last": str(after - _ONE_DAY), "dosing": "off" if place % 2 else "on"}


def _plots(compared: Sequence[Design], wanted: float) -> Iterator[Gantt | Curves]:
    first, last = compared[0].start, max(each.end for each in compared)
    yield Gantt(
        title="When each design doses",
        period=Span(start=first, end=last + timedelta(days=7)),
        keys={"bars": "Dosed", "marks": "End", "shaded": "The trial"},
        rows=[
            GanttRow(label=each.name, bars=each.dosed, marks=[each.end], shaded=[Span(start=first, end=each.end)])
            for each in compared
        ],
    )
    if compared[0].chances:
        yield Curves(
            title="Chance of a verdict, if the claim is true",
            x=Axis(label="Weeks of trial", quantity="number"),
            y=Axis(label="Chance", quantity="fraction"),
            curves=[
                Curve(label=e.name, x=[0, *(days / 7 for days, _ in e.chances)], y=[0, *(p for _, p in e.chances)])
                for e in compared
            ],
            marks=[Mark(label="Wanted", axis="y", value=wanted)],
        )


def _notes(unit: Coming, best: Design, plant_data: PlantData) -> Iterator[str]:
    assert unit.prognosis.plan is not None
    history = plant_data.history(unit.name)
    yield from history.warnings() if history else ()
    yield "The record so far is the first undosed period, so the trial begins with dosing."
    if unit.prognosis.plan.timeline.has_doses:
        yield (
            f"{unit.name} has been dosed before. The plan counts nothing of what that showed, and takes the old dosing "
            "to stop now. Only a different dose tells the new product from the old."
        )
    if (due := unit.prognosis.next_cleaning) and due.clean_on.date() < best.end:
        yield (
            f"The chance allows for the cleaning that {unit.name} is due for. Keep a cleaning a week or more away from "
            "a change of dose."
        )
    yield "For a product that does nothing, simulated trials reached a verdict less often than is stated here."
    yield from ["For a trial of over half a year, the chance is only a rough one."] * (best.length > YEAR_IN_DAYS / 2)
    yield "Log the periods under the dosing point's 'periods', and the asset will show the trial's progress."
    yield "Change nothing else in the water treatment meanwhile. The product is taken to act only while it is dosed."
