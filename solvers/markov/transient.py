"""The distribution of a chain at given times, by the cheapest of three methods.

Uniformisation takes one sparse product for each jump at the fastest rate, and one pass serves every time. Scaling
and squaring repeatedly squares a dense transition matrix, so its work grows only with the logarithm of the horizon.
Both add non-negative terms only, and keep the digits of small probabilities. A chain too large for squaring and too
stiff for uniformisation takes implicit steps.

Each computes p(t) = p(0) exp(Q t). With L the fastest rate and P = I + Q / L, uniformisation is
p(t) = the sum over k of exp(-L t) (L t)^k / k! p(0) P^k (Wikipedia, "Uniformization (probability theory)").
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...progress import report_progress
from ..errors import NotConverged
from ..estimate import Accuracy, Array
from ..generator import with_diagonal, without_diagonal
from .decay import TASK, ScalingAndSquaring, Uniformised, same_shape
from .poisson import jump_window, poisson_weights
from .stationary import Stationary, among, limiting
from .stiff import RESOLVED, implicit_steps

# Work is counted in multiplications by a sparse matrix's entries.
_JUMP_OVERHEAD = 5_000
_AFFORDABLE_WORK = 5e9
_MOST_WORK = 2.5e10
_DENSE_STATES = 1_300


class Evolution(NamedTuple):
    distributions: Array  # a row for each time
    accuracy: Accuracy = Accuracy.EXACT
    resolved: float = 0.0  # probabilities below this have fewer digits than the accuracy claims


def distributions_at(matrix: Any, initial: Array, times: Sequence[float] | Array) -> Array:
    """Entry [i, k] is the probability of state k at `times[i]`."""
    return evolve(matrix, initial, times).distributions


def evolve(
    matrix: Any, initial: Array, times: Sequence[float] | Array, coordinates: list[Array] | None = None
) -> Evolution:
    moves, initial = without_diagonal(matrix), np.asarray(initial, dtype=float)
    moments, order = np.unique(np.asarray(times, dtype=float), return_inverse=True)
    if not moves.nnz or not moments.any():
        return Evolution(np.tile(initial, (len(order), 1)))
    near = _within_reach(moves, initial, float(moments[-1]))
    if near is None:
        found = _Follower(matrix, moves, initial, coordinates).at(moments)
        report_progress(TASK, 1, 1)
        return found._replace(distributions=found.distributions[order])
    found = evolve(with_diagonal(moves[near][:, near]), initial[near], times, among(coordinates, near))
    distributions = np.zeros((len(order), len(initial)))
    distributions[:, near] = found.distributions
    return found._replace(distributions=distributions)


def end_and_average(matrix: Any, initial: Array, time: float, coordinates: list[Array] | None = None) -> Evolution:
    """Two rows: the distribution at the time, and its average up to then.

    Each state leaks into a frozen twin, too slowly to disturb it, and the twin fills in proportion to the time spent.
    """
    if not time:
        return Evolution(np.array([initial, initial]))
    size = len(initial)
    leak = sparse.eye_array(size) * (1e-12 / time)
    twinned = sparse.block_array([[matrix - leak, leak], [None, sparse.csr_array((size, size))]], format="csr")
    places = coordinates and [np.tile(values, 2) for values in coordinates]
    found = evolve(twinned, np.append(initial, np.zeros(size)), [time], places)
    both = found.distributions.reshape(2, size)
    return found._replace(distributions=both / both.sum(axis=1, keepdims=True))


def _within_reach(moves: Any, initial: Array, time: float) -> Array | None:
    """The states that the jumps by that time can lead to, if they are a small part of a large chain."""
    jumps = float(moves.sum(axis=1).max()) * time
    if len(initial) < 5_000 or jumps > len(initial):
        return None
    starts, most = np.flatnonzero(initial), jump_window(jumps)[1]
    near = csgraph.dijkstra(moves, indices=starts, unweighted=True, limit=most, min_only=True) < math.inf
    return near if near.mean() < 0.5 else None


class _Follower:
    def __init__(self, matrix: Any, moves: Any, initial: Array, coordinates: list[Array] | None) -> None:
        self.matrix, self.moves, self.initial, self.coordinates = matrix, moves, initial, coordinates
        self.chain = Uniformised(initial, moves, np.zeros(len(initial)))

    def at(self, times: Array) -> Evolution:
        """For sorted times."""
        size, rate = len(self.initial), self.chain.rate
        times = np.minimum(times, 1e300 / max(rate, 1.0))
        jumps, per_jump = rate * times[-1], self.moves.nnz + 3 * size + _JUMP_OVERHEAD
        if size <= _DENSE_STATES and jumps > 500 + (size**3 / 20 * math.log2(jumps + 2) + 40 * size**2) / per_jump:
            return Evolution(self._by_doubling(times))
        affordable = math.inf if size <= _DENSE_STATES else _AFFORDABLE_WORK / per_jump
        # Past what is affordable, it is only worth seeing whether the chain settles early.
        if (found := self._by_jumps(times, affordable if jumps <= affordable else affordable / 4)) is not None:
            return Evolution(found)
        try:
            found = implicit_steps(self.moves, self.initial, times, self.coordinates)
            return Evolution(found, Accuracy.NUMERICAL, RESOLVED)
        except NotConverged:
            most = _MOST_WORK / per_jump
            if (found := self._by_jumps(times, most if jumps <= most else most / 4)) is None:
                raise
            return Evolution(found)

    def _by_jumps(self, times: Array, patience: float) -> Array | None:
        """None if the last time lies beyond `patience` jumps, and the chain has not settled by then."""
        expected = (self.chain.rate * times).tolist()
        firsts, lasts = np.array([jump_window(mean) for mean in expected]).T
        weights: dict[int, Array] = {}
        found, state = np.zeros((len(times), len(self.initial))), self.initial
        for done in range(0, int(lasts[-1]), self.chain.block):
            report_progress(TASK, done, lasts[-1])
            block, state = self.chain.walk(state, self.chain.block)
            end = done + len(block)
            active = range(np.searchsorted(lasts, done, "right"), np.searchsorted(firsts, end))
            weights = {
                i: weights[i] if i in weights else poisson_weights(expected[i], firsts[i], lasts[i]) for i in active
            }
            mixture = np.zeros((len(active), len(block)))
            for row, index in zip(mixture, active, strict=True):
                part = weights[index][max(done - firsts[index], 0) : end - firsts[index]]
                row[max(firsts[index] - done, 0) :][: len(part)] = part
            found[active.start : active.stop] += mixture @ block
            if lasts[-1] > 4 * end and self._has_settled(block[0], state):
                found[active.stop :] = state
                for index in active:
                    found[index] += weights[index][end - firsts[index] :].sum() * state
                break
            if end > patience and expected[-1] > patience:
                return None
        return found * (self.initial.sum() / found.sum(axis=1, keepdims=True))

    def _by_doubling(self, times: Array) -> Array:
        doubled = ScalingAndSquaring(self.chain)
        doubled.reach(float(times[-1]), self._final_decay)
        found = doubled.distributions(np.minimum(times, doubled.tail[0]))[:, :-1]
        # Doubling leaves out bursts of many jumps, which only a very short time would notice.
        if (early := self.chain.rate * times < 50).any():
            found[early] = self._by_jumps(times[early], math.inf)
        return found

    def _final_decay(self, before: Array, after: Array) -> float | None:
        return 0.0 if self._has_settled(before, after) else None

    def _has_settled(self, before: Array, after: Array) -> bool:
        """A distribution may only seem fixed while mass seeps between two parts, so it must also be the limit."""
        if not same_shape(before, after) or (limit := self._limit) is None:
            return False
        allowed = (1e-5 if limit.accuracy else 2e-10) * limit.probabilities + max(limit.resolved, 1e-200)
        return bool(np.all(np.abs(after / after.sum() - limit.probabilities) <= allowed))

    @cached_property
    def _limit(self) -> Stationary | None:
        with suppress(NotConverged):
            return limiting(self.matrix, self.initial / self.initial.sum(), self.coordinates)
        return None
