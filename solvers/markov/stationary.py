"""The stationary distribution of an irreducible chain, with its residual always checked."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ... import limits
from ..errors import NotConverged, TooLarge
from ..figure import Accuracy, Array
from .elimination import eliminate
from .generator import balance_residual

_DENSE_STATES = 600


class Stationary(NamedTuple):
    probabilities: Array
    accuracy: Accuracy
    residual: float
    algorithm: str  # in words, to follow "solved by"


def stationary(matrix: Any) -> Stationary:
    size = matrix.shape[0]
    if size <= _DENSE_STATES:
        probabilities = eliminate(matrix.toarray())
    elif sparse.triu(matrix, 2).nnz + sparse.tril(matrix, -2).nnz == 0:
        probabilities = _eliminate_tridiagonal(matrix)
    else:
        raise TooLarge(size, min(_DENSE_STATES, limits.STATES))
    residual = balance_residual(matrix, probabilities)
    if not residual < 1e-10:
        raise NotConverged(f"the balance equations are met only to {residual:.1g}")
    return Stationary(probabilities, Accuracy.EXACT, residual, "subtraction-free elimination")


def _eliminate_tridiagonal(matrix: Any) -> Array:
    """Censoring a tridiagonal chain changes no rate, so only the back-substitution is left."""
    steps = np.log(matrix.diagonal(1)) - np.log(matrix.diagonal(-1))
    logs = np.append(0.0, np.cumsum(steps.astype(np.longdouble)))
    weights = np.exp((logs - logs.max()).astype(float))
    return weights / weights.sum()
