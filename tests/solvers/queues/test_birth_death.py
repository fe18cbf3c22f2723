import math

import mpmath
import numpy as np
import pytest
from scipy.linalg import expm

import queuespec


def measures(queue, **own):
    return queuespec.solve({"queue": queue, "measures": own}).to_dict()["base"]["measures"]


def mmc(arrivals, servers=1, **others):
    return {"arrival": {"rate": arrivals}, "service": {"rate": 1}, "servers": servers, **others}


@pytest.mark.parametrize("method", ["closed_form", "generator"])
@pytest.mark.parametrize(("load", "servers"), [(0.3, 1), (7.5, 9), (3, 40), (9999, 10_000), (9000, 10_000)])
def test_erlang_c_against_forty_digits(load, servers, method):
    with mpmath.workdps(40):
        blocking = mpmath.mpf(1)
        for count in range(1, servers + 1):
            blocking = load * blocking / (count + load * blocking)
        waiting = blocking / (1 - mpmath.mpf(load) / servers * (1 - blocking))
    found = measures(mmc(load, servers, method=method), late="prob(wait > 0.1)")
    assert found["prob_wait"] == pytest.approx(float(waiting), rel=1e-9, abs=0)
    assert found["late"] == pytest.approx(float(waiting) * math.exp(-(servers - load) * 0.1), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("var(n)", 20), ("mean(0.5^n)", 0.2 / 0.6), ("mean(1.2^n)", 5), ("prob(n >= 300)", 0.8**300),
        ("density(n, 2)", 0.128),
        ("mean(max(n - 100, 0))", 0.8**101 / 0.2), ("mean(n, given=n >= 3)", 7), ("quantile(n, 99.9%)", 30),
        ("quantile(2 * n + 1, 50%)", 7),
        ("prob(floor(n / 2) == n / 2)", 1 / 1.8), ("mean(queued)", 3.2), ("mean((n - mean(n))^2)", 20),
        ("sd(sojourn)", 5), ("mean(sqrt(sojourn))", math.sqrt(5 * math.pi) / 2), ("mean(exp(-sojourn))", 1 / 6),
        ("mean(exp(0.1 * sojourn))", 2), ("mean(ceil(sojourn))", 1 / (1 - math.exp(-0.2))), ("prob(wait == 0)", 0.2),
        ("prob(wait > 500)", 0.8 * math.exp(-100)), ("prob(abs(sojourn - 5) < 1)", math.exp(-0.8) - math.exp(-1.2)),
        ("quantile(wait, 50%, given=wait > 0)", 5 * math.log(2)), ("quantile(sojourn^2, 50%)", (5 * math.log(2)) ** 2),
        ("quantile(max(wait - 30, 0), 50%)", 0), ("density(wait, 1)", 0.16 * math.exp(-0.2)),
        ("var(wait, given=wait > 7)", 25),
        ("mean(if(wait > 2, 10, 1))", 1 + 7.2 * math.exp(-0.4)), ("prob(log(sojourn) > 1)", math.exp(-math.e / 5)),
        ("prob(sqrt(sojourn) > 25)", math.exp(-125)), ("prob(sqrt(n) > 25)", 0.8**626), ("mean(1.249^n)", 250),
        ("mean(exp(0.199 * sojourn))", 200), ("mean(sojourn^-0.9)", math.gamma(0.1) / 5**0.9),
        ("density(2 * sojourn, 0)", 0.1),
        ("mean(1 / sojourn)", None), ("quantile(2 * n, 100%)", None), ("mean(exp(0.2 * wait))", None),
        ("mean(1.3^n)", None), ("mean(exp(0.3 * wait))", None), ("quantile(n, 100%)", None),
    ],
)  # fmt: skip
@pytest.mark.parametrize("method", ["closed_form", "generator"])
def test_statistics_of_mm1(expression, value, method):
    found = measures(mmc(0.8, method=method), it=expression)["it"]
    assert found is None if value is None else found == pytest.approx(value, rel=1e-9, abs=0)


def test_the_variance_keeps_its_digits_near_saturation():
    assert measures(mmc(0.9999), it="var(n)")["it"] == pytest.approx(0.9999 / (1 - 0.9999) ** 2, rel=1e-10)


def test_steps_too_many_to_list_are_still_integrated():
    found = measures(mmc(0.9999), billed="mean(ceil(wait))", exactly="prob(floor(sojourn) == 500)")
    assert found["billed"] == pytest.approx(0.9999 / -math.expm1(-1e-4), rel=1e-4)
    assert found["exactly"] == pytest.approx(math.exp(-0.05) * -math.expm1(-1e-4), rel=1e-8)


