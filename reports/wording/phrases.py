"""Expressions in words, so that no reader meets `service_level(20 s)` or `prob(wait > 1 min)`."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from ...compiler.expressions.parser import parse
from ...compiler.expressions.syntax import Call, ExpressionError, Name, Node, Number
from ...solvers.measures import VARIABLES, Kind
from .names import Names, capital, listing, lower, ordinal
from .numbers import Numbers

RELATIONS = {
    "<": "below",
    "<=": "at most",
    ">": "above",
    ">=": "at least",
    "==": "exactly",
    "!=": "other than",
    "≤": "at most",
    "≥": "at least",
    "=": "exactly",
    "≠": "other than",
}

_EQUALITY = {"==": "is", "!=": "is not"}
_BINDING = {"or": 1, "and": 2, "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}
_SIGNS = {"-": "−", "*": "×"}
_STATISTICS = {"mean": "mean", "var": "variance of", "sd": "standard deviation of", "flow": "rate of"}
_EXTREMES = {"min": "lesser", "max": "greater"}
_WAITING = {">": "more than", ">=": "at least", "<": "less than", "<=": "at most"}


class Phrases:
    def __init__(
        self,
        names: Names,
        numbers: Numbers,
        parameters: Mapping[str, float],
        states: Collection[str] = (),
        per_time: Kind = Kind.RATE,
    ) -> None:
        self.names, self.numbers, self.parameters, self.per_time = names, numbers, parameters, per_time
        self.states = states

    def label(self, node: Node) -> str:
        return capital(self.say(node))

    def cost(self, node: Node) -> str:
        """In a cost, a number per unit of time is money."""
        return Phrases(self.names, self.numbers, self.parameters, self.states, Kind.COST).say(node)

    def of_text(self, text: str) -> str:
        """For an expression that is known only as it was written."""
        with suppress(ExpressionError):
            return self.say(parse(text))
        return text.replace("_", " ")

    def say(self, node: Node, kind: Kind | None = None, binding: int = 0) -> str:
        """`kind` is what a bare number would stand for here."""
        if isinstance(node, Number):
            return self._number(node, kind)
        if states := self._states_of(node):
            words = "the state is " + listing([f"“{self.names.own(state)}”" for state in states], "or")
            return f"({words})" if binding > 3 else words
        if isinstance(node, Name):
            is_parameter = node.name in self.parameters
            return lower(self.names.parameter(node.name) if is_parameter else self.names.measure(node.name))
        if node.function in RELATIONS:
            left, right = node.arguments
            verb = _EQUALITY.get(node.function, f"is {RELATIONS[node.function]}")
            words = f"{self.say(left, binding=4)} {verb} {self.say(right, self._kind(left), 4)}"
            return f"({words})" if binding > 3 else words
        if own := _BINDING.get(node.function):
            left, right = node.arguments
            like = self._kind(left) if own == 4 else None
            sign = _SIGNS.get(node.function, node.function)
            words = f"{self.say(left, binding=own)} {sign} {self.say(right, like, own + (node.function in '-/'))}"
            return f"({words})" if own < binding else words
        words = self._call(node) + "".join(self._qualifier(name, value) for name, value in node.keywords)
        return f"({words})" if binding and node.function in ("if", *_EXTREMES) else words

    def _call(self, call: Call) -> str:
        part, _, function = call.function.rpartition(".")
        if not call.arguments:
            return function
        first, last = call.arguments[0], call.arguments[-1]
        if function == "service_level":
            where = f" ({self.names.own(part)})" if part else ""
            return f"{self.names.terms['customers']} served within {self.say(first, Kind.TIME)}{where}"
        if function == "prob":
            return self._probability(first)
        if function == "quantile" and isinstance(last, Number):
            level = (
                "median" if last.value == 0.5 else f"{ordinal(self.numbers.plain(100 * last.value, 6))} percentile of"
            )
            return f"{level} {self.say(first, binding=6)}"
        if function in _STATISTICS:
            return f"{_STATISTICS[function]} {self.say(first, binding=6)}"
        if function in ("time_to", "not", "neg"):
            opening = {"time_to": "time until ", "not": "not ", "neg": "−"}[function]
            return opening + self.say(first, binding=0 if function == "time_to" else 6)
        if function == "prob_before":
            return f"chance that {self.say(first)} before {self.say(last)}"
        if function == "if" and len(call.arguments) == 3:
            return f"{self.say(call.arguments[1], binding=4)} if {self.say(first)}, otherwise {self.say(last)}"
        like = self._kind(first)
        if function in _EXTREMES:
            return f"the {_EXTREMES[function]} of {listing([self.say(each, like, 6) for each in call.arguments])}"
        return f"{function}({', '.join(self.say(argument, like) for argument in call.arguments)})"

    def _probability(self, event: Node) -> str:
        if isinstance(event, Call) and event.function in _WAITING and isinstance(subject := event.arguments[0], Name):
            part, _, variable = subject.name.rpartition(".")
            amount = f"{_WAITING[event.function]} {self.say(event.arguments[1], self._kind(subject))}"
            templates = {
                "wait": "share who wait {}",
                "sojourn": "share who stay {}",
                "n": "share of time with {} present",
                "queued": "share of time with {} waiting",
            }
            if variable in templates:
                return templates[variable].format(amount) + (f" ({self.names.own(part)})" if part else "")
        is_bare_name = isinstance(event, Name) and event.name not in self.states
        return f"probability {'of' if is_bare_name else 'that'} {self.say(event)}"

    def _states_of(self, node: Node) -> list[str]:
        """The named states of a condition such as `up or degraded`; none for any other condition."""
        if isinstance(node, Name) and node.name in self.states:
            return [node.name]
        if isinstance(node, Call) and node.function == "or":
            left, right = map(self._states_of, node.arguments)
            return left + right if left and right else []
        return []

    def _qualifier(self, keyword: str, value: Node) -> str:
        opening = {"given": ", given that", "at": " after", "start": ", starting from"}[keyword]
        return f"{opening} {self.say(value, Kind.TIME if keyword == 'at' else None)}"

    def _number(self, number: Number, kind: Kind | None) -> str:
        kind = {1: Kind.TIME, -1: self.per_time}.get(number.power, Kind.SHARE if number.spelling == "%" else kind)
        return self.numbers.given(number.in_unit(self.numbers.seconds or 1.0), kind)

    def _kind(self, node: Node) -> Kind | None:
        if isinstance(node, Name):
            variable = VARIABLES.get(node.name.rpartition(".")[2])
            catalogue = self.names.catalogue
            return (
                variable.kind if variable else catalogue.measures.get(node.name) or catalogue.parameters.get(node.name)
            )
        if isinstance(node, Call) and node.function.endswith(("prob", "service_level", "prob_before")):
            return Kind.SHARE
        if (
            isinstance(node, Call)
            and node.function in ("mean", "quantile", "sd", "max", "min", "+", "-")
            and node.arguments
        ):
            return self._kind(node.arguments[0])
        return Kind.TIME if isinstance(node, Call) and node.function == "time_to" else None
