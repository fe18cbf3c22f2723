"""The states that an operation can reach, and the generator over them.

States are explored a layer at a time. A long line would take as many layers as it has places, so a move that finds a
new state is also repeated as far as the limits allow, on the guess that the states along that ray exist too. Whatever
the start does not lead to is dropped at the end.
"""

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse

from ....messages import Message
from ...errors import NotConverged, TooLarge, Unavailable
from ...estimate import Accuracy, Array
from ...generator import Generator, balance_residual, build_generator, without_diagonal
from ...markov.iteration import RESOLVED, balance_by_iteration
from ...markov.passage import reachable
from ...markov.solution import MarkovSolution
from ...markov.stationary import Stationary, communicating_classes
from ...variables.function import Start
from ..rows import expand
from .cuts import Cut, limits
from .events import opening
from .layout import Layout
from .paths import Paths, keys_of
from .rules import Rules, Tally
from .transitions import EDGE, MOST_ROWS, Transitions, by_kind

_GUESSES = 20_000  # states along the rays of one layer
_LAYER_WORTH = 100  # a layer's fixed cost, in states
_MOST_ORDERS_TO_ELIMINATE = 3_000


class _Iterated(MarkovSolution):
    """The orders of a line shift into one another, so no cut through them is narrow, but they mix quickly."""

    @cached_property
    def long_run(self) -> Stationary:
        matrix = self.chain.matrix
        classes, _ = communicating_classes(moves := without_diagonal(matrix))
        with suppress(NotConverged):
            if (
                not classes.any()
                and (residual := balance_residual(matrix, found := balance_by_iteration(moves, classes))) < 1e-10
            ):
                return Stationary(
                    found,
                    Accuracy.NUMERICAL,
                    residual,
                    Message("Krylov iteration, since elimination would take too long"),
                    RESOLVED,
                )
        return super().long_run


class OperationChain:
    """`rates[what, where]` is a tally's rate in each state, and `cut_rates[i]` that of the moves that cut i stops."""

    def __init__(self, layout: Layout, cuts: list[Cut], most: int, start: int = 0) -> None:
        self.layout, self.cuts = layout, cuts
        first, self.starts_as_told = opening(layout, start)
        first, transitions = first.merged(), Transitions(Rules(layout), cuts)
        states = _explore(transitions, first.states, limits(layout, cuts), most)
        flows, size = transitions.flows(states), len(states)
        initial = np.append(first.weight, np.zeros(size - len(first)))
        kept = reachable(sum(flows.values(), sparse.csr_array((size, size))), initial > 0)
        self.states, self.initial = np.asfortranarray(states[kept]), initial[kept]
        self.flows = flows if kept.all() else {name: matrix[kept][:, kept] for name, matrix in flows.items()}
        self.here = Paths(self.states, np.ones(len(self.states)), np.arange(len(self.states)))
        self.rates: dict[tuple[Tally, Hashable], Array] = {
            key: transitions.rates(parts)[kept] for key, parts in transitions.rules.tallies.items()
        }
        self.cut_rates = [transitions.rates(parts)[kept] for parts in transitions.stopped]
        for (what, reason), rates in self.rates.items():
            if what is Tally.UNSUPPORTED and rates.any():
                raise Unavailable(str(reason))

    @cached_property
    def counts(self) -> dict[str, list[int]]:
        """The columns that add up to each variable of the state."""
        layout, operation, counts = self.layout, self.layout.operation, dict[str, list[int]]()
        for index, node in enumerate(operation.stations):
            parts = {layout.name(cell): (layout.present[cell], layout.queued(cell)) for cell in layout.cells_at(index)}
            for part, sums in (parts | {node.name: (layout.at[index], layout.queued_at[index])}).items():
                counts |= {f"{part}.{name}".lstrip("."): own for name, own in zip(("n", "queued"), sums, strict=True)}
        for kind, name in () if operation.is_queue else enumerate(operation.classes):
            counts[f"{name}.n"] = layout.inside(cell for cell in layout.cells if cell % layout.kinds == kind)
        return counts if operation.is_queue else counts | {"n": layout.inside(layout.cells)}

    @cached_property
    def generator(self) -> Generator:
        columns = {name: self.here.total(own).astype(float) for name, own in self.counts.items()}
        columns[EDGE] = sum(self.cut_rates, np.zeros(len(self.states)))
        transitions = by_kind(self.flows)
        states, label, initial = self.states, self.layout.label, self.initial

        def at_start(_: Start) -> Array:
            return initial

        return build_generator(
            len(states), transitions, columns, lambda state: label(states[state]), at_start, bool(columns[EDGE].any())
        )

    @cached_property
    def solution(self) -> MarkovSolution:
        is_tangled = self.layout.has_long_order and len(self.states) > _MOST_ORDERS_TO_ELIMINATE
        return (_Iterated if is_tangled else MarkovSolution)(self.generator, self._coordinates())

    def _coordinates(self) -> list[Array] | None:
        """Each class's number at each station and in each orbit, which a move changes by little; then the rest."""
        layout = self.layout
        sums = [
            *(layout.present[cell] for cell in list(layout.present) if cell >= 0),
            *([c] for c in layout.orbit.values()),
        ]
        sums += [team.working(cell) for team in layout.teams[1:] for cell in team.cells if team.name]
        axes = [values for columns in sums if np.ptp(values := self.here.total(columns))]
        cells = np.prod([np.ptp(values) + 1.0 for values in axes])
        return axes if axes and 8 * cells >= len(self.states) else None


def _explore(transitions: Transitions, first: Array, inequalities: tuple[Array, Array], most: int) -> Array:
    """The states, beginning with the `first`."""
    known, waiting, layers = np.sort(keys_of(first)), first, []
    while len(waiting):
        states, waiting, done = waiting[:MOST_ROWS], waiting[MOST_ROWS:], transitions.size
        layers.append(states)
        parts = [(states[:0], np.zeros(0, np.intp))]
        for paths, keys in transitions.add(states):
            is_new = ~_is_among(keys, known)
            parts.append((paths.states[is_new], paths.origin[is_new]))
        found, sources = map(np.concatenate, zip(*parts, strict=True))
        keys, rows = np.unique(keys_of(found), return_index=True)
        found = found[rows]
        if 0 < len(found) <= _GUESSES // 8:
            moves = found - states[sources[rows] - done]
            found = np.concatenate([found, _rays(transitions.rules.layout, found, moves, *inequalities)])
            keys, rows = np.unique(keys_of(found), return_index=True)
            is_new = ~_is_among(keys, known)
            keys, found = keys[is_new], found[rows[is_new]]
        known, waiting = np.sort(np.concatenate([known, keys]), kind="stable"), np.concatenate([waiting, found])
        if max(len(known), _LAYER_WORTH * len(layers)) > most:
            raise TooLarge(most, most, at_least=True)
    return np.concatenate(layers)


def _rays(layout: Layout, states: Array, steps: Array, matrix: Array, bounds: Array) -> Array:
    slack, approach = bounds - states @ matrix.T, steps @ matrix.T
    reach = np.where(approach > 0, slack / np.maximum(approach, 1), np.inf).min(axis=1)
    is_straight = ~steps[:, layout.coded].any(axis=1) & (reach < np.inf)
    lengths = np.clip(np.where(is_straight, reach, 0), 0, _GUESSES // len(states)).astype(np.intp)
    rows, ranks = expand(lengths, _GUESSES)
    return states[rows] + steps[rows] * (ranks[:, None] + 1)


def _is_among(keys: Array, known: Array) -> Array:
    return known[np.minimum(np.searchsorted(known, keys), len(known) - 1)] == keys
