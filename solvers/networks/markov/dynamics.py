"""The way from a start: the state at a moment, and first passages.

Endless lines are cut off, ever further out, until next to no path that bears on the answer gets there.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from ...errors import TooLarge, Unavailable
from ...estimate import Accuracy, Array, Estimate
from ...generator import Generator
from ...markov.solution import MarkovSolution
from ...solution import Solution, Start, Subject
from ...variables.base import RandomVariable
from ...variables.continuous import Continuous
from ...variables.discrete import Finite
from ...variables.function import Function
from ..model import Network
from ..solution import ASSUMED_ROUTES
from ..start import starting_counts
from .bounds import CutOff, first_bounds
from .lattice import NetworkChain, affordable_states, list_states
from .transitions import EDGE

_AIM = 1e-11  # the chance of reaching the cut that a small chain is widened for
_SMALL = 10_000

ErrorOf = Callable[[MarkovSolution], float]


class Dynamics(Solution, ABC):
    notes: list[str]
    enough: float  # the chance of reaching the cut that any answer must stay below

    def variable(self, subject: Subject) -> RandomVariable:
        start, moment = subject.start, subject.at
        if subject.until is not None:
            chain, error = self._until(start, self.enough, subject.until)
            time = chain.variable(subject)
            if error and isinstance(time, Continuous):
                time.accuracy = time.moment_accuracy = max(time.accuracy, Accuracy.NUMERICAL)
            return time
        if moment is None:
            return super().variable(subject)
        chain, error = self._up_to(moment, subject.names, start)
        state = chain.variable(subject)
        return CutOff(state, error, self.notes) if error and isinstance(state, Finite) else state

    def course(self, names: Sequence[str], times: Array, start: Start) -> Iterable[Sequence[RandomVariable]]:
        chain, error = self._up_to(float(times.max()), names, start)
        found = chain.evolution(times, start)
        course = [[Finite(chain.chain.values([n]), p, found.accuracy) for n in names] for p in found.distributions]
        return [[CutOff(state, error, self.notes) if error else state for state in states] for states in course]

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        chain, error = self._until(start, self.enough, first, second)
        if error > max(10 * self.enough, 1e-6) * (figure := chain.prob_before(first, second, start)).value:
            chain, error = self._until(start, 1e-6 * figure.value or 1e-100, first, second)
            figure = chain.prob_before(first, second, start)
        return figure._replace(accuracy=max(figure.accuracy, Accuracy.NUMERICAL)) if error else figure

    @abstractmethod
    def _wide_enough(
        self, start: Start, names: Iterable[str], error_of: ErrorOf, at_most: float
    ) -> tuple[MarkovSolution, float]:
        """A chain that holds the start and these variables, and its error."""

    def _up_to(self, end: float, names: Iterable[str], start: Start) -> tuple[MarkovSolution, float]:
        def lost_by_then(chain: MarkovSolution) -> float:
            course = chain.evolution(end * np.linspace(0, 1, 7)[1:] ** 2, start).distributions
            return end * float((course @ chain.chain.columns[EDGE]).max())

        return self._wide_enough(start, names, lost_by_then, self.enough)

    def _until(self, start: Start, at_most: float, *ends: Function) -> tuple[MarkovSolution, float]:
        def chance_of_cut(chain: MarkovSolution) -> float:
            ended = np.any([end(*chain.chain.values(end.variables)) != 0 for end in ends], axis=0)
            edge = Function((EDGE,), lambda rate: (rate > 0) & ~ended)
            return chain.prob_before(edge, Function((EDGE,), lambda _: ended), start).value

        return self._wide_enough(start, [name for end in ends for name in end.variables], chance_of_cut, at_most)


class NetworkDynamics(Dynamics):
    enough = 1e-6

    def __init__(self, network: Network) -> None:
        self.network, self.notes = network, []
        self._chain: NetworkChain | None = None
        self._bounds, self._most = first_bounds(network), affordable_states(network)

    def measure(self, name: str) -> Estimate:
        if name != "relaxation_time":
            return super().measure(name)
        if self._current().generator.truncated:
            raise Unavailable("a station has endless room, so the chain has no end")
        return self._current().solution.measure(name)

    def generator(self) -> Generator:
        """If it must be cut off, then well beyond the first, rough bounds."""
        while (generator := self._current().generator).truncated and generator.size < _SMALL / 10:
            if not self._widen(generator.size):
                break
        return generator

    def warnings(self) -> Sequence[str]:
        return [*self.notes, *(self._chain.solution.warnings() if self._chain else ())]

    def _current(self) -> NetworkChain:
        if self._chain is None:
            self._chain = NetworkChain(list_states(self.network, self._bounds, self._most))
            self.notes += [ASSUMED_ROUTES] if self.network.routes is None else []
        return self._chain

    def _wide_enough(
        self, start: Start, names: Iterable[str], error_of: ErrorOf, at_most: float
    ) -> tuple[MarkovSolution, float]:
        counts = starting_counts(self.network, start)
        if float((counts / self._bounds).sum()) > 0.7:
            self._bounds, self._chain = self._bounds + 2 * np.count_nonzero(counts) * counts, None
        while True:
            chain = self._current()
            error = error_of(chain.solution) if chain.generator.truncated else 0.0
            if error <= at_most and (error <= _AIM or chain.generator.size > _SMALL):
                return chain.solution, error
            if not self._widen(chain.generator.size):
                if error > at_most:
                    raise TooLarge(self._most, self._most, at_least=True)
                return chain.solution, error

    def _widen(self, states: int) -> bool:
        """As far as gives a few times the states, if there is room for them."""
        for factor, growth in ((2.5, 5), (1.6, 5), (1.25, self._most)):
            wider = np.ceil(factor * self._bounds)
            with suppress(TooLarge):
                lattice = list_states(self.network, wider, min(max(growth * states, _SMALL), self._most))
                self._chain, self._bounds = NetworkChain(lattice), wider
                return True
        return False
