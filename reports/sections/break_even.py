"""Where two designs are equal, and which wins on either side."""

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...solvers.estimate import UNDEFINED, Accuracy, Estimate
from ..charts.plots import Lines, Mark, Series
from ..document import Block, Heading, Paragraph, Picture
from ..findings import Crossing, claim, is_tie, joined
from ..wording.language import _, _n, listing, quoted
from ..wording.names import sentence
from ..wording.wording import Metric, Wording
from .tables import accuracy_note, by_columns, figure_column, metric_axis, parameter_axis, parameter_column

if TYPE_CHECKING:
    from ...studies.break_even import BreakEven


def break_even(wording: Wording) -> list[Block]:
    blocks: list[Block] = []
    for name, found in wording.results.break_even.items():
        metric = wording.output(found.measure, lambda _: UNDEFINED)._replace(bound=None)
        designs = [
            _("today's design")
            if design == "base" and design not in wording.names.labels
            else quoted(wording.names.design(design))
            for design in found.designs
        ]
        lead, rest = _sentences(wording, found, metric, designs)
        if wording.results.base.targets:
            rest = joined(rest, _("Whether they meet the targets plays no part in that."))
        if any(each.best is not each.case for each in wording.recommendation.contenders):
            text = _("Both designs are taken as they were given, and are not optimised.")
            rest = joined(rest, text, _as_given(wording, found, designs), *_at_best(wording, found, metric, designs))
        curves = [[found.curve[x][side] for x in found.grid] for side in (0, 1)]
        labels = [
            _("Now") if d == "base" and d not in wording.names.labels else wording.names.design(d)
            for d in found.designs
        ]
        series = [
            Series(label, found.grid, [f.value for f in curve]) for label, curve in zip(labels, curves, strict=True)
        ]
        plot = Lines(
            parameter_axis(wording, found.parameter, found.grid)._replace(whole=wording.names.is_year(found.parameter)),
            metric_axis(wording, metric, curves[0] + curves[1]),
            series[::-1] if found.designs[0] == "base" else series,  # the accent colour is never today's
        )
        if (
            found.crossings
            and (height := found.curve[min(found.curve, key=lambda x: abs(x - found.value))][0].value) > 0
        ):
            plot.marks = [Mark(_("Break-even"), found.value, height)]
            # Only a curve that soars is cut, and not one that rises steadily.
            highest = (np.nanmedian([each.value for each in curve]) for curve in curves)
            plot.top = 2.5 * max(height, *map(float, highest))
        columns = [
            figure_column(wording, metric._replace(label=f"{metric.label}: {label}"), curve)
            for label, curve in zip(labels, curves, strict=True)
        ]
        table = by_columns(
            _("{name}, the two curves", name=wording.names.own(name)),
            [parameter_column(wording, found.parameter, found.grid), *columns],
        )
        table.printed = False
        chart = Picture(_title(wording, found), plot, accuracy_note(curves[0] + curves[1]))
        blocks += [Heading(wording.names.own(name)), Paragraph(f"{lead} {rest}".strip()), chart, table]
    return blocks


def _at_best(wording: Wording, found: "BreakEven", metric: Metric, designs: list[str]) -> list[str]:
    """How the two compare once each is optimised."""
    (as_given, at_best), contenders = _gaps(wording, found), wording.recommendation.contenders
    said = []
    if as_given * at_best < 0:
        said.append(
            _("At their best, as the recommendation compares them, the order at today's values is the opposite.")
        )
    if not found.at_best:
        return said or [_("At their best, as the recommendation compares them, the order may differ.")]
    values = listing([_crossing(wording, found, Estimate(each, Accuracy.NUMERICAL)) for each in found.at_best])
    said += [
        _("With each at its best within the targets, the lead changes at about {values}.", values=values)
        if any(each.best.verdicts for each in contenders)
        else _("With each design at its best, the lead changes at about {values}.", values=values),
        _("It may change at other values too."),
    ]
    if abs(at_best) > 0 and all(
        each.best.is_acceptable for each in contenders if (each.name or "base") in found.designs
    ):
        said.append(_("At today's value the lead is with {design}.", design=_ahead(metric, designs, at_best)))
    return said


