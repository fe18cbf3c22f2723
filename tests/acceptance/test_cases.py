"""Scenarios whose answers were computed apart from the product: long sums, brute-force chains and closed forms."""

import json
from pathlib import Path

import pytest

import queuespec

CASES = {
    f"{file.parent.name}/{name}": (file.parent / f"{name}.yaml", expected)
    for file in sorted(Path(__file__).parent.glob("*/expected.json"))
    for name, expected in json.loads(file.read_text(encoding="utf-8")).items()
}


def lookup(results, path):
    for key in path.split("."):
        results = results[int(key)] if isinstance(results, list) else results[key]
    return results


@pytest.mark.parametrize("name", [name for name, (_, expected) in CASES.items() if "values" in expected])
def test_answer(name):
    file, expected = CASES[name]
    results = json.loads(json.dumps(queuespec.solve(file).to_dict(), allow_nan=False))
    for path, wanted in expected["values"].items():
        if wanted is None or isinstance(wanted, str | bool):
            assert lookup(results, path) == wanted, path
        else:
            margin = expected["tolerance"] * abs(wanted) or 1e-12
            assert lookup(results, path) == pytest.approx(wanted, rel=0, abs=margin), path


@pytest.mark.parametrize("name", [name for name, (_, expected) in CASES.items() if "error" in expected])
def test_refusal(name):
    file, expected = CASES[name]
    with pytest.raises(queuespec.ScenarioError) as raised:
        queuespec.solve(file)
    messages = " ".join(problem.message for problem in raised.value.problems).lower()
    assert [word for word in expected["error"]["words"] if word not in messages] == []
    assert expected["error"]["line"] in (None, *(problem.at.line for problem in raised.value.problems))
