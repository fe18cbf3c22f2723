"""The way to the steady state."""

import math

import numpy as np

from ...solvers.figure import Figure
from ...solvers.measures import Kind
from ..charts.plots import Axis, Lines, Series
from ..document import Block, Paragraph, Picture, spread_rows
from ..wording.names import lower
from ..wording.voice import Metric, Voice
from .tables import accuracy_note, by_columns, figure_column

_MOST_CURVES = 6


def time(voice: Voice) -> list[Block]:
    trace, chart = voice.results.transient, transient_chart(voice)
    if not trace or not chart:
        return []
    text = (
        f"The system starts {voice.readable(trace.start)},"
        f" and is followed for {voice.numbers.given(trace.times[-1], Kind.TIME)}."
    )
    if trace.relaxation and math.isfinite(trace.relaxation.value):
        text += (
            f" Its relaxation time is {voice.numbers.say(trace.relaxation, Kind.TIME)}: in each such span,"
            " the distance from the steady state shrinks to about a third."
        )
    clock = Metric("Time", Kind.TIME, None, 0, lambda _: Figure(0))
    columns = [figure_column(voice, clock, [Figure(moment) for moment in trace.times])]
    for name, curve in trace.curves.items():
        metric = _metric(voice, name)
        columns.append(figure_column(voice, metric, [Figure(value, trace.accuracy) for value in curve.mean]))
        for label, edge in (
            (("10% below", curve.low), ("90% below", curve.high))
            if len(trace.curves) == 1 and curve.low is not None
            else ()
        ):
            columns.append(
                figure_column(voice, metric._replace(label=label), [Figure(value) for value in np.asarray(edge)])
            )
    table = by_columns("The way to the steady state", columns)
    table.excerpt, table.printed = spread_rows(len(trace.times), 7), len(columns) <= 7
    return [Paragraph(text), chart, table]


def transient_chart(voice: Voice) -> Picture | None:
    if not (trace := voice.results.transient) or not trace.curves:
        return None
    names = sorted(trace.curves, key=lambda name: -np.ptp(trace.curves[name].mean))[:_MOST_CURVES]
    first, metric, is_alone = trace.curves[names[0]], _metric(voice, names[0]), len(names) == 1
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
    reached = voice.say(metric, Figure(first.mean[-1], trace.accuracy))
    title = f"After {voice.numbers.given(trace.times[-1], Kind.TIME)} the {lower(metric.label)} is {reached}"
    if math.isfinite(first.steady):
        title += f", against {voice.say(metric, Figure(first.steady, trace.accuracy))} in the long run"
        plot.level = ("Long run", first.steady) if is_alone and first.steady < 5 * first.mean.max() else None
    note = "The band holds the middle 80% of outcomes. " * bool(band) + accuracy_note([Figure(0, trace.accuracy)])
    return Picture(title, plot, note.strip())


def _metric(voice: Voice, name: str) -> Metric:
    is_state = name in getattr(voice.results.base.system, "states", ())
    label = voice.names.own(name) if voice.catalogue.model_kind == "chain" else voice.names.measure(name)
    label = f"Probability of “{label}”" if is_state else f"Mean {lower(label)}"
    return Metric(label, Kind.SHARE if is_state else Kind.NUMBER, None, 0, lambda _: Figure(0))
