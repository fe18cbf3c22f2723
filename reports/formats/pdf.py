"""A document as PDF, by WeasyPrint. It can read our fonts and drawings and inline data, and nothing else."""

import contextlib
import importlib
import io
import os
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any

from ...errors import ScenarioError
from .. import typeface
from ..document import Picture, Table
from .pages import ASSET, Pages

_SHORT_PAGES = 6
_STRAGGLE = 0.42  # a last page no fuller than this is worth trying to draw back in
_EPOCH = datetime(2000, 1, 1)

DEBIAN_PACKAGES = "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
NO_PANGO = (
    "a PDF needs the Pango library; install it, or use --format html,xlsx,json\n"
    f"    Debian, Ubuntu:  sudo apt-get install {DEBIAN_PACKAGES}\n"
    "    macOS:           brew install pango\n"
    "    Windows (MSYS2): pacman -S mingw-w64-x86_64-pango"
)


@cache
def has_pango() -> bool:
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # WeasyPrint's own advice, on failing to load
            importlib.import_module("weasyprint")
    except OSError:
        return False
    return True


def write_pdf(pages: Pages, attachments: Mapping[str, bytes]) -> bytes:
    import weasyprint
    from weasyprint.text.fonts import FontConfiguration

    fetcher, fonts = _fetcher_class()(pages.drawings), FontConfiguration()
    images: dict[str, Any] = {}

    def lay_out(long: bool, squeeze: int = 0, rule: str = "") -> Any:
        source = weasyprint.HTML(string=pages.html("pdf", long, squeeze), url_fetcher=fetcher, base_url=f"{ASSET}page")
        return source.render(
            font_config=fonts, cache=images, stylesheets=[weasyprint.CSS(string=rule)] if rule else None
        )

    # Only a study of more than six pages gets a cover and contents, and only layout can count the pages.
    long = _estimated_pages(pages) > _SHORT_PAGES
    laid_out = lay_out(long)
    if long != (len(laid_out.pages) - long > _SHORT_PAGES):
        other = lay_out(not long)
        if not long or len(other.pages) <= _SHORT_PAGES:
            laid_out, long = other, not long
    fullness, count = _fullness(laid_out.pages[-1]), len(laid_out.pages)
    # Each squeeze saves about this share of the length, so one that cannot save the page is not tried.
    squeezes = [
        level for level, saving in ((1, 0.07), (2, 0.18)) if count > 1 and fullness < min(_STRAGGLE, saving * count)
    ]
    laid_out = next((other for level in squeezes if len((other := lay_out(long, level)).pages) < count), laid_out)
    if len(laid_out.pages) == count and fullness < _STRAGGLE and _appendix_starts_late(laid_out.pages):
        # The last page cannot be saved, so it gets the whole appendix.
        other = lay_out(long, rule="#method { break-before: page }")
        laid_out = other if len(other.pages) == count else laid_out
    files = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(data), name=name, created=_EPOCH, modified=_EPOCH, relationship="Source"
        )
        for name, data in attachments.items()
    ]
    with _fixed_clock():
        data = laid_out.write_pdf(attachments=files)
    if fetcher.refused:
        message = (
            f"the report refers to '{fetcher.refused[0]}', but it may fetch nothing; embed that in the logo or template"
        )
        raise ScenarioError.at(pages.look.at, message)
    # A comment by which a later build knows the file for ours. No offset in the file points past it.
    body, _, trailer = data.rpartition(b"startxref")
    return body + b"% queuespec\nstartxref" + trailer


def _estimated_pages(pages: Pages) -> float:
    points = 120.0
    for section in pages.document.sections:
        points += 50
        for block in section.blocks:
            if isinstance(block, Table):
                points += (62 + 17 * len(block.rows_in_print)) * block.printed
            else:
                points += 200 if isinstance(block, Picture) else 40 + 9 * len(getattr(block, "items", ()))
    return points / 690


def _appendix_starts_late(pages: list[Any]) -> bool:
    """Whether it starts in the lower half of the last page but one."""
    return len(pages) > 1 and "method" in pages[-2].anchors and pages[-2].anchors["method"][1] > pages[-2].height / 2


def _fullness(page: Any) -> float:
    """Of the space between the margins."""
    return (page.anchors["end"][1] / page.height - 0.075) / 0.85 if "end" in page.anchors else 1.0


@contextlib.contextmanager
def _fixed_clock() -> Iterator[None]:
    """Embedded fonts are stamped with the time unless this variable says otherwise."""
    before = os.environ.get("SOURCE_DATE_EPOCH")
    os.environ["SOURCE_DATE_EPOCH"] = "946684800"
    try:
        yield
    finally:
        del os.environ["SOURCE_DATE_EPOCH"]
        os.environ.update({"SOURCE_DATE_EPOCH": before} if before is not None else {})


@cache
def _fetcher_class() -> Any:
    from weasyprint.urls import URLFetcher, URLFetcherResponse

    class OwnAssets(URLFetcher):
        def __init__(self, drawings: Mapping[int, str]) -> None:
            super().__init__(allowed_protocols=("data",))
            self.assets = {
                f"{ASSET}figure/{number}": (svg.encode(), "image/svg+xml") for number, svg in drawings.items()
            }
            for style in typeface.STYLES:
                self.assets[f"{ASSET}font/{style}"] = (
                    (typeface.FOLDER / f"StudySans-{style}.ttf").read_bytes(),
                    "font/ttf",
                )
            self.refused: list[str] = []

        def fetch(self, url: str, headers: Any = None) -> Any:
            if url in self.assets:
                return URLFetcherResponse(url, self.assets[url][0], {"Content-Type": self.assets[url][1]})
            if not url.startswith("data:"):
                self.refused.append(url)
                raise ValueError(url)
            return super().fetch(url, headers)

    return OwnAssets
