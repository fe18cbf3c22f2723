"""The alternatives through a schedule's intervals: which one to choose, why, and how the others fare."""

import math
from typing import TYPE_CHECKING

from ...solvers.estimate import UNDEFINED, Estimate, is_within_noise
from ...solvers.measures import Kind
from ..document import Block, Paragraph
from ..findings import Change, Point, claim, joined
from ..wording.language import _, _n, listing, quoted
from ..wording.names import lower
from ..wording.wording import Metric, Wording
from .differences import what_changes
from .schedule_outcomes import failures
from .schedule_rows import count_column, hours_of, intervals, service_level, wages_replaced
from .tables import by_columns, figure_column, text_column

if TYPE_CHECKING:
    from ...studies.outcome import Outcome
    from ...studies.schedule import Schedule


def before(wording: Wording) -> "Outcome | None":
    """Today's design through the intervals, if another is recommended and no search changes today's."""
    base = wording.results.schedule
    is_as_given = base and not base.rows[0].optimum and not base.roster
    return base.plan if base and is_as_given and wording.recommendation.chosen.name else None


def choice(wording: Wording) -> list[str]:
    advice = wording.recommendation
    if not advice.chosen.name:
        return []
    name = wording.names.design(advice.chosen.name)
    lead = _("Choose “{name}”.", name=name)
    if advice.why == "best" and _may_be_undercut(wording):
        lead = _("Of the plans made, “{name}” is the best that holds, but a cheaper one might be mended.", name=name)
    if advice.why != "best":
        lead = _("No design holds in every interval, and none fails in fewer than “{name}”.", name=name)
    return [lead, what_changes(wording), *_other_demand(wording, name)]


def _may_be_undercut(wording: Wording) -> bool:
    """Whether a plan that would otherwise win fails only because its rows were chosen one by one."""
    found, base = wording.recommendation.standings, wording.results.schedule
    assert found and base
    own, plans = (
        found.figures[wording.recommendation.chosen.name].value,
        dict([(None, base), *base.alternatives.items()]),
    )
    return found.better < 0 and any(
        _is_curable(plans[name]) and each.value < own for name, each in found.figures.items()
    )


def _other_demand(wording: Wording, name: str) -> list[str]:
    """Or two shares of different totals would be compared unawares."""
    old, new = ((plan and plan.totals.arrivals) or math.nan for plan in (wording.results.schedule, wording.schedule))
    if not max(0.005 * old, 1) < abs(new - old) < math.inf:
        return []
    text = _(
        "With “{name}”, {new} {customers} come here, against {old} without it.",
        name=name,
        new=wording.numbers.plain(round(new)),
        old=wording.numbers.plain(round(old)),
    )
    return [text]


def other_designs(wording: Wording) -> list[str]:
    advice, base = wording.recommendation, wording.results.schedule
    assert base and advice.standings and advice.plan
    ranks, chosen, sentences = advice.standings.ranks, advice.chosen.name, []
    if chosen and (faults := failures(wording, base)):
        remark = lower(faults[0])
        # One piece, so that no break between paragraphs parts the rest from its opening.
        sentences.append(
            joined(_("Without “{name}”, {remark}", name=wording.names.design(chosen), remark=remark), *faults[1:])
        )
    if chosen and _is_curable(base):
        text = _(
            "A plan chosen with that queue in mind may cure this too, and may cost less than “{name}”.",
            name=wording.names.design(chosen),
        )
        sentences.append(text)
    if chosen:
        sentences += _against_the_base(wording, chosen)
    rivals = [name for name in ranks if name and name != chosen]
    level = [name for name in rivals if ranks[name][:3] == ranks[chosen][:3]]
    if level and advice.why == "best":
        sentences += _rivals_that_hold(wording, level)
    elif rivals and not chosen and advice.why != "best":
        sentences.append(_("No alternative makes the plan hold in more intervals."))
    if advice.why == "best" and (failing := [_called(wording, name) for name in rivals if name not in level]):
        sentences.append(
            _n(
                "The alternative {names} fails in some intervals.",
                "The alternatives {names} fail in some intervals.",
                len(failing),
                names=listing(failing),
            )
        )
    if spoilt := [_called(wording, name) for name in rivals if _is_curable(base.alternatives[name])]:
        text = _(
            "With {names} the misses come only from the queue that passes between intervals. A plan chosen with"
            " it in mind may cure that, and change the choice.",
            names=listing(spoilt, "or"),
        )
        sentences += [text] * (advice.why == "best")
    if unpriced := [_called(wording, name) for name in ranks if name and _has_unpriced_wages(wording, base, name)]:
        text = _(
            "The pay differs with {names}, but the shifts have today's prices there too, so that is not counted.",
            names=listing(unpriced, "or"),
        )
        sentences.append(text)
    cases = {name: plan for name, plan in base.alternatives.items() if name not in ranks}
    return sentences + [_what_if(wording, name, plan) for name, plan in cases.items()]


