"""Districts of daily billing meters: how long `monitor analyze` takes, and what it finds.

`python -m benchmarks.district 6 --first-seed 100` scores six simulated districts.
"""

import argparse
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.files import least_seconds
from benchmarks.measuring import Line, say
from monitor.demo.simulator.district import District, DistrictRecords
from monitor.plant.assessing import assess_plant
from monitor.plant.loading import plant_from
from monitor.plant.model import Plant
from monitor.results.assessment import Assessment

_ALIKE = {"rising_return", "poor_cooling"}  # A return that has risen far enough is poor cooling.
_VARIANTS = ({}, {"dead_gateway": 10}, {"outdoor_tag": False})


def speed(folder: Path, quick: bool) -> Iterator[Line]:
    small = _written(District(20 if quick else 150), folder)
    reading = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])", small[-1]]
    ours, theirs = least_seconds([[*small, "--json"], reading], rounds=1 if quick else 5)
    work, against = "`monitor analyze` on 150 daily meters, 15 months each", "a process that reads them with pandas"
    yield Line(work, against, ours / theirs, "≤", 10, f"{ours:.2f} s and {theirs:.2f} s")

    year = District(days=365, start=date(2025, 2, 1))
    (tenth, _), (whole, memory) = (
        _timed(_written(replace(year, stations=count), folder)) for count in ((10, 100) if quick else (500, 5000))
    )
    yield Line("`monitor analyze` on 5,000 daily meters, a year each", "Seconds", whole, "≤", 120, "")
    yield Line("The same: GB of memory", "", memory / 1e9, "≤", 2, "all its processes, with shared pages counted once")
    yield Line("Ten times the stations", "itself", whole / tenth, "≤", 11, f"{whole:.0f} s and {tenth:.1f} s")


def _written(district: District, folder: Path) -> list[str | Path]:
    say(f"simulating {district.stations} stations")
    folder /= str(district.stations)
    district.run().write(folder)
    return ["-m", "monitor", "analyze", folder / "plant.yaml", folder / "readings.csv.gz"]


def _timed(arguments: list[str | Path]) -> tuple[float, float]:
    """The seconds, and the most bytes seen."""
    start, most = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            most = max(most, sum(each.memory_full_info().pss for each in (process, *process.children())))
            process.wait(5)  # Reading the memory takes a while, and would slow the work.
    if process.returncode:
        raise RuntimeError("The analysis failed.")
    return time.perf_counter() - start, most


def as_input(records: DistrictRecords, **sections: object) -> tuple[Plant, dict[str, pd.Series]]:
    """The plant and its readings, with no files between."""
    template = records.plant["templates"]["station"] | {"for_each": list(records.register["name"])}
    readings = {
        f"{name}.{column}": values
        for name, rows in records.readings.set_index("time").groupby("meter", observed=True)
        for column, values in rows.drop(columns="meter").items()
    }
    return plant_from(records.plant | {"templates": {"station": template}} | sections), readings


def assessed(records: DistrictRecords) -> dict[str, Assessment]:
    return {name: analysis.assessment for name, analysis in assess_plant(*as_input(records))}


def score(
    records: DistrictRecords, assessments: Mapping[str, Assessment]
) -> tuple[Counter[str], Counter[str], Counter[str]]:
    """By cause: the faults that were planted, those that have an open finding, and the findings on sound stations."""
    planted, found, false = Counter[str](), Counter[str](), Counter[str]()
    for name, truth in records.truth["assets"].items():
        findings = assessments[name].findings
        if cause := truth.get("cause"):
            planted[cause] += 1
            found[cause] += any(e.cause in (_ALIKE if cause in _ALIKE else {cause}) and not e.end for e in findings)
        else:
            false.update(each.cause for each in findings)
    return planted, found, false


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("districts", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    options, totals, years = parser.parse_args(), [Counter[str]() for _ in range(3)], 0.0
    for seed in range(options.first_seed, options.first_seed + options.districts):
        records = District(seed=seed, **_VARIANTS[seed % len(_VARIANTS)]).run()
        scores = score(records, assessed(records))
        say(f"seed {seed}: {scores[1].total()} of {scores[0].total()} found, and {scores[2].total()} false")
        years += (len(records.register) - scores[0].total()) * records.truth["years"]
        for total, counts in zip(totals, scores, strict=True):
            total.update(counts)
    planted, found, false = totals
    print("| Cause | Planted | Found | On sound stations |\n|---|---|---|---|")
    for cause in sorted(planted | false):
        print(f"| `{cause}` | {planted[cause]} | {found[cause]} | {false[cause]} |")
    print(f"\n{false.total() / years:.3f} false findings a station-year, in {years:.0f} station-years")


if __name__ == "__main__":
    main()
