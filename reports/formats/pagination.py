"""Chooses among layouts of a study: with or without a cover, and so that its last page is not nearly empty."""

from collections.abc import Callable
from typing import Any

from ..document import Document, Picture, Table

LayOut = Callable[[bool, int, str], Any]  # from whether it has a cover, how tightly it is set, and a further CSS rule

_SHORT_PAGES = 6
_STRAGGLE = 0.42  # a last page no fuller than this is worth another layout
_SAVINGS = {1: 0.07, 2: 0.18}  # about the share of the length that each squeeze saves


def paginate(document: Document, lay_out: LayOut) -> Any:
    long, laid_out = _with_or_without_cover(document, lay_out)
    count, fullness, squeeze = len(laid_out.pages), _fullness(laid_out), 0
    for level, saving in _SAVINGS.items():
        if count > 1 and fullness < min(_STRAGGLE, saving * count):
            squeezed = lay_out(long, level, "")
            if len(squeezed.pages) < count:
                laid_out, squeeze = squeezed, level
                break
    if section := _section_to_move(document, laid_out):
        evened = lay_out(long, squeeze, f"#{section} {{ break-before: page }}")
        if len(evened.pages) == len(laid_out.pages):
            return evened
    return laid_out


def _with_or_without_cover(document: Document, lay_out: LayOut) -> tuple[bool, Any]:
    """Only a study of more than six pages gets a cover and contents, and only layout can count the pages."""
    long = _estimated_pages(document) > _SHORT_PAGES
    laid_out = lay_out(long, 0, "")
    if long != (len(laid_out.pages) - long > _SHORT_PAGES):
        other = lay_out(not long, 0, "")
        if not long or len(other.pages) <= _SHORT_PAGES:
            return not long, other
    return long, laid_out


def _estimated_pages(document: Document) -> float:
    points = 120.0
    for section in document.sections:
        points += 50
        for block in section.blocks:
            if isinstance(block, Table):
                points += (62 + 17 * len(block.rows_in_print)) * block.printed
            else:
                points += 200 if isinstance(block, Picture) else 40 + 9 * len(getattr(block, "items", ()))
    return points / 690


def _section_to_move(document: Document, laid_out: Any) -> str | None:
    """If the last page is nearly empty, the first section that can join it and leave the page before half full."""
    if len(laid_out.pages) < 2 or _fullness(laid_out) >= _STRAGGLE:
        return None
    page = laid_out.pages[-2]
    return next((each.name for each in document.sections if (_depth(page, each.name) or 0) > 0.5), None)


def _fullness(laid_out: Any) -> float:
    """Of the last page."""
    depth = _depth(laid_out.pages[-1], "end")
    return 1.0 if depth is None else depth


def _depth(page: Any, anchor: str) -> float | None:
    """How far down the space between the margins an anchor is, if it is on the page."""
    return (page.anchors[anchor][1] / page.height - 0.075) / 0.85 if anchor in page.anchors else None
