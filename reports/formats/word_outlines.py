"""A figure with its text turned into outlines, since Word would set it in whatever face the reader has."""

import html
import io
import re
import unicodedata
from typing import Any

from fontTools.pens.svgPathPen import SVGPathPen
from fontTools.ttLib import TTFont

from ..diagrams.lettering import TEXT
from .fonts import Face, Fonts

_TEXT = re.compile(r"<text([^>]*)>([^<]*)</text>")
_EM = 1000


class _NoOutline(Exception):
    """No face has the letter, or its form depends on its neighbours."""


class Outliner:
    def __init__(self, fonts: Fonts) -> None:
        families = list(
            dict.fromkeys(face.family for face in [*fonts.house, *fonts.faces[len(fonts.own) :], *fonts.own])
        )
        self._faces = {
            weight: sorted(fonts.faces, key=lambda f: (families.index(f.family), f.slant != "normal", _off(f, weight)))
            for weight in (400, 700)
        }
        self._opened: dict[Face, Any] = {}
        self._glyphs: dict[tuple[str, int], tuple[str, float]] = {}

    def outlined(self, svg: str) -> str | None:
        """None if some text needs a typesetter, as Arabic does."""
        used: dict[str, str] = {}
        try:
            body = _TEXT.sub(lambda found: self._line(found[1], html.unescape(found[2]), used), svg)
        except _NoOutline:
            return None
        opening, _, rest = body.partition(">")
        opening = re.sub(r' (font-family|font-size|xmlns:xlink)="[^"]*"', "", opening)
        glyphs = "".join(f'<path id="{name}" d="{path}"/>' for name, path in used.items())
        return f'{opening} xmlns:xlink="http://www.w3.org/1999/xlink"><defs>{glyphs}</defs>{rest}'

    def _line(self, attributes: str, words: str, used: dict[str, str]) -> str:
        looks = dict(re.findall(r'([\w-]+)="([^"]*)"', attributes))
        weight, scale = int(looks.get("font-weight", 400)), float(looks.get("font-size", TEXT)) / _EM
        uses, reached = [], 0.0
        for letter in unicodedata.normalize("NFC", words):
            if (letter, weight) not in self._glyphs:
                self._glyphs[letter, weight] = self._glyph(letter, weight)
            path, advance = self._glyphs[letter, weight]
            if path:
                used[name := f"g{weight}-{ord(letter)}"] = path
                uses.append(f'<use xlink:href="#{name}" x="{reached:.0f}"/>')
            reached += advance
        x = float(looks["x"]) - reached * scale * {"middle": 0.5, "end": 1}.get(looks.get("text-anchor", ""), 0)
        place = f"translate({x:.2f} {looks['y']}) scale({scale:g} {-scale:g})"
        return f'<g fill="{looks["fill"]}" transform="{place}">{"".join(uses)}</g>'

    def _glyph(self, letter: str, weight: int) -> tuple[str, float]:
        if unicodedata.category(letter)[0] == "M" or unicodedata.bidirectional(letter) in ("R", "AL", "AN"):
            raise _NoOutline
        for face in self._faces[weight]:
            if face not in self._opened:
                font = TTFont(io.BytesIO(face.data), fontNumber=0)
                has_outlines = any(table in font for table in ("glyf", "CFF ", "CFF2"))
                self._opened[face] = (font.getBestCmap(), font.getGlyphSet(), font) if has_outlines else ({}, {}, font)
            names, glyphs, font = self._opened[face]
            if name := names.get(ord(letter)):
                factor = _EM / font["head"].unitsPerEm
                glyphs[name].draw(pen := SVGPathPen(glyphs, lambda value: f"{value * factor:.0f}"))  # noqa: B023
                if (path := pen.getCommands()) or letter.isspace():
                    return path, glyphs[name].width * factor
        raise _NoOutline


def _off(face: Face, weight: int) -> int:
    return abs(int(face.weight) - weight)
