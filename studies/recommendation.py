"""The one design that a study recommends, and why. Every section of a report reads this, and decides nothing."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..compiler.outputs import Output
from ..solvers.estimate import UNDEFINED, Estimate, is_within_noise
from ..solvers.measures import MEASURES
from .case import Case, Verdict
from .kinds.kind import kind_of
from .schedule_standing import Standings, standings

if TYPE_CHECKING:
    from .schedule import Schedule

DIRECTIONS = {"<": -1, "≤": -1, ">": 1, "≥": 1}


class Contender(NamedTuple):
    name: str | None  # of the alternative; None for the base
    case: Case  # as given
    # Nobody can choose other demand for the same means, and other targets make no design better.
    premise: Literal["demand", "targets", ""] = ""

    @property
    def is_what_if(self) -> bool:
        return bool(self.premise)

    @property
    def best(self) -> Case:
        """Its optimum, if it has a feasible one."""
        return self.case.recommended


class Objective(NamedTuple):
    """What ranks designs: what a search aims at, a measure, or the measured side of a target."""

    better: int  # +1 if more is, -1 if less is
    output: Output | None = None
    measure: str = ""
    target: Verdict | None = None

    def of(self, case: Case) -> Estimate:
        if self.target:
            return next((own.figure for own in case.verdicts if own.text == self.target.text and own.figure), UNDEFINED)
        if self.output and case.search:
            return case.search.best.objective
        if self.output and not self.output.results:
            is_known = all(name in case.parameters for name in self.output.formula.names)
            return Estimate(self.output.formula(case.parameters)) if is_known and case.status == "ok" else UNDEFINED
        return case.figure(self.measure)


class Recommendation(NamedTuple):
    objective: Objective | None
    contenders: Sequence[Contender]  # the base first
    chosen: Contender
    # It is the best that meets the targets, or else the best that is stable, or nothing is stable.
    why: Literal["best", "misses_targets", "overloaded"]
    # With a schedule:
    plan: "Schedule | None" = None  # the chosen design's
    standings: Standings | None = None

    @property
    def today(self) -> Case:
        return self.contenders[0].case

    @property
    def design(self) -> Case:
        return self.chosen.best

    @property
    def choices(self) -> Mapping[str, float]:
        """A design adopted for uncertain inputs or a horizon sets what the search does, to values of its own."""
        search = self.design.search or (self.chosen.case.adopted and self.chosen.case.planned.search)
        return {name: self.design.parameters[name] for name in search.best.choices} if search else {}

    @property
    def is_change(self) -> bool:
        return self.chosen.name is not None or self.design.parameters != self.today.parameters

    @property
    def choosable(self) -> list[Contender]:
        return [each for each in self.contenders if not each.is_what_if]


def recommend(
    base: Case,
    alternatives: Mapping[str, Case],
    ranks: Mapping[str | None, tuple[float, ...]] | None = None,
    are_designs: bool = False,
    prices: Collection[str] = (),
    repriced: Collection[str] = (),
) -> Recommendation:
    """The best design that is stable and meets its targets; failing that, the best stable one. Ties go to the base."""
    contenders = [Contender(None, base)]
    contenders += [
        Contender(n, c, "" if are_designs else _premise(base, c, prices, n in repriced))
        for n, c in alternatives.items()
    ]
    field = [each for each in contenders if not each.is_what_if]
    objective = _objective([each.best for each in field])

    def rank(each: Contender) -> tuple[bool, bool, float]:
        value = -objective.better * objective.of(each.best).value if objective else 0.0
        return (
            not each.best.is_acceptable,
            each.best.status != "ok",
            float(f"{value:.10g}") if value == value else math.inf,
        )

    # Uncertain inputs or a horizon of years have the first word.
    chosen = min(field, key=lambda each: ((ranks or {}).get(each.name, ()), rank(each)))
    # A change is not worth advising on a lead that may be noise.
    is_level = not ranks and rank(chosen)[:2] == rank(field[0])[:2]
    if objective and is_level and is_within_noise(objective.of(chosen.best), objective.of(field[0].best)):
        chosen = field[0]
    if chosen.best.is_acceptable:
        return Recommendation(objective, contenders, chosen, "best")
    return Recommendation(
        objective, contenders, chosen, "misses_targets" if chosen.best.status == "ok" else "overloaded"
    )


def through_schedule(advice: Recommendation, schedule: "Schedule") -> Recommendation:
    """The rows decide, and not the scenario's own values, which then only illustrate the model."""
    designs = {each.name for each in advice.choosable}
    found = standings(schedule, {name: plan for name, plan in schedule.alternatives.items() if name in designs})
    chosen = min((each for each in advice.choosable if each.name in found.ranks), key=lambda c: found.ranks[c.name])
    plan = schedule.alternatives[chosen.name] if chosen.name else schedule
    outcome = plan.delivered
    advice = advice._replace(chosen=chosen, plan=plan, standings=found)
    if outcome.grows or outcome.overloaded:
        return advice._replace(why="overloaded")
    return advice._replace(why="misses_targets" if outcome.failing else "best")


def _premise(base: Case, other: Case, prices: Collection[str], is_repriced: bool) -> Literal["demand", "targets", ""]:
    """`prices` are the parameters that costs and measures are made with. To change one is a decision."""
    before, after = (kind_of(case.system).demand_and_means(case) for case in (base, other))
    is_priced_alike = (
        not is_repriced
        and base.costs.keys() == other.costs.keys()
        and all(base.parameters.get(name) == other.parameters.get(name) for name in prices)
    )
    if _has_other_targets(base, other, bool(before) and before == after and is_priced_alike):
        return "targets"
    return "demand" if before and after and before[0] != after[0] and before[1] == after[1] and is_priced_alike else ""


def _has_other_targets(base: Case, other: Case, is_same_system: bool) -> bool:
    """Whether it gives one up. A model with other parts needs its targets written anew, which does not count."""
    usual, own = ({each.text: each.bound for each in case.planned.verdicts} for case in (base, other))
    if is_same_system:  # of another, a bound may follow the design, as a tenth of the service time does
        return usual.keys() != own.keys() or any(abs(usual[text] - own[text]) > 0 for text in usual)
    is_alike = base.system.kind == other.system.kind and base.parts.keys() == other.parts.keys()
    return is_alike and bool(usual.keys() - own.keys())


def _objective(cases: Sequence[Case]) -> Objective | None:
    """The search's if that is a result, else cost, else the search's choice, else the first figure with a direction."""
    search = next((case.search for case in cases if case.search), None)
    aim = search and Objective(1 if search.maximize else -1, search.objective, search.objective.alias or "")
    if search and aim and search.objective.results:
        is_known = all(math.isfinite(aim.of(case).value) for case in cases if case.status == "ok")
        if is_known and (aim.measure != "total_cost" or cases[0].costs):
            return aim
    if all(case.costs for case in cases):
        return Objective(-1, measure="total_cost")
    if search and not search.objective.results and all(case.search or case.status != "ok" for case in cases):
        return aim
    candidates = [
        Objective(DIRECTIONS[each.sign], target=each)
        for case in cases[:2]
        for each in case.verdicts
        if each.sign in DIRECTIONS
    ]
    # Designs may differ in the speed of service, which the wait alone would hide.
    leading = [name for name in kind_of(cases[0].system).leading_measures(cases[0].system) if name != "mean_wait"]
    candidates += [Objective(MEASURES[name].better, measure=name) for name in leading if MEASURES[name].better]
    return next(
        (
            each
            for each in candidates
            if any(abs(each.of(case).value) > 0 or (each.target and each.of(case).value == 0) for case in cases)
        ),
        None,
    )
