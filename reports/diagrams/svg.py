"""A small pen for SVG drawings, in points."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..palette import FONT, INK, MUTED
from ..typeface import WIDTH, drawing_width
from .lettering import TEXT, Point, Rect, Text
from .space import Space, foldings

TALLEST = 520.0  # that leaves room on a page for a heading, a caption and a note

_SHARES = np.linspace(0, 1, 33)


class Drawing:
    """It grows to hold what is drawn, and is centred on the page or shrunk to fit it."""

    def __init__(self) -> None:
        self._shapes: list[str] = []
        self._labels: list[str] = []
        self._extent: list[Point] = []
        self._keys: list[Text] = []
        self._taken: list[Rect] = []
        self._curves: list[Any] = []

    @property
    def bounds(self) -> Rect:
        points = np.array(self._extent, dtype=complex)
        return Rect(points.real.min(), points.imag.min(), points.real.max(), points.imag.max())

    @property
    def scale(self) -> float:
        """To which it is shrunk. A phone has no page to fit, and scrolls."""
        bounds, page = self.bounds, drawing_width()
        return min(1, page / (bounds.width + 4), TALLEST / (bounds.height + 8) if page >= WIDTH else math.inf)

    def box(
        self,
        centre: Point,
        width: float,
        height: float,
        stroke: str,
        fill: str,
        radius: float = 3,
        thick: bool = False,
        dashed: bool = False,
    ) -> None:
        rect = self._hold(Rect.around(centre, complex(width, height)))
        dashes = ' stroke-dasharray="4 2.5"' * dashed
        looks = f'rx="{radius:.1f}" fill="{fill}" stroke="{stroke}" stroke-width="{1.6 if thick else 0.8}"{dashes}'
        self._shapes.append(_rect(rect, looks))

    def key(self, text: str, colour: str) -> None:
        """Explains a dashed outline, beneath everything else."""
        self._keys.append(Text(text, colour))

    def text(self, centre: Point, text: str, colour: str = INK, bold: bool = False, backed: bool = False) -> None:
        self.write(Text(text, colour, bold), centre, backed=backed)

    def write(self, text: Text, at: Point, across: float = 0.5, down: float = 0.5, backed: bool = False) -> None:
        """With the point that is these shares `across` and `down` the text `at` that place."""
        if text.words:
            rect = self._hold(
                Rect.around(at + text.size.real * (0.5 - across) + 1j * text.size.imag * (0.5 - down), text.size)
            )
            backing = _rect(rect._replace(left=rect.left - 1.5, right=rect.right + 1.5), 'fill="#fff"')
            self._labels.append(backing * backed + text.svg(rect, across))

    def label_arrows(self, labels: Sequence[tuple[Text, Sequence[Point], Point]]) -> None:
        """Each text goes on its curve, shifted by its lift, where least else is. All must be drawn by now."""
        left, top, right, bottom = self.bounds
        space = Space(Rect(left - 30, top - 20, right + 30, bottom + 20))
        for rect in self._taken:
            space.take(rect)
        for curve in self._curves:
            space.stroke(curve)
        for text, points, lift in labels:
            anchors, costs = along(points, _SHARES[4:-4]), 5 * abs(_SHARES[4:-4] - 0.5)
            if (spot := space.upon([text], anchors + lift, costs)).is_on_text:
                spot = space.beside(foldings(text, math.inf, 40), anchors[::4], costs[::4], 4)
                self.arrow(spot.nearest, spot.anchor, colour=INK, width=0.4, headed=False)
                self.box(spot.anchor, 1.5, 1.5, INK, INK)
            self.write(spot.text, spot.rect.centre, backed=not spot.is_clear)
            space.take(spot.rect)

    def arrow(self, *points: Point, colour: str = MUTED, width: float = 0.8, headed: bool = True) -> None:
        """Straight between two points, or a Bézier curve through three or four."""
        heading = cmath.rect(1, cmath.phase(points[-1] - points[-2]))
        path = [*points[:-1], points[-1] - 4 * heading * headed]
        command = {2: "L", 3: "Q", 4: "C"}[len(points)]
        self._curves.append(along(points, _SHARES))
        self._extent += list(self._curves[-1][::4])
        self._shapes.append(
            f'<path d="M{_xy(path[0])} {command}{" ".join(map(_xy, path[1:]))}" fill="none" stroke="{colour}"'
            f' stroke-width="{width:.2f}"/>'
        )
        if headed:
            barbs = [points[-1] - heading * complex(5.5, side * (2.2 + width / 3)) for side in (1, -1)]
            self._shapes.append(f'<path d="M{_xy(points[-1])} L{_xy(barbs[0])} L{_xy(barbs[1])} Z" fill="{colour}"/>')

    def svg(self) -> str:
        middle, page = self.bounds.centre.real, drawing_width()
        while self._keys:
            text = self._keys.pop(0).folded(page - 30)
            start = complex(middle - text.size.real / 2 + 11, self.bounds.bottom + 7)
            self.box(start - 14 + 5j, 16, 9, text.colour, "none", dashed=True)
            self.write(text, start, 0, 0)
        bounds, width = self.bounds, page / self.scale
        frame = f"{bounds.centre.real - width / 2:.1f} {bounds.top - 4:.1f} {width:.1f} {bounds.height + 8:.1f}"
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{page:.0f}pt"'
            f' height="{(bounds.height + 8) * self.scale:.1f}pt" viewBox="{frame}"'
            f' font-family="{FONT}, sans-serif" font-size="{TEXT}">{"".join(self._shapes + self._labels)}</svg>'
        )

    def _hold(self, rect: Rect) -> Rect:
        self._extent += [complex(rect.left, rect.top), complex(rect.right, rect.bottom)]
        self._taken.append(rect)
        return rect


def along(points: Sequence[Point], share: Any) -> Any:
    """The points of a Bézier curve, by repeated interpolation."""
    while len(points) > 1:
        points = [start + (end - start) * share for start, end in zip(points, points[1:], strict=False)]
    return points[0]


def _rect(rect: Rect, looks: str) -> str:
    return f'<rect x="{rect.left:.1f}" y="{rect.top:.1f}" width="{rect.width:.1f}" height="{rect.height:.1f}" {looks}/>'


def _xy(point: Point) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"
