"""Each special path of the solvers beside the general one, which gives the same answer."""

import math

import numpy as np
from harness import Result, best_times, show
from released import networks

from queuespec.compiler.scenario import compile_scenario
from queuespec.solvers.markov.carry_over import Period, carry_chain
from queuespec.solvers.networks.markov.operation import MarkovOperation
from queuespec.solvers.networks.markov.solution import MarkovNetwork
from queuespec.solvers.queues.birth_death.generator import birth_death_generator
from queuespec.solvers.queues.carry_over.figures import carry_queue
from queuespec.solvers.simulation.queue_outlook import QueueOutlook
from queuespec.solvers.simulation.runners import EventRunner, InOrderRunner
from queuespec.solvers.simulation.steady import LongRun
from queuespec.solvers.solution import RunSettings
from queuespec.studies.evaluation import Evaluation


def model(scenario):
    return Evaluation(compile_scenario(scenario).base, {}, RunSettings()).model


def queue(rate, servers, **service):
    return model({"queue": {"arrival": {"rate": rate}, "service": {"mean": 1, **service}, "servers": servers}})


def compared(name, special, general, tolerance=1e-7):
    assert math.isclose(special(), general(), rel_tol=tolerance)
    own, other = best_times(special, general, repeats=2)
    return Result(name, other / own, "x", at_least=1.2, detail=f"{own:.3g} s against {other:.3g} s")


def listing(name):
    network = model(networks()[f"network, {name}"])
    return compared(
        f"Listed states over explored ones, {name}",
        lambda: MarkovNetwork(network).measure("mean_sojourn").value,
        lambda: MarkovOperation(network.operation, 100_000).measure("mean_sojourn").value,
    )


def recursion():
    outlook = QueueOutlook(queue(4.25, 5, law="lognormal", cv=1.5))

    def by(runner):
        return lambda: LongRun(outlook, RunSettings(2_000_000), runner(outlook, 1), []).measure("mean_wait", "").value

    return compared("Kiefer-Wolfowitz recursion over the event loop", by(InOrderRunner), by(EventRunner), 1e-3)


def moving_window():
    """A day of quarter hours whose load rises from 20 erlangs to 500 and falls again."""
    loads = (260 - 240 * np.cos(2 * np.pi * np.arange(96) / 96)).tolist()
    queues, durations = [queue(load, int(load + load**0.5)) for load in loads], [3.0] * len(loads)

    def general():
        return carry_chain(lambda row, _: Period(birth_death_generator(queues[row], 1000)), durations, None)

    return compared(
        "Birth-death carry-over on a window, over a generator's",
        lambda: carry_queue(queues, durations, None, 0)[-1]["mean_in_system_at_end"].value,
        lambda: general()[-1]["n_at_end"].value,
    )


def run():
    yield from map(listing, ("three endless stations", "closed mesh that skips", "cycle of 30 stations"))
    yield recursion()
    yield moving_window()


if __name__ == "__main__":
    show(run())
