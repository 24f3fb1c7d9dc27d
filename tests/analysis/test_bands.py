"""Whatever is left out of a record, every band holds its figure and is physically possible."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.results.estimates import Figure
from tests.fixtures import _rigs

FAULTS = {
    "pump": lambda rig: {"wear": 0.1 * rig.ramp(10, 30)},
    "pipe": lambda rig: {"wetness": 1 + rig.ramp(10, 30)},
    "economiser": lambda rig: {"resistance": 0.012 * rig.ramp(10, 30)},
    "cooling_tower": lambda rig: {"fill": 1 - 0.3 * rig.ramp(10, 30)},
    "direct_contact": lambda rig: {"contact": 1 - 0.5 * rig.ramp(10, 30)},
    "evaporator": lambda rig: {"resistance": 2e-4 * rig.ramp(10, 30)},
    "make_up_water": lambda rig: {"leak": 2.5 * rig.between(30)},
    "boiler": lambda rig: {"soot": 45 * rig.ramp(10, 30)},
    "condenser": lambda rig: {"resistance": 1e-4 * rig.ramp(10, 30)},
}
NEVER_NEGATIVE = re.compile(r"cleanliness|performance|^ua?$|^duty$|flow$|price|^money|^heat$|^lost_|^so_far|^per_")
# A substation that beats its target takes less, and a cleaning may have gained nothing.
SIGNED = "extra_flow", "excess_flow", "money_gain_per_day"
NUMBER = r"-?\d[\d ]*(?:\.\d+)?"
PRINTED = re.compile(rf"(?:(\w+): )?({NUMBER})[^\d(.]*\(({NUMBER}) to ({NUMBER})\)")


def bands(part, name="") -> Iterator[tuple]:
    """The name, low end, value and high end of each band in a result, and of each in its sentences."""
    if isinstance(part, str):
        for label, *numbers in PRINTED.findall(part):
            value, low, high = (float(each.replace(" ", "")) for each in numbers)
            yield label.lower(), low, value, high
    elif isinstance(part, list):
        for each in part:
            yield from bands(each, name)
    elif isinstance(part, BaseModel):
        fields = dict(part)
        if "low" in fields:
            own = next(key for key in ("value", "resistance", "rate_ratio") if key in fields)
            yield part.name if isinstance(part, Figure) else name, fields["low"], fields[own], fields["high"]
        for key, each in fields.items():
            if f"{key}_low" in fields:
                yield key, fields[f"{key}_low"], each, fields[f"{key}_high"]
            yield from bands(each, key)


def impossible(analysis):
    found = list(bands(analysis.assessment))
    for table in (analysis.daily, analysis.hourly):
        for name in (each for each in table if f"{each}_low" in table):
            found += [(name, *row) for row in table[[f"{name}_low", name, f"{name}_high"]].to_numpy()]
    assert found
    wrong = {}
    for name, *band in found:
        known = [each for each in band if each is not None and not np.isnan(each)]
        least = 0 if NEVER_NEGATIVE.search(name) and name not in SIGNED else -np.inf
        most = 1 if (analysis.assessment.kind, name) == ("substation", "performance") else np.inf
        if [least, *known, most] != sorted([least, *known, most]):
            wrong[name] = band
    return wrong


def periods(times, seed):
    """The last month, from within a day; and a stretch at random."""
    random, day = np.random.default_rng(seed), pd.Timedelta(days=1)
    month = times[-1].floor("D") - 30 * day + pd.Timedelta(hours=int(random.integers(1, 4)))
    start = times[random.integers(len(times) // 2)]
    yield [{"from": month.isoformat()}]
    yield [{"from": start.isoformat(), "to": (start + random.integers(3, 30) * day).isoformat()}]


@pytest.mark.parametrize("kind", FAULTS)
def test_every_band_of_each_kind_is_possible(kind):
    seed = list(FAULTS).index(kind)
    rig = _rigs.Rig(seed, days=56, minutes=60)
    getattr(_rigs, kind)(rig, **FAULTS[kind](rig))
    for left_out in periods(rig.times, seed):
        assert impossible(rig.assess(left_out=left_out)) == {}, left_out


def test_a_substations_band_ends_at_its_target():
    rig = _rigs.Rig(days=70, minutes=60)
    _rigs.substation(rig, warmer=-12, size=1 + 0.6 * rig.between(67, 68))
    for left_out in [[], *periods(rig.times, 0)]:
        assert impossible(rig.assess(left_out=left_out)) == {}, left_out


@pytest.fixture(scope="module")
def cleaned():
    scenario = sim.Scenario(sim.PLATE, fouling=sim.Linear(3e-6), events=(sim.Cleaning(40.3),))
    return scenario, scenario.run(days=70, every=1800)


def assessed(run, left_out, readings):
    ((_, analysis),) = assess_plant(plant_from(run.plant(left_out=left_out)), readings)
    return analysis


def test_every_band_of_an_exchanger_is_possible(cleaned):
    _, run = cleaned
    for left_out in periods(run.readings["HX_cold_out"].index, 0):
        assert impossible(assessed(run, left_out, run.readings)) == {}, left_out


@pytest.mark.parametrize("kelvins", [0.5, 2])
def test_two_hours_that_disagree_after_a_month_left_out_still_tell_the_cleanliness(cleaned, kelvins):
    scenario, run = cleaned
    last_hour = kelvins * (run.readings["HX_cold_out"].index >= scenario.time(70 - 1.1 / 24))
    moved = {
        "HX_cold_out": run.readings["HX_cold_out"] + last_hour,
        "HX_hot_out": run.readings["HX_hot_out"] - last_hour,
    }
    month = {"from": scenario.time(40).isoformat(), "to": scenario.time(69.9).isoformat()}
    analysis = assessed(run, [month], run.readings | moved)
    assert impossible(analysis) == {}
    fouling, truth = analysis.assessment.fouling, run.truth["cleanliness"].iloc[-1]
    assert truth - 0.15 < fouling.cleanliness_low <= truth <= fouling.cleanliness_high < truth + 0.25
