import math

import numpy as np
import pytest
from scipy import optimize, stats

from queuespec.solvers.laws.families import Empirical, Erlang, Exponential, Gamma, Weibull
from queuespec.solvers.laws.mixture import Mixture
from queuespec.solvers.queues.dynamics.markov import MarkovDynamics
from queuespec.solvers.queues.dynamics.single.solution import SingleServerDynamics
from queuespec.solvers.queues.model import CustomerClass, Queue
from queuespec.solvers.solution import Subject
from queuespec.solvers.variables.base import variance
from queuespec.solvers.variables.function import identity

X = identity()


def exactly(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def disguised(law):
    """The same law, of no family that has a closed form."""
    return Mixture([(1.0, law)])


def answers(solution, questions):
    return [ask(solution.variable(Subject((name,), start=start))).value for name, start, ask in questions]


def by_chain(arrival, service):
    return MarkovDynamics(Queue((CustomerClass("", arrival, service),)))


@pytest.mark.parametrize("rate", [0.7, 1.4])
@pytest.mark.parametrize(("dress", "tolerance"), [(lambda law: law, 1e-9), (disguised, 1e-4)])
def test_poisson_arrivals_against_the_chain_of_phases(rate, dress, tolerance):
    arrival, service = Exponential(rate), Erlang(3, 1 / 3)
    questions = [
        ("busy_period", 2, lambda v: v.probability(X.at_most(6))),
        ("busy_period", 1, lambda v: v.quantile(X, 0.4)),
        ("busy_period", 1, lambda v: v.density(X, 2.5)),
        ("busy_period", 3, lambda v: v.expect(X.times(X).times(X))),
        ("busy_served", 2, lambda v: v.density(X, 90)),
        ("busy_served", 1, lambda v: v.probability(X.above(150))),
        ("busy_peak", 2, lambda v: v.density(X, 25)),
    ]
    expected = answers(by_chain(arrival, service), questions)
    found = answers(SingleServerDynamics(arrival, dress(service)), questions)
    assert found == pytest.approx(expected, rel=tolerance, abs=0)


@pytest.mark.parametrize("gap", [1.4, 0.8])
@pytest.mark.parametrize("dress", [lambda law: law, disguised])
def test_renewal_arrivals_against_the_chain_of_phases(gap, dress):
    arrival, service = Erlang(3, gap / 3), Erlang(2, 0.5)
    questions = [
        ("busy_period", None, lambda v: variance(v, X)),
        ("busy_period", None, lambda v: v.probability(X.above(8))),
        ("busy_served", None, lambda v: variance(v, X)),
        ("busy_served", None, lambda v: v.density(X, 30)),
        ("busy_served", None, lambda v: v.probability(X.at_most(4))),
    ]
    if gap > 1:
        questions += [
            (name, None, ask)
            for name in ("idle_period", "interdeparture")
            for ask in (lambda v: variance(v, X), lambda v: v.probability(X.above(1.5)))
        ]
    expected = answers(by_chain(arrival, service), questions)
    found = answers(SingleServerDynamics(dress(arrival), dress(service)), questions)
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


@pytest.mark.parametrize("gap", [1.4, 0.8])
def test_the_gm1_peak_against_the_chain_of_phases(gap):
    arrival, service = Erlang(3, gap / 3), Exponential(1.0)
    questions = [
        ("busy_peak", 1, lambda v: v.expect(X)),
        ("busy_peak", 3, lambda v: v.density(X, 40)),
        ("busy_peak", 2, lambda v: v.probability(X.above(6))),
    ]
    expected = answers(by_chain(arrival, service), questions)
    assert answers(SingleServerDynamics(arrival, service), questions) == exactly(expected)


def test_md1_has_the_borel_atoms_even_where_the_times_round(figures):
    def borel(n):
        return stats.poisson(0.6 * n).pmf(n - 1) / n

    found = figures(
        "arrival: {rate: 6}, service: {law: deterministic, mean: 0.1}",
        "prob(busy_period <= 0.3)",
        "prob(busy_period < 0.3)",
        "prob(busy_period == 0.7)",
        "quantile(busy_period, 0.7)",
        "prob(interdeparture == 0.1)",
    )
    assert found == exactly([sum(map(borel, (1, 2, 3))), borel(1) + borel(2), borel(7), 0.2, 0.6])


def test_measured_service_times_keep_their_atoms():
    length = SingleServerDynamics(Exponential(0.3), Empirical.of(np.array([1.0, 2.0]))).variable(
        Subject(("busy_period",))
    )
    expected = math.exp(-0.3) / 2 + math.exp(-0.6) * (1 / 2 + 0.3 / 4)
    assert length.probability(X.at_most(2)).value == exactly(expected)


def test_a_general_law_is_exact_only_in_its_first_two_moments(figures):
    queue = "arrival: {rate: 0.6}, service: {law: general, mean: 1, scv: 0.4}"
    found = figures(queue, "var(busy_period)", "var(busy_served)", "var(interdeparture)")
    assert found == exactly([(0.4 + 0.6) / 0.4**3, (0.6 + 0.36 * 0.4) / 0.4**3, 0.4 + 0.4 * 1.6 / 0.36])
    alone, _ = figures(queue, "prob(busy_served == 1)", "mean(busy_period^3)", accuracy="approximate")
    assert alone == exactly((1 + 0.6 * 0.4) ** -2.5)


def test_gm1_serves_one_over_the_chance_of_not_waiting():
    arrival = Weibull(1.7, 1.5)
    transform = stats.weibull_min(1.7, scale=1.5).expect
    root = optimize.brentq(lambda z: transform(lambda t: math.exp((z - 1) * t)) - z, 0.0, 0.99)
    served = SingleServerDynamics(arrival, Gamma(1.0, 1.0)).variable(Subject(("busy_served",)))
    assert served.expect(X).value == pytest.approx(1 / (1 - root), rel=1e-5)


def test_fixed_times_never_overlap(figures):
    queue = "arrival: {law: deterministic, mean: 3}, service: {law: deterministic, mean: 2}"
    found = figures(queue, "mean(busy_period)", "prob(busy_served == 1)", "mean(idle_period)", "mean(interdeparture)")
    assert found == exactly([2, 1, 1, 3])


def test_ample_servers_with_fixed_stays(figures):
    queue = "arrival: {rate: 3}, service: {law: deterministic, mean: 2}, servers: inf"
    found = figures(queue, "mean(n, at=1.5, start=4)", "var(n, at=5, start=4)", "mean(idle_period)")
    assert found == exactly([8.5, 6, 1 / 3])


def test_priorities_leave_the_busy_period_alone(figures):
    urgent, routine = "{arrival: {rate: 0.3}, service: {rate: 1}}", "{arrival: {rate: 0.1}, service: {mean: 3}}"
    found = figures(f"classes: {{a: {urgent}, b: {routine}}}, discipline: priority", "mean(busy_period^2)")
    assert found == exactly([(0.75 * 2 + 0.25 * 18) / 0.4**3])


@pytest.mark.parametrize(
    "queue",
    [
        "arrival: {rate: 0.6}, service: {law: lognormal, mean: 1, cv: 0.8}",
        "arrival: {law: deterministic, mean: 1.5}, service: {rate: 1}",
        "arrival: {law: uniform, low: 0.5, high: 2.5}, service: {law: weibull, mean: 1, cv: 0.6}",
        "arrival: {law: gamma, mean: 1.6, scv: 1.5}, service: {law: deterministic, mean: 1}",
    ],
)
def test_against_simulation(agrees_with_simulation, queue):
    agrees_with_simulation(
        queue,
        "cov(busy_period, busy_served)",
        "prob(busy_period <= 4.2 and busy_served >= 3)",
        "mean(max(busy_period - 2, 0))",
        "prob(idle_period > 0.5)",
        "prob(interdeparture > 1.2)",
    )


@pytest.mark.parametrize("load", [0.3, 0.99, 1.1])
def test_memoryless_service_is_exact_for_any_arrivals(load):
    gaps, service = Gamma(0.4, 2.5 / load), Exponential(1.0)
    closed, dual = (SingleServerDynamics(law, service)._period(1) for law in (gaps, disguised(gaps)))
    for orders in [(0, 1), (1, 0), (0, 2), (1, 1), (2, 0)]:
        assert not dual.moment(*orders).accuracy
        assert dual.moment(*orders).value == exactly(closed.moment(*orders).value)
    assert dual.served.table(200)[0] == exactly(closed.served.table(200)[0])


def test_a_heavy_tail_leaves_the_mean_and_the_first_counts_within_reach():
    service = Weibull(0.5, 0.45)
    known, general = (
        SingleServerDynamics(law, service)._period(1).served for law in (Exponential(1.0), disguised(Exponential(1.0)))
    )
    assert general.expect(X).value == pytest.approx(10, rel=2e-5)
    assert general.table(6)[0] == pytest.approx(known.table(6)[0], rel=1e-4)


@pytest.mark.parametrize(("rate", "capacity", "start"), [(0.9, 8, 1), (2.5, 40, 40), (0.5, 2, 2), (1, 1, 1), (1, 5, 0)])
def test_a_finite_buffer_against_the_chain_of_phases(figures, rate, capacity, start):
    asked = [f"{name}, start={start})" for name in ("mean(busy_period", "var(busy_served", "prob(busy_served > 3")]
    queue = f"arrival: {{rate: {rate}}}, capacity: {capacity}, service: {{law: gamma, mean: 1, scv: 1 / %s}}"
    assert figures(queue % "2.00000000001", *asked) == pytest.approx(figures(queue % "2", *asked), rel=1e-8, abs=1e-14)


def test_fixed_services_with_one_place_to_wait(figures):
    queue = "arrival: {rate: 0.4}, service: {law: deterministic, mean: 2}, capacity: 2"
    found = figures(queue, "mean(busy_period)", "prob(busy_period > 5)")
    assert found == exactly([2 * math.exp(0.8), (1 - math.exp(-0.8)) ** 2])


@pytest.mark.parametrize(("load", "start"), [(0.05, 2), (0.8, 3), (0.95, 40)])
def test_memoryless_service_from_several_customers(figures, load, start):
    asked = f"mean(busy_period, start={start})", f"mean(busy_served, start={start})"
    queue = f"arrival: {{law: gamma, rate: {2 * load}, scv: 1 / %s}}, service: {{rate: 2}}"
    assert figures(queue % "3.00000000001", *asked) == exactly(figures(queue % "3", *asked))
