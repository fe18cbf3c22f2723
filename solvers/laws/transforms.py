"""The Laplace transform of a law, and the number of Poisson events that fall within it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..errors import NotConverged
from ..figure import Array
from ..variables.continuous import Continuous
from .base import Law
from .families import Exponential, Gamma, PhaseType
from .mixture import Mixture
from .nodes import nodes

_MOST_TERMS = 8_000_000
_CHUNK = 256


class Counts(NamedTuple):
    """Of a count A, for k = 0, 1, ... Each entry is a sum of positive terms, so it keeps its digits when tiny."""

    masses: Array  # P(A = k)
    beyond: Array  # P(A > k)
    excess: Array  # E[max(A - k - 1, 0)]


def events_within(law: Law, rate: float, size: int) -> Counts:
    """The Poisson events at `rate` during one draw from the law, for counts below `size`."""
    roots = np.append(np.arange(0, 28, 0.25), np.arange(28, math.sqrt(size) + 40))
    points, weights = nodes(law, roots**2 / rate)
    order = np.argsort(points)
    means, weights = rate * points[order], weights[order]
    masses, log_factorials = np.zeros(size), special.gammaln(np.arange(size) + 1)
    for start in range(0, len(means), _CHUNK):
        chunk = means[start : start + _CHUNK, None]
        least, most = float(chunk[0, 0]), float(chunk[-1, 0])
        low, high = max(least - 38 * math.sqrt(least), 0), min(most + 38 * math.sqrt(most) + 170, size)
        if low >= size:
            break
        counts = np.arange(int(low), int(high))
        logs = counts * np.log(np.maximum(chunk, 1e-300)) - chunk - log_factorials[counts]
        masses[counts] += weights[start : start + _CHUNK] @ np.exp(logs)
    reaching = special.gammainc(size, means)
    past = np.maximum(means * reaching - size * special.gammainc(size + 1, means), 0.0)
    beyond = sums_after(masses, float(weights @ reaching))
    return Counts(masses, beyond, sums_after(beyond, float(weights @ past)))


def sums_after(terms: Array, rest: float = 0.0) -> Array:
    """For each entry, the sum of all later ones and the `rest`."""
    return np.cumsum(np.append(rest, terms[:0:-1]))[::-1]


def complement(law: Continuous, s: Array) -> Array:
    """1 - E[exp(-s X)], which is accurate for small s too. Each s has a positive real part."""
    if isinstance(law, Exponential):
        return s / (s + law.rate)
    if isinstance(law, Gamma):
        return -special.expm1(-law.shape * special.log1p(s * law.stage_mean))
    if isinstance(law, Mixture):
        return np.sum([weight * complement(part, s) for weight, part in law.parts], axis=0)
    if isinstance(law, PhaseType):
        _afford(len(s) * law.phase_count**2)
        systems = s[:, None, None] * np.eye(law.phase_count) - law.generator
        return s * (np.linalg.solve(systems, np.ones(law.phase_count)) @ law.initial)
    fastest, fades = float(np.abs(s).max()), 40 / float(s.real.min())
    panels = min(fades, law.reach) * fastest / 8 if not len(law.atoms()[0]) else 0
    _afford(12 * panels * len(s))
    points, weights = nodes(law, np.arange(panels + 1) * 8 / fastest)
    early, late = points * fastest < 1e-3, points > fades
    found = np.full(s.shape, weights[late].sum(), s.dtype)
    for power in range(1, 6):
        found -= (-s) ** power * (weights[early] @ points[early] ** power) / math.factorial(power)
    between = ~early & ~late & (weights > 1e-22)
    _afford(len(s) * np.count_nonzero(between))
    return found - np.expm1(-np.multiply.outer(s, points[between])) @ weights[between]


def _afford(terms: float) -> None:
    if terms > _MOST_TERMS:
        raise NotConverged("the law's transform is needed at too many points")
