"""Checks a user's own gettext catalogue, so that no translation can fail or lose a figure once the study is solved."""

import io
import re
from collections.abc import Iterator
from gettext import c2py
from string import Formatter
from typing import Any

from ..errors import Location, Problem, ScenarioError
from ..messages import FORM, TERMS

_ENTRY_LINE = re.compile(r'(?:(?:msgctxt|msgid|msgid_plural|msgstr(?:\[\d+\])?)\s*)?"(?:[^"\\]|\\.)*"')
_TERM = re.compile(rf"(?:{'|'.join(TERMS)})(?:_\w+)?", re.IGNORECASE)  # in any of its forms


def checked_catalogue(text: str, file: str) -> tuple[str, bytes]:
    """The language that it declares, and its text in UTF-8."""
    from babel.messages.pofile import PoFileError, read_po

    lines = text.split("\n")

    def at(number: int | None) -> Location:
        number = min(number or 1, len(lines))
        return Location(file, number, 1, lines[number - 1])

    for number, line in enumerate(lines, 1):
        if line.strip() and not line.lstrip().startswith("#") and not _ENTRY_LINE.fullmatch(line.strip()):
            raise ScenarioError.at(at(number), 'this is no line of a PO file; write msgid "..." or msgstr "..."')
    data = re.sub(r"(?<=charset=)[\w-]+", "utf-8", text, count=1).encode()
    try:
        catalogue = read_po(io.BytesIO(data), abort_invalid=True)
        c2py(catalogue.plural_expr)
    except PoFileError as error:
        raise ScenarioError.at(at(error.lineno + 1), "this entry is incomplete; give a msgid, then a msgstr") from None
    except (ValueError, LookupError, SyntaxError) as error:
        raise ScenarioError.at(at(1), f"the catalogue's header cannot be read ({error}); mend it") from None
    if not catalogue.locale_identifier:
        raise ScenarioError.at(
            at(1), 'the catalogue names no language; add a line such as "Language: it\\n" to its header'
        )
    messages = [message for message in catalogue if message.id and not message.fuzzy]
    if problems := [Problem(at(message.lineno), fault) for message in messages for fault in _faults(message)]:
        raise ScenarioError(problems)
    return catalogue.locale_identifier, data


def _faults(message: Any) -> Iterator[str]:
    sources, translations = (
        [words] if isinstance(words, str) else list(words) for words in (message.id, message.string)
    )
    if message.pluralizable and any(translations) and not all(translations):
        yield "this entry lacks one of its plural forms; fill in each msgstr"
    try:
        given = [_places(source) for source in sources]
    except ValueError:
        return  # no message of ours
    known = set().union(*given)
    needed = {name for name, _ in set.intersection(*given) if name != "count" and not _TERM.fullmatch(name)}
    names = {name for name, _ in known} | ({"count"} if message.pluralizable else set())
    for translation in filter(None, translations):
        try:
            used = _places(translation)
        except ValueError:
            yield "a brace in this translation has no partner; write {{ or }} for the brace itself"
            continue
        for name, style in sorted(used - known):
            if name not in names and not _TERM.fullmatch(name):
                choices = ", ".join(f"{{{name}}}" for name in sorted(names | {*TERMS}))
                yield f"the translation has the unknown place {{{name}}}; choose from {choices}"
            elif style and not _TERM.fullmatch(name) and not (FORM.fullmatch(style) and (name, "") in known):
                yield f"the place {{{name}}} differs after its colon; copy it as the msgid has it"
        for name in sorted(needed - {name for name, _ in used}):
            yield f"the translation leaves out the place {{{name}}}; put it in"


def _places(template: str) -> set[tuple[str, str]]:
    """Each with its format, if it has one."""
    parts = Formatter().parse(template)
    return {(f"{name}!{cast}" if cast else name, style or "") for _, name, style, cast in parts if name is not None}
