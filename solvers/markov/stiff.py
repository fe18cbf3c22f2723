"""Implicit steps through time, for a large chain whose rates differ widely or whose horizon is long.

Each step applies the (4, 5) Padé approximant of the exponential, which is of order 9 and damps fast modes however long
the step. In partial fractions it is three solves with shifted generators. Comparing one step with two halves sets the
length of the next.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from ..errors import NotConverged
from ..figure import Array
from .dissection import Dissection
from .occupation import Occupation

RESOLVED = 1e-8
_TOLERANCE = 1e-9  # between a step and its halves, whose own error is some 500 times smaller
_MOST_ENTRIES = 4e7
_MOST_WORK = 3e10  # in entries of the factors that are read


def implicit_steps(moves: Any, initial: Array, times: Array, coordinates: list[Array] | None) -> Array:
    """The distribution at each of the sorted times."""
    dissection = Dissection(moves, coordinates)
    work = 0.0

    def spend(amount: float) -> None:
        nonlocal work
        work += amount
        if work > _MOST_WORK or dissection.entries > _MOST_ENTRIES:
            raise NotConverged("the chain is too large, and its rates differ too widely, to follow it that far")

    @lru_cache(maxsize=3)
    def resolvents(step: float) -> list[Occupation]:
        spend(80 * dissection.entries + dissection.work + 1e7)
        return [Occupation(dissection, np.full(len(initial), pole / step)) for pole, _ in _fractions()]

    def advanced(state: Array, step: float) -> Array:
        spend(10 * dissection.entries + 1e6)
        step = float(f"{step:.11e}")  # evenly spaced times then share their factors
        parts = zip(resolvents(step), _fractions(), strict=True)
        return np.sum([(weight / step * solver.times(state)).real for solver, (_, weight) in parts], axis=0)

    found, state, wanted = np.empty((len(times), len(initial))), initial, math.inf
    for index, span in enumerate(np.diff(times, prepend=0.0).tolist()):
        # Steps are the span over a power of two, and `done` counts them.
        halvings, done = max(math.ceil(math.log2(span / wanted)), 0) if span > wanted else 0, 0
        while span and done < 2**halvings:
            step = math.ldexp(span, -halvings)
            coarse, fine = advanced(state, step), advanced(advanced(state, step / 2), step / 2)
            error = float(np.abs(coarse - fine).sum())
            if not error <= _TOLERANCE:
                more = 1 if error < 1e3 * _TOLERANCE else 2
                halvings, done = halvings + more, done << more
                continue
            state, done, wanted = fine * (initial.sum() / fine.sum()), done + 1, step * 1.001
            if error < _TOLERANCE / 200:
                wanted *= 2
                if halvings and done % 2 == 0:
                    halvings, done = halvings - 1, done // 2
        found[index] = np.maximum(state, 0.0)
    return found


@cache
def _fractions() -> list[tuple[complex, complex]]:
    """Poles p and weights w such that exp(z) is nearly the real part of the sum of w / (p - z)."""
    top = Polynomial([math.comb(4, k) / math.perm(9, k) for k in range(5)])
    bottom = Polynomial([(-1) ** k * math.comb(5, k) / math.perm(9, k) for k in range(6)])
    poles = [pole - bottom(pole) / bottom.deriv()(pole) for pole in bottom.roots() if pole.imag >= 0]
    terms = [(pole, -top(pole) / bottom.deriv()(pole) * (2 if pole.imag else 1)) for pole in poles]
    return [(pole, weight) if pole.imag else (pole.real, weight.real) for pole, weight in terms]
