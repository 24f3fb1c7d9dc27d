"""Cleaning dates, dosing verdicts and unlogged washes on simulated plants whose water changes, each beside the
plainest calculation that could work.

    python -m benchmarks.trials [DRAWS] [--first-seed N] [dates] [verdicts] [plans] [progress] [washes]

Each draw has its own unit, weather, water and law. The water changes by 15 to 45 % from week to week.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from monitor.analysis import pipeline
from monitor.analysis.dosing.effect import compare
from monitor.analysis.forecast.prognosis import timeline_of
from monitor.demo import simulator as sim
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.studies.coming import Coming
from monitor.studies.dosing_trial.designs import Group
from monitor.units import HOUR, MINUTE

AUTUMN = datetime(2024, 10, 7, tzinfo=UTC)
DATES = {  # The days that are known, those left until the limit, and the load.
    "autumn known, due in winter": (70, 60, sim.Weather()),
    "winter known, due in spring": (150, 70, sim.Weather()),
    "summer known, due in autumn": (140, 80, sim.Weather()),
    "a steady process": (120, 70, sim.Steady()),
    "levelling off": (120, 70, sim.Steady()),
    "a hot-water heater": (120, 70, sim.Steady()),
    "the third cycle": (480, 70, sim.Weather()),
}
VERDICTS = {  # The days of the record, and those with surfactant.
    "before and after": (150, [(80, 150)]),
    "on and off": (200, [(50, 90), (130, 170)]),
    "from spring on": (260, [(160, 260)]),
    "as it levels off": (180, [(80, 180)]),
    "beside a control": (110, [(55, 110)]),
}
PLANS = {  # The days known, the true ratio, the weeks of a period and those of the trial.
    "a strong product, 4 weeks": (120, 0.3, 4, 4),
    "a modest one, 12 weeks": (120, 0.6, 4, 12),
    "a modest one, 24 weeks": (90, 0.6, 4, 24),
    "a modest one, 16 weeks without a pause": (120, 0.6, 16, 16),
    "a weak one, 12 weeks beside a control": (90, 0.75, 4, 12),
    "a useless one, 16 weeks": (90, 1.0, 4, 16),
}


def scenario(story, seed, **changes):
    random = np.random.default_rng([seed, len(story)])
    unit, swing = (sim.PLATE, sim.PLATE, sim.SHELL_AND_TUBE)[seed % 3], random.uniform(0.15, 0.45)
    erosion = 1 / random.uniform(30, 70) if "levels off" in story else 1 / 150 if "levelling" in story else 0.0
    rate = unit.allowance * random.uniform(0.03, 0.07) * (1 + 60 * erosion)
    law = sim.TemperatureAndShear(rate, random.uniform(20e3, 65e3), erosion, random.choice([0, 10]))
    water = sim.Water(swing, 0.7 * swing, seasonal=random.uniform(0, 0.15), own=random.uniform(0.04, 0.14))
    start = AUTUMN + timedelta(days=200 * ("summer" in story))
    sensors = sim.Sensors(without=("cold_flow", "hot_dp", "cold_dp", "dose"))
    return sim.Scenario(unit, fouling=law, sensors=sensors, start=start, seed=seed, water=water, **changes)


def date_case(story, seed):
    """The plant file, the readings, and the true day on which the limit is reached, from today."""
    known, left, load = DATES[story]
    plan = scenario(story, seed, load=load, events=(sim.Cleaning(200), sim.Cleaning(400)) * ("cycle" in story))
    if "hot-water" in story:  # It is never steady, so its days scatter ten times as much.
        plan = replace(plan, unit=sim.HOT_WATER_HEATER, fouling=replace(plan.fouling, rate=1e-6))
        run = sim.Dynamic(plan, sim.Draws(taps=(3, 5, 12)[seed % 3]), sim.Valve()).run(known, 5 * MINUTE)
    else:
        run = plan.run(known, every=HOUR)
    truth = plan.resistance(np.arange(known, known + left + 1.0))
    limit = max(truth[-1], 1.1 * truth[0])
    truth = plan.resistance(np.arange(known, known + 730.0))
    day = np.argmax(truth >= limit) if truth.max() >= limit else np.inf
    return run.plant(cleaning={"fouling_limit": f"{limit} m2K/W"}), run.readings, day


def verdict_case(story, ratio, seed):
    return dosed_case(story, ratio, seed, *VERDICTS[story])


def dosed_case(story, ratio, seed, days, spells, **changes):
    plan = scenario(story, seed, events=tuple(sim.Dosing(*each, rate_ratio=ratio) for each in spells))
    periods = [{"from": plan.time(a).isoformat(), "to": plan.time(b).isoformat(), "dose": "8 mg/L"} for a, b in spells]
    run = plan.run(days, every=HOUR)
    plant, readings = run.plant(**changes) | {"dosing": {"line": {"assets": ["HX"], "periods": periods}}}, run.readings
    if "control" in story:
        twin = replace(plan, name="B", events=(), fouling=replace(plan.fouling, rate=0.8 * plan.fouling.rate))
        twin = twin.run(days, every=HOUR)
        plant |= {key: plant[key] | twin.plant(**changes)[key] for key in ("tags", "assets")}
        plant["dosing"]["line"]["controls"], readings = ["B"], readings | twin.readings
    return plant, readings


def analyses(plant, readings):
    return dict(assess_plant(plant_from(plant), readings))


def date(story, seed):
    """The true days left; the forecast's, with its range; and those by a straight line through the cycle's trend."""
    plant, readings, true = date_case(story, seed)
    analysis = analyses(plant, readings)["HX"]
    reported, trend = analysis.assessment, analysis.daily["fouling_resistance"].dropna()
    trend = trend[reported.cleanings[-1].time + timedelta(days=1) :] if reported.cleanings else trend
    due = reported.next_cleaning
    if len(trend) < 2:  # No figure, so both miss.
        return true, *[np.inf] * 4
    slope = np.polyfit((trend.index - trend.index[0]).days, trend, 1)[0]
    times = (due.date, due.earliest, due.latest) if due else (None, None, None)
    days = [(time - trend.index[-1]).days - 1 if time else np.inf for time in times]
    return true, *days, (reported.fouling.limit - trend.iloc[-1]) / slope


def verdict(story, ratio, seed):
    """The verdict, whether its interval holds the truth, and mean growth with the dose over that without."""
    found = analyses(*verdict_case(story, ratio, seed))

    def plainly(name):
        growth = found[name].daily["fouling_resistance"].diff()
        dosed = found["HX"].daily["dose"].reindex(growth.index) > 0
        return growth[dosed].mean() / growth[~dosed].mean()

    reported = found["HX"].assessment.dosing
    plain = plainly("HX") / (plainly("B") if "B" in found else 1)
    return reported.verdict, np.nan if reported.low is None else reported.low <= ratio <= reported.high, plain


def fits(plant, readings):
    loaded = plant_from(plant)
    for name, asset in loaded.assets.items():
        yield pipeline.fit(asset, asset.condense(readings, loaded.context(name)), loaded.context(name))


def judged(*case):
    """What the analysis says of a dosed case, without the rest of its assessment."""
    timelines = [timeline_of(each.costs, each.trend, each.screened.hours) for each in fits(*dosed_case(*case))]
    return compare(timelines).dosing


def in_turns(first, weeks, period):
    return [(first + 7 * week, first + 7 * (week + period)) for week in range(0, weeks, 2 * period)]


@pipeline.quietly
def planned(story, seed):
    """The chance of a verdict that the planner states from the undosed record, and whether the trial then has one.

    The unit has a limit that it never reaches, so it is cleaned neither in the plan nor in the trial.
    """
    known, ratio, period, weeks = PLANS[story]
    record = dosed_case(story, ratio, seed, known, [], cleaning={"fouling_limit": "1 m2K/W"})
    units = [Coming.of(each) for each in fits(*record)]
    stated = Group(units, units[0].today + timedelta(days=1)).chance(7 * period, 7 * weeks, ratio)
    found = judged(story, ratio, seed, known + 7 * weeks, in_turns(known, weeks, period))
    return stated, found.verdict != "undetermined"


@pipeline.quietly
def promised(seed):
    """Of a trial with no verdict in its sixth week: whether it is given a date, the chance that is stated for that or
    else for a year on, and whether there is a verdict then."""
    case, spells, today = ("progress", (0.6, 0.7, 1.0)[seed // 3 % 3], seed), in_turns(90, 60, 4), 130
    progress = judged(*case, today, spells).progress
    if progress is None or progress.chance is None:
        return np.nan, np.nan, np.nan
    day = (progress.likely_by - AUTUMN).days + 1 if progress.likely_by else today + 364
    return progress.likely_by is not None, progress.chance, judged(*case, day, spells).verdict != "undetermined"


def washes(every, seed):
    """The washes, those found, those invented, and the trend's error in clean resistances."""
    law, events = sim.Linear(1 / 30 / 2700), sim.washed(365, seed=seed)
    run = sim.Scenario(sim.STEAM_HEATER, sim.Steady(), law, events, seed=seed, water=sim.Water(0.2, 0.15)).run(
        365, every
    )
    analysis = analyses(run.plant(clean_reference=None), run.readings)["HX"]
    true, reported = np.array([each.day for each in events]), analysis.assessment.cleanings
    apart = np.abs(
        true - np.array([(each.time - run.scenario.start).total_seconds() / 86_400 for each in reported])[:, None]
    )
    error = analysis.daily["fouling_resistance"] - run.truth["fouling_resistance"].resample("D").mean()
    found, invented = (apart < 2).any(0).sum(), (apart >= 2).all(1).sum()
    return len(true), found, invented, error.abs().median() * run.truth["clean_u"].median()


