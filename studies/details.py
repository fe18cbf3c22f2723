"""What a report shows of a case besides its figures: distributions, the rate diagram, and checks."""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np

from ..compiler.expressions.syntax import Call, Name, Node, Number
from ..errors import ScenarioError
from ..messages import Message
from ..solvers.errors import SolverError
from ..solvers.estimate import Accuracy, Array, Estimate
from ..solvers.solution import Check, Solution, Subject
from ..solvers.variables.base import RandomVariable
from ..solvers.variables.continuous import Continuous
from ..solvers.variables.function import identity
from .case import Case
from .cross_training import CrossTraining, cross_training
from .evaluation import Evaluation
from .kinds.kind import kind_of
from .recommendation import Recommendation

if TYPE_CHECKING:
    from ..solvers.chains.model import Chain
    from .risk.spread import Survey
    from .transient import Trace

Answer = TypeVar("Answer")

_MOST_BARS = 50
_MOST_PROMISES = 2
_MOST_DRAWN_STATES = 12
_MOST_CHARTED_VARIABLES = 4
_MOST_LISTED_STATES = 2_000


class Histogram(NamedTuple):
    """Bar i holds the whole numbers from `firsts[i]` on, `width` of them."""

    firsts: Array
    width: int
    masses: Array
    high: float  # the 95% quantile
    accuracy: Accuracy


class Curve(NamedTuple):
    times: Array
    within: Array  # the cumulative probability at each time
    high: Estimate  # the 95% quantile
    late: Estimate  # the share beyond the time that a target names


class RateDiagram(NamedTuple):
    labels: list[str]
    rates: Array  # dense
    continues: bool  # whether there are more states than those drawn


@dataclass
class Trials:
    """The recommended design's answers. A question is left out if it has none, as when it lacks a measure."""

    sweeps: dict[str, list[Case]] = field(default_factory=dict)  # point for point with today's
    what_ifs: dict[str, Case] = field(default_factory=dict)  # under each alternative's demand
    rankings: dict[str, list[Recommendation]] = field(default_factory=dict)  # with an input low, and high
    transient: "Trace | None" = None
    survey: "Survey | None" = None  # under the uncertain inputs
    nominal_survey: "Survey | None" = None  # of the design that would be chosen if the inputs were certain


@dataclass
class Details:
    reason: str
    facts: list[str]
    helpers: list[str]  # other methods that gave some of the figures
    checks: list[Check] = field(default_factory=list)
    histograms: dict[str, Histogram] = field(default_factory=dict)
    waits: dict[str, Curve] = field(default_factory=dict)  # by class; "" is everybody
    state_shares: dict[str, Estimate] = field(default_factory=dict)  # of a chain's named states
    state_means: dict[str, Estimate] = field(default_factory=dict)  # of its variables
    switches: set[str] = field(default_factory=set)  # the variables that are only ever 0 or 1
    flows: dict[str, Estimate] = field(default_factory=dict)  # of its named transitions
    comes_to_rest: bool = False  # whether the chain is sure to end in a state that it never leaves
    rate_diagram: RateDiagram | None = None
    population_curve: Any = None
    trials: Trials = field(default_factory=Trials)
    promises: dict[str, "Promise"] = field(default_factory=dict)  # by the text of their targets
    cross_training: CrossTraining | None = None
    shrinkage: float = 0.0


def distributions(evaluation: Evaluation) -> Details:
    solver, vocabulary = evaluation.solver, evaluation.variant.plan.vocabulary
    details = Details(solver.method.reason, [], [method.name for method in solver.helpers])
    if evaluation.overload:
        return details
    if not vocabulary.reported:
        _add_averages(details, evaluation)
    counts, waits = kind_of(evaluation.model).charted(evaluation)
    for name in counts[:_MOST_CHARTED_VARIABLES]:
        if name in vocabulary.variables and (histogram := _optional(evaluation, name, _histogram)):
            details.histograms[name] = histogram
    for part in waits[:_MOST_CHARTED_VARIABLES]:
        if curve := _optional(evaluation, f"{part}.wait".lstrip("."), _curve):
            details.waits[part] = curve
    details.promises = _promises(evaluation)
    details.cross_training = cross_training(evaluation)
    return details


