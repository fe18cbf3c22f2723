"""Product form against hand formulas and against arithmetic of many digits."""

import math
from itertools import product

import mpmath
import pytest
from scipy import stats

import queuespec


def solve(stations, measures=None, **network):
    return queuespec.solve({"network": {"stations": stations, **network}, "measures": measures or {}}).to_dict()["base"]


def cycle(*parts):
    return {f"s{i}": {**part, "routes": {f"s{(i + 1) % len(parts)}": 1}} for i, part in enumerate(parts)}


def line(loads):
    stations = cycle(*({"service": {"mean": load}} for load in loads))
    stations["s0"]["arrival"] = {"rate": 1}
    del stations[f"s{len(loads) - 1}"]["routes"]
    return stations


def exactly(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


def precise_cycle(speeds, population):
    """The throughput and the first station's distribution, by plain convolution with an unlimited exponent."""
    factors = []
    for speed in speeds:
        factors.append([mpmath.mpf(1)])
        for n in range(1, population + 1):
            factors[-1].append(factors[-1][-1] / speed(n))
    others = factors[1]
    for factor in factors[2:]:
        others = [mpmath.fdot(others[: n + 1], factor[n::-1]) for n in range(population + 1)]
    whole, fewer = (mpmath.fdot(factors[0][: n + 1], others[n::-1]) for n in (population, population - 1))
    return fewer / whole, [factors[0][n] * others[population - n] / whole for n in range(population + 1)]


@pytest.mark.parametrize(
    ("parts", "speeds"),
    [
        (
            [{"service": {"mean": mean}, "servers": 8} for mean in (1, 0.98, 0.2)],
            [lambda n, mean=mean: min(n, 8) / mean for mean in (1, 0.98, 0.2)],
        ),
        (
            [{"service": {"rate": 1}, "servers": 90}, {"service": {"mean": 3}, "servers": "inf"}],
            [lambda n: min(n, 90), lambda n: n / 3],
        ),
        (
            [{"service": {"rate": "50 / (1 + n)"}}, {"service": {"rate": "40 / (1 + n)"}}, {"service": {"rate": 0.4}}],
            [lambda n: 50 / (1 + n), lambda n: 40 / (1 + n), lambda n: 0.4],
        ),
    ],
    ids=["several servers", "think time", "thrashing"],
)
def test_hundreds_of_customers_keep_every_digit(parts, speeds):
    throughput, first = precise_cycle(speeds, 400)
    case = solve(cycle(*parts), population=400)
    assert case["measures"]["throughput"] == exactly(throughput)
    assert case["stations"]["s0"]["mean_in_system"] == exactly(mpmath.fdot(first, range(401)))
    assert case["stations"]["s0"]["prob_empty"] == exactly(first[0])


def test_equal_stations_share_a_large_population_evenly():
    # Every split is equally likely, so each station is empty with chance (M - 1) / (N + M - 1).
    half = " + ".join(f"s{i}.n" for i in range(12))
    case = solve(cycle(*[{"service": {"rate": 1}}] * 25), {"half": f"prob({half} <= 1500)"}, population=5000)
    assert case["measures"]["throughput"] == exactly(5000 / 5024)
    assert case["stations"]["s7"]["prob_empty"] == exactly(24 / 5024)
    assert case["measures"]["half"] == exactly(stats.betabinom(5000, 12, 13).cdf(1500))


def test_an_arrival_sees_the_network_without_itself():
    stations = cycle({"service": {"rate": 1}, "servers": 2}, {"service": {"rate": 1.7}, "capacity": 4})
    found = solve(stations, {"x": "prob(s0.n_on_arrival >= 5)"}, population=9)["measures"]["x"]
    assert found == exactly(solve(stations, {"x": "prob(s0.n >= 5)"}, population=8)["measures"]["x"])


def test_the_wait_in_a_loop_is_a_mixture_of_erlang_laws():
    case = solve(cycle(*[{"service": {"rate": 2}}] * 2), {"level": "s0.service_level(1)"}, population=5)
    assert case["measures"]["level"] == exactly((1 + sum(stats.erlang.cdf(1, k, scale=0.5) for k in range(1, 5))) / 5)


def test_joint_statistics_of_a_closed_network_match_a_count_of_its_states():
    means, measures = (1.0, 0.7, 1.5, 0.4), {"x": "mean(max(s0.n, s1.queued + s2.n) * s2.queued)"}
    states = [state for state in product(range(8), repeat=4) if sum(state) == 7]
    weights = [math.prod(mean**n for mean, n in zip(means, state, strict=True)) for state in states]
    values = [max(a, max(b - 1, 0) + c) * max(c - 1, 0) for a, b, c, _ in states]
    case = solve(cycle(*({"service": {"mean": mean}} for mean in means)), measures, population=7)
    assert case["measures"]["x"] == exactly(mpmath.fdot(weights, values) / sum(weights))


@pytest.mark.parametrize("least", [40, 120, 900])
def test_the_total_of_many_open_stations_is_negative_binomial(least):
    total = " + ".join(f"s{i}.n" for i in range(20))
    case = solve(line([0.7] * 20), {"sum": f"prob({total} > {least})", "whole": f"prob(n > {least})"})
    assert case["measures"]["sum"] == exactly(stats.nbinom(20, 0.3).sf(least))
    assert case["measures"]["whole"] == exactly(stats.nbinom(20, 0.3).sf(least))


def test_open_stations_are_independent():
    measures = {"both": "prob(s0.n >= 30 and s1.queued >= 40)", "spread": "var(s0.n - s1.n)"}
    case = solve(line([0.5, 0.8]), measures)
    assert case["measures"]["both"] == exactly(0.5**30 * 0.8**41)
    assert case["measures"]["spread"] == exactly(0.5 / 0.5**2 + 0.8 / 0.2**2)


def test_events_and_polynomials_of_many_busy_stations_stay_exact():
    weighted = " + ".join(f"{i + 1} * s{i}.n" for i in range(8))
    measures = {
        "all_idle": f"prob({' and '.join(f's{i}.n == 0' for i in range(8))})",
        "any_long": f"prob({' or '.join(f'2 < s{i}.queued' for i in range(8))})",
        "stock": f"mean({weighted})",
        "spread": f"var({weighted})",
        "skew": "mean(s0.n^3 - s1.queued)",
    }
    found = solve(line([0.9] * 8), measures)["measures"]
    expected = [0.1**8, 1 - (1 - 0.9**4) ** 8, 36 * 9, 204 * 90, 0.9 * (1 + 3.6 + 0.81) / 0.001 - 8.1]
    assert [found[name] for name in measures] == [exactly(value) for value in expected]


def test_shared_and_endless_servers_take_any_law():
    stations = line([0.6, 5])
    stations["s0"] |= {"service": {"law": "lognormal", "mean": 0.6, "cv": 3}, "discipline": "processor_sharing"}
    stations["s1"] |= {"service": {"law": "deterministic", "mean": 5}, "servers": "inf"}
    case = solve(stations, {"stay": "quantile(s1.sojourn, 30%)", "shared": "mean(2 * s0.sojourn + 1)"})
    assert case["measures"]["shared"] == exactly(4)
    assert case["measures"]["mean_sojourn"] == exactly(0.6 / 0.4 + 5)
    assert case["measures"]["stay"] == 5
    assert set(case["accuracy"].values()) == {"exact"}


def test_visits_stand_in_for_routes():
    stations = {"a": {"service": {"rate": 10}, "visits": 4}, "b": {"service": {"rate": 1}, "visits": 0.25}}
    case = solve(stations, arrival={"rate": 2})
    assert case["measures"]["mean_sojourn"] == exactly(4 / (10 - 8) + 0.25 / (1 - 0.5))
    assert case["bottleneck"] == "a"


def test_without_demand_the_sojourn_is_that_of_a_lone_customer():
    stations = line([2, 3])
    stations["s0"]["arrival"] = {"rate": 0}
    for case in (solve(stations), solve(cycle({"service": {"mean": 2}}, {"service": {"mean": 3}}), population=0)):
        assert case["measures"] == {"throughput": 0, "mean_in_system": 0, "mean_sojourn": 5}


def test_one_customer_never_waits_whatever_the_law():
    case = solve(cycle({"service": {"law": "uniform", "low": 1, "high": 2}}, {"service": {"mean": 3}}), population=1)
    assert case["measures"]["mean_sojourn"] == exactly(4.5)
    assert case["stations"]["s0"]["mean_wait"] == 0


def test_an_unstaffed_station_gathers_the_whole_population():
    case = solve(cycle({"service": {"rate": 1}}, {"service": {"rate": 1}, "servers": 0}), population=4)
    assert case["measures"] == {"throughput": 0, "mean_in_system": 4, "mean_sojourn": None}
    assert case["stations"]["s1"]["mean_in_queue"] == 4
    assert "s1 serves nobody" in case["warnings"][0]
