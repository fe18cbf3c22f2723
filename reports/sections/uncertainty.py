"""The section on uncertain inputs: the range of outcomes, each input's influence, and each design's chance."""

import math
from typing import TYPE_CHECKING

import numpy as np

from ...compiler.analyses.uncertainty import Distributed
from ...solvers.estimate import Estimate
from ...solvers.laws.families import Triangular, Uniform
from ...solvers.measures import Kind
from ..charts.plots import Axis, Bar, Bars, Lines, Series
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import Portion, claim, joined
from ..wording.language import _, _n, listing, quoted
from ..wording.names import capital, family_name, lower
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .chances import chance_metric, design_name, leading_survey, matters_most, overload_metric, year_name
from .tables import by_columns, figure_column, metric_axis, row_scales, text_column
from .uncertainty_answer import aim_metric, as_it_stands, confidence_text, of_the_recommended, safest

if TYPE_CHECKING:
    from ...studies.risk.spread import Spread, Survey
    from ...studies.risk.uncertainty import Uncertainty

# An axis longer than this many times the median and the target would hide both.
_FARTHEST = 10


def uncertainty(wording: Wording) -> list[Block]:
    """With a horizon it speaks of the plan's last year, and leaves the choice of a design to that plan."""
    if not (studied := wording.results.uncertainty):
        return []
    today, chosen = studied[None], of_the_recommended(wording)
    blocks: list[Block | None] = [Paragraph(joined(*_premises(today), _proportion(wording))), _inputs(wording, today)]
    if wording.results.schedule:  # the first page then tells of other things
        blocks.append(Paragraph(joined(as_it_stands(wording, today), *safest(wording, today))))
    survey = leading_survey(wording)
    blocks += [_spreads(wording, today.given)] if wording.trials.survey else []
    blocks += [_spreads(wording, survey), _distribution(wording, survey), _influences(wording, survey)]
    if not wording.results.horizon:
        blocks += [_chances(wording, chosen), _designs(wording, chosen), _alternatives(wording)]
    return list(filter(None, blocks))


def key_chart(wording: Wording) -> Picture | None:
    return _chances(wording, of_the_recommended(wording)) or _distribution(wording, leading_survey(wording))


def _whose(wording: Wording, title: str, found: "Survey") -> str:
    if horizon := wording.results.horizon:
        return _("{title}, under the plan in {year}", title=title, year=year_name(horizon[None].plan.years[-1]))
    if found is wording.trials.survey:
        return _("{title}, with the recommended design", title=title)
    return _("{title}, as it is now", title=title)


def _premises(found: "Uncertainty") -> list[str]:
    draws = found.futures.draws
    count = len(draws.weights)
    if draws.is_exact:
        how = _n(
            "There is {count:,} case, and it was solved.",
            "All {count:,} cases were solved, and weighted by their chances.",
            count,
        )
    else:
        how = _("The chances come from {count:,} cases that are spread evenly over what may happen.", count=count)
    return [_("The uncertain inputs are taken to be independent of each other.") if len(draws.names) > 1 else "", how]


def _proportion(wording: Wording) -> str:
    results = wording.results
    own = [
        wording.parameter_subject(name)
        for name in results.uncertainty[None].plan.inputs
        if any(case.parameters.get(name) != results.base.parameters[name] for case in results.alternatives.values())
    ]
    text = _(
        "Where an alternative changes {inputs}, the values below move in the same proportion.",
        inputs=listing(own, "or"),
    )
    return text if own else ""


def _percentiles() -> list[Column]:
    return [Column(_("Low")), Column(_("Median")), Column(_("High"))]


def _percentile_note() -> str:
    return _("Low and high are the 10th and the 90th percentile.")


def _inputs(wording: Wording, found: "Uncertainty") -> Table:
    rows = []
    for name, each in found.plan.inputs.items():
        own, values = wording.results.base.parameters[name], each.quantiles(np.array([0.1, 0.5, 0.9])).tolist()
        scale = wording.parameter_scale(name, [own, *values])
        if isinstance(each, Distributed):
            law = capital(family_name(each.law.family))
            if isinstance(each.law, Uniform | Triangular):
                low, high = (scale.given(end + each.shift) for end in (each.law.low, each.law.high))
                law = _("{family} from {low} to {high}", family=law, low=low, high=high)
        else:
            pairs = zip(each.values.tolist(), each.probabilities.tolist(), strict=True)
            law = ", ".join(
                f"{scale.given(value)} ({wording.numbers.given(share, Kind.SHARE)})" for value, share in pairs
            )
        cells = [scale.cell(Estimate(value), True) for value in (own, *values)]
        rows.append([Cell(wording.names.parameter(name)), Cell(law), *cells])
    columns = [Column(_("Input"), numeric=False), Column(_("Distribution"), numeric=False), Column(_("Forecast"))]
    return Table(_("The uncertain inputs"), columns + _percentiles(), rows, _percentile_note())


