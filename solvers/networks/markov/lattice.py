"""A plain network's chain. Its states are known beforehand, so they are listed, which is faster than exploring them.

A closed network's states have its whole population. In an open one the shares n / bound add up to at most 1, which is
where the likely states lie if each station's tail is geometric. Whoever would pass that limit is lost.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, xlogy

from ...errors import Unavailable
from ...estimate import Array
from ...generator import build_generator, without_diagonal
from ...laws.base import StateDependent
from ...markov.passage import reachable
from ...markov.solution import MarkovSolution
from ...solution import Start
from ..model import Network
from ..rows import expand
from ..start import starting_counts, state_columns
from .layout import Layout
from .paths import Paths
from .rules import ENDLESS_BOUNCING, Rules, Tally
from .transitions import EDGE, MOST_ROWS, Transitions, by_kind

_MOST_IN_A_PLANE, _MOST_IN_A_SOLID = 300_000, 100_000  # states that take a few seconds to solve
_CELLS_PER_STATE = 15  # with more stations than this, fewer states fit
_WHOLE = 1 + 1e-9  # the most that the shares add up to, with room for rounding


@dataclass(frozen=True, eq=False)
class Lattice:
    network: Network
    layout: Layout
    bounds: Array  # infinite for the stations that are not cut off
    states: Array

    @cached_property
    def counts(self) -> Array:
        """A row of numbers present for each station."""
        return np.array([self.states[:, columns].sum(axis=1) for columns in self.layout.at], np.int32)

    def initial(self, start: Start) -> Array:
        """Every service has just begun, so a station's phases are multinomial."""
        layout, initial = self.layout, np.zeros(len(self.states))
        placed = np.all(self.counts == starting_counts(self.network, start)[:, None], axis=0)
        states, chances = self.states[placed], np.ones(np.count_nonzero(placed))
        for cell in layout.cells:
            serving = states[:, layout.teams[cell].taken]
            logs = xlogy(serving, layout.service[cell].initial) - gammaln(serving + 1)
            chances *= np.exp(gammaln(serving.sum(axis=1) + 1) + logs.sum(axis=1))
        for index, column in layout.stream_phase.items():
            chances *= layout.streams[index][0][states[:, column]]
        initial[placed] = chances
        return initial

    def label(self, state: int) -> str:
        stations, own, words = self.network.stations, self.states[state], []
        for station, team, present in zip(stations, self.layout.teams, self.counts[:, state], strict=True):
            phases = "/".join(map(str, np.repeat(np.arange(len(team.taken)) + 1, own[team.taken])))
            words.append(f"{station.name}.n={present}")
            words += [f"{station.name}.phase={phases}"] if phases and len(team.taken) > 1 else []
        for index, column in self.layout.stream_phase.items():
            door = self.network.sources[index].station
            words.append(f"{'' if door is None else stations[door].name + '.'}arrival.phase={own[column] + 1}")
        return ", ".join(words)


def affordable_states(network: Network) -> int:
    """How many states are worth solving before simulation is the better choice. Flat lattices are the cheaper."""
    dimensions = -1.0 if network.is_closed else 0.0
    for station, room in zip(network.stations, network.room, strict=True):
        phases = getattr(station.service, "phase_count", None) or 1
        if min(station.places, room) > 2:
            dimensions += phases
        elif room:
            dimensions += (1.0 if room > 2 else 0.4) + 0.4 * (phases > 1)
    return _MOST_IN_A_PLANE if dimensions <= 2 else _MOST_IN_A_SOLID


