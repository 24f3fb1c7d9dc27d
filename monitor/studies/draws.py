"""Bands by sampling. An uncertain value is an array of draws, and the first draw is the best guess."""

import numpy as np
from scipy.special import ndtri

from monitor.physics import Array
from monitor.results.estimates import Z90, Estimate

COUNT = 201
# Evenly spaced chances, so that a band from one source of error is exact and one from several is good to a tenth.
_SCORES = ndtri((np.arange(COUNT - 1) + 0.5) / (COUNT - 1))


class Draws:
    """Independent errors, which are the same each time that a study is run."""

    def __init__(self, seed: int = 0) -> None:
        self._chance = np.random.default_rng(seed)

    def error(self, sigma: float = 1.0) -> Array:
        return np.asarray(np.r_[0.0, self._chance.permutation(_SCORES)] * sigma)

    def factor(self, like: Estimate | None) -> Array:
        """Draws around one, with the relative band of a positive estimate."""
        if like is None or not like.value or like.low is None or like.high is None:
            return np.ones(COUNT)
        return np.exp(self.error(min(abs((like.high - like.low) / like.value) / (2 * Z90), 1.0)))
