"""The plan in words, tables and a chart, beside the plans that a plant would else follow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from monitor.display import plural
from monitor.physics import Array, Mask
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.studies.result import Bars, Gantt, GanttRow, Row, Span, StudyResult, estimate, figure, quoted, table
from monitor.studies.schedule.measured import Measured
from monitor.studies.schedule.network import STANDS
from monitor.studies.schedule.problem import EXACT, Case, Costs, Found, Problem, first_steps
from monitor.studies.schedule.reasons import named, why_moved
from monitor.studies.schedule.steps import spells

_PLAN, _OWN, _YEARLY, _NONE = "This plan", "Each on its own dates", "Yearly cleaning", "No cleaning"
_SAVINGS = {_OWN: ("saving_own_dates", "each unit's own dates"), _YEARLY: ("saving_yearly", "yearly cleaning")}
_WORTH_SAYING = 0.1  # A chance.
_STOP_COLUMNS = {
    "date": ("Date", "text"),
    "units": ("Clean", "text"),
    "cost": ("Cost, with the stop", "money"),
    "duty_kept": ("Duty kept by their network", "fraction"),
}
_UNIT_COLUMNS = {
    "unit": ("Unit", "text"),
    "next": ("Next cleaning", "text"),
    "own": ("Its own date", "text"),
    "why": ("Why they differ", "text"),
    "extra": ("Extra cost of the move, as on its view", "money"),
    "slow": ("If fouling is slow", "text"),
    "fast": ("If fast", "text"),
    "past_limit": ("Chance of passing its limit", "fraction"),
}
_PLAN_COLUMNS = {
    "plan": ("Plan", "text"),
    "count": ("Cleanings", "text"),
    "work": ("Cleanings and stops", "money"),
    "losses": ("Losses", "money"),
    "left": ("Deposits left", "money"),
    "adjustment": ("Adjustment for moved dates", "money"),
    "total": ("Total", "money"),
    "breaks": ("Breaks", "text"),
}
_BAND_COLUMNS = {
    "case": ("Every unit fouls", "text"),
    "kept": ("This plan", "money"),
    "kept_breaks": ("It breaks", "text"),
    "best": ("A plan made for that", "money"),
    "count": ("Its cleanings", "text"),
    "gap": ("Its gap to the bound", "fraction"),
}


@dataclass(frozen=True)
class Plans:
    best: Found
    own: Mask
    yearly: Mask
    ends: Mapping[Case, Found]
    """The best for each end of the bands, if there are any."""


def report(problem: Problem, plans: Plans, measured: Measured) -> StudyResult:
    plan = plans.best.plan
    compared = {_PLAN: plan, _OWN: plans.own, _YEARLY: plans.yearly, _NONE: problem.nothing}
    costs = {name: problem.costs(each, None) for name, each in compared.items()}
    breaks = {name: _breaks(problem, each, "forecast") for name, each in compared.items()}
    savings = {name: _difference(costs[name].total, costs[_PLAN].total) for name in _SAVINGS}
    gap, basis = _gap(problem, plans.best, "forecast"), any(unit.measured for unit in problem.units)
    other_breaks = {name: [rule for rule in each if rule not in breaks[_PLAN]] for name, each in breaks.items()}
    totals = {
        name + " (breaks a rule)" * bool(other_breaks[name]): estimate(each.total) for name, each in costs.items()
    }
    answer = [
        _summary(problem, plan, costs[_PLAN], gap),
        *(_saving(name, savings[name], other_breaks[name]) for name in _SAVINGS),
        *_risks(problem, plan, costs[_PLAN]),
        *_at_the_ends(problem, plans),
    ]
    return StudyResult(
        title="Cleaning plan",
        basis="measured" if basis else "inputs",
        start=f"From the forecasts of {measured.last_reading}." if basis else "From the inputs alone.",
        answer=answer,
        figures=list(_figures(costs, savings, gap)),
        tables=[
            table("stops", "Cleanings", _STOP_COLUMNS, _stops(problem, plan)),
            table("units", "Units", _UNIT_COLUMNS, _units(problem, plans, costs[_PLAN])),
            table(
                "plans", "Plans compared", _PLAN_COLUMNS, (_plan(n, compared[n], costs[n], breaks[n]) for n in compared)
            ),
            table("bands", "At the ends of the bands", _BAND_COLUMNS, _bands(problem, plans)),
        ],
        plots=[
            _gantt(problem, plans),
            Bars(title="Total cost", quantity="money", bars=totals),
        ],
        notes=[*measured.notes, *_notes(problem, plans, gap)],
    )


def _difference(more: Array, less: Array) -> Array:
    """Without what only rounding leaves."""
    return np.where(np.isclose(more, less, rtol=1e-9), 0.0, more - less)


def _gap(problem: Problem, found: Found, case: Case) -> float:
    """The share of the plan's cost by which another could still be cheaper."""
    share = (found.objective - found.bound) / max(float(problem.costs(found.plan, case).total), EXACT)
    return min(share, 1.0) if share > EXACT else 0.0


