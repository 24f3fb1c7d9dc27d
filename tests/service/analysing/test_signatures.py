"""The service judges a district as `monitor analyze` does."""

from datetime import timedelta

import pandas as pd

from benchmarks.district import as_input
from monitor.demo.simulator.district import District


def test_new_days_and_a_restart_give_what_a_file_gives_and_an_idle_run_fits_nothing(service, workers, same_as_a_file):
    records = District(8, days=100, seed=1, faulty=0.25, fault_age=(12, 14), cooler_supply=False).run()
    plant, readings = as_input(records)
    cut = records.readings["time"].max() - pd.Timedelta(days=10)
    with service(plant) as (data, analyst):
        for later in (False, True):
            data.readings.append_series({tag: each[(each.index > cut) == later] for tag, each in readings.items()})
            analyst.run()
            causes = {e.cause for each in data.results.assessments().values() for e in each.findings}
            assert causes == ({"too_little_heat", "too_much_heat"} if later else set())
        same_as_a_file(data, plant, readings)
        workers.jobs.clear()
        analyst.run()
        assert workers.jobs == []
    with service(plant) as (data, analyst):
        analyst.run()
        same_as_a_file(data, plant, readings)


def test_of_the_logged_records_only_a_left_out_period_has_the_district_fitted_again(service, workers):
    records = District(3, days=30, seed=1, faulty=0.0, cooler_supply=False).run()
    plant, readings = as_input(records)
    name, day = next(iter(plant.stations)), records.readings["time"].min().to_pydatetime() + timedelta(days=10)
    with service(plant) as (data, analyst):

        def fitted_again():
            workers.jobs.clear()
            analyst.redo(name)
            analyst.run()
            return any(job == "signatures_of" for job, _ in workers.jobs)

        data.readings.append_series(readings)
        analyst.run()
        data.records.add_cleaning(name, day)
        assert not fitted_again()
        period = data.records.leave_out(name, day, day + timedelta(days=2))
        assert fitted_again()
        data.records.leave_out(name, day, day + timedelta(days=2), note="The meter was changed.")
        assert not fitted_again()
        data.records.delete_left_out(name, period.id)
        assert fitted_again()
