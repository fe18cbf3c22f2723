"""How the designs rank through a schedule: by the intervals that fail, and then by what the whole plan costs."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..solvers.estimate import UNDEFINED, Estimate, is_within_noise
from .outcome import weighted_sum

if TYPE_CHECKING:
    from .schedule import Schedule

Basis = Literal["cost", "shifts", "staff", "objective"]


class Standings(NamedTuple):
    ranks: dict[str | None, tuple[float, ...]]  # the lowest first
    basis: Basis | None  # what settles it between plans that fail equally often
    figures: dict[str | None, Estimate]  # of that basis, over the whole plan
    better: int = -1


def standings(base: "Schedule", designs: Mapping[str, "Schedule"]) -> Standings:
    """A tie goes to the base, and so does a lead that may be noise."""
    plans: dict[str | None, Schedule] = dict([(None, base), *designs.items()])
    basis, better = _basis(base, [*plans.values()])
    figures = {name: _figure(plan, basis) for name, plan in plans.items()}
    ranks: dict[str | None, tuple[float, ...]] = {}
    for place, (name, plan) in enumerate(plans.items()):
        outcome, figure = (
            plan.delivered,
            figures[None] if is_within_noise(figures[name], figures[None]) else figures[name],
        )
        value = float(f"{-better * figure.value:.10g}") if math.isfinite(figure.value) else math.inf
        ranks[name] = (outcome.grows, len(outcome.failing), len(outcome.overloaded), value, place)
    return Standings(ranks, basis, figures, better)


def _basis(base: "Schedule", plans: list["Schedule"]) -> tuple[Basis | None, int]:
    """As for a single design: the search's aim if that is a result, else the cost, else the search's choice."""
    searches = [plan.plan.cases[0].search for plan in plans]
    aim = searches[0]
    is_shared = aim and all(each and each.objective.written == aim.objective.written for each in searches)
    if aim and is_shared and base.intervals and aim.objective.results and aim.objective.alias != "total_cost":
        return "objective", 1 if aim.maximize else -1
    if all(plan.roster for plan in plans):
        return "shifts", -1
    if all(plan.totals.cost for plan in plans):
        return "cost", -1
    is_counted = all(plan.plan.staff and max(plan.plan.staff) < math.inf for plan in plans)
    return "staff" if is_counted and base.intervals else None, -1


def _figure(plan: "Schedule", basis: Basis | None) -> Estimate:
    lengths = plan.intervals or []
    if basis == "objective":
        found = [case.search.best.objective if case.search else UNDEFINED for case in plan.plan.cases]
        return weighted_sum(found, [length / sum(lengths) for length in lengths])
    if basis == "shifts":
        return plan.totals.cost_with_shifts or UNDEFINED
    if basis == "staff" and plan.plan.staff:
        return weighted_sum([*map(Estimate, plan.plan.staff)], lengths)
    return (basis and plan.totals.cost) or UNDEFINED
