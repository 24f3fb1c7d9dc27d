"""The hourly rows and results that the service has stored, as a study's `PlantData`."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from monitor.plant.model import Plant
from monitor.results.series import AssetAnalysis
from monitor.store.files import RECORDS_FILE, RESULTS_FILE
from monitor.store.records import Records
from monitor.store.results.repository import Results
from monitor.studies.plant_data import History, PlantData


def stored_plant_data(plant: Plant, results: Results, records: Records) -> PlantData:
    """It reads no raw readings, so it works while InfluxDB is down."""

    def recorded(name: str) -> History | None:
        if (assessment := results.assessment(name)) is None:
            return None
        with results.read() as ledger:
            rows = ledger.table(name, "rollups").frame()
        end = rows.index[-1] + pd.Timedelta(hours=1) if len(rows) else None
        analysis = AssetAnalysis(assessment, results.daily(name), results.hourly(name))
        return History(rows, records.context(plant, name, end), analysis)

    return PlantData(plant, recorded)


@contextmanager
def folder_plant_data(plant: Plant, data: Path) -> Iterator[PlantData]:
    """From a data folder, on which a service may be running in another process."""
    with closing(Results(data / RESULTS_FILE)) as results, closing(Records(data / RECORDS_FILE)) as records:
        yield stored_plant_data(plant, results, records)
