"""The likeliest of a grid of models, without fitting them all: Occam's window (Madigan and Raftery, 1994)."""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from monitor.physics import Array

Choices = NDArray[np.intp]
"""One row a model, which takes one option of each factor."""
_MOST_ROUNDS = 6
_WINDOW = 4.0  # The logarithm of the odds against a model beyond which it is not worth fitting.


def search(
    priors: Sequence[Sequence[float]],
    log_likelihood: Callable[[Choices], Array],
    starts: Sequence[Sequence[int]],
    combinations: int = 0,
) -> tuple[Choices, Array]:
    """The models that were fitted, the likeliest first, and their posterior probabilities.

    One factor at a time is varied about each of the `starts`, and then about the best model until none does better.
    Then so many `combinations` are tried that vary several, chosen as if the factors acted independently.
    """
    scores: dict[tuple[int, ...], float] = {}

    def fit(models: Sequence[tuple[int, ...]]) -> None:
        if new := [each for each in dict.fromkeys(models) if each not in scores]:
            prior = [sum(np.log(priors[n][option]) for n, option in enumerate(each)) for each in new]
            scores.update(
                zip(new, np.nan_to_num(log_likelihood(np.array(new)) + prior, nan=-1e30, neginf=-1e30), strict=True)
            )

    def around(centre: tuple[int, ...]) -> list[list[tuple[int, ...]]]:
        return [[(*centre[:n], each, *centre[n + 1 :]) for each in range(len(priors[n]))] for n in range(len(priors))]

    centres = [tuple(each) for each in starts]
    for _ in range(_MOST_ROUNDS):
        fit([each for centre in centres for line in around(centre) for each in line])
        centre = max(centres, key=scores.__getitem__)
        lines = around(centre)
        if (best := max(scores, key=scores.__getitem__)) == centre:
            break
        centres = [best]
    if combinations:
        gains = reduce(np.add.outer, [np.array([scores[each] - scores[centre] for each in line]) for line in lines])
        order = np.argsort(-gains, axis=None)[: combinations + len(scores)]
        places = np.array(np.unravel_index(order[gains.flat[order] > -_WINDOW], gains.shape)).T
        models = [tuple(lines[n][place][n] for n, place in enumerate(row)) for row in places]
        fit([each for each in models if each not in scores][:combinations])
    ranked = sorted(scores, key=scores.__getitem__, reverse=True)
    weights = np.exp([scores[each] - scores[ranked[0]] for each in ranked])
    return np.array(ranked), weights / weights.sum()
