"""Axes in the study's style: their range, their ticks, and where a value lies on the sheet."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker

from ..diagrams.lettering import LINE, Rect, Text
from ..palette import MUTED, RULE
from .plots import Axis
from .sheet import Sheet, heading

Ticks = list[tuple[float, str]]

_ZIGZAG = np.array([0, 2.5, 4 + 2.5j, 6.5 - 2.5j, 8, 10.5])


class Ruler(NamedTuple):
    """Takes values that are scaled already."""

    axis: Axis
    low: float
    high: float
    in_nines: bool = False  # 99%, 99.9% and 99.99% are equally far apart

    @property
    def is_broken(self) -> bool:
        """Whether it would be expected to start at zero, and does not. A zigzag then says so."""
        return self.axis.from_zero and self.low > 0 and not self.axis.logarithmic

    def share(self, values: Any) -> Any:
        low, high = self._straightened(self.low), self._straightened(self.high)
        return (self._straightened(np.asarray(values, dtype=float)) - low) / (high - low)

    def across(self, frame: Rect, values: Any) -> Any:
        return frame.left + frame.width * self.share(values)

    def down(self, frame: Rect, values: Any) -> Any:
        return frame.bottom - frame.height * np.clip(self.share(values), -1e4, 1e4)

    def ticks(self, most: int) -> Ticks:
        axis, low, high, _ = self
        if axis.ticks is not None:
            ticks = list(axis.ticks)
        else:
            if self.in_nines:
                values = [100 - gap for gap in _powers(100 - high, 100 - low, most, (1,))][::-1]
            elif axis.logarithmic and high > 8 * low:
                values = _powers(low, high, most, (1, 2, 5) if high < 400 * low else (1,))
            else:
                least = 1 if axis.whole else 2
                locator = ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=axis.whole, min_n_ticks=least)
                values = [value * (abs(value) > 1e-9 * (high - low)) for value in locator.tick_values(low, high)]
            ticks = [(value, axis.scale.tick(value)) for value in values]
        return [tick for tick in ticks if -1e-9 <= self.share(tick[0]) <= 1 + 1e-9]

    def _straightened(self, values: Any) -> Any:
        if self.in_nines:
            return -np.log(np.maximum(100 - values, 1e-300))
        return np.log(np.maximum(values, 1e-300)) if self.axis.logarithmic else values


def ruler_for(axis: Axis, values: Sequence[float] | Any, margin: float) -> Ruler:
    finite = np.asarray(values, dtype=float)
    finite = finite[np.isfinite(finite) & ((finite > 0) | (not axis.logarithmic))]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (1.0, 1.0)
    if axis.logarithmic:
        pad = max((high / low) ** margin, 1.0 + (high == low))
        return Ruler(axis, low / pad, high * pad)
    if axis.from_zero:
        low, high = min(low, 0.0), max(high, 0.0)
    pad = (high - low) * margin if high - low > 1e-9 * abs(high) else abs(high) * 0.1 or 1.0
    floor = low - pad * (low != 0 or not axis.from_zero)
    return Ruler(axis, floor, high + pad)


def close_up(axis: Axis, values: Any, margin: float, target: float | None) -> Ruler | None:
    """An axis that starts off zero, if from zero the values could not be told apart. It is never for bars."""
    finite = np.asarray(values, dtype=float)
    if axis.logarithmic or not axis.from_zero or not len(finite := finite[np.isfinite(finite)]):
        return None
    low, high = float(finite.min()), float(finite.max())
    is_nearly_all = axis.scale.unit == "%" and low > 80 and high <= 100.001
    if is_nearly_all and max(low, target or 0) >= 99 and 1e-6 < 100 - high < (100 - low) / 30:
        ratio = (100 - low) / (100 - high)
        return Ruler(axis, max(100 - (100 - low) * ratio**0.2, 1), 100 - (100 - high) / ratio**margin, in_nines=True)
    # A flat line is a finding too, and must not be magnified into a slope.
    if not (1e-4 * (100 - low) + 1e-6 if is_nearly_all else 0.02 * high) < high - low < 0.2 * high:
        return None
    ruler = ruler_for(axis, [0, high - low], margin)
    top = 100 if is_nearly_all and high - low < (100 - low) / 10 else low + ruler.high
    return Ruler(axis, low - 0.25 * (top - low), top)


def _powers(low: float, high: float, most: int, steps: Sequence[int]) -> list[float]:
    exponents = ticker.MaxNLocator(most, integer=True, min_n_ticks=1).tick_values(math.log10(low), math.log10(high))
    return [step * 10.0**exponent for exponent in exponents if exponent % 1 == 0 for step in steps]


def draw_x(sheet: Sheet, frame: Rect, ruler: Ruler, title: str | None, grid: bool = False) -> None:
    """Without a `title`, the ticks have no words either: those of the panel beneath serve."""

    def stretch(x: float, text: str) -> tuple[float, float]:
        width = Text(text).size.real
        left = max(min(x - width / 2, sheet.width - width), 0)
        return left - 3, left + width + 3

    most = max(4, int(frame.width / 42))
    ticks = [(float(ruler.across(frame, value)), text) for value, text in ruler.ticks(most)]
    sheet.rule(complex(frame.left, frame.bottom), complex(frame.right, frame.bottom), MUTED, 0.6)
    if grid and ruler.is_broken:
        sheet.line(complex(frame.left - 10.5, frame.bottom) + _ZIGZAG, MUTED, 0.6)
    for x, text in _thinned(ticks, [stretch(*tick) for tick in ticks]):
        sheet.rule(complex(x, frame.bottom), complex(x, frame.bottom + 2.5), MUTED, 0.6)
        sheet.write(Text(text * (title is not None), MUTED), complex(x, frame.bottom + 4.5), 0.5, 0)
        if grid:
            sheet.rule(complex(x, frame.top), complex(x, frame.bottom))
    if title:
        room = sheet.width - 2 if grid else frame.width + 20
        sheet.write(heading(title, room), complex(frame.centre.real, frame.bottom + 18), 0.5, 0)


def draw_y(sheet: Sheet, frame: Rect, ruler: Ruler, grid: bool = True) -> None:
    ticks = [(float(ruler.down(frame, value)), text) for value, text in ruler.ticks(6)][::-1]
    if grid and ruler.is_broken:
        ticks = [(y, text) for y, text in ticks if y < frame.bottom - 10]
        sheet.line(complex(frame.left, frame.bottom) - 1j * _ZIGZAG, MUTED, 0.6)
    for y, text in _thinned(ticks, [(y - LINE / 2, y + LINE / 2) for y, _ in ticks]):
        sheet.write(Text(text, MUTED), complex(frame.left - 4, min(y, frame.bottom - 0.6)), 1)
        if grid:
            is_zero = ruler.low < 0 and abs(y - ruler.down(frame, 0)) < 0.01  # which parts a gain from a loss
            sheet.rule(complex(frame.left, y), complex(frame.right, y), MUTED if is_zero else RULE)


def indent_for(ruler: Ruler) -> float:
    """The room for an upright axis's ticks."""
    return max((Text(text).size.real for _, text in ruler.ticks(6)), default=0) + 6


def _thinned(ticks: Ticks, stretches: Sequence[tuple[float, float]]) -> Ticks:
    """Every nth, with the least n at which none touches the next."""
    strides = (n for n in range(1, len(ticks) + 1) if all(a[1] <= b[0] for a, b in pairwise(stretches[::n])))
    return ticks[:: next(strides, 1)]
