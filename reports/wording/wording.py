"""How one study speaks: its results with the numbers, names and phrases that every section shares."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ...compiler.expressions.syntax import Name
from ...compiler.outputs import Output
from ...messages import Mention, Notice, kind_of_notice
from ...solvers.estimate import UNDEFINED, Estimate, combine
from ...solvers.measures import MEASURES, Kind
from ...studies.case import Case, Verdict
from ...studies.details import Details, Trials
from ...studies.recommendation import DIRECTIONS
from ...studies.results import Results
from .history import weekday_names
from .language import Language, _, _n, is_english, listing, quoted, worded
from .names import Names, capital, family_name, in_sentence, lower, plural_head, singular_phrase, with_article
from .numbers import Numbers, Scale
from .phrases import Phrases, bounded
from .units import DAY, HOUR, YEAR, natural_unit, period_for_money, shared_unit

if TYPE_CHECKING:
    from ...studies.schedule import Schedule


class Metric(NamedTuple):
    """Something that can be read off any case: a measure, or the measured side of a target."""

    label: str
    kind: Kind | None
    unit: str | None
    better: int
    of: Callable[[Case], Estimate]
    bound: float | None = None  # of its target
    name: str = ""  # in the results, or the text of its target

    @property
    def noun(self) -> str:
        """Its label as a singular noun phrase, to follow 'the lowest'."""
        return singular_phrase(self.label, self.kind)

    @property
    def subject(self) -> str:
        return with_article(self.noun)

    @property
    def extreme(self) -> str:
        """Such as 'the lowest total cost'."""
        return (
            _("the highest {measure}", measure=self.noun)
            if self.better > 0
            else _("the lowest {measure}", measure=self.noun)
        )


class Wording:
    def __init__(self, results: Results) -> None:
        """Its words are in the study's language only within `language.spoken()`."""
        self.results, self.catalogue, self.recommendation = results, results.catalogue, results.recommendation
        look = results.presentation
        self.language = Language(look.catalogue, look.language)
        with self.language.spoken():
            self.names = Names(results)
        self.numbers = Numbers(look.locale, results.time_unit, results.currency, self.catalogue.per_units)
        self.numbers.is_measured = bool(results.history or results.samples)
        self._choose_units()
        self.phrases = Phrases(
            self.names, self.numbers, results.base.parameters, getattr(results.base.system, "states", ())
        )
        self.language.terms, self.language.localised = self.names.terms, self.numbers.localised
        self.language.named = self._named

    @property
    def objective(self) -> Metric | None:
        """What the recommendation ranks designs by."""
        if not (aim := self.recommendation.objective):
            return None
        metric = (
            self.output(aim.output, aim.of)
            if aim.output
            else self.target(aim.target)
            if aim.target
            else self.measure(aim.measure)
        )
        return metric and metric._replace(better=aim.better, of=aim.of)

    @property
    def aim_of_the_search(self) -> Metric | None:
        """If it is a result, and not a choice."""
        search = self.results.base.planned.search
        if not search or not search.objective.results:
            return None
        return self.output(search.objective, lambda case: case.figure(search.objective.alias or ""))

    @cached_property
    def schedule(self) -> "Schedule | None":
        """The recommended design's. Today's roster is that of today's design."""
        plan, base = self.recommendation.plan, self.results.schedule
        return replace(plan, today=base.today) if plan and base and plan is not base else plan

    @property
    def designs(self) -> dict[str, Case]:
        """Today's design, and the recommended one if that differs, under the names that they have on every page."""
        advice = self.recommendation
        return {_("Now"): advice.today, **({_("Recommended"): advice.design} if advice.is_change else {})}

    def details_of(self, case: Case) -> Details | None:
        advice = self.recommendation
        if case is advice.design and advice.is_change:
            return self.results.recommended_details
        return self.results.details if case is advice.today or case is advice.design else None

    def notices(self, warnings: Iterable[str], without: Collection[str] = ()) -> list[str]:
        """In the study's words, less those of some kinds. How to change the scenario is only for the terminal."""
        found, for_author = [], not self.results.details
        for warning in warnings:
            advice, is_private = (warning.advice, warning.for_author) if isinstance(warning, Notice) else ("", False)
            if kind_of_notice(warning) not in without and (for_author or not is_private):
                found.append(f"{capital(worded(warning))} {advice * for_author}".rstrip())
        return found

    def _named(self, mention: Mention) -> str:
        words: dict[str, Callable[[Any], str]] = {
            "own": self.names.own,
            "parameter": self.parameter_noun,
            "design": self.design,
            "law": family_name,
            "weekdays": lambda days: weekday_names(days, self.numbers.locale),
            "measure": lambda name: quoted(self.measure(name).label),
            "expression": self.phrases.of_text,
            "target": lambda verdict: quoted(lower(self.requirement(verdict))),
        }
        return words[mention.kind](mention.subject)

    def measure(self, name: str) -> Metric:
        last = name.rpartition(".")[2]
        definition = self.catalogue.definitions.get(name)
        label = self.names.measure(name)
        # A name too short to mean much gives way to what it stands for.
        if definition and name not in self.names.labels and (not name.isidentifier() or re.fullmatch(r"\w\d*", name)):
            label = self.phrases.label(definition.written)

        def read(case: Case) -> Estimate:
            return case.figure(name)

        better = MEASURES[last].better if last in MEASURES and not definition else 0
        if (search := self.results.base.planned.search) and search.objective.alias == name:
            better = 1 if search.maximize else -1
        if (aim := self.recommendation.objective) and aim.output and aim.output.alias == name:
            better = aim.better
        metric = Metric(label, self.catalogue.measures.get(name), self.names.unit(name), better, read, name=name)
        return next(iter(self._alias_targets(name, metric)), metric)

    def output(self, output: Output, read: Callable[[Case], Estimate]) -> Metric:
        if isinstance(output.written, Name):
            name = output.written.name
            if name in self.catalogue.parameters and not output.results:
                return Metric(
                    self.names.parameter(name), self.catalogue.parameters[name], self.names.unit(name), 0, read
                )
            return self.measure(name)._replace(of=read)
        return Metric(self.phrases.label(output.written), output.kind, None, 0, read)

    def target(self, verdict: Verdict) -> Metric | None:
        """None for a target that is more than one comparison."""
        if not verdict.measured:
            return None

        def read(case: Case) -> Estimate:
            return next((own.figure for own in case.verdicts if own.text == verdict.text and own.figure), UNDEFINED)

        metric = self.output(verdict.measured, read)
        if isinstance(verdict.measured.written, Name):
            fallback = self.measure(verdict.measured.written.name).of
            metric = metric._replace(
                of=lambda case: found if (found := read(case)) is not UNDEFINED else fallback(case)
            )
        return self._aimed(metric, verdict)._replace(name=metric.name or verdict.text)

    def requirement(self, verdict: Verdict) -> str:
        if not (metric := self.target(verdict)):
            return capital(self.phrases.of_text(verdict.text))
        return _("{name}: {remark}", name=metric.label, remark=self.bound(verdict, metric))

    def bound(self, verdict: Verdict, metric: Metric) -> str:
        return bounded(verdict.sign, self.level(metric._replace(bound=verdict.bound)))

    def level(self, metric: Metric) -> str:
        """The bound of its target."""
        assert metric.bound is not None
        if metric.kind is Kind.COST or (metric.kind is Kind.TIME and self.numbers.time_unit):
            return self.numbers.scale(metric.kind, [], metric.unit).given(metric.bound)
        return self.numbers.given(metric.bound, metric.kind, metric.unit)

    def scale(self, metric: Metric, figures: Iterable[Estimate]) -> Scale:
        """Figures take the unit of their target, or else the one in which the two designs are compared."""
        values, like = [figure.value for figure in figures], self.numbers.unit_of(metric.kind, metric.bound)
        if metric.kind is Kind.TIME and (metric.bound or (metric.name and self.recommendation.is_change)):
            designs = self.results.base, self.recommendation.design
            times = [metric.of(case) if metric.bound else case.figure(metric.name) for case in designs]
            like = self._time_unit(metric, *times)
        return self.numbers.scale(metric.kind, values, metric.unit, like)

    def pair(self, metric: Metric, one: Estimate, other: Estimate, *beside: Estimate) -> tuple[str, str]:
        """Two figures in one unit, unless no unit suits both. It is also that of the figures `beside`, if it can be."""
        if metric.kind is Kind.TIME:
            like = self._time_unit(metric, one, other, *beside) or self._time_unit(metric, one, other)
            scales = [self.numbers.scale(metric.kind, [each.value], metric.unit, like) for each in (one, other)]
        else:
            scales = [self.scale(metric, [one, other])] * 2
        return scales[0].text(one, metric.bound), self._with_unit(metric, other, scales[1].text(other, metric.bound))

    def _time_unit(self, metric: Metric, *times: Estimate) -> float | None:
        """That of their target, as far as it suits them. Who writes a target of 0.5 h reads fractions of an hour."""
        seconds, unit = self.numbers.seconds or 0.0, None
        if 0 < (bound := abs(metric.bound or 0) * seconds) < math.inf:
            unit = self.numbers.unit_of(Kind.TIME, metric.bound) or natural_unit(bound)
            if bound < unit:
                return unit
        return shared_unit([time.value * seconds for time in times], unit)

    def say(self, metric: Metric, figure: Estimate) -> str:
        return self.scale(metric, [figure]).text(figure, metric.bound)

    def in_prose(self, metric: Metric, figure: Estimate) -> str:
        return self._with_unit(metric, figure, self.say(metric, figure))

    def _with_unit(self, metric: Metric, figure: Estimate, amount: str) -> str:
        """In a sentence a time needs a unit, even if the scenario names none."""
        if metric.kind is not Kind.TIME or metric.unit or self.numbers.seconds or not math.isfinite(figure.value):
            return amount
        return _n("{amount} time unit", "{amount} time units", 1 if amount == "1" else 2, amount=amount)

    def difference(self, metric: Metric, one: Estimate, other: Estimate) -> str:
        """How far apart two figures are. Simulated ones share their random numbers, so the gap has its own interval."""
        gap = combine(lambda a, b: (a - b) * (1 if one.value >= other.value else -1), one, other)
        if metric.kind is Kind.SHARE and gap.value >= 1e-4:
            return _("{amount}\u00a0points", amount=self.numbers.say(gap, Kind.SHARE).replace("%", "").strip())
        return self.scale(metric, [one if metric.kind is Kind.COST or metric.unit == "money" else gap]).text(gap)

    def rate(self, rate: float) -> str:
        amount = self.numbers.given(rate, Kind.RATE)
        return _("{amount} per unit of time", amount=amount) if self.numbers.seconds is None else amount

    def parameter_scale(self, name: str, values: Iterable[float]) -> Scale:
        """In the unit that it was written in, and fine enough to tell the values apart."""
        kind, unit, numbers = self.catalogue.parameters.get(name), self.names.unit(name), self.numbers
        if self.names.is_year(name):
            return Scale(numbers, 1, "", is_year=True)
        finite, own = [value for value in values if math.isfinite(value)], self.results.base.parameters.get(name, 0.0)
        scale = numbers.as_written(kind, own, unit)
        if not numbers.unit_of(kind, own) or not any(0.01 <= abs(value) * scale.factor < 1e7 for value in finite):
            scale = numbers.as_written(kind, finite[0], unit) if len(finite) == 1 else numbers.scale(kind, finite, unit)
        spread = max(finite, default=0) - min(finite, default=0)
        return replace(scale, resolution=spread * scale.factor / 10)

    def parameter(self, name: str, value: float) -> str:
        if name.startswith("history."):  # measured, so its further digits are chance
            return self.parameter_scale(name, [value]).text(Estimate(value))
        return self.parameter_scale(name, [value]).given(value)

    def parameter_noun(self, name: str) -> str:
        """Such as 'number of agents'."""
        return singular_phrase(self.names.parameter(name), self.catalogue.parameters.get(name))

    def parameter_subject(self, name: str) -> str:
        return with_article(self.parameter_noun(name))

    def parameter_range(self, name: str, first: float, last: float, is_change: bool = False) -> str:
        """Such as 'from 3 to 6.5 per week', with the unit said once. Some languages word a change otherwise."""
        scale = self.parameter_scale(name, [first, last])
        start, end = scale.given(first).removesuffix(f"\u00a0{scale.unit}"), scale.given(last)
        return (
            _("from {start} to {end}", start=start, end=end)
            if is_change
            else _("from {low} to {high}", low=start, high=end)
        )

    def design(self, choices: Mapping[str, float]) -> str:
        """Such as '8 agents' or '8 agents and speed at 1.25'."""
        return listing([self.setting(name, value) for name, value in choices.items()])

    def setting(self, name: str, value: float) -> str:
        amount, label = self.parameter(name, value), lower(self.names.parameter(name))
        has_term = "server" in self.results.presentation.terms or (
            not label.endswith("s") if is_english() else len(name) <= 2
        )
        if self.names.is_year(name):
            return _("the year {year}", year=amount)
        if name == self.catalogue.servers and name not in self.names.labels and has_term:
            return self.names.counted(value, "server")
        if not self.is_count(name, value) or (value == 1 and not is_english()):
            return _("{label} at {amount}", label=in_sentence(self.names.parameter(name)), amount=amount)
        if amount == "1" and (head := plural_head(label)) and not re.search("(ie|[^s]se)s$", head):
            label = label.replace(head, re.sub("(?<=ss)es$|(?<=[cs]h)es$|(?<=x)es$|s$", "", head), 1)
        return f"{amount}\u00a0{label}"

    def is_count(self, name: str, value: float) -> bool:
        """Whether its label is a plural noun that can follow the number."""
        is_plain = self.catalogue.parameters.get(name) is Kind.NUMBER and not self.names.unit(name) and value % 1 == 0
        return is_plain and (name == self.catalogue.servers or bool(plural_head(self.names.parameter(name))))

    def _alias_targets(self, name: str, metric: Metric) -> Iterable[Metric]:
        """A measure with a target is never rounded across it, wherever it is shown."""
        for verdict in self.results.base.planned.verdicts:
            if verdict.measured and verdict.measured.written == Name(name) and math.isfinite(verdict.bound):
                yield self._aimed(metric, verdict)

    def statement(self, metric: Metric, figure: Estimate) -> str:
        """A clause such as 'the mean wait is 3 min'."""
        return _("{subject} is {amount}", subject=metric.subject, amount=self.in_prose(metric, figure))

    def of_design(self, title: str, case: Case) -> str:
        """Says whose a chart or table is, wherever there is more than one design."""
        if case is not self.recommendation.today and self.recommendation.is_change:
            return _("{title}, with the recommended design", title=title)
        return (
            _("{title}, as it is now", title=title)
            if self.recommendation.is_change or self.results.alternatives
            else title
        )

    def _choose_units(self) -> None:
        look, numbers, written = self.results.presentation, self.numbers, self.catalogue.per_units
        numbers.written = self.catalogue.written
        numbers.time_unit = look.time_unit.seconds if look.time_unit else None
        costs = [cost.value for case in (self.results.base, self.recommendation.design) for cost in case.costs.values()]
        if look.cost_period:
            numbers.money_period = look.cost_period.seconds
        elif numbers.seconds:
            budgets = [
                each.text
                for each in self.results.base.planned.verdicts
                if each.measured and each.measured.kind is Kind.COST
            ]
            numbers.money_period = period_for_money(
                [*budgets, *(cost.formula.text for cost in self.catalogue.costs.values())],
                written.get(True),
                written.get(False) or numbers.seconds,
                max((abs(cost) for cost in costs if math.isfinite(cost)), default=0) / numbers.seconds,
            )
            # A "year" of costs would be longer than the plan's years of operation.
            if self.results.horizon and self.results.horizon[None].plan.running * numbers.seconds < 0.99 * YEAR:
                numbers.money_period = numbers.money_period if numbers.money_period <= DAY else HOUR

    def _aimed(self, metric: Metric, verdict: Verdict) -> Metric:
        """A ratio whose target is written as a percentage is shown as one."""
        is_percentage = metric.kind is Kind.NUMBER and re.search(r"[<>=]\s*[\d.]+\s*%\s*$", verdict.text)
        unit = metric.unit or ("%" if is_percentage else None)
        return metric._replace(better=DIRECTIONS.get(verdict.sign, 0), bound=verdict.bound, unit=unit)

    @property
    def trials(self) -> Trials:
        return self.results.details.trials if self.results.details else Trials()
