"""Compiles the `report` key, reading every file that it names, so that rendering needs no disk."""

import re
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from .. import limits
from ..errors import Location, ScenarioError, suggestion
from .context import Context
from .document.tree import Items, Table, Text
from .expressions.units import SECONDS, unit_named
from .outputs import Output
from .sources import beside, decode
from .variant import Variant

PLACEHOLDER = re.compile(r"(?<!\\)\{\{(.*?)\}\}", re.DOTALL)

LOCALES = Path(__file__).parents[1] / "templates" / "locales"
LANGUAGES = ("en", "de", "fr", "es")
PERIODS = SECONDS | {"month": SECONDS["year"] / 12, "quarter": SECONDS["year"] / 4}

_FONT_BYTES = 64 * 2**20  # a face for Chinese or Japanese takes some 20 MB
_IMAGE_TYPES = {b"\x89PNG": "image/png", b"\xff\xd8\xff": "image/jpeg", b"GIF8": "image/gif"}


class Placeholder(NamedTuple):
    output: Output
    of_optimum: bool


class Label(NamedTuple):
    text: str | None = None
    unit: str | None = None


class UserFile(NamedTuple):
    path: str
    text: str


class Unit(NamedTuple):
    name: str  # a key of PERIODS
    seconds: float


@dataclass
class Presentation:
    at: Location
    client: str | None = None
    author: str | None = None
    date: date | str | None = None
    is_dated_today: bool = False
    logo: str | None = None  # a data URI, as every image is
    color: str = "#1d5c8f"
    paper: str = "A4"
    locale: str = "en"
    language: str = "en"
    catalogue: bytes | None = None  # the PO file of any other language than English
    prose: dict[str, str] = field(default_factory=dict)  # the Markdown of `summary` and `notes`
    placeholders: dict[str, Placeholder] = field(default_factory=dict)
    images: dict[str, str] = field(default_factory=dict)  # by the name that Markdown or a template uses
    sections: list[str] | None = None
    templates: dict[str, UserFile] = field(default_factory=dict)
    stylesheet: UserFile | None = None
    terms: dict[str, list[str]] = field(default_factory=dict)
    forms: dict[str, dict[str, str]] = field(default_factory=dict)  # of each term that was given as a mapping
    labels: dict[str, Label] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)  # of alternatives, whose names a cost or parameter may share
    time_unit: Unit | None = None
    cost_period: Unit | None = None
    attach: bool = False
    fonts: list[bytes] = field(default_factory=list)


def compile_presentation(table: Table, base: Variant) -> Presentation:
    context = base.context
    look = Presentation(table.at, paper=str(table.get("paper", "A4")))
    look.client, look.author = (str(table[key]).strip() if key in table else None for key in ("client", "author"))
    look.sections = list(dict.fromkeys(map(str, table["sections"]))) if "sections" in table else None
    look.attach = bool(table.get("attach"))
    for name, label in (table.get("labels") or {}).items():
        parts = (label.get("label"), label.get("unit")) if isinstance(label, Table) else (label, None)
        look.labels[str(name)] = Label(*(str(part) if part else None for part in parts))
    for key, read in _READERS.items():
        if table.get(key) is not None:
            with context.collecting():
                read(table[key], look, context)
    for key in ("summary", "notes"):
        if key in table:
            look.prose[key] = without_comments(table[key])
            _compile_prose(table[key], look, base)
    return look


def _date(text: Text, look: Presentation, context: Context) -> None:
    look.is_dated_today = text.lower() == "today"
    try:
        look.date = date.today() if look.is_dated_today else date.fromisoformat(text)
    except ValueError:
        look.date = str(text)


def _color(text: Text, look: Presentation, context: Context) -> None:
    from tinycss2.color3 import parse_color

    colour = parse_color(text) or parse_color(f"#{text}")
    if colour is None or isinstance(colour, str):
        raise ScenarioError.at(text.at, f"'{text}' is not a colour; write a name such as teal, or '#1d5c8f'")
    look.color = "#" + "".join(f"{round(255 * min(max(part, 0), 1)):02x}" for part in colour[:3])


