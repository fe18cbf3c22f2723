"""Compiles the analyses that move parameters: `sweeps`, `break_even` and `sensitivity`."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from ... import limits
from ...errors import Location, ScenarioError, suggestion
from ...solvers.measures import Kind
from ..document.tree import Items, Table, Text
from ..formula import Rule
from ..outputs import Output
from ..variant import Variant
from .ranges import (
    Between,
    check_parameter,
    compile_between,
    compile_range,
    listed,
    names_under,
    parameter_value,
    too_many,
)

_SWING = Rule(Kind.SHARE, lambda value: 0 < value <= 1, "a share such as 10%, or a pair [low, high]")


@dataclass(frozen=True)
class SweepPlan:
    axes: dict[str, list[float]]
    show: dict[str, Output]
    optimize: bool


@dataclass(frozen=True)
class BreakEvenPlan:
    parameter: str
    bounds: Between
    sides: tuple[tuple[str, Variant, Output], ...]


def compile_sweep(table: Table, base: Variant) -> SweepPlan:
    context = base.context
    vary = context.require(table, "vary", "{demand: {from: 50/h, to: 150/h, points: 11}}")
    ranges = {}
    for name, spec in vary.items():
        check_parameter(name, name.at, context)
        ranges[str(name)] = compile_range(name, spec, context)
        if others := [other for other in names_under(spec) if other != name and other in vary]:
            context.complain(
                name.at,
                (
                    f"the values of '{name}' use '{others[0]}', which varies too;"
                    " define one by the other under 'parameters'"
                ),
            )
        if table.get("optimize") and base.optimize and name in base.optimize.axes(context.base):
            context.complain(name.at, f"'{name}' is chosen by 'optimize', so an optimised sweep cannot also vary it")
    if table.get("optimize") and not base.optimize:
        context.complain(table.place_of("optimize"), "an optimised sweep needs the scenario's 'optimize'; add that key")
    if not ranges:
        raise ScenarioError.at(vary.at, "'vary' names no parameter; add one with its range")
    show = {str(text): base.outputs.compile(text, "a measure to show") for text in table.get("show") or ()}
    _require_soundness(base)
    axes = {name: bind(context.base) for name, bind in ranges.items()}
    if (cases := math.prod(map(len, axes.values()))) > limits.CASES:
        raise ScenarioError.at(vary.at, too_many(cases, "cases", limits.CASES))
    return SweepPlan({name: listed(values) for name, values in axes.items()}, show, bool(table.get("optimize")))


def compile_break_even(
    table: Table, base: Variant, alternatives: dict[str, Variant], declared: Collection[str]
) -> BreakEvenPlan:
    context = base.context
    parameter = context.require(table, "vary", "demand")
    names = context.require(table, "compare", "[base, upgrade]")
    variants = {"base": base, **alternatives}
    for name in names:
        if name not in variants and name not in declared:
            raise ScenarioError.at(name.at, f"there is no design '{name}'; {suggestion(name, variants)}")
    if names[0] == names[1]:
        raise ScenarioError.at(names.at, "a design always equals itself; compare two different ones")
    _require_soundness(base)
    compared = [variants[name] for name in names]
    owner = next((variant for variant in compared if parameter in variant.context.parameters), base)
    check_parameter(parameter, parameter.at, owner.context)
    definitions = {str(v.parameters.formulas[parameter].text) for v in compared if parameter in v.parameters.formulas}
    if len(definitions) > 1:
        message = (
            f"the two designs set '{parameter}' differently, and varying it would undo that;"
            " vary a parameter that they share, or that only one has"
        )
        raise ScenarioError.at(parameter.at, message)
    if any(parameter in variant.context.whole for variant in compared):
        raise ScenarioError.at(parameter.at, f"'{parameter}' takes only whole numbers; use a sweep to compare over it")
    if "measure" not in table and not any(variant.outputs.costs for variant in compared):
        raise ScenarioError.at(table.at, "there are no costs to compare; add 'costs', or name a 'measure'")
    measure = table.get("measure", Text.of("total_cost", table.at))
    bounds = compile_between(parameter, context.require(table, "between", "[0, 100]"), owner.context)
    sides = tuple((str(n), v, v.outputs.compile(measure, "the measure")) for n, v in zip(names, compared, strict=True))
    for variant in compared:
        context.problems += [problem for problem in variant.context.problems if problem not in context.problems]
    _require_soundness(base)
    return BreakEvenPlan(str(parameter), bounds(owner.context.base), sides)


def compile_swing(name: str, at: Location, spec: Text | Items, base: Variant) -> tuple[float, float]:
    """A parameter's low and high value. One that must be whole moves by at least 1."""
    context = base.context
    check_parameter(name, at, context)
    if isinstance(spec, Items):
        fields = [parameter_value(name, text, context) for text in spec]
        _require_soundness(base)
        low, high = sorted(field(context.base) for field in fields)
        return low, high
    value, swing = context.base[name], context.number(spec, f"the change in '{name}'", _SWING)
    _require_soundness(base)
    if value in (0, math.inf):
        raise ScenarioError.at(spec.at, f"'{name}' is {value:g}, which no percentage moves; give [low, high]")
    change = max(round(abs(value) * swing), 1) if name in context.whole else abs(value) * swing
    return float(f"{value - change:.15g}"), float(f"{value + change:.15g}")


def _require_soundness(base: Variant) -> None:
    """After an earlier mistake, values may be undefined, and going on would only report its echoes."""
    if base.context.problems:
        raise ScenarioError([])
