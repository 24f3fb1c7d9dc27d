"""The plant's own units, each with the forecast and the losses that the analysis gives it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np

from monitor.analysis import pipeline
from monitor.analysis.deposit.growth import DRAWS
from monitor.analysis.deposit.timeline import AHEAD, HORIZON
from monitor.analysis.forecast.planning import Plan
from monitor.analysis.forecast.prognosis import Prognosis, prognosis_of
from monitor.analysis.forecast.windows import extra_cost
from monitor.equipment.asset import Asset
from monitor.equipment.surface.costs import SurfaceCosts
from monitor.equipment.surface.geometry import SIDES, Side
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array, Values
from monitor.results.forecast import NextCleaning
from monitor.studies.draws import COUNT
from monitor.studies.inputs import MOST_ROWS
from monitor.studies.plant_data import PlantData
from monitor.studies.progress import Progress
from monitor.studies.schedule.inputs import ScheduleInputs, check_size
from monitor.studies.schedule.steps import Steps
from monitor.studies.schedule.unit import USUAL_FLOWS, Flows, Rating, Unit, linked
from monitor.units import DAY

_LEVELS = np.r_[0.0, np.geomspace(0.005, 100, 64)]  # The deposits at which a unit is rated, in clean resistances.
_Ties = Mapping[Side, tuple[str, ...]]


@dataclass(frozen=True)
class Measured:
    units: list[Unit]
    notes: list[str]
    first: date | None = None
    """Of the plan, if any unit is measured."""
    last_reading: date | None = None


def measured_units(inputs: ScheduleInputs, plant_data: PlantData, first: date | None) -> Measured:
    """Those that are asked for, and those tied to them. Raises `InputError`."""
    assets, notes = plant_data.plant.assets, []
    wanted = _wanted(inputs, plant_data)
    ties = {name: _ties(name, plant_data) for name in plant_data.names_of(SurfaceUnit)} if wanted else {}
    others = {name: {name}.union(*fed.values(), *beside.values()) for name, (fed, beside) in ties.items()}
    names = list(assets)
    groups = [[names[each] for each in group] for group in linked(names, [e for e in others.values() if len(e) > 1])]
    check_size(sum(len(group) for group in groups if set(group) & set(wanted)) + len(inputs.units), inputs)
    prognoses: dict[str, tuple[Prognosis, Plan]] = {}
    advised: dict[str, NextCleaning | None] = {}
    for name in (name for group in groups if set(group) & set(wanted) for name in group):
        if plant_data.listener:
            plant_data.listener(Progress(share=0, words=f"Forecasting {name}."))
        history = plant_data.history(name)
        found = pipeline.fit(assets[name], history.hours, history.context) if history else None
        if history and found and found.trend and (costs := found.costs):
            prognosis = prognosis_of(costs, found.trend, found.screened.hours, assets[name].cleaning_terms)
            if prognosis.plan:
                prognoses[name] = prognosis, prognosis.plan
                advised[name] = history.analysis.assessment.next_cleaning
                notes += history.warnings()
                continue
        notes.append(f"{name} is left out: {'it has no forecast' if history else plant_data.why_unmeasured(name)}.")
    if not prognoses:
        return Measured([], notes)
    last = max(_today(plan) for _, plan in prognoses.values())
    first = first or last
    if first < last:
        raise InputError(f"'start' lies before the last day of readings, {last}.")
    if (first - last).days + inputs.horizon / DAY > AHEAD + 1:
        raise InputError(f"The forecasts reach three years beyond {last}. Shorten the 'horizon'.")
    units, chance = [], np.random.default_rng(0)
    for name, (prognosis, plan) in prognoses.items():
        fed_by, beside = (
            {s: tuple(n for n in e if n in prognoses) for s, e in t.items()} for t in ties.get(name, ({}, {}))
        )
        price = prognosis.costs.context.site.heat_price or 0.0
        unit = Unit(
            name,
            _deposit(prognosis, plan, first, chance.permutation(DRAWS)[: COUNT - 1].tolist()),
            _rated(prognosis, plan),
            heat_price=price,
            downtime_price=inputs.downtime_price or 0.0,
            fed_by=fed_by,
            beside=beside,
            measured=True,
        )
        if (first - _today(plan)).days + inputs.horizon / DAY > AHEAD + 1:
            notes.append(f"{name} is left out: its readings ended on {_today(plan)}.")
        elif why := _why_not_cleaned(name in wanted, assets[name], prognosis, plan):
            tied = any(
                name in others[other] or other in others[name]
                for other in prognoses
                if {name, other} <= ties.keys() and other != name
            )
            notes.append(f"{name} {'counts, but is never cleaned' if tied else 'is left out'}. " + why)
            units += [unit] * tied
        else:
            units.append(_cleaned(unit, assets[name], advised[name], plan, first, plant_data))
            if missing := prognosis.costs.missing_price:
                notes.append(f"Only its limits set the dates of {name}, because its loss has no price. Give {missing}.")
    if not inputs.assets and len(wanted) < len(assets):
        notes.append("Only assets whose 'cleaning' has a 'cost' are planned.")
    return Measured(units, notes, first, last)


def _wanted(inputs: ScheduleInputs, plant_data: PlantData) -> list[str]:
    if inputs.assets or inputs.units:
        return [plant_data.asset(name, Asset, "an asset")[0] for name in inputs.assets]
    names = [name for name, asset in plant_data.plant.assets.items() if asset.cleaning_terms.cost is not None]
    if not names:
        raise InputError("Give 'units' and 'streams', or a plant file whose assets have a 'cost' under 'cleaning'.")
    if len(names) > MOST_ROWS:
        raise InputError(f"{len(names)} assets have a cleaning's cost. Name up to {MOST_ROWS} under 'assets'.")
    if plant_data.recorded is None:
        raise InputError("The plant's forecasts need readings. Give --readings or --data, or write out 'units'.")
    return names


def _ties(name: str, plant_data: PlantData) -> tuple[_Ties, _Ties]:
    """By the tags that they share: the units whose outlet is its inlet, and those in parallel with it."""
    assets, partners = plant_data.plant.assets, [each.name for each in plant_data.plant.context(name).partners]

    def sharing(names: Sequence[str], side: Side, end: str) -> tuple[str, ...]:
        inlet = assets[name].sensors.get(f"{side}_in")
        return tuple(each for each in names if inlet and assets[each].sensors.get(f"{side}_{end}") == inlet)

    surfaces = [each for each in plant_data.names_of(SurfaceUnit) if each != name]
    return {side: sharing(surfaces, side, "out") for side in SIDES}, {s: sharing(partners, s, "in") for s in SIDES}


def _today(plan: Plan) -> date:
    return plan.timeline.time(plan.timeline.today).date()


def _grows(prognosis: Prognosis) -> bool:
    return bool(prognosis.forecast and prognosis.forecast.points)


def _why_not_cleaned(wanted: bool, asset: Asset, prognosis: Prognosis, plan: Plan) -> str | None:
    if not _grows(prognosis):
        return (prognosis.forecast or plan.forecast).explanation
    if asset.cleaning_terms.cost is None:
        return "Its 'cleaning' has no 'cost'."
    return None if wanted else "It is not among the 'assets'."


def _cleaned(
    unit: Unit, asset: Asset, due: NextCleaning | None, plan: Plan, first: date, plant_data: PlantData
) -> Unit:
    """`due` is what the unit's view shows."""
    terms, cycle = asset.cleaning_terms, plan.cycle
    assert cycle is not None
    columns = np.arange(cycle.paths.shape[1])
    limit = min((each.resistance for each in cycle.terms.limits if each.binding), default=np.inf)
    reached = np.quantile(cycle.first_limit, 0.5, method="inverted_cdf")
    if cycle.now < reached < np.inf:  # A cleaning on the day on which the limit is reached is in time.
        limit = max(limit, float(np.median(np.maximum(cycle.paths[:, int(reached)], 0))) * 1.000001)
    if due:
        own = int(np.clip(cycle.column(due.clean_on), cycle.now, columns[-1]))
    else:
        beyond = columns[cycle.now + HORIZON + 1 :]
        own = int(beyond[cycle.mean_cost[:, beyond].mean(0).argmin() if cycle.priced else -1])
    return replace(
        unit,
        cost=terms.cost,
        downtime=terms.downtime / DAY,
        windows=terms.windows,
        limit=limit,
        own_date=due.clean_on.astimezone(plant_data.display.zone).date() if due else None,
        extra_cost=np.median(extra_cost(cycle, own, columns[cycle.now + (first - _today(plan)).days :]), 0),
    )


