"""A time's distribution from its Laplace transform, by a damped Fourier series with a smooth filter.

The series converges fast wherever the survival function is smooth and slowly at a kink, where refinement shows it.
At a jump it would settle on the wrong value, so every jump must be among the parts that are known beforehand.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import fft

from ...errors import NotConverged
from ...figure import Array
from ...laws.mixture import Mixture
from ...laws.nodes import bounds
from ...laws.transforms import complement
from ...variables.continuous import Continuous
from .refined import Refined, listed
from .tabulated import Tabulated

_FLOOR = 1e-11  # rounding errors hide a smaller probability
_DAMPING = 22.0  # over one period, which is four horizons


def inverted(
    transform: Callable[[Array], Array], known: Sequence[tuple[float, Continuous]], moments: Sequence[float]
) -> Refined:
    """`known` are parts of the distribution with their probabilities; `moments` start with the mean."""
    mass = 1 - sum(weight for weight, _ in known)
    scale = (moments[0] - sum(weight * (part.moment(1) or 0.0) for weight, part in known)) / mass

    def at(level: int) -> Continuous:
        if level > 10 or mass < 1e-7:
            raise NotConverged("the transform could not be inverted to four digits")
        terms = 128 << level

        def curve(horizon: float) -> tuple[Array, Array]:
            period, count = 4 * horizon, min(max(16 * terms, 8192), 2**20)
            s = (_DAMPING + 2j * np.pi * np.arange(terms)) / period
            rest = (transform(s) - sum(weight * (1 - complement(part, s)) for weight, part in known)) / mass
            # Taking out an exponential law removes the survival function's jump at 0.
            series = (1 - rest) / s - 1 / (s + 1 / scale)
            times = period * np.arange(count // 4 + 1) / count
            filtered = fft.irfft(series * np.exp(-36 * (np.arange(terms) / terms) ** 8), count)[: len(times)]
            survival = filtered * count / period * np.exp(_DAMPING * times / period) + np.exp(-times / scale)
            # The series is poor near 0, which a shorter grid covers.
            used = slice(count // 20, None)
            return np.append(0.0, times[used]), np.append(1.0, np.where(survival > _FLOOR, survival, 0.0)[used])

        return Mixture([*known, (mass, Tabulated(curve, scale, first_band=-8))])

    return Refined(at, listed(moments), _FLOOR, (min((bounds(part)[0] for _, part in known), default=0.0), np.inf))
