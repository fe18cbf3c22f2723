"""Arithmetic on lists of moments. Each list starts with the moment of order 0."""

import math
from collections.abc import Sequence

from ...laws.base import Law


def moments_of(law: Law, highest: int) -> list[float]:
    return [1.0, *(law.moment(order) or 0.0 for order in range(1, highest + 1))]


def takacs_moments(rate: float, work: Sequence[float]) -> list[float]:
    """The moments of the work found by Poisson arrivals, from those of the work that each brings."""
    moments = [1.0]
    for k in range(1, len(work) - 1):
        terms = (math.comb(k, j) * work[j + 1] / (j + 1) * moments[k - j] for j in range(1, k + 1))
        moments.append(rate / (1 - rate * work[1]) * sum(terms))
    return moments


def moments_of_sum(first: list[float], second: list[float]) -> list[float]:
    """Of two independent times."""
    orders = range(min(len(first), len(second)))
    return [sum(math.comb(k, j) * first[j] * second[k - j] for j in range(k + 1)) for k in orders]