def _has_unpriced_wages(wording: Wording, base: "Schedule", name: str) -> bool:
    """Whether it changes a cost that the shifts' price takes the place of, and not that price."""
    own, known, results = base.alternatives[name].roster, wording.catalogue, wording.results
    if not own or not base.roster or [each.cost for each in own.kinds] != [each.cost for each in base.roster.kinds]:
        return False
    rates = {used for wage in base.roster.wages for used in known.costs[wage].formula.names}
    return bool(known.repriced.get(name, {}).keys() & set(base.roster.wages)) or any(
        known.parameters.get(rate) is Kind.COST
        and results.alternatives[name].parameters.get(rate) != results.base.parameters.get(rate)
        for rate in rates
    )


def _is_curable(plan: "Schedule") -> bool:
    """Whether it fails only because its rows were chosen one by one."""
    return bool(plan.rows[0].optimum) and plan.delivered.is_spoilt_by_carry_over and not plan.terms.by_carried


def _called(wording: Wording, name: str) -> str:
    return quoted(wording.names.design(name))


def _basis(wording: Wording) -> tuple[Metric, dict[str | None, Estimate]] | None:
    """What ranks the plans, and each plan's figure in the unit of that metric."""
    found, base = wording.recommendation.standings, wording.results.schedule
    assert found and base
    search = base.plan.cases[0].search
    if found.basis == "objective" and search:
        metric = wording.output(search.objective, lambda __: UNDEFINED)
        label = _("{measure}, averaged over the plan", measure=metric.label)
        return metric._replace(label=label, better=found.better, bound=None, name=""), found.figures
    if found.basis == "staff" and hours_of(wording, base, base.plan.staff) and (seconds := wording.numbers.seconds):
        hours = {name: Estimate(round(each.value * seconds / 3600, 6)) for name, each in found.figures.items()}
        return Metric(_("Hours of work needed"), Kind.NUMBER, None, -1, lambda __: UNDEFINED), hours
    if found.basis in ("cost", "shifts"):
        return _cost(wording), found.figures
    return None


def _cost(wording: Wording) -> Metric:
    label = _("Cost of the whole plan")
    if wording.schedule and wording.schedule.roster:
        label = _("Cost of the shifts and all else") if _has_other_costs(wording) else _("Cost of the shifts")
    return Metric(label, Kind.NUMBER, "money", -1, lambda __: UNDEFINED)


def _has_other_costs(wording: Wording) -> bool:
    base = wording.results.schedule
    plans = [base, *base.alternatives.values()] if base else []
    return any(each.roster and each.rows[0].costs.keys() - set(each.roster.wages) for each in plans)


def _against_the_base(wording: Wording, chosen: str) -> list[str]:
    if not (basis := _basis(wording)):
        return []
    metric, figures = basis
    change = Change("", Point(None, figures[None]), Point(chosen, figures[chosen]))
    if not math.isfinite(figures[None].value + figures[chosen].value) or not change.direction:
        return []
    scale = wording.scale(metric, [figures[None], figures[chosen]])
    old, new = (scale.text(figures[one], figures[other].value) for one, other in ((None, chosen), (chosen, None)))
    text = _(
        "{measure}: {new} with “{name}”, and {old} without.",
        measure=metric.label,
        new=new,
        old=old,
        name=wording.names.design(chosen),
    )
    if wording.results.schedule and wording.results.schedule.rows[0].optimum:  # and so not today's roster
        places = {"measure": metric.label, "new": new, "old": old, "name": wording.names.design(chosen)}
        text = _("{measure}: {new} with “{name}”, and {old} for the plan made without it.", **places)
    return [claim(text, change)]


def _rivals_that_hold(wording: Wording, names: list[str]) -> list[str]:
    called, basis = listing([_called(wording, name) for name in names]), _basis(wording)
    also = _n(
        "The alternative {names} also holds in every interval.",
        "The alternatives {names} also hold in every interval.",
        len(names),
        names=called,
    )
    has_targets = any(wording.schedule.delivered.verdicts) if wording.schedule else False
    if not basis:
        return [also] * has_targets
    metric, figures = basis
    own = figures[wording.recommendation.chosen.name]
    if close := [_called(wording, name) for name in names if is_within_noise(figures[name], own)]:
        text = _(
            "The simulation cannot tell the recommended design from {rivals} on {subject}.",
            rivals=listing(close, "or"),
            subject=metric.subject,
        )
        return [*[also] * has_targets, text]
    # Rows are staffed first and rostered after, so a plan that was not made may do better.
    return [
        *[also] * has_targets,
        _("Of the plans made that hold, none does better on {subject}.", subject=metric.subject),
    ]


