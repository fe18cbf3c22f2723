"""How the mass in a set of states drains away with time. Both methods add and multiply non-negative terms only.

Uniformisation: with L the fastest rate, the chain jumps at the events of a Poisson process of rate L, by the matrix
P = I + T/L. Scaling and squaring squares the transition matrix of a short time, which reaches any horizon however
stiff the rates; each square is rescaled to keep its mass, so rounding does not compound. Once the surviving mass has a
fixed shape it decays exponentially, and neither method need go further.

Each gives, for every time, three numbers: the mass that is left, the rate at which it leaves, and the mass gone.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from ...progress import report_progress
from ..estimate import Array
from .poisson import jump_window, poisson_weights

# From two successive shapes of the surviving mass: its final rate of decay, if it has reached that.
# It is passed in and never kept: it refers to its owner, and a cycle would hold the dense powers until a collection.
Settled = Callable[[Array, Array], float | None]

TASK = "Following the chain"
_BLOCK = 128
_DEVIATIONS = 20  # wide, since the terms of a small tail probability lie far from the mean number of jumps
_BLOCK_ENTRIES = 4_000_000
_TERMS = 36  # of the Poisson series over one mean jump
_LIFT = 2.0**500  # keeps products of tiny probabilities from being subnormal, which is very slow


class Uniformised:
    def __init__(self, initial: Array, moves: Any, exits: Array) -> None:
        leaving = moves.sum(axis=1) + exits
        self.initial, self.exits = initial, exits
        self.rate = float(leaving.max())
        self.forwards = sparse.csr_array(moves.T / self.rate + sparse.diags_array(1 - leaving / self.rate))
        self.tail = (math.inf, 0.0)  # the time from which decay is exponential, and its rate
        self.block = max(min(_BLOCK_ENTRIES // len(exits), _BLOCK), 4)  # jumps whose states are kept at once
        self._state = initial
        self._watched = np.vstack([np.ones(len(exits)), exits])
        self._history = np.empty((0, 3))

    def reaches(self, time: float, most_jumps: float, settled: Settled) -> bool:
        """Takes the jumps that the time needs, unless they are too many."""
        blocks, done = [self._history[:, :2]], len(self._history)
        while done < (needed := jump_window(self.rate * min(time, self.tail[0]), _DEVIATIONS)[1]):
            if done >= most_jumps and self.tail[0] == math.inf:
                break
            report_progress(TASK, done, min(needed, most_jumps) + 1)
            before = self._state
            states, self._state = self.walk(before, min(max(needed - done, 32), self.block))
            blocks.append(states @ self._watched.T)
            done += len(blocks[-1])
            if self.tail[0] == math.inf and done > _BLOCK and (decay := settled(before, self._state)) is not None:
                self.tail = ((10 + math.sqrt(300 + done)) ** 2 / self.rate, decay)  # its window starts at `done`
        if len(blocks) > 1:
            report_progress(TASK, 1, 1)
            watched = np.concatenate(blocks)
            self._history = np.column_stack([watched, np.append(0.0, np.cumsum(watched[:-1, 1])) / self.rate])
        return done >= needed

    def at(self, times: Array) -> Array:
        found = np.empty((len(times), 3))
        for index, expected in enumerate((self.rate * times).tolist()):
            first, last = jump_window(expected, _DEVIATIONS)
            found[index] = poisson_weights(expected, first, last) @ self._history[first:last]
        return found

    def walk(self, state: Array, jumps: int) -> tuple[Array, Array]:
        """The distribution before each of so many jumps, and that after the last."""
        states = np.empty((jumps, len(state)))
        for row in states:
            row[:] = state
            state = self.forwards @ state
        return states, np.where(state > 1e-305, state, 0.0)  # subnormal numbers are very slow


class ScalingAndSquaring:
    """Dense. The last state stands for having left."""

    def __init__(self, chain: Uniformised) -> None:
        self.chain, self.tail = chain, (math.inf, 0.0)
        size, leaves = len(chain.exits), sparse.csr_array(chain.exits[None, :] / chain.rate)
        forwards = sparse.block_array([[chain.forwards, None], [leaves, sparse.eye_array(1)]], format="csr")
        starts, term, total = [np.append(chain.initial, 0.0)], np.eye(size + 1), np.eye(size + 1)
        for jumps in range(1, _TERMS):
            starts.append(forwards @ starts[-1])
            term = forwards @ term / jumps
            total += term
        self._starts = np.array(starts)
        self._powers = [_lifted(total.T)]  # entry k spans 2^k mean jumps

    def reach(self, time: float, settled: Settled) -> None:
        start, known = self._starts[0], len(self._powers)
        while (span := 2.0 ** (len(self._powers) - 1) / self.chain.rate) * 2 <= min(time, self.tail[0]):
            report_progress(TASK, len(self._powers), math.log2(time * self.chain.rate) + 2)
            last = self._powers[-1]
            self._powers.append(_lifted(last @ last))
            decay = settled((start @ last)[:-1] / _LIFT, (start @ self._powers[-1])[:-1] / _LIFT)
            if decay is not None:
                self.tail = (2 * span, decay)
        if len(self._powers) > known:
            report_progress(TASK, 1, 1)

    def at(self, times: Array) -> Array:
        states = self.distributions(times)
        return np.column_stack([states[:, :-1].sum(axis=1), states[:, :-1] @ self.chain.exits, states[:, -1]])

    def distributions(self, times: Array) -> Array:
        whole, part = np.divmod(self.chain.rate * times, 1.0)
        weights = np.cumprod(np.column_stack([np.exp(-part), part[:, None] / np.arange(1, _TERMS)]), axis=1)
        states = weights @ self._starts
        for power in self._powers:
            whole, odd = np.divmod(whole, 2.0)
            if (rows := np.flatnonzero(odd)).size:
                states[rows] = (states[rows] * _LIFT) @ power / _LIFT**2
        if (rows := np.flatnonzero(whole)).size:  # a time that rounded up to the next power of two
            states[rows] = states[rows] @ power / _LIFT @ power / _LIFT
        return states


def same_shape(before: Array, after: Array) -> bool:
    """Whether two non-negative vectors are proportional, entry by entry."""
    with np.errstate(all="ignore"):
        return bool(np.all(np.abs(before * (after.sum() / before.sum()) - after) <= 1e-12 * after + 1e-280))


def _lifted(matrix: Array) -> Array:
    matrix = matrix / (matrix.sum(axis=1, keepdims=True) / _LIFT)
    matrix[matrix < 1 / _LIFT] = 0.0
    return matrix
