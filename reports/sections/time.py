"""The way to the steady state."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...solvers.estimate import UNDEFINED, Estimate
from ...solvers.measures import Kind
from ...studies.case import Case
from ..charts.plots import Axis, Lines, Series
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import Change, Crossing, Finding, Point, claim, joined
from ..presenters.presenter import presenter_of
from ..wording.language import _, worded
from ..wording.names import capital
from ..wording.wording import Metric, Wording
from .tables import accuracy_note, by_columns, figure_column

if TYPE_CHECKING:
    from ...studies.transient import Trace

_MOST_CURVES = 6
_SETTLED, _FAR = 0.05, 0.2  # distances from the long run, as shares of it
_CLOCK = Metric("", Kind.TIME, None, 0, lambda _: UNDEFINED)


def time(wording: Wording) -> list[Block]:
    trace, chart = wording.results.transient, transient_chart(wording)
    if not trace or not chart:
        return []
    start, span = worded(trace.start), _span(wording, trace.times[-1])
    text = _("The system starts {start}, and is followed for {span}.", start=start, span=span)
    if wording.results.base.optimum or wording.results.alternatives:
        text = _("Today's design starts {start}, and is followed for {span}.", start=start, span=span)
    if trace.relaxation and math.isfinite(trace.relaxation.value):
        text += " " + _(
            "Its relaxation time is {time}: once the system is near its steady state, each such span shrinks the"
            " remaining distance to about a third.",
            time=wording.in_prose(_CLOCK, trace.relaxation),
        )
    if not (advised := wording.trials.transient) or not advised.curves:
        return [Paragraph(text), chart, _table(wording, trace, wording.results.base)]
    text = joined(text, _("The recommended design is followed from the same start."))
    charts = [chart] if _share_a_chart(trace, advised) else [_chart(wording, trace, wording.results.base), chart]
    tables = [_table(wording, trace, wording.results.base), _table(wording, advised, wording.recommendation.design)]
    return [Paragraph(text), *charts, *tables]


def _table(wording: Wording, trace: "Trace", case: Case) -> Table:
    clock = wording.numbers.scale(Kind.TIME, [trace.times[-1] / 2])
    moments = [clock.cell(Estimate(moment)) for moment in trace.times]
    columns = [(Column(_("Time"), clock.column_unit), moments)]
    for name, curve in trace.curves.items():
        metric = presenter_of(case).state_metric(wording, name)
        at_start = Estimate(curve.means[0].value)  # given, not found
        columns.append(figure_column(wording, metric, [at_start, *curve.means[1:]]))
        for label, edge in ((_("10th percentile"), curve.low), (_("90th percentile"), curve.high)):
            if edge is not None and len(trace.curves) == 1:
                columns.append(
                    figure_column(wording, metric._replace(label=label), [Estimate(value) for value in edge])
                )
    settles = any(math.isfinite(curve.steady.value) for curve in trace.curves.values())
    title = _("The way to the steady state") if settles else _("The system through time")
    title = wording.of_design(title, case) if wording.recommendation.is_change else title
    table = by_columns(title, columns, accuracy_note([Estimate(0, trace.accuracy)]))
    table.excerpt, table.printed = _round_moments(moments), len(columns) <= 7
    return table


def _span(wording: Wording, length: float) -> str:
    return (
        wording.numbers.given(length, Kind.TIME)
        if wording.numbers.seconds
        else wording.in_prose(_CLOCK, Estimate(length))
    )


def _round_moments(times: list[Cell]) -> range | None:
    """Evenly spaced rows, at times with few digits if there are such."""
    steps = len(times) - 1
    strides = [steps // parts for parts in (6, 8, 5, 10, 4) if steps % parts == 0]

    def is_round(stride: int) -> bool:
        moment = times[stride].value or 0.0
        return math.isclose(moment, float(f"{moment:.2g}"))

    stride = next(filter(is_round, strides), strides[0] if strides else 1)
    return range(0, steps + 1, stride) if stride > 1 else None


def transient_chart(wording: Wording) -> Picture | None:
    """The recommended design's, with today's beside it if there is one curve for each."""
    today, advised = wording.results.transient, wording.trials.transient
    if not today or not today.curves:
        return None
    if not advised or not advised.curves:
        return _chart(wording, today, wording.recommendation.today)
    chart = _chart(wording, advised, wording.recommendation.design)
    if _share_a_chart(today, advised):
        (curve,), plot = today.curves.values(), chart.content
        plot.series = [plot.series[0]._replace(label=_("Recommended")), Series(_("Now"), today.times, curve.mean)]
        plot.level = plot.level and (_("{title}, as recommended", title=plot.level[0]), plot.level[1])
        band = _("The band holds the middle 80% of outcomes as recommended.") if plot.series[0].band else ""
        chart.note = joined(band, accuracy_note([Estimate(0, each.accuracy) for each in (today, advised)]))
    return chart


def not_yet_settled(wording: Wording) -> list[str]:
    """For the first page, whose figures are those of the long run."""
    advice = wording.recommendation
    trace = wording.trials.transient if advice.is_change else wording.results.transient
    if not trace or not trace.curves or not (chart := transient_chart(wording)):
        return []
    curve = max(trace.curves.values(), key=lambda each: float(np.ptp(each.mean)))
    if not abs(curve.means[-1].value - curve.steady.value) > _FAR * abs(curve.steady.value) + (
        curve.means[-1].half_width or 0
    ):
        return []
    text = _("The long run is slow to come if the system starts {start}.", start=worded(trace.start))
    return [text, capital(_("{finding}.", finding=chart.title))]


def _share_a_chart(today: "Trace", advised: "Trace") -> bool:
    return len(today.curves) == 1 and today.curves.keys() == advised.curves.keys()


def _chart(wording: Wording, trace: "Trace", case: Case) -> Picture:
    names = sorted(trace.curves, key=lambda name: -np.ptp(trace.curves[name].mean))[:_MOST_CURVES]
    first, metric, is_alone = (
        trace.curves[names[0]],
        presenter_of(case).state_metric(wording, names[0]),
        len(names) == 1,
    )
    has_width = first.low is not None and not np.array_equal(first.low, first.high)  # type: ignore[arg-type]
    band = (first.low, first.high) if is_alone and has_width else None
    series = [
        Series(
            _("Mean") if is_alone else wording.names.own(name.removesuffix(".n")),
            trace.times,
            trace.curves[name].mean,
            band=band,
        )
        for name in names
    ]
    label = metric.label if is_alone else _("Probability") if metric.kind is Kind.SHARE else _("Mean")
    plot = Lines(
        Axis(_("Time"), wording.numbers.scale(Kind.TIME, [trace.times[-1] / 2])),
        Axis(label, wording.numbers.scale(metric.kind, [])),
        series,
    )
    reached = wording.say(metric, first.means[-1])
    span = _span(wording, trace.times[-1])
    title = _("After {span} {subject} is {reached}", span=span, subject=metric.subject, reached=reached)
    change = Change(names[0], Point(trace.times[0], first.means[0]), Point(trace.times[-1], first.means[-1]))
    findings: list[Finding] = [change]
    if math.isfinite(limit := first.steady.value):
        steady = wording.say(metric, first.steady)
        away = np.flatnonzero(np.abs(first.mean - limit) > _SETTLED * abs(limit))
        if steady == reached and len(away) and away[-1] + 1 < len(trace.times):
            findings = [settled := Crossing(names[0], float(trace.times[away[-1] + 1]), limit)]
            moment = wording.in_prose(_CLOCK, Estimate(settled.at))
            title = _(
                "After {moment} {subject} is within 5% of its long-run value of {steady}",
                moment=moment,
                subject=metric.subject,
                steady=steady,
            )
        else:
            title = _(
                "After {span} {subject} is {reached}, against {steady} in the long run",
                span=span,
                subject=metric.subject,
                reached=reached,
                steady=steady,
            )
        plot.level = (_("Long run"), limit) if is_alone and limit < 5 * first.mean.max() else None
    note = accuracy_note([Estimate(0, trace.accuracy)])
    if band:
        note = _("The band holds the middle 80% of outcomes.") + " " + note
    title = wording.of_design(title, case) if wording.recommendation.is_change else title
    return Picture(claim(title, *findings), plot, note.strip())
