"""The benchmarks take minutes, so only their parts are tried here."""

import subprocess
import sys
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from benchmarks import files, plants
from benchmarks.__main__ import BENCHMARKS
from benchmarks.measuring import Line
from benchmarks.mixed_plant import MixedPlant
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from


def test_every_benchmark_can_be_loaded():
    assert all(callable(getattr(import_module(f"benchmarks.{module}"), name)) for module, name in BENCHMARKS.values())


def test_the_command_prints_a_table():
    command = [sys.executable, "-m", "benchmarks", "startup", "--quick"]
    printed = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, check=True).stdout
    assert "| `monitor --help` | `import pandas` | ≤ 0.5 |" in printed


@pytest.mark.parametrize(("measured", "sense", "verdict"), [(2, "≤", "yes"), (4, "≤", "NO"), (2, "≥", "NO")])
def test_a_missed_target_is_marked(measured, sense, verdict):
    assert f"| {verdict} |" in str(Line("work", "against", measured, sense, 3, ""))


def test_a_simulated_fleet_has_readings_for_every_tag_and_its_file_gives_figures(tmp_path):
    runs = [plants.unit(number, 2).run(2) for number in range(2)]
    assert plant_from(plants.plant_data(runs, 3)).tags.keys() == plants.readings(runs, 3).keys()
    files.Case.made(tmp_path, 20, 3600).analyse()


def test_every_tenth_asset_of_the_mixed_plant_has_an_open_finding():
    end = datetime(2026, 1, 1, tzinfo=UTC)
    plant = MixedPlant(20, 50, end)
    readings = plant.readings(pd.date_range(plant.start, end, freq="h"))
    assessments = [analysis.assessment for _, analysis in assess_plant(plant_from(plant.data()), readings)]
    assert {each.kind for each in assessments} == {
        "exchanger",
        "steam_heater",
        "pump",
        "economiser",
        "pipe",
        "condenser",
    }
    assert [each.status for each in assessments] == (["ok"] * 9 + ["attention"]) * 2