def full_details(evaluation: Evaluation) -> Details:
    details, solution = distributions(evaluation), evaluation.solver.solution
    if shrinkage := evaluation.variant.shrinkage:
        details.shrinkage = shrinkage(evaluation.values)
    if not evaluation.overload:
        with suppress(SolverError):
            details.checks += solution.checks()
        details.checks += _second_method(evaluation)
    with suppress(SolverError):
        details.facts = list(dict.fromkeys(solution.facts()))
    if evaluation.variant.plan.vocabulary.parts_key == "stations":
        from .population_curve import population_curve

        details.population_curve = population_curve(evaluation)
    else:
        with suppress(SolverError):
            details.rate_diagram = _rate_diagram(solution)
    return details


def _add_averages(details: Details, evaluation: Evaluation) -> None:
    plan, chain = evaluation.variant.plan, cast("Chain", evaluation.model)
    means = details.state_shares if chain.states else details.state_means
    for name in plan.vocabulary.variables if len(chain.states) <= _MOST_LISTED_STATES else ():
        if mean := _optional(evaluation, name, lambda variable: variable.expect(identity())):
            means[name] = mean
    details.switches = {name for name, bounds in chain.variables.items() if bounds == (0, 1)}
    with suppress(SolverError):
        details.comes_to_rest = getattr(evaluation.solver.solution, "comes_to_rest", False)
    for name in dict.fromkeys(move.name for move in chain.transitions if move.name):
        with suppress(ScenarioError):
            details.flows[name] = evaluation.solver.ask(methodcaller("flow", name), name, plan.table.at, simulate=False)


def _optional(evaluation: Evaluation, name: str, describe: Callable[[RandomVariable], Answer]) -> Answer | None:
    """A chart that nobody asked for is left out if the method has no such distribution."""
    solver = evaluation.solver
    with suppress(ScenarioError):
        subject, at = Subject((name,)), evaluation.variant.plan.table.at
        return solver.ask(lambda solution: describe(solution.variable(subject)), name, at, simulate=False)
    return None


def _histogram(variable: RandomVariable) -> Histogram | None:
    low, high, top = (variable.quantile(identity(), level) for level in (0.001, 0.95, 0.998))
    if not math.isfinite(top.value) or top.value == 0:
        return None
    first = 0 if 0 <= low.value <= top.value / 4 else int(low.value)
    width = math.ceil((top.value - first + 1) / _MOST_BARS)
    firsts = np.arange(first, top.value + 1, width)
    below = [variable.probability(identity().at_most(edge - 0.5)) for edge in (*firsts, firsts[-1] + width)]
    return Histogram(firsts, width, np.diff([figure.value for figure in below]), high.value, below[-1].accuracy)


def _curve(variable: RandomVariable, time: float = 0.0, tail: float = 1.0) -> Curve | None:
    """Far enough to show a `time`, and a `tail` of that size."""
    waiting = variable.probability(identity().above(0)).value
    if not waiting > 1e-4:
        return None
    end = max(variable.quantile(identity(), 1 - min(0.01, waiting / 20, tail / 4)).value, time)
    if not 0 < end < math.inf:
        return None
    times = np.linspace(0, 1.1 * end, 121 if isinstance(variable, Continuous) else 41)
    times = np.union1d(times, [time])
    if isinstance(variable, Continuous):
        within = variable.cdf(times)
    else:
        within = np.array([variable.probability(identity().at_most(each)).value for each in times])
    return Curve(times, within, variable.quantile(identity(), 0.95), variable.probability(identity().above(time)))


