"""The network study on public cases, with a minute for each. The tests' own check must pass every network.

The streams are as OpenHENS has them (Ahuora Centre, University of Waikato). The six and the ten streams are also the
models heatexch_spec2 and heatexch_spec3 of MINLPLib, whose cost laws, approach and best known costs are used here.
Those take Chen's mean temperature difference, which needs slightly more area than the logarithmic one. The cost for
the nine streams is the best that OpenHENS found; journals may have lower ones.
"""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Line, say
from monitor.studies.catalogue import STUDIES
from monitor.studies.plant_data import PlantData
from monitor.units import ZERO_CELSIUS
from tests.fixtures._network_check import Case, Law, Utility, by_rate, check

Row = tuple[float, float, float, float]


def _case(streams: list[Row], hot: Row, cold: Row, law: Law, approach: float, zero: float = ZERO_CELSIUS) -> Case:
    """Rows are supply, target, kW/K or the price of a kW for a year, and the film in kW/m²K."""
    return Case(
        {f"S{number}": by_rate(a + zero, b + zero, *rest) for number, (a, b, *rest) in enumerate(streams, 1)},
        {side: Utility(side, a + zero, b + zero, *rest) for side, (a, b, *rest) in (("hot", hot), ("cold", cold))},
        {"": law},
        approach,
    )


# fmt: off
SIX = _case(
    [(500, 320, 6, 2), (480, 380, 4, 2), (460, 360, 6, 2), (380, 360, 20, 2), (380, 320, 12, 2), (290, 660, 18, 2)],
    (700, 700, 140, 2), (300, 320, 10, 2), Law(5500, 1200, 0.6), approach=10, zero=0,
)
NINE = _case(
    [(327, 40, 100, 0.5), (220, 160, 160, 0.4), (220, 60, 60, 0.14), (160, 45, 400, 0.3), (100, 300, 100, 0.35),
     (35, 164, 70, 0.7), (85, 138, 350, 0.5), (60, 170, 60, 0.14), (140, 300, 200, 0.6)],
    (330, 250, 60, 0.5), (15, 30, 6, 0.5), Law(2000, 70), approach=1,
)
TEN = _case(
    [(160, 93.3, 8.8, 1.7), (248.9, 137.8, 10.6, 1.7), (226.7, 65.6, 14.8, 1.7), (271.1, 148.9, 12.6, 1.7),
     (198.9, 65.6, 17.7, 1.7), (60, 160, 7.6, 1.7), (115.6, 221.7, 6.1, 1.7), (37.8, 221.1, 8.4, 1.7),
     (82.2, 176.7, 17.3, 1.7), (93.3, 204.4, 13.9, 1.7)],
    (240, 240, 200, 3.4), (25, 40, 10, 1.7), Law(4000, 146, 0.6), approach=10,
)
FIFTEEN = _case(
    [(180, 75, 30, 2), (280, 120, 60, 1), (180, 75, 30, 2), (140, 40, 30, 1), (220, 120, 50, 1), (180, 55, 35, 2),
     (200, 60, 30, 0.4), (120, 40, 100, 0.5), (40, 230, 20, 1), (100, 220, 60, 1), (40, 190, 35, 2), (50, 190, 30, 2),
     (50, 250, 60, 2), (90, 190, 50, 1), (160, 250, 60, 3)],
    (325, 325, 80, 1), (25, 40, 10, 2), Law(8000, 500, 0.75), approach=1,
)
# fmt: on
CASES = [
    (SIX, "Yee and Grossmann", "MINLPLib", 634_978),
    (NINE, "Linnhoff and Ahmad", "OpenHENS", 2_905_807),
    (TEN, "Escobar and Grossmann", "MINLPLib", 64_142),
    (FIFTEEN, "Björk and Pettersson", None, None),
]


def public_cases(folder: Path, quick: bool) -> Iterator[Line]:
    study = STUDIES["network"]
    for case, authors, source, published in CASES:
        say(work := f"A network for {len(case.streams)} streams ({authors})")
        inputs = study.inputs.of(case.inputs(time_limit="2 s" if quick else "58 s"))
        began, used = time.perf_counter(), time.process_time()
        result = study.run(inputs, PlantData())
        taken, used = time.perf_counter() - began, time.process_time() - used
        cost = check(case, result.model_dump(mode="json"))[0]
        bound = next((each.value for each in result.figures if each.name == "lower_bound"), None)
        detail = f"{cost:,.0f} a year in {taken:.0f} s ({used:.0f} s of CPU)"
        detail += f"; the lower bound is {bound:,.0f}" if bound else ""
        if published:
            yield Line(work, f"% above {published:,} ({source})", 100 * (cost / published - 1), "≤", 3, detail)
        else:
            yield Line(work, "No published cost was at hand", cost, None, None, detail)
