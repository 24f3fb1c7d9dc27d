"""How right and how prompt the analysis is on simulated units: `python -m benchmarks.accuracy fouling|delay|confusion`.

The figures of docs/method.md and docs/diagnosis.md come from here.
"""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.confusion import PLANTED, confusion_table
from benchmarks.story import ORDINARY, UNUSUAL
from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.results.series import AssetAnalysis
from monitor.units import HOUR, MINUTE

UNITS = (sim.PLATE, sim.SHELL_AND_TUBE, sim.STEAM_HEATER)
KNOWLEDGE: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "datasheet and clean reference": ({}, ()),
    "the same, no hot flow meter": ({}, ("hot_flow", "steam_flow")),
    "datasheet and one cleaning": ({"clean_reference": None}, ()),
    "clean reference, no datasheet": ({"design": None}, ()),
}
FAULT_DAY = 35
FAULTS = {
    "air in a steam space, 25 % lost": (sim.STEAM_HEATER, sim.Air, {"loss": 0.25}, ()),
    "the same, no vent thermometer": (sim.STEAM_HEATER, sim.Air, {"loss": 0.25}, ("vent_temperature",)),
    "condensate flooding, 25 % of the tubes": (sim.STEAM_HEATER, sim.Flooding, {"share": 0.25}, ()),
    "air lock, 35 % of the channels": (sim.PLATE, sim.AirLock, {"share": 0.35}, ()),
    "steam blow-through, 25 %": (sim.STEAM_HEATER, sim.BlowThrough, {}, ()),
    "blockage, 60 % more pressure drop": (sim.PLATE, sim.Blockage, {}, ()),
    "flow meter 20 % low": (sim.PLATE, sim.Shift, {"role": "hot_flow", "by": -0.2}, ()),
    "thermometer out of range": (sim.PLATE, sim.OutOfRange, {"role": "cold_in"}, ()),
    "thermometer frozen": (sim.PLATE, sim.Frozen, {"role": "cold_out"}, ()),
    "thermometer silent": (sim.PLATE, sim.Silent, {"role": "cold_out"}, ()),
    "thermometer drifting 0.2 K a day": (sim.PLATE, sim.Drift, {"role": "cold_out", "per_day": 0.2}, ()),
}


def analysis(run: sim.Simulation, until: pd.Timestamp | None = None, **changes: Any) -> AssetAnalysis:
    readings = {tag: series[:until] for tag, series in run.readings.items()}
    return next(assess_plant(plant_from(run.plant(**changes)), readings))[1]


def years(seeds: int, without: tuple[str, ...]) -> Iterator[sim.Simulation]:
    """A year of fouling with stops and a cleaning that nobody logged, and no other fault."""
    for seed in range(seeds):
        events = (sim.Stop(50, 53), sim.Stop(120, 120.3), sim.Cleaning(180 + seed, logged=False))
        sensors = sim.Sensors(without=UNUSUAL + without, **ORDINARY)
        law = (sim.Linear(6e-7), sim.FallingRate(1.8e-4), sim.Asymptotic(1.4e-4), sim.Induction(9e-7))[seed % 4]
        yield sim.Scenario(UNITS[seed % 3], fouling=law, events=events, sensors=sensors, seed=seed).run(365, HOUR)


def fouling_table(seeds: int) -> None:
    print("| Known | Median error | Worst | Truth in band | Half-width | Cleanings missed, invented | False findings |")
    print("|---|---|---|---|---|---|---|")
    for label, (changes, without) in KNOWLEDGE.items():
        errors, covered, widths, missed, invented, false = [], [], [], 0, 0, 0
        for run in years(seeds, without):
            analysed, cleaned = analysis(run, **changes), run.scenario.time(run.scenario.cleanings[0].day)
            clean = 1 / run.truth["clean_u"].quantile(0.99)
            days = analysed.daily.join(run.truth["fouling_resistance"].resample("D").mean().rename("true"))
            days = days[abs(days.index - cleaned) > pd.Timedelta(days=2)].dropna(subset="fouling_resistance")
            errors.append(np.sqrt(((days["fouling_resistance"] - days["true"]) ** 2).mean()) / clean)
            covered.append(days["true"].between(days["fouling_low"], days["fouling_high"]).mean())
            widths.append((days["fouling_high"] - days["fouling_low"]).median() / 2 / clean)
            near = [abs(each.time - cleaned) <= pd.Timedelta(days=3) for each in analysed.assessment.cleanings]
            missed, invented = missed + (not any(near)), invented + near.count(False)
            false += sum(each.cause != "fouling" for each in analysed.assessment.findings)
        print(
            f"| {label} | {np.median(errors):.3f} | {max(errors):.3f} | {np.mean(covered) * 100:.0f} % "
            f"| {np.median(widths):.3f} | {missed}, {invented} | {false} |"
        )


def delay(run: sim.Simulation, cause: str, since: pd.Timestamp) -> tuple[float, int]:
    """Hours from `since` until a replay in time order first names the cause, and how many others it named before."""
    wrong = set()
    for hours in (*np.arange(-4, 8, 1 / 3), *range(8, 24), *range(24, 20 * 24, 12)):
        findings = analysis(run, since + pd.Timedelta(hours=hours)).assessment.findings
        named = {each.cause for each in findings if each.end is None}
        wrong |= named - {cause}
        if cause in named:
            return float(hours), len(wrong)
    return np.inf, len(wrong)


def delay_table(seeds: int) -> None:
    print("| Fault | Builds up in | Median delay | Longest | Wrong causes named first |")
    print("|---|---|---|---|---|")
    for label, (unit, kind, size, without) in FAULTS.items():
        results = []
        for seed in range(seeds):
            fault = kind(FAULT_DAY + seed * 0.173, **size)
            sensors = sim.Sensors(without=UNUSUAL + without, **ORDINARY)
            run = sim.Scenario(unit, events=(fault,), sensors=sensors, seed=seed).run(FAULT_DAY + 22, 10 * MINUTE)
            results.append(delay(run, fault.cause, pd.Timestamp(run.scenario.time(fault.day + fault.onset))))
        hours, wrong = np.array(results).T
        onset = f"{kind.onset * 24:.0f} h" if kind.onset > 1 / 24 else "at once"
        print(f"| {label} | {onset} | {np.median(hours):.1f} h | {hours.max():.1f} h | {wrong.sum():.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("fouling", "delay", "confusion"))
    parser.add_argument("--seeds", type=int, help="for fouling and delay")
    parser.add_argument("--draws", type=int, default=20 * len(PLANTED), help="for confusion")
    parser.add_argument("--first", type=int, default=0, help="the number of the first draw, which is its seed")
    parser.add_argument("--wrong", action="store_true", help="list each wrong draw, with a line that reproduces it")
    options = parser.parse_args()
    if options.table == "confusion":
        confusion_table(options.draws, options.first, options.wrong)
    elif options.table == "fouling":
        fouling_table(options.seeds or 24)
    else:
        delay_table(options.seeds or 5)
