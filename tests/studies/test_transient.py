import numpy as np
import pytest
from scipy import stats

import queuespec
from queuespec.errors import ScenarioError

AMPLE = {"arrival": {"rate": 8}, "service": {"rate": 2}, "servers": "inf"}
MACHINE = {
    "states": ["up", "down", "scrapped"],
    "transitions": [{"from": "up", "to": "down", "rate": 1}, {"from": "down", "to": "up", "rate": 3}],
}


def traced(model, **transient):
    found = queuespec.solve({**model, "transient": transient}).to_dict()["transient"]
    return found, np.array(found["times"])


def test_ample_servers_fill_as_a_poisson_count():
    found, times = traced({"queue": AMPLE}, until=2)
    means, curve = -4 * np.expm1(-2 * times), found["curves"]["n"]
    np.testing.assert_allclose(curve["mean"], means, rtol=1e-10)
    assert [curve["low"], curve["high"]] == stats.poisson.ppf([[0.1], [0.9]], means).tolist()
    assert (curve["steady"], found["relaxation_time"]) == pytest.approx((4, 0.5))
    assert (found["start"], found["accuracy"]) == ("empty", "exact")


def test_an_overloaded_queue_grows_and_has_no_steady_state():
    found, times = traced({"queue": {"arrival": {"rate": 3}, "service": {"rate": 1}}}, until=10, start=60)
    np.testing.assert_allclose(found["curves"]["n"]["mean"], 60 + 2 * times, rtol=1e-10)
    assert (found["curves"]["n"]["steady"], found["start"]) == (None, "with 60 present")


def test_a_queue_without_a_generator_is_followed_moment_by_moment():
    found, times = traced({"queue": AMPLE | {"service": {"law": "deterministic", "mean": 0.5}}}, until=1)
    np.testing.assert_allclose(found["curves"]["n"]["mean"], 8 * np.minimum(times, 0.5), rtol=1e-6)


def test_a_chain_gives_each_state_s_probability():
    found, times = traced({"chain": MACHINE}, until=1, start="down")
    np.testing.assert_allclose(found["curves"]["up"]["mean"], -0.75 * np.expm1(-4 * times), rtol=1e-10)
    assert (found["curves"]["up"]["low"], found["start"]) == (None, "in the state down")


def test_the_steady_state_is_the_limit_from_the_trace_s_start():
    found, _ = traced({"chain": MACHINE}, until=1, start="scrapped")
    assert [curve["steady"] for curve in found["curves"].values()] == [0, 0, 1]


def test_a_network_gives_each_station():
    stations = {"first": AMPLE | {"routes": {"second": 1}}, "second": {"service": {"rate": 2}, "servers": "inf"}}
    found, times = traced({"network": {"stations": stations}}, until=1)
    np.testing.assert_allclose(found["curves"]["second.n"]["mean"], 4 * stats.gamma.cdf(2 * times, 2), rtol=1e-6)
    assert found["curves"]["second.n"]["steady"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("model", "transient", "words"),
    [
        ({"queue": AMPLE}, {"start": 1}, "'until' is missing"),
        ({"queue": AMPLE}, {"until": 0}, "more than zero"),
        ({"queue": AMPLE}, {"until": 1, "start": -1}, "0 or more"),
        ({"queue": AMPLE | {"capacity": 3}}, {"until": 1, "start": 4}, "at most 3"),
        ({"chain": MACHINE}, {"until": 1, "start": "dwon"}, "did you mean 'down'"),
        ({"chain": MACHINE}, {"until": 1, "start": "up or down"}, "more than one state"),
    ],
)
def test_mistakes_are_located(model, transient, words):
    with pytest.raises(ScenarioError, match=f"transient.*{words}"):
        traced(model, **transient)
