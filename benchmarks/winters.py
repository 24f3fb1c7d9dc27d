"""The capacity study, made in May for the next 15 January, beside the winter that the simulator then brings.

    python -m benchmarks.winters [DRAWS] [--first-seed N]

Each draw has its own unit, weather, water and law, and has run since October.
"""

import argparse
from dataclasses import replace
from datetime import date

import numpy as np

from benchmarks.trials import AUTUMN, scenario
from monitor.demo import simulator as sim
from monitor.plant.loading import plant_from
from monitor.studies.catalogue import STUDIES
from monitor.studies.plant_data import PlantData
from monitor.units import HOUR

KNOWN, WINTER = 220, date(2026, 1, 15)


def winter(seed):
    """Not cleaned, and cleaned: the duty's relative error, and whether its band holds the truth."""
    plan, study = scenario("winter", seed), STUDIES["capacity"]
    plan = replace(plan, fouling=replace(plan.fouling, rate=plan.fouling.rate / 4))  # About four allowances a year.
    run = plan.run(KNOWN, every=HOUR)
    plant_data = PlantData.from_readings(plant_from(run.plant()), run.readings)
    row = study.run(study.inputs.of({"date": str(WINTER)}), plant_data).tables[0].rows[0]
    cleaning = sim.Cleaning((date.fromisoformat(row["clean_on"]) - AUTUMN.date()).days + 0.5, downtime=0)
    day, design, found = np.array([(WINTER - AUTUMN.date()).days + 0.5]), plan.unit.inlets(np.ones(1)), []
    for truth, predicted in ((plan, row["duty"]), (replace(plan, events=(cleaning,)), row["cleaned_duty"])):
        duty = truth.state(day, design)["duty"][0]
        found.append((abs(predicted.value / duty - 1), predicted.low <= duty <= predicted.high))
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("draws", nargs="?", type=int, default=40)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    results = np.array([winter(options.first_seed + each) for each in range(options.draws)])
    print("| Unit | Median error of the duty | Worst | Truth in the band |\n|---|---|---|---|")
    for name, (error, inside) in zip(("not cleaned", "cleaned"), results.transpose(1, 2, 0), strict=True):
        print(f"| {name} | {np.median(error):.1%} | {error.max():.1%} | {inside.mean():.0%} |")
