"""Places a directed graph in layers, in Sugiyama's manner: rank, order by barycentres, then straighten."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

_SWEEPS = 12


@dataclass(eq=False)
class Item:
    """A box, a label, or a point that a long arrow passes. `across` is its place within its layer."""

    rank: int
    size: complex = 0j
    neighbours: list[tuple["Item", float]] = field(default_factory=list)  # each with the pull towards it
    across: float = 0.0
    centre: complex = 0j
    depth: float = 0.0  # of its layer
    way: int = 1  # -1 in a row that runs back


def ranks(count: int, links: Sequence[tuple[int, int]], starts: Sequence[int]) -> list[int]:
    """The longest path to each node, once the links that close a cycle are left out."""
    finished: list[int] = []
    seen: set[int] = set()

    def visit(node: int) -> None:
        if node not in seen:
            seen.add(node)
            for source, target in links:
                if source == node:
                    visit(target)
            finished.append(node)

    for start in (*starts, *range(count)):
        visit(start)
    order, found = finished[::-1], [0] * count
    for place, node in enumerate(order):
        for source, target in links:
            if source == node and target in order[place + 1 :]:
                found[target] = max(found[target], found[node] + 1)
    return found


def arrange(items: Sequence[Item], level: bool, gap: float, stride: float, length: float) -> None:
    """Sets every centre, with the layers running left to right if `level` and else downwards.

    Beyond `length` they turn round and run back, as a road does on a hill, so that no arrows cross at the turn.
    """
    from scipy.optimize import isotonic_regression

    def extent(item: Item) -> tuple[float, float]:
        return (item.size.real, item.size.imag) if level else (item.size.imag, item.size.real)

    layers = [[item for item in items if item.rank == rank] for rank in sorted({item.rank for item in items})]
    for item in items:
        item.across = 0.0
    for sweep in range(_SWEEPS):
        for layer in layers[:: -1 if sweep % 2 else 1]:
            pulls = {item: [(o, w) for o, w in item.neighbours if sweep or o.rank < item.rank] for item in layer}
            weights = {item: sum(w for _, w in pulls[item]) or 1e-9 for item in layer}
            wanted = {item: sum(o.across * w for o, w in pulls[item]) / weights[item] for item in layer}
            if sweep < _SWEEPS // 2:
                layer.sort(key=lambda item: round(wanted[item], 3))  # noqa: B023
            widths = np.array([extent(item)[1] + gap for item in layer])
            packed = np.cumsum(widths) - widths / 2
            # The nearest places to those wanted that keep the order and the gaps.
            shifts = isotonic_regression([wanted[i] for i in layer] - packed, weights=[weights[i] for i in layer]).x
            for item, place in zip(layer, packed + shifts, strict=True):
                item.across = float(place)
    depths = [max(extent(item)[0] for item in layer) for layer in layers]
    rows: list[list[int]] = [[]]
    for index, depth in enumerate(depths):
        if rows[-1] and sum(depths[other] + stride for other in rows[-1]) + depth > length:
            rows.append([])
        rows[-1].append(index)
    edge = 0.0
    for number, row in enumerate(rows):
        way, own = (-1) ** number, [item for index in row for item in layers[index]]
        spare = length - sum(depths[index] for index in row)
        step = stride if row is rows[-1] else spare / max(len(row) - 1, 1)
        along, shift = length if way < 0 else 0.0, edge - min(way * i.across - extent(i)[1] / 2 for i in own)
        for index in row:
            for item in layers[index]:
                place = along + way * depths[index] / 2, shift + way * item.across
                item.centre, item.way, item.depth = complex(*place[:: 1 if level else -1]), way, depths[index]
            along += way * (depths[index] + step)
        edge = shift + max(way * i.across + extent(i)[1] / 2 for i in own) + gap + 14
