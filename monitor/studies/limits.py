"""The limits of a unit's cleaning terms that a rating passes."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.display import Display
from monitor.plant_schema.cleaning_terms import CleaningTerms
from monitor.studies.cases import Load, State
from monitor.studies.surface import Unit


def limits_passed(
    unit: Unit, terms: CleaningTerms, loads: Sequence[Load], state: State, display: Display
) -> Iterator[str]:
    """A sentence for each, by the best guess."""
    fouling, opening = float(np.ravel(state.fouling)[0]), state.name[0].upper() + state.name[1:]
    if terms.fouling_limit is not None and unit.surface.known_area and fouling > terms.fouling_limit:
        shown, limit = (display.value(each, "resistance") for each in (fouling, terms.fouling_limit))
        yield f"{opening}, the fouling resistance of {shown} passes its limit of {limit}."
    if terms.dp_limit is None or "cold" not in state.drop_ratios:
        return
    clean = [float(unit.calibrated.clean_drop("cold", unit.calibrated.rate(fouling, each.inlets))) for each in loads]
    drops = np.array(clean) * state.drop_ratios["cold"]
    if over := [f"'{each.name}'" for each, drop in zip(loads, drops, strict=True) if drop > terms.dp_limit]:
        shown, limit = (display.value(each, "pressure") for each in (drops.max(), terms.dp_limit))
        yield (
            f"{opening}, the cold side's pressure drop reaches {shown}. It passes the limit of {limit}, which is set "
            f"for the design flow, in {', '.join(over)}."
        )
