"""Turns an operation into the event loop's records, once for each period of a schedule."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, partial, reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from ..errors import Unavailable
from ..estimate import Array
from ..features import Feature
from ..laws.base import Law, MarkovModulated, StateDependent
from ..laws.families import Empirical, Exponential, TwoMoments
from ..networks.capacity import pools_of
from ..networks.flows import rate_when_empty
from ..networks.operation import Inflow, Node, Operation, dotted
from ..queues.model import Balking, Queue, ServerPool
from .kernels import layout as at
from .sampled import ROUNDING

# The purposes of random streams. A stream belongs to a purpose and a source, cell or station.
GAP, SERVICE, PATIENCE, RETRY_DELAY, LIFE, REPAIR = range(6)
_RECORDS = {"state": at.STATE, "heaps": at.HEAP, "cells": at.CELL, "skills": at.SKILL, "pools": at.POOL,
            "stations": at.STATION, "sources": at.SOURCE, "servers": at.SERVER, "starters": at.STARTER,
            "gauges": at.GAUGE, "due": np.dtype(float), "winners": np.dtype(np.int64)}  # fmt: skip
_MOST_SERVERS_THAT_FAIL = 100_000
# Times are set back before they pass this many of the shortest mean, so rounding stays far below the tie tolerance.
_FAR = 1e5


class Opening(NamedTuple):
    """How a replication begins: with so many customers spread over the cells by each set of weights."""

    placed: Sequence[tuple[Array, int]] = ()
    with_batch: bool = False  # whether it begins with one arriving batch instead
    on_arrival: bool = False  # whether background phases are as an arrival finds them, and not as at a random moment


class Table(NamedTuple):
    """A function of the number present, and the place in the scenario to blame if its value is improper."""

    values_at: Callable[[Array], Array]
    field: tuple[str, ...]
    account: int  # whose number present it uses


def account_names(operation: Operation) -> dict[str, str | None]:
    """Each account with the one that includes it, by the names that measures use, such as `lab.urgent`."""
    names: dict[str, str | None] = {}

    def add(whole: str, classes: Iterable[str]) -> None:
        names[whole] = None
        names.update({dotted(whole, name): whole for name in classes if name})

    for node in operation.stations:
        add(node.name, operation.classes)
        for pool in node.queue.pools:
            add(dotted(node.name, pool.name), operation.classes)
    if not operation.is_queue:
        add("", operation.classes)
    return names


def tie_tolerance(laws: Iterable[object]) -> float:
    """Events this close are simultaneous. Only laws with atoms make ties, which rounding must not break."""
    definite = [law.stand_in() if isinstance(law, TwoMoments) else law for law in laws]
    means = [law.mean for law in definite if isinstance(law, Empirical) and 0 < law.mean < math.inf]
    return 0.1 * ROUNDING * min(means, default=0.0)


class Blueprint:
    """`periods` holds the records' words for each operation. All must have the same stations, pools and classes."""

    def __init__(self, operations: Sequence[Operation], opening: Opening) -> None:
        self.operations, self.opening = operations, opening
        names = account_names(operations[0])
        self.accounts = {name: place for place, name in enumerate(names)}
        self.parents = [-1 if parent is None else self.accounts[parent] for parent in names.values()]
        self.streams: list[tuple[tuple[int, ...], Law]] = []  # each one's purpose and law
        self._shapes: dict[tuple[int, int], dict[bytes, int]] = {}
        self._features = reduce(or_, (operation.features for operation in operations))
        self._has_rows = len(operations) > 1
        self.tables: list[Table] = []
        self.choices: list[tuple[int, float]] = []
        self._lists: dict[Hashable, int] = {}
        self._laws = [law for operation in operations for law in operation.laws]
        self._in_time = [_variants(operations, index) for index in range(len(operations[0].stations))]
        self.periods: list[Array] = []
        for operation in operations:
            self._records: dict[str, list[Any]] = {name: [] for name in _RECORDS}
            self._describe(operation)
            arrays = [self._array(name) for name in _RECORDS]
            self.periods.append(np.concatenate([array.view(np.int64) for array in arrays]))
            if len(self.periods[-1]) != len(self.periods[0]):
                raise Unavailable("the number of servers that can fail changes from row to row")

    def views(self, words: Array) -> dict[str, Array]:
        views, start = {}, 0
        for name, kind in _RECORDS.items():
            end = start + len(self._records[name]) * kind.itemsize // 8
            views[name], start = words[start:end].view(kind), end
        return views

    def _array(self, name: str) -> Array:
        kind = _RECORDS[name]
        if not kind.names:
            return np.array(self._records[name], kind)
        return np.array([tuple(each.get(key, 0) for key in kind.names) for each in self._records[name]], kind)

    def _add(self, records: str, **fields: float) -> int:
        self._records[records].append(fields)
        return len(self._records[records]) - 1

    def _describe(self, operation: Operation) -> None:
        records, classes, stations = self._records, len(operation.classes), operation.stations
        self._clocks = 3 * classes * len(stations) + 2 * len(stations) + len(operation.inflows) + 1
        self._lines: list[dict[str, float]] = []
        for index, node in enumerate(stations):
            self._station(operation, index, node)
        for index, inflow in enumerate(operation.inflows):
            self._source(index, inflow, stations)
        mover = self._add("heaps", root=-1, step=at.MOVE, stream=-1, rate=1.0, speed=1.0)
        records["heaps"] += self._lines
        for circuit in operation.circuits:
            for cell in records["cells"]:
                cell["cycle"] = 0.0 if cell["kind"] in circuit.classes else cell["cycle"]
        for circuit in operation.circuits:
            records["cells"][circuit.reference]["cycle"] = 1 / circuit.visits
        for weights, count in self.opening.placed or [(np.ones(1), 0)]:
            self._add("starters", cells=self._choice(enumerate(weights / weights.sum())), count=count)
        records["gauges"] = [{} for _ in range(len(self.accounts) * at.GAUGES)]
        # Only the clocks that can run play in the tournament. A place to spare stands for none.
        running = [place for place, clock in enumerate(records["heaps"][: self._clocks]) if self._can_run(clock)]
        leaves = 1 << max(len(running) - 1, 1).bit_length()
        for leaf, clock in enumerate(running, leaves):
            records["heaps"][clock]["leaf"] = leaf
        records["due"] = [math.inf] * (self._clocks + 1)
        records["winners"] = [0] * leaves + running + [self._clocks] * (leaves - len(running))
        for place in range(leaves - 1, 0, -1):
            records["winners"][place] = records["winners"][2 * place]
        means = [law.mean for law in self._laws if isinstance(law, Law) and 0 < law.mean < math.inf]
        self._add(
            "state", classes=classes, clocks=self._clocks, nodes=len(operation.nodes), mover=mover, vacant=-1,
            fired=-1,
            first_class=-1 if operation.is_queue else self.accounts[operation.classes[0]], used=len(records["servers"]),
            varying=any(each["speeds"] >= 0 or each["population"] < math.inf for each in records["sources"]),
            opening=self._opening_sources(operation), tolerance=self._tolerance, far=_FAR * min(means, default=1e3),
        )  # fmt: skip

    @cached_property
    def _tolerance(self) -> float:
        return tie_tolerance(self._laws)

    def _can_run(self, clock: dict[str, int]) -> bool:
        """In any period, since all share one tournament."""
        if clock["step"] == at.MOVE:
            return bool(self._tolerance)
        needs = {at.RETRY: Feature.RETRIES, at.FAIL: Feature.FAILURES, at.MEND: Feature.FAILURES}.get(clock["step"])
        return needs in self._features if needs and self._has_rows else clock["stream"] >= 0

    def _station(self, operation: Operation, index: int, node: Node) -> None:
        queue, failures, first_cell = node.queue, node.queue.failures, len(self._records["cells"])
        role = at.FORKS if node.branches else at.SERVES if index < len(operation.nodes) else at.IS_HELD
        in_time = self._in_time[index]
        is_shared = queue.discipline == "processor_sharing"
        for kind in range(len(queue.classes)):
            impatient = any(each.patience_of(each.classes[kind]) for each in in_time)
            self._cell(operation, index, kind, role == at.SERVES, impatient)
        for pool in pools_of(queue):
            self._pool(node, index, pool, first_cell)
        restaffed = len({(each.servers, *(pool.servers for pool in each.pools)) for each in in_time}) > 1
        branches = [(branch, float(len(node.branches))) for branch in (*node.branches, -1)]
        self._add(
            "stations", role=role, discipline=at.DISCIPLINES.index(queue.discipline), account=self.accounts[node.name],
            branches=self._listed(branches),
            needs=sum(1 << resource for resource in operation.needs(index)),
            blocked=self._line() if node.blocks else -1,
            wear=self._clock(at.FAIL, (index, LIFE), failures and failures.after),
            repair=self._clock(at.MEND, (index, REPAIR), failures and failures.repair),
            always=bool(failures and failures.always), capacity=queue.capacity, room=queue.waiting_room,
            varies=is_shared or any(isinstance(each.service, StateDependent) for each in queue.classes),
            ranks=role == at.SERVES and not is_shared and (restaffed or queue.discipline == "preemptive"),
            servers=queue.servers, summons=any(each.unlimited for each in queue.classes),
        )  # fmt: skip

    def _cell(self, operation: Operation, station: int, kind: int, serves: bool, impatient: bool) -> None:
        name, queue = operation.stations[station][:2]
        customers, number, account = queue.classes[kind], len(self._records["cells"]), self.accounts[name]
        join, retry, service = queue.join_of(customers), queue.retry_of(customers), customers.service
        where = ("stations", name) if name else ()
        own = (*where, "classes", customers.name) if customers.name else where
        speeds = joining = -1
        if isinstance(service, StateDependent):
            speeds = self._table(service.rate_at, (*own, "service"), account)
        if join != 1:
            chances = join.probability_at if isinstance(join, Balking) else partial(np.full_like, fill_value=join)
            joining = self._table(chances, (*(where if customers.join is None else own), "join"), account)
        patience = queue.patience_of(customers) or (Exponential(0.0) if impatient else None)
        routes = operation.routes[number] if number < len(operation.routes) else np.zeros(0)
        self._add(
            "cells", station=station, kind=kind, account=self.accounts[dotted(name, customers.name)], line=self._line(),
            service=self._clock(at.FINISH, (number, SERVICE), service if serves else None),
            patience=self._clock(at.GIVE_UP, (number, PATIENCE), patience), speeds=speeds, joining=joining,
            orbit=self._clock(at.RETRY, (number, RETRY_DELAY), retry and retry.after),
            routes=self._choice(zip(np.flatnonzero(routes).tolist(), routes[routes > 0], strict=True)),
            retry=retry.probability if retry else 0.0, unlimited=customers.unlimited, skill=-1, source=-1, cycle=-1.0,
        )  # fmt: skip

    def _pool(self, node: Node, station: int, pool: ServerPool, first_cell: int) -> None:
        skills, number, name = self._records["skills"], len(self._records["pools"]), dotted(node.name, pool.name)
        first = len(skills)
        for kind in pool.serves:
            account = self.accounts[dotted(name, node.queue.classes[kind].name)] if pool.name else -1
            link, key = self._records["cells"][first_cell + kind], "skill"
            while link[key] >= 0:
                link, key = skills[link[key]], "next"
            link[key] = self._add(
                "skills", pool=number, cell=first_cell + kind, account=account, serving=self._line(), next=-1
            )
        if (failing := pool.servers if node.queue.failures else 0) > _MOST_SERVERS_THAT_FAIL:
            raise Unavailable(f"more than {_MOST_SERVERS_THAT_FAIL:,} servers can fail")
        self._records["servers"] += [{"pool": number, "customer": -1}] * int(failing)
        # Servers that fail begin as taken, and each is then mended.
        has_records = bool(node.queue.failures) and node.queue.discipline != "processor_sharing"
        self._add(
            "pools", station=station, account=self.accounts[name] if pool.name else -1, first=first, last=len(skills),
            idle=self._line() if has_records else -1, taken=failing * has_records,
            servers=pool.servers, speed=pool.speed,
        )  # fmt: skip

    def _source(self, index: int, inflow: Inflow, stations: Sequence[Node]) -> None:
        law, name = inflow.arrival, "" if inflow.station is None else stations[inflow.station].name
        cells, watched = np.flatnonzero(inflow.entry).tolist(), self.accounts[name]
        fields: dict[str, float] = {"speeds": -1}
        if isinstance(law, StateDependent):
            kind = self.operations[0].classes[self._records["cells"][cells[0]]["kind"]] if cells else ""
            where = (*(("stations", name) if name else ()), *(("classes", kind) if kind else ()), "arrival")
            fields["speeds"] = self._table(law.rate_at, where, watched)
        elif isinstance(law, MarkovModulated):
            fields = self._phases(law, watched)
        if inflow.population < math.inf:
            self._records["cells"][cells[0]]["source"] = index
        self._add(
            "sources", clock=self._clock(at.ANNOUNCE, (index, GAP), law), watched=watched, population=inflow.population,
            entry=self._choice(zip(cells, inflow.entry[cells], strict=True)),
            sizes=self._choice(inflow.batch or [(1, 1.0)]),
            thinkers=inflow.population < math.inf and law.family != "exponential", **fields,
        )  # fmt: skip

    def _phases(self, law: MarkovModulated, account: int) -> dict[str, float]:
        """A list for each phase: an arrival, or the next phase. A last list draws the first phase."""
        rates = np.column_stack([law.rates, law.generator - np.diag(np.diag(law.generator))])
        totals, count = rates.sum(axis=1), len(law.rates)
        first = law.shares * law.rates if self.opening.on_arrival and law.rate else law.shares
        bounds = np.cumsum(np.vstack([rates, np.append(0.0, first)]), axis=1)
        bounds = np.divide(bounds, bounds[:, -1:], out=np.ones_like(bounds), where=bounds[:, -1:] > 0)
        switches = self._listed([pair for row in bounds.tolist() for pair in enumerate(row, -1)])
        speeds = self._table(lambda n: np.resize(totals, len(n)), ("arrival",), account)
        return {"switches": switches, "phases": count, "speeds": speeds}

    def _opening_sources(self, operation: Operation) -> int:
        if not self.opening.with_batch:
            return -1
        rates = np.array([rate_when_empty(inflow.arrival) for inflow in operation.inflows]) + 1e-300
        return self._choice(enumerate(rates / rates.sum()))

    def _clock(self, step: int, purpose: tuple[int, int], law: Any) -> int:
        """Whatever is not a plain law is exponential at each moment, at a speed from its table."""
        stream, rate = -1, min(law.rate, 1e300) if isinstance(law, Law) else 1.0
        if law:
            shape = law.stand_in() if isinstance(law, TwoMoments) else law
            if not isinstance(law, Law) or isinstance(law, Exponential) or not 0 < law.mean < math.inf:
                shape = Exponential(1.0)
            # Rows of a schedule whose laws differ only in scale share a stream.
            marks = np.append(shape.cdf(shape.mean * np.array([0.51, 0.93, 1.7])), shape.scv) if self._has_rows else ()
            shapes = self._shapes.setdefault(purpose, {})
            if (key := np.round(marks, 11).tobytes()) not in shapes:
                self.streams.append(((*purpose, len(shapes)) if shapes else purpose, shape))
                shapes[key] = len(self.streams) - 1
            stream = shapes[key]
        return self._add("heaps", root=-1, step=step, stream=stream, rate=rate, speed=rate)

    def _line(self) -> int:
        self._lines.append({"root": -1})
        return self._clocks + len(self._lines) - 1

    def _table(self, values_at: Callable[[Array], Array], field: tuple[str, ...], account: int) -> int:
        self.tables.append(Table(values_at, field, account))
        return len(self.tables) - 1

    def _choice(self, chances: Iterable[tuple[int, float]]) -> int:
        """The rest of the probability goes to the outcome -1."""
        entries, bound = [], 0.0
        for outcome, chance in chances:
            bound += float(chance)
            entries += [(outcome, 1.0 if bound > 1 - 1e-13 else bound)] if chance else []
        return self._listed([*entries, (-1, 1.0)])

    def _listed(self, entries: list[tuple[int, float]]) -> int:
        if (key := tuple(entries)) not in self._lists:
            self._lists[key] = len(self.choices)
            self.choices += entries
        return self._lists[key]


def _variants(operations: Sequence[Operation], station: int) -> list[Queue]:
    """One of the station's queues for each way in which it is staffed, with or without patience."""
    queues = [operation.stations[station].queue for operation in operations]
    kinds = {(q.servers, q.pools, *(bool(q.patience_of(each)) for each in q.classes)): q for q in queues}
    return list(kinds.values())
