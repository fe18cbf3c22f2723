"""Stations in the order in which customers meet them, with labelled flows and the reach of each resource."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..typeface import drawing_width
from .ladder import draw_ladder
from .layers import Item, arrange, ranks
from .lettering import Point, Rect
from .stations import Box as Box
from .stations import Flow as Flow
from .stations import Reach as Reach
from .stations import filled, reach_colour
from .svg import Drawing

_STRAIGHT = 0.3  # the least pull between two points of one long arrow, which keeps it from winding
_GOOD_SCALE, _LEAST_SCALE = 0.88, 0.75  # at which no other layout is tried; at which text can still be read
_TURN = 30.0  # the room on either side for the arrows from one row to the next
_MOST_IN_LAYERS = 60  # flows


@dataclass
class FlowDiagram:
    """Boxes take the even layers and labels the odd ones, so no text can cover another."""

    boxes: list[Box]
    flows: list[Flow]
    reaches: list[Reach]

    def __call__(self, accent: str) -> str:
        """Left to right if that fits the page, else downwards, else in rows, and else as a list with arrows."""
        layouts = [
            (True, 0, math.inf),
            (False, 150, math.inf),
            (False, 0, math.inf),
            (True, 0, drawing_width() - 2 * _TURN),
        ]
        drawings = []
        for layout in layouts if len(self.flows) <= _MOST_IN_LAYERS else ():
            drawings.append(self._drawn(accent, *layout))
            if drawings[-1].scale >= _GOOD_SCALE:
                break
        if all(drawing.scale < _LEAST_SCALE for drawing in drawings):
            drawings.append(draw_ladder(self.boxes, self.flows, self.reaches, accent))
        return max(drawings, key=lambda drawing: drawing.scale).svg()

    def _drawn(self, accent: str, level: bool, room: float, length: float) -> Drawing:
        """Short lines are joined as far as they fit in `room`, and a new row begins after `length`."""
        boxes = [box.set_in(96 if level else 130, room) for box in self.boxes]
        flows = [flow._replace(label="\n".join(filled(flow.label.split("\n"), room))) for flow in self.flows]
        flows = [flow._replace(label=flow.text.folded(max(room, 110)).words) for flow in flows]
        heaviest = sorted(self.flows, key=lambda flow: -flow.rate)
        links = [(f.source, f.target) for f in heaviest if f.source is not None and f.target is not None]
        starts = [flow.target or 0 for flow in heaviest if flow.source is None]
        stations = [Item(2 * rank, box.size) for rank, box in zip(ranks(len(boxes), links, starts), boxes, strict=True)]
        paths = [self._path(flow, stations, heaviest[0].rate or 1.0) for flow in flows]
        items = list(dict.fromkeys([*stations, *(item for path, _ in paths for item in path)]))
        margin, drawing = 5 * len(self.reaches), Drawing()
        fan = 4 * max(max(len(station.neighbours) for station in stations) - 6, 0)  # room for a hub's arrows to spread
        arrange(items, level, (7 if level else 18) + 2 * margin, (15 if level else 12) + margin / 2 + fan, length)
        labels = [label for _, label in paths if label.size]
        for depth, reach in enumerate(self.reaches):
            _outline(drawing, reach, stations, labels, depth, reach_colour(accent, depth))
        self._draw_flows(drawing, paths, 1 if level else 1j)
        for flow, (_, label) in zip(flows, paths, strict=True):
            drawing.write(flow.text, label.centre, backed=bool(self.reaches))
        for box, item in zip(boxes, stations, strict=True):
            box.draw(drawing, item.centre, item.size, accent)
        return drawing

    def _path(self, flow: Flow, stations: list[Item], most: float) -> tuple[list[Item], Item]:
        """The items that an arrow passes, and the one that holds its label."""
        if flow.source is None or flow.target is None or flow.source == flow.target:
            station = stations[flow.target or 0 if flow.source is None else flow.source]
            label = Item(station.rank + (-1 if flow.source is None else 1))
            path = [station] * (flow.source is not None) + [label] + [station] * (flow.target is not None)
        else:
            first, last = stations[flow.source], stations[flow.target]
            step = 1 if last.rank > first.rank else -1
            path = [first, *(Item(rank) for rank in range(first.rank + step, last.rank, step)), last]
            label = path[1]
        label.size = flow.text.size + 4 if flow.label else 0j
        is_main = None not in flow[:2] and path[-1].rank > path[0].rank
        pull = (0.02 + (flow.rate / most) ** 2) * (1 if is_main else 0.02)
        for one, other in pairwise(path):
            own = pull if one in stations or other in stations else max(pull, _STRAIGHT)
            one.neighbours.append((other, own))
            other.neighbours.append((one, own))
        return path, label

    def _draw_flows(self, drawing: Drawing, paths: list[tuple[list[Item], Item]], ahead: Point) -> None:
        steps = [(index, *step) for index, (path, _) in enumerate(paths) for step in enumerate(pairwise(path))]
        sideways = 1j if ahead == 1 else 1

        def port(item: Item, other: Item, key: tuple[int, int]) -> Point:
            """Arrows that share a side are spread along it, in the order of where they lead."""
            depth, breadth = (item.size.real, item.size.imag)[:: 1 if ahead == 1 else -1]
            sharing = sorted(
                (far.across, index, place)
                for index, place, pair in steps
                for near, far in (pair, pair[::-1])
                if near is item and far.rank == other.rank
            )
            offset = sharing.index((other.across, *key)) - (len(sharing) - 1) / 2
            spread = offset * min(breadth / len(sharing), 14 if ahead == 1 else 30)
            reach = ahead * (other.rank - item.rank) * (depth / 2 + bool(depth))
            return item.centre + item.way * (reach + sideways * spread)

        for index, place, (one, other) in steps:
            flow, path = self.flows[index], paths[index][0]
            start, end = port(one, other, (index, place)), port(other, one, (index, place))
            # It passes a layer of boxes, or ends a row, in a straight line, so that it cuts no corner of a box.
            is_turn, step = one.way != other.way, other.rank - one.rank
            first, last = (
                at + side * item.way * ahead * max(item.depth / 2 - abs(((at - item.centre) / ahead).real), 0)
                if is_turn or not (item.size or item.rank % 2)
                else at
                for at, item, side in ((start, one, step), (end, other, -step))
            )
            last = last if abs(last - end) > 5 else end  # too short to hold a head
            bend = (
                one.way * step * (8 + abs(last - first) / 4) if is_turn else ahead * ((last - first) / ahead).real / 2
            )
            pieces: list[Sequence[Point]] = [(start, first)] * (first != start) + [
                (first, first + bend, last + bend * (2 * is_turn - 1), last)
            ]
            pieces += [(last, end)] * (last != end)
            for piece in pieces:
                drawing.arrow(*piece, colour=flow.text.colour, headed=place == len(path) - 2 and piece is pieces[-1])


def _outline(drawing: Drawing, reach: Reach, stations: list[Item], labels: list[Item], depth: int, colour: str) -> None:
    """One outline round all its boxes, or one round each if that would take in another."""
    pad = (8 + 8 * depth) * (1 + 1j)

    def frame(group: Sequence[Item]) -> Rect:
        lefts, tops, rights, bottoms = zip(*(Rect.around(item.centre, item.size + pad) for item in group), strict=True)
        return Rect(min(lefts), min(tops), max(rights), max(bottoms))

    def within(rect: Rect, items: Sequence[Item]) -> list[Item]:
        return [item for item in items if rect.meets(Rect.around(item.centre, item.size))]

    held = [stations[box] for box in reach.boxes]
    whole = frame([*held, *within(frame(held), labels)])  # so that it cuts through no label
    is_shared = any(item not in held for item in within(whole, stations))
    for rect in [frame([item]) for item in held] if is_shared else [whole]:
        drawing.box(rect.centre, rect.width, rect.height, colour, "none", 8, reach.emphasis, dashed=True)
    drawing.key(reach.label, colour)
