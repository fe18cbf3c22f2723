"""The wait and the sojourn of one customer at a station, as absorption times.

Where those who come later cannot delay a customer, the chain itself follows them: nobody else of their class joins the
line, so they are its last, and their wait ends when the last gives up or the line runs out.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...errors import Unavailable
from ...estimate import Accuracy, Array, Estimate
from ...laws.base import Law
from ...markov.absorption import Absorption
from ...markov.passage import reachable
from ...variables.continuous import Continuous
from ...variables.function import Function
from .events import finishing, latest_giving_up
from .exploration import OperationChain
from .layout import BY_CLASS, Layout
from .rules import Tally
from .transitions import EDGE


class Journey(NamedTuple):
    """Of those who enter one cell. `initial` and `at_once` are rates of customers."""

    cell: int
    initial: Array
    moves: Any
    starts: dict[str, Array]  # the rate at which service starts, by the kind of transition
    giving_up: Array
    at_once: float


class _CutOffTime(Absorption):
    """Its far tail comes from the states that were cut off, so a probability below `least` is only rough."""

    least = 0.0

    def probability(self, event: Function) -> Estimate:
        figure = super().probability(event)
        return figure._replace(accuracy=Accuracy.APPROXIMATE) if figure.value < self.least and event(1e300) else figure


class Waits:
    def __init__(self, chain: OperationChain, cells: Sequence[int], accuracy: Accuracy) -> None:
        self.chain, self.accuracy = chain, accuracy
        self.probabilities = chain.solution.long_run.probabilities
        self.entering = sum(self._rate(Tally.ENTERED, cell) for cell in cells)
        if not self.entering:
            raise Unavailable("nobody enters")
        self.journeys = [self._journey(cell) for cell in cells]
        self.starts = np.concatenate([sum(j.starts.values(), np.zeros(len(j.initial))) for j in self.journeys])

    def wait(self) -> Absorption | None:
        """None if nobody waits."""
        initial, giving_up = (
            np.concatenate(each) for each in zip(*((j.initial, j.giving_up) for j in self.journeys), strict=True)
        )
        if not initial.any():
            return None
        moves, at_once = sparse.block_diag([j.moves for j in self.journeys]), sum(j.at_once for j in self.journeys)
        return self._time(initial, moves, self.starts + giving_up, at_once)

    def sojourn(self) -> Continuous:
        """The wait, and then the phases of a service at the speed of the pool that gives it."""
        layout, blocks, initial, exits = self.chain.layout, [], [], []
        for journey in self.journeys:
            queue, phases = layout.queue(journey.cell), layout.service[journey.cell]
            is_plain = not queue.failures and queue.discipline not in ("preemptive", "processor_sharing")
            if (
                not is_plain
                or layout.blocked[journey.cell]
                or not isinstance(layout.customers(journey.cell).service, Law)
            ):
                raise Unavailable("a service there can be interrupted, slowed or held up")
            teams, never = layout.teams_of[journey.cell], np.zeros(len(journey.initial))
            into = np.hstack([np.outer(journey.starts.get(finishing(layout, t), never), phases.initial) for t in teams])
            within = np.kron(np.diag([team.speed for team in teams]), np.maximum(phases.generator, 0.0))
            blocks.append(
                sparse.block_array([[journey.moves, sparse.csr_array(into)], [None, sparse.csr_array(within)]])
            )
            initial += [
                journey.initial,
                *(self._rate(Tally.TAKEN_BY, (t, journey.cell)) * phases.initial for t in teams),
            ]
            exits += [journey.giving_up, *(team.speed * phases.exits for team in teams)]
        return self._time(np.concatenate(initial), sparse.block_diag(blocks), np.concatenate(exits), 0.0)

    def _time(self, initial: Array, moves: Any, exits: Array, at_once: float) -> Absorption:
        if not reachable(sparse.csr_array(moves).T, exits > 0).all():
            raise Unavailable("some customers never leave")
        total = float(initial.sum()) + at_once
        time = _CutOffTime(initial / total, moves, exits, at_once / total)
        time.least = 1e4 * float(self.probabilities @ (self.chain.generator.columns[EDGE] > 0))
        time.accuracy = time.moment_accuracy = self.accuracy
        return time

    def _rate(self, what: Tally, where: Any) -> float:
        rates = self.chain.rates.get((what, where))
        return 0.0 if rates is None else float(self.probabilities @ rates)

    def _journey(self, cell: int) -> Journey:
        chain, size = self.chain, len(self.chain.states)
        entering, delayed = self._rate(Tally.ENTERED, cell), self._rate(Tally.DELAYED, cell)
        if chain.layout.nodes[cell // chain.layout.kinds].branches or (
            delayed and not _is_followed(chain.layout, cell)
        ):
            raise Unavailable("it gives only the mean wait where those who come later matter")
        ahead = chain.here.total(chain.layout.unstarted[cell])
        initial, giving_up, starts, moves = np.zeros(size), np.zeros(size), {}, sparse.csr_array((size, size))
        for name, flow in chain.flows.items():
            entries = flow.tocoo()
            rates, sources, targets = entries.data, entries.row, entries.col
            joins = ahead[targets] > ahead[sources]
            initial += np.bincount(targets[joins], self.probabilities[sources[joins]] * rates[joins], size)
            if name == latest_giving_up(cell):
                giving_up += np.bincount(sources, rates, size)
                continue
            ends = (ahead[targets] == 0) & (ahead[sources] > 0)
            starts[name] = np.bincount(sources[ends], rates[ends], size)
            goes_on = ~joins & (ahead[targets] > 0) & (sources != targets)
            moves += sparse.csr_array((rates[goes_on], (sources[goes_on], targets[goes_on])), (size, size))
        kept = reachable(moves, initial > 0)
        starts = {name: rates[kept] for name, rates in starts.items()}
        return Journey(cell, initial[kept], moves[kept][:, kept], starts, giving_up[kept], max(entering - delayed, 0.0))


def _is_followed(layout: Layout, cell: int) -> bool:
    """Whether each transition adds at most one to the line or takes from it, and later arrivals make no difference."""
    operation, station = layout.operation, cell // layout.kinds
    _, queue, blocks, _ = layout.nodes[station]
    cells = [own for own in layout.cells_at(station) if own in layout.routes]
    is_tangled = blocks or operation.resources or layout.fork_of or any(each.batch for each in operation.inflows)
    is_tangled = is_tangled or any(
        t // layout.kinds == station or layout.blocked[c] for c in cells for t, _ in layout.routes[c]
    )
    can_bounce = operation.circuits and any(n.queue.capacity < math.inf or not n.queue.is_plain for n in layout.nodes)
    if is_tangled or can_bounce or not all(isinstance(layout.customers(own).service, Law) for own in cells):
        return False
    if queue.discipline == "fifo" or (queue.discipline in BY_CLASS and len(cells) == 1):
        return True
    # A higher class must arrive as it would with the whole line there.
    watches = any(not isinstance(each.arrival, Law) and each.arrival.family != "mmpp" for each in operation.inflows)
    watches = watches or any(not isinstance(queue.join_of(each), int | float) for each in queue.classes)
    return queue.discipline in BY_CLASS and operation.is_queue and queue.capacity == math.inf and not watches
