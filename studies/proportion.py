"""An input that an alternative sets for itself moves in proportion to the base's, and so keeps its effect."""

import math

import numpy as np

from ..compiler.variant import Variant
from ..solvers.estimate import Array


def in_proportion(values: Array, name: str, variant: Variant, base: Variant) -> Array | None:
    """The variant's values, where the base's are `values`. None if there is no proportion, as when either is 0."""
    own, usual = (each.parameters.base.get(name, math.nan) for each in (variant, base))
    if own == usual:
        return values
    if not usual or not 0 < own / usual < math.inf:
        return None
    moved = np.array([float(f"{value * own / usual:.15g}") for value in values.tolist()])
    return moved.round() if name in variant.context.whole else moved
