import itertools
import math
import random

import numpy as np
import pytest
from scipy.optimize import brentq

import queuespec
from queuespec.studies.search import grid

MEASURES = ["throughput", "loss_rate", "mean_busy", "utilization", "mean_in_system", "mean_in_queue", "prob_empty",
            "mean_wait", "mean_sojourn", "prob_wait", "prob_blocked", "prob_abandon", "arrival_rate"]  # fmt: skip


def optimum(scenario):
    return queuespec.solve(scenario).base.optimum


def figures(scenario, **values):
    return queuespec.solve(scenario | {"parameters": values, "optimize": None}).base


def erlang_c_in_system(load, servers):
    if load >= servers:
        return math.inf
    blocking = 1.0
    for count in range(1, servers + 1):
        blocking = load * blocking / (count + load * blocking)
    return load + blocking / (1 - load / servers * (1 - blocking)) * load / (servers - load)


def test_a_measure_that_rises_and_falls_is_not_bisected():
    """Service collapses as the queue grows, so the throughput peaks, and only a few loads reach the target."""
    loads, n = np.arange(1, 401) / 100, np.arange(1, 51)
    weights = np.cumprod(loads[:, None] * (1 + (n / 30) ** 2) / 2, axis=1)
    throughput = loads * (1 - weights[:, -1] / (1 + weights.sum(axis=1)))
    scenario = {
        "parameters": {"x": 1},
        "queue": {"arrival": {"rate": "x"}, "service": {"rate": "2 / (1 + (n / 30)^2)"}, "capacity": 50},
        "targets": [f"throughput >= {throughput.max() - 1e-9}"],
        "optimize": {"choose": {"x": {"from": 0.01, "to": 4, "step": 0.01}}, "minimize": "x"},
    }
    assert optimum(scenario).parameters["x"] == loads[throughput.argmax()]


@pytest.mark.parametrize("target", ["mean_sojourn <= 0.9", "2 * mean_sojourn <= 1", "mean_busy <= 1"])
@pytest.mark.parametrize("values", [{"from": 1}, {"from": 1, "to": 500}])
def test_an_impossible_target_is_given_up_once_nobody_waits(target, values):
    queue = {"arrival": {"rate": 3}, "service": {"law": "erlang", "phases": 3, "mean": 1}, "servers": "c"}
    search = {"choose": {"c": values}, "minimize": "c"}
    found = optimum({"parameters": {"c": 1}, "queue": queue, "targets": [target], "optimize": search})
    assert found.status == "infeasible" and found.search.designs_tried < 20


def test_an_equality_among_several_choices_gives_kleinrocks_square_roots():
    stations = {
        "a": {"arrival": {"rate": 1}, "service": {"rate": "x"}, "routes": {"b": 1}},
        "b": {"service": {"rate": "y"}},
    }
    box = {name: {"between": [0.1, 20]} for name in "xy"}
    search = {"choose": box, "minimize": "mean_sojourn", "subject_to": ["x + 4 * y == 11"]}
    found = optimum({"parameters": {"x": 2, "y": 2}, "network": {"stations": stations}, "optimize": search})
    assert (found.status, found.parameters["x"]) == ("ok", pytest.approx(3, rel=1e-5))


def test_a_design_that_a_constraint_excludes_need_not_be_valid():
    queue = {"arrival": {"rate": "5 - x - y"}, "service": {"rate": 9}}
    search = {"choose": {"x": [0, 2, 4], "y": [0, 2, 4]}, "minimize": "mean_wait - x", "subject_to": ["x + y <= 5"]}
    found = optimum({"parameters": {"x": 0, "y": 0}, "queue": queue, "optimize": search})
    assert (found.parameters["x"], found.parameters["y"], found.warnings) == (4, 0, [])


