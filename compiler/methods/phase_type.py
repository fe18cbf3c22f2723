"""Methods for queues with phase-type laws, compiled to generator matrices."""

from ...solvers.queues.model import Queue
from .method import Method

METHODS: tuple[Method[Queue], ...] = ()
