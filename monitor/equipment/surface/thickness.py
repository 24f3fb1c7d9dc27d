"""The thickness of a deposit, from the trend's last day."""

import numpy as np
import pandas as pd

from monitor.equipment.surface.description import Surface
from monitor.equipment.surface.geometry import Plates
from monitor.physics import films
from monitor.results.estimates import Z90, Estimate, Figure

# Scale conducts anywhere from soft carbonate's 0.5 to hard scale's 4.5 W/(m·K); a given value is good to a fifth.
_SCALE_CONDUCTIVITY, _SCALE_RANGE, _GIVEN_RANGE = 1.5, 3.0, 1.2
_PLATE_GAP, _TUBE_BORE, _GAP_RANGE = 3e-3, 16e-3, 1.5


def thickness_figures(surface: Surface, last: pd.Series) -> list[Figure]:
    """The deposit that the heat and each pressure drop imply. They are independent witnesses, and both are rough."""
    figures = []

    def figure(name: str, label: str, thickness: Estimate, factor: float) -> Figure:
        value, low, high = (max(each or 0.0, 0.0) for each in (thickness.value, thickness.low, thickness.high))
        return Figure(name=name, label=label, quantity="length", value=value, low=low / factor, high=high * factor)

    if surface.known_area:
        conductivity = surface.deposit_conductivity or _SCALE_CONDUCTIVITY
        by_heat = Estimate.around(last["trend"] * conductivity, last["error"] * conductivity)
        factor = _GIVEN_RANGE if surface.deposit_conductivity else _SCALE_RANGE
        figures.append(figure("thickness_by_heat", "Deposit, by heat transfer", by_heat, factor))
    pack = surface.geometry
    for side in surface.liquids:
        ratio, sigma = last.get(f"{side}_dp_ratio", np.nan), last.get(f"{side}_dp_sigma", np.nan)
        if not np.isfinite(ratio):
            continue
        low, high = ratio * np.exp(-Z90 * sigma), ratio * np.exp(Z90 * sigma)
        label = f"Pressure drop over clean, {side} side"
        figures.append(
            Figure(name=f"{side}_dp_ratio", label=label, quantity="number", value=ratio, low=low, high=high, expected=1)
        )
        if surface.tubular and side != surface.tube_side:
            continue  # A shell side has no one gap.
        gap = (
            (_TUBE_BORE if surface.tubular else _PLATE_GAP)
            if pack is None
            else pack.height
            if isinstance(pack, Plates)
            else pack.bore
        )
        value, least, most = films.thickness_from_drop(np.array([ratio, low, high]), gap, tube=surface.tubular)
        label, by_drop = f"Deposit, by the {side} side's pressure drop", Estimate(value=value, low=least, high=most)
        figures.append(figure(f"thickness_by_{side}_dp", label, by_drop, 1.0 if pack else _GAP_RANGE))
    return figures
