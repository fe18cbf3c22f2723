"""Splits an expression into tokens, taking typographic signs for the plain ones."""

import re
from typing import NamedTuple

from ... import limits
from .syntax import ExpressionError

# One character for one, so that offsets hold.
_PLAIN = str.maketrans("−–—‐‑×·⋅∗÷⁄％", "-----****//%")
_SIGNS = {"≤": "<=", "≥": ">=", "≠": "!=", "<>": "!=", "**": "^"}
_TOKEN = re.compile(
    r"""(?P<clock>[0-9]+:[0-9]+(?::[0-9]+)?(?:\.[0-9]+)?)
      | (?P<infinity>∞|\.inf\b|(?:inf|infinite|infinity|unlimited)(?![\w.]))
      | (?P<number>(?:[0-9]+(?:(?:_|[\u00a0\u2009\u202f])[0-9]{3}(?![0-9]))*\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)
      | (?P<power>[²³])
      | (?P<name>[^\W\d²³][^\W²³]*(?:\.[^\W²³]+)*)
      | (?P<sign>\*\*|<=|>=|==|!=|<>|[-+*/^%(),<>=≤≥≠])
      | (?P<space>\s+)""",
    re.VERBOSE | re.IGNORECASE,
)


class Token(NamedTuple):
    kind: str  # clock, infinity, number, name, sign or end
    text: str
    offset: int


def tokenize(text: str) -> list[Token]:
    text = text.translate(_PLAIN)
    tokens: list[Token] = []
    offset = 0
    while offset < len(text):
        found = _TOKEN.match(text, offset)
        if not found or not found.lastgroup:
            raise ExpressionError(_stray(text[offset]), offset)
        if found.lastgroup == "power":
            tokens += [Token("sign", "^", offset), Token("number", "2" if found[0] == "²" else "3", offset)]
        elif found.lastgroup == "name" and found[0].lower() in ("and", "or", "not", "per"):
            tokens.append(Token("sign", found[0].lower(), offset))
        elif found.lastgroup != "space":
            tokens.append(Token(found.lastgroup, _SIGNS.get(found[0], found[0]), offset))
        if len(tokens) > limits.EXPRESSION_TOKENS:
            limit = f"{limits.EXPRESSION_TOKENS} numbers, names and signs"
            raise ExpressionError(f"this expression passes the limit of {limit}; name parts of it as parameters", 0)
        offset = found.end()
    return [*tokens, Token("end", "", len(text))]


def _stray(character: str) -> str:
    if character in "$€£¥₹":
        return f"money is a plain number; leave out '{character}', and name the currency in 'currency'"
    if character in "&|!":
        return f"'{character}' is not an operator here; write 'and', 'or' or 'not'"
    return f"{character!r} has no meaning in an expression; use numbers, names, + - * / ^ and brackets"
