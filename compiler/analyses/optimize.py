"""Compiles the `optimize` key."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ... import limits
from ...errors import Location, ScenarioError
from ..context import Context
from ..document.tree import Table, Text
from ..expressions.evaluation import Values
from ..expressions.syntax import Call, Name, names_in
from ..outputs import Output, Outputs, Target
from ..parameters import Parameters
from .ranges import Between, Discrete, check_parameter, compile_between, compile_range, names_under, too_many

Axis = Discrete | Between


@dataclass(frozen=True)
class OptimizePlan:
    at: Location
    axes: Callable[[Values], dict[str, Axis]]
    objective: Output
    maximize: bool
    constraints: list[Target]
    least_of: str | None  # the chosen parameter, if the objective is just to make it small
    monotone: bool  # whether each constraint changes its verdict at most once as that parameter grows
    servers: str | None  # the chosen parameter that is the queue's number of servers


def compile_optimize(
    document: Table, model: Table, parameters: Parameters, outputs: Outputs, context: Context
) -> OptimizePlan:
    table = document["optimize"]
    choose = context.require(table, "choose", "{agents: {from: 1, to: 20}}")
    if not choose:
        raise ScenarioError.at(table.at, "'choose' names no parameter; add one with its range")
    if "minimize" in table and "maximize" in table:
        raise ScenarioError.at(table.place_of("maximize"), "give 'minimize' or 'maximize', not both; remove one")
    constraints = [outputs.target(text) for text in table["subject_to"]] if "subject_to" in table else outputs.targets
    goal = table.get("minimize", table.get("maximize"))
    if goal is None and not outputs.costs and not constraints:
        raise ScenarioError.at(table.at, "there is nothing to optimise; add 'costs', or 'minimize' with an expression")
    objective = outputs.compile(Text.of("total_cost", table.at) if goal is None else goal, "the objective")
    node = objective.written
    least_of = node.name if isinstance(node, Name) and node.name in choose and "maximize" not in table else None
    binders = {}
    for name, spec in choose.items():
        with context.collecting():
            check_parameter(name, choose.place_of(name), context)
            binders[str(name)] = _compile_axis(name, spec, name == least_of, context)

    def axes(values: Values) -> dict[str, Axis]:
        bound = {name: bind(values) for name, bind in binders.items()}
        sizes = [100 if isinstance(axis, Between) else len(axis) for name, axis in bound.items() if name != least_of]
        if math.prod(sizes) > limits.DESIGNS * 100 ** max(0, sum(isinstance(a, Between) for a in bound.values()) - 1):
            raise ScenarioError.at(choose.at, too_many(math.prod(sizes), "designs", limits.DESIGNS))
        return bound

    constant = None if context.problems else axes(context.base)
    monotone = least_of is not None and _drives_one_field(least_of, model, parameters)
    # More room cuts blocking and lengthens waits, so a service level, which counts both, rises and then falls.
    is_two_edged = (least_of or "") in names_under(
        [
            part.get(key)
            for part in (model, *model.get("stations", {}).values())
            for key in ("capacity", "waiting_room", "join", "patience")
        ]
    )
    monotone = monotone and not (
        is_two_edged and any(each.function == "service_level" for each in outputs.statistics.values())
    )
    monotone = monotone and all(_is_monotone(target, least_of or "", outputs) for target in constraints)
    return OptimizePlan(
        table.at,
        (lambda _: constant)
        if constant and not any(name in context.parameters for name in names_under(choose))
        else axes,
        objective,
        "maximize" in table,
        constraints,
        least_of,
        monotone,
        str(model["servers"]) if model.get("servers") in choose else None,
    )


def _compile_axis(name: str, spec: Any, endless: bool, context: Context) -> Callable[[Values], Axis]:
    if not isinstance(spec, Table) or "between" not in spec:
        return compile_range(name, spec, context, endless)
    if len(spec) > 1:
        raise ScenarioError.at(spec.at, "give 'between' for a continuous choice, or 'from' and 'to'; not both")
    return compile_between(name, spec["between"], context)


def _drives_one_field(name: str, model: Table, parameters: Parameters) -> bool:
    """Two fields could pull a measure in opposite directions, and so could one that bends."""

    def is_field(node: Any) -> bool:
        return any(map(is_field, node.values())) if isinstance(node, dict) else node == name

    is_derived_from = any(name in formula.names for formula in parameters.formulas.values())
    return list(names_under(model)).count(name) == 1 and is_field(model) and not is_derived_from


def _is_monotone(target: Target, parameter: str, outputs: Outputs) -> bool:
    """True of a fixed bound on one measure of congestion. A cost, or any formula, may fall and rise again."""
    if not target.sides or target.sides[1] in "=≠" or target.sides[2].results:
        return False
    measured, _, bound = target.sides
    while isinstance(measured.written, Name) and measured.written.name in outputs.measures:
        if measured is outputs.measures[measured.written.name] or not measured.results:
            return False
        measured = outputs.measures[measured.written.name]
    node = measured.written
    if parameter in (*bound.formula.names, *names_in(node)):
        return False
    if isinstance(node, Name):
        return node.name in outputs.vocabulary.measures or node.name in outputs.vocabulary.sizes
    if not isinstance(node, Call) or node.keywords:
        return False
    subject = node.arguments[0]
    if node.function == "prob" and isinstance(subject, Call) and subject.function in ("<", "<=", ">", ">="):
        subject = subject.arguments[0]
    elif node.function not in ("mean", "quantile"):
        return node.function.endswith("service_level")
    return isinstance(subject, Name) and subject.name.rpartition(".")[2] in ("wait", "sojourn", "n", "queued")
