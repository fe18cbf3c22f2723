"""The answer in sentences, for every situation that a study can find."""

import math
from collections.abc import Mapping, Sequence

from ...messages import kind_of_notice
from ...solvers.estimate import is_within_noise
from ...solvers.measures import Kind
from ...studies.case import Case, Design, Search
from ...studies.recommendation import Contender
from ..findings import Change, Point, Ranking, claim, is_tie, points
from ..presenters.presenter import presenter_of
from ..wording.language import _, _n, is_english, listing, quoted
from ..wording.names import lower, sentence
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .bad_news import loss_sentence, missed_targets, overload_sentences, share_lost, todays_fault
from .differences import what_changes
from .optimum import range_searched
from .tables import is_deadlock

NARROW = 0.02  # a lead, as a share of the objective
_GRAVE_LOSS = 0.05  # a share of customers that matters more than how long the others take


def conclusion(wording: Wording) -> tuple[str, list[str]]:
    """The sentence that leads, and those that bear it out."""
    base, advice, metric = wording.results.base, wording.recommendation, wording.objective
    if advice.chosen.name is not None and advice.why != "overloaded" and metric:
        lead, support = _alternative(wording, advice.chosen, metric)
    else:
        lead, support = _optimum(wording, base, base.optimum) if base.optimum else _as_it_stands(wording, base)
        if len(advice.choosable) > 1 and metric and base.recommended.status == "ok" and advice.chosen.name is None:
            if any(each.best.verdicts for each in advice.choosable) and base.recommended.is_acceptable:
                support.append(
                    _("No alternative that meets the targets does better on {subject}.", subject=metric.subject)
                )
            else:
                support.append(_("No alternative does better on {subject}.", subject=metric.subject))
    if metric:
        support += _too_close(wording, advice.chosen, metric)
    ranges = wording.catalogue.ranges.get(advice.chosen.name, {})
    if len(ranges) > 1 or any(isinstance(axis, Sequence) for axis in ranges.values()):  # or else an edge is warned of
        support.append(range_searched(wording, advice.chosen.name))
    return lead, support + [_what_if(wording, each) for each in advice.contenders if each.is_what_if]


def _too_close(wording: Wording, chosen: Contender, metric: Metric) -> list[str]:
    rivals = listing(
        [
            quoted(wording.names.design(each.name)) if each.name else _("today's design")
            for each in wording.recommendation.choosable
            if each.name != chosen.name
            and each.best.is_acceptable == chosen.best.is_acceptable
            and is_within_noise(metric.of(each.best), metric.of(chosen.best))
        ],
        "or",
    )
    return (
        [_("The simulation cannot tell it apart from {rivals} on {subject}.", rivals=rivals, subject=metric.subject)]
        if rivals
        else []
    )


def _what_if(wording: Wording, each: Contender) -> str:
    name, case = wording.names.design(each.name or ""), each.best
    if case.overload:  # which is among the bad news
        return ""
    if case.search and (chosen := wording.recommendation.chosen.name):
        return _(
            "In the case “{name}”, and without “{alternative}”, the best design has {design}.",
            name=name,
            alternative=wording.names.design(chosen),
            design=wording.design(case.search.best.choices),
        )
    if case.search:
        return _(
            "In the case “{name}”, the best design has {design}.",
            name=name,
            design=wording.design(case.search.best.choices),
        )
    if each.case.optimum:
        return _("In the case “{name}”, no design in the range meets the targets.", name=name)
    if held := wording.trials.what_ifs.get(each.name or ""):
        case = held
    if case.overload:
        return ""
    outcome = lower(
        missed_targets(wording, case)
        or sentence([wording.statement(m, m.of(case)) for m in key_metrics(wording, [case], 1)])
    )
    if held and outcome:
        return _("In the case “{name}”, with the recommended design, {outcome}", name=name, outcome=outcome)
    if wording.recommendation.is_change and outcome:
        return _("In the case “{name}”, with today's design, {outcome}", name=name, outcome=outcome)
    return _("In the case “{name}”, {outcome}", name=name, outcome=outcome) if outcome else ""


