"""Methods for how a queue behaves in time."""

from ...solvers.queues.model import Queue
from .method import Method

METHODS: tuple[Method[Queue], ...] = ()
