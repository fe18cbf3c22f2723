"""Workers on a Dask cluster. Inputs travel to them and outputs come back, so they need no shared disk."""

import threading
from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

from ..errors import Location, ScenarioError
from ..version import VERSION
from .jobs import Job, Outcome
from .local import Worker
from .parcel import Parcel, Want

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120

_own = threading.local()


def perform_on_worker(job: Job, parcel: Parcel, timeout: float | None, version: str) -> Outcome | Want:
    """Each thread of a Dask worker keeps one process of ours, which gives it timeouts and shields it from crashes."""
    if version != VERSION:
        return Outcome(error=f"{job.source}: a worker has queuespec {VERSION}, not {version}; install the same on all")
    if not hasattr(_own, "worker"):
        _own.worker = Worker()
    return _own.worker.perform(job, timeout, parcel)


class DaskExecutor:
    def __init__(self, address: str, timeout: float | None) -> None:
        self.address, self.timeout = address, timeout

    def run(self, jobs: Sequence[Job]) -> Generator[tuple[Job, Outcome], None, None]:
        with self._connect() as client:
            from distributed import as_completed

            under_way: dict[Any, tuple[Job, Parcel]] = {}
            finished = as_completed(loop=client.loop)

            def submit(job: Job, parcel: Parcel) -> None:
                future = client.submit(perform_on_worker, job, parcel, self.timeout, VERSION, pure=False)
                under_way[future] = job, parcel
                finished.add(future)

            # A few jobs for each thread keep the cluster busy, without holding every parcel at once.
            waiting = list(reversed(jobs))
            for _ in range(min(len(jobs), 3 * sum(client.nthreads().values()))):
                submit(waiting.pop(), Parcel())
            for future in finished:
                job, parcel = under_way.pop(future)
                try:
                    answer = future.result()
                except Exception as error:  # whatever the cluster raises, only this scenario fails
                    answer = Outcome(
                        error=f"{job.source}: the cluster could not build it ({error!r}); check its workers"
                    )
                if isinstance(answer, Want):
                    parcel.supply(answer, Path(job.source))
                    submit(job, parcel)
                    continue
                if waiting and client.status == "running":
                    submit(waiting.pop(), Parcel())
                yield job, answer
            for job in waiting:
                yield job, Outcome(error=f"{job.source}: the scheduler went away before its turn; build again")

    def _connect(self) -> Any:
        at = Location(f"--scheduler {self.address}")
        try:
            from distributed import Client
        except ImportError:
            raise ScenarioError.at(at, "Dask is not installed; install queuespec with its extra 'dask'") from None
        try:
            client = Client(self.address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ScenarioError.at(
                at, f"no scheduler answers there ({error}); start one, or check the address"
            ) from None
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            client.close()
            raise ScenarioError.at(at, f"the scheduler had no worker for {_WORKER_SECONDS} s; start one") from None
        return client