def changes(wording: Wording, before: Case, after: Case, most: int = 3) -> str:
    """The figures that decide: the aim and the cost are never left out, and the targets fill the room that is left."""
    metrics = [metric for metric in key_metrics(wording, [after, before], 6) if math.isfinite(metric.of(after).value)]
    aims = ("total_cost", after.search and after.search.objective.alias)
    aimed = [metric for metric in metrics if metric.name and metric.name in aims]
    targeted = [metric for metric in metrics if metric.bound is not None and metric not in aimed]
    targeted = [each for each in targeted if not _is_idle(each, before, after)] or targeted[:1]
    decisive = targeted[: most - len(aimed)] + aimed
    others = [metric for metric in metrics if metric not in decisive and not _is_idle(metric, before, after)]
    told = (decisive + others)[: max(2, len(decisive))]
    found = [(m, Change(m.name, Point("today", m.of(before)), Point("recommended", m.of(after)))) for m in told]
    return sentence([claim(_change(wording, metric, change), change) for metric, change in found])


def _is_idle(metric: Metric, *cases: Case) -> bool:
    """Whether it is a share so far below its ceiling that a change is no news."""
    ceiling = metric.bound if metric.kind is Kind.SHARE and metric.better < 0 else None
    return ceiling is not None and all(metric.of(case).value < ceiling / 1000 for case in cases)


def _change(wording: Wording, metric: Metric, change: Change) -> str:
    before, after, subject = change.before.figure, change.after.figure, metric.subject
    old, new = wording.pair(metric, before, after)
    if not math.isfinite(before.value):
        return wording.statement(metric, after)
    if not change.direction:
        if before.replicates is None or before.value == after.value:
            return _("{subject} stays at {new}", subject=subject, new=new)
        return _("{subject} is {new}, which the simulation cannot tell from today's", subject=subject, new=new)
    if wording.scale(metric, [after]).is_money or new.startswith(old):
        gap = wording.difference(metric, after, before)
        if change.direction > 0:
            return _("{subject} rises by {gap}, to {new}", subject=subject, gap=gap, new=new)
        return _("{subject} falls by {gap}, to {new}", subject=subject, gap=gap, new=new)
    if change.direction > 0:
        return _("{subject} rises from {old} to {new}", subject=subject, old=old, new=new)
    return _("{subject} falls from {old} to {new}", subject=subject, old=old, new=new)


def _alternative(wording: Wording, chosen: Contender, metric: Metric) -> tuple[str, list[str]]:
    base, best, name = wording.results.base, chosen.best, wording.names.design(chosen.name or "")
    moved = {
        parameter: value
        for parameter, value in best.parameters.items()
        if base.parameters.get(parameter, value) != value and parameter not in wording.catalogue.derived
    }
    design, extreme = wording.design(wording.recommendation.choices), metric.extreme
    if best.is_acceptable:
        lead = (
            _("Choose “{name}”, with {design}.", name=name, design=design)
            if design
            else _("Choose “{name}”.", name=name)
        )
        reason = (
            _("It has {extreme} of the designs that meet the targets.", extreme=extreme)
            if best.verdicts
            else _("It has {extreme} of the designs compared.", extreme=extreme)
        )
        order = ranking(wording, metric)
        support = [
            claim(reason, order) if len(order.leaders) == 1 else "",
            _steps(wording, base, moved),
            what_changes(wording, moved),
        ]
    else:
        lead = _("No design meets every target.")
        reason = _(
            "Failing that, choose “{name}”, which has {extreme} of the stable designs.", name=name, extreme=extreme
        )
        support = [claim(reason, ranking(wording, metric)), missed_targets(wording, best)]
    outcome = lower(changes(wording, base, best))
    support += [*todays_fault(wording), _("With the change, {outcome}", outcome=outcome)]
    return lead, support + _narrow_lead(wording, metric)


