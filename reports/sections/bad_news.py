"""What the first page must not keep quiet about: customers lost, and an overload in any case that was studied."""

import math
from collections.abc import Callable, Sequence

from ...messages import kind_of_notice
from ...solvers.estimate import UNDEFINED, Estimate, combine, rounded_up
from ...solvers.measures import Kind
from ...studies.case import Case
from ...studies.kinds.kind import kind_of
from ..findings import Peak, Reading, claim, joined, points
from ..wording.language import _, _n, listing, quoted, worded
from ..wording.names import capital, lower, sentence
from ..wording.phrases import bounded
from ..wording.wording import Wording
from .tables import is_deadlock

_NOTABLE_LOSS = 0.001  # a smaller share is left to the tables, unless a target is about it
_THIN_MARGIN = 0.03  # of a target's bound, or for a share of the way from it to 0 or 100%
MULTIPLE_LOAD = 3  # from here on, '12 times' is plainer than '1,200%'
ABSURD_LOAD = 1000  # a slip in a unit is then likelier than the need that it implies


def overload_sentences(wording: Wording, case: Case) -> tuple[str, str]:
    """What is wrong, and what would cure it."""
    overload, numbers = case.overload, wording.numbers
    assert overload
    load, cause = overload.load, capital(worded(overload.cause))
    where = wording.names.station(overload.station) if overload.station else _("the system")
    if cause and _has_skills(case):
        where = _("the group of {servers} with the skills for it")
    cures = [bounded("≥", wording.names.counted(overload.servers_needed, "server"))] if overload.servers_needed else []
    if cause and not 1 <= load < ABSURD_LOAD:
        return cause, ""
    if load == math.inf:
        fault = _("Work arrives but {where} serves nobody, so the queue grows without end.", where=where)
    elif load >= ABSURD_LOAD:
        fault = _("Demand is at least {times:,} times what {where} can serve.", times=ABSURD_LOAD, where=where)
        return fault, _("No ordinary change can cure that, so the inputs and their units should be checked.")
    else:
        share, gain, cut = (
            numbers.say(each, Kind.SHARE) for each in (load, rounded_up(load - 1, 3), rounded_up(1 - 1 / load, 3))
        )
        fault = _(
            "Demand is {load} of what {where} can serve, so the queue grows without end.", load=share, where=where
        )
        faster = _("service more than {gain} faster", gain=gain)
        if load >= MULTIPLE_LOAD:
            times = numbers.plain(load)
            fault = _(
                "Demand is {times} times what {where} can serve, so the queue grows without end.",
                times=times,
                where=where,
            )
            faster = _("service more than {times} times as fast", times=numbers.plain(rounded_up(load, 3)))
        if cause:  # which says what piles up, and that need not be a queue
            fault = _("Demand is {load} of what {where} can serve.", load=share, where=where)
        fault = claim(fault, Reading("load", Estimate(load), case.parameters))
        if cause and not cures:  # the cause itself then points to the cure
            return joined(fault, cause), ""
        if cause:  # faster service may be none
            cures += [_("less demand")]
        elif is_excess_known(case):
            cures += [faster, _("over {cut} less demand", cut=cut)]
        else:
            cures += [_("faster service"), _("less demand")]
    cure = _("To be stable it needs {cures}.", cures=listing(cures or [_("{servers} that work")], "or"))
    return joined(fault, cause), cure


def is_excess_known(case: Case) -> bool:
    """Whether the load says by how much all demand must fall. One from a trial run overstates that."""
    is_tried = any(kind_of_notice(warning) == "load_by_trial" for warning in case.warnings)
    return bool(case.overload and 1.0001 < case.overload.load < math.inf and not case.overload.cause and not is_tried)


def _has_skills(case: Case) -> bool:
    """Whether the overload is at pools that serve different classes. Its load is then that of the worst off."""
    station = case.overload and case.overload.station
    queues = [case.system, *(node.queue for node in getattr(case.system, "nodes", ()) if node.name == station)]
    return any(len({frozenset(pool.serves) for pool in getattr(queue, "pools", ())}) > 1 for queue in queues)