def _locale(text: Text, look: Presentation, context: Context) -> None:
    from babel import Locale, UnknownLocaleError

    try:
        look.locale = str(Locale.parse(text.replace("-", "_")))
    except (ValueError, UnknownLocaleError):
        raise ScenarioError.at(text.at, f"'{text}' is not a known locale; write one such as en_GB or de_DE") from None


def _language(text: Text, look: Presentation, context: Context) -> None:
    if (name := text.strip().lower()) in LANGUAGES:
        look.language = look.locale = name
        look.catalogue = None if name == "en" else _built_in_catalogue(name, text.at)
        return
    if not re.search(r"[./\\]", text):
        advice = f"write 'language: {name[:2]}' and 'locale: {text}'" if re.match(r"(en|de|fr|es)[-_]", name) else ""
        advice = advice or f"choose from {', '.join(LANGUAGES)}, or give the path of a PO file of your own"
        raise ScenarioError.at(text.at, f"there is no catalogue for '{text}'; {advice}")
    from .catalogue import checked_catalogue

    file = _text_file(beside(text, text.at), text.at, context)
    declared, look.catalogue = checked_catalogue(file.text, file.path)
    look.language = declared.replace("_", "-")
    _locale(Text.of(declared, Location(file.path, 1, 1)), look, context)


def _terms(table: Table, look: Presentation, context: Context) -> None:
    for term, words in table.items():
        if isinstance(words, Table):
            forms = {str(form): str(word).strip() for form, word in words.items() if word}
            if "one" not in forms:
                raise ScenarioError.at(words.at, "a term needs its singular; write {one: caller, other: callers}")
            if forms.get("gender", "m") not in ("m", "f", "n"):
                raise ScenarioError.at(words["gender"].at, f"'{forms['gender']}' is not a gender; write m, f or n")
            look.forms[str(term)] = forms
            words = [forms[form] for form in ("one", "other") if form in forms]
        if words:
            look.terms[str(term)] = [str(word).strip() for word in words]


def _units(table: Table, look: Presentation, context: Context) -> None:
    def unit(key: str) -> Unit | None:
        if not (text := table.get(key)):
            return None
        word = re.sub(r"^(/|per )", "", text.strip().lower()).strip()
        if (name := unit_named(word) or word.removesuffix("s")) not in PERIODS:
            raise ScenarioError.at(text.at, f"'{text}' is not a unit of time; use one of {', '.join(PERIODS)}")
        return Unit(name, PERIODS[name])

    look.time_unit, look.cost_period = unit("time"), unit("cost")


def _fonts(names: Items, look: Presentation, context: Context) -> None:
    from io import BytesIO

    from fontTools.ttLib import TTFont

    for name in names:
        data = context.sources.read(path := beside(name, name.at), name.at, _FONT_BYTES)
        try:
            font = TTFont(BytesIO(data), fontNumber=0, lazy=True)
            is_sound = bool(font.getBestCmap()) and not font.flavor and all(table in font for table in ("hmtx", "name"))
        except Exception:  # the parser has no one error for a damaged file
            is_sound = False
        if not is_sound:
            raise ScenarioError.at(name.at, f"'{path}' is not a sound font; name a .ttf, .otf or .ttc file")
        look.fonts.append(data)


def _built_in_catalogue(name: str, at: Location) -> bytes:
    try:
        return (LOCALES / f"{name}.po").read_bytes()
    except OSError:
        raise ScenarioError.at(
            at, f"this installation lacks the catalogue {name}.po; install queuespec again"
        ) from None


def _logo(text: Text, look: Presentation, context: Context) -> None:
    look.logo = _image(beside(text, text.at), text.at, context)


def _stylesheet(text: Text, look: Presentation, context: Context) -> None:
    from .styles import checked_stylesheet

    sheet = _text_file(beside(text, text.at), text.at, context)
    look.stylesheet = sheet._replace(text=checked_stylesheet(sheet.text, sheet.path))


def without_comments(markup: str) -> str:
    """An author's notes to themselves, in Markdown, HTML or SVG."""
    return re.sub(r"<!--.*?(?:-->|\Z)", "", markup, flags=re.DOTALL)


