"""The states that a chain over variables can reach, found without visiting the whole box of its bounds.

The search is breadth first, with array operations. A long thin chain would take a round for every state, so while the
frontier is small each transition is also followed along a straight line, for as long as it keeps the same step.
"""

import math
from collections import deque

import numpy as np

from ... import limits
from ..errors import InvalidModel
from ..figure import Array
from .model import Chain, Transition
from .moves import fault, moves_from

_SMALL_BOX = 300_000  # it is cheaper to try every cell of such a box than to search it
_LARGEST_BOX = 40_000_000  # cells times variables
_CHUNK = 100_000
_MOST_TRIALS = 60_000  # of a transition on a frontier


class Keys:
    """A number for each state. They follow the order of the states, unless the box is too large for 64 bits."""

    def __init__(self, chain: Chain) -> None:
        self.lows = np.array([low for low, _ in chain.variables.values()])
        self.extents = [high - low + 1 for low, high in chain.variables.values()]
        self.cells = math.prod(self.extents)
        if self.cells < 2**63:
            self.strides = np.array([math.prod(self.extents[axis + 1 :]) for axis in range(len(self.extents))])
        else:
            self.strides = np.random.default_rng(0).integers(2**63, size=len(self.extents)) | 1

    def of(self, points: Array) -> Array:
        keys = np.zeros(points.shape[1], dtype=np.int64)
        for values, low, stride in zip(points, self.lows, self.strides, strict=True):
            keys += (values - low) * stride
        return keys

    def box(self) -> Array:
        return np.array(np.unravel_index(np.arange(self.cells), self.extents)) + self.lows[:, None]


def candidates(chain: Chain, keys: Keys, start: Array) -> Array:
    """Points that include every state within reach of the `start` points, in the order of their keys."""
    if keys.cells <= _SMALL_BOX:
        return keys.box()
    fits = keys.cells * len(keys.extents) <= _LARGEST_BOX
    compact = np.result_type(*(np.min_scalar_type(-abs(end) - 1) for ends in chain.variables.values() for end in ends))
    seen, found, pending = set(keys.of(start).tolist()), [start.astype(compact)], deque([start])
    trials, reach = 0, 4
    while pending:
        if fits and keys.cells < 5_000 * trials + (30 * len(seen) if keys.cells <= limits.STATES else 0):
            return keys.box()
        if trials > _MOST_TRIALS:
            message = "the search for reachable states passed its limit of rounds; narrow the variables' bounds"
            raise InvalidModel(message, "variables")
        parts = [pending.popleft()]
        while pending and sum(part.shape[1] for part in parts) + pending[0].shape[1] <= _CHUNK and len(parts) < 64:
            parts.append(pending.popleft())
        frontier, longest = np.concatenate(parts, axis=1, dtype=np.int64), 0
        for index, transition in enumerate(chain.transitions):
            moves = moves_from(chain, transition, frontier)
            if len(moves.faulty):
                raise fault(chain, index, frontier[:, moves.faulty[0]])
            targets, trials = moves.targets(frontier), trials + 1
            is_new = np.array([key not in seen for key in keys.of(targets).tolist()], dtype=bool)
            targets, origins = targets[:, is_new], frontier[:, moves.rows[is_new]]
            if is_new.any() and (length := min(reach, _CHUNK // targets.shape[1])) >= 4:
                targets, length = _along_lines(chain, transition, targets, targets - origins, length)
                longest = max(longest, length)
            distinct, first = np.unique(keys.of(targets), return_index=True)
            targets = targets[:, first[[key not in seen for key in distinct.tolist()]]].astype(compact)
            seen.update(distinct.tolist())
            if len(seen) > limits.STATES:
                raise too_many_states()
            found.append(targets)
            pending += [targets[:, first : first + _CHUNK] for first in range(0, targets.shape[1], _CHUNK)]
        reach = max(4 * longest, 4)
    points = np.concatenate(found, axis=1, dtype=np.int64)
    return points[:, np.argsort(keys.of(points))]


def too_many_states() -> InvalidModel:
    message = f"the chain reaches more states than the limit of {limits.STATES:,}; narrow the variables' bounds"
    return InvalidModel(f"{message}, or use 'method: simulation'", "variables")


def _along_lines(chain: Chain, transition: Transition, origins: Array, steps: Array, length: int) -> tuple[Array, int]:
    """The states that repeating the transition leads to while its step stays the same, and the most repeats."""
    lines = origins[:, :, None] + steps[:, :, None] * np.arange(length)
    points = lines.reshape(len(lines), -1)
    moves = moves_from(chain, transition, points)
    continues = np.zeros(points.shape[1], dtype=bool)
    continues[moves.rows] = (moves.targets(points) - points[:, moves.rows] == steps[:, moves.rows // length]).all(
        axis=0
    )
    reached = np.ones((origins.shape[1], length), dtype=bool)
    reached[:, 1:] = np.logical_and.accumulate(continues.reshape(-1, length)[:, :-1], axis=1)
    return lines[:, reached], int(reached.sum(axis=1).max())
