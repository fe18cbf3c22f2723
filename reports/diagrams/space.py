"""Finds a label its place: near what it names, inside the frame, off other text, and clear of lines if it can be."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...solvers.estimate import Array
from .lettering import Point, Rect, Text

_SIDES = np.exp(2j * np.pi * np.arange(16) / 16)
_GAPS = np.array([3, 6, 10, 15, 22, 30, 42, 58, 80, 110, 150, 210])
_ALONG = np.linspace(0.1, 0.9, 9)[:, None]  # where the way from a label to its anchor is looked at

# Costs are in points of distance from the anchor.
_ON_TEXT, _ON_INK, _ACROSS_TEXT, _ACROSS_INK, _ASKEW, _EXTRA_LINE = 1e6, 45.0, 40.0, 4.0, 1.5, 7.0


class Spot(NamedTuple):
    cost: float
    text: Text
    rect: Rect
    anchor: Point
    nearest: Point  # the label's point that is nearest to the anchor
    is_clear: bool  # of lines as well as text
    is_on_text: bool


class Space:
    """What is drawn within `bounds`, on a grid of one point."""

    def __init__(self, bounds: Rect) -> None:
        self.bounds = bounds
        self._ink = np.zeros((int(bounds.height) + 2, int(bounds.width) + 2), dtype=bool)
        self._taken = np.zeros_like(self._ink)
        self._strokes: list[Any] = []  # traced only once a label needs them

    def stroke(self, points: Any) -> None:
        """A line through the points, broken at any that is not finite."""
        self._strokes.append(np.asarray(points, dtype=complex))

    def fill(self, xs: Array, ones: Array, others: Array) -> None:
        """The area between two curves, which both run to the right."""
        rows, columns = np.indices(self._ink.shape, sparse=True)
        one, other = (np.interp(columns + self.bounds.left, xs, ys, np.nan, np.nan) for ys in (ones, others))
        self._ink |= (rows + self.bounds.top - one) * (rows + self.bounds.top - other) < 0

    def take(self, rect: Rect) -> None:
        """No label may cover it."""
        top, left = self._cells(complex(rect.left, rect.top))
        bottom, right = self._cells(complex(rect.right, rect.bottom))
        self._taken[top : bottom + 1, left : right + 1] = True

    def beside(self, texts: Sequence[Text], anchors: Any, costs: Any = 0.0, clearance: float = 0.0) -> Spot:
        """The best of the `texts` next to the best of the `anchors`, each of which has its cost."""
        anchors = np.atleast_1d(anchors).astype(complex)[:, None, None]
        costs = np.reshape(costs, (-1, 1, 1)) + _ASKEW * (1 + _SIDES.imag)[:, None]  # above is best
        towards = np.clip(_SIDES.real * 1.5, -1, 1)[:, None], np.clip(_SIDES.imag * 1.5, -1, 1)[:, None]
        edges = anchors + _SIDES[:, None] * (_GAPS + clearance)
        centres = [edges + (towards[0] * text.size.real + 1j * towards[1] * text.size.imag) / 2 for text in texts]
        return self._best(texts, centres, anchors, costs, clearance + _GAPS[0])

    def upon(self, texts: Sequence[Text], anchors: Any, costs: Any = 0.0) -> Spot:
        """Centred on an anchor."""
        return self._best(texts, [np.asarray(anchors)] * len(texts), anchors, costs, 0.0)

    def _best(self, texts: Sequence[Text], centres: Sequence[Any], anchors: Any, costs: Any, least: float) -> Spot:
        self._trace()
        ink, taken, bounds = _summed(self._ink), _summed(self._taken), self.bounds
        anchors, costs = (np.broadcast_to(each, centres[0].shape).ravel() for each in (anchors, costs))
        spots = []
        for text, wanted in zip(texts, centres, strict=True):
            half = text.size / 2
            inset = _clamped(wanted.ravel(), bounds.centre, complex(bounds.width, bounds.height) / 2 - half)
            nearest = _clamped(anchors, inset, half)
            gap, under = np.abs(nearest - anchors), self._count(ink, inset, half + 1)
            covers = self._count(taken, inset, half + 1.5) > 0
            covers |= 2 * half.real > bounds.width or 2 * half.imag > bounds.height
            way = self._cells(nearest + (anchors - nearest) * _ALONG * (1 - least / np.maximum(gap, least + 1e-9)))
            crossed = _ACROSS_TEXT * self._taken[way].any(axis=0) + _ACROSS_INK * self._ink[way].sum(axis=0)
            total = costs + np.maximum(gap, least) + crossed * (gap > least + 1) + 0.03 * np.abs(inset - anchors)
            total += _ON_TEXT * covers + _ON_INK * (under > 0) + 0.3 * under + _EXTRA_LINE * text.words.count("\n")
            # Close to another line or label, it might be taken to belong to that.
            total += 0.04 * self._count(ink, inset, half + 4 + 4j) + 0.06 * self._count(taken, inset, half + 6 + 5j)
            best = int(np.argmin(total.round(6)))
            rect, is_clear = Rect.around(inset[best], text.size), not (covers[best] or under[best])
            spots.append(Spot(total[best], text, rect, anchors[best], nearest[best], is_clear, covers[best]))
        return min(spots, key=lambda spot: spot.cost)

    def _trace(self) -> None:
        while self._strokes:
            points = self._strokes.pop()
            points = _clamped(points, self.bounds.centre, 2000 + 2000j)
            starts, steps = points[:-1], np.diff(points)
            counts = np.ceil(np.nan_to_num(np.abs(steps))).astype(int)
            each = np.repeat(np.arange(len(steps)), counts)
            shares = (np.arange(len(each)) - (np.cumsum(counts) - counts)[each]) / counts[each]
            dots = np.append(starts[each] + steps[each] * shares, points)
            dots = dots[(dots.imag >= self.bounds.top) & (dots.imag <= self.bounds.bottom)]
            self._ink[self._cells(dots)] = True

    def _cells(self, points: Any) -> tuple[Any, Any]:
        rows, columns = self._ink.shape
        return (
            np.clip(np.imag(points) - self.bounds.top, 0, rows - 1).astype(int),
            np.clip(np.real(points) - self.bounds.left, 0, columns - 1).astype(int),
        )

    def _count(self, sums: Any, centres: Any, half: Point) -> Any:
        (top, left), (bottom, right) = self._cells(centres - half), self._cells(centres + half)
        return sums[bottom + 1, right + 1] - sums[top, right + 1] - sums[bottom + 1, left] + sums[top, left]


def foldings(text: Text, *widths: float) -> list[Text]:
    """The text at each of these widths, widest first. Only the first may divide a word."""
    narrower = (text.folded(width) for width in widths[1:])
    whole = (each for each in narrower if each.words.replace("\n", " ") == text.words.replace("\n", " "))
    return list(dict.fromkeys([text.folded(widths[0]), *whole]))


def _summed(cells: Any) -> Any:
    """Of all cells above and to the left, so that four look-ups count those of any rectangle."""
    return np.pad(cells, ((1, 0), (1, 0))).cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32)


def _clamped(points: Any, centre: Any, half: Point) -> Any:
    offset = points - centre
    return centre + np.clip(offset.real, -half.real, half.real) + 1j * np.clip(offset.imag, -half.imag, half.imag)
