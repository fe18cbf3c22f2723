"""What the compiler makes of the `network` key, and where it says a mistake is."""

import pytest

import queuespec
from queuespec.errors import ScenarioError

A = "    a: {arrival: {rate: 1}, service: {rate: 9}"
LOOP = """\
    a: {service: {rate: 1}, capacity: 2, routes: {b: 1}}
    b: {service: {rate: 1}, capacity: 1, routes: {a: 1}}
"""


@pytest.fixture
def solve(tmp_path):
    def run(stations, rest=""):
        (tmp_path / "s.yaml").write_text(f"network:\n  stations:\n{stations}\n{rest}")
        return queuespec.solve(tmp_path / "s.yaml").to_dict()

    return run


@pytest.mark.parametrize(
    ("stations", "rest", "line", "words"),
    [
        (A + ", routes: {a: 0.6, b: 0.6}}\n    b: {service: {rate: 9}}", "", 3, "routes from a sum to 1.2"),
        (A + ", routes: {a: -0.1}}", "", 3, "between 0 and 1"),
        (
            A + ", routes: {labb: 1}}\n    lab: {service: {rate: 9}}",
            "",
            3,
            "unknown station 'labb'; did you mean 'lab'",
        ),
        (A + ", routes: {exit: 1}}", "", 3, "those with no route leave"),
        (A + ", routes: {b: 0.5}}\n    b: {service: {rate: 9}, routes: {b: 1}}", "", 4, "reach b can never leave"),
        (A + "}\n    b: {servers: 2}", "", 4, "'service' is missing"),
        (A + "}\n    '': {service: {rate: 1}}", "", 4, "needs a name"),
        (A + ", routes: {a: 1}}", "  population: 2", 3, "a closed network has no arrivals"),
        (A + "}", "  reference: a", 4, "only a closed network"),
        (A + "}", "  arrival: {rate: 1}", 4, "goes with 'visits'"),
        (A + ", visits: 1}", "", 3, "belongs to the network"),
        ("    a: {service: {rate: 1}}", "", 1, "nobody enters"),
        ("    a: {service: {rate: 1}, routes: {a: 0.9}}", "  population: 2", 3, "must sum to 1"),
        ("    a: {service: {rate: 1}, visits: 1}\n    b: {service: {rate: 1}}", "  population: 2", 4, "'b' must too"),
        ("    a: {service: {rate: 1}, visits: 0}", "  population: 2", 2, "no station is visited"),
        (LOOP, "  population: 4", 6, "hold 3 in all"),
        (LOOP, "  population: 1.5", 6, "whole number"),
        (LOOP, "  population: 2\n  reference: c", 7, "unknown station 'c'"),
        (LOOP.replace("routes: {a: 1}", "routes: {b: 1}"), "  population: 2", 4, "never return to a"),
        ("    a: {service: {rate: 3 - n}, routes: {a: 1}}", "  population: 5", 3, "rate is -1 when n is 4"),
        ("    a: {arrival: {rate: 1}, service: {rate: 2.5 - n}}", "", 3, "rate is -0.5 when n is 3"),
        ("    a: {arrival: {rate: 2.5 - n}, service: {rate: 1}}", "", 3, "rate is -0.5 when n is 3"),
        ("    a: {arrival: {rate: 2.5 - n}, service: {rate: 1}}", "  method: simulation", 3, "rate is -0.5"),
        (A + ", capacity: 2, routes: {a: 0.5}}", "  method: closed_form", 4, "a loses customers"),
    ],
)
def test_a_mistake_is_named_where_it_is(solve, stations, rest, line, words):
    with pytest.raises(ScenarioError) as caught:
        solve(stations, rest)
    assert [problem.at.line for problem in caught.value.problems if words in problem.message] == [line], caught.value


def test_routes_follow_their_parameters(solve):
    sweep = "parameters: {again: 0.5}\nsweeps: {rework: {vary: {again: [0, 0.5, 0.75, 0.9]}}}"
    cases = solve(A + ", routes: {a: again}}", sweep)["sweeps"]["rework"]
    assert [case["stations"]["a"]["visits"] for case in cases[:3]] == pytest.approx([1, 2, 4])
    assert cases[3]["status"] == "unstable"


def test_a_search_passes_over_a_population_that_does_not_fit(solve):
    rest = "  population: k\nparameters: {k: 1}\noptimize: {maximize: k, choose: {k: {from: 1, to: 6}}}"
    assert solve(LOOP, rest)["base"]["optimum"]["parameters"] == {"k": 3}


def test_a_station_that_nobody_visits_is_pointed_out(solve):
    case = solve(A + "}\n    b: {service: {rate: 1}, servers: 0, routes: {b: 1}}")["base"]
    assert (case["status"], case["warnings"]) == ("ok", ["Nobody ever visits b."])
    assert case["stations"]["b"]["visits"] == 0


def test_a_station_that_no_expression_uses_may_have_any_name(solve):
    case = solve(A + ", routes: {x-ray no. 2: 1}}\n    x-ray no. 2: {service: {rate: 2}}")["base"]
    assert case["stations"]["x-ray no. 2"]["mean_in_system"] == pytest.approx(1)


def test_the_reference_counts_the_cycles(solve):
    stations = "    a: {service: {rate: 1}, routes: {a: 0.75, b: 0.25}}\n    b: {service: {rate: 1}, routes: {a: 1}}"
    measures = "measures: {sizes: population + b.servers}"
    assert solve(stations, "  population: 1")["base"]["measures"]["mean_sojourn"] == pytest.approx(1.25)
    by_b = solve(stations, f"  population: 1\n  reference: b\n{measures}")["base"]["measures"]
    assert (by_b["mean_sojourn"], by_b["sizes"]) == pytest.approx((5, 2))
