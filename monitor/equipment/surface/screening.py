"""When a heat-transfer surface runs and is steady, and which readings it could not give."""

from collections.abc import Iterator

import numpy as np

from monitor.analysis.causes import Contradiction
from monitor.analysis.context import Quantities, Readings
from monitor.analysis.screen.samples import Hours, Screen
from monitor.analysis.statistics.robust import median, quantile, spread
from monitor.equipment.surface.balance import close_balance
from monitor.equipment.surface.description import Surface
from monitor.equipment.surface.geometry import Side
from monitor.physics import Array, Mask
from monitor.results.sentences import Quantity
from monitor.units import ZERO_CELSIUS

METERS = ("hot_flow", "cold_flow", "duty")
CROSSING = 3.0
"""K by which thermometers may put two temperatures in the wrong order before one must be wrong."""
_LEAST_DRIVE = 3.0  # K between the inlets; with less, thermometer error is a tenth of the answer.
_LEAST_CHANGE = 0.5  # K that each stream must gain or lose.
_STOPPED_FLOW = 0.03  # Of the design flow or duty, or of the hour's greatest: what a meter shows on a closed valve.
_BACKWARDS = 15.0  # K. Heat runs backwards a little in a unit that idles; this much is a thermometer.
_RAMP_TEMPERATURE, _RAMP_FLOW = 3.0, 0.2  # In five minutes; faster, and the metal stores a few per cent of the duty.
_LEVEL_FLOW, _LEVEL_TRANSFER = 0.25, 0.15  # From the hour's median, as logarithms.
_CLEARLY = 0.3  # Of the usual flow, pressure drop or change of temperature: no stopped unit shows that much.
# Times the design: Δp goes as the square of the flow, and no pump has six times the head that it needs.
_MOST_FLOW, _WRAPPED = 2.5, 100.0
_BEST_U = 15e3  # W/m²K. The best plates reach two thirds of it.
_STILL_HOURS, _SWINGING_BALANCE = 48, 0.04
_BOILING = ZERO_CELSIUS + 99


def _design_reading(surface: Surface, readings: Readings, role: str) -> float:
    """What a meter would show at the design point. Any liquid's density will do here."""
    rated = float(getattr(surface.design, role)) if surface.design else np.nan
    return rated / 1000 if readings.is_in(role, "volume_flow") else rated


def screen(surface: Surface, samples: Readings) -> Screen:
    balance, hours = close_balance(surface, samples), Hours(samples.times)
    point, meters = balance.point, [role for role in METERS if role in samples]
    no_flow, wrapped = np.zeros((2, len(point.duty)), bool)
    for role in meters:
        rated, reading = _design_reading(surface, samples, role), samples[role]
        closed = reading <= np.fmax(_STOPPED_FLOW * rated, _STOPPED_FLOW * hours.peak(reading))
        # A meter that is fitted backwards shows the same heat as the others, with the wrong sign.
        own = balance.duties.get("meter" if role == "duty" else role.removesuffix("_flow"), np.nan)
        no_flow |= closed & ~(np.abs(own / point.duty + 1) < 0.5)
        wrapped |= reading > _WRAPPED * rated
    hot_in, hot_out, cold_in, cold_out = surface.temperatures(samples)
    changes = [hot_in - hot_out if side == "hot" else cold_out - cold_in for side in surface.liquids]
    backwards = ~no_flow & np.any([each < -_BACKWARDS for each in (*changes, hot_in - cold_in)], axis=0)
    no_heat = np.any(
        [np.abs(point.change(side)) < _LEAST_CHANGE for side in surface.liquids] + [each < 0 for each in changes],
        axis=0,
    )
    no_heat |= np.isnan(point.duty) & np.any([no_heat, *(duty <= 0 for duty in balance.duties.values())], axis=0)
    stopped = (no_flow | (hot_in - cold_in < _LEAST_DRIVE) | no_heat) & ~backwards
    complete = np.isfinite(point.duty) | backwards
    flows = [np.log(point.flow(side)) for side in surface.liquids]
    # Where the approach is small the resistance is mostly thermometer noise, and picking by it would bias the hour.
    approach = surface.arrangement.approach(*point.temperatures)
    resistance = np.where(approach > CROSSING, np.log(surface.resistance(point)), np.nan)
    metered = [np.log(np.abs(samples[role])) for role in meters if role != "duty" or len(meters) == 1]
    return Screen(
        needs=[],
        lacking=~stopped & ~complete,
        running=~stopped & complete,
        impossible=backwards | wrapped | (approach < -CROSSING),
        ramps=[(each, _RAMP_TEMPERATURE) for each in point.temperatures] + [(each, _RAMP_FLOW) for each in flows],
        levels=[*((each, _LEVEL_FLOW) for each in flows), (resistance, _LEVEL_TRANSFER)],
        flow=np.sum(metered, axis=0) if metered else None,
        derived={"measured_duty": point.duty, "duty_sigma": balance.duty_sigma},
    )


