"""What a chart is drawn on, in points from its top left corner. It is as long as what is written on it.

Matplotlib draws the shapes. Text is measured and set here, as its layout engine would take most of the time.
"""

import io
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox

from ..diagrams.lettering import LINE, TEXT, Point, Rect, Text
from ..diagrams.space import Space, Spot
from ..palette import FONT, MUTED, RULE
from ..typeface import drawing_width

DASHED = (0, (3, 2))

_ROLL = 72_000  # the length of the figure, from which the chart is cut


class Sheet:
    def __init__(self) -> None:
        self.width, self.bottom = drawing_width(), 0.0
        self._figure = Figure(figsize=(self.width / 72, _ROLL / 72), dpi=72, frameon=False)
        self._transform = Affine2D().scale(1, -1).translate(0, _ROLL)
        self.written: list[tuple[Text, Rect]] = []
        self._lettering: list[str] = []
        self._rules: dict[tuple[Any, ...], list[tuple[Point, Point]]] = defaultdict(list)

    def line(self, points: Any, colour: str, width: float, clip: Rect | None = None, **style: Any) -> None:
        points = np.round(np.atleast_1d(points).astype(complex), 2)
        self._add(Line2D(points.real, points.imag, color=colour, linewidth=width, **style), clip)

    def dots(self, points: Any, colour: str, size: float, rim: str | None = None, zorder: int = 2) -> None:
        if np.size(points):
            self.line(
                points, colour, 0, linestyle="", marker="o", markersize=size, mec=rim, mew=bool(rim), zorder=zorder
            )

    def fill(self, polygons: Any, colour: str, clip: Rect | None = None, **style: Any) -> None:
        """`polygons` holds the corners of each."""
        if len(polygons):
            corners = np.concatenate([np.append(each, each[0]) for each in polygons]).round(2)
            codes, ends = np.full(len(corners), Path.LINETO), np.cumsum([len(each) + 1 for each in polygons])
            codes[[0, *ends[:-1]]], codes[ends - 1] = Path.MOVETO, Path.CLOSEPOLY
            path = Path(np.column_stack([corners.real, corners.imag]), codes)
            self._add(PathPatch(path, facecolor=colour, **{"linewidth": 0, "edgecolor": "none"} | style), clip)

    def blocks(self, left: Any, top: Any, right: Any, bottom: Any, colour: str, **style: Any) -> None:
        left, top, right, bottom = np.broadcast_arrays(*map(np.atleast_1d, (left, top, right, bottom)))
        corners = np.stack([left + 1j * top, right + 1j * top, right + 1j * bottom, left + 1j * bottom], axis=-1)
        self.fill(corners[np.isfinite(corners).all(axis=1) & (top != bottom) & (left != right)], colour, **style)

    def rule(self, start: Point, end: Point, colour: str = RULE, width: float = 0.5, dashes: Any = "-") -> None:
        """To the right or downwards. It stops short of any text, and one of the grid lies beneath the data."""
        self._rules[colour, width, dashes].append((start, end))

    def write(self, text: Text, at: Point, across: float = 0.0, down: float = 0.5) -> Rect:
        """With the point that is these shares `across` and `down` the text `at` that place, but never off the sheet."""
        size = text.size
        left, top = max(min(at.real - across * size.real, self.width - size.real), 0), at.imag - down * size.imag
        rect = Rect(left, top, left + size.real, top + size.imag)
        if text.words:
            self.written.append((text, rect))
            self._lettering.append(text.svg(rect, across))
            self.bottom = max(self.bottom, rect.bottom)
        return rect

    def label(self, space: Space, spot: Spot, clearance: float = 0.0, leads_from: float = 7.0) -> None:
        """Writes in a spot that `space` found, with a line to its anchor if that is far."""
        self.write(spot.text, spot.rect.centre, 0.5)
        space.take(spot.rect)
        if not spot.is_clear:
            self.blocks(*spot.rect, "white", alpha=0.75, zorder=4)
        if (gap := abs(way := spot.nearest - spot.anchor)) > clearance + leads_from:
            leader = [spot.anchor + way * clearance / gap, spot.nearest - way / gap]
            self.line(leader, spot.text.colour, 0.4, zorder=4)
            space.stroke(leader)

    def key(self, entries: Sequence[tuple[str, str, str]], left: float) -> None:
        """Beneath all else, in columns from `left` if one row holds them: each a name, a colour and its sign."""
        swatch = max([8.0, *(Text(sign, bold=True).size.real + 5 for _, _, sign in entries)])
        texts = [Text(name).folded(self.width - swatch - 16) for name, _, _ in entries]
        widths = [text.size.real + swatch + 14 for text in texts]
        if sum(widths) <= self.width:
            left, columns = min(left, self.width - sum(widths)), len(texts)
        else:
            left, columns, widths = 1, max(int(self.width / max(widths)), 1), [max(widths)] * len(texts)
        for index, (text, (_, colour, sign)) in enumerate(zip(texts, entries, strict=True)):
            if index % columns == 0:
                top = self.bottom + 2
            x, inset = left + sum(widths[: index % columns]), 0 if sign else 1
            self.blocks(x, top + inset, x + swatch, top + LINE - inset, colour)
            self.write(Text(sign, bold=True), complex(x + swatch / 2, top), 0.5, 0)
            self.write(text, complex(x + swatch + 3, top), 0, 0)

    def svg(self) -> str:
        for (colour, width, dashes), rules in self._rules.items():
            points = np.concatenate([self._unwritten(*rule) for rule in rules])
            self.line(points, colour, width, linestyle=dashes, solid_capstyle="butt", zorder=0.5 + 2 * (colour != RULE))
        saved = io.StringIO()
        self._figure.savefig(saved, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
        # Its one style rule would apply to the whole page once the chart is inline.
        shapes = saved.getvalue().partition("</style>")[2].partition("</defs>")[2].rpartition("</svg>")[0]
        shapes = re.sub(r'\s+(?=[<MLCz"])| id="(?:figure|line2d|patch)_\d+"', "", shapes)
        width, height = f"{self.width:.0f}", f"{self.bottom + 3:.1f}"
        return (
            '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
            f' width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" stroke-linejoin="round"'
            f' font-family="{FONT}, sans-serif" font-size="{TEXT}">{shapes}{"".join(self._lettering)}</svg>'
        )

    def _add(self, artist: Any, clip: Rect | None) -> None:
        artist.set_transform(self._transform)
        if clip:
            artist.set_clip_box(Bbox.from_extents(clip.left, _ROLL - clip.bottom, clip.right, _ROLL - clip.top))
        self._figure.add_artist(artist)

    def _unwritten(self, start: Point, end: Point) -> list[Point]:
        """The stretches of a rule that pass through no text, each followed by a gap."""
        is_level = start.imag == end.imag
        covered = sorted(
            (rect.left - 2, rect.right + 2) if is_level else (rect.top - 1, rect.bottom + 1)
            for _, rect in self.written
            if rect.left - 1 < end.real
            and start.real < rect.right + 1
            and rect.top < end.imag
            and start.imag < rect.bottom
        )
        reached, last = (start.real, end.real) if is_level else (start.imag, end.imag)
        stops: list[float] = []
        for low, high in [*covered, (last, last)]:
            stops += [reached, low, np.nan] * bool(low > reached)
            reached = max(reached, high)
        return [complex(stop, start.imag) if is_level else complex(start.real, stop) for stop in stops]


def heading(words: str, width: float) -> Text:
    """An axis's title."""
    return Text(words, MUTED).folded(width)
