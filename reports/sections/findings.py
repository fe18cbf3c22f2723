"""The answer in sentences, for every situation that a study can find."""

import math

from ...solvers.measures import Kind
from ...solvers.queues.model import Queue
from ...studies.case import Case, Design
from ..wording.names import capital, listing, lower
from ..wording.selection import Contender, is_acceptable, key_metrics, winner
from ..wording.voice import Metric, Voice, verdicts


def conclusion(voice: Voice) -> tuple[str, list[str]]:
    """The sentence that leads, and those that bear it out."""
    base = voice.results.base
    chosen, metric = winner(voice)
    if chosen.name is not None and chosen.best.status == "ok" and metric:
        return _alternative(voice, chosen, metric)
    lead, support = _optimum(voice, base, base.optimum) if base.optimum else _as_it_stands(voice, base)
    if voice.results.alternatives and metric and base.recommended.status == "ok":
        support.append(
            f"No alternative does better on {lower(metric.label)}{' within the targets' * bool(base.targets)}."
        )
    return lead, support


def overload_sentences(voice: Voice, case: Case) -> tuple[str, str]:
    """What is wrong, and what would cure it."""
    overload, numbers = case.overload, voice.numbers
    assert overload
    where = f"the {lower(voice.names.own(overload.station))} station" if overload.station else "it"
    cures = (
        [f"at least {voice.names.counted(numbers.plain(overload.servers_needed), 'server')}"]
        if overload.servers_needed
        else []
    )
    if overload.load == math.inf:
        fault = f"Work arrives but {where} does none, so the queue grows without end."
    else:
        load = numbers.say(overload.load, Kind.SHARE)
        fault = f"Demand is {load} of what {where} can serve, so the queue grows without end."
        excess = overload.load - 1
        cures += [f"service more than {numbers.say(excess, Kind.SHARE)} faster" if excess > 1e-4 else "faster service"]
        cures += [
            f"over {numbers.say(excess / overload.load, Kind.SHARE)} less demand" if excess > 1e-4 else "less demand"
        ]
    return fault, f"To be stable it needs {listing(cures or ['servers that work'], 'or')}."


def changes(voice: Voice, before: Case, after: Case, most: int = 3) -> str:
    clauses = []
    metrics = [metric for metric in key_metrics(voice, [after, before], 6) if math.isfinite(metric.of(after).value)]
    decisive = [metric for metric in metrics if metric.bound is not None or metric.kind is Kind.COST]
    for metric in (decisive + [metric for metric in metrics if metric not in decisive])[
        : max(2, min(len(decisive), most))
    ]:
        old, new = metric.of(before), metric.of(after)
        subject = metric.subject
        if not math.isfinite(old.value) or math.isclose(old.value, new.value, rel_tol=1e-9):
            clauses.append(
                f"{subject} {'stays at' if math.isfinite(old.value) else 'is then'} {voice.say(metric, new)}"
            )
            continue
        verb = "rises" if new.value > old.value else "falls"
        if metric.kind is Kind.COST or voice.say(metric, old) == voice.say(metric, new):
            clauses.append(f"{subject} {verb} by {voice.difference(metric, new, old)}, to {voice.say(metric, new)}")
        else:
            clauses.append(f"{subject} {verb} from {voice.say(metric, old)} to {voice.say(metric, new)}")
    return _sentence(clauses)


def _sentence(clauses: list[str]) -> str:
    if not clauses:
        return ""
    joint = "; " if len(clauses) > 2 else ", "
    return capital(joint.join([*clauses[:-1], f"and {clauses[-1]}"]) if len(clauses) > 1 else clauses[0]) + "."


def _alternative(voice: Voice, chosen: Contender, metric: Metric) -> tuple[str, list[str]]:
    base, best, name = voice.results.base, chosen.best, voice.names.own(chosen.name or "")
    design = f", with {voice.design(best.search.best.choices)}" if best.search else ""
    extreme = "highest" if metric.better > 0 else "lowest"
    if is_acceptable(best):
        lead = f"Choose “{name}”{design}."
        support = [
            (
                f"It has the {extreme} {lower(metric.label)} of the designs"
                f" {'that meet the targets' if verdicts(best) else 'compared'}."
            )
        ]
    else:
        lead = "No design meets every target."
        support = [f"“{name}” has the {extreme} {lower(metric.label)}. {_misses(voice, best)}"]
    if base.overload:
        support.append(f"The current design is overloaded. With “{name}”, {lower(changes(voice, base, best))}")
    else:
        support.append(f"Against the current design, {lower(changes(voice, base, best))}")
    return lead, support


