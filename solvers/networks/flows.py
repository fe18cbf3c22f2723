"""An operation's traffic equations, as if nobody were lost or held up. Each result has a row for each station."""

import math

import numpy as np

from ..estimate import Array
from ..features import Feature
from ..laws.base import Law, StateDependent
from ..queues.model import Arrival, CustomerClass
from .operation import Circuit, Inflow, Operation
from .traffic import closed_visits, open_visits, reached


def rate_when_empty(law: Arrival) -> float:
    return float(law.rate_at(np.zeros(1))[0]) if isinstance(law, StateDependent) else law.rate


def inflow_rate(inflow: Inflow) -> float:
    """Customers per unit of time; if that depends on the number present, when there is nobody."""
    members = inflow.population if inflow.population < math.inf else 1.0
    return rate_when_empty(inflow.arrival) * members * sum(size * share for size, share in inflow.batch or [(1, 1.0)])


def open_flows(operation: Operation) -> Array:
    """Tries per unit of time, by station and class. Unlimited arrivals count as if their servers never stopped."""
    entering = sum((inflow_rate(each) * each.entry for each in operation.inflows), np.zeros(len(operation.routes)))
    for index, node in enumerate(operation.nodes):
        endless = [kind for kind, each in enumerate(node.queue.classes) if each.unlimited]
        work = sum(mean_service(node.queue.classes[kind]) for kind in endless)
        for kind in endless:
            entering[index * len(operation.classes) + kind] += min(node.queue.servers, node.queue.capacity) / work
    total = float(entering.sum())
    return with_branches(operation, total * open_visits(operation.routes, entering / total) if total else entering)


def circuit_visits(operation: Operation, circuit: Circuit, branches: bool = True) -> Array:
    """Per cycle, by station and class. Without `branches`, only the visits that follow a route."""
    used = reached(operation.routes, np.arange(len(operation.routes)) == circuit.reference)
    routed = circuit.visits * closed_visits(operation.routes, circuit.reference, used)
    return with_branches(operation, routed) if branches else routed.reshape(len(operation.nodes), -1)


def mean_service(customers: CustomerClass) -> float:
    """If it depends on the number present, that of a lone customer."""
    if isinstance(customers.service, Law):
        return customers.service.mean
    rate = float(customers.service.rate_at(np.ones(1))[0])
    return 1 / rate if rate > 0 else math.inf


def offered_work(operation: Operation, flows: Array) -> Array:
    """By station and class: flows times mean services."""
    means = np.array([[mean_service(each) for each in node.queue.classes] for node in operation.nodes])
    return np.multiply(flows, means, out=np.zeros_like(flows), where=flows > 0)


def with_branches(operation: Operation, routed: Array) -> Array:
    total = fresh = routed.reshape(len(operation.nodes), -1)
    while Feature.PARALLEL in operation.features and fresh.any():
        sent = np.zeros_like(fresh)
        for index, node in enumerate(operation.nodes):
            for branch in node.branches:
                sent[branch] += fresh[index]
        total, fresh = total + sent, sent
    return total
