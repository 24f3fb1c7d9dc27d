"""The stations that have behaved most like each one, and what befell them on each day."""

from importlib import import_module

import numpy as np

from monitor.analysis.statistics.periods import Rows
from monitor.analysis.statistics.robust import median_along
from monitor.physics import Array

FEWEST_PEERS = 3
"""The median of three outvotes one faulty station."""
# The nearest few speak for a small group, such as a town's four schools. The wider circle outvotes more faults.
_NEAR, _WIDE = 5, 15
_COMPONENTS, _AT_ONCE = 12, 500
_UNLIKE = 0.35  # Of what befalls its peers, so much may befall a station more or less.


def load_libraries() -> None:
    """For a process that has time to spare before `peers_of` needs them."""
    import_module("sklearn.decomposition")
    import_module("sklearn.neighbors")


def peers_of(behaviour: Array) -> Rows:
    """For each row, the others that are nearest to it, in order. Principal components keep the noise out."""
    count = min(_WIDE, len(behaviour) - 1)
    if count < FEWEST_PEERS:
        return np.zeros((len(behaviour), 0), np.intp)
    from sklearn.decomposition import PCA  # Slow to import, and of no use to a plant with no district.
    from sklearn.neighbors import NearestNeighbors

    components = PCA(min(_COMPONENTS, *behaviour.shape), random_state=0).fit_transform(behaviour)
    return np.asarray(NearestNeighbors(n_neighbors=count).fit(components).kneighbors(return_distance=False))


def shared_departure(departures: Array, peers: Rows) -> tuple[Array, Array]:
    """For each station and day, its peers' departure from their own signatures, and how far its own may differ."""
    shared, margin = np.zeros((2, *departures.shape))
    for start in range(0, len(peers) * bool(peers.size), _AT_ONCE):
        rows = slice(start, start + _AT_ONCE)
        theirs = departures[peers[rows]]
        near, wide = (
            np.where(np.isfinite(each).sum(axis=1) >= FEWEST_PEERS, median_along(each, 1), 0.0)
            for each in (theirs[:, :_NEAR], theirs)
        )
        shared[rows] = (near + wide) / 2
        margin[rows] = np.abs(near - wide) / 2 + _UNLIKE * np.abs(shared[rows])
    return shared, margin
