"""What every part of the compiler shares: the mistakes so far, the unit of time and the parameters."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ..english import count_of
from ..errors import Location, Problem, ScenarioError, suggestion
from ..solvers.measures import MEASURES, VARIABLES, Kind
from .document.tree import Table, Text
from .expressions.dimensions import Dimension, DimensionCheck, fits, in_words
from .expressions.evaluation import evaluator
from .expressions.operators import OPERATORS
from .expressions.parser import parse
from .expressions.syntax import Call, ExpressionError, Name, Node, Number, names_in, rewrite, walk
from .expressions.units import SECONDS, unit_named, yielded_to
from .formula import Field, Formula, Rule
from .sources import Sources

# Functions of a solved model, with how many arguments each takes.
STATISTICS = {"mean": 1, "var": 1, "sd": 1, "prob": 1, "quantile": 2, "density": 2, "cov": 2, "service_level": 1,
              "prob_before": 2, "flow": 1, "time_to": 1}  # fmt: skip

_BY_QUANTILE = {"median": "50%", "percentile": "95%"}  # a hint by spelling would lead to the mean
_EXAMPLES = {Kind.TIME: "'3 min'", Kind.RATE: "'18/h'", Kind.COST: "'32/h * servers'"}


class Context:
    """Compiling goes on after a mistake, so that all are reported at once. `finish` raises them."""

    def __init__(self, sources: Sources, problems: list[Problem], time_unit: str | None) -> None:
        self.sources, self.problems, self.declared_unit = sources, problems, time_unit
        self.unit_seconds = SECONDS[time_unit or "min"]
        self.writes_units = False
        self.parameters: dict[str, Dimension] = {}
        self.base: dict[str, float] = {}  # each parameter's value in the base case; NaN after a mistake
        self.kinds: dict[str, Kind] = {}  # what each parameter stands for, as far as its use shows
        self.whole: set[str] = set()  # the parameters that stand where only a whole number may
        self.in_costs: set[str] = set()  # the names that costs use
        self.in_model: set[str] = set()  # the names that other fields and parameters use
        self.per_units: dict[bool, float] = {}  # the first unit written in a cost (True) and in a rate, in seconds
        self.samples: list[Any] = []  # the data behind laws, for the report
        self.history: Any = None  # the log that `history` names, once it is read
        self.written: dict[tuple[int, float], float] = {}  # the seconds in each literal's unit, by its power and value
        self._without_unit: list[Problem] = []

    @property
    def time_unit(self) -> str | None:
        return self.declared_unit or ("min" if self.writes_units else None)

    def complain(self, at: Location, message: str) -> None:
        self.problems.append(Problem(at, message))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """A `ScenarioError` ends the block and joins the other mistakes."""
        try:
            yield
        except ScenarioError as error:
            self.problems += error.problems

    @contextmanager
    def branch(self, circumstance: str) -> Iterator["Context"]:
        """A context with parameters of its own. Its mistakes join ours, unless we have made them already."""
        own = Context(self.sources, [], self.declared_unit)
        own.samples, own.history, own.written = self.samples, self.history, self.written
        yield own
        self.writes_units |= own.writes_units
        for theirs, ours in ((own.problems, self.problems), (own._without_unit, self._without_unit)):
            ours += ScenarioError(set(theirs) - set(ours)).during(circumstance).problems

    def require(self, table: Table, key: str, example: str) -> Any:
        if table.get(key) is None:
            raise ScenarioError.at(table.at, f"'{key}' is missing here; add it, as in '{key}: {example}'")
        return table[key]

    def finish(self) -> None:
        if self.writes_units and not self.declared_unit:
            self.problems += self._without_unit
        if self.problems:
            raise ScenarioError(self.problems)

    def field(self, text: Text, what: str, rule: Rule) -> Field:
        """A number that may use parameters. It is tried on the base case at once."""
        field = Field(self.formula(text, what, rule.kind), what, rule)
        if rule.whole and isinstance(field.formula.node, Name):
            self.whole.add(field.formula.node.name)
        if self.is_sound(field.formula):
            with self.collecting():
                field(self.base)
        return field

    def number(self, text: Text, what: str, rule: Rule) -> float:
        """A number that is the same in every case. Raises if it is wrong."""
        field = Field(self.formula(text, what, rule.kind), what, rule)
        if not self.is_sound(field.formula):
            raise ScenarioError([])
        return field(self.base)

    def is_sound(self, formula: Formula) -> bool:
        """Whether it has a value in the base case, with no earlier mistake in the way."""
        return not formula.broken and not any(math.isnan(self.base.get(name, math.nan)) for name in formula.names)

    def formula(
        self,
        text: Text,
        what: str,
        kind: Kind | None = None,
        names: Mapping[str, Dimension] | None = None,
        statistics: bool = False,
    ) -> Formula:
        """An expression in the parameters and in `names`, which must come out as `kind` if that is given."""
        known = {**self.parameters, **names} if names else self.parameters
        problems = len(self.problems)
        try:
            # As a time, 1/2 h can only mean half an hour.
            is_fraction = kind is Kind.TIME and re.fullmatch(r"\d+/\d+ *[a-zA-Z]+", text)
            written = re.sub(r"(?<=\d) *(?=[a-zA-Z])", " * 1 ", text) if is_fraction else text
            parsed = parse(written, yielded_to(known, written))
            node = rewrite(parsed, lambda part: self._resolve(part, text, known, statistics))
        except ExpressionError as error:
            self.complain(_inside(text, error.offset), str(error))
        if len(self.problems) > problems:
            return Formula(text, None, Dimension(None))
        check = DimensionCheck(known, self._constant)
        dimension = check.of(node)
        self.writes_units |= dimension.written
        for message, offset, has_unit in check.mismatches:
            (self.problems if has_unit else self._without_unit).append(Problem(_inside(text, offset), message))
        if kind and not check.mismatches:
            self.expect_dimension(text, what, dimension, kind)
        if kind is Kind.COST or not statistics:
            (self.in_costs if statistics else self.in_model).update(names_in(node))
        if dimension.written and dimension.power == -1:
            self._note_unit(text, kind is Kind.COST)
        if kind and isinstance(node, Name) and node.name in self.parameters:
            self.kinds.setdefault(node.name, kind)
        return Formula(text, node, dimension)

    def part_of(self, text: Text, node: Node, names: Mapping[str, Dimension]) -> Formula:
        """A branch of an expression that has been checked already."""
        return Formula(text, node, DimensionCheck({**names, **self.parameters}, self._constant).of(node))

    def expect_dimension(self, text: Text, what: str, dimension: Dimension, kind: Kind) -> None:
        if fits(dimension, kind.time_power):
            return
        if not dimension.written:
            advice = f"write one, as in {_EXAMPLES.get(kind, 'the other values')}, or set 'time_unit'"
            message = f"{what} '{text}' has no unit, though the file writes units elsewhere; {advice}"
            self._without_unit.append(Problem(text.at, message))
            return
        wanted = "money per unit of time" if kind is Kind.COST else in_words(kind.time_power)
        if kind is Kind.COST and dimension.power == 0:
            advice = "multiply a cost per customer by 'throughput', or give a price per hour, as in '32/h * servers'"
        elif kind in (Kind.RATE, Kind.TIME) and dimension.power == -kind.time_power:
            advice = "a law takes a time as 'mean' and a rate as 'rate'"
        else:
            advice = f"write it like {_EXAMPLES[kind]}" if kind in _EXAMPLES else "remove the unit"
        self.complain(text.at, f"{what} must be {wanted}, but '{text}' is {in_words(dimension.power)}; {advice}")

    def _resolve(self, node: Node, text: Text, known: Mapping[str, Dimension], statistics: bool) -> Node:
        if isinstance(node, Name) and node.name not in known:
            # A lone letter is more likely an undeclared parameter than a unit, unless it divides.
            if (unit := unit_named(node.name)) and (
                len(node.name) > 1 or re.search(r"(\d\s*/\s*|/)$", text[: node.offset])
            ):
                self.written.setdefault((1, SECONDS[unit] / self.unit_seconds), SECONDS[unit])
                return Number(SECONDS[unit] / self.unit_seconds, self.unit_seconds, 1, offset=node.offset)
            self.complain(_inside(text, node.offset), _unknown_name(node.name, known, statistics))
        elif isinstance(node, Number) and node.power:
            if (unit := node.spelling) in known:
                as_unit = f"{node.value:g} per {unit}"
                message = (
                    f"'/{unit}' could be the unit or your '{unit}'; write '{as_unit}' or '{node.value:g}/({unit})'"
                )
                self.complain(_inside(text, node.offset), message)
            self.written.setdefault((node.power, node.in_unit(self.unit_seconds)), node.seconds)
            return Number(node.in_unit(self.unit_seconds), self.unit_seconds, node.power, offset=node.offset)
        elif isinstance(node, Call) and (fault := _faulty_call(node, statistics)):
            self.complain(_inside(text, node.offset), fault)
        return node

    def _note_unit(self, text: Text, is_cost: bool) -> None:
        """A report gives rates and costs per the unit that the scenario wrote them in."""
        for part in walk(parse(text, yielded_to(self.parameters, text))):
            if isinstance(part, Number) and part.power == -1:
                self.per_units.setdefault(is_cost, part.seconds)
            elif isinstance(part, Name) and part.name not in self.parameters and (unit := unit_named(part.name)):
                self.per_units.setdefault(is_cost, SECONDS[unit])

    def _constant(self, node: Node) -> float | None:
        if any(name not in self.base for name in names_in(node)):
            return None
        try:
            value = evaluator(node)(self.base)
        except (OverflowError, KeyError):
            return None
        return value if math.isfinite(value) else None


def _inside(text: Text, offset: int) -> Location:
    """An expression folded over several lines is pointed at as a whole."""
    return text.at.shifted(offset) if text.at.excerpt[text.at.column - 1 :].startswith(text) else text.at


def _unknown_name(name: str, known: Mapping[str, Dimension], solved: bool) -> str:
    if not solved and (name in MEASURES or name in VARIABLES):
        return f"'{name}' is not known until the model is solved; use it in costs, measures or targets, or declare it"
    if len(parts := [each for each in known if each.endswith(f".{name}")]) > 1:  # the nearest spelling is no guide
        return f"unknown name '{name}'; say whose it is, as in {', '.join(parts[:6])}{', ...' * (len(parts) > 6)}"
    return f"unknown name '{name}'; {suggestion(name, known, 'declare it under parameters')}"


def _faulty_call(call: Call, statistics: bool) -> str | None:
    name = "service_level" if call.function.endswith(".service_level") else call.function
    if name in OPERATORS:
        fewest, most = OPERATORS[name].fewest, OPERATORS[name].most
        if call.keywords:
            return f"{name} takes no '{call.keywords[0][0]}='; that belongs in a statistic such as mean or prob"
    elif name in STATISTICS and statistics:
        fewest = most = STATISTICS[name]
    elif name in STATISTICS:
        return f"{name}(...) is not known until the model is solved; use it in costs, measures or targets"
    elif name in _BY_QUANTILE:
        return f"unknown function '{name}'; write it as a quantile, as in 'quantile(wait, {_BY_QUANTILE[name]})'"
    else:
        functions = [word for word in (*OPERATORS, *STATISTICS) if word.isidentifier() and word != "neg"]
        return f"unknown function '{name}'; {suggestion(name, functions)}"
    if not fewest <= len(call.arguments) <= most:
        wanted = count_of(fewest, "argument") + (" or more" if most > fewest else "")
        return f"{name} takes {wanted}, not {len(call.arguments)}; check its commas, and write decimals with a point"
    return None
