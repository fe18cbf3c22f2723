"""Time and memory at ten times a large input of each kind."""

import random
import tempfile
from functools import partial
from pathlib import Path

from harness import Result, best_times, peak_megabytes, python, show

import queuespec
from queuespec.batch.jobs import Job
from queuespec.batch.production import produce
from queuespec.compiler.expressions.parser import _parse

QUEUE = "queue: {arrival: {rate: x}, service: {rate: 2}}\n"
BASE = "parameters: {x: 1}\n" + QUEUE


def data_rows(size, folder):
    draw = random.Random(1)
    (folder / f"{size}.csv").write_text(
        "Outcome,Talk\n" + "".join(f"agent,{draw.uniform(0.1, 0.9):.4f}\n" for _ in range(size))
    )
    return BASE.replace("{rate: 2}", f"{{law: general, data: {{file: {size}.csv, column: Talk}}}}")


INPUTS = {
    "data rows": (50_000, data_rows),
    "sweep points": (
        2000,
        lambda size, _: BASE + f"sweeps: {{all: {{vary: {{x: {{from: 0.1, to: 1.9, points: {size}}}}}}}}}",
    ),
    "inline schedule rows": (
        1000,
        lambda size, _: BASE + "schedule:\n  rows:\n" + "".join(f"  - {{x: {row / size}}}\n" for row in range(size)),
    ),
    "parameters": (
        1000,
        lambda size, _: (
            QUEUE + "parameters:\n  x: 1\n  p0: 1\n" + "".join(f"  p{i + 1}: p{i} + 1\n" for i in range(size))
        ),
    ),
    "buffer places": (
        100_000,
        lambda size, _: f"queue: {{arrival: {{rate: 1}}, service: {{rate: 1}}, capacity: {size}}}",
    ),
}


def long_sweep(folder):
    small, large = paths = [folder / f"sweep_{size}.yaml" for size in (1500, 15_000)]
    for path, size in zip(paths, (1500, 15_000), strict=True):
        path.write_text(INPUTS["sweep points"][1](size, folder))

    def build(path):
        assert produce(Job(str(path), "study", ("html", "json"))).error is None

    jobs = partial(build, large), partial(build, small), partial(queuespec.solve, large)
    built, tenth, bare, solved = best_times(*jobs, lambda: queuespec.solve(large).to_json())
    name = "15,000 points as HTML and JSON, time over"
    detail = f"{built:.2f} s against {bare:.2f} s"
    yield Result(f"{name} solving in memory", built / bare, "x", at_most=4, detail=detail)
    yield Result(f"{name} solving to JSON", built / solved, "x", at_most=4, goal=2, detail=f"against {solved:.2f} s")
    yield Result(f"{name} that of a tenth", built / tenth, "x", at_most=12, detail=f"against {tenth:.2f} s")


def solve_afresh(path):
    _parse.cache_clear()  # or a second run would find its expressions parsed
    queuespec.solve(path)


def run():
    with tempfile.TemporaryDirectory() as work:
        yield from long_sweep(Path(work))
        for name, (size, scenario) in INPUTS.items():
            paths = [Path(work, f"{factor}.yaml") for factor in (1, 10)]
            for path, factor in zip(paths, (1, 10), strict=True):
                path.write_text(scenario(size * factor, Path(work)))
            small, large = best_times(*(partial(solve_afresh, path) for path in paths), repeats=2)
            memory = [peak_megabytes(python(f"import queuespec; queuespec.solve({str(path)!r})")) for path in paths]
            detail = f"{large:.2f} s and {memory[1]:.0f} MB against {small:.2f} s and {memory[0]:.0f} MB"
            yield Result(f"{10 * size:,} {name}, time over that of a tenth", large / small, "x", detail=detail)


if __name__ == "__main__":
    show(run())
