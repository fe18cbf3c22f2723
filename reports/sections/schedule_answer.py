"""A schedule's first page: the plan in sentences, its headline figures, its targets and its warnings."""

import math
from typing import TYPE_CHECKING

from ...messages import kind_of_notice
from ...solvers.estimate import UNDEFINED
from ...solvers.measures import Kind
from ..document import Block, Cell, Column, Headline, Table
from ..findings import Peak, claim, joined, points
from ..wording.language import _, _n, listing
from ..wording.names import capital, lower
from ..wording.wording import Wording
from .schedule_designs import before, choice, other_designs
from .schedule_outcomes import against_today, failures, in_people, overall_level
from .schedule_rows import (
    Sizes,
    by_target,
    decisions,
    extent,
    followed,
    hours_of,
    intervals,
    is_year,
    peak_in,
    rostered,
    row_name,
    service_level,
    unmet,
    whole,
    with_a_bound,
)
from .shifts import hiring, money
from .system import costs_include_shrinkage
from .tables import headline

if TYPE_CHECKING:
    from ...studies.outcome import Outcome
    from ...studies.schedule import Schedule

_TECHNICAL = ("rare_event", "imprecise")
OF_ONE_ROW = ("overload", "high_load", *_TECHNICAL)  # the base case's say nothing about the schedule
_MOST_WARNINGS = 6
_MOST_STEPS = 6  # changes of one decision that a sentence can list


def conclusion(wording: Wording) -> tuple[str, list[str], list[str]]:
    """The lead, the plan, and how today's roster and the other designs fare."""
    found = wording.schedule
    assert found
    outcome = found.delivered
    sentences = [
        *failures(wording, found),
        *_at_the_limit(wording, found),
        *hiring(wording, found),
        *_staffing(wording, found),
    ]
    if not sentences and outcome.verdicts[0]:
        sentences.append(
            _n(
                "The plan meets its targets in its one interval.",
                "The plan meets its targets in every interval.",
                len(found.rows),
            )
        )
    sentences += overall_level(wording, found) or [
        capital(_("{finding}.", finding=extent(wording, found, series))) for series in followed(wording, outcome, 1)
    ]
    sentences += in_people(wording, found)
    if (review := wording.results.history) and review.history.span in ("day", "week"):
        text = _("Each interval has the log's average demand for it, so a busier day than average will fare worse.")
        period = (
            _("Totals are for one average day.")
            if review.history.span == "day"
            else _("Totals are for one average week.")
        )
        sentences.append(joined(text, period))
    elif len(found.rows) > 2 and (found.roster or found.totals.cost or found.totals.arrivals):
        text = _(
            "Totals are over all {count:,} intervals (first: {first}; last: {last}).",
            count=len(found.rows),
            first=row_name(found, 0),
            last=row_name(found, len(found.rows) - 1),
        )
        sentences.append(text)
    lead, *support = list(filter(None, choice(wording) + sentences)) or [
        _("The scenario asks for no measures of this schedule.")
    ]
    return lead, support, [*against_today(wording, found), *other_designs(wording)]


def headlines(wording: Wording) -> list[Headline]:
    found = wording.schedule
    assert found
    totals, items, outcome = found.totals, [], found.delivered
    if found.roster:
        cover = found.roster.cover
        items.append(Headline(_("Shifts"), wording.numbers.plain(sum(each.people for each in cover.shifts))))
        items.append(Headline(_("Cost of the shifts"), money(wording, cover.cost)))
        note = _("before shrinkage") if found.shrinkage else ""
        items.append(Headline(_("Most on duty at once"), wording.numbers.plain(max(cover.on_duty)), note=note))
    for sizes in () if found.roster else decisions(wording, found)[:3]:
        label = (
            sizes.axis.label
            if min(sizes.values) == max(sizes.values)
            else _("{label} at the peak", label=sizes.axis.label)
        )
        items.append(Headline(label, sizes.axis.scale.given(max(sizes.values))))
    if not found.roster and (hours := hours_of(wording, found, found.plan.staff)):
        paid = hours_of(wording, found, rostered(found))
        note = _("{hours} on the roster", hours=whole(wording, paid)) if paid else ""
        items.append(Headline(_("Hours of work"), whole(wording, hours), note=note))
    if (level := service_level(wording, found)) and outcome.level and not math.isnan(outcome.level.value):
        items.append(headline(wording, level, outcome.level, _("of all {customers}")))
    if totals.cost and math.isfinite(totals.cost.value) and not found.roster:
        note = _("without shrinkage") if found.shrinkage and not costs_include_shrinkage(wording) else ""
        amount = wording.numbers.say(totals.cost, Kind.NUMBER, "money")
        items.append(Headline(_("Cost of the whole plan"), amount, note=note))
    if totals.arrivals is not None and math.isfinite(totals.arrivals):
        items.append(Headline(capital(_("{customers} in all")), wording.numbers.plain(round(totals.arrivals))))
    return items[:5] + _extremes(wording, found)[: max(4 - len(items), 0)]


