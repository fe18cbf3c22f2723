"""Progress: bars on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..batch.observer import Observer
from ..errors import printable
from ..progress import listening

_QUIET_SECONDS = 1.0  # work that ends sooner shows no bar
_SECONDS_BETWEEN_LINES = 5.0  # in a log


class _Bars:
    def __init__(self) -> None:
        self.display: Any = None
        self.tasks: dict[str, Any] = {}

    def show(self, key: str, description: str, done: float, total: float) -> None:
        if self.display is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

            columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
            self.display = Progress(
                *columns,
                console=Console(stderr=True, soft_wrap=True),
                transient=True,
                redirect_stdout=sys.stdout.isatty(),
            )
            self.display.start()
        if key not in self.tasks:
            self.tasks[key] = self.display.add_task(printable(description))
        self.display.update(self.tasks[key], description=printable(description), completed=done, total=total)

    def remove(self, key: str) -> None:
        if key in self.tasks:
            self.display.remove_task(self.tasks.pop(key))

    def close(self) -> None:
        if self.display:
            self.display.stop()


@contextmanager
def showing_tasks() -> Iterator[None]:
    bars, due = _Bars(), time.monotonic() + _QUIET_SECONDS

    def listen(task: str, done: float, total: float) -> None:
        if done >= total:
            bars.remove(task)
        elif time.monotonic() > due:
            bars.show(task, task, done, total)

    try:
        with listening(listen if sys.stderr.isatty() else None):
            yield
    finally:
        bars.close()


class BuildProgress(Observer):
    def __init__(self) -> None:
        self.bars = _Bars() if sys.stderr.isatty() else None
        self.done = self.total = 0
        self.last_line = time.monotonic()

    def __enter__(self) -> "BuildProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.bars:
            self.bars.close()

    def waiting(self) -> None:
        print("Waiting for another build that is writing to this folder", file=sys.stderr, flush=True)

    def starting(self, stale: int) -> None:
        self.done, self.total = 0, stale
        if self.bars and stale:
            self.bars.show("", "Scenarios", 0, stale)

    def working(self, name: str, task: str, done: float, total: float) -> None:
        if self.bars:
            self.bars.show(name, f"{name}: {task}", done, total)
        elif done < total and time.monotonic() - self.last_line > _SECONDS_BETWEEN_LINES:
            self.last_line = time.monotonic()
            print(printable(f"{name}: {task} {done / total:.0%}"), flush=True)

    def warning(self, message: str) -> None:
        print(printable(message), file=sys.stderr, flush=True)

    def finished(self, name: str, error: str | None) -> None:
        self.done, self.last_line = self.done + 1, time.monotonic()
        if error:
            print(printable(error), file=sys.stderr, flush=True)
        if self.total:
            print(f"[{self.done}/{self.total}] {'failed' if error else 'built'} {printable(name)}", flush=True)
        if self.bars and self.total:
            self.bars.remove(name)
            self.bars.show("", "Scenarios", self.done, self.total)
