"""How far the result moves when each input does, and whether the recommendation survives."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ...messages import kind_of_notice
from ...solvers.estimate import Estimate
from ...studies.case import Case
from ...studies.recommendation import Recommendation, recommend
from ..charts.plots import Swing, Tornado
from ..document import Block, Cell, Column, Paragraph, Picture, Table
from ..findings import Ranking, claim, is_tie, joined, points
from ..wording.language import _, listing
from ..wording.names import capital, lower
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .outlook import moves_growth
from .tables import accuracy_note, by_columns, instability, metric_axis, metric_column, status_of, text_column

if TYPE_CHECKING:
    from ...studies import sweeps

Swings = Mapping[str, "sweeps.Swing"]
_MOST_BARS = 16


def sensitivity(wording: Wording) -> list[Block]:
    results, advice = wording.results, wording.recommendation
    if not results.sensitivity:
        return []
    # The recommended design is held as it is, while the last column says what would then be best.
    design, swings = (
        (advice.design, results.recommended_swings)
        if results.recommended_swings
        else (advice.today, results.sensitivity)
    )
    growing = [name for name, swing in swings.items() if moves_growth(wording, list(swing))]
    untested = [
        _(
            "The growth depends on {parameter}, whose effect on the later years is not tested here.",
            parameter=wording.parameter_subject(name),
        )
        for name in growing
    ]
    if left_out := [wording.parameter_subject(name) for name in results.sensitivity if name not in swings]:
        untested.append(_("Not moved, being part of the recommendation: {inputs}.", inputs=listing(left_out)))
    if own := [name for name in swings if design.parameters.get(name) != advice.today.parameters.get(name)]:
        text = _(
            "For {inputs}, the values shown are the recommended design's, and today's move in the same proportion.",
            inputs=listing([wording.parameter_subject(name) for name in own]),
        )
        untested.append(text)
    # A bar of no length would pass such an input off as harmless.
    swings = {name: swing for name, swing in swings.items() if name not in growing or _has_effect(*swing)}
    if not swings:
        return [Paragraph(joined(*untested))]
    metric, rankings = _subject(wording, design, swings), _rankings(wording)
    reach = _reach(wording, metric, design, swings) if metric else None
    order = [point.at for point in reach.order] if reach else list(swings)
    opening = _("Each input is moved to a low and a high value while the others stay as they are.")
    if results.schedule:
        opening = joined(
            opening, _("These figures are for the scenario's own values, not for an interval of the schedule.")
        )
    verdict = _robustness(wording, design, swings)
    if verdict and results.horizon:
        verdict = (
            _("With today's design, in the first year, {remark}", remark=lower(verdict))
            if design is advice.today
            else _("With the recommended design, in the first year, {remark}", remark=lower(verdict))
        )
    elif verdict and (advice.chosen.name if results.schedule else advice.is_change or results.uncertainty):
        remark = lower(verdict)
        verdict = (
            _("As it is now, {remark}", remark=remark)
            if design is advice.today
            else _("As recommended, {remark}", remark=remark)
        )
    blocks: list[Block] = [Paragraph(joined(opening, _survival(wording, rankings), verdict, *untested))]
    if metric and reach:
        blocks.append(_tornado(wording, metric, design, swings, reach))
    return [*blocks, _table(wording, metric, design, {name: swings[name] for name in order}, rankings)]


def _has_effect(low: Case, high: Case) -> bool:
    def figures(case: Case) -> dict[str, float]:
        return {name: each.value for name, each in case.measures.items() if not math.isnan(each.value)}

    return figures(low) != figures(high)


def _subject(wording: Wording, design: Case, swings: Swings) -> Metric | None:
    """The objective, unless no input moves it, as when it is a count of servers or their fixed price."""
    # A plan of years goes by cost, whatever the search aims at.
    aim = (wording.results.horizon and wording.aim_of_the_search) or wording.objective
    cases = [case for swing in swings.values() for case in swing if not case.overload]
    metrics = [*([aim] if aim else []), *key_metrics(wording, [design], 4)]
    known = [each for each in metrics if not any(math.isnan(each.of(case).value) for case in cases)]
    moved = (each for each in known if any(not is_tie(each.of(case), each.of(design)) for case in cases))
    return next(moved, next(iter(known), None))


def _reach(wording: Wording, metric: Metric, design: Case, swings: Swings) -> Ranking | None:
    """The inputs by the length of their bars. An overload's is the longest, and noise has none."""
    if not math.isfinite((centre := metric.of(design)).value):
        return None

    def length(figures: list[Estimate]) -> float:
        moves = [0.0, *(each.value - centre.value for each in figures if not is_tie(each, centre))]
        return math.inf if any(math.isnan(each.value) for each in figures) else max(moves) - min(moves)

    return Ranking.of("", points(swings, [length([*map(metric.of, swing)]) for swing in swings.values()]), 1)


