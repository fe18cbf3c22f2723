"""Long computations say how far they are; whoever shows progress listens."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[str, float, float], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report_progress(task: str, done: float, total: float) -> None:
    """A task ends when `done` reaches `total`."""
    if listener := _listener.get():
        listener(task, done, total)


def tracked(items: Sequence[Item], task: str) -> Iterator[Item]:
    for done, item in enumerate(items):
        report_progress(task, done, len(items))
        yield item
    report_progress(task, len(items), len(items))


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
