"""A chain's dense powers take tens of megabytes, so a sweep cannot wait for the collector to free them."""

import gc

import pytest

import queuespec
from queuespec.solvers.markov import decay

STATION = {"arrival": {"rate": 1}, "service": {"rate": 1.2}, "capacity": 40}
QUESTIONS = {
    "a queue's passage": ({"queue": STATION}, "prob(time_to(n >= 40) > 10000)"),
    "a queue's busy period": ({"queue": STATION}, "prob(busy_period > 1000)"),
    "a network's passage": ({"network": {"stations": {"a": STATION}}}, "prob(time_to(n >= 40) > 10000)"),
    "a network's moment": ({"network": {"stations": {"a": STATION}}}, "mean(n, at=10000)"),
}


@pytest.mark.parametrize(("model", "question"), QUESTIONS.values(), ids=QUESTIONS)
def test_the_powers_are_freed_without_a_collection(model, question, monkeypatch):
    freed = []
    monkeypatch.setattr(decay.ScalingAndSquaring, "__del__", lambda _: freed.append(True), raising=False)
    gc.collect()
    freed.clear()
    gc.disable()
    try:
        queuespec.solve(model | {"measures": {"asked": question}})
        assert freed and not any(type(each) is decay.ScalingAndSquaring for each in gc.get_objects())
    finally:
        gc.enable()
