"""Expressions in words, so that no reader meets `service_level(20 s)` or `prob(wait > 1 min)`."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from ...compiler.expressions.parser import parse
from ...compiler.expressions.syntax import Call, ExpressionError, Name, Node, Number
from ...compiler.expressions.units import yielded_to
from ...compiler.outputs import SIGNS
from ...solvers.measures import VARIABLES, Kind
from .language import _, listing, quoted
from .names import Names, capital, lower, ordinal
from .numbers import Numbers

_BINDING = {"or": 1, "and": 2, "+": 4, "-": 4, "*": 5, "/": 5, "^": 7}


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
        priced = Phrases(self.names, self.numbers, self.parameters, self.states, Kind.COST)
        match node:
            case Call("*", (Number(power=0) as price, rate)) if price.spelling != "%" and self._is_unpriced(rate):
                return f"{self.numbers.given(price.value, Kind.NUMBER, 'money')} × {priced.say(rate, binding=5)}"
        return priced.say(node)

    def _is_unpriced(self, node: Node) -> bool:
        """Whether it is a rate of events, so that the bare number before it must be the price of one."""
        if isinstance(node, Call):
            return node.function == "flow"
        return (
            isinstance(node, Name)
            and node.name not in self.names.catalogue.definitions
            and self._kind(node) is Kind.RATE
        )

    def of_text(self, text: str) -> str:
        """For an expression that is known only as it was written."""
        with suppress(ExpressionError):
            return self.say(parse(text, yielded_to(self.parameters, text)))
        return text.replace("_", " ")

    def say(self, node: Node, kind: Kind | None = None, binding: int = 0) -> str:
        """`kind` is what a bare number would stand for here."""
        if isinstance(node, Number):
            return self._number(node, kind)
        if states := self._states_of(node):
            words = _(
                "the state is {states}", states=listing([quoted(self.names.own(state)) for state in states], "or")
            )
            return f"({words})" if binding > 3 else words
        if isinstance(node, Name):
            is_parameter = node.name in self.parameters
            return lower(self.names.parameter(node.name) if is_parameter else self.names.measure(node.name))
        if node.function in SIGNS:
            left, right = node.arguments
            subject, amount = self.say(left, binding=4), self.say(right, self._kind(left), 4)
            if node.function == "!=":
                words = _("{subject} is not {amount}", subject=subject, amount=amount)
            else:
                amount = amount if node.function == "==" else bounded(SIGNS[node.function], amount)
                words = _("{subject} is {amount}", subject=subject, amount=amount)
            return f"({words})" if binding > 3 else words
        if node.function == "+" and {getattr(each, "name", "") for each in node.arguments} == {
            "busy_period",
            "idle_period",
        }:
            return _("busy cycle")
        match node:
            case Call("/", (Number(power=0) as price, Number(power=1) as time)) if self.per_time is Kind.COST:
                amount, period = self.numbers.given(price.value, Kind.NUMBER, "money"), self._number(time, None)
                return f"{amount} {_('per {period}', period=period)}"
        if own := _BINDING.get(node.function):
            left, right = node.arguments
            like = self._kind(left) if own == 4 else None
            sign = {"-": "−", "*": "×", "and": _("and"), "or": _("or")}.get(node.function, node.function)
            words = f"{self.say(left, binding=own)} {sign} {self.say(right, like, own + (node.function in '-/'))}"
            return f"({words})" if own < binding else words
        words = self._call(node)
        for keyword, value in node.keywords:
            words = self._qualified(words, keyword, value)
        return f"({words})" if binding and node.function in ("if", "min", "max") else words

    def _call(self, call: Call) -> str:
        part, _dot, function = call.function.rpartition(".")
        if not call.arguments:
            return function
        first, last = call.arguments[0], call.arguments[-1]
        if function == "service_level":
            time = self.say(first, Kind.TIME)
            return self._of_part(_("{customers} served within {time}", time=time), part)
        if function == "prob":
            return self._probability(first)
        subject = self.say(first, binding=6)
        if function == "quantile" and isinstance(last, Number):
            level = ordinal(self.numbers.plain(100 * last.value, 6))
            return (
                _("median {subject}", subject=subject)
                if last.value == 0.5
                else _("{level} percentile of {subject}", level=level, subject=subject)
            )
        simple = {
            "mean": _("mean {subject}", subject=subject),
            "var": _("variance of {subject}", subject=subject),
            "sd": _("standard deviation of {subject}", subject=subject),
            "flow": _("rate of {subject}", subject=subject),
            "not": _("not {subject}", subject=subject),
            "neg": f"−{subject}",
        }
        if function in simple:
            return simple[function]
        condition, other = self.say(first), self.say(last)
        if function == "time_to":
            return _("time until {condition}", condition=condition)
        if function == "prob_before":
            return _("chance that {condition} before {other}", condition=condition, other=other)
        if function == "if" and len(call.arguments) == 3:
            value = self.say(call.arguments[1], binding=4)
            return _("{value} if {condition}, otherwise {other}", value=value, condition=condition, other=other)
        like = self._kind(first)
        if function in ("min", "max"):
            values = listing([self.say(each, like, 6) for each in call.arguments])
            return (
                _("the lesser of {values}", values=values)
                if function == "min"
                else _("the greater of {values}", values=values)
            )
        return f"{function}({', '.join(self.say(argument, like) for argument in call.arguments)})"

    def _probability(self, event: Node) -> str:
        if (
            isinstance(event, Call)
            and event.function in ("<", "<=", ">", ">=")
            and isinstance(subject := event.arguments[0], Name)
        ):
            part, _dot, variable = subject.name.rpartition(".")
            amount = self.say(event.arguments[1], self._kind(subject))
            strict = {">": _("more than {amount}", amount=amount), "<": _("less than {amount}", amount=amount)}
            amount = strict.get(event.function) or bounded(SIGNS[event.function], amount)
            shares = {
                "wait": _("share who wait {amount}", amount=amount),
                "sojourn": _("share who stay {amount}", amount=amount),
                "n": _("share of time with {amount} present", amount=amount),
                "queued": _("share of time with {amount} waiting", amount=amount),
            }
            if variable in shares:
                return self._of_part(shares[variable], part)
        words = self.say(event)
        is_bare_name = isinstance(event, Name) and event.name not in self.states
        return (
            _("probability of {event}", event=words)
            if is_bare_name
            else _("probability that {condition}", condition=words)
        )

    def _of_part(self, words: str, part: str) -> str:
        return f"{words} ({self.names.own(part)})" if part else words

    def _qualified(self, figure: str, keyword: str, node: Node) -> str:
        if keyword == "given" and isinstance(node, Name) and node.name not in (*self.parameters, *self.states):
            if node.name.rpartition(".")[2] == "served":
                return _("{figure} of those served", figure=figure)
            if node.name.rpartition(".")[2] == "abandoned":
                return _("{figure} of those who give up", figure=figure)
        value = self.say(node, Kind.TIME if keyword == "at" else None)
        return {
            "given": _("{figure}, given that {value}", figure=figure, value=value),
            "at": _("{figure} after {value}", figure=figure, value=value),
            "start": _("{figure}, starting from {value}", figure=figure, value=value),
        }[keyword]

    def _states_of(self, node: Node) -> list[str]:
        """The named states of a condition such as `up or degraded`; none for any other condition."""
        if isinstance(node, Name) and node.name in self.states:
            return [node.name]
        if isinstance(node, Call) and node.function == "or":
            left, right = map(self._states_of, node.arguments)
            return left + right if left and right else []
        return []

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


def bounded(sign: str, amount: str) -> str:
    """Such as 'at least 80%'."""
    return {
        "<": _("below {amount}", amount=amount),
        "≤": _("at most {amount}", amount=amount),
        ">": _("above {amount}", amount=amount),
        "≥": _("at least {amount}", amount=amount),
        "=": _("exactly {amount}", amount=amount),
        "≠": _("other than {amount}", amount=amount),
    }[sign]