def _ahead(metric: Metric, designs: list[str], gap: float) -> str:
    """`gap` is the first design's figure less the second's."""
    return designs[(gap > 0) == (metric.better <= 0)]


def _gaps(wording: Wording, found: "BreakEven") -> list[float]:
    """The first design's figure less the second's at today's values: as given, and at their best."""
    field = {each.name or "base": each for each in wording.recommendation.contenders}
    if not field.keys() >= set(found.designs):
        return [0.0, 0.0]
    one, other = (field[name] for name in found.designs)
    pairs = [
        [case.measures.get(found.measure.alias or "", UNDEFINED) for case in cases]
        for cases in ((one.case, other.case), (one.best, other.best))
    ]
    return [0.0 if is_tie(first, second) else first.value - second.value for first, second in pairs]


def _as_given(wording: Wording, found: "BreakEven", designs: list[str]) -> str:
    """The choices that a search would otherwise make."""
    cases = [wording.results.alternatives.get(name, wording.results.base) for name in found.designs]
    choices = [
        {name: case.parameters[name] for name in case.planned.search.best.choices if name != found.parameter}
        if case.planned.search
        else {}
        for case in cases
    ]
    if choices[0] == choices[1]:
        return _("Both have {design}.", design=wording.design(choices[0])) if choices[0] else ""
    pairs = zip(designs, choices, strict=True)
    return sentence([_("{name} has {design}", name=name, design=wording.design(own)) for name, own in pairs if own])


def _title(wording: Wording, found: "BreakEven") -> str:
    if not found.crossings:
        return _("The curves do not cross in this range")
    title = _n(
        "The curves cross at {value}",
        "The curves first cross at {value}",
        len(found.crossings),
        value=_crossing(wording, found),
    )
    return claim(title, Crossing(found.measure.alias or "", found.value))


def _crossing(wording: Wording, found: "BreakEven", value: Estimate | None = None) -> str:
    """To a hundredth of the range, and never rounded across today's value."""
    scale = wording.parameter_scale(found.parameter, [found.grid[0], found.grid[-1]])
    now = wording.results.base.parameters.get(found.parameter)
    return replace(scale, resolution=scale.resolution / 10).text(value or found.crossings[0], now)


def _sentences(wording: Wording, found: "BreakEven", metric: Metric, designs: list[str]) -> tuple[str, str]:
    subject, measure = wording.parameter_subject(found.parameter), metric.noun
    gaps = [
        (x, first.value - second.value)
        for x, (first, second) in sorted(found.curve.items())
        if math.isfinite(first.value - second.value)
    ]
    edge = (
        _("the higher {measure}", measure=measure) if metric.better > 0 else _("the lower {measure}", measure=measure)
    )
    ahead = partial(_ahead, metric, designs)
    low, high = (wording.parameter(found.parameter, end) for end in (found.grid[0], found.grid[-1]))
    if not found.crossings:
        lead = _("There is no break-even for {subject} between {low} and {high}.", subject=subject, low=low, high=high)
        if not gaps or not any(gap for _x, gap in gaps):
            return lead, _("The two designs are equal throughout.") if gaps else _(
                "The two designs are never both stable."
            )
        if len({gap > 0 for _x, gap in gaps if gap}) > 1:
            return lead, _("The lead changes at a jump.")
        return lead, _("Wherever both are stable, {design} has {edge}.", design=ahead(gaps[-1][1]), edge=edge)
    value, rest = _crossing(wording, found), []
    if below := next((gap for x, gap in gaps if x < found.value and gap), None):
        design, other = ahead(below), ahead(-below)
        rest.append(
            _("Before that, {design} has {edge}; just after it, {other} does.", design=design, edge=edge, other=other)
            if wording.names.is_year(found.parameter)
            else _(
                "Below that, {design} has {edge}; just above it, {other} does.", design=design, edge=edge, other=other
            )
        )
    if wording.names.is_year(found.parameter):
        lead = _("The two designs have the same {measure} in {year}.", measure=measure, year=value)
        return lead, " ".join(rest)
    if (now := wording.results.base.parameters.get(found.parameter)) is not None:
        rest.append(_("It is now {value}.", value=wording.parameter(found.parameter, now)))
    return _(
        "The two designs have the same {measure} with {subject} at {value}.",
        measure=measure,
        subject=subject,
        value=value,
    ), " ".join(rest)
