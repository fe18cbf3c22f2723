"""The search: its curve with the optimum marked, and the runners-up."""

import itertools
import math

from ...compiler.analyses.ranges import Between, Steps, listed
from ...messages import kind_of_notice
from ...solvers.estimate import UNDEFINED, Estimate, combine, is_within_noise
from ...studies.case import Design, Search
from ...studies.search.optimum import charted_choice
from ...studies.search.trials import EXCLUDED, IMPOSSIBLE, UNSTABLE
from ..charts.plots import Lines, Mark, Series, Span
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import Peak, claim, joined, points
from ..wording.language import _, _n, listing
from ..wording.names import capital
from ..wording.wording import Metric, Wording
from .tables import (
    accuracy_note,
    by_columns,
    figure_column,
    metric_axis,
    parameter_axis,
    parameter_column,
    target_level,
)

_RUNNERS_UP = 4
_NEARBY = 7
_OF_THE_SEARCH = ("on_edge", "too_close", "narrow_miss", "best_found")
_FLAT = 0.75  # a curve that stays this near its top shows no optimum on an axis from 0


def optimum(wording: Wording) -> list[Block]:
    case = wording.results.base.optimum
    if not case or not case.search or wording.results.schedule:
        return []
    search = case.search
    objective, best = _objective(wording, search), search.best
    varied = listing([wording.parameter_subject(name) for name in best.choices])
    aim = objective.extreme
    if any(design.verdicts for design in search.tried):
        aim = _("{aim} that meets the targets", aim=aim)
    designs = _n("one design", "{count:,} designs", search.designs_tried)
    if varied == objective.subject:
        text = _("The search tried {designs} for {aim}.", designs=designs, aim=aim)
    else:
        text = _("The search varied {varied} for {aim}, and tried {designs}.", varied=varied, aim=aim, designs=designs)
    text += " " + (
        _("The best has {design}.", design=wording.design(best.choices))
        if best.feasible
        else _("Not one of them will do.")
    )
    text = joined(text, range_searched(wording, None))
    if name := wording.recommendation.chosen.name:
        text = joined(
            _(
                "This search keeps to today's kind of design; the recommendation is “{name}”.",
                name=wording.names.design(name),
            ),
            text,
        )
    if wording.recommendation.is_change and wording.recommendation.design is not case:
        # The first page has only the recommended design's warnings.
        text = joined(text, *wording.notices(each for each in case.warnings if kind_of_notice(each) in _OF_THE_SEARCH))
    blocks: list[Block] = [Paragraph(text), *filter(None, [search_chart(wording)])]
    contenders = _distinct(search)
    shown = [design for design in contenders if design.feasible == best.feasible][: _RUNNERS_UP + 1]
    if best.feasible:
        # The design that would have won without the targets shows what they cost.
        rejected = [
            design for design in contenders if design.stable and not design.feasible and _gain(design, search) > 0
        ]
        shown = shown[: _RUNNERS_UP + 1 - bool(rejected)] + rejected[:1]
    if len(shown) > 1:
        blocks.append(
            _designs_table(
                wording,
                search,
                shown,
                _("The best design and the runners-up") if best.feasible else _("The nearest designs"),
            )
        )
    elif len(nearby := _either_side(search)) > 1:
        blocks.append(_designs_table(wording, search, nearby, _("The best design and some on either side")))
    if len(contenders) > len(shown):
        blocks.append(
            everything := _designs_table(
                wording, search, sorted(contenders, key=lambda d: tuple(d.choices.values())), _("Every design tried")
            )
        )
        everything.printed = False
    return blocks


def range_searched(wording: Wording, alternative: str | None) -> str:
    """ "The best" is only ever the best of these."""
    found = []
    for name, axis in wording.catalogue.ranges.get(alternative, {}).items():
        if isinstance(axis, Between):
            span = wording.parameter_range(name, axis.low, axis.high)
        elif not len(axis):
            span = _("from {start} upwards", start=wording.parameter(name, axis[0]))
        elif isinstance(axis, Steps) and len(axis) > 2:
            span = wording.parameter_range(name, axis[0], axis[len(axis) - 1])
            if axis.step != 1:
                span = _("{span} in steps of {step}", span=span, step=wording.parameter(name, axis.step))
        elif len(axis) <= _NEARBY:
            span = _("at {values}", values=listing([wording.parameter(name, each) for each in listed(axis)], "or"))
        else:
            span = wording.parameter_range(name, min(listed(axis)), max(listed(axis)))
            span = _("at {count:,} values {span}", count=len(axis), span=span)
        found.append(_("{parameter} {span}", parameter=wording.parameter_subject(name), span=span))
    return _("The search covered {ranges}.", ranges=listing(found)) if found else ""


