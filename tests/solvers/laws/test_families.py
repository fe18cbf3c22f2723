"""Every law against scipy.stats, which shares no code with it."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from queuespec.solvers.errors import InvalidModel, Unavailable
from queuespec.solvers.laws import families, matching
from queuespec.solvers.laws.mixture import Mixture
from queuespec.solvers.laws.nodes import nodes
from queuespec.solvers.laws.transforms import complement, events_within
from queuespec.solvers.variables.function import identity

PAIRS = {
    "exponential": (families.Exponential(0.4), stats.expon(scale=2.5)),
    "gamma": (families.Gamma(0.3, 2.0), stats.gamma(0.3, scale=2.0)),
    "erlang": (families.Erlang(7, 0.2), stats.gamma(7, scale=0.2)),
    "lognormal": (families.Lognormal(0.3, 1.1), stats.lognorm(1.1, scale=math.exp(0.3))),
    "narrow lognormal": (families.Lognormal(0.0, 0.05), stats.lognorm(0.05)),
    "weibull": (families.Weibull(0.6, 1.5), stats.weibull_min(0.6, scale=1.5)),
    "narrow weibull": (families.Weibull(6.0, 1.5), stats.weibull_min(6.0, scale=1.5)),
    "uniform": (families.Uniform(0.5, 2.0), stats.uniform(0.5, 1.5)),
    "triangular": (families.Triangular(0.5, 0.8, 2.0), stats.triang(0.2, 0.5, 1.5)),
    "ramp": (families.Triangular(0.0, 2.0, 2.0), stats.triang(1.0, 0.0, 2.0)),
    "phases": (families.PhaseType(*families.Erlang(3, 0.5).phases()), stats.gamma(3, scale=0.5)),
}
each_law = pytest.mark.parametrize(("law", "reference"), PAIRS.values(), ids=PAIRS)
LEVELS = np.array([1e-6, 0.01, 0.3, 0.5, 0.9, 1 - 1e-6])


@each_law
def test_distribution_and_quantiles(law, reference):
    times = reference.ppf(LEVELS)
    for function in ("cdf", "sf", "pdf"):
        assert getattr(law, function)(times) == pytest.approx(getattr(reference, function)(times), rel=1e-8, abs=0)
    assert law.quantile(identity(), 0.9).value == pytest.approx(reference.ppf(0.9), rel=1e-10)


@each_law
def test_moments_by_formula_and_by_quadrature(law, reference):
    points, weights = nodes(law)
    for order in (1, 2, 3):
        assert law.moment(order) == pytest.approx(reference.moment(order), rel=1e-10)
        assert weights @ points**order == pytest.approx(reference.moment(order), rel=1e-10)


@each_law
@pytest.mark.parametrize("s", [1e-7 + 0j, 0.8 + 0.5j, 1.5 - 9j])
def test_laplace_transform(law, reference, s):
    marks = np.unique([0, *reference.ppf([0, 0.01, 0.2, 0.5, 0.99]), *reference.isf([1e-4, 1e-8, 1e-16])])
    expected = s * sum(
        integrate.quad(lambda t: np.exp(-s * t) * reference.sf(t), low, high, complex_func=True, limit=200)[0]
        for low, high in zip(marks, marks[1:], strict=False)
    )
    assert complement(law, np.array([s]))[0] == pytest.approx(expected, rel=1e-7, abs=0)


def test_events_within_a_gamma_time_are_negative_binomial_far_into_the_tail():
    counts, reference, k = events_within(families.Gamma(0.4, 3.0), 2.0, 600), stats.nbinom(0.4, 1 / 7), np.arange(600)
    assert counts.masses == pytest.approx(reference.pmf(k), rel=1e-10, abs=0)
    assert counts.beyond == pytest.approx(reference.sf(k), rel=1e-10, abs=0)
    assert counts.excess[0] == pytest.approx(2.4 - reference.sf(0), rel=1e-10)


@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull", "hyperexponential", "general"])
@pytest.mark.parametrize("scv", [1.3, 25.0])
def test_a_law_has_the_mean_and_spread_asked_for(family, scv):
    law = matching.from_spread(family, 4.0, scv)
    assert (law.moment(1), law.moment(2)) == pytest.approx((4.0, 16 * (1 + scv)), rel=1e-10)


@pytest.mark.parametrize("family", ["gamma", "lognormal", "weibull"])
def test_a_law_has_the_quantiles_asked_for(family):
    law = matching.from_quantiles(family, (0.5, 10.0), (0.75, 14.0))
    assert law.cdf(np.array([10.0, 14.0])) == pytest.approx([0.5, 0.75], rel=1e-10)


@pytest.mark.parametrize(("family", "scv"), [("erlang", 2.0), ("hyperexponential", 0.5)])
def test_a_spread_that_the_family_cannot_have_is_refused(family, scv):
    with pytest.raises(InvalidModel, match="use gamma"):
        matching.from_spread(family, 1.0, scv)


def test_two_moments_give_no_distribution_but_a_stand_in():
    law = families.TwoMoments(2.0, 0.3)
    with pytest.raises(Unavailable):
        law.cdf(np.ones(1))
    assert (law.stand_in().mean, law.stand_in().scv) == pytest.approx((2.0, 0.3))


def test_a_mixture_keeps_the_jumps_of_its_parts():
    law = Mixture([(1, families.Empirical.of(np.array([1.0, 1.0, 3.0]))), (3, families.Uniform(0.0, 4.0))])
    assert law.probability(identity().at_most(1.0)).value == pytest.approx(1 / 6 + 3 / 16)
    assert law.quantile(identity(), 0.3).value == 1.0
    assert law.mean == pytest.approx(5 / 12 + 1.5)
