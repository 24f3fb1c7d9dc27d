"""Simulated installations as they are piped, run and logged: `python -m benchmarks.installations [STORY ...]`.

Each story is a function of a seed, and `benchmarks.judging` says what is right, silent and wrong:

    story = STORIES["passing-bypass"](seed=1)
    outcomes = dict(assess_plant(plant_from(story.plant), story.readings))
    judge(story).word
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from benchmarks.judging import judge
from benchmarks.site_installations import SITES
from benchmarks.story import DAYS, Story, between, ordinary
from benchmarks.unseen_installations import UNSEEN
from monitor.demo import simulator as sim
from monitor.demo.simulator import PLATE, Record
from monitor.units import DAY, HOUR, MINUTE

_NO_DP = ("hot_dp", "cold_dp")
_ONE_METER = ("cold_flow", *_NO_DP)
_STEAM_EXTRAS = ("steam_flow", "level", "cold_dp")


def plain(seed: int) -> Story:
    """A heating circuit with every instrument."""
    return Story(Record.of(ordinary(seed).run(DAYS)))


def office_hours(seed: int) -> Story:
    """Off at night and at weekends, and logged as hourly means."""
    nights = (sim.Stop(day + 0.77, day + (3.23 if day % 7 == 4 else 1.23)) for day in range(DAYS) if day % 7 < 5)
    run = ordinary(seed, PLATE, *nights, deposit=1.0, without=("hot_dp",)).run(DAYS, 5 * MINUTE)
    return Story(Record.of(run).logged(sim.Means(HOUR)))


def _hot_water(seed: int, every: float = MINUTE) -> sim.Simulation:
    draws = sim.Draws(circulation=between(seed, 0.04, 0.1), peak=between(seed, 0.15, 0.35), taps=(3, 5, 12)[seed % 3])
    scenario = ordinary(seed, sim.HOT_WATER_HEATER, deposit=0.6, without=_ONE_METER)
    return sim.Dynamic(scenario, draws, sim.Valve(), pocket=between(seed, 20, 60)).run(DAYS, every)


def hot_water_samples(seed: int) -> Story:
    """Hot water with one meter, sampled every 5 minutes."""
    return Story(Record.of(_hot_water(seed, 5 * MINUTE)), allowed=("valve_hunting",))


def hot_water_hourly(seed: int) -> Story:
    """The same as hourly means."""
    return Story(Record.of(_hot_water(seed)).logged(sim.Means(HOUR)), allowed=("valve_hunting",))


def cycling_burner(seed: int) -> Story:
    """The hot side's pump runs with an on-off burner. Means of 15 minutes."""
    burner = sim.Burner(cycle=between(seed, 22, 40) * MINUTE)
    run = sim.Dynamic(ordinary(seed, without=("hot_dp",)), burner).run(DAYS)
    return Story(Record.of(run).logged(sim.Means(15 * MINUTE)))


def hunting_valve(seed: int) -> Story:
    """A valve sticks and hunts all the time."""
    valve = sim.Valve(stiction=between(seed, 0.04, 0.09), reset=between(seed, 100, 300))
    run = sim.Dynamic(ordinary(seed, without=("hot_dp",)), valve=valve).run(DAYS, 5 * MINUTE)
    return Story(Record.of(run), allowed=("valve_hunting",))


def logged_on_change(seed: int) -> Story:
    """A historian keeps a value when it moves by 0.5 K or 2 %, and every 8 hours."""
    scenario = ordinary(seed, without=("hot_dp",))
    quiet = replace(scenario, sensors=replace(scenario.sensors, noise=0.6, gaps=0))
    return Story(Record.of(quiet.run(DAYS, 5 * MINUTE)).logged(sim.OnChange()))


def _with_heat_meter(scenario: sim.Scenario) -> sim.Scenario:
    return replace(scenario, sensors=replace(scenario.sensors, without=_ONE_METER, spikes=0))


def counters(seed: int) -> Story:
    """A billing meter read hourly. Its volume rolls over."""
    volume = sim.Totals("m3", 0.1, first=between(seed, 2e4, 9e4), rolls_over_at=1e5)
    record = Record.of(_with_heat_meter(ordinary(seed)).run(DAYS, 5 * MINUTE))
    return Story(record.logged(sim.Samples(HOUR), hot_flow=volume, duty=sim.Totals("MWh", 0.01, first=8412)))


