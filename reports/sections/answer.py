"""The first page: the recommendation, headline figures, targets, and the one chart that shows why."""

import math
import re
from collections.abc import Collection, Sequence

from ...messages import kind_of_notice
from ...solvers.measures import Kind
from ...studies.case import Case
from ..document import Block, Cell, Column, Headline, Headlines, Paragraph, Picture, Prose, Table, Warnings
from ..findings import joined
from ..wording.language import _
from ..wording.names import lower
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from . import comparison, optimum, performance, schedule, schedule_answer, sensitivity, sweeps, time
from .bad_news import ABSURD_LOAD, bad_news, is_excess_known
from .findings import conclusion
from .outlook import outlook
from .tables import headline, instability, verdict_cell

# What undermines every figure comes straight after the answer. One figure's precision is for the appendix.
_GRAVE = ("misleading_rate", "misfit", "unsettled", "overnight", "part_of_the_year")
_LONGEST_PARAGRAPH = 560  # letters
TECHNICAL = ("rare_event", "imprecise")
_OF_ONE_DESIGN = (
    "high_load",
    "unsettled",
    "stability_in_doubt",
    "jammed",
    "no_value",
    "overflow",
    "too_close",
    *TECHNICAL,
)


def answer(wording: Wording) -> list[Block]:
    results = wording.results
    case, base, ahead = wording.recommendation.design, results.base, outlook(wording)
    news: list[str] = []
    if results.schedule:
        lead, support, news = schedule_answer.conclusion(wording)
        figures, targets = schedule_answer.headlines(wording), schedule_answer.targets(wording)
    elif ahead:
        lead, support, figures = ahead.lead, ahead.support, ahead.headlines
        targets = [] if ahead.is_yearly else _targets(wording, case, base)
    else:
        lead, support = conclusion(wording)
        figures, targets = headlines(wording, case, base), _targets(wording, case, base)
    found = warnings(wording)
    grave = [text for kind in _GRAVE for text in found if found[text] == kind]
    news += [text for text in bad_news(wording) if text != lead]
    news += [] if results.schedule else [*time.not_yet_settled(wording), sensitivity.fragility(wording)]
    blocks: list[Block] = [Paragraph(lead, "lead")]
    blocks += [*_paragraphs(support), *_paragraphs(news)]
    blocks += [Warnings(grave)] if grave else []
    blocks += users_prose(wording, "summary")
    blocks += [Headlines(figures)] if figures else []
    blocks += targets
    blocks += filter(None, [(ahead and ahead.chart) or key_chart(wording)])
    aside = (*_GRAVE, *TECHNICAL) if has_appendix(wording) else _GRAVE
    rest = [text for text in found if found[text] not in aside]
    return blocks + ([Warnings(rest)] if rest else [])


def _paragraphs(sentences: list[str]) -> list[Block]:
    """Of about equal length, and none so long that a manager would skip it."""
    said = list(filter(None, sentences))
    count = math.ceil(sum(map(len, said)) / _LONGEST_PARAGRAPH)
    size = math.ceil(len(said) / count) if said else 1
    return [Paragraph(joined(*said[first : first + size])) for first in range(0, len(said), size)]


def has_appendix(wording: Wording) -> bool:
    sections = wording.results.presentation.sections
    return bool(wording.results.details) and (not sections or "method" in sections)


def users_prose(wording: Wording, key: str) -> list[Block]:
    results = wording.results
    if key not in results.presentation.prose or not results.details:
        return []
    values = {}
    for text, (output, _of_optimum) in results.presentation.placeholders.items():
        figure = results.placeholders[text]
        metric = wording.output(output, lambda _, figure=figure: figure)  # type: ignore[misc]
        bound = next(
            (each.bound for each in results.base.verdicts if each.measured and each.measured.written == output.written),
            None,
        )
        values[text] = (
            wording.say(metric._replace(bound=bound), figure)
            if output.results
            else wording.numbers.given(figure.value, metric.kind, metric.unit)
        )
        sign = wording.numbers.currency_sign  # which the author may have written beside it
        beside = rf"{re.escape(sign)}\s*\{{\{{{re.escape(text)}\}}\}}|\{{\{{{re.escape(text)}\}}\}}\s*{re.escape(sign)}"
        if sign and re.search(beside, results.presentation.prose[key]):
            values[text] = values[text].replace(sign, "").strip()
    return [Prose(results.presentation.prose[key], values)]


def key_chart(wording: Wording) -> Picture | None:
    results = wording.results
    if results.schedule:
        return schedule.plan_chart(wording)
    by_search = optimum.search_chart(wording) if wording.recommendation.chosen.name is None else None
    chart = (
        by_search
        or comparison.ranking_chart(wording)
        or time.transient_chart(wording)
        or performance.main_chart(wording)
    )
    return chart or next((each for name in results.sweeps for each in sweeps.charts_of(wording, name)), None)


