"""Stories of five kinds of site: a school, a hospital, a brewery, an estate and a laundry."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from benchmarks.story import DAYS, Story, between, ordinary
from monitor.demo import simulator as sim
from monitor.demo.simulator import PLATE, Record
from monitor.physics import Array
from monitor.units import HOUR, MINUTE


def school(seed: int) -> Story:
    """The record begins on a dirty unit in February. It stands all summer, and is cleaned then."""
    scenario = ordinary(
        seed,
        PLATE,
        sim.Cleaning(between(seed, 140, 190)),
        without=("hot_flow", "hot_dp"),
        load=sim.Weather(summer_shutdown=True),
        initial_resistance=between(seed, 0.3, 0.6) * PLATE.clean_resistance,
        start=datetime(2025, 2, 3, tzinfo=UTC),
    )
    return Story(Record.of(scenario.run(320, 30 * MINUTE)))


def hospital(seed: int) -> Story:
    """The only meter's range is too small, so in the coldest seventh of the time it stays at its top."""
    record = Record.of(ordinary(seed, without=("cold_flow", "hot_dp")).run(DAYS))
    flow = record.readings["HX_hot_flow"]
    clipped = flow.clip(upper=round(flow.quantile(6 / 7)))
    return Story(record.with_tag("HX_hot_flow", "m3/h", clipped, "hot_flow", "HX"), allowed=("sensor_fault",))


def brewery(seed: int) -> Story:
    """The cleaning is in the log under the date of its invoice, over a week after the work."""
    day = between(seed, 65, 85)
    cleaning = sim.Cleaning(day, downtime=1, logged=False)
    scenario = ordinary(seed, sim.SHELL_AND_TUBE, cleaning, deposit=0.8, load=sim.Steady(), without=("hot_dp",))
    invoiced = scenario.time(day + between(seed, 8, 14)).date().isoformat()
    return Story(Record.of(scenario.run(DAYS), cleaning={"history": [invoiced]}))


def estate(seed: int) -> Story:
    """The pumps get drives and the network is balanced, so both flows fall for good to where they have never been."""
    scenario = ordinary(seed, replace(PLATE, fixed_pump=True), without=("hot_flow", "hot_dp"))
    day, share = between(seed, 40, 70), between(seed, 0.4, 0.55)

    def state(days: Array) -> dict[str, Array]:
        inlets, cut = scenario.inlets(days), np.where(days < day, 1, share)
        return scenario.state(
            days, replace(inlets, hot_flow=inlets.hot_flow * cut**0.5, cold_flow=inlets.cold_flow * cut)
        )

    return Story(Record.of(scenario.observed(scenario.times(DAYS, 10 * MINUTE), state)))


def laundry(seed: int) -> Story:
    """A new control system: hourly samples in whole degrees, twelve days of nothing, then new instruments."""
    scenario = ordinary(seed, load=sim.Steady(0.7, 0.15), without=("hot_flow", "hot_dp", "cold_dp"))
    day, run = between(seed, 40, 65), scenario.run(DAYS, 2 * MINUTE)
    # A scenario's name draws its instruments' errors.
    later = replace(scenario, name="new").observed(
        run.shown.index, lambda days: scenario.state(days, scenario.inlets(days))
    )
    old = run.shown[: scenario.time(day)].asfreq(pd.Timedelta(seconds=HOUR))
    old = old.round({role: 1 if role == "cold_flow" else 0 for role in old})
    shown = pd.concat([old, later.shown[scenario.time(day + 12) :]])
    return Story(Record.of(replace(run, shown=shown)))


SITES: dict[str, Callable[[int], Story]] = {
    story.__name__: story for story in (school, hospital, brewery, estate, laundry)
}
