"""The least heating and cooling that the plant's streams need, and today's recovery against that target."""

from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from monitor.equipment.asset import Asset
from monitor.equipment.exchanger import Exchanger
from monitor.errors import InputError
from monitor.physics import Array
from monitor.physics.pinch import Streams, Targets, targets
from monitor.plant_schema.fields import NOT_NEGATIVE, TemperatureDifference, of
from monitor.results.estimates import Figure
from monitor.results.sentences import Quantity, sentence
from monitor.studies.draws import COUNT, Draws
from monitor.studies.inputs import MOST_ROWS, Inputs
from monitor.studies.plant_data import PlantData
from monitor.studies.result import Axis, Basis, Curves, Mark, StudyResult, Table, curve, figure, quoted, table
from monitor.studies.streams import KINDS, Flow, Running, Stream, Use, running, usual_use
from monitor.units import DAY

_WANTED = "an exchanger, a steam heater, a condenser, an economiser or a cooling tower"
_SAME_TIME = pd.Timedelta(days=2)  # An asset that last ran longer ago is stopped, and its streams are not there.
_APPROACHES = (0.0, 5.0, 10.0, 20.0, 30.0)
_TRIFLE = 0.005  # Of the heat that the cold streams need.
STREAM_COLUMNS = {
    "stream": ("Stream", "text"),
    "side": ("Side", "text"),
    "supply": ("Supply", "temperature"),
    "target": ("Target", "temperature"),
    "duty": ("Duty", "power"),
}
_TARGET_COLUMNS = {
    "approach": ("Least approach", "temperature_difference"),
    "heating": ("Least heating", "power"),
    "cooling": ("Least cooling", "power"),
    "recovery": ("Most recovery", "power"),
    "pinch": ("Pinch, shifted", "temperature"),
}


class PinchInputs(Inputs):
    approach: Annotated[TemperatureDifference, Field(ge=0, le=500)] = 10.0
    """The least temperature difference that an exchanger may have, ΔTmin. 10 K unless given."""
    assets: dict[str, Use] = Field(default_factory=dict, max_length=MOST_ROWS)
    """What each does. With neither assets nor streams, all of the plant's count."""
    streams: dict[str, Stream] = Field(default_factory=dict, max_length=MOST_ROWS)
    recovered: Annotated[float, of("power"), NOT_NEGATIVE] | None = None
    """What is recovered among `streams` today."""


def pinch(inputs: PinchInputs, plant_data: PlantData) -> StudyResult:
    uses, draws = uses_of(inputs.assets, bool(inputs.streams), plant_data), Draws()
    units, notes = at_one_time({name: running(name, plant_data) for name in uses}, plant_data)
    by_unit = {unit.name: unit.flows(uses[unit.name], draws) for unit in units}
    flows = [flow for each in by_unit.values() for flow in each]
    flows += [stream.flow(name) for name, stream in inputs.streams.items()]
    if {flow.side for flow in flows} != {"hot", "cold"}:
        raise plant_data.refusal("The study needs at least one hot and one cold stream.", notes)
    sides = [(_streams(flows, "hot", draw), _streams(flows, "cold", draw)) for draw in range(COUNT)]
    found = [targets(hot, cold, inputs.approach) for hot, cold in sides]
    today = None
    if units or inputs.recovered is not None:
        by_assets = (each[0].duty for name, each in by_unit.items() if uses[name] == "recovery")
        today = sum(by_assets, np.full(COUNT, inputs.recovered or 0.0))
        if today[0] > min(each.duty.sum() for each in sides[0]) * (1 + _TRIFLE):
            raise InputError("'recovered' is more than the streams have to give or to take.")
    notes += recovery_warning(units, uses, plant_data)
    basis, origin = basis_of(units, plant_data)
    return StudyResult(
        title="Heat recovery targets",
        basis=basis,
        start=origin,
        answer=list(_answer(found, today, inputs.approach)),
        figures=list(_figures(found, today, inputs.approach, plant_data)),
        tables=[
            _by_approach(*sides[0], inputs.approach),
            table("streams", "Streams", STREAM_COLUMNS, map(stream_row, flows)),
        ],
        plots=list(_plots(*sides[0], found[0])),
        notes=[*notes, "The target takes no account of distance, or of streams that run at different times."],
    )


def uses_of(assets: dict[str, Use], written: bool, plant_data: PlantData) -> dict[str, Use]:
    """Those that are named, or if none is and no stream is `written` either, the whole plant's."""
    if assets or written:
        for name in assets:
            asset = plant_data.asset(name, Asset, _WANTED)[1]
            if not isinstance(asset, KINDS):
                raise InputError(f"assets > {name}: It is of the kind {asset.kind}, and the study needs {_WANTED}.")
        return assets
    names = plant_data.names_of(KINDS)
    if not names:
        raise InputError(f"Give 'streams', or a plant file that has {_WANTED}.")
    if len(names) > MOST_ROWS:
        raise InputError(f"The plant has {len(names)} assets with streams. Name up to {MOST_ROWS} under 'assets'.")
    return {name: usual_use(plant_data.plant.assets[name]) for name in names}