def _optimum(voice: Voice, base: Case, optimum: Case) -> tuple[str, list[str]]:
    assert optimum.search
    search = optimum.search
    choices = search.best.choices
    if optimum.status == "infeasible":
        if optimum.overload:
            return "No design in the range can cope with the demand.", [
                f"The nearest has {voice.design(choices)}.", *overload_sentences(voice, optimum)
            ]  # fmt: skip
        others = " or change another part of the system" if len(choices) == 1 else " or widen the choices"
        return "No design in the range meets the targets.", [
            f"The nearest has {voice.design(choices)}.", _misses(voice, optimum), f"Relax the targets{others}."
        ]  # fmt: skip
    moved = {
        name: value for name, value in choices.items() if not math.isclose(value, base.parameters[name], rel_tol=1e-6)
    }
    if not moved:
        runner_up = next(
            (
                design
                for design in search.tried[1:]
                if design.feasible and _differs(design, search.best, search.continuous)
            ),
            None,
        )
        support = [_performance(voice, base)]
        if runner_up and search.objective.results:
            metric = voice.output(search.objective, lambda _: search.best.objective)
            gap = voice.difference(metric, runner_up.objective, search.best.objective)
            support.append(
                f"The next best, {voice.design(runner_up.choices)}, is worse by {gap} in {lower(metric.label)}."
            )
        return f"Keep {voice.design(choices)}: no other design does better.", support
    steps = [_step(voice, name, base.parameters[name], value) for name, value in moved.items()]
    support = [changes(voice, base, optimum)]
    if base.overload:
        support = [
            "As it stands the system is overloaded.",
            overload_sentences(voice, base)[0],
            f"With the change, {lower(support[0])}",
        ]
    if verdicts(optimum):
        is_cost = search.objective.alias == "total_cost" and bool(optimum.costs)
        which = (
            "cheapest design"
            if is_cost
            else "best design"
            if search.objective.results
            else "most"
            if search.maximize
            else "least"
        )
        support.append(f"It is the {which} that meets the target{'s' * (len(verdicts(optimum)) > 1)}.")
    return capital(listing(steps).replace(" and go from", ", and from").replace(", go from", ", from")) + ".", support


def _differs(design: Design, best: Design, continuous: frozenset[str]) -> bool:
    return any(value != best.choices[name] for name, value in design.choices.items() if name not in continuous)


def _step(voice: Voice, name: str, old: float, new: float) -> str:
    if voice.is_count(name, new) and voice.is_count(name, old):
        return f"go from {voice.setting(name, old)} to {voice.parameter(name, new)}"
    label = lower(voice.names.parameter(name))
    return (
        f"{'raise' if new > old else 'lower'} {label} from {voice.parameter(name, old)} to {voice.parameter(name, new)}"
    )


def _as_it_stands(voice: Voice, case: Case) -> tuple[str, list[str]]:
    if case.overload:
        return "The system is overloaded.", list(overload_sentences(voice, case))
    performance = _performance(voice, case)
    if not case.targets:
        lead, _, rest = performance.partition(". ")
        return (lead + "." * bool(rest), [rest] * bool(rest)) if performance else ("The chain has been solved.", [])
    missed, count = sum(not verdict.met for verdict in case.targets), len(case.targets)
    if not missed:
        return (
            f"The system meets {({1: 'its target', 2: 'both its targets'}).get(count, f'all {count} of its targets')}.",
            [performance],
        )
    which = "its target" if count == 1 else f"{missed} of its {count} targets"
    return f"The system misses {which}.", [_misses(voice, case), performance]


def _misses(voice: Voice, case: Case) -> str:
    clauses = []
    for verdict in [verdict for verdict in verdicts(case) if not verdict.met][:3]:
        if (metric := voice.target(verdict)) and verdict.figure:
            clauses.append(
                f"{metric.subject} is {voice.say(metric, verdict.figure)} where it should be"
                f" {voice.bound(verdict, metric)}"
            )
        else:
            clauses.append(f"it does not hold that {lower(voice.requirement(verdict))}")
    return _sentence(clauses)


def _performance(voice: Voice, case: Case) -> str:
    """How the system runs, in one or two sentences."""

    def said(name: str) -> str:
        return voice.say(metric := voice.measure(name), metric.of(case))

    def timed(name: str) -> str:
        return said(name) + " time units" * (voice.numbers.seconds is None)

    terms, system = voice.names.terms, case.system
    if isinstance(system, Queue):
        value = {name: figure.value for name, figure in case.measures.items()}
        if not value["arrival_rate"]:
            return f"No {terms['customers']} arrive, so nobody waits."
        first = (
            [f"{terms['customers']} wait {timed('mean_wait')} on average"]
            if value["mean_wait"] > 0
            else ["nobody waits"]
        )
        if not value["throughput"]:
            first = ["nobody is served"]
        if 0 < system.servers < math.inf:
            first.append(f"the {terms['server']} is" if system.servers == 1 else f"the {terms['servers']} are")
            first[-1] += f" busy {said('utilization')} of the time"
        else:
            first.append(f"{said('mean_in_system')} are present on average")
        second = [
            f"{said(name)} of {terms['customers']} {verb}"
            for name, verb in (
                ("prob_blocked", "are turned away"),
                ("prob_abandon", "give up"),
                ("prob_wait", "have to wait"),
            )
            if value[name] > 0
        ]
        # A sentence should not open with a figure.
        return _sentence(first) + (f" In all, {_sentence(second)}" if second else "")
    if voice.catalogue.model_kind == "network":
        span = (
            "One cycle takes"
            if system.size("population") < math.inf
            else f"From entry to exit, {terms['customers']} take"
        )
        neck = (
            (
                f" {voice.names.own(case.bottleneck)} is the bottleneck,"
                f" busy {said(f'{case.bottleneck}.utilization')} of the time."
            )
            if case.bottleneck
            else ""
        )
        return f"{span} {timed('mean_sojourn')} on average.{neck}"
    return _sentence(
        [f"{metric.subject} is {voice.say(metric, metric.of(case))}" for metric in key_metrics(voice, [case], 2)]
    )
