"""The waste heat and the demands of the plant's own assets: hour by hour as measured, or else as designed."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from monitor.equipment.asset import Asset
from monitor.equipment.boiler import Boiler
from monitor.equipment.condenser import Condenser
from monitor.equipment.cooling_tower import CoolingTower
from monitor.equipment.economiser import Economiser
from monitor.equipment.exchanger import Exchanger
from monitor.equipment.fired import COMBUSTION_AIR, FiredUnit
from monitor.equipment.make_up_water import MAINS, MakeUpWater
from monitor.equipment.reboiler import Reboiler
from monitor.equipment.steam_heater import SteamHeater
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Array, Values, waste_heat
from monitor.physics.flue_gas import WATER_MOLAR_MASS, FlueGas
from monitor.physics.profiles import GLIDE, Profile
from monitor.physics.properties import water
from monitor.studies.circuits import cools, share_an_instrument
from monitor.studies.low_grade.inputs import Use
from monitor.studies.low_grade.streams import Stream, acid_notes, coldest
from monitor.studies.plant_data import History, PlantData
from monitor.studies.stack import DEW_POINT_ERROR, FUEL_ERROR, behind

# What each kind can be, the usual first. A condenser is a kind of steam heater, so it comes before it.
_USES: dict[type[Asset], tuple[Use, ...]] = {
    Condenser: ("source",), CoolingTower: ("source",), FiredUnit: ("source",), SteamHeater: ("demand", "source"),
    Exchanger: ("demand", "source"), Reboiler: ("demand",), MakeUpWater: ("demand",),
}  # fmt: skip
WANTED = "a boiler, economiser, cooling tower, condenser, exchanger, steam heater, reboiler or make-up water"
_SAME_GAS = {"flue_temperature": "gas_in", "oxygen": "oxygen", "fuel_flow": "fuel_flow"}
_WORTH_SAYING = 0.1  # Of the hours.
_TRICKLE = 0.01  # Of a high load. Below it a meter shows only its noise.


def possible_uses(asset: Asset) -> tuple[Use, ...]:
    return next((uses for kind, uses in _USES.items() if isinstance(asset, kind)), ())


def usual_uses(assets: Mapping[str, Asset]) -> tuple[dict[str, Use], dict[str, str]]:
    """What the assets are unless the inputs say, and the reason for each that is left out."""
    uses = {name: possible[0] for name, asset in assets.items() if (possible := possible_uses(asset))}
    ends = [name for name in uses if isinstance(assets[name], CoolingTower | Economiser)]
    boilers = [each for each in assets.values() if isinstance(each, Boiler)]
    # Economisers whose boiler the tags do not show.
    unplaced = [
        end
        for end in ends
        if isinstance(assets[end], Economiser) and not any(passes_on(each, assets[end]) for each in boilers)
    ]
    left_out = {}
    for name in uses:
        for end in ends:
            if passes_on(assets[name], assets[end]):
                left_out[name] = f"its heat goes on to {end}"
            elif isinstance(assets[name], Condenser) and isinstance(assets[end], CoolingTower):
                left_out.setdefault(name, f"its heat may be the same that {end} rejects")
            elif isinstance(assets[name], Boiler) and end in unplaced:
                left_out.setdefault(name, f"its gas may be the same that leaves {end}")
    return {name: use for name, use in uses.items() if name not in left_out}, left_out


def passes_on(first: Asset, second: Asset) -> bool:
    """Whether the tags show that the heat which leaves the first is what enters the second."""
    if isinstance(second, CoolingTower):
        return cools(second, first)
    if isinstance(first, Boiler) and isinstance(second, Economiser):
        return share_an_instrument(first, second, _SAME_GAS)
    return share_an_instrument(first, second, {"gas_out": "gas_in"})


def of_asset(name: str, use: Use, ambient: float, plant_data: PlantData) -> Stream | None:
    """None if neither its readings nor a design give its temperatures and its load. Raises `InputError`."""
    asset = plant_data.asset(name, Asset, WANTED)[1]
    if not (possible := possible_uses(asset)):
        raise InputError(f"assets > {name}: It is of the kind {asset.kind}, and the study needs {WANTED}.")
    if use not in possible:
        raise InputError(f"assets > {name}: An asset of the kind {asset.kind} can only be a {possible[0]}.")
    history, lowest = plant_data.history(name), coldest(ambient)
    stream = Stream(name, use, pd.DataFrame(), partial(_straight, use, _film(asset, use)))
    if isinstance(asset, FiredUnit):
        shape = partial(_flue_gas, asset, lowest, plant_data.plant.site.atmospheric_pressure)
        stream = Stream(name, use, stream.rows, shape, "tubular", notes=acid_notes(name, asset.fired))
        stream = replace(stream, amount_error=FUEL_ERROR, temperature_error=DEW_POINT_ERROR)
    if history and len(rows := _possible(_rows(asset, use, history.measured(asset), lowest), use)):
        return _measured(stream, rows, _rows(asset, use, history.measured(asset, steady=False), lowest), history)
    rows = _possible(_rows(asset, use, pd.DataFrame(_design(name, asset, plant_data), index=[0]), lowest), use)
    return replace(stream, rows=rows, basis="datasheet") if len(rows) else None


def _film(asset: Asset, use: Use) -> float:
    fluid = getattr(asset, "hot_fluid" if use == "source" and isinstance(asset, Exchanger) else "cold_fluid", None)
    if fluid and fluid.table:
        return waste_heat.OIL_FILM
    return waste_heat.GLYCOL_FILM if fluid and fluid.glycol else waste_heat.WATER_FILM


def _design(name: str, asset: Asset, plant_data: PlantData) -> Mapping[str, Array | float]:
    """Under the names of the quantities that the asset measures."""
    if isinstance(asset, SurfaceUnit) and (point := asset.surface({}).design):
        return {key: float(value) for key, value in vars(point).items()}
    if isinstance(asset, CoolingTower) and (design := asset.design):
        duty = design.water_flow * (water().enthalpy(design.water_in) - water().enthalpy(design.water_out))
        return {"duty": duty, "range": design.water_in - design.water_out, "water_out": design.water_out}
    if isinstance(asset, Economiser) and (stack := behind(name, asset, PlantData(plant_data.plant))):
        known = stack.fuel_rate, stack.temperature, stack.oxygen, stack.condensed * stack.fuel_rate * WATER_MOLAR_MASS
        return dict(zip(("fuel_rate", "gas_out", "oxygen", "condensate"), map(np.ravel, known), strict=True))
    if isinstance(asset, Boiler) and asset.design and (flue := asset.design.flue_temperature):
        oxygen = asset.target_oxygen or asset.fired.usual_oxygen
        efficiency = 1 - FlueGas(asset.fired, oxygen).stack_loss(flue, COMBUSTION_AIR) - asset.shell_loss
        return {"firing_input": float(asset.design.duty / efficiency), "flue_temperature": flue, "gas_oxygen": oxygen}
    return {}


def _rows(asset: Asset, use: Use, known: pd.DataFrame, lowest: float) -> pd.DataFrame:
    """The columns that the stream's shape needs."""

    def get(name: str) -> pd.Series:
        return known[name] if name in known else pd.Series(np.nan, known.index)

    if isinstance(asset, Economiser):
        condensed = get("condensate") / get("fuel_rate") / WATER_MOLAR_MASS
        columns = {"amount": get("fuel_rate"), "inlet": get("gas_out"), "oxygen": get("oxygen"), "condensed": condensed}
        return pd.DataFrame(columns)
    if isinstance(asset, Boiler):
        fuel = get("firing_input") / asset.fired.higher_heating_value
        return pd.DataFrame(
            {"amount": fuel, "inlet": get("flue_temperature"), "oxygen": get("gas_oxygen"), "condensed": 0.0}
        )
    amount = get("duty")
    outlet: Values
    if isinstance(asset, MakeUpWater):
        amount, inlet = get("make_up") * get("heat_content"), MAINS
        outlet = water().temperature(water().enthalpy(MAINS) + get("heat_content") / water().density(MAINS))
    elif isinstance(asset, CoolingTower):
        inlet, outlet = get("water_out") + get("range"), get("water_out")
    elif isinstance(asset, Condenser):
        inlet, outlet = get("cold_out"), get("cold_in")
    elif use == "demand":
        inlet, outlet = get("cold_in"), get("cold_out")
    elif isinstance(asset, SteamHeater):
        inlet, outlet = get("condensate_temperature").fillna(get("hot_in")), lowest
        amount = get("hot_flow") * (water().enthalpy(inlet) - water().enthalpy(lowest))
    else:
        inlet, outlet = get("hot_in"), get("hot_out")
    return pd.DataFrame({"amount": amount, "inlet": inlet, "outlet": outlet})


