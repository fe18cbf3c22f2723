"""Poisson arrivals and nobody waits: the number present depends on the service law only through its mean."""

from collections.abc import Sequence
from dataclasses import replace

from ...figure import Figure
from ...laws.base import Law
from ...laws.families import Exponential
from ...solution import Check, Solution, Subject
from ...variables.base import RandomVariable
from ..birth_death.solution import BirthDeath
from ..model import CustomerClass, Queue


class Insensitive(Solution):
    def __init__(self, queue: Queue, service: Law) -> None:
        self.service = service
        markovian = CustomerClass("", queue.arrival, Exponential(service.rate))
        self._twin = BirthDeath(replace(queue, classes=(markovian,), patience=None, discipline="fifo"))
        self.overload = self._twin.overload

    def measure(self, name: str) -> Figure:
        return self._twin.measure(name)

    def service_level(self, within: float, part: str | None = None) -> Figure:
        return self._twin.service_level(within)

    def variable(self, subject: Subject) -> RandomVariable:
        return self.service if subject.names == ("sojourn",) else self._twin.variable(subject)

    def checks(self) -> Sequence[Check]:
        return self._twin.checks()
