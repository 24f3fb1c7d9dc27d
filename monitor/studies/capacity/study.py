"""One table for the plant: what each unit will carry on a day to come, and what to clean before it."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np

from monitor.display import enumeration
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array
from monitor.results.sentences import Quantity, sentence
from monitor.studies.capacity.inputs import CapacityInputs
from monitor.studies.capacity.readiness import MOST_COMPARED, for_own_loads, for_shared_load, total
from monitor.studies.capacity.units import Rated, shortfall
from monitor.studies.cases import assumptions
from monitor.studies.inputs import MOST_ROWS
from monitor.studies.limits import limits_passed
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Bars, Curves, Mark, Row, StudyResult, curve, estimate, figure, quoted, table
from monitor.studies.surface import WANTED, Unit

_MIDWINTER = 1, 15
_NOTICE = timedelta(days=30)  # Between the last cleaning and the date, since the cold may come early.
_POINTS = 13
_UNIT_COLUMNS = {
    "asset": ("Unit", "text"),
    "required": ("Required", "power"),
    "fouling": ("Deposit", "resistance"),
    "duty": ("Duty", "power"),
    "chance_short": ("Chance short", "fraction"),
    "cleaned_duty": ("If cleaned", "power"),
    "cleaned_chance_short": ("Chance short then", "fraction"),
    "clean_on": ("Cleaned on", "text"),
    "cost": ("Cost", "money"),
    "clean": ("Clean it", "text"),
}
_PLANT_COLUMNS = {
    "case": ("Case", "text"),
    "duty": ("Duty", "power"),
    "margin": ("Margin", "power"),
    "chance_short": ("Chance short", "fraction"),
}


def capacity(inputs: CapacityInputs, plant_data: PlantData) -> StudyResult:
    notes: list[str] = []
    found = list(_units(inputs, plant_data, notes))
    if not found:
        raise plant_data.refusal(f"The study needs {WANTED} that has a 'design' in the plant file.", notes)
    read = max((each.coming.today for each in found if each.coming), default=None)
    day = inputs.date or _midwinter(read or (plant_data.today or datetime.now(UTC)).date())
    if inputs.clean_by and inputs.clean_by > day:
        raise InputError(f"'clean_by' lies after the date, {day}.")
    units = [Rated.of(each, day, inputs.clean_by or day - _NOTICE, plant_data) for each in found]
    required = inputs.required_duty or sum(each.required for each in units)
    if inputs.required_duty:
        chosen, answer = _shared(units, required, inputs.risk, day)
    else:
        chosen = for_own_loads(units, inputs.risk)
        answer = list(_own(units, chosen, inputs.risk, day))
    done = ", once cleaned" * bool(chosen)
    figures = [figure("margin", f"Margin{done}", "power", total(units, chosen, False) - required)]
    if units[1:]:
        margin = total(units, chosen, True) - required
        figures.append(figure("margin_largest_out", f"Margin with the largest out{done}", "power", margin))
        answer.append(_reserve(units, chosen, required))
    if costs := [each.cost for each in units if each.name in chosen and each.cost is not None]:
        figures.append(figure("cleaning_cost", "Cost of the cleanings", "money", sum(costs)))
    began = f"From each unit's readings up to {read}, and its forecast from there."
    return StudyResult(
        title=f"Capacity on {day}",
        basis="measured" if read else "datasheet",
        start=began if read else f"From the datasheets, because {plant_data.why_unmeasured('each unit')}.",
        answer=[*answer, *(warning for each in found for warning in each.warnings)],
        figures=figures,
        tables=[
            table("units", f"At design conditions on {day}", _UNIT_COLUMNS, [_row(e, chosen) for e in units]),
            table("plant", "The units together", _PLANT_COLUMNS, _together(units, chosen, required)),
        ],
        plots=list(_plots(units, chosen, required, read, day)),
        notes=[*notes, *_notes(units, chosen, inputs, plant_data)],
    )


def _midwinter(today: date) -> date:
    return date(today.year + ((today.month, today.day) > _MIDWINTER), *_MIDWINTER)


def _units(inputs: CapacityInputs, plant_data: PlantData, notes: list[str]) -> Iterator[Unit]:
    """A unit that cannot be rated is left out with a note, unless it was asked for by name."""
    names = [name for name in plant_data.names_of(SurfaceUnit) if "cold_in" in plant_data.plant.assets[name].roles]
    if len(names := list(dict.fromkeys(inputs.assets)) or names) > MOST_ROWS:
        raise InputError(f"The plant has {len(names)} exchangers and heaters. Name up to {MOST_ROWS} under 'assets'.")
    for name in names:
        try:
            if plant_data.asset(name, SurfaceUnit, WANTED)[1].surface({}).design is None:
                raise InputError(f"{name} has no 'design' in the plant file.")
            yield Unit.named(name, plant_data)
        except InputError as error:
            if inputs.assets:
                raise
            notes.append(f"{error} It is left out.")


def _chance(duty: Array, required: float) -> str:
    chance = shortfall(duty, required)
    return "over 99 %" if chance > 0.99 else f"{100 * chance:.0f} %"


def _cleanings(units: Sequence[Rated], chosen: Sequence[str]) -> str:
    cleaned = sorted((each for each in units if each.name in chosen), key=lambda each: each.clean_on or date.max)
    costs = [each.cost for each in cleaned if each.cost is not None]
    price = sentence(", for {cost}", cost=Quantity("money", sum(costs))) if len(costs) == len(cleaned) else ""
    days = {each.clean_on: [e.name for e in cleaned if e.clean_on == each.clean_on] for each in cleaned}
    return enumeration([f"{enumeration(names)} on {day}" for day, names in days.items()]) + price


def _own(units: Sequence[Rated], chosen: Sequence[str], risk: float, day: date) -> Iterator[str]:
    """Where each unit has a load of its own."""
    unknown = [each.name for each in units if each.unit.days is None]
    at_risk = [each for each in units if each.name not in unknown and shortfall(each.duty, each.required) > risk]
    if at_risk:
        chances = [f"{each.name} ({_chance(each.duty, each.required)} chance)" for each in at_risk]
        yield f"The plant is not ready for {day}. With no cleaning, {enumeration(chances)} may fall short."
    elif len(unknown) < len(units):
        which = "Every measured unit" if unknown else "The plant is ready. Every unit"
        yield f"{which} carries its duty on {day}, with no cleaning."
    left = [each for each in at_risk if each.cleaned is None or shortfall(each.cleaned, each.required) > risk]
    if chosen:
        yield "Clean " + _cleanings(units, chosen) + "." + " That makes it ready." * (not left and not unknown)
    for each in left:
        if each.cleaned is None:
            yield f"{each.name} cannot be cleaned in time, by its 'cleaning' terms."
        else:
            yield sentence(
                "Even if cleaned on {day}, {unit} may fall short ({chance} chance): it delivers {duty} of the "
                "{required} required.",
                day=str(each.clean_on),
                unit=each.name,
                chance=_chance(each.cleaned, each.required),
                duty=quoted("power", each.cleaned),
                required=Quantity("power", each.required),
            )
    if unknown:
        yield f"Cannot tell for {enumeration(unknown)}, because a deposit is known only from readings."


def _shared(units: Sequence[Rated], required: float, risk: float, day: date) -> tuple[list[str], list[str]]:
    """The cleanings and the answer. They allow for the loss of the largest unit, if any cleanings can."""
    answer = []
    for largest_out in (True, False) if units[1:] else (False,):
        how = " with the largest unit out" if largest_out else " with every unit in service" * (len(units) > 1)
        load = sentence("{required} on {day}{how}", required=Quantity("power", required), day=str(day), how=how)
        chosen = for_shared_load(units, required, risk, largest_out)
        if chosen is None:
            answer.append(sentence("No cleanings make the plant sure of {load}.", load=load))
        elif chosen:
            chance = _chance(total(units, (), largest_out), required)
            answer.append(
                sentence(
                    "With no cleaning, the chance of falling short of {load} is {chance}.", load=load, chance=chance
                )
            )
            return chosen, [*answer, "The least costly remedy is to clean " + _cleanings(units, chosen) + "."]
        else:
            return [], [*answer, sentence("The plant carries {load}, with no cleaning.", load=load)]
    if useful := [each.name for each in units if each.gain > 0]:
        answer.append("It comes nearest if you clean " + _cleanings(units, useful) + ".")
    return useful, answer


def _reserve(units: Sequence[Rated], chosen: Sequence[str], required: float) -> str:
    largest = max(units, key=lambda each: each.duty[0] + each.gain * (each.name in chosen))
    return sentence(
        "With the largest unit, {largest}, out{done}, the margin over {required} is {margin}.",
        largest=largest.name,
        done=" and these cleanings done" * bool(chosen),
        required=Quantity("power", required),
        margin=quoted("power", total(units, chosen, True) - required),
    )


def _row(rated: Rated, chosen: Sequence[str]) -> Row:
    measured = rated.unit.days is not None
    return {
        "asset": rated.name,
        "required": rated.required,
        "fouling": rated.state.fouling if rated.unit.surface.known_area else None,
        "duty": rated.duty,
        "chance_short": shortfall(rated.duty, rated.required) if measured else None,
        "cleaned_duty": rated.cleaned,
        "cleaned_chance_short": None if rated.cleaned is None else shortfall(rated.cleaned, rated.required),
        "clean_on": str(rated.clean_on) if rated.clean_on else None,
        "cost": rated.cost,
        "clean": ("yes" if rated.name in chosen else "no") if measured else None,
    }


def _together(units: Sequence[Rated], chosen: Sequence[str], required: float) -> Iterator[Row]:
    for cleaned, done in (((), "no cleaning"), (chosen, "with the cleanings"))[: 1 + bool(chosen)]:
        for largest_out, case in ((False, "Every unit"), (True, "Largest out"))[: len(units)]:
            duty = total(units, cleaned, largest_out)
            chance = shortfall(duty, required)
            yield {"case": f"{case}, {done}", "duty": duty, "margin": duty - required, "chance_short": chance}


def _plots(
    units: Sequence[Rated], chosen: Sequence[str], required: float, read: date | None, day: date
) -> Iterator[Bars | Curves]:
    bars = {}
    for each in units:
        bars[each.name] = estimate(each.duty / each.required)
        if each.name in chosen and each.cleaned is not None:
            bars[f"{each.name}, cleaned"] = estimate(each.cleaned / each.required)
    yield Bars(title=f"Duty on {day}, as a share of the unit's required duty", quantity="fraction", bars=bars)
    if read is None or read >= day:
        return
    cleanings = [
        (each.restart - read).days + side for each in units if each.name in chosen and each.restart for side in (-1, 0)
    ]
    days = np.unique(np.clip([*np.linspace(0, (day - read).days, _POINTS).round(), *cleanings], 0, None))
    dates = [read + timedelta(days=each) for each in days.tolist()]
    as_it_is = {each.name: each.course(dates, False) for each in units}
    curves = [curve("No cleaning", days, np.sum(list(as_it_is.values()), axis=0))]
    if chosen:
        cleaned = [each.course(dates, True) if each.name in chosen else as_it_is[each.name] for each in units]
        curves.append(curve("With the cleanings", days, np.sum(cleaned, axis=0)))
    yield Curves(
        title="The units together, at design conditions",
        x=Axis(label=f"Days from {read}", quantity="number"),
        y=Axis(label="Duty", quantity="power"),
        curves=curves,
        marks=[Mark(label="Required", axis="y", value=required)],
    )


def _notes(
    units: Sequence[Rated], chosen: Sequence[str], inputs: CapacityInputs, plant_data: PlantData
) -> Iterator[str]:
    for each in units:
        unit, terms = each.unit, plant_data.plant.assets[each.name].cleaning_terms
        if unit.days is None:
            yield f"{each.name} is rated {each.state.name}, from its datasheet."
        yield from unit.coming.remarks if unit.coming else ()
        yield from (f"{each.name}: {note}" for note in assumptions(unit, []))
        if each.name not in chosen:
            yield from (f"{each.name}: " + passed for passed in limits_passed(unit, terms, [each.load], each.state))
        elif each.cost is None:
            yield f"The cleaning of {each.name} has no 'cost' in the plant file."
    if not inputs.required_duty and units[1:]:
        yield (
            "Each unit must carry its own duty, and the margins are over the sum of those. If the units can stand in "
            "for each other, give the 'required_duty' that they share."
        )
    if inputs.required_duty and sum(each.gain > 0 for each in units) > MOST_COMPARED:
        yield f"With over {MOST_COMPARED} units, not every combination is tried, so a cheaper one may exist."
    yield "A cleaning is taken to be complete, and the deposit grows again from then."
    yield f"A chance of falling short of up to {100 * inputs.risk:.0f} % is accepted."
    yield from ["The units' errors are taken to go together, which widens the margins' bands."] * (len(units) > 1)