def todays_fault(wording: Wording) -> list[str]:
    """For an answer that goes on to speak of another design."""
    if not (today := wording.results.base).overload:
        return []
    fault = overload_sentences(wording, today)[0]
    if is_deadlock(today):
        return [_("As it is now, {remark}", remark=lower(fault))]
    return [_("Today's design is overloaded."), fault]


def _is_overloaded(case: Case) -> bool:
    return bool(case.overload) and not is_deadlock(case)


def bad_news(wording: Wording) -> list[str]:
    """Beyond what the conclusion says of today's design and the recommended one."""
    if wording.results.schedule:  # its own answer counts the intervals that fail
        return []
    if (losses := _losses(wording)) and wording.results.horizon:
        losses = _("In the first year, {remark}", remark=lower(losses))
    if losses and wording.results.uncertainty and not wording.results.horizon:
        losses = _("If the forecast holds, {remark}", remark=lower(losses))
    found, tested = [losses, _thin_margin(wording), *_what_ifs(wording)], []
    for fails in (_is_overloaded, is_deadlock):
        found += [_failing_designs(wording, fails), *_failing_sweeps(wording, fails)]
        tested.append(_failing_swings(wording, fails))
    if text := joined(*tested, _missing_swings(wording)):
        found.append(joined(text, _("A smaller change than was tested may be enough for that.")))
    return list(filter(None, found))


def _missing_swings(wording: Wording) -> str:
    advice = wording.recommendation
    settings = [
        wording.setting(name, case.parameters[name])
        for name, swing in wording.results.recommended_swings.items()
        for case in swing
        if not case.overload and any(not each.met and not each.is_in_doubt for each in case.verdicts)
    ]
    if not settings or not advice.design.is_acceptable or wording.results.horizon:
        return ""
    return _("When tested, the recommended design missed a target with {setting}.", setting=listing(settings, "or"))


def share_lost(case: Case) -> Estimate:
    """Of all who come. Whoever tries again is not lost yet."""
    if case.overload or not (losses := kind_of(case.system).losses(case)):
        return Estimate(0.0)
    if "prob_never_served" in case.measures:
        return case.measures["prob_never_served"]
    lost = combine(lambda *rates: sum(rates), *losses.values())
    return combine(lambda gone, served: gone / (gone + served), lost, case.measures["throughput"])


def loss_sentence(wording: Wording, case: Case) -> str:
    if not (share := share_lost(case)).value >= _NOTABLE_LOSS:
        return ""
    amount = wording.numbers.say(share, Kind.SHARE)
    text = capital(_("{share} of {customers} are lost.", share=amount, customers=wording.names.comers))
    text = claim(text, Reading("share_lost", share, case.parameters))
    losses = kind_of(case.system).losses(case)
    if "" in losses:
        return text
    worst = Peak.of("loss_rate", points(losses, losses.values()))
    station, rate = wording.names.station(worst.at), wording.say(wording.measure("loss_rate"), worst.figure)
    where = _n(
        "They are lost at {station}: {rate}.",
        "The largest loss is at {station}: {rate}.",
        len(losses),
        station=station,
        rate=rate,
    )
    return joined(text, claim(where, worst))


