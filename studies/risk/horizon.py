"""A plan over years of growth, at the least present cost, beside doing nothing."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...compiler.analyses.horizon import HorizonPlan
from ...compiler.analyses.optimize import Axis
from ...compiler.analyses.ranges import Between, Steps, listed, too_many
from ...compiler.document.tree import Text
from ...compiler.variant import Variant
from ...errors import ScenarioError
from ...progress import tracked
from ...solvers.estimate import UNDEFINED, Estimate, combine
from ...solvers.solution import RunSettings
from ..case import Case, Design, Search, number
from ..evaluation import Draft, Evaluation
from ..search.bounds import cost_floor, is_never_negative
from ..search.optimum import search
from ..search.trials import IMPOSSIBLE, Choices, Trials
from ..summary import judge, summarise
from .chance import Chance, Futures
from .expansion import State, cheapest_path
from .outcome import Outcome, requirements
from .spread import Survey, survey

# A continuous capacity is planned on a grid, which is then refined around the plan, four times finer in each round.
_POINTS, _ROUNDS = 17, 8
_NO_BOUND = -1e30
_LEVEL = 1 - 1e-9  # of another cost, from which a cost counts as equal to it


class Year(NamedTuple):
    year: int
    case: Case
    capital: float
    running_cost: Estimate  # infinite in an overload, if waiting has a cost
    discount: float
    chance: Chance | None = None

    @property
    def holds(self) -> bool:
        return self.case.status == "ok" and all(verdict.met for verdict in self.case.verdicts)

    @property
    def present_cost(self) -> Estimate:
        return combine(lambda running: self.discount * (self.capital + running), self.running_cost)

    def to_dict(self) -> dict[str, Any]:
        money = {"running_cost": number(self.running_cost.value), "present_cost": number(self.present_cost.value)}
        own = {"year": self.year, "capital": self.capital, **money, **(self.chance.to_dict() if self.chance else {})}
        return own | self.case.to_dict()


@dataclass
class Horizon:
    plan: HorizonPlan
    years: list[Year]
    unchanged: list[Year]  # the design as given
    chosen: tuple[str, ...]
    is_complete: bool = True  # False if some year's design is only the best found
    last_year: Survey | None = None  # under uncertain inputs, which have had the longest to tell by then
    payback: int | None = None  # the year from which it has cost less than doing nothing

    @property
    def present_cost(self) -> Estimate:
        return present_cost(self.years)

    @property
    def first_miss(self) -> Year | None:
        return next((year for year in self.unchanged if not year.holds), None)

    @property
    def failures(self) -> list[Year]:
        return [year for year in self.years if not year.case.is_acceptable]

    @property
    def standing(self) -> tuple[float, ...]:
        """Among the alternatives, the lowest first."""
        cost = self.present_cost.value
        return len(self.failures), float(f"{cost:.10g}") if cost == cost else math.inf

    def set_against(self, nothing: list[Year]) -> None:
        spent = np.cumsum([year.present_cost.value for year in self.years])
        unchanged = np.cumsum([year.present_cost.value for year in nothing])
        is_ahead = spent <= unchanged
        first = next((index for index, year in enumerate(self.years) if year.capital), None)
        if first is not None and math.isfinite(spent[-1]):
            # Before any capital is spent a plan may already save, but to be level is not yet to have paid back.
            later = [index for index in range(len(spent)) if index >= first or spent[index] < unchanged[index] * _LEVEL]
            self.payback = next((self.years[index].year for index in later if is_ahead[index:].all()), None)

    def to_dict(self) -> dict[str, Any]:
        total, chances = self.present_cost, [number(year.chance.met.value) for year in self.unchanged if year.chance]
        return {
            "status": "infeasible" if self.failures else "ok",
            "present_cost": number(total.value),
            "accuracy": {"present_cost": total.accuracy.name.lower()},
            "half_widths": {} if total.half_width is None else {"present_cost": number(total.half_width)},
            "present_cost_unchanged": number(present_cost(self.unchanged).value),
            "first_miss": self.first_miss and self.first_miss.year,
            "payback": self.payback,
            "best_found_only": not self.is_complete,
            "years": [year.to_dict() for year in self.years],
            **({"prob_targets_met_unchanged": chances} if chances else {}),
            **({"last_year": self.last_year.to_dict()} if self.last_year else {}),
        }


def present_cost(years: list[Year]) -> Estimate:
    return combine(lambda *costs: sum(costs), *(year.present_cost for year in years))


def plan_horizon(
    plan: HorizonPlan, variant: Variant, run_settings: RunSettings, futures: Futures | None, is_base: bool = False
) -> Horizon:
    planner = _Planner(plan, variant, run_settings)
    unchanged = planner.years([None] * len(plan.years))
    found = Horizon(plan, unchanged, unchanged, variant.optimize.chosen if variant.optimize else ())
    if variant.optimize:
        found.years, found.is_complete = planner.years([*planner.designs()]), planner.is_complete
    if futures:

        def values_in(years: list[Year], index: int) -> Callable[[dict[str, float]], Choices]:
            choices = {name: years[index].case.parameters[name] for name in found.chosen}
            return lambda drawn: plan.values_in(index, variant, drawn) | choices

        def with_chances(years: list[Year]) -> list[Year]:
            return [
                year._replace(chance=futures.chance(requirements(variant), values_in(years, index)))
                for index, year in enumerate(tracked(years, "Years"))
            ]

        found.years = with_chances(found.years)
        if is_base:
            found.unchanged = with_chances(unchanged) if variant.optimize else found.years
        found.last_year = survey(futures, found.years[-1].case, values_in(found.years, len(plan.years) - 1))
    return found


class _Planner:
    def __init__(self, plan: HorizonPlan, variant: Variant, run_settings: RunSettings) -> None:
        self.plan, self.variant, self.run_settings = plan, variant, run_settings
        self.values = [plan.values_in(index, variant, {}) for index in range(len(plan.years))]
        self.discounts = [(1 + plan.discount) ** -index for index in range(len(plan.years))]
        self.is_complete = True
        self._best: dict[tuple[int, tuple[float, ...]], Design] = {}
        if (own := variant.optimize) is None:
            return
        self.axes = [own.axes(variant.parameters.bind(values)) for values in self.values]
        self.lasting = [name for name in own.chosen if name in plan.capital]
        self.free = [name for name in own.chosen if name not in plan.capital]
        self.aim = own
        # Present cost is the aim, so the scenario's own objective counts only where there are no costs.
        if variant.outputs.costs:
            total = variant.outputs.compile(Text.of("total_cost", plan.at), "the objective")
            self.aim = replace(own, objective=total, maximize=False, least_of=None, monotone=False)
        elif self.lasting:
            self.aim = replace(own, least_of=own.least_of if own.least_of in self.free else None, monotone=False)

    def years(self, designs: list[Design | None]) -> list[Year]:
        """None is the design as given."""
        plan, variant, found = self.plan, self.variant, []
        held = {name: plan.own[name] for name in plan.capital}
        for index, design in enumerate(tracked(designs, "Years")):
            values = self.values[index] | (design.choices if design else {})
            try:
                evaluation = Evaluation(variant, values, self.run_settings)
                case = summarise(evaluation)
                if not design and not case.targets:
                    case.targets = [judge(target, evaluation) for target in requirements(variant)]
                costed = Outcome(variant, values, self.run_settings) if case.overload else evaluation
                cost = costed.named("total_cost", plan.at) if variant.outputs.costs else Estimate(0.0)
            except ScenarioError as error:
                raise error.during(f"in the year {plan.years[index]}") from None
            if design:
                continuous = frozenset(name for name, axis in self.axes[index].items() if isinstance(axis, Between))
                case.search = Search(self.aim.objective, self.aim.maximize, design, [design], continuous, 1)
                case.status = "ok" if design.feasible else "infeasible"
            now = {name: max(case.parameters.get(name, count), count) for name, count in held.items()}
            capital = sum(
                price * (now[name] - held[name]) for name, price in plan.capital.items() if now[name] > held[name]
            )
            running, held = combine(lambda rate: rate * plan.running, cost), now
            found.append(Year(plan.years[index], case, float(capital), running, self.discounts[index]))
        return found

    def designs(self) -> list[Design]:
        if not self.lasting:
            return [self._design(index, {}) for index in tracked(range(len(self.values)), "Years")]
        grids = {name: self._grid(name) for name in self.lasting}
        steps = {
            name: (grid[-1] - grid[0]) / (_POINTS - 1)
            for name, grid in grids.items()
            if isinstance(self.axes[0][name], Between)
        }
        designs = self._plan(grids)
        for _ in range(_ROUNDS if steps else 0):
            for name in steps:
                steps[name] /= 4
                nearby = {each.choices[name] + steps[name] * shift for each in designs for shift in range(-4, 5)}
                low, high = grids[name][0], grids[name][-1]
                grids[name] = sorted({low, high, *(value for value in nearby if low < value < high)})
            designs = self._plan(grids)
        return designs

    def _grid(self, name: str) -> list[float]:
        own, axis = self.plan.own[name], self._bounded(name, self.axes[0][name], range(len(self.values)))
        if isinstance(axis, Between):
            return sorted(set(np.linspace(max(axis.low, own), axis.high, _POINTS).tolist()))
        values = listed(axis)
        return sorted({value for value in values if value >= own} | ({own} if min(values) <= own else set()))

    def _bounded(self, name: str, axis: Axis, years: range) -> Axis:
        """A range without an end is cut well above the least that those years need."""
        if not isinstance(axis, Steps) or (axis.count or math.inf) <= _POINTS**2:
            return axis
        own, needs = self.variant.optimize, [self.plan.own.get(name, axis.first)]
        assert own
        if own.least_of != name:
            return axis
        for index in years:
            trials = Trials(self.variant, own, self.values[index], self.run_settings)
            search(trials, self.axes[index])
            needs += [trials.best[0].choices[name]] if trials.best and trials.best[0].feasible else []
        count = round(1.5 * (max(needs) - axis.first) / axis.step) + _POINTS
        return replace(axis, count=min(max(count, _POINTS), axis.count or count))

    def _plan(self, grids: Mapping[str, list[float]]) -> list[Design]:
        plan, shape = self.plan, tuple(map(len, grids.values()))
        if (size := math.prod(shape) * len(self.values)) > limits.DESIGNS:
            raise ScenarioError.at(plan.at, too_many(size, "designs over the years", limits.DESIGNS))

        def held(state: State) -> Choices:
            return {name: grid[index] for (name, grid), index in zip(grids.items(), state, strict=True)}

        def solve(index: int, state: State) -> tuple[float, float]:
            design = self._design(index, held(state))
            cost = design.objective.value * plan.running if self.variant.outputs.costs else 0.0
            missed = 0.0 if design.feasible else 1e3 + round(math.log1p(design.shortfall) * 2**30) / 2**30
            return missed, cost if math.isfinite(cost) else 0.0

        states = list(np.ndindex(shape))
        built = [
            sum(plan.capital[name] * (value - plan.own[name]) for name, value in held(state).items())
            for state in states
        ]
        floors = [[self._floor(values | held(state)) for state in states] for values in tracked(self.values, "Years")]
        path = cheapest_path(np.reshape(floors, (-1, *shape)), np.reshape(built, shape), self.discounts, solve)
        return [self._design(index, held(state)) for index, state in enumerate(path)]

    def _floor(self, values: Mapping[str, float]) -> float:
        try:
            draft = Draft(self.variant, values)
            if self.free:
                return (
                    0.0
                    if all(is_never_negative(each.written, draft) for each in self.variant.outputs.costs.values())
                    else _NO_BOUND
                )
            return max(cost_floor(draft) * self.plan.running, _NO_BOUND)
        except ScenarioError:
            return _NO_BOUND

    def _design(self, index: int, held: Choices) -> Design:
        """The best in a year, given the capacities that last."""
        if (key := (index, tuple(held.values()))) not in self._best:
            trials = Trials(self.variant, self.aim, self.values[index], self.run_settings)
            axes = {name: [held[name]] if name in held else axis for name, axis in self.axes[index].items()}
            if self.aim.least_of is None:
                axes = {name: self._bounded(name, axis, range(index, index + 1)) for name, axis in axes.items()}
            try:
                search(trials, axes)
            except ScenarioError as error:
                if trials.best or not (held and trials.refusal):
                    raise error.during(f"in the year {self.plan.years[index]}") from None
            self.is_complete &= trials.is_complete
            self._best[key] = trials.best[0] if trials.best else Design(held, UNDEFINED, [], IMPOSSIBLE, False)
        return self._best[key]
