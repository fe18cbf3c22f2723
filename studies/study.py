"""Runs everything that a scenario asks for."""

from contextlib import nullcontext

from ..compiler.scenario import Scenario
from ..compiler.variant import Variant
from ..errors import ScenarioError
from ..messages import Mention, Message, Notice, kind_of_notice
from ..resources import one_blas_thread, rare_collections
from ..solvers.estimate import UNDEFINED
from ..solvers.measures import MEASURES, Kind
from .break_even import find_break_even, lead_changes_at_best
from .case import Case
from .cautions import near_saturation, slow_to_settle
from .cross_check import simulated_check
from .decision_map import draw_up_map
from .evaluation import Evaluation
from .results import Catalogue, Results
from .search.optimum import headline_settings, optimise
from .summary import summarise
from .sweeps import run_sweep, run_swing, swings_of_design


def run_study(scenario: Scenario, for_report: bool = False) -> Results:
    """`for_report` adds what only a report shows. It changes nothing in `to_dict()`."""
    with one_blas_thread():
        evaluation = Evaluation(scenario.base, {}, headline_settings(scenario.base, scenario.run_settings))
        # Other methods leave large arrays behind, which should be collected as usual.
        with rare_collections() if evaluation.solver.method.kind == "closed_form" else nullcontext():
            return _run(scenario, evaluation, for_report)


def _run(scenario: Scenario, evaluation: Evaluation, for_report: bool) -> Results:
    base, run_settings, context = scenario.base, scenario.run_settings, scenario.context
    case = _headline_case(evaluation)
    results = Results(
        scenario.title, context.time_unit, scenario.currency, scenario.presentation, _catalogue(scenario), case
    )
    results.samples = context.samples
    if scenario.simulate and not evaluation.overload and evaluation.solver.method.kind != "simulation":
        case.simulation = simulated_check(case, evaluation)
    for name, variant in scenario.alternatives.items():
        try:
            results.alternatives[name] = _headline_case(
                Evaluation(variant, {}, headline_settings(variant, run_settings))
            )
        except ScenarioError as error:
            raise error.during(f"in the alternative '{name}'") from None
    if scenario.uncertainty or scenario.horizon:
        from .risk.outlook import add_outlook

        add_outlook(scenario, results)
    results.sweeps = {name: run_sweep(name, plan, base, run_settings) for name, plan in scenario.sweeps.items()}
    results.sensitivity = {name: run_swing(name, base, scenario) for name in scenario.sensitivity}
    for name, plan in scenario.break_even.items():
        results.break_even[name] = found = find_break_even(name, plan, run_settings.shared_by(32))
        results.warnings += found.warnings
        if len(found.crossings) > 1:
            results.warnings.append(
                Notice(
                    "several_crossings",
                    "In the break-even '{name}' the designs are equal more than once; the lowest value is given.",
                    name=Mention("own", name),
                )
            )
    if scenario.schedule:
        _add_schedule(scenario, results)
    if context.history:
        from .history import review_history

        results.history = review_history(scenario, results)
    if scenario.transient:
        from .transient import trace

        results.transient = trace(evaluation, scenario.transient)
        results.warnings += slow_to_settle(evaluation, float(results.transient.times[-1]), Message("today's design"))
    if for_report:
        _add_details(scenario, evaluation, results)
    return results


def _headline_case(evaluation: Evaluation) -> Case:
    case = summarise(evaluation)
    case.warnings += near_saturation(case)
    if evaluation.variant.optimize:
        fractional = "interval" in evaluation.values or bool(evaluation.variant.shrinkage)
        case.optimum = optimise(
            evaluation.variant, {}, evaluation.solver.run_settings, surroundings=True, fractional=fractional
        )
        case.optimum.warnings += near_saturation(case.optimum)
    return case