def _losses(wording: Wording) -> str:
    advice = wording.recommendation
    if not advice.is_change:
        text, optimum = loss_sentence(wording, advice.today), advice.today.optimum
        if text and optimum and optimum.status != "ok":  # the conclusion is then about the nearest miss
            return _("As it is now, {remark}", remark=lower(text))
        # A queue's own account of how it runs has said so already.
        is_said = advice.today.system.kind == "queue" and not (wording.results.horizon or wording.results.uncertainty)
        return "" if is_said else text
    now, then = share_lost(advice.today), share_lost(advice.design)
    if not max(now.value, then.value) >= _NOTABLE_LOSS:
        return ""
    old, new = (wording.numbers.say(share, Kind.SHARE) for share in (now, then))
    if advice.today.overload:
        return _("As recommended, {share} of {customers} are lost.", share=new, customers=wording.names.comers)
    text = _(
        "Of all {customers}, {old} are lost now, and {new} as recommended.",
        old=old,
        new=new,
        customers=wording.names.comers,
    )
    text = claim(
        text, Reading("share_lost", now, advice.today.parameters), Reading("share_lost", then, advice.design.parameters)
    )
    served = [case.measures.get("throughput", UNDEFINED) for case in (advice.today, advice.design)]
    # Those who come are those served over the share that is not lost.
    fewer = served[1].value * (1 - now.value) < (1 - _THIN_MARGIN) * served[0].value * (1 - then.value)
    if then.value <= now.value and fewer:
        old, new = wording.pair(wording.measure("throughput"), *served)
        if served[1].value > served[0].value:
            return joined(text, _("Fewer come, yet those served go from {old} to {new}.", old=old, new=new))
        return joined(text, _("But fewer come, and those served go from {old} to {new}.", old=old, new=new))
    return text


def _thin_margin(wording: Wording) -> str:
    """ "Met" alone would hide that the least change turns it. Uncertain inputs and years have their own account."""
    design, results = wording.recommendation.design, wording.results
    if (
        results.horizon
        or results.uncertainty
        or not design.is_acceptable
        or (design.search and design.search.continuous)
    ):
        return ""
    thin = []
    for each in design.verdicts:
        if (
            (metric := wording.target(each))
            and metric.better
            and each.figure
            and each.measured
            and each.measured.results
        ):
            room = min(each.bound, 1 - each.bound) if metric.kind is Kind.SHARE else abs(each.bound)
            if abs(each.figure.value - each.bound) < _THIN_MARGIN * room and not each.is_in_doubt:
                thin.append(quoted(lower(wording.requirement(each))))
    return _("There is almost nothing to spare on {targets}.", targets=listing(thin)) if thin else ""


def _what_ifs(wording: Wording) -> list[str]:
    advice, held, found = wording.recommendation, wording.trials.what_ifs, []
    for each in advice.contenders:
        if not each.is_what_if or not each.name:
            continue
        name, case = wording.names.design(each.name), held.get(each.name)
        if case and _is_overloaded(case) and _is_overloaded(each.case):
            text = _("In the case “{name}”, both today's design and the recommended one are overloaded.", name=name)
            fault = lower(overload_sentences(wording, case)[0])
            found.append(joined(text, _("As recommended, {remark}", remark=fault)))
            continue
        if is_deadlock(each.case):
            outcome = lower(overload_sentences(wording, each.case)[0])
            found.append(_("In the case “{name}”, with today's design, {outcome}", name=name, outcome=outcome))
        elif each.case.overload:
            text = _("In the case “{name}”, today's design is overloaded.", name=name)
            found.append(joined(text, overload_sentences(wording, each.case)[0]))
        if case and is_deadlock(case):
            outcome = lower(overload_sentences(wording, case)[0])
            found.append(_("In the case “{name}”, with the recommended design, {outcome}", name=name, outcome=outcome))
        elif case and case.overload:
            found.append(_("In the case “{name}”, the recommended design is overloaded.", name=name))
        elif case and not case.is_acceptable and (each.case.optimum or each.case.overload):  # or else it is said
            outcome = lower(missed_targets(wording, case))
            found.append(_("In the case “{name}”, with the recommended design, {outcome}", name=name, outcome=outcome))
    return found


Failure = Callable[[Case], bool]  # an overload, or a deadlock


def _failing_designs(wording: Wording, fails: Failure) -> str:
    names = [
        quoted(wording.names.design(each.name))
        for each in wording.recommendation.choosable
        if each.name and fails(each.best)
    ]
    if not names:
        return ""
    if fails is is_deadlock:
        return _n(
            "The alternative {names} ends in a deadlock.",
            "The alternatives {names} end in a deadlock.",
            len(names),
            names=listing(names),
        )
    return _n(
        "The alternative {names} is overloaded.",
        "The alternatives {names} are overloaded.",
        len(names),
        names=listing(names),
    )