def _narrow_lead(wording: Wording, metric: Metric) -> list[str]:
    """Who reads only that one design is best would not guess that another is all but as good."""
    order = ranking(wording, metric)
    if len(order.order) < 2 or len(order.leaders) > 1 or order.order[0].at != wording.recommendation.chosen.name:
        return []
    best, (name, second) = order.order[0].figure, order.order[1]
    if not abs(second.value - best.value) < NARROW * abs(best.value):
        return []
    base = wording.results.base
    design = quoted(wording.names.design(name)) if name else _("today's design")
    if not name and base.recommended.search and base.recommended.parameters != base.parameters:
        design = lower(_("Today's design, optimised"))
    gap = wording.difference(metric, second, best)
    text = _("The next best, {design}, is worse by {gap} in {subject}.", design=design, gap=gap, subject=metric.subject)
    return [claim(text, order)]


def ranking(wording: Wording, metric: Metric) -> Ranking:
    """Of the designs that fare as well on the targets as the chosen one. Today's has no name."""
    advice = wording.recommendation
    field = [each for each in advice.choosable if each.best.is_acceptable == advice.design.is_acceptable]
    among = points([each.name for each in field], [metric.of(each.best) for each in field])
    return Ranking.of(metric.name, among, metric.better)


def _warns_of(optimum: Case, *kinds: str) -> bool:
    return any(kind_of_notice(warning) in kinds for warning in optimum.warnings)


def _steps(wording: Wording, base: Case, moved: Mapping[str, float]) -> str:
    return sentence([_step(wording, name, base.parameters[name], value) for name, value in moved.items()])


def _optimum(wording: Wording, base: Case, optimum: Case) -> tuple[str, list[str]]:
    assert optimum.search
    search = optimum.search
    choices = search.best.choices
    design = wording.design(choices)
    if optimum.status == "infeasible":
        nearest = _("The nearest has {design}.", design=design)
        if optimum.overload:
            lead = (
                _("No design in the range keeps running.")
                if is_deadlock(optimum)
                else _("No design in the range can cope with the demand.")
            )
            return lead, [nearest, *overload_sentences(wording, optimum)]
        today = todays_fault(wording)[:1]
        advice = (
            _("Relax the targets or change another part of the system.")
            if len(choices) == 1
            else _("Relax the targets or widen the choices.")
        )
        return _("No design in the range meets the targets."), [
            *today,
            nearest,
            missed_targets(wording, optimum),
            advice,
        ]
    moved = {
        name: value for name, value in choices.items() if not math.isclose(value, base.parameters[name], rel_tol=1e-6)
    }
    metric = wording.output(search.objective, lambda case: search.best.objective)._replace(
        better=1 if search.maximize else -1
    )
    if not moved:
        others = (each for each in search.tried[1:] if each.feasible and _differs(each, search.best, search.continuous))
        support = presenter_of(base).behaviour(wording, base)
        runner_up = next(others, None)
        if runner_up and search.objective.results and not is_tie(runner_up.objective, search.best.objective):
            gap = wording.difference(metric, runner_up.objective, search.best.objective)
            places = {"design": wording.design(runner_up.choices), "gap": gap, "subject": metric.subject}
            text = _("The next best, {design}, is worse by {gap} in {subject}.", **places)
            has_rivals = len(wording.recommendation.choosable) > 1
            support.append(_("Leaving the alternatives aside, {remark}", remark=lower(text)) if has_rivals else text)
        if _warns_of(optimum, "narrow_miss"):
            return _("Keep {design}.", design=design), support
        if _warns_of(optimum, "best_found"):
            return _("Keep {design}: no design that was tried does better.", design=design), support
        return _("Keep {design}: no other design does better.", design=design), support
    support = [changes(wording, base, optimum)]
    if base.overload:
        support = [*todays_fault(wording), _("With the change, {outcome}", outcome=lower(support[0]))]
    if (count := len(optimum.verdicts)) and not _warns_of(optimum, "best_found", "narrow_miss"):
        if search.objective.alias == "total_cost" and optimum.costs:
            support.append(
                _n(
                    "It is the cheapest design that meets the target.",
                    "It is the cheapest design that meets the targets.",
                    count,
                )
            )
        elif search.objective.results:
            support.append(
                _n(
                    "It is the best design that meets the target.",
                    "It is the best design that meets the targets.",
                    count,
                )
            )
        else:
            support.append(
                _n(
                    "It is {extreme} that meets the target.",
                    "It is {extreme} that meets the targets.",
                    count,
                    extreme=metric.extreme,
                )
            )
    if search.objective.results and (simpler := _nearly_as_good(search, base, len(moved))):
        places = {"design": wording.design(simpler.choices), "subject": metric.subject}
        gap = wording.difference(metric, simpler.objective, search.best.objective)
        support.append(_("A simpler change, to {design}, is worse by only {gap} in {subject}.", gap=gap, **places))
    if kept := {name: value for name, value in choices.items() if name not in moved}:
        support.insert(0, _("Keep {design}.", design=wording.design(kept)))
    return _steps(wording, base, moved), support