def print_dates(each_seed):
    print("| Story | Within a third of the time left | By a straight line | Inside the range | Late by more |")
    print("|---|---|---|---|---|")
    for story in DATES:
        true, day, earliest, latest, line = np.array(each_seed(partial(date, story))).T
        inside, known = (earliest - 1 <= true) & (true <= latest + 1), np.isfinite(true)
        shares = abs(day - true) <= true / 3, abs(line - true) <= true / 3, inside, day > 4 * true / 3
        print(f"| {story} | " + " | ".join(f"{each[known].mean():.0%}" for each in shares) + " |", flush=True)


def print_verdicts(each_seed):
    print("| Trial | True ratio | Verdicts | Truth in the interval | Plain ratio under 0.7 |\n|---|---|---|---|---|")
    for story in VERDICTS:
        for ratio in (0.5 if "control" in story else 0.3, 1.0):
            verdicts, inside, plain = zip(*each_seed(partial(verdict, story, ratio)), strict=True)
            counts = ", ".join(f"{count} `{name}`" for name, count in Counter(verdicts).most_common())
            shares = f"{np.nanmean(inside):.0%} | {np.mean(np.array(plain) < 0.7):.0%}"
            print(f"| {story} | {ratio} | {counts} | {shares} |", flush=True)


def print_plans(each_seed):
    def line(name, trials):
        stated, decided = trials.mean(0) if len(trials) else (np.nan, np.nan)
        print(f"| {name} | {len(trials)} | {stated:.0%} | {decided:.0%} |", flush=True)

    print("| Plan | Trials | Stated chance | Reached a verdict |\n|---|---|---|---|")
    every = np.empty((0, 2))
    for story in PLANS:
        trials = np.array(each_seed(partial(planned, story)))
        every = np.vstack([every, trials])
        line(story, trials)
    for place, name in enumerate(("under 40 %", "40 to 80 %", "80 % and more")):
        line(f"all stated as {name}", every[np.digitize(every[:, 0], [0.4, 0.8]) == place])
    line("all", every)


