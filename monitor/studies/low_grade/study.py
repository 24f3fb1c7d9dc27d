"""The study from its inputs to its result."""

from collections.abc import Iterator, Sequence

from monitor.errors import InputError
from monitor.physics import tables
from monitor.physics.heat_pumps import REFRIGERANTS
from monitor.studies.low_grade import report
from monitor.studies.low_grade.assets import WANTED, of_asset, passes_on, usual_uses
from monitor.studies.low_grade.inputs import MOST_STREAMS, Demand, LowGradeInputs, Source, Use
from monitor.studies.low_grade.links import USUAL_EFFICIENCY, Link, Terms
from monitor.studies.low_grade.plan import choose
from monitor.studies.low_grade.streams import Stream, written
from monitor.studies.low_grade.year import Year
from monitor.studies.plant_data import WHOLE_YEAR, PlantData
from monitor.studies.progress import Timer
from monitor.studies.result import Basis, StudyResult

_NO_SOURCE = "There is no waste heat to start from. Give 'sources', or a boiler, economiser, tower or condenser."


def low_grade(inputs: LowGradeInputs, plant_data: PlantData) -> StudyResult:
    streams, notes = _streams(inputs, plant_data)
    year = Year.of(streams, inputs.running)
    stopped = (each.name for each in streams if each.name not in year.streams)
    notes += [f"{name} is left out: it has hardly run in the time that the others' readings cover." for name in stopped]
    if not year.names("source"):
        raise plant_data.refusal(_NO_SOURCE, notes)
    for name in inputs.heat_pump.refrigerants:  # Made on first use, in seconds that are not the search's.
        tables.refrigerant(REFRIGERANTS[name].fluid)
    terms = Terms(year, inputs, plant_data.plant.site)
    plan = choose(terms, Timer(inputs.time_limit, plant_data.listener))
    found, (basis, origin) = report.Report(plan, terms.drawn()), _basis(year, plant_data)
    notes += [note for each in year.streams.values() for note in each.notes]
    return StudyResult(
        title="Low-grade heat",
        basis=basis,
        start=origin,
        answer=list(found.answer()),
        figures=[each for each in found.figures() if each.value is not None],
        tables=[each for each in found.tables() if each.rows],
        plots=list(found.plots()),
        notes=[*notes, *_assumed(year, inputs, plan.links)],
    )


def _uses(inputs: LowGradeInputs, plant_data: PlantData) -> tuple[dict[str, Use], list[str]]:
    assets = plant_data.plant.assets
    if inputs.assets or inputs.sources or inputs.demands:
        sources = [name for name, use in inputs.assets.items() if use == "source" and name in assets]
        for first, second in ((first, second) for first in sources for second in sources if first != second):
            if passes_on(assets[first], assets[second]):
                raise InputError(
                    f"assets > {first}: Its heat goes on to {second}, so only one of them can be a source."
                )
        return inputs.assets, []
    uses, left_out = usual_uses(assets)
    if not uses:
        raise InputError(f"Give 'sources' and 'demands', or a plant file that has {WANTED}.")
    if len(uses) > MOST_STREAMS:
        raise InputError(f"The plant has {len(uses)} assets with streams. Name up to {MOST_STREAMS} under 'assets'.")
    return uses, [f"{name} is left out, because {why}." for name, why in left_out.items()]


def _streams(inputs: LowGradeInputs, plant_data: PlantData) -> tuple[list[Stream], list[str]]:
    uses, notes = _uses(inputs, plant_data)
    names = [*uses, *inputs.sources, *inputs.demands]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"Two streams are called '{twice}'. Give each a name of its own.")
    pressure = plant_data.plant.site.atmospheric_pressure
    given: dict[str, Source | Demand] = {**inputs.sources, **inputs.demands}
    streams = [written(name, each, inputs.ambient, pressure) for name, each in given.items()]
    for name, use in uses.items():
        if stream := of_asset(name, use, inputs.ambient, plant_data):
            streams.append(stream)
        else:
            notes.append(f"{name} is left out: neither readings nor a design give its temperatures and its load.")
    return streams, notes


def _basis(year: Year, plant_data: PlantData) -> tuple[Basis, str]:
    if year.record:
        first, last = map(plant_data.display.date, year.record)
        return "measured", f"From the assets as measured between {first} and {last}, hour by hour."
    if any(each.basis == "datasheet" for each in year.streams.values()):
        return "datasheet", "From the assets' design points, because there are no usable readings."
    return "inputs", "From the inputs alone."


def _assumed(year: Year, inputs: LowGradeInputs, links: Sequence[Link]) -> Iterator[str]:
    if heaters := [name for name in year.names("demand") if name not in inputs.demands]:
        yield f"The heat of {', '.join(heaters)} is taken to be paid for. Leave out any that recovers heat already."
    if inputs.running and year.record and year.record[1] - year.record[0] >= WHOLE_YEAR:
        measured = ", ".join(name for name, each in year.streams.items() if each.basis == "measured")
        yield f"A year of readings gives the running time of {measured}, so 'running' holds only for other streams."
    if designed := [name for name, each in year.streams.items() if each.basis == "datasheet"]:
        yield f"The design load is taken to hold for all the running time of {', '.join(designed)}."
    if year.record and year.record[1] - year.record[0] < WHOLE_YEAR:
        yield "The readings cover less than a year, so they may miss a season."
    if any(each.running for each in year.streams.values()):
        yield "Streams with their own running time are taken to run at the same time, as far as they can."
    if any(link.refrigerant for link in links):
        assumed = f", and a compressor of {100 * USUAL_EFFICIENCY:.0f} %" * (inputs.heat_pump.efficiency is None)
        yield f"A heat pump has one stage, with no subcooling{assumed}."
    if len(links) > 1:
        yield "Each measure's figures are for when the whole plan is built, as those on one stream interact."
    yield "Heat is a mean while running."
    if links:
        yield (
            "The plan is the best that the search found, and is not proven the best. "
            "No interest is counted, nor pipes beyond what the fixed costs hold."
        )
