"""The appendix: which method and why, how accurate, what was checked, what the terms mean, and where it came from."""

from ...compiler.expressions.syntax import Call, walk
from ...messages import Message, enumerated
from ...solvers.estimate import Accuracy
from ...solvers.measures import MEASURES, Kind
from ...studies.case import Case
from ...studies.traffic import operation_of
from ..document import Block, Cell, Column, Glossary, Heading, Paragraph, Table, Warnings
from ..findings import joined
from ..presenters.presenter import presenter_of
from ..wording.averages import chain_averages
from ..wording.language import _, worded
from ..wording.names import capital, definition_of, lower, sentence
from ..wording.phrases import bounded
from ..wording.selection import shown_measures
from ..wording.wording import Wording
from .answer import TECHNICAL, warnings
from .outlook import sampling_note

_MEANING = {
    Accuracy.EXACT: Message("exact, to at least nine significant digits before rounding"),
    Accuracy.NUMERICAL: Message("computed numerically, to at least four significant digits"),
    Accuracy.SIMULATED: Message("simulated, each with its 95% interval"),
    Accuracy.APPROXIMATE: Message("approximate, with no bound on the error"),
}


def method(wording: Wording) -> list[Block]:
    results = wording.results
    base, details = results.base, results.details
    if not details:
        return []
    text = [presenter_of(base).introduction(base.system, base.method), *map(worded, [details.reason, *details.facts])]
    text += [_("Some figures come from {methods}.", methods=enumerated(details.helpers))] if details.helpers else []
    others = [
        name
        for name in dict.fromkeys(case.method for case in _cases(wording))
        if name != base.method and name != "inspection"
    ]
    text += (
        [_("Some other cases in this study were solved by {methods}.", methods=enumerated(others))] if others else []
    )
    if results.schedule and results.schedule.plan.course:
        text.append(_("The carried-over figures come instead from following the system through each interval in turn."))
    blocks: list[Block] = [
        Paragraph(words) for words in (" ".join(text), joined(_accuracy(wording), sampling_note(wording))) if words
    ]
    blocks += (
        [Warnings(found)] if (found := [text for text, kind in warnings(wording).items() if kind in TECHNICAL]) else []
    )
    blocks += filter(None, [presenter_of(base).method_diagram(wording), *presenter_of(base).appendix(wording, base)])
    if checks := _checks(wording):
        blocks.append(
            Table(
                _("Checks that were run on the model"),
                [Column(_("Check"), numeric=False), Column(_("Discrepancy"))],
                checks,
            )
        )
    if terms := _glossary(wording):
        blocks += [Heading(_("Terms")), Glossary(terms)]
    return blocks


def _cases(wording: Wording) -> list[Case]:
    results = wording.results
    cases = [results.base, *results.alternatives.values(), *(wording.schedule.rows if wording.schedule else ())]
    cases += [case for sweep in results.sweeps.values() for case in sweep.cases]
    cases += [case for swing in results.sensitivity.values() for case in swing]
    return cases + [case.optimum for case in cases if case.optimum]


def _accuracy(wording: Wording) -> str:
    """The designs that the answer rests on are not marked down for another case that had to be simulated."""
    cases, main = _cases(wording), list(wording.designs.values())
    worst, usual = (max((case.accuracy for case in each), default=Accuracy.EXACT) for each in (cases, main))
    if wording.results.schedule or worst <= max(usual, Accuracy.NUMERICAL) or any(case.overload for case in main):
        return _accuracy_of(wording, cases)
    return joined(
        _("For the designs on the first page: {remark}", remark=lower(_accuracy_of(wording, main))),
        _("Some other cases have figures that are {accuracy}.", accuracy=_MEANING[worst]),
    )


def _accuracy_of(wording: Wording, cases: list[Case]) -> str:
    """Each measure at the worst accuracy that it has in any of the cases."""
    worst: dict[str, Accuracy] = {}
    rough = [case for case in cases if case.accuracy]
    for name in shown_measures(cases):
        if name == "fractional_servers" and wording.schedule:  # which only the unprinted table has, with its mark
            continue
        accuracies = (case.measures[name].accuracy for case in rough if name in case.measures)
        worst[wording.measure(name).label] = max(accuracies, default=Accuracy.EXACT)
    for case in cases:
        for verdict in case.targets:
            if verdict.figure and verdict.figure.accuracy and (metric := wording.target(verdict)):
                worst[metric.label] = max(verdict.figure.accuracy, worst.get(metric.label, Accuracy.EXACT))
    for label, figures in (
        (
            _("The figures for each class or station"),
            [f for c in cases for part in c.parts.values() for name, f in part.items() if name != "prob_empty"],
        ),
        (_("The figures carried over"), [f for case in cases for f in (case.carried or {}).values()]),
    ):
        kinds = {figure.accuracy for figure in figures if abs(figure.value) > 0}  # the others are not shown
        if max(kinds, default=0) >= Accuracy.SIMULATED > min(kinds, default=0):
            worst[_("{figures}, where not marked", figures=label)] = max(k for k in kinds if k < Accuracy.SIMULATED)
            label = _("{figures}, where marked", figures=label)
        worst |= {label: max(kinds)} if kinds else {}
    if averages := chain_averages(wording, cases[:1]):
        worst[_("The averages in the long run")] = max(metric.of(cases[0]).accuracy for metric in averages)
    if trace := wording.results.transient:
        worst[_("The figures through time")] = trace.accuracy
    groups = {
        accuracy: [lower(label) for label in worst if worst[label] is accuracy] for accuracy in set(worst.values())
    }
    if not groups:
        return _("The load is computed exactly from the inputs.") if cases[0].overload else ""
    usual = max(sorted(groups), key=lambda accuracy: len(groups[accuracy]))
    sentences = [
        _("These are {accuracy}: {figures}.", accuracy=_MEANING[each], figures="; ".join(groups[each]))
        for each in sorted(groups)
        if each is not usual
    ]
    accuracy = _MEANING[usual]
    sentences.append(
        _("All other figures are {accuracy}.", accuracy=accuracy)
        if sentences
        else _("For given inputs, all figures are {accuracy}.", accuracy=accuracy)
        if sampling_note(wording)
        else _("All figures are {accuracy}.", accuracy=accuracy)
    )
    return " ".join(
        [*sentences, _("That is their accuracy for the model; the model is only as true as its assumptions.")]
    )


