"""The plan in sentences, figures, tables and plots."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.display import enumeration, number, title_of
from monitor.physics import Array
from monitor.physics.heat_pumps import carnot
from monitor.results.estimates import Estimate, Figure
from monitor.results.sentences import sentence
from monitor.studies.low_grade.links import Built, Link, Terms
from monitor.studies.low_grade.plan import Plan, build_all
from monitor.studies.result import Axis, Bars, Curve, Curves, Row, Table, estimate, figure, quoted, table
from monitor.units import HOUR, YEAR

_MOST_IN_ANSWER, _MOST_OTHERS = 3, 12
_ENDS = ("hot_in", "hot_out", "cold_in", "cold_out")
_COLUMNS = {
    **{key: (title_of(key), "text") for key in ("measure", "source", "demand", "exchanger", "refrigerant")},
    **{key: (title_of(key), "temperature") for key in ("supply", "target", *_ENDS)},
    "heat": ("Heat", "power"),
    "exergy": ("Exergy", "power"),
    "running": ("Running a year, h", "number"),
    "used": ("Used", "fraction"),
    "served": ("Served", "fraction"),
    "energy": ("Heat a year", "energy"),
    "electricity": ("Electricity a year", "energy"),
    "cost": ("Cost", "money"),
    "saving": ("Saving a year", "money"),
    "payback": ("Payback, years", "number"),
    "budget": ("Worth spending", "money"),
    "verdict": ("Why not", "text"),
    "duty": ("Greatest duty", "power"),
    "area": ("Area", "area"),
    "evaporating": ("Evaporates at", "temperature"),
    "condensing": ("Condenses at", "temperature"),
    "power": ("Electric power", "power"),
    "cop": ("COP", "number"),
    "carnot": ("Carnot's COP", "number"),
}


def _table(name: str, title: str, columns: str, rows: Sequence[Row]) -> Table:
    keys = columns.split()
    return table(
        name, title, {key: _COLUMNS[key] for key in keys}, ({key: row.get(key) for key in keys} for row in rows)
    )


def _named(link: Link) -> str:
    return f"{link.source} to {link.demand}" + ", by heat pump" * bool(link.refrigerant)


def _payback(cost: Array, saving: Array) -> Estimate:
    """In years. A band with no upper end reaches to never."""
    if not (saving[0] > 0 and np.isfinite(cost[0])):
        return Estimate()
    years = np.where(saving > 0, cost / saving, np.inf)
    if np.isfinite(years).all():
        return estimate(years)
    low, high = np.percentile(years, [5, 95], method="nearest")
    return Estimate(value=years[0], low=low, high=high)


def _quoting(words: str, row: Row) -> str:
    """The gaps are named after the row's columns."""
    numbers = {key: cell for key, cell in row.items() if cell is not None and not isinstance(cell, str)}
    return sentence(words, **{key: quoted(_COLUMNS[key][1], cell) for key, cell in numbers.items()})


