"""Tables and cells that several sections build alike."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ...messages import kind_of_notice
from ...solvers.estimate import UNDEFINED, Estimate
from ...solvers.measures import Kind
from ...studies.case import Case
from ..charts.plots import Axis
from ..document import Cell, Column, Headline, Table
from ..findings import is_tie
from ..wording.language import _
from ..wording.names import capital
from ..wording.numbers import NO_VALUE, Scale
from ..wording.units import FINER
from ..wording.wording import Metric, Wording

_PART_COLUMNS = (
    "throughput",
    "utilization",
    "mean_in_system",
    "mean_wait",
    "mean_sojourn",
    "prob_wait",
    "prob_blocked",
    "prob_abandon",
    "mean_blocked",
    "mean_down",
    "visits",
)


def parts_table(
    wording: Wording, title: str, head: str, parts: Mapping[str, Mapping[str, Estimate]], note: str = ""
) -> Table:
    """A row for each class or station, and a column for each measure that says something."""
    columns = [text_column(head, [wording.names.own(part) for part in parts])]
    for name in _PART_COLUMNS:
        figures = [measures.get(name, UNDEFINED) for measures in parts.values()]
        if any(figure.value > 0 for figure in figures) and (
            name != "visits" or any(not is_tie(f, Estimate(1.0)) for f in figures)
        ):
            metric = wording.measure(name)._replace(bound=None, name="")
            columns.append(figure_column(wording, metric, figures, in_each_design(wording, parts, name)))
    return by_columns(title, columns, note)


def in_each_design(wording: Wording, parts: Iterable[str], measure: str) -> list[Estimate]:
    """So that today's table and the recommended design's have the same units."""
    return [case.figure(f"{part}.{measure}") for case in wording.designs.values() for part in parts]


def target_level(wording: Wording, metric: Metric) -> tuple[str, float] | None:
    return None if metric.bound is None else (_("Target {bound}", bound=wording.level(metric)), metric.bound)


Filled = tuple[Column, list[Cell]]

PRINTED_ROWS = 26


def by_columns(title: str, columns: Sequence[Filled], note: str = "") -> Table:
    return Table(
        title, [column for column, __ in columns], list(zip(*(cells for __, cells in columns), strict=True)), note
    )


def text_column(title: str, texts: Sequence[str]) -> Filled:
    return Column(title, numeric=False), [Cell(text) for text in texts]


def figure_column(
    wording: Wording, metric: Metric, figures: Sequence[Estimate], peers: Sequence[Estimate] = ()
) -> Filled:
    """`peers` choose the unit, if there are any."""
    peers = peers if any(peer.value > 0 for peer in peers) else figures
    scale = _for_column(wording.scale(metric, peers), [figure.value for figure in figures])
    cells = scale.cells(figures, metric.bound)
    if metric.bound is not None:
        pairs = zip(cells, figures, strict=True)
        cells = [cell._replace(style="missed") if misses(metric, figure) else cell for cell, figure in pairs]
    return Column(metric.label, scale.column_unit), cells


def metric_column(wording: Wording, metric: Metric, cases: Sequence[Case]) -> Filled:
    return figure_column(wording, metric, [metric.of(case) for case in cases])


def parameter_column(wording: Wording, name: str, values: Sequence[float], title: str | None = None) -> Filled:
    scale, distinct = wording.parameter_scale(name, values), sorted({value for value in values if value == value})
    if any(f"{value * scale.factor:.6g}" != f"{value * scale.factor:.11g}" for value in distinct):
        # Neighbours must not look alike.
        step = min((high - low for low, high in itertools.pairwise(distinct)), default=0.0) * scale.factor
        aligned = replace(_for_column(scale, distinct), resolution=max(step, scale.resolution / 1e4))
        cells = dict(zip(distinct, aligned.cells(map(Estimate, distinct)), strict=True))
    else:
        cells = {value: scale.cell(Estimate(value))._replace(text=scale.given(value, False)) for value in distinct}
    column = Column(title or wording.names.parameter(name), scale.column_unit)
    return column, [cells.get(value) or scale.cell(UNDEFINED) for value in values]


def chosen_column(wording: Wording, name: str, optima: Sequence[Case]) -> Filled:
    return parameter_column(
        wording, name, [case.parameters[name] if case.status == "ok" else math.nan for case in optima]
    )


def figure_row(wording: Wording, metric: Metric, figures: Sequence[Estimate]) -> list[Cell]:
    pairs = zip(row_scales(wording, metric, figures), figures, strict=True)
    return [Cell(metric.label), *(scale.cell(figure, True, metric.bound) for scale, figure in pairs)]


def row_scales(wording: Wording, metric: Metric, figures: Sequence[Estimate]) -> list[Scale]:
    """Cells that carry their units share one, unless they lie too far apart for any to suit them all."""
    shared = wording.scale(metric, figures)
    sizes = [abs(figure.value) * shared.factor for figure in figures if 0 < abs(figure.value) < math.inf]
    is_spread = bool(sizes) and max(sizes) > 200 * min(sizes) and not 0.01 <= min(sizes) <= max(sizes) < 10_000
    if metric.kind is Kind.TIME and sizes and (wording.numbers.seconds or 0) / shared.factor in FINER:
        is_spread |= min(sizes) < 0.5 and max(sizes) > 10 * min(sizes)
    return [wording.scale(metric, [figure]) if is_spread else shared for figure in figures]


def headline(wording: Wording, metric: Metric, figure: Estimate, note: str = "") -> Headline:
    """An interval joins the unit in small print."""
    scale = wording.scale(metric, [figure])
    amount, unit = scale.parts(figure, metric.bound)
    amount, *rest = re.split(r"\u00a0(?=±)", amount, maxsplit=1)
    return Headline(metric.label, amount, " ".join([*rest, unit]).strip(), note)


def status_column(cases: Sequence[Case]) -> list[Filled]:
    """Only if some case has something to report."""
    words = [status_of(case) for case in cases]
    return [(Column(_("Finding"), numeric=False), [Cell(word, style="missed") for word in words])] if any(words) else []


def is_deadlock(case: Case) -> bool:
    """It has no steady state either, but no load is to blame."""
    return bool(case.overload and kind_of_notice(case.overload.cause) == "deadlock")


def instability(case: Case) -> str:
    return _("deadlocked") if is_deadlock(case) else _("overloaded")


def status_of(case: Case) -> str:
    if case.status != "ok":
        return capital(instability(case)) if case.status == "unstable" else _("No design will do")
    return "" if all(verdict.met for verdict in case.verdicts) else _("Misses a target")


def misses(metric: Metric, figure: Estimate) -> bool:
    if metric.bound is None or math.isclose(figure.value, metric.bound, rel_tol=1e-12):
        return False
    return bool(metric.better * (figure.value - metric.bound) < 0)


def verdict_cell(wording: Wording, text: str, case: Case) -> Cell:
    verdict = next((own for own in case.verdicts if own.text == text), None)
    if verdict is None:
        return Cell(NO_VALUE, style="muted")
    metric, (style, outcome) = wording.target(verdict), ("met", _("met")) if verdict.met else ("missed", _("missed"))
    if verdict.is_in_doubt:
        style, outcome = "", _("too close to tell")
    if not metric or not verdict.figure or math.isnan(verdict.figure.value):
        return Cell(instability(case) if case.overload and not verdict.met else outcome, style=style)
    return (
        wording.scale(metric, [verdict.figure]).cell(verdict.figure, True, verdict.bound, style)._replace(aside=outcome)
    )


def parameter_axis(wording: Wording, name: str, values: Sequence[float]) -> Axis:
    finite = sorted(value for value in values if math.isfinite(value)) or [0.0]
    scale = wording.parameter_scale(name, finite)
    is_spread = finite[0] > 0 and finite[-1] > 50 * finite[0] and finite[len(finite) // 2] < finite[-1] / 8
    whole = wording.catalogue.parameters.get(name) is Kind.NUMBER and all(value % 1 == 0 for value in finite)
    return Axis(wording.names.parameter(name), scale, is_spread, whole and not is_spread, from_zero=False)


def metric_axis(wording: Wording, metric: Metric, figures: Sequence[Estimate], may_be_logarithmic: bool = True) -> Axis:
    """A share that runs over many powers of ten, such as a loss, is drawn on a logarithmic axis."""
    sizes = [figure.value for figure in figures if 0 < figure.value < math.inf]
    is_rare = (
        metric.kind is Kind.SHARE and (metric.bound if metric.bound is not None else max(sizes, default=1)) < 0.005
    )
    if may_be_logarithmic and is_rare and sizes and max(sizes) > 8 * min(sizes):
        return Axis(
            _("{measure} (probability)", measure=metric.label), wording.numbers.scale(Kind.NUMBER, []), logarithmic=True
        )
    return Axis(metric.label, wording.scale(metric, figures))


def accuracy_note(figures: Sequence[Estimate]) -> str:
    worst = max((figure.accuracy for figure in figures), default=0)
    return {2: _("Simulated figures."), 3: _("Approximate figures.")}.get(worst, "")


def _for_column(scale: Scale, values: Sequence[float]) -> Scale:
    scaled = [value * scale.factor for value in values if math.isfinite(value)]
    return replace(scale, uniform=any(not math.isclose(value, round(value), rel_tol=1e-12) for value in scaled))
