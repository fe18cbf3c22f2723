"""How the assumptions of two designs differ."""

from collections.abc import Collection

from ...studies.case import Case
from ..presenters.presenter import presenter_of
from ..wording.language import _, quoted, worded
from ..wording.names import lower, sentence
from ..wording.wording import Wording


def differences(wording: Wording, alternative: str) -> str:
    """By the inputs if they differ, and by whatever else the model then has that they do not explain."""
    found = [
        _("{name}: {remark}", name=wording.names.parameter(name), remark=wording.parameter(name, value))
        for name, value in _moved(wording, alternative).items()
    ]
    found += _in_the_model(wording, alternative) + _in_the_aims(wording, alternative)
    return " ".join(sentence([clause]) for clause in found) or _("None in the system itself.")


def _moved(wording: Wording, alternative: str) -> dict[str, float]:
    results = wording.results
    by_the_rows = results.schedule.varied if results.schedule else []
    own = results.alternatives[alternative].parameters
    return {
        name: own[name] for name in own if results.base.parameters.get(name) != own[name] and name not in by_the_rows
    }


def _in_the_model(wording: Wording, alternative: str, case: Case | None = None) -> list[str]:
    base, other = wording.results.base, case or wording.results.alternatives[alternative]
    if base.system.kind != other.system.kind and not {base.system.kind, other.system.kind} <= {"network", "operation"}:
        return [_("another kind of model: {name}", name=worded(other.system.name))]
    said = [wording.parameter(name, value) for name, value in _moved(wording, alternative).items()]
    openings = tuple(value + mark for value in said for mark in ",; \u00a0")
    before, after = (presenter_of(each).assumptions(wording, each.system) for each in (base, other))
    found = [
        _("{name}: {remark}", name=label, remark=text)
        for label, text in after.items()
        if before.get(label) != text and not f"{text} ".startswith(openings)
    ]
    without = {
        _("Chance of joining"): _("nobody declines to join"),
        _("Patience"): _("nobody gives up"),
        _("Population"): _("population: unlimited"),
        _("Order of service"): "",
    }
    gone = (without.get(label, _("{label}: no longer applies", label=label)) for label in before if label not in after)
    return [*found, *filter(None, gone)]


def _in_the_aims(wording: Wording, alternative: str) -> list[str]:
    """The costs and the targets."""
    base, other, names = wording.results.base, wording.results.alternatives[alternative], wording.names
    found = [
        _("cost of {what}: {price}", what=lower(names.own(name)), price=wording.phrases.cost(cost.written))
        for name, cost in wording.catalogue.repriced[alternative].items()
    ]
    found += [_("no cost of {what}", what=lower(names.own(name))) for name in base.costs if name not in other.costs]
    usual, own = ([wording.requirement(each) for each in case.planned.verdicts] for case in (base, other))
    found += [_("a target of {target}", target=quoted(lower(text))) for text in own if text not in usual]
    if set(own) < set(usual):
        found += [_("no target of {target}", target=quoted(lower(text))) for text in usual if text not in own]
    return found


def what_changes(wording: Wording, said: Collection[str] = ()) -> str:
    """With the recommended alternative, whose name alone may not say. `said` are inputs that need no mention."""
    if not (name := wording.recommendation.chosen.name):
        return ""
    found = [
        _(
            "{parameter} {span}",
            parameter=wording.parameter_subject(each),
            span=wording.parameter_range(each, wording.results.base.parameters[each], value),
        )
        for each, value in _moved(wording, name).items()
        if each in wording.results.base.parameters
        and each not in {*said, *wording.catalogue.derived, *_planned(wording)}
    ]
    found += [
        _("{name}: {remark}", name=wording.names.parameter(each), remark=wording.parameter(each, value))
        for each, value in _moved(wording, name).items()
        if each not in {*wording.results.base.parameters, *wording.catalogue.derived, *_planned(wording)}
    ]
    if name in wording.catalogue.remodelled:
        # A line that moves with the search's choice or from row to row is not true of the recommended design.
        everywhere = [set(_in_the_model(wording, name, case)) for case in _in_use(wording)]
        found += [line for line in _in_the_model(wording, name) if all(line in lines for lines in everywhere)]
    found += _in_the_aims(wording, name)
    clauses = "; ".join(lower(each).replace("; ", ", ") for each in found)
    return _("What changes: {differences}.", differences=clauses) if found else ""


def _in_use(wording: Wording) -> list[Case]:
    """Cases of the recommended design, at the ends of its plan."""
    advice = wording.recommendation
    if plan := advice.plan:
        rows = [find(range(len(plan.rows)), key=plan.demand.__getitem__) for find in (min, max)]
        return [plan.plan.cases[row] for row in rows]
    years = wording.results.horizon[advice.chosen.name].years if wording.results.horizon else []
    return [advice.design, *(year.case for year in years[-1:])]


def _planned(wording: Wording) -> Collection[str]:
    """What a search chooses, so that the alternative's own value is only where it starts."""
    search = wording.recommendation.chosen.case.planned.search
    return search.best.choices if search else ()
