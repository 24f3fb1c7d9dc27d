"""Random faults on random units, and a table of what was planted against what was diagnosed."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from benchmarks.judging import CANNOT_TELL, causes, is_false
from benchmarks.story import ORDINARY, UNUSUAL
from monitor.demo import simulator as sim
from monitor.demo.simulator.events import Spell
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.results.findings import Finding
from monitor.units import HOUR, MINUTE

DAYS = 45
SEVERAL, UNKNOWN, NOTHING, FAILED = "among several", "cannot tell", "nothing", "failed"
_LIQUID, _STEAM = (sim.PLATE, sim.PLATE, sim.SHELL_AND_TUBE), (sim.STEAM_HEATER,)
_ANY = (*_LIQUID, *_STEAM)
_OPTIONAL = ("hot_dp", "cold_dp", "vent_temperature", "condensate_temperature", "level")


@dataclass(frozen=True)
class Chances:
    """What a fault is drawn from."""

    random: np.random.Generator
    day: float
    until: float
    thermometers: Sequence[str]
    meters: Sequence[str]

    def size(self, low: float, high: float) -> float:
        return float(f"{self.random.uniform(low, high):.3g}")

    def either_way(self, low: float, high: float) -> float:
        return self.size(low, high) * self.one_of((-1, 1))

    def one_of(self, choices: Sequence):
        return choices[self.random.integers(len(choices))]

    def spell(self, kind: type[Spell], **sizes: object) -> Spell:
        return kind(self.day, self.until, **sizes)

    def on_a_side(self, kind: type[Spell], **sizes: object) -> Spell:
        return self.spell(kind, side=self.one_of(("hot", "cold")) if "hot_in" in self.thermometers else "cold", **sizes)

    def of_a_sensor(self, kind: type[Spell], roles: Sequence[str] = (), **sizes: object) -> Spell:
        return self.spell(kind, role=self.one_of(roles or (*self.thermometers, *self.meters)), **sizes)


# The units that can have it, and how to draw it. Sizes start at about what is worth acting on.
PLANTED: dict[str, tuple[Sequence[sim.Exchanger], Callable[[Chances], Spell] | None]] = {
    "none": (_ANY, None),
    "fouling only": (_ANY, None),
    "air in steam": (_STEAM, lambda c: c.spell(sim.Air, loss=c.size(0.12, 0.5))),
    "air lock": (_LIQUID, lambda c: c.on_a_side(sim.AirLock, share=c.size(0.2, 0.5))),
    "flooding": (_STEAM, lambda c: c.spell(sim.Flooding, share=c.size(0.15, 0.5))),
    "blow-through": (_STEAM, lambda c: c.spell(sim.BlowThrough, share=c.size(0.15, 0.5))),
    "blockage": (_ANY, lambda c: c.on_a_side(sim.Blockage, ratio=c.size(1.25, 2.5))),
    "bypass": (_ANY, lambda c: c.on_a_side(sim.Bypass, share=c.size(0.12, 0.4))),
    "parallel flow": (_LIQUID, lambda c: c.spell(sim.ParallelFlow)),
    "thermometer shifts": (_ANY, lambda c: c.of_a_sensor(sim.Shift, c.thermometers, by=c.either_way(2, 6))),
    "thermometer drifts": (_ANY, lambda c: c.of_a_sensor(sim.Drift, c.thermometers, per_day=c.either_way(0.15, 0.5))),
    "meter shifts": (_ANY, lambda c: c.of_a_sensor(sim.Shift, c.meters, by=c.either_way(0.1, 0.35))),
    "meter drifts": (_ANY, lambda c: c.of_a_sensor(sim.Drift, c.meters, per_day=c.either_way(0.007, 0.02))),
    "meter reversed": (_ANY, lambda c: c.of_a_sensor(sim.Reversed, c.meters)),
    "thermometers swapped": (_LIQUID, lambda c: c.spell(sim.Swapped, roles=_two(c))),
    "sensor frozen": (_ANY, lambda c: c.of_a_sensor(sim.Frozen)),
    "sensor silent": (_ANY, lambda c: c.of_a_sensor(sim.Silent)),
    "sensor out of range": (_ANY, lambda c: c.of_a_sensor(sim.OutOfRange)),
    "straight line through a gap": (
        _ANY,
        lambda c: replace(c.of_a_sensor(sim.Interpolated), until=c.day + c.size(2, 6)),
    ),
}


def _two(chances: Chances) -> tuple[str, ...]:
    return tuple(chances.random.choice(chances.thermometers, 2, replace=False).tolist())


def _column(finding: Finding) -> str:
    return SEVERAL if len(causes(finding)) > 1 else UNKNOWN if finding.cause in CANNOT_TELL else finding.cause


@dataclass(frozen=True)
class Draw:
    planted: str
    run: sim.Simulation

    def findings(self) -> list[Finding] | None:
        """None if the analysis failed."""
        assessment = next(assess_plant(plant_from(self.run.plant()), self.run.readings))[1].assessment
        return None if assessment.status == "error" else assessment.findings

    def diagnosis(self, findings: Sequence[Finding] | None) -> tuple[str, bool]:
        """Its column of the table, and whether that misleads. Of several findings, a false one counts first."""
        if findings is None:
            return FAILED, False
        verdicts = [(_column(each), is_false(each, self.run)) for each in findings]
        vague = (SEVERAL, UNKNOWN)
        return min(verdicts, key=lambda each: (not each[1], each[0] in vague, each[0]), default=(NOTHING, False))

    def __str__(self) -> str:
        scenario = self.run.scenario
        what = [each for each in scenario.events if not isinstance(each, sim.Stop)] or scenario.fouling
        kind = "steam" if scenario.unit.steam else scenario.unit.construction
        minutes = (self.run.shown.index[1] - self.run.shown.index[0]) / timedelta(minutes=1)
        valve = " with a valve" if scenario.unit.controlled else ""
        lacking = ", ".join(role for role in scenario.sensors.without if role in self.run.truth and role not in UNUSUAL)
        return f"{what} on a {kind} unit{valve}, {type(scenario.load).__name__}, {minutes:g} min, lacking [{lacking}]"


def draw(number: int) -> Draw:
    """The faults take turns by the number, which also seeds all else.

    A unit always has an instrument that a blockage or a blow-through moves. Under any fault there may be a slight
    deposit, of less than a tenth of the clean resistance, which is too little to name.
    """
    planted, random = list(PLANTED)[number % len(PLANTED)], np.random.default_rng(number)
    units, fault_from = PLANTED[planted]
    unit = units[random.integers(len(units))]
    unit = replace(unit, u_error=random.uniform(-0.08, 0.08), controlled=bool(random.random() < 0.25))
    both = ("cold_flow", "steam_flow" if unit.steam else "hot_flow")
    meters = both if random.random() < 0.6 else both[:1] if unit.steam or random.random() < 0.5 else both[1:]
    thermometers = ("cold_in", "cold_out", *(() if unit.steam else ("hot_in", "hot_out")))
    day = round(random.uniform(20, 33), 2)
    until = np.inf if random.random() < 0.7 or "drifts" in planted else round(day + random.uniform(3, 9), 2)
    fault = fault_from(Chances(random, day, until, thermometers, meters)) if fault_from else None
    without = {*both} - {*meters} | {role for role in _OPTIONAL if random.random() < 0.45}
    without -= {f"{fault.side}_dp"} if isinstance(fault, sim.Blockage) else set()
    without -= {"steam_flow"} if isinstance(fault, sim.BlowThrough) else set()
    if planted == "fouling only":
        gained = max(unit.allowance, 0.2 * unit.clean_resistance) * random.uniform(1.4, 2.5)
        fouling = sim.Induction(gained / (DAYS - 16), 16) if random.random() < 0.5 else sim.Linear(gained / DAYS)
    else:
        fouling = sim.Linear(random.choice([0, random.uniform(0, 0.08)]) * unit.clean_resistance / DAYS)
    stop = random.uniform(5, DAYS - 3)
    stops = (sim.Stop(stop, stop + random.uniform(0.1, 1.5)),) if random.random() < 0.4 else ()
    scenario = sim.Scenario(
        unit,
        load=sim.Weather()
        if random.random() < 0.6
        else sim.Steady(random.uniform(0.5, 0.9), random.uniform(0.02, 0.15)),
        fouling=fouling,
        events=(*stops, *([fault] if fault else [])),
        sensors=sim.Sensors(without=(*UNUSUAL, *sorted(without)), **ORDINARY | {"noise": random.uniform(0.7, 2.5)}),
        start=datetime(2025, 1, 1, tzinfo=UTC) + timedelta(days=int(random.integers(365))),
        seed=number,
    )
    return Draw(
        planted, scenario.run(DAYS, float(random.choice([5 * MINUTE, 10 * MINUTE, 15 * MINUTE, 30 * MINUTE, HOUR])))
    )


def table(results: Iterable[tuple[str, str, bool]]) -> str:
    """From what was planted, what was diagnosed and whether that misleads, for each draw."""
    results = list(results)
    counts = Counter((planted, diagnosed) for planted, diagnosed, _ in results)
    vague = SEVERAL, UNKNOWN, NOTHING, FAILED
    alone = [misleads for _, diagnosed, misleads in results if diagnosed not in vague]
    named = sorted({diagnosed for _, diagnosed in counts} - set(vague))
    columns = [
        *named,
        *(each for each in vague if each != FAILED or any(diagnosed == FAILED for _, diagnosed in counts)),
    ]
    lines = [["Planted", *(f"`{each}`" if each in named else each for each in columns)], ["---"] * (len(columns) + 1)]
    for row in PLANTED:
        if any(planted == row for planted, _ in counts):
            lines.append([row, *(str(counts[row, diagnosed] or "") for diagnosed in columns)])
    share = f" ({1 - np.mean(alone):.1%})".replace("%", " %") if alone else ""
    lists = [misleads for _, diagnosed, misleads in results if diagnosed == SEVERAL]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + (
        f"\n\nOf {len(results)} draws, {len(alone)} had a cause named alone, and {alone.count(False)} of those were "
        f"right{share}. Of {len(lists)} lists of several, {lists.count(False)} held the true cause."
    )


def confusion_table(draws: int, first: int, list_wrong: bool) -> None:
    results, wrong = [], []
    for number in range(first, first + draws):
        drawn = draw(number)
        diagnosed, misleads = drawn.diagnosis(findings := drawn.findings())
        results.append((drawn.planted, diagnosed, misleads))
        if misleads or diagnosed == FAILED:
            named = ", ".join("/".join(sorted(causes(each))) for each in findings or ()) or diagnosed
            again = f"from benchmarks.confusion import draw; d = draw({number}); print(d.findings())"
            wrong.append(f"- {drawn.planted}, diagnosed {named}: {drawn}\n  `{again}`")
    print(table(results))
    if list_wrong:
        print("", *wrong, sep="\n")
