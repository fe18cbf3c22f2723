"""The value of a parameter at which two designs are equal."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..compiler.analyses.ranges import Between
from ..compiler.analyses.what_if import BreakEvenPlan
from ..compiler.outputs import Output
from ..errors import ScenarioError
from ..messages import Mention, Notice
from ..progress import tracked
from ..solvers.estimate import UNDEFINED, Accuracy, Estimate
from ..solvers.solution import RunSettings
from .evaluation import Evaluation, is_valid
from .search.optimum import best_of_all, designs_per_case

# Towards the value at which a design is overloaded: as far as doubles go, or as far as a simulation means anything.
_HALVINGS, _NOISY_HALVINGS = 36, 4
# For the designs at their best: shares of the way to an end of the range, and a bound on the work.
_OUTWARDS, _BISECTIONS, _DESIGNS = (0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0), 9, 11_000


@dataclass
class BreakEven:
    parameter: str
    designs: tuple[str, ...]
    measure: Output
    crossings: list[Estimate]  # lowest first; the first is the result
    curve: dict[float, tuple[Estimate, ...]]  # each design's measure, at every value that was tried
    grid: list[float]  # the evenly spaced ones among those values
    warnings: list[str] = field(default_factory=list)
    at_best: list[float] = field(default_factory=list)  # where the lead changes if each is optimised; for a study

    @property
    def value(self) -> float:
        return self.crossings[0].value if self.crossings else math.nan


def find_break_even(name: str, plan: BreakEvenPlan, run_settings: RunSettings) -> BreakEven:
    from scipy.optimize import brentq

    curve: dict[float, tuple[Estimate, ...]] = {}
    refusals: dict[float, ScenarioError] = {}
    bounds = plan.bounds

    def gap(value: float, at_edge: bool = False) -> float:
        """Undefined where either design is unstable, or cannot exist. At an edge it may also be too hard to solve."""
        if value not in curve:
            values = {plan.parameter: value}
            try:
                curve[value] = tuple(Evaluation(v, values, run_settings).of(measure) for _, v, measure in plan.sides)
            except ScenarioError as error:
                error = error.during(f"in the break-even '{name}', when {plan.parameter} is {value:.6g}")
                is_end = value in (bounds.low, bounds.high)
                if not (at_edge or is_end) and all(is_valid(variant, values) for _, variant, _ in plan.sides):
                    raise error from None
                curve[value], refusals[value] = (UNDEFINED, UNDEFINED), error
        first, second = (figure.value for figure in curve[value])
        return 0.0 if math.isclose(first, second, rel_tol=1e-12) else first - second

    for value in np.linspace(bounds.low, bounds.high, 9).tolist():
        gap(value)
    accuracy = max(figure.accuracy for pair in curve.values() for figure in pair)
    noisy = any(figure.replicates is not None for pair in curve.values() for figure in pair)
    grid = np.linspace(bounds.low, bounds.high, 9 if noisy else 65).tolist()
    samples = grid if noisy else bounds.samples(65)
    for value in tracked(samples, f"Break-even {name}"):
        gap(value)
    if len(refusals) == len(curve):
        raise next(iter(refusals.values()))
    warnings = _passed_over(name, plan.parameter, bounds, refusals)
    for left, right in itertools.pairwise(samples):
        if math.isnan(gap(left)) != math.isnan(gap(right)):
            ends = (right, left) if math.isnan(gap(left)) else (left, right)
            _approach(lambda value: gap(value, True), *ends, _NOISY_HALVINGS if noisy else _HALVINGS)
    points = [value for value in sorted(curve) if gap(value) != 0]
    roots = []
    for low, high in itertools.pairwise(points):
        if gap(low) * gap(high) < 0:
            root = brentq(lambda x: np.nan_to_num(gap(x)), low, high, xtol=(high - low) * (1e-2 if noisy else 1e-13))
            # A change of sign at a jump is no equality.
            roots += [root] if noisy or abs(gap(root)) <= 1e-3 * max(abs(gap(low)), abs(gap(high))) else []
    if not roots and points:
        roots = [end for end in (grid[0], grid[-1]) if gap(end) == 0][:1]
    accuracy = Accuracy.APPROXIMATE if noisy else max(accuracy, Accuracy.NUMERICAL)
    names, crossings = tuple(design for design, _, _ in plan.sides), [Estimate(root, accuracy) for root in roots]
    return BreakEven(plan.parameter, names, plan.sides[0][2], crossings, curve, grid, warnings)


def lead_changes_at_best(plan: BreakEvenPlan, now: float, run_settings: RunSettings) -> list[float]:
    """The first found on each side of today's value, by bisection, as the optima jump. Empty if that would be slow."""
    now = min(max(now, plan.bounds.low), plan.bounds.high)
    plans = [variant.optimize for _, variant, _ in plan.sides if variant.optimize]
    if not plans or any(plan.parameter in each.axes(plan.sides[0][1].parameters.base) for each in plans):
        return []
    if sum(designs_per_case(variant) for _, variant, _ in plan.sides) * 2 * (len(_OUTWARDS) + _BISECTIONS) > _DESIGNS:
        return []

    @cache  # both sides start from today's value
    def gap(value: float) -> float:
        figures, fixed = [], {plan.parameter: value}
        for _, variant, measure in plan.sides:
            best = best_of_all(variant, fixed, run_settings)[0] if variant.optimize else None
            evaluation = Evaluation(variant, fixed | (best.choices if best else {}), run_settings)
            figures.append(evaluation.of(measure).value if not best or best.feasible else math.nan)
        return figures[0] - figures[1]

    found = []
    for end in (plan.bounds.low, plan.bounds.high):
        with suppress(ScenarioError):  # the figure is an extra, so a value that is impossible only leaves it out
            near, sign = now, gap(now)
            for share in tracked(_OUTWARDS, "Break-even of the optima"):
                if (own := gap(far := now + share * (end - now))) * sign < 0:
                    for _ in range(_BISECTIONS):
                        middle = (near + far) / 2
                        near, far = (middle, far) if gap(middle) * sign > 0 else (near, middle)
                    found.append((near + far) / 2)
                    break
                near, sign = far, own
    return found


def _approach(gap: Callable[[float], float], inside: float, outside: float, halvings: int) -> None:
    """The curves may cross just before one of them ends. They will not once the gap soars away from 0."""
    first = gap(inside)
    for _ in range(halvings):
        middle = (inside + outside) / 2
        if math.isnan(gap(middle)):
            outside = middle
        elif gap(middle) * first < 0 or abs(gap(middle)) > 100 * abs(first):
            return
        else:
            inside = middle


def _passed_over(name: str, parameter: str, bounds: Between, refusals: dict[float, ScenarioError]) -> list[str]:
    """An end alone, such as a mean of 0, is approached so closely that nothing is left out."""
    if refusals.keys() <= {bounds.low, bounds.high}:
        return []
    return [
        Notice(
            "at_bound",
            "The break-even '{name}' leaves out the part of its range where {parameter} takes impossible values.",
            name=Mention("own", name),
            parameter=Mention("parameter", parameter),
            advice=f"For one, {next(iter(refusals.values())).problems[0].message}.",
        )
    ]
