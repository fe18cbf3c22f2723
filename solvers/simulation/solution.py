"""Any single queue, by simulation. Nothing is run, and numba is not loaded, until a figure is asked for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..figure import Figure
from ..measures import QUEUE_MEASURES
from ..queues.model import Queue
from ..solution import Check, Effort, Solution, Subject
from ..variables.base import RandomVariable
from . import outlook

if TYPE_CHECKING:
    from .steady import LongRun


class Simulation(Solution):
    def __init__(self, queue: Queue, effort: Effort) -> None:
        self.queue, self.effort = queue, effort
        self.overload = outlook.overload_of(queue)
        self._warnings: list[str] = []
        self._runs: dict[type, LongRun] = {}

    def measure(self, name: str) -> Figure:
        part, _, measure = name.rpartition(".")
        return self._long_run().measure(measure, part) if measure in QUEUE_MEASURES else super().measure(name)

    def service_level(self, within: float, part: str | None = None) -> Figure:
        return self._long_run().service_level(within, part or "")

    def variable(self, subject: Subject) -> RandomVariable:
        part, _, name = subject.names[0].rpartition(".")
        if subject.at is None and name in ("wait", "sojourn", "n", "queued", "n_on_arrival"):
            return self._long_run(every_event=name not in ("wait", "sojourn")).variable(name, part)
        return super().variable(subject)

    def warnings(self) -> Sequence[str]:
        return list(dict.fromkeys(self._warnings))

    def checks(self) -> Sequence[Check]:
        return [] if self.overload else self._long_run().checks()

    def facts(self) -> Sequence[str]:
        return [run.run.fact for run in self._runs.values()]

    def _long_run(self, every_event: bool = False) -> "LongRun":
        from .runners import EventRunner, InOrderRunner
        from .steady import LongRun

        runner = InOrderRunner if not every_event and InOrderRunner.suits(self.queue) else EventRunner
        if runner not in self._runs:
            self._runs[runner] = LongRun(self.queue, self.effort, runner(self.queue, self.effort.seed), self._warnings)
        return self._runs[runner]
