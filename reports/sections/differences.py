"""How the assumptions of two designs differ."""

from collections.abc import Collection

from ...studies.case import Case
from ..presenters.presenter import presenter_of
from ..wording.language import _, quoted, worded
from ..wording.names import lower, sentence
from ..wording.wording import Wording
from .schedule_rows import row_name


def differences(wording: Wording, alternative: str) -> str:
    """By the inputs if they differ, and by whatever else the model then has that they do not explain."""
    found = [_setting(wording, name, value) for name, value in _moved(wording, alternative).items()]
    found += _in_the_model(wording, alternative) + _in_the_aims(wording, alternative)
    return " ".join(sentence([clause]) for clause in found) or _("None in the system itself.")


def _moved(wording: Wording, alternative: str) -> dict[str, float]:
    """Less what changes from row to row, and so has no one value."""
    results = wording.results
    plan = results.schedule.alternatives.get(alternative) if results.schedule else None
    return {
        name: value
        for name, value in results.alternatives[alternative].parameters.items()
        if (results.base.parameters.get(name) != value or (plan and name in _by_the_rows(wording)))
        and all(row.parameters[name] == value for row in (plan.rows if plan else ()))
        and not (plan and name in plan.varied)
    }


def _by_the_rows(wording: Wording) -> list[str]:
    return wording.results.schedule.varied if wording.results.schedule else []


def _setting(wording: Wording, name: str, value: float) -> str:
    amount = wording.parameter(name, value)
    remark = _("{amount} in every interval", amount=amount) if name in _by_the_rows(wording) else amount
    return _("{name}: {remark}", name=wording.names.parameter(name), remark=remark)


def _in_the_model(wording: Wording, alternative: str, is_planned: bool = False) -> list[str]:
    """A line that moves from row to row is given at the peak. `is_planned` is with the search's choice."""
    results = wording.results
    said = [wording.parameter(name, value) for name, value in _moved(wording, alternative).items()]

    def lines(base: Case, other: Case) -> dict[str, str]:
        return _lines(wording, base, (other.adopted or other.planned) if is_planned else other, said)

    if not results.schedule or not (plan := results.schedule.alternatives.get(alternative)):
        return list(lines(results.base, results.alternatives[alternative]).values())
    rows = [find(range(len(plan.rows)), key=plan.demand.__getitem__) for find in (min, max)]
    lull, peak = (lines(results.schedule.rows[row], plan.rows[row]) for row in rows)
    return [
        text if lull.get(label) == text else _("{line} (at the peak, {row})", line=text, row=row_name(plan, rows[1]))
        for label, text in peak.items()
    ]


def _lines(wording: Wording, base: Case, other: Case, said: list[str]) -> dict[str, str]:
    """By their labels, less those that only repeat a value that was `said`."""
    if base.system.kind != other.system.kind and not {base.system.kind, other.system.kind} <= {"network", "operation"}:
        return {"": _("another kind of model: {name}", name=worded(other.system.name))}
    openings = tuple(value + mark for value in said for mark in ",; \u00a0")
    before, after = (presenter_of(each).assumptions(wording, each.system) for each in (base, other))
    found = {
        label: _("{name}: {remark}", name=label, remark=text)
        for label, text in after.items()
        if before.get(label) != text and not f"{text} ".startswith(openings)
    }
    without = {
        _("Chance of joining"): _("nobody declines to join"),
        _("Patience"): _("nobody gives up"),
        _("Population"): _("population: unlimited"),
        _("Order of service"): "",
    }
    gone = {label: without.get(label, _("{label}: no longer applies", label=label)) for label in before}
    return found | {label: text for label, text in gone.items() if text and label not in after}


def _in_the_aims(wording: Wording, alternative: str) -> list[str]:
    """The costs and the targets."""
    base, other, names = wording.results.base, wording.results.alternatives[alternative], wording.names
    found = []
    for name, cost in wording.catalogue.repriced[alternative].items():
        price = wording.phrases.cost(cost.written)
        if name in base.costs:
            old = wording.phrases.cost(wording.catalogue.costs[name].written)
            price = _("{new} instead of {old}", new=price, old=old)
        found.append(_("cost of {what}: {price}", what=lower(names.own(name)), price=price))
    found += [_("no cost of {what}", what=lower(names.own(name))) for name in base.costs if name not in other.costs]
    usual, own = ([wording.requirement(each) for each in case.planned.verdicts] for case in (base, other))
    found += [_("a target of {target}", target=quoted(lower(text))) for text in own if text not in usual]
    if set(own) < set(usual):
        found += [_("no target of {target}", target=quoted(lower(text))) for text in usual if text not in own]
    return found


def what_changes(wording: Wording, said: Collection[str] = (), year: str = "") -> str:
    """With the recommended alternative, whose name alone may not say. `said` are inputs that need no mention."""
    if not (name := wording.recommendation.chosen.name):
        return ""
    found, usual, silent = [], wording.results.base.parameters, {*said, *wording.catalogue.derived, *_planned(wording)}
    for each, value in _moved(wording, name).items():
        if each in usual and each not in {*silent, *_by_the_rows(wording)}:
            span = wording.parameter_range(each, usual[each], value, is_change=True)
            found.append(_("{parameter} {span}", parameter=wording.parameter_subject(each), span=span))
        elif each not in silent:
            found.append(_setting(wording, each, value))
    if name in wording.catalogue.remodelled:
        # A line that moves with the search's choice is not true of the recommended design.
        as_planned = _in_the_model(wording, name, is_planned=True)
        found += [line for line in _in_the_model(wording, name) if line in as_planned]
    found += _in_the_aims(wording, name)
    clauses = "; ".join(lower(each).replace("; ", ", ") for each in found)
    if found and year:
        return _("What changes from {year} on: {differences}.", year=year, differences=clauses)
    if found and said:
        return _("What else changes: {differences}.", differences=clauses)
    return _("What changes: {differences}.", differences=clauses) if found else ""


def _planned(wording: Wording) -> Collection[str]:
    """What a search chooses, so that the alternative's own value is only where it starts."""
    search = wording.recommendation.chosen.case.planned.search
    return search.best.choices if search else ()
