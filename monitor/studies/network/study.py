"""The network study's steps, in order."""

from dataclasses import replace

from monitor.display import Display, plural
from monitor.errors import InputError
from monitor.studies.draws import COUNT
from monitor.studies.network.bound import least_utilities, lower_bound
from monitor.studies.network.completion import Completion
from monitor.studies.network.inputs import NetworkInputs
from monitor.studies.network.problem import Existing, Problem
from monitor.studies.network.report import Findings, Pair, report
from monitor.studies.network.retrofit import as_it_is, cleaning_savings, unlisted_utilities
from monitor.studies.network.search import Search
from monitor.studies.network.setting import Setting
from monitor.studies.network.sizing import Network
from monitor.studies.plant_data import PlantData
from monitor.studies.progress import Timer
from monitor.studies.result import StudyResult

_FOR_BOUND = 0.12  # Of the time limit.
_FOR_BANDS = 0.1
_FEWEST_DRAWS, _MOST_DRAWS = 21, COUNT // 2
_ROUNDING = 1e-6  # Of the streams' duties.


def network(inputs: NetworkInputs, plant_data: PlantData) -> StudyResult:
    setting = Setting(inputs, plant_data)
    problem, timer = setting.problem(), Timer(inputs.time_limit, plant_data.listener)
    _check_reach(problem, plant_data.display)
    written = range(len(setting.flows) - len(inputs.streams), len(setting.flows))
    assumed = unlisted_utilities(problem, written) if problem.existing else ()
    problem = replace(problem, existing=problem.existing + assumed)
    today = as_it_is(problem) if problem.existing else None
    measured = any(unit.day for unit in (*setting.units, *setting.placed_units))
    search, ended = _search(
        problem, today, inputs.networks, timer, 1 - _FOR_BOUND - _FOR_BANDS * measured, plant_data.display
    )
    draws = _redrawn(setting, assumed, search.best[0], timer) if measured else []
    timer.tell("Working out how much cheaper a network could be.")
    bound = lower_bound(search.best[0], min(timer.limit - timer.elapsed, timer.limit / 5))
    savings = cleaning_savings(today) if today else {}
    return report(setting, Findings(search.best, today, draws, bound, savings, assumed, search.sized, ended))


def _check_reach(problem: Problem, display: Display) -> None:
    """What plainly has no solution is refused at once, with the reason."""
    pairs = [*problem.pairs, *((unit.hot, unit.cold) for unit in problem.existing)]
    for place in problem.process:
        stream = problem.streams[place]
        sign = 1 if stream.hot else -1
        if any(place in (unit.hot, unit.cold) for unit in problem.existing):
            continue
        partners = [problem.streams[sum(pair) - place] for pair in pairs if place in pair]
        least = 0.0 if problem.existing else problem.approach
        if not any(sign * (stream.target - other.supply) >= least - 1e-9 for other in partners):
            verb, side, beyond = ("cool", "cold", "below") if stream.hot else ("heat", "hot", "above")
            target, limit = (display.value(stream.target - sign * gap, "temperature") for gap in (0, least))
            raise InputError(
                f"Nothing may {verb} {stream.name} to {target}. "
                f"Under 'utilities', give a {side} one at or {beyond} {limit}, "
                "or allow a closer approach or more matches."
            )
    heat = sum(problem.streams[place].duty for place in problem.process)
    for hot, needed in zip(
        (True, False), least_utilities(problem, 0 if problem.existing else problem.approach), strict=True
    ):
        if needed > _ROUNDING * heat and not any(each.utility and each.hot == hot for each in problem.streams):
            raise InputError(
                f"The streams need at least {display.value(needed, 'power')} of {'heating' if hot else 'cooling'}. "
                f"Under 'utilities', give one with 'side: {'hot' if hot else 'cold'}'."
            )


def _search(
    problem: Problem, today: Network | None, wanted: int, timer: Timer, share: float, display: Display
) -> tuple[Search, bool]:
    """With whether it ended by itself, within this share of the time limit."""
    completion = Completion(problem)
    first = today or completion.complete({}, frugal=True) or Network.empty(problem)
    search = Search(completion, first, wanted)

    def go_on() -> bool:
        found = f"the cheapest costs {display.value(search.best[0].cost, 'money')} a year" if search.best else ""
        timer.tell(f"Of {plural(search.sized, 'network')} tried, {found or 'none meets every target yet'}.")
        return timer.elapsed < share * timer.limit

    ended = search.run(go_on)
    if not search.best:
        advice = "Give a hotter or a colder utility, a closer approach or fewer rules" + ", or more time" * (not ended)
        short = [
            f"{problem.streams[s].name} {display.value(left, 'power')}" for s, left in search.nearest.unserved.items()
        ]
        raise InputError(
            f"No network was found that meets every target. The nearest leaves {' and '.join(short)} short. {advice}."
        )
    return search, ended


def _redrawn(setting: Setting, assumed: tuple[Existing, ...], best: Network, timer: Timer) -> list[Pair]:
    """The best structure, and today's, sized afresh for other values that the instruments allow."""
    pairs, until = [], timer.elapsed + _FOR_BANDS * timer.limit
    for draw in range(1, _MOST_DRAWS):
        if draw > _FEWEST_DRAWS and timer.elapsed > until:
            break
        timer.tell("Working out the bands.")
        try:
            problem = setting.problem(draw)
        except InputError:  # Its errors make temperatures cross.
            continue
        problem = replace(problem, existing=problem.existing + assumed)
        completion = Completion(problem)
        possible = all((match.hot, match.cold) in problem.pairs for match in best.purchases)
        if possible and (resized := completion.complete(best.duties, frugal=True)) and not resized.unserved:
            pairs.append(Pair(resized, as_it_is(problem) if problem.existing else None))
    return pairs