def _add_schedule(scenario: Scenario, results: Results) -> None:
    from .schedule import run_alternative, run_schedule

    assert scenario.schedule
    try:
        results.schedule = schedule = run_schedule(scenario.schedule, scenario.base, scenario.run_settings)
    except ScenarioError as error:
        if scenario.alternatives:
            raise error.during("for the base design, which the alternatives are compared with") from None
        raise
    results.warnings += schedule.warnings
    # Together the alternatives get a quarter of the plan's simulation. Whichever then wins is run in full.
    for name, variant in scenario.alternatives.items():
        if found := run_alternative(variant, scenario.base, scenario.run_settings, 4 * len(scenario.alternatives)):
            schedule.alternatives[name] = found
    for name, found in schedule.alternatives.items():  # the cure that this names may change the choice
        results.warnings += [
            Notice("carried_misses", "{name}: {remark}", name=name, remark=each, for_author=True)
            for each in found.warnings
            if kind_of_notice(each) == "carried_misses"
        ]
    in_full = {name for name, found in schedule.alternatives.items() if not found.shares_a_simulation}
    while (best := results.decide().chosen.name) and best not in in_full:
        in_full.add(best)
        found = run_alternative(scenario.alternatives[best], scenario.base, scenario.run_settings)
        schedule.alternatives[best] = found or schedule.alternatives[best]


def _add_details(scenario: Scenario, evaluation: Evaluation, results: Results) -> None:
    from .details import distributions, full_details
    from .recommended import try_recommended

    optimum, placeholders = results.base.optimum, scenario.presentation.placeholders
    best = Evaluation(scenario.base, optimum.parameters, evaluation.solver.run_settings) if optimum else evaluation
    for text, (output, of_optimum) in placeholders.items():
        is_missing = of_optimum and (optimum is None or optimum.status != "ok")
        results.placeholders[text] = UNDEFINED if is_missing else (best if of_optimum else evaluation).of(output)
    results.details = full_details(evaluation)
    if (advice := results.recommendation).is_change and not results.schedule:
        variant = scenario.alternatives.get(advice.chosen.name or "", scenario.base)
        own = headline_settings(variant, scenario.run_settings)
        results.recommended_details = distributions(
            best if advice.design is optimum else Evaluation(variant, advice.choices, own)
        )
        results.recommended_swings = swings_of_design(variant, advice.choices, scenario, own)
    try_recommended(scenario, results)
    if not (results.schedule or results.horizon or results.uncertainty):  # which choose a design in other ways
        for name, found in results.break_even.items():
            now = results.base.parameters.get(found.parameter, found.grid[0])
            if all(figure.replicates is None for pair in found.curve.values() for figure in pair):
                found.at_best = lead_changes_at_best(scenario.break_even[name], now, scenario.run_settings)
    for name, sweep in results.sweeps.items():
        if scenario.sweeps[name].optimize:
            sweep.decision_map = draw_up_map(sweep.axes, sweep.cases, scenario.base, scenario.run_settings)


def _catalogue(scenario: Scenario) -> Catalogue:
    variants: list[Variant] = [*scenario.alternatives.values(), scenario.base]
    plan, kinds = scenario.base.plan, {name: measure.kind for name, measure in MEASURES.items()}
    servers = str(plan.table["servers"]) if plan.table.get("servers") in scenario.context.parameters else None
    usual = {name: cost.formula.node for name, cost in scenario.base.outputs.costs.items()}
    repriced = {
        alternative: {
            name: cost for name, cost in variant.outputs.costs.items() if cost.formula.node != usual.get(name)
        }
        for alternative, variant in scenario.alternatives.items()
    }
    catalogue = Catalogue({}, {**kinds}, {}, {}, scenario.context.per_units, servers, repriced)
    catalogue.written = getattr(scenario.context, "written", {})
    catalogue.derived = {name: str(each.text) for name, each in scenario.base.parameters.formulas.items() if each.names}
    catalogue.remodelled = frozenset(
        name for name, each in scenario.alternatives.items() if each.plan.table != plan.table
    )
    catalogue.in_model = frozenset(name for each in variants for name in each.context.in_model)
    named = [(None, scenario.base), *scenario.alternatives.items()]
    catalogue.ranges = {name: each.optimize.axes(each.parameters.base) for name, each in named if each.optimize}
    for variant in variants:
        context = variant.context
        for name in context.parameters:
            kind = context.kinds.get(name, Kind.NUMBER)
            is_price = kind is Kind.RATE and name in context.in_costs - context.in_model
            catalogue.parameters[name] = Kind.COST if is_price else kind
        catalogue.measures |= variant.outputs.kinds
        catalogue.definitions |= variant.outputs.measures
        catalogue.costs |= variant.outputs.costs
    for sweep in scenario.sweeps.values():
        shown = {text: output for text, output in sweep.show.items() if text not in catalogue.measures}
        catalogue.definitions |= shown
        catalogue.measures |= {text: output.kind for text, output in shown.items()}
    return catalogue
