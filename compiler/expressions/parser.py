"""A recursive-descent parser. From loosest to tightest: or, and, not, comparisons, + -, * /, signs, ^."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

from ... import limits
from ..document.slips import comma_in_number
from .syntax import Call, ExpressionError, Name, Node, Number, walk
from .tokens import Token, tokenize
from .units import SECONDS, unit_named, unknown_unit

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_CONSTANTS = ("second", "minute", "hour", "day")
_PLAIN_NUMBER = re.compile(r"[0-9]{1,30}\.?[0-9]*")


def parse(text: str, not_units: frozenset[str] = frozenset()) -> Node:
    return Number(float(text)) if _PLAIN_NUMBER.fullmatch(text) else _parse(str(text), not_units)


@lru_cache(maxsize=65_536)  # a text is parsed to order the definitions, and again to compile it
def _parse(text: str, not_units: frozenset[str]) -> Node:
    if not text.strip():
        raise ExpressionError("a value is missing here; write one, or remove the key", 0)
    return _Parser(text, not_units).whole()


class _Parser:
    def __init__(self, text: str, not_units: frozenset[str]) -> None:
        self.text, self.tokens, self.not_units = text, tokenize(text), not_units
        self.position = self.depth = 0

    def whole(self) -> Node:
        node = self._either()
        if self._peek().kind != "end":
            raise self._unexpected()
        return node

    def _peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def _next(self) -> Token:
        self.position += 1
        return self._peek(-1)

    def _accept(self, *signs: str) -> Token | None:
        return self._next() if self._peek().kind == "sign" and self._peek().text in signs else None

    def _nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > limits.EXPRESSION_NESTING:
            limit = f"{limits.EXPRESSION_NESTING} levels"
            raise ExpressionError(f"the nesting passes the limit of {limit}; name parts as parameters", 0)
        node = rule()
        self.depth -= 1
        return node

    def _chain(self, operand: Callable[[], Node], *signs: str) -> Node:
        node = operand()
        while sign := self._accept(*signs):
            node = Call(sign.text, (node, operand()), offset=sign.offset)
        return node

    def _either(self) -> Node:
        return self._chain(lambda: self._chain(self._negation, "and"), "or")

    def _negation(self) -> Node:
        if sign := self._accept("not"):
            return Call("not", (self._nested(self._negation),), offset=sign.offset)
        left = self._chain(self._product, "+", "-")
        result = None
        while sign := self._accept(*COMPARISONS):
            right = self._chain(self._product, "+", "-")
            link = Call(sign.text, (left, right), offset=sign.offset)
            result, left = Call("and", (result, link), offset=sign.offset) if result else link, right
        return result or left

    def _product(self) -> Node:
        node = self._signed()
        while sign := self._accept("*", "/", "per"):
            unit = self._unit() if sign.text == "per" else None
            right = Number(1.0, SECONDS[unit], 1, offset=sign.offset) if unit else self._signed()
            node = Call("*" if sign.text == "*" else "/", (node, right), offset=sign.offset)
        return node

    def _signed(self) -> Node:
        if sign := self._accept("-", "+"):
            operand = self._nested(self._signed)
            return Call("neg", (operand,), offset=sign.offset) if sign.text == "-" else operand
        base = self._atom()
        if sign := self._accept("^"):
            return Call("^", (base, self._nested(self._signed)), offset=sign.offset)
        return base

    def _atom(self) -> Node:
        token = self._peek()
        if token.kind == "number":
            return self._quantity()
        if token.kind == "clock":
            return _duration(self._next())
        if token.kind == "infinity":
            return Number(math.inf, offset=self._next().offset)
        if token.kind == "name":
            self._next()
            return self._call(token) if self._accept("(") else Name(token.text, token.offset)
        if self._accept("("):
            node = self._nested(self._either)
            self._close(token)
            return node
        raise self._unexpected()

    def _quantity(self) -> Node:
        # In x^2/h and 1/3/h the unit belongs to the whole, not to the last number.
        before = self.text[: self._peek().offset]
        stands_alone = not re.search(r"(\^|\*\*)[\s+-]*$|\d/$", before) and self.text[len(before)] not in "²³"
        # Nor does it in x / 2 / hour, where the divisions run from left to right; but it does in x / 2/h.
        is_divisor = self.position > 0 and self._peek(-1).text == "/"
        is_tight = self._peek(2).offset == self._peek().offset + len(self._peek().text) + 1
        if is_divisor and self._peek(1).text == "/" and (not is_tight or self._peek(2).text in _CONSTANTS):
            stands_alone = False
        token = self._next()
        value = float(re.sub(r"[\s_]", "", token.text))
        if value == math.inf:
            raise ExpressionError("this number is too large; write 'inf' for no limit", token.offset)
        if self._accept("%"):
            return Number(float(f"{value!r}e-2") if "e" not in repr(value) else value / 100, 1.0, 0, "%", token.offset)
        if unit := self._unit():
            time = Number(value, SECONDS[unit], 1, offset=token.offset)
            if self._peek().kind == "number" and unit_named(self._peek(1).text):
                return Call("+", (time, self._nested(self._quantity)), offset=token.offset)
            return time
        if stands_alone and self._peek().text in ("/", "per") and (unit := self._unit(1)):
            return Number(value, SECONDS[unit], -1, self._peek(-1).text * (self._peek(-2).text == "/"), token.offset)
        return Number(value, offset=token.offset)

    def _unit(self, ahead: int = 0) -> str | None:
        token = self._peek(ahead)
        unit = unit_named(token.text) if token.kind == "name" and self._peek(ahead + 1).text != "(" else None
        unit = None if token.text in self.not_units else unit
        self.position += ahead + 1 if unit else 0
        return unit

    def _call(self, name: Token) -> Node:
        arguments: list[Node] = []
        keywords: dict[str, Node] = {}
        while self._peek().text != ")" and (not (arguments or keywords) or self._accept(",")):
            if self._peek().text.lower() in ("given", "at", "start") and self._peek(1).text == "=":
                keyword = self._next()
                if keyword.text.lower() in keywords:
                    raise ExpressionError(f"'{keyword.text}=' is given twice; remove one", keyword.offset)
                self._next()
                keywords[keyword.text.lower()] = self._nested(self._either)
            else:
                arguments.append(self._nested(self._either))
        self._close(name)
        part, dot, function = name.text.rpartition(".")
        return Call(part + dot + function.lower(), tuple(arguments), tuple(keywords.items()), name.offset)

    def _close(self, opening: Token) -> None:
        if self._peek().kind == "end":
            raise ExpressionError("this bracket is never closed; add ')'", opening.offset)
        if not self._accept(")"):
            raise self._unexpected()

    def _unexpected(self) -> ExpressionError:
        token, previous = self._peek(), self._peek(-1)
        follows_number = self.position > 0 and previous.kind == "number"
        if token.kind == "end":
            return ExpressionError(f"a value is missing after '{previous.text}'; complete it", token.offset)
        if follows_number and token.text == "," and (number := re.match(r"[\d.,]*\d", self.text[previous.offset :])):
            return ExpressionError(comma_in_number(number[0]), previous.offset)
        if follows_number and token.kind == "name":
            advice = f"{unknown_unit(token.text)}; to multiply, write '{previous.text} * {token.text}'"
            return ExpressionError(advice, token.offset)
        if follows_number and token.kind == "number":
            return ExpressionError("two numbers stand side by side; write one, with no thousands marks", token.offset)
        if token.text == "=":
            return ExpressionError("'=' does not compare; write '==', '<=' or '>='", token.offset)
        return ExpressionError(f"'{token.text}' is not expected here; check the signs and brackets", token.offset)


def _duration(token: Token) -> Number:
    parts = token.text.split(":")
    if len(parts) == 2:
        minutes, hours = f"0:{parts[0].zfill(2)}:{parts[1]}", f"{token.text}:00"
        message = f"'{token.text}' could be minutes or hours; write {minutes} for minutes, or {hours} for hours"
        raise ExpressionError(message, token.offset)
    hours_part, minutes_part, seconds_part = map(float, parts)
    if minutes_part >= 60 or seconds_part >= 60:
        raise ExpressionError(f"'{token.text}' is not h:mm:ss; keep minutes and seconds below 60", token.offset)
    return Number(hours_part * 3600 + minutes_part * 60 + seconds_part, 1.0, 1, offset=token.offset)


def periods_in(text: str) -> Iterator[float]:
    """The seconds in each period that an amount is written per, as in `32/h` or `140/(30 d)`."""
    with suppress(ExpressionError):
        for node in walk(parse(text)):
            match node:
                case Number(seconds=seconds, power=-1):
                    yield seconds
                case Call("/", (_, Number(power=1) as time)) if time.value > 0:
                    yield time.in_unit(1.0)