def _tornado(wording: Wording, metric: Metric, design: Case, swings: Swings, reach: Ranking) -> Picture:
    def end(name: str, case: Case) -> tuple[float, str]:
        value = _value(wording, name, case, swings)
        return metric.of(case).value, _(
            "{label}: {value}", label=value, value=instability(case)
        ) if case.overload else value

    ranked, most = [point.at for point in reach.order], reach.order[0].figure.value
    bars = [
        Swing(wording.names.parameter(name), *(end(name, case) for case in swings[name]))
        for name in ranked[:_MOST_BARS]
    ]
    centre, subject = metric.of(design), metric.subject
    figures = [centre, *(metric.of(case) for swing in swings.values() for case in swing)]
    inputs = listing([wording.parameter_subject(name) for name in reach.leaders])
    if len(ranked) == 1 and 0 < most < math.inf:
        low, high = wording.pair(metric, figures[1], figures[2])
        title = _(
            "{subject} goes from {low} to {high} with {parameter}",
            subject=subject,
            low=low,
            high=high,
            parameter=inputs,
        )
    elif most:
        title = claim(
            _("Of the inputs moved, {subject} depends most on {parameter}", subject=subject, parameter=inputs), reach
        )
    else:
        title = _("{subject} shows no change with these inputs", subject=subject)
    figure = wording.say(metric, centre)
    note = joined(
        _("The line is today's design, at {figure}.", figure=figure)
        if design is wording.recommendation.today
        else _("The line is the recommended design, at {figure}.", figure=figure),
        _("Light bars are the inputs' low values, dark bars their high ones."),
        accuracy_note(figures),
    )
    return Picture(capital(title), Tornado(metric_axis(wording, metric, figures, False), centre.value, bars), note)


def _value(wording: Wording, name: str, case: Case, swings: Swings) -> str:
    return wording.parameter_scale(name, [each.parameters[name] for each in swings[name]]).given(case.parameters[name])


def _table(
    wording: Wording, metric: Metric | None, design: Case, swings: Swings, rankings: dict[str, list[Recommendation]]
) -> Table:
    advice, places = wording.recommendation, [(name, side) for name in swings for side in (0, 1)]
    cases = [swings[name][side] for name, side in places]
    columns = [
        text_column(_("Input"), [wording.names.parameter(name) for name, _side in places]),
        (Column(_("Value")), [Cell(_value(wording, name, swings[name][side], swings)) for name, side in places]),
    ]
    title, is_marked = _("Each input moved on its own"), False
    if metric and design is not advice.today:
        today = [wording.results.sensitivity[name][side] for name, side in places]
        column, cells = metric_column(wording, metric, today + cases)
        for row, ((name, _side), own, case) in enumerate(zip(places, today, cases, strict=True)):
            if own.overload and cells[row].value is None:
                cells[row] = Cell(instability(own), style="missed")
            elif not own.is_acceptable:  # or it would pass for the cheaper choice
                cells[row], is_marked = cells[row]._replace(style="missed"), True
            if own.parameters[name] != case.parameters[name]:
                # In brackets, or the dash of a missing figure would read as its sign.
                cells[row] = cells[row]._replace(aside=f"({_value(wording, name, own, wording.results.sensitivity)})")
        columns += [
            (column._replace(title=_("Now")), cells[: len(today)]),
            (column._replace(title=_("Recommended")), cells[len(today) :]),
        ]
        title = _("{measure}, with each input moved on its own", measure=metric.label)
    elif metric:
        columns.append(metric_column(wording, metric, cases))
    doubts = [any(each.is_in_doubt for each in case.verdicts) for case in cases]
    if any(doubts) or any(status_of(case) != status_of(design) for case in cases):
        findings = [
            Cell(_("Too close to tell"))
            if is_open and all(each.met or each.is_in_doubt for each in case.verdicts)
            else Cell(status_of(case), style="missed")
            for case, is_open in zip(cases, doubts, strict=True)
        ]
        head = _("Finding") if design is advice.today else wording.of_design(_("Finding"), design)
        columns.append((Column(head, numeric=False), findings))
    if rankings:
        winners = [rankings[name][side] for name, side in places]
        cells = [Cell(_best(wording, each), style="best" if _differs(each, advice) else "") for each in winners]
        columns.append((Column(_("Best design"), numeric=False), cells))
    stops = dict.fromkeys(
        warning for case in cases for warning in case.warnings if kind_of_notice(warning) == "at_bound"
    )
    marks = _("Where today's figure is in red italics, today's design misses a target.") if is_marked else ""
    return by_columns(title, columns, joined(marks, *wording.notices(stops)))


