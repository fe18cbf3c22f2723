"""The generator and the simulator against results that theory gives."""

import math

import pytest

import queuespec


def solve(stations, measures=None, **network):
    return queuespec.solve({"network": {"stations": stations, **network}, "measures": measures or {}}).to_dict()["base"]


def assert_covers(case, name, value):
    assert case["accuracy"][name] == "simulated"
    assert case["measures"][name] == pytest.approx(value, abs=2.5 * case["half_widths"][name])


def behind_a_gate(service, gate=None):
    """The gate lets through 2 / (1 + 2 * 0.4) = 1.11 of the 2 that come, whatever its law."""
    return {
        "gate": {"arrival": {"rate": 2}, "service": {"mean": 0.4, **(gate or {})}, "capacity": 1, "routes": {"b": 1}},
        "b": {"service": service},
    }


@pytest.mark.parametrize("gate", [None, {"law": "deterministic"}], ids=["generator", "simulation"])
def test_losses_upstream_can_keep_a_station_stable(gate):
    stable = solve(behind_a_gate({"rate": 1.6}, gate))
    assert stable["status"] == "ok"
    assert stable["measures"]["throughput"] == pytest.approx(2 / 1.8, rel=0.01 if gate else 1e-8)
    unstable = solve(behind_a_gate({"rate": 1}, gate))
    assert (unstable["status"], unstable["bottleneck"]) == ("unstable", "b")
    assert "load is 111." in unstable["warnings"][0]


def test_a_full_load_is_unstable():
    assert solve(behind_a_gate({"mean": 0.9}))["status"] == "unstable"


def test_every_overloaded_station_is_named():
    stations = {
        "a": {"arrival": {"rate": 3}, "service": {"rate": 2}, "routes": {"b": 1}},
        "b": {"service": {"rate": 1}},
    }
    first, second = solve(stations)["warnings"]
    assert "Station b" in first and "4 servers" in first
    assert "Station a" in second


def test_phases_give_the_pollaczek_khinchine_mean():
    stations = {
        "a": {"arrival": {"rate": 1}, "service": {"rate": 3}, "routes": {"b": 1}},
        "b": {"service": {"law": "erlang", "phases": 3, "mean": 0.6}},
    }
    case = solve(stations)
    assert case["stations"]["b"]["mean_wait"] == pytest.approx(0.36 * (1 + 1 / 3) / (2 * 0.4), rel=1e-8)
    assert case["accuracy"]["b.mean_wait"] == "numerical"


def test_a_place_freed_at_a_moment_can_be_taken_at_that_moment():
    fixed = {"law": "deterministic", "mean": 1.1}
    stations = {
        "a": {"arrival": {"rate": 0.5}, "service": fixed, "routes": {"b": 1}},
        "b": {"service": fixed, "capacity": 1},
    }
    case = solve(stations, {"quick": "quantile(sojourn, 10%)"})
    assert case["stations"]["b"]["prob_blocked"] == 0
    assert case["measures"]["quick"] == pytest.approx(2.2)
    assert_covers(case, "mean_sojourn", 0.5 * 1.21 / (2 * 0.45) + 2.2)


def test_the_sojourn_in_a_tandem_is_a_sum_of_exponential_times():
    stations = {
        "a": {"arrival": {"rate": 1}, "service": {"rate": 2}, "routes": {"b": 1}},
        "b": {"service": {"rate": 3}},
    }
    case = solve(stations, {"slow": "prob(sojourn > 2)"}, method="simulation")
    assert_covers(case, "slow", 2 * math.exp(-2) - math.exp(-4))


def test_one_customer_in_a_loop_is_a_chain_of_two_states():
    stations = {"a": {"service": {"rate": 2}, "routes": {"b": 1}}, "b": {"service": {"rate": 3}, "routes": {"a": 1}}}
    measures = {
        "there": "prob(b.n == 1, at=0.3)",
        "back": "mean(time_to(a.n == 1), start=b.n == 1)",
        "r": "relaxation_time",
    }
    found = solve(stations, measures, population=1)["measures"]
    assert [found[name] for name in measures] == pytest.approx([0.4 * (1 - math.exp(-1.5)), 1 / 3, 0.2], rel=1e-9)


def test_endless_servers_fill_up_as_a_poisson_law():
    stations = {
        "a": {"arrival": {"rate": 6}, "service": {"rate": 1}, "servers": "inf", "routes": {"b": 1}},
        "b": {"service": {"rate": 1}, "servers": "inf"},
    }
    found = solve(stations, {"empty": "prob(b.n == 0, at=2)"})["measures"]["empty"]
    assert found == pytest.approx(math.exp(-6 * (1 - 3 * math.exp(-2))), rel=1e-6)


def test_an_overloaded_network_still_has_a_way_from_the_start():
    stations = {"a": {"arrival": {"rate": 2}, "service": {"rate": 1}, "servers": 0}}
    case = solve(stations, {"later": "mean(a.n, at=50)", "until": "mean(time_to(n >= 30))"})
    assert case["status"] == "unstable"
    assert [case["measures"][name] for name in ("later", "until")] == pytest.approx([100, 15], rel=1e-6)


def test_a_probability_beyond_the_cut_is_not_passed_off_as_known():
    case = solve(behind_a_gate({"rate": 3}), {"far": "prob(b.n > 500)"})
    assert case["accuracy"]["far"] == "approximate"
    assert "cut off" in case["warnings"][0]


def test_a_vast_population_is_refused_though_it_has_few_states():
    stations = {
        "a": {"service": {"law": "erlang", "phases": 2, "mean": 1}, "routes": {"b": 1}},
        "b": {"service": {"mean": 1}, "capacity": 2, "routes": {"a": 1}},
    }
    assert solve(stations, population=10**6)["measures"]["throughput"] == pytest.approx(1)  # a never rests
    with pytest.raises(queuespec.ScenarioError, match="make the model smaller"):
        solve(stations, population=3 * 10**9)
