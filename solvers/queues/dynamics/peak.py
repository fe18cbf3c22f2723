"""The most customers present during a busy period of a Markov queue."""

import math

import numpy as np
from scipy import sparse

from ...errors import Unavailable
from ...figure import Accuracy, Array
from ...markov.escape import Escape, without_diagonal
from ...markov.generator import Generator
from ...markov.passage import Passage
from ...variables.discrete import Finite

_MOST_WORK = 2e7  # rates, summed over the chains solved


def peak_law(generator: Generator, initial: Array, escapes: bool) -> Finite:
    """If the queue `escapes`, a busy period that reaches the last level kept has no peak."""
    n = generator.columns["n"]
    ups, downs = generator.matrix.diagonal(1), generator.matrix.diagonal(-1)
    steps_of_one = generator.size == n.max() + 1 and not sparse.triu(generator.matrix, 2).count_nonzero()
    if steps_of_one and ups[1:].all() and np.count_nonzero(initial) == 1 and not initial[0]:
        masses, accuracy = _by_ruin(ups[1:], downs[:-1], int(np.argmax(initial))), Accuracy.EXACT
    else:
        masses, accuracy = _level_by_level(generator, initial)
    values = np.arange(len(masses), dtype=float)
    if escapes and generator.truncated:
        values[-1] = math.inf
    return Finite([values], masses, accuracy)


def _by_ruin(births: Array, deaths: Array, start: int) -> Array:
    """From the rates at n = 1, 2, ... With r(j) the product of the first j ratios of deaths to births and R(m) the
    sum of r below m, level m is reached with probability R(start) / R(m), and is the peak with that times
    r(m) / R(m + 1)."""
    with np.errstate(divide="ignore"):
        terms = np.append(0.0, np.cumsum(np.log(deaths / births), dtype=np.longdouble))
    sums = np.logaddexp.accumulate(terms)
    logs = sums[start - 1] - sums + np.append(terms[1:] - sums[1:], 0.0)
    return np.append(np.zeros(start), np.exp(logs[start - 1 :]).astype(float))


def _level_by_level(generator: Generator, initial: Array) -> tuple[Array, Accuracy]:
    """The peak is m if the chain, kept to the levels up to m, visits m and then ends there or below."""
    n = generator.columns["n"]
    top = int(n.max())
    if top * generator.matrix.nnz / 2 + top * 5_000 > _MOST_WORK:
        raise Unavailable("the chain is too large to solve once for each level")
    moves = without_diagonal(generator.matrix)
    if (Passage(moves, np.ones(len(n)), n == 0).inside != (n > 0)).any():
        raise Unavailable("from some levels a busy period can never end")
    masses, below, accuracy = np.zeros(top + 1), None, Accuracy.EXACT
    masses[0] = initial[n == 0].sum()
    for peak in range(1, top + 1):
        kept, lower = (n > 0) & (n <= peak), (n > 0) & (n < peak)
        rows = moves[kept]
        within = Escape(rows[:, kept], rows @ (~kept).astype(float))
        ends = within.solve(rows @ (n == 0).astype(float)) * (n[kept] == peak)
        masses[peak] = initial[kept] @ ends
        if below:
            masses[peak] += initial[lower] @ below.solve(moves[lower][:, kept] @ ends)
        below, accuracy = within, max(accuracy, within.accuracy)
    return masses, accuracy
