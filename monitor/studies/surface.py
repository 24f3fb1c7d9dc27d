"""An exchanger or a steam heater as the studies see it: measured if it can be, and else as its datasheet has it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from monitor.analysis import pipeline
from monitor.analysis.fitted_model import FittedModel
from monitor.equipment.surface.clean_model import CleanModel
from monitor.equipment.surface.costs import SurfaceCosts
from monitor.equipment.surface.description import Point, Surface
from monitor.equipment.surface.rating import Calibrated
from monitor.equipment.surface.unit import SurfaceUnit
from monitor.errors import InputError
from monitor.physics import Values
from monitor.studies.coming import Coming
from monitor.studies.draws import Draws
from monitor.studies.plant_data import History, PlantData
from monitor.studies.result import Basis

WANTED = "an exchanger or a steam heater"
_LEAST_RESISTANCE = 0.2  # Of the clean one, so that no draw of a wide band is a surface better than can be.


@dataclass(frozen=True)
class Unit:
    name: str
    calibrated: Calibrated
    point: Point
    """Of the last day of sound running, or the design's."""
    fouling: float
    """At present, or the design's allowance."""
    origin: str
    """A sentence on what its figures come from."""
    days: pd.DataFrame | None = None
    """As in `Trend`."""
    history: History | None = None
    found: FittedModel | None = None

    @classmethod
    def named(cls, name: str | None, plant_data: PlantData, hours: slice = slice(None)) -> "Unit":
        """Calibrating is slow, so a caller that wants only the last day may choose the `hours`. Raises `InputError`."""
        name, asset = plant_data.asset(name, SurfaceUnit, WANTED)
        if asset.surface({}).cold is None:
            raise InputError(f"{name} is a {asset.kind}, and this study needs {WANTED}.")
        history = plant_data.history(name)
        found = pipeline.fit(asset, history.hours.iloc[hours], history.context) if history else None
        if found and isinstance(state := found.costs, SurfaceCosts):
            first, last = (plant_data.display.date(state.days.index[row]) for row in (0, -1))
            origin = f"From {name} as measured on {last}, with a model calibrated on its readings since {first}."
            fouling = max(float(state.days["trend"].iloc[-1]), 0.0)
            return cls(
                name, state.calibrated, Point.of(state.days.iloc[-1]), fouling, origin, state.days, history, found
            )
        surface = asset.surface({})
        if surface.design is None:
            raise InputError(f"{name} has no 'design' in the plant file, and {plant_data.why_unmeasured(name)}.")
        uncalibrated = Calibrated(CleanModel.for_unit(surface, {}), {})
        origin = f"From the datasheet of {name}, because {plant_data.why_unmeasured(name)}."
        return cls(name, uncalibrated, surface.design, surface.allowance if surface.known_area else 0.0, origin)

    @property
    def surface(self) -> Surface:
        return self.calibrated.model.surface

    @cached_property
    def coming(self) -> Coming | None:
        return Coming.of(self.found)

    @property
    def basis(self) -> Basis:
        return "datasheet" if self.days is None else "measured"

    @property
    def warnings(self) -> list[str]:
        return self.history.warnings() if self.history else []

    def rate(self, fouling: Values, fouling_error: float, inlets: Mapping[str, Values]) -> Point:
        """Draws of a rating, which make the last axis.

        They carry the clean model's error at these inlets, the meters', and the fouling's standard error.
        The fouling may itself be draws.
        """
        calibrated, draws = self.calibrated, Draws()
        columns = {key: np.asarray(values)[..., None] for key, values in inlets.items()}
        best = calibrated.rate(fouling, columns)
        clean, error = calibrated.clean_resistance(best)
        sigma = np.hypot(error, fouling_error)
        metered = draws.factor(self.history.duty if self.history else None)
        columns |= {key: values * metered for key, values in columns.items() if key.endswith("flow")}
        return calibrated.rate(np.maximum(fouling + sigma * draws.error(), (_LEAST_RESISTANCE - 1) * clean), columns)
