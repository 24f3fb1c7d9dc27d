"""Solving an equation for every element of an array."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from monitor.physics import Array, Values


def rising_root(excess: Callable[..., Array], low: Values, high: Values, *given: ArrayLike, tolerance: float) -> Array:
    """Where a rising `excess(x, *given)` passes zero, or the end beyond which it does. NaN where the excess is NaN.

    `excess` is called with only those elements of each array that are not yet solved.

    >>> rising_root(lambda x, square: x**2 - square, 0.0, 5.0, np.array([-1, 2, 100, np.nan]), tolerance=1e-6).round(3)
    array([0.   , 1.414, 5.   ,   nan])
    """
    from scipy.optimize.elementwise import find_root  # It takes 0.3 s, which an exchanger's analysis is spared.

    found = find_root(excess, (low, high), args=given, tolerances={"xatol": tolerance})
    return np.select([found.success, found.f_bracket[0] > 0, found.f_bracket[1] < 0], [found.x, low, high], np.nan)