def list_states(network: Network, bounds: Array, most: int) -> Lattice:
    """In order of the first station's number present, then of its phases, then of the next station's, and so on."""
    layout, most = Layout(network.operation), min(most, most * _CELLS_PER_STATE // len(network.stations))
    states = np.zeros((1, len(layout.names)), np.int32)
    left = np.array([network.population if network.is_closed else _WHOLE])
    for index in layout.cells:
        if network.is_closed:
            fewest, highest = np.maximum(left - network.room[index + 1 :].sum(), 0), left
        else:
            fewest, highest = np.zeros(len(left)), np.floor(left * bounds[index])
        rows, ranks = expand((np.minimum(highest, network.room[index]) - fewest + 1).astype(int), most)
        n = fewest[rows].astype(np.int32) + ranks
        left = left[rows] - n if network.is_closed else np.maximum(left[rows] - n / bounds[index], 1e-12)
        *phases, last = layout.teams[index].taken
        serving = np.minimum(n, network.stations[index].places).astype(np.int32)
        states = states[rows]
        states[:, layout.unstarted[index][0]], states[:, last] = n - serving, serving
        for column in phases:  # each takes any part of those who have no earlier phase
            rows, ranks = expand(states[:, last] + 1, most)
            states, left = states[rows], left[rows]
            states[:, column], states[:, last] = states[:, last] - ranks, ranks
    for index, column in layout.stream_phase.items():
        rows, ranks = expand(np.full(len(states), len(layout.streams[index][0])), most)
        states = states[rows]
        states[:, column] = ranks
    return Lattice(network, layout, bounds, states)


class _BoundedRules(Rules):
    """Loses whoever would pass the bounds, and notes the number that each try finds."""

    def __init__(self, lattice: Lattice) -> None:
        super().__init__(lattice.layout)
        self.shares, self.weights = 1 / lattice.bounds, np.zeros(len(lattice.layout.names))
        for columns, share in zip(lattice.layout.at, self.shares, strict=True):
            self.weights[columns] = share
        self.lost: list[tuple[Array, Array]] = []
        self.tries: dict[int, list[tuple[Array, Array, Array]]] = defaultdict(list)

    def count(self, paths: Paths, what: Tally, where: Hashable, share: float = 1.0) -> None:
        if what in (Tally.ARRIVED, Tally.ADMITTED) or where is ENDLESS_BOUNCING:  # the rest follows from the tries
            super().count(paths, what, where, share)

    def count_try(self, paths: Paths, cell: int, retrying: bool = False) -> None:
        self.tries[cell].append((paths.origin, paths.weight, paths.total(self.layout.at[cell])))

    def seat(self, paths: Paths, cell: int) -> Paths:
        if not self.shares[cell]:
            return super().seat(paths, cell)
        within, past = paths.split(paths.states @ self.weights + self.shares[cell] <= _WHOLE)
        self.lost.append((past.origin, past.weight))
        return paths.joined([super().seat(within, cell), past])


class NetworkChain:
    def __init__(self, lattice: Lattice) -> None:
        network, states = lattice.network, lattice.states
        self.lattice, self.network, self.counts = lattice, network, lattice.counts
        self._rules = _BoundedRules(lattice)
        transitions, size = Transitions(self._rules), len(states)
        for first in range(0, size, MOST_ROWS):
            for _ in transitions.add(states[first : first + MOST_ROWS]):
                pass
        self.cut_rates = transitions.rates(self._rules.lost)
        names = ("n", *(f"{station.name}.{name}" for station in network.stations for name in ("n", "queued")))
        columns = dict(zip(names, state_columns(network, self.counts, names), strict=True)) | {EDGE: self.cut_rates}
        flows, is_cut = by_kind(transitions.flows(states)), bool(self.cut_rates.any())
        self.generator = build_generator(size, flows, columns, lattice.label, lattice.initial, is_cut)
        self._check_rates()

    @cached_property
    def solution(self) -> MarkovSolution:
        lattice = [row for row in self.counts if row.any()][int(self.network.is_closed) :]
        return MarkovSolution(self.generator, lattice or None)

    @cached_property
    def attempts(self) -> list[Array]:
        """Their long-run rate at each station, by the number found."""
        probabilities = self.solution.long_run.probabilities
        found = [np.zeros(size) for size in self.counts.max(axis=1) + 1]
        for cell, parts in self._rules.tries.items():
            origins, rates, present = map(np.concatenate, zip(*parts, strict=True))
            found[cell] += np.bincount(present, probabilities[origins] * rates, len(found[cell]))
        return found

    def rate(self, what: Tally) -> float:
        """In the long run, of those who have ARRIVED from outside, or been ADMITTED."""
        probabilities = self.solution.long_run.probabilities
        return sum(float(probabilities[origins] @ rates) for origins, rates in self._rules.tallies[what, 0])

    def _check_rates(self) -> None:
        """A faulty rate has counted as 0, since its state may never be reached."""
        network = self.network
        if self._rules.tallies[Tally.UNSUPPORTED, ENDLESS_BOUNCING]:
            raise Unavailable(ENDLESS_BOUNCING)
        if any(isinstance(law, StateDependent) for law in network.laws):
            met = self.counts[:, reachable(without_diagonal(self.generator.matrix), self.lattice.initial(None) > 0)]
            for station, present in zip(network.stations, met, strict=True):
                station.rates(np.setdiff1d(present, [0]).astype(float))
            for source in network.sources:
                watched = met.sum(axis=0) if source.station is None else met[source.station]
                network.arrival_rates(source, np.unique(watched).astype(float))
