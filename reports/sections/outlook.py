"""The first page's answer where a scenario looks ahead: over years, or over what its inputs may turn out to be."""

from collections.abc import Sequence
from typing import NamedTuple

from ...studies.case import Case
from ..document import Block, Headline, Paragraph, Picture
from ..wording.language import _
from ..wording.wording import Wording
from . import horizon, horizon_answer, uncertainty, uncertainty_answer

_RANKING = ("optimum", "comparison")  # the sections that may favour another design than the recommended one
_OF_ONE_YEAR = (*_RANKING, "performance", "costs", "sweeps", "break_even", "sensitivity")


class Outlook(NamedTuple):
    lead: str
    support: list[str]
    headlines: list[Headline]
    chart: Picture | None
    is_yearly: bool


def outlook(wording: Wording) -> Outlook | None:
    """A schedule's own answer comes first: these two concern only the base case."""
    results = wording.results
    if results.schedule or not (results.horizon or results.uncertainty):
        return None
    if results.horizon:
        lead, *support = horizon_answer.conclusion(wording)
        return Outlook(lead, support, horizon_answer.headlines(wording), horizon.key_chart(wording), True)
    lead, *support = uncertainty_answer.conclusion(wording)
    return Outlook(lead, support, uncertainty_answer.headlines(wording), uncertainty.key_chart(wording), False)


def caveat(wording: Wording, section: str) -> list[Block]:
    """What opens a section that knows nothing of the intervals, the later years or the uncertain inputs."""
    results, said = wording.results, []
    is_adopted = section == "comparison" and any(each.case.adopted for each in wording.recommendation.contenders)
    if results.schedule and results.schedule.varied and section == "method":
        said.append(_("Each interval was solved with its own values. The details here are of the illustrative ones."))
    elif section == "method" and wording.recommendation.is_change and not results.schedule:
        said.append(_("The details here are of today's design."))
    elif section in ("schedule", "shifts") and (name := wording.recommendation.chosen.name):
        said.append(_("This section is about the recommended design, “{name}”.", name=wording.names.design(name)))
    elif results.horizon and section in _OF_ONE_YEAR:
        plan, today = results.horizon[None].plan, results.horizon[None].unchanged[0].case
        # A list of yearly values need not begin with the scenario's own.
        if all(today.parameters.get(name) == results.base.parameters.get(name) for name in plan.growth):
            said.append(_("This section covers only the first year, without later growth or capital."))
        else:
            said.append(_("This section covers only the start of the plan, without later growth or capital."))
        if section in _RANKING:
            said.append(_("The plan for the years ahead counts both."))
        if is_adopted:
            said.append(_("A design that has a plan is shown as that plan begins."))
        if section == "sweeps" and any(moves_growth(wording, each.cases) for each in results.sweeps.values()):
            said.append(_("A rate of growth acts only in the later years, so these figures do not show its effect."))
    elif results.uncertainty and is_adopted:
        said.append(_("The figures in this section are those if the forecast holds."))
        said.append(_("Where a design was optimised, it was chosen to allow for the uncertain inputs."))
    elif results.uncertainty and (section in _RANKING or section == "sweeps"):
        said.append(
            _("This section takes the forecast as certain. The recommendation allows for the uncertain inputs.")
        )
    return [Paragraph(" ".join(said))] if said else []


def moves_growth(wording: Wording, cases: Sequence[Case]) -> bool:
    """Whether a rate of growth differs between these cases."""
    if not wording.results.horizon:
        return False
    plan = wording.results.horizon[None].plan
    rates = [growth for growth in plan.growth.values() if not isinstance(growth, list)]
    return any(len({rate({**plan.own, **case.parameters}) for case in cases}) > 1 for rate in rates)


def sampling_note(wording: Wording) -> str:
    """For the account of a study's accuracy."""
    if all(each.futures.draws.is_exact for each in wording.results.uncertainty.values()):
        return ""
    return _(
        "Chances and ranges under the uncertain inputs come from a sample of cases, and are marked as approximate."
    )
