"""For a network too large to tabulate: a cost for each unit alone, whose sum no state of the network falls below.

The network's loss is exactly the sum, over its units, of the transfer that each has lost, times the present difference
of its inlets, times what a watt there is worth in the clean network. Only the middle factor depends on the other
units, and it is replaced by the least favourable value that it can take.
"""

from collections.abc import Sequence

import numpy as np

from monitor.physics import Array
from monitor.studies.schedule.network import Network

_EXTRA_ROUNDS = 10  # Any number gives valid ranges. Where streams loop, more give narrower ones.


def floors(network: Network, step: int, length: float, fouling: Sequence[Array], out: Sequence[Array]) -> list[Array]:
    """For each unit and each state that it can be in, given by its resistance and its days out."""
    units = range(len(fouling))
    clean = np.array([network.transfer(unit, step, 0.0) for unit in units])
    fouled = [np.asarray(network.transfer(unit, step, fouling[unit])) for unit in units]
    gains, gains_each = np.array([_gains(network, unit, step, fouling[unit]) for unit in units]).T
    least, most = (np.array([end(np.r_[fouled[unit], clean[unit]]) for unit in units]) for end in (np.min, np.max))
    longest = np.array([each.max() for each in out])
    all_in = _spans(network, step, least, most)
    some_out = _spans(network, step, least * (longest == 0), most + gains)

    closing = network.systems[step][: len(units), : len(units)]
    heat, downtime = np.linalg.solve((np.eye(len(units)) + clean[:, None] * closing).T, network.weights[:2].T).T
    taken_over = gains_each * np.maximum((downtime * some_out).max(0), 0)

    def floor(unit: int) -> Array:
        def worth(price: Array, lost: Array, spans: Array) -> Array:
            return np.asarray(np.multiply.outer(spans[:, unit], price[unit] * lost).min(0))

        lost, days, anyone = clean[unit] - fouled[unit], out[unit], longest.max()
        credit = sum(taken_over[other] for other in units if any(unit in side[other] for side in network.beside))
        return np.asarray(
            (length - days) * (worth(heat - downtime, lost, all_in) + network.other_loss(unit, step, fouling[unit]))
            + (length - anyone) * worth(downtime, lost, all_in)
            + (anyone - days) * worth(downtime, lost, some_out)
            + days * (worth(downtime, clean[unit], some_out) - credit)
        )

    return [floor(unit) * network.running[step] for unit in units]


def _gains(network: Network, unit: int, step: int, fouling: Array) -> tuple[float, float]:
    """The most transfer that it gains from the flow of units in parallel: in all, and for each that is out."""
    banks = [
        sorted(side[unit], key=lambda other: -rates[other])
        for side, rates in zip(network.beside, network.rates[:, :, step], strict=True)
    ]
    usual, gains = network.transfer(unit, step, fouling), [0.0]
    for count in range(1, len({*banks[0], *banks[1]}) + 1):
        hot, cold = (network.flows(unit, step, bank[:count])[side] for side, bank in enumerate(banks))
        gains.append(float(np.max(network.transfer(unit, step, fouling, (hot, cold)) - usual)))
    return max(gains), max(gain / max(count, 1) for count, gain in enumerate(gains))


def _spans(network: Network, step: int, least: Array, most: Array) -> Array:
    """The least and the greatest difference of each unit's inlets, with every transfer anywhere in its range."""
    shares, supplies = network.mixing(step)
    supplied = supplies[shares.sum(2) == 0]
    ends = np.array([supplied.min(), supplied.max()])
    inlets = np.broadcast_to(ends[:, None, None], (2, *supplies.shape))
    reach = (np.array([least, most])[:, None] / network.rates[:, :, step])[:, None, None]
    for _ in range(len(least) + _EXTRA_ROUNDS):
        outlets = (1 - reach) * inlets[:, None] + reach * inlets[:, ::-1]
        ranges = np.array([outlets.min((0, 1, 2)), outlets.max((0, 1, 2))])
        inlets = np.clip((shares @ ranges[..., None])[..., 0] + supplies, *ends)
    return np.asarray(inlets[:, 0] - inlets[::-1, 1])
