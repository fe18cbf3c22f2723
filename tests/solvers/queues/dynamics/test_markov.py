import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import queuespec
from queuespec.errors import ScenarioError

TWO_EQUAL_PHASES = "{law: phase_type, initial: [0.5, 0.5], generator: [[-1, 0], [0, -1]]}"


def exactly(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


def mm(rate, more=""):
    return f"arrival: {{rate: {rate}}}, service: {{rate: 1}}, {more}".rstrip(", ")


def busy_density(time, rate):
    root = math.sqrt(rate)
    return special.ive(1, 2 * root * time) * math.exp(-((1 - root) ** 2) * time) / (root * time)


@pytest.mark.parametrize("load", [0.01, 0.5, 0.995])
def test_moments_of_the_mm1_busy_period(figures, load):
    found = figures(
        mm(load), "mean(busy_period, start=3)", "var(busy_period)", "var(busy_served)", "cov(busy_period, busy_served)"
    )
    spare = 1 - load
    assert found == exactly([3 / spare, (1 + load) / spare**3, load * (1 + load) / spare**3, 2 * load / spare**3])


@pytest.mark.parametrize("load", [0.7, 1, 1.3])
def test_the_mm1_busy_period_has_its_bessel_law_at_any_load(figures, load):
    found = figures(
        mm(load),
        "density(busy_period, 30)",
        "prob(busy_period <= 5)",
        "prob(busy_period < inf)",
        "prob(busy_served == 40)",
        "prob(busy_period <= 4 and busy_served == 3)",
    )

    def served(n):
        return math.comb(2 * n - 2, n - 1) / n * load ** (n - 1) / (1 + load) ** (2 * n - 1)

    short = integrate.quad(busy_density, 0, 5, args=(load,), epsabs=1e-13)[0]
    joint = served(3) * special.gammainc(5, 4 * (1 + load))
    assert found == exactly([busy_density(30, load), short, min(1, 1 / load), served(40), joint])


def test_at_full_load_a_busy_period_has_no_mean(figures):
    found = figures(mm(1), "mean(busy_period)", "var(busy_served)", "mean(busy_peak)", "prob(busy_peak >= 1000)")
    assert found == [None, None, None, exactly(1e-3)]


def test_in_overload_the_busy_periods_that_end_are_those_with_the_rates_swapped(figures):
    found = figures(
        mm(1.25),
        "mean(busy_period, given=busy_period < inf)",
        "mean(busy_served, given=busy_served < inf)",
        "prob_before(n == 0, n < 0, start=10)",
    )
    assert found == exactly([4, 5, 0.8**10])


def test_hundreds_of_servers(figures):
    found = figures(
        mm(280, "servers: 300"),
        "mean(busy_period) * 280 * prob_empty",
        "mean(busy_served) * prob_empty",
        "mean(full_period)",
        "cov(busy_period, busy_served) / var(busy_period)",
    )
    assert found == exactly([1, 1, 1 / 20, 280])


def test_ample_servers_fill_as_a_poisson_number(figures):
    mean = 40 * -math.expm1(-0.5)
    found = figures(mm(40, "servers: inf"), "var(n, at=0.5)", "prob(n >= 90, at=0.5)", "relaxation_time")
    assert found == exactly([mean, stats.poisson(mean).sf(89), 1])


def test_without_servers_the_queue_only_grows(figures):
    found = figures(
        mm(2, "servers: 0"), "mean(queued, at=500, start=3)", "var(time_to(n >= 8))", "prob(busy_period < inf)"
    )
    assert found == exactly([1003, 2, 0])


def test_without_demand_the_queue_only_drains(figures):
    found = figures(mm(0, "servers: 2"), "mean(time_to(n == 0), start=5)", "mean(busy_served, start=5)")
    assert found == exactly([3, 5])


@pytest.mark.parametrize(
    ("queue", "gap"),
    [
        (mm(0.999), (1 - math.sqrt(0.999)) ** 2),
        (mm(9, "servers: 10"), (math.sqrt(10) - 3) ** 2),
        (mm(0.1, "servers: 2"), 0.5 + 0.1 + math.sqrt(1 - 0.4) / 2),
        (mm(0.5, "capacity: 4000"), 1.5 - 2 * math.sqrt(0.5) * math.cos(math.pi / 4001)),
        (mm(30, "servers: 5, patience: {rate: 1}"), 1),
    ],
)
def test_the_relaxation_time_is_that_of_the_whole_chain(figures, queue, gap):
    assert figures(queue, "relaxation_time") == exactly([1 / gap])


@pytest.mark.parametrize("rest", ["servers: 2", "servers: 6", "patience: {mean: 2}"])
def test_phases_that_change_nothing_give_the_birth_death_answers(figures, rest):
    phased = f"arrival: {{rate: 1.5}}, service: {TWO_EQUAL_PHASES}, {rest}"
    expressions = [
        "cov(busy_period, busy_served)",
        "mean(busy_peak, start=2)",
        "var(full_period)",
        "prob(interdeparture > 1)",
        "quantile(time_to(queued >= 3), 0.9)",
        "mean(n, at=3, start=4)",
    ]
    assert figures(phased, *expressions) == exactly(figures(mm(1.5, rest), *expressions))
    settles = figures(phased, "relaxation_time", accuracy="numerical")
    assert settles == pytest.approx(figures(mm(1.5, rest), "relaxation_time"), rel=1e-6)


def test_departures_from_a_loss_system_are_a_gap_and_a_service(figures):
    found = figures(mm(0.5, "capacity: 1"), "var(interdeparture)", "density(interdeparture, 1)")
    assert found == exactly([5, np.exp(-0.5) - np.exp(-1)])


def test_the_greatest_count_is_set_by_the_queue_and_not_by_a_truncation(figures):
    assert figures(mm(0.5), "quantile(busy_peak, 1)", "quantile(n, 1, at=0, start=2)") == [None, 2]
    assert figures(mm(0.5, "capacity: 5000"), "quantile(queued, 1, at=2)") == [4999]


def test_a_start_beyond_the_capacity_is_refused():
    queue = {"arrival": {"rate": 1}, "service": {"rate": 1}, "capacity": 3}
    with pytest.raises(ScenarioError, match="more than the capacity of 3"):
        queuespec.solve({"queue": queue, "measures": {"later": "mean(n, at=1, start=4)"}}).to_dict()


@pytest.mark.parametrize(
    "queue",
    [
        mm(2.5, "servers: 2, patience: {mean: 1}"),
        mm(0.25, "servers: 2, population: 8"),
        "arrival: {law: erlang, phases: 3, mean: 0.7}, service: {law: hyperexponential, mean: 1, cv: 1.3}, servers: 2",
        "arrival: {rate: 0.6, batch: {1: 0.5, 3: 0.5}}, service: {law: erlang, phases: 2, mean: 1}, servers: 2",
        "arrival: {law: mmpp, rates: [0.2, 1.2], generator: [[-1, 1], [1, -1]]}, service: {rate: 1}, capacity: 7",
    ],
)
def test_against_simulation(agrees_with_simulation, queue):
    agrees_with_simulation(
        queue,
        "mean(busy_period)",
        "prob(busy_period > 3 and busy_served <= 6)",
        "mean(busy_served, start=3)",
        "mean(busy_peak)",
        "mean(idle_period)",
        "mean(full_period)",
        "var(interdeparture)",
        "mean(n, at=2, start=4)",
        "mean(time_to(n >= 5))",
        "prob_before(queued >= 3, n == 0, start=2)",
    )


def test_an_excess_over_a_deadline_near_saturation(figures):
    below = integrate.quad(lambda time: (5 - time) * busy_density(time, 0.99), 0, 5, epsabs=0, epsrel=1e-12)[0]
    assert figures(mm(0.99), "mean(max(busy_period - 5, 0))") == exactly([100 - 5 + below])


def test_slow_modes_give_what_following_a_long_busy_period_does(figures):
    expressions = "quantile(busy_period, 90%)", "density(busy_period, 30000)", "prob(busy_served == 50000)"
    phases = f"arrival: {{rate: 10}}, service: {TWO_EQUAL_PHASES}, servers: 13, capacity: 140"
    followed = figures(mm(10, "servers: 13, capacity: 140"), *expressions)
    assert figures(phases, *expressions, accuracy="numerical") == pytest.approx(followed, rel=1e-7, abs=0)


def test_the_edge_of_the_spectrum_with_many_servers_in_phases(figures):
    phases = f"arrival: {{rate: 9.5}}, service: {TWO_EQUAL_PHASES}, servers: 10"
    expected = 1 / (math.sqrt(10) - math.sqrt(9.5)) ** 2
    assert figures(phases, "relaxation_time", accuracy="numerical") == pytest.approx([expected], rel=1e-8)
