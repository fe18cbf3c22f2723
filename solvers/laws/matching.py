"""The member of a family that has a given mean and spread, or two given quantiles."""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from ..errors import InvalidModel
from .base import Law
from .families import Deterministic, Erlang, Exponential, Gamma, Hyperexponential, Lognormal, TwoMoments, Weibull

Quantile = tuple[float, float]  # level and time


def erlang(mean: float, phases: int) -> Law:
    return Exponential(1 / mean) if phases == 1 else Erlang(phases, mean / phases)


def from_spread(family: str, mean: float, scv: float) -> Law:
    if family == "general":
        return TwoMoments(mean, scv)
    if family == "hyperexponential" and scv < 1 - 1e-12:
        raise InvalidModel(f"a hyperexponential law has a cv of 1 or more, not {math.sqrt(scv):.4g}; use gamma")
    if family == "erlang" and scv > 1 + 1e-12:
        raise InvalidModel(f"an Erlang law has a cv of 1 or less, not {math.sqrt(scv):.4g}; use gamma")
    if scv < 1e-24:
        return Deterministic(mean)
    if abs(scv - 1) <= 1e-12 and family != "lognormal":
        return Exponential(1 / mean)
    if family == "erlang":
        return erlang(mean, math.floor(1 / scv + 0.5))
    if family == "gamma":
        return Gamma(1 / scv, mean * scv)
    if family == "lognormal":
        return Lognormal(math.log(mean) - math.log1p(scv) / 2, math.sqrt(math.log1p(scv)))
    if family == "weibull":
        shape = _shape_where(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - math.log1p(scv))
        return Weibull(shape, mean / math.gamma(1 + 1 / shape))
    rare = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
    probabilities = np.array([1 - rare, rare])
    return Hyperexponential(probabilities, mean / (2 * probabilities))


def from_quantiles(family: str, lower: Quantile, upper: Quantile) -> Law:
    (low_level, low_time), (high_level, high_time) = lower, upper
    widening = math.log(high_time / low_time)
    if family == "lognormal":
        low_z, high_z = NormalDist().inv_cdf(low_level), NormalDist().inv_cdf(high_level)
        log_sd = widening / (high_z - low_z)
        if log_sd > 10:
            raise InvalidModel("these quantiles are too far apart for a lognormal law; check them")
        return Lognormal(math.log(low_time) - log_sd * low_z, log_sd)
    if family == "weibull":
        low_hazard, high_hazard = -math.log1p(-low_level), -math.log1p(-high_level)
        shape = math.log(high_hazard / low_hazard) / widening
        if shape < 0.03:
            raise InvalidModel("these quantiles are too far apart for a Weibull law; check them")
        return Weibull(shape, low_time / low_hazard ** (1 / shape))
    from scipy.special import gammaincinv

    shape = _shape_where(
        lambda k: math.log(max(gammaincinv(k, high_level), 1e-300) / max(gammaincinv(k, low_level), 1e-305)) - widening
    )
    return Gamma(shape, low_time / float(gammaincinv(shape, low_level)))


def _shape_where(excess: Callable[[float], float]) -> float:
    """The root of a function that falls as the shape grows."""
    from scipy.optimize import brentq

    low, high = 0.03, 1e7
    if not excess(low) > 0 > excess(high):
        raise InvalidModel("no law of this family has so extreme a spread; check it, or choose another law")
    return math.exp(brentq(lambda log_shape: excess(math.exp(log_shape)), math.log(low), math.log(high), xtol=1e-15))
