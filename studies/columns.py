"""The figures of many cases that were solved as arrays, and one case's view of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

import numpy as np

from ..solvers.estimate import UNDEFINED, Accuracy, Array, Estimate


class Columns(dict[str, list[Estimate]]):
    """Exact figures of many cases, with an array for each name. An array becomes estimates when it is first read."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        self.arrays = arrays

    def __missing__(self, name: str) -> list[Estimate]:
        return self.setdefault(name, exact_estimates(self.arrays[name]))

    @cached_property
    def numbers(self) -> list[list[float | None]]:
        """Row by row, with None for what JSON cannot hold."""
        table = np.column_stack([*self.arrays.values()]) + 0.0
        return list(np.where(np.isfinite(table), table, np.array(None)).tolist())


class RowOf(Mapping[str, Estimate]):
    """One case's figures. Making an object of each would take longer than solving for it."""

    __slots__ = ("columns", "row")

    def __init__(self, columns: Columns, row: int) -> None:
        self.columns, self.row = columns, row

    def __getitem__(self, name: str) -> Estimate:
        return self.columns[name][self.row]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns.arrays)

    def __len__(self) -> int:
        return len(self.columns.arrays)


def values_by_name(many: Iterable[Mapping[str, Estimate]]) -> dict[str, Array]:
    """Each figure's values, in no order, from all the cases that have it."""
    single, blocks = defaultdict(list), defaultdict(list)
    for figures in many:
        if type(figures) is RowOf:
            blocks[id(figures.columns)].append(figures)
            continue
        for name, figure in figures.items():
            single[name].append(figure.value)
    found = defaultdict(list, {name: [np.array(values)] for name, values in single.items()})
    for block in blocks.values():
        rows = np.array([each.row for each in block])
        for name, array in block[0].columns.arrays.items():
            found[name].append(array[rows])
    return {name: np.concatenate(pieces) for name, pieces in found.items()}


def exact_estimates(column: Array) -> list[Estimate]:
    """`tuple.__new__` spares a named tuple's own constructor, which takes three times as long."""
    new, exact = tuple.__new__, Accuracy.EXACT
    return [new(Estimate, (value, exact, None)) if value == value else UNDEFINED for value in column.tolist()]
