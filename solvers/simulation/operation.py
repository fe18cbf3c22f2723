"""Any operation, by simulation: a network with classes or flow rules, or a queue with pools, failures or retries."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...messages import Notice
from ..errors import Deadlock, InvalidModel, Unavailable
from ..estimate import Array
from ..features import Feature
from ..laws.base import Law
from ..networks.capacity import bottleneck_of
from ..networks.flows import circuit_visits, inflow_rate, offered_work, open_flows
from ..networks.operation import Operation
from ..networks.overload import Stability, deadlock
from ..solution import Overload, RunSettings
from ..variables.function import Function, Start
from .blueprint import Opening
from .outlook import Outlook
from .solution import Simulation

if TYPE_CHECKING:
    from .steady import LongRun

_RAREST = 100  # customers for each visit, beyond which a station is too seldom used to hold up the whole
_LONGEST = 1e9
_BY_TRIAL = Notice(
    "load_by_trial",
    "The load is the demand over what got through in a simulated run. A smaller cut in demand than it suggests may be"
    " enough.",
)
_ON_THE_BRINK = Notice(
    "on_the_brink",
    "The queues swing so widely that simulation cannot tell whether the system keeps up with its demand.",
)


class OperationOutlook(Outlook):
    def __init__(self, operation: Operation) -> None:
        super().__init__(operation)
        self.flows, self._servers = open_flows(operation), np.array([node.queue.servers for node in operation.nodes])
        self._rate = sum(map(inflow_rate, operation.inflows)) or float(self.flows.max())
        for circuit in operation.circuits:
            visits = circuit_visits(operation, circuit)
            work = offered_work(operation, visits).sum(axis=1)
            slowest = max(float(self._loads(work).max()), float(work.sum()) / max(circuit.population, 1), 1e-300)
            self.flows, self._rate = self.flows + visits / slowest, self._rate + 1 / slowest
        self.work = offered_work(operation, self.flows).sum(axis=1)
        self.visits = (
            max(float(self.flows.sum()) / self._rate, 1.0) * (1 + len(operation.resources) / 2) if self._rate else 1.0
        )
        self.crowd = len(operation.nodes) + min(float(np.minimum(self.work, self._servers).sum()), 1e6)

    @cached_property
    def relaxation(self) -> float:
        """A queue at load r takes about 1 / (1 - sqrt(r))^2 of its own customers, and one with room K at most K^2.

        That is for exponential service, and goes as (1 + its squared coefficient of variation) / 2.
        """
        operation, slowest = self.operation, 0.0
        for (_, queue, _, _), load, flows in zip(operation.nodes, self.wandering_loads(), self.flows, strict=True):
            room = min(queue.capacity, operation.size("population"))
            if flows.any() and (load < 1 or room < math.inf) and Feature.PATIENCE not in queue.features:
                laws = [each.service for each, flow in zip(queue.classes, flows, strict=True) if flow]
                scv = max(law.scv if isinstance(law, Law) and law.mean else 1.0 for law in laws)
                wandering = min(1 / max((1 - math.sqrt(load)) ** 2, 1e-12), room**2 / 4) * (1 + scv) / 2
                slowest = max(slowest, wandering * min(4 * load, 1.0) * min(self._rate / flows.sum(), _RAREST))
        return min(slowest + self.crowd + sum(each.population for each in operation.circuits), _LONGEST)

    def wandering_loads(self) -> Array:
        return self._loads(self.work)

    @property
    def arrival_rate(self) -> float:
        return self._rate

    def opening(self, start: Start) -> Opening:
        """Circuits start at their references, and others where they come in."""
        operation, cells = self.operation, len(self.operation.routes)
        if isinstance(start, Function):
            raise Unavailable("it starts from a number of customers, not from a condition")
        placed = [(np.eye(1, cells, each.reference)[0], each.population) for each in operation.circuits]
        if start and operation.is_closed and start != operation.size("population"):
            raise Unavailable("a closed network starts with its whole population")
        if start and not operation.is_closed:
            entries = sum(
                (inflow_rate(each) * each.entry for each in operation.inflows), 1e-300 * (self.flows.ravel() > 0)
            )
            room = sum(
                node.queue.capacity
                for node, row in zip(operation.nodes, entries.reshape(self.flows.shape), strict=True)
                if row.max() > 1e-200 or not operation.inflows
            )
            if start > room or not entries.any():
                raise Unavailable(f"it cannot start with {start:,} customers, which is more than it can hold")
            placed.append((entries, start))
        return Opening(placed)

    def _loads(self, work: Array) -> Array:
        return np.divide(work, self._servers, out=np.zeros_like(work), where=(self._servers > 0) & (work < math.inf))


class SimulatedOperation(Simulation):
    """It is run at once only if its stability is in doubt."""

    def __init__(self, operation: Operation, run_settings: RunSettings) -> None:
        _check_room(operation)
        super().__init__(OperationOutlook(operation), run_settings)
        self._stability = stability = Stability(operation)
        self.notices += stability.notes
        try:
            self.overload = stability.overload or self._overload_by_trial()
        except Deadlock as stuck:
            self.overload = deadlock(stuck.stations)
        self.outlook.overload = self.overload

    @cached_property
    def bottleneck(self) -> str | None:  # type: ignore[override]
        if self.overload:
            return self._stability.culprit(self.overload)
        return bottleneck_of(self.outlook.operation, lambda name: self.measure(name).value)

    def long_run(self, *kind: int) -> "LongRun":
        try:
            return super().long_run(*kind)
        except Deadlock as stuck:
            if self._runs:  # a longer run than the one that showed no deadlock
                raise Unavailable(str(stuck)) from None
            raise

    def _overload_by_trial(self) -> Overload | None:
        stability = self._stability
        if stability.suspects:
            from .drift import piling_up

            pile, doubtful = piling_up(self.outlook, self.run_settings.seed, stability.suspects)
            if pile:
                self.notices.append(_BY_TRIAL)
                return stability.piling_up(*pile)
            if stability.short_resource:
                return stability.short_resource
            self.notices += [_ON_THE_BRINK] if doubtful else []
        if stability.may_deadlock:
            self.long_run()
        return None


def _check_room(operation: Operation) -> None:
    """One of a closed class who is turned away goes straight on, so with no room anywhere they would never stop."""
    used = [
        set(np.flatnonzero(circuit_visits(operation, each, False).any(axis=1)).tolist()) for each in operation.circuits
    ]
    for stations in [*used, set[int]().union(*used)] if used else ():
        nodes = [operation.nodes[index] for index in stations]
        crowd = sum(each.population for each, own in zip(operation.circuits, used, strict=True) if own <= stations)
        can_wait = operation.resources or any(node.blocks or Feature.RETRIES in node.queue.features for node in nodes)
        if crowd > (room := sum(node.queue.capacity for node in nodes)) and not can_wait:
            names = " and ".join(sorted(node.name for node in nodes))
            message = f"{names} hold {room:g} in all, which is less than their population of {crowd}; add room"
            raise InvalidModel(message, "stations")
