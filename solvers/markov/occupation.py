"""The time that a chain spends in each state before it leaves them all: x in x (diag(leaving) - moves) = inflow.

States are censored out front by front, in the order of a dissection. As in the elimination of Grassmann, Taksar and
Heyman, every pivot is the sum of the rates that leave a state and never a difference, so a time of 1e-18 is as
accurate as one of 1. Complex `exits` give the resolvent.
"""

import numpy as np

from ..figure import Array
from .dissection import Batch, Dissection

_UNSPLIT = 12
_CHUNK = 60_000  # entries of fronts worked on at once, so that they stay in the processor's cache


class Occupation:
    def __init__(self, dissection: Dissection, exits: Array) -> None:
        self._steps: list[tuple[Batch, Array, Array, Array]] = []
        exits = np.append(exits, 1.0)
        self._size, self._type = dissection.size, exits.dtype
        spaces = np.empty((2, max(level.length for level in dissection.levels)), self._type)
        below: list[Array] = []
        for turn, level in enumerate(dissection.levels):
            space = spaces[turn % 2, : level.length]
            space[:] = 0.0
            space[level.places] = dissection.rates[level.moves]
            for rest, (rows, columns) in zip(below, level.inherited, strict=True):
                _add(space, rest, rows, columns)
            below, done = [], 0
            for batch in level.batches:
                count, width = len(batch.own), batch.own.shape[1] + batch.border.shape[1]
                fronts = space[done : (done := done + count * width**2)].reshape(count, width, width)
                below.append(self._censor(batch, fronts, exits))

    def times(self, inflow: Array) -> Array:
        """`inflow` is the distribution at the start."""
        found = np.append(inflow, 0.0).astype(self._type)
        for batch, _, onwards, _ in self._steps:
            np.add.at(found, batch.border.ravel(), (found[batch.own][:, None] @ onwards).ravel())
        for batch, stays, _, inwards in reversed(self._steps):
            arriving = found[batch.own][:, None] + found[batch.border][:, None] @ inwards
            found[batch.own] = (arriving @ stays)[:, 0]
        return found[:-1]

    def longest_stays(self) -> Array:
        """The time in each state, from itself, until a later front. No time from any start is much above them all."""
        found = np.zeros(self._size + 1)
        for batch, stays, _, _ in self._steps:
            found[batch.own] = stays.diagonal(axis1=1, axis2=2)
        return found[:-1]

    def _censor(self, batch: Batch, fronts: Array, exits: Array) -> Array:
        """Returns the rates between the border's states, once the own states are passed through in no time."""
        head = batch.own.shape[1]
        outwards, inwards, rest = fronts[:, :head, head:], fronts[:, head:, :head].copy(), fronts[:, head:, head:]
        if head:
            leaving = exits[batch.own]
            stays = mean_times(fronts[:, :head, :head], leaving + outwards @ np.ones(outwards.shape[2]))
            onwards = stays @ outwards
            np.add.at(exits, batch.border.ravel(), (inwards @ (stays @ leaving[..., None])).ravel())
            step = max(_CHUNK // max(rest[0].size, 1), 1)
            for first in range(0, len(rest), step):
                rest[first : first + step] += inwards[first : first + step] @ onwards[first : first + step]
            self._steps.append((batch, stays, onwards, inwards))
        return rest


def mean_times(moves: Array, exits: Array) -> Array:
    """For each of a stack of dense chains, the mean time in each state from each. Diagonals are never read."""
    size = exits.shape[1]
    if size <= _UNSPLIT:
        return _state_by_state(moves, exits)
    half = size // 2
    across, away = moves[:, :half, half:], moves[:, half:, :half]
    first = mean_times(moves[:, :half, :half], exits[:, :half] + across.sum(axis=2))
    back, meanwhile = first @ across, away @ first
    later_exits = exits[:, half:] + (meanwhile @ exits[:, :half, None])[..., 0]
    second = mean_times(moves[:, half:, half:] + away @ back, later_exits)
    times = np.empty(moves.shape, second.dtype)
    times[:, half:, half:], times[:, half:, :half] = second, second @ meanwhile
    times[:, :half, half:], times[:, :half, :half] = back @ second, first + back @ times[:, half:, :half]
    return times


def _state_by_state(moves: Array, exits: Array) -> Array:
    """Gauss-Jordan in place, with the stack as the last axis so that every loop is long."""
    count, size = exits.shape
    table = np.empty((size, size + 1, count), exits.dtype)
    table[:, :size], table[:, size] = moves.transpose(1, 2, 0), exits.T
    for state in range(size):
        row = table[state]
        row[state] = 1.0
        row = row / row[state + 1 :].sum(axis=0)
        column = table[:, state, None].copy()
        table[:, state] = 0.0
        table += column * row
        table[state] = row
    return np.ascontiguousarray(table[:, :size].transpose(2, 0, 1))


def _add(space: Array, rates: Array, rows: Array, columns: Array) -> None:
    step = max(_CHUNK // max(rates[0].size, 1), 1)
    for first in range(0, len(rates), step):
        part = slice(first, first + step)
        np.add.at(space, (rows[part, :, None] + columns[part, None, :]).ravel(), rates[part].ravel())
