"""A computed number together with how far it can be trusted."""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Accuracy(IntEnum):
    """Best first, so the accuracy of a combination is the `max`."""

    EXACT = 0  # good to 1e-9, relative
    NUMERICAL = 1  # good to 1e-4, relative
    SIMULATED = 2
    APPROXIMATE = 3


class Estimate(NamedTuple):
    """NaN stands for undefined.

    A simulated figure carries jackknife `replicates`: entry i is the estimate with batch i left out. A formula
    applied to the replicates of its inputs gives the replicates of its result, so every derived figure, and the
    difference of two designs run on common random numbers, gets its own interval.
    """

    value: float
    accuracy: Accuracy = Accuracy.EXACT
    replicates: Array | None = None

    @property
    def half_width(self) -> float | None:
        """Of the 95% confidence interval."""
        if self.replicates is None:
            return None
        from scipy.special import stdtrit

        batches = len(self.replicates)
        with np.errstate(invalid="ignore"):
            return float(stdtrit(batches - 1, 0.975)) * math.sqrt((batches - 1) * np.var(self.replicates))


UNDEFINED = Estimate(math.nan)


def combine(formula: Callable[..., Any], *figures: Estimate) -> Estimate:
    """`formula` of the figures' values. It must also work on arrays."""
    with np.errstate(all="ignore"):
        value = float(formula(*(np.float64(figure.value) for figure in figures)))
        replicates = None
        if any(figure.replicates is not None for figure in figures):
            replicates = formula(*(f.value if f.replicates is None else f.replicates for f in figures))
    return Estimate(value, max((figure.accuracy for figure in figures), default=Accuracy.EXACT), replicates)


def rounded_up(value: float, digits: int) -> float:
    """For a threshold that a sentence calls enough, which rounding down would make false."""
    if not 0 < value < math.inf:
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return math.ceil(value / step - 1e-6) * step


def is_within_noise(one: Estimate, other: Estimate) -> bool:
    """Whether a simulation cannot tell them apart. On common random numbers, the interval of the gap decides."""
    gap = combine(lambda first, second: first - second, one, other)
    return gap.replicates is not None and abs(gap.value) <= (gap.half_width or 0)
