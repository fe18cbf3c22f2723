"""Designs under uncertain inputs: how likely each is to meet the targets, and the best that is likely enough."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ...compiler.analyses.ranges import Between, Steps
from ...compiler.analyses.uncertainty import UncertaintyPlan
from ...solvers.estimate import Estimate, combine
from ...solvers.solution import RunSettings
from ..case import Case, Design, Verdict, number
from ..cautions import near_saturation
from ..evaluation import Evaluation
from ..search.findings import edges
from ..search.optimum import search
from ..search.trials import Choices, Effort, Trials, shortfall
from ..summary import summarise
from .chance import Chance, Futures
from .outcome import Outcome
from .spread import Survey, survey

_CONTENDERS = 8


class Candidate(NamedTuple):
    choices: Choices
    objective: Estimate  # at the scenario's own values
    chance: Chance  # of meeting the search's constraints
    total_cost: Estimate | None

    def to_dict(self) -> dict[str, Any]:
        parameters = {name: int(value) if value % 1 == 0 else number(value) for name, value in self.choices.items()}
        return {"parameters": parameters, "objective": number(self.objective.value), **self.chance.to_dict()}


@dataclass
class Uncertainty:
    plan: UncertaintyPlan
    futures: Futures
    given: Survey  # of the design as given
    designs: list[Candidate] = field(default_factory=list)  # the best objective first
    recommended: Candidate | None = None
    nominal: Candidate | None = None  # the optimum if the inputs were certain
    case: Case | None = None  # the `best` design at the scenario's own values
    is_complete: bool = True  # False if the recommended design is only the best found

    @property
    def chance(self) -> Chance:
        return self.given.chance

    @property
    def best_chance(self) -> Chance:
        """Of the design that this variant comes to."""
        return self.best.chance if self.best else self.chance

    @property
    def best(self) -> Candidate | None:
        """The recommended design, or failing that the likeliest."""
        likely = (each for each in self.designs if each.chance.met.value > 0)
        return self.recommended or max(likely, key=lambda each: each.chance.met.value, default=self.nominal)

    @property
    def is_safe(self) -> bool:
        if self.futures.variant.optimize:
            return self.recommended is not None
        return is_enough(self.chance.met.value, self.plan.confidence)

    @property
    def standing(self) -> tuple[float, ...]:
        """Among the alternatives, the lowest first."""
        return (0.0,) if self.is_safe else (1.0, -round(self.best_chance.met.value, 9))

    @property
    def cost_of_safety(self) -> Estimate | None:
        """What the recommended design gives up in the objective."""
        if not (self.recommended and self.nominal):
            return None
        return combine(lambda safe, best: abs(safe - best), self.recommended.objective, self.nominal.objective)

    def to_dict(self) -> dict[str, Any]:
        draws = self.futures.draws
        data = {
            "confidence": self.plan.confidence,
            "draws": len(draws.weights),
            "enumerated": draws.is_exact,
            **self.given.to_dict(),
        }
        if self.futures.variant.optimize:
            data["recommended"] = None
            data["designs"] = [candidate.to_dict() for candidate in self.designs]
        if self.recommended and self.case:
            whole, safety = self.case.to_dict(), self.cost_of_safety
            data["recommended"] = self.recommended.to_dict() | {
                **{key: whole[key] for key in ("parameters", "measures", "accuracy", "half_widths", "costs")},
                "chosen": list(self.recommended.choices),
                "cost_of_safety": number(safety.value) if safety else None,
                "best_found_only": not self.is_complete,
            }
        return data


def is_enough(chance: float, confidence: float) -> bool:
    return chance >= confidence - 1e-12


def assess_uncertainty(plan: UncertaintyPlan, futures: Futures, case: Case, run_settings: RunSettings) -> Uncertainty:
    """`case` is the variant's own, with its optimum. `run_settings` are those that the optimum was found with."""
    found = Uncertainty(plan, futures, survey(futures, case, lambda drawn: drawn))
    if futures.variant.optimize:
        _choose(found, case, run_settings)
    return found


