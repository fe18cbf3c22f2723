"""A document as HTML, for the screen or for print. What templates are given here is a public interface."""

import html
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from markupsafe import Markup, escape

from ...compiler.presentation import PLACEHOLDER
from ...errors import ScenarioError, printable, suggestion
from ...progress import tracked
from ...studies.results import Results
from ...version import VERSION
from .. import palette, typeface
from ..charts.plots import Plot
from ..document import Block, Cell, Document, Glossary, Headline, Headlines, Picture, Prose, Table, Warnings
from ..wording.language import _
from .environment import render
from .fonts import ASSET, Fonts

_FONT_RULES = "\ue000fonts\ue000"  # stands in until the page's letters are known
_CELL_FIELDS = ("text", "style", "aside")
_BRIEF = 16  # letters of an assumption that stay on one line
_BOLDER = 1.06  # the width of bold figures over that of regular ones


class Pages:
    """Draws each figure once, however many formats are made."""

    def __init__(self, document: Document, results: Results) -> None:
        self.document, self.results, self.look = document, results, results.presentation
        self.accent, self.fonts = palette.legible(self.look.color), Fonts(self.look.fonts)

    @cached_property
    def drawings(self) -> dict[int, str]:
        return self._drawn("f")

    @cached_property
    def _phone_drawings(self) -> dict[int, str]:
        with typeface.drawn_at(typeface.PHONE_WIDTH):
            return self._drawn("p")

    def _drawn(self, prefix: str) -> dict[int, str]:
        pictures = [
            block for section in self.document.sections for block in section.blocks if isinstance(block, Picture)
        ]
        with self.in_style():
            drawn = {
                picture.number: self._draw(picture, prefix) for picture in tracked(pictures, "Drawing the figures")
            }
        return {number: printable(self.fonts.applied(svg)) for number, svg in drawn.items()}

    @contextmanager
    def in_style(self) -> Iterator[None]:
        """Within it, words are in the study's language and are measured in its face."""
        with self.document.language.spoken(), typeface.set_in([face.data for face in self.fonts.house]):
            yield

    def html(self, medium: str = "html", long: bool = False, squeeze: int = 0) -> str:
        with self.in_style():
            page = self._page(medium, long, squeeze)
        rules = self.fonts.rules_for_screen(page) if medium == "html" else self.fonts.rules_for_print()
        return page.replace(_FONT_RULES, rules)

    def lacking_letters(self) -> list[str]:
        """Those in print that no font has."""
        return self.fonts.lacking("".join([self.html("pdf", long=True), *self.drawings.values()]))

    def _page(self, medium: str, long: bool, squeeze: int) -> str:
        document, look = self.document, self.look
        sections = [
            {
                "name": section.name,
                "title": section.title,
                "number": section.number,
                "blocks": [
                    self._block(block, medium, section.name)
                    for block in section.blocks
                    if medium == "html" or getattr(block, "printed", True)
                ],
            }
            for section in document.sections
        ]
        study = {
            "title": document.title,
            "client": document.client,
            "author": document.author,
            "date": document.date,
            "logo": look.logo,
            "color": look.color,
            "paper": look.paper,
            "language": look.language,
            "version": VERSION,
            "sections": sections,
        }
        values = {"study": study, "medium": medium, "long": long, "image": self._image, "_": _}
        values |= {"results": self.results.to_dict()} if look.templates else {}
        colours = {
            "accent": self.accent,
            "wash": palette.tint(look.color, 0.93),
            "best": unlike_missed(self.accent),
            "ink": palette.INK,
            "muted": palette.MUTED,
            "rule": palette.RULE,
        }
        styling = {"colours": colours, "footer": _footer(), "families": self.fonts.families}
        css = _FONT_RULES + render("report.css", values | styling, look.templates)
        if "report.css" in look.templates:
            from .offline import css_without_comments

            css = css_without_comments(css)
        css += look.stylesheet.text if look.stylesheet else ""
        page = render(
            "report.html", values | {"css": Markup(css.replace("</", "<\\/")), "squeeze": squeeze}, look.templates
        )
        return printable(self._vetted(page) if look.templates else page)

    def _vetted(self, page: str) -> str:
        from .offline import first_address, sealed

        if address := first_address(page := sealed(page)):
            advice = "put it in the folder and use image('name')"
            raise ScenarioError.at(
                self.look.at, f"a template loads '{address}', but a report fetches nothing; {advice}"
            )
        return page

    def _draw(self, picture: Picture, prefix: str) -> str:
        if not isinstance(picture.content, Plot):
            return picture.content(self.accent)
        from ..charts.canvas import render as draw

        # Inline on one page, each chart needs ids of its own.
        return re.sub(
            r'(<[^<>]*?)(\bid="|url\(#|href="#)', rf"\1\2{prefix}{picture.number}-", draw(picture.content, self.accent)
        )

    def _block(self, block: Block, medium: str, section: str) -> dict[str, Any]:
        if isinstance(block, Table):
            rows = block.rows if medium == "html" else block.rows_in_print
            note = block.footnote if medium == "html" else note_in_print(block)
            columns = [column._asdict() for column in block.columns]
            fields = {
                "number": block.number,
                "title": block.title,
                "columns": columns,
                "body": _body(block, rows, section),
                "count": len(rows),
                "longest": max((len(row[0].text) for row in rows), default=0),
                "note": note.strip(),
            }
            if self.look.templates:
                fields["rows"] = [[{key: getattr(cell, key) for key in _CELL_FIELDS} for cell in row] for row in rows]
        elif isinstance(block, Picture):
            drawing = f'<img src="{ASSET}figure/{block.number}" alt="{escape(block.title)}">'
            if medium == "html":
                named = f'<svg role="img" aria-label="{escape(block.title)}" '
                wide, narrow = (
                    each[block.number].replace("<svg ", named, 1) for each in (self.drawings, self._phone_drawings)
                )
                # A stylesheet that knows nothing of the second drawing leaves it hidden.
                drawing = f'<div class="on-desk">{wide}</div><div class="on-phone" hidden>{narrow}</div>'
            fields = {"number": block.number, "title": block.title, "drawing": Markup(drawing), "note": block.note}
        elif isinstance(block, Prose):
            fields = {"html": self.markdown(block)}
        elif isinstance(block, Headlines):
            fields = {"entries": [item._asdict() for item in block.items], "fit": headline_fit(block.items)}
        elif isinstance(block, Warnings | Glossary):
            fields = {"entries": block.items}
        else:
            fields = {"text": block.text, "style": getattr(block, "style", "")}
        return {"kind": block.kind, **fields}

    def markdown(self, prose: Prose) -> Markup:
        from markdown_it import MarkdownIt

        parser = MarkdownIt("commonmark", {"html": False}).enable("table")
        text = PLACEHOLDER.sub(
            lambda found: re.sub(r"([*_`\[\]<|\\])", r"\\\1", prose.values[found[1].strip()]), prose.markdown
        )
        tokens = parser.parse(text)
        for token in tokens:
            if token.type in ("heading_open", "heading_close"):
                token.tag = "h3" if token.tag <= "h2" else "h4"
            for image in (child for child in token.children or () if child.type == "image"):
                image.attrs["src"] = self._image(str(image.attrs["src"]))
        return Markup(parser.renderer.render(tokens, parser.options, {}))

    def _image(self, name: str) -> str:
        if name not in self.look.images:
            raise ScenarioError.at(self.look.at, f"there is no image '{name}'; {suggestion(name, self.look.images)}")
        return self.look.images[name]


