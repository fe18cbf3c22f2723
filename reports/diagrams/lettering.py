"""The text of charts and diagrams: how it is broken into lines, how much room it takes, and its SVG."""

from html import escape
from typing import NamedTuple

from ..palette import INK
from ..typeface import text_width, wrapped

TEXT = 8.5
LINE = 10.0

Point = complex  # in points: x to the right, y downwards

_BOLDER = 1.08  # the width of bold letters over that of regular ones
_MOST_LINES = 8


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: Point, size: Point) -> "Rect":
        first, last = centre - size / 2, centre + size / 2
        return cls(first.real, first.imag, last.real, last.imag)

    @property
    def centre(self) -> Point:
        return complex(self.left + self.right, self.top + self.bottom) / 2

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def meets(self, other: "Rect") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


class Text(NamedTuple):
    words: str
    colour: str = INK
    bold: bool = False
    points: float = TEXT

    @property
    def size(self) -> Point:
        return complex(self._width(self.words), LINE * (self.words.count("\n") + 1))

    def folded(self, width: float) -> "Text":
        """In lines no wider than `width`. A long word is divided, since its end may be what tells it from another."""
        width = max(width, 2 * self.points)
        room = width / (_BOLDER if self.bold else 1)
        lines = (
            wrapped(" ".join(self._divided(word, width) for word in line.split(" ")), room, self.points, _MOST_LINES)
            if self._width(line) > width
            else line
            for line in self.words.split("\n")
        )
        return self._replace(words="\n".join(lines))

    def svg(self, rect: Rect, align: float = 0.5) -> str:
        """`align` is 0 for the left and 1 for the right. The renderer anchors each line, in whatever face it has."""
        looks = f' text-anchor="{"end" if align == 1 else "middle"}"' * (align > 0) + f' fill="{self.colour}"'
        looks += ' font-weight="700"' * self.bold + f' font-size="{self.points}"' * (self.points != TEXT)
        x, y = rect.left + align * rect.width, rect.top + LINE / 2 + self.points / 3
        return "".join(
            f'<text x="{x:.1f}" y="{y + LINE * index:.1f}"{looks}>{escape(line, quote=False)}</text>'
            for index, line in enumerate(self.words.split("\n"))
            if line
        )

    def _width(self, words: str) -> float:
        return text_width(words, self.points) * (_BOLDER if self.bold else 1)

    def _divided(self, word: str, width: float) -> str:
        if self._width(word := word[:200]) <= width or "\n" in wrapped(word, width, self.points):
            return word
        fitting = next(end for end in range(len(word) - 1, 0, -1) if end == 1 or self._width(f"{word[:end]}-") <= width)
        if joint := max(word.rfind(sign, 1, fitting + 1) + 1 for sign in "\u00a0-/"):
            head, rest = word[:joint].rstrip("\u00a0"), word[joint:]
        else:
            joint = min(fitting, max(len(word) - 4, 1))
            head, rest = f"{word[:joint]}-", word[joint:]
        return f"{head} {self._divided(rest, width)}"


def letter(index: int) -> str:
    """A, B, ..., Z, AA: a sign for what has no room for its name. A number would be read as a figure."""
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
