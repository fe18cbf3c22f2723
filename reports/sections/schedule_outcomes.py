"""What a schedule's plan achieves, in sentences: where it fails and why, in people, and against the other plans."""

import math
from typing import TYPE_CHECKING

from ...solvers.estimate import Estimate, combine
from ...solvers.measures import Kind
from ...studies.outcome import weighted_sum
from ..findings import Peak, claim, joined, points
from ..wording.language import _, quoted
from ..wording.names import lower
from ..wording.wording import Wording
from .bad_news import overload_sentences, share_lost
from .history_check import as_observed
from .schedule_rows import by_target, hours_of, intervals, row_name, service_level, spells, whole, with_a_bound
from .system import costs_include_shrinkage
from .tables import is_deadlock

if TYPE_CHECKING:
    from ...studies.outcome import Outcome
    from ...studies.schedule import Schedule

_NOTABLE_LOSS = 0.001
_NAMED_TARGETS = 3
_FEW = 1.5  # people; fewer would round to “about 1”


def failures(wording: Wording, found: "Schedule") -> list[str]:
    outcome, total, sentences = found.delivered, intervals(len(found.rows)), []
    if outcome.grows:
        return [_("The plan cannot keep up: the queue grows each time that the schedule repeats.")]
    if rows := outcome.overloaded or _lasting_overload(found):
        worst = max(rows, key=lambda row: getattr(outcome.cases[row].overload, "load", 0.0))
        fault = lower(overload_sentences(wording, outcome.cases[worst])[0])
        sentences += [
            _(
                "The plan is overloaded in {count:,} of {intervals}: {rows}.",
                count=len(rows),
                intervals=total,
                rows=spells(found, rows),
            ),
            _("At {row}: {remark}", row=row_name(found, worst), remark=fault),
        ]
    misses = [
        (verdicts, missed)
        for verdicts in by_target(outcome).values()
        if (missed := [row for row, each in enumerate(verdicts) if each and not each.met and row not in rows])
    ]
    for verdicts, missed in misses[:_NAMED_TARGETS]:
        target = quoted(lower(wording.requirement(with_a_bound(verdicts))))
        places = {"target": target, "count": len(missed), "intervals": total, "rows": spells(found, missed)}
        sentences.append(
            _("The target {target} is also missed in {count:,} of the others: {rows}.", **places)
            if rows
            else _("The plan misses the target {target} in {count:,} of {intervals}: {rows}.", **places)
        )
    if outcome.is_spoilt_by_carry_over and not found.terms.by_carried:
        sentences.append(
            _("Taken alone, each interval meets the targets. The cause is the queue that passes from one to the next.")
        )
        if found.rows[0].optimum and found is wording.schedule:
            sentences.append(_("A plan that is chosen with that queue in mind may cure this, and need not cost more."))
    elif outcome.course and misses and not rows and (sources := _sources_of_a_queue(outcome)):
        sentences.append(
            _(
                "More arrives than can be served at {rows}, and that queue passes to the next intervals.",
                rows=spells(found, sources),
            )
        )
    return sentences


def _sources_of_a_queue(outcome: "Outcome") -> list[int]:
    """The overloaded rows that lead up to a miss without a break."""
    failing, sources = set(outcome.failing), list[int]()
    for row in reversed(range(len(outcome.cases) - 1)):
        case = outcome.cases[row]
        if case.overload and not is_deadlock(case) and (row + 1 in failing or sources[-1:] == [row + 1]):
            sources.append(row)
    return sources[::-1]


def overall_level(wording: Wording, found: "Schedule") -> list[str]:
    level, outcome = service_level(wording, found), found.delivered
    if not level or not outcome.level or not outcome.levels or not sum(outcome.arrivals) > 0:
        return []
    places = {"subject": level.subject, "share": wording.say(level, outcome.level)}
    if outcome.overloaded:
        return [_("Over all {customers}, {subject} is {share}, counting an overloaded interval as 0%.", **places)]
    sentences = [
        _("With the people really on duty, {subject} is {share} over all {customers}.", **places)
        if outcome is not found.plan
        else _("Over all {customers}, {subject} is {share}.", **places)
    ]
    if outcome.carried_levels and (known := points(range(len(outcome.levels)), outcome.levels)):
        worst = Peak.of(level.name, known, highest=False)
        text = _(
            "That counts the queue that each interval inherits; the lowest is {lowest} ({row}).",
            lowest=wording.say(level, worst.figure),
            row=row_name(found, worst.at),
        )
        sentences.append(claim(text, worst))
    return sentences


def in_people(wording: Wording, found: "Schedule") -> list[str]:
    outcome, total, sentences = found.delivered, found.totals.arrivals, []
    if not total or not math.isfinite(total) or outcome.grows or outcome.overloaded:
        return []
    if outcome.level and (late := total * (1 - outcome.level.value)) >= _FEW:
        text = _(
            "About {count} of the {total} {customers} are not served in time.",
            count=_about(wording, late),
            total=wording.numbers.plain(round(total)),
        )
        sentences.append(text)
    if (share := lost(outcome)).value >= _NOTABLE_LOSS and total * share.value >= _FEW:
        count, amount = _about(wording, total * share.value), wording.numbers.say(share, Kind.SHARE)
        sentences.append(_("About {count} {customers} ({share}) are lost.", count=count, share=amount))
    return sentences


