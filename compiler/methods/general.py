"""Methods for queues with general laws that have a theory of their own."""

import math

from ...solvers.laws.base import Law
from ...solvers.laws.families import Exponential
from ...solvers.queues.model import Queue
from ...solvers.solution import Effort, Solution
from .method import Method


def _not_mg1(queue: Queue) -> str | None:
    if queue.has_classes or queue.batch or not isinstance(queue.arrival, Exponential):
        return "arrivals are not a single Poisson stream"
    if queue.servers != 1 or queue.capacity < math.inf or not queue.is_plain or not isinstance(queue.service, Law):
        return "it is not one server with room for everybody"
    return "the server is shared" if queue.discipline == "processor_sharing" else None


def _mg1(queue: Queue, _: Effort) -> Solution:
    from ...solvers.queues.general.mg1 import PollaczekKhinchine

    assert isinstance(queue.arrival, Exponential) and isinstance(queue.service, Law)
    return PollaczekKhinchine(queue.arrival.rate, queue.service)


METHODS: tuple[Method[Queue], ...] = (
    Method(
        "the Pollaczek-Khinchine formula",
        "closed_form",
        "Arrivals are Poisson and there is one server, so the means follow from the mean and spread of service.",
        _not_mg1,
        _mg1,
    ),
)
