"""What a network's diagram shows, and how one station is drawn."""

from collections.abc import Sequence
from typing import NamedTuple

from ..palette import CONTRAST, INK, MUTED, line_colours, mix, tint
from .lettering import Point, Text
from .svg import Drawing

_MOST_SLOTS = 10


class Box(NamedTuple):
    title: str
    lines: Sequence[str]
    shade: float = 0.0  # from 0 to 1
    emphasis: bool = False
    slots: int = 0  # the places in its buffer
    advice: Sequence[str] = ()  # further lines, set off in colour

    def set_in(self, width: float, room: float = 0) -> "Box":
        """With its texts no wider than `width`, and short lines joined as far as they fit in `room`."""
        lines, advice = (
            [Text(line, bold=bold).folded(max(width, room, 110)).words for line in filled(own, room)]
            for own, bold in ((self.lines, False), (self.advice, True))
        )
        return self._replace(title=Text(self.title, bold=True).folded(width).words, lines=lines, advice=advice)

    @property
    def size(self) -> Point:
        sizes = [text.size for text in self._texts(INK) if text.words]
        width = max([5.0 * min(self.slots, _MOST_SLOTS), *(size.real for size in sizes)])
        return complex(width + 14, sum(size.imag for size in sizes) + 9 + 8 * bool(self.slots))

    def draw(self, drawing: Drawing, centre: Point, size: Point, accent: str) -> None:
        drawing.box(centre, size.real, size.imag, accent, tint(accent, 0.97 - 0.32 * self.shade), 6, self.emphasis)
        top, slots = centre - self.size.imag / 2 * 1j + 4.5j, min(self.slots, _MOST_SLOTS)
        *facts, advice = self._texts(mix(accent, INK, 0.5))
        for text in facts:
            drawing.write(text, top, down=0)
            top += text.size.imag * 1j * bool(text.words)
        for slot in range(slots):
            drawing.box(top + 5 * (slot - (slots - 1) / 2) + 5j, 5, 5, accent, "#fff", 0)
        drawing.write(advice, top + 8j * bool(slots), down=0)

    def _texts(self, advised: str) -> list[Text]:
        return [Text(self.title, bold=True), Text("\n".join(self.lines)), Text("\n".join(self.advice), advised, True)]


class Flow(NamedTuple):
    source: int | None  # None is the world outside
    target: int | None
    label: str
    rate: float
    is_loss: bool = False

    @property
    def text(self) -> Text:
        return Text(self.label, CONTRAST if self.is_loss else MUTED, self.is_loss)


class Reach(NamedTuple):
    label: str
    boxes: Sequence[int]
    emphasis: bool = False


def reach_colour(accent: str, depth: int) -> str:
    return line_colours(accent)[(0, 2, 3)[depth % 3]]


def filled(lines: Sequence[str], room: float) -> list[str]:
    """Short lines are joined, as far as they fit."""
    found: list[str] = []
    for line in lines:
        if found and Text(joined := found[-1] + (" " if found[-1].endswith(":") else " · ") + line).size.real <= room:
            found[-1] = joined
        else:
            found.append(line)
    return found
