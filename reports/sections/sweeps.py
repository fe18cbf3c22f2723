"""Curves over one or two parameters, and the map of decisions."""

from typing import TYPE_CHECKING

from ...messages import kind_of_notice
from ...progress import tracked
from ...solvers.estimate import Estimate
from ...studies.case import Case
from ..charts.plots import Mark, Regions
from ..document import Block, Heading, Paragraph, Picture, Table, spread_rows
from ..findings import Extent, joined, points
from ..wording.language import _
from ..wording.names import lower
from ..wording.selection import key_metrics, shown_measures
from ..wording.wording import Metric, Wording
from .sweep_charts import curves_chart
from .tables import (
    by_columns,
    chosen_column,
    metric_column,
    parameter_axis,
    parameter_column,
    status_column,
)

if TYPE_CHECKING:
    from ...studies.sweeps import Sweep

_MOST_CHARTS = 3
_PRINTED = 16  # rows
_SAMPLE = 200  # cases, which are enough to choose the figures by


def sweeps(wording: Wording) -> list[Block]:
    blocks: list[Block] = []
    for name, sweep in wording.results.sweeps.items():
        designs, title = _designs(wording, name), wording.names.own(name)
        blocks += [Heading(title), *_verdict(wording, sweep, designs), *charts_of(wording, name)]
        for design, cases in designs.items():
            own = _("{title}: {design}", title=title, design=design) if design else title
            blocks += _tables(wording, sweep, cases, own)
    return blocks


def charts_of(wording: Wording, name: str) -> list[Picture]:
    sweep, designs = wording.results.sweeps[name], _designs(wording, name)
    cases = next(iter(designs.values()))
    charts = [_map(wording, sweep)] if sweep.decision_map else _choice_charts(wording, sweep, cases)
    metrics = _metrics(wording, sweep, cases)[: _MOST_CHARTS if sweep.show else 0 if any(charts) else 1]
    return list(filter(None, [*charts, *(curves_chart(wording, sweep, metric, designs) for metric in metrics)]))


def _designs(wording: Wording, name: str) -> dict[str, list[Case]]:
    """Today's cases and the recommended design's, or only the sweep's own, which then need no name."""
    cases = [case.planned for case in wording.results.sweeps[name].cases]
    held = wording.trials.sweeps.get(name)
    return {_("Now"): cases, _("Recommended"): held} if held else {"": cases}


