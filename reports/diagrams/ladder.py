"""A network too tangled for layers: its stations in a column, their arrows to the left, their figures to the right."""

import math
from collections.abc import Sequence

from ..palette import tint
from ..typeface import WIDTH, drawing_width
from .lettering import LINE, Point, Text, letter
from .stations import Box, Flow, Reach, filled, reach_colour
from .svg import TALLEST, Drawing


def draw_ladder(boxes: Sequence[Box], flows: Sequence[Flow], reaches: Sequence[Reach], accent: str) -> Drawing:
    """The figures name the station that each flow leads to by its letter."""
    drawing, page, margin = Drawing(), drawing_width(), 3 * len(reaches)
    arcs, room = (0.2 * page, 0.4 * page) if page >= WIDTH else (0.17 * page, 0.38 * page)
    asides: list[list[Text]] = [[] for _ in boxes]
    if page >= WIDTH and sum(_compact(box, "", room).size.imag + 1 + 2 * margin for box in boxes) > 1.1 * TALLEST:
        asides = [[*map(Text, box.lines), *(Text(line, bold=True) for line in box.advice)] for box in boxes]
        boxes = [box._replace(lines=(), advice=()) for box in boxes]  # which halves the height of a row
    boxes = [_compact(box, letter(place), room) for place, box in enumerate(boxes)]
    width = max(box.size.real for box in boxes)
    left, top, rows = width + margin + 7, 0.0, []
    for place, box in enumerate(boxes):
        figures = _in_lines(asides[place] + _figures(flows, place), page - arcs - left - 8)
        height = max(box.size.imag - 4, max((at.imag + text.size.imag for text, at in figures), default=0))
        rows.append((top + height / 2, box.size.imag - 4))
        box.draw(drawing, complex(width / 2, top + height / 2), complex(width, box.size.imag - 4), accent)
        lift = (height - max((at.imag + text.size.imag for text, at in figures), default=0)) / 2
        for text, at in figures:
            drawing.write(text, complex(left, top + lift) + at, 0, 0)
        top += height + 5 + 2 * margin
    for depth, reach in enumerate(reaches):
        colour, pad = reach_colour(accent, depth), 6 * (depth + 1)
        for y, height in (rows[place] for place in reach.boxes):
            drawing.box(complex(width / 2, y), width + pad, height + pad, colour, "none", 8, reach.emphasis, True)
        drawing.key(reach.label, colour)
    links = [(f.rate, f.source, f.target) for f in flows if f.source is not None and f.target is not None]
    heaviest, longest = max([0, *(link[0] for link in links)]) or 1, max([1, *(abs(a - b) for _, a, b in links)])
    for rate, source, target in sorted(links):
        # Arrows leave the lower part of a box and arrive at the upper, so that no head is hidden among tails.
        start, end = (
            complex(-1 - margin, rows[at][0] + side * rows[at][1] / 4) for at, side in ((source, 1), (target, -1))
        )
        bend, weight = 16 + (arcs / 0.75 - 20) * (abs(target - source) / longest) ** 0.8, rate / heaviest
        colour = tint(accent, 0.55 * (1 - weight**0.5))
        drawing.arrow(start, start - bend, end - bend, end, colour=colour, width=0.5 + 1.8 * weight)
    return drawing


def _compact(box: Box, sign: str, room: float) -> Box:
    return box._replace(title=f"{sign} · {box.title}".removesuffix(" · "), slots=0).set_in(room, room)


def _figures(flows: Sequence[Flow], place: int) -> list[Text]:
    """What comes in from outside, and then all that leaves, the most first."""
    own = [flow for flow in flows if flow.source == place or flow[:2] == (None, place)]
    texts = []
    for flow in sorted(own, key=lambda flow: (flow.source is not None, flow.target is None, -flow.rate)):
        way = "" if flow.source is None or flow.target is None else f"\u00a0→\u00a0{letter(flow.target)}"
        texts.append(flow.text._replace(words="".join(filled(flow.label.split("\n"), math.inf)) + way))
    return texts


def _in_lines(texts: Sequence[Text], width: float) -> list[tuple[Text, Point]]:
    """Side by side as far as they fit, each with its top left corner."""
    placed, x, y, below = [], 0.0, 0.0, LINE
    for text in (text.folded(width) for text in texts):
        if x and x + text.size.real > width:
            x, y = 0.0, below
        placed.append((text, complex(x, y)))
        x, below = x + text.size.real + 11, max(below, y + text.size.imag)
    return placed
