import numpy as np
import pytest
from scipy import stats

from queuespec.solvers.errors import Unavailable
from queuespec.solvers.laws import families
from queuespec.solvers.simulation.sampling import chooser, sampler, stream

COUNT = 50_001


@pytest.mark.parametrize(
    ("law", "reference"),
    [
        (families.Exponential(2.0), stats.expon(scale=0.5).cdf),
        (families.Gamma(0.4, 3.0), stats.gamma(0.4, scale=3).cdf),
        (families.Lognormal(0.3, 1.2), stats.lognorm(1.2, scale=np.exp(0.3)).cdf),
        (families.Weibull(1.7, 2.0), stats.weibull_min(1.7, scale=2).cdf),
        (families.Uniform(1.0, 4.0), stats.uniform(1, 3).cdf),
        (families.Triangular(1.0, 2.0, 5.0), stats.triang(0.25, 1, 4).cdf),
        (families.TwoMoments(2.0, 0.5), stats.gamma(2).cdf),
        (
            families.Hyperexponential(np.array([0.8, 0.2]), np.array([1.0, 5.0])),
            lambda t: 1 - 0.8 * np.exp(-t) - 0.2 * np.exp(-t / 5),
        ),
        (
            families.PhaseType(np.array([1.0, 0.0]), np.array([[-2.0, 2.0], [0.0, -1.0]])),
            lambda t: (1 - np.exp(-t)) ** 2,
        ),
        # Two like phases that pass the time between them, and each end at rate 1.
        (families.PhaseType(np.array([0.5, 0.5]), np.array([[-4.0, 3.0], [3.0, -4.0]])), stats.expon.cdf),
    ],
)
def test_variates_follow_their_law(law, reference):
    values = sampler(law, stream(3, 0))(COUNT)
    assert len(values) == COUNT
    assert stats.kstest(values, reference).pvalue > 1e-3


def test_the_halves_of_a_normal_pair_are_unrelated():
    first, second = np.log(sampler(families.Lognormal(0.0, 1.0), stream(3, 0))(2 * COUNT)).reshape(2, -1)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.02
    assert abs(np.corrcoef(first**2, second**2)[0, 1]) < 0.02


def test_choosing_is_inversion_of_the_cumulative_weights():
    weights = np.array([5, 0, 1e-4, 2, 1e-3, 3])
    expected = np.searchsorted(np.cumsum(weights) / weights.sum(), stream(3, 0).random(COUNT), "right")
    assert np.array_equal(chooser(np.arange(6), weights, stream(3, 0))(COUNT), expected)


def test_a_law_that_hardly_ever_leaves_its_phases_is_refused():
    law = families.PhaseType(np.array([1.0, 0.0]), np.array([[-1e6, 1e6], [1e6, -1e6 - 1]]))
    with pytest.raises(Unavailable, match="changes phase"):
        sampler(law, stream(3, 0))
