"""The busy period of M/G/1: which method gives its length depends on the service law."""

from functools import cached_property

from ....laws.families import Deterministic, Empirical, Exponential, Gamma
from ....variables.base import RandomVariable
from ...general.lattice import common_step
from ..counts import Count
from ..joint import BusyPeriod
from .branching import Branching
from .lattice import lattice_length
from .lengths import GammaMixture, Multiple, Stretch
from .poisson_counts import Served, Steps


class PoissonBusyPeriod(Branching, BusyPeriod):
    @cached_property
    def served(self) -> Count:
        return Served(self)

    @cached_property
    def length(self) -> RandomVariable:
        return self._length(None)

    def length_given(self, fewest: int, most: float) -> RandomVariable:
        return self._length((fewest, most))

    def _length(self, stretch: Stretch | None) -> RandomVariable:
        service = self.service
        if isinstance(service, Deterministic):
            return Multiple(self.served, service.mean, stretch)
        if isinstance(service, Gamma):

            def moments(order: int) -> float | None:
                return None if stretch or (self.accuracy and order > 2) else self.moment(order, 0).value

            rate = self.rate + 1 / service.stage_mean
            return GammaMixture(self.served, self.start, service.shape + 1, rate, moments, stretch)
        if isinstance(service, Empirical) and not stretch and (step := common_step(service.values, 20_000)):
            return Multiple(Steps(self, step), step)
        return lattice_length(self, Exponential(self.rate), service, self.start, stretch)