class _Likely(Trials):
    """A search whose one constraint is that the scenario's own are met with enough confidence."""

    def __init__(self, futures: Futures, confidence: float, run_settings: RunSettings) -> None:
        plan = futures.variant.optimize
        assert plan
        # Two constraints can pull opposite ways, and then their joint chance rises and falls.
        plan = replace(plan, monotone=plan.monotone and len(plan.constraints) == 1)
        super().__init__(futures.variant, plan, {}, run_settings)
        self.futures, self.confidence = futures, confidence

    def assess(self, choices: Choices) -> tuple[Design, Evaluation]:
        design, evaluation = super().assess(choices)
        if not design.stable or math.isnan(design.objective.value):
            return design, evaluation
        if self.best and self.best[0].feasible and self.rank(design)[1] > self.rank(self.best[0])[1]:
            chance = Estimate(1.0)  # it cannot win, however safe it is, so the draws are spared
        else:
            chance = self.futures.chance(self.plan.constraints, lambda drawn: drawn | choices, self.confidence).met
        verdict = Verdict("", is_enough(chance.value, self.confidence), None, chance, "≥", self.confidence)
        # Where no draw is met, the figures at the scenario's own values still show the way.
        missed = 0.0 if verdict.met else shortfall([verdict]) + design.shortfall
        verdicts = [own if own.sign == "=" else verdict for own in design.verdicts]  # a search follows an equality
        return design._replace(verdicts=verdicts, shortfall=missed), evaluation

    def effort_of(self, evaluation: Evaluation) -> Effort:
        return max(super().effort_of(evaluation), Effort.NUMERICAL)


def _choose(found: Uncertainty, case: Case, run_settings: RunSettings) -> None:
    futures, variant = found.futures, found.futures.variant
    plan, optimum = variant.optimize, case.optimum
    assert plan and optimum and optimum.search
    trials, axes = _Likely(futures, found.plan.confidence, run_settings), plan.axes(variant.parameters.base)
    nominal, plain = optimum.search.best.choices, Trials(variant, plan, {}, run_settings)
    search(trials, axes, nominal.get(plan.least_of or ""), nominal)
    assert trials.best
    best, known = trials.best[0], dict[tuple[float, ...], Candidate]()

    def candidate(choices: Choices) -> Candidate:
        if (key := tuple(choices.values())) not in known:
            outcome = Outcome(variant, choices, run_settings)
            chance = futures.chance(plan.constraints, lambda drawn: drawn | choices)
            cost = outcome.named("total_cost", plan.at) if variant.outputs.costs else None
            known[key] = Candidate(choices, outcome.of(plan.objective), chance, cost)
        return known[key]

    found.nominal = candidate(nominal) if optimum.status == "ok" else None
    if best.feasible:
        found.recommended, found.is_complete = candidate(best.choices), trials.is_complete
    elif best.stable:
        candidate(best.choices)
    for choices in _others(trials, axes, nominal, best.choices, lambda each: plain.attempt(each).stable):
        if len(known) < (
            _CONTENDERS // 2
            if futures.is_slow or len(futures.draws.weights) > 1000 * futures.draws.line
            else _CONTENDERS
        ):
            candidate(choices)
    sign = -1 if plan.maximize else 1
    found.designs = sorted(known.values(), key=lambda each: (sign * each.objective.value, -each.chance.met.value))
    if found.best and found.best is found.nominal:
        found.case = optimum
    elif found.best:
        design, evaluation = plain.assess(found.best.choices)
        found.case = summarise(evaluation)
        found.case.warnings += near_saturation(found.case) + (edges(trials, best, axes) if best.feasible else [])
        found.case.search = optimum.search._replace(best=design, tried=[design])


def _others(
    trials: Trials, axes: dict[str, Any], nominal: Choices, best: Choices, is_stable: Callable[[Choices], bool]
) -> list[Choices]:
    """Those that show what safety costs: the best design's neighbours, and designs on the way to it."""
    found = []
    for name, axis in axes.items():
        if isinstance(axis, Between):
            found += [best | {name: nominal[name] + share * (best[name] - nominal[name])} for share in (1 / 3, 2 / 3)]
            continue
        if isinstance(axis, Steps):
            index, origin = (round((each[name] - axis.first) / axis.step) for each in (best, nominal))
        else:
            index, origin = axis.index(best[name]), axis.index(nominal[name])
        way = np.linspace(index, origin, 5).round().astype(int).tolist() if len(axes) == 1 else []
        beyond = [origin - 1, index + 2] if len(axes) == 1 else []
        places = [index - 1, index + 1, *way, *beyond]
        found += [best | {name: axis[place]} for place in places if 0 <= place < (len(axis) or math.inf)]
    return [choices for choices in found if not trials.excess(choices) and is_stable(choices)]
