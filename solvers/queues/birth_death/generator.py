"""A birth-death queue as a sparse generator matrix, and its long run solved from that matrix."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ...errors import Unavailable
from ...figure import Array
from ...markov.generator import Generator, balance_residual, with_diagonal
from ...markov.stationary import stationary
from ...solution import Check, Start
from ..model import Queue
from .rates import reachable_rates
from .solution import BirthDeath


def birth_death_generator(queue: Queue, states: int, start: int = 0) -> Generator:
    """On n = 0, 1, ... for at most `states` states; fewer if none beyond can be reached from `start`."""
    rates = reachable_rates(queue, states, start)
    n = np.arange(len(rates.births))

    def band(values: Array, offset: int) -> sparse.csr_array:
        rows = n[:-1] if offset > 0 else n[1:]
        return sparse.csr_array((values[rows], (rows, rows + offset)), shape=(len(n), len(n)))

    def initial(present: Start) -> Array:
        if not isinstance(present, int | None) or (present or 0) >= len(n):
            raise Unavailable("the queue cannot start with that many customers")
        return (n == (present or 0)).astype(float)

    flows = {"arrival": band(rates.births, 1), "service": band(rates.services, -1)}
    return Generator(
        with_diagonal(flows["arrival"] + band(rates.deaths, -1)),
        {"n": n, "queued": np.maximum(n - queue.servers, 0)},
        lambda state: f"n={state}",
        initial,
        flows,
        truncated=bool(rates.births[-1] > 0),
    )


class BirthDeathFromGenerator(BirthDeath):
    """Cutting a birth-death chain off leaves the ratios of its probabilities as they were, so this is exact."""

    def checks(self) -> Sequence[Check]:
        residual = balance_residual(self._solved.matrix, self.probabilities)
        return [Check("The flows into and out of every state balance", residual), *super().checks()]

    @cached_property
    def _solved(self) -> Generator:
        return birth_death_generator(self.queue, len(self.ladder.rates.births))

    def _weights(self) -> Array:
        floor = int(np.flatnonzero(self.ladder.rates.deaths == 0)[-1])
        return np.append(np.zeros(floor), stationary(self._solved.matrix[floor:, floor:]).probabilities)
