import pytest

import queuespec

ERLANG = {"law": "erlang", "phases": 3, "mean": 1}
MIXED = {"law": "hyperexponential", "mean": 1, "scv": 3}
BURSTS = {"law": "mmpp", "rates": [1, 4], "generator": [[-0.5, 0.5], [2, -2]]}
GROUPS = {1: 0.5, 2: 0.3, 4: 0.2}

QUEUES = {
    "erlang service": {"arrival": {"rate": 4}, "service": ERLANG, "servers": 5},
    "bursts": {"arrival": BURSTS, "service": MIXED, "servers": 3},
    "batches": {"arrival": ERLANG | {"batch": GROUPS}, "service": MIXED, "servers": 3},
    "batches admitted in part": {"arrival": BURSTS | {"batch": GROUPS}, "service": ERLANG, "servers": 2, "capacity": 5},
    "balking batches": {"arrival": {"rate": 2, "batch": GROUPS}, "service": ERLANG, "join": "1 / (1 + n)"},
    "patience": {"arrival": BURSTS, "service": ERLANG, "servers": 2, "patience": {"mean": 1.5}},
    "population": {"arrival": {"rate": 0.2}, "service": MIXED, "servers": 2, "population": 9},
    "unlimited servers": {"arrival": MIXED | {"batch": GROUPS}, "service": {"rate": 1}, "servers": "inf"},
}
MEASURES = {
    "crowded": "prob(n > 3)",
    "found": "mean(n_on_arrival)",
    "late": "prob(wait > 0.5)",
    "slow": "prob(sojourn > 2)",
    "level": "service_level(0.5)",
}


@pytest.mark.parametrize("name", QUEUES)
def test_every_figure_lies_near_the_simulated_one(name):
    def solve(method, **keys):
        scenario = {"queue": QUEUES[name] | {"method": method}, "measures": MEASURES, **keys}
        return queuespec.solve(scenario).to_dict()["base"]

    computed, simulated = solve("generator"), solve("simulation", simulate={"customers": 400_000, "seed": 7})
    assert computed["method"] == "the matrix-analytic method"
    for measure, value in computed["measures"].items():
        margin = 2.5 * simulated["half_widths"].get(measure, 0) + 1e-12
        assert value == pytest.approx(simulated["measures"][measure], abs=margin), measure
