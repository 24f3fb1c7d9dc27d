"""One cleaning plan for 50 simulated units over 24 months, with a crew's limit, a shared stop, windows and duties."""

import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import Line, say
from monitor.studies.plant_data import PlantData
from monitor.studies.schedule.inputs import ScheduleInputs
from monitor.studies.schedule.study import schedule

# A number is a chain of so many units on one cold stream, and a tuple is a bank of units in parallel.
PLANTS: dict[str, Sequence[int | tuple[int]]] = {
    "chains and banks of up to four": [4, 4, 3, 3, 3, 3, 2, 2, 2, 2, (3,), (3,), (2,), (2,), (2,), *[1] * 10],
    "five chains of ten": [10] * 5,
}
_WINDOWS = [{"from": "05-01", "to": "09-30"}]


def plant(layout: Sequence[int | tuple[int]], seed: int = 0) -> dict[str, Any]:
    """The study's inputs. Every fifth unit may be cleaned only in summer, and every fourth has a limit."""
    chance, units, streams = np.random.default_rng(seed), {}, {}
    for number, part in enumerate(layout):
        bank = isinstance(part, tuple)
        count = part[0] if isinstance(part, tuple) else part
        names = [f"E{len(units) + place + 1:02}" for place in range(count)]
        rate = chance.uniform(100, 250)
        through = [names] if bank else names
        streams[f"C{number}"] = _stream("cold", 30, rate * (count if bank else 1), through)
        if bank:
            streams[f"H{number}"] = _stream("hot", 130, 0.7 * rate * count, through)
        for place, name in enumerate(names):
            if not bank:
                streams[f"H{name}"] = _stream("hot", 130 + 20 * place, rate * chance.uniform(0.4, 0.9), [name])
            cleaning = {"cost": f"{chance.uniform(3000, 9000):.0f}", "downtime": f"{chance.integers(1, 5)} d"}
            units[name] = {
                "area": f"{rate * chance.uniform(0.6, 1.2):.0f} m2",
                "clean_u": f"{chance.uniform(450, 700):.0f} W/m2K",
                "fouling": f"{chance.uniform(0, 3e-4):.2e} m2K/W",
                "fouling_rate": f"{chance.uniform(1.5e-5, 6e-5):.2e} m2K/W per month",
                "rate_error": "30 %",
                "cleaning": cleaning
                | ({"windows": _WINDOWS} if len(units) % 5 == 4 else {})
                | ({"fouling_limit": "8e-4 m2K/W"} if len(units) % 4 == 3 else {}),
            }
    rules = {"crew": "8", "stop_cost": "10000", "required_duty": "45 %"}
    return {"start": "2027-01-01", "heat_price": "15 /MWh", **rules, "units": units, "streams": streams}


def _stream(side: str, supply: float, rate: float, through: Sequence[object]) -> dict[str, object]:
    return {"side": side, "supply": f"{supply} degC", "heat_capacity_rate": f"{rate:.1f} kW/K", "through": through}


def fifty_units(folder: Path, quick: bool) -> Iterator[Line]:
    for name, layout in PLANTS.items():
        say(name)
        inputs = ScheduleInputs.of(plant(layout[:2] if quick else layout) | {"time_limit": "5 s" if quick else "45 s"})
        began, used = time.perf_counter(), time.process_time()
        figures = {each.name: each.value or 0.0 for each in schedule(inputs, PlantData()).figures}
        taken, used = time.perf_counter() - began, time.process_time() - used
        saved = figures["saving_own_dates"] / (figures["saving_own_dates"] + figures["cost"])
        detail = f"{used:.0f} s of CPU; {figures['gap']:.2%} above the bound; {saved:.1%} cheaper than own dates"
        yield Line(f"A plan for {len(inputs.units)} units in {name}", "Seconds", taken, "≤", 60, detail)
