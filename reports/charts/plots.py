"""What a chart shows, as plain data. Only a page draws it, so the terminal never loads matplotlib."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..wording.numbers import Scale
from .grids import HeatMap

Values = Any  # a sequence or array of numbers, in the scenario's units

_WORTH_CUTTING = 1.5


class Axis(NamedTuple):
    label: str
    scale: Scale
    logarithmic: bool = False
    whole: bool = False
    from_zero: bool = True
    ticks: Sequence[tuple[float, str]] | None = None

    @property
    def title(self) -> str:
        unit = self.scale.title
        if not unit or unit == "%":
            return self.label
        return f"{self.label[:-1]}, {unit})" if self.label.endswith(")") else f"{self.label} ({unit})"


class Series(NamedTuple):
    label: str
    xs: Values
    ys: Values
    shape: str = "line"  # line, steps (centred on each x), jumps (at each x), dots, bars, area or guide
    band: tuple[Values, Values] | None = None


class Mark(NamedTuple):
    label: str
    x: float
    y: float
    filled: bool = True


class Span(NamedTuple):
    label: str
    low: float
    high: float


@dataclass
class Lines:
    x: Axis
    y: Axis
    series: list[Series]
    marks: list[Mark] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    level: tuple[str, float] | None = None  # a horizontal line, such as a target
    stack: list[Series] = field(default_factory=list)  # drawn on top of one another, beneath the series
    reach: Sequence[float] = ()  # heights that the axis must cover, so that two panels share it
    top: float | None = None  # where to cut off a curve that soars
    labels_inside: bool = False  # for curves that all fall to 0, and so cannot be told apart at their ends

    @property
    def is_cut_off(self) -> bool:
        """A curve that is only a little higher than `top` is drawn whole."""
        if self.top is None:
            return False
        heights = (y for series in self.series for y in series.ys if math.isfinite(y))
        return max((*heights, *self.reach), default=0) > _WORTH_CUTTING * self.top


@dataclass
class Panels:
    """Charts side by side, or one above the other."""

    panels: list[Lines]
    stacked: bool = False


class Bar(NamedTuple):
    label: str
    parts: Sequence[float]
    text: str
    emphasis: bool = False


@dataclass
class Bars:
    """Horizontal, each with its value written at its end."""

    x: Axis
    bars: list[Bar]
    parts: Sequence[str] = ()
    level: tuple[str, float] | None = None
    shades: Sequence[int] = ()  # for each part, its place among the fill colours


class Swing(NamedTuple):
    label: str
    low: tuple[float, str]  # the result with the parameter at its low value, and that value in words
    high: tuple[float, str]


@dataclass
class Tornado:
    x: Axis
    base: float
    swings: list[Swing]


@dataclass
class Regions:
    x: Axis
    y: Axis
    xs: Values
    ys: Values
    winners: Values
    labels: list[str | None]  # None where nothing is feasible
    smooth: bool
    mark: Mark | None


Plot = Lines | Panels | Bars | Tornado | Regions | HeatMap