def print_progress(each_seed):
    trials = np.array(each_seed(promised), float)
    print("| The asset says | Trials | Stated chance | Had a verdict then |\n|---|---|---|---|")
    for dated, name in ((1, "likely by a date"), (0, "may take more than a year")):
        _, stated, decided = trials[trials[:, 0] == dated].T
        print(f"| {name} | {len(stated)} | {stated.mean():.0%} | {decided.mean():.0%} |")


def print_washes(each_seed):
    print("| Readings | Washes | Found | Invented | Median error of the trend |\n|---|---|---|---|---|")
    for name, every in (("hourly", HOUR), ("daily", 24 * HOUR)):
        *counts, errors = np.array(each_seed(partial(washes, every))).T
        print(f"| {name} | " + " | ".join(f"{each.sum():.0f}" for each in counts) + f" | {np.median(errors):.3f} |")


if __name__ == "__main__":
    tables = {
        "dates": print_dates,
        "verdicts": print_verdicts,
        "plans": print_plans,
        "progress": print_progress,
        "washes": print_washes,
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("draws", nargs="?", type=int, default=40)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_intermixed_args()
    with ProcessPoolExecutor() as pool, np.errstate(invalid="ignore"):
        seeds = range(options.first_seed, options.first_seed + options.draws)
        for table in options.tables:
            tables[table](lambda work: list(pool.map(work, seeds)))