def new_meter(seed: int) -> Story:
    """Totals of mass and energy, which are reset once and later come from another meter."""
    reset, changed = between(seed, 25, 50), between(seed, 70, 100)
    mass = sim.Totals("t", 1, first=512_300, restarts=((reset, 0), (changed, 730_000)))
    energy = sim.Totals("GJ", 0.1, first=90_210, restarts=((reset, 0), (changed, 41)))
    record = Record.of(_with_heat_meter(ordinary(seed)).run(DAYS, 5 * MINUTE)).by_mass("hot_flow")
    return Story(record.logged(sim.Samples(HOUR), hot_flow=mass, duty=energy))


def daily_rows(seed: int) -> Story:
    """One row of means a day."""
    run = ordinary(seed, sim.SHELL_AND_TUBE, load=sim.Steady(), without=_NO_DP).run(2 * DAYS, HOUR)
    return Story(Record.of(run).logged(sim.Means(DAY)))


def four_thermometers(seed: int) -> Story:
    """No meter, but a pump of one speed whose flow is known to a few per cent."""
    run = ordinary(seed, replace(PLATE, fixed_pump=True), without=("hot_flow", *_NO_DP)).run(DAYS)
    return Story(Record.of(run).fixed("cold_flow", error=between(seed, -0.04, 0.04)))


def _pair(seed: int, deposits: tuple[float, float]) -> list[sim.Scenario]:
    bare = ("hot_flow", *_NO_DP)
    return [ordinary(seed, deposit=each, without=bare, name=name) for name, each in zip("AB", deposits, strict=True)]


def duty_and_standby(seed: int) -> Story:
    """Two units take turns by the week on one meter."""
    return Story(sim.duty_and_standby(*_pair(seed, (0.9, 0.4)), DAYS))


def side_by_side(seed: int) -> Story:
    """Two like units in parallel on one meter, of which one fouls."""
    return Story(sim.in_parallel(*_pair(seed, (0.5, 0)), DAYS))


def in_series(seed: int) -> Story:
    """One stream through two units, of which the hotter fouls."""
    first, second = _pair(seed, (0, 0.5))
    hotter = replace(second.unit, hot=(140, 103), cold=(90, 125), area=62)
    return Story(sim.in_series(first, replace(second, unit=hotter), DAYS))


def short_runs(seed: int) -> Story:
    """A dairy's heater fouls within each day's run, and is cleaned after it."""
    unit = replace(PLATE, area=12, duty=6e5, hot=(90, 76), cold=(58, 78))
    runs = sim.cleaned_after_each_run(40, hours=round(between(seed, 11, 16)))
    rate = sim.Linear(between(seed, 0.8, 1.6) * unit.clean_resistance)
    run = ordinary(seed, unit, *runs, load=sim.Steady(0.9, 0.03), fouling=rate, without=("hot_dp",)).run(40, 5 * MINUTE)
    return Story(Record.of(run, clean_reference=None, cleaning={"after_each_run": True}), hourly=True)


def throttled_steam(seed: int) -> Story:
    """The gauge is before the control valve, so only the condensate shows the shell's temperature."""
    scenario = ordinary(seed, sim.THROTTLED_HEATER, without=("vent_temperature", *_STEAM_EXTRAS))
    return Story(Record.of(scenario.run(DAYS, 15 * MINUTE)))


def reboiler(seed: int) -> Story:
    """Hot water boils water, and the unit fouls heavily."""
    return Story(Record.of(ordinary(seed, sim.REBOILER, deposit=1.0, load=sim.Steady()).run(DAYS, HOUR)))


def ageing_instruments(seed: int) -> Story:
    """A clean unit with one meter, whose instruments wander within their class."""
    scenario = ordinary(seed, deposit=0, without=_ONE_METER)
    aged = replace(scenario, sensors=replace(scenario.sensors, bias=0.5, ageing=1.6))
    return Story(Record.of(aged.run(2 * DAYS, 30 * MINUTE)))


