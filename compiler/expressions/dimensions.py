"""Works out the power of time in an expression, and finds sums and comparisons of unlike things."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from .parser import COMPARISONS
from .syntax import Call, Name, Node, Number


class Dimension(NamedTuple):
    power: float | None  # of time; None fits any, as 0 and inf do
    written: bool = False  # whether a written unit takes part


class Mismatch(NamedTuple):
    """If no written unit takes part, it is a mistake only where bare numbers have no `time_unit` to be read in."""

    message: str
    offset: int
    written: bool


def in_words(power: float | None) -> str:
    named: dict[float | None, str] = {0: "a plain number", 1: "a time", -1: "a rate, per unit of time"}
    return named.get(power) or f"time to the power {power or 0:g}"


def fits(dimension: Dimension, power: float) -> bool:
    return dimension.power is None or abs(dimension.power - power) < 1e-9


class DimensionCheck:
    def __init__(self, names: Mapping[str, Dimension], constant: Callable[[Node], float | None]) -> None:
        self.names, self.constant = names, constant
        self.mismatches: list[Mismatch] = []

    def of(self, node: Node) -> Dimension:
        if isinstance(node, Number):
            if node.power:
                return Dimension(node.power, True)
            return Dimension(None if node.value in (0, math.inf) else 0)
        if isinstance(node, Name):
            return self.names[node.name]
        parts = [self.of(argument) for argument in node.arguments]
        keywords = {name: self.of(value) for name, value in node.keywords}
        if "at" in keywords:
            self._require(keywords["at"], 1, "'at='", node)
        written = any(part.written for part in (*parts, *keywords.values()))
        return Dimension(self._power(node, parts), written)

    def _power(self, call: Call, parts: list[Dimension]) -> float | None:
        function = call.function.rpartition(".")[2]
        first, last = parts[0].power, parts[-1].power
        if function in ("+", "-", "min", "max", "if"):
            return self._common(parts[1:] if function == "if" else parts, call)
        if function in COMPARISONS or function == "density":
            common = self._common(parts, call)
            return -(common or 0) if function == "density" else 0
        if function in ("*", "/", "cov"):
            return None if first is None or last is None else first - last if function == "/" else first + last
        if function == "^":
            return self._raised(call, *parts)
        if function in ("exp", "log", "floor", "ceil", "round", "service_level"):
            self._require(parts[0], int(function == "service_level"), f"the argument of {function}", call)
            return first if function in ("floor", "ceil", "round") else 0
        if function == "quantile":
            self._require(parts[1], 0, "the level of a quantile", call)
        factor = {"neg": 1, "abs": 1, "mean": 1, "sd": 1, "quantile": 1, "sqrt": 0.5, "var": 2}.get(function)
        if factor:
            return None if first is None else first * factor
        return {"time_to": 1, "flow": -1}.get(function, 0)

    def _raised(self, call: Call, base: Dimension, exponent: Dimension) -> float | None:
        self._require(exponent, 0, "an exponent", call)
        if not base.power:
            return base.power
        if (value := self.constant(call.arguments[1])) is None:
            self._require(base, 0, "the base of a varying exponent", call)
            return 0
        return base.power * value

    def _common(self, parts: list[Dimension], call: Call) -> float | None:
        definite = [part for part in parts if part.power is not None]
        if not definite:
            return None
        leader = max(definite, key=lambda part: (part.written, part.power != 0))
        for part in definite:
            if not fits(part, leader.power or 0):
                unlike = f"{in_words(leader.power)} with {in_words(part.power)}"
                message = f"'{call.function}' mixes {unlike}; write a unit on each, such as '20 s' or '18/h'"
                self.mismatches.append(Mismatch(message, call.offset, leader.written))
        return leader.power

    def _require(self, dimension: Dimension, power: int, what: str, call: Call) -> None:
        if not fits(dimension, power):
            advice = "write its unit, such as '20 s'" if power else "divide by a unit, as in 'wait / minute'"
            message = f"{what} must be {in_words(power)}, not {in_words(dimension.power)}; {advice}"
            self.mismatches.append(Mismatch(message, call.offset, dimension.written))
