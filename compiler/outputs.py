"""Expressions that use a solved model: costs, the file's own measures, targets and objectives."""

from dataclasses import dataclass
from functools import cached_property

from .. import limits
from ..errors import ScenarioError
from ..solvers.measures import Kind
from .context import STATISTICS, Context
from .document.tree import Table, Text
from .expressions.dimensions import Dimension
from .expressions.syntax import Call, Name, Node, Number, rewrite, walk
from .formula import Formula
from .models.plan import Vocabulary
from .parameters import evident_kind, in_dependency_order
from .statistics import CONDITIONS, Statistic

SIGNS = {"<": "<", "<=": "≤", ">": ">", ">=": "≥", "==": "=", "!=": "≠"}


@dataclass(frozen=True, eq=False)
class Output:
    """In `formula` each statistic has become a name. `results` are the names that only a solved case can supply."""

    formula: Formula
    results: tuple[str, ...]
    kind: Kind | None  # None for an odd dimension, such as a variance of times
    written: Node  # before its statistics became names
    alias: str | None = None  # the one result that it consists of, if it is no more than that


@dataclass(frozen=True, eq=False)
class Target:
    """A single comparison is also kept as its two sides, to show how near it came."""

    test: Output
    sides: tuple[Output, str, Output] | None

    @cached_property
    def text(self) -> str:
        return str(self.test.formula.text)


