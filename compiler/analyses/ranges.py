"""The values that an analysis gives to a parameter."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import limits
from ...errors import Location, ScenarioError, suggestion
from ...solvers.measures import Kind
from ..context import Context
from ..document.tree import Items, Table, Text
from ..expressions.dimensions import Dimension, in_words
from ..expressions.evaluation import Values
from ..expressions.parser import parse
from ..expressions.syntax import ExpressionError, Number, names_in
from ..formula import NUMBER, Field, Rule

_DEFINED = Rule(Kind.NUMBER, lambda value: not math.isnan(value), "a number")


@dataclass(frozen=True)
class Steps:
    """Evenly spaced values, held as a rule since there may be no end to them."""

    first: float
    step: float
    count: int | None

    def __getitem__(self, index: int) -> float:
        value = self.first + index * self.step
        # 0.1 + 22 * 0.1 should be 2.3, and -0.3 + 3 * 0.1 should be 0.
        return value if value % 1 == 0 else float(f"{value:.15g}") * (abs(value) > 1e-12 * abs(self.step))

    def __len__(self) -> int:
        return self.count or 0


@dataclass(frozen=True)
class Between:
    low: float
    high: float

    @property
    def is_wide(self) -> bool:
        """Whether evenly spaced samples would pass over its small values."""
        return self.high > 30 * self.low >= 0

    def samples(self, count: int) -> list[float]:
        points = np.linspace(self.low, self.high, count).tolist()
        if self.is_wide:
            points += np.geomspace(self.low or self.high * 1e-6, self.high, count // 2)[1:-1].tolist()
        return sorted(set(points))

    def just_inside(self, value: float) -> float:
        margin = 1e-9 * (self.high - self.low)
        return min(max(value, self.low + margin), self.high - margin)


Discrete = Steps | Sequence[float]


def listed(values: Discrete) -> list[float]:
    return [values[index] for index in range(len(values))]


def check_parameter(name: str, at: Location, context: Context) -> None:
    if name not in context.parameters:
        advice = suggestion(name, context.parameters, "declare it under 'parameters', and use it in the model")
        raise ScenarioError.at(at, f"'{name}' is not a parameter; {advice}")


def parameter_value(name: str, text: Text, context: Context, rule: Rule = _DEFINED) -> Field:
    """Another value for a parameter, which must be of the same dimension."""
    formula = context.formula(text, f"'{name}'")
    check_dimension(name, text, formula.dimension, context)
    return Field(formula, f"'{name}'", rule)


def check_dimension(name: str, text: Text, given: Dimension, context: Context) -> None:
    own, use = context.parameters[name], context.kinds.get(name)
    if own.power is None and use is None or given.power is None:
        return
    if own.written and own.power in (-1, 0, 1):
        kind = {-1.0: Kind.RATE, 0.0: Kind.NUMBER, 1.0: Kind.TIME}[own.power]
        context.expect_dimension(text, f"the value for '{name}'", given, kind)
    elif given.written and given.power != (own.power if own.written else use.time_power if use else 0):
        advice = f"remove the unit, or write one in the definition of '{name}' too"
        context.complain(text.at, f"'{text}' is {in_words(given.power)}, which '{name}' is not; {advice}")


def compile_between(name: str, bounds: Items, context: Context) -> Callable[[Values], Between]:
    low, high = (parameter_value(name, text, context, NUMBER) for text in bounds)

    def bind(values: Values) -> Between:
        if low(values) > high(values):
            raise ScenarioError.at(bounds.at, f"the bounds for '{name}' are the wrong way round; put the lower first")
        return Between(low(values), high(values))

    return bind


def compile_range(
    name: str, spec: Table | Items, context: Context, endless: bool = False
) -> Callable[[Values], Discrete]:
    if isinstance(spec, Items):
        fields = [parameter_value(name, text, context) for text in spec]
        return lambda values: [field(values) for field in fields]
    if "step" in spec and "points" in spec:
        raise ScenarioError.at(spec.place_of("points"), "give 'step' or 'points', not both; remove one")
    if "to" not in spec and (not endless or "points" in spec):
        advice = "add it; only a parameter that is itself minimised may go without"
        raise ScenarioError.at(spec.at, f"the range for '{name}' has no 'to'; {advice}")
    first_of = parameter_value(name, context.require(spec, "from", "1"), context, NUMBER)
    last_of = parameter_value(name, spec["to"], context, _DEFINED if endless else NUMBER) if "to" in spec else None
    step_of = parameter_value(name, spec["step"], context, NUMBER) if "step" in spec else None
    several = Rule(Kind.NUMBER, lambda value: 2 <= value < 1e300 and value % 1 == 0, "a whole number, 2 or more", True)
    points_of = context.field(spec["points"], "'points'", several) if "points" in spec else None
    # The default step is 1 in whichever unit the range is written.
    ends = [parse(end.formula.text) for end in (first_of, last_of) if end and not end.formula.broken]
    written = next((end for end in ends if isinstance(end, Number) and (end.power or end.spelling)), Number(1.0))
    unit = Number(0.01 if written.spelling == "%" else 1.0, written.seconds, written.power)

    def bind(values: Values) -> Steps:
        first, last = first_of(values), last_of(values) if last_of else math.inf
        if points_of and last < math.inf:
            step, count = (last - first) / (points_of(values) - 1), points_of(values)
        else:
            step = step_of(values) if step_of else unit.in_unit(context.unit_seconds)
            if step == 0 or (last - first) / step < -1e-9:
                message = f"steps of {step:g} never lead from {first:g} to {last:g}; check 'from', 'to' and 'step'"
                raise ScenarioError.at(spec.at, message)
            count = (last - first) / step + 1 + 1e-9
            if count < 2 and last > first and not step_of:
                raise ScenarioError.at(
                    spec.at, f"a step of 1 leaves only one value for '{name}'; give 'step' or 'points'"
                )
        if last == math.inf:
            return Steps(first, step, None)
        if count > 10 * limits.CASES and not (endless and count < 1e15):
            raise ScenarioError.at(spec.at, too_many(count, "values", limits.CASES))
        return Steps(first, step, int(count))

    return bind


def names_under(node: Any) -> Iterator[str]:
    """Each name, once for every value under this node that uses it."""
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from names_under(child)
    elif isinstance(node, str):
        with suppress(ExpressionError):
            yield from names_in(parse(node))


def too_many(count: float, things: str, limit: int) -> str:
    return f"this makes {count:,.0f} {things}, past the limit of {limit:,}; use fewer values or larger steps"
