"""A horizon's first page: what to add in which year, what that costs, and what happens if nothing is done."""

import itertools
import math
from typing import TYPE_CHECKING

from ...compiler.analyses.ranges import Steps
from ...solvers.estimate import UNDEFINED, Estimate, is_within_noise
from ...solvers.measures import Kind
from ..document import Headline
from ..findings import Peak, claim, is_tie, joined, points
from ..wording.language import _, _n, listing, quoted
from ..wording.names import lower
from ..wording.selection import key_metrics
from ..wording.wording import Metric, Wording
from .chances import chance_metric, chance_text, design_name, matters_most, overload_metric, year_name
from .differences import what_changes
from .findings import NARROW
from .optimum import range_searched
from .tables import headline

if TYPE_CHECKING:
    from ...studies.risk.horizon import Horizon, Year

STEPS_SAID = 4  # more changes than this are left to the table


def conclusion(wording: Wording) -> list[str]:
    """The lead first."""
    found, today, name = recommended_plan(wording), wording.results.horizon[None], wording.recommendation.chosen.name
    said = [_("Choose {name}.", name=quoted(wording.names.design(name)))] if name is not None else []
    changes = what_changes(wording, year=year_name(found.plan.years[0]))
    said += [*filter(None, [changes]), *_steps(wording, found)]
    if found.failures and (found.chosen or len(wording.results.horizon) > 1):
        years = listing([year_name(year.year) for year in found.failures[:STEPS_SAID]])
        if len(found.failures) > STEPS_SAID:
            first, count = year_name(found.failures[0].year), len(found.failures)
            said.insert(
                0, _("Even the best plan fails in {count} of the years, first in {year}.", count=count, year=first)
            )
        else:
            said.insert(0, _("Even the best plan fails in {years}.", years=years))
    said += [*_falls_short(wording, found), if_nothing_changes(today)]
    if has_money(found) and math.isfinite(found.present_cost.value):
        amount, count = money_text(wording, found.present_cost), len(found.years)
        said.append(
            _n(
                "The present cost over {count} year is {amount}.",
                "The present cost over {count} years is {amount}.",
                count,
                amount=amount,
            )
        )
        if yearly_changes(wording, found) and found.years[0].case.costs and found.years[0].case.verdicts:
            said.append(_("The steps are timed for the least present cost, so one may come before a target needs it."))
        said += _capital(wording, found, today) + _other_aim(wording, found) + _rivals(wording, found)
        said += _narrow_lead(wording, found)
    if not found.is_complete:
        said.append(_("This is the best design that a search found, and a better one may exist."))
    if _reaches_an_end(wording, found):
        said.append(range_searched(wording, name))
    said += [*risk_sentences(wording, found), *_risk_if_unchanged(wording, found, today)]
    if found.last_year and (most := matters_most(wording, found.last_year)):
        said.append(_("In {year}, {remark}", year=year_name(found.years[-1].year), remark=lower(most)))
    return said


def _reaches_an_end(wording: Wording, found: "Horizon") -> bool:
    """Whether the plan comes to the top of a range, beyond which a better one may lie."""
    ranges = wording.catalogue.ranges.get(wording.recommendation.chosen.name, {})
    tops = {name: axis[len(axis) - 1] for name, axis in ranges.items() if isinstance(axis, Steps) and len(axis) > 2}
    return any(year.case.parameters[name] >= top for year in found.years for name, top in tops.items())


def headlines(wording: Wording) -> list[Headline]:
    found, today = recommended_plan(wording), wording.results.horizon[None]
    last, items = found.years[-1], []
    for name in found.chosen[:2]:
        old = wording.results.base.parameters.get(name)
        note = (
            ""
            if old is None or old == last.case.parameters[name]
            else _("now {figure}", figure=wording.parameter(name, old))
        )
        label = _("{label} in {year}", label=wording.names.parameter(name), year=year_name(last.year))
        items.append(Headline(label, wording.parameter(name, last.case.parameters[name]), note=note))
    if miss := today.first_miss:
        items.append(Headline(_("First year that fails"), str(miss.year), note=_("if nothing changes")))
    if has_money(found) and math.isfinite(found.present_cost.value):
        items.append(headline(wording, money_metric(_("Present cost")), found.present_cost))
    if (weakest := weakest_year(found)) and weakest.chance:
        metric = chance_metric(wording, wording.results.uncertainty[None])
        items.append(headline(wording, metric, weakest.chance.met, _("at its lowest")))
    for metric in key_metrics(wording, [last.case], 2)[: max(4 - len(items), 0)]:
        items.append(headline(wording, metric, metric.of(last.case), _("in {year}", year=year_name(last.year))))
    return items


def recommended_plan(wording: Wording) -> "Horizon":
    return wording.results.horizon[wording.recommendation.chosen.name]


def money_metric(label: str) -> Metric:
    return Metric(label, Kind.NUMBER, "money", -1, lambda _case: UNDEFINED)