def _second_method(evaluation: Evaluation) -> list[Check]:
    """Solves the model again by a method of the other kind, if there is one."""
    solver, plan = evaluation.solver, evaluation.variant.plan
    kind = {"closed_form": "generator", "generator": "closed_form"}.get(solver.method.kind)
    names = plan.vocabulary.reported
    # Those after the simulator are too slow for a check.
    for method in itertools.takewhile(lambda each: each.kind != "simulation", plan.methods):
        if names and method.kind == kind and not method.supplement and not method.obstacle(evaluation.model):
            with suppress(SolverError):
                other = method.solve(evaluation.model, solver.run_settings)
                if other.overload:
                    continue
                pairs = zip(solver.solution.measures(names).values(), other.measures(names).values(), strict=True)
                gaps = [
                    abs(own.value - theirs.value) / max(abs(own.value), 1e-9)
                    for own, theirs in pairs
                    if math.isfinite(own.value) and max(own.accuracy, theirs.accuracy) <= Accuracy.NUMERICAL
                ]
                return (
                    [Check(Message("The measures agree with those from {method}", method=method.name), max(gaps))]
                    if gaps
                    else []
                )
    return []


def _rate_diagram(solution: Solution) -> RateDiagram | None:
    """A small chain whole, or the first states of a longer one that moves a step at a time."""
    generator = solution.generator()
    shown = (
        generator.size if generator.size <= _MOST_DRAWN_STATES and not generator.truncated else min(6, generator.size)
    )
    continues = shown < generator.size or generator.truncated
    rows, columns = generator.matrix.nonzero()
    if generator.size < 2 or (continues and np.abs(rows - columns).max() > 1):
        return None
    return RateDiagram(
        [generator.label(state) for state in range(shown)], generator.matrix[:shown, :shown].toarray(), continues
    )


class Promise(NamedTuple):
    """A target that is a point on a distribution: at most `beyond` of all customers may take longer than `time`."""

    variable: str
    time: float
    beyond: float
    curve: Curve


def _promises(evaluation: Evaluation) -> dict[str, Promise]:
    variant, found = evaluation.variant, dict[str, Promise]()
    for target in [*variant.outputs.targets, *(variant.optimize.constraints if variant.optimize else ())]:
        if target.sides and not target.sides[2].results and len(found) < _MOST_PROMISES:
            measured, _sign, bound = target.sides
            node = variant.outputs.definitions.get(measured.alias or "", measured).written
            if (point := _point(node, bound.formula(evaluation.values), evaluation)) and point[1] > 0:
                name, time, beyond = point
                if 0 < beyond < 1 and (curve := _optional(evaluation, name, partial(_curve, time=time, tail=beyond))):
                    found[target.text] = Promise(name, time, beyond, curve)
    return found


def _point(node: Node, bound: float, evaluation: Evaluation) -> tuple[str, float, float] | None:
    """The variable, the time and the share beyond it, for a quantile, a probability or a service level."""

    def value(part: Node) -> float:
        return part.value if isinstance(part, Number) else evaluation.values.get(getattr(part, "name", ""), math.nan)

    found = None
    match node:
        case Call("quantile", (Name(name), level), ()):
            found = name, bound, 1 - value(level)
        case Call("prob", (Call(">" | ">=" | "<" | "<=" as sign, (Name(name), time)),), ()):
            found = name, value(time), bound if ">" in sign else 1 - bound
        case Call(function, (time,), ()) if function.endswith("service_level"):
            # It counts those who are lost as late, which the distribution of the wait does not.
            part = function.removesuffix("service_level")
            if f"{part}loss_rate" in evaluation.variant.outputs.kinds:
                is_lossless = evaluation.named(f"{part}loss_rate", evaluation.variant.plan.table.at).value == 0
                found = (f"{part}wait", value(time), 1 - bound) if is_lossless else None
    return found if found and found[0].rpartition(".")[2] in ("wait", "sojourn") else None