def recovery_warning(units: Sequence[Running], uses: dict[str, Use], plant_data: PlantData) -> list[str]:
    """No tag tells whether an exchanger's hot water is waste heat or bought heat."""
    names = [
        unit.name for unit in units if uses[unit.name] == "recovery" and unit.name in plant_data.names_of(Exchanger)
    ]
    advice = "An exchanger that is fed by a boiler recovers nothing, so list it among the assets as a heater."
    return [f"Counted as recovery: {', '.join(names)}. {advice}"] if names else []


def at_one_time(units: dict[str, Running | None], plant_data: PlantData) -> tuple[list[Running], list[str]]:
    """The assets whose streams are there together, and the notes on them and on the rest."""
    latest = max((unit.day for unit in units.values() if unit and unit.day), default=None)
    kept, notes = [], []
    for name, unit in units.items():
        if unit is None:
            notes.append(f"{name} is left out: neither readings nor a design give its temperatures and duty.")
        elif latest and unit.day and latest - unit.day > _SAME_TIME:
            notes.append(f"{name} is left out: it has had no sound running since {plant_data.display.date(unit.day)}.")
        else:
            kept.append(unit)
            notes += unit.history.warnings() if unit.history else []
            if latest and not unit.day:
                notes.append(f"{name} has no usable readings, so it is taken at its design point.")
    return kept, notes


def basis_of(units: Sequence[Running], plant_data: PlantData) -> tuple[Basis, str]:
    if days := [unit.day for unit in units if unit.day]:
        return "measured", f"From the assets as measured on {plant_data.display.date(max(days))}."
    if units:
        return "datasheet", "From the assets' design points, because there are no usable readings."
    return "inputs", "From the inputs alone."


def _streams(flows: Sequence[Flow], side: str, draw: int) -> Streams:
    supply, target, duty = np.array([(f.supply[draw], f.target[draw], f.duty[draw]) for f in flows if f.side == side]).T
    return Streams(np.minimum(supply, target), np.maximum(supply, target), duty)


def stream_row(flow: Flow) -> dict[str, Array | str]:
    return {
        "stream": flow.name,
        "side": flow.side,
        "supply": flow.supply[0],
        "target": flow.target[0],
        "duty": flow.duty,
    }


def _by_approach(hot: Streams, cold: Streams, chosen: float) -> Table:
    found = {approach: targets(hot, cold, approach) for approach in sorted({*_APPROACHES, chosen})}
    rows = ({key: getattr(each, key, approach) for key in _TARGET_COLUMNS} for approach, each in found.items())
    return table("targets", "Targets by approach", _TARGET_COLUMNS, rows)


def _drawn(found: Sequence[Targets], name: str) -> Array:
    return np.array([getattr(each, name) for each in found])


def _figures(found: Sequence[Targets], today: Array | None, approach: float, plant_data: PlantData) -> Iterator[Figure]:
    for name in ("heating", "cooling", "recovery"):
        yield figure(name, *_TARGET_COLUMNS[name], _drawn(found, name))
    if np.isfinite(found[0].pinch):
        yield figure("pinch_hot", "Hot streams at the pinch", "temperature", found[0].pinch + approach / 2)
        yield figure("pinch_cold", "Cold streams at the pinch", "temperature", found[0].pinch - approach / 2)
    if today is not None:
        left = np.maximum(_drawn(found, "recovery") - today, 0)
        yield figure("recovered", "Recovered today", "power", today)
        yield figure("unrecovered", "Left to recover", "power", left)
        if price := plant_data.plant.site.heat_price:
            yield figure("money_per_day", "Its worth a day", "money", left * price * DAY)


def _answer(found: Sequence[Targets], today: Array | None, approach: float) -> Iterator[str]:
    best, most, least = found[0], _drawn(found, "recovery"), Quantity("temperature_difference", approach)
    yield sentence(
        "With an approach of {approach}, the streams need at least {heating} of heating and {cooling} of cooling, and "
        "{recovery} can be recovered.",
        approach=least,
        **{name: quoted("power", _drawn(found, name)) for name in ("heating", "cooling", "recovery")},
    )
    if today is None:
        return
    left, trifle = most - today, _TRIFLE * (best.heating + best.recovery)
    recovered = sentence("Today {recovered} is recovered", recovered=quoted("power", today))
    if left[0] > trifle:
        share = f"{100 * today[0] / most[0]:.0f} %"
        yield recovered + sentence(
            ", which is {share} of the target and leaves {left}.", share=share, left=quoted("power", left)
        )
    elif left[0] < -trifle:
        yield recovered + sentence(". That beats the target, so some exchanger works closer than {least}.", least=least)
    else:
        yield recovered + ", which meets the target."


def _plots(hot: Streams, cold: Streams, found: Targets) -> Iterator[Curves]:
    heat, temperature = Axis(label="Heat", quantity="power"), Axis(label="Temperature", quantity="temperature")
    (given, hot_corners), (taken, cold_corners) = hot.composite(), cold.composite()
    pinched = [Mark(label="Pinch", axis="y", value=found.pinch)] if np.isfinite(found.pinch) else []
    yield Curves(
        title="Composite curves",
        x=heat,
        y=temperature,
        curves=[curve("Cold streams", taken + found.cooling, cold_corners), curve("Hot streams", given, hot_corners)],
        marks=pinched,
    )
    yield Curves(
        title="Grand composite curve",
        x=heat,
        y=Axis(label="Shifted temperature", quantity="temperature"),
        curves=[curve("Heat that flows down", found.cascade, found.shifted)],
        marks=pinched,
    )
