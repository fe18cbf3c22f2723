"""Methods for queues that are simulated."""

from ...solvers.queues.model import Queue
from .method import Method

METHODS: tuple[Method[Queue], ...] = ()
