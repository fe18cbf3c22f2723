"""What people type that YAML takes another way: mended where it has one meaning, explained where it has not."""

import re

import yaml

from ...errors import Location, Problem, ScenarioError
from .tree import Text

_ODD_SPACE = "\u00a0\u2007\u202f\u2009"
_LAYOUT_SPACE = re.compile(f"^[ {_ODD_SPACE}]+|(?<=[:,{{\\[-])[ {_ODD_SPACE}]+|[ {_ODD_SPACE}]+(?=$|[,}}\\]#])", re.M)
_CURLY_VALUE = re.compile(r"((?:[:\[{,-]|^)\s*)(?:[“„]([^“”„\"\n]*)[”“]|‘([^‘’\"\n]*)’)(?=\s*(?:$|[,}\]#:]))", re.M)
_WORD_DASH = re.compile(r"^( *)[–—•](?= )", re.M)


def plain_spaces(text: str) -> str:
    """Non-breaking spaces become plain ones where they are layout, and stay inside text."""
    if text.isascii():
        return text
    return _LAYOUT_SPACE.sub(lambda found: " " * len(found[0]), re.sub("[\u200b\ufeff]", "", text))


def straight_quotes(text: str) -> str:
    """Undoes a word processor's quotes around values, and its dashes before list items."""
    return _CURLY_VALUE.sub(lambda found: f'{found[1]}"{found[2] or found[3] or ""}"', _WORD_DASH.sub(r"\1-", text))


def split_in_braces(value: str, at: Location, in_mapping: bool) -> list[Problem]:
    """Inside braces or brackets a comma ends an unquoted value, even in the middle of a call or a number."""
    rest = at.excerpt[at.column - 1 :]
    if not rest.startswith(value):
        return []
    if value.count("(") > value.count(")") and rest[len(value) :].lstrip().startswith(","):
        return [Problem(at, 'a comma inside {...} or [...] ends the value; put the whole expression in quotes: "..."')]
    if in_mapping and (number := re.match(re.escape(value) + r"(?<=\d),\d+(?![^,}]*:\s)", rest)):
        return [Problem(at, comma_in_number(re.split(r"[^\d.,]", number[0])[-1]))]
    if in_mapping and re.match(r"[^\W\d]\w*:\S", value) and re.search(r"[{,]\s*$", at.excerpt[: at.column - 1]):
        return [Problem(at, f"a colon needs a space after it; write '{value.replace(':', ': ', 1)}'")]
    return []


def taken_for_comment(key: Text, value: Text) -> Text:
    """After a space, '#' starts a comment, even in a colour or in 'Line #2'."""
    if key.lower() in ("color", "colour") and not value:
        if colour := re.search(r":\s+(#[0-9a-fA-F]{3,8})\b", key.at.excerpt):
            return Text.of(colour[1], key.at._replace(column=colour.start(1) + 1))
    elif key in ("title", "client", "author", "label", "column") and re.match(
        re.escape(value) + r" #\d", value.at.excerpt[value.at.column - 1 :]
    ):
        raise ScenarioError.at(value.at, "' #' starts a comment, which would cut this text short; put it in quotes")
    return value or Text.of("", key.at)


def comma_in_number(number: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", number):
        return f"'{number}' has a comma; write {number.replace(',', '')}, and use a point for decimals"
    return f"'{number}' has a decimal comma; write {number.replace('.', '').replace(',', '.')}"


def explain_syntax_error(error: yaml.YAMLError, file: str, lines: list[str]) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or not error.problem_mark:
        for number, line in enumerate(lines, 1):
            if found := yaml.reader.Reader.NON_PRINTABLE.search(line):
                at = Location(file, number, found.start() + 1, line)
                return Problem(at, f"the control character U+{ord(found[0]):04X} cannot stand in a file; remove it")
        return Problem(Location(file, 1, 1), "this is not YAML; check that it is the right file")

    def place(mark: yaml.Mark) -> Location:
        number = min(mark.line, len(lines) - 1)
        return Location(file, number + 1, mark.column + 1, lines[number])

    at = place(error.problem_mark)
    opened = place(error.context_mark) if error.context_mark else at
    opener, here = opened.excerpt[opened.column - 1 : opened.column], at.excerpt[at.column - 1 : at.column]
    if tab := re.match(r"[ -]*\t", at.excerpt):
        return Problem(at._replace(column=tab.end()), "this line is indented with a tab; use spaces")
    if opener in ('"', "'") and opened.excerpt.count(opener) % 2:
        return Problem(opened, f"this quote is never closed; end the text with {opener}")
    if opener == '"' and "\\" in opened.excerpt:
        return Problem(at, "a backslash is special between double quotes; use single quotes, or / in a path")
    if opener in ("{", "["):
        closer = "}" if opener == "{" else "]"
        return Problem(opened, f"this '{opener}' is not closed as expected; check its '{closer}', commas and quotes")
    for suspect in (opened, at):
        if found := re.match(r"\s*([^\W\d]\w*)(:(?=\S)|\s*=)", suspect.excerpt):
            return Problem(suspect, f"a key is followed by a colon and a space; write '{found[1]}: ...'")
    if here == ":" and ": " in at.excerpt[: at.column - 1]:
        return Problem(at, 'a value that holds a colon must be quoted; put it in "..."')
    if here and here in "%@`*&|>":
        return Problem(at, f"a value that starts with '{here}' must be quoted; put it in \"...\"")
    if opened != at and ":" not in opened.excerpt and not opened.excerpt.lstrip().startswith("-"):
        return Problem(opened, "this line has no colon; write it as 'key: value'")
    return Problem(at, f"this line does not fit those above it ({error.problem}); check its indentation and colons")