class Report:
    def __init__(self, plan: Plan, terms: Terms) -> None:
        """`terms` has the draws."""
        self._plan, self._terms, self._year = plan, terms, terms.year
        self._ranked = sorted(build_all(plan.links, terms), key=self._rank)
        self._others = list(self._passed_over())

    def _rank(self, built: Built) -> tuple[float, float]:
        years = _payback(built.cost, self._terms.net_saving(built)).value
        return np.inf if years is None else years, -self._year.over(built.delivered)[0]

    def _passed_over(self) -> Iterator[tuple[Built, str]]:
        """The best of the links that are not in the plan, each source's best among them, and why each is not."""
        planned = {(link.source, link.demand, bool(link.refrigerant)) for link in self._plan.links}
        others = [
            (choice, [each.link for each in choices[:place] if each.worth > 0])
            for choices in self._plan.alone
            for place, choice in enumerate(choices)
            if (choice.link.source, choice.link.demand, bool(choice.link.refrigerant)) not in planned
        ]
        others.sort(key=lambda each: each[0].merit, reverse=True)
        seen = {link.source for link in self._plan.links}
        for place, (choice, before) in enumerate(others):
            if place < _MOST_OTHERS or choice.link.source not in seen:
                seen.add(choice.link.source)
                why = (
                    "others do better"
                    if choice.worth > 0
                    else "too slow to pay"
                    if choice.merit[0]
                    else "gains nothing"
                )
                yield build_all([*before, choice.link], self._terms)[-1], why

    def _yearly(self, rate: Array) -> Array:
        return self._year.over(rate) * (1.0 if self._year.timed else np.nan)

    def _totals(self, links: Sequence[Built]) -> Row:
        heat, taken = (np.sum([getattr(each, key) for each in links], axis=0) for key in ("delivered", "taken"))
        cost, saving = (
            np.sum([each.cost for each in links], axis=0),
            np.sum(list(map(self._terms.net_saving, links)), 0),
        )
        years = self._terms.inputs.longest_payback / YEAR
        budget = np.maximum(sum(each.saving for each in links), 0) * years / (1 + self._terms.inputs.repairs * years)
        return {
            "heat": self._year.while_running(heat),
            "energy": self._yearly(heat),
            "electricity": self._yearly(heat - taken) if any(each.cycle for each in links) else None,
            "cost": cost,
            "saving": saving,
            "payback": _payback(cost, saving),
            "budget": None if np.isfinite(cost[0]) else budget,
        }

    def _sentence(self, subject: str, links: Sequence[Built]) -> str:
        row, saving = self._totals(links), sum(self._terms.net_saving(each)[0] for each in links)
        if isinstance(payback := row["payback"], Estimate) and payback.value is not None:
            caveat = " At worst it would never pay." * (payback.high is None and payback.low is not None)
            return subject + _quoting(" {heat} for {cost}. Years to pay it back: {payback}.", row) + caveat
        return subject + _quoting(" {heat}, which saves {saving} a year." if saving > 0 else " {heat}.", row)

    def _waste(self) -> Row:
        sources = [self._year.profiles[name] for name in self._year.names("source")]
        heat = np.sum([each.total for each in sources], axis=0)
        exergy = np.sum([each.exergy(self._terms.inputs.ambient) for each in sources], axis=0)
        return {"heat": self._year.while_running(heat), "exergy": self._year.while_running(exergy, heat)}

    def answer(self) -> Iterator[str]:
        ranked = self._ranked
        yield _quoting("{heat} goes to waste, with {exergy} of exergy.", self._waste())
        for place, built in enumerate(ranked[:_MOST_IN_ANSWER], 1):
            link, way = built.link, "through a heat pump" if built.cycle else "directly"
            yield self._sentence(f"{place}. {link.source} can serve {link.demand} {way}, with", [built])
        if len(ranked) > 1:
            every = f"All {len(ranked)}" if len(ranked) > 2 else "Both"
            yield self._sentence(f"{every} measures together give", ranked)
        if not ranked:
            yield from self._why_none()
        asked_for: list[str] = []
        for what, missing in self._plan.missing.items() if ranked or self._others else ():
            if new := [f"'{key}'" for key in missing if key not in asked_for]:
                also = " also" * any(key in asked_for for key in missing)
                yield f"{what} are chosen by energy and not by payback, which{also} needs {enumeration(new)}."
                asked_for += missing
        if not self._plan.finished:
            yield "The search ran out of time, so a longer 'time_limit' may find more."

    def _why_none(self) -> Iterator[str]:
        if not self._year.names("demand"):
            yield "Nothing is known that could take it. Give 'demands', or an exchanger or a steam heater."
            return
        if not self._others:
            if self._plan.finished:
                yield "No source can serve a demand: each is too cold even for a heat pump, or runs at other times."
            return
        nearest = self._others[0][0]
        if self._rank(nearest)[0] < np.inf:
            years = number(self._terms.inputs.longest_payback / YEAR)
            yield self._sentence(
                f"Nothing pays within {years} years. The nearest is {_named(nearest.link)}, with", [nearest]
            )
        else:
            yield "Nothing would save more than it takes in electricity and repairs."

    def figures(self) -> Iterator[Figure]:
        waste = self._waste()
        rows = {
            "waste_heat": ("Waste heat", "power", waste["heat"]),
            "exergy": ("Its exergy", "power", waste["exergy"]),
        }
        if self._ranked:
            rows |= {key: (*_COLUMNS[key], cell) for key, cell in self._totals(self._ranked).items()}
            rows["heat"] = ("Heat delivered", *rows["heat"][1:])
        for name, (label, quantity, cell) in rows.items():
            if cell is not None and not isinstance(cell, str):
                yield figure(name, label, quantity, cell)

    def tables(self) -> Iterator[Table]:
        numbered = [(f"{place}. {_named(each.link)}", each) for place, each in enumerate(self._ranked, 1)]
        rows = [{"measure": name, **self._totals([each])} for name, each in numbered]
        yield _table("measures", "The plan, best first", "measure heat energy cost saving payback budget", rows)
        exchangers = [{"measure": name, **row} for name, each in numbered for row in self._exchangers(each)]
        columns = "measure exchanger duty area hot_in hot_out cold_in cold_out"
        yield _table("exchangers", "The exchangers that it needs", columns, exchangers)
        pumps = [{"measure": name, **self._heat_pump(each)} for name, each in numbered if each.cycle]
        yield _table(
            "heat_pumps", "Its heat pumps", "measure refrigerant evaporating condensing power cop carnot", pumps
        )
        sources, demands = ([self._stream(name) for name in self._year.names(use)] for use in ("source", "demand"))
        yield _table("sources", "Sources", "source supply target heat exergy running used", sources)
        yield _table("demands", "Demands", "demand supply target heat running served", demands)
        others = [
            {"measure": _named(each.link), "verdict": why, **self._totals([each]), **self._heat_pump(each)}
            for each, why in self._others
        ]
        yield _table("others", "Passed over, each as if built alone", "measure heat cop saving payback verdict", others)

    def _stream(self, name: str) -> Row:
        year, profile, use = self._year, self._year.profiles[name], self._year.streams[name].use
        linked = (each for each in self._ranked if name in (each.link.source, each.link.demand))
        share = sum(year.over(each.taken if use == "source" else each.delivered) for each in linked) / year.over(
            profile.total
        )
        return {
            use: name,
            "supply": year.mean(profile.inlet, profile.total)[0],
            "target": year.mean(profile.temperatures[..., -1], profile.total)[0],
            "heat": year.while_running(profile.total),
            "exergy": year.while_running(profile.exergy(self._terms.inputs.ambient), profile.total),
            "running": self._yearly(1.0 * (profile.total > 0))[0] / HOUR,
            "used" if use == "source" else "served": share[0],
        }

    def _exchangers(self, built: Built) -> Iterator[Row]:
        """The temperatures are means, weighed by the heat."""
        hot = built.source.inlet, built.source.temperature(built.taken)
        cold = built.demand.inlet, built.demand.temperature(built.delivered)
        sides = {"exchanger": (built.delivered, *hot, *cold)}
        if cycle := built.cycle:
            sides["evaporator"] = built.taken, *hot, cycle.evaporating, cycle.evaporating
            sides["condenser"] = built.delivered, cycle.condensing, cycle.condensing, *cold
        for name, (construction, needed) in built.areas.items():
            duty, *ends = sides[name]
            means = (self._year.mean(each, duty)[0] for each in ends)
            row = {"exchanger": f"{construction} {name}", "duty": duty.max(axis=0), "area": needed}
            yield {**row, **dict(zip(_ENDS, means, strict=True))}

    def _heat_pump(self, built: Built) -> Row:
        if not (cycle := built.cycle):
            return {}
        year, heat, work = self._year, built.delivered, built.delivered - built.taken
        return {
            "refrigerant": built.link.refrigerant,
            "evaporating": year.mean(cycle.evaporating, heat)[0],
            "condensing": year.mean(cycle.condensing, heat)[0],
            "power": year.while_running(work),
            "cop": year.over(heat) / year.over(work),
            "carnot": 1 / year.mean(1 / carnot(cycle.evaporating, cycle.condensing), heat)[0],
        }

    def plots(self) -> Iterator[Bars | Curves]:
        numbered = {f"{place}. {_named(each.link)}": each for place, each in enumerate(self._ranked, 1)}
        years = {name: _payback(each.cost, self._terms.net_saving(each)) for name, each in numbered.items()}
        if len(years) > 1 and all(each.value is not None for each in years.values()):
            yield Bars(title="Years to pay back", quantity="number", bars=years)
        exergies = {name: estimate(np.asarray(self._stream(name)["exergy"])) for name in self._year.names("source")}
        if len(exergies) > 1 or not numbered:
            bars = dict(sorted(exergies.items(), key=lambda each: -(each[1].value or 0)))
            yield Bars(title="Exergy of each source", quantity="power", bars=bars)
        for pumped in (False, True):
            if name := next((name for name, each in numbered.items() if bool(each.cycle) == pumped), None):
                yield _temperatures(name, numbered[name])


def _temperatures(title: str, built: Built) -> Curves:
    """Both streams against the heat passed, from the cold end, in the period of the greatest duty."""
    period = int(np.argmax(built.delivered[:, 0]))
    taken, delivered = float(built.taken[period, 0]), float(built.delivered[period, 0])
    source, demand = built.source.at(period, 0), built.demand.at(period, 0)
    given = np.unique(np.minimum(source.heats, taken))[::-1]
    lines = {
        built.link.source: ((taken - given).tolist(), source.temperature(given).tolist()),
        built.link.demand: ([0.0, delivered], demand.temperature(np.array([0.0, delivered])).tolist()),
    }
    curves = [Curve(label=label, x=x, y=y) for label, (x, y) in reversed(lines.items())]
    if cycle := built.cycle:
        curves += [
            Curve(label=label, x=[0.0, heat], y=[float(temperatures[period, 0])] * 2)
            for label, heat, temperatures in (
                ("Evaporating", taken, cycle.evaporating),
                ("Condensing", delivered, cycle.condensing),
            )
        ]
    return Curves(
        title=title,
        x=Axis(label="Heat at the greatest duty", quantity="power"),
        y=Axis(label="Temperature", quantity="temperature"),
        curves=curves,
    )