def meter_shifts(seed: int) -> Story:
    """One of two meters goes wrong for good, and the unit goes on fouling."""
    side, sign = ("hot", "cold")[seed % 2], (1, -1)[seed // 2 % 2]
    shift = sim.Shift(between(seed, 35, 60), role=f"{side}_flow", by=sign * between(seed, 0.12, 0.2))
    return Story(Record.of(ordinary(seed, PLATE, shift, without=("hot_dp",)).run(DAYS)))


def swapped_thermometers(seed: int) -> Story:
    """The outlet thermometers have always been on each other's inputs."""
    return Story(Record.of(ordinary(seed, PLATE, sim.Swapped(0), without=("hot_dp",)).run(DAYS)), trend=False)


def passing_bypass(seed: int) -> Story:
    """A bypass valve begins to pass cold water."""
    bypass = sim.Bypass(between(seed, 50, 85), share=between(seed, 0.15, 0.3))
    return Story(Record.of(ordinary(seed, PLATE, bypass, without=("hot_dp",)).run(DAYS)))


def repiped_wrongly(seed: int) -> Story:
    """After a cleaning the streams run the same way."""
    day = between(seed, 60, 90)
    scenario = ordinary(seed, PLATE, sim.Cleaning(day), sim.ParallelFlow(day), without=("hot_dp",))
    return Story(Record.of(scenario.run(DAYS)))


def air_every_morning(seed: int) -> Story:
    """A steam heater stops each night, and for 40 days starts with air in it."""
    day = round(between(seed, 40, 65))
    air = sim.StartUpAir(day, day + 40, loss=between(seed, 0.25, 0.45), clears_in=between(seed, 4, 7) / 24)
    nights = (sim.Stop(night + 0.9, night + 1.24) for night in range(DAYS))
    without = ("condensate_temperature", *_STEAM_EXTRAS)
    return Story(Record.of(ordinary(seed, sim.STEAM_HEATER, air, *nights, without=without).run(DAYS)))


def slow_air(seed: int) -> Story:
    """Air leaks into a steam heater for a month, and is then vented."""
    day = between(seed, 35, 55)
    air = sim.SlowAir(day, day + 40, loss=between(seed, 0.2, 0.35), gathers_in=30)
    return Story(Record.of(ordinary(seed, sim.STEAM_HEATER, air, deposit=0.2, without=_STEAM_EXTRAS).run(DAYS)))


def partial_cleanings(seed: int) -> Story:
    """Two back-flushes that nobody logged take off half the deposit each."""
    days = between(seed, 55, 65), between(seed, 92, 104)
    flushes = (sim.Cleaning(day, removes=0.5, downtime=0.1, logged=False) for day in days)
    return Story(Record.of(ordinary(seed, PLATE, *flushes, deposit=1.0, without=_ONE_METER).run(DAYS)))


STORIES: dict[str, Callable[[int], Story]] = {
    story.__name__.replace("_", "-"): story
    for story in (
        plain, office_hours, hot_water_samples, hot_water_hourly, cycling_burner, hunting_valve, logged_on_change,
        counters, new_meter, daily_rows, four_thermometers, duty_and_standby, side_by_side, in_series, short_runs,
        throttled_steam, reboiler, ageing_instruments, meter_shifts, swapped_thermometers, passing_bypass,
        repiped_wrongly, air_every_morning, slow_air, partial_cleanings,
    )
}  # fmt: skip


def main() -> int:
    known = STORIES | SITES | UNSEEN
    parser = argparse.ArgumentParser(
        description="Judge the analysis on simulated installations. Exits 1 if any is wrong."
    )
    parser.add_argument("names", nargs="*", metavar="STORY", help=f"any of {', '.join(known)}")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--sites", action="store_true", help=f"run {', '.join(SITES)} in place of the others")
    group.add_argument("--unseen", action="store_true", help=f"run {', '.join(UNSEEN)} in place of the others")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no such story: {', '.join(sorted(unknown))}")
    counts = Counter(right=0, silent=0, wrong=0)
    for name in options.names or (UNSEEN if options.unseen else SITES if options.sites else STORIES):
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            verdict = judge(known[name](seed))
            counts[verdict.word] += 1
            print(f"{name:22}{seed:3}  {verdict}", flush=True)
    print(", ".join(f"{count} {word}" for word, count in counts.items()))
    return 1 if counts["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