def _fails_with(fails: Failure, design: str, setting: str) -> str:
    if fails is is_deadlock:
        return capital(_("{design} ends in a deadlock with {setting}.", design=design, setting=setting))
    return capital(_("{design} is overloaded with {setting}.", design=design, setting=setting))


def _failing_sweeps(wording: Wording, fails: Failure) -> list[str]:
    found = []
    for name, sweep in wording.results.sweeps.items():
        held = wording.trials.sweeps.get(name)
        today = [case.planned for case in sweep.cases]
        is_recommended = any(map(fails, held or ()))
        cases = held if held and is_recommended else today
        if not (count := sum(map(fails, cases))):
            continue
        design = _("the recommended design") if is_recommended else _("today's design") if held else _("the system")
        if not held and today[0].search:
            design = _("even the best design")
        elif not held and wording.recommendation.is_change:
            design = _("today's design")
        places = {"design": design, "count": count, "total": len(cases), "name": wording.names.own(name)}
        if edge := _edge(wording, list(sweep.axes), cases, fails):
            remark = lower(_fails_with(fails, design, edge))
            found.append(_("Of the values tried in “{name}”, {remark}", name=places["name"], remark=remark))
            sooner = _edge(wording, list(sweep.axes), cases, lambda case: not case.is_acceptable)
            own = wording.recommendation.design if is_recommended else wording.recommendation.today
            if (
                sooner and sooner != edge and (own.is_acceptable or cases[0].search)
            ):  # or the overload would pass for the limit
                found.append(_("It misses a target already with {setting}.", setting=sooner))
        elif fails is is_deadlock:
            found.append(_("{design} ends in a deadlock in {count:,} of the {total:,} cases of “{name}”.", **places))
        else:
            found.append(_("{design} is overloaded in {count:,} of the {total:,} cases of “{name}”.", **places))
    return list(map(capital, found))


def _edge(wording: Wording, axes: list[str], cases: Sequence[Case], fails: Failure) -> str:
    """Along one axis, the failing value next to the others, if all beyond it fail too."""
    bad, good = ([case.parameters[axes[0]] for case in cases if fails(case) is side] for side in (True, False))
    if len(axes) > 1 or not good or not (min(bad) > max(good) or max(bad) < min(good)):
        return ""
    setting = wording.setting(axes[0], min(bad) if min(bad) > max(good) else max(bad))
    if len(bad) == 1:
        return setting
    if min(bad) < max(good):
        return "" if wording.names.is_year(axes[0]) else _("{setting} or less", setting=setting)
    return (
        _("{setting} or later", setting=setting)
        if wording.names.is_year(axes[0])
        else _("{setting} or more", setting=setting)
    )


def _failing_swings(wording: Wording, fails: Failure) -> str:
    results, advice = wording.results, wording.recommendation
    tested = [(_("today's design") if advice.is_change else _("the system"), advice.today, results.sensitivity)]
    tested += [(_("the recommended design"), advice.design, results.recommended_swings)] if advice.is_change else []
    found = []
    for design, own, swings in reversed(tested):
        settings = [
            wording.setting(name, case.parameters[name])
            for name, swing in swings.items()
            for case in swing
            if fails(case)
        ]
        found += [_fails_with(fails, design, listing(settings, "or"))] if settings and not own.overload else []
    return joined(*found)


def missed_targets(wording: Wording, case: Case) -> str:
    clauses = []
    for verdict in [verdict for verdict in case.verdicts if not verdict.met][:3]:
        if (metric := wording.target(verdict)) and verdict.figure:
            figure, bound = wording.in_prose(metric, verdict.figure), wording.bound(verdict, metric)
            clauses.append(
                _(
                    "{subject} is {figure}, where it should be {bound}",
                    subject=metric.subject,
                    figure=figure,
                    bound=bound,
                )
            )
        else:
            clauses.append(_("it does not hold that {condition}", condition=lower(wording.requirement(verdict))))
    return sentence(clauses)
