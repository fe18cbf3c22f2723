"""What the axes of a chart of curves must cover."""

from collections.abc import Sequence

import numpy as np

from .axes import Ruler, close_up, ruler_for
from .curves import points_of, spacing
from .plots import Lines


def x_ruler(plots: Sequence[Lines]) -> Ruler:
    """One for all the plots, which stand above one another."""
    xs, needs_margin = [], False
    for plot in plots:
        xs.append(np.array([mark.x for mark in plot.marks]) * plot.x.scale.factor)
        for series in (*plot.series, *plot.stack):
            own, _ = points_of(plot, series)
            is_wide = series.shape in ("bars", "steps", "area") or (plot.x.whole and bool(plot.stack or plot.spans))
            xs += [own + side * is_wide * spacing(own) / 2 for side in (-1, 1)]
            # A dot or a jump on the edge of the frame would be taken for part of it.
            is_pointed = series.shape in ("dots", "jumps") or (plot.x.whole and series.shape == "line")
            needs_margin |= is_pointed and not plot.stack
    return ruler_for(plots[-1].x._replace(from_zero=False), np.concatenate(xs), 0.02 * needs_margin)


def y_ruler(plot: Lines) -> Ruler:
    factor, ys = plot.y.scale.factor, [points_of(plot, series)[1] for series in plot.series]
    ys += [np.asarray(edge) * factor for series in plot.series for edge in series.band or ()]
    if plot.stack:
        parts = np.array([points_of(plot, series)[1] for series in plot.stack])
        ys += [np.fmax(parts, 0).sum(axis=0), np.fmin(parts, 0).sum(axis=0)]
    heights = np.concatenate([*ys, np.asarray(plot.reach, dtype=float) * factor])
    heights = heights[np.isfinite(heights)]
    if plot.top is not None and plot.is_cut_off:
        heights = np.minimum(heights, plot.top * factor)
    target = plot.level[1] * factor if plot.level else None
    heights = np.append(heights, [mark.y * factor for mark in plot.marks] + [target] * (target is not None))
    ruler = ruler_for(plot.y, heights, _headroom(plot))
    if not plot.stack and all(series.shape not in ("bars", "area") for series in plot.series):
        ruler = close_up(plot.y, heights, _headroom(plot), target) or ruler
    if plot.y.scale.unit == "%" and np.nanmax(heights, initial=0) <= 100.001 and ruler.low < 100:
        ruler = ruler._replace(high=min(ruler.high, 100 + (20 if plot.y.logarithmic else 0.02 * (100 - ruler.low))))
    return ruler


def _headroom(plot: Lines) -> float:
    """As a share of the range. A mark inside a shaded span needs room for both their labels."""
    if any(span.low <= mark.x <= span.high for span in plot.spans for mark in plot.marks) and not plot.y.logarithmic:
        return 0.3
    return 0.16 if plot.marks or plot.spans else 0.05
