"""The limits of a unit's cleaning terms that a rating passes."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.results.sentences import Quantity, capitalised, sentence
from monitor.studies.cases import Load, State
from monitor.studies.surface import Unit


def limits_passed(unit: Unit, terms: CleaningTerms, loads: Sequence[Load], state: State) -> Iterator[str]:
    """A sentence for each, by the best guess."""
    fouling, opening = float(np.ravel(state.fouling)[0]), capitalised(state.name)
    if terms.fouling_limit is not None and unit.surface.known_area and fouling > terms.fouling_limit:
        yield sentence(
            "{state}, the fouling resistance of {fouling} passes its limit of {limit}.",
            state=opening,
            fouling=Quantity("resistance", fouling),
            limit=Quantity("resistance", terms.fouling_limit),
        )
    if terms.dp_limit is None or "cold" not in state.drop_ratios:
        return
    clean = [float(unit.calibrated.clean_drop("cold", unit.calibrated.rate(fouling, each.inlets))) for each in loads]
    drops = np.array(clean) * state.drop_ratios["cold"]
    if over := [f"'{each.name}'" for each, drop in zip(loads, drops, strict=True) if drop > terms.dp_limit]:
        yield sentence(
            "{state}, the cold side's pressure drop reaches {drop}. It passes the limit of {limit}, which is set "
            "for the design flow, in {cases}.",
            state=opening,
            drop=Quantity("pressure", drops.max()),
            limit=Quantity("pressure", terms.dp_limit),
            cases=", ".join(over),
        )