def headlines(wording: Wording, case: Case, base: Case) -> list[Headline]:
    """Of the recommended design, each beside the current figure if that differs."""
    items = _overload_headlines(wording, case)
    choices = case.search.best.choices if case.search else {}
    items += [_choice(wording, name, value, base) for name, value in list(choices.items())[:3]]
    for metric in key_metrics(wording, [case], 5 - len(items) if items else 4):
        items.append(headline(wording, metric, metric.of(case), _beside(wording, metric, case, base)))
    return items


def _overload_headlines(wording: Wording, case: Case) -> list[Headline]:
    if not (overload := case.overload) or ABSURD_LOAD <= overload.load < math.inf:
        return []
    say, items = wording.numbers.say, []
    if 1 - 1e-9 <= overload.load < math.inf:
        items.append(Headline(_("Load"), say(overload.load, Kind.SHARE), note=_("must be below 100%")))
    if overload.servers_needed:
        items.append(Headline(_("Fewest {servers} that cope"), wording.numbers.plain(overload.servers_needed)))
    if is_excess_known(case):
        items.append(Headline(_("Share of demand in excess"), say(1 - 1 / overload.load, Kind.SHARE)))
    return items


def _choice(wording: Wording, name: str, value: float, base: Case) -> Headline:
    scale, old = wording.parameter_scale(name, [value]), base.parameters.get(name, value)
    text = scale.given(value)
    amount = text.removesuffix(f"\u00a0{scale.unit}")
    note = _("now {figure}", figure=wording.parameter(name, old)) if old != value else ""
    return Headline(wording.names.parameter(name), amount, scale.unit if amount != text else "", note)


def _beside(wording: Wording, metric: Metric, case: Case, base: Case) -> str:
    if case is base:
        # The sentences then speak of the nearest miss, whose figures these are not.
        return _("now") if base.optimum else ""
    before = metric.of(base)
    if wording.say(metric, before) == wording.say(metric, metric.of(case)):
        return ""
    if math.isfinite(before.value):  # as a fixed cost is, even in an overload
        return _("now {figure}", figure=wording.say(metric, before))
    return _("now {figure}", figure=instability(base)) if base.overload else ""


def warnings(wording: Wording) -> dict[str, str]:
    """Each with its kind."""
    results, advice = wording.results, wording.recommendation
    base, found = results.base, dict[str, str]()
    shared = set(base.warnings) & set(advice.design.warnings)

    def add(notices: Sequence[str], without: Collection[str] = (), case: Case | None = None) -> None:
        for notice in notices:
            for text in wording.notices([notice], without):
                is_own = kind_of_notice(notice) == "high_load" or notice not in shared
                if case and is_own and advice.is_change and kind_of_notice(notice) in _OF_ONE_DESIGN:
                    text = (
                        _("As recommended, {remark}", remark=lower(text))
                        if case is not base
                        else _("As it is now, {remark}", remark=lower(text))
                    )
                found.setdefault(text, kind_of_notice(notice))

    if results.schedule and wording.schedule:  # the base case only illustrates the model
        add(
            [*(each for each in results.warnings if each not in results.schedule.warnings), *wording.schedule.warnings],
            {"unmet_rows"},
        )
        add(advice.chosen.case.warnings, schedule_answer.OF_ONE_ROW)
        return found | {text: "" for text in schedule_answer.row_warnings(wording) if text not in found}
    add(results.warnings)
    for case in (advice.design if advice.is_change else base.planned, base):
        # The answer itself tells of an overload, and of a search that found nothing.
        add(case.warnings, {"overload", "infeasible"}, case)
    return found


def _targets(wording: Wording, case: Case, base: Case) -> list[Block]:
    if case is base and base.optimum and base.optimum.status == "infeasible":
        case = base.optimum
    if not (targets := case.verdicts):
        return []
    is_same = (
        case.status != "infeasible"
        and not wording.recommendation.is_change
        or case.parameters == base.parameters
        and case.status == "infeasible"
    )
    designs = (
        {_("Result"): case}
        if is_same
        else {_("Now"): base, _("Recommended") if case.status == "ok" else _("Nearest"): case}
    )
    if not is_same and not base.targets:
        del designs[_("Now")]
    rows = [
        [Cell(wording.requirement(verdict)), *(verdict_cell(wording, verdict.text, each) for each in designs.values())]
        for verdict in targets
    ]
    return [Table(_("Targets"), [Column(_("Target"), numeric=False), *map(Column, designs)], rows)]