def contradictions(surface: Surface, hours: Readings, measured: Quantities) -> Iterator[Contradiction]:
    """Those that say what the readings look like come first."""
    worked = (hours["used"] > 0) & (measured["duty"] > quantile(measured["duty"], 0.95) / 10)

    def clearly(values: Array, otherwise: Array | None = None) -> Mask:
        """Against the hours of work, or on a unit that seems never to have worked against its own greatest."""
        usual = median(values[worked]) if worked.any() else quantile(values if otherwise is None else otherwise, 0.9)
        return np.asarray(values > max(_CLEARLY * usual, 0))

    meters = [role for role in METERS if role in hours]
    flows = {role: clearly(hours[f"{role}.min"]) for role in meters}
    changes = {side: _least_change(side, hours) for side in surface.liquids}
    carries = {
        side: flows[f"{side}_flow"] & clearly(each) & (each > 1)
        for side, each in changes.items()
        if f"{side}_flow" in flows
    }
    flowing = np.all([np.full(len(worked), bool(meters)), *flows.values()], axis=0)
    yield from _changing_phase(surface, hours, carries)
    yield from _beyond_the_unit(surface, hours, measured, meters)
    yield from _out_of_order(surface, hours, measured, flowing)
    for role in meters:
        side, none = role.removesuffix("_flow"), np.zeros(len(worked), bool)
        witnesses = [each for other, each in carries.items() if other != side]
        witnesses += [clearly(hours[f"{side}_dp.min"])] if f"{side}_dp" in hours else []
        works, most = np.any([none, *witnesses], axis=0), hours[f"{role}.max"]
        usual = np.fmax(quantile(np.abs(most), 0.9), np.nan_to_num(_design_reading(surface, hours, role) / 2))
        nothing = np.abs(most) < _STOPPED_FLOW * usual
        yield Contradiction(
            "{tags} reads zero while the unit works.", (role,), works & nothing, works & ~nothing,
            "Check the meter and its wiring, and that no valve is shut between its pressure tappings.", 6,
        )  # fmt: skip
    yield from _never_moved(hours, measured, worked)


def _least_change(side: Side, hours: Readings) -> Array:
    warm, cool = ("hot_in", "hot_out") if side == "hot" else ("cold_out", "cold_in")
    return np.asarray(hours[f"{warm}.min"] - hours[f"{cool}.max"])


def _changing_phase(surface: Surface, hours: Readings, carries: dict[Side, Mask]) -> Iterator[Contradiction]:
    """One stream gives or takes heat, while the other stays at one temperature above the boiling point of water."""
    for side, other, what, kind in (
        ("cold", "hot", "a liquid that boils", "reboiler"),
        ("hot", "cold", "steam that condenses", "steam_heater"),
    ):
        if other in carries and side in surface.liquids:
            change, outlet = np.abs(hours[f"{side}_out"] - hours[f"{side}_in"]), hours[f"{side}_out"]
            own, others = (
                hours[f"{each}_flow"] * np.abs(hours[f"{each}_out"] - hours[f"{each}_in"]) for each in (side, other)
            )
            same_units = hours.is_in("hot_flow", "mass_flow") == hours.is_in("cold_flow", "mass_flow")
            level = (
                carries[other]
                & (outlet > _BOILING)
                & ((change < 1) | (same_units & (own < others / 5) & (side == "cold") & (spread(outlet) < 1)))
            )
            summary = f"These readings do not fit two liquids: the {side} side looks like {what}."
            yield Contradiction(
                summary,
                (),
                level,
                carries[other] & ~level,
                f"If it is, describe the unit as a '{kind}'.",
                cause="does_not_fit",
            )
    if surface.hot is None and "cold" in carries:
        above = hours["cold_out"] - surface.temperatures(hours)[0]
        summary = "The water leaves above the steam's saturation temperature, as it can only with superheated steam."
        action = (
            "If the steam is superheated, fouling cannot be told from these readings. If not, check the steam's gauge."
        )
        always = bool(median(above[carries["cold"]][:72]) > 0 and median(above[carries["cold"]]) > CROSSING)
        yield Contradiction(
            summary, (), carries["cold"] & (above > CROSSING) & always, above < 0, action, cause="does_not_fit"
        )


