"""Whether what the analysis says of a story is right, silent or wrong.

Right: four days in five are answered closely, and every fault and cleaning is named.
Wrong: the truth is outside the band on over a tenth of the days, or a finding or a cleaning is false.
Silent: neither. The plant file is refused, too little is reported, or the figures are far off and their band says so.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import pandas as pd

from benchmarks.story import Story
from monitor.demo import simulator as sim
from monitor.errors import InputError
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.results.findings import Finding
from monitor.results.series import AssetAnalysis

CANNOT_TELL = ("heat_transfer_loss", "does_not_fit")
# In clean resistances: an answer that is close; a miss of the band that nobody would mind; no deposit to speak of.
_CLOSE, _SLACK, _NO_DEPOSIT = 0.05, 0.02, 0.1
_NEAR = timedelta(days=3)
_FIGURES = ["fouling_resistance", "fouling_low", "fouling_high"]


@dataclass(frozen=True)
class Verdict:
    wrong: tuple[str, ...] = ()
    """What misleads."""
    omitted: tuple[str, ...] = ()

    @property
    def word(self) -> str:
        return "wrong" if self.wrong else "silent" if self.omitted else "right"

    def __str__(self) -> str:
        return "; ".join((self.word, *self.wrong, *self.omitted))


def judge(story: Story) -> Verdict:
    try:
        plant = plant_from(story.plant)
    except InputError as error:
        return Verdict(omitted=(f"refused: {str(error).splitlines()[0]}",))
    return judge_analyses(story, dict(assess_plant(plant, story.readings)))


def judge_analyses(story: Story, analyses: dict[str, AssetAnalysis]) -> Verdict:
    wrong, omitted = [], []
    for name, run in story.truth.items():
        analysis = analyses[name]
        if analysis.assessment.status == "error":
            omitted.append(f"{name}: {' '.join(analysis.assessment.notes)}")
            continue
        for misleads, remark in (
            *_trend(story, run, analysis),
            *_findings(story, run, analysis),
            *_cleanings(story, run, analysis),
        ):
            (wrong if misleads else omitted).append(f"{name}: {remark}")
    return Verdict(tuple(wrong), tuple(omitted))


def causes(finding: Finding) -> set[str]:
    """The one that it names, and the others that it says would fit."""
    return {finding.cause, *getattr(finding, "alternatives", ())}


def is_false(finding: Finding, run: sim.Simulation, allowed: tuple[str, ...] = ()) -> bool:
    """None of its causes was there. To say that the cause cannot be told is true of any fault."""
    present = {each.cause for each in faults(run) if overlap(finding, each)}
    if present and causes(finding) <= set(CANNOT_TELL):
        return False
    fouls = run.truth["fouling_resistance"].max() > _NO_DEPOSIT * run.scenario.unit.clean_resistance
    return not causes(finding) & {*present, *allowed, *(["fouling"] if fouls else [])}


def faults(run: sim.Simulation) -> list[sim.Episode]:
    return [each for each in run.episodes if each.cause not in ("stop", "dosing")]


def overlap(finding: Finding, fault: sim.Episode) -> bool:
    """Give or take a few days."""
    starts_in_time = fault.end is None or finding.start <= fault.end + _NEAR
    return starts_in_time and (finding.end is None or finding.end >= fault.start - _NEAR)


def _cleaning_times(run: sim.Simulation) -> list[datetime]:
    return [run.scenario.time(each.day) for each in run.scenario.cleanings]


def _trend(story: Story, run: sim.Simulation, analysis: AssetAnalysis) -> Iterator[tuple[bool, str]]:
    step, steps = ("h", "hours") if story.hourly else ("D", "days")
    running = run.truth["running"] > 0.5
    true = run.truth["fouling_resistance"].where(running).resample(step).mean()
    true = true[running.resample(step).mean() > (0.9 if story.hourly else 0.2)]
    if not story.hourly:
        for time in _cleaning_times(run):
            true = true[true.index != pd.Timestamp(time).floor("D")]
    clean = run.scenario.unit.clean_resistance
    value, low, high = (column for _, column in analysis.daily.reindex(index=true.index, columns=_FIGURES).items())
    outside = (true < low - _SLACK * clean) | (true > high + _SLACK * clean)
    if outside.mean() > 0.1:
        yield True, f"the truth is outside the band on {outside.mean():.0%} of {steps}"
    # A fault of the unit may hide its deposit while it lasts. One of an instrument must not.
    asked = pd.Series(story.trend, true.index)
    for fault in faults(run):
        if fault.cause != "sensor_fault":
            asked[pd.Timestamp(fault.start).floor(step) : fault.end] = False
    close = ((value - true).abs() <= _CLOSE * clean)[asked]
    if close.mean() < 0.8:
        yield False, f"{value[asked].notna().mean():.0%} of {steps} answered, {close.mean():.0%} closely"


def _findings(story: Story, run: sim.Simulation, analysis: AssetAnalysis) -> Iterator[tuple[bool, str]]:
    findings = analysis.assessment.findings
    for finding in findings:
        if is_false(finding, run, story.allowed):
            yield True, f"false {finding.cause} from {finding.start:%d %b}"
    for fault in faults(run):
        meanwhile = [each for each in findings if overlap(each, fault)]
        if not any(causes(each) == {fault.cause} for each in meanwhile):
            listed = any(fault.cause in causes(each) for each in meanwhile)
            yield False, f"{fault.cause} {'only among several' if listed else 'not named'}"


def _cleanings(story: Story, run: sim.Simulation, analysis: AssetAnalysis) -> Iterator[tuple[bool, str]]:
    if story.hourly:
        return
    true, named = _cleaning_times(run), analysis.assessment.cleanings
    for cleaning in named:
        if cleaning.source == "detected" and not any(abs(cleaning.time - time) <= _NEAR for time in true):
            yield True, f"false cleaning on {cleaning.time:%d %b}"
    for time in true:
        if not any(abs(cleaning.time - time) <= _NEAR for cleaning in named):
            yield False, f"cleaning on {time:%d %b} not found"
