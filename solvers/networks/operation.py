"""The general description of an operation: classes of customer that move among queues.

A station is a queue with routes, and a queue is an operation of one station. A *cell* is one class at one station,
numbered station * classes + class.
"""

import math
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import ClassVar, NamedTuple

import numpy as np

from ...messages import Message
from ..estimate import Array
from ..features import Feature
from ..laws.families import Exponential
from ..queues.model import Arrival, Batch, CustomerClass, Queue


class Node(NamedTuple):
    """A station. Its queue lists every class of the operation; their arrivals are among the operation's `inflows`."""

    name: str
    queue: Queue
    blocks: bool = False  # whether one who finds it full stays on their last server
    branches: tuple[int, ...] = ()  # the stations that are visited in parallel, in place of a service here


class Inflow(NamedTuple):
    """A stream from outside. Each customer tries cell j with probability `entry[j]`; any others pass by."""

    arrival: Arrival
    batch: Batch | None
    entry: Array
    station: int | None = None  # whose n the rate may use; None is the whole operation's
    population: float = math.inf  # if finite, `arrival` is each member's time away


class Circuit(NamedTuple):
    """Customers who never leave. A cycle is `visits` tries at the reference cell, where they start."""

    population: int
    reference: int
    classes: tuple[int, ...]  # those that they can be of
    visits: float = 1.0


class Resource(NamedTuple):
    name: str
    units: float
    held_at: frozenset[int]
    discipline: str = "fifo"


@dataclass(frozen=True, eq=False)
class Operation:
    nodes: tuple[Node, ...]
    routes: Array  # routes[i, j] is the chance of going from cell i to cell j; the rest leave
    inflows: tuple[Inflow, ...] = ()
    circuits: tuple[Circuit, ...] = ()
    resources: tuple[Resource, ...] = ()

    @classmethod
    def of_queue(cls, queue: Queue) -> "Operation":
        count = len(queue.classes)
        inflows = (
            Inflow(each.arrival, each.batch, entry, 0, min(each.population, queue.population))
            for each, entry in zip(queue.classes, np.eye(count), strict=True)
        )
        return cls((Node("", queue),), np.zeros((count, count)), tuple(inflows))

    @property
    def is_queue(self) -> bool:
        return not self.nodes[0].name

    @cached_property
    def classes(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.nodes[0].queue.classes)

    @cached_property
    def features(self) -> Feature:
        found = reduce(or_, (node.queue.features for node in self.nodes))
        for feature, is_present in (
            (Feature.BATCHES, any(inflow.batch for inflow in self.inflows)),
            (Feature.BLOCKING, any(node.blocks for node in self.nodes)),
            (Feature.PARALLEL, any(node.branches for node in self.nodes)),
            (Feature.RESOURCES, bool(self.resources)),
        ):
            found |= feature if is_present else Feature.NONE
        return found

    @cached_property
    def laws(self) -> list[Arrival]:
        """Of every time that may be drawn."""
        laws: list[Arrival | None] = [inflow.arrival for inflow in self.inflows]
        for _, queue, _, branches in self.nodes:
            laws += queue.failures[:2] if queue.failures else ()
            for each in () if branches else queue.classes:
                retry = queue.retry_of(each)
                laws += [each.service, queue.patience_of(each), retry.after if retry else None]
        return [law for law in laws if law is not None]

    @cached_property
    def stations(self) -> tuple[Node, ...]:
        """The nodes, and after them each resource as a station whose service lasts until it is released."""
        holders = tuple(CustomerClass(name, Exponential(0.0), Exponential(0.0)) for name in self.classes)
        held = (Node(each.name, Queue(holders, each.units, discipline=each.discipline)) for each in self.resources)
        return (*self.nodes, *held)

    def needs(self, station: int) -> list[int]:
        """The resources without which nobody enters. Branches that all need one make their fork need it."""
        branches = self.stations[station].branches
        return [
            place
            for place, resource in enumerate(self.resources)
            if station in resource.held_at or (branches and resource.held_at.issuperset(branches))
        ]

    kind: ClassVar[str] = "operation"

    @property
    def name(self) -> str:
        count = len(self.nodes)
        if not self.circuits:
            return Message("open network of {count:,} station", "open network of {count:,} stations", count=count)
        if self.is_closed:
            return Message("closed network of {count:,} station", "closed network of {count:,} stations", count=count)
        return Message("mixed network of {count:,} station", "mixed network of {count:,} stations", count=count)

    @property
    def is_closed(self) -> bool:
        return not self.inflows and Feature.UNLIMITED not in self.features

    def size(self, name: str) -> float:
        part, _, size = name.rpartition(".")
        if size == "population":
            if not part:
                return float(sum(each.population for each in self.circuits)) if self.is_closed else math.inf
            return next((float(c.population) for c in self.circuits if self.classes.index(part) in c.classes), math.inf)
        station, _, rest = name.partition(".")
        return next(node for node in self.stations if node.name == station).queue.size(rest)


def dotted(*names: str) -> str:
    """The name of a part, such as `lab.urgent`. A lone queue, and a lone class, have none."""
    return ".".join(filter(None, names))
