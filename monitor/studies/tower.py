"""A cooling tower as a rating sees it: its fill as built and as measured, with the fan at full speed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monitor.analysis.context import Readings
from monitor.equipment.cooling_tower import CoolingTower
from monitor.errors import InputError
from monitor.physics import Array
from monitor.physics.cooling_towers import highest_wet_bulb, merkel_number
from monitor.studies.draws import Draws
from monitor.studies.plant_data import History, PlantData
from monitor.units import ZERO_CELSIUS

# Relative standard errors: of a datasheet, of a fill's law, of Merkel's theory near a measured point, and of an air
# flow that is given or guessed. The last two are of the fill's exponent, and for each kelvin of another season.
_DATASHEET, _LAW, _THEORY, _GIVEN_AIR, _GUESSED_AIR, _EXPONENT, _SEASON = 0.07, 0.12, 0.03, 0.07, 0.2, 0.12, 0.003
_DERIVED_WET_BULB = 0.5  # K, from a thermometer and a hygrometer.
_SUMMER = ZERO_CELSIUS + 22  # A wet bulb.
_FIRST_WEEKS = pd.Timedelta(days=21)
_NEEDED = ["merkel", "water_out", "range", "wet_bulb", "water_to_air"]


@dataclass(frozen=True)
class Fill:
    """Draws of its Merkel number, at one ratio of water to air."""

    merkel: Array
    ratio: float


@dataclass(frozen=True)
class Tower:
    name: str
    built: Fill
    now: Fill | None
    flow: float | None
    """Of water: the design's, or else as measured. None if neither is known."""
    ratio: float
    """Of that water to the air."""
    exponent: Array
    air_error: Array
    pressure: float
    origin: str
    """A sentence on what its figures come from."""
    design_wet_bulb: float | None
    wet_bulbs: pd.Series
    """Of the last year's hours of steady running."""
    notes: list[str]

    @classmethod
    def named(cls, name: str | None, plant_data: PlantData) -> "Tower":
        """Raises `InputError`."""
        name, asset = plant_data.asset(name, CoolingTower, "a cooling tower")
        history, design, draws = plant_data.history(name), asset.design, Draws(seed=1)
        pressure, summer = plant_data.plant.site.atmospheric_pressure, design.wet_bulb if design else _SUMMER
        air_error = np.exp(draws.error(_GIVEN_AIR if asset.air_flow else _GUESSED_AIR))
        exponent, season = asset.exponent + draws.error(_EXPONENT), draws.error(_SEASON)
        known = history.measured(asset) if history else pd.DataFrame(columns=[*_NEEDED, "flow"])
        hours, flow, ratio, now, built = known.dropna(subset=_NEEDED), None, np.nan, None, None
        notes = [*history.warnings("lost_capability"), *asset.notes(history.context)] if history else []
        why = "its readings give no Merkel number" if len(known) else plant_data.why_unmeasured(name)
        origin = f"{name} is taken from its datasheet, because {why}."
        if history and len(hours):
            errors = _thermometers(history, draws)

            def measured(rows: pd.DataFrame) -> Fill:
                cold, cooling, wet, each = (rows[[key]].to_numpy() for key in _NEEDED[1:])
                ends = cold + cooling + errors[0], cold + errors[1], wet + errors[2]
                usual = float(np.median(each))
                merkel = merkel_number(*ends, each * air_error, pressure) * (each / usual) ** exponent
                return Fill(np.median(merkel, axis=0) * np.exp(errors[3] + season * (summer - wet.mean())), usual)

            last = hours.iloc[-asset.present_hours :]
            now, built = measured(last), measured(hours[hours.index < hours.index[0] + _FIRST_WEEKS])
            fan = Readings(last.index, last, history.context).speed("fan_speed", asset.rated_speed)
            flow, ratio = float(last["flow"].mean()), float((last["water_to_air"] * fan).mean())
            origin = f"{name} is as measured on {plant_data.display.date(last.index[-1])}."
        if design:
            flow, ratio = design.water_flow, asset.rated(design, pressure)[0]
            merkel = merkel_number(design.water_in, design.water_out, design.wet_bulb, ratio * air_error, pressure)
            built = Fill(merkel * np.exp(draws.error(_DATASHEET)), ratio)
        elif asset.fill and asset.air_flow:
            flow, ratio = flow or np.nan, (flow or np.nan) / asset.air_flow
            merkel = asset.fill.coefficient * asset.fill.height * air_error**-asset.exponent
            built = Fill(merkel * np.exp(draws.error(_LAW)), 1.0)
        elif built:
            notes.append(f"{name} has no 'design', so 'as built' means as in the first weeks of its last year.")
        if built is None or np.isnan(ratio):
            raise InputError(f"{name} has no 'design' in the plant file, and {why}.")
        return cls(
            *(
                name,
                built,
                now,
                flow if flow and np.isfinite(flow) else None,
                ratio,
                exponent,
                air_error,
                pressure,
                origin,
            ),
            design_wet_bulb=design.wet_bulb if design else None,
            wet_bulbs=known["wet_bulb"].dropna(),
            notes=notes,
        )

    def highest_wet_bulb(self, fill: Fill, hot: Array, cold: Array, load: float) -> Array:
        """Draws, on the last axis, for `load` times the usual flow of water."""
        ratio = self.ratio * load
        merkel = fill.merkel * (ratio / fill.ratio) ** -self.exponent
        return highest_wet_bulb(merkel, hot, cold, ratio * self.air_error, self.pressure)


def _thermometers(history: History, draws: Draws) -> list[Array]:
    """The errors of the warm water, the cooled water and the wet bulb, and then the theory's."""
    sigmas = [history.accuracy(role, _SUMMER) for role in ("water_in", "water_out", "wet_bulb")]
    return [draws.error(each) for each in (*sigmas[:2], sigmas[2] or _DERIVED_WET_BULB, _THEORY)]
