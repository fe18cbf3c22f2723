"""The section on the years ahead: the premises, and the plan and its costs in tables and charts."""

import math
from typing import TYPE_CHECKING

from ...solvers.estimate import Estimate, combine
from ...solvers.measures import Kind
from ..charts.plots import Axis, Bar, Bars, Lines, Mark, Series
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import Peak, claim, findings_of, is_tie, joined, points
from ..wording.language import _, listing
from ..wording.names import capital
from ..wording.numbers import NO_VALUE
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .chances import chance_metric, design_name, year_name
from .horizon_answer import (
    STEPS_SAID,
    conclusion,
    has_money,
    if_nothing_changes,
    is_repaid_by_overload,
    money_metric,
    money_text,
    recommended_plan,
    risk_sentences,
    weakest_year,
    yearly_changes,
)
from .tables import (
    accuracy_note,
    by_columns,
    figure_column,
    metric_axis,
    metric_column,
    parameter_column,
    status_column,
    target_level,
    text_column,
)

if TYPE_CHECKING:
    from ...studies.risk.horizon import Horizon


def horizon(wording: Wording) -> list[Block]:
    if not wording.results.horizon:
        return []
    found = recommended_plan(wording)
    blocks: list[Block | None] = [Paragraph(" ".join(_premises(wording, found)))]
    if wording.results.schedule:  # the first page then tells of other things
        blocks.append(Paragraph(joined(*conclusion(wording))))
    blocks += [_plan(wording, found), key_chart(wording), _chance_chart(wording, found)]
    blocks += [_cost_chart(wording, found), _costs(wording, found), _alternatives(wording)]
    return list(filter(None, blocks))


def key_chart(wording: Wording) -> Picture | None:
    found, today = recommended_plan(wording), wording.results.horizon[None]
    if len(found.years) < 2 or not (metric := _leading(wording, found)):
        return None
    years, changes = found.plan.years, yearly_changes(wording, found)
    courses = {_("The plan"): found.years} if changes or found is not today else {}
    courses[_("No change")] = today.unchanged
    figures = {label: [metric.of(year.case) for year in course] for label, course in courses.items()}
    planned = next(iter(figures.values()))
    series = [Series(label, years, [each.value for each in own]) for label, own in figures.items()]
    if not (known := [each.value for each in planned if math.isfinite(each.value)]):
        return None
    plot = Lines(
        _year_axis(wording, found), metric_axis(wording, metric, planned), series, level=target_level(wording, metric)
    )
    if min(known) >= 0 and metric.kind is not Kind.SHARE:
        plot.top = 2.5 * max([*known, metric.bound or 0, *(own[0].value for own in figures.values())]) or None
    marks = [
        Mark(wording.design(marked), years[index], planned[index].value)
        for index, change in changes
        if (marked := {name: change[name] for name in found.plan.capital or change if name in change})
        and math.isfinite(planned[index].value)
    ]
    plot.marks = marks if len(marks) <= STEPS_SAID else []
    notes = [accuracy_note([each for own in figures.values() for each in own])]
    if (
        overload := next((year for year in today.unchanged if year.case.overload), None)
    ) and overload is not today.first_miss:
        notes.append(_("With no change, the first year of overload is {year}.", year=year_name(overload.year)))
    return Picture(if_nothing_changes(today).removesuffix("."), plot, " ".join(notes).strip())


def _leading(wording: Wording, found: "Horizon") -> Metric | None:
    """The figure of the target that fails first, or else the most important one."""
    miss = wording.results.horizon[None].first_miss
    missed = (wording.target(verdict) for verdict in (miss.case.verdicts if miss else ()) if not verdict.met)
    return next(filter(None, [*missed, *key_metrics(wording, [year.case for year in found.years], 1)]), None)


