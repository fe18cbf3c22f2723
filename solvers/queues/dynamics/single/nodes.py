"""A law as finitely many weighted points, for integrating smooth functions against it."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from ....figure import Array
from ....laws.base import Law

MOST_ARRIVALS = 30_000  # in one service; any more are counted as this many


class Nodes(NamedTuple):
    points: Array
    weights: Array


def panel_edges(law: Law, top: float) -> Array:
    """Panels up to `top` on each of which the density is close to a polynomial."""
    low = min(top, law.mean) * 1e-13
    spreading = np.geomspace(low, top, math.ceil(math.log(top / low) / 0.3) + 1)
    central = law.mean * (1 + math.sqrt(law.scv) * np.arange(-12, 12.1, 0.5))
    edges = np.concatenate([[0.0], spreading, central, law.kinks()])
    return edges[(edges >= 0) & (edges <= top)]


def nodes_of(law: Law, edges: Array) -> Nodes:
    """For the part of the law up to the last edge. Each panel's Gauss rule is scaled to its true probability."""
    edges = np.unique(edges)
    points, weights = law.atoms()
    if len(points):
        kept = points <= edges[-1] * (1 + 1e-13)
        return Nodes(points[kept], weights[kept])
    places, shares = gauss_rule()
    points = edges[:-1, None] + np.diff(edges)[:, None] * places
    heights = law.pdf(points.ravel()).reshape(points.shape) * shares + 1e-305
    weights = heights * (law.mass_between(edges[:-1], edges[1:]) / heights.sum(axis=1))[:, None]
    return Nodes(points[weights > 0], weights[weights > 0])


def arrival_means(law: Law, rate: float) -> Nodes:
    """The law of the mean number of Poisson arrivals during one draw."""
    if len(law.atoms()[0]):
        return Nodes(rate * law.atoms()[0], law.atoms()[1])
    top = law.mean
    while rate * top < MOST_ARRIVALS and top < 1e30 * law.mean and law.sf(np.array([top]))[0] > 1e-80:
        top *= 1.5
    one_deviation_apart = (np.arange(1, 2 * math.sqrt(rate * top)) / 2) ** 2 / rate
    points, weights = nodes_of(law, np.concatenate([panel_edges(law, top), one_deviation_apart]))
    return Nodes(rate * np.append(points, top), np.append(weights, law.sf(np.array([top]))))


def mixed_poisson(means: Nodes) -> Array:
    """The probabilities of 0, 1, ... arrivals."""
    masses = np.zeros(2 * MOST_ARRIVALS)
    for first in range(0, len(means.points), 48):
        points = np.minimum(means.points[first : first + 48, None], MOST_ARRIVALS)
        low, high = float(points[0, 0]), float(points[-1, 0])
        counts = np.arange(max(0, int(low - 20 * math.sqrt(low))), int(high + 20 * math.sqrt(high) + 80))
        chances = np.exp(special.xlogy(counts, points) - points - special.gammaln(counts + 1))
        masses[counts] += means.weights[first : first + 48] @ chances
    return masses[: np.flatnonzero(masses > 1e-100)[-1] + 2]


def on_lattice(law: Law, step: float, cells: int) -> Array:
    """The probabilities of 0, step, ... when each value is split between its neighbours so as to keep its mean."""
    points, weights = law.atoms()
    if len(points):
        below, part = np.divmod(np.minimum(points / step, cells) * (1 + 1e-15), 1.0)
        masses = np.bincount(below.astype(int), weights * (1 - part), cells + 2)
        return (masses + np.bincount(below.astype(int) + 1, weights * part, cells + 2))[:cells]
    places, shares = gauss_rule(3)
    # The mean of the tail over each cell. The first, where a density may be singular, is graded towards 0.
    tails = law.sf(step * (np.arange(cells)[:, None] + places).ravel()).reshape(cells, -1) @ shares
    places, shares = gauss_rule()
    tails[0] = law.sf(step * places**4) @ (4 * places**3 * shares)
    return np.maximum(-np.diff(tails, prepend=1.0), 0.0)


@cache
def gauss_rule(order: int = 12) -> tuple[Array, Array]:
    places, shares = np.polynomial.legendre.leggauss(order)
    return (places + 1) / 2, shares / 2
