"""Special cases with a formula of their own, and the sizes at which careless methods fail."""

import math

import mpmath
import numpy as np
import pytest
from scipy import stats

import queuespec
from queuespec.errors import ScenarioError


def erlang(phases, mean=1):
    return {"law": "erlang", "phases": phases, "mean": mean}


# Each has two phases, and yet is exponential or Poisson.
def disguised_exponential(rate):
    return {"law": "phase_type", "initial": [0.4, 0.6], "generator": [[-rate - 2, 2], [3, -rate - 3]]}


def disguised_poisson(rate):
    return {"law": "mmpp", "rates": [rate, rate], "generator": [[-1, 1], [2, -2]]}


def solve(arrival, service, measures=None, method="generator", **keys):
    scenario = {"queue": {"arrival": arrival, "service": service, "method": method, **keys}}
    return queuespec.solve(scenario | ({"measures": measures} if measures else {})).to_dict()["base"]


def exact(value):
    return pytest.approx(value, rel=1e-9, abs=0)


DISTRIBUTIONS = {
    "square": "mean(n^2)",
    "long_queue": "prob(queued > 3)",
    "found": "mean(n_on_arrival^2)",
    "late": "prob(wait > 0.7)",
    "slow": "quantile(sojourn, 99%)",
    "level": "service_level(0.3)",
}


@pytest.mark.parametrize(
    ("rate", "keys"),
    [
        (2.5, {"servers": 3}),
        (2.9997, {"servers": 3}),
        (1e-6, {"servers": 3}),
        (20, {"servers": 60}),
        (2.5, {"servers": 3, "join": 0.5}),
        (1, {"servers": 2, "capacity": 300}),
        (3, {"servers": 2, "capacity": 300}),
        (1.9, {"servers": 2, "capacity": 1e9}),
        (12, {"servers": 10, "patience": {"mean": 2}}),
        (5, {"servers": 2, "join": "1 / (n + 1)"}),
        (3.8, {"servers": 2, "join": "if(n < 5, 1, 0.5)"}),
        (3, {"servers": 0, "patience": {"mean": 2}}),
        (7, {"servers": "inf"}),
    ],
)
def test_phases_that_change_nothing_give_the_birth_death_queue(rate, keys):
    phased = solve(disguised_poisson(rate), disguised_exponential(1), DISTRIBUTIONS, **keys)
    plain = solve({"rate": rate}, {"rate": 1}, DISTRIBUTIONS, "closed_form", **keys)
    assert phased["method"] == "the matrix-analytic method"
    assert phased["measures"] == exact(plain["measures"])
    assert set(phased["accuracy"].values()) == {"exact"}


@pytest.mark.parametrize("rate", [1.9999, 2, 3])
def test_a_very_long_buffer(rate):
    keys = {"servers": 2, "capacity": 200_000}
    phased = solve(disguised_poisson(rate), disguised_exponential(1), **keys)
    assert phased["measures"] == exact(solve({"rate": rate}, {"rate": 1}, method="closed_form", **keys)["measures"])


def test_a_server_that_rests_until_three_are_present():
    service = {"rate": "if(n < 3, 0, 1 + n / 10)"}
    assert solve(disguised_poisson(1), service)["measures"] == exact(solve({"rate": 1}, service)["measures"])


@pytest.mark.parametrize("load", [0.01, 0.9, 0.9999])
@pytest.mark.parametrize("phases", [1, 2, 7, 300])
def test_one_server_gives_pollaczek_khinchine(load, phases):
    second, third = 1 + 1 / phases, (1 + 1 / phases) * (1 + 2 / phases)
    wait = load * second / (2 * (1 - load))
    measures = solve({"rate": load}, erlang(phases), {"square": "mean(wait^2)"})["measures"]
    assert measures["mean_wait"] == exact(wait)
    assert measures["square"] == exact(2 * wait**2 + load * third / (3 * (1 - load)))


@pytest.mark.parametrize(("phases", "servers", "wait"), [(4, 10, 0.4279956), (3, 30, 0.1089124)])
def test_reference_waits(phases, servers, wait):
    measures = solve({"rate": 0.9 * servers}, erlang(phases), servers=servers)["measures"]
    assert measures["mean_wait"] == pytest.approx(wait, abs=5e-8)


@pytest.mark.parametrize(("phases", "servers"), [(2, 2), (2, 40), (3, 12), (5, 4), (12, 2)])
@pytest.mark.parametrize("load", [1e-4, 0.6, 0.9999])
def test_levels_of_work_and_levels_of_customers_agree(phases, servers, load):
    generator = (phases * (np.eye(phases, k=1) - np.eye(phases))).tolist()
    written_out = {"law": "phase_type", "initial": np.eye(phases)[0].tolist(), "generator": generator}
    arrival, keys = {"rate": 2 * load * servers}, {"servers": servers, "join": 0.5}
    assert solve(arrival, erlang(phases), **keys)["measures"] == exact(solve(arrival, written_out, **keys)["measures"])


def test_a_wide_erlang_queue_has_distributions_with_the_right_means():
    means = {"present": "mean(n)", "waited": "mean(wait)", "delayed": "prob(wait > 0)"}
    measures = solve({"rate": 2}, erlang(12), means, servers=4)["measures"]
    expected = [measures[name] for name in ("mean_in_system", "mean_wait", "prob_wait")]
    assert [measures[name] for name in means] == exact(expected)


