"""The plan run through time, with each interval inheriting the queue of the one before."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...solvers.estimate import UNDEFINED
from ...solvers.measures import Kind
from ..charts.plots import Lines, Panels, Series
from ..document import Block, Paragraph, Picture
from ..findings import joined
from ..presenters.presenter import presenter_of
from ..wording.language import _
from ..wording.wording import Metric, Wording
from .schedule_rows import label_column, peak_in, telling_rows, time_axis
from .tables import accuracy_note, by_columns, figure_column, metric_axis, target_level

if TYPE_CHECKING:
    from ...studies.schedule import Schedule


def carried_over(wording: Wording, found: "Schedule", level: Metric | None) -> list[Block]:
    if not (course := found.plan.course):
        return []
    cases, rows, x, xs = found.plan.cases, course.rows, time_axis(wording, found), np.arange(len(found.rows))
    introduction, metrics = presenter_of(cases[0]).carried(wording, list(rows[0]))
    pairs = [(m, [row[name] for row in rows], [m.of(case) for case in cases]) for name, m in metrics.items()]
    if level and found.plan.carried_levels and found.plan.steady_levels:
        pairs.append((level, found.plan.carried_levels, found.plan.steady_levels))
    panels, columns, is_compared = [], [label_column(found)], False
    for metric, real, steady in pairs:
        series = [Series("", xs, [figure.value for figure in real], "steps")]
        column, cells = figure_column(wording, metric, real)
        # Rows that were chosen by their carried figures were never meant to stand alone.
        if not found.terms.by_carried and any(math.isfinite(figure.value) for figure in steady):
            steady = [UNDEFINED if case.overload else each for case, each in zip(cases, steady, strict=True)]
            other = Series(_("Steady state"), xs, [figure.value for figure in steady], "steps")
            series, scale, is_compared = (
                [series[0]._replace(label=_("Carried over")), other],
                wording.scale(metric, real),
                True,
            )
            cells = [
                cell._replace(aside=f"({scale.parts(each, metric.bound)[0]})")
                for cell, each in zip(cells, steady, strict=True)
            ]
        ceiling = 2 * max((figure.value for figure in real if math.isfinite(figure.value)), default=0)
        axis, target = metric_axis(wording, metric, real), target_level(wording, metric)
        panels.append(Lines(x, axis, series, level=target, top=ceiling or None))
        columns.append((column, cells))
    has_gaps = is_compared and any(case.overload for case in cases)
    note = joined(
        _("In brackets: the interval as a steady state of its own.") if is_compared else "",
        _("A dash means that it is overloaded.") if has_gaps else "",
    )
    title, sizes = _("The plan run through time"), found.demand
    if "mean_in_system" in metrics and "mean_in_system_at_end" in rows[0]:
        at_end = wording.measure("mean_in_system")._replace(label=_("Present at the end"), bound=None)
        columns.append(figure_column(wording, at_end, [row["mean_in_system_at_end"] for row in rows]))
        peak, at = peak_in(found, "mean_in_system", [row["mean_in_system"] for row in rows])
        count, sizes = wording.numbers.say(peak.figure, Kind.NUMBER), [row["mean_in_system"].value for row in rows]
        title = _(
            "Run through time, the number waiting or being served is highest in the interval {row}, at {count}"
            " on average",
            row=at,
            count=count,
        )
    table = by_columns(_("The plan run through time"), columns, note)
    if excerpt := telling_rows(found, found.plan, sizes):
        table.excerpt, table.note = excerpt, joined(note, _("In print, only the misses and the peaks are shown."))
    gaps = _("A gap in the steady state is an overloaded interval.") if has_gaps else ""
    drawn = [figure for pair in pairs for figure in pair[1]]
    chart = Picture(title, Panels(panels, stacked=True), joined(gaps, accuracy_note(drawn)))
    return [
        Paragraph(joined(introduction, _start(found), _end(found))),
        *([chart] if panels and len(rows) > 1 else []),
        table,
    ]


def _end(found: "Schedule") -> str:
    if found.terms.cyclic or "mean_wait" not in (found.rows[0].carried or ()):
        return ""
    return _("The waits assume that the last interval's {servers} stay until all are served; no cost counts that time.")


def _start(found: "Schedule") -> str:
    if found.terms.cyclic:
        return _("The schedule repeats, so the first interval inherits from the last.")
    if found.terms.start is not None:
        return _("It begins with {count:,} present.", count=found.terms.start)
    return _("It begins with nobody present.") if "mean_wait" in (found.rows[0].carried or ()) else ""