def search_chart(wording: Wording) -> Picture | None:
    case = wording.results.base.optimum
    if not case or not case.search:
        return None
    search = case.search
    name = charted_choice(search.best.choices, wording.results.base.parameters, search.continuous)
    profile = _profile(search, name)
    if sum(design.stable for design in profile) < 2:
        return None
    xs = [design.choices[name] for design in profile]
    x = parameter_axis(wording, name, xs)
    spans = _infeasible_spans(profile, xs, name in search.continuous)
    note = _("Each point has the best values found for the other choices.") if len(search.best.choices) > 1 else ""
    if note and any(design.stable and not design.feasible for design in profile):
        note = joined(note, _("Where none meet the targets, it has those that come nearest."))
    if (
        search.objective.results
        and search.best.feasible
        and len({design.objective.value for design in profile if design.stable}) > 1
    ):
        metric, figures = _objective(wording, search), [design.objective for design in profile]
        subject, chosen = metric.subject, wording.design(search.best.choices)
        title = capital(
            _("{subject} is highest with {chosen}", subject=subject, chosen=chosen)
            if search.maximize
            else _("{subject} is lowest with {chosen}", subject=subject, chosen=chosen)
        )
        if any(design.stable and not design.feasible and _gain(design, search) > 0 for design in search.tried):
            title = _("{title}, among the designs that meet the targets", title=title)
        allowed = [design for design in profile if design.feasible]
        among = points([design.choices[name] for design in allowed], [design.objective for design in allowed])
        title = claim(title, Peak.of(metric.name, among, search.maximize))
    else:
        if not (binding := _binding_target(wording, search, profile)):
            return None
        metric, figures = binding
        design = wording.design(search.best.choices)
        title = (
            _("The target still holds with {design}", design=design)
            if search.maximize
            else _("It takes {design} to meet the target", design=design)
        )
        title = title if search.best.feasible else _("The target stays out of reach")
    plot = Lines(
        x, metric_axis(wording, metric, figures), [Series("", xs, [figure.value for figure in figures])], spans=spans
    )
    plot.level = target_level(wording, metric)
    at_best = figures[profile.index(search.best)].value
    if not plot.y.logarithmic and at_best > 0 and metric.better <= 0 and not search.maximize:
        plot.top = 2.2 * at_best if metric.bound is None else 8 * max(at_best, metric.bound)
    if metric.label == wording.measure("total_cost").label and len(search.best.costs) > 1:
        shape = "bars" if name not in search.continuous and len(xs) <= 30 and not x.logarithmic else "area"
        plot.stack = [
            Series(wording.names.own(cost), xs, [d.costs.get(cost, UNDEFINED).value for d in profile], shape)
            for cost in search.best.costs
            if any(d.costs.get(cost, UNDEFINED).value for d in profile if d.stable)
        ]
        plot.series = [plot.series[0]._replace(label=_("Total") if shape == "area" else "")]
    heights = [figure.value for figure in figures if math.isfinite(figure.value)]
    if not plot.stack and metric.bound is None and min(heights, default=0) > _FLAT * max(heights, default=0):
        plot.y = plot.y._replace(from_zero=False)
    plot.marks = [
        Mark(_best_label(wording) if search.best.feasible else _("Nearest"), search.best.choices[name], at_best)
    ]
    now = wording.results.base
    if xs[0] <= now.parameters[name] <= xs[-1] and now.parameters[name] != case.parameters[name] and not now.overload:
        plot.marks.append(Mark(_("Now"), now.parameters[name], _value_now(wording, search, metric), filled=False))
        there = next((design.choices for design in profile if design.choices[name] == now.parameters[name]), {})
        if others := {key: value for key, value in there.items() if value != now.parameters[key]}:
            text = _(
                "The ring is today's design; the bar or line behind it is for {design} instead.",
                design=wording.design(others),
            )
            note = joined(note, text)
    return Picture(title, plot, f"{note} {accuracy_note(figures)}".strip())


def _objective(wording: Wording, search: Search) -> Metric:
    return wording.output(
        search.objective, lambda case: case.measures.get(search.objective.alias or "", UNDEFINED)
    )._replace(bound=None, better=1 if search.maximize else -1)


def _value_now(wording: Wording, search: Search, metric: Metric) -> float:
    now = wording.results.base
    tried = next(
        (d for d in search.tried if all(now.parameters[name] == value for name, value in d.choices.items())), None
    )
    return tried.objective.value if tried and metric.bound is None else metric.of(now).value


def _fault(design: Design) -> str:
    if design.stable:
        return "" if design.feasible else _("Misses a target")
    if design.shortfall == 2 * UNSTABLE:  # no load is to blame, but a deadlock or a lack of any server
        return _("Comes to a halt")
    if design.shortfall == IMPOSSIBLE:
        return _("Impossible")
    return _("Overloaded") if design.shortfall < EXCLUDED else _("Misses a target")


def _gain(design: Design, search: Search) -> float:
    return (design.objective.value - search.best.objective.value) * (1 if search.maximize else -1)


def _distinct(search: Search) -> list[Design]:
    """The best design for each combination of the discrete choices, best first."""
    best: dict[tuple[float, ...], Design] = {}
    for design in search.tried:
        best.setdefault(tuple(value for name, value in design.choices.items() if name not in search.continuous), design)
    return list(best.values())


