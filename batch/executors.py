"""Chooses where jobs run."""

from .jobs import Executor
from .local import JobListener, LocalExecutor


def executor_for(
    jobs: int | None, timeout: float | None, scheduler: str | None, listener: JobListener | None = None
) -> Executor:
    if not scheduler:
        return LocalExecutor(jobs, timeout, listener)
    from .cluster import DaskExecutor

    return DaskExecutor(scheduler, timeout)
