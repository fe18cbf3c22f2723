"""The busy period of M/G/1, as a branching process: each service begets the arrivals during it.

The joint generating function F of length and number served solves F = exp(u) G(s + rate (F - 1)), which gives every
moment. In overload, the busy periods that end are those of a stable queue with a tilted service law.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import optimize, special

from ....errors import Unavailable
from ....figure import Accuracy, Array, Figure
from ....laws.base import Law
from ....laws.families import Deterministic, Empirical, Exponential, Gamma
from ....laws.transforms import Counts, events_within, sums_after
from ....variables.base import RandomVariable
from ...general.lattice import common_step
from ...model import FULL_LOAD
from ..counts import Count
from ..joint import BusyPeriod
from .lattice import MOST_CELLS, busy_masses, lattice_length
from .lengths import GammaMixture, Multiple, Stretch

_MOST_ARRIVALS = 30_000  # in one service; any more are counted as this many
_MOST_WORK = 1e10  # multiplications


class PoissonBusyPeriod(BusyPeriod):
    """`accuracy` is that of whatever depends on more of the service law than its first two moments."""

    def __init__(self, rate: float, service: Law, start: int, accuracy: Accuracy = Accuracy.EXACT) -> None:
        self.rate, self.start, self.accuracy = rate, start, accuracy
        self.service = Gamma(1.0, service.mean) if isinstance(service, Exponential) else service
        self.load = rate * service.mean

    @cached_property
    def served(self) -> Count:
        return _Served(self)

    @cached_property
    def peak(self) -> Count:
        return _Peak(self)

    @cached_property
    def length(self) -> RandomVariable:
        return self._length(None)

    def length_given(self, fewest: int, most: float) -> RandomVariable:
        return self._length((fewest, most))

    def moment(self, length_order: int, served_order: int) -> Figure:
        if self.load >= FULL_LOAD:
            return Figure(math.inf)
        order = length_order + served_order
        coefficient = self._series(length_order + 1, served_order + 1)[-1, -1]
        value = coefficient * math.factorial(length_order) * math.factorial(served_order)
        return Figure(float(value), Accuracy.EXACT if order <= 2 else self.accuracy)

    @cached_property
    def extinction(self) -> float:
        """The log of the probability that a busy period begun by one customer ends."""
        if self.load * FULL_LOAD <= 1:
            return 0.0
        masses, beyond, _ = self._arrivals
        powers = np.arange(len(masses))
        # Both say that z is its own image under the generating function. The first leaves out the root at 1.
        if beyond @ 0.5**powers < 1:
            if beyond.sum() <= 1:
                raise Unavailable("the load is too close to 1 to tell whether a busy period ends")
            return math.log(optimize.brentq(lambda z: beyond @ z**powers - 1, 0.4, 1.0, xtol=1e-300))
        return math.log(max(optimize.brentq(lambda z: masses @ z**powers - z, 0.0, 0.5 + 1e-9, xtol=1e-305), 1e-300))

    @cached_property
    def offspring(self) -> Array:
        """The law of the number of arrivals in a service, given that the busy period ends."""
        masses = np.append(self._arrivals.masses, self._arrivals.beyond[-1])
        tilted = masses * np.exp(self.extinction * (np.arange(len(masses)) - 1))
        if not tilted.sum() > 0.5:
            raise Unavailable("a busy period hardly ever ends")
        return np.asarray(tilted[: np.flatnonzero(tilted > 1e-100)[-1] + 2])

    @cached_property
    def _arrivals(self) -> Counts:
        return events_within(self.service, self.rate, _MOST_ARRIVALS)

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
            return Multiple(_Steps(self, step), step)
        return lattice_length(self, Exponential(self.rate), service, self.start, stretch)

    def _series(self, rows: int, columns: int) -> Array:
        """F to the power `start`, in powers of s and u. Each round settles the terms of one more degree."""
        one = np.outer(np.eye(1, rows), np.eye(1, columns))
        counted = np.outer(np.eye(1, rows), 1 / special.factorial(np.arange(columns)))
        excess = np.zeros((rows, columns))  # F - 1
        for _ in range(rows + columns - 2):
            argument = np.outer(np.eye(1, rows, 1), np.eye(1, columns)) + self.rate * excess
            linear = self.service.mean * (argument - self.rate * excess)
            power, higher = argument, np.zeros((rows, columns))
            for order in range(2, rows + columns - 1):
                power = _product(power, argument)
                if (moment := self.service.moment(order)) is None:
                    raise Unavailable("a general law fixes only the mean and the spread")
                higher += moment / math.factorial(order) * power
            whole = one + self.service.mean * argument + higher
            excess = (linear + higher + _product(counted - one, whole)) / (1 - self.load)
        total, power = one, one
        for order in range(1, min(self.start, rows + columns - 2) + 1):
            power = _product(power, excess)
            total = total + float(math.comb(self.start, order)) * power
        return total


class _OfPeriod(Count):
    def __init__(self, period: PoissonBusyPeriod) -> None:
        self.period, self.accuracy = period, period.accuracy
        self.ends = math.exp(period.start * period.extinction)
        self.defect = -math.expm1(period.start * period.extinction)


class _Served(_OfPeriod):
    longest = 1_000_000

    def moment(self, order: int) -> Figure:
        return self.period.moment(0, order)

    def blocks(self) -> Iterator[Array]:
        if self.period.start >= self.longest:
            return iter(())
        return self._in_closed_form() if isinstance(self.period.service, Gamma | Deterministic) else self._walked()

    def _in_closed_form(self) -> Iterator[Array]:
        """start / n times the chance of n - start arrivals in n services, a Poisson or negative binomial count."""
        period, service, length = self.period, self.period.service, 1_000
        while True:
            served = np.arange(period.start, period.start + length)
            arrived = served - period.start
            logs = np.log(period.start / served) - special.gammaln(arrived + 1)
            if isinstance(service, Gamma):
                odds, stages = period.rate * service.stage_mean, served * service.shape
                logs += special.gammaln(stages + arrived) - special.gammaln(stages)
                logs += special.xlogy(arrived, odds) - (stages + arrived) * math.log1p(odds)
            else:
                logs += special.xlogy(arrived, served * period.load) - served * period.load
            masses = np.append(np.zeros(period.start), np.exp(logs))
            rest = self.ends - masses.sum()
            if (logs[-1] < -700 and logs[-1] <= logs[-2]) or length >= self.longest:
                break
            length = min(4 * length, self.longest)
        if rest < 1e-7 * self.ends:  # too small to find by subtraction, but by now the tail is geometric
            rest = masses[-1] and masses[-1] / math.expm1((logs[-101] - logs[-1]) / 100)
        yield np.column_stack([masses, sums_after(masses, rest)])

    def _walked(self) -> Iterator[Array]:
        """Follows the number left at each departure. What cannot drain within the horizon is only added up."""
        start, done, horizon, work = self.period.start, 0, self.period.start + 64, 0.0
        offspring = self.period.offspring
        while work < _MOST_WORK and horizon < _MOST_ARRIVALS:
            rows = np.zeros((horizon + 1, 2))
            rows[0, 1], far = 1.0, 0.0
            present = np.eye(1, start, start - 1)[0]  # entry i is for i + 1 customers
            for served in range(1, horizon + 1):
                room = horizon - served + 1
                far += present.sum() * offspring[room:].sum()
                work += len(present) * min(len(offspring), room)
                left = np.convolve(present, offspring[:room])
                far += left[room:].sum()
                present = left[1:room]
                rows[served] = left[0], far + present.sum()
                kept = np.flatnonzero(present > 1e-60 * rows[served, 1])
                present = present[: kept[-1] + 1] if len(kept) else np.zeros(1)
            yield self.ends * rows[done:]
            done, horizon, work = horizon + 1, 2 * horizon, 8 * work


class _Steps(_OfPeriod):
    """The length in steps, when every service time is a whole number of them, as measured ones often are."""

    longest = MOST_CELLS

    def __init__(self, period: PoissonBusyPeriod, step: float) -> None:
        super().__init__(period)
        self.step, self.accuracy = step, Accuracy.NUMERICAL

    def moment(self, order: int) -> Figure:
        return Figure(self.period.moment(order, 0).value / self.step**order)

    def blocks(self) -> Iterator[Array]:
        period, done, cells = self.period, 0, 1_024
        while True:
            masses = busy_masses(
                Exponential(period.rate), period.service, period.start, (0, math.inf), self.step, cells
            )
            beyond = self.ends - np.cumsum(masses)
            if (resolved := np.count_nonzero(beyond > 1e-10 * self.ends)) > done:
                yield np.column_stack([masses * (masses > 1e-16), beyond])[done:resolved]
            if resolved < cells:  # the rest is lost in rounding
                return
            done, cells = cells, 2 * cells


class _Peak(_OfPeriod):
    """With d the weights of the numbers left at departures and R(m) the sum of the first m, the peak is at most m
    with probability R(m - start + 1) / R(m + 1). The recursion for d balances cuts, so it never subtracts."""

    longest = _MOST_ARRIVALS // 2

    def moment(self, order: int) -> Figure | None:
        return Figure(math.inf) if self.period.load >= FULL_LOAD else None

    def blocks(self) -> Iterator[Array]:
        offspring, start = self.period.offspring, self.period.start
        more_than = np.cumsum(offspring[:0:-1])[::-1] / offspring[0]
        weights, done, length = [1.0], 0, 64
        while True:
            found = np.append(weights, np.zeros(length - len(weights)))
            for left in range(len(weights), length):
                reach = more_than[1:left]
                found[left] = reach @ found[left - 1 : left - 1 - len(reach) : -1]
                found[left] += more_than[left - 1] if left <= len(more_than) else 0.0
            weights = found.tolist()
            above = np.convolve(found, np.ones(min(start, length)))[:length] / np.cumsum(found)
            above[:start] = 1.0
            yield self.ends * np.column_stack([np.maximum(-np.diff(above, prepend=1.0), 0.0), above])[done:]
            done, length = length, 2 * length


def _product(first: Array, second: Array) -> Array:
    """Of two power series in two variables, cut to the same degrees."""
    total = np.zeros_like(first)
    for (row, column), coefficient in np.ndenumerate(first):
        total[row:, column:] += coefficient * second[: len(first) - row, : first.shape[1] - column]
    return total
