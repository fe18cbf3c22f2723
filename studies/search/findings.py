"""What a search learnt besides its best design."""

import math
from collections.abc import Mapping

from ...compiler.analyses.optimize import Axis
from ...compiler.analyses.ranges import Between, Steps
from ...errors import ScenarioError
from ...messages import Mention, Notice, enumerated
from ...solvers.estimate import Accuracy, Estimate, is_within_noise
from ...solvers.measures import Kind
from ..case import Design, Verdict
from ..evaluation import Evaluation
from .bounds import cost_floor
from .trials import Trials, describe_values


def caveats(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> list[str]:
    found: list[str] = []
    if not best.feasible:
        found.append(_nearest_miss(trials, best, axes))
    else:
        found += edges(trials, best, axes)
        if best.objective.replicates is not None and (rivals := _rivals(trials, best, axes)):
            found.append(
                Notice(
                    "too_close",
                    "The simulation cannot tell the best design ({best}) apart from another ({others}).",
                    "The simulation cannot tell the best design ({best}) apart from others ({others}).",
                    count=len(rivals),
                    best=_mention(best),
                    others=enumerated(map(_mention, rivals[:3]), "or"),
                    advice="Simulating more customers may.",
                )
            )
        if misses := _narrow_misses(trials, best, axes):
            found.append(
                Notice(
                    "narrow_miss",
                    "Another design ({others}) may be the better choice: it misses a target by less than the "
                    "simulation's margin of error.",
                    "Other designs ({others}) may be the better choice: they miss a target by less than the "
                    "simulation's margin of error.",
                    count=len(misses),
                    others=enumerated(map(_mention, misses[:3]), "or"),
                    advice="Simulate more customers to settle it.",
                )
            )
    if not trials.is_complete:
        found.append(_best_found(trials))
    if trials.impossible:
        reason = trials.impossible[0].problems[0].message.partition(";")[0]
        found.append(
            Notice(
                "impossible_designs",
                "{count:,} of the designs cannot exist and were passed over.",
                count=len(trials.impossible),
                advice=f"For one, {reason}.",
            )
        )
    return found


def _mention(design: Design) -> Mention:
    return Mention("design", design.choices, describe_values(design.choices))


def fractional_servers(trials: Trials, best: Design, parameter: str) -> Estimate:
    """Between one server fewer and the optimum, the point where the last of the targets comes to be met."""
    servers = best.choices[parameter]
    holder = trials.best
    fewer = trials.attempt(best.choices | {parameter: servers - 1}) if servers else best
    trials.best = holder  # one server fewer may lie outside the range
    if fewer.feasible or holder is None:
        return Estimate(servers)
    points = []
    for number, met in enumerate(best.verdicts):
        if met.figure and fewer.stable and not (missed := fewer.verdicts[number]).met and missed.figure:
            share = (met.bound - missed.figure.value) / (met.figure.value - missed.figure.value or math.inf)
            points.append(Estimate(servers - 1 + share, met.figure.accuracy))
        elif met.figure and not fewer.stable:
            points.append(_from_saturation(met, met.figure, servers, holder[1]))
    point = max((point for point in points if math.isfinite(point.value)), default=Estimate(servers))
    accuracy = Accuracy.APPROXIMATE if point.accuracy is Accuracy.SIMULATED else point.accuracy
    return Estimate(min(max(point.value, servers - 1), servers), accuracy)


def _from_saturation(verdict: Verdict, figure: Estimate, servers: float, optimum: Evaluation) -> Estimate:
    """With just as many servers as the load, a service level is 0, a share at most 1, and a wait infinite."""
    load = max(optimum.measures(("mean_busy",))["mean_busy"].value, servers - 1)
    if verdict.sign in ">≥":
        share = verdict.bound / (figure.value or math.inf)
    elif verdict.measured and verdict.measured.kind is Kind.SHARE:
        share = (1 - verdict.bound) / (1 - figure.value or math.inf)
    else:
        share = figure.value / (verdict.bound or math.inf)
    return Estimate(load + (servers - load) * share, figure.accuracy)


def _nearest_miss(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> Notice:
    """A study's answer says this in its own words."""
    reach = ""
    for name, axis in axes.items():
        if isinstance(axis, Steps) and axis.count is None:
            reach = f" with {name} up to {max(design.choices[name] for design in trials.designs.values()):,.10g}"
    missed = " and ".join(
        f"'{verdict.text}'" + (f" with {verdict.figure.value:.4g}" if verdict.figure else "")
        for verdict in best.verdicts
        if not verdict.met
    )
    nearest = f"The nearest is where {describe_values(best.choices)}"
    outcome = f"it misses {missed}" if missed else "its objective is undefined"
    text = f"meets the constraints. {nearest}: {outcome}" if best.stable else f"is stable. {nearest}"
    return Notice("infeasible", "{text}", text=f"No design{reach} {text}.", for_author=True)


def edges(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> list[str]:
    return [sentence for name, axis in axes.items() if (sentence := _on_edge(trials, best, name, axis))]


def _on_edge(trials: Trials, best: Design, name: str, axis: Axis) -> str | None:
    """Nothing lies below one server or an empty room, so those ends are no edge."""
    value = best.choices[name]
    if name == trials.plan.least_of and not (isinstance(axis, Steps) and value == axis.first > 1):
        return None
    if isinstance(axis, Between):
        low, high, floor = axis.low, axis.high, 0.0
    elif isinstance(axis, Steps):
        (low, high), floor = sorted((axis.first, axis[axis.count - 1] if axis.count else math.inf)), 1.0
    else:
        return None  # a list is a menu, not a stretch of some longer range
    side = "upper" if value >= high else "lower" if floor < value <= low else None
    if low == high or side is None:
        return None
    if side == "upper" and isinstance(axis, Steps) and _more_costs_more(trials, best, name, abs(axis.step)):
        return None
    parameter = Mention("parameter", name)
    if side == "upper":
        return Notice(
            "on_edge",
            "The best {parameter} is at the upper end of its range, so a better one may lie beyond it.",
            parameter=parameter,
        )
    return Notice(
        "on_edge",
        "The best {parameter} is at the lower end of its range, so a better one may lie beyond it.",
        parameter=parameter,
    )


def _more_costs_more(trials: Trials, best: Design, name: str, step: float) -> bool:
    """Whether the fixed costs alone, from one step to a thousand beyond the only choice, exceed the least cost."""
    if len(best.choices) > 1 or trials.plan.maximize or trials.plan.objective.alias != "total_cost":
        return False
    beyond = (trials.draft({name: best.choices[name] + step * 2**power}) for power in range(11))
    try:
        return all(cost_floor(draft) > best.objective.value for draft in beyond)
    except ScenarioError:
        return False


def _others(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> list[Design]:
    """Those that differ in a discrete choice, best first. A continuous one always has neighbours too near to tell."""
    discrete = [name for name, axis in axes.items() if not isinstance(axis, Between)]
    designs = sorted(trials.designs.values(), key=trials.rank)
    return [design for design in designs if any(design.choices[name] != best.choices[name] for name in discrete)]


def _rivals(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> list[Design]:
    others = _others(trials, best, axes)
    return [design for design in others if design.feasible and is_within_noise(design.objective, best.objective)]


def _narrow_misses(trials: Trials, best: Design, axes: Mapping[str, Axis]) -> list[Design]:
    if all(verdict.figure is None or verdict.figure.replicates is None for verdict in best.verdicts):
        return []
    others = _others(trials, best, axes)
    return [design for design in others if design.is_narrow_miss and trials.rank(design)[1] < trials.rank(best)[1]]


def _best_found(trials: Trials) -> Notice:
    if trials.plan.monotone and len(trials.best[0].choices if trials.best else ()) == 1:
        text = "Smaller values were tried only near the answer, and the others are taken to do worse."
        return Notice("bisected", "{text}", text=text, for_author=True)
    return Notice(
        "best_found",
        "The designs are too many to try them all. This is the best that a search found, and a better one may exist.",
    )
