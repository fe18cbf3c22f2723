"""Boxes joined by arrows: a network's stations or a chain's states."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from ..palette import MUTED, tint
from ..typeface import WIDTH, drawing_width
from .lettering import LINE, Point, Text
from .svg import Drawing, along

_Label = tuple[Text, Sequence[Point], Point]  # an arrow's text, its curve, and the shift that lifts the text off it


class Node(NamedTuple):
    title: str
    note: str = ""
    shade: float = 0.0  # from 0 to 1, such as a station's load
    emphasis: bool = False


class Edge(NamedTuple):
    source: int
    target: int
    label: str


@dataclass
class GraphDiagram:
    nodes: list[Node]
    edges: list[Edge] = field(default_factory=list)
    continues: bool = False  # whether dots follow the last node

    def __call__(self, accent: str) -> str:
        count = len(self.nodes)
        links = [edge for edge in self.edges if edge.source != edge.target]
        skips = sum(abs(edge.source - edge.target) > 1 for edge in links)
        on_ring = 4 <= count <= 9 and skips > 2
        per_row = (
            count if count <= 4 or (self.continues and count <= 6) else 5 if count in (5, 9, 10) or count > 16 else 4
        )
        widest = 74 if on_ring else min(96, (WIDTH - 40 * self.continues) / per_row - 40)
        titles = [Text(node.title, bold=True).folded(widest).words for node in self.nodes]
        notes = [Text(node.note).folded(widest + 6).words for node in self.nodes]
        width = max(Text(text, bold=True).size.real for text in titles + notes) + 12
        size = complex(
            max(width, 30), max(_lines(t) + _lines(n) for t, n in zip(titles, notes, strict=True)) * LINE + 12
        )
        centres = _ring(count, size) if on_ring else _snake(count, per_row, size, self.continues)
        drawing = Drawing()
        labels = [self._link(drawing, edge, centres, size, links, on_ring) for edge in links]
        loops = [edge for edge in self.edges if edge.source == edge.target]
        labels += [_loop(drawing, edge.label, centres[edge.source] + size.conjugate() / 2) for edge in loops]
        for node, title, note, centre in zip(self.nodes, titles, notes, centres, strict=True):
            drawing.box(centre, size.real, size.imag, accent, tint(accent, 0.97 - 0.32 * node.shade), 6, node.emphasis)
            drawing.text(centre - 0.5j * LINE * _lines(note), title, bold=True)
            if note:
                drawing.text(centre + 0.5j * LINE * _lines(title), note)
        if self.continues:
            drawing.text(centres[-1] + size.real / 2 + 18, ". . .", MUTED, bold=True)
        drawing.label_arrows([label for label in labels if label[0].words])
        return drawing.svg()

    def _link(
        self, drawing: Drawing, edge: Edge, centres: list[Point], size: Point, links: list[Edge], on_ring: bool
    ) -> _Label:
        """Bends as little as clears the other boxes, and always when there is a way back."""
        start, end = centres[edge.source], centres[edge.target]
        others = [centre for centre in centres if centre not in (start, end)]
        returns = any((other.source, other.target) == (edge.target, edge.source) for other in links)
        left = -1j * (end - start) / abs(end - start)
        bends = [26, 60, -60, 95, -95, 135, 180]
        for bend in bends if returns else [0, *bends]:
            control = (start + end) / 2 + left * bend
            if not any(
                _inside(along((start, control, end), step / 24) - other, size + 10 + 10j)
                for step in range(25)
                for other in others
            ):
                break
        points = (_border(start, control, size), control, _border(end, control, size))
        drawing.arrow(*points)
        lift = (left * math.copysign(8, bend) if bend else -8j) * (abs(left.imag) > 0.9 and not on_ring)
        return Text(edge.label, MUTED), points, lift


def _loop(drawing: Drawing, label: str, corner: Point) -> _Label:
    points = [corner - 22, corner - 30 - 24j, corner + 2 - 24j, corner - 8 - 1j]
    drawing.arrow(*points)
    return Text(label, MUTED), points, -8j


def _lines(text: str) -> int:
    return text.count("\n") + 1 if text else 0


def _snake(count: int, per_row: int, size: Point, continues: bool) -> list[Point]:
    """Rows that run left to right and back, so that neighbours in the list stay neighbours."""
    widest, fitting = (
        (width - size.real - 10 - 30 * continues) / max(per_row - 1, 1) for width in (WIDTH, drawing_width())
    )
    pitch = min(widest, max(fitting, size.real + 22), size.real + 90)
    cells = (divmod(index, per_row) for index in range(count))
    return [
        complex((per_row - 1 - column if row % 2 else column) * pitch, row * (size.imag + 52)) for row, column in cells
    ]


def _ring(count: int, size: Point) -> list[Point]:
    """As wide as the page allows, and as high as leaves room for an arrow between any two boxes."""
    spokes = [cmath.rect(1, math.pi * (1 + 2 * index / count)) for index in range(count)]
    across = min(185, max((drawing_width() - size.real - 20) / 2, 1.5 * size.real))
    gaps = [one - other for one, other in combinations(spokes, 2) if abs((one - other).imag) > 1e-9]
    down = [(size.imag + 22) / abs(gap.imag) for gap in gaps if abs(gap.real) * across < size.real + 12]
    return [complex(across * spoke.real, max([55 + 9 * count, *down]) * spoke.imag) for spoke in spokes]


def _inside(offset: Point, size: Point) -> bool:
    return abs(offset.real) < size.real / 2 and abs(offset.imag) < size.imag / 2


def _border(centre: Point, towards: Point, size: Point) -> Point:
    ray = towards - centre
    return centre + ray / max(abs(ray.real) / (size.real / 2 + 1.5), abs(ray.imag) / (size.imag / 2 + 1.5))
