"""Why the plan cleans a unit on another date than its own."""

import numpy as np

from monitor.physics import Mask
from monitor.studies.schedule.problem import Problem, first_steps

_MOST_NAMED = 6


def named(problem: Problem, chosen: Mask) -> str:
    names = [unit.name for unit, each in zip(problem.units, chosen, strict=True) if each]
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)


def why_moved(problem: Problem, plan: Mask, own: Mask, place: int) -> str | None:
    """None if the unit's next cleaning is on its own date, or it has neither."""
    unit, steps = problem.units[place], problem.steps
    planned, alone = first_steps(plan)[place], first_steps(own)[place]
    if unit.cost is None:
        return None
    if unit.own_date:
        day = (unit.own_date - steps.first).days
        if day >= steps.edges[-1]:
            if planned == len(steps):
                return "Its date lies beyond the plan's end."
        elif not problem.allowed[place].any():
            return "No window before the plan's end is long enough for its cleaning."
        elif day < 0 and planned == alone:
            return "Its date has passed, so it takes the first day that is allowed."
        elif day >= 0 and day not in steps.days[problem.allowed[place]]:
            gain = "" if planned == alone else f" {_gain(problem, plan, own, place)}"
            return f"Its date does not fit the plan's windows.{gain}"
    return None if planned == alone else _gain(problem, plan, own, place)


def _gain(problem: Problem, plan: Mask, own: Mask, place: int) -> str:
    """What would be lost if this one unit went back to its own dates."""
    unit, (network, members), rules = problem.units[place], problem.place(place), problem.rules
    back, others = plan.copy(), np.arange(len(plan)) != place
    back[place] = own[place]
    if broken := rules.broken(back):
        return f"It makes way for others, to keep {broken[0]}."
    if problem.short(place, back) > problem.short(place, plan):
        return "It is moved to keep the required duty."
    if rules.stop_cost(back) > rules.stop_cost(plan):
        step = first_steps(plan)[place]
        if step < len(problem.steps):
            sharing = [stop.units & plan[:, step] & others for stop in rules.stops if stop.units[place]]
            if np.any(sharing):
                return f"It shares a stop with {named(problem, np.any(sharing, 0))}."
        return "That saves the cost of a stop."
    if len(network.units) > 1:
        linked = named(problem, np.isin(np.arange(len(plan)), members) & others)
        return f"Its losses are weighed together with those of {linked}."
    if unit.measured and problem.overhauled:
        return "Its view does not know of the overhaul at the end."
    if unit.measured and unit.downtime and unit.downtime_price:
        return "Its view does not price the heat that is missed during a cleaning."
    if any(stop.units[place] for stop in rules.stops):
        return "Its later cleanings then share stops."
    return "Its own dates are no worse."