def money_text(wording: Wording, amount: Estimate | float) -> str:
    return wording.numbers.say(amount, Kind.NUMBER, "money")


def has_money(found: "Horizon") -> bool:
    return any(year.capital or year.case.costs for year in found.years)


def yearly_changes(wording: Wording, found: "Horizon") -> list[tuple[int, dict[str, float]]]:
    """For each year in which a choice differs from the year before, or from today: the new values."""
    designs = [wording.results.base.parameters, *(year.case.parameters for year in found.years)]
    changes = (
        {name: now[name] for name in found.chosen if now[name] != before.get(name)}
        for before, now in itertools.pairwise(designs)
    )
    return [(index, change) for index, change in enumerate(changes) if change]


def _steps(wording: Wording, found: "Horizon") -> list[str]:
    """A sentence for each choice, and first for those that cost capital."""
    years, changes, said, kept = found.plan.years, yearly_changes(wording, found), [], {}
    for name in sorted(found.chosen, key=lambda name: name not in found.plan.capital):
        values = [year.case.parameters[name] for year in found.years]
        steps = [
            _("{design} in {year}", design=wording.setting(name, change[name]), year=year_name(years[index]))
            for index, change in changes
            if name in change
        ]
        if not steps:
            kept[name] = values[-1]
        elif len(steps) <= STEPS_SAID:
            said.append(_("Go to {steps}.", steps=listing(steps)))
        else:
            said.append(
                _(
                    "Plan for {start} in {first}, and change that step by step to {end} in {last}.",
                    start=wording.setting(name, values[0]),
                    first=year_name(years[0]),
                    end=wording.setting(name, values[-1]),
                    last=year_name(years[-1]),
                )
            )
    return said + (
        [_("Keep {design} until {year}.", design=wording.design(kept), year=year_name(years[-1]))] if kept else []
    )


def if_nothing_changes(today: "Horizon") -> str:
    if not (miss := today.first_miss):
        last = today.unchanged[-1]
        if last.case.targets:
            return _("With no change, the targets are met in every year to {year}.", year=year_name(last.year))
        return _("With no change, there is no overload in any year to {year}.", year=year_name(last.year))
    if miss.case.overload:
        return _("With no change, the first year of overload is {year}.", year=year_name(miss.year))
    return _("With no change, a target is first missed in {year}.", year=year_name(miss.year))


def is_repaid_by_overload(found: "Horizon", today: "Horizon") -> bool:
    """Whether doing nothing has no finite cost by the year of payback, so that any plan would beat it."""
    return found.payback is not None and any(
        math.isinf(year.running_cost.value) for year in today.unchanged if year.year <= found.payback
    )


def _capital(wording: Wording, found: "Horizon", today: "Horizon") -> list[str]:
    if not (spent := sum(year.capital for year in found.years)):
        return []
    amount = money_text(wording, spent)
    if not found.years[0].case.costs:
        return [_("The capital spent is {amount}.", amount=amount)]
    if found.payback is None:
        text = _(
            "The capital spent is {amount}. On costs alone, the plan does not pay back in these years.", amount=amount
        )
        return [text]
    if is_repaid_by_overload(found, today):
        return [
            _(
                "The capital spent is {amount}. It counts as repaid in {year} because doing nothing means an overload"
                " by then, whose cost has no limit.",
                amount=amount,
                year=year_name(found.payback),
            )
        ]
    if found.payback < (first := next(year.year for year in found.years if year.capital)):
        text = _(
            "The capital spent is {amount}, first in {first}."
            " Even so, from {year} on the plan has cost less than doing nothing.",
            amount=amount,
            year=year_name(found.payback),
            first=year_name(first),
        )
        return [text]
    if (early := sum(year.capital for year in found.years if year.year <= found.payback)) < spent:
        text = _(
            "From {year} on the plan has cost less than doing nothing. By then it has spent {early} of its capital of"
            " {amount}.",
            amount=amount,
            early=money_text(wording, early),
            year=year_name(found.payback),
        )
        endless = [year.year for year in today.unchanged if math.isinf(year.running_cost.value)]
        note = (
            _("Doing nothing means an overload in {year}, whose cost has no limit.", year=year_name(endless[0]))
            if endless
            else ""
        )
        return [joined(text, note)]
    return [
        _(
            "The capital spent is {amount}, and from {year} on the plan has cost less than doing nothing.",
            amount=amount,
            year=year_name(found.payback),
        )
    ]


def _other_aim(wording: Wording, found: "Horizon") -> list[str]:
    """A plan with costs seeks their least, even where the search aims at a profit."""
    if not (aim := wording.aim_of_the_search) or aim.name == "total_cost" or not found.years[0].case.costs:
        return []
    text = _(
        "The plan was chosen for the least present cost, so another may do better on {subject}.", subject=aim.subject
    )
    if not found.profit:
        return [text]
    today = wording.results.horizon[None]
    new, old = found.present_profit(found.years), today.present_profit(today.unchanged)
    places = {"subject": aim.subject, "amount": money_text(wording, new)}
    worth = (
        _(
            "After capital, the present value of {subject} is {amount}, against {old} with no change.",
            old=money_text(wording, old),
            **places,
        )
        if math.isfinite(old.value) and old.value != new.value
        else _("After capital, the present value of {subject} is {amount}.", **places)
    )
    if len(wording.recommendation.choosable) == 1:
        return [worth, text]
    return [
        worth,
        _(
            "The alternatives are ranked by that, but each one's steps were chosen for the least present cost. Steps"
            " chosen for that measure might change the order."
        ),
    ]


