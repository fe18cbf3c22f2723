"""Balance equations of chains with many dimensions, whose factors would not fit in memory.

A small residual proves little when parts of a chain are joined by slow moves: it hardly depends on how they are
weighted. So each round solves for the last answer's relative error, and a stationary distribution is accepted only
if two different starts lead to it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..errors import NotConverged
from ..figure import Array

RESOLVED = 1e-20
_MOST_WORK = 3e9  # multiplications in a round, unless the chain is so large that few steps would be left
_ROUNDS = 10


def balance_by_iteration(moves: Any, classes: Array) -> Array:
    """The stationary distribution of each closed class."""
    leaving = moves.sum(axis=1)
    system, leaving = _per_visit(moves, leaving), np.where(leaving > 0, leaving, 1.0)

    def normalised(visits: Array) -> Array:
        return visits / np.bincount(classes, visits / leaving)[classes]

    def sizes(visits: Array) -> Array:
        return np.maximum(visits, 1e-3 * RESOLVED * leaving)

    nothing, random = np.zeros(len(classes)), np.random.default_rng(0)
    found = _refined(system, nothing, normalised(np.ones(len(classes))), normalised, sizes)
    again = _refined(system, nothing, normalised(found * random.uniform(0.1, 1.9, len(found))), normalised, sizes)
    # The disturbance shifts the weight of any part by about this much, and that must have been undone.
    if not np.all(np.abs(again - found) <= min(1e-6, 1e-3 / len(found) ** 0.5) * sizes(found)):
        raise NotConverged("the chain is too large to factorise, and its rates differ too widely for iteration")
    return again / leaving


def times_by_iteration(moves: Any, exits: Array, initial: Array) -> Array:
    """The time in each state before leaving them all."""
    leaving = moves.sum(axis=1) + exits
    visits = _refined(
        _per_visit(moves, leaving), initial, np.ones(len(exits)), lambda x: x, lambda x: np.maximum(x, 1e-3 * RESOLVED)
    )
    return visits / leaving


def _per_visit(moves: Any, leaving: Array) -> Any:
    jumps = sparse.diags_array(1 / np.where(leaving > 0, leaving, 1.0)) @ moves
    return sparse.csr_array(sparse.diags_array((leaving > 0).astype(float)) - jumps.T)


def _refined(
    system: Any, inflow: Array, visits: Array, normalised: Callable[[Array], Array], floor: Callable[[Array], Array]
) -> Array:
    rows = np.repeat(np.arange(len(visits)), np.diff(system.indptr))
    steps = int(np.clip(_MOST_WORK / (2 * system.nnz + 16 * len(visits)), 1_000, 5_000))
    sizes = floor(visits)
    for _ in range(_ROUNDS):
        data = system.data * sizes[system.indices] / sizes[rows]
        scaled = sparse.csr_array((data, system.indices, system.indptr), shape=system.shape)
        residual = (inflow - system @ visits) / sizes
        if (norm := float(np.linalg.norm(residual))) < (rounding := 2e-14 * len(visits) ** 0.5):
            return visits
        goal = max(1e-9, rounding / norm / 4)
        with np.errstate(all="ignore"):
            change, failed = linalg.bicgstab(scaled, residual / norm, rtol=goal, maxiter=steps)
            if not np.linalg.norm(scaled @ change - residual / norm) < max(1e-3, 10 * goal):
                change, failed = linalg.lgmres(scaled, residual / norm, rtol=goal, maxiter=max(steps // 60, 2))
                if failed and not np.linalg.norm(scaled @ change - residual / norm) < 1e-3:
                    break
        visits = normalised(np.abs(visits + norm * change * sizes))
        if not failed and norm * np.abs(change).max() < 1e-7:
            return visits
        # Sweeps of non-negative terms smooth out the noise in entries too small for this round.
        for _ in range(20):
            visits = visits + 0.9 * (inflow - system @ visits)
        sizes = floor(visits)
    raise NotConverged("the chain is too large to factorise, and iteration did not converge")
