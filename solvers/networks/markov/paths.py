"""Many states of an operation, each part of the way through the same event, and the lines that they hold."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cache
from typing import Generic, TypeVar

import numpy as np

from ...errors import TooLarge
from ...estimate import Array

Slot = TypeVar("Slot", bound=Hashable)
_LARGEST_CODE = 2**31 - 1


class Paths:
    """Row i of `states` came from state `origin[i]`, at rate `weight[i]`. Whoever is given them may change them."""

    __slots__ = ("origin", "states", "weight")

    def __init__(self, states: Array, weight: Array, origin: Array) -> None:
        self.states, self.weight, self.origin = states, weight, origin

    def __len__(self) -> int:
        return len(self.weight)

    def total(self, columns: Sequence[int]) -> Array:
        found = np.zeros(len(self.weight), np.int32)
        for column in columns:
            found += self.states[:, column]
        return found

    def add(self, column: int, change: int = 1) -> "Paths":
        self.states[:, column] += change
        return self

    def split(self, holds: Array) -> tuple["Paths", "Paths"]:
        """Those for which it holds, and the others."""
        count = np.count_nonzero(holds)
        if count in (0, len(holds)):
            none = Paths(self.states[:0], self.weight[:0], self.origin[:0])
            return (self, none) if count else (none, self)
        return self._copy(np.flatnonzero(holds), self.weight), self._copy(np.flatnonzero(~holds), self.weight)

    def times(self, factor: Array | float) -> "Paths":
        """A copy with scaled weights, without the paths that become impossible."""
        weight = self.weight * factor
        if (possible := weight > 0).all():
            return Paths(self.states.copy(), weight, self.origin)
        return self._copy(np.flatnonzero(possible), weight)

    def branches(self, chances: Sequence[tuple[Slot, float]]) -> Iterator[tuple[Slot, "Paths"]]:
        for outcome, chance in chances:
            yield outcome, self if chance == 1 and len(chances) == 1 else self.times(chance)

    def joined(self, parts: Iterable["Paths"]) -> "Paths":
        """The parts into which these paths were divided, together again."""
        found = [part for part in parts if len(part)]
        if len(found) < 2:
            return found[0] if found else Paths(self.states[:0], self.weight[:0], self.origin[:0])
        states, weight, origin = zip(*((part.states, part.weight, part.origin) for part in found), strict=True)
        return Paths(np.concatenate(states), np.concatenate(weight), np.concatenate(origin))

    def merged(self) -> "Paths":
        """Those that lead from one origin to one state become one."""
        if len(self) < 2:
            return self
        keys = keys_of(self.states) + self.origin * _factors(self.states.shape[1] + 1)[-1]
        _, rows, groups = np.unique(keys, return_index=True, return_inverse=True)
        return Paths(self.states[rows], np.bincount(groups, self.weight), self.origin[rows])

    def _copy(self, rows: Array, weight: Array) -> "Paths":
        return Paths(self.states.take(rows, axis=0), weight[rows], self.origin[rows])


def keys_of(states: Array) -> Array:
    """Random linear hashes. Two of a million states share one with a chance of less than one in a million."""
    return states @ _factors(states.shape[1])


@cache
def _factors(width: int) -> Array:
    return np.random.default_rng(0).integers(1, 2**62, width) * 2 + 1


class Line(Generic[Slot]):
    """Those who wait, counted by slot, such as their class.

    Where their order matters, the column `order` holds it as a number whose digits are slots, the oldest lowest.
    """

    def __init__(self, columns: dict[Slot, int], order: int | None, discipline: str) -> None:
        self.columns, self.order, self.discipline = columns, order, discipline
        self.all = list(columns.values())
        self._digit = {slot: digit for digit, slot in enumerate(columns)}

    def push(self, paths: Paths, slot: Slot) -> Paths:
        if self.order is not None and len(paths):
            length = paths.total(self.all).astype(np.int64)
            if (orders := len(self.all) ** (int(length.max()) + 1)) > _LARGEST_CODE:
                raise TooLarge(orders, _LARGEST_CODE)
            paths.states[:, self.order] += self._digit[slot] * len(self.all) ** length
        return paths.add(self.columns[slot])

    def heads(self, paths: Paths, slots: Sequence[Slot]) -> tuple[list[tuple[Slot, Paths]], Paths]:
        """The paths by which of these slots is next in turn, and those in which all of them are empty."""
        columns = [self.columns[slot] for slot in slots]
        paths, empty = paths.split(paths.total(columns) > 0)
        if not len(paths) or len(slots) == 1:
            return [(slots[0], paths)] if len(paths) else [], empty
        if self.discipline == "random":
            waiting = paths.total(columns)
            found = [paths.times(paths.states[:, column] / waiting) for column in columns]
        else:
            digits = self._digits(paths)
            place = self._end(np.isin(digits, [self._digit[slot] for slot in slots]), self.discipline == "lifo")
            head = digits[np.arange(len(paths)), place]
            found = [paths.times(head == self._digit[slot]) for slot in slots]
        return [(slot, part) for slot, part in zip(slots, found, strict=True) if len(part)], empty

    def pop(self, paths: Paths, slot: Slot) -> Paths:
        """Takes whoever is next in turn within the slot."""
        if self.order is not None and len(paths):
            self._drop(paths, self._end(self._digits(paths) == self._digit[slot], self.discipline == "lifo"))
        return paths.add(self.columns[slot], -1)

    def leavers(self, paths: Paths, slot: Slot) -> tuple[Paths, Paths]:
        """Each customer in the slot leaves at the paths' rate: the latest to have come, and any other."""
        column = self.columns[slot]
        latest = paths.times(paths.states[:, column] > 0)
        if self.order is None or not len(latest):
            return latest.add(column, -1), paths.times(paths.states[:, column] - 1).add(column, -1)
        own = self._digits(latest) == self._digit[slot]
        last = self._end(own, True)
        own[np.arange(len(latest)), last] = False
        rows, places = own.nonzero()
        others = Paths(latest.states[rows], latest.weight[rows], latest.origin[rows])
        return self._drop(latest, last).add(column, -1), self._drop(others, places).add(column, -1)

    def _digits(self, paths: Paths) -> Array:
        """A row for each path, oldest first, padded with -1."""
        length, base = paths.total(self.all), len(self.all)
        places = np.arange(int(length.max()))
        return np.where(places < length[:, None], paths.states[:, [self.order or 0]] // base**places % base, -1)

    def _drop(self, paths: Paths, places: Array) -> Paths:
        code, unit = paths.states[:, self.order], len(self.all) ** places
        paths.states[:, self.order] = code % unit + code // (unit * len(self.all)) * unit
        return paths

    @staticmethod
    def _end(marked: Array, last: bool) -> Array:
        return marked.shape[1] - 1 - marked[:, ::-1].argmax(axis=1) if last else marked.argmax(axis=1)
