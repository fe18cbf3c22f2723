"""The first page under uncertain inputs: the design that is safe enough, its chance, and what the safety costs."""

import math
from typing import TYPE_CHECKING

from ...solvers.estimate import UNDEFINED
from ...solvers.measures import Kind
from ..document import Headline
from ..findings import is_tie, joined
from ..wording.language import _, listing, quoted
from ..wording.names import lower
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .chances import chance_metric, chance_text, has_targets, leading_survey, matters_most, overload_metric
from .differences import what_changes
from .findings import changes
from .tables import headline

if TYPE_CHECKING:
    from ...studies.risk.spread import Survey
    from ...studies.risk.uncertainty import Uncertainty

_HAIR, _SAMPLING = 0.02, 0.01  # of a chance; the draws keep one within the second


def conclusion(wording: Wording) -> list[str]:
    """The lead first."""
    today, found, advice = wording.results.uncertainty[None], of_the_recommended(wording), wording.recommendation
    chance = chance_text(wording, found, found.best_chance.met)
    rest = [matters_most(wording, leading_survey(wording)), _noise(wording, found), *_what_ifs(wording)]
    design = wording.design(found.best.choices) if found.best else ""
    name = None if advice.chosen.name is None else quoted(wording.names.design(advice.chosen.name))
    now = as_it_stands(wording, today)
    if not found.futures.variant.optimize and len(wording.results.uncertainty) == 1:
        return [now, *rest]
    if not found.is_safe:
        nearest = listing([each for each in (name, design) if each])
        best = _("The best chance found is {chance}, with {design}.", chance=chance, design=nearest) if nearest else ""
        return [_none_will_do(wording, found), best, now, *rest]
    if name:
        lead = (
            _("Choose {name}, with {design}.", name=name, design=design) if design else _("Choose {name}.", name=name)
        )
    elif design:
        lead = _("Plan for {design}.", design=design) if advice.is_change else _("Keep {design}.", design=design)
    else:
        return [_("Keep today's design."), now, *rest]
    likely = _(
        "The chance of meeting the targets is then {chance}, and {confidence} is asked for.",
        chance=chance,
        confidence=confidence_text(wording, found),
    )
    if not has_targets(wording):
        likely = _(
            "The chance of an overload is then {chance}.",
            chance=wording.say(overload_metric(), found.best_chance.unstable),
        )
    if advice.is_change and (change := changes(wording, advice.today, advice.design)):
        now = joined(now, _("If the forecast holds, {remark}", remark=lower(change)))
    return [
        lead,
        what_changes(wording),
        likely,
        now if advice.is_change else "",
        _on_average(wording, today.given, True),
        *_price_of_safety(wording, found),
        _near_miss(wording, found),
        *rest,
    ]


def _on_average(wording: Wording, other: "Survey | None", is_today: bool) -> str:
    """The forecast alone would show safety as a cost, even where it saves on average."""
    metric, surveys = wording.objective, (other, wording.trials.survey)
    spreads = [each.measures[metric.name] for each in surveys if each and metric and metric.name in each.measures]
    if not metric or len(spreads) < 2 or any(each.is_partial or not math.isfinite(each.mean.value) for each in spreads):
        return ""
    if all(each.quantiles[0].value == each.quantiles[-1].value for each in spreads):
        return ""
    old, new = wording.pair(metric._replace(bound=None), spreads[0].mean, spreads[1].mean)
    places = {"subject": metric.subject, "new": new, "old": old}
    if is_today:
        return _("Averaged over all that may happen, {subject} is {new} as recommended, against {old} now.", **places)
    return (
        _("On average, {subject} is {old} with that design, against {new} as recommended.", **places)
        if old != new
        else ""
    )


def headlines(wording: Wording) -> list[Headline]:
    today, found, advice = wording.results.uncertainty[None], of_the_recommended(wording), wording.recommendation
    items = []
    for name, value in list(found.best.choices.items())[:2] if found.best else ():
        old = advice.today.parameters.get(name, value)
        note = _("now {figure}", figure=wording.parameter(name, old)) if old != value else ""
        items.append(Headline(wording.names.parameter(name), wording.parameter(name, value), note=note))
    for label, own, old_chance in (
        (chance_metric(wording, found), found.best_chance.met, today.chance.met),
        (overload_metric(), found.best_chance.unstable, today.chance.unstable),
    ):
        if (own.value or old_chance.value) if label.better < 0 else has_targets(wording):
            note = _("now {figure}", figure=wording.say(label, old_chance)) if old_chance != own else ""
            items.append(headline(wording, label, own, note))
    for metric in key_metrics(wording, [advice.design], max(4 - len(items), 1)):
        items.append(headline(wording, metric, metric.of(advice.design), _("if the forecast holds")))
    return items


def of_the_recommended(wording: Wording) -> "Uncertainty":
    return wording.results.uncertainty[wording.recommendation.chosen.name]


def confidence_text(wording: Wording, found: "Uncertainty") -> str:
    return wording.numbers.given(found.plan.confidence, Kind.SHARE)


def _none_will_do(wording: Wording, found: "Uncertainty") -> str:
    return _(
        "No design that was tried meets the targets with a chance of {confidence}.",
        confidence=confidence_text(wording, found),
    )


