"""Laws of a time that ended only for some, as patience does: who was served would have waited at least so long."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..errors import InvalidModel
from ..estimate import Array
from . import families
from .base import Law

_TAIL_ATOMS = 16
_MOST_VALUES = 4000  # of a likelihood; beyond that, times are rounded to three digits
_WELL_SEEN = 20  # still waiting; with fewer, the curve is mostly noise


class Survival(NamedTuple):
    """Kaplan and Meier's estimate: the product, over the times of ending so far, of 1 - ended / still at risk."""

    times: Array
    shares: Array  # that outlast each
    at_risk: Array

    @classmethod
    def of(cls, times: Array, ended: Array) -> "Survival":
        values, counts = np.unique(times[ended], return_counts=True)
        at_risk = len(times) - np.searchsorted(np.sort(times), values)
        return cls(values, np.cumprod(1 - counts / at_risk), at_risk)

    @property
    def interval(self) -> tuple[Array, Array]:
        """95%, on the scale of log(-log S). By Greenwood, log S has the variance sum of ended / (at risk * left)."""
        with np.errstate(all="ignore"):
            variance = np.cumsum((np.append(1.0, self.shares[:-1]) / self.shares - 1) / self.at_risk)
            power = np.where(self.shares > 0, np.exp(1.959964 * np.sqrt(variance) / -np.log(self.shares)), 1.0)
        return self.shares**power, self.shares ** (1 / power)

    @property
    def well_seen(self) -> Array:
        return self.at_risk >= min(_WELL_SEEN, self.at_risk[len(self.times) // 2])


def kaplan_meier(times: Array, ended: Array) -> Law:
    """Beyond the longest time the data are silent. Those who are left then end at the mean rate, in a few atoms."""
    curve = Survival.of(times, ended)
    values, masses = curve.times, -np.diff(curve.shares, prepend=1.0)
    if curve.shares[-1] > 0:
        beyond = -np.log1p(-(np.arange(_TAIL_ATOMS) + 0.5) / _TAIL_ATOMS)
        values = np.append(values, times.max() + beyond / beyond.mean() * times.sum() / ended.sum())
        masses = np.append(masses, np.full(_TAIL_ATOMS, curve.shares[-1] / _TAIL_ATOMS))
    return families.Empirical(values, masses)


def most_likely(times: Array, ended: Array, family: str) -> tuple[Law, float, int]:
    """Maximises the sum of log pdf over the ended and log sf over the rest. Also gives that, and its parameters."""
    from scipy.optimize import minimize

    mean, shortest = float(times.sum() / ended.sum()), times[times > 0].min() / 4
    seen, seen_counts = _tallied(np.where(times > 0, times, shortest)[ended])
    cut, cut_counts = _tallied(times[~ended & (times > 0)])

    def likelihood(law: Law) -> float:
        with np.errstate(all="ignore"):
            logs = np.log(np.maximum(np.append(law.pdf(seen), law.sf(cut)), 1e-300))
        return float(np.nan_to_num(logs, nan=-700.0) @ np.append(seen_counts, cut_counts))

    def best(build: Callable[..., Law], start: list[float]) -> Law:
        found = minimize(
            lambda logs: -likelihood(build(*np.exp(logs).tolist())) / len(times),
            np.log(start),
            method="Nelder-Mead",
            bounds=[(math.log(each) - 12, math.log(each) + 12) for each in start],
            options={
                "xatol": 1e-7,
                "fatol": 1e-12,
                "maxiter": 2000,
                "initial_simplex": np.log(start) + 0.4 * np.eye(len(start) + 1, len(start), -1),
            },
        )
        return build(*np.exp(found.x).tolist())

    builders: dict[str, tuple[Callable[..., Law], list[float]]] = {
        "gamma": (lambda shape, mean: families.Gamma(shape, mean / shape), [1.0, mean]),
        "weibull": (families.Weibull, [1.0, mean]),
        "lognormal": (lambda median, spread: families.Lognormal(math.log(median), spread), [mean, 1.0]),
        "loglogistic": (families.Loglogistic, [1.5, mean]),
        "normal": (families.Normal, [mean, mean]),
        "uniform": (lambda excess: families.Uniform(0.0, float(times.max()) + excess), [mean]),
        "hyperexponential": (
            lambda odds, *means: families.Hyperexponential(np.array([odds, 1.0]) / (1 + odds), np.array(means)),
            [0.5, mean / 4, mean * 2],
        ),
    }
    if family == "exponential":
        return (law := families.Exponential(1 / mean)), likelihood(law), 1
    if family == "erlang":
        shape = 1 / best(*builders["gamma"]).scv
        phases = {max(math.floor(shape), 1), math.ceil(shape)}
        erlangs = [best(lambda mean, k=k: families.Erlang(k, mean / k), [mean]) for k in phases]
        return (erlang := max(erlangs, key=likelihood)), likelihood(erlang), 2
    if family not in builders:
        raise InvalidModel(f"no {family} law can be fitted to times that were cut short; use 'law: fit' or empirical")
    return (found := best(*builders[family])), likelihood(found), len(builders[family][1])


def widest_gap(law: Law, times: Array, ended: Array) -> tuple[float, float]:
    """From Kaplan and Meier's curve, and about the chance of so wide a gap, by Hall and Wellner's band."""
    from scipy.special import kolmogorov

    curve = Survival.of(times, ended)
    kept = curve.well_seen & (curve.shares > 0)
    if not kept.any():
        return 0.0, 1.0
    before, at_risk = np.append(1.0, curve.shares[:-1])[kept], curve.at_risk[kept]
    shares, fitted = curve.shares[kept], law.sf(curve.times[kept])
    gaps = np.maximum(
        np.maximum(fitted - before, shares - fitted), 0
    )  # a step may stand for any time that rounds to it
    variance = len(times) * np.cumsum((before / shares - 1) / at_risk)
    return float(gaps.max()), float(kolmogorov(math.sqrt(len(times)) * np.max(gaps / (shares * (1 + variance)))))


def _tallied(times: Array) -> tuple[Array, Array]:
    values, counts = np.unique(times, return_counts=True)
    if len(values) <= _MOST_VALUES:
        return values, counts
    step = 10.0 ** (np.floor(np.log10(values)) - 2)
    rounded, places = np.unique(np.round(values / step) * step, return_inverse=True)
    return rounded, np.bincount(places, counts)
