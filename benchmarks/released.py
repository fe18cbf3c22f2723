"""Processor time beside that of the first release, for the jobs of its own benchmarks and for plain networks.

Each tree works in a process of its own, and the two take turns. Arguments pick the jobs whose names contain them.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from harness import ROOT, Result, python, show

RELEASE = "e38d634"
SECONDS, FEWEST_TURNS, MOST_TURNS = 6, 3, 40  # for each job
ERLANG = {"law": "erlang", "phases": 2}


def line(count, first=None, cycle=False, **station):
    """Stations in a row, of which the later are a little faster."""
    names = [f"s{index}" for index in range(count)]
    stations = {
        name: {**station, "service": {**station.get("service", {}), "mean": 1 - 0.3 * index / count}}
        for index, name in enumerate(names)
    }
    for name, following in zip(names, names[1:] + names[:cycle], strict=False):
        stations[name]["routes"] = {following: 1}
    stations["s0"] |= first or {}
    return {"stations": stations}


def mesh(count, **station):
    """Every station leads to every other."""
    stations = line(count, **station)["stations"]
    for name, own in stations.items():
        own["routes"] = {other: 1 / (count - 1) for other in stations if other != name}
    return {"stations": stations}


def networks():
    light, heavy = {"arrival": {"rate": 0.4}}, {"arrival": {"rate": 0.8}}
    moments = {"soon": "mean(s1.n, at=20)", "full": "mean(time_to(n >= 12))"}
    by_generator = {
        "tandem with 5 places each": {"network": line(2, heavy, capacity=5)},
        "tandem with 300 places each": {"network": line(2, {"arrival": {"rate": 1}}, capacity=300)},
        "endless Erlang tandem": {"network": line(2, heavy, service=ERLANG)},
        "three endless stations": {"network": line(3, light | {"service": ERLANG | {"mean": 1}})},
        "closed Erlang cycle": {"network": line(3, cycle=True, service=ERLANG, servers=2) | {"population": 30}},
        "closed mesh that skips": {"network": mesh(5, service=ERLANG, capacity=2) | {"population": 7}},
        "cycle of 30 stations": {"network": line(30, cycle=True, service=ERLANG) | {"population": 2}},
        "a moment and a passage": {"network": line(2, heavy), "measures": moments},
    }
    lognormal, length = {"law": "lognormal", "cv": 1.5}, {"simulate": {"customers": 1_000_000}}
    simulated = {
        "open line of 4": {"network": line(4, heavy, service=lognormal), **length},
        "closed mesh of 5": {"network": mesh(5, service=lognormal, servers=2) | {"population": 20}, **length},
    }
    return {f"network, {name}": each for name, each in by_generator.items()} | {
        f"simulated network, {name}": each for name, each in simulated.items()
    }


def jobs(folder):
    """The benchmark modules are the release's own, in both trees."""
    import chains
    import closed_network
    import numpy as np
    import phase_type
    import scaling
    import simulation
    import staffing
    import transients

    import queuespec
    from queuespec.solvers.markov.passage import passage_time

    def solved(scenario):
        return lambda: queuespec.solve(scenario).to_dict()

    def written(name, text):
        (path := folder / f"{name}.yaml").write_text(text)
        return path

    matrix, n = transients.generator(47.5, 1.0, 50, 2000), np.arange(2001)
    empty, backlog, shares = 1.0 * (n == 0), 1.0 * (n == 200), np.linspace(0, 1, 200)
    buffer = written("cold", "queue: {arrival: {rate: 140/h}, service: {mean: 4 min}, servers: 10, capacity: 30}")
    command = [sys.executable, "-P", "-m", "queuespec", "solve", str(buffer)]
    weibull = {"law": "weibull", "mean": 20, "cv": 0.5}
    return {
        "Cold solve of M/M/c/K": partial(subprocess.run, command, check=True, capture_output=True),
        "Tandem chain, 99,856 states": partial(chains.ours, 315),
        "Tandem chain, 1,000,000 states": partial(chains.ours, 999),
        "Closed cycle, 1,000 customers": solved(closed_network.cycle(1000)),
        "Closed cycle, 100,000 customers": solved(closed_network.cycle(100_000, servers=8)),
        "Time to drain M/M/50/2000": lambda: passage_time(matrix, backlog, n <= 50).sf(80 * shares),
        "M/E4/10": partial(phase_type.ours, 4, 10),
        "M/E3/30": partial(phase_type.ours, 3, 30),
        "M/G/5 simulated": partial(simulation.mean_wait, simulation.CUSTOMERS),
        "M/G/5 simulated, with patience": partial(simulation.mean_wait, simulation.CUSTOMERS, patience=weibull),
        "M/M/50/2000 at 200 moments": partial(transients.distributions_at, matrix, empty, 100 * shares),
        "carry_over, 672 rows": partial(transients.carried, 7 * transients.DAY),
        "Staffing 672 intervals": staffing.ours,
        "Staffing 6,720 intervals": partial(staffing.ours, 10 * staffing.ROWS),
        **{
            f"{10 * size:,} {name}": partial(queuespec.solve, written(name, scenario(10 * size, folder)))
            for name, (size, scenario) in scaling.INPUTS.items()
        },
        **{name: solved(scenario) for name, scenario in networks().items()},
    }


def processor_time():
    return time.process_time() + os.times().children_user + os.times().children_system


def serve(tree):
    """Lists the jobs, and then answers each name with the time that it took."""
    import queuespec

    assert Path(queuespec.__file__).is_relative_to(tree)
    known = jobs(Path(tree))
    print(*known, sep="\t", flush=True)
    for name in sys.stdin:
        gc.collect()
        start = processor_time()
        known[name.strip()]()
        print(processor_time() - start, flush=True)


def worker(tree, benchmarks):
    paths = os.pathsep.join(map(str, (tree, benchmarks, Path(__file__).parent)))
    # Bytecode is kept, as in an installation. Idle threads spin, which would count as work.
    settings = {"PYTHONPATH": paths, "PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(
        python(f"import released; released.serve({str(tree)!r})"),
        cwd=tree,
        env=os.environ | settings,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds(process, name):
    print(name, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def run(wanted=()):
    with tempfile.TemporaryDirectory() as work, ExitStack() as stack:
        now, then = Path(work, "now"), Path(work, "then")
        now.mkdir()
        (now / "queuespec").symlink_to(ROOT)
        archive = subprocess.check_output(["git", "archive", "--prefix=then/queuespec/", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", work], input=archive, check=True)
        workers = [stack.enter_context(worker(tree, then / "queuespec" / "benchmarks")) for tree in (now, then)]
        names, _ = (each.stdout.readline().strip().split("\t") for each in workers)
        for name in (name for name in names if not wanted or any(word in name for word in wanted)):
            turns = [[seconds(each, name) for each in workers] for _ in range(FEWEST_TURNS)]
            while sum(map(sum, turns[1:])) < SECONDS and len(turns) < MOST_TURNS:
                turns.append([seconds(each, name) for each in workers])
            own, old = map(min, zip(*turns, strict=True))
            detail = f"{own:.3g} s against {old:.3g} s"
            yield Result(f"Over the release: {name}", own / old, "x", at_most=1.2, detail=detail)


if __name__ == "__main__":
    show(run(sys.argv[1:]))
