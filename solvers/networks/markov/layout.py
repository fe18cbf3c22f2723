"""The state of an operation as a row of counts, and what each of its columns means.

Servers are counted by job and health, those who wait by class, and a resource's units by the class that holds them.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ...estimate import Array
from ...laws.base import Law, MarkovModulated, Phases
from ...queues.model import Arrival, CustomerClass, Failures, Queue, ServerPool
from ..capacity import pools_of, visited_cells
from ..operation import Operation, dotted
from ..traffic import reached
from .paths import Line

Slot = TypeVar("Slot", bound=Hashable)
Routes = list[tuple[int, float]]  # cells, each with its chance
OUTSIDE = -1  # as a cell
BY_CLASS = ("priority", "preemptive")


class Job(NamedTuple):
    cell: int
    phase: int = 0
    target: int | None = None  # if the service is over: the full cell that its customer is bound for


IDLE = Job(OUTSIDE)


class Health(NamedTuple):
    """A server's cycle of wear and repair as one chain, whose first `up` phases are those of wear."""

    initial: Array
    moves: Array
    up: int

    @classmethod
    def of(cls, failures: Failures | None) -> "Health":
        if not failures:
            return cls(np.ones(1), np.zeros((1, 1)), 1)
        life, repair = failures.after.phases(), failures.repair.phases()
        moves = np.block([
            [life.generator, np.outer(life.exits, repair.initial)],
            [np.outer(repair.exits, life.initial), repair.generator],
        ])  # fmt: skip
        return cls(life.initial, np.maximum(moves, 0.0) * (1 - np.eye(len(moves))), len(life.initial))


class Team:
    """A pool's servers. `columns` counts them by job and health; the idle are counted only if they can fail."""

    def __init__(self, station: int, queue: Queue, pool: ServerPool, cells: list[int]) -> None:
        self.station, self.name, self.servers, self.speed = station, pool.name, pool.servers, pool.speed
        self.cells, self.failures, self.health = cells, queue.failures, Health.of(queue.failures)
        self.is_shared = queue.discipline == "processor_sharing"
        self.turns = [[cell] for cell in cells] if queue.discipline in BY_CLASS else [cells] if cells else []
        self.columns: dict[tuple[Job, int], int] = {}
        self.taken: list[int] = []
        self.ready: list[int] = []

    def working(self, cell: int | None = None) -> list[int]:
        return [
            column
            for (job, health), column in self.columns.items()
            if job != IDLE and job.target is None and health < self.health.up and cell in (None, job.cell)
        ]


class Waiter(NamedTuple):
    """One who waits for a resource."""

    target: int
    holds: frozenset[int]


