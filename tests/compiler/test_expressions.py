import math

import pytest

import queuespec

QUEUE = {"arrival": {"rate": "1/h"}, "service": {"rate": "2/h"}}


def value_of(expression, time_unit="min", **others):
    scenario = {"time_unit": time_unit, "parameters": {"x": expression, **others}, "queue": QUEUE}
    return queuespec.solve(scenario).base.parameters["x"]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("010", 10), ("1e-3", 0.001), (".5", 0.5), ("80%", 0.8), ("80 %", 0.8), ("1/3", 1 / 3), ("1_000", 1000),
        ("inf", math.inf), ("Unlimited", math.inf), ("∞", math.inf), (".inf", math.inf),
        ("20 s", 1 / 3), ("20s", 1 / 3), ("3 Minutes", 3), ("0:03:25", 205 / 60), ("1 h 30 min", 90),
        ("1 year", 525_600),
        ("18/h", 0.3), ("18 per hour", 0.3), ("100 per 30 min", 10 / 3), ("1/3/h", 1 / 180), ("6 / hour", 0.1),
        ("120 / 2 / hour", 1), ("1 / 2 / h", 1 / 120), ("1 / 2/h", 30),
        ("2 + 3 * 4", 14), ("-2^2", -4), ("2^3^2", 512), ("2 ** -1", 0.5), ("7 - 2 - 1", 4), ("3²", 9),
        ("2 × 3 − 1", 5), ("6 ÷ 4", 1.5), ("1 < 2 < 3", 1), ("3 > 2 > 2", 0), ("2 ≤ 2 and not 1 == 2", 1),
        ("0 or 0", 0),
        ("min(3, 1, 2)", 1), ("if(1 > 2, 1/0, 4)", 4), ("round(2.5)", 3), ("ceil(14 / 0.7)", 20),
        ("floor(0.3 / 0.1)", 3),
        ("log(exp(2))", 2), ("sqrt(abs(-9))", 3), ("0.1 + 0.2 <= 0.3", 1),
    ],
)  # fmt: skip
def test_value(expression, value):
    assert value_of(expression) == pytest.approx(value, rel=1e-14)


def test_parameters_use_each_other_in_any_order():
    assert value_of("y * 2", y="z + 1", z=4) == 10


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("3:25", "minutes or hours"), ("0,8", "0.8"), ("1,500", "1500"), ("3 m", "minutes or months"),
        ("$5", "currency"),
        ("(1 + 2", "never closed"), ("1 +", "missing"), ("a = 1", "=="), ("__import__('os')", "no meaning"),
        ("sqr(4)", "sqrt"), ("min(1)", "2 arguments"), ("0/0", "undefined"), ("9^9^9^9", "too large"),
        ("3 min + 2/h", "mixes"), ("exp(3 min)", "plain number"), ("mean_wait", "until the model is solved"),
        ("(" * 40 + "1" + ")" * 40, "limit"), ("+".join("1" * 300), "limit"), ("x + 1", "circle"),
    ],
)  # fmt: skip
def test_mistake(expression, words):
    with pytest.raises(queuespec.ScenarioError, match=words):
        value_of(expression)


def test_a_unit_that_could_be_a_parameter_is_refused():
    with pytest.raises(queuespec.ScenarioError, match="could be the unit"):
        value_of("4/s", s=2)
    assert value_of("4/(s)", s=2) == 2
    assert value_of("4 per s", s=2) == 240


def test_without_time_unit_a_written_unit_makes_minutes_and_demands_units_everywhere():
    results = queuespec.solve({"queue": QUEUE, "costs": {"fees": "3 * throughput"}}).to_dict()
    assert (results["time_unit"], results["base"]["measures"]["total_cost"]) == ("min", pytest.approx(3 / 60))
    for extra in (
        {"costs": {"rent": "5 * servers"}},
        {"targets": ["mean_wait <= 5"]},
        {"measures": {"m": "service_level(2)"}},
    ):
        with pytest.raises(queuespec.ScenarioError, match="unit"):
            queuespec.solve({"queue": QUEUE, **extra})


def test_a_parameter_may_bear_a_measures_name_only_while_they_agree():
    scenario = {
        "parameters": {"servers": 2},
        "queue": {**QUEUE, "servers": "servers"},
        "costs": {"pay": "1/min * servers"},
    }
    assert queuespec.solve(scenario).to_dict()["base"]["costs"] == {"pay": 2}
    with pytest.raises(queuespec.ScenarioError, match="both a parameter"):
        queuespec.solve(scenario | {"alternatives": {"more": {"queue": {"servers": 3}}}})


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("wait", "take a statistic"), ("mean(wait + n)", "one random variable"), ("prob(n)", "condition"),
        ("quantile(wait, 95)", "between 0 and 1"), ("mean(wait, at=3)", "applies to the state"),
        ("mean(3)", "random variable"),
        ("mean(n, start=2)", "no bearing"), ("flow(x)", "unknown name"), ("m + 1", "circle"),
    ],
)  # fmt: skip
def test_misused_statistic(measure, words):
    with pytest.raises(queuespec.ScenarioError, match=words):
        queuespec.solve({"time_unit": "h", "queue": QUEUE, "measures": {"m": measure}})


def test_a_cost_cannot_depend_on_the_total():
    with pytest.raises(queuespec.ScenarioError, match="depends on itself"):
        queuespec.solve({"time_unit": "h", "queue": QUEUE, "costs": {"tax": "0.2 * total_cost"}})