def targets(wording: Wording) -> list[Block]:
    """In how many intervals each is met, and how it fares at its worst."""
    found = wording.schedule
    assert found
    outcome, rows, now = found.delivered, [], found.today or before(wording)
    for text, verdicts in by_target(outcome).items() if not outcome.grows else ():
        example, worst = with_a_bound(verdicts), Cell("–", style="muted")
        figures = [(each and each.figure) or UNDEFINED for each in verdicts]
        if outcome.overloaded and math.isnan(figures[outcome.overloaded[0]].value):
            worst = Cell(_("overloaded"), style="missed")
        elif (metric := wording.target(example)) and metric.better and (known := points(range(len(figures)), figures)):
            peak = Peak.of(text, known, metric.better < 0)
            cell = wording.scale(metric, [peak.figure]).cell(peak.figure, True, example.bound)
            worst = cell._replace(aside=row_name(found, peak.at))
        today = [_met(now, text)] if now else []
        rows.append([Cell(wording.requirement(example)), *today, _met(outcome, text), worst])
    titles = [_("Intervals met now"), _("Intervals met as planned")] if now else [_("Intervals met")]
    columns = [Column(_("Target"), numeric=False), *map(Column, titles), Column(_("At worst"))]
    on_duty = _("The service is that of the people whom the shifts put on duty.") if outcome is not found.plan else ""
    return [Table(_("Targets"), columns, rows, joined(on_duty, _close_calls(outcome)))] if rows else []


def _close_calls(outcome: "Outcome") -> str:
    """A steady state has a warning of its own for this."""
    count = sum(any(each.is_in_doubt for each in row) for row in outcome.verdicts)
    text = _(
        "In {intervals} a figure lies so near its target that the simulation cannot tell met from missed.",
        intervals=intervals(count),
    )
    return text if count and outcome.course else ""


def _met(outcome: "Outcome", text: str) -> Cell:
    if not any(each.text == text for row in outcome.verdicts for each in row):
        return Cell("–", style="muted")
    met = 0 if outcome.grows else sum(each.met for row in outcome.verdicts for each in row if each.text == text)
    words = _("{count:,} of {total:,}", count=met, total=len(outcome.cases))
    return Cell(words, style="met" if met == len(outcome.cases) else "missed")


def row_warnings(wording: Wording, technical: bool = False) -> list[str]:
    """Each kind of warning once, with the rows that drew it. Those on one figure's precision are `technical`."""
    found = wording.schedule
    assert found
    if technical and found.terms.by_carried:  # no figure of a row's steady state is then printed
        return []
    known = {each for each in wording.recommendation.chosen.case.warnings if kind_of_notice(each) not in OF_ONE_ROW}
    rows: dict[str, list[int]] = {}
    for index, case in enumerate(found.delivered.cases):
        own = (new for new in case.warnings if new not in known and (kind_of_notice(new) in _TECHNICAL) == technical)
        for warning in wording.notices(own, {"overload", "infeasible"}):
            rows.setdefault(warning, []).append(index)
    warnings = []
    for text, (first, *others) in list(rows.items())[:_MOST_WARNINGS]:
        row, remark = row_name(found, first), lower(text)
        warnings.append(
            _n(
                "At {row} and in {count:,} more interval: {remark}",
                "At {row} and in {count:,} more intervals: {remark}",
                len(others),
                row=row,
                remark=remark,
            )
            if others
            else _("At {row}: {remark}", row=row, remark=remark)
        )
    if untold := list(rows.values())[_MOST_WARNINGS:]:
        count = intervals(len(set().union(*untold)))
        warnings.append(
            _("There are further warnings on {intervals}; the results file has them in full.", intervals=count)
        )
    return warnings