def _rankings(wording: Wording) -> dict[str, list[Recommendation]]:
    """What would be recommended with each input low and high, if there is a choice and it was made afresh."""
    results = wording.results
    if (
        results.horizon or results.uncertainty or results.schedule
    ):  # which choose by more than the scenario's own values
        return {}
    if len(wording.recommendation.choosable) > 1:
        return wording.trials.rankings
    swings = results.sensitivity if results.base.optimum else {}
    return {name: [recommend(case, {}) for case in swing] for name, swing in swings.items()}


def _best(wording: Wording, advice: Recommendation) -> str:
    if advice.why != "best":
        return _("No design will do")
    design, name = wording.design(advice.choices), advice.chosen.name
    if design and not name and wording.recommendation.chosen.name:
        design = _("{design} (today's kind of design)", design=design)
    return capital(", ".join(filter(None, [name and wording.names.design(name), design])) or _("today's design"))


def _differs(other: Recommendation, advice: Recommendation) -> bool:
    """The same design is no other recommendation for coming to meet its targets."""
    return _outcome(other) != _outcome(advice) if other.why == "best" else advice.why == "best"


def _outcome(advice: Recommendation) -> object:
    """A continuous choice always shifts a little, so it counts only where there is no other."""
    continuous = advice.design.search.continuous if advice.design.search else ()
    steps: list[object] = [value for name, value in advice.choices.items() if name not in continuous]
    return advice.chosen.name, steps or [f"{value:.3g}" for value in advice.choices.values()]


def fragility(wording: Wording) -> str:
    """For the first page."""
    return _changes(wording, _rankings(wording))


def _changes(wording: Wording, rankings: dict[str, list[Recommendation]]) -> str:
    """Which inputs change the choice, and which only the settings of the alternative that is chosen."""
    advice, turning, resizing = wording.recommendation, list[str](), list[str]()
    for name, pair in rankings.items():
        if others := [each for each in pair if _differs(each, advice)]:
            is_same_kind = all((each.why, each.chosen.name) == (advice.why, advice.chosen.name) for each in others)
            (resizing if advice.chosen.name and is_same_kind else turning).append(wording.parameter_subject(name))
    return joined(
        _(
            "Within the range tested, a change in {inputs} would change the recommendation.",
            inputs=listing(turning, "or"),
        )
        if turning
        else "",
        _(
            "“{name}” stays best through the changes tested in {inputs}, though with other settings.",
            name=wording.names.design(advice.chosen.name or ""),
            inputs=listing(resizing),
        )
        if resizing
        else "",
    )


def _survival(wording: Wording, rankings: dict[str, list[Recommendation]]) -> str:
    advice = wording.recommendation
    if changes := _changes(wording, rankings):
        return changes
    if not rankings or advice.why != "best":
        return ""
    search = advice.design.search
    if search and search.continuous and search.continuous < search.best.choices.keys():
        choices = listing([wording.parameter_subject(name) for name in sorted(search.continuous)])
        return _(
            "The recommendation survives every one of these changes, apart from shifts in {choices}.", choices=choices
        )
    return _("The recommendation survives every one of these changes.")


def _robustness(wording: Wording, design: Case, swings: Swings) -> str:
    changed = [name for name, swing in swings.items() if any(status_of(case) != status_of(design) for case in swing)]
    inputs = listing([wording.parameter_subject(name) for name in changed])
    if design.targets and inputs:
        return _("The verdict on the targets changes with {inputs}.", inputs=inputs)
    if design.targets and design.is_acceptable:
        return _("The targets are still met under every one of these changes.")
    if design.targets:
        return _("None of these changes is enough to meet the targets.")
    return _("The system's stability changes with {inputs}.", inputs=inputs) if inputs else ""
