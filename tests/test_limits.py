"""Past a limit the refusal names it, and comes within a cap on memory and processor time."""

import sys

import pytest

from queuespec import limits

resource = pytest.importorskip("resource")

MM1 = "queue: {arrival: {rate: 1}, service: {rate: 2}}\n"
WITH_X = "parameters: {x: 1, y: 1}\n" + MM1
ALIASES = "a0: &a0 [1, 1, 1, 1]\n" + "".join(
    f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}, *a{i - 1}, *a{i - 1}]\n" for i in range(1, 30)
)
PAST_A_LIMIT = {
    "file": lambda: MM1 + "#" * limits.FILE_BYTES,
    "aliases": lambda: MM1 + ALIASES,
    "nesting": lambda: "title:\n" + "- " * 100_000,
    "expression": lambda: MM1 + "measures: {m: " + "1 + " * 200_000 + "1}",
    "definitions": lambda: (
        MM1 + "measures:\n  m0: mean_wait\n" + "".join(f"  m{i}: m{i - 1} + 1\n" for i in range(1, 2000))
    ),
    "extends": lambda: "extends: _0.yaml",
    "alternatives": lambda: MM1 + "alternatives:\n" + "".join(f"  a{i}: {{}}\n" for i in range(5000)),
    "cases": lambda: WITH_X + "sweeps: {s: {vary: {x: {from: 1, to: 1e5}, y: {from: 1, to: 1e5}}}}",
    "designs": lambda: WITH_X + "optimize: {choose: {x: {from: 1, to: 1e9}}, minimize: mean_wait}",
    "states": lambda: "queue: {arrival: {rate: 2}, service: {rate: 1}, capacity: 1e12, method: generator}",
    "rows": lambda: WITH_X + "schedule: {file: rows.csv, columns: {x: x}}",
    "customers": lambda: MM1 + "simulate: {customers: 1e15}",
}


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (25, 25))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_past_a_limit(name, write, command):
    for level in range(limits.EXTENDS_DEPTH + 5):
        write(f"extends: _{level + 1}.yaml", f"_{level}.yaml")
    write(b"x\n" + b"1\n" * (limits.DATA_ROWS + 1) * (name == "rows"), "rows.csv")
    done = command("solve", write(PAST_A_LIMIT[name]()).name, preexec_fn=capped)
    assert done.returncode == 1 and "limit" in done.stderr and "has a bug" not in done.stderr
