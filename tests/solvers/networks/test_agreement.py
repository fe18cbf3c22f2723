"""Product form, the generator and simulation share no numerics, so each checks the others."""

import numpy as np
import pytest

import queuespec

NAMES = ("a", "b", "c")
ERLANG = {"law": "erlang", "phases": 2}
MEASURES = {
    "together": "prob(a.n + b.queued > 1)",
    "found": "mean(b.n_on_arrival)",
    "spread": "var(c.n)",
}


def solve(network, method, measures=MEASURES):
    scenario = {"network": network | {"method": method}, "measures": measures}
    if method == "simulation":
        scenario["simulate"] = {"customers": 100_000}
    case = queuespec.solve(scenario).to_dict()["base"]
    stations = case["stations"].items()
    return case["measures"] | {f"{s}.{name}": v for s, own in stations for name, v in own.items()}, case["half_widths"]


def assert_simulation_agrees(network, expected, measures=MEASURES):
    """Within two and a half half-widths, which is five standard errors."""
    simulated, half_widths = solve(network, "simulation", measures)
    for name, value in expected.items():
        assert simulated[name] == pytest.approx(value, abs=2.5 * half_widths.get(name, 0) + 2e-4), name


def random_network(seed, closed, product_form):
    random = np.random.default_rng(seed)
    stations = {}
    for name in NAMES:
        shares = (random.dirichlet(np.full(3, 2.0)) * (1 if closed else 0.4)).tolist()
        mean = random.uniform(0.3, 1.0) * (1 if closed else 0.4)
        kinds = [
            {"service": {"mean": mean}},
            {"service": {"mean": 2 * mean}, "servers": 2, "discipline": str(random.choice(["lifo", "random"]))},
            {"service": {"rate": f"sqrt(min(n, 3)) / {mean}"}},
        ]
        if closed or not product_form:
            kinds.append({"service": ERLANG | {"mean": mean}, "discipline": "processor_sharing"})
            kinds.append({"service": ERLANG | {"mean": 2 * mean}, "servers": "inf"})
        if not product_form:
            kinds.append({"service": {"law": "hyperexponential", "mean": 2 * mean, "scv": 2}, "servers": 2})
        stations[name] = kinds[random.integers(len(kinds))] | {"routes": dict(zip(NAMES, shares, strict=True))}
        if closed or not product_form:
            stations[name]["capacity"] = int(random.integers(2, 5))
    if not product_form:
        stations["a"] |= {"service": ERLANG | {"mean": 0.5}, "servers": 1, "discipline": "fifo"}
    if closed:
        return {"population": int(random.integers(3, 7)), "stations": stations}
    stations["a"]["arrival"] = {"rate": 0.6} if product_form else ERLANG | {"rate": 1, "batch": {1: 0.5, 3: 0.5}}
    bursts = {"law": "mmpp", "rates": [0.1, 2], "generator": [[-0.5, 0.5], [1, -1]]}
    stations["b"]["arrival"] = {"rate": 0.3} if product_form else [bursts, {"rate": "2 / (1 + n)"}][seed % 2]
    return {"stations": stations}


@pytest.mark.parametrize("closed", [True, False], ids=["closed", "open"])
@pytest.mark.parametrize("seed", range(6))
def test_all_three_methods_agree_under_product_form(seed, closed):
    network = random_network(seed, closed, product_form=True)
    expected, _ = solve(network, "closed_form")
    assert solve(network, "generator")[0] == pytest.approx(expected, rel=1e-9 if closed else 1e-6, abs=1e-14)
    assert_simulation_agrees(network, expected)


@pytest.mark.parametrize("closed", [True, False], ids=["closed", "open"])
@pytest.mark.parametrize("seed", range(6))
def test_the_generator_and_simulation_agree_without_it(seed, closed):
    network = random_network(seed, closed, product_form=False)
    assert_simulation_agrees(network, solve(network, "generator")[0])


def test_waits_and_the_way_from_the_start_agree():
    network = {
        "stations": {
            "a": {"arrival": {"rate": 2}, "service": {"rate": 2.5}, "capacity": 3, "routes": {"b": 1}},
            "b": {"service": {"rate": 1.4}, "servers": 2, "routes": {"a": 0.2}},
        }
    }
    measures = {
        "level": "a.service_level(0.3)",
        "tail": "quantile(b.sojourn, 80%)",
        "soon": "mean(b.n, at=2, start=3)",
        "until": "mean(time_to(a.n + b.n >= 5))",
        "race": "prob_before(a.n == 3, b.queued > 0)",
    }
    assert_simulation_agrees(network, solve(network, "generator", measures)[0], measures)
