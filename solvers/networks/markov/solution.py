"""The long run of a network, from the balance equations of its generator.

Stations with endless room are cut off. The share of customers whom the cut turns away, times the length at which it
does so, is about the relative error of the means; the cut moves out until that is negligible.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import NotConverged, TooLarge
from ...figure import Accuracy, Array, Figure
from ...markov.generator import Generator
from ...solution import Check, Start, Subject
from ...variables.base import RandomVariable
from ...variables.discrete import Finite
from ...variables.function import Function
from ..model import Network
from ..product_form.conditions import lacks_product_form
from ..solution import ASSUMED_ROUTES, ExactNetwork
from ..stability import instability
from ..station import Occupancy
from .bounds import CutOff, first_bounds
from .chain import MOST_STATES, NetworkChain, list_states
from .dynamics import NetworkDynamics
from .space import Space

# Errors to aim at, each with the most states that it is worth.
_AIMS = ((1e-11, 50_000), (1e-8, 120_000), (1e-5, MOST_STATES))
_MOST_ROUNDS = 12


class MarkovNetwork(ExactNetwork):
    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._dynamics = NetworkDynamics(network)
        self.notes += [ASSUMED_ROUTES] if network.routes is None and lacks_product_form(network) else []
        if found := instability(network, _inflows):
            self.overload, self.bottleneck = found.overload, found.overload.station
            self.notes += found.notes
            return
        self._chain, self._error = _long_run_chain(network)
        probabilities, self.accuracy = self._chain.solution.long_run[:2]
        self.accuracy = max(self.accuracy, Accuracy.NUMERICAL) if self._error else self.accuracy
        attempts, trying, entering = self._chain.attempts(probabilities)
        occupancies = []
        for counts, tries in zip(self._chain.counts, attempts, strict=True):
            present, rate = np.bincount(counts, probabilities), float(tries.sum())
            occupancies.append(Occupancy(present, tries / rate if rate else present, rate))
        if network.is_closed:
            trying = entering = sum(each.arrival_rate for each in occupancies) / float(network.visits.sum())
        self._settle(occupancies, trying, entering)

    def measure(self, name: str) -> Figure:
        return self._dynamics.measure(name) if name == "relaxation_time" else super().measure(name)

    def variable(self, subject: Subject) -> RandomVariable:
        if subject.at is not None or subject.until is not None:
            return self._dynamics.variable(subject)
        if all(name in self._chain.generator.columns for name in subject.names):
            state = self._chain.solution.variable(subject)
            return CutOff(state, self._cut, self.notes) if self._error and isinstance(state, Finite) else state
        return super().variable(subject)

    def prob_before(self, first: Function, second: Function, start: Start) -> Figure:
        return self._dynamics.prob_before(first, second, start)

    def generator(self) -> Generator:
        return self._dynamics.generator() if self.overload else self._chain.generator

    def warnings(self) -> Sequence[str]:
        return [*self.notes, *self._dynamics.warnings(), *(() if self.overload else self._chain.solution.warnings())]

    def checks(self) -> Sequence[Check]:
        if self.overload:
            return []
        # The check on services reads their rate from n alone, which phases do not allow.
        has_phases = any(part.phases for part in self._chain.space.parts)
        return [*self._chain.solution.checks(), *(() if has_phases else super().checks())]

    def facts(self) -> Sequence[str]:
        if self.overload:
            return []
        cut = [f"The queues were cut off where that changes the means by a share of about {self._error:.0e}."]
        return [*self._chain.solution.facts(), *(cut if self._error else ())]

    @property
    def _cut(self) -> float:
        """The probability of the states next to the cut."""
        return float(self._chain.solution.long_run.probabilities @ (self._chain.cut_rates > 0))


def _inflows(network: Network) -> Array:
    chain, _ = _long_run_chain(network)
    return np.array([tries.sum() for tries in chain.attempts(chain.solution.long_run.probabilities)[0]])


def _long_run_chain(network: Network) -> tuple[NetworkChain, float]:
    """The chain, and the relative error that cutting it off causes."""
    bounds = first_bounds(network)
    space, aim = list_states(network, bounds), _AIMS[0][0]
    for _ in range(_MOST_ROUNDS):
        chain = NetworkChain(network, space)
        if (error := _error_of(chain, bounds)) <= aim:
            return chain, error
        if (wider := _widened(chain, bounds, error)) is None:
            break
        bounds, space, aim = wider
    if error > _AIMS[-1][0]:
        raise TooLarge(MOST_STATES, MOST_STATES, True) if wider is None else NotConverged("its queues are too long")
    return chain, error


def _error_of(chain: NetworkChain, bounds: Array) -> float:
    if not chain.generator.truncated:
        return 0.0
    probabilities = chain.solution.long_run.probabilities
    attempts, trying, _ = chain.attempts(probabilities)
    # A station that few visit has its own means, which the cut may harm more than it does the whole.
    flows = [tries.sum() for tries, bound in zip(attempts, bounds, strict=True) if bound < math.inf]
    least = min((flow for flow in flows if flow), default=trying)
    cut = float(probabilities @ chain.cut_rates)
    return cut / least * float(bounds[bounds < math.inf].max()) if cut else 0.0


def _widened(chain: NetworkChain, bounds: Array, error: float) -> tuple[Array, Space, float] | None:
    """Extends each station's tail, as it falls in the solved chain, to the best aim that there is room for."""
    probabilities, endless = chain.solution.long_run.probabilities, bounds < math.inf
    marks = np.where(endless, np.ceil(0.6 * bounds), 0.0)
    tails = np.array([probabilities @ (counts >= mark) for counts, mark in zip(chain.counts, marks, strict=True)])
    slopes = -np.log(np.clip(tails, 1e-300, 0.99)) / np.maximum(marks, 1)
    for aim, most in _AIMS:
        if error <= aim:
            return None
        missing = math.log(error / aim) + 3
        depth = max(float((slopes * bounds)[endless].min()), 1.0) + missing
        wider = np.maximum(bounds, np.minimum(depth / slopes, 6 * bounds))
        with suppress(TooLarge):
            if (space := list_states(chain.network, np.ceil(wider))).size <= most:
                return np.ceil(wider), space, aim
    return None
