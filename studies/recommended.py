"""For a report: the recommended design put through the questions that the scenario asks of today's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from ..compiler.outputs import Output
from ..compiler.scenario import Scenario
from ..compiler.variant import Variant
from ..errors import ScenarioError
from .case import Case
from .details import Trials
from .evaluation import Evaluation
from .recommendation import Recommendation, recommend
from .results import Results
from .search.optimum import headline_settings
from .summary import summarise
from .sweeps import ends_for, run_sweep, run_swing


def try_recommended(scenario: Scenario, results: Results) -> None:
    if results.schedule or not results.details:
        return
    advice, trials = results.recommendation, results.details.trials
    if advice.is_change:
        _add_sweeps(trials, scenario, advice)
        _add_transient(trials, scenario, advice)
    if advice.is_change and results.uncertainty and not results.horizon:
        from .risk.spread import survey

        found, choices = results.uncertainty[advice.chosen.name], dict(advice.choices)
        trials.survey = survey(found.futures, advice.design, lambda drawn: drawn | choices) if choices else found.given
        if (nominal := found.nominal) and nominal.choices != choices and not found.futures.is_slow:
            trials.nominal_survey = survey(found.futures, advice.design, lambda drawn: drawn | nominal.choices)
    for each in advice.contenders:
        if each.name and each.is_what_if and advice.is_change:
            with suppress(ScenarioError):
                _add_what_if(trials, each.name, scenario, advice)
    if len(advice.choosable) > 1:
        with suppress(ScenarioError):
            trials.rankings = {name: _ranked_again(name, scenario, results) for name in results.sensitivity}


def _add_sweeps(trials: Trials, scenario: Scenario, advice: Recommendation) -> None:
    variant = scenario.alternatives.get(advice.chosen.name or "", scenario.base)
    for name, plan in scenario.sweeps.items():
        if plan.optimize or any(_sets(variant, advice.choices, axis, scenario.base) for axis in plan.axes):
            continue
        if plan.show and variant is not scenario.base:
            if not (shown := _compiled_for(variant, plan.show)):
                continue
            plan = replace(plan, show=shown)
        with suppress(ScenarioError):
            trials.sweeps[name] = run_sweep(name, plan, variant, scenario.run_settings, advice.choices).cases


def _add_transient(trials: Trials, scenario: Scenario, advice: Recommendation) -> None:
    variant = scenario.alternatives.get(advice.chosen.name or "", scenario.base)
    # A start that is written as a condition belongs to the model that it was compiled for.
    if (plan := scenario.transient) and (variant is scenario.base or isinstance(plan.start, int | None)):
        from .transient import trace

        with suppress(ScenarioError):
            evaluation = Evaluation(variant, advice.choices, headline_settings(variant, scenario.run_settings))
            if evaluation.model.kind == advice.today.system.kind:
                trials.transient = trace(evaluation, plan)


def _compiled_for(variant: Variant, shown: Mapping[str, Output]) -> dict[str, Output]:
    """An output belongs to the variant that compiled it. Empty if this one cannot give them all."""
    problems = variant.context.problems
    known = len(problems)
    outputs = {name: variant.outputs.compile(each.formula.text, name) for name, each in shown.items()}
    is_sound = len(problems) == known
    del problems[known:]
    return outputs if is_sound else {}


def _sets(variant: Variant, choices: Mapping[str, float], name: str, base: Variant) -> bool:
    """Whether a design fixes an input itself, so that moving the input would make it another design."""
    return name in choices or variant.sets(name, base)


def _ranked_again(name: str, scenario: Scenario, results: Results) -> list[Recommendation]:
    swing, rivals = results.sensitivity[name], [each.name for each in results.recommendation.choosable if each.name]
    low, high = dict[str, Case](), dict[str, Case]()
    for rival in rivals:
        variant = scenario.alternatives[rival]
        if not ends_for(name, variant, scenario):
            low[rival] = high[rival] = results.alternatives[rival]
        else:
            moved = run_swing(name, variant, scenario)
            low[rival], high[rival] = moved.low, moved.high
    return [recommend(swing.low, low, are_designs=True), recommend(swing.high, high, are_designs=True)]


def _add_what_if(trials: Trials, name: str, scenario: Scenario, advice: Recommendation) -> None:
    """Two alternatives can be combined only if the what-if changes nothing but inputs that the other leaves alone."""
    variant, base, values = scenario.alternatives[name], scenario.base, dict(advice.choices)
    if advice.chosen.name is not None:
        moved = {each: value for each, value in variant.parameters.base.items() if _sets(variant, {}, each, base)}
        chosen = scenario.alternatives[advice.chosen.name]
        if variant.plan.table != base.plan.table or any(_sets(chosen, values, each, base) for each in moved):
            return
        variant, values = chosen, values | moved
    settings = headline_settings(variant, scenario.run_settings)
    trials.what_ifs[name] = summarise(Evaluation(variant, values, settings))