class Outputs:
    def __init__(self, document: Table, vocabulary: Vocabulary, context: Context, rostered: bool) -> None:
        self.vocabulary, self._context = vocabulary, context
        self.statistics: dict[str, Statistic] = {}
        self.definitions: dict[str, Output] = {}  # what the name of a measure or cost stands for
        self.kinds: dict[str, Kind | None] = {**vocabulary.measures, **dict.fromkeys(vocabulary.sizes, Kind.NUMBER)}
        self.kinds |= {"total_cost": Kind.COST, **({"rostered": Kind.NUMBER} if rostered else {})}
        self._names = {name: Dimension(kind.time_power if kind else None) for name, kind in self.kinds.items()}
        self._names |= dict.fromkeys(vocabulary.flows - set(context.parameters), Dimension(0))
        self._names |= {name: Dimension(kind.time_power) for name, kind in vocabulary.variables.items()}
        self.costs: dict[str, Output] = {}
        self.measures: dict[str, Output] = {}
        self._define(document.get("measures") or Table(document.at), document.get("costs") or Table(document.at))
        self.targets = [self.target(text) for text in document.get("targets") or ()]

    def compile(self, text: Text, what: str, kind: Kind | None = None, defining: str | None = None) -> Output:
        shadowed = {name for name in self._context.parameters if name == defining or name not in self.kinds}
        names = {name: dimension for name, dimension in self._names.items() if name not in shadowed}
        formula = self._context.formula(text, what, kind, names, statistics=True)
        return self._output(formula, kind, defining)

    def target(self, text: Text) -> Target:
        test = self.compile(text, "a target")
        node = test.written
        if not test.formula.broken and not (isinstance(node, Call) and node.function in CONDITIONS):
            self._context.complain(text.at, f"a target is a comparison; write one such as '{text} <= 5'")
        if not isinstance(node, Call) or node.function not in SIGNS or test.formula.broken:
            return Target(test, None)
        left, right = (self._output(self._context.part_of(text, side, self._names)) for side in node.arguments)
        if not left.results and right.results:
            flipped = node.function.translate(str.maketrans("<>", "><"))
            return Target(test, (right, SIGNS[flipped], left))
        return Target(test, (left, SIGNS[node.function], right))

    def _define(self, measures: Table, costs: Table) -> None:
        context = self._context
        for name in measures:
            if name in self.kinds or name in ("rostered", "fractional_servers"):
                context.complain(measures.place_of(name), f"'{name}' is a built-in measure; give yours another name")
        taken = {*self._names, *context.parameters, *measures}
        named_costs = {name: text for name, text in costs.items() if name not in taken}
        everything = Table(measures.at, [*measures.items(), *named_costs.items()])
        for name in everything:
            self.kinds.setdefault(name, None)
            self._names.setdefault(name, Dimension(None))
        # Inside its own definition, and wherever it names a variable or state too, the name keeps its old meaning.
        namesakes = frozenset({*context.parameters, *self.vocabulary.variables, *self.vocabulary.flows})
        for name in in_dependency_order(everything, context, namesakes):
            is_cost = name in named_costs
            what = f"the {'cost' if is_cost else 'measure'} '{name}'"
            output = self.compile(everything[name], what, Kind.COST if is_cost else None, name)
            self.definitions[name], self.kinds[name] = output, output.kind
            if name not in self.vocabulary.variables:
                self._names[name] = Dimension(output.formula.dimension.power)
        self.measures = {str(name): self.definitions[name] for name in measures if name in self.definitions}
        for name, text in costs.items():
            defined = self.definitions.get(name) if name in named_costs else None
            self.costs[str(name)] = defined or self.compile(text, f"the cost '{name}'", Kind.COST)
        self._check_depth()

    def _check_depth(self) -> None:
        """Costs and measures are evaluated by recursion, which must end, and soon."""
        depths: dict[str, int] = {}

        def depth(name: str, trail: tuple[str, ...]) -> int:
            if name not in depths:
                outputs = self.costs.values() if name == "total_cost" else [self.definitions.get(name)]
                needs = [need for output in outputs if output for need in output.results]
                needs += self.statistics[name].inputs if name in self.statistics else ()
                if name in trail or len(trail) > limits.DEFINITION_DEPTH:
                    raise RecursionError
                depths[name] = 1 + max((depth(need, (*trail, name)) for need in needs), default=0)
            if depths[name] > limits.DEFINITION_DEPTH:
                raise RecursionError
            return depths[name]

        for name, output in [*self.measures.items(), *self.costs.items()]:
            try:
                for need in output.results:
                    depth(need, ())
            except RecursionError:
                limit = f"the limit of {limits.DEFINITION_DEPTH} definitions"
                message = f"'{name}' depends on itself, perhaps through total_cost, or passes {limit}; untangle it"
                self._context.complain(output.formula.text.at, message)
                return

    def _output(self, formula: Formula, kind: Kind | None = None, defining: str | None = None) -> Output:
        text, parameters = formula.text, self._context.parameters
        with self._context.collecting():
            node = rewrite(formula.node, lambda part: self._name_statistic(part, text))
            for part in walk(node):
                if isinstance(part, Call) and part.function == "time_to":
                    raise ScenarioError.at(
                        text.at, "time_to(...) is random; take a statistic, as in mean(time_to(...))"
                    )
                if isinstance(part, Name) and not (part.name in parameters or self.is_result(part.name, defining)):
                    example = f"flow({part.name})" if part.name in self.vocabulary.flows else f"mean({part.name})"
                    raise ScenarioError.at(
                        text.at, f"'{part.name}' is not one number; take a statistic, as in {example}"
                    )
            flat = Formula(text, None if formula.broken else node, formula.dimension)
            results = tuple(name for name in flat.names if self.is_result(name, defining))
            alias = results[0] if results and isinstance(node, Name) else None
            return Output(flat, results, kind or self._kind_of(formula), formula.node, alias)
        return Output(Formula(text, None, formula.dimension), (), kind, formula.node)

    def is_result(self, name: str, defining: str | None = None) -> bool:
        return name != defining and (name in self.kinds or name in self.statistics)

    def _name_statistic(self, node: Node, text: Text) -> Node:
        if not isinstance(node, Call) or node.function == "time_to":
            return node
        if node.function.rpartition(".")[2] not in STATISTICS:
            return node
        key = repr(node)
        if key not in self.statistics:
            statistic = Statistic(node, text.at, self.vocabulary)
            for name in statistic.mentioned:
                if name in self._context.parameters and name in self.vocabulary.variables:
                    message = f"'{name}' could be your parameter or the random variable; rename the parameter"
                    raise ScenarioError.at(text.at, message)
                if name in statistic.inputs and not (name in self._context.parameters or self.is_result(name)):
                    raise ScenarioError.at(text.at, f"'{name}' names a transition; use it as flow({name})")
            self.statistics[key] = statistic
        return Name(key, node.offset)

    def _kind_of(self, formula: Formula) -> Kind | None:
        node, power = formula.node, formula.dimension.power
        if isinstance(node, Name):
            return self.kinds.get(node.name) or self._context.kinds.get(node.name, Kind.NUMBER)
        if self._is_share(node):
            return Kind.SHARE
        if power == -1 and any(isinstance(p, Name) and self.kinds.get(p.name) is Kind.COST for p in walk(node)):
            return Kind.COST
        return evident_kind(formula) or (None if power else Kind.NUMBER)

    def _is_share(self, node: Node) -> bool:
        if isinstance(node, Name):
            return self.kinds.get(node.name) is Kind.SHARE
        if isinstance(node, Number):
            return node.spelling == "%"
        if node.function in ("+", "-", "min", "max"):
            parts = [part for part in node.arguments if part != Number(1.0)]
            return bool(parts) and all(map(self._is_share, parts))
        return node.function.rpartition(".")[2] in ("prob", "prob_before", "service_level")
