"""A sweep's curves, under a caption that is true of all of them."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...solvers.estimate import Estimate
from ...solvers.measures import Kind
from ..charts.plots import Lines, Mark, Panels, Series, Span
from ..document import Picture, spread_rows
from ..findings import Change, Extent, Peak, Point, claim, findings_of, is_tie, joined
from ..wording.language import _, listing
from ..wording.names import capital
from ..wording.wording import Metric, Wording
from .tables import accuracy_note, instability, is_deadlock, metric_axis, parameter_axis, target_level

if TYPE_CHECKING:
    from ...studies.case import Case
    from ...studies.sweeps import Sweep

_MOST_CURVES = 6
Curves = dict[tuple[float, ...], list[Point]]  # by the values of the other axes


def curves_chart(
    wording: Wording, sweep: "Sweep", metric: Metric, designs: Mapping[str, Sequence["Case"]], whole: bool = False
) -> Picture | None:
    """`designs` holds each design's cases under its name, or one design's under none."""
    across = max(sweep.axes, key=lambda name: (wording.names.is_year(name), len(sweep.axes[name])))
    others = [name for name in sweep.axes if name != across]
    families = {name: found for name, cases in designs.items() if (found := _curves(metric, cases, across, others))}
    if not families:
        return None
    figures = [point.figure for family in families.values() for curve in family.values() for point in curve]
    x, y = (
        parameter_axis(wording, across, sweep.axes[across]),
        metric_axis(wording, metric, figures)._replace(whole=whole),
    )
    sizes = sorted(figure.value for figure in figures if math.isfinite(figure.value))
    usual = max(sizes[len(sizes) * 3 // 4], metric.bound or 0)
    top = 8 * usual if not y.logarithmic and sizes[-1] > 25 * usual > 0 else None
    notes, level = list[str](), target_level(wording, metric)
    title = _caption(wording, metric, across, others, families)
    plot: Lines | Panels
    if others:
        panels = []
        for name, family in families.items():
            keys = _drawn(family)
            series = [_series(wording.design(dict(zip(others, key, strict=True))), family[key]) for key in keys]
            axis = y._replace(label=_("{title}: {design}", title=y.label, design=name)) if name else y
            panels.append(Lines(x, axis, series, level=level, top=top, reach=(sizes[0], sizes[-1])))
        if len(keys) < len(family):
            notes.append(_("{drawn} of {count} curves are drawn.", drawn=len(keys), count=len(family)))
        plot = panels[0] if len(panels) == 1 else Panels(panels, stacked=True)
    else:
        plot = Lines(
            x, y, [_series(name, family[()]) for name, family in reversed(families.items())], level=level, top=top
        )
        if len(designs) == 1:
            _annotate(wording, plot, metric, across, next(iter(designs.values())))
    is_turn = any(isinstance(each, Peak) for each in findings_of(title))
    missing = [case for cases in designs.values() for case in cases if not case.overload and not case.is_acceptable]
    if any(case.search for case in missing):
        notes.append(_("Values at which no design in the search meets the targets are left out."))
    if is_turn and any(not case.search for case in missing):
        title = _("{title}, leaving the targets aside", title=title)
    unstable = [case for cases in designs.values() for case in cases if case.overload]
    if any(map(is_deadlock, unstable)):
        notes.append(_("A system without a steady state has no long-run figures."))
    elif unstable and any(math.isnan(f.value) for f in figures):
        notes.append(_("A curve leaves out the values at which the system is overloaded."))
        if len(families) > 1 and not others:
            title = _at_the_edge(wording, metric, across, families) or _("Short of overload, {title}", title=title)
        elif others:
            title = _("Short of overload, {title}", title=title)
    return Picture(capital(title), plot, joined(*notes, accuracy_note(figures)))


def _curves(metric: Metric, cases: Sequence["Case"], across: str, others: list[str]) -> Curves:
    groups: Curves = {}
    for case in cases:
        if math.isfinite(x := case.parameters[across]):
            figure = metric.of(case) if case.status == "ok" or not case.search else Estimate(math.nan)
            groups.setdefault(tuple(case.parameters[name] for name in others), []).append(Point(x, figure))
    curves = {key: sorted(curve, key=lambda point: point.at) for key, curve in groups.items() if _finite(curve)}
    return curves if any(len(_finite(curve)) > 1 for curve in curves.values()) else {}


def _finite(curve: list[Point]) -> list[Point]:
    return [point for point in curve if math.isfinite(point.figure.value)]


def _series(label: str, curve: list[Point]) -> Series:
    return Series(label, [point.at for point in curve], [point.figure.value for point in curve])


def _drawn(family: Curves) -> list[tuple[float, ...]]:
    """Always with the curves that hold the lowest and the highest figure."""
    keys, values = list(family), [[point.figure.value for point in _finite(curve)] for curve in family.values()]
    places = range(len(keys))
    extremes = {min(places, key=lambda i: min(values[i])), max(places, key=lambda i: max(values[i]))}
    return [keys[index] for index in spread_rows(len(keys), _MOST_CURVES, list(extremes)) or places]


def _annotate(wording: Wording, plot: Lines, metric: Metric, across: str, cases: Sequence["Case"]) -> None:
    ordered, base = sorted(cases, key=lambda case: case.parameters[across]), wording.results.base
    for fault, run in itertools.groupby(ordered, lambda case: instability(case) if case.overload else ""):
        values = [case.parameters[across] for case in run]
        plot.spans += [Span(capital(fault), values[0], values[-1])] if fault and len(values) > 1 else []
    here = base.parameters[across]
    if plot.series[0].xs[0] <= here <= plot.series[0].xs[-1] and not cases[0].search and not wording.results.schedule:
        plot.marks = [Mark(_("Now"), here, metric.of(base).value, filled=False)]


def _caption(wording: Wording, metric: Metric, across: str, others: list[str], families: dict[str, Curves]) -> str:
    if len(families) == 1 and not others:
        ((name, family),) = families.items()
        trend = _trend(wording, metric, across, _finite(family[()]))
        return _("{title}: {design}", title=trend, design=name) if name else trend
    extents = [
        Extent.of(metric.name, (point for curve in family.values() for point in _finite(curve)))
        for family in families.values()
    ]
    spans, ends = [], [end.figure for extent in extents for end in (extent.low, extent.high)]
    for (name, family), extent in zip(families.items(), extents, strict=True):
        low, high = wording.pair(metric, extent.low.figure, extent.high.figure, *ends)
        unit = wording.scale(metric, [extent.high.figure]).unit
        if metric.kind in (Kind.RATE, Kind.COST) and high.endswith(unit):  # a period is long, so it is said once
            low = low.removesuffix(f"\u00a0{unit}")
        if len(families) == 1 and not is_tie(extent.low.figure, extent.high.figure):
            key = next(key for key, curve in family.items() if any(point is extent.high for point in curve))
            where = wording.design({**dict(zip(others, key, strict=True)), across: extent.high.at})
            text = _(
                "{subject} ranges from {low} to {high}, and is highest with {design}",
                subject=metric.subject,
                low=low,
                high=high,
                design=where,
            )
            text = _("Of the values tried, {remark}", remark=text)
            return claim(_("{title}: {design}", title=text, design=name) if name else text, extent)
        span = _("between {low} and {high}", low=low, high=high)
        span = (
            span
            if not name
            else _("{span} now", span=span)
            if name == _("Now")
            else _("{span} as recommended", span=span)
        )
        spans.append(claim(span, extent))
    return _("{subject} ranges {spans}", subject=metric.subject, spans=listing(spans))


def _trend(wording: Wording, metric: Metric, across: str, curve: list[Point]) -> str:
    change = Change(metric.name, curve[0], curve[-1])
    parameter, subject = wording.parameter_subject(across), metric.subject
    # A turn is news only if it lies clearly beyond both ends. The better one comes first.
    for highest in (metric.better > 0, metric.better <= 0):
        peak = Peak.of(metric.name, curve, highest)
        if not any(
            is_tie(peak.figure, end.figure) or math.isclose(peak.figure.value, end.figure.value, rel_tol=1e-6)
            for end in (curve[0], curve[-1])
        ):
            figure, design = wording.say(metric, peak.figure), wording.setting(across, peak.at)
            places = {"subject": subject, "figure": figure, "design": design}
            remark = (
                _("{subject} is highest, at {figure}, with {design}", **places)
                if highest
                else _("{subject} is lowest, at {figure}, with {design}", **places)
            )
            return claim(_("Of the values tried, {remark}", remark=remark), peak)
    old, new = wording.pair(metric, change.before.figure, change.after.figure)
    span = wording.parameter_range(across, change.before.at, change.after.at, is_change=True)
    if not change.direction or old == new:
        text = _(
            "As {parameter} goes {span}, {subject} stays near {new}",
            parameter=parameter,
            span=span,
            subject=subject,
            new=new,
        )
    elif change.direction > 0:
        text = _(
            "As {parameter} goes {span}, {subject} rises from {old} to {new}",
            parameter=parameter,
            span=span,
            subject=subject,
            old=old,
            new=new,
        )
    else:
        text = _(
            "As {parameter} goes {span}, {subject} falls from {old} to {new}",
            parameter=parameter,
            span=span,
            subject=subject,
            old=old,
            new=new,
        )
    return claim(text, change)


def _at_the_edge(wording: Wording, metric: Metric, across: str, families: dict[str, Curves]) -> str:
    """A design that overloads sooner has the narrower range, which would flatter it. So compare like with like."""
    today, advised = (dict(_finite(family[()])) for family in families.values())
    if not (shared := [at for at in today if at in advised]):
        return ""
    at = max(shared, key=lambda at: abs(today[at].value - advised[at].value))
    old, new = wording.pair(metric, today[at], advised[at])
    text = _(
        "With {design}, {subject} would be {old} for today's design and {new} for the recommended one",
        design=wording.setting(across, at),
        subject=metric.subject,
        old=old,
        new=new,
    )
    return claim(text, Change(metric.name, Point(at, today[at]), Point(at, advised[at])))