def _possible(rows: pd.DataFrame, use: Use) -> pd.DataFrame:
    rows = rows.dropna().query("amount > 0")
    return rows.query("inlet > outlet" if use == "source" else "inlet <= outlet") if "outlet" in rows else rows


def _column(rows: pd.DataFrame, name: str) -> Array:
    return np.asarray(rows[[name]], dtype=float)


def _straight(use: Use, film: float, rows: pd.DataFrame) -> Profile:
    inlet = _column(rows, "inlet")
    return Profile.straight(inlet, _column(rows, "outlet") + GLIDE * (use == "demand"), np.ones_like(inlet), film)


def _flue_gas(unit: FiredUnit, lowest: float, pressure: float, rows: pd.DataFrame) -> Profile:
    gas, inlet = FlueGas(unit.fired, _column(rows, "oxygen"), pressure), _column(rows, "inlet")
    vapour = np.minimum(gas.vapour - _column(rows, "condensed"), gas.vapour_at(inlet))
    return waste_heat.flue_gas(gas, vapour, inlet, lowest)


def _measured(stream: Stream, sound: pd.DataFrame, unsteady: pd.DataFrame, history: History) -> Stream:
    """An hour that ran but is not sound is like the nearest that is, unless its own readings show less heat.

    One with no readings counts as stopped.
    """
    year = history.last_year
    hours = pd.date_range(year.index[0], year.index[-1], freq="h")
    # Readings that come every few hours stand for the hours between them.
    usual_step = year.index.to_series().diff().median() if len(year) > 1 else pd.Timedelta(0)
    ran = (year["running"] / year["samples"]).reindex(hours, method="ffill", tolerance=0.99 * usual_step)
    rows = sound.reindex(hours, method="nearest")
    amount = np.fmin(rows["amount"] * ran.fillna(0), unsteady["amount"].reindex(hours))
    rows["amount"] = amount.where(amount > _TRICKLE * sound["amount"].quantile(0.9), 0.0)
    notes = [*history.warnings(), *stream.notes]
    if (gaps := ran.isna().mean()) > _WORTH_SAYING:
        notes.append(f"{stream.name} has no readings for {100 * gaps:.0f} % of the time, which counts as stopped.")
    if (
        unsound := (~hours.isin(sound.index))[(rows["amount"] > 0) & hours.isin(year.index)].mean()
    ) > 2 * _WORTH_SAYING:
        notes.append(f"{stream.name}: {100 * unsound:.0f} % of its hours have no sound readings, and follow others.")
    figures = {each.name: each for each in history.analysis.assessment.figures}
    thermometers = (role for role, each in history.context.instruments.items() if each.unit.quantity == "temperature")
    error = max((history.accuracy(role, sound["inlet"].mean()) for role in thermometers), default=0.0)
    return replace(
        stream,
        rows=rows,
        basis="measured",
        metered=figures.get("fuel_rate") or figures.get("make_up") or history.duty,
        temperature_error=float(np.hypot(error, stream.temperature_error)),
        notes=notes,
    )
