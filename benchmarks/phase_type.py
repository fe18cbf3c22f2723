"""M/Ek/c at a load of 0.9, against most-queue's solver for the same chain."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import Result, best_times, peak_megabytes, python, show
from most_queue.random.map_ph import MAPParams, PHParams
from most_queue.theory.matrix.map_phc import MapPhCCalc

import queuespec

LOAD = 0.9
MEAN_WAITS = {(4, 10): 0.4279956, (3, 30): 0.1089124}  # by phases and servers


def scenario(phases: int, servers: int) -> dict:
    service = {"law": "erlang", "phases": phases, "mean": 1}
    return {"queue": {"arrival": {"rate": LOAD * servers}, "service": service, "servers": servers}}


def ours(phases: int, servers: int) -> float:
    return queuespec.solve(scenario(phases, servers)).to_dict()["base"]["measures"]["mean_wait"]


def theirs(phases: int, servers: int) -> float:
    rate = np.array([[LOAD * servers]])
    calculator = MapPhCCalc(n=servers)
    calculator.set_sources(MAPParams(D0=-rate, D1=rate))
    calculator.set_servers(PHParams(alpha=np.eye(phases)[0], T=phases * (np.eye(phases, k=1) - np.eye(phases))))
    return calculator.get_w()[0]


def run() -> Iterator[Result]:
    for size, expected in MEAN_WAITS.items():
        name, jobs = "M/E{}/{}".format(*size), [partial(solver, *size) for solver in (ours, theirs)]
        for job in jobs:
            if not math.isclose(wait := job(), expected, rel_tol=1e-6):
                raise AssertionError(f"{job.func.__name__} gives {name} a mean wait of {wait}, not {expected}")
        own, peer = best_times(*jobs, repeats=15 if size[1] <= 10 else 3)
        detail = f"{own * 1e3:.1f} ms against {peer * 1e3:.0f} ms"
        yield Result(f"{name}: speed over most-queue's MapPhCCalc", peer / own, "x", at_least=2, goal=10, detail=detail)
        memory = peak_megabytes(python(f"import queuespec; queuespec.solve({scenario(*size)})"))
        yield Result(f"{name}: peak memory", memory, "MB", at_most=1000)


if __name__ == "__main__":
    show(run())