def _checks(wording: Wording) -> list[list[Cell]]:
    base, details = wording.results.base, wording.results.details
    rows = []
    for check in details.checks if details else ():
        size = abs(check.discrepancy)
        text = bounded("<", "10⁻¹²") if size < 1e-12 else wording.numbers.plain(size, 2)
        rows.append([Cell(worded(check.description)), Cell(text, 0.0 if size < 1e-12 else size, "0.0E+00")])
    sampled = (
        {name: figure for name, figure in base.simulation.measures.items() if figure.half_width}
        if base.simulation
        else {}
    )
    if sampled:
        inside = sum(
            abs(figure.value - base.measures[name].value) <= (figure.half_width or 0)
            for name, figure in sampled.items()
        )
        widest, where = max(
            (abs(figure.value / base.measures[name].value - 1) if base.measures[name].value else 0.0, name)
            for name, figure in sampled.items()
        )
        words = _(
            "An independent simulation: {inside} of {count} computed figures lie within its 95% intervals",
            inside=inside,
            count=len(sampled),
        )
        most = Cell(_("up to {share}", share=wording.numbers.say(widest, Kind.SHARE)), widest, "0.00%")
        rows.append([Cell(words), most._replace(aside=wording.measure(where).label)])
    return rows


def _glossary(wording: Wording) -> list[tuple[str, str]]:
    cases, catalogue = _cases(wording), wording.catalogue
    names = shown_measures(cases)
    terms = {wording.names.measure(name): definition_of(name) for name in names if name in MEASURES}
    terms |= presenter_of(cases[0]).glossary(wording, cases[0].system)
    for name, text in _plain_definitions(cases).items():
        if terms.get(label := wording.names.measure(name)) == definition_of(name):
            terms[label] = text
    outputs = {name: output for name, output in catalogue.definitions.items() if name in names}
    for name, output in outputs.items():
        if (label := wording.measure(name).label) != (meaning := wording.phrases.label(output.written)):
            terms[label] = f"{meaning}."
    for name, output in catalogue.costs.items():
        terms.setdefault(wording.names.own(name), _("A cost: {price}.", price=wording.phrases.cost(output.written)))
    shown = [
        *outputs.values(),
        *catalogue.costs.values(),
        *(each.measured for each in cases[0].targets if each.measured),
    ]
    if any(
        isinstance(node, Call) and node.function.endswith("service_level")
        for each in shown
        for node in walk(each.written)
    ):
        terms[capital(_("{customers} served within a time"))] = _(
            "The share of all who try whose service starts within that time."
        )
    return sorted(terms.items())


def _plain_definitions(cases: list[Case]) -> dict[str, str]:
    """In place of those that speak of what this model cannot do."""
    plain = {
        "loss_rate": _("{customers} that leave unserved, per unit of time"),
        "prob_blocked": _("the share of all who try that do not get in"),
    }
    if not any(
        case.figure(f"{part}.prob_abandon".lstrip(".")).value > 0 for case in cases for part in ("", *case.parts)
    ):
        plain["mean_wait"] = _("the time until service starts, averaged over all who enter")
    if any(case.figure("retry_rate").value > 0 for case in cases):
        plain["arrival_rate"] = _("first and repeated tries, per unit of time")
        plain["loss_rate"] = _("tries that end without a service, per unit of time")
    if cases[0].parts_key == "stations":
        plain["throughput"] = (
            _("completed passages or cycles of the network per unit of time; at a station, completed services")
            if operation_of(cases[0].system).circuits
            else _("{customers} that pass through the network per unit of time; at a station, completed services")
        )
    if not getattr(cases[0].system, "is_closed", False):
        plain["visits"] = _("visits to a station per {customer}")
    return {name: sentence([text]) for name, text in plain.items()}
