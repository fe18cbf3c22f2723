"""The time X until a Markov chain is absorbed: a phase-type law.

With p the initial distribution, T the generator among the transient states and t = -T 1 the rates of absorption,

    P(X > x) = p exp(T x) 1,    the density is p exp(T x) t,    and E X^k = k! p (-T)^-k 1.

Moments come from subtraction-free elimination and the distribution from sums of non-negative terms, so a tiny
tail, a rare event and stiff rates all keep their digits.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..errors import Unavailable
from ..estimate import Accuracy, Array, Estimate
from ..variables.continuous import Continuous
from ..variables.function import Function
from ..variables.quadrature import integrate

if TYPE_CHECKING:
    from .decay import ScalingAndSquaring, Uniformised
    from .fundamental import FundamentalMatrix
    from .modes import Modes, Projection

_MOST_WORK = 6e9  # multiplications by a sparse matrix's entries
_CHEAP_WORK = 3e8  # beyond which a large chain's slow modes are tried first
_JUMP_OVERHEAD = 8_000  # the fixed cost of one jump, in the same unit
_DENSE_STATES = 1_300
_MOST_PROJECTED = 200_000


class Absorption(Continuous):
    """`moves` is the sparse matrix of rates between transient states, with an empty diagonal, and `exits` holds
    the rates of absorption, which must be certain. `initial` may sum to less than 1: the rest is `at_zero`, and
    the `defect` that is never absorbed."""

    def __init__(self, initial: Array, moves: Any, exits: Array, at_zero: float = 0.0, defect: float = 0.0) -> None:
        from scipy import sparse

        self.initial, self.exits, self.at_zero, self.defect = initial, exits, at_zero, defect
        self.moves = sparse.csr_array(moves)
        self._moments = [np.ones(len(exits))]  # from each state

    def cdf(self, times: Array) -> Array:
        return np.minimum(self.at_zero + self._at(times)[:, 2], 1.0)

    def sf(self, times: Array) -> Array:
        return self._at(times)[:, 0]

    def pdf(self, times: Array) -> Array:
        return self._at(times)[:, 1]

    @cached_property
    def scale(self) -> float:
        """Capped, since a mean that a rare excursion inflates is not typical."""
        jump = 1 / self._uniformised.rate
        if not self.initial.any():
            return jump
        if len(self.exits) > 20_000:  # too dear to solve for a mere starting point
            return 10 * jump
        return min(_weighted(self.initial, self._moment_by_state(1)) / float(self.initial.sum()), 1e6 * jump)

    def atoms(self) -> tuple[Array, Array]:
        return np.zeros(1), np.array([self.at_zero])

    def moment(self, order: int) -> float:
        return math.inf if self.defect and order else _weighted(self.initial, self._moment_by_state(order))

    def expect(self, function: Function) -> Estimate:
        for_ever = self.defect * float(function(math.inf)) if self.defect else 0.0
        if not math.isfinite(for_ever):
            return Estimate(for_ever, self.accuracy)
        if function.polynomial is None and (found := self._by_moments(function)) is not None:
            return found._replace(value=found.value + for_ever)
        return super().expect(function)

    def density(self, function: Function, point: float, given: Function | None = None) -> Estimate:
        found = super().density(function, point, given)
        return found._replace(accuracy=max(found.accuracy, self.accuracy))  # which working it out may have lowered

    def inverse_cdf(self, level: float) -> float:
        overflows = len(self.exits) <= 20_000 and _weighted(self.initial, self._moment_by_state(1)) == math.inf
        return math.inf if overflows and self.cdf(np.array([1e290]))[0] < level else super().inverse_cdf(level)

    def share_by(self, time: float, exits: Array) -> float:
        """The probability of being absorbed within the time by the given part of the exits."""
        eventually = self._fundamental.solve(exits)
        share = _weighted(self.initial, eventually)
        if time == math.inf or not share:
            return share
        part = Absorption(*steered(self.initial, self.moves, exits, eventually))
        found = float(part.cdf(np.array([time]))[0])
        self.accuracy = max(self.accuracy, part.accuracy)
        return found

    def _by_moments(self, function: Function) -> Estimate | None:
        """Over the finite times, for a function that is quadratic past its last corner."""
        edges = np.unique([0.0, *(corner for corner in function.corners if 0 < corner < math.inf)])
        if function.switches or not self.initial.any() or (ending := self._quadratic(function, edges[-1])) is None:
            return None
        terms = [c * _weighted(self.initial, self._moment_by_state(k)) for k, c in enumerate(ending) if c]
        terms += [self.at_zero * float(function(0.0))] if self.at_zero else []
        accuracy = self.moment_accuracy
        if len(edges) > 1:
            if not math.isfinite(function(0.0)):
                return None
            halvings = max(math.log2(edges[-1] * self._uniformised.rate), 0) + 4
            edges = np.union1d(edges, edges[-1] * 0.5 ** np.arange(halvings))
            near, size, error = integrate(
                lambda t: function(t) - polyval(t, ending), self.pdf, self.mass_between, edges
            )
            if not error + 1e-13 * size <= 1e-10 * abs(sum(terms) + near):
                return None
            terms, accuracy = [*terms, near], max(accuracy, self.accuracy)
        return None if abs(sum(terms)) < 1e-4 * sum(map(abs, terms)) else Estimate(sum(terms), accuracy)

    def _quadratic(self, function: Function, after: float) -> list[float] | None:
        """Its coefficients, if it is one at every later finite time."""
        unit = after + _weighted(self.initial, self._moment_by_state(1)) / float(self.initial.sum())
        first = 2.0 if after else 0.0
        probes = np.append(first + np.arange(3.0), after / unit + np.geomspace(1e-9, 1e6, 30))
        with np.errstate(all="ignore"):
            values = function(unit * probes)
            size, curve = np.abs(values[:3]).max(), (values[2] - 2 * values[1] + values[0]) / 2
            curve *= abs(curve) > 1e-14 * size
            slope = values[1] - values[0] - curve * (2 * first + 1)
            level = values[0] - (slope + curve * first) * first
            misses = np.abs(level + (slope + curve * probes) * probes - values)
            if not np.all(misses <= 1e-12 * (np.abs(values) + size)):
                return None
            return [float(level), float(slope / unit), float(curve / unit / unit)]

    def _moment_by_state(self, order: int) -> Array:
        while len(self._moments) <= order:
            with np.errstate(over="ignore"):
                self._moments.append(len(self._moments) * self._fundamental.solve(self._moments[-1]))
            self.moment_accuracy = max(self.moment_accuracy, self._fundamental.accuracy)
        return self._moments[order]

    @cached_property
    def _fundamental(self) -> "FundamentalMatrix":
        from .fundamental import FundamentalMatrix

        return FundamentalMatrix(self.moves, self.exits)

    @cached_property
    def _uniformised(self) -> "Uniformised":
        from .decay import Uniformised

        return Uniformised(self.initial, self.moves, self.exits)

    @cached_property
    def _doubled(self) -> "ScalingAndSquaring":
        from .decay import ScalingAndSquaring

        return ScalingAndSquaring(self._uniformised)

    def _at(self, times: Array) -> Array:
        times = np.clip(np.asarray(times, dtype=float), 0.0, 1e300 / max(self._uniformised.rate, 1.0))
        if (by_modes := self._by_modes(times)) is not None:
            return by_modes
        method = self._method_reaching(float(times.max(initial=0.0)))
        settled, decay = method.tail
        followed, index = np.unique(np.minimum(times, settled), return_inverse=True)
        # Doubling leaves out bursts of many jumps, which only a very short time would notice.
        early = followed * self._uniformised.rate < 50
        found = np.concatenate([self._uniformised.at(followed[early]), method.at(followed[~early])])[index]
        exponent = -decay * np.maximum(times - settled, 0.0)
        found[:, 2] -= found[:, 0] * np.expm1(exponent)
        found[:, :2] *= np.exp(exponent)[:, None]
        return found

    def _by_modes(self, times: Array) -> Array | None:
        """None unless some times are too late to follow a large chain to, and its slow modes settle them."""
        chain, cheap = self._uniformised, max(_CHEAP_WORK / self._jump_work, 500)
        late = times * chain.rate > cheap
        if not late.any() or chain.tail[0] < math.inf or (projection := self._projection) is None:
            return None

        def figures(modes: "Modes") -> Array:
            decaying = modes.values.real > 0
            weights, rates = modes.weights[decaying], 1 / modes.values[decaying]
            shares = np.exp(-np.outer(times[late], rates))
            left, leaving = (shares @ weights).real, (shares @ (weights * rates)).real
            # What has gone is a difference, which is lost in rounding if it is tiny.
            gone = self.initial.sum() - left
            return np.column_stack([left, leaving, np.where(gone > 1e-6 * left, gone, math.nan)])

        if (modes := projection.agreed(figures)) is None:
            return None
        self.accuracy = max(self.accuracy, Accuracy.NUMERICAL)
        found = np.empty((len(times), 3))
        found[late], found[~late] = figures(modes), self._at(times[~late])
        return found

    @cached_property
    def _projection(self) -> "Projection | None":
        """A chain that hardly ever turns back, as a customer's place in a line does not, has no slow modes."""
        from scipy.sparse import csgraph

        from .modes import Projection

        if not _DENSE_STATES < (size := len(self.exits)) <= _MOST_PROJECTED:
            return None
        classes = csgraph.connected_components(self.moves, connection="strong")[1]
        if np.bincount(classes).max() < size / 2 or self._fundamental.accuracy:
            return None
        return Projection(self.initial, self._fundamental.solve, np.ones(size))

    @property
    def _jump_work(self) -> int:
        return int(self.moves.nnz) + 3 * len(self.exits) + _JUMP_OVERHEAD

    def _method_reaching(self, time: float) -> "Uniformised | ScalingAndSquaring":
        size, work = len(self.exits), self._jump_work
        dense = size <= _DENSE_STATES
        most_jumps = 300 + size**3 / (2 * work) if dense else _MOST_WORK / work
        if self._uniformised.reaches(time, most_jumps, self._final_decay):
            return self._uniformised
        if not dense:
            raise Unavailable("the chain is too large, and its rates differ too widely, to follow it that far")
        self._doubled.reach(time, self._final_decay)
        return self._doubled

    def _final_decay(self, before: Array, after: Array) -> float | None:
        from .decay import same_shape

        if after.sum() < 1e-295:
            return self._uniformised.rate
        if not same_shape(before, after):
            return None
        shape = after / after.sum()
        decay = float(shape @ self.exits)
        # A shape may only seem fixed, while mass seeps between two parts. The mean time left would show it.
        left = _weighted(shape, self._moment_by_state(1))
        tolerance = 1e-6 if self._fundamental.accuracy else 1e-10
        if decay < 1e-270 and left > 1e270:  # so small a share of the shape has not been compared
            return 1 / left
        return decay if abs(decay * left - 1) < tolerance else None


def steered(initial: Array, moves: Any, exits: Array, chances: Array) -> tuple[Array, Any, Array]:
    """Only the paths that end by `exits`, as a chain whose absorption is certain (Doob's transform).

    `chances` holds the probability of so ending, from each state.
    """
    from scipy import sparse

    kept = chances > 1e-300
    chances = chances[kept]
    moves = sparse.coo_array(moves[kept][:, kept])
    moves.data = moves.data * (chances[moves.col] / chances[moves.row])
    return initial[kept] * chances, moves.tocsr(), exits[kept] / chances


def _weighted(weights: Array, values: Array) -> float:
    """Ignores an infinite value that has no weight."""
    with np.errstate(over="ignore"):
        return float(weights[weights > 0] @ values[weights > 0])
