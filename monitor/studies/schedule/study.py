"""The study from its inputs to its result."""

from datetime import UTC, datetime, time

from monitor.studies.plant_data import PlantData
from monitor.studies.progress import Timer
from monitor.studies.result import StudyResult
from monitor.studies.schedule.baselines import alone, own_dates, queued, yearly
from monitor.studies.schedule.inputs import ScheduleInputs, check_size
from monitor.studies.schedule.measured import measured_units
from monitor.studies.schedule.problem import Case, Problem
from monitor.studies.schedule.report import Plans, report
from monitor.studies.schedule.written import written_units

# Shares of the time limit by which each search ends. What is left is for pricing the plans across the bands.
_BASELINES, _PLAN = 0.25, 0.6
_ENDS: dict[Case, float] = {"slow": 0.75, "fast": 0.9}


def schedule(inputs: ScheduleInputs, plant_data: PlantData) -> StudyResult:
    from monitor.studies.schedule.search import best_plan  # It brings scipy, for which no other command should wait.

    zone = plant_data.display.zone
    check_size(len(inputs.units), inputs)
    # A date with no time is read as midnight in UTC, and stays that date in any zone.
    asked = inputs.start.astimezone(zone if inputs.start.time() != time.min else UTC).date() if inputs.start else None
    measured = measured_units(inputs, plant_data, asked)
    first = asked or measured.first or datetime.now(UTC).astimezone(zone).date()
    units = measured.units + written_units(inputs, first, plant_data.plant.site.heat_price)
    if all(unit.cost is None for unit in units):
        raise plant_data.refusal("No unit has both a forecast and a 'cleaning' with a 'cost'.", measured.notes)

    timer = Timer(inputs.time_limit, plant_data.listener)
    problem = Problem(inputs, units, first)
    blocks = [alone(problem, unit) for unit in range(len(units))]
    baselines = own_dates(problem, blocks), yearly(problem, lambda: timer.elapsed < _BASELINES * timer.limit)
    began = timer.elapsed
    for plan in (problem.nothing, *baselines):
        problem.costs(plan, None)
    # The report prices these, and then the plans that are found, for which as long again is kept back.
    usable = timer.limit = max(timer.limit - (timer.elapsed - began), timer.limit / 2)
    known = [*baselines, queued(problem, baselines[0])]
    best = best_plan(problem, "forecast", known, timer, _PLAN * usable, "Planning", blocks)
    ends = {}
    if problem.uncertain and timer.elapsed < _ENDS["slow"] * usable:
        for case, share in _ENDS.items():
            ends[case] = best_plan(problem, case, [best.plan], timer, share * usable, f"Planning for {case} fouling")
    return report(problem, Plans(best, *baselines, ends), measured)