def as_it_stands(wording: Wording, today: "Uncertainty") -> str:
    met, unstable = (
        chance_text(wording, today, today.chance.met),
        wording.say(overload_metric(), today.chance.unstable),
    )
    if not has_targets(wording):
        return _("As it is now, the chance of an overload is {chance}.", chance=unstable)
    if not today.chance.unstable.value:
        return _("As it is now, the chance of meeting the targets is {chance}.", chance=met)
    return _(
        "As it is now, the chance of meeting the targets is {chance}, and the chance of an overload is {overload}.",
        chance=met,
        overload=unstable,
    )


def safest(wording: Wording, found: "Uncertainty") -> list[str]:
    if not found.recommended:
        return [_none_will_do(wording, found)] if found.designs else []
    design, confidence = wording.design(found.recommended.choices), confidence_text(wording, found)
    text = _(
        "Of the designs that meet the targets with a chance of {confidence}, the best has {design}.",
        confidence=confidence,
        design=design,
    )
    return [text, *_price_of_safety(wording, found)]


def aim_metric(wording: Wording, found: "Uncertainty") -> Metric:
    plan = found.futures.variant.optimize
    assert plan
    return wording.output(plan.objective, lambda _case: UNDEFINED)._replace(bound=None)


def _price_of_safety(wording: Wording, found: "Uncertainty") -> list[str]:
    safe, nominal = found.recommended, found.nominal
    said = [] if found.is_complete else [_("This is the best design that a search found, and a better one may exist.")]
    if not safe or not nominal or safe.choices == nominal.choices:
        return said
    design, chance = wording.design(nominal.choices), chance_text(wording, found, nominal.chance.met)
    if len(wording.recommendation.choosable) > 1:  # of which another might then win
        certain = _(
            "If the forecast were certain, this kind of design would take {design}, where that chance is {chance}.",
            design=design,
            chance=chance,
        )
    else:
        certain = _(
            "If the forecast were certain, the choice would be {design}, where that chance is {chance}.",
            design=design,
            chance=chance,
        )
    plan, average = found.futures.variant.optimize, ""
    if found is of_the_recommended(wording):
        average = _on_average(wording, wording.trials.nominal_survey, False)
    if plan and plan.objective.results and plan.objective.alias != "total_cost":
        metric = aim_metric(wording, found)
        gap = wording.difference(metric, safe.objective, nominal.objective)
        if is_tie(safe.objective, nominal.objective):
            return [certain, *said]
        price = (
            _("Against that design, the safety lowers {measure} by {amount}.", amount=gap, measure=metric.subject)
            if safe.objective.value < nominal.objective.value
            else _("Against that design, the safety raises {measure} by {amount}.", amount=gap, measure=metric.subject)
        )
        return [certain, joined(price, average), *said]
    if safe.total_cost and nominal.total_cost and safe.total_cost.value > nominal.total_cost.value:
        gap = wording.difference(wording.measure("total_cost"), safe.total_cost, nominal.total_cost)
        return [
            certain,
            joined(
                _("Against that design, and if the forecast holds, the safety costs {amount}.", amount=gap), average
            ),
            *said,
        ]
    return [certain, *said]


def _near_miss(wording: Wording, found: "Uncertainty") -> str:
    """A better design that falls short of the confidence by a hair, which the client might well prefer."""
    plan, safe = found.futures.variant.optimize, found.recommended
    if not plan or not safe:
        return ""
    sign, rivals = -1 if plan.maximize else 1, []
    for each in wording.recommendation.choosable:
        other = wording.results.uncertainty[each.name]
        if (own := other.futures.variant.optimize) and own.objective.written == plan.objective.written:
            rivals += [
                (sign * design.objective.value, each.name or "", design)
                for design in other.designs
                if 0 < found.plan.confidence - design.chance.met.value < _HAIR
                and sign * design.objective.value < sign * safe.objective.value
            ]
    if not rivals:
        return ""
    __, name, rival = min(rivals, key=lambda each: each[0])
    design = wording.design(rival.choices)
    if name:
        design = listing([quoted(wording.names.design(name)), design])
    elif wording.recommendation.chosen.name:
        design = _("{design} (today's kind of design)", design=design)
    text = _(
        "A design with {design} does better on {subject}, and only just falls short, with a chance of {chance}.",
        design=design,
        subject=aim_metric(wording, found).subject,
        chance=chance_text(wording, found, rival.chance.met),
    )
    is_open = not found.futures.draws.is_exact and found.plan.confidence - rival.chance.met.value < _SAMPLING
    return joined(text, _("That is too close for the sample of cases to settle.") if is_open else "")


def _what_ifs(wording: Wording) -> list[str]:
    said, advice = [], wording.recommendation
    for each in advice.contenders:
        safe = wording.results.uncertainty[each.name].recommended
        if each.name and each.is_what_if and safe and safe.choices != advice.choices:
            outcome = _("it takes {design} to be as sure.", design=wording.design(safe.choices))
            if advice.chosen.name:
                outcome = _(
                    "and without “{name}”, {outcome}", name=wording.names.design(advice.chosen.name), outcome=outcome
                )
            said.append(_("In the case “{name}”, {outcome}", name=wording.names.design(each.name), outcome=outcome))
    return said


def _noise(wording: Wording, found: "Uncertainty") -> str:
    if not (noise := found.best_chance.noise) or noise[0] == noise[1]:
        return ""
    low, high = (wording.numbers.say(share, Kind.SHARE) for share in noise)
    return _(
        "Apart from the inputs, the simulation's own noise leaves the chance between {low} and {high}.",
        low=low,
        high=high,
    )
