"""A network's Markov chain through a schedule, whose rows change its rates but not its states."""

import math
from collections.abc import Sequence

import numpy as np

from ...carried import CarriedRow
from ...errors import Unavailable
from ...estimate import Array
from ...markov.carry_over import Period, carry_chain
from ...variables.function import Start
from ..model import Network
from ..start import starting_counts
from .bounds import first_bounds
from .conditions import lacks_generator
from .lattice import Lattice, NetworkChain, affordable_states, list_states


def carry_network(networks: Sequence[Network], durations: Sequence[float], start: Start) -> list[CarriedRow]:
    """For each row, the mean numbers present over it and at its end, in the whole and at each station."""
    for network in networks:
        if obstacle := lacks_generator(network):
            raise Unavailable(obstacle)
    bounds = np.max([first_bounds(network) for network in networks], axis=0) + starting_counts(networks[0], start)
    means = {f"{part}mean_in_system": f"{part}n" for part in ("", *(f"{each.name}." for each in networks[0].stations))}
    shapes: list[object] = []

    def period_at(row: int, _: Array | None) -> Period:
        chain = NetworkChain(list_states(networks[row], bounds, affordable_states(networks[0])))
        shapes[:] = shapes if row else _shape(chain.lattice)
        if _shape(chain.lattice) != shapes:
            raise Unavailable("its states change from row to row, as with another capacity, population or law")
        return Period(chain.generator, None, chain.solution.coordinates, chain.cut_rates)

    while (figures := carry_chain(period_at, durations, means, start)) is None:
        bounds = np.ceil(bounds * max(3 ** (1 / np.count_nonzero(bounds < math.inf)), 1.2))
    return figures


def _shape(lattice: Lattice) -> list[object]:
    """States are listed in a fixed order, so they are the same if the numbers present and of phases are."""
    layout = lattice.layout
    return [lattice.counts.tobytes(), [len(team.taken) for team in layout.teams], [len(s[0]) for s in layout.streams]]