def test_a_break_even_a_hair_below_saturation_is_found():
    scenario = {
        "parameters": {"x": 0.5},
        "queue": {"arrival": {"rate": "x"}, "service": {"rate": 1}},
        "costs": {"delay": "mean_in_system"},
        "alternatives": {"two": {"queue": {"servers": 2}, "costs": {"hire": 1e7}}},
        "break_even": {"b": {"vary": "x", "between": [-1, 1.7], "compare": ["base", "two"]}},
    }
    results = queuespec.solve(scenario).to_dict()
    root = brentq(lambda x: erlang_c_in_system(x, 1) - erlang_c_in_system(x, 2) - 1e7, 0.5, 1 - 1e-12, xtol=1e-15)
    assert results["break_even"]["b"] == pytest.approx(root, abs=1e-11) and "leaves out" in results["warnings"][0]


def test_a_sensitivity_stops_at_a_bound_and_says_so():
    queue = {"arrival": {"rate": 0.5}, "service": {"rate": 1}, "join": "p", "servers": "c", "capacity": 5}
    swings = {"p": "10%", "c": "50%"}
    found = queuespec.solve({"parameters": {"p": 0.95, "c": 4}, "queue": queue, "sensitivity": swings}).sensitivity
    assert (found["p"].high.parameters["p"], found["c"].high.parameters["c"]) == (1, 5)
    assert "stops short" in found["p"].high.warnings[0] and not found["p"].low.warnings


def test_a_load_beyond_meaning_gets_no_figures():
    (warning,) = queuespec.solve({"queue": {"arrival": {"rate": 6e12}, "service": {"rate": 1}}}).base.warnings
    assert "unstable" in warning and not any(map(str.isdigit, warning))


@pytest.mark.parametrize("seed", range(4))
def test_servers_within_a_budget_agree_with_exhaustive_search(seed, monkeypatch):
    monkeypatch.setitem(grid.LISTED, grid.Effort.FORMULA, 5)
    draw = np.random.default_rng(seed)
    loads, prices = draw.uniform(0.5, 5, 4).round(2).tolist(), draw.integers(1, 5, 4).tolist()
    budget = sum(price * (int(load) + 2) for price, load in zip(prices, loads, strict=True)) + 20
    stations = {
        f"s{i}": {"arrival": {"rate": a}, "service": {"rate": 1}, "servers": f"c{i}"} for i, a in enumerate(loads)
    }
    spent = " + ".join(f"{price} * c{i}" for i, price in enumerate(prices))
    choose = {f"c{i}": {"from": 1, "to": 12} for i in range(4)}
    search = {"choose": choose, "minimize": "mean_in_system", "subject_to": [f"{spent} <= {budget}"]}
    found = optimum({"parameters": dict.fromkeys(choose, 1), "network": {"stations": stations}, "optimize": search})
    table = [[erlang_c_in_system(load, count) for count in range(13)] for load in loads]
    least = min(
        sum(row[count] for row, count in zip(table, counts, strict=True))
        for counts in itertools.product(range(1, 13), repeat=4)
        if sum(map(math.prod, zip(prices, counts, strict=True))) <= budget
    )
    assert found.measures["mean_in_system"].value == pytest.approx(least) and found.search.designs_tried < 1000
    assert "best that a search found" in found.warnings[0]


@pytest.mark.parametrize(("english", "french", "price"), [(3, 1.5, 1.2), (1, 2.5, 1.0), (4, 0.5, 1.7)])
def test_a_mix_of_pools_agrees_with_exhaustive_search(english, french, price):
    classes = {
        name: {"arrival": {"rate": rate}, "service": {"rate": 1}} for name, rate in (("e", english), ("f", french))
    }
    pools = {"one": {"servers": "a", "serves": ["e"]}, "both": {"servers": "b", "serves": ["f", "e"]}}
    scenario = {
        "parameters": {"a": 1, "b": 1},
        "queue": {"classes": classes, "pools": pools, "waiting_room": 0},
        "costs": {"pay": f"a + {price} * b"},
        "targets": ["e.prob_blocked <= 4%", "f.prob_blocked <= 8%"],
        "optimize": {"choose": {name: {"from": 1, "to": 14} for name in "ab"}},
    }
    found = optimum(scenario)
    cost = found.measures["total_cost"].value
    cheaper = [(a, b) for a in range(1, 15) for b in range(1, 15) if a + price * b < cost - 1e-9]
    assert found.status == "ok" and found.search.designs_tried < 14 * 14
    assert not any(figures(scenario, a=a, b=b).is_acceptable for a, b in cheaper)