class Layout:
    """A resource's cells follow the stations'. The lists of columns by cell, such as `present`, are to be summed."""

    def __init__(self, operation: Operation) -> None:
        self.operation, self.kinds, self.nodes = operation, len(operation.classes), operation.nodes
        self.names: list[str] = []
        self.coded: list[int] = []  # the columns that hold a phase, or belong to a line with an order
        self.cells: list[int] = np.flatnonzero(visited_cells(operation)).tolist()
        self.fork_of = {branch: index for index, node in enumerate(self.nodes) for branch in node.branches}
        self.needs = [frozenset(operation.needs(index)) for index in range(len(self.nodes))]
        self.routes = {
            cell: destinations(operation.routes[cell] * (cell // self.kinds not in self.fork_of)) for cell in self.cells
        }
        self.circuit_of = {
            cell: each for each in operation.circuits for cell in self.cells if cell % self.kinds in each.classes
        }
        self.service = {cell: _phases(self.customers(cell).service) for cell in self.cells}
        self.present: dict[int, list[int]] = defaultdict(list)
        self.unstarted: dict[int, list[int]] = defaultdict(list)
        self.blocked: dict[int, list[int]] = defaultdict(list)
        self.paused: dict[int, int] = {}
        self.orbit: dict[tuple[int, bool], int] = {}  # by cell, and whether they count as inside the network
        self.teams: list[Team] = []
        self.lines = [self._station(index) for index in range(len(self.nodes))]
        self.teams_of = {cell: [team for team in self.teams if cell in team.cells] for cell in self.cells}
        self.held_up = [self._held_up(index) for index in range(len(self.nodes))]
        self.held: dict[tuple[int, int], int] = {}  # by resource and class
        self.claims = [self._resource(index) for index in range(len(operation.resources))]
        self.lines_of_stations: list[Line[Any]] = [*self.lines, *self.claims]
        self.streams = [_stream(inflow.arrival) for inflow in operation.inflows]
        self.stream_phase = {
            index: self._column(f"phase of stream {index + 1}", coded=True)
            for index, stream in enumerate(self.streams)
            if len(stream[0]) > 1
        }
        stations = range(len(operation.stations))
        self.at = [[c for cell in self.cells_at(index) for c in self.present[cell]] for index in stations]
        self.queued_at = [[c for cell in self.cells_at(index) for c in self.queued(cell)] for index in stations]

    @property
    def has_long_order(self) -> bool:
        """Whether the state holds the order of those who wait for a server or a resource."""
        return any(line.order is not None for line in self.lines_of_stations)

    @cached_property
    def skipped(self) -> list[int]:
        """The cells that a closed class passes by when they are full, with no effect on the state."""
        queues = {cell: self.queue(cell) for cell in self.circuit_of if not self.nodes[cell // self.kinds].blocks}
        return [
            cell
            for cell, queue in queues.items()
            if min(queue.capacity, queue.waiting_room) < math.inf
            and not (self.operation.resources or self.fork_of or queue.retry_of(self.customers(cell)))
        ]

    def cells_at(self, station: int) -> range:
        return range(station * self.kinds, (station + 1) * self.kinds)

    def queue(self, cell: int) -> Queue:
        return self.nodes[cell // self.kinds].queue

    def customers(self, cell: int) -> CustomerClass:
        return self.queue(cell).classes[cell % self.kinds]

    def name(self, cell: int) -> str:
        station, kind = divmod(cell, self.kinds)
        return dotted(self.operation.stations[station].name, self.operation.classes[kind])

    def queued(self, cell: int) -> list[int]:
        return [*self.unstarted[cell], *([self.paused[cell]] if cell in self.paused else ())]

    def in_orbit(self, cell: int) -> list[int]:
        return [column for (own, _), column in self.orbit.items() if own == cell]

    def resource_cell(self, resource: int, cell: int) -> int:
        return (len(self.nodes) + resource) * self.kinds + cell % self.kinds

    def claiming(self, cell: int) -> list[int]:
        """Those who wait for a resource on their way to the cell."""
        return [column for line in self.claims for waiter, column in line.columns.items() if waiter.target == cell]

    def inside(self, cells: Iterable[int]) -> list[int]:
        """Those at, or between tries at, or on their way to these cells. A branch is no customer."""
        own = [cell for cell in cells if cell // self.kinds not in self.fork_of]
        orbits = [self.orbit[cell, True] for cell in own if (cell, True) in self.orbit]
        return [column for cell in own for column in (*self.present[cell], *self.claiming(cell))] + orbits

    def away(self, entry: Array) -> list[int]:
        """The members of a population that are not at home."""
        cells = np.flatnonzero(reached(self.operation.routes, entry > 0)).tolist()
        return self.inside(cells) + [self.orbit[cell, False] for cell in cells if (cell, False) in self.orbit]

    def label(self, state: Array) -> str:
        return ", ".join(f"{name} = {n}" for name, n in zip(self.names, state.tolist(), strict=True) if n) or "empty"

    def _column(self, *words: str, coded: bool = False) -> int:
        self.coded += [len(self.names)] if coded else []
        self.names.append(" ".join(filter(None, words)))
        return len(self.names) - 1

    def _line(self, names: dict[Slot, str], is_ordered: bool, discipline: str, owner: str) -> Line[Slot]:
        columns = {slot: self._column(name) for slot, name in names.items()}
        order = self._column(owner, "order", coded=True) if is_ordered and discipline != "random" else None
        self.coded += columns.values() if order is not None else ()
        return Line(columns, order, discipline)

    def _station(self, index: int) -> Line[int]:
        name, queue = self.nodes[index][:2]
        cells = [cell for cell in self.cells_at(index) if cell in self.routes]
        for pool in pools_of(queue):
            served = [cell for kind in pool.serves if (cell := index * self.kinds + kind) in cells]
            self._team(Team(index, queue, pool, served))
        is_ordered = len(cells) > 1 and queue.discipline not in BY_CLASS
        line = self._line({c: f"{self.name(c)} waiting".strip() for c in cells}, is_ordered, queue.discipline, name)
        for cell in cells:
            self.unstarted[cell].append(line.columns[cell])
            if queue.discipline == "preemptive" and len(cells) > 1:
                self.paused[cell] = self._column(self.name(cell), "interrupted")
            self.present[cell] += self.queued(cell)
            if (retry := queue.retry_of(self.customers(cell))) and retry.probability:
                self.orbit[cell, False] = self._column(self.name(cell), "in orbit")
                if not self.operation.is_queue:
                    self.orbit[cell, True] = self._column(self.name(cell), "in orbit, inside")
        return line

    def _team(self, team: Team) -> None:
        jobs = [IDLE] if team.failures else []
        for cell in team.cells:
            jobs += [Job(cell, phase) for phase in range(len(self.service[cell].initial))]
            jobs += [Job(cell, 0, target) for target, _ in self.routes[cell] if self.can_block(cell, target)]
        for job in jobs:
            doing = "idle" if job == IDLE else f"{self.operation.classes[job.cell % self.kinds]} in service".strip()
            if job.target is not None:
                doing = doing.replace("in service", f"blocked by {self.name(job.target)}")
            elif job != IDLE and len(self.service[job.cell].initial) > 1:
                doing += f" (phase {job.phase + 1})"
            for health in range(len(team.health.moves)):
                is_up = health < team.health.up
                state = ("" if is_up else "down") + (f" (stage {health + 1})" if len(team.health.moves) > 2 else "")
                column = self._column(dotted(self.nodes[team.station].name, team.name), doing, state.strip())
                team.columns[job, health] = column
                (team.ready if job == IDLE and is_up else team.taken).append(column)
                self.present[job.cell] += [column] if job != IDLE else []
                self.blocked[job.cell] += [column] if job.target is not None else []
        self.teams.append(team)

    def can_block(self, cell: int, target: int) -> bool:
        if target == OUTSIDE or target // self.kinds == cell // self.kinds:
            return False
        node = self.nodes[target // self.kinds]
        return node.blocks and min(node.queue.capacity, node.queue.waiting_room) < math.inf

    def _held_up(self, index: int) -> Line[tuple[Team, Job]]:
        slots = {
            (team, job): f"{dotted(self.name(job.cell), team.name)} bound for {self.name(job.target)}"
            for team in self.teams
            for job, _ in team.columns
            if job.target is not None and job.target // self.kinds == index
        }
        return self._line(slots, len(slots) > 1, "fifo", f"{self.nodes[index].name} blocking")

    def _resource(self, index: int) -> Line[Waiter]:
        resource, waiters = self.operation.resources[index], dict[Waiter, str]()
        for target in self.cells:
            needs = self.needs[target // self.kinds]
            if index not in needs or target // self.kinds in self.fork_of:
                continue
            before = [self.needs[cell // self.kinds] for cell in self.cells if self.operation.routes[cell, target]]
            is_entry = self.customers(target).unlimited or any(each.entry[target] for each in self.operation.inflows)
            for kept in [*before, *([frozenset[int]()] if is_entry or target in self.circuit_of else ())]:
                if index not in kept:
                    holds = frozenset(other for other in needs if other in kept or other < index)
                    waiters[Waiter(target, holds)] = f"{self.name(target)} waiting for {resource.name}"
            if (key := (index, target % self.kinds)) not in self.held:
                self.held[key] = self._column(self.name(cell := self.resource_cell(index, target)), "held")
                self.present[cell].append(self.held[key])
        groups = {each.target % self.kinds for each in waiters} if resource.discipline == "priority" else {0}
        line = self._line(waiters, len(waiters) > len(groups), resource.discipline, resource.name)
        for waiter, column in line.columns.items():
            for columns in (self.present, self.unstarted):
                columns[self.resource_cell(index, waiter.target)].append(column)
        return line


def destinations(chances: Array) -> Routes:
    """Each cell that has a chance. Whoever is left over goes outside."""
    onward, leaving = np.flatnonzero(chances).tolist(), 1 - float(chances.sum())
    return [(cell, float(chances[cell])) for cell in onward] + ([(OUTSIDE, leaving)] if leaving > 1e-14 else [])


def _phases(law: object) -> Phases:
    """A rate that depends on the number present multiplies that of one phase. So does 0, for a fork."""
    return law.phases() if isinstance(law, Law) and law.phase_count else Phases(np.ones(1), -np.ones((1, 1)))


def _stream(law: Arrival) -> tuple[Array, Array, Array]:
    """The first phase, and the rates between phases without and with an arrival."""
    if isinstance(law, MarkovModulated):
        return law.shares, law.generator - np.diag(np.diag(law.generator)), np.diag(law.rates)
    phases = _phases(law)
    return phases.initial, phases.generator - np.diag(np.diag(phases.generator)), np.outer(phases.exits, phases.initial)