def _either_side(search: Search) -> list[Design]:
    """For one continuous choice, the designs tried some 10% and 25% from the best, to show how much it matters."""
    if len(search.best.choices) != 1 or not search.continuous or not search.best.feasible:
        return []
    ((name, best),) = search.best.choices.items()
    others = [design for design in search.tried if design.stable and abs(design.choices[name] - best) > abs(best) / 25]
    found = {best: search.best}
    for factor in (0.75, 0.9, 1.1, 1.25) if others else ():
        nearest = min(others, key=lambda design: abs(design.choices[name] - factor * best))
        found[nearest.choices[name]] = nearest
    return [found[value] for value in sorted(found)]


def _profile(search: Search, name: str) -> list[Design]:
    """The best design for each value of one choice, around the optimum."""
    best: dict[float, Design] = {}
    for design in search.tried:
        best.setdefault(design.choices[name], design)
    profile = [best[value] for value in sorted(best)]
    if name in search.continuous:
        # With several continuous choices the search jumps about, and leaves no curve.
        return profile if len(search.continuous) == 1 else []
    centre = profile.index(search.best)
    if not search.objective.results and search.best.feasible:
        reach = min(centre, len(profile) - 1 - centre) or _NEARBY
        span = profile[min(centre + reach, len(profile) - 1)].choices[name] - search.best.choices[name] or math.inf
        return [design for design in profile if abs(design.choices[name] - search.best.choices[name]) <= span]
    if not search.best.feasible:
        return profile
    reach = max(_NEARBY, min(len(profile) // 5, 40))
    first_stable = next(index for index, design in enumerate(profile) if design.stable)
    return profile[max(centre - reach, first_stable - 2, 0) : centre + reach + 1]


def _infeasible_spans(profile: list[Design], xs: list[float], continuous: bool) -> list[Span]:
    """With several choices nothing is known of a value that was not tried, so it is not shaded."""
    middles = [(low + high) / 2 for low, high in itertools.pairwise(xs)]
    edges = [
        xs[0] if continuous else 2 * xs[0] - middles[0],
        *middles,
        xs[-1] if continuous else 2 * xs[-1] - middles[-1],
    ]
    step = min(high - low for low, high in itertools.pairwise(xs))
    reach = math.inf if continuous or len(profile[0].choices) == 1 else step / 2
    spans: list[Span] = []
    for design, x, (low, high) in zip(profile, xs, itertools.pairwise(edges), strict=True):
        if label := _("Too close to tell") if design.is_narrow_miss and len(design.choices) == 1 else _fault(design):
            low, high = max(low, x - reach), min(high, x + reach)
            if spans and spans[-1].label == label and math.isclose(spans[-1].high, low):
                low = spans.pop().low
            spans.append(Span(label, low, high))
    return spans


def _binding_target(wording: Wording, search: Search, profile: list[Design]) -> tuple[Metric, list[Estimate]] | None:
    """The one that most of the designs miss."""
    stable = [design for design in profile if design.stable]
    for index in sorted(range(len(stable[0].verdicts)), key=lambda i: sum(design.verdicts[i].met for design in stable)):
        if metric := wording.target(stable[0].verdicts[index]):
            return metric, [(design.stable and design.verdicts[index].figure) or UNDEFINED for design in profile]
    return None


def _designs_table(wording: Wording, search: Search, designs: list[Design], title: str) -> Table:
    columns = [
        parameter_column(wording, name, [design.choices[name] for design in designs]) for name in search.best.choices
    ]
    if search.objective.results:
        objective = _objective(wording, search)
        columns.append(figure_column(wording, objective, [design.objective for design in designs]))
        if search.best.feasible:
            scale = wording.scale(objective, [design.objective for design in designs])
            gaps = [
                combine(lambda own, best: own - best, design.objective, search.best.objective) for design in designs
            ]
            cells = [scale.change(gap) for gap in gaps]
            columns.append((Column(_("Against the best"), columns[-1][0].unit), cells))
    sample = next((design.verdicts for design in designs if design.stable), [])
    for index, verdict in enumerate(sample[:3]):
        if metric := wording.target(verdict):
            columns.append(
                figure_column(wording, metric, [(d.stable and d.verdicts[index].figure) or UNDEFINED for d in designs])
            )
    findings = [
        Cell(_best_label(wording), style="best")
        if design is search.best and design.feasible
        else Cell(_("Too close to tell"))
        if design.is_narrow_miss or (design.feasible and is_within_noise(design.objective, search.best.objective))
        else Cell(_fault(design), style="missed")
        for design in designs
    ]
    return by_columns(title, [*columns, (Column(_("Finding"), numeric=False), findings)])


def _best_label(wording: Wording) -> str:
    advice = wording.recommendation
    return _("Recommended") if advice.is_change and advice.design is advice.today.optimum else _("Best")
