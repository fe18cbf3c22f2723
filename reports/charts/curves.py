"""The corners of a curve, and the few of them that can be seen."""

import numpy as np

from ...solvers.estimate import Array
from .plots import Lines, Series

_GRAIN = 0.25  # in points, a dot of a printer


def points_of(plot: Lines, series: Series) -> tuple[Array, Array]:
    """Scaled, and NaN where there is nothing to draw."""
    ys = np.asarray(series.ys, dtype=float) * plot.y.scale.factor
    usable = np.isfinite(ys) & ((ys > 0) | (not plot.y.logarithmic))
    return np.asarray(series.xs, dtype=float) * plot.x.scale.factor, np.where(usable, ys, np.nan)


def spacing(xs: Array) -> float:
    steps = np.diff(np.unique(xs))
    return float(steps.min()) if len(steps) else 1.0


def corners(xs: Array, ys: Array, shape: str) -> tuple[Array, Array]:
    if shape == "jumps":
        return np.repeat(xs, 2)[1:], np.repeat(ys, 2)[:-1]
    if shape in ("steps", "area", "bars"):
        return np.repeat(np.append(xs, xs[-1:] + spacing(xs)) - spacing(xs) / 2, 2)[1:-1], np.repeat(ys, 2)
    return xs, ys


def visible(xs: Array, ys: Array) -> Array:
    """Of the points within a printer's dot, the first, highest, lowest and last, between any two gaps. In points."""
    if len(xs) > 1000:
        starts = np.append(True, (np.diff(xs // _GRAIN) != 0) | np.diff(np.isnan(ys)))
        firsts = np.flatnonzero(starts)
        lasts, by_height = np.append(firsts[1:], len(xs)) - 1, np.lexsort((ys, np.cumsum(starts)))
        kept = np.unique([firsts, lasts, by_height[firsts], by_height[lasts]])
        xs, ys = xs[kept], ys[kept]
    return np.where(np.isnan(ys), np.nan, xs) + 1j * ys


def exits(points: Array, top: float) -> list[tuple[complex, complex]]:
    """Where a curve crosses the top of its frame, each with the direction in which it goes on outside."""
    is_outside, is_inside = np.imag(points) < top - 0.5, np.imag(points) >= top - 0.5
    found = []
    for index in np.flatnonzero((is_outside[1:] & is_inside[:-1]) | (is_inside[1:] & is_outside[:-1])):
        inner, outer = points[index : index + 2][:: -1 if is_outside[index] else 1]
        way = outer - inner
        found.append((inner + way * (top - inner.imag) / way.imag, way / abs(way)))
    return found