def _templates(text: Text, look: Presentation, context: Context) -> None:
    folder = beside(text, text.at)
    for name in context.sources.list_folder(folder, text.at):
        if name.lower().endswith((".png", ".jpg", ".jpeg", ".gif", ".svg")):
            look.images[name] = _image(folder / name, text.at, context)
        elif name.lower().endswith((".html", ".css")):
            look.templates[name] = _text_file(folder / name, text.at, context)
    if not look.templates.keys() & {"report.html", "report.css"}:
        advice = suggestion(next(iter(look.templates), ""), ["report.html"], "add a report.html that extends ours")
        raise ScenarioError.at(text.at, f"no file in '{folder}' overrides a built-in template; {advice}")


def _compile_prose(text: Text, look: Presentation, base: Variant) -> None:
    context = base.context
    for found in PLACEHOLDER.finditer(text):
        expression, count = re.subn(r"(?<![\w.])optimum\.", "", found[1].strip())
        at = _place_in(text, found.start(1) + len(found[1]) - len(found[1].lstrip()), context)
        if count and not base.optimize:
            context.complain(at, "there is no optimum to quote; add 'optimize', or remove 'optimum.'")
        output = base.outputs.compile(Text.of(expression, at), "a placeholder")
        look.placeholders[found[1].strip()] = Placeholder(output, bool(count))
    if unclosed := re.search(r"(?<!\\)\{\{", PLACEHOLDER.sub(lambda found: " " * len(found[0]), text)):
        context.complain(
            _place_in(text, unclosed.start(), context), "this '{{' is never closed; add '}}', or write \\{{"
        )
    if "![" in text:
        from urllib.parse import unquote

        from markdown_it import MarkdownIt

        inlines = (
            child for token in MarkdownIt("commonmark", {"html": False}).parse(text) for child in token.children or ()
        )
        for source in (str(inline.attrs["src"]) for inline in inlines if inline.type == "image"):
            at = _place_in(text, max(text.find(unquote(source)), 0), context)
            with context.collecting():
                if re.match(r"\w{2,}:|//", source):
                    raise ScenarioError.at(
                        at, "a report fetches nothing; save the image beside the scenario and name it"
                    )
                look.images[source] = _image(beside(unquote(source), text.at), at, context)


def _place_in(text: Text, offset: int, context: Context) -> Location:
    """Finds a spot of a text of several lines again in its file."""
    if not text.at.line:
        return text.at
    lines = decode(context.sources.read(Path(text.at.file), text.at, limits.FILE_BYTES), text.at).split("\n")
    wanted = text[offset:].split("\n")[0]
    for length in (20, 8, 3):
        for number in range(text.at.line - 1, len(lines)):
            if (column := lines[number].find(wanted[:length])) >= 0:
                return Location(text.at.file, number + 1, column + 1, lines[number])
    return text.at


def _text_file(path: Path, at: Location, context: Context) -> UserFile:
    return UserFile(str(path), decode(context.sources.read(path, at, limits.FILE_BYTES), Location(str(path), 1, 1)))


def _image(path: Path, at: Location, context: Context) -> str:
    from io import BytesIO
    from xml.etree import ElementTree

    from PIL import Image

    data = context.sources.read(path, at, limits.FILE_BYTES)
    kind = next((kind for start, kind in _IMAGE_TYPES.items() if data.startswith(start)), "image/svg+xml")
    try:
        if kind != "image/svg+xml":
            Image.open(BytesIO(data)).load()
        elif not ElementTree.fromstring(data).tag.endswith("svg"):
            raise ValueError(path)
    except (OSError, ValueError, SyntaxError, LookupError, Image.DecompressionBombError):
        raise ScenarioError.at(at, f"'{path}' is not a sound PNG, JPEG, GIF or SVG image; save it again") from None
    if kind == "image/svg+xml":  # an editor leaves its notes there, and the file's own path
        text = without_comments(data.decode("latin-1"))
        data = re.sub(r'\s(?:sodipodi:(?:doc\w+|absref)|inkscape:export-filename)="[^"]*"', "", text).encode("latin-1")
    return f"data:{kind};base64,{b64encode(data).decode()}"


_READERS: dict[str, Callable[[Any, Presentation, Context], None]] = {
    "date": _date,
    "color": _color,
    "language": _language,  # before the locale, whose default it sets
    "locale": _locale,
    "terms": _terms,
    "units": _units,
    "fonts": _fonts,
    "logo": _logo,
    "stylesheet": _stylesheet,
    "templates": _templates,
}
