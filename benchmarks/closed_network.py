"""A closed cycle of 20 stations and 1,000 customers, against exact mean-value analysis in line-solver."""

import math
from collections.abc import Iterator

from harness import Result, best_times, show

import queuespec

MEANS = [1 + 0.05 * station for station in range(20)]


def cycle(population: int, servers: int = 1) -> dict:
    stations = {
        f"s{index}": {"service": {"mean": mean}, "routes": {f"s{(index + 1) % len(MEANS)}": 1}}
        | ({"servers": servers} if servers > 1 else {})
        for index, mean in enumerate(MEANS)
    }
    return {"network": {"population": population, "stations": stations}}


def ours(scenario: dict) -> float:
    return queuespec.solve(scenario).to_dict()["base"]["measures"]["throughput"]


def theirs(population: int) -> float:
    """Builds the model and solves it, as `queuespec.solve` does, with the peer's pure-Python solver."""
    from line_solver import ClosedClass, Exp, Network, Queue, SchedStrategy, SolverMVA

    model = Network("cycle")
    queues = [Queue(model, f"s{index}", SchedStrategy.FCFS) for index in range(len(MEANS))]
    customers = ClosedClass(model, "customers", population, queues[0])
    for queue, mean in zip(queues, MEANS, strict=True):
        queue.setService(customers, Exp(1 / mean))
    model.link(Network.serialRouting(queues))
    return float(SolverMVA(model, "exact", lang="python", verbose=False).getAvgTput()[0, 0])


def run() -> Iterator[Result]:
    scenario = cycle(1000)
    throughput = ours(scenario)
    assert math.isclose(throughput, theirs(1000), rel_tol=1e-9)
    own, peer = best_times(lambda: ours(scenario), lambda: theirs(1000), repeats=15)
    detail = f"{1e3 * own:.1f} ms against {1e3 * peer:.1f} ms; throughput {throughput:.5f}"
    yield Result(
        "Closed cycle, 1,000 customers: speed over line-solver's MVA", peer / own, "x", 2, goal=10, detail=detail
    )
    large = cycle(100_000, servers=8)
    yield Result("Closed cycle, 8 servers a station, 100,000 customers", best_times(lambda: ours(large))[0], "s")


if __name__ == "__main__":
    show(run())