def _metrics(wording: Wording, sweep: "Sweep", cases: list[Case]) -> list[Metric]:
    """Unless the sweep names them, what the recommendation aims at comes first, if it moves."""
    if sweep.show:
        return [wording.measure(shown) for shown in sweep.show]
    sample = cases[:: len(cases) // _SAMPLE + 1]
    metrics, aim = key_metrics(wording, sample, 3), wording.objective
    if (
        aim
        and aim.name in cases[0].measures
        and (len(wording.recommendation.choosable) > 1 or wording.results.base.optimum)
    ):
        metrics = [wording.measure(aim.name), *(each for each in metrics if each.name != aim.name)]
    return sorted(metrics, key=lambda metric: len({metric.of(case).value for case in sample if not case.overload}) < 2)


def _verdict(wording: Wording, sweep: "Sweep", designs: dict[str, list[Case]]) -> list[Block]:
    cases = next(iter(designs.values()))
    if cases[0].search:
        has_rivals = len(wording.recommendation.choosable) > 1 and not sweep.decision_map  # a map says so itself
        return [Paragraph(_("Each case is today's kind of design at its best, without the alternatives."))] * has_rivals
    texts = []
    if wording.results.schedule:
        texts.append(_("These figures are for the scenario's own values, not for an interval of the schedule."))
    elif len(designs) == 1 and wording.recommendation.is_change:
        texts.append(_("All that is not varied here is as in today's design."))
    if cases[0].targets:
        counts, total = [sum(case.is_acceptable for case in each) for each in designs.values()], len(cases)
        texts.append(
            _(
                "Of the {total:,} cases, today's design meets the targets in {old:,}, and the recommended design in"
                " {new:,}.",
                total=total,
                old=counts[0],
                new=counts[1],
            )
            if len(counts) > 1
            else _("The targets are met in {met:,} of the {total:,} cases.", met=counts[0], total=total)
        )
    return [Paragraph(joined(*texts))] if texts else []


def _tables(wording: Wording, sweep: "Sweep", cases: list[Case], title: str) -> list[Table]:
    # A row that misses a target must show which.
    missed = {each.text: each for case in cases if not case.overload for each in case.targets if not each.met}
    metrics = _metrics(wording, sweep, cases)
    extra = [
        each for each in map(wording.target, missed.values()) if each and all(each.label != m.label for m in metrics)
    ]
    metrics = [*metrics[:4], *extra, *metrics[4:]]
    main, labels = min(len(metrics), 6 if extra else 5), [metric.label for metric in metrics]
    metrics += [each for each in map(wording.measure, shown_measures(cases)) if each.label not in labels]
    inputs = [parameter_column(wording, name, [case.parameters[name] for case in cases]) for name in sweep.axes]
    inputs += [
        chosen_column(wording, name, cases) for name in (cases[0].search.best.choices if cases[0].search else ())
    ]
    figures = [metric_column(wording, metric, cases) for metric in tracked(metrics, "Tables")]
    status, note = status_column(cases), _("Each row shows its optimal design.") if cases[0].search else ""
    if note and any(case.status != "ok" for case in cases):
        note = _("Each row shows its optimal design. Where none will do, any figures are those of the nearest.")
    if note and any(kind_of_notice(each) == "on_edge" for case in cases for each in case.warnings):
        note = joined(note, _("Some lie at an end of the range searched, so a better one may lie beyond it."))
    everything = by_columns(_("{title}, every measure", title=title), [*inputs, *figures, *status], note)
    everything.printed = False
    if sweep.decision_map and len(cases) > _PRINTED:
        return [everything]
    table = by_columns(title, [*inputs, *figures[:main], *status], note)
    table.excerpt = _telling_rows(sweep, cases, metrics[0] if metrics else None)
    return [table, everything]


def _telling_rows(sweep: "Sweep", cases: list[Case], metric: Metric | None) -> list[int] | None:
    """The extremes, then either side of each change in the finding or the design, then the ends of each run."""
    if len(cases) <= _PRINTED:
        return None
    run = len(list(sweep.axes.values())[-1])
    outcomes = [
        (
            case.status,
            case.is_acceptable,
            case.search and [v for n, v in case.search.best.choices.items() if n not in case.search.continuous],
        )
        for case in cases
    ]
    turns = [index for index in range(1, len(cases)) if index % run and outcomes[index] != outcomes[index - 1]]
    rows = {0, len(cases) - 1}
    if metric and (known := points(range(len(cases)), map(metric.of, cases))):
        extent = Extent.of(metric.name, known)
        rows |= {extent.low.at, extent.high.at}
    for pairs in ([(index - 1, index) for index in turns], [(at, at + run - 1) for at in range(0, len(cases), run)]):
        room = (_PRINTED - len(rows)) // 2
        rows |= {row for pair in pairs[:: -(-len(pairs) // room) or 1] for row in pair} if room > 0 else set()
    if len(rows) < _PRINTED // 2:  # little happens, so the way between them is worth seeing
        rows |= set(spread_rows(len(cases), _PRINTED // 2) or ())
    return sorted(rows)


def _choice_charts(wording: Wording, sweep: "Sweep", cases: list[Case]) -> list[Picture | None]:
    charts = []
    for name in list(cases[0].search.best.choices)[:2] if cases[0].search else ():
        metric = Metric(
            _("Best {parameter}", parameter=wording.parameter_noun(name)),
            wording.catalogue.parameters[name],
            wording.names.unit(name),
            0,
            lambda case, name=name: Estimate(case.parameters[name]),  # type: ignore[misc]
        )
        whole = all(case.parameters[name] % 1 == 0 for case in cases)
        charts.append(curves_chart(wording, sweep, metric, {"": cases}, whole))
    return charts


def _map(wording: Wording, sweep: "Sweep") -> Picture:
    found, base = sweep.decision_map, wording.results.base
    assert found
    (x_name, y_name), grids = sweep.axes, (found.xs, found.ys)
    x, y = (
        parameter_axis(wording, name, grid.tolist())._replace(logarithmic=log)
        for name, grid, log in zip(sweep.axes, grids, found.logarithmic, strict=True)
    )
    here = base.parameters[x_name], base.parameters[y_name]
    is_inside = all(grid[0] <= value <= grid[-1] for grid, value in zip(grids, here, strict=True))
    labels = [wording.design(dict(design)) if design else None for design in found.designs]
    plot = Regions(
        x,
        y,
        found.xs,
        found.ys,
        found.winners,
        labels,
        found.refined,
        Mark(_("Now"), *here) if is_inside else None,
    )
    title = _("Which design wins as {first} and {second} change", first=lower(x.label), second=lower(y.label))
    if is_inside and base.optimum and base.optimum.search and base.optimum.status == "ok":
        search = base.optimum.search
        choices = {name: value for name, value in search.best.choices.items() if name not in search.continuous}
        title = _("Today lies in the region where it is best to have {design}", design=wording.design(choices))
    note = (
        (
            _("On a line, the designs on either side are equally good, or one just meets its targets.")
            + " "
            + _(
                "The lines are traced on a grid of {across} by {up}. A design that wins only in a small area may be"
                " missed.",
                across=len(found.xs),
                up=len(found.ys),
            )
        )
        if found.refined
        else _("Each cell is one point of the sweep.")
    )
    if len(wording.recommendation.choosable) > 1:
        note = joined(note, _("The map leaves the alternatives aside."))
    return Picture(title, plot, note if is_inside else note + " " + _("Today's values lie outside the map."))