def _deposit(
    prognosis: Prognosis, plan: Plan, first: date, picked: list[int]
) -> Callable[[float | None, Array], Array]:
    """The first draw is the median. A deposit with no forecast stays as it is."""
    futures, offset = plan.futures, (first - _today(plan)).days
    present = max(float(prognosis.costs.days["trend"].iloc[-1]), 0.0)

    def deposit(clean_at: float | None, times: Array) -> Array:
        if futures is None or not _grows(prognosis):
            return np.full((COUNT, len(times)), present)
        paths = futures.paths() if clean_at is None else futures.after_standing(clean_at + offset)
        days = np.minimum(times + offset, AHEAD)
        before = np.minimum(days.astype(int), AHEAD - 1)
        draws = np.maximum(paths[:, before] + (paths[:, before + 1] - paths[:, before]) * (days - before), 0)
        return np.vstack([np.median(draws, 0), draws[picked]])

    return deposit


def _rated(prognosis: Prognosis, plan: Plan) -> Callable[[Steps], Rating]:
    costs, timeline = prognosis.costs, plan.timeline
    levels = _LEVELS * costs.scale

    def rated(steps: Steps) -> Rating:
        coming = slice(timeline.today + (steps.first - _today(plan)).days, None)
        running = timeline.running_onward[coming]
        weights = running + 1e-6
        usual = {
            name: steps.mean(timeline.onward(name)[coming] * weights) / steps.mean(weights) for name in costs.needs
        }
        inlets, rates = np.outer([1.0, 0.0], np.ones(len(steps))), np.full((2, len(steps)), np.inf)
        if isinstance(costs, SurfaceCosts):
            clean = costs.calibrated.rate(0.0, usual)
            inlets = np.array([clean.hot_in, clean.cold_in])
            rates = np.array([clean.duty / clean.change(side) for side in SIDES])

        @cache
        def duties(flows: Flows) -> Array:
            factors = {f"{side}_flow": factor for side, factor in zip(SIDES, flows, strict=True)}
            held = costs.kind == "return_temperature" and flows == USUAL_FLOWS  # A valve makes up for the deposit.
            return costs.duty(levels[:, None] * (not held), {k: v * factors.get(k, 1.0) for k, v in usual.items()})

        def transfer(step: int, resistance: Values, flows: Flows) -> Values:
            # One over the duty is nearly linear in the resistance.
            span = inlets[0, step] - inlets[1, step]
            return np.asarray(1 / np.interp(resistance, levels, span / duties(flows)[:, step]))

        heat = (duties(USUAL_FLOWS)[:1] - duties(USUAL_FLOWS)) * DAY * (costs.context.site.heat_price or 0.0)
        other = costs(levels[:, None], usual).get("money", heat) - heat
        return Rating(
            steps.mean(running),
            inlets,
            rates,
            transfer,
            lambda step, resistance: np.interp(resistance, levels, other[:, step]),
            usual.get("duty"),
        )

    return rated
