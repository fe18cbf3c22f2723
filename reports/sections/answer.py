"""The first page: the recommendation, headline figures, targets, and the one chart that shows why."""

import math

from ...solvers.measures import Kind
from ...studies.case import Case
from ..document import Block, Cell, Column, Headline, Headlines, Paragraph, Picture, Prose, Table, Warnings
from ..wording.names import lower
from ..wording.selection import key_metrics, winner
from ..wording.voice import Metric, Voice, verdicts
from . import comparison, optimum, performance, schedule, schedule_answer, sweeps, time
from .findings import conclusion
from .tables import headline, verdict_cell

# The answer itself says these, in the study's own words.
_SAID_ALREADY = ("No design", "The system is unstable", "is unstable:")


def answer(voice: Voice) -> list[Block]:
    results = voice.results
    chosen, _ = winner(voice)
    case, base = chosen.best, results.base
    if results.schedule:
        lead, support = schedule_answer.conclusion(voice)
        figures, targets = schedule_answer.headlines(voice), []
    else:
        lead, support = conclusion(voice)
        figures, targets = headlines(voice, case, base), _targets(voice, case, base)
    blocks: list[Block] = [Paragraph(lead, "lead")]
    blocks += [Paragraph(text)] if (text := " ".join(filter(None, support))) else []
    blocks += users_prose(voice, "summary")
    blocks += [Headlines(figures)] if figures else []
    blocks += targets
    blocks += filter(None, [key_chart(voice)])
    return blocks + ([Warnings(found)] if (found := warnings(voice)) else [])


def users_prose(voice: Voice, key: str) -> list[Block]:
    results = voice.results
    if key not in results.presentation.prose or not results.details:
        return []
    values = {}
    for text, (output, _) in results.presentation.placeholders.items():
        figure = results.placeholders[text]
        metric = voice.output(output, lambda _, figure=figure: figure)  # type: ignore[misc]
        bound = next(
            (
                each.bound
                for each in verdicts(results.base)
                if each.measured and each.measured.written == output.written
            ),
            None,
        )
        values[text] = (
            voice.say(metric._replace(bound=bound), figure)
            if output.results
            else voice.numbers.given(figure.value, metric.kind, metric.unit)
        )
    return [Prose(results.presentation.prose[key], values)]


def key_chart(voice: Voice) -> Picture | None:
    results = voice.results
    if results.schedule:
        return schedule.plan_chart(voice)
    by_search = optimum.search_chart(voice) if winner(voice)[0].name is None else None
    chart = by_search or comparison.ranking_chart(voice) or time.transient_chart(voice) or performance.main_chart(voice)
    return chart or next((block for block in sweeps.sweeps(voice) if isinstance(block, Picture)), None)


def headlines(voice: Voice, case: Case, base: Case) -> list[Headline]:
    """Of the recommended design, each beside the current figure if that differs."""
    items = _overload_headlines(voice, case)
    choices = case.search.best.choices if case.search else {}
    items += [_choice(voice, name, value, base) for name, value in list(choices.items())[:2]]
    for metric in key_metrics(voice, [case], 5 - len(items) if items else 4):
        items.append(headline(voice, metric, metric.of(case), _beside(voice, metric, case, base)))
    return items


def _overload_headlines(voice: Voice, case: Case) -> list[Headline]:
    if not (overload := case.overload):
        return []
    say, items = voice.numbers.say, []
    if math.isfinite(overload.load):
        items.append(Headline("Load", say(overload.load, Kind.SHARE), note="must be below 100%"))
    if overload.servers_needed:
        label = voice.names.fill("Fewest {servers} that cope")
        items.append(Headline(label, voice.numbers.plain(overload.servers_needed)))
    if 1.0001 < overload.load < math.inf:
        items.append(Headline("Share of demand in excess", say(1 - 1 / overload.load, Kind.SHARE)))
    return items


def _choice(voice: Voice, name: str, value: float, base: Case) -> Headline:
    scale, old = voice.parameter_scale(name, [value]), base.parameters.get(name, value)
    text = scale.given(value)
    amount = text.removesuffix(f"\u00a0{scale.unit}")
    note = f"now {voice.parameter(name, old)}" if old != value else ""
    return Headline(voice.names.parameter(name), amount, scale.unit if amount != text else "", note)


def _beside(voice: Voice, metric: Metric, case: Case, base: Case) -> str:
    if case is base:
        # The sentences then speak of the nearest miss, whose figures these are not.
        return "as things stand" if base.optimum else ""
    before = metric.of(base)
    if voice.say(metric, before) == voice.say(metric, metric.of(case)):
        return ""
    if base.overload:
        return "now overloaded"
    return f"now {voice.say(metric, before)}" if math.isfinite(before.value) else ""


def warnings(voice: Voice) -> list[str]:
    results = voice.results
    base = results.base
    found = [voice.readable(warning) for warning in results.warnings]
    shown = [case for case in (base.optimum, base) if case]
    for case in shown:
        for warning in case.warnings:
            if not any(words in warning for words in _SAID_ALREADY):
                is_own = " busy " in warning and (
                    results.alternatives or base.recommended.parameters != base.parameters
                )
                text = voice.readable(warning, case)
                found.append(
                    f"{'As things stand' if case is base else 'In the optimal design'}, {lower(text)}"
                    if is_own
                    else text
                )
    if results.schedule:
        found = [
            text for text in found if " busy " not in text and "The best " not in text
        ] + schedule_answer.row_warnings(voice)
    return list(dict.fromkeys(found))


def _targets(voice: Voice, case: Case, base: Case) -> list[Block]:
    if case is base and base.optimum and base.optimum.status == "infeasible":
        case = base.optimum
    if not (targets := verdicts(case)):
        return []
    is_same = case is base or (case.search and case.parameters == base.parameters and winner(voice)[0].name is None)
    designs = {"Result": case} if is_same else {"Now": base, "Recommended" if case.status == "ok" else "Nearest": case}
    if not is_same and not base.targets:
        del designs["Now"]
    rows = [
        [Cell(voice.requirement(verdict)), *(verdict_cell(voice, verdict.text, each) for each in designs.values())]
        for verdict in targets
    ]
    return [Table("Targets", [Column("Target", numeric=False), *map(Column, designs)], rows)]
