"""Mutated input gives a result or a user's error, and nothing else. QUEUESPEC_EXAMPLES sets how many are tried."""

import json
import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

import queuespec
from queuespec.compiler.scenario import compile_scenario
from queuespec.reports.outline import compose

CASES = Path(__file__).parents[1] / "acceptance"
SCENARIOS = sorted(
    path for path in [*CASES.glob("*/*.yaml"), *(Path(queuespec.__file__).parent / "specs/examples").glob("*.yaml")]
)
SCRAPS = [*"-+*/^(){}[],:#&*!|>'\"%@ \n\t.=<", "0", "-1", "1e308", "1e-300", "inf", "nan", "null", "true", "", "n",
          "wait", "3 min",
          "2/h", "50%", "0.5", "[]", "{}", "[1, 2]", "{a: 1}", "é", "\x00", "\u00a0", "“", "servers", "mean", "1:30",
          "  - ", "&a ", "*a"]  # fmt: skip
WORDS = [
    "n",
    "queued",
    "wait",
    "sojourn",
    "mean_wait",
    "x",
    "0",
    "1",
    "2.5",
    "-3",
    "1e200",
    "inf",
    "3 min",
    "2/h",
    "80%",
    "hour",
]
FUNCTIONS = [
    "min",
    "max",
    "abs",
    "sqrt",
    "exp",
    "log",
    "floor",
    "if",
    "mean",
    "var",
    "prob",
    "quantile",
    "density",
    "service_level",
]

expressions = st.recursive(
    st.sampled_from(WORDS),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "^", "<", ">=", "==", "and", "or"]), inner).map(
            lambda p: f"({' '.join(p)})"
        ),
        st.tuples(st.sampled_from(FUNCTIONS), st.lists(inner, min_size=1, max_size=2)).map(
            lambda p: f"{p[0]}({', '.join(p[1])})"
        ),
    ),
    max_leaves=5,
)


@st.composite
def mutated(draw, text):
    pieces = re.findall(r"[\w.]+|\W", text)
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.integers(0, len(pieces) - 1))
        scrap = draw(st.one_of(st.sampled_from(SCRAPS), st.sampled_from(pieces)))
        pieces[place] = draw(st.sampled_from([scrap, scrap + pieces[place]]))
    return "".join(pieces)


def assert_result_or_located_error(action):
    try:
        results = action()
    except queuespec.ScenarioError as error:
        assert error.problems and all(problem.message and problem.at.file for problem in error.problems)
    else:
        if hasattr(results, "to_dict"):
            assert json.dumps(results.to_dict(), allow_nan=False) and compose(results, "study").sections


@given(st.one_of(expressions, expressions.flatmap(mutated)), st.sampled_from(["mean({})", "prob({} > 1)", "{}"]))
def test_expressions(expression, frame):
    scenario = {"time_unit": "min", "parameters": {"x": 2}, "queue": {"arrival": {"rate": 1}, "service": {"rate": 2}},
                "measures": {"m": frame.format(expression)}}  # fmt: skip
    assert_result_or_located_error(lambda: queuespec.solve(scenario))


@given(st.data(), st.sampled_from(SCENARIOS))
def test_scenarios(tmp_path, data, source):
    text = re.sub(
        r"\b(file|extends|logo): ", lambda found: f"{found[0]}{source.parent}/", source.read_text(encoding="utf-8")
    )
    (path := tmp_path / "scenario.yaml").write_text(data.draw(mutated(text)), encoding="utf-8")
    is_quick = source.parent.name in ("core", "errors") and "large" not in source.name and "lognormal" not in text
    assert_result_or_located_error(lambda: queuespec.solve(path) if is_quick else compile_scenario(path))


@given(
    mutated(
        "Calls by hour\nStart;Calls;Talk\n01.02.2025 08:00;1.200,5;0:03:00\n01.02.2025"
        " 08:30;90;0:02:10\n02.02.2025 09:00;7;0:04:00\n"
    ),
    st.sampled_from(["utf-8", "utf-16"]),
    st.sampled_from(
        [{"column": "Talk"}, {"column": "Calls", "unit": "s"}, {"column": "Start", "timestamps": True}, None]
    ),
    st.sampled_from(["exponential", "fit", "general"]),
)
def test_data(tmp_path, text, encoding, options, law):
    (path := tmp_path / "data.csv").write_text(text, encoding=encoding)
    scenario = {
        "time_unit": "s",
        "parameters": {"x": 1},
        "queue": {"arrival": {"rate": "x"}, "service": {"mean": 1}, "servers": "inf"},
    }
    if options:
        scenario["queue"]["service"] = {"law": law, "data": {"file": path, **options}}
    else:
        scenario["schedule"] = {"file": path, "label": "Start", "columns": {"x": "Calls"}}
    assert_result_or_located_error(lambda: queuespec.solve(scenario))
