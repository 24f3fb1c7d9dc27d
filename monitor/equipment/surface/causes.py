"""What can go wrong with a heat-transfer surface. Each cause is offered only to the units that can have it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from monitor.analysis.causes import Cause, Limit, Shape, Words
from monitor.analysis.context import Quantities
from monitor.analysis.report.degradation import PLAN
from monitor.equipment.surface.clean_model import CleanModel
from monitor.equipment.surface.description import HEAT, Point, Surface
from monitor.equipment.surface.geometry import SIDES, Side
from monitor.physics import Array
from monitor.physics.heat import Arrangement

_LOST = {HEAT: (1.0, 0.0)}
_GATHERING: Mapping[Shape, float] = {
    "step": 0.2,
    "ramp": 0.4,
    "slow": 0.1,
    "in_a_gap": 0.2,
    "each_start": 0.15,
    "with_load": 0.1,
    "one_start": 0.05,
    "from_beginning": 0.3,
}

UNDECIDED = Words(
    summary="Heat transfer fell by {loss}, too fast for a deposit. The readings cannot tell why.",
    action="Vent the unit, check that no bypass is open, and then compare its thermometers.",
    priority="medium",
)
STEAM_AIR = Cause(
    name="air_binding",
    words=Words(
        summary="Air in the steam space has cost {loss} of the heat transfer.",
        action="Open the air vent until it blows hot steam. If air returns, check the vent and look for in-leakage.",
        priority="high",
        check="open the air vent for a minute: with air, the outlet warms at once",
    ),
    prior=0.3,
    shapes=_GATHERING,
    sizes=(0.1, 0.9),
    moves={**_LOST, "subcooling": (1.5, 4.0)},  # Air's partial pressure cools the condensate a little.
    signs={"vent": (5.0, 70.0)},
)
FLOODING = Cause(
    name="condensate_flooding",
    words=Words(
        summary="Condensate has backed up and cost {loss} of the heat transfer.",
        action="Check the trap or drain valve, its strainer and the back pressure in the condensate line.",
        priority="high",
        check="feel the shell from the bottom up: it is cool as far as the condensate stands",
    ),
    prior=0.2,
    shapes={**_GATHERING, "each_start": 0.03},
    sizes=(0.1, 0.9),
    moves={**_LOST, "vent": (1.0, 4.0)},
    signs={"subcooling": (7.0, 60.0), "level": (0.08, 0.6)},
)
THREE_WAY_VALVE = Cause(
    name="bypass",
    words=Words(
        summary="The hot flow never changes while the load does: part of it seems to go round the unit, as through "
        "a three-way valve. Fouling cannot be told from the mixed water.",
        action="If a bypass has been left open, shut it. For a three-way valve, name the present return thermometer "
        "'hot_mixed', and fit one before the tee as 'hot_out'.",
    ),
    prior=1.0,
    shapes={"from_beginning": 1.0},
    sizes=(1, 1),
)
HUNTING = Limit(
    "valve_hunting", "swing", "above", 0.15, hours=24, within=48,
    words=Words(
        summary="The outlet temperature swings within every hour while the demand is steady: the control valve hunts.",
        action="Check the valve for a sticking stem and for being too large, then lower the controller's gain.",
        figures=("swing",),
    ),
)  # fmt: skip


def causes(model: CleanModel, *, by_run: bool) -> Iterator[Cause]:
    """The first is fouling. `by_run` is for a unit that is cleaned after each run."""
    surface = model.surface
    words = Words(
        summary="A deposit costs {loss} of the heat transfer.",
        action=PLAN,
    )
    # Δp rises by anything from nothing to two and a half times as much as 1/U, by the deposit's side and conductivity.
    moves = {**_LOST, **{f"{side}_dp": (0.6, 0.7) for side in surface.liquids}}
    shapes: dict[Shape, float] = {"slow": 0.9, "ramp": 0.5, "in_a_gap": 0.5, "step": 0.01, "from_beginning": 0.5}
    fouling = Cause(
        name="fouling",
        words=words,
        prior=1.0,
        shapes=shapes,
        moves=moves,
        permanent=True,
        per_day=True,
        sizes=(0.0005, 0.04 if surface.cold is None else 0.012),
    )
    yield (
        replace(fouling, per_day=False, permanent=False, sizes=(0.03, 0.3), shapes=dict.fromkeys(shapes, 0.5))
        if by_run
        else fouling
    )
    # Oil or sludge that coats the surface at once, for one: there are more faults than have names here.
    vague = {**_LOST, "hot_dp": (0.0, 0.3), "cold_dp": (0.0, 0.3), "vent": (0.0, 6.0), "subcooling": (0.0, 6.0)}
    sudden: dict[Shape, float] = {"step": 0.4, "ramp": 0.2, "in_a_gap": 0.4}
    yield Cause(
        name="heat_transfer_loss",
        words=UNDECIDED,
        prior=0.04 if surface.hot else 0.015,
        shapes=sudden,
        sizes=(0.1, 0.9),
        moves=vague,
    )
    if surface.hot is not None:  # Air locks a liquid's channels at once, so a loss that builds over days is a deposit.
        settling: dict[Shape, float] = {"ramp": 0.6, "slow": 0.4}
        yield Cause(
            name="sludge",
            words=None,
            prior=0.2,
            shapes=settling,
            sizes=(0.12, 0.7),
            moves=moves,
            least_days=0.5,
            permanent=True,
        )
    for side in surface.liquids:
        yield from _of_a_liquid(surface, side)
    yield from _leaks(surface)
    if surface.hot is None:
        yield from _of_steam(surface)
    elif surface.cold is not None and surface.arrangement == Arrangement():
        yield Cause(
            name="parallel_flow",
            words=Words(
                summary="The streams run the same way, not in counterflow, which costs {loss} of the heat transfer.",
                action="One side's inlet and outlet pipes have changed places. Refit them as designed.",
                priority="medium",
                check="follow the pipes: the two inlets should be at opposite ends",
            ),
            prior=0.05,
            shapes={"in_a_gap": 0.9, "step": 0.05, "from_beginning": 0.3},
            sizes=(1, 1),
            undo=partial(_in_counterflow, model),
            moves={HEAT: (0.0, 0.15)},  # The outlets nearly meet, so a thermometer's bias counts for much.
            wander=0.03,
        )


def _of_a_liquid(surface: Surface, side: Side) -> Iterator[Cause]:
    drop = f"{side}_dp"
    if surface.hot is not None:
        yield Cause(
            name="air_binding",
            words=Words(
                summary="An air lock has cost {loss} of the heat transfer.",
                action=f"Bleed the {side} side at its highest point, then the other. "
                "Check the system's pressure and its air vents.",
                priority="high",
                check="open the bleed valve at the top of each side",
            ),
            prior=0.15,
            shapes={
                "step": 0.25,
                "ramp": 0.1,
                "slow": 0.02,
                "in_a_gap": 0.6,
                "each_start": 0.1,
                "with_load": 0.02,
                "one_start": 0.05,
                "from_beginning": 0.02,
            },
            sizes=(0.1, 0.42),
            undo=partial(_with_all_channels, side),
            moves={HEAT: (0.0, 0.25), drop: (0.0, 0.4)},
            wander=0.25,
        )
    yield Cause(
        name="bypass",
        words=Words(
            summary=f"Part of the {side} stream goes round the unit, which costs {{loss}} of the heat transfer.",
            action=f"Shut the {side} side's bypass, or replace its valve if that passes. If it has none, look for "
            "a failed gasket or pass partition inside. Cleaning will not help.",
            priority="medium",
            check=f"feel the {side} side's bypass line, and compare the outlet pipe before and after the tee",
        ),
        prior=0.03,
        shapes={"step": 0.5, "ramp": 0.1, "slow": 0.1, "in_a_gap": 0.3, "from_beginning": 0.1},
        sizes=(0.07, 0.45),
        undo=partial(_without_bypass, surface, side),
        wander=0.1,
    )
    yield Cause(
        name="blockage",
        words=Words(
            summary=f"The {side} side is partly blocked: its pressure drop has risen by {{{drop}}}.",
            action=f"Clear the {side} side's strainer and inlet port, and check that its valves are open.",
            priority="medium",
            check=f"open the {side} side's strainer",
        ),
        prior=0.2,
        shapes={"step": 0.4, "ramp": 0.2, "slow": 0.4, "in_a_gap": 0.3},
        sizes=(0.15, 1.2),
        moves={drop: (1.0, 0.0), HEAT: (0.03, 0.05)},
    )


def _leaks(surface: Surface) -> Iterator[Cause]:
    """Either way, and at either end. Only a balance of both sides tells one from a cleaning or a deposit."""
    if not all(f"{side}_{part}" in surface.instruments for side in SIDES for part in ("in", "out", "flow")):
        return
    for source, at_inlet in product(SIDES, (True, False)) if len(surface.liquids) > 1 else ():
        words = Words(
            summary=f"The {source} stream seems to leak into the other, through a cracked plate or tube.",
            action="Shut in one side and watch its pressure. If it follows the other's, open and test the unit.",
            priority="high" if surface.must_not_mix else "medium",
            check="shut in one side and watch its pressure, or see whether the make-up water has risen",
        )
        yield Cause(
            name="internal_leak",
            words=words,
            prior=0.01,
            shapes={"step": 0.4, "ramp": 0.2, "slow": 0.1, "in_a_gap": 0.3},
            sizes=(0.02, 0.15),
            undo=partial(_without_leak, source, at_inlet),
            opens_balance=True,
        )


def _of_steam(surface: Surface) -> Iterator[Cause]:
    yield STEAM_AIR
    balance = "steam/cold" if "cold_flow" in surface.instruments else "steam/meter"
    # With no thermometer in the drain, the heat of subcooling is missing from the steam's side of the balance.
    uncounted = {} if "condensate_temperature" in surface.instruments else {balance: (-0.12, 0.1)}
    flooding = replace(FLOODING, moves={**FLOODING.moves, **uncounted})
    yield replace(flooding, words=None, prior=20.0) if surface.thresholds.flooded_on_purpose else flooding
    words = Words(
        summary=f"The heater takes {{{balance}}} more steam than its duty needs.",
        action="Test the trap, and look for an open bypass or vent.",
        priority="medium",
        check="listen at the trap",
    )
    yield Cause(
        name="steam_blow_through",
        words=words,
        prior=0.2,
        shapes=_GATHERING,
        sizes=(0.08, 0.6),
        moves={balance: (1.0, 0.0)},
    )
    for sign in ("vent", "subcooling"):  # A shut vent, or a drain cooler.
        yield Cause(
            name="design",
            words=None,
            prior=0.005,
            shapes={"from_beginning": 1.0},
            sizes=(10, 80),
            moves={sign: (1.0, 0.0)},
            permanent=True,
        )


def _with_all_channels(side: Side, measured: Quantities, shut: Array) -> Quantities:
    """The channels that are open carry all the flow, on their part of the area."""
    left = np.where(shut < 0.9, 1 - shut, np.nan)
    return {
        "overall_resistance": measured["overall_resistance"] * left,
        f"{side}_flow": measured[f"{side}_flow"] / left,
    }


def _without_bypass(surface: Surface, side: Side, measured: Quantities, share: Array) -> Quantities:
    """The meter counts all the flow, and the outlet thermometer is after the tee."""
    through, inlet = np.where(share < 0.9, 1 - share, np.nan), measured[f"{side}_in"]
    own = {
        f"{side}_flow": measured[f"{side}_flow"] * through,
        f"{side}_out": inlet + (measured[f"{side}_out"] - inlet) / through,
    }
    return own | {"overall_resistance": surface.resistance(Point.of({**measured, **own}))}


def _without_leak(source: Side, at_inlet: bool, readings: Quantities, share: Array) -> Quantities:
    """What the instruments would show of the streams that exchange heat. Both meters are taken to be on the inlets.

    A leak at the source's inlet joins the other stream's outlet, and one at its outlet joins that stream's inlet.
    """
    sink, share = "cold" if source == "hot" else "hot", np.where(share < 0.5, share, np.nan)
    inlet, outlet, other_in, other_out = (readings[f"{side}_{end}"] for side in (source, sink) for end in ("in", "out"))
    added = share * np.abs((other_out - other_in) / (inlet - outlet))  # As a share of the other stream.
    if at_inlet:
        passed = readings[f"{source}_flow"] * (1 - share)
        return {f"{source}_flow": passed, f"{sink}_out": other_out + added * (other_out - inlet)}
    mixed = (other_in + added * outlet) / (1 + added)
    return {f"{sink}_flow": readings[f"{sink}_flow"] * (1 + added), f"{sink}_in": mixed}


def _in_counterflow(model: CleanModel, measured: Quantities, size: Array) -> Quantities:
    """In parallel flow the outlets may meet. They then tell nothing of a deposit, and a clean unit's gap stands in."""
    point, error = Point.of(measured), measured["approach_error"]
    drive, gap = point.hot_in - point.cold_in, point.hot_out - point.cold_out
    per_resistance = model.surface.area * (drive - gap) / point.duty
    clean = np.clip(drive * np.exp(-per_resistance / sum(model.parts(point))), gap - 3 * error, gap + 3 * error)
    resistance = per_resistance / np.log(drive / np.where(gap > 3 * error, gap, clean))
    return {"overall_resistance": resistance, "approach": gap - error}
