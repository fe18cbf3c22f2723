"""Adaptive integration of a function against a probability density."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..figure import Array

_ROUNDS = 40
_MOST_PANELS = 20_000


def integrate(
    function: Callable[[Array], Array],
    density: Callable[[Array], Array],
    mass_between: Callable[[Array, Array], Array],
    edges: Array,
    size_so_far: float = 0.0,
) -> tuple[float, float, float]:
    """The integral, the integral of the absolute value, and an estimate of the absolute error.

    On each panel two Gauss rules give the function's average, which is then weighted by the panel's true
    probability. So a singular density costs no accuracy, and a peak that falls between the nodes is noticed.
    """
    lows, highs = edges[:-1], edges[1:]
    nodes, coarse, fine = _rules()
    total = size = error = 0.0
    for remaining in reversed(range(_ROUNDS)):
        masses = mass_between(lows, highs)
        lows, highs, masses = lows[masses > 0], highs[masses > 0], masses[masses > 0]
        if not len(masses):
            break
        widths = highs - lows
        points = lows[:, None] + widths[:, None] * nodes
        with np.errstate(all="ignore"):
            values = function(points)
            heights = np.nan_to_num(density(points.ravel()).reshape(points.shape), posinf=1e300) + 1e-305
            seen = heights @ fine
            average = (values * heights) @ fine / seen
            disagreement = np.abs(average - (values * heights) @ coarse / (heights @ coarse))
            missed = np.minimum(np.abs(seen * widths - masses), masses)
            parts, errors = average * masses, disagreement * masses + missed * np.ptp(values, axis=1)
            if not np.isfinite(parts).all():
                return float(parts.sum()), np.inf, 0.0
        done = errors <= 1e-12 * (size_so_far + size + np.abs(parts).sum())
        if not remaining or np.count_nonzero(~done) > _MOST_PANELS:
            done[:] = True
        total, size, error = total + parts[done].sum(), size + np.abs(parts[done]).sum(), error + errors[done].sum()
        if done.all():
            break
        middles = (lows + highs)[~done] / 2
        lows, highs = np.concatenate([lows[~done], middles]), np.concatenate([middles, highs[~done]])
    return float(total), float(size), float(error)


@cache
def _rules() -> tuple[Array, Array, Array]:
    """The nodes on [0, 1] of two Gauss-Legendre rules, and each rule's weights on all of them."""
    (few, few_weights), (many, many_weights) = (np.polynomial.legendre.leggauss(order) for order in (8, 13))
    coarse = np.concatenate([few_weights, np.zeros_like(many)]) / 2
    fine = np.concatenate([np.zeros_like(few), many_weights]) / 2
    return (np.concatenate([few, many]) + 1) / 2, coarse, fine
