"""Runs `uncertainty` and `horizon` for the base and each alternative, and lets them settle the recommended design."""

from ...compiler.expressions.parser import periods_in
from ...compiler.expressions.units import SECONDS
from ...compiler.scenario import Scenario
from ...compiler.variant import Variant
from ...errors import ScenarioError
from ...messages import Mention, Notice, enumerated
from ..case import Case
from ..results import Results
from ..search.optimum import designs_per_case
from .chance import Futures
from .draws import draw
from .horizon import plan_horizon
from .uncertainty import assess_uncertainty

_CALENDAR = [SECONDS[name] for name in ("week", "month", "year")]
_FULL_YEAR = 0.99 * SECONDS["year"]
_DESIGNS_DRAWN = 16  # roughly how many designs or years are put through all the draws


def add_outlook(scenario: Scenario, results: Results) -> None:
    variants: dict[str | None, tuple[Variant, Case]] = {None: (scenario.base, results.base)}
    variants |= {name: (variant, results.alternatives[name]) for name, variant in scenario.alternatives.items()}
    for name, (variant, case) in variants.items():
        try:
            _look_ahead(scenario, results, name, variant, case)
        except ScenarioError as error:
            raise (error if name is None else error.during(f"in the alternative '{name}'")) from None
    results.warnings += _part_of_the_year(scenario)
    if not all(horizon.profit for horizon in results.horizon.values()):  # all must be ranked by one measure
        for horizon in results.horizon.values():
            horizon.profit = None
    cases = {each.name for each in results.decide().contenders if each.is_what_if}
    for name, horizon in results.horizon.items():
        # Under other demand, doing nothing has that demand too.
        horizon.set_against((horizon if name in cases else results.horizon[None]).unchanged)


def _part_of_the_year(scenario: Scenario) -> list[str]:
    """`running` scales every cost, also one that is paid by the calendar."""
    if not scenario.horizon or (seconds := scenario.horizon.running * scenario.context.unit_seconds) > _FULL_YEAR:
        return []
    names: dict[str, None] = {}
    for variant in (scenario.base, *scenario.alternatives.values()):
        prices = {
            name: variant.parameters.formulas.get(name) for name in variant.context.in_costs - variant.context.in_model
        }
        for name, cost in variant.outputs.costs.items():
            formulas = filter(None, [cost.formula, *map(prices.get, cost.formula.names)])
            if any(period in _CALENDAR for each in formulas for period in periods_in(each.text)):
                names[name] = None
    notice = Notice(
        "part_of_the_year",
        "Every cost is counted for only {hours:,.0f} hours a year, so the plan counts only {share:.0%} of what is"
        " priced by the calendar: {costs}. If that is due in full, the costs are too low, and the choice may differ.",
        hours=seconds / 3600,
        share=seconds / SECONDS["year"],
        costs=enumerated(Mention("own", name) for name in names),
        advice=f"To count a yearly price in full, write it per year of operation, as in 4000/({seconds / 3600:g} h).",
    )
    return [notice] if names else []


def _look_ahead(scenario: Scenario, results: Results, name: str | None, variant: Variant, case: Case) -> None:
    settings, futures = scenario.run_settings, None
    if plan := scenario.uncertainty:
        is_slow = not all(method.quick for method in variant.plan.methods if method.name == case.method)
        is_slow |= any(figure.replicates is not None for figure in case.measures.values())
        draws = draw(plan, is_slow, settings.seed).scaled(variant, scenario.base)
        futures = Futures(variant, draws, settings.shared_by(_DESIGNS_DRAWN * len(draws.weights)), is_slow)
        found = assess_uncertainty(plan, futures, case, settings.shared_by(designs_per_case(variant)))
        results.uncertainty[name], case.adopted = found, found.case
    if scenario.horizon:
        each = settings.shared_by(len(scenario.horizon.years) * designs_per_case(variant))
        results.horizon[name] = horizon = plan_horizon(scenario.horizon, variant, each, futures, name is None)
        first = horizon.years[0].case
        case.adopted = first if variant.optimize and first.status == "ok" else None
