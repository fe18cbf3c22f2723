"""Uniformisation for a tridiagonal matrix M: weighted sums of M^k v, with non-negative terms only.

Thousands of products with three diagonals would spend their time on the calls. So the walk takes strides with the
band matrix M^m, and Horner's rule supplies the m powers in between (the scheme of Paterson and Stockmeyer).
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse, special

from ...figure import Array

_NEGLIGIBLE = 1e-60  # beside the largest entry at the start; subnormal numbers are very slow


class Tridiagonal:
    """Entry i of a product is lower[i - 1] v[i - 1] + main[i] v[i] + upper[i] v[i + 1]."""

    def __init__(self, lower: Array, main: Array, upper: Array, jumps: float) -> None:
        self.lower, self.main, self.upper = lower, main, upper
        self.stride = 1 if jumps < 150 else min(int(0.8 * jumps ** (1 / 3)) + 2, len(main))

    def sums(self, vector: Array, weights: Array) -> Array:
        """Row i is the sum over k of weights[i, k] M^k vector."""
        count, stride = math.ceil(weights.shape[1] / self.stride), self.stride
        visited, floor = np.empty((count, len(vector))), _NEGLIGIBLE * vector.max()
        for done in range(count):
            visited[done] = vector
            vector = self._band @ vector
            if done % 8 == 7:
                vector[vector < floor] = 0.0
                if not vector.any():
                    break
        padded = np.zeros((len(weights), count * stride))
        padded[:, : weights.shape[1]] = weights
        by_offset = padded.reshape(len(weights), count, stride).transpose(2, 0, 1)[:, :, : done + 1]
        parts = (by_offset.reshape(-1, done + 1) @ visited[: done + 1]).reshape(stride, len(weights), -1)
        total = parts[-1]
        for part in parts[-2::-1]:
            total = part + self.times(total)
        return np.asarray(total)

    def times(self, vectors: Array) -> Array:
        """The product with each row."""
        product = self.main * vectors
        product[:, 1:] += self.lower * vectors[:, :-1]
        product[:, :-1] += self.upper * vectors[:, 1:]
        return product

    @cached_property
    def _band(self) -> Any:
        size, band = len(self.main), np.ones((1, len(self.main)))
        for _ in range(self.stride):
            wider = np.zeros((len(band) + 2, size))
            np.multiply(band, self.main, out=wider[1:-1])
            wider[2:, 1:] += band[:, :-1] * self.upper
            wider[:-2, :-1] += band[:, 1:] * self.lower
            band = wider
        used = band.any(axis=1)
        return sparse.dia_array((band[used], np.flatnonzero(used) - self.stride), shape=(size, size))


def jump_weights(expected: Array) -> Array:
    """Row i holds the Poisson probabilities of 0, 1, ... for the mean `expected[i]`, to all but 1e-22 of the mass."""
    most = float(expected.max())
    counts = np.arange(int(most + 10 * math.sqrt(most) + 25))
    logs = counts * np.log(np.maximum(expected, 1e-300))[:, None] - expected[:, None] - special.gammaln(counts + 1)
    weights = np.exp(np.maximum(logs, -300.0)) * (logs > -300)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def end_and_integral(rate: float, time: float) -> Array:
    """The weights of the jumps for the value at the time, and for its integral up to then."""
    weights = jump_weights(np.array([rate * time]))[0]
    return np.array([weights, np.append(np.cumsum(weights[:0:-1])[::-1], 0.0) / rate])