def _breaks(problem: Problem, plan: Mask, case: Case) -> list[str]:
    costs = problem.costs(plan, case)
    past = np.any(costs.past_limit, 1)
    limits = [f"the limit{'s' * (int(past.sum()) > 1)} of {named(problem, past)}"] * bool(past.any())
    return problem.rules.broken(plan) + ["the required duty"] * bool(costs.short.any()) + limits


def _day(problem: Problem, step: int) -> str:
    return str(problem.steps.date(problem.steps.edges[step]))


def _next(problem: Problem, row: Mask) -> str:
    return _day(problem, int(row.argmax())) if row.any() else "none"


def _summary(problem: Problem, plan: Mask, costs: Costs, gap: float) -> str:
    end, total, count = _day(problem, -1), quoted("money", costs.total), int(plan.sum())
    if not count:
        why = "was found, in the time given, to pay" if gap else "pays within the rules"
        why = why if problem.allowed.any() else "fits within the windows"
        return sentence(
            "No cleaning {why} before {end}. Fouling costs {total} until then.", why=why, end=end, total=total
        )
    dates = np.any(plan, 0)
    work = f"{count} cleanings on {plural(dates.sum(), 'date')}" if count > 1 else "one cleaning"
    return sentence(
        "Clean {units} on {day}. The plan has {work} until {end}, and costs {total} with the losses.",
        units=named(problem, plan[:, dates.argmax()]),
        day=_next(problem, dates),
        work=work,
        end=end,
        total=total,
    )


def _saving(name: str, saved: Array, breaks: list[str]) -> str:
    other = _SAVINGS[name][1] + f", which would break {'; '.join(breaks)}" * bool(breaks)
    if saved[0] > 0:
        return sentence("It saves {saved} against {other}.", saved=quoted("money", saved), other=other)
    if saved[0]:
        return sentence("It costs {more} more than {other}.", more=quoted("money", -saved), other=other)
    return f"It costs the same as {other}."


def _risks(problem: Problem, plan: Mask, costs: Costs) -> Iterator[str]:
    past = np.any(costs.past_limit, 1)
    if past[:, 0].any():
        names, first = named(problem, past[:, 0]), int(costs.past_limit[..., 0].any(0).argmax())
        yield (
            f"No plan was found that keeps every unit within its limit: {names} will pass it, "
            f"first between {_day(problem, first)} and {_day(problem, first + 1)}."
        )
    if (likely := (past.mean(1) >= _WORTH_SAYING) & ~past[:, 0]).any():
        yield f"Within the bands, a limit may be passed before the planned date: watch {named(problem, likely)}."
    if (missed := costs.short.any(0).mean()) >= _WORTH_SAYING:
        yield f"The chance that the required duty is missed during some cleaning is {100 * missed:.0f} %."


def _at_the_ends(problem: Problem, plans: Plans) -> Iterator[str]:
    clauses = []
    for case, found in plans.ends.items():
        kept, best = (problem.costs(plan, case) for plan in (plans.best.plan, found.plan))
        if kept.short.sum() > best.short.sum() or kept.past_limit.sum() > best.past_limit.sum():
            clauses.append("the dates must change to keep the " + ("required duty" if kept.short.any() else "limits"))
        elif (more := float(_difference(kept.total, best.total))) > 0:
            clauses.append(
                sentence("keeping to the plan costs {more} more than a new one", more=Quantity("money", more))
            )
        else:
            clauses.append("no better plan is found")
    if clauses:
        words = "If every unit fouls at the low end of its band, {low}. At the high end, {high}."
        yield sentence(words, low=clauses[0], high=clauses[1])


def _figures(costs: Mapping[str, Costs], savings: Mapping[str, Array], gap: float) -> Iterator[Figure]:
    yield figure("cost", "Cost of the plan", "money", costs[_PLAN].total)
    yield figure("cost_uncleaned", "Cost with no cleaning", "money", costs[_NONE].total)
    for name, (key, words) in _SAVINGS.items():
        yield figure(key, f"Saving against {words}", "money", savings[name])
    yield figure("gap", "Gap to the bound", "fraction", gap)


def _stops(problem: Problem, plan: Mask) -> Iterator[Row]:
    fouling, out = problem.course(plan, "forecast")[0], problem.days_out(plan)
    for step in np.flatnonzero(plan.any(0)).tolist():
        cleaned = [unit for unit, each in zip(problem.units, plan[:, step], strict=True) if each]
        kept = [
            float(network.duty_kept(step, list(fouling[members, step]), np.flatnonzero(out[members, step]).tolist()))
            for network, members in zip(problem.networks, problem.members, strict=True)
            if len(members) > 1 and (plan[members, step] * out[members, step]).any() and network.running[step] > STANDS
        ]
        yield {
            "date": _day(problem, step),
            "units": ", ".join(unit.name for unit in cleaned),
            "cost": sum(unit.cost or 0.0 for unit in cleaned) + problem.rules.stop_cost(plan[:, [step]]),
            "duty_kept": min(kept, default=None),
        }