def test_an_approximation_points_the_search_and_exact_solves_settle_it():
    queue = {"arrival": {"rate": 6.5}, "service": {"law": "erlang", "phases": 4, "mean": 1}, "servers": "c"}
    scenario = {"parameters": {"c": 1}, "queue": queue, "costs": {"all": "c + 20 * mean_in_system"}}
    exact = {c: figures(scenario, c=c).measures for c in range(7, 14)}
    cheapest = optimum(scenario | {"optimize": {"choose": {"c": {"from": 1, "to": 40}}}})
    assert cheapest.parameters["c"] == min(exact, key=lambda c: exact[c]["total_cost"].value)
    search = {"choose": {"c": {"from": 1}}, "minimize": "c", "subject_to": ["prob_wait <= 10%"]}
    fewest = optimum(scenario | {"optimize": search})
    assert fewest.parameters["c"] == min(c for c in exact if exact[c]["prob_wait"].value <= 0.1)
    assert max(design.choices["c"] for design in cheapest.search.tried if not design.objective.accuracy) < 14


def test_each_point_of_a_cost_curve_is_the_best_with_the_first_choice_that_moves():
    """Any number of servers will do if they are fast enough, though the cheapest designs have few."""
    scenario = {
        "parameters": {"c": 2, "mu": 1},
        "queue": {"arrival": {"rate": 3}, "service": {"rate": "mu"}, "servers": "c"},
        "costs": {"pay": "10 * c + mu"},
        "targets": ["mean_sojourn <= 0.09"],
        "optimize": {"choose": {"c": {"from": 1, "to": 4}, "mu": {"from": 1, "to": 30}}},
    }
    profile = {}
    for design in optimum(scenario).search.tried:
        profile.setdefault(int(design.choices["c"]), design.choices["mu"])
    least = {c: next(mu for mu in range(1, 31) if erlang_c_in_system(3 / mu, c) / 3 <= 0.09) for c in profile}
    assert profile == least and len(profile) > 1


@pytest.mark.parametrize("seed", range(40))
def test_the_least_value_agrees_with_trying_them_all(seed):
    """Each bound is set at a figure's own extreme or at one of its values, where a wrong belief in monotony shows."""
    pick = random.Random(seed).choice
    queue = {"arrival": {"rate": "x"}, "service": {"rate": "mu"}, "servers": "c"}
    queue |= pick([{}, {"waiting_room": "k"}, {"capacity": 30}]) | pick([{}, {"patience": {"mean": pick([0.2, 5])}}])
    queue |= pick([{}, {}, {"join": 0.8}, {"population": 40, "arrival": {"rate": "x"}}])
    name = pick(["c", "x", "mu", *(["k"] if "waiting_room" in queue else [])])
    values = list(range(1, 25)) if name in "ck" else [0.02 * 1.4**power for power in range(24)]
    measure = pick([*MEASURES, "service_level(0.3)", "quantile(wait, 90%)", "prob(n > 6)", "prob(queued > 2)"])
    scenario = {
        "parameters": {"x": pick([0.3, 6]), "mu": 1, "c": 4, "k": 3},
        "queue": queue,
        "measures": {"m": measure},
    }
    cases = queuespec.solve(scenario | {"sweeps": {"all": {"vary": {name: values}}}}).sweeps["all"].cases
    found = [case.measures["m"].value for case in cases]
    known = [figure for figure in found if not math.isnan(figure)] or [1.0]
    for sign, bound in ((1, max(known)), (-1, min(known)), (1, pick(known)), (-1, pick(known))):
        bound -= sign * 1e-7 * (abs(bound) or 1)
        least = next(
            (value for value, figure in zip(values, found, strict=True) if sign * figure >= sign * bound), None
        )
        search = {"choose": {name: values}, "minimize": name, "subject_to": f"m {'>=' if sign > 0 else '<='} {bound}"}
        best = optimum(scenario | {"optimize": search})
        assert (best.parameters[name] if best.status == "ok" else None) == least, (queue, name, measure, sign)