def test_a_wait_that_depends_on_those_behind():
    """Against the chain of (those ahead, those behind), written out by hand."""
    arrivals, capacity, patience = 2.0, 5, 0.3
    speed = lambda n: 0.5 + 0.4 * n  # noqa: E731
    weights = np.cumprod([1] + [arrivals / (speed(n) + (n - 1) * patience) for n in range(1, capacity + 1)])[:-1]
    states = [(ahead, behind) for ahead in range(1, capacity) for behind in range(capacity - ahead)]
    rates = np.zeros((len(states), len(states)))
    for row, (ahead, behind) in enumerate(states):
        n = ahead + behind + 1
        moves = {(ahead - 1, behind): speed(n) + (ahead - 1) * patience, (ahead, behind - 1): behind * patience,
                 (ahead, behind + 1): arrivals * (n < capacity)}  # fmt: skip
        rates[row, row] = -sum(moves.values()) - patience
        for target in moves.keys() & states:
            rates[row, states.index(target)] = moves[target]
    start = np.array([weights[ahead] * (behind == 0) for ahead, behind in states]) / weights.sum()
    queue = mmc(arrivals, capacity=capacity, patience={"rate": patience}) | {"service": {"rate": "0.5 + 0.4 * n"}}
    found = measures(queue, late="prob(wait > 0.7)", stay="mean(sojourn)")
    assert found["late"] == pytest.approx((start @ expm(0.7 * rates)).sum(), rel=1e-10)
    assert found["stay"] == pytest.approx(found["mean_sojourn"], rel=1e-10)


@pytest.mark.parametrize("servers", [0, "inf"])
def test_overload_is_found_whatever_the_servers(servers):
    queue = mmc(3, servers) | {"service": {"rate": "2 / n"}}
    assert queuespec.solve({"queue": queue}).to_dict()["base"]["status"] == "unstable"


def test_a_mean_stays_exact_where_the_distribution_is_out_of_reach():
    """The server has half its speed up to 5 present, and the weights fall by 0.999 after that."""
    queue = mmc(0.999) | {"service": {"rate": "if(n > 5, 1, 0.5)"}}
    base = queuespec.solve({"queue": queue, "measures": {"stay": "mean(sojourn)"}}).to_dict()["base"]
    n = np.arange(60_000)
    weights = 0.999**n * 2.0 ** np.minimum(n, 5)
    assert (base["measures"]["stay"], base["accuracy"]["stay"]) == (
        pytest.approx(n @ weights / weights.sum() / 0.999),
        "exact",
    )


def test_the_published_erlang_a_example():
    found = measures(mmc(48, 50, patience={"mean": 2}))
    assert (round(found["prob_abandon"], 3), round(found["mean_wait"] * 60, 1), round(found["utilization"], 2)) == (
        0.031,
        3.7,
        0.93,
    )


def test_the_wait_in_an_overloaded_buffer_is_a_long_sum_of_services():
    """Those who enter find 1999 less a geometric number of mean 1 and variance 2."""
    found = measures(mmc(2, capacity=2000), spread="var(wait)", excess="mean(abs(wait - 1)) + 1")
    assert (found["spread"], found["excess"]) == pytest.approx((1998 + 2, 1998), rel=1e-9)


@pytest.mark.parametrize("queue", [mmc(0, 0), mmc(0, 3, capacity=4), mmc(1, 2, population=0)])
def test_without_demand_nobody_waits(queue):
    found = measures(queue, level="service_level(0)", tail="quantile(wait, 99%)")
    assert (found["mean_wait"], found["prob_blocked"], found["level"], found["tail"], found["prob_empty"]) == (
        0,
        0,
        1,
        0,
        1,
    )


def test_without_servers_everybody_gives_up_or_is_turned_away():
    found = measures(mmc(3, 0, patience={"mean": 2}), level="service_level(9)", late="prob(wait > 2)")
    assert (found["mean_in_queue"], found["prob_abandon"], found["level"], found["late"]) == pytest.approx(
        (6, 1, 0, math.exp(-1))
    )
    assert measures(mmc(3, 0, capacity=0), tail="quantile(wait, 90%)", stay="mean(sojourn)")["prob_blocked"] == 1


@pytest.mark.parametrize(
    ("queue", "words"), [(mmc(7.5, 5), ["150.0%", "8 servers"]), (mmc("if(n < 900, 0.1, 2)"), ["200.0%", "3 servers"])]
)
def test_an_unstable_case_gives_the_load_and_the_cure(queue, words):
    base = queuespec.solve({"queue": queue, "costs": {"pay": "servers"}, "targets": ["mean_wait < 9"]}).to_dict()[
        "base"
    ]
    assert (base["status"], base["measures"]["mean_wait"], base["targets"][0]["met"]) == ("unstable", None, False)
    assert base["costs"]["pay"] == queue["servers"] and all(word in base["warnings"][0] for word in words)
