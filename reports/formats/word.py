"""A document as a Word file, with real styles, headings, tables and captions, so that pages can be added to it."""

import io
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import docx
from docx.oxml.ns import qn
from docx.shared import Mm, Pt

from ...errors import printable
from ...progress import tracked
from .. import palette
from ..document import Block, Cell, Glossary, Heading, Headlines, Picture, Prose, Section, Table, Warnings
from ..wording.language import _
from .measuring import PAPERS, column_widths
from .packing import EPOCH, repacked
from .pages import Pages, note_in_print
from .pagination import best_layout
from .word_pictures import Pictures, pictures_in
from .word_prose import ProseWriter
from .word_styles import TABLE, define_styles, element

_FAMILY = "Arial"  # the reader's machine lacks our face, but has this one or its double
_TALLEST_FIGURE = 560
_SHORT_TABLE = 9  # rows that stay on one page
_CELL_STYLES = {"best": "Best", "met": "Met", "missed": "Missed", "muted": "Muted", "total": "Total"}


def write_word(pages: Pages) -> bytes:
    loose = io.BytesIO()
    with pages.in_style(), pictures_in(pages.fonts) as pictures:
        _Writer(pages, pictures).written().save(loose)
    return repacked(loose)


class _Writer:
    def __init__(self, pages: Pages, pictures: Pictures) -> None:
        self.pages, self.pictures, self.document = pages, pictures, pages.document
        self.file: Any = docx.Document()
        self.width = PAPERS[pages.look.paper][0]
        family = pages.fonts.house[0].family if pages.fonts.house else _FAMILY
        define_styles(self.file, family, pages.accent, pages.look.language, self.width)
        self.style_ids = {style.name: style.style_id for style in self.file.styles}

    def written(self) -> Any:
        self._set_up()
        self._title()
        for section in tracked(self.document.sections, "Writing the Word file"):
            heading = self._add(f"{section.number}  {section.title}", "Heading 1")._p
            heading.insert(1, element(f'<w:bookmarkStart w:id="{section.number}" w:name="{_bookmark(section)}"/>'))
            heading.append(element(f'<w:bookmarkEnd w:id="{section.number}"/>'))
            for block in section.blocks:
                self._block(block)
            if section.number == 1 and best_layout(self.pages).long:
                self._contents()
        return self.file

    def _set_up(self) -> None:
        document, about, page = self.document, self.file.core_properties, self.file.sections[0]
        about.title, about.author = printable(document.title)[:255], printable(document.author or "")[:255]
        about.comments, about.last_modified_by, about.language = "", "", self.pages.look.language
        about.created = about.modified = EPOCH
        page.page_width, page.page_height = (Mm(210), Mm(297)) if self.pages.look.paper == "A4" else (Pt(612), Pt(792))
        page.left_margin, page.right_margin, page.top_margin, page.bottom_margin = map(Mm, (20, 20, 22, 21))
        page.different_first_page_header_footer = True
        self._run(page.header.paragraphs[0], document.title)
        words = _("Page {page} of {pages}", page="\0PAGE\0", pages="\0NUMPAGES\0").split("\0")
        for footer in (page.footer, page.first_page_footer):
            for place, word in enumerate(words):
                self._field(footer.paragraphs[0], word, "1") if place % 2 else self._run(footer.paragraphs[0], word)
        for setting in self.file.settings.element.iter(qn("w:compatSetting")):
            if setting.get(qn("w:name")) == "compatibilityMode":
                setting.set(qn("w:val"), "15")

    def _title(self) -> None:
        document = self.document
        if logo := self.pages.look.logo:
            self.pictures.add_image(self._add("", "Figure"), logo, _("Logo"), 160, 44)
        self._add(document.title, "Title")
        lines = {_("Prepared for"): document.client, _("Prepared by"): document.author, _("Date"): document.date}
        for label, text in lines.items():
            if text:
                self._run(line := self._add("", "Credits"), f"{label}\t", "Muted")
                self._run(line, text)
                line.paragraph_format.tab_stops.add_tab_stop(Pt(90))

    def _contents(self) -> None:
        """A field with links to the sections. Word adds the page numbers when it is updated."""
        self._add(_("Contents"), "TOC Heading").paragraph_format.page_break_before = True
        for section in self.document.sections:
            line = self._add("", "toc 1")
            if section is self.document.sections[0]:
                self._begin_field(line, 'TOC \\o "1-1" \\h')
            line._p.append(link := element(f'<w:hyperlink w:anchor="{_bookmark(section)}"/>'))
            link.append(self._run(line, f"{section.number}  {section.title}")._r)
        _mark(line, "end")

    def _block(self, block: Block) -> None:
        if isinstance(block, Table):
            if block.printed:
                self._table(block)
        elif isinstance(block, Picture):
            self._caption(_("Figure {number}", number="\0"), "Figure", block.number, block.title)
            holder, svg = self._add("", "Figure"), self.pages.drawings[block.number]
            self.pictures.add_drawing(holder, svg, printable(block.title), self.width, _TALLEST_FIGURE)
            if block.note:
                holder.paragraph_format.keep_with_next = True
                self._add(block.note, "Note")
        elif isinstance(block, Prose):
            ProseWriter(self.file, self.pictures, self.width).feed(printable(str(self.pages.markdown(block))))
        elif isinstance(block, Headlines):
            self._headlines(block)
        elif isinstance(block, Warnings):
            self._run(title := self._add("", "Warning"), _("Bear in mind"), "Strong")
            title.paragraph_format.keep_with_next, title.paragraph_format.space_before = True, Pt(12)
            for warning in block.items:
                self._add(warning, "Warning")
        elif isinstance(block, Glossary):
            for term, meaning in block.items:
                self._run(entry := self._add("", "Glossary"), f"{term}. ", "Strong")
                self._run(entry, meaning)
        elif isinstance(block, Heading):
            self._add(block.text, "Heading 2")
        else:
            self._add(block.text, {"lead": "Lead", "note": "Note"}.get(block.style, "Normal"))

    def _headlines(self, block: Headlines) -> None:
        wash = palette.tint(self.pages.look.color, 0.93)[1:]
        for item, cell in zip(block.items, self.file.add_table(1, len(block.items)).rows[0].cells, strict=True):
            cell._tc.get_or_add_tcPr().append(element(f'<w:shd w:val="clear" w:color="auto" w:fill="{wash}"/>'))
            self._run(figure := self._styled(cell.paragraphs[0], "Headline Figure"), item.value)
            self._run(figure, " " + item.unit.replace(" ", "\u00a0"), "Unit")
            self._run(label := self._styled(cell.add_paragraph(), "Headline Label"), item.label)
            self._run(label, item.note and "\n" + item.note.replace("\u00a0", " "), "Muted")  # the cell is narrow

    def _table(self, table: Table) -> None:
        self._caption(_("Table {number}", number="\0"), "Table", table.number, table.title)
        titles = [Cell(f"{each.title}\n{each.unit}".strip(), style="muted") for each in table.columns]
        rows: list[Sequence[Cell]] = [titles, *table.rows_in_print]
        grid, note = self.file.add_table(len(rows), len(titles), TABLE), note_in_print(table)
        grid.autofit, widths = False, [Pt(width) for width in column_widths(table, self.width, 10, 13)]
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = width
        # Words that follow a column of figures would otherwise read as their unit.
        indents = [None, *(Pt(6) if a.numeric and not b.numeric else None for a, b in pairwise(table.columns))]
        for number, (row, line) in enumerate(zip(rows, grid.rows, strict=True)):
            line._tr.get_or_add_trPr().extend(map(element, ["<w:cantSplit/>", "<w:tblHeader/>"][: 1 + (not number)]))
            is_kept = bool(note) if number == len(rows) - 1 else len(rows) <= _SHORT_TABLE + 1 or number < 3
            for cell, box, column, width, indent in zip(row, line.cells, table.columns, widths, indents, strict=True):
                box.width, text = (
                    width,
                    self._styled(box.paragraphs[0], "Table Number" if column.numeric else "Table Text"),
                )
                text.paragraph_format.keep_with_next, text.paragraph_format.left_indent = is_kept or None, indent
                self._run(text, cell.text, style := _CELL_STYLES.get(cell.style))
                self._run(text, cell.aside and f" {cell.aside}", style if style in ("Met", "Missed") else "Muted")
        self._add(note, "Note")  # even if empty, as it sets the table off from what follows

    def _caption(self, label: str, series: str, number: int, title: str) -> None:
        """Numbered by a field, so that Word counts a user's own figures along with ours."""
        before, _place, after = label.partition("\0")
        self._run(line := self._add("", "Caption"), before, "Label")
        self._field(line, f"SEQ {series} \\* ARABIC", str(number), "Label")
        self._run(line, f"{after}  ", "Label")
        self._run(line, title)

    def _add(self, text: str, style: str) -> Any:
        self._run(paragraph := self._styled(self.file.add_paragraph(), style), text)
        return paragraph

    def _styled(self, paragraph: Any, style: str) -> Any:
        """By its id, since python-docx searches all the styles for each name."""
        paragraph._p.style = self.style_ids[style]
        return paragraph

    def _run(self, paragraph: Any, text: str, style: str | None = None) -> Any:
        if not text:
            return None
        run = paragraph.add_run(printable(text))
        if style:
            run._r.style = self.style_ids[style]
        return run

    def _begin_field(self, paragraph: Any, code: str) -> None:
        _mark(paragraph, "begin")
        paragraph.add_run()._r.append(element(f'<w:instrText xml:space="preserve"> {code} </w:instrText>'))
        _mark(paragraph, "separate")

    def _field(self, paragraph: Any, code: str, shown: str, style: str | None = None) -> None:
        self._begin_field(paragraph, code)
        self._run(paragraph, shown, style)
        _mark(paragraph, "end")


def _mark(paragraph: Any, kind: str) -> None:
    paragraph.add_run()._r.append(element(f'<w:fldChar w:fldCharType="{kind}"/>'))


def _bookmark(section: Section) -> str:
    return f"_Toc{section.number:09}"
