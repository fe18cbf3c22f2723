"""How many customers a queue begins with."""

from ...errors import InvalidModel, Unavailable
from ...solution import Start
from ...variables.function import Function
from ..model import Queue


def number_at_start(start: Start, default: int) -> int:
    if isinstance(start, Function):
        raise Unavailable("a queue starts from a number of customers, as in 'start=3'")
    return default if start is None else start


def check_start(queue: Queue, start: int) -> None:
    for limit in ("capacity", "population"):
        if start > queue.size(limit):
            raise InvalidModel(f"'start=' is {start}, more than the {limit} of {queue.size(limit):g}; lower it", limit)