def _beyond_the_unit(
    surface: Surface, hours: Readings, measured: Quantities, meters: list[str]
) -> Iterator[Contradiction]:
    for role in meters:
        share = hours[role] / _design_reading(surface, hours, role)
        times = median(share[share > _MOST_FLOW])
        summary = f"{{tags}} reads {times:.2g} times the design value, more than this unit can pass."
        yield Contradiction(
            summary, (role,), share > _MOST_FLOW, (share > 0.1) & (share < _MOST_FLOW), hours=6, spoils=len(meters) == 1
        )
    if surface.known_area:
        u = 1 / measured["overall_resistance"]
        absurd = (u > _BEST_U) & (measured["approach"] > CROSSING)
        summary = "A U of {u} does not fit this unit, or any: a meter or the area is wrong."
        shown = {"u": Quantity("coefficient", median(u[absurd]))}
        yield Contradiction(summary, tuple(meters), absurd, u < _BEST_U, quantities=shown)


def _out_of_order(surface: Surface, hours: Readings, measured: Quantities, flowing: Mask) -> Iterator[Contradiction]:
    """The second law, for each two temperatures."""
    steam = "steam_pressure", "saturation_temperature"
    values = dict(zip(("hot_in", "hot_out", "cold_in", "cold_out"), surface.temperatures(hours), strict=True))
    roles = {
        name: (name,)
        if name.split("_")[0] in surface.liquids
        else (*steam, "condensate_temperature")[: 2 + surface.throttled]
        for name in values
    }
    # A unit whose streams were well apart has no excuse for a small crossing. Means of a swinging load have.
    error = median(measured["approach_error"])
    apart = median(measured["approach"][np.isfinite(measured["approach"])][:168]) > 4 * error
    # Heat may truly run backwards, as when a solar loop is kept from freezing.
    changes = [
        values["hot_in"] - values["hot_out"] if side == "hot" else values["cold_out"] - values["cold_in"]
        for side in surface.liquids
    ]
    driven = flowing & ~np.all(
        [
            values["hot_in"] < values["cold_in"] + CROSSING,
            values["hot_in"] > values["cold_in"] - 2 * _BACKWARDS,
            *(each < CROSSING for each in changes),
        ],
        axis=0,
    )
    superheated = (
        surface.hot is None and median(measured["approach"][np.isfinite(measured["approach"])][:168]) < CROSSING
    )
    coarse, ends = median(hours["samples"]) <= 2, (("hot_in", "cold_out"), ("hot_out", "cold_in"))
    for warm, cool in (*ends, ("hot_in", "hot_out"), ("cold_out", "cold_in"), ("hot_in", "cold_in")):
        reversed_by = values[cool] - values[warm]
        excused = superheated or (coarse and not apart and (warm, cool) in ends)
        crossed = driven & (reversed_by > (_BACKWARDS if excused else 2 * error if apart else _BACKWARDS / 2))
        summary = "The temperatures contradict each other: by them, heat would run from cold to hot."
        yield Contradiction(summary, roles[warm] + roles[cool], crossed, driven & ~crossed & np.isfinite(reversed_by))


def _never_moved(hours: Readings, measured: Quantities, worked: Mask) -> Iterator[Contradiction]:
    """A value that has never changed may be a true constant, unless a balance swings with the load."""
    roles = [role for role in hours.context.sensors if role in METERS or role.endswith(("_in", "_out"))]
    still = [role for role in roles if np.fmin.reduce(hours[f"{role}.min"]) == np.fmax.reduce(hours[f"{role}.max"])]
    if len(still) == 1 and worked.sum() >= _STILL_HOURS:
        swing = max((spread(np.log(each[worked])) for name, each in measured.items() if "/" in name), default=0.0)
        summary = f"{{tags}} is frozen: it has never moved, and the heat balance swings by {swing * 100:.0f} %."
        yield Contradiction(summary, (still[0],), worked & (swing > _SWINGING_BALANCE), worked & False, spoils=False)