def _body(table: Table, rows: Sequence[Sequence[Cell]], section: str) -> Markup:
    """The rows' markup. In the sandbox, a long table would take thirty times as long."""

    def marked(cell: Cell, classes: str) -> str:
        brief = "brief " if section == "system" and len(cell.text) <= _BRIEF else ""
        verdict = ' class="verdict"' if section == "answer" and cell.style in ("met", "missed") else ""
        aside = cell.aside and f" <small{verdict}>{html.escape(cell.aside)}</small>"
        return f'<td class="{classes}{brief}{cell.style}">{html.escape(cell.text)}{aside}</td>'

    columns = []
    for column, cells in zip(tracked(table.columns, "Writing a table"), zip(*rows, strict=False), strict=False):
        classes = "n " if column.numeric else ""
        opening = f'<td class="{classes}'
        is_plain = section != "system" and not re.search("[<&]", "".join([cell.text for cell in cells]))
        columns.append([
            marked(cell, classes) if cell.aside or not is_plain else f'{opening}{cell.style}">{cell.text}</td>'
            for cell in cells
        ])  # fmt: skip
    return Markup("".join([f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True)]))


def unlike_missed(accent: str) -> str:
    """The colour of what is met or best: the accent, unless that could be taken for the red of a miss."""
    red, green, blue = bytes.fromhex(accent[1:])
    return palette.INK if red > 1.2 * green and red > blue else accent


def note_in_print(table: Table) -> str:
    shown, count = len(table.rows_in_print), len(table.rows)
    cut = _(
        "{shown:,} of {count:,} rows are shown; the whole table is available as a workbook.", shown=shown, count=count
    )
    return f"{table.footnote} {cut}".strip() if shown < count else table.footnote


def headline_fit(headlines: list[Headline]) -> str:
    """The CSS classes under which every figure fits its share of the page with its unit, or else above it."""
    room = typeface.WIDTH / len(headlines) - 12

    def fits(size: float, with_unit: bool) -> bool:
        return all(
            _BOLDER * typeface.text_width(f"{item.value} ", size) + with_unit * typeface.text_width(item.unit, 8.8)
            <= room
            for item in headlines
        )

    if fits(18.5, True):
        return ""
    if fits(15, True):
        return "crowded"
    return "crowded stacked" if fits(15, False) else "crowded stacked wide"


def _footer() -> str:
    """As the value of a CSS `content`."""
    words = _("Page {page} of {pages}", page="\0page\0", pages="\0pages\0").split("\0")
    return " ".join(
        f"counter({word})" if place % 2 else json.dumps(word, ensure_ascii=False) for place, word in enumerate(words)
    )