def _nearly_as_good(search: Search, today: Case, moves: int) -> Design | None:
    """The best design that leaves more of the choices as they are, if it comes close."""
    best = search.best.objective
    for design in search.tried:
        if (
            design.feasible
            and 0 < sum(value != today.parameters[name] for name, value in design.choices.items()) < moves
        ):
            is_close = abs(design.objective.value - best.value) <= NARROW * abs(best.value)
            return design if is_close and not is_tie(design.objective, best) else None
    return None


def _differs(design: Design, best: Design, continuous: frozenset[str]) -> bool:
    return any(value != best.choices[name] for name, value in design.choices.items() if name not in continuous)


def _step(wording: Wording, name: str, before: float, after: float) -> str:
    if wording.is_count(name, after) and wording.is_count(name, before) and (before != 1 or is_english()):
        return _("go from {old} to {new}", old=wording.setting(name, before), new=wording.parameter(name, after))
    subject, span = wording.parameter_subject(name), wording.parameter_range(name, before, after, is_change=True)
    if after > before:
        return _("raise {subject} {span}", subject=subject, span=span)
    return _("lower {subject} {span}", subject=subject, span=span)


def _as_it_stands(wording: Wording, case: Case) -> tuple[str, list[str]]:
    if is_deadlock(case):
        return _("The system ends in a deadlock."), list(overload_sentences(wording, case))
    if case.overload:
        return _("The system is overloaded."), [*overload_sentences(wording, case), *_still_served(wording, case)[:3]]
    performance = presenter_of(case).behaviour(wording, case)
    if case.figure("mean_sojourn").value == math.inf:
        endless = _("The system is stable, but some delays are so long that the mean time in system is infinite.")
        performance = [endless, *performance[1:]]
    if not case.targets and share_lost(case).value >= _GRAVE_LOSS and case.system.kind != "queue":
        return loss_sentence(wording, case), performance
    if not case.targets:
        return performance[0], performance[1:]
    missed, count = sum(not verdict.met for verdict in case.targets), len(case.targets)
    if missed:
        lead = _n(
            "The system misses its target.", "The system misses {missed} of its {count} targets.", count, missed=missed
        )
        return lead, [missed_targets(wording, case), *performance]
    if count == 2:
        return _("The system meets both its targets."), performance
    return _n("The system meets its target.", "The system meets all {count} of its targets.", count), performance


def _still_served(wording: Wording, case: Case) -> list[str]:
    """A class that goes first may have a long run although the whole has none."""
    metric = wording.measure("mean_wait")._replace(bound=None)
    return [
        _(
            "The class “{name}” is still served, with a mean wait of {wait}.",
            name=wording.names.own(name),
            wait=wording.in_prose(metric, wait),
        )
        for name in (case.parts if case.parts_key == "classes" else ())
        if math.isfinite((wait := case.figure(f"{name}.mean_wait")).value)
    ]
