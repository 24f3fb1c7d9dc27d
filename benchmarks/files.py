"""`monitor analyze`: against reading the file, against a plain script, and as the work grows."""

import compileall
import io
import json
import math
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import monitor
from benchmarks import plants
from benchmarks.measuring import Line, cpu_seconds, say, seconds
from monitor.cli import main
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.results.assessment import Report

_SAMPLE = 500


@dataclass(frozen=True)
class Case:
    plant: Path
    readings: Path

    @classmethod
    def made(cls, folder: Path, days: float, every: float, assets: int = 1) -> "Case":
        say(f"simulating {assets} × {days:g} days at {every:g} s")
        runs = [plants.unit(0, days).run(days, every)]
        case = cls(*(folder / f"{days}-{every}-{assets}.{ending}" for ending in ("yaml", "csv")))
        case.plant.write_text(json.dumps(plants.plant_data(runs, assets)))
        table = pd.DataFrame(plants.readings(runs, assets))
        table.index = np.datetime_as_string(table.index.tz_localize(None).to_numpy(), "s", "UTC")
        table.to_csv(case.readings, index_label="time")
        return case

    def analyse(self) -> None:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as remarks:
            code = main(["analyze", str(self.plant), str(self.readings), "--json"])
        if code or any(
            each["fouling"]["resistance"] is None for each in json.loads(printed.getvalue())["assets"].values()
        ):
            raise RuntimeError(f"The analysis gave no figures: {remarks.getvalue()}{printed.getvalue()[:2000]}")


def one_year(folder: Path, quick: bool) -> Iterator[Line]:
    case = Case.made(folder, 40 if quick else 365, 60)
    case.analyse()  # It shows that there are figures, and makes the property tables.
    compileall.compile_dir(Path(monitor.__file__).parent, quiet=1)  # As an installed copy is, and as pandas is.
    no_assets = folder / "no-assets.yaml"
    no_assets.write_text(json.dumps(json.loads(case.plant.read_text()) | {"assets": {}}))
    ours, unanalysed, reading = least_seconds(
        [
            *(["-m", "monitor", "analyze", plant, case.readings, "--json"] for plant in (case.plant, no_assets)),
            ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])", case.readings],
        ],
        rounds=2 if quick else 9,
    )
    table = pd.read_csv(case.readings).dropna()
    work, against = f"`monitor analyze` on one asset, {len(table):,} rows", "a process that reads them with pandas"
    yield Line(work, against, ours / reading, "≤", 3, f"{ours:.2f} s and {reading:.2f} s")
    yield Line("The same: starting and reading alone", against, unanalysed / reading, None, None, f"{unanalysed:.2f} s")
    sample = table.sample(_SAMPLE, random_state=0).rename(columns=lambda tag: tag.partition("_")[2])
    script = cpu_seconds(lambda: row_by_row(sample)) * len(table) / _SAMPLE
    yield Line("The same: times faster", "CoolProp and `ht`, row by row", script / ours, "≥", 50, f"{script:.0f} s")


def least_seconds(commands: list[list[str | Path]], rounds: int) -> list[float]:
    """The wall time of whole Python processes. They take turns, so that a busy spell slows them all."""
    run = partial(subprocess.run, capture_output=True, check=True)
    tries = [[seconds(partial(run, [sys.executable, *words])) for words in commands] for _ in range(rounds)]
    return [min(times) for times in zip(*tries, strict=True)]


def row_by_row(table: pd.DataFrame) -> list[float]:
    """Fouling resistance as an engineer's own script gets it, with no screening, calibration or diagnosis."""
    import ht
    from CoolProp.CoolProp import PropsSI

    area, diameter, section, wall = 48.0, 0.005, 0.05, 3e-5

    def side(inlet: float, outlet: float, flow: float) -> tuple[float, float]:
        density, capacity, viscosity, conductivity = (
            PropsSI(name, "T", 273.15 + (inlet + outlet) / 2, "P", 1e6, "Water") for name in "DCVL"
        )
        mass_flow = max(flow, 0.1) * density / 3600
        reynolds, prandtl = mass_flow / section * diameter / viscosity, capacity * viscosity / conductivity
        film = ht.Nu_plate_Martin(Re=reynolds, Pr=prandtl, chevron_angle=60) * conductivity / diameter
        return mass_flow * capacity * abs(inlet - outlet), film

    resistances = []
    for row in table.itertuples():
        hot_duty, hot_film = side(row.hot_in, row.hot_out, row.hot_flow)
        cold_duty, cold_film = side(row.cold_in, row.cold_out, row.cold_flow)
        try:
            measured = area * ht.LMTD(row.hot_in, row.hot_out, row.cold_in, row.cold_out) / ((hot_duty + cold_duty) / 2)
        except (ValueError, ZeroDivisionError):
            measured = math.nan
        resistances.append(measured - 1 / hot_film - 1 / cold_film - wall)
    return resistances


def growth(folder: Path, quick: bool) -> Iterator[Line]:
    days, every = (40, 1800) if quick else (365, 300)
    small = Case.made(folder, days, every)
    small.analyse()
    for work, case in (
        ("Ten times the rows, as ten times the history", Case.made(folder, 10 * days, every)),
        ("Ten times the assets", Case.made(folder, days, every, assets=10)),
    ):
        # Ten small ones against one large: the least of several short tries would be luckier than that of long ones.
        base = cpu_seconds(lambda: [small.analyse() for _ in range(10)], repeats=2) / 10
        large = cpu_seconds(case.analyse, repeats=2)
        yield Line(work, "itself", large / base, "≤", 11, f"{large:.2f} s and {base:.2f} s")
    one, ten = (_peak_beyond_readings(days, every, assets) for assets in (1, 10))
    detail = f"{ten / 1e6:.0f} MB and {one / 1e6:.0f} MB"
    yield Line("Ten times the assets: memory beyond the readings", "itself", ten / one, "≤", 1.2, detail)


def _peak_beyond_readings(days: float, every: float, assets: int) -> int:
    runs = [plants.unit(0, days).run(days, every)]
    plant, readings = plant_from(plants.plant_data(runs, assets)), plants.readings(runs, assets)
    tracemalloc.start()
    try:
        Report(assets={name: analysis.assessment for name, analysis in assess_plant(plant, readings)})
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
