"""The levels of an unbounded queue from the first with every server busy, which all have the same rates.

What flows into each is what flowed into the one before, times a matrix R, so sums over all of them are linear solves.
"""

import math

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from .... import limits
from ...errors import TooLarge
from ...figure import Accuracy, Array
from ...variables.discrete import Counting
from .levels import Level
from .matrices import orbit
from .reduction import first_passages
from .sweep import Stretch


class Tail:
    """`level` is any level with customers waiting."""

    def __init__(self, level: Level) -> None:
        self.level = level
        self.thinning = _thinning(level.pending, level.joining)
        self.entering = level.stream.sizes @ self.thinning
        self.passages = first_passages(level, self.entering)
        returns = self.passages if level.joining == 1 else self.thinning[:-1, :-1] @ self.passages
        self.times = level.censor(returns)[0]
        weights, tries, self.ratio = Stretch(level, self.times).transfer()
        # What one unit of inflow is worth to its level.
        self.masses, self.tries, self.services = weights.sum(axis=1), tries.sum(axis=1), weights @ level.services
        self._factors = lu_factor((np.eye(len(self.ratio)) - self.ratio).T, overwrite_a=True, check_finite=False)

    def total(self, inflow: Array) -> Array:
        """The inflows of a level and of all above it."""
        return lu_solve(self._factors, inflow, check_finite=False)

    def counting(self, head: Array, inflow: Array, worth: Array, accuracy: Accuracy) -> Counting:
        """The masses in `head` followed by those of these levels, listed until they fall by a constant factor."""
        masses, count, checked_at, earlier = [head], 0, 0, np.zeros(len(inflow))
        for rows, powers in orbit(inflow, self.ratio):
            masses.append(np.ldexp(rows @ worth, powers))
            count += len(rows)
            if masses[-1][-1] < 1e-300:
                return Counting(np.concatenate(masses), 0.0, accuracy)
            if count > 2 * checked_at:
                shape = rows[-1] / rows[-1].sum()
                if np.all(np.abs(shape - earlier) <= 1e-10 * shape + 1e-140):
                    break
                checked_at, earlier = count, shape
            if count > 2 * limits.STATES:
                raise TooLarge(count, 2 * limits.STATES, at_least=True)
        beyond = self.total(shape @ self.ratio) @ worth
        return Counting(np.concatenate(masses), min(beyond / (beyond + shape @ worth), math.nextafter(1, 0)), accuracy)


def _thinning(most: int, joining: float) -> Array:
    """Entry (r, k) is the probability that k enter when r try."""
    table = np.eye(most + 1)
    for tries in range(1, most + 1):
        table[tries] = (1 - joining) * table[tries - 1]
        table[tries, 1:] += joining * table[tries - 1, :-1]
    return table
