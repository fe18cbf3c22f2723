"""A plain network's chain. Its states are known beforehand, so they are listed, which is faster than exploring them.

A closed network's states have its whole population. In an open one the shares n / bound add up to at most 1, which is
where the likely states lie if each station's tail is geometric. Whoever would pass that limit is lost.
"""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import gammaln, xlogy

from ...errors import TooLarge, Unavailable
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
_PLACES_PER_STATE = 10  # a station's distribution has an entry for each of its places, however few states there are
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
    if np.minimum(network.room, bounds).max() > _PLACES_PER_STATE * most:
        raise TooLarge(most, most, at_least=True)
    steps: list[tuple[Array, dict[int, Array]]] = []  # each one's rows in the step before, and the columns that it sets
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
        steps.append((rows, {layout.unstarted[index][0]: n - serving}))
        for column in phases:  # each takes any part of those who have no earlier phase
            rows, ranks = expand(serving + 1, most)
            steps.append((rows, {column: serving[rows] - ranks}))
            serving, left = ranks, left[rows]
        steps[-1][1][last] = serving
    for index, column in layout.stream_phase.items():
        rows, ranks = expand(np.full(len(left), len(layout.streams[index][0])), most)
        steps.append((rows, {column: ranks}))
        left = left[rows]
    states, origins = np.zeros((len(left), len(layout.names)), np.int32), np.arange(len(left))
    for rows, columns in reversed(steps):
        for column, values in columns.items():
            states[:, column] = values[origins]
        origins = rows[origins]
    return Lattice(network, layout, bounds, states)


class _BoundedRules(Rules):
    """Loses whoever would pass the bounds, and notes the number that each try finds."""

    def __init__(self, lattice: Lattice) -> None:
        super().__init__(lattice.layout)
        self.shares, self.weights = 1 / lattice.bounds, np.zeros(len(lattice.layout.names))
        for columns, share in zip(lattice.layout.at, self.shares, strict=True):
            self.weights[columns] = share
        self.lost, self.arrived, self.admitted = np.zeros((3, len(lattice.states)))  # rates in each state
        self.tries: dict[int, list[tuple[Array, Array, Array]]] = defaultdict(list)

    def count(self, paths: Paths, what: Tally, where: Hashable, share: float = 1.0) -> None:
        """Every other figure follows from the tries."""
        if what in (Tally.ARRIVED, Tally.ADMITTED):
            np.add.at(self.arrived if what is Tally.ARRIVED else self.admitted, paths.origin, paths.weight)
        elif where is ENDLESS_BOUNCING and len(paths):
            raise Unavailable(ENDLESS_BOUNCING)

    def count_try(self, paths: Paths, cell: int, retrying: bool = False) -> None:
        origins, rates, found = paths.origin, paths.weight, paths.total(self.layout.at[cell])
        if len(paths) > MOST_ROWS:  # the members of a batch have spread over the stations in many ways
            tries = sparse.csr_array((rates, (origins, found))).tocoo()
            origins, rates, found = tries.row, tries.data, tries.col
        self.tries[cell].append((origins, rates, found))

    def seat(self, paths: Paths, cell: int) -> Paths:
        if not self.shares[cell]:
            return super().seat(paths, cell)
        within, past = paths.split(paths.states @ self.weights + self.shares[cell] <= _WHOLE)
        np.add.at(self.lost, past.origin, past.weight)
        return paths.joined([super().seat(within, cell), past])


class NetworkChain:
    def __init__(self, lattice: Lattice) -> None:
        network, states = lattice.network, lattice.states
        self.lattice, self.network, self.counts = lattice, network, lattice.counts
        self._rules = _BoundedRules(lattice)
        transitions, size = Transitions(self._rules), len(states)
        # A batch that spreads over the stations multiplies the paths from a state.
        spread = [max(each.batch)[0] for each in network.sources if each.batch and each.entry.max() < 1]
        for first in range(0, size, rows := MOST_ROWS // max(spread, default=1)):
            for _ in transitions.add(states[first : first + rows]):
                pass
        self.cut_rates = self._rules.lost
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

    @property
    def demand(self) -> tuple[float, float]:
        """The long-run rates of those who try to enter from outside, and of those who do."""
        probabilities = self.solution.long_run.probabilities
        return float(probabilities @ self._rules.arrived), float(probabilities @ self._rules.admitted)

    def _check_rates(self) -> None:
        """A faulty rate has counted as 0, since its state may never be reached."""
        network = self.network
        if any(isinstance(law, StateDependent) for law in network.laws):
            met = self.counts[:, reachable(without_diagonal(self.generator.matrix), self.lattice.initial(None) > 0)]
            for station, present in zip(network.stations, met, strict=True):
                station.rates(np.setdiff1d(present, [0]).astype(float))
            for source in network.sources:
                watched = met.sum(axis=0) if source.station is None else met[source.station]
                network.arrival_rates(source, np.unique(watched).astype(float))
