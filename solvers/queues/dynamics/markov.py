"""The behaviour in time of a birth-death or phase-type queue, from its generator.

An unbounded queue is cut off, and each figure is worked out again with more levels until it stops changing. In a
queue that may grow for ever, reaching the cut counts as never coming back; otherwise arrivals are turned away there.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .... import limits
from ....messages import Message, Notice
from ...errors import TooLarge, Unavailable
from ...estimate import Array, Estimate
from ...generator import Generator
from ...laws.base import MarkovModulated, StateDependent
from ...laws.families import Exponential
from ...markov.passage import Passage
from ...markov.stationary import limiting
from ...solution import Check, Solution, Start, Subject
from ...variables.base import RandomVariable
from ...variables.discrete import Finite
from ...variables.function import Function
from ..birth_death.rates import log_weights, not_birth_death, reachable_rates, served_in_order
from ..model import Queue
from ..phase_type.streams import largest_batch
from .chain_busy import ChainBusyPeriod
from .growth import edge_of, follow_number_present
from .joint import PERIOD, SERVED
from .peak import peak_law
from .start import number_at_start
from .truncation import AtMoment, Truncated, Truncations


class MarkovDynamics(Solution):
    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        self.truncations = Truncations(queue)
        self._source = _Variables(queue, self.truncations)
        self._variables: dict[Subject, RandomVariable] = {}

    def measure(self, name: str) -> Estimate:
        if name != "relaxation_time":
            return super().measure(name)
        from .settling import queue_relaxation_time

        return queue_relaxation_time(self.queue, self.truncations.extent)

    def variable(self, subject: Subject) -> RandomVariable:
        if subject not in self._variables:
            self._variables[subject] = self._variable(subject)
        return self._variables[subject]

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        return self._source.prob_before(first, second, start)

    def warnings(self) -> Sequence[str]:
        found: list[str] = (
            [Notice("overflow", "A mean is finite, but too large to write down.")]
            if self.truncations.overflowed
            else []
        )
        if self._source.resolved:
            found.append(
                Notice(
                    "rough_tail",
                    "At a given moment, probabilities below {least:g} are known only roughly.",
                    least=self._source.resolved,
                )
            )
        return found

    def checks(self) -> Sequence[Check]:
        change = self.truncations.largest_change
        return (
            []
            if change is None
            else [Check(Message("Keeping more states leaves the figures about time as they are"), change)]
        )

    def facts(self) -> Sequence[str]:
        states = self.truncations.most_states
        return (
            [Message("Figures about time came from chains of up to {count:,} states.", count=states)] if states else []
        )

    def _variable(self, subject: Subject) -> RandomVariable:
        if subject.at is not None:
            return self._source.at_moment(subject.names, subject.at, number_at_start(subject.start, 0))
        if subject.until is not None:
            return self._source.time_to(subject.until, number_at_start(subject.start, 0))
        if {*subject.names} <= {PERIOD, SERVED} or subject.names == ("busy_peak",):
            return self._source.busy(subject.names, subject.start)
        match subject.names:
            case ("idle_period",):
                return self._source.spell(0, 0)
            case ("full_period",):
                return self._source.spell(self.queue.servers, math.inf)
            case ("interdeparture",):
                return self._source.interdeparture()
        return super().variable(subject)


class _Variables:
    """Each variable refers back to this, to build wider chains. It keeps none, so no cycle delays freeing them."""

    def __init__(self, queue: Queue, truncations: Truncations) -> None:
        self.queue, self.truncations = queue, truncations
        self.resolved = 0.0  # probabilities at a moment below this are rough

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        present = number_at_start(start, 0)

        def build(levels: int) -> tuple[Estimate, bool]:
            chain = self.truncations.chain(levels, present)
            passage, cut = self._passage(chain, chain.initial(present), _holds(first, chain), _holds(second, chain))
            return passage.success, cut

        levels = max(self._levels_to_see(condition, present) for condition in (first, second))
        return self.truncations.limit(build, levels, lambda figure: figure)

    def at_moment(self, names: tuple[str, ...], time: float, start: int) -> RandomVariable:
        if not {*names} <= {"n", "queued"}:
            raise Unavailable("it follows only the whole queue through time")
        first = follow_number_present(self.queue, [time], start)
        enough, self.resolved = first.distributions.size, max(self.resolved, first.resolved)

        def build(levels: int) -> tuple[RandomVariable, bool]:
            found = first if levels == enough else follow_number_present(self.queue, [time], start, levels)
            masses = found.distributions[0]
            n = np.arange(len(masses))
            columns = [n if name == "n" else np.maximum(n - self.queue.servers, 0) for name in names]
            return Finite(columns, masses, found.accuracy), levels <= len(n) <= self.truncations.last_level

        counts_from = 0 if names == ("n",) else min(self.queue.servers, 1e5)
        variable = AtMoment(self.truncations, build, enough, counts_from=counts_from)
        variable.lost = float(first.distributions[0, -largest_batch(self.queue) :].sum())
        return variable

    def time_to(self, condition: Function, start: int) -> RandomVariable:
        def build(levels: int) -> tuple[RandomVariable, bool]:
            chain = self.truncations.chain(levels, start)
            passage, cut = self._passage(chain, chain.initial(start), _holds(condition, chain))
            return passage.time(), cut

        return Truncated(self.truncations, build, self._levels_to_see(condition, start), climbs=True)

    def busy(self, names: tuple[str, ...], start: Start) -> RandomVariable:
        present = number_at_start(start, 1)
        if names == (SERVED,) and not self.queue.servers:
            return _constant(0.0)

        def build(levels: int) -> tuple[RandomVariable, bool]:
            chain = self.truncations.chain(levels, present)
            empty = chain.columns["n"] == 0
            initial = self._opening(chain, start)
            if names == ("busy_peak",):
                return peak_law(chain, initial, self.truncations.at_the_cut.escapes), chain.truncated
            passage, cut = self._passage(chain, initial, empty)
            if names == (PERIOD,):
                return passage.time(), cut
            return ChainBusyPeriod(passage, chain.flows["service"], empty).part(names), cut

        if start is None and not self.truncations.last_level:
            return _constant(math.nan)
        counts_from = 0 if names == ("busy_peak",) else None
        return Truncated(
            self.truncations, build, self.truncations.extent.levels + present, climbs=True, counts_from=counts_from
        )

    def _opening(self, chain: Generator, start: Start) -> Array:
        """The state in which a busy period begins. Left to itself, it begins with a whole batch."""
        arrival = self.queue.arrival
        if start is None and (self.queue.batch or isinstance(arrival, MarkovModulated)):
            return self._entries(chain, chain.columns["n"] > 0)
        initial = chain.initial(number_at_start(start, 1))
        if isinstance(arrival, MarkovModulated) and arrival.rate:  # somebody has just arrived
            return np.asarray(initial * np.resize(arrival.rates, chain.size) / arrival.rate)
        return initial

    def spell(self, lowest: float, highest: float) -> RandomVariable:
        """How long the number present stays within these bounds, each time it comes there."""
        if lowest > self.truncations.last_level or lowest == math.inf:
            return _constant(math.nan)
        if lowest == 0 and highest == math.inf:
            return _constant(math.inf)
        if lowest == 1:
            return self.busy((PERIOD,), None)
        # The state on entering is known if it has no phases.
        known = not not_birth_death(self.queue) or (
            highest == 0 and isinstance(self.queue.arrival, Exponential | StateDependent)
        )

        def build(levels: int) -> tuple[RandomVariable, bool]:
            chain = self.truncations.chain(levels, int(lowest))
            within = (chain.columns["n"] >= lowest) & (chain.columns["n"] <= highest)
            initial = chain.initial(int(lowest)) if known else self._entries(chain, within)
            passage, cut = self._passage(chain, initial, ~within)
            return passage.time(), cut if known else chain.truncated

        if known and highest == 0:
            return build(largest_batch(self.queue) + 2)[0]
        return Truncated(
            self.truncations, build, max(self.truncations.extent.levels, int(lowest) + 32), climbs=highest > 0
        )

    def interdeparture(self) -> RandomVariable:
        queue = self.queue
        loses_nobody = queue.is_plain and queue.capacity == math.inf
        if (
            loses_nobody
            and not not_birth_death(queue)
            and isinstance(queue.arrival, Exponential)
            and queue.arrival.rate
        ):
            return queue.arrival  # Burke's theorem

        def build(levels: int) -> tuple[RandomVariable, bool]:
            chain = self.truncations.chain(levels, 0)
            services = chain.flows["service"]
            after = self._long_run(chain) @ services
            if not after.any():
                return _constant(math.inf), False
            done = sparse.csr_array(services.sum(axis=1)[:, None])
            others = chain.matrix - services
            others = others.multiply(others > 1e-13 * services)
            matrix = sparse.block_array([[others, done], [None, sparse.csr_array((1, 1))]], format="csr")
            initial = np.append(after / after.sum(), 0.0)
            return Passage(matrix, initial, np.arange(len(initial)) == chain.size).time(), chain.truncated

        return Truncated(self.truncations, build, self.truncations.extent.levels)

    def _entries(self, chain: Generator, within: Array) -> Array:
        """The distribution of the state on coming into a set of levels, over the long run."""
        if within[0] or chain.columns["n"][within].min() > 1 or isinstance(self.queue.arrival, MarkovModulated):
            if self.truncations.extent.escapes:
                raise Unavailable("an overloaded queue has no long run to say in which phases such a spell begins")
            before = self._long_run(chain)
        else:  # an arrival at an empty system starts everything afresh
            before = np.ones(chain.size)
        flow = (before * ~within) @ chain.matrix * within
        if not flow.sum() > 1e-280:
            raise Unavailable("such a spell hardly ever begins")
        return np.asarray(flow / flow.sum())

    def _long_run(self, chain: Generator) -> Array:
        if not not_birth_death(self.queue):
            return np.exp(log_weights(reachable_rates(self.queue, chain.size)))
        return limiting(chain.matrix, chain.initial(0), chain.values(["n"])).probabilities

    def _passage(self, chain: Generator, initial: Array, target: Array, taboo: Any = False) -> tuple[Passage, bool]:
        edge = edge_of(self.queue, chain) & ~target & ~np.asarray(taboo)
        passage = Passage(chain.matrix, initial, target, taboo | (edge & self.truncations.at_the_cut.escapes))
        return passage, bool((passage.visited & edge).any())

    def _levels_to_see(self, condition: Function, start: int) -> int:
        """Enough to include the first level above the start at which the condition changes."""
        for n in (start + np.arange(4_096.0), np.arange(start, limits.STATES), np.geomspace(limits.STATES, 1e15)):
            n = n[n <= self.truncations.last_level].round()
            values = {"n": n, "queued": np.maximum(n - self.queue.servers, 0)}
            holds = condition(*(values[name] for name in condition.variables)) != 0
            if len(changes := n[holds != holds[:1]]):
                if changes[0] >= limits.STATES:
                    raise TooLarge(limits.STATES, limits.STATES, at_least=True)
                return int(changes[0]) + 2 * largest_batch(self.queue)
        return start + 1 + 2 * largest_batch(self.queue)


def _holds(condition: Function, chain: Generator) -> Array:
    return condition(*chain.values(condition.variables)) != 0


def _constant(value: float) -> RandomVariable:
    return Finite([np.array([value])], np.ones(1))


class SharedDynamics(MarkovDynamics):
    """Shared exponential servers complete services at the same rate as ones that serve in order. But nobody waits."""

    def __init__(self, queue: Queue) -> None:
        super().__init__(served_in_order(queue))

    def variable(self, subject: Subject) -> RandomVariable:
        if subject.names == ("queued",):
            return _constant(0.0)
        self._refuse_queued(*subject.names, *(subject.until.variables if subject.until else ()))
        return super().variable(subject)

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        self._refuse_queued(*first.variables, *second.variables)
        return super().prob_before(first, second, start)

    def _refuse_queued(self, *names: str) -> None:
        if "queued" in names:
            raise Unavailable("nobody waits for a shared server, so it follows only n")
