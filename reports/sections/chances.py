"""The measures and names that the pages on uncertain inputs and on years of growth share."""

from typing import TYPE_CHECKING

from ...solvers.estimate import UNDEFINED, Estimate
from ...solvers.measures import Kind
from ..wording.language import _
from ..wording.wording import Metric, Wording

if TYPE_CHECKING:
    from ...studies.risk.spread import Survey
    from ...studies.risk.uncertainty import Uncertainty

# Sampled shares of the spread that lie closer than this cannot be put in order.
_CLEAR_LEAD = 0.05


def chance_metric(wording: Wording, found: "Uncertainty") -> Metric:
    label = _("Chance of meeting the targets") if has_targets(wording) else _("Chance of no overload")
    return Metric(label, Kind.SHARE, None, 1, lambda _case: UNDEFINED, found.plan.confidence)


def chance_text(wording: Wording, found: "Uncertainty", chance: Estimate) -> str:
    return wording.say(chance_metric(wording, found), chance)


def design_name(wording: Wording, name: str | None) -> str:
    """Of a variant at its best, which for an optimised base need not be what there is today."""
    if name is not None:
        return wording.names.design(name)
    return _("Today's kind of design") if wording.results.base.optimum else _("Today's design")


def overload_metric() -> Metric:
    return Metric(_("Chance of overload"), Kind.SHARE, None, -1, lambda _case: UNDEFINED)


def has_targets(wording: Wording) -> bool:
    return bool(wording.results.base.planned.verdicts or wording.recommendation.design.verdicts)


def leading_survey(wording: Wording) -> "Survey":
    """The recommended design under every draw, or the plan's last year."""
    results = wording.results
    last_year = results.horizon[wording.recommendation.chosen.name].last_year if results.horizon else None
    return last_year or wording.trials.survey or results.uncertainty[None].given


def matters_most(wording: Wording, found: "Survey") -> str:
    shares = list(found.influences.items())
    if len(shares) < 2 or shares[0][1] - shares[1][1] < _CLEAR_LEAD:
        return ""
    verdicts = [*wording.recommendation.design.verdicts, *wording.results.base.planned.verdicts]
    targeted = (wording.target(each) for each in verdicts if each.text == found.leading)
    metric = next(filter(None, targeted), None) or wording.measure(found.leading)
    return _(
        "For {measure}, the input that matters most is {parameter}.",
        measure=metric.subject,
        parameter=wording.parameter_subject(shares[0][0]),
    )


def year_name(year: int) -> str:
    """Years that are counted from 1 need the word."""
    return str(year) if year >= 1000 else _("year {number}", number=str(year))
