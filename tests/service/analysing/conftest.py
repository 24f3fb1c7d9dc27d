import json
import pickle
from contextlib import closing, contextmanager

import pandas as pd
import pytest

from monitor.equipment import KINDS
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.service.analysing.workers import Workers
from monitor.service.analyst import Analyst
from monitor.store.folder import DataFolder
from tests.fixtures._tanks import Tank


class InThisProcess(Workers):
    """Spares each test the start of processes, and keeps a list of the jobs."""

    def __init__(self):
        super().__init__()
        self.jobs = []

    def ready(self):
        return 1

    def call(self, job, *arguments):
        self.jobs.append((job.__name__, arguments))
        return job(*pickle.loads(pickle.dumps(arguments)))

    def taken(self):
        """The kind of each job since the last call, and the asset that it was for."""
        jobs, self.jobs = self.jobs, []
        return {(job, arguments[1].name) for job, arguments in jobs}


@pytest.fixture
def workers(monkeypatch):
    workers = InThisProcess()
    monkeypatch.setattr("monitor.service.analyst.workers_for", lambda *_: workers)
    return workers


@pytest.fixture
def service(tmp_path):
    """Opens the data folder and an analyst with no schedule. To open it again is to restart the service."""

    @contextmanager
    def start(plant, folder="data"):
        with (
            DataFolder(tmp_path / folder, plant.store, plant.display) as data,
            closing(Analyst(plant, data)) as analyst,
        ):
            yield data, analyst

    return start


@pytest.fixture
def tanks(monkeypatch):
    """Makes a plant of tanks, each with a tag of its own name: `tanks({"A": {}, "B": {"gain": 2}}, store=...)`."""
    monkeypatch.setitem(KINDS, "tank", Tank)

    def plant(assets, **sections):
        described = {name: {"kind": "tank", "sensors": {"power": name}, **keys} for name, keys in assets.items()}
        return plant_from({"tags": {name: {"unit": "W"} for name in assets}, "assets": described, **sections})

    return plant


def _flat(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return {key: leaf for name, each in items for key, leaf in _flat(each, f"{path}/{name}").items()}
    return {path: value}


@pytest.fixture
def same_as_a_file():
    """Asserts that the stored results are those of `monitor analyze` on these readings."""

    def check(data, plant, readings):
        for name, analysis in assess_plant(plant, readings):
            stored, expected = (
                _flat(json.loads(each.model_dump_json()))
                for each in (data.results.assessment(name), analysis.assessment)
            )
            assert stored == {
                key: pytest.approx(v, rel=1e-6) if isinstance(v, float) else v for key, v in expected.items()
            }
            recent = analysis.hourly[analysis.hourly.index > analysis.hourly.index.max() - pd.Timedelta(days=30)]
            for found, frame in ((data.results.daily(name), analysis.daily), (data.results.hourly(name), recent)):
                assert list(found.index) == list(frame.index)
                if len(frame):
                    pd.testing.assert_frame_equal(
                        found, frame, check_index_type=False, check_freq=False, check_like=True, rtol=1e-6, atol=0
                    )

    return check
