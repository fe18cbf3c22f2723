"""A replay of a log so short that its figures can be worked out by hand."""

import numpy as np
import pytest

from queuespec.solvers.laws.families import Exponential
from queuespec.solvers.queues.model import CustomerClass, Queue
from queuespec.solvers.simulation.replay import Replay, Script
from queuespec.solvers.solution import RunSettings


def test_one_of_four_finds_the_only_place_taken():
    queue = Queue((CustomerClass("", Exponential(1.0), Exponential(1.0)),), servers=1, capacity=1)
    script = Script(np.array([1.0, 1.5, 4.0, 7.0]), np.full(4, 2.0), None, np.zeros(4, bool))
    replay = Replay(queue, [script], 10.0, RunSettings())
    expected = {"prob_blocked": 0.25, "prob_never_served": 0.25, "loss_rate": 0.1, "mean_busy": 0.6}
    assert {name: replay.measure(name).value for name in expected} == pytest.approx(expected)
