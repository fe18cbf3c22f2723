"""Compiles `transient`: how long to follow the base case, and from where."""

from typing import NamedTuple

from ...errors import Location, ScenarioError
from ...solvers.chains.model import Chain
from ...solvers.chains.start import start_point
from ...solvers.errors import Unavailable
from ...solvers.measures import Kind
from ...solvers.queues.model import Queue
from ...solvers.solution import Start
from ..document.tree import Table, Text
from ..expressions.dimensions import Dimension
from ..expressions.shapes import as_function
from ..formula import COUNT, INTEGER, POSITIVE_TIME
from ..variant import Variant


class TransientPlan(NamedTuple):
    at: Location
    until: float
    start: Start
    start_text: str  # as written; empty for the model's default


def compile_transient(table: Table, variant: Variant) -> TransientPlan:
    context, start = variant.context, None
    with context.collecting():
        start = _start(table["start"], variant) if "start" in table else None
    until = context.number(context.require(table, "until", "2 h"), "'until'", POSITIVE_TIME)
    if start is not None and not context.problems:
        _check_start(start, table["start"], variant)
    return TransientPlan(table.at, until, start, str(table.get("start", "")))


def _start(text: Text, variant: Variant) -> Start:
    context, kind = variant.context, variant.plan.kind
    state = frozenset() if kind == "queue" else variant.plan.vocabulary.state - set(context.parameters)
    formula = context.formula(text, "the start", Kind.NUMBER, dict.fromkeys(state, Dimension(0)))
    if variables := tuple(sorted(state.intersection(formula.names))):
        return as_function(formula.node, variables, context.base)
    if formula.broken:
        return None
    return int(context.number(text, "the start", INTEGER if kind == "chain" else COUNT))


def _check_start(start: Start, text: Text, variant: Variant) -> None:
    model = variant.plan.bind(variant.context.base, [])
    if isinstance(model, Queue) and isinstance(start, int) and start > (most := min(model.capacity, model.population)):
        raise ScenarioError.at(text.at, f"the start is {start}, but at most {most:g} can be present; lower it")
    if isinstance(model, Chain):
        try:
            start_point(model, start)
        except Unavailable as refusal:
            raise ScenarioError.at(text.at, f"{refusal}; correct it") from None
