"""The service gives a dosing point the one verdict that a file gives."""

import pandas as pd

from monitor.plant.loading import plant_from
from tests.fixtures.deposits import START, twin_trial


def part(readings, first, last, names="ABC"):
    start, end = (START + pd.Timedelta(days=day) for day in (first, last))
    return {tag: each[(each.index >= start) & (each.index < end)] for tag, each in readings.items() if tag[0] in names}


def trials(workers):
    return [job for job, _ in workers.jobs].count("trial")


def test_a_controls_late_readings_reach_every_dosed_unit(service, workers, same_as_a_file):
    described, readings = twin_trial(0.5, dosed="AC", days=90.5)
    plant = plant_from(described)
    with service(plant) as (data, analyst):
        data.readings.append_series(part(readings, 0, 91, "AC"))
        analyst.run()
        assert "rests on A and C together" in data.results.assessment("C").dosing.explanation
        data.readings.append_series(part(readings, 0, 91, "B"))
        analyst.run()
        assert "rests on A, C and B (undosed) together" in data.results.assessment("A").dosing.explanation
        same_as_a_file(data, plant, readings)


def test_the_trial_is_fitted_once_a_day(service, workers):
    described, readings = twin_trial(0.5, days=81.5)
    with service(plant_from(described)) as (data, analyst):
        for first, last, count in ((0, 80.3, 1), (80.3, 80.6, 1), (80.6, 81.2, 2)):
            data.readings.append_series(part(readings, first, last))
            analyst.run()
            assert trials(workers) == count
