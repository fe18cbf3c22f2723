"""Who serves whom: classes on the left, pools on the right, and an arrow for each skill."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ..palette import MUTED, tint
from ..typeface import drawing_width
from .lettering import LINE, Text
from .svg import Drawing

_WIDTH, _SPAN, _GAP = 132, 422, 14  # of a box; of the whole; between boxes


class Box(NamedTuple):
    title: str
    lines: list[str]


class Skill(NamedTuple):
    customers: int
    pool: int
    weight: float  # of the largest flow
    label: str


@dataclass
class SkillsDiagram:
    classes: list[Box]
    pools: list[Box]
    skills: list[Skill]

    def __call__(self, accent: str) -> str:
        drawing, span = Drawing(), min(_SPAN, drawing_width() * 1.1)
        width, texts = _WIDTH * span / _SPAN, [Text(skill.label).folded(0.2 * span) for skill in self.skills]
        pitch = max([0, *(text.size.imag for text in texts)]) + 2
        most = max(Counter(skill.pool for skill in self.skills).values(), default=0)
        left = _column(drawing, self.classes, complex(width, 0), 0, MUTED, "#fff")
        right = _column(drawing, self.pools, complex(width, most * pitch), span - width, accent, tint(accent, 0.9))
        room = max([0, *(text.size.real for text in texts)]) + 4
        for skill, text in zip(self.skills, texts, strict=True):
            # Each figure stands in its arrow just before the pool, where no other arrow passes.
            rivals = sorted(each.customers for each in self.skills if each.pool == skill.pool)
            offset = pitch * (rivals.index(skill.customers) - (len(rivals) - 1) / 2)
            start, end = left[skill.customers] + width / 2 + 2, right[skill.pool] - width / 2 - 2 + 1j * offset
            level, thickness = end - room - 12, 0.6 + 2.2 * skill.weight
            bend = (level - start).real / 2
            drawing.arrow(start, start + bend, level - bend, level, colour=accent, width=thickness, headed=False)
            drawing.arrow(level, end, colour=accent, width=thickness)
            drawing.write(text, level + room / 2, backed=True)
        return drawing.svg()


def _column(drawing: Drawing, boxes: list[Box], least: complex, x: float, stroke: str, fill: str) -> list[complex]:
    texts = [
        [Text(text, bold=text is box.title).folded(least.real - 8).words for text in (box.title, *box.lines)]
        for box in boxes
    ]
    height = max(LINE * max(sum(text.count("\n") + 1 for text in own) for own in texts) + 12, least.imag)
    centres = [complex(x, (row - (len(boxes) - 1) / 2) * (height + _GAP)) for row in range(len(boxes))]
    for centre, (title, *lines) in zip(centres, texts, strict=True):
        drawing.box(centre, least.real, height, stroke, fill)
        body = "\n".join(lines)
        drawing.text(centre - 0.5j * LINE * (body.count("\n") + 1), title, bold=True)
        drawing.text(centre + 0.5j * LINE * (title.count("\n") + 1), body)
    return centres