def test_erlang_arrivals_give_the_geometric_law_of_gm1():
    root = float(mpmath.findroot(lambda z: z - (1 + (1 - z) * 1.25 / 5) ** -5, 0.5))
    measures = solve(erlang(5, 1.25), {"rate": 1}, {"far": "prob(n_on_arrival >= 200)", "late": "prob(wait > 90)"})
    assert measures["measures"]["far"] == exact(root**200)
    assert measures["measures"]["late"] == exact(root * math.exp(-(1 - root) * 90))


@pytest.mark.parametrize("size", [2, 40])
def test_fixed_batches_wait_behind_earlier_batches_and_their_own(size):
    load, scv = 0.8, 1 / 2
    behind_others = load * (size + scv) / (2 * (1 - load))
    measures = solve({"rate": load / size, "batch": {size: 1}}, erlang(2))["measures"]
    assert measures["mean_wait"] == exact(behind_others + (size - 1) / 2)
    assert measures["prob_wait"] == exact(1 - (1 - load) / size)


def test_a_loss_system_gives_erlangs_formula_however_rare_the_loss():
    measures = solve({"rate": 2}, erlang(2), servers=60, capacity=60)["measures"]
    assert measures["prob_blocked"] == exact(stats.poisson.pmf(60, 2) / stats.poisson.cdf(60, 2))


def test_unlimited_servers_give_the_variance_of_gm_infinity():
    transform = (1 + 0.25 / 3) ** -3  # of the gaps, at the service rate
    measures = solve(erlang(3, 0.25), {"rate": 1}, {"pairs": "mean(n * (n - 1))"}, servers="inf")["measures"]
    assert measures["mean_in_system"] == exact(4)
    assert measures["pairs"] == exact(4 * transform / (1 - transform))


def test_servers_that_are_never_all_used_leave_the_poisson_law():
    measures = solve({"rate": 5}, erlang(2), {"many": "prob(n > 8)"}, servers=1e6)["measures"]
    assert (measures["many"], measures["mean_wait"]) == (exact(stats.poisson.sf(8, 5)), 0)


def test_very_fast_switching_is_poisson():
    flickering = {"law": "mmpp", "rates": [0, 3], "generator": [[-1e12, 1e12], [1e12, -1e12]]}
    poisson = solve({"rate": 1.5}, erlang(2), servers=2)
    assert solve(flickering, erlang(2), servers=2)["measures"] == exact(poisson["measures"])


def test_a_load_very_near_one_is_not_called_exact():
    case = solve({"rate": 1 - 1e-8}, {"law": "hyperexponential", "mean": 1, "scv": 3})
    assert case["accuracy"]["mean_wait"] == "numerical"
    assert case["measures"]["mean_wait"] == pytest.approx(2e8, rel=1e-4)


@pytest.mark.parametrize("discipline", ["lifo", "random"])
def test_another_order_has_the_same_means_but_not_the_same_waits(discipline):
    model = ({"rate": 1.5}, erlang(2))
    assert solve(*model, servers=2, discipline=discipline)["measures"] == solve(*model, servers=2)["measures"]
    with pytest.raises(ScenarioError, match="order of arrival"):
        solve(*model, {"late": "prob(wait > 1)"}, servers=2, discipline=discipline)


@pytest.mark.parametrize(
    ("arrival", "keys"),
    [({"rate": 50}, {}), ({"rate": 30, "batch": {2: 1}}, {}), (erlang(2, 0.005), {"join": "if(n < 5, 1, 0.5)"})],
)
def test_overload_is_found_even_in_a_model_too_large_to_solve(arrival, keys):
    assert solve(arrival, erlang(10), servers=50, **keys)["status"] == "unstable"


@pytest.mark.parametrize("keys", [{}, {"capacity": 50}, {"patience": {"mean": 1}}])
def test_a_model_too_large_is_refused_with_its_size(keys):
    with pytest.raises(ScenarioError, match=f"states, up to {math.comb(59, 9):,} to a level"):
        solve({"rate": 45}, erlang(10), servers=50, **keys)


def test_without_servers_a_buffer_fills_for_good():
    measures = solve(erlang(2), erlang(3), servers=0, capacity=4)["measures"]
    assert (measures["mean_in_system"], measures["prob_blocked"]) == (4, 1)


@pytest.mark.parametrize(("phases", "servers", "load"), [(5, 12, 0.99), (20, 3, 0.4)])
def test_wide_erlang_queues_obey_littles_law_in_distribution(phases, servers, load):
    """Those waiting are the Poisson arrivals during one wait."""
    rate = load * servers
    asked = {"wait_mean": "mean(wait)", "by_wait": f"mean(exp(-{rate / 2} * wait))", "by_count": "mean(0.5^queued)"}
    case = solve({"rate": rate}, erlang(phases), asked, servers=servers)
    found = case["measures"]
    assert set(case["accuracy"].values()) == {"exact"}
    assert found["wait_mean"] == exact(found["mean_wait"])
    assert found["by_wait"] == exact(found["by_count"])
