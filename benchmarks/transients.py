"""Distributions through time, and a week carried over, against scipy's expm_multiply."""

import time

import numpy as np
from harness import Result, best_times, peak_megabytes, python, show
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import queuespec
from queuespec.solvers.markov.transient import distributions_at

INTERVAL, HANDLING = 15, 5  # minutes
DAY = 96  # rows


def generator(arrivals, speed, servers, capacity):
    births, deaths = np.full(capacity, arrivals), speed * np.minimum(np.arange(1, capacity + 1), servers)
    leaving = np.append(births, 0) + np.append(0, deaths)
    return sparse.diags_array([deaths, -leaving, births], offsets=[-1, 0, 1], format="csr")


def moments():
    matrix, empty, until = generator(47.5, 1.0, 50, 2000), np.eye(1, 2001)[0], 100.0

    def ours():
        return distributions_at(matrix, empty, np.linspace(0, until, 200))

    def theirs():
        return expm_multiply(matrix.T.tocsr(), empty, start=0, stop=until, num=200)

    assert np.abs(ours() - theirs()).max() < 1e-10
    mine, other = best_times(ours, theirs, repeats=3)
    detail = f"{mine:.2f} s against {other:.2f} s"
    return Result("M/M/50/2000 at 200 moments: speed over expm_multiply", other / mine, "x", 1, detail=detail)


def week(count):
    """Each day's load rises from 20 erlangs to 500 and falls again."""
    loads = 260 - 240 * np.cos(2 * np.pi * np.arange(count) / DAY)
    rows = [{"demand": load / HANDLING, "agents": int(load + load**0.5)} for load in loads.tolist()]
    return {
        "time_unit": "min",
        "parameters": rows[0],
        "queue": {"arrival": {"rate": "demand"}, "service": {"mean": HANDLING}, "servers": "agents"},
        "targets": ["service_level(20 s) >= 80%"],
        "schedule": {"interval": INTERVAL, "carry_over": True, "rows": rows},
    }


def carried(count):
    return [row["carried"]["mean_in_system_at_end"] for row in queuespec.solve(week(count)).to_dict()["schedule"]]


def chained(count, capacity=1000):
    """Gives only the number present at the end of each row: no averages, waits or service levels."""
    present, means = np.eye(1, capacity + 1)[0], []
    for row in week(count)["schedule"]["rows"]:
        matrix = generator(row["demand"], 1 / HANDLING, row["agents"], capacity)
        present = expm_multiply(INTERVAL * matrix.T.tocsr(), present)
        means.append(present @ np.arange(capacity + 1))
    return means


def seconds(job, rows):
    """Of processor time, for one run: these are too long to repeat."""
    start = time.process_time()
    job(rows)
    return time.process_time() - start


def run():
    yield moments()
    assert np.allclose(carried(DAY // 4), chained(DAY // 4), rtol=1e-8)
    # The days are alike, so the peer's week takes seven times its day.
    whole, day, theirs = seconds(carried, 7 * DAY), seconds(carried, DAY), seconds(chained, DAY)
    detail = f"{whole:.1f} s against 7 days of {theirs:.1f} s"
    yield Result("carry_over, 672 rows: speed over chained expm_multiply", 7 * theirs / whole, "x", 1, detail=detail)
    yield Result("carry_over: time for a row in a week over that in a day", whole / day / 7, "x", at_most=1.5)
    memory = peak_megabytes(python(f"import queuespec; queuespec.solve({week(7 * DAY)!r})"))
    yield Result("carry_over, 672 rows: peak memory", memory, "MB", at_most=500)


if __name__ == "__main__":
    show(run())
