"""The way to the steady state."""

import math
import re

import numpy as np

from ...solvers.figure import UNDEFINED, Figure
from ...solvers.measures import Kind
from ..charts.plots import Axis, Lines, Series
from ..document import Block, Cell, Column, Paragraph, Picture
from ..wording.names import singular_phrase
from ..wording.voice import Metric, Voice
from .tables import accuracy_note, by_columns, figure_column

_MOST_CURVES = 6
_SETTLED = 0.05
_CLOCK = Metric("Time", Kind.TIME, None, 0, lambda _: UNDEFINED)


def time(voice: Voice) -> list[Block]:
    trace, chart = voice.results.transient, transient_chart(voice)
    if not trace or not chart:
        return []
    start = re.sub(r"in the state (?=\w+=)", "with ", trace.start).replace("=", " at ")
    subject = "The system as it stands" if voice.results.base.optimum or voice.results.alternatives else "The system"
    text = f"{subject} starts {voice.readable(start)}, and is followed for {_span(voice, trace.times[-1])}."
    if trace.relaxation and math.isfinite(trace.relaxation.value):
        text += (
            f" Its relaxation time is {voice.in_prose(_CLOCK, trace.relaxation)}: in each such span,"
            " the distance from the steady state shrinks to about a third."
        )
    clock = voice.numbers.scale(Kind.TIME, [trace.times[-1] / 2])
    moments = [clock.cell(Figure(moment)) for moment in trace.times]
    columns = [(Column("Time", clock.column_unit), moments)]
    for name, curve in trace.curves.items():
        metric = state_metric(voice, name)
        at_start = Figure(curve.means[0].value)  # given, not found
        columns.append(figure_column(voice, metric, [at_start, *curve.means[1:]]))
        for label, edge in (("10th percentile", curve.low), ("90th percentile", curve.high)):
            if edge is not None and len(trace.curves) == 1:
                columns.append(figure_column(voice, metric._replace(label=label), [Figure(value) for value in edge]))
    table = by_columns("The way to the steady state", columns, accuracy_note([Figure(0, trace.accuracy)]))
    table.excerpt, table.printed = _round_moments(moments), len(columns) <= 7
    return [Paragraph(text), chart, table]


def _span(voice: Voice, length: float) -> str:
    return voice.numbers.given(length, Kind.TIME) if voice.numbers.seconds else voice.in_prose(_CLOCK, Figure(length))


def _round_moments(times: list[Cell]) -> range | None:
    """Evenly spaced rows, at times with few digits if there are such."""
    steps = len(times) - 1
    strides = [steps // parts for parts in (6, 8, 5, 10, 4) if steps % parts == 0]

    def is_round(stride: int) -> bool:
        moment = times[stride].value or 0.0
        return math.isclose(moment, float(f"{moment:.2g}"))

    stride = next(filter(is_round, strides), strides[0] if strides else 1)
    return range(0, steps + 1, stride) if stride > 1 else None


def transient_chart(voice: Voice) -> Picture | None:
    if not (trace := voice.results.transient) or not trace.curves:
        return None
    names = sorted(trace.curves, key=lambda name: -np.ptp(trace.curves[name].mean))[:_MOST_CURVES]
    first, metric, is_alone = trace.curves[names[0]], state_metric(voice, names[0]), len(names) == 1
    band = (first.low, first.high) if is_alone and first.low is not None else None
    series = [
        Series(
            "Mean" if is_alone else voice.names.own(name.removesuffix(".n")),
            trace.times,
            trace.curves[name].mean,
            band=band,
        )
        for name in names
    ]
    label = metric.label if is_alone else "Probability" if metric.kind is Kind.SHARE else "Mean"
    plot = Lines(
        Axis("Time", voice.numbers.scale(Kind.TIME, [trace.times[-1] / 2])),
        Axis(label, voice.numbers.scale(metric.kind, [])),
        series,
    )
    reached = voice.say(metric, first.means[-1])
    title = f"After {_span(voice, trace.times[-1])} {metric.subject} is {reached}"
    if math.isfinite(limit := first.steady.value):
        steady = voice.say(metric, first.steady)
        away = np.flatnonzero(np.abs(first.mean - limit) > _SETTLED * abs(limit))
        if steady == reached and len(away) and away[-1] + 1 < len(trace.times):
            moment = voice.in_prose(_CLOCK, Figure(float(trace.times[away[-1] + 1])))
            title = f"After {moment} {metric.subject} is within {_SETTLED:.0%} of its long-run value of {steady}"
        else:
            title += f", against {steady} in the long run"
        plot.level = ("Long run", limit) if is_alone and limit < 5 * first.mean.max() else None
    note = accuracy_note([Figure(0, trace.accuracy)])
    if band:
        note = f"The band holds the middle 80% of outcomes. {note}"
    return Picture(title, plot, note.strip())


def state_metric(voice: Voice, name: str) -> Metric:
    """The mean of a variable, or the probability of a named state."""
    label = voice.names.own(name) if voice.catalogue.model_kind == "chain" else voice.names.measure(name)
    if name in getattr(voice.results.base.system, "states", ()):
        return Metric(f"Probability of “{label}”", Kind.SHARE, None, 0, lambda _: UNDEFINED)
    return Metric(f"Mean {singular_phrase(label, Kind.NUMBER)}", Kind.NUMBER, None, 0, lambda _: UNDEFINED)
