"""Any operation whose times are made of exponential phases, from its generator."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ....messages import Message
from ...errors import TooLarge, Unavailable
from ...estimate import Accuracy, Array, Estimate
from ...generator import Generator
from ...markov.absorption import Absorption
from ...markov.solution import MarkovSolution
from ...queues.model import FULL_LOAD
from ...solution import Check, Overload, Start, Subject
from ...variables.base import KnownMean, RandomVariable
from ...variables.discrete import Finite
from ...variables.function import Function
from ..capacity import bottleneck_of
from ..operation import Operation
from ..overload import Stability, deadlock
from .bounds import CutOff
from .cuts import first_cuts, rough_size
from .dynamics import Dynamics, ErrorOf
from .exploration import OperationChain
from .figures import Figures
from .growth import effort, long_run_chain, saturated_load, wide_enough
from .layout import Layout
from .rules import Tally
from .transitions import EDGE
from .waits import Waits

_GROWTH = (1.15, 1.5)  # the least factor by which a first cut moves out: if its tail thins, and if it is geometric
_MOST_COLUMNS = 150


def too_large(operation: Operation, most: int) -> str | None:
    """Judged without exploring, so a chain that passes may still prove too large."""
    layout = Layout(operation)
    if len(layout.names) > _MOST_COLUMNS:
        return f"its state has more than {_MOST_COLUMNS} parts"
    cuts = [cut._replace(bound=int(_GROWTH[cut.may_pile_up] * cut.bound)) for cut in first_cuts(layout)]
    size = rough_size(layout, cuts)
    is_dear = size > most or (bool(cuts) and effort(layout, size, cuts, most) > 1)
    return f"it needs some {size:.1g} states, which would take too long" if is_dear else None


class MarkovOperation(Dynamics):
    enough = 1e-9

    def __init__(self, operation: Operation, most: int) -> None:
        self.operation, self.layout, self.most = operation, Layout(operation), most
        self._stability = stability = Stability(operation)
        self.notes, self._waits, self._started = stability.notes, dict[str, Waits](), dict[int, OperationChain]()
        self._times: dict[str, Absorption | None] = {}
        self.overload = stability.overload or self._saturation()
        if not self.overload:
            if stability.short_resource:
                raise TooLarge(most, most, at_least=True)
            self.chain, self._error = long_run_chain(self.layout, first_cuts(self.layout), most, self._is_deadlocked)
        if self.overload:
            self.bottleneck = stability.culprit(self.overload)
            return
        self.accuracy = max(
            self.chain.solution.long_run.accuracy, Accuracy.NUMERICAL if self._error else Accuracy.EXACT
        )
        self.figures = Figures(self.chain)
        self.bottleneck = bottleneck_of(operation, self.figures.measures.__getitem__)

    def measure(self, name: str) -> Estimate:
        if name == "relaxation_time" and not self.chain.generator.truncated:
            return self.chain.solution.measure(name)
        if name not in self.figures.measures:
            return super().measure(name)
        return Estimate(self.figures.measures[name], self.accuracy)

    def service_level(self, within: float, part: str | None = None) -> Estimate:
        tried, entering = (self.figures.rate(w, self.figures.cells[part or ""]) for w in (Tally.TRIED, Tally.ENTERED))
        if not entering:
            return Estimate(float(not tried))
        waits, wait = self._waits_of(part or ""), self._wait(part or "")
        in_time = wait.at_zero + wait.share_by(within, waits.starts) if wait else 1.0
        return Estimate(min(in_time * entering / tried, 1.0), wait.accuracy if wait else self.accuracy)

    def variable(self, subject: Subject) -> RandomVariable:
        if self.overload or subject.at is not None or subject.until is not None:
            return super().variable(subject)
        probabilities, (part, _, name) = self.figures.probabilities, subject.names[0].rpartition(".")
        if all(each in self.chain.counts for each in subject.names):
            return self._cut_off(self.chain.generator.values(subject.names), probabilities)
        if len(subject.names) == 1 and name in ("wait", "sojourn"):
            return self._time(part, name)
        is_single = self.operation.is_queue and not any(
            each.batch or each.unlimited for each in self.layout.queue(0).classes
        )
        if len(subject.names) == 1 and name == "n_on_arrival" and is_single:
            tries = probabilities * sum(self.chain.rates.get((Tally.TRIED, c), 0.0) for c in self.figures.cells[part])
            found = self.chain.generator.values([f"{part}.n".lstrip(".")])
            return self._cut_off(found, tries / tries.sum() if tries.any() else probabilities)
        return super().variable(subject)

    def generator(self) -> Generator:
        return (self._from(None) if self.overload else self.chain).generator

    def warnings(self) -> Sequence[str]:
        return list(dict.fromkeys([*self.notes, *(() if self.overload else self.chain.solution.warnings())]))

    def checks(self) -> Sequence[Check]:
        if self.overload:
            return []
        measures, worst = self.figures.measures, 0.0
        for prefix in (f"{node.name}.".lstrip(".") for node in self.operation.stations):
            if tried := measures[f"{prefix}arrival_rate"]:
                worst = max(worst, abs((measures[f"{prefix}throughput"] + measures[f"{prefix}loss_rate"]) / tried - 1))
        return [*self.chain.solution.checks(), Check(Message("Services and losses add up to the arrivals"), worst)]

    def facts(self) -> Sequence[str]:
        if self.overload:
            return []
        cut = Message(
            "The queues were cut off where that changes the means by a share of about {error:.0e}.", error=self._error
        )
        return [*self.chain.solution.facts(), *([cut] if self._error else ())]

    def _saturation(self) -> Overload | None:
        if len(suspects := self._stability.suspects) != 1 or self._stability.may_deadlock:
            return None
        load = saturated_load(self.layout, suspects[0], self.most)
        return self._stability.piling_up(suspects[0], load) if load and load >= FULL_LOAD else None

    def _is_deadlocked(self, chain: OperationChain) -> bool:
        """Whether the chain can end with customers who hold one another up. If so, that becomes the overload."""
        if not self._stability.may_deadlock:
            return False
        layout, lasting, stuck = self.layout, chain.solution.long_run.probabilities > 0, []
        if lasting.all():
            return False
        leaving = chain.solution.long_run.probabilities
        for index, node in enumerate(self.operation.stations):
            cells = layout.cells_at(index)
            columns = [
                c for cell in cells for c in (layout.blocked if index < len(layout.nodes) else layout.unstarted)[cell]
            ]
            is_awaited = index >= len(layout.nodes) or chain.here.total(layout.held_up[index].all)[lasting].any()
            served = sum(
                float(leaving @ chain.rates[Tally.SERVED, c]) for c in cells if (Tally.SERVED, c) in chain.rates
            )
            if not served and is_awaited and chain.here.total(columns)[lasting].any():
                stuck.append(node.name)
        self.overload = deadlock(stuck) if len(stuck) > 1 else None
        return bool(self.overload)

    def _cut_off(self, columns: list[Array], masses: Array) -> Finite:
        outcomes = Finite(columns, masses, self.accuracy)
        return CutOff(outcomes, self._at_edge, self.notes) if self._error else outcomes

    @cached_property
    def _at_edge(self) -> float:
        return float(self.figures.probabilities @ (self.chain.generator.columns[EDGE] > 0))

    def _waits_of(self, part: str) -> Waits:
        cells = [cell for cell in self.figures.cells.get(part, ()) if cell in self.layout.routes]
        if not cells:
            raise Unavailable("it follows single customers only through one station")
        if part not in self._waits:
            self._waits[part] = Waits(self.chain, cells, self.accuracy)
        return self._waits[part]

    def _wait(self, part: str) -> Absorption | None:
        if part not in self._times:
            self._times[part] = self._waits_of(part).wait()
        return self._times[part]

    def _time(self, part: str, name: str) -> RandomVariable:
        try:
            if name == "sojourn":
                return self._waits_of(part).sojourn()
            return self._wait(part) or Finite([np.zeros(1)], np.ones(1))
        except Unavailable as refusal:
            return KnownMean(self.measure(f"{part}.mean_{name}".lstrip(".")), str(refusal))

    def _from(self, start: Start) -> OperationChain:
        operation = self.operation
        if isinstance(start, Function):
            raise Unavailable("it starts from a number of customers, not from a condition")
        if start and operation.is_closed and start != operation.size("population"):
            raise Unavailable("a closed network starts with its whole population")
        if start and any(start > each.population for each in operation.inflows):
            raise Unavailable("it cannot start with more customers than a population has")
        if (count := 0 if operation.is_closed else start or 0) not in self._started:
            cuts = [cut._replace(bound=cut.bound + count) for cut in first_cuts(self.layout)]
            self._started[count] = OperationChain(self.layout, cuts, self.most, count)
        return self._started[count]

    def _wide_enough(
        self, start: Start, names: Iterable[str], error_of: ErrorOf, at_most: float
    ) -> tuple[MarkovSolution, float]:
        if not (chain := self._from(start)).starts_as_told:
            raise Unavailable("its reference station cannot hold the whole population at the start")
        if unknown := [name for name in names if name not in chain.counts]:
            raise Unavailable(f"its state does not hold {unknown[0]}")
        count = next(count for count, own in self._started.items() if own is chain)
        self._started[count], error = wide_enough(chain, count, self.most, error_of, at_most)
        return self._started[count].solution, error
