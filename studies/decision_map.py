"""Which design wins where in the plane of two parameters. Cells whose corners disagree are halved, again and again."""

import itertools
from typing import NamedTuple

import numpy as np

from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..solvers.figure import Array
from ..solvers.solution import Effort
from .case import Case
from .search.optimum import optimise

_PIXELS = 96
# Designs that may be tried, by the kind of method. A count, not a time, so that equal inputs give equal maps.
_BUDGET = {"closed_form": 60_000, "generator": 2_000, "simulation": 0}

Choice = tuple[tuple[str, float], ...]


class DecisionMap(NamedTuple):
    xs: Array
    ys: Array
    winners: Array  # for each x and y, an index into `designs`
    designs: list[Choice | None]  # None where nothing is feasible
    logarithmic: tuple[bool, bool]
    refined: bool  # whether the boundaries were traced between the sweep's own points


def draw_up_map(
    axes: dict[str, list[float]], cases: list[Case], variant: Variant, effort: Effort
) -> DecisionMap | None:
    search = cases[0].optimum and cases[0].optimum.search
    if len(axes) != 2 or not search or search.continuous >= search.best.choices.keys():
        return None
    grids = [sorted(set(values)) for values in axes.values()]
    if any(len(grid) < 2 or not np.isfinite(grid).all() for grid in grids):
        return None
    first, second = (grid[0] > 0 and grid[-1] >= 20 * grid[0] and np.median(grid) < grid[-1] / 4 for grid in grids)
    known = {tuple(case.parameters[name] for name in axes): _choice(case.optimum) for case in cases if case.optimum}
    kind = next(method.kind for method in variant.plan.methods if method.name == cases[0].method)
    is_quick = cases[0].method.startswith(("Erlang", "the birth-death"))
    optimisations = _BUDGET[kind if is_quick or kind == "simulation" else "generator"] // max(search.effort, 1)

    def winner(x: float, y: float) -> Choice | None:
        nonlocal optimisations
        if (x, y) not in known:
            optimisations -= 1
            known[x, y] = _choice(optimise(variant, dict(zip(axes, (x, y), strict=True)), effort))
        return known[x, y]

    table = [[known[x, y] for y in grids[1]] for x in grids[0]]
    refined = False
    while not variant.context.whole & axes.keys() and min(map(len, grids)) < _PIXELS:
        finer = [
            _halved(grid, log) if len(grid) < _PIXELS else grid
            for grid, log in zip(grids, (first, second), strict=True)
        ]
        plan = [[_corners(table, grids, finer, i, j) for j in range(len(finer[1]))] for i in range(len(finer[0]))]
        if sum(len(corners) > 1 for row in plan for corners in row) > optimisations:
            break
        try:
            table = [
                [
                    next(iter(corners)) if len(corners) == 1 else winner(x, y)
                    for y, corners in zip(finer[1], row, strict=True)
                ]
                for x, row in zip(finer[0], plan, strict=True)
            ]
        except ScenarioError:  # a value between two of the user's need not be valid
            break
        grids, refined = finer, True
    designs = sorted(set(itertools.chain(*table)), key=lambda choice: (choice is None, choice))
    winners = np.array([[designs.index(choice) for choice in row] for row in table])
    return DecisionMap(np.array(grids[0]), np.array(grids[1]), winners, designs, (first, second), refined)


def _choice(optimum: Case) -> Choice | None:
    assert optimum.search
    choices, continuous = optimum.search.best.choices, optimum.search.continuous
    return tuple(item for item in choices.items() if item[0] not in continuous) if optimum.status == "ok" else None


def _halved(grid: list[float], logarithmic: bool) -> list[float]:
    middles = [(low * high) ** 0.5 if logarithmic else (low + high) / 2 for low, high in itertools.pairwise(grid)]
    return sorted(grid + middles)


def _corners(
    table: list[list[Choice | None]], grids: list[list[float]], finer: list[list[float]], i: int, j: int
) -> set[Choice | None]:
    """The winners at the coarse points around a fine one."""
    rows, columns = (
        {index // 2, (index + 1) // 2} if fine is not grid else {index}
        for index, grid, fine in zip((i, j), grids, finer, strict=True)
    )
    return {table[row][column] for row in rows for column in columns}
