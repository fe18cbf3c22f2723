"""The time until a Markov chain is absorbed, by uniformisation.

With L the fastest rate, the chain jumps at the events of a Poisson process of rate L, by the matrix P = I + T/L.
Every quantity is then a Poisson mixture of non-negative terms, so even a tiny tail keeps its digits.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import Unavailable
from ..figure import Array
from .continuous import Continuous

_MOST_JUMPS = 40_000_000
_MOST_WORK = 1e10  # multiplications by a sparse matrix's entries
_DENSE_STATES = 700
_STRIDE = 256


class Absorption(Continuous):
    """`moves` is the sparse matrix of rates between transient states, with an empty diagonal, and `exits` holds
    the rates of absorption, which must be certain. `initial` may sum to less than 1: `at_zero` is the rest."""

    def __init__(self, initial: Array, moves: Any, exits: Array, at_zero: float = 0.0) -> None:
        from scipy import sparse

        self.initial, self.exits, self.at_zero = initial, exits, at_zero
        self.moves = sparse.csr_array(moves)
        self._leaving = self.moves.sum(axis=1) + exits
        self._rate = float(self._leaving.max())
        self._step = sparse.csr_array(self.moves / self._rate + sparse.diags_array(1 - self._leaving / self._rate))
        self._watched = np.column_stack([np.ones(len(exits)), exits / self._rate])
        self._state = initial
        # After k jumps: the mass not yet absorbed, the mass that the next jump absorbs, and the mass absorbed.
        self._history = np.empty((0, 3))

    def cdf(self, times: Array) -> Array:
        return np.minimum(self.at_zero + self._mixture(times, 2), 1.0)

    def sf(self, times: Array) -> Array:
        return self._mixture(times, 0)

    def pdf(self, times: Array) -> Array:
        return self._rate * self._mixture(times, 1)

    @cached_property
    def scale(self) -> float:
        return self.moment(1) / float(self.initial.sum()) if self.initial.any() else 1 / self._rate

    def atoms(self) -> tuple[Array, Array]:
        return np.zeros(1), np.array([self.at_zero])

    def moment(self, order: int) -> float:
        vector = np.ones(len(self.exits))
        for factor in range(1, order + 1):
            vector = factor * self._factors.solve(vector)
        return float(self.initial @ vector)

    def share_by(self, time: float, exits: Array) -> float:
        """The probability of being absorbed within the time by the given part of the exits."""
        eventually = self._factors.solve(exits)
        if time == math.inf:
            return float(self.initial @ eventually)
        part = Absorption(self.initial, self.moves, self.exits)
        part._watched = np.column_stack([eventually, exits / self._rate])
        return float(part.cdf(np.array([time]))[0])

    @cached_property
    def _factors(self) -> Any:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        return splu(sparse.csc_array(sparse.diags_array(self._leaving) - self.moves), diag_pivot_thresh=0.0)

    def _mixture(self, times: Array, column: int) -> Array:
        jumps = np.minimum(self._rate * np.asarray(times, dtype=float), 1e18)
        result = np.empty(len(jumps))
        if not len(jumps):
            return result
        self._extend(_window(float(jumps.max()))[1])
        history = self._history[:, column]
        for index, expected in enumerate(jumps.tolist()):
            first, last = _window(expected)
            if first >= len(history):
                result[index] = history[-1]
            else:
                weights = poisson_weights(expected, first, last)
                known = history[first:last]
                result[index] = weights[: len(known)] @ known + weights[len(known) :].sum() * history[-1]
        return result

    def _extend(self, jumps: int) -> None:
        """Stops early once nothing is left to absorb; the history then ends with its limit."""
        blocks, done = [], len(self._history)
        alive = not done or self._history[-1, 0] > 0
        while alive and done < jumps:
            dense = len(self.exits) <= _DENSE_STATES and jumps > 8 * _STRIDE + 20 * len(self.exits)
            if done > _MOST_JUMPS or (not dense and done * self._step.nnz > _MOST_WORK):
                raise Unavailable("its rates differ too widely to follow the distribution that far")
            blocks.append(self._stride() if dense else self._walk(min(max(jumps - done, 32), _STRIDE)))
            done += len(blocks[-1])
            if self._state.sum() < 1e-300:
                blocks.append(np.zeros((1, 2)))
                alive = False
        if blocks:
            watched = np.concatenate([self._history[:, :2], *blocks])
            self._history = np.column_stack([watched, np.append(0.0, np.cumsum(watched[:-1, 1]))])

    def _walk(self, jumps: int) -> Array:
        block = np.empty((jumps, 2))
        for jump in range(jumps):
            block[jump] = self._state @ self._watched
            self._state = self._step_forwards @ self._state
        return block

    def _stride(self) -> Array:
        ahead, power = self._stride_tables
        block = (self._state @ ahead).reshape(_STRIDE, 2)
        self._state = self._state @ power
        return block

    @cached_property
    def _step_forwards(self) -> Any:
        return self._step.T.tocsr()

    @cached_property
    def _stride_tables(self) -> tuple[Array, Array]:
        ahead, power = self._watched, self._step.toarray()
        while ahead.shape[1] < 2 * _STRIDE:
            ahead, power = np.hstack([ahead, power @ ahead]), power @ power
            power[power < 1e-150] = 0.0  # subnormal products are very slow
        return ahead, power


def poisson_weights(expected: float, first: int, last: int) -> Array:
    """Poisson probabilities of first <= k < last, a range that holds all the mass, by ratios from the mode."""
    mode = int(expected)
    upwards = np.cumprod(expected / np.arange(mode + 1, last))
    downwards = np.cumprod(np.arange(mode, first, -1) / expected) if mode else np.empty(0)
    weights = np.concatenate([downwards[::-1], [1.0], upwards])
    return weights / weights.sum()


def _window(expected: float) -> tuple[int, int]:
    """Wide on the left, where the terms of a small tail probability lie."""
    spread = math.sqrt(expected)
    return max(0, int(expected - 20 * spread - 200)), int(expected + 12 * spread + 40)
