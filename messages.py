"""Sentences as values: a whole template with named places, and what fills them.

A `Message` is also its own English text, which is what the JSON and the terminal show. A study words it afresh from
the template, in its own language, labels and number style. {customer}, {customers}, {server} and {servers} need no
filling: they stand for a scenario's own words.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any, Self

TERMS = {"customer": "customer", "customers": "customers", "server": "server", "servers": "servers"}
FORM = re.compile("[a-z]{3,}")  # after a colon in a translation, a grammatical form and no format of a number


def _english(template: str, plural: str | None, places: dict[str, Any]) -> str:
    return (plural if plural and places["count"] != 1 else template).format_map(TERMS | places)


class Message(str):
    """With a `plural` template, the place `count` chooses between the two."""

    template: str
    plural: str | None
    places: Mapping[str, Any]

    def __new__(cls, template: str, plural: str | None = None, /, **places: Any) -> Self:
        message = str.__new__(cls, _english(template, plural, places))
        message.template, message.plural, message.places = template, plural, places
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return str.__new__, (type(self), str(self)), vars(self)


class Notice(Message):
    """A warning. Whoever must tell warnings apart goes by `kind`, never by the words.

    `advice` says how to change the scenario. It is for the author, as the whole notice is if `for_author` is set, and
    stays out of the client's pages.
    """

    kind: str
    advice: str
    for_author: bool

    def __new__(
        cls, kind: str, template: str, plural: str | None = None, /, advice: str = "", for_author: bool = False,
        **places: Any,
    ) -> Self:  # fmt: skip
        notice = str.__new__(cls, f"{_english(template, plural, places)} {advice}".rstrip())
        notice.template, notice.plural, notice.places = template, plural, places
        notice.kind, notice.advice, notice.for_author = kind, advice, for_author
        return notice


class Mention(str):
    """What a message is about, such as a parameter, which a study calls by its label.

    The kinds are `own` (a station, class or other name of the scenario's), `parameter`, `measure`, `law`, `target`
    (by its text), `design` (a mapping of choices), and `and`, `or` and `sentences` (lists).
    """

    kind: str
    subject: Any

    def __new__(cls, kind: str, subject: Any, english: str | None = None) -> Self:
        mention = super().__new__(cls, subject if english is None else english)
        mention.kind, mention.subject = kind, subject
        return mention

    def __reduce__(self) -> tuple[Any, ...]:
        return Mention, (self.kind, self.subject, str(self))


def enumerated(items: Iterable[str], joint: str = "and") -> Mention:
    entries = list(items)
    return Mention(joint, entries, f" {joint} ".join(filter(None, [", ".join(entries[:-1]), *entries[-1:]])))


def sentences(*parts: str) -> Mention:
    return Mention("sentences", [part for part in parts if part], " ".join(filter(None, parts)))


def kind_of_notice(warning: str) -> str:
    return warning.kind if isinstance(warning, Notice) else ""
