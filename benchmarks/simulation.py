"""The simulator against SimPy on M/G/5 with lognormal service, and its memory as the run grows."""

import math
import random

import simpy
from harness import Result, best_times, peak_megabytes, python, show

import queuespec

SERVERS, LOAD, CV = 5, 0.85, 1.5
CUSTOMERS, SIMPY_CUSTOMERS = 5_000_000, 100_000


def scenario(customers, **queue):
    laws = {"arrival": {"rate": LOAD * SERVERS}, "service": {"law": "lognormal", "mean": 1, "cv": CV}}
    return {
        "queue": {**laws, "servers": SERVERS, "method": "simulation", **queue},
        "simulate": {"customers": customers},
    }


def mean_wait(customers, **queue):
    return queuespec.solve(scenario(customers, **queue)).to_dict()["base"]["measures"]["mean_wait"]


def simpy_mean_wait(customers):
    draws, log_variance = random.Random(1), math.log1p(CV**2)
    log_sd = math.sqrt(log_variance)
    environment = simpy.Environment()
    servers = simpy.Resource(environment, SERVERS)
    waited = 0.0

    def visit():
        nonlocal waited
        arrived = environment.now
        with servers.request() as turn:
            yield turn
            waited += environment.now - arrived
            yield environment.timeout(draws.lognormvariate(-log_variance / 2, log_sd))

    def arrive():
        for _ in range(customers):
            yield environment.timeout(draws.expovariate(LOAD * SERVERS))
            environment.process(visit())

    environment.process(arrive())
    environment.run()
    return waited / customers


def run():
    peer, plain, impatient = best_times(
        lambda: simpy_mean_wait(SIMPY_CUSTOMERS),
        lambda: mean_wait(CUSTOMERS),
        lambda: mean_wait(CUSTOMERS, patience={"law": "weibull", "mean": 20, "cv": 0.5}),
    )
    peer_rate = SIMPY_CUSTOMERS / peer
    detail = f"{CUSTOMERS / plain:,.0f} against {peer_rate:,.0f} a second; mean wait {mean_wait(CUSTOMERS):.3f}"
    name = "simulate M/G/5: customers a second over SimPy's"
    yield Result(name, CUSTOMERS / plain / peer_rate, "x", at_least=100, goal=500, detail=detail)
    name = "the same with Weibull patience, over SimPy's without"
    yield Result(name, CUSTOMERS / impatient / peer_rate, "x", detail=f"{CUSTOMERS / impatient:,.0f} a second")
    short, long = (
        peak_megabytes(python(f"import queuespec; queuespec.solve({scenario(customers)!r})"))
        for customers in (CUSTOMERS, 20 * CUSTOMERS)
    )
    yield Result("simulate M/G/5: peak memory", short, "MB", at_most=1000)
    yield Result("simulate M/G/5: memory of a run 20 times as long", long / short, "x", at_most=1.2)


if __name__ == "__main__":
    show(run())
