"""A network of queues with every parameter bound to a number."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ...messages import Message
from ..errors import InvalidModel
from ..estimate import Array
from ..features import Feature
from ..laws.base import StateDependent
from ..laws.families import Exponential
from ..queues.model import Arrival, Batch, CustomerClass, Queue, Service
from .operation import Circuit, Inflow, Node, Operation

FAR = 1e12  # a number present at which a rate that depends on it is taken to have reached its limit


@dataclass(frozen=True, eq=False)
class Station:
    """Sizes are whole numbers or infinite. `arrival` and `batch` describe customers from outside."""

    name: str
    arrival: Arrival | None
    service: Service
    servers: float = 1
    capacity: float = math.inf
    discipline: str = "fifo"
    batch: Batch | None = None

    @property
    def is_shared(self) -> bool:
        return self.discipline == "processor_sharing"

    @property
    def varies(self) -> bool:
        return isinstance(self.service, StateDependent)

    @property
    def places(self) -> float:
        """How many can be in service at once."""
        return math.inf if self.is_shared and self.servers else self.servers

    @property
    def lone_time(self) -> float:
        """The mean service of a customer who has the station to themselves."""
        if not isinstance(self.service, StateDependent):
            return self.service.mean
        rate = float(self.service.rate_at(np.ones(1))[0])
        return 1 / rate if rate > 0 else math.inf

    def rates(self, n: Array) -> Array:
        """Of services, with n present, for n from 1 on."""
        if not self.servers:
            return np.zeros(len(n))
        if isinstance(self.service, StateDependent):
            return np.minimum(n, self.servers) * checked_rates(self.service, n, "stations", self.name, "service")
        return np.minimum(n, self.servers) * self.service.rate

    def top_rate(self, population: float = math.inf) -> float:
        """The most services per unit of time; with endless room, the rate that a very long queue meets."""
        if not isinstance(self.service, StateDependent):
            return self.servers * self.service.rate if self.servers and self.service.rate else 0.0
        if (most := min(self.capacity, population)) < math.inf:
            n = np.unique(np.round(np.geomspace(1, max(most, 1), 400)))
            return float(np.nanmax(np.minimum(n, self.servers) * self.service.rate_at(n), initial=0.0))
        return min(self.servers, FAR) * limiting_rate(self.service)

    def alone(self, arrival_rate: float) -> Queue:
        """The first-come queue with Poisson arrivals and exponential service of the same mean."""
        service = self.service if isinstance(self.service, StateDependent) else Exponential(self.service.rate)
        return Queue((CustomerClass("", Exponential(arrival_rate), service),), self.servers, self.capacity)


class Source(NamedTuple):
    """A stream from outside. Each customer tries station j with probability `entry[j]`; any others pass by."""

    arrival: Arrival
    batch: Batch | None
    entry: Array
    station: int | None = None  # whose n the rate may use; None is the whole network's

    @property
    def mean_batch(self) -> float:
        return sum(size * share for size, share in self.batch) if self.batch else 1.0

    @property
    def varies(self) -> bool:
        return isinstance(self.arrival, StateDependent)

    @property
    def rate(self) -> float:
        """Customers per unit of time; if that depends on the number present, when there is nobody."""
        if isinstance(self.arrival, StateDependent):
            return float(self.arrival.rate_at(np.zeros(1))[0]) * self.mean_batch
        return self.arrival.rate * self.mean_batch


@dataclass(frozen=True, eq=False)
class Network:
    stations: tuple[Station, ...]
    routes: Array | None  # routes[i, j] is the chance of going from i to j; None if visits were given instead
    visits: Array  # per cycle, or per customer, if no station were ever full
    population: float = math.inf  # finite if the network is closed
    reference: int = 0  # the index of the station that counts the cycles
    sources: tuple[Source, ...] = ()

    @property
    def is_closed(self) -> bool:
        return self.population < math.inf

    @property
    def name(self) -> str:
        count = len(self.stations)
        if self.is_closed:
            return Message("closed network of {count:,} station", "closed network of {count:,} stations", count=count)
        return Message("open network of {count:,} station", "open network of {count:,} stations", count=count)

    @property
    def arrival(self) -> Arrival | None:
        """The law of arrivals to the network as a whole, which goes with `visits`."""
        return self.sources[0].arrival if self.sources and self.routes is None else None

    @cached_property
    def index(self) -> dict[str, int]:
        return {station.name: index for index, station in enumerate(self.stations)}

    def size(self, name: str) -> float:
        part, _, size = name.rpartition(".")
        return float(getattr(self.stations[self.index[part]] if part else self, size))

    @cached_property
    def routing(self) -> Array:
        """`routes`, or else routes that give the visits: each next station is drawn in proportion to them."""
        if self.routes is not None:
            return self.routes
        total = float(self.visits.sum()) or 1.0
        staying = 1.0 if self.is_closed else max(1 - 1 / total, 0.0)
        return np.tile(self.visits * (staying / total), (len(self.stations), 1))

    @cached_property
    def exits(self) -> Array:
        """The chance of leaving the network after a service at each station."""
        rest = 1 - self.routing.sum(axis=1)
        return np.where(rest > 1e-14, rest, 0.0)

    @cached_property
    def visited(self) -> list[Station]:
        return [station for station, visits in zip(self.stations, self.visits.tolist(), strict=True) if visits]

    @cached_property
    def room(self) -> Array:
        """The most customers that each station can ever hold."""
        return np.where(self.visits > 0, [min(station.capacity, self.population) for station in self.stations], 0.0)

    @property
    def demand(self) -> float:
        """Customers from outside per unit of time."""
        return sum(source.rate for source in self.sources)

    @property
    def laws(self) -> list[Arrival]:
        """Those that are ever drawn from."""
        return [*(station.service for station in self.visited), *(source.arrival for source in self.sources)]

    def arrival_rates(self, source: Source, n: Array) -> Array:
        """For a source whose rate uses n, that rate, checked. For any other, 1."""
        if not isinstance(source.arrival, StateDependent):
            return np.ones(len(n))
        place = () if source.station is None else ("stations", self.stations[source.station].name)
        return checked_rates(source.arrival, n, *place, "arrival")

    @property
    def is_idle(self) -> bool:
        """Whether there is never anybody in it."""
        return not (self.population if self.is_closed else self.demand)

    @cached_property
    def is_jammed(self) -> bool:
        """Whether a whole population ends up at a station that serves nobody."""
        return self.is_closed and any(
            station.capacity >= self.population and not station.top_rate(self.population) for station in self.visited
        )

    @cached_property
    def entering_share(self) -> float:
        """Of customers from outside. With fewer than one visit each, the others pass by."""
        return min(float(self.visits.sum()), 1.0) if self.routes is None else 1.0

    @property
    def lone_sojourn(self) -> float:
        """The time in the network, or for a cycle, of a customer who meets nobody."""
        return float(sum(self.visits[self.index[station.name]] * station.lone_time for station in self.visited))

    def loads(self, flows: Array) -> Array:
        """Each station's flow over the most that it can serve."""
        tops = np.array([station.top_rate(self.population) for station in self.stations])
        with np.errstate(all="ignore"):
            return np.where((flows > 0) & (tops < math.inf), flows / tops, 0.0)

    def bottleneck(self, flows: Array) -> str | None:
        """The most loaded station, or the first of equals. There is none if every station has endless servers."""
        loads = self.loads(flows)
        return self.stations[int(np.argmax(loads >= loads.max() * (1 - 1e-11)))].name if loads.any() else None

    @property
    def features(self) -> Feature:
        return Feature.BATCHES if any(source.batch for source in self.sources) else Feature.NONE

    @cached_property
    def operation(self) -> Operation:
        nodes = tuple(
            Node(
                each.name,
                Queue(
                    (CustomerClass("", Exponential(0.0), each.service),),
                    each.servers,
                    each.capacity,
                    discipline=each.discipline,
                ),
            )
            for each in self.stations
        )
        counting = self.reference if self.visits[self.reference] else int(np.argmax(self.visits))
        circuits = (
            (Circuit(int(self.population), counting, (0,), float(self.visits[counting])),) if self.is_closed else ()
        )
        return Operation(nodes, self.routing, tuple(Inflow(*source) for source in self.sources), circuits)

    kind: ClassVar[str] = "network"


def checked_rates(law: StateDependent, n: Array, *field: str) -> Array:
    rates = law.rate_at(n)
    wrong = np.flatnonzero(~((rates >= 0) & (rates <= 1e300)))
    if len(wrong):
        value = "undefined" if np.isnan(rates[wrong[0]]) else f"{rates[wrong[0]]:.4g}"
        advice = "it must be finite and not negative, so bound it with min or max"
        raise InvalidModel(f"the {field[-1]} rate is {value} when n is {n[wrong[0]]:.0f}; {advice}", *field)
    return rates


def limiting_rate(law: StateDependent) -> float:
    return max(float(np.nan_to_num(law.rate_at(np.array([FAR]))[0], posinf=math.inf)), 0.0)