def _units(problem: Problem, plans: Plans, costs: Costs) -> Iterator[Row]:
    plan = plans.best.plan
    dated = {"next": plan, "own": plans.own} | {str(case): each.plan for case, each in plans.ends.items()}
    for place, (unit, step) in enumerate(zip(problem.units, first_steps(plan), strict=True)):
        moved = unit.extra_cost is not None and step < len(problem.steps) and problem.extra_cost(place)[step] > 0
        yield {
            "unit": unit.name,
            **{key: _next(problem, each[place]) for key, each in dated.items()},
            **({"own": str(unit.own_date or "none")} if unit.measured else {}),
            "why": why_moved(problem, plan, plans.own, place),
            "extra": problem.extra_cost(place)[step] if moved else None,
            "past_limit": costs.past_limit[place].any(0).mean() if np.isfinite(unit.limit) else None,
        }


def _plan(name: str, plan: Mask, costs: Costs, breaks: list[str]) -> Row:
    return {
        "plan": name,
        "count": str(plan.sum()),
        "work": costs.cleanings + costs.stops,
        "losses": costs.losses,
        "left": costs.left if costs.left.any() else None,
        "adjustment": costs.adjustment or None,
        "total": costs.total,
        "breaks": "; ".join(breaks) or None,
    }


def _bands(problem: Problem, plans: Plans) -> Iterator[Row]:
    for case, found in plans.ends.items():
        yield {
            "case": case,
            "kept": problem.costs(plans.best.plan, case).total,
            "kept_breaks": "; ".join(_breaks(problem, plans.best.plan, case)) or None,
            "best": problem.costs(found.plan, case).total,
            "count": str(found.plan.sum()),
            "gap": _gap(problem, found, case) or None,
        }


def _gantt(problem: Problem, plans: Plans) -> Gantt:
    steps, rows = problem.steps, []
    for place, unit in enumerate(problem.units):
        planned, own = ([*map(steps.date, steps.edges[:-1][plan[place]])] for plan in (plans.best.plan, plans.own))
        if unit.measured:
            own = [day for day in [unit.own_date] if day and steps.first <= day <= steps.date(steps.edges[-1])]
        length, closed = timedelta(days=max(np.ceil(unit.downtime), 1)), spells(~problem.open_days[place])
        bars = [Span(start=day, end=day + length) for day in planned]
        shaded = [Span(start=steps.date(begins), end=steps.date(ends)) for begins, ends in closed]
        rows.append(GanttRow(label=unit.name, bars=bars, marks=own, shaded=shaded))
    return Gantt(
        title="When to clean",
        period=Span(start=steps.first, end=steps.date(np.ceil(steps.edges[-1]))),
        keys={"bars": "Cleaning", "marks": "The unit's own date", "shaded": "Not allowed"},
        rows=rows,
    )


def _notes(problem: Problem, plans: Plans, gap: float) -> Iterator[str]:
    tried = f"on the {plural(problem.allowed.any(0).sum(), 'date that was', 'dates that were')} tried"
    if gap:
        yield sentence("A plan {tried} could be cheaper by at most {gap}.", tried=tried, gap=Quantity("fraction", gap))
    else:
        yield f"No plan {tried} is cheaper within the rules."
    if gap and plans.best.too_large:
        yield "A network is too large to be solved exactly, so the bound is loose. A longer 'step' makes it smaller."
    if problem.overhauled:
        yield "Deposits that are left at the end cost nothing, as before an overhaul."
    else:
        yield "A deposit that is left at the end is charged for what it will cost later."
    if any(unit.downtime and not unit.downtime_price for unit in problem.units):
        yield "Heat that is missed during a cleaning has no price. Give 'downtime_price' unless its cost holds it."
    if any(unit.measured for unit in problem.units):
        if not problem.overhauled:
            yield (
                "A unit leaves its own date only for the reason given beside it. A move is priced as on the unit's "
                "view, and the adjustment is by how much that differs from the costs that are forecast for the plan."
            )
        yield "Today's dose of any surfactant is taken to go on."
    if problem.uncertain and not plans.ends:
        yield "There was no time to plan for slow and for fast fouling. Give a longer 'time_limit'."
    if problem.uncertain:
        yield "The bands are those of the deposits' growth. Prices and loads are taken as exact."
    yield "Each cleaning is taken to remove the whole deposit. Plan again after each."
