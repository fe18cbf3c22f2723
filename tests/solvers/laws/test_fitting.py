import numpy as np
import pytest
from scipy import stats

from queuespec.solvers.laws import fitting

PEERS = {
    "gamma": stats.gamma(3.0, scale=2),
    "lognormal": stats.lognorm(0.9, scale=5),
    "weibull": stats.weibull_min(2.5, scale=4),
}


@pytest.mark.parametrize("family", PEERS)
def test_the_true_family_ranks_first_and_is_as_likely_as_scipys_fit(family):
    sample = PEERS[family].rvs(4000, random_state=1)
    best = fitting.rank_fits(sample)[0]
    peer = PEERS[family].dist
    assert best.family == family and best.p_value > 0.05
    assert best.aic == pytest.approx(4 - 2 * peer.logpdf(sample, *peer.fit(sample, floc=0)).sum(), rel=1e-7)


def test_a_mixture_is_recovered():
    random = np.random.default_rng(2)
    law = fitting.fit(random.exponential(np.where(random.random(20_000) < 0.8, 1, 10)), "hyperexponential").law
    assert law.initial == pytest.approx([0.8, 0.2], abs=0.02) and 1 / law.rates == pytest.approx([1, 10], rel=0.06)


def test_only_a_drifting_rate_is_unsteady():
    random = np.random.default_rng(3)
    for shape in (0.5, 1, 4):
        assert not any(fitting.unsteadiness(np.cumsum(random.gamma(shape, size=1500))) for _ in range(20))
    rush = fitting.unsteadiness(np.cumsum(random.exponential(np.repeat([3.0, 1.0, 3.0], 500))))
    assert rush.fastest / rush.slowest > 2.5


def test_only_gaps_of_another_spread_are_not_poisson():
    random = np.random.default_rng(4)
    assert not fitting.is_plainly_not_poisson(random.exponential(size=500))
    assert fitting.is_plainly_not_poisson(random.gamma(3, size=500))
