"""Axes in the study's style. All is placed in points by measuring text, as a layout engine is three times slower."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker

from ..palette import MUTED, RULE
from ..typeface import text_width
from .plots import Axis

TEXT = 8.5
LINE = 10.0


def limits_for(axis: Axis, values: Sequence[float] | Any, margin: float) -> tuple[float, float]:
    """`values` are scaled already."""
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite) & ((finite > 0) | (not axis.logarithmic))]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (1.0, 1.0)
    if axis.logarithmic:
        pad = max((high / low) ** margin, 1.0 + (high == low))
        return low / pad, high * pad
    if axis.from_zero:
        low, high = min(low, 0.0), max(high, 0.0)
    pad = (high - low) * margin if high - low > 1e-9 * abs(high) else abs(high) * 0.1 or 1.0
    return low - pad * (low != 0 or not axis.from_zero), high + pad


def ticks_for(axis: Axis, low: float, high: float, most: int) -> list[tuple[float, str]]:
    if axis.ticks is not None:
        return list(axis.ticks)
    if axis.logarithmic and high > 8 * low:
        exponents = ticker.MaxNLocator(most, integer=True, min_n_ticks=1).tick_values(np.log10(low), np.log10(high))
        steps = (1, 2, 5) if high < 400 * low else (1,)
        values = [step * 10.0**exponent for exponent in exponents if exponent % 1 == 0 for step in steps]
    else:
        locator = ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=1 if axis.whole else 2)
        values = [value * (abs(value) > 1e-9 * (high - low)) for value in locator.tick_values(low, high)]
    slack = 0 if axis.logarithmic else 1e-9 * (high - low)
    return [(value, axis.scale.tick(value)) for value in values if low - slack <= value <= high + slack]


def ticks_that_fit(axis: Axis, low: float, high: float, width: float) -> list[tuple[float, str]]:
    ticks = ticks_for(axis, low, high, max(3, int(width / 42)))
    while len(ticks) > 2 and (max(text_width(text, TEXT) for _, text in ticks) + 8) * (len(ticks) - 1) > width:
        ticks = ticks[::2]
    return ticks


def place(figure: Any, left: float, bottom: float, width: float, height: float) -> Any:
    total_width, total_height = figure.get_size_inches() * 72
    axes = figure.add_axes((left / total_width, bottom / total_height, width / total_width, height / total_height))
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(MUTED)
    axes.set_axisbelow(True)
    return axes


def set_x(axes: Any, axis: Axis, low: float, high: float, width: float, titled: bool = True) -> None:
    if axis.logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    ticks = ticks_that_fit(axis, low, high, width)
    axes.set_xticks([value for value, _ in ticks], [text * titled for _, text in ticks])
    axes.set_xlim(low, high)
    if titled:
        note(axes, axis.title, (0.5, 0), (0, -18), "axes fraction", ha="center", va="top", color=MUTED)


def set_y(axes: Any, axis: Axis, low: float, high: float, ticks: list[tuple[float, str]], indent: float) -> None:
    if axis.logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.set_yticks([value for value, _ in ticks], [text for _, text in ticks])
    axes.set_ylim(low, high)
    axes.grid(axis="y", color=RULE, linewidth=0.5)
    note(axes, axis.title, (0, 1), (-indent + 1, 8), "axes fraction", va="bottom", color=MUTED)


def note(
    axes: Any, text: str, at: tuple[float, float], offset: tuple[float, float], frame: Any = "data", **style: Any
) -> None:
    """Line by line, so that each is anchored by the renderer and not by our measure of it."""
    lines = text.split("\n")
    rise = {"bottom": len(lines) - 1, "center": (len(lines) - 1) / 2}.get(style.get("va", ""), 0) * LINE
    for index, line in enumerate(lines):
        shift = (offset[0], offset[1] + rise - index * LINE)
        axes.annotate(line, at, shift, xycoords=frame, textcoords="offset points", annotation_clip=False, **style)


def apart(positions: Sequence[float], heights: Sequence[float], top: float) -> list[float]:
    """Moves labels, given by their centres, as little as keeps them from overlapping between 0 and `top`."""
    order = sorted(range(len(positions)), key=positions.__getitem__)
    placed, floor = list(positions), 0.0
    for index in order:
        placed[index] = max(placed[index], floor + heights[index] / 2)
        floor = placed[index] + heights[index] / 2
    for index in reversed(order):
        placed[index] = min(placed[index], top - heights[index] / 2)
        top = placed[index] - heights[index] / 2
    return placed
