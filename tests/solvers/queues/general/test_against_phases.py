"""For phase-type laws, each theory must agree with the generator matrix, to the accuracy that it claims."""

import pytest

TIMES = (
    "prob(wait > 0.5)",
    "quantile(wait, 95%)",
    "sd(wait)",
    "mean(max(wait - 1, 0))",
    "density(wait, 1.2)",
    "service_level(1)",
    "prob(sojourn > 2.5)",
    "var(sojourn)",
)
NUMBERS = ("prob(n == 2)", "var(n)", "quantile(n, 90%)", "mean(sqrt(queued))", "prob(n_on_arrival <= 1)")
BATCHES = {"rate": 0.35, "batch": {1: 0.5, 2: 0.3, 4: 0.2}}
ONE = {"rate": 1}


def erlang(phases, mean):
    return {"law": "erlang", "phases": phases, "mean": mean}


def bursty(mean):
    return {"law": "hyperexponential", "mean": mean, "cv": 2}


@pytest.mark.parametrize(
    ("method", "arrival", "service", "rest", "asked"),
    [
        ("Pollaczek", {"rate": 0.7}, erlang(3, 1), {}, (*TIMES, *NUMBERS, "prob(wait > 60)", "prob(n == 70)")),
        ("Pollaczek", {"rate": 0.99}, bursty(1), {}, TIMES + NUMBERS),
        ("Pollaczek", BATCHES, erlang(2, 1), {}, TIMES + NUMBERS),
        ("departures", {"rate": 0.7}, erlang(3, 1), {"capacity": 6}, TIMES + NUMBERS),
        ("departures", {"rate": 0.3}, erlang(2, 1), {"capacity": 60}, NUMBERS),
        ("departures", {"rate": 3}, bursty(1), {"capacity": 80}, NUMBERS),
        ("arrivals", erlang(2, 1.25), ONE, {}, TIMES + NUMBERS),
        ("arrivals", bursty(1 / 45), ONE, {"servers": 50}, TIMES + NUMBERS),
        ("arrivals", erlang(3, 0.2), ONE, {"servers": 3, "capacity": 12}, TIMES + NUMBERS),
        ("arrivals", erlang(3, 0.2), ONE, {"servers": 3, "patience": {"mean": 2}}, TIMES + NUMBERS),
        ("arrivals", erlang(2, 0.4), ONE, {"servers": 2, "capacity": 9, "join": "1 / (n + 1)"}, TIMES + NUMBERS),
        ("arrivals", erlang(2, 0.2), ONE, {"servers": "inf"}, NUMBERS),
        ("Wiener", erlang(2, 1.25), erlang(3, 1), {}, (*TIMES, "prob(wait > 40)")),
        ("Wiener", bursty(1.01), erlang(3, 1), {}, TIMES),
        ("Wiener", erlang(10, 3), erlang(10, 1), {}, TIMES),
    ],
)
def test_theory_agrees_with_the_generator(solved, method, arrival, service, rest, asked):
    queue = {"arrival": arrival, "service": service, **rest}
    theory, chain = (solved({**queue, "method": kind}, *asked) for kind in ("closed_form", "generator"))
    assert method in theory["method"]
    for name, value in theory["measures"].items():
        tolerance = {"exact": 1e-9, "numerical": 1e-5}[theory["accuracy"][name]]
        assert value == pytest.approx(chain["measures"][name], rel=tolerance, abs=0), name