def _metrics(wording: Wording, found: "Survey") -> dict[str, tuple[Metric, "Spread"]]:
    verdicts = {verdict.text: verdict for verdict in wording.results.base.planned.verdicts}
    metrics = {
        text: (metric, spread)
        for text, spread in found.targets.items()
        if text in verdicts and (metric := wording.target(verdicts[text]))
    }
    usual = [metric.name for metric in key_metrics(wording, [wording.results.base.recommended], 6)]
    for name in (found.leading, *usual):
        if name in found.measures and all(
            wording.measure(name).label != metric.label for metric, __ in metrics.values()
        ):
            metrics[name] = wording.measure(name), found.measures[name]
    return metrics


def _spreads(wording: Wording, found: "Survey") -> Table | None:
    rows, notes = [], [_percentile_note()]
    known = [pair for pair in _metrics(wording, found).values() if not math.isnan(pair[1].quantiles[1].value)]
    shown = [pair for pair in known if len({each.value for each in (*pair[1].quantiles, pair[1].mean)}) > 1] or known
    for metric, spread in shown:
        figures = [*spread.quantiles, spread.mean]
        pairs = zip(row_scales(wording, metric, figures), figures, strict=True)
        label = Cell(f"{metric.label}\u00a0*" if spread.is_partial else metric.label)
        rows.append([label, *(scale.cell(figure, True, metric.bound) for scale, figure in pairs)])
    if any(math.isinf(spread.mean.value) for _metric, spread in shown):
        notes.append(_("In an overload, waits and queues grow without limit, and so does their average."))
    if any(spread.is_partial for _metric, spread in shown):
        notes.append(_("* Without the cases in which it has no value, as in an overload, so it understates the risk."))
    columns = [Column(_("Measure"), numeric=False), *_percentiles(), Column(_("Average"))]
    return Table(_whose(wording, _("The range of outcomes"), found), columns, rows, " ".join(notes)) if rows else None


def _distribution(wording: Wording, found: "Survey") -> Picture | None:
    if not (pair := _metrics(wording, found).get(found.leading)) or pair[1].is_partial:
        return None
    (metric, spread), values = pair, np.array(found.figures)
    order = np.argsort(values)
    today = wording.results.uncertainty[None]
    draws = (today if found is today.given else of_the_recommended(wording)).futures.draws
    xs, ys = values[order], np.cumsum(draws.weights[order])
    # The last few cases, near an overload, would squeeze all the others against the axis.
    shown = np.isfinite(xs) & (xs <= xs[np.searchsorted(ys, 0.95)] if metric.kind is not Kind.SHARE else True)
    median = spread.quantiles[1]
    near = xs <= _FARTHEST * max(median.value, metric.bound or 0)
    if metric.kind is not Kind.SHARE and median.value > 0 and len(np.unique(xs[shown & near])) > 2:
        shown &= near
    if shown.sum() < 2 or not math.isfinite(median.value):
        return None
    series = [Series("", [xs[0], *xs[shown]], [0, *ys[shown]], "jumps")]
    is_whole, first, last = bool(shown.all()), xs[0], xs[shown][-1]
    if found is wording.trials.survey and today.given.leading == found.leading:
        now, reach = np.array(today.given.figures), math.inf if metric.kind is Kind.SHARE else _FARTHEST / 2 * last
        order = np.argsort(now)
        if not np.isnan(now).any() and (near := now[order] <= reach).sum() > 1:
            own, levels = now[order][near], np.cumsum(today.futures.draws.weights[order])[near]
            series = [
                series[0]._replace(label=_("Recommended")),
                Series(_("Now"), [own[0], *own], [0, *levels], "jumps"),
            ]
            is_whole, first, last = is_whole and bool(near.all()), min(first, own[0]), max(last, own[-1])
    if metric.bound is not None and first <= metric.bound <= last:
        series.append(Series(_("Target"), [metric.bound] * 2, [0, 1], "guide"))
    x = metric_axis(wording, metric, spread.quantiles, False)._replace(from_zero=False)
    plot = Lines(
        x, Axis(_("Chance of this or less"), wording.numbers.scale(Kind.SHARE, [])), series, labels_inside=True
    )
    title = _(
        "The median outcome for {measure} is {amount}", measure=metric.subject, amount=wording.say(metric, median)
    )
    note = "" if is_whole else _("The highest outcomes lie beyond the end of the curve.")
    title = claim(title, Portion(found.leading, "≤", median.value, 0.5, is_quantile=True))
    return Picture(_whose(wording, title, found), plot, note)


