"""Which design wins where in the plane of two parameters. Cells whose corners disagree are halved, again and again."""

import itertools
from typing import NamedTuple

import numpy as np

from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..progress import tracked
from ..solvers.estimate import Array
from ..solvers.solution import RunSettings
from .case import Case, Design
from .search.optimum import best_among, best_of_all

_PIXELS = 64
# Designs that may be tried. A count, not a time, so that equal inputs give equal maps.
_BUDGET_BY_FORMULA = 12_000
_BUDGET_OTHERWISE = 2_500

Choice = tuple[tuple[str, float], ...]


class DecisionMap(NamedTuple):
    xs: Array
    ys: Array
    winners: Array  # for each x and y, an index into `designs`
    designs: list[Choice | None]  # None where nothing is feasible
    logarithmic: tuple[bool, bool]
    refined: bool  # whether the boundaries were traced between the sweep's own points


def draw_up_map(
    axes: dict[str, list[float]], cases: list[Case], variant: Variant, run_settings: RunSettings
) -> DecisionMap | None:
    search = cases[0].optimum and cases[0].optimum.search
    if len(axes) != 2 or not search or search.continuous >= search.best.choices.keys():
        return None
    grids = [sorted(set(values)) for values in axes.values()]
    if any(len(grid) < 2 or not np.isfinite(grid).all() for grid in grids):
        return None
    first, second = (bool(0 < 20 * grid[0] <= grid[-1] and np.median(grid) < grid[-1] / 4) for grid in grids)
    optima = {tuple(case.parameters[name] for name in axes): case.optimum for case in cases if case.optimum}
    known = {point: _choice(found.search.best, search.continuous) for point, found in optima.items() if found.search}
    budget = _budget(variant, {case.method for case in optima.values()})
    # In designs tried, of one more point: by a whole search, and among its corners.
    full_price, price = search.designs_tried, search.designs_tried if search.continuous else 4

    def winner(x: float, y: float, corners: set[Choice | None]) -> Choice | None:
        """The best of the `corners`. If None is among them, or none of them will do, the best of all."""
        nonlocal budget, price
        fixed, best, tried = dict(zip(axes, (x, y), strict=True)), None, 0
        if None not in corners:
            best, tried = best_among(variant, fixed, run_settings, [dict(corner or ()) for corner in corners])
        if not (best and best.feasible):
            best, more = best_of_all(variant, fixed, run_settings)
            tried += more
        budget, price = budget - tried, price if None in corners else tried
        return _choice(best, search.continuous) if best else None

    table = [[known[x, y] for y in grids[1]] for x in grids[0]]
    refined = False
    while not variant.context.whole & axes.keys() and min(map(len, grids)) < _PIXELS:
        finer = [
            _halved(grid, log) if len(grid) < _PIXELS else grid
            for grid, log in zip(grids, (first, second), strict=True)
        ]
        plan = [[_corners(table, grids, finer, i, j) for j in range(len(finer[1]))] for i in range(len(finer[0]))]
        disputed = [corners for row in plan for corners in row if len(corners) > 1]
        # A design may win only between the points tried so far, so while that is cheap all designs are tried.
        new = [
            corners
            for x, row in zip(finer[0], plan, strict=True)
            for y, corners in zip(finer[1], row, strict=True)
            if x not in grids[0] or y not in grids[1]
        ]
        if searched := next((each for each in (new, disputed) if len(each) * full_price <= budget / 2), None):
            for corners in searched:
                corners.add(None)
        elif len(disputed) * price > budget:
            break
        try:
            table = [
                [
                    next(iter(corners)) if len(corners) == 1 else winner(x, y, corners)
                    for y, corners in zip(finer[1], row, strict=True)
                ]
                for x, row in zip(tracked(finer[0], "Decision map"), plan, strict=True)
            ]
        except ScenarioError:  # a value between two of the user's need not be valid
            break
        grids, refined = finer, True
    designs = sorted(set(itertools.chain(*table)), key=lambda choice: (choice is None, choice))
    winners = np.array([[designs.index(choice) for choice in row] for row in table])
    return DecisionMap(np.array(grids[0]), np.array(grids[1]), winners, designs, (first, second), refined)


def _budget(variant: Variant, used: set[str]) -> int:
    methods = [method for method in variant.plan.methods if method.name in used]
    if any(method.kind == "simulation" for method in methods):
        return 0
    return _BUDGET_BY_FORMULA if all(method.quick for method in methods) else _BUDGET_OTHERWISE


def _choice(best: Design, continuous: frozenset[str]) -> Choice | None:
    return tuple(item for item in best.choices.items() if item[0] not in continuous) if best.feasible else None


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
