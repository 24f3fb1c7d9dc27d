"""The causes that any kind of equipment has: wrong instruments, and the changes that are no fault."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations

import numpy as np

from monitor.analysis.causes import Cause, Shape, Words
from monitor.analysis.context import Quantities
from monitor.analysis.reconcile.residuals import Reconciled
from monitor.physics import Array

ANY_SHAPE: Mapping[Shape, float] = {
    "step": 0.3, "ramp": 0.15, "slow": 0.15, "in_a_gap": 0.3, "one_start": 0.05, "each_start": 0.05,
    "from_beginning": 0.3, "with_load": 0.1,
}  # fmt: skip
_OF_INSTRUMENTS: Mapping[Shape, float] = {
    "step": 0.4,
    "ramp": 0.05,
    "slow": 0.3,
    "in_a_gap": 0.2,
    "from_beginning": 0.5,
    "with_load": 0.2,
}
_KELVIN, _LOGARITHM = (0.7, 8.0), (0.04, 1.0)
WRONG_INSTRUMENT = Words(
    summary="{tags} {verb}.",
    action="Check {tags} against a portable meter. Do not clean the unit for this.",
    priority="medium",
    check="compare {tags} with a portable meter",
)
DOES_NOT_FIT = Cause(
    name="does_not_fit",
    words=Words(
        summary="The readings have changed in a way that fits no known fault of this equipment.",
        action="Check whether the unit has been piped or run differently, and whether any instrument was replaced.",
        priority="medium",
    ),
    prior=0.004,
    shapes=ANY_SHAPE,
    sizes=(1, 1),
)


def instrument_causes(reconciled: Reconciled) -> Iterator[Cause]:
    """Each instrument reading high, and low; and each two thermometers wired to each other's inputs."""
    fault = partial(Cause, name="sensor_fault", words=WRONG_INSTRUMENT)
    instruments = reconciled.context.measuring
    thermometers = [role for role, each in instruments.items() if each.unit.quantity == "temperature"]
    for role in instruments:
        low, high = _KELVIN if role in thermometers else _LOGARITHM
        for sizes in ((low, high), (-low, -high)):
            undo = partial(_misread, role, role in thermometers)
            yield fault(prior=0.01, shapes=_OF_INSTRUMENTS, sizes=sizes, undo=undo, roles=(role,), wander=0.1)
    for pair in combinations((role for role in thermometers if instruments[role].fixed is None), 2):
        shapes: Mapping[Shape, float] = {"from_beginning": 1.0, "in_a_gap": 0.3, "step": 0.3}
        yield fault(prior=0.001, shapes=shapes, sizes=(1, 1), undo=partial(_swapped, *pair), roles=pair, wander=0.02)


def _misread(role: str, kelvin: bool, readings: Quantities, size: Array) -> Quantities:
    return {role: readings[role] - size if kelvin else readings[role] * np.exp(-size)}


def _swapped(first: str, second: str, readings: Quantities, size: Array) -> Quantities:
    return {first: readings[second], second: readings[first]}


def harmless_causes(
    reconciled: Reconciled, degradation: Cause, cleaned: bool, dosed: bool, recoverable: float, misfit: bool
) -> Iterator[Cause]:
    """`cleaned` and `dosed` say what was logged at the time, `recoverable` how much there was to regain, and
    `misfit` whether the model has failed at these loads before."""
    types = {name: series.model.type for name, series in reconciled.residuals.items()}
    harmless = partial(Cause, words=None)
    yield harmless(name="chance", prior=1.0, shapes=ANY_SHAPE, sizes=(1, 1), permanent=True)
    regained = partial(harmless, name="cleaning", moves=degradation.moves, permanent=True)
    shapes: Mapping[Shape, float] = {"in_a_gap": 0.7, "step": 0.2, "ramp": 0.05, "slow": 0.05}
    if recoverable > 0:
        yield regained(prior=20.0 if cleaned else 1.0, shapes=shapes, sizes=(-min(recoverable, 0.3) / 4, -recoverable))
    # What was taken for clean may not have been, and a datasheet may be modest.
    yield regained(prior=5.0 if cleaned else 0.004, shapes={**shapes, "from_beginning": 30.0}, sizes=(-0.05, -0.4))
    if dosed:
        either = {name: (0.0, 1.0) for name, each in types.items() if each == "degrading"}
        yield harmless(name="dosing", prior=20.0, shapes=ANY_SHAPE, sizes=(0.05, 0.3), moves=either, permanent=True)
    # No model holds at every load, least of all for means of a load that switches on and off.
    either = {reconciled.first: (1.0, 0.3)} | {name: (0.0, 0.3) for name, each in types.items() if each == "balance"}
    with_load: dict[Shape, float] = {**dict.fromkeys(ANY_SHAPE, 1.0 * misfit), "with_load": 1.0}
    for sizes in ((0.1, 0.8), (-0.1, -0.8)):
        yield harmless(name="lack_of_fit", prior=1.0, shapes=with_load, sizes=sizes, moves=either)
    # Cold metal takes up heat, and after a stop air leaves by the vents.
    warming = {name: (0.0, 1.0) for name, each in types.items() if each == "balance"} | {reconciled.first: (1.0, 0.5)}
    yield harmless(name="warm_up", prior=0.01, shapes={"each_start": 1.0}, sizes=(0.05, 0.5), moves=warming)
    venting = {name: (0.0, 10 * series.model.least) for name, series in reconciled.residuals.items()}
    yield harmless(name="warm_up", prior=300.0, shapes={"one_start": 1.0}, sizes=(0.1, 2.0), moves=venting)