def _influences(wording: Wording, found: "Survey") -> Picture | None:
    if len(found.influences) < 2 or not (pair := _metrics(wording, found).get(found.leading)):
        return None
    scale = wording.numbers.scale(Kind.SHARE, [])
    bars = [
        Bar(wording.names.parameter(name), [share], scale.given(round(share, 2)), not place)
        for place, (name, share) in enumerate(found.influences.items())
    ]
    title = matters_most(wording, found).removesuffix(".") or _("No single input matters clearly the most")
    note = _("How much of the spread in {measure} each input explains on its own.", measure=pair[0].subject)
    return Picture(_whose(wording, title, found), Bars(Axis(_("Share of the spread"), scale), bars), note)


def _chances(wording: Wording, found: "Uncertainty") -> Picture | None:
    if len(found.designs) < 2:
        return None
    metric, confidence = chance_metric(wording, found), confidence_text(wording, found)
    bars = [
        Bar(
            capital(wording.design(each.choices)),
            [each.chance.met.value],
            wording.say(metric, each.chance.met),
            each is found.recommended,
        )
        for each in sorted(found.designs, key=lambda each: each.chance.met.value)
    ]
    level = _("Target {bound}", bound=confidence), found.plan.confidence
    title = _of_the_chosen(wording, safest(wording, found)[0].removesuffix("."))
    return Picture(title, Bars(Axis(metric.label, wording.numbers.scale(Kind.SHARE, [])), bars, level=level))


def _designs(wording: Wording, found: "Uncertainty") -> Table | None:
    if not (designs := found.designs):
        return None
    names = [
        Cell(capital(wording.design(each.choices)), style="best" if each is found.recommended else "")
        for each in designs
    ]
    columns, plan = [(Column(_("Design"), numeric=False), names)], found.futures.variant.optimize
    if plan and plan.objective.alias != "total_cost" and not plan.least_of:
        columns.append(figure_column(wording, aim_metric(wording, found), [each.objective for each in designs]))
    if costs := [each.total_cost for each in designs if each.total_cost]:
        columns.append(figure_column(wording, wording.measure("total_cost"), costs))
    columns.append(figure_column(wording, chance_metric(wording, found), [each.chance.met for each in designs]))
    if any(each.chance.unstable.value for each in designs):
        columns.append(figure_column(wording, overload_metric(), [each.chance.unstable for each in designs]))
    title = _of_the_chosen(wording, _("Each design and its chance"))
    return by_columns(title, columns, _("Costs are those if the forecast holds.") if costs else "")


def _of_the_chosen(wording: Wording, title: str) -> str:
    if (name := wording.recommendation.chosen.name) is None:
        return title
    return _("{name}: {remark}", name=quoted(wording.names.design(name)), remark=lower(title))


def _alternatives(wording: Wording) -> Table | None:
    if len(studied := wording.results.uncertainty) < 2:
        return None
    metric = chance_metric(wording, studied[None])
    columns = [text_column(_("Alternative"), [design_name(wording, name) for name in studied])]
    if any(each.best for each in studied.values()):
        choices = [
            capital(wording.design(each.best.choices)) if each.best else _("As given") for each in studied.values()
        ]
        columns.append(text_column(_("Design"), choices))
    columns.append(figure_column(wording, metric, [each.best_chance.met for each in studied.values()]))
    unstable = [each.best_chance.unstable for each in studied.values()]
    if any(each.value for each in unstable):
        columns.append(figure_column(wording, overload_metric(), unstable))
    return by_columns(_("Each alternative and its chance"), columns)
