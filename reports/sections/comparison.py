"""The alternatives side by side, with their differences from the base and the best of each row marked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ...solvers.estimate import UNDEFINED, Estimate, is_within_noise
from ...solvers.measures import Kind
from ...studies.recommendation import Contender
from ..charts.plots import Bar, Bars
from ..document import Block, Cell, Column, Paragraph, Picture, Table, Warnings
from ..findings import claim, is_tie, joined
from ..wording.language import _, _n, listing, quoted
from ..wording.names import capital, lower
from ..wording.selection import key_metrics, shown_measures
from ..wording.wording import Metric, Wording
from .bad_news import overload_sentences
from .differences import differences
from .findings import ranking
from .schedule_designs import designs_compared
from .tables import accuracy_note, by_columns, metric_axis, misses, parameter_column, row_scales, status_of, text_column

_SIDE_BY_SIDE = 5
_COLUMNS = 5


def comparison(wording: Wording) -> list[Block]:
    advice = wording.recommendation
    field, schedule = advice.contenders, wording.results.schedule
    if len(field) < 2:
        return []
    is_optimised = any(each.best is not each.case for each in field)
    text = _n(
        "Today's design is compared with one alternative.",
        "Today's design is compared with {count} alternatives.",
        len(field) - 1,
    )
    is_optimum = not any(each.case.adopted for each in field)
    if is_optimum and all(each.best is not each.case for each in field):
        text += " " + _("Each alternative is shown at its own optimum.")
    elif is_optimum and is_optimised:
        text += " " + _("A design that has an optimum is shown at it, and the others as they were given.")
    what_ifs = listing([quoted(wording.names.design(each.name or "")) for each in field if each.premise == "demand"])
    premises = ""
    if what_ifs:
        premises = _("Only the demand differs in {what_ifs}, and demand is not a design to choose.", what_ifs=what_ifs)
    if others_aims := [quoted(wording.names.design(each.name or "")) for each in field if each.premise == "targets"]:
        premises = joined(
            premises,
            _("The targets differ in {names}, and other targets make no design better.", names=listing(others_aims)),
        )
    names = [wording.names.design(each.name or "") for each in field]
    what = by_columns(
        _("How the alternatives differ"),
        [
            text_column(_("Alternative"), names[1:]),
            text_column(
                _("Difference from today's design"),
                [differences(wording, name) for name in wording.results.alternatives],
            ),
        ],
    )
    if schedule:
        return [*([Paragraph(premises)] if premises else []), what, *designs_compared(wording)]
    known = {warning for case in (field[0].case, field[0].best) for warning in case.warnings}
    others = field[1:]
    if field[0].best.parameters != advice.today.parameters:
        field = [Contender(None, replace(advice.today, optimum=None, adopted=None)), *field]
    cases = [each.best for each in field]
    metrics = {
        metric.label: metric
        for metric in [*key_metrics(wording, cases, 4), *map(wording.measure, shown_measures(cases))]
    }
    note = _("Where one figure is plainly best, it is in bold colour.")
    if any(each.is_what_if for each in field):
        note = joined(note, _("Cases of other demand or targets are no designs, and take no part in that."))
    if not cases[0].overload:
        note = joined(_("Small figures are changes from the first design."), note)
    if len(field) <= _SIDE_BY_SIDE:
        tables = [_side_by_side(wording, field, list(metrics.values()), note)]
    else:
        everything = _one_row_each(wording, field, list(metrics.values()), _("Every measure of every design"), note)
        everything.printed = False
        tables = [
            _one_row_each(
                wording, field, key_metrics(wording, cases, _COLUMNS - is_optimised), _("The designs compared"), note
            ),
            everything,
        ]
    cautions = [
        _("{name}: {remark}", name=name, remark=lower(warning))
        for name, each in zip(names[1:], others, strict=True)
        for case in [each.case.adopted or each.case.planned]
        for warning in wording.notices(
            (new for new in case.warnings if new not in known),
            {"high_load", "infeasible", "overload", "rare_event", "imprecise"},
        )
    ]
    cautions += [
        _("{name}: {remark}", name=name, remark=lower(overload_sentences(wording, each.best)[0]))
        for name, each in zip(names[1:], others, strict=True)
        if each.best.overload
    ]
    return [
        Paragraph(joined(text, premises)),
        what,
        *filter(None, [ranking_chart(wording)]),
        *tables,
        *([Warnings(cautions)] if cautions else []),
    ]


def ranking_chart(wording: Wording) -> Picture | None:
    field = wording.recommendation.choosable
    chosen, metric = wording.recommendation.chosen, wording.objective
    if wording.results.schedule or len(field) < 2 or not metric or not math.isfinite(metric.of(chosen.best).value):
        return None
    figures = [metric.of(each.best) for each in field]
    axis = metric_axis(wording, metric, figures, may_be_logarithmic=False)
    is_cost = metric.label == wording.measure("total_cost").label
    parts = list(dict.fromkeys(name for each in field for name in each.best.costs)) if is_cost else []
    parts = parts if 1 < len(parts) <= 6 else []
    bars, say = [], _telling_apart(wording, metric, figures)
    for each, figure in sorted(
        zip(field, figures, strict=True), key=lambda pair: (math.isnan(pair[1].value), -metric.better * pair[1].value)
    )[:25]:
        finding = lower(status_of(each.best)) if not each.best.is_acceptable else ""
        text = ", ".join(filter(None, [say(figure) if math.isfinite(figure.value) else "", finding]))
        values = [each.best.costs.get(name, UNDEFINED).value * math.isfinite(figure.value) for name in parts] or [
            figure.value
        ]
        bars.append(Bar(_name(wording, each), values, text, each.name == chosen.name))
    order = ranking(wording, metric)
    winners = [next(each for each in field if each.name == name) for name in order.leaders]
    design = listing([_called(wording, each) for each in winners], "or")
    title = _("{design} has {extreme}", design=design, extreme=metric.extreme)
    today = wording.recommendation.today  # which has no bar once it is optimised
    is_undercut = bool(today.verdicts) and metric.better * (metric.of(today).value - metric.of(chosen.best).value) > 0
    rivals = [each.best for each in field] + [today] * is_undercut
    if chosen.best.is_acceptable and any(not case.is_acceptable for case in rivals):
        title = _("{design} has {extreme} of those that meet the targets", design=design, extreme=metric.extreme)
    if wording.results.horizon:
        title = _("In the first year, and in this chart, {remark}", remark=title)
    elif wording.results.uncertainty:
        title = _("Among the designs in this chart, {remark}", remark=title)
    level = (_("Target"), metric.bound) if metric.bound is not None else None
    title = claim(capital(title), order)
    return Picture(title, Bars(axis, bars, [wording.names.own(name) for name in parts], level), accuracy_note(figures))


def _telling_apart(wording: Wording, metric: Metric, figures: Sequence[Estimate]) -> Callable[[Estimate], str]:
    """With more digits, if the best two designs would otherwise look alike."""
    order = ranking(wording, metric)
    first, second = (point.figure for point in (order.order * 2)[:2])
    if is_tie(first, second) or wording.say(metric, first) != wording.say(metric, second):
        return partial(wording.say, metric)
    scale = wording.scale(metric, figures)
    return partial(replace(scale, resolution=abs(first.value - second.value) * scale.factor).text, against=metric.bound)


def _name(wording: Wording, each: Contender) -> str:
    advice = wording.recommendation
    is_advised = advice.is_change and each.best is advice.design and advice.why != "overloaded"
    if each.name:
        name = wording.names.design(each.name)
        if each.premise == "demand" and advice.is_change and each.best is each.case:
            return _("{title}: {design}", title=name, design=_("today's design"))
        if each.is_what_if and each.best is not each.case:
            return _("{name}, with its own best design", name=name)
        return _("{name} (recommended)", name=name) if is_advised else name
    if each.best.parameters != each.case.parameters:
        return _("Recommended") if is_advised else _("Today's design, optimised")
    return _("{name} (now)", name=wording.names.own("base")) if "base" in wording.names.labels else _("Now")


def _called(wording: Wording, each: Contender) -> str:
    """As the subject of a sentence."""
    if each.name or "base" in wording.names.labels and each.best is each.case:
        return quoted(wording.names.design(each.name or "base"))
    return (
        _("today's design")
        if each.best.parameters == each.case.parameters
        else _("the recommended design")
        if each.best is wording.recommendation.design
        else quoted(_name(wording, each))
    )


def _compared(wording: Wording, metric: Metric, field: Sequence[Contender], with_unit: bool) -> list[Cell]:
    """Other demand is no design, so it cannot be the best. Nor can a design that is overloaded."""
    figures = [metric.of(each.best) for each in field]
    outside = [each.is_what_if or bool(each.best.overload) for each in field]
    scales = row_scales(wording, metric, figures) if with_unit else [wording.scale(metric, figures)] * len(figures)
    leaders = _leaders(
        wording, metric, [UNDEFINED if out else each for each, out in zip(figures, outside, strict=True)]
    )
    cells = []
    for index, figure in enumerate(figures):
        style = "best" if index in leaders else ""
        if misses(metric, figure):
            style = "missed"
        cell = scales[index].cell(figure, with_unit, metric.bound, style)
        cells.append(cell._replace(aside=_change(wording, metric, figure, figures[0])) if index else cell)
    return cells


def _leaders(wording: Wording, metric: Metric, figures: list[Estimate]) -> list[int]:
    """The places of the best figure and of its equals. None if its lead is too small to show, or may be noise."""
    known = {index: figure for index, figure in enumerate(figures) if math.isfinite(figure.value)}
    if not metric.better or len({wording.say(metric, figure) for figure in known.values()}) < 2:
        return []
    top = max(known.values(), key=lambda figure: metric.better * figure.value)
    leaders = [
        index
        for index, figure in known.items()
        if is_tie(figure, top)
        or wording.say(metric, figure) == wording.say(metric, top)
        # Common random numbers may prove so small a lead, but the reader sees only the two intervals.
        or abs(figure.value - top.value) <= max(figure.half_width or 0, top.half_width or 0)
    ]
    is_plain = all(math.isclose(known[index].value, top.value, rel_tol=1e-9) for index in leaders)
    return leaders if is_plain and len(leaders) < len(known) else []


def _change(wording: Wording, metric: Metric, figure: Estimate, base: Estimate) -> str:
    gap = figure.value - base.value
    if not math.isfinite(gap) or abs(gap) <= 1e-9 * abs(base.value) or is_within_noise(figure, base):
        return ""
    sign = "+" if gap > 0 else "−"
    if metric.kind is Kind.SHARE and abs(gap) >= 5e-4:
        return _("{change}\u00a0pt", change=sign + wording.numbers.plain(100 * abs(gap), 2))
    if any(each.half_width is not None and each.half_width >= abs(each.value) / 2 for each in (figure, base)):
        return ""  # a ratio of such rough figures means nothing
    ratio = abs(gap / base.value) if base.value else math.nan
    if figure.value * base.value < 0 or base.value < 0:
        return ""  # a ratio says little once a loss is involved
    if not 1e-4 < figure.value / (base.value or math.inf) < 1e4 and figure.value:
        return ""  # nobody pictures so large a ratio, and the figures show it
    if ratio >= 10:
        return f"×\u00a0{wording.numbers.plain(abs(figure.value / base.value), 2)}"
    if 0 < figure.value < base.value / 100:
        return f"×\u00a01/{wording.numbers.plain(base.value / figure.value, 2)}"
    return (
        sign + wording.numbers.percent(wording.numbers.plain(100 * ratio, 3 if 0.99 < ratio < 1 else 2))
        if ratio >= 1e-4
        else ""
    )


def _choices(field: Sequence[Contender]) -> list[str]:
    return list(dict.fromkeys(name for each in field if each.best.search for name in each.best.search.best.choices))


def _findings(field: Sequence[Contender]) -> list[Cell]:
    cases = [each.case.adopted or each.case.planned if each.name else each.best for each in field]
    return [
        Cell(status_of(case), style="missed")
        if status_of(case)
        else Cell(_("Meets the targets") if case.verdicts else _("Stable"), style="met")
        for case in cases
    ]


def _side_by_side(wording: Wording, field: Sequence[Contender], metrics: list[Metric], note: str) -> Table:
    cases = [each.best for each in field]
    rows = []
    for name in _choices(field):
        column, cells = parameter_column(wording, name, [case.parameters.get(name, math.nan) for case in cases])
        rows.append([Cell(column.title_with_unit), *cells])
    rows += [[Cell(metric.label), *_compared(wording, metric, field, True)] for metric in metrics]
    if any(cell.text != _("Stable") for cell in _findings(field)):
        rows.append([Cell(_("Finding")), *_findings(field)])
    return Table(
        _("The designs side by side"),
        [Column(_("Measure"), numeric=False), *(Column(_name(wording, each)) for each in field)],
        rows,
        note,
    )


def _one_row_each(wording: Wording, field: Sequence[Contender], metrics: list[Metric], title: str, note: str) -> Table:
    cases = [each.best for each in field]
    columns = [text_column(_("Design"), [_name(wording, each) for each in field])]
    columns += [
        parameter_column(wording, name, [case.parameters.get(name, math.nan) for case in cases])
        for name in _choices(field)
    ]
    for metric in metrics:
        scale = wording.scale(metric, [metric.of(case) for case in cases])
        columns.append((Column(metric.label, scale.column_unit), _compared(wording, metric, field, False)))
    if any(cell.text != _("Stable") for cell in _findings(field)):
        columns.append((Column(_("Finding"), numeric=False), _findings(field)))
    return by_columns(title, columns, note)
