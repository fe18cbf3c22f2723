"""Pictures for Word: as pixels, and our figures also as vectors, which Word shows instead if it can."""

import io
import tempfile
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt
from PIL import Image

from .. import palette
from .fonts import Fonts
from .word_outlines import Outliner

_PIXELS_A_POINT = 4  # 288 to the inch, which prints sharply
_XML = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_VECTORS = (
    f'<a:extLst {nsdecls("a", "r")}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}">'
    '<asvg:svgBlip xmlns:asvg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="%s"/>'
    "</a:ext></a:extLst>"
)


class Pictures:
    def __init__(self, font_files: list[str], outliner: Outliner) -> None:
        self.font_files, self.outliner = font_files, outliner

    def add_drawing(self, paragraph: Any, svg: str, words: str, width: float, height: float) -> None:
        shape = _place(paragraph, self._pixels(svg, width), words, width, height)
        if outlined := self.outliner.outlined(svg):
            package = paragraph.part.package
            part = Part(
                package.next_partname("/word/media/figure%d.svg"), "image/svg+xml", _XML + outlined.encode(), package
            )
            (blip,) = shape._inline.xpath(".//a:blip")
            blip.append(parse_xml(_VECTORS % paragraph.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)))

    def add_image(self, paragraph: Any, uri: str, words: str, width: float, height: float) -> None:
        """A user's own, from its data URI. It is never made larger."""
        kind, _, encoded = uri.partition(",")
        if "svg" in kind:
            _place(paragraph, self._pixels(_self_contained(b64decode(encoded)), width), words, width, height)
            return
        image, plain = Image.open(io.BytesIO(b64decode(encoded))), io.BytesIO()
        image.convert("RGBA").save(plain, "PNG")  # Word's reader refuses some sound JPEG files
        _place(paragraph, plain.getvalue(), words, min(width, image.width * 0.75), height)

    def _pixels(self, svg: str, width: float) -> bytes:
        from resvg_py import svg_to_bytes

        fonts: dict[str, Any] = {"font_files": self.font_files, "font_family": palette.FONT}
        size = round(width * _PIXELS_A_POINT)
        return bytes(svg_to_bytes(svg, width=size, dpi=96, sans_serif_family=palette.FONT, **fonts))


@contextmanager
def pictures_in(fonts: Fonts) -> Iterator[Pictures]:
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.ttf") for number in range(len(fonts.faces))]
        for file, face in zip(files, fonts.faces, strict=True):
            file.write_bytes(face.data)
        yield Pictures(list(map(str, files)), Outliner(fonts))


def _place(paragraph: Any, png: bytes, words: str, width: float, height: float) -> Any:
    """As large as fits the box, with its alternative text."""
    across, down = Image.open(io.BytesIO(png)).size
    shape = paragraph.add_run().add_picture(io.BytesIO(png), width=Pt(min(width, height * across / down)))
    shape._inline.docPr.set("descr", words)
    shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
    return shape


def _self_contained(svg: bytes) -> str:
    """The renderer would read any file that an SVG names."""
    root = ElementTree.fromstring(svg)
    for node in root.iter():
        inside = ("data:",) if node.tag.endswith("}image") else ("data:", "#")
        for name in [name for name in node.attrib if name.endswith("href")]:
            if not node.attrib[name].startswith(inside):
                del node.attrib[name]
    return ElementTree.tostring(root, encoding="unicode")