def lost(outcome: "Outcome") -> Estimate:
    """The share of all who come."""
    shares = [share_lost(case) for case in outcome.cases]
    if (
        outcome.course
        and "prob_never_served" not in outcome.cases[0].measures
        and "mean_wait" in outcome.course.rows[0]
    ):
        none = Estimate(0.0)
        pairs = ((row.get("prob_blocked", none), row.get("prob_abandon", none)) for row in outcome.course.rows)
        shares = [combine(lambda blocked, gone: blocked + gone, *pair) for pair in pairs]
    return outcome.weighted(shares) if sum(outcome.arrivals) > 0 else Estimate(0.0)


def against_today(wording: Wording, found: "Schedule") -> list[str]:
    if not (today := found.today):
        review = wording.results.history
        said = [as_observed(wording, review.validation)] if review and review.validation else []
        if review and found.rows[0].optimum and (hours := hours_of(wording, found, review.staff)):
            said.append(
                _(
                    "In the log, {servers} were seen at work for about {hours} hours over the same intervals.",
                    hours=whole(wording, hours),
                )
            )
        return said
    level, total = service_level(wording, found), intervals(len(found.rows))
    if today.grows:
        sentences = [_("Today's roster cannot keep up.")]
    elif today.failing:
        places = {"count": len(today.failing), "intervals": total, "rows": spells(found, today.failing)}
        sentences = [_("Today's roster fails in {count:,} of {intervals}: {rows}.", **places)]
    else:
        sentences = [_("Today's roster meets the targets in every interval.")] if today.verdicts[0] else []
    if today.overloaded or _sources_of_a_queue(today):
        overloaded = today.overloaded or [row for row, case in enumerate(today.cases) if case.overload]
        sentences.append(_("It is overloaded at {rows}.", rows=spells(found, overloaded)))
    if level and today.level and sum(today.arrivals) > 0:
        places = {"subject": level.subject, "share": wording.say(level, today.level)}
        sentences.append(
            _("With that roster, {subject} is {share}, counting an overloaded interval as 0%.", **places)
            if today.overloaded
            else _("With that roster, {subject} is {share}.", **places)
        )
    sentences += _todays_pay(wording, found, today) if sentences else []
    name = wording.recommendation.chosen.name
    if name and sentences:
        sentences[0] = _("Without “{name}”, {remark}", name=wording.names.design(name), remark=lower(sentences[0]))
    hours_said = _hours_against(wording, found, today)
    if name and hours_said:
        hours_said = _("With “{name}”, {remark}", name=wording.names.design(name), remark=lower(hours_said))
    return list(filter(None, [joined(*sentences), hours_said]))


def _todays_pay(wording: Wording, found: "Schedule", today: "Outcome") -> list[str]:
    """Or the plan for today's kind of design would pass for what is paid now."""
    wages = [name for name in (found.roster.wages if found.roster else ()) if name in today.cases[0].costs]
    if not wages or not found.intervals:
        return []
    paid = [sum(case.costs[name].value for name in wages) for case in today.cases]
    if found.shrinkage and today.staff and not costs_include_shrinkage(wording):  # as the shifts' price does
        rows = zip(paid, today.cases, today.staff, strict=True)
        paid = [rate * case.measures["rostered"].value / (staff or 1) for rate, case, staff in rows]
    if not 0 < (total := sum(rate * length for rate, length in zip(paid, found.intervals, strict=True))) < math.inf:
        return []
    amount = wording.numbers.say(total, Kind.NUMBER, "money")
    said = [
        _("At the model's rates, and allowing for shrinkage, its pay alone is {amount}.", amount=amount)
        if found.shrinkage
        else _("At the model's rates, its pay alone is {amount}.", amount=amount)
    ]
    others = [
        (cost, length)
        for case, length in zip(today.cases, found.intervals, strict=True)
        for name, cost in case.costs.items()
        if name not in wages
    ]
    # The plan's own are then those of the steady states too.
    if others and not found.terms.by_carried and not any(case.overload for case in today.cases):
        in_all = weighted_sum(
            [Estimate(total), *(cost for cost, __ in others)], [1, *(length for __, length in others)]
        )
        said.append(
            _("With its other costs that makes {amount}.", amount=wording.numbers.say(in_all, Kind.NUMBER, "money"))
        )
    return [*said, _("That is not priced as shifts, so it cannot be set directly against their cost.")]


def _hours_against(wording: Wording, found: "Schedule", today: "Outcome") -> str:
    before, after = (hours_of(wording, found, each.staff) for each in (today, found.delivered))
    if before is not None and after is not None and found.delivered is not found.plan:
        places = {"hours": whole(wording, after), "now": whole(wording, before)}
        return (
            _("After shrinkage the shifts give {hours} hours of work, against today's {now}.", **places)
            if found.shrinkage
            else _("The shifts give {hours} hours of work, against today's {now}.", **places)
        )
    if before is not None and after is not None and before != after:
        places = {"hours": whole(wording, abs(after - before)), "now": whole(wording, before)}
        return (
            _("The plan raises the hours of work by {hours}, from today's {now}.", **places)
            if after > before
            else _("The plan saves {hours} of today's {now} hours of work.", **places)
        )
    return ""


def _about(wording: Wording, count: float) -> str:
    return wording.numbers.plain(round(count) if count < 1000 else round(float(f"{count:.3g}")))


def _lasting_overload(found: "Schedule") -> list[int]:
    """A carried plan may be overloaded briefly. With no target to judge it by, one that ends so must still say it."""
    outcome = found.delivered
    last = outcome.cases[-1].overload
    if outcome.verdicts[0] or found.terms.cyclic or not last or last.load == math.inf:
        return []
    return [row for row, case in enumerate(outcome.cases) if case.overload]
