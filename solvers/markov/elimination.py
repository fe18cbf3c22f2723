"""The stationary distribution x of a generator Q, x Q = 0, by the elimination of Grassmann, Taksar and Heyman (GTH).

Censoring state k, which is to watch the chain only while it is below k, leaves a chain with the rates

    q'(i, j) = q(i, j) + q(i, k) q(k, j) / s(k),    where s(k) = the sum of q(k, j) over j < k.

States are censored last first. Then x(0) = 1, and the balance of k in its own censored chain gives

    x(k) = the sum of x(i) q(i, k) / s(k) over i < k.

This is Gaussian elimination, except that the pivot s(k) is formed as a sum and not taken from the diagonal, which is
never read. Nothing is subtracted, so a probability of 1e-18 has the relative accuracy of one of 0.5. A pivot of 0
means that k cannot reach a lower state: the chain is reducible. The work is n^3 / 3 multiplications.

Source: `gth_solve` in github.com/QuantEcon/QuantEcon.py, which credits Grassmann, Taksar and Heyman (1985).
"""

import numpy as np

from ..estimate import Array

_RESCALE_AT = 1e100  # leaves room for the next weight to be 1e200 times as large


def gth_solve(generator: Array) -> Array:
    """For a dense, irreducible generator."""
    rates = np.array(generator, dtype=float)
    for state in range(len(rates) - 1, 0, -1):
        rates[:state, state] /= rates[state, :state].sum()
        rates[:state, :state] += np.outer(rates[:state, state], rates[state, :state])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
        if weights[state] > _RESCALE_AT:
            weights[: state + 1] /= weights[state]
    return weights / weights.sum()
