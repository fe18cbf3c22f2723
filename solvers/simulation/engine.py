"""Feeds the event loop: tables of rates, random numbers and room, and takes away what it logs."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ... import limits
from ..compiling import entry_point
from ..errors import Deadlock, InvalidModel, Unavailable
from ..estimate import Array
from ..laws.base import Law
from ..networks.operation import Operation
from .blueprint import Blueprint, Opening
from .deadlock import deadlocked_stations
from .kernels import events
from .kernels import layout as at
from .kernels.clocks import scrambled
from .sampling import CHUNK, Sampler, sampler, stream

_UNIFORMS = 1001  # the purpose of the stream that seeds the loop's own uniform numbers
_VERDICTS = 2**20
_NEIGHBOURS = 2048  # states that are judged along with one that the loop asks about
_GAUGES = {"n": at.PRESENT, "queued": at.QUEUED, "workload": at.WORKLOAD}


class Engine:
    """Runs one operation for ever or, given `durations`, one after another in each of many replications.

    With `batches`, totals have a slot for each period and batch, and one to spare for those who belong to no period.
    `watched` names variables such as `lab.n`, for snapshots and for `stop_at`, which says where a passage ends.
    """

    def __init__(
        self, operations: Sequence[Operation], seed: int, opening: Opening, durations: Sequence[float] = (math.inf,),
        batches: int = 1, watched: Sequence[str] = (), stop_at: Callable[..., Array] | None = None,
    ) -> None:  # fmt: skip
        self.operation, self.stop_at = operations[0], stop_at
        self.on_log: Callable[[int, Array], None] = lambda _log, _columns: None
        self.on_snapshots: Callable[[Array], None] = lambda _columns: None
        self.blueprint = plan = Blueprint(operations, opening)
        self.accounts, periods = plan.accounts, np.array(plan.periods)
        self.samplers = [_in_means(law, stream(seed, *purpose)) for purpose, law in plan.streams]
        words, logs = periods[0].copy(), len(plan.accounts) + 3 * len(self.operation.stations)
        chunk, patched = _fitting(2**21, len(self.samplers)), np.flatnonzero((periods != periods[0]).any(axis=0))
        variables = [(plan.accounts[part], _GAUGES[gauge]) for part, _, gauge in (w.rpartition(".") for w in watched)]
        views = plan.views(words)
        slots = max(sum(time < math.inf for time in durations), 1) * batches
        self.machine = at.Machine(
            words=words, pristine=periods[0], patched=patched, patches=np.ascontiguousarray(periods[:, patched]),
            durations=np.array(durations, float), control=np.zeros(1, at.CONTROL),
            accounts=np.array(plan.parents).view(at.ACCOUNT), choices=np.array(plan.choices, at.CHOICE),
            tables=np.zeros((0, 0)), customers=np.zeros(0, at.CUSTOMER), places=np.zeros(0, at.PLACE_IN_HEAP),
            agenda=np.full(1, -1), draws=np.zeros((len(self.samplers), chunk)),
            cursors=np.full(len(self.samplers), chunk), totals=np.zeros((slots + 1, len(plan.accounts), at.TOTALS)),
            seeds=stream(seed, _UNIFORMS).integers(0, 2**63, len(views["due"])).astype(np.uint64),
            seen=np.zeros((len(plan.accounts), 3, 0)), logged=np.zeros(logs, np.int64),
            logs=np.zeros((logs, _fitting(2**17, logs), len(at.CUSTOMER_COLUMNS))),
            watched=np.array(variables, np.int64).reshape(-1, 2), verdicts=np.zeros(_VERDICTS if stop_at else 1, "u8"),
            snapshots=np.zeros((_fitting(2**20, len(watched) + 1), at.SNAPSHOT_HEAD + len(watched))), **views,
        )  # fmt: skip
        self.control, self.state = self.machine.control[0], self.machine.state[0]
        for name, value in {"episodes": -1, "batches": batches, "spare": slots, "watching": len(watched)}.items():
            self.control[name] = value
        self.control["stops"] = stop_at is not None
        phases = max(views["sources"]["phases"], default=0)
        self._resize(max(256, 2 * len(views["servers"]), int(phases)))

    def run(self, quota: float) -> int:
        """Until so many more have arrived or completed a cycle, the replications are done, or nothing can happen."""
        self.control["quota"], waited = math.ceil(quota), 0
        while True:
            self._care()
            before = int(self.control["quota"])
            reason, self.control["missed"] = self._loop(self.machine), 0
            if reason == at.BAD_RATE:
                raise self._bad_rate()
            if reason == at.UNKNOWN_STATE:
                self._judge_neighbours()
            waited = waited + 1 if self.control["quota"] == before else 0
            if reason in (at.STANDSTILL, at.QUOTA_MET) or (waited > 2 and not self.state["depth"]):
                self._check_for_deadlock()
            if reason in (at.QUOTA_MET, at.STANDSTILL, at.FINISHED):
                self._flush(1)
                return reason

    @cached_property
    def _loop(self) -> Callable[[at.Machine], int]:
        """Enlarging the machine's arrays does not change their types."""
        return entry_point(events.run, self.machine)

    def _check_for_deadlock(self) -> None:
        if self.control["episodes"] < 0 and (stuck := deadlocked_stations(self.machine)):
            raise Deadlock(tuple(self.operation.stations[index].name for index in stuck))

    def _care(self) -> None:
        machine = self.machine
        if self.state["used"] + 2 >= len(machine.customers):
            self._resize(4 * len(machine.customers))
        for number in np.flatnonzero(machine.cursors == machine.draws.shape[1]).tolist():
            machine.draws[number], machine.cursors[number] = self.samplers[number](machine.draws.shape[1]), 0
        self._flush(machine.logs.shape[1])
        self.control["care"] = 0

    def _flush(self, least: int) -> None:
        logs, logged, taken = self.machine.logs, self.machine.logged, int(self.control["snapshots"])
        for which in np.flatnonzero(logged >= least).tolist():
            self.on_log(which, logs[which, : logged[which]].T)
            logged[which] = 0
        if taken >= min(least, len(self.machine.snapshots)):
            self.on_snapshots(self.machine.snapshots[:taken].T)
            self.control["snapshots"] = 0

    def _resize(self, size: int) -> None:
        machine, n = self.machine, np.arange(size, dtype=float)
        if size * max(len(self.accounts) + len(self.blueprint.tables), 4) > 8 * limits.STATES:
            raise Unavailable("too many customers are present at once to keep track of")
        with np.errstate(all="ignore"):
            tables = np.array([table.values_at(n) for table in self.blueprint.tables], float).reshape(-1, size)
        # Each customer of an unlimited supply calls on every pool.
        steps = 8 + (len(machine.pools) if machine.cells["unlimited"].any() else 0)
        self.machine = machine._replace(
            customers=_widened(machine.customers, size),
            places=_widened(machine.places, 2 * size),
            agenda=_widened(machine.agenda, steps * size + 4 * len(machine.heaps) + 2 * len(machine.starters)),
            seen=_widened(machine.seen, size),
            tables=np.where((tables < 0) & (tables > -1e-12), 0.0, tables),  # as in 0.3 - 0.1 * 3
        )

    def _judge_neighbours(self) -> None:
        """Fills the cache around the present state, which is written last so that nothing displaces it."""
        machine = self.machine
        assert self.stop_at
        here = machine.gauges["value"][machine.watched[:, 0] * at.GAUGES + machine.watched[:, 1]].astype(np.int64)
        reach = int((_NEIGHBOURS ** (1 / len(here)) - 1) / 2)
        if reach:
            steps = np.indices([2 * reach + 1] * len(here)).reshape(len(here), -1) - reach
        else:
            steps = np.hstack([np.eye(len(here), dtype=int), -np.eye(len(here), dtype=int)])
        states = np.column_stack([np.maximum(here[:, None] + steps, 0), here])
        keys, one = np.ones(states.shape[1], np.uint64), np.uint64(1)
        for counts in states:
            keys = _scrambled(keys + counts.astype(np.uint64))
        verdicts = (self.stop_at(*states.astype(float)) != 0).astype(np.uint64)
        machine.verdicts[(keys >> one) & np.uint64(_VERDICTS - 1)] = keys >> one << one | verdicts

    def _bad_rate(self) -> InvalidModel:
        """A formula in n has no proper value in a state that the run has reached."""
        for table, values in zip(self.blueprint.tables, self.machine.tables, strict=True):
            n = int(self.machine.gauges["value"][table.account * at.GAUGES + at.PRESENT])
            is_join = table.field[-1] == "join"
            for found in (n, max(n - 1, 0)) if is_join else (n,):
                if not 0 <= values[found] <= (1 + 1e-12 if is_join else 1e300):
                    what = "join" if is_join else f"the {table.field[-1]} rate"
                    value = "undefined" if np.isnan(values[found]) else f"{values[found]:.4g}"
                    rule = "between 0 and 1" if is_join else "finite and not negative"
                    message = f"{what} is {value} when n is {found}; it must be {rule}, so bound it with min or max"
                    return InvalidModel(message, *table.field)
        return InvalidModel("a rate has no proper value in a state that can be reached; bound it with min or max")


def _in_means(law: Law, random: np.random.Generator) -> Sampler:
    draw, rate = sampler(law, random), law.rate
    return draw if rate == 1 else lambda count: draw(count) * rate


def _fitting(entries: int, rows: int) -> int:
    """The length of each of so many rows of a buffer."""
    return min(max(entries // max(rows, 1), 256), CHUNK)


def _scrambled(bits: Array) -> Array:
    return scrambled.py_func(bits)  # type: ignore[attr-defined]


def _widened(array: Array, size: int) -> Array:
    wider = np.zeros((*array.shape[:-1], size), array.dtype)
    wider[..., : array.shape[-1]] = array
    return wider
