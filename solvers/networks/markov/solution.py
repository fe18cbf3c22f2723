"""The long run of a network, from the balance equations of its generator.

Stations with endless room are cut off. The share of customers whom the cut turns away, times the length at which it
does so, is about the relative error of the means; the cut moves out until that is negligible.
"""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ....messages import Message
from ...errors import NotConverged, TooLarge
from ...estimate import Accuracy, Array, Estimate
from ...generator import Generator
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
from .dynamics import NetworkDynamics
from .lattice import Lattice, NetworkChain, affordable_states, list_states

# Errors to aim at, each with the share of the allowed states that it is worth.
_AIMS = ((1e-11, 0.25), (1e-8, 0.5), (1e-5, 1.0))
_MOST_ROUNDS = 12


class MarkovNetwork(ExactNetwork):
    def __init__(self, network: Network, most_states: int | None = None) -> None:
        super().__init__(network)
        most = most_states or affordable_states(network)
        self._dynamics = NetworkDynamics(network)
        self.notes += [ASSUMED_ROUTES] if network.routes is None and lacks_product_form(network) else []
        if found := instability(network, lambda saturated: _inflows(saturated, most)):
            self.overload, self.bottleneck = found.overload, found.overload.station
            self.notes += found.notes
            return
        self._chain, self._error = _long_run_chain(network, most)
        probabilities, self.accuracy = self._chain.solution.long_run[:2]
        self.accuracy = max(self.accuracy, Accuracy.NUMERICAL) if self._error else self.accuracy
        trying, entering = self._chain.demand
        occupancies = []
        for counts, tries in zip(self._chain.counts, self._chain.attempts, strict=True):
            present, rate = np.bincount(counts, probabilities), float(tries.sum())
            occupancies.append(Occupancy(present, tries / rate if rate else present, rate))
        if network.is_closed:
            trying = entering = sum(each.arrival_rate for each in occupancies) / float(network.visits.sum())
        self._settle(occupancies, trying, entering)

    def measure(self, name: str) -> Estimate:
        return self._dynamics.measure(name) if name == "relaxation_time" else super().measure(name)

    def variable(self, subject: Subject) -> RandomVariable:
        if subject.at is not None or subject.until is not None:
            return self._dynamics.variable(subject)
        if all(name in self._chain.generator.columns for name in subject.names):
            return self._joint(subject.names)
        return super().variable(subject)

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        return self._dynamics.prob_before(first, second, start)

    def generator(self) -> Generator:
        return self._dynamics.generator() if self.overload else self._chain.generator

    def warnings(self) -> Sequence[str]:
        return [*self.notes, *self._dynamics.warnings(), *(() if self.overload else self._chain.solution.warnings())]

    def checks(self) -> Sequence[Check]:
        if self.overload:
            return []
        # The check on services reads their rate from n alone, which phases do not allow.
        layout = self._chain.lattice.layout
        has_phases = any(len(team.taken) > 1 for team in layout.teams) or layout.stream_phase
        return [*self._chain.solution.checks(), *(() if has_phases else super().checks())]

    def facts(self) -> Sequence[str]:
        if self.overload:
            return []
        cut = [
            Message(
                "The queues were cut off where that changes the means by a share of about {error:.0e}.",
                error=self._error,
            )
        ]
        return [*self._chain.solution.facts(), *(cut if self._error else ())]

    def _joint(self, names: tuple[str, ...]) -> RandomVariable:
        probabilities = self._chain.solution.long_run.probabilities
        state = Finite(self._chain.generator.values(names), probabilities, self.accuracy)
        return CutOff(state, float(probabilities @ (self._chain.cut_rates > 0)), self.notes) if self._error else state


def _inflows(network: Network, most: int) -> Array:
    chain, _ = _long_run_chain(network, most)
    return np.array([tries.sum() for tries in chain.attempts])


def _long_run_chain(network: Network, most: int) -> tuple[NetworkChain, float]:
    """The chain, and the relative error that cutting it off causes."""
    bounds = first_bounds(network)
    lattice, aim = list_states(network, bounds, most), _AIMS[0][0]
    if len(lattice.states) > most / 10:
        # The first cut is only a trial. Give up at once if the one after it cannot fit.
        list_states(network, 1.5 * bounds, most)
    for _ in range(_MOST_ROUNDS):
        chain, bounds = NetworkChain(lattice), lattice.bounds
        if (error := _error_of(chain, bounds)) <= aim:
            return chain, error
        if (wider := _widened(chain, bounds, error, most)) is None:
            break
        lattice, aim = wider
    if error > _AIMS[-1][0]:
        raise TooLarge(most, most, True) if wider is None else NotConverged("its queues are too long")
    return chain, error


def _error_of(chain: NetworkChain, bounds: Array) -> float:
    if not chain.generator.truncated:
        return 0.0
    probabilities = chain.solution.long_run.probabilities
    # A station that few visit has its own means, which the cut may harm more than it does the whole.
    flows = [tries.sum() for tries, bound in zip(chain.attempts, bounds, strict=True) if bound < math.inf]
    least = min((flow for flow in flows if flow), default=chain.demand[0])
    cut = float(probabilities @ chain.cut_rates)
    return cut / least * float(bounds[bounds < math.inf].max()) if cut else 0.0


def _widened(chain: NetworkChain, bounds: Array, error: float, most: int) -> tuple[Lattice, float] | None:
    """Extends each station's tail, as it falls in the solved chain, to the best aim that there is room for."""
    probabilities, endless = chain.solution.long_run.probabilities, bounds < math.inf
    marks = np.where(endless, np.ceil(0.6 * bounds), 0.0)
    tails = np.array([probabilities @ (counts >= mark) for counts, mark in zip(chain.counts, marks, strict=True)])
    slopes = -np.log(np.clip(tails, 1e-300, 0.99)) / np.maximum(marks, 1)
    for aim, share in _AIMS:
        if error <= aim:
            return None
        missing = math.log(error / aim) + 3
        depth = max(float((slopes * bounds)[endless].min()), 1.0) + missing
        needed = np.ceil(np.maximum(bounds, depth / slopes))
        with suppress(TooLarge):
            return list_states(chain.network, np.minimum(needed, 6 * bounds), int(share * most)), aim
    return None
