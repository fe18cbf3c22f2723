"""How a closed network's throughput and cycle time change with its population."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..solvers.errors import SolverError
from ..solvers.estimate import Array
from ..solvers.networks.markov.conditions import lacks_generator
from ..solvers.networks.model import Network
from ..solvers.networks.product_form.conditions import lacks_product_form
from .evaluation import Evaluation

_MOST_POINTS = 80
_MOST_WEIGHTS = 20_000_000  # populations times stations, over all points
_MOST_STATES = 3000


class PopulationCurve(NamedTuple):
    """If no station is skipped and no rate uses n, the throughput is below both population / demand and the ceiling."""

    populations: Array
    throughput: Array
    cycle_time: Array
    think_time: float  # per cycle, at stations with endless servers
    demand: float  # all service per cycle, thinking included
    ceiling: float  # the bottleneck's greatest throughput; infinite if no station sets one


def population_curve(evaluation: Evaluation) -> PopulationCurve | None:
    """From 1 to somewhat beyond both the population and the knee. None unless it is a closed network, and cheap."""
    network = evaluation.model
    if not isinstance(network, Network) or not network.is_closed or not 0 < network.lone_sojourn < math.inf:
        return None
    demand, ceiling, think_time = network.lone_sojourn, math.inf, 0.0
    for station in network.visited:
        visits = float(network.visits[network.index[station.name]])
        if station.servers == math.inf:
            think_time += visits * station.lone_time
        elif station.capacity == math.inf:  # a full station is skipped, so it holds nobody up
            ceiling = min(ceiling, station.top_rate(max(2 * network.population, 100)) / visits)
    if not ceiling:
        return None
    knee = min(ceiling * demand, 100 * network.population) if ceiling < math.inf else 0.0
    room = sum(station.capacity for station in network.visited if station.lone_time)
    last = int(min(max(math.ceil(1.3 * network.population), math.ceil(2 * knee), 5), room))
    spaced = np.round(np.linspace(1, last, _MOST_POINTS))
    populations = np.unique(np.append(spaced, max(network.population, 1))).astype(int)
    try:
        throughput = _throughputs(replace(network, population=last), populations)
    except SolverError:  # too large, or a rate that makes no sense beyond the scenario's own population
        return None
    if throughput is None or not throughput.all():
        return None
    return PopulationCurve(populations, throughput, populations / throughput, think_time, demand, ceiling)


def _throughputs(largest: Network, populations: Array) -> Array | None:
    if not lacks_product_form(largest):
        from ..solvers.networks.product_form.closed import cycle_rate

        if populations.sum() * len(largest.stations) > _MOST_WEIGHTS:
            return None
        return np.array([cycle_rate(largest, population) for population in populations.tolist()])
    if lacks_generator(largest):
        return None
    from ..solvers.networks.markov.lattice import list_states
    from ..solvers.networks.markov.solution import MarkovNetwork

    networks = [replace(largest, population=population) for population in populations.tolist()]
    for each in reversed(networks):  # refuses before anything is solved
        list_states(each, np.full(len(each.stations), math.inf), _MOST_STATES)
    return np.array([MarkovNetwork(each).measure("throughput").value for each in networks])
