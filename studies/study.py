"""Runs everything that a scenario asks for."""

from ..compiler.scenario import Scenario
from ..compiler.variant import Variant
from ..errors import ScenarioError
from .case import Case
from .evaluation import Evaluation
from .results import Results
from .search.optimum import optimise
from .summary import summarise


def run_study(scenario: Scenario) -> Results:
    results = Results(scenario.title, scenario.time_unit, _headline_case(scenario, scenario.base))
    if scenario.simulate and results.base.status == "ok":
        results.base.simulation = summarise(Evaluation(scenario.base, {}, scenario.effort, "simulation"))
    for name, variant in scenario.alternatives.items():
        try:
            results.alternatives[name] = _headline_case(scenario, variant)
        except ScenarioError as error:
            raise error.during(f"in the alternative '{name}'") from None
    return results


def _headline_case(scenario: Scenario, variant: Variant) -> Case:
    case = summarise(Evaluation(variant, {}, scenario.effort))
    if variant.optimize:
        case.optimum = optimise(variant, {}, scenario.effort, surroundings=True)
    return case
