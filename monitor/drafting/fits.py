"""How well four temperatures and a meter obey the two laws of an exchanger, for many ways of assigning them at once.

Arrays have a row for each way and a column for each time. A fit is scored by the logarithm of how much of the
readings' variation it explains away, so that 1 means a scatter e times smaller.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from monitor.analysis.statistics.robust import MAD_TO_SIGMA, median_along
from monitor.physics import Array
from monitor.physics.properties import latent_heat, water
from monitor.units import Unit

PERIODS = 12
"""The times are cut into so many periods, each with a U of its own, since the unit may foul."""
THERMOMETER_ERROR = 1.5
"""K, the most by which two thermometers on one pipe differ."""
_LEAST_CHANGE, _LEAST_APPROACH = 1.0, 0.3  # K.
_NOISE = 0.004  # No fit is better than the instruments.
_USUAL_VARIATION = 0.03
# The powers of the two flows in U: films go as flow^0.7, and each is a part of the whole resistance.
_POWERS = {
    "exchanger": [(a, b) for a, b in product(np.arange(0.1, 0.55, 0.05), repeat=2) if 0.44 < a + b < 0.76],
    "steam_heater": list(product((-0.1, 0.0), np.arange(0.2, 0.7, 0.05))),
    "reboiler": list(product(np.arange(0.2, 0.7, 0.05), (0.0, 0.15, 0.3))),
}
_VISCOSITY = 0.004  # The rise of water's U with each kelvin.


def median(values: Array) -> Array:
    """Along the last axis, which is kept, of the known values."""
    return median_along(values, -1)[..., None]


def scatter(values: Array) -> Array:
    """A standard deviation that outliers do not move."""
    return MAD_TO_SIGMA * median(np.abs(values - median(values)))[..., 0]


def _parted(values: Array) -> Array:
    """With a further axis for the periods. A few times make one."""
    enough = values.shape[-1] >= 8 * PERIODS and values.shape[-1] % PERIODS == 0
    return values.reshape(*values.shape[:-1], PERIODS if enough else 1, -1)


def within_periods(values: Array) -> Array:
    """Less the median of each period."""
    parted = _parted(values)
    return np.asarray(parted - median(parted)).reshape(values.shape)


def logarithm(values: Array) -> Array:
    return np.log(np.where(values > 0, values, np.nan))


@dataclass(frozen=True)
class Temperatures:
    """In kelvin. What condenses or boils has the same at both of its ends."""

    hot_in: Array
    hot_out: Array
    cold_in: Array
    cold_out: Array
    kind: str

    @cached_property
    def _differences(self) -> Array:
        """The hot stream's fall, the cold one's rise, and the differences between them at the two ends."""
        fall, rise = self.hot_in - self.hot_out, self.cold_out - self.cold_in
        fall, rise = {"steam_heater": (rise, rise), "reboiler": (fall, fall)}.get(self.kind, (fall, rise))
        return np.array([fall, rise, self.hot_in - self.cold_out, self.hot_out - self.cold_in])

    @cached_property
    def _possible(self) -> Array:
        changes, ends = self._differences[:2], self._differences[2:]
        in_order = (changes.min(axis=0) > _LEAST_CHANGE) & (ends.min(axis=0) > -THERMOMETER_ERROR)
        # With no difference at either end, these are two pipes with two thermometers each.
        return np.asarray(in_order & (ends.max(axis=0) > THERMOMETER_ERROR))

    @cached_property
    def share_possible(self) -> Array:
        """Of the times at which all four were read: those when heat runs from hot to cold."""
        read = np.isfinite(self._differences).all(axis=0).sum(axis=-1)
        return np.asarray(self._possible.sum(axis=-1) / np.maximum(read, 0.2 * self.hot_in.shape[-1]))

    @cached_property
    def logs(self) -> Array:
        return np.log(np.where(self._possible, np.maximum(self._differences, _LEAST_APPROACH), np.nan))

    @cached_property
    def effectiveness(self) -> Array:
        """The greater change of temperature, over the difference of the inlets."""
        return median(np.exp(self.logs[:2].max(axis=0)) / (self.hot_in - self.cold_in))[:, 0]

    @cached_property
    def approach(self) -> Array:
        """The usual difference at the closer end."""
        return np.exp(median(self.logs[2:].min(axis=0))[:, 0])

    @cached_property
    def ties(self) -> Array:
        """From 0 to 1: how closely the outlets move with either inlet. A stray thermometer does not."""
        ends = np.where(self._possible, [self.hot_in, self.cold_in, self.hot_out, self.cold_out], np.nan)
        signs = np.nan_to_num(np.sign(ends - median(ends)))
        agreeing = np.abs((signs[:2, None] * signs[2:]).sum(axis=-1)) / np.maximum(self._possible.sum(axis=-1), 1)
        # Sheppard's theorem turns the share of like signs into a correlation, which no outlier can move.
        return np.asarray(np.sin(np.pi / 2 * agreeing).max(axis=0).mean(axis=0))

    def heat_per_unit(self, role: str, unit: Unit | None = None) -> Array:
        """The logarithm of the watts that each kg/s or m³/s in a role stands for."""
        if role == "duty":
            return np.asarray(0 * self.logs[0])
        if role == "steam_flow":
            return np.asarray(np.log(latent_heat(self.hot_in)) + 0 * self.logs[0])
        side, inlet = (0, self.hot_in) if role in ("hot_flow", "flow") else (1, self.cold_in)
        by_volume = unit is not None and unit.quantity.startswith("volume")
        return np.asarray(self.logs[side] + np.log(4190 * (water().density(median(inlet)) if by_volume else 1.0)))

    @cached_property
    def _terms(self) -> Array:
        """The logarithms of the fall, the rise and the mean difference, less the effect of viscosity."""
        first, second = self.logs[2:]
        half = np.abs(first - second) / 2 + 1e-6
        mean = (first + second) / 2 + np.log(np.sinh(half) / half)
        warmth = (self.hot_in + self.hot_out + self.cold_in + self.cold_out) / 4
        changes = self.logs[0] * (self.kind != "steam_heater"), self.logs[1] * (self.kind != "reboiler")
        return np.array([*changes, mean + _VISCOSITY * warmth])

    @cached_property
    def variation(self) -> Array:
        """How much there is to explain. It is the same whichever of the two middle temperatures is the hot outlet."""
        return np.asarray(np.hypot(np.median(scatter(within_periods(self.logs)), axis=0), _USUAL_VARIATION))

    def scatter_of_u(self, duty: Array) -> Array:
        """Of U about what the flows would make it, for the logarithm of a duty in any unit."""
        powers = np.array(_POWERS[self.kind])
        # log U = duty - mean difference, and each log flow = duty - the stream's change.
        weights = np.c_[1 - powers.sum(axis=1), powers, -np.ones(len(powers))]
        terms = np.concatenate([duty[None], self._terms])
        usual = within_periods(np.tensordot(weights.mean(axis=0), terms, 1))
        kept = np.abs(usual) <= 3 * scatter(usual)[:, None]
        parted = _parted(np.where(kept, terms, 0.0))
        counted = kept.reshape(parted.shape[1:])
        means = parted.sum(axis=-1, keepdims=True) / np.maximum(counted.sum(axis=-1, keepdims=True), 1)
        centred = ((parted - means) * counted).transpose(1, 2, 0, 3)
        products = (centred @ centred.transpose(0, 1, 3, 2)).reshape(*counted.shape[:2], -1)
        squares = products @ (weights[:, :, None] * weights[:, None]).reshape(len(weights), -1).T
        # Each period has a scatter of its own too, so that a season in which nothing fits does not hide the others.
        freedom = np.where(counted.sum(axis=-1) > 5, counted.sum(axis=-1) - 1, 0)[..., None]
        variances = np.abs(squares) / np.maximum(freedom, 1) + _NOISE**2 / 4
        mean = ((freedom * np.log(variances)).sum(axis=1) / freedom.sum(axis=1)).min(axis=-1)
        return np.where(freedom.sum(axis=(1, 2)) > 10, np.exp(mean / 2), np.nan)


def gain(variation: Array, left: Array) -> Array:
    """The score of a fit. It is 0 where the readings are too few."""
    return np.nan_to_num(np.log(variation / np.hypot(left, _NOISE)))
