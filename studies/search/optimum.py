"""Chooses a search for the ranges at hand, and turns its best design into a case."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import replace

from ...compiler.analyses.optimize import Axis
from ...compiler.analyses.ranges import Between, Steps, listed
from ...compiler.outputs import Output
from ...compiler.variant import Variant
from ...errors import ScenarioError
from ...progress import tracked
from ...solvers.estimate import UNDEFINED
from ...solvers.solution import RunSettings
from ..case import Case, Design, Search
from ..summary import summarise
from .continuous import search_box, search_interval
from .findings import caveats, fractional_servers
from .grid import LISTED, search_grid, settle_profile
from .least import HORIZON, Ladder
from .trials import Effort, Trials

_RUNNERS_UP = 6


def optimise(
    variant: Variant,
    fixed: Mapping[str, float],
    run_settings: RunSettings,
    hint: float | None = None,
    surroundings: bool = False,
    fractional: bool = False,
    show: Mapping[str, Output] | None = None,
    near: Mapping[str, float] | None = None,
) -> Case:
    """`hint` is a guess at the least feasible value, and `near` one at several choices. Both only save work.

    With `surroundings`, the result keeps every design tried, the optimum's neighbours among them.
    """
    plan = variant.optimize
    assert plan is not None
    trials = Trials(variant, plan, fixed, run_settings, _RUNNERS_UP if surroundings else 1)
    axes = plan.axes(variant.parameters.bind(fixed))
    search(trials, axes, hint, near)
    tried = _surroundings(trials, axes) if surroundings else []
    assert trials.best
    best, evaluation = trials.best
    case = summarise(evaluation, show)
    continuous = frozenset([name for name, axis in axes.items() if isinstance(axis, Between)])
    case.search = Search(plan.objective, plan.maximize, best, tried or [best], continuous, len(trials.designs))
    case.warnings[:0] = caveats(trials, best, axes)
    if not best.feasible:
        case.status = "infeasible"
    elif fractional and plan.servers:
        case.measures = {**case.measures, "fractional_servers": fractional_servers(trials, best, plan.servers)}
    return case


def search(
    trials: Trials, axes: Mapping[str, Axis], hint: float | None = None, near: Mapping[str, float] | None = None
) -> None:
    """Leaves the best design in `trials`. Raises if none can exist."""
    name = trials.plan.least_of or ""
    if (leading := axes.get(name)) is None or isinstance(leading, Between):
        _search_all(trials, axes, near)
    elif len(axes) > 1:

        def best_at(value: float) -> Design:
            before = len(trials.designs)
            _search_all(trials, {**axes, name: [value]})
            fresh = itertools.islice(reversed(trials.designs.values()), len(trials.designs) - before)
            return min(fresh, key=trials.rank, default=Design({name: value}, UNDEFINED, [], math.inf, False))

        Ladder(trials, name, leading, best_at).climb(None)
    else:
        Ladder(trials, name, leading, None).climb(hint)
    if trials.best is None:
        assert trials.refusal
        raise trials.refusal.during("in every design that the search may choose")


def designs_per_case(variant: Variant) -> int:
    """Roughly how many designs a search tries."""
    if not (plan := variant.optimize):
        return 1
    axes = plan.axes(variant.parameters.base)
    sizes = [len(axis) for name, axis in axes.items() if name != plan.least_of and not isinstance(axis, Between)]
    others = [
        6 if name == plan.least_of else 20
        for name, axis in axes.items()
        if name == plan.least_of or isinstance(axis, Between)
    ]
    is_walked = len(sizes) > 1 and not others
    return min(math.prod(sizes), LISTED[Effort.SIMULATION]) if is_walked else math.prod([*sizes, *others])


def headline_settings(variant: Variant, run_settings: RunSettings) -> RunSettings:
    """The runs of its search. A design that the first page names is run so everywhere, and has one set of figures."""
    return run_settings.shared_by(designs_per_case(variant))


def best_of_all(variant: Variant, fixed: Mapping[str, float], run_settings: RunSettings) -> tuple[Design, int]:
    """The best design, without the measures that `optimise` adds, and how many were tried."""
    plan = variant.optimize
    assert plan is not None
    trials = Trials(variant, plan, fixed, run_settings)
    search(trials, plan.axes(variant.parameters.bind(fixed)))
    assert trials.best
    return trials.best[0], len(trials.designs)


def best_among(
    variant: Variant, fixed: Mapping[str, float], run_settings: RunSettings, near: list[Mapping[str, float]]
) -> tuple[Design | None, int]:
    """The best design whose discrete choices lie between those of the designs `near`, and how many were tried."""
    plan = variant.optimize
    assert plan is not None
    trials = Trials(variant, plan, fixed, run_settings)
    axes = dict(plan.axes(variant.parameters.bind(fixed)))
    for name, axis in axes.items():
        if not isinstance(axis, Between):
            low, high = min(each[name] for each in near), max(each[name] for each in near)
            is_endless = isinstance(axis, Steps) and (axis.count or math.inf) > HORIZON
            values = (
                replace(axis, count=round((high - axis.first) / axis.step) + 1)
                if isinstance(axis, Steps) and is_endless
                else axis
            )
            axes[name] = [value for value in listed(values) if low <= value <= high]
    _search_all(trials, axes)
    return trials.best[0] if trials.best else None, len(trials.designs)


def _search_all(trials: Trials, axes: Mapping[str, Axis], near: Mapping[str, float] | None = None) -> None:
    """With continuous choices: every combination of the discrete ones, and for each the best of the continuous."""
    box = {name: axis for name, axis in axes.items() if isinstance(axis, Between)}
    grids = {name: listed(axis) for name, axis in axes.items() if not isinstance(axis, Between)}
    if not box:
        if all(grids.values()):
            search_grid(trials, grids, near)
        return
    for values in tracked(list(itertools.product(*grids.values())), "Designs"):
        chosen = dict(zip(grids, values, strict=True))

        def design_at(point: list[float], chosen: dict[str, float] = chosen) -> Design:
            choices = chosen | dict(zip(box, point, strict=True))
            try:
                return trials.attempt({name: choices[name] for name in axes})
            except ScenarioError:
                # A bound such as a mean of 0 may be invalid itself, though all between the bounds is valid.
                inner = [axis.just_inside(value) for axis, value in zip(box.values(), point, strict=True)]
                if inner == point:
                    raise
                return design_at(inner)

        if len(box) > 1:
            search_box(design_at, trials, list(box.values()))
        else:
            search_interval(lambda value: design_at([value]), trials.rank, *box.values())  # noqa: B023


def charted_choice(best: Mapping[str, float], today: Mapping[str, float], continuous: frozenset[str]) -> str:
    """The one along which a chart runs: the first that moves, and a discrete one if there is any.

    A continuous value is tried with only some of the discrete ones, so the best found there would be no curve.
    """
    return min(best, key=lambda name: (name in continuous, best[name] == today[name]))


def _surroundings(trials: Trials, axes: Mapping[str, Axis]) -> list[Design]:
    """The designs tried, best first. A miss is left out if it could be taken for the best at its place in a chart."""
    assert trials.best
    continuous = frozenset(name for name, axis in axes.items() if isinstance(axis, Between))
    settled, name = None, charted_choice(trials.best[0].choices, trials.variant.parameters.base, continuous)
    if len(axes) > 1 and not trials.plan.least_of and not continuous:
        grids = {key: listed(axis) for key, axis in axes.items() if not isinstance(axis, Between)}
        settled = settle_profile(trials, grids, name)
    best = trials.best[0]
    designs = [*trials.designs.values(), *trials.sketches]
    if settled is not None and best.feasible:
        shown = settled | {design.choices[name] for design in designs if design.feasible}
        designs = [design for design in designs if design.choices[name] in shown]
    return sorted(designs, key=lambda design: (design is not best, trials.rank(design)))