def _what_if(wording: Wording, name: str, plan: "Schedule") -> str:
    outcome, chosen = plan.delivered, wording.recommendation.chosen.name
    if outcome.grows:
        text = _("the queue grows each time that the schedule repeats.")
    elif outcome.failing and plan.rows[0].optimum:
        text = _("even a plan of its own fails in {intervals}.", intervals=intervals(len(outcome.failing)))
    elif outcome.overloaded:
        text = _("the plan is overloaded in {intervals}.", intervals=intervals(len(outcome.overloaded)))
    elif outcome.failing:
        text = _("the plan fails in {intervals}.", intervals=intervals(len(outcome.failing)))
    elif plan.rows[0].optimum and (hours := hours_of(wording, plan, plan.plan.staff)):
        text = _("a plan of its own needs {hours} hours of work.", hours=wording.numbers.given(hours, Kind.NUMBER))
    elif plan.rows[0].optimum:
        text = _("a plan of its own holds in every interval.")
    else:
        text = _("the plan holds in every interval.")
    if chosen:
        text = _("and without “{name}”, {outcome}", name=wording.names.design(chosen), outcome=text)
    return _("In the case “{name}”, {outcome}", name=wording.names.design(name), outcome=text)


def designs_compared(wording: Wording) -> list[Block]:
    found, advice = wording.results.schedule, wording.recommendation
    assert found
    blocks: list[Block] = []
    if names := [_called(wording, name) for name in wording.results.alternatives if name not in found.alternatives]:
        blocks.append(
            Paragraph(_("No plan for these intervals could be made with {names}.", names=listing(names, "or")))
        )
    if not found.alternatives:
        return blocks
    plans: dict[str | None, Schedule] = dict([(None, found), *found.alternatives.items()])
    plain = _("Today's kind of design") if found.rows[0].optimum else _("Today's design")
    titles = [wording.names.design(name) if name else plain for name in plans]
    for place, name in enumerate(plans):
        if name == advice.chosen.name:
            marked = _("{name} (recommended)", name=titles[place]), _("{name} (nearest)", name=titles[place])
            titles[place] = marked[advice.why != "best"]
        elif advice.standings and name not in advice.standings.ranks:
            titles[place] = _("{name} (a case, not a design)", name=titles[place])
    outcomes = [each.delivered for each in plans.values()]
    failing = [len(each.cases if each.grows else each.failing) for each in outcomes]
    columns = [text_column(_("Design"), titles), count_column(wording, _("Intervals that fail"), failing)]
    if any(each.overloaded for each in outcomes):
        columns.append(count_column(wording, _("Overloaded"), [len(each.overloaded) for each in outcomes]))
    if all(hours := [hours_of(wording, each, each.plan.staff) or 0.0 for each in plans.values()]):
        columns.append(
            count_column(wording, _("Hours of work needed") if found.rows[0].optimum else _("Hours of work"), hours)
        )
    if (level := service_level(wording, found)) and found.level:
        is_same = [each.level and each.level.written == found.level.written for each in plans.values()]
        levels = [(same and each.level) or UNDEFINED for same, each in zip(is_same, outcomes, strict=True)]
        columns.append(figure_column(wording, level._replace(bound=None), levels))
    if advice.standings and advice.standings.basis == "objective" and (basis := _basis(wording)):
        columns.append(figure_column(wording, basis[0], [basis[1].get(name, UNDEFINED) for name in plans]))
    prices = [Estimate(each.roster.cover.cost) if each.roster else UNDEFINED for each in plans.values()]
    costs = [each.totals.cost_with_shifts or each.totals.cost or UNDEFINED for each in plans.values()]
    if found.roster and _has_other_costs(wording):
        columns.append(figure_column(wording, _cost(wording)._replace(label=_("Cost of the shifts")), prices))
    if any(math.isfinite(cost.value) for cost in costs):
        columns.append(figure_column(wording, _cost(wording), costs))
    notes = [_("The service is that of the people whom the shifts put on duty.")] if found.roster else []
    if found.roster:
        notes.append(_("Other shifts may cost the same and put the spare people elsewhere, with another service."))
    if found.today:
        notes.append(_("Every row is planned afresh, so none is today's roster."))
    notes += wages_replaced(wording, found)
    return [*blocks, by_columns(_("The alternatives through the same intervals"), columns, " ".join(notes))]