def _year_axis(wording: Wording, found: "Horizon") -> Axis:
    years = found.plan.years
    ticks = [(float(year), str(year)) for year in years[:: math.ceil(len(years) / 11)]]
    return Axis(_("Year"), wording.numbers.scale(Kind.NUMBER, []), whole=True, from_zero=False, ticks=ticks)


def _premises(wording: Wording, found: "Horizon") -> list[str]:
    plan, say, said = found.plan, wording.numbers.given, []
    for name, growth in plan.growth.items():
        if not isinstance(growth, list):
            rate = growth({**plan.own, **found.years[0].case.parameters})
            places = {"parameter": wording.parameter_subject(name), "rate": say(abs(rate), Kind.SHARE)}
            said.append(
                capital(
                    _("{parameter} falls by {rate} a year.", **places)
                    if rate < 0
                    else _("{parameter} grows by {rate} a year.", **places)
                )
            )
    for name, price in plan.capital.items():
        said.append(
            _(
                "To raise {parameter} by one costs {amount} once, and the capital is never returned.",
                parameter=wording.parameter_subject(name),
                amount=money_text(wording, price),
            )
        )
    if has_money(found) and not plan.discount:
        said.append(_("Costs are not discounted."))
    elif has_money(found):
        said.append(
            _(
                "Costs are discounted to {year} at {rate} a year.",
                year=year_name(plan.years[0]),
                rate=say(plan.discount, Kind.SHARE),
            )
        )
    seconds = wording.numbers.seconds
    if found.years[0].case.costs and seconds:
        said.append(
            _("Running costs count {hours:,.0f} hours of operation a year.", hours=plan.running * seconds / 3600)
        )
    if len(wording.recommendation.choosable) > 1:
        said.append(_("Each alternative begins in the first year; to begin it later was not tried."))
    if wording.results.uncertainty:
        said.append(_("The plan is made for the forecast, and then tested against the uncertain inputs."))
    return said


def _years(found: "Horizon") -> tuple[Column, list[Cell]]:
    return Column(_("Year"), numeric=False), [Cell(str(year), year, "0") for year in found.plan.years]


def _plan(wording: Wording, found: "Horizon") -> Table:
    cases, columns = [year.case for year in found.years], [_years(found)]
    for name in (*found.plan.growth, *found.chosen):
        if name in cases[0].parameters:
            columns.append(parameter_column(wording, name, [case.parameters[name] for case in cases]))
    metrics = [metric for metric in key_metrics(wording, cases, 4) if metric.name != "total_cost"]
    columns += [metric_column(wording, metric, cases) for metric in metrics[: max(6 - len(columns), 1)]]
    if chances := [year.chance.met for year in found.years if year.chance]:
        columns.append(figure_column(wording, chance_metric(wording, wording.results.uncertainty[None]), chances))
    return by_columns(_("The plan, year by year"), columns + status_column(cases))


def _chance_chart(wording: Wording, found: "Horizon") -> Picture | None:
    if len(found.years) < 2 or not (said := risk_sentences(wording, found)):
        return None
    metric = chance_metric(wording, wording.results.uncertainty[None])
    today, courses = wording.results.horizon[None], {_("The plan"): found.years}
    if found is not today or yearly_changes(wording, found):
        courses[_("No change")] = today.unchanged
    series = [
        Series(label, found.plan.years, [year.chance.met.value for year in years if year.chance])
        for label, years in courses.items()
    ]
    level = (
        _("Target {bound}", bound=wording.numbers.given(metric.bound or 0, Kind.SHARE)),
        metric.bound or 0,
    )
    axis = Axis(metric.label, wording.numbers.scale(Kind.SHARE, []))
    title = claim(said[0].removesuffix("."), *findings_of(said[0]))
    return Picture(title, Lines(_year_axis(wording, found), axis, series, level=level))


