"""What every benchmark shares. A benchmark module has a `run()` that yields `Result`s."""

import gc
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]

# A fresh parent, since a child inherits the peak of the process that forked it.
_MEASURE_CHILD = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Result(NamedTuple):
    """A ratio or a size, with the bound that it must keep."""

    name: str
    value: float
    unit: str
    at_least: float = -math.inf
    at_most: float = math.inf
    goal: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        bound = f">= {self.at_least:g}" if self.at_least > -math.inf else f"<= {self.at_most:g}"
        goal = f" (goal {self.goal:g})" if self.goal else ""
        has_target = self.at_least > -math.inf or self.at_most < math.inf
        verdict = f"target {bound}: {'met' if self.met else 'NOT MET'}{goal}" if has_target else "no target"
        return f"{self.name:<62} {self.value:>8.3g} {self.unit:<3} {verdict:<36} {self.detail}"


def best_times(*jobs: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each job's least time in seconds, after a warm-up. The jobs take turns, so noise hits them alike."""
    times = [math.inf] * len(jobs)
    for repeat in range(repeats + 1):
        for index, job in enumerate(jobs):
            gc.collect()  # so that no job pays for the garbage of the one before
            start = time.perf_counter()
            job()
            if repeat:
                times[index] = min(times[index], time.perf_counter() - start)
    return times


def peak_megabytes(command: Sequence[str]) -> float:
    """The peak resident memory of a command, such as `python("import queuespec; ...")`."""
    done = subprocess.run([sys.executable, "-c", _MEASURE_CHILD, *command], check=True, capture_output=True, text=True)
    return int(done.stdout) / (1e6 if sys.platform == "darwin" else 1e3)


def python(code: str) -> list[str]:
    return [sys.executable, "-c", code]


def show(results: Iterable[Result]) -> None:
    for result in results:
        print(result, flush=True)
