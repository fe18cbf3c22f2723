"""Which queues compile to a Markov chain of phases."""

import math

from ...laws.base import Law, StateDependent
from ...laws.families import Exponential
from ..model import Queue


def not_phase_type(queue: Queue) -> str | None:
    """None if it does, else what stands in the way."""
    if queue.has_classes:
        return "the queue has classes"
    if isinstance(queue.arrival, Law) and not queue.arrival.phase_count:
        return "the times between arrivals are not made of exponential phases"
    if isinstance(queue.service, Law) and not queue.service.phase_count:
        return "service times are not made of exponential phases"
    if not isinstance(queue.patience, Exponential | None):
        return "patience is not exponential"
    if queue.population < math.inf and not isinstance(queue.arrival, Exponential | StateDependent):
        return "the time that a customer spends outside is not exponential"
    if queue.batch and isinstance(queue.arrival, StateDependent):
        return "batches arrive at a rate that depends on the number present"
    return "the servers are shared" if queue.discipline == "processor_sharing" else None