def _cost_chart(wording: Wording, found: "Horizon") -> Picture | None:
    parts = [(year.running_cost.value, year.capital) for year in found.years]
    if (
        not 1 < len(parts) <= 25
        or not any(map(sum, parts))
        or not all(0 <= running < math.inf for running, __ in parts)
    ):
        return None
    totals = [year.running_cost._replace(value=sum(own)) for year, own in zip(found.years, parts, strict=True)]
    scale = wording.numbers.scale(Kind.NUMBER, map(sum, parts), "money")
    bars = [
        Bar(str(year), own, scale.text(total)) for year, own, total in zip(found.plan.years, parts, totals, strict=True)
    ]
    dearest = Peak.of("cost", known := points(found.plan.years, totals))
    years, amount = (
        [year_name(each.at) for each in known if is_tie(each.figure, dearest.figure)],
        scale.text(dearest.figure),
    )
    title = (
        _("The cost is {amount} in every year", amount=amount)
        if len(years) == len(known)
        else _("The cost is highest in {year}, at {amount}", year=listing(years), amount=amount)
    )
    return Picture(
        claim(title, dearest), Bars(Axis(_("Cost in the year"), scale), bars, [_("Running cost"), _("Capital")])
    )


def _costs(wording: Wording, found: "Horizon") -> Table | None:
    if not has_money(found):
        return None
    years, (head, cells) = found.years, _years(found)
    amounts = {
        _("Capital"): [Estimate(year.capital) for year in years],
        _("Running cost"): [year.running_cost for year in years],
        _("Present cost"): [year.present_cost for year in years],
    }
    columns = [(head, [*cells, Cell(_("Total"), style="total")])]
    for label, figures in amounts.items():
        column, own = figure_column(
            wording, money_metric(label), [*figures, combine(lambda *each: sum(each), *figures)]
        )
        columns.append((column, [*own[:-1], own[-1]._replace(style="total")]))
    return by_columns(_("Capital and running cost, year by year"), columns)


def _alternatives(wording: Wording) -> Table | None:
    studied = wording.results.horizon
    if len(studied) < 2:
        return None
    plans = list(studied.values())
    names = [
        Cell(design_name(wording, name), style="best" if each is recommended_plan(wording) else "")
        for name, each in studied.items()
    ]
    columns = [(Column(_("Alternative"), numeric=False), names)]
    if any(map(has_money, plans)):
        spent = [Estimate(sum(year.capital for year in each.years)) for each in plans]
        columns.append(figure_column(wording, money_metric(_("Capital")), spent))
        columns.append(figure_column(wording, money_metric(_("Present cost")), [each.present_cost for each in plans]))
        if plans[0].profit and (aim := wording.aim_of_the_search):
            label = _("{measure}, present value after capital", measure=aim.label)
            columns.append(
                figure_column(wording, money_metric(label), [each.present_profit(each.years) for each in plans])
            )
        columns.append(
            text_column(_("Payback"), [NO_VALUE if each.payback is None else str(each.payback) for each in plans])
        )
    failing = [Cell(str(each.failures[0].year), style="missed") if each.failures else Cell(NO_VALUE) for each in plans]
    columns.append((Column(_("First year that its plan fails"), numeric=False), failing))
    if chances := [weakest.chance.met for each in plans if (weakest := weakest_year(each)) and weakest.chance]:
        metric = chance_metric(wording, wording.results.uncertainty[None])
        columns.append(figure_column(wording, metric._replace(label=_("Lowest chance of holding")), chances))
    note = _("Each has its own best plan. Payback is the year from which it has cost less than doing nothing.")
    if chances:
        note = joined(note, _("The costs and the year of failure are those if the forecast holds."))
    if any(is_repaid_by_overload(each, studied[None]) for each in plans):
        endless = next(year for year in studied[None].unchanged if math.isinf(year.running_cost.value))
        why = _("Doing nothing means an overload in {year}, whose cost has no limit.", year=year_name(endless.year))
        note = f"{note} {why}"
    return by_columns(_("The alternatives over the years"), columns, note)
