"""Draws curves, histograms and stacks, each labelled at its right-hand end or else beside it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...solvers.estimate import Array
from ..diagrams.lettering import LINE, Point, Rect, Text
from ..diagrams.space import Space, foldings
from ..palette import DASHES, INK, MUTED, SHADE, fill_colours, legible, line_colours, tint
from .axes import Ruler, draw_x, draw_y, indent_for
from .curves import corners, exits, points_of, spacing, visible
from .plots import Lines, Series
from .ranges import x_ruler, y_ruler
from .sheet import DASHED, Sheet, heading

_LABEL_WIDTH = 105.0
_MARK = 7.0
_THINNEST_BAR = 1.5  # below this, the gaps between bars would only make them pale


class _End(NamedTuple):
    """A label in the margin, and the point that it names."""

    text: Text
    at: Point


class LineChart:
    """Measured first, so that panels can be aligned, and then drawn."""

    def __init__(self, plot: Lines, accent: str, width: float, x: Ruler | None = None) -> None:
        self.plot, self.accent, self.width = plot, accent, width
        self.x, self.y = x or x_ruler([plot]), y_ruler(plot)
        self.title = heading(plot.y.title, width - 2)
        self._widest = min(_LABEL_WIDTH, width / 3)
        names = [series.label for series in plot.series if self._is_named_in_margin(series)]
        names += [series.label for series in plot.stack] + ([plot.level[0]] if plot.level else [])
        sizes = [Text(name).folded(self._widest).size for name in names if name]
        self.indent, self.gutter = indent_for(self.y), max([14, *(size.real + 10 for size in sizes)])
        inside = [each.label for each in plot.series if not self._is_named_in_margin(each)]
        inside += [*(mark.label for mark in plot.marks), *{span.label for span in plot.spans}]
        area = sum((size := Text(name).size).real * size.imag for name in inside if name)
        self.least_height = max(sum(size.imag + 1 for size in sizes), 5 * area / (width - self.indent - self.gutter))

    def draw(self, sheet: Sheet, left: float, top: float, height: float, titled: bool = True) -> None:
        """`top` is that of the frame, above which the title stands."""
        plot, self.sheet = self.plot, sheet
        self.frame = frame = Rect(left + self.indent, top, left + self.width - self.gutter, top + height)
        self.space = Space(frame._replace(left=frame.left + 1, top=frame.top - 5, bottom=frame.bottom - 1))
        self._clip = Rect(frame.left - 2, frame.top, frame.right + 2, frame.bottom + 2)
        sheet.write(self.title, complex(left + 1, top - 8), 0, 1)
        draw_x(sheet, frame, self.x, plot.x.title if titled else None)
        draw_y(sheet, frame, self.y)
        sheet.bottom = max(sheet.bottom, frame.bottom + 4)
        ends, curves = self._draw_stack(), []
        colours, drawn = [INK] if plot.stack else line_colours(self.accent), 0
        for series in plot.series:
            is_backdrop = series.shape in ("guide", "area")
            colour = MUTED if is_backdrop else colours[drawn % len(colours)]
            points = self._draw_series(series, colour, DASHES[drawn % len(DASHES)])
            drawn += not is_backdrop
            if len(known := points[np.isfinite(points)]):
                text = Text(series.label, legible(colour))
                ends += [_End(text, known[-1])] * self._is_named_in_margin(series)
                curves.append((text._replace(words="") if self._is_named_in_margin(series) else text, points))
        if plot.level and math.isfinite(plot.level[1]) and (plot.level[1] > 0 or not plot.y.logarithmic):
            y = float(self.y.down(frame, plot.level[1] * plot.y.scale.factor))
            sheet.rule(*(level := (complex(frame.left, y), complex(frame.right, y))), INK, 0.7, DASHED)
            self.space.stroke(level)
            ends.append(_End(Text(plot.level[0]), level[1]))
        self._label_ends([end for end in ends if end.text.words])
        marks = self._draw_marks()
        strays = self._draw_spans()
        for text, at in marks:
            self.sheet.label(self.space, self.space.beside(self._foldings(text), at, 0, _MARK / 2), _MARK / 2)
        self._label_curves(curves)
        for text, at in strays:
            self.sheet.label(self.space, self.space.beside(self._foldings(text), at), leads_from=0)

    def _is_named_in_margin(self, series: Series) -> bool:
        """A curve that soars or stops early would be far from a label there."""
        xs, ys = points_of(self.plot, series)
        if self.plot.labels_inside or not np.isfinite(ys).any():
            return False
        shown = xs[ys <= self.y.high]
        return series.shape in ("area", "bars", "dots") or not len(shown) or bool(self.x.share(shown[-1]) > 0.88)

    def _placed(self, xs: Array, ys: Array, shape: str = "line") -> Array:
        xs, ys = corners(xs, ys, shape)
        return visible(self.x.across(self.frame, xs), self.y.down(self.frame, ys))

    def _foldings(self, text: Text) -> list[Text]:
        return foldings(text, min(self.frame.width - 4, 170), 90, 55)

    def _draw_stack(self) -> list[_End]:
        ends = []
        floors = {True: np.zeros(1), False: np.zeros(1)}  # costs pile upwards and earnings downwards
        for series, colour in zip(self.plot.stack, fill_colours(self.accent) * 9, strict=False):
            xs, ys = points_of(self.plot, series)
            floor = np.where(ys >= 0, floors[True], floors[False])
            self._fill(xs, floor, floor + ys, series.shape, colour, 0.72)
            floors = {True: floors[True] + np.fmax(ys, 0), False: floors[False] + np.fmin(ys, 0)}
            if np.isfinite(ys).any():
                middles = self._placed(xs, floor + ys / 2)
                ends.append(_End(Text(series.label, legible(colour)), middles[np.isfinite(middles)][-1]))
        return ends

    def _fill(
        self, xs: Array, lows: Array, highs: Array, shape: str, colour: str, bar: float = 0, **style: Any
    ) -> None:
        """Between two curves, as bars that take the share `bar` of their room if they can be told apart."""
        frame, step = self.frame, spacing(xs)
        is_known = np.isfinite(lows + highs)
        lows, highs = (np.where(is_known, np.maximum(ys, self.y.low), np.nan) for ys in (lows, highs))
        if bar and len(xs):
            (across, one), (_, other) = (corners(xs, self.y.down(frame, ys), shape) for ys in (lows, highs))
            self.space.fill(self.x.across(frame, across), one, other)
        if shape == "bars" and len(xs) * _THINNEST_BAR < frame.width:
            left, right = (self.x.across(frame, xs + side * bar * step / 2) for side in (-1, 1))
            top, bottom = self.y.down(frame, highs), self.y.down(frame, lows)
            self.sheet.blocks(left, top, right, bottom, colour, clip=self._clip)
            is_cut = (top < frame.top - 0.5) & (bottom >= frame.top)
            tips = [left + 1j * frame.top, (left + right) / 2 + 1j * (frame.top - 5), right + 1j * frame.top]
            self.sheet.fill(np.stack(tips, axis=-1)[is_cut], colour)
        elif is_known.any():
            edges = [self._placed(xs, ys, shape) for ys in (lows, highs)]
            runs = [np.split(edge, np.flatnonzero(np.diff(np.isnan(edge))) + 1) for edge in edges]
            outlines = [np.append(low, high[::-1]) for low, high in zip(*runs, strict=True) if np.isfinite(low[0])]
            if len(xs) * _THINNEST_BAR > frame.width and not style:
                style = {"edgecolor": colour, "linewidth": 0.4}  # a peak of one point in thousands is too thin to see
            self.sheet.fill(outlines, colour, self._clip, **style)

    def _draw_series(self, series: Series, colour: str, dashes: Any) -> Array:
        sheet, shape, (xs, ys) = self.sheet, series.shape, points_of(self.plot, series)
        if series.band:
            low, high = (np.asarray(edge, dtype=float) * self.plot.y.scale.factor for edge in series.band)
            self._fill(xs, low, high, "line", colour, alpha=0.15)
            for edge in (low, high):  # which show a band that is too thin for its tint to be seen
                sheet.line(self._placed(xs, edge), tint(colour, 0.45), 0.5, self._clip)
        points = self._placed(xs, ys, shape)
        if shape in ("bars", "area"):
            is_bars = shape == "bars"
            self._fill(xs, np.zeros(len(xs)), ys, shape, tint(colour, 0.25 if is_bars else 0.7), 0.84 * is_bars)
            return points
        is_known = np.pad(np.isfinite(points), 1)
        is_dotted = shape == "dots" or (shape == "line" and len(xs) <= (30 if self.plot.x.whole else 12))
        is_alone = is_known[1:-1] & ~is_known[2:] & ~is_known[:-2]  # a line would not show it
        if shape == "dots":
            points = self.x.across(self.frame, xs) + 1j * self.y.down(self.frame, ys)
            is_alone = np.isfinite(points)
        elif shape == "guide":
            sheet.line(points, colour, 0.8, self._clip, linestyle=DASHED)
        else:
            width = 1.6 if shape == "jumps" or len(xs) < (self.frame.width / 4 if shape == "steps" else 300) else 0.9
            is_jagged = np.nansum(np.abs(np.diff(np.imag(points)).clip(-99, 99))) > 8 * self.frame.width
            # The gap between two dashes would hide a narrow peak.
            sheet.line(points, colour, width, self._clip, linestyle="-" if is_jagged else dashes)
        dots = points[(is_alone | is_dotted) & (np.imag(points) >= self.frame.top - 0.5)]
        sheet.dots(dots, colour, 2.6 if len(xs) > 30 else 4)
        self.space.stroke(np.stack([points, points * np.nan], axis=-1).ravel() if shape == "dots" else points)
        self._draw_exits(points, colour, shape != "dots")
        return points

    def _draw_exits(self, points: Array, colour: str, is_joined: bool) -> None:
        """An arrowhead says that the curve goes on beyond the top, lest it be thought to end there."""
        top = self.frame.top
        found = exits(points, top) if is_joined else []
        beyond = points[np.imag(points) < top - 0.5]
        found = found or [(complex(point.real, top), -1j) for point in beyond]
        tips: list[Point] = []
        for at, way in found:
            if not tips or abs(at - tips[-1]) > 6:
                tips.append(at)
                self.sheet.fill([at + way * np.array([4.5, -1.5 + 2.6j, -1.5 - 2.6j])], colour, zorder=3)
                self.space.take(Rect.around(at, 5 + 6j))

    def _draw_marks(self) -> list[tuple[Text, Point]]:
        plot, labels = self.plot, []
        colour = INK if plot.stack else self.accent
        for mark in plot.marks:
            if math.isfinite(mark.x + mark.y) and (mark.y > 0 or not plot.y.logarithmic):
                x, y = mark.x * plot.x.scale.factor, mark.y * plot.y.scale.factor
                at = complex(self.x.across(self.frame, x), self.y.down(self.frame, y))
                self.sheet.dots(at, colour if mark.filled else "white", _MARK, colour, zorder=5)
                self.space.take(Rect.around(at, _MARK * (1 + 1j)))
                labels += [(Text(mark.label, bold=mark.filled), at)] * bool(mark.label)
        return labels

    def _draw_spans(self) -> list[tuple[Text, Point]]:
        """Each is named within itself. Returns the names that none of their spans could hold."""
        frame, spans = self.frame, self.plot.spans
        edges = self.x.across(frame, np.reshape([span[1:] for span in spans], (-1, 2)) * self.plot.x.scale.factor)
        edges = np.clip(edges, frame.left, frame.right)
        middles, widths = edges.mean(axis=1), np.maximum(edges[:, 1] - edges[:, 0] - 1.5, 1)
        self.sheet.blocks(middles - widths / 2, frame.top, middles + widths / 2, frame.bottom, SHADE, zorder=0)
        named = {""}
        strays: dict[str, tuple[Text, Point]] = {}
        for index in np.argsort(-widths, kind="stable"):
            text, top = Text(spans[index].label, MUTED), complex(middles[index], frame.top)
            strays.setdefault(text.words, (text, top + 10j))
            drops, slides = np.arange(7, frame.height / 2, 3)[:, None], np.linspace(-0.5, 0.5, 11)
            for fitting in foldings(text, math.inf, widths[index] - 2, 45) if text.words else ():
                if (spare := widths[index] - fitting.size.real - 1) > 0:
                    places = top + spare * slides + 1j * (drops + fitting.size.imag / 2 - LINE / 2)
                    if (spot := self.space.upon([fitting], places, (spare * abs(slides) + drops) / 5)).is_clear:
                        self.sheet.label(self.space, spot)
                        named.add(text.words)
                        break
        return [stray for words, stray in strays.items() if words not in named]

    def _label_ends(self, ends: Sequence[_End]) -> None:
        """In the order of their curves, with a line to the curve from any that had to move."""
        frame, texts = self.frame, [end.text.folded(self._widest) for end in ends]
        wanted = [max(end.at.imag, frame.top) for end in ends]
        centres = _apart(wanted, [text.size.imag + 0.5 for text in texts], frame.top - 5, frame.bottom + 4)
        for text, y, centre in zip(texts, wanted, centres, strict=True):
            self.sheet.write(text, complex(frame.right + 9, centre))
            if abs(centre - y) > text.size.imag / 2 + 1:
                self.sheet.line([complex(frame.right + 2.5, y), complex(frame.right + 8, centre)], text.colour, 0.4)

    def _label_curves(self, curves: Sequence[tuple[Text, Array]]) -> None:
        """Where each stands apart from the others: near its end, or early if they all fall to nothing."""
        samples = [_evenly(points, self.frame.top) for _, points in curves]
        for index, ((text, _), own) in enumerate(zip(curves, samples, strict=True)):
            if text.words:
                others = np.concatenate([[1e9], *samples[:index], *samples[index + 1 :]])
                anchors = own[3::6] if self.plot.labels_inside else own[5::6]
                distances = np.abs(anchors[:, None] - others).min(axis=1)
                order = np.linspace(0, 1, len(anchors))
                costs = 2 * np.maximum(14 - distances, 0) + 14 * abs(order - (0.2 if self.plot.labels_inside else 1))
                spot = self.space.beside(self._foldings(text), anchors, costs, 1)
                is_crowded = np.abs(others - spot.nearest).min() < 14
                self.sheet.label(self.space, spot, leads_from=2 if is_crowded else 8)


def _evenly(points: Array, top: float) -> Array:
    """Sixty points along what is seen of a curve."""
    seen = np.array([*points[np.imag(points) >= top - 0.5], *(at for at, _ in exits(points, top))])
    if not len(seen):
        return np.full(60, complex(np.nanmean(points.real), top))
    seen = seen[np.argsort(seen.real, kind="stable")]
    lengths = np.append(0, np.cumsum(np.abs(np.diff(seen))))
    return np.interp(np.linspace(0, lengths[-1], 60), lengths, seen)


def _apart(positions: Sequence[float], heights: Sequence[float], low: float, high: float) -> list[float]:
    """Moves labels, given by their centres, as little as keeps them from overlapping between `low` and `high`."""
    order = sorted(range(len(positions)), key=lambda index: (positions[index], -index))
    groups: list[list[int]] = []

    def start(group: list[int]) -> float:
        sizes = np.array([heights[index] for index in group])
        best = np.mean([positions[index] for index in group] - (np.cumsum(sizes) - sizes / 2))
        return max(min(float(best), high - sizes.sum()), low)

    for index in order:
        groups.append([index])
        while len(groups) > 1 and start(groups[-2]) + sum(heights[each] for each in groups[-2]) > start(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    placed = list(positions)
    for group in groups:
        edge = start(group)
        for index in group:
            placed[index], edge = edge + heights[index] / 2, edge + heights[index]
    return placed