def _narrow_lead(wording: Wording, found: "Horizon") -> list[str]:
    def worth(plan: "Horizon") -> Estimate:
        return plan.present_profit(plan.years) if plan.profit else plan.present_cost

    plans = {each.name: wording.results.horizon[each.name] for each in wording.recommendation.choosable}
    rivals = [name for name, plan in plans.items() if plan is not found and len(plan.failures) == len(found.failures)]
    if not rivals:
        return []
    name = min(rivals, key=lambda name: plans[name].standing)
    second, best = worth(plans[name]), worth(found)
    if is_tie(second, best) or not abs(second.value - best.value) < NARROW * abs(best.value):
        return []
    design = quoted(wording.names.design(name)) if name else lower(design_name(wording, None))
    gap = wording.difference(money_metric(""), second, best)
    return [_("The next best, {design}, is behind by only {gap} in all.", design=design, gap=gap)]


def _rivals(wording: Wording, found: "Horizon") -> list[str]:
    if found.profit:  # which then ranks them
        return []
    close = [
        quoted(design_name(wording, name))
        for name, other in wording.results.horizon.items()
        if other is not found
        and len(other.failures) == len(found.failures)
        and is_within_noise(other.present_cost, found.present_cost)
    ]
    return (
        [_("The simulation cannot tell this present cost apart from that of {others}.", others=listing(close, "or"))]
        if close
        else []
    )


def weakest_year(found: "Horizon") -> "Year | None":
    chances = [(year.chance.met.value, index) for index, year in enumerate(found.years) if year.chance]
    return found.years[min(chances)[1]] if chances else None


def _falls_short(wording: Wording, found: "Horizon") -> list[str]:
    if not (studied := wording.results.uncertainty):
        return []
    confidence = studied[None].plan.confidence
    if not (short := [year for year in found.years if year.chance and year.chance.met.value < confidence - 1e-12]):
        return []
    return [
        _n(
            "The plan is made for the forecast, and does not hold with a confidence of {confidence}: it falls short in"
            " {year}.",
            "The plan is made for the forecast, and does not hold with a confidence of {confidence}: it falls short in"
            " {count} of the years, first in {year}.",
            len(short),
            confidence=wording.numbers.given(confidence, Kind.SHARE),
            year=year_name(short[0].year),
        )
    ]


def _risk_if_unchanged(wording: Wording, found: "Horizon", today: "Horizon") -> list[str]:
    if not (studied := wording.results.uncertainty) or (found is today and not yearly_changes(wording, found)):
        return []
    for year in today.unchanged:
        if year.chance and year.chance.met.value < studied[None].plan.confidence - 1e-12:
            chance = chance_text(wording, studied[None], year.chance.met)
            text = _(
                "With no change, the chance of holding is {chance} in {year}.",
                chance=chance,
                year=year_name(year.year),
            )
            weakest = weakest_year(found)  # whose chance has just been told, so it is the one to compare with
            later = next((each for each in today.unchanged if weakest and each.year == weakest.year > year.year), None)
            if later and later.chance and later.chance.met.value != year.chance.met.value:
                text = _(
                    "With no change, the chance of holding is {chance} in {year}, and {then} in {later}.",
                    chance=chance,
                    year=year_name(year.year),
                    then=chance_text(wording, studied[None], later.chance.met),
                    later=year_name(later.year),
                )
            return [text]
    return []


def risk_sentences(wording: Wording, found: "Horizon") -> list[str]:
    if not (weakest := weakest_year(found)) or not weakest.chance:
        return []
    chance = chance_text(wording, wording.results.uncertainty[None], weakest.chance.met)
    chances = points(found.plan.years, [year.chance.met for year in found.years if year.chance])
    lowest = Peak.of("prob_targets_met", chances, highest=False)
    years = [year_name(each.at) for each in chances if is_tie(each.figure, lowest.figure)]
    text = (
        _("The plan's chance of holding is {chance} in every year.", chance=chance)
        if len(years) == len(chances)
        else _("The plan's chance of holding is lowest in {year}, at {chance}.", year=listing(years), chance=chance)
    )
    said = [claim(text, lowest)]
    overloads = {year.year: year.chance.unstable for year in found.years if year.chance}
    if overloads[worst := max(overloads, key=lambda year: overloads[year].value)].value:
        said.append(
            _(
                "The plan's chance of an overload reaches {chance} in {year}.",
                chance=wording.say(overload_metric(), overloads[worst]),
                year=year_name(worst),
            )
        )
    return said
