"""Puts a message into the study's language.

Every sentence, heading and label is a whole template with named places, marked by `_`, `_n` or `Message`. The English
template is its key in the gettext catalogues under `templates/locales/`.
"""

import gettext
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from string import Formatter
from typing import Any

from ...messages import FORM, TERMS, Mention, Message
from ..findings import claim, findings_of
from .units import TIME_UNITS

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ELISIONS = {"de": "d’", "le": "l’", "la": "l’", "que": "qu’", "du": "de l’", "au": "à l’", "ce": "cet "}


def times_ten_to(exponent: str) -> str:
    """What follows the digits of a number that Python wrote with an e."""
    return f"\u00a0×\u00a010{str(int(exponent)).translate(_SUPERSCRIPTS)}"


class Language(Formatter):
    """`catalogue` is the text of a PO file; without one it is English. A study sets the other attributes."""

    def __init__(self, catalogue: bytes | None = None, code: str = "en") -> None:
        self.is_english = catalogue is None or code.startswith("en-")
        self.capitalises_nouns = code.partition("-")[0] in ("de", "lb", "gsw")
        self.is_french = code.partition("-")[0] == "fr"  # which elides, spaces a semicolon and has 1.5 singular
        self.translations = _translations(catalogue) if catalogue else gettext.NullTranslations()
        self.terms: Mapping[str, str] = TERMS
        self.localised: Callable[[str], str] = str  # a number, from its English spelling
        self.named: Callable[[Mention], str] = str

    def get_value(self, key: int | str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
        """`{Servers}` opens a sentence. The check of a catalogue also lets `{servers_dative}` name a form."""
        if (name := str(key)) in kwargs:
            return kwargs[name]
        term, _underscore, form = name.lower().partition("_")
        word = self.format_field(kwargs[term], form)
        return word[:1].upper() + word[1:] if name[0].isupper() else word

    def word(self, template: str, plural: str | None, places: Mapping[str, Any]) -> str:
        if plural:
            count = places["count"]
            text = self.translations.ngettext(template, plural, int(count) if count % 1 == 0 or self.is_french else 2)
        else:
            text = self.translations.gettext(template)
        if "{" not in text:
            return text
        text = self.vformat(text, (), {**self.terms, **places})
        if self.is_french:
            text = re.sub(r"(?<=\S); ", "\u00a0; ", _elided(text, self.terms.values()))
        return claim(text, *findings_of(*places.values()))

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Term):
            return value.inflected(format_spec)
        if FORM.fullmatch(format_spec):
            return self._with_units_as(format_spec, self.format_field(value, ""))
        if isinstance(value, str):
            return self.worded(value)
        if not format_spec:
            return str(value)
        digits, __, power = format(value, format_spec).partition("e")
        return self.localised(digits) + (power and times_ten_to(power))

    def _with_units_as(self, form: str, text: str) -> str:
        """A unit's translation may list its forms, as 'Tage; dative=Tagen' does."""
        for unit in TIME_UNITS.values():
            plain, *others = map(str.strip, self.worded(unit.many).split(";"))
            if inflected := dict(each.partition("=")[::2] for each in others).get(form):
                text = inflected.join(re.split(rf"(?<=\u00a0){re.escape(plain)}\b", text))
        return text

    def worded(self, text: str) -> str:
        if isinstance(text, Message):
            return self.word(text.template, text.plural, text.places)
        if not isinstance(text, Mention):
            return text
        if text.kind in ("and", "or"):
            return listing([self.worded(item) for item in text.subject], text.kind)
        return " ".join(map(self.worded, text.subject)) if text.kind == "sentences" else self.named(text)

    @contextmanager
    def spoken(self) -> Iterator[None]:
        token = _spoken.set(self)
        try:
            yield
        finally:
            _spoken.reset(token)


_spoken: ContextVar[Language] = ContextVar("language", default=Language())  # noqa: B039


def _(template: str, /, **places: Any) -> str:
    return _spoken.get().word(template, None, places)


def _n(singular: str, plural: str, count: float, /, **places: Any) -> str:
    """The place `count` is filled too."""
    return _spoken.get().word(singular, plural, {"count": count, **places})


def worded(text: str) -> str:
    """A `Message` from a lower layer or a table. Any other text is the user's, and stays as it is."""
    return _spoken.get().worded(text)


def is_english() -> bool:
    """Whether grammar may be guessed from a label's spelling."""
    return _spoken.get().is_english


def capitalises_nouns() -> bool:
    return _spoken.get().capitalises_nouns


def listing(items: Sequence[str], joint: str = "and") -> str:
    if len(items) < 2:
        return items[0] if items else ""
    places = {"others": claim(", ".join(items[:-1]), *findings_of(*items[:-1])), "last": items[-1]}
    return _("{others} or {last}", **places) if joint == "or" else _("{others} and {last}", **places)


def quoted(text: str) -> str:
    """Marks within marks would only puzzle."""
    opening, __, closing = _("“{text}”", text="\0").partition("\0")
    if opening in text and closing in text:
        text = text.replace(opening, "").replace(closing, "")
    return _("“{text}”", text=text)


def _elided(text: str, terms: Iterable[str]) -> str:
    """French 'de appareils' becomes 'd’appareils'. An h is taken to be mute, unless the term has `elide: no`."""

    def shortened(found: re.Match[str]) -> str:
        short = _ELISIONS[found[1].lower()]
        return short.capitalize() if found[1][0].isupper() else short

    for term in terms:
        if re.match("(?i)[aeiouhàâéèêîôûœ]", term) and getattr(term, "forms", {}).get("elide") != "no":
            text = re.sub(rf"(?i)\b({'|'.join(_ELISIONS)}) (?={re.escape(term)}\b)", shortened, text)
    return text


@lru_cache(maxsize=8)
def _translations(catalogue: bytes) -> gettext.NullTranslations:
    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = io.BytesIO()
    write_mo(compiled, read_po(io.BytesIO(catalogue)))
    return gettext.GNUTranslations(io.BytesIO(compiled.getvalue()))


class Term(str):
    """A scenario's word for its customers or servers, with the forms that a language asks for.

    In a template, `{server:m=der,f=die,n=das}` gives the text for its gender, and `{servers:dative}` gives that form
    of it, or the plain word if it has none.
    """

    forms: Mapping[str, str] = {}

    @classmethod
    def of(cls, word: str, forms: Mapping[str, str]) -> "Term":
        term = cls(word)
        term.forms = forms
        return term

    def inflected(self, wanted: str) -> str:
        if "=" not in wanted:
            return self.forms.get(wanted, str(self))
        choices = dict(choice.partition("=")[::2] for choice in wanted.split(","))
        return choices.get(self.forms.get("gender", ""), next(iter(choices.values())))
