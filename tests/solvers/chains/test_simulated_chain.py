"""The jump simulator against the generator."""

import pytest

import queuespec

FORKED = {
    "chain": {
        "states": ["trial", "left", "right", "lost"],
        "transitions": [
            {"from": "trial", "to": "left", "rate": 2},
            {"from": "trial", "to": "lost", "rate": 1},
            {"from": "left", "to": "right", "rate": 1, "name": "swing"},
            {"from": "right", "to": "left", "rate": 4},
        ],
    },
    "measures": {
        "share": "prob(right)",
        "swings": "flow(swing)",
        "early": "prob(left, at=0.4)",
        "soon": "prob(time_to(right or lost) < 1)",
        "race": "prob_before(right, lost)",
    },
}
TANDEM = {
    "chain": {
        "variables": {"a": [0, 3], "b": [0, 2]},
        "transitions": [
            {"when": "a < 3", "rate": 1, "set": {"a": "a + 1"}},
            {"when": "b < 2", "rate": "0.7 * a", "set": {"a": "a - 1", "b": "b + 1"}},
            {"when": "b > 0", "rate": 1.2, "set": {"b": "b - 1"}, "name": "done"},
        ],
    },
    "measures": {"stock": "mean(a + b)", "output": "flow(done)", "filled": "mean(time_to(a == 3), start=(b == 2))"},
}
ABSORBED = {
    "chain": {"variables": {"a": [0, 6]}, "start": {"a": 2}, "transitions": [
        {"when": "a > 0 and a < 6", "rate": 1e-3, "set": {"a": f"a {sign} 1"}} for sign in "+-"
    ]},
    "measures": {"won": "prob(a == 6)"},
}  # fmt: skip


@pytest.mark.parametrize("scenario", [FORKED, TANDEM, ABSORBED], ids=["reducible", "tandem", "absorbing"])
def test_simulation_agrees_with_the_generator(scenario):
    base = queuespec.solve(scenario | {"simulate": True}).to_dict()["base"]
    simulated = base["simulation"]
    for name, exact in base["measures"].items():
        assert simulated["accuracy"][name] == "simulated"
        assert abs(simulated["measures"][name] - exact) < 2 * simulated["half_widths"][name] < 0.25 * exact


def test_a_chain_past_the_limit_of_states_can_be_simulated():
    moves = [{"rate": 4, "set": {"a": "a + 1"}}, {"rate": "a", "set": {"a": "a - 1"}}]
    chain = {"variables": {"a": [0, 1e12]}, "transitions": moves, "method": "simulation"}
    base = queuespec.solve({"chain": chain, "measures": {"present": "mean(a)"}}).to_dict()["base"]
    assert base["measures"]["present"] == pytest.approx(4, abs=2 * base["half_widths"]["present"])
