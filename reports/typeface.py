"""The study's one face, and how wide a text is in it."""

from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parents[1] / "templates" / "fonts"
WIDTH = 482.0  # of a line, in points: A4 less its margins
STYLES = {"Regular": ("400", "normal"), "Bold": ("700", "normal"), "Italic": ("400", "italic")}


def text_width(text: str, size: float) -> float:
    """In points, of the longest line."""
    return max(_font().getlength(line) for line in text.split("\n")) * size / 100


def wrapped(text: str, width: float, size: float, most_lines: int = 3) -> str:
    """Broken into lines no wider than `width`. What does not fit ends in an ellipsis."""
    lines = [""]
    for word in text.split(" "):
        longer = f"{lines[-1]} {word}".strip(" ")
        if not lines[-1] or len(lines) == most_lines or text_width(longer, size) <= width:
            lines[-1] = longer
        else:
            lines.append(word)
    return "\n".join(_clipped(line[:200], width, size) for line in lines)


def _clipped(line: str, width: float, size: float) -> str:
    while len(line) > 2 and text_width(line, size) > width + 0.01:
        line = line[:-2].rstrip() + "…"
    return line


@cache
def _font() -> Any:
    from PIL import ImageFont

    return ImageFont.truetype(str(FOLDER / "StudySans-Regular.ttf"), 100, layout_engine=ImageFont.Layout.BASIC)
