"""The values that uncertain inputs may take together, each with its probability.

Lists are enumerated. One law is cut into equally likely slices, so that a probability is out by at most half a slice
at each place where the verdict changes. Several laws are sampled by a scrambled Sobol sequence.
"""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analyses.uncertainty import Listed, UncertaintyPlan
from ...compiler.variant import Variant
from ...solvers.estimate import Array
from ..proportion import in_proportion

# For a model that a formula solves, and for any other. Both keep a probability within 1%.
_SLICES = (512, 64)
_POINTS_FOR_TWO, _POINTS_FOR_MORE = (2048, 512), (4096, 1024)
_MOST_ENUMERATED = 50_000
_MOST_LINES = 12  # combinations of listed values that each get all the slices


@dataclass(frozen=True)
class Draws:
    names: list[str]
    values: Array  # a row for each draw
    weights: Array
    is_exact: bool
    line: int = 1  # how many draws in a row differ only by one input, which rises

    def __getitem__(self, index: int) -> dict[str, float]:
        return dict(zip(self.names, self.values[index].tolist(), strict=True))

    def scaled(self, variant: Variant, base: Variant) -> "Draws":
        """An input that cannot move in proportion stays at the variant's own value."""
        values = self.values.copy()
        for name, column in zip(self.names, values.T, strict=True):
            if name in variant.parameters.base:
                moved = in_proportion(column, name, variant, base)
                column[:] = variant.parameters.base[name] if moved is None else moved
        return replace(self, values=values)


def draw(plan: UncertaintyPlan, is_slow: bool, seed: int) -> Draws:
    lists = {name: each for name, each in plan.inputs.items() if isinstance(each, Listed)}
    laws = [name for name in plan.inputs if name not in lists]
    combinations = math.prod(len(each.values) for each in lists.values())
    if len(laws) > 1 or combinations > (_MOST_LINES if laws else _MOST_ENUMERATED):
        return _sampled(
            plan, plan.draws or (_POINTS_FOR_TWO if len(plan.inputs) < 3 else _POINTS_FOR_MORE)[is_slow], seed
        )
    line = max(plan.draws // combinations, 2) if plan.draws else _SLICES[is_slow]
    for name in laws:
        lists[name] = Listed(plan.inputs[name].quantiles((np.arange(line) + 0.5) / line), np.full(line, 1 / line))
    values = np.array(list(itertools.product(*(each.values for each in lists.values()))))
    weights = np.prod(list(itertools.product(*(each.probabilities for each in lists.values()))), axis=1)
    return Draws(list(lists), values, weights, not laws, line if laws else 1)


def _sampled(plan: UncertaintyPlan, count: int, seed: int) -> Draws:
    from scipy.stats import qmc

    levels = qmc.Sobol(len(plan.inputs), seed=seed).random_base2((count - 1).bit_length())[:count]
    levels = np.clip(levels, 1e-9, 1 - 1e-9)
    values = np.column_stack([each.quantiles(own) for each, own in zip(plan.inputs.values(), levels.T, strict=True)])
    return Draws(list(plan.inputs), values, np.full(count, 1 / count), False)