def _extremes(wording: Wording, found: "Schedule") -> list[Headline]:
    """The leading figures at their worst, or at both ends if neither is the worse."""
    level, items, is_partial = service_level(wording, found), [], bool(found.delivered.overloaded)
    for metric, every, __ in followed(wording, found.delivered, 3) if not found.delivered.grows else ():
        figures = sorted((each for each in every if math.isfinite(each.value)), key=lambda figure: figure.value)
        if not figures or (level and metric.label == level.label):
            continue
        if figures[0].value == figures[-1].value:
            items.append(headline(wording, metric, figures[0], _("while stable") if is_partial else ""))
            continue
        if metric.better >= 0:
            note = _("at its lowest while stable") if is_partial else _("at its lowest")
            items.append(headline(wording, metric, figures[0], note))
        if metric.better <= 0:
            note = _("at its highest while stable") if is_partial else _("at its highest")
            items.append(headline(wording, metric, figures[-1], note))
    return items


def _at_the_limit(wording: Wording, found: "Schedule") -> list[str]:
    """Where the search ran out of designs, its largest is no measure of the need."""
    if not (rows := unmet(found)):
        return []
    most = [sizes.say(max(sizes.values[row] for row in rows)) for sizes in decisions(wording, found)]
    text = _(
        "In {intervals} no design in the range searched will do, so the plan has the nearest, with up to {size}.",
        intervals=intervals(len(rows)),
        size=listing(most),
    )
    return [text]


def _staffing(wording: Wording, found: "Schedule") -> list[str]:
    if not found.rows[0].optimum:
        return []
    chosen = decisions(wording, found)
    sentences = [text for each in chosen if min(each.values) < max(each.values) for text in _varying(found, each)]
    if fixed := [each.say(each.values[0]) for each in chosen if min(each.values) == max(each.values)]:
        sentences.append(_("Plan for {size} throughout.", size=listing(fixed)))
    search = found.plan.cases[0].search
    is_aimed = search and search.objective.results and search.best.verdicts and not found.terms.by_carried
    if search and is_aimed and _rewards_service(wording, search.objective.alias):
        aim = wording.output(search.objective, lambda __: UNDEFINED)._replace(better=1 if search.maximize else -1)
        text = _(
            "Each interval is planned for {aim}, which can take more than the targets alone would.",
            aim=aim.extreme,
        )
        sentences.append(text)
        if found.roster:
            sentences.append(_("Shifts have their own price, so a plan for the targets alone may cost less in all."))
    if hours := hours_of(wording, found, found.plan.staff):
        paid, work = hours_of(wording, found, rostered(found)), whole(wording, hours)
        sentences.append(
            _(
                "That need is {hours} hours of work, or {rostered} to allow for shrinkage.",
                hours=work,
                rostered=whole(wording, paid),
            )
            if paid and found.roster
            else _(
                "That is {hours} hours of work, or {rostered} on the roster to allow for shrinkage.",
                hours=work,
                rostered=whole(wording, paid),
            )
            if paid
            else _("That need is {hours} hours of work.", hours=work)
            if found.roster
            else _("That is {hours} hours of work.", hours=work)
        )
    return sentences


def _rewards_service(wording: Wording, aim: str | None) -> bool:
    """Whether it can gain from more staff, as a cost of wages alone cannot."""
    results = {name.rpartition(".")[2] for cost in wording.catalogue.costs.values() for name in cost.results}
    return aim != "total_cost" or bool(results - {"servers", "rostered"})


def _varying(found: "Schedule", sizes: Sizes) -> list[str]:
    values, given = sizes.values, sizes.axis.scale.given
    peak, at = peak_in(found, sizes.name, values)
    low, high = given(min(values)), given(peak.figure.value)
    steps = [row for row in range(1, len(values)) if values[row] != values[row - 1]]
    if is_year(row_name(found, 0)) and len(steps) <= _MOST_STEPS:
        changes = [_("{size} in {year}", size=sizes.say(values[row]), year=row_name(found, row)) for row in steps]
        return [_("Start with {size}, and go to {changes}.", size=sizes.say(values[0]), changes=listing(changes))]
    if found.roster and values == found.plan.staff and not unmet(found):
        text = _(
            "The shifts cover a need of {low} to {size}, with the peak at {peak}.",
            low=low,
            size=sizes.say(peak.figure.value),
            peak=at,
        )
    elif sizes.axis.whole:
        text = _(
            "Plan for {low} to {size}, with the peak at {peak}.", low=low, size=sizes.say(peak.figure.value), peak=at
        )
    else:
        subject = lower(sizes.axis.label)
        text = _(
            "Vary {subject} from {low} to {high}, with the peak at {peak}.",
            subject=subject,
            low=low,
            high=high,
            peak=at,
        )
    return [claim(text, peak)]
