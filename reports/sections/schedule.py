"""The plan interval by interval: its premises, staff and demand through the day, and totals by day."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...progress import tracked
from ...solvers.estimate import UNDEFINED, Estimate
from ...solvers.measures import Kind
from ..charts.plots import Axis, Lines, Panels, Series
from ..document import Block, Paragraph, Picture, Table, Warnings
from ..findings import joined
from ..wording.language import _, listing
from ..wording.names import capital, lower
from ..wording.selection import shown_measures
from ..wording.wording import Metric, Wording
from .schedule_answer import row_warnings
from .schedule_carried import carried_over
from .schedule_designs import before
from .schedule_grids import grid_table, heat_map
from .schedule_rows import (
    Followed,
    Sizes,
    count_column,
    decisions,
    demand_peak,
    extent,
    finding_column,
    followed,
    hours_of,
    label_column,
    peak_in,
    rostered,
    rows_by_day,
    service_level,
    telling_rows,
    time_axis,
)
from .tables import accuracy_note, by_columns, figure_column, metric_axis, parameter_column, target_level, text_column

if TYPE_CHECKING:
    from ...studies.schedule import Schedule

_PRINTED_DAYS = 31


def schedule(wording: Wording) -> list[Block]:
    if not (found := wording.schedule):
        return []
    plan, level = found.plan, service_level(wording, found)
    leading = followed(wording, plan, 3)
    inputs = [name for name in found.varied if len({case.parameters[name] for case in found.rows}) > 1]
    inputs = [name for name in inputs if not wording.names.is_year(name)]
    table = _table(wording, found, inputs[:2], leading, _("The plan for each interval"))
    table.note = (
        _("The figures count the queue that each interval inherits.") if leading and leading[0].is_carried else ""
    )
    if rows := telling_rows(found, plan, found.demand):
        table.title, table.rows = _("The intervals that matter most"), [table.rows[row] for row in rows]
        whole = _(
            "The workbook and the HTML version hold all {count} intervals.",
            count=wording.numbers.plain(len(found.rows)),
        )
        table.note = joined(
            _("These are the worst misses, and the busiest intervals, chiefly of those that miss a target.")
            if plan.failing
            else _("These are the busiest."),
            table.note,
            whole,
        )
    steady = [
        Followed(m, [m.of(case) for case in plan.cases]) for m in map(wording.measure, shown_measures(plan.cases))
    ]
    judged = [] if plan.course else followed(wording, plan, 20)
    everything = {each.metric.label: each for each in (*judged, *steady) if each.metric.name != "rostered"}
    full = _table(wording, found, found.varied, list(everything.values()), _("Every interval, every measure"))
    full.printed, full.note = False, _("Each interval is treated as a steady state of its own.")
    blocks = [Paragraph(_premises(wording, found)), plan_chart(wording), *_grids(wording, found)]
    blocks += [_days(wording, found, level), table, full]
    doubts = row_warnings(wording, technical=True)
    return [*filter(None, blocks), *carried_over(wording, found, level), *([Warnings(doubts)] if doubts else [])]


def plan_chart(wording: Wording) -> Picture | None:
    found = wording.schedule
    assert found
    x, xs, demand = time_axis(wording, found), np.arange(len(found.rows)), np.array(found.demand)
    if len(xs) < 2:
        return None
    panels, findings, note = [], [], ""
    if np.isfinite(demand).all():
        panels.append(
            Lines(x, Axis(_("Demand"), wording.numbers.scale(Kind.RATE, demand)), [Series("", xs, demand, "area")])
        )
        if not math.isclose(demand.min(), demand.max(), rel_tol=1e-9):
            findings.append(demand_peak(found))
    varying = [each for each in decisions(wording, found) if min(each.values) < max(each.values) or found.today][:2]
    for sizes in varying:
        panels.append(Lines(x, sizes.axis, _levels_of(found, sizes)))
    if varying:
        most = listing([_most(found, each) for each in varying])
        findings.append(
            _("the need goes up to {size}", size=most) if found.roster else _("the plan goes up to {size}", size=most)
        )
        if found.roster and found.roster.need != list(found.roster.cover.on_duty):
            note = _("This is the need. The shifts put more on duty at times.")
    elif series := next(iter(followed(wording, found.plan, 1)), None):
        curves, old = {"": series.figures}, before(wording)
        for each in followed(wording, old, 3) if old else ():
            if each.metric.label == series.metric.label:
                curves = {_("Recommended"): series.figures, _("Now"): each.figures}
        steps = [Series(name, xs, [figure.value for figure in own], "steps") for name, own in curves.items()]
        axis = metric_axis(wording, series.metric, [figure for own in curves.values() for figure in own])
        panels.append(Lines(x, axis, steps, level=target_level(wording, series.metric)))
        ranges = extent(wording, found, series)
        findings = findings or [_("As recommended, {remark}", remark=ranges) if len(curves) > 1 else ranges]
        note = joined(
            _("A gap is an overloaded interval.") if found.plan.overloaded or (old and old.overloaded) else "",
            accuracy_note(series.figures),
        )
    title = _("{first}; {second}", first=findings[0], second=findings[1]) if findings[1:] else joined(*findings)
    return Picture(capital(title) or _("Demand is steady"), Panels(panels, stacked=True), note) if panels else None


def _most(found: "Schedule", sizes: Sizes) -> str:
    size = sizes.say(max(sizes.values))
    if found.shrinkage and sizes.values == found.plan.staff:
        count = round(max(rostered(found)))
        if found.roster:
            return _("{size} at work ({count:,} with shrinkage)", size=size, count=count)
        return _("{size} at work ({count:,} on the roster)", size=size, count=count)
    return size


def _levels_of(found: "Schedule", sizes: Sizes) -> list[Series]:
    xs = np.arange(len(sizes.values))
    at_work, in_all = (_("Needed at work"), _("Needed on duty")) if found.roster else (_("At work"), _("Rostered"))
    series = [
        Series(at_work if found.shrinkage else _("Needed") if found.roster else _("Planned"), xs, sizes.values, "steps")
    ]
    if found.shrinkage and sizes.values == found.plan.staff:
        series.append(Series(in_all, xs, rostered(found), "steps"))
    if found.today and sizes.name in found.varied:
        series.append(Series(_("Now"), xs, [row.parameters[sizes.name] for row in found.rows], "steps"))
    return series if series[1:] else [series[0]._replace(label="")]


def _premises(wording: Wording, found: "Schedule") -> str:
    terms, given, sentences = found.terms, wording.numbers.given, []
    if found.intervals and len(set(found.intervals)) == 1 and wording.numbers.seconds:
        sentences.append(_("Each interval lasts {length}.", length=given(found.intervals[0], Kind.TIME)))
    if terms.by_carried:
        sentences.append(
            _(
                "The plan is chosen with each interval inheriting the queue of the one before. No interval can do"
                " with one fewer."
            )
        )
    elif found.rows[0].optimum:
        sentences.append(_("Each interval is treated as a steady state of its own, with its best design."))
    elif not found.plan.course or not found.plan.verdicts[0]:
        sentences.append(_("Each interval is treated as a steady state of its own."))
    if found.plan.course and found.plan.verdicts[0] and not terms.by_carried:
        sentences.append(_("The plan is judged by running it through time."))
    is_steady = not found.terms.by_carried and not any(case.overload for case in found.plan.cases)
    if found.plan.course and found.rows[0].costs and is_steady and not found.roster:
        sentences.append(_("Costs are those of each interval as a steady state of its own."))
    if found.roster and found.delivered.staff != found.plan.staff:
        sentences.append(
            _("This section gives the need, and the service with no more than that. Shifts put more on duty at times.")
        )
    if terms.source:
        sentences.append(_("The intervals come from the file “{name}”.", name=terms.source))
    return joined(*sentences)


def _grids(wording: Wording, found: "Schedule") -> list[Block]:
    sizes = next(iter(decisions(wording, found)), None)
    demand = heat_map(found, Axis(_("Demand"), wording.numbers.scale(Kind.RATE, found.demand)), found.demand)
    if not demand:
        return []
    grids, blocks = [demand] if np.isfinite(found.demand).all() else [], list[Block]()
    if sizes and min(sizes.values) < max(sizes.values) and (grid := heat_map(found, sizes.axis, sizes.values)):
        peak, rows = peak_in(found, sizes.name, sizes.values)
        title = _("The plan peaks at {row}, with {size}", row=rows, size=sizes.say(peak.figure.value))
        if len(decisions(wording, found)) > 1:  # of which the others may peak elsewhere
            title = _("{name}: {remark}", name=sizes.axis.label, remark=lower(title))
        grids, blocks = [grid, *grids], [Picture(title, grid)]
    elif grids:
        is_steady = math.isclose(min(found.demand), max(found.demand), rel_tol=1e-9)
        blocks = [Picture(_("Demand is steady") if is_steady else capital(demand_peak(found)), demand)]
    if found.shrinkage and (
        grid := heat_map(found, Axis(_("Rostered"), wording.numbers.scale(Kind.NUMBER, [])), rostered(found))
    ):
        grids.append(grid)
    return [*blocks, *map(grid_table, grids)]


def _table(wording: Wording, found: "Schedule", inputs: list[str], figures: list[Followed], title: str) -> Table:
    chosen, columns = [each for each in decisions(wording, found) if each.name], [label_column(found)]
    for name in inputs:
        is_chosen = any(each.name == name for each in chosen)
        label = _("{parameter} now", parameter=wording.names.parameter(name)) if is_chosen else None
        columns.append(parameter_column(wording, name, [row.parameters[name] for row in found.rows], label))
    if (base := wording.results.schedule) and not np.allclose(found.demand, base.demand, equal_nan=True):
        # The inputs alone would then pass for the demand.
        columns.append(
            figure_column(
                wording, wording.measure("arrival_rate")._replace(label=_("Demand")), [*map(Estimate, found.demand)]
            )
        )
    columns += [parameter_column(wording, each.name, each.values) for each in chosen]
    if found.shrinkage:
        columns.append(count_column(wording, wording.measure("rostered").label, rostered(found)))
    columns += [figure_column(wording, each.metric, each.figures) for each in tracked(figures, "Tables")]
    return by_columns(title, columns + finding_column(found.plan))


def _days(wording: Wording, found: "Schedule", level: Metric | None) -> Table | None:
    days, plan = rows_by_day(found), found.plan
    if not days or not found.intervals or not np.isfinite(plan.arrivals).all():
        return None
    arrivals = [round(sum(plan.arrivals[row] for row in rows)) for rows in days.values()]
    columns = [text_column(_("Day"), list(days)), count_column(wording, wording.names.terms["customers"], arrivals)]
    if plan.staff and hours_of(wording, found, plan.staff):
        columns.append(
            count_column(
                wording, _("{servers} at the peak"), [max(plan.staff[row] for row in rows) for rows in days.values()]
            )
        )
        for title, counts in ((_("Hours of work"), plan.staff), (_("Hours on the roster"), rostered(found))):
            own = [[count * (row in rows) for row, count in enumerate(counts)] for rows in map(set, days.values())]
            columns += (
                [count_column(wording, title, [hours_of(wording, found, each) or 0.0 for each in own])]
                if counts
                else []
            )
    if level and plan.levels:
        figures = [
            plan.weighted(plan.levels, rows) if count else UNDEFINED
            for count, rows in zip(arrivals, days.values(), strict=True)
        ]
        columns.append(figure_column(wording, level, figures))
    table = by_columns(_("The plan by day"), columns)
    if len(days) > _PRINTED_DAYS:
        table.excerpt, table.note = (
            sorted(np.argsort(arrivals)[-14:].tolist()),
            _("In print, only the busiest days are shown."),
        )
    return table
