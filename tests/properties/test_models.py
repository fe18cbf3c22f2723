"""What must hold of every model, tried on random ones."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import queuespec

rates = st.floats(0.05, 20)


@st.composite
def birth_death_queues(draw):
    servers = draw(st.integers(1, 12))
    queue = {"arrival": {"rate": draw(rates)}, "service": {"rate": draw(rates)}, "servers": servers}
    options = {
        "waiting_room": st.integers(0, 30),
        "population": st.integers(1, 40),
        "patience": st.fixed_dictionaries({"rate": st.floats(0.2, 5)}),
        "join": st.sampled_from([0.6, "1 / (1 + n / 4)", "max(1 - n / 15, 0)"]),
    }
    return queue | draw(st.fixed_dictionaries({}, optional=options))


@st.composite
def queues(draw):
    queue = draw(birth_death_queues())
    if queue["servers"] <= 4 and "waiting_room" in queue and draw(st.booleans()):
        queue["service"] |= draw(
            st.sampled_from([{"law": "erlang", "phases": 2}, {"law": "hyperexponential", "cv": 2}])
        )
    return queue


def stable(queue, time_unit=None, **measures):
    base = queuespec.solve({"time_unit": time_unit, "queue": queue, "measures": measures}).to_dict()["base"]
    assume(base["status"] == "ok")
    return base["measures"]


def close(value):
    return pytest.approx(value, rel=1e-8, abs=1e-25)


@given(queues())
def test_littles_law_and_flow_balance(queue):
    found = stable(queue, wait="mean(wait)", stay="mean(sojourn)", present="mean(n)", waiting="mean(queued)")
    entering = found["throughput"] + found["prob_abandon"] * found["arrival_rate"]
    assert found["throughput"] + found["loss_rate"] == close(found["arrival_rate"])
    assert found["present"] == close(entering * found["stay"]) == found["mean_in_system"]
    assert found["waiting"] == close(entering * found["wait"])
    assert found["throughput"] == close(found["mean_busy"] * queue["service"]["rate"])


@given(queues(), st.integers(0, 20), st.floats(0, 3))
def test_probabilities_sum_to_one(queue, count, time):
    sums = {name: f"prob({name} <= {bound}) + prob({name} > {bound})" for name, bound in
            (("n", count), ("n_on_arrival", count), ("wait", time), ("sojourn", time))}  # fmt: skip
    found = stable(queue, served="service_level(inf)", **{f"all_{name}": text for name, text in sums.items()})
    assert [found[f"all_{name}"] for name in sums] == close([1] * 4)
    assert found["served"] + found["prob_blocked"] + found["prob_abandon"] == close(1)


@given(birth_death_queues())
def test_the_closed_form_equals_the_generator(queue):
    own = {"late": "prob(wait > 0.3)", "spread": "var(n)", "level": "service_level(0.1)"}
    assert stable(queue | {"method": "closed_form"}, **own) == close(stable(queue | {"method": "generator"}, **own))


@given(queues(), st.sampled_from([("s", 3600), ("d", 1 / 24), ("ms", 3.6e6)]))
def test_the_unit_of_time_changes_no_answer(queue, unit):
    written = {
        key: value | {"rate": f"{value['rate']}/h"} if isinstance(value, dict) else value
        for key, value in queue.items()
    }
    hourly, other = (stable(written, name, level="service_level(10 min)") for name in ("h", unit[0]))
    assert other["level"] == close(hourly["level"]) and other["mean_in_system"] == close(hourly["mean_in_system"])
    assert other["mean_sojourn"] == close(hourly["mean_sojourn"] * unit[1])


@given(birth_death_queues())
def test_one_more_server_never_lengthens_the_wait(queue):
    assert stable(queue | {"servers": queue["servers"] + 1})["mean_wait"] <= stable(queue)["mean_wait"] * (1 + 1e-9)
