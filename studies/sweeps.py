"""Cases over a grid of parameter values, and cases with one parameter moved either way."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..compiler.analyses.what_if import SweepPlan
from ..compiler.outputs import Output
from ..compiler.scenario import Scenario
from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..messages import Mention, Notice
from ..progress import tracked
from ..solvers.solution import RunSettings
from .case import Case
from .decision_map import DecisionMap
from .erlang_rows import erlang_rows
from .evaluation import Evaluation, is_valid
from .proportion import in_proportion
from .search.optimum import designs_per_case, headline_settings, optimise
from .search.trials import describe_values
from .summary import summarise

_HALVINGS = 36  # leaves a bound known to ten digits


@dataclass
class Sweep:
    axes: dict[str, list[float]]
    show: list[str]  # keys of each case's measures
    cases: list[Case]
    decision_map: DecisionMap | None = None


class Swing(NamedTuple):
    low: Case
    high: Case


def run_sweep(
    name: str, plan: SweepPlan, variant: Variant, run_settings: RunSettings, held: Mapping[str, float] | None = None
) -> Sweep:
    """`held` are the choices of a design that is not today's."""
    held, task = held or {}, f"Sweep {name}"
    full, usual = headline_settings(variant, run_settings), _model_inputs(variant, held)
    shared = run_settings.shared_by(
        math.prod(map(len, plan.axes.values())) * (designs_per_case(variant) if plan.optimize else 1)
    )
    points = [{**held, **dict(zip(plan.axes, point, strict=True))} for point in itertools.product(*plan.axes.values())]
    cases = erlang_rows(variant, points, task, plan.show, plan.optimize)
    for place in tracked([place for place, case in enumerate(cases) if not case], task):
        values = points[place]
        own = full if _is_at(values, usual) else shared
        searched = own if _is_at(values, variant.parameters.base) else shared
        where = f"in the sweep '{name}'"
        cases[place] = _case_at(values, where, variant, own, searched if plan.optimize else None, plan.show)
    return Sweep(plan.axes, list(plan.show), [case for case in cases if case])


def run_swing(parameter: str, variant: Variant, scenario: Scenario) -> Swing:
    """Every variant's runs are as long as the base's, so that simulated designs meet the same customers."""
    shared = scenario.run_settings.shared_by(2 * len(scenario.sensitivity) * designs_per_case(scenario.base))
    own = shared if parameter in _model_inputs(variant, {}) else headline_settings(variant, scenario.run_settings)
    searched = shared if variant.optimize else None
    ends = ends_for(parameter, variant, scenario)
    return Swing(*(_moved(parameter, end, {}, variant, own, searched) for end in ends))


def ends_for(parameter: str, variant: Variant, scenario: Scenario) -> tuple[float, ...]:
    """Empty if the variant's own value cannot move with the base's."""
    ends = in_proportion(np.array(scenario.sensitivity[parameter]), parameter, variant, scenario.base)
    return () if ends is None else tuple(ends.tolist())


def _model_inputs(variant: Variant, held: Mapping[str, float]) -> dict[str, float]:
    """A design's parameters, less the prices, which change no run."""
    prices = variant.context.in_costs - variant.context.in_model
    return {name: held.get(name, value) for name, value in variant.parameters.base.items() if name not in prices}


def _is_at(values: Mapping[str, float], usual: Mapping[str, float]) -> bool:
    return all(math.isclose(value, usual.get(name, value), rel_tol=1e-12) for name, value in values.items())


def _case_at(
    values: dict[str, float],
    where: str,
    variant: Variant,
    run_settings: RunSettings,
    search_settings: RunSettings | None,
    show: Mapping[str, Output],
) -> Case:
    try:
        case = summarise(Evaluation(variant, values, run_settings), show)
        if search_settings:
            case.optimum = optimise(variant, values, search_settings, show=show)
    except ScenarioError as error:
        raise error.during(f"{where}, when {describe_values(values)}") from None
    return case


def swings_of_design(
    variant: Variant, choices: Mapping[str, float], scenario: Scenario, run_settings: RunSettings
) -> dict[str, Swing]:
    """One design, held as it is, with each input moved. What it chooses, or switches on or off, is left out."""
    return {
        name: Swing(*(_moved(name, end, choices, variant, run_settings, None) for end in ends))
        for name in scenario.sensitivity
        if name not in choices and (ends := ends_for(name, variant, scenario))
    }


def _moved(
    parameter: str, end: float, held: Mapping[str, float], variant: Variant, run_settings: RunSettings,
    search_settings: RunSettings | None,
) -> Case:  # fmt: skip
    value = _within_bounds(parameter, end, held, variant)
    case = _case_at({**held, parameter: value}, "in 'sensitivity'", variant, run_settings, search_settings, {})
    if value != end:
        case.warnings.append(
            Notice(
                "at_bound",
                "The change in {parameter} stops short, at the last value that is possible.",
                parameter=Mention("parameter", parameter),
                advice=f"It is {value:.6g} instead of {end:.6g}.",
            )
        )
    return case


def _within_bounds(parameter: str, end: float, held: Mapping[str, float], variant: Variant) -> float:
    """`end`, or the last valid value on the way there from the parameter's own."""

    def holds(value: float) -> bool:
        return is_valid(variant, {**held, parameter: value})

    inside = own = variant.parameters.bind(held)[parameter]
    is_whole, outside = parameter in variant.context.whole, end
    if holds(end) or not math.isfinite(end - own) or (is_whole and end % 1):
        return end
    for _ in range(_HALVINGS):
        middle = (inside + outside) // 2 if is_whole else (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    # A bound is usually a round number, which halving only comes near.
    bound = round(inside, 8 - math.floor(math.log10(abs(end - own))))
    return bound if holds(bound) else inside
