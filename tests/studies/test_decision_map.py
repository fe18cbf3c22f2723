import itertools

import numpy as np

from queuespec.compiler.scenario import compile_scenario
from queuespec.studies.study import run_study


def test_a_design_that_wins_at_none_of_the_sweeps_own_points_gets_its_region():
    """The cost (c - x)^2 + y is least at the whole number nearest to x."""
    scenario = {
        "parameters": {"c": 1, "x": 1.1, "y": 1},
        "queue": {"arrival": {"rate": 0.5}, "service": {"rate": 1}, "servers": "c"},
        "costs": {"gap": "(c - x)^2 + y"},
        "optimize": {"choose": {"c": {"from": 1, "to": 6}}},
        "sweeps": {"map": {"vary": {"x": [1.1, 5.1], "y": [1, 2]}, "optimize": True}},
    }
    found = run_study(compile_scenario(scenario), for_report=True).sweeps["map"].decision_map
    for (i, x), j in itertools.product(enumerate(found.xs), range(len(found.ys))):
        assert found.designs[found.winners[i, j]] == (("c", np.round(x)),)
    assert len(found.designs) == 5
