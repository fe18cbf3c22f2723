"""Runs `uncertainty` and `horizon` for the base and each alternative, and lets them settle the recommended design."""

from ...compiler.scenario import Scenario
from ...compiler.variant import Variant
from ...errors import ScenarioError
from ..case import Case
from ..results import Results
from ..search.optimum import designs_per_case
from .chance import Futures
from .draws import draw
from .horizon import plan_horizon
from .uncertainty import assess_uncertainty

_DESIGNS_DRAWN = 16  # roughly how many designs or years are put through all the draws


def add_outlook(scenario: Scenario, results: Results) -> None:
    variants: dict[str | None, tuple[Variant, Case]] = {None: (scenario.base, results.base)}
    variants |= {name: (variant, results.alternatives[name]) for name, variant in scenario.alternatives.items()}
    for name, (variant, case) in variants.items():
        try:
            _look_ahead(scenario, results, name, variant, case)
        except ScenarioError as error:
            raise (error if name is None else error.during(f"in the alternative '{name}'")) from None
    cases = {each.name for each in results.decide().contenders if each.is_what_if}
    for name, horizon in results.horizon.items():
        # Under other demand, doing nothing has that demand too.
        horizon.set_against((horizon if name in cases else results.horizon[None]).unchanged)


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
