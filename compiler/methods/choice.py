"""Puts each question about a model to the best method that can answer it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

from ...errors import Location, ScenarioError
from ...messages import Notice
from ...solvers.errors import InvalidModel, SolverError, TooLarge, Unavailable
from ...solvers.estimate import Estimate
from ...solvers.features import CLASSICAL
from ...solvers.queues.model import Queue
from ...solvers.queues.relay import Relay
from ...solvers.solution import Model, RunSettings, Solution
from ...solvers.variables.function import Function
from ..models.plan import ModelPlan
from .method import Method

Answer = TypeVar("Answer")

# Methods that rank below the simulator are slow. Without a simulation, only this question is worth their time.
EXPORT = "a generator matrix"


def choose(plan: ModelPlan, model: Model, forced: str | None) -> Method[Any]:
    """The first method that applies. Nothing is solved."""
    for method in plan.methods:
        if not method.supplement and (not forced or method.kind == forced) and not method.obstacle(model):
            return method
    candidates = [method for method in plan.methods if not method.supplement and forced in (None, method.kind)]
    obstacles = (
        "; ".join(list(dict.fromkeys(str(method.obstacle(model)) for method in candidates))[:5]) or "it has none"
    )
    if forced:
        message = f"no {forced} method applies to {model.name} ({obstacles}); use 'method: auto'"
        raise ScenarioError.at(plan.table.place_of("method"), message)
    raise ScenarioError.at(plan.table.at, f"no method solves {model.name} ({obstacles}); simplify the model")


@dataclass(frozen=True)
class Expectation:
    """A question whose answer is infinite if a function of one variable, to some power, has no mean."""

    answer: Callable[[Solution], Estimate]
    name: str
    function: Function
    power: int

    def __call__(self, solution: Solution) -> Estimate:
        return self.answer(solution)


class Solver:
    """`solution` is that of the chosen `method`. Whenever another has to step in, `notes` says so."""

    __slots__ = ("_others", "run_settings", "forced", "helpers", "method", "model", "notes", "plan", "solution")

    def __init__(self, plan: ModelPlan, model: Model, run_settings: RunSettings, forced: str | None) -> None:
        if forced == "generator":  # then there is no quicker way, however many the cases
            run_settings = run_settings._replace(cases=1)
        self.plan, self.model, self.run_settings, self.forced = plan, model, run_settings, forced
        self.notes: list[str] = []
        self.helpers: list[Method[Any]] = []  # the other methods that gave an answer
        self._others: dict[int, Solution | Unavailable] = {}
        self.method = choose(plan, model, forced)
        try:
            self.solution = self.method.solve(model, run_settings)
        except Unavailable as refusal:
            self._replace_method(refusal)
        except InvalidModel as error:
            raise self._located(error) from None
        if self.solution.overload and isinstance(model, Queue) and len(model.classes) > 1:
            self._keep_stable_classes(model)

    def ask(self, question: Callable[[Solution], Answer], what: str, at: Location, simulate: bool = True) -> Answer:
        """`what` names the question for the user. With `simulate` off, it never starts a simulation."""
        if isinstance(question, Expectation) and (infinite := self._divergence(question)):
            return cast(Answer, Estimate(infinite))
        try:
            try:
                return question(self.solution)
            except Unavailable as refusal:
                return self._ask_others(question, what, at, simulate, refusal)
        except InvalidModel as error:
            raise self._located(error) from None

    def measure(self, name: str, at: Location) -> Estimate:
        return self.ask(lambda solution: solution.measure(name), name, at)

    def measures(self, names: tuple[str, ...]) -> Mapping[str, Estimate]:
        try:
            return self.solution.measures(names)
        except SolverError:
            return {name: self.measure(name, self.plan.table.at) for name in names}

    def warnings(self) -> list[str]:
        found = [*self.notes, *self.solution.warnings()]
        for other in self._others.values():
            found += other.warnings() if isinstance(other, Solution) else ()
        return found

    def _ask_others(
        self, question: Callable[[Solution], Answer], what: str, at: Location, simulate: bool, first: Unavailable
    ) -> Answer:
        refusals = {str(first): self.method.name}
        for method in self._later_methods():
            if method.kind == "simulation" and not simulate:
                if what == EXPORT:
                    continue
                break
            try:
                answer = question(self._solution_by(method))
            except Unavailable as refusal:
                refusals.setdefault(str(refusal), method.name)
                continue
            if method not in self.helpers:
                self.helpers.append(method)
                if method.kind == "simulation" and self.method.kind != "simulation":
                    self.notes.append(
                        Notice(
                            "simulated",
                            "Figures that no formula gives for this model were simulated. Any that is shown has its"
                            " interval.",
                        )
                    )
            return answer
        reasons = "; ".join(f"{name}: {reason}" for reason, name in refusals.items())
        advice = "use 'method: auto'" if self.forced else "remove it, or change the model"
        raise ScenarioError.at(at, f"{what} is not available for {self.model.name} ({reasons}); {advice}")

    def _later_methods(self) -> Iterator[Method[Any]]:
        methods = self.plan.methods
        # Supplements go first: they refuse at once what is not theirs, where another method must be solved to tell.
        later = methods[methods.index(self.method) + 1 :]
        for method in sorted(later, key=lambda method: not method.supplement or method.kind == "simulation"):
            helps = method.supplement and "simulation" not in (self.forced, method.kind)
            if (self.forced in (None, method.kind) or helps) and not method.obstacle(self.model):
                yield method

    def _solution_by(self, method: Method[Any]) -> Solution:
        if id(method) not in self._others:
            try:
                self._others[id(method)] = solution = method.solve(self.model, self.run_settings)
                if isinstance(solution, Relay):
                    solution.ask = self._by_formula
            except Unavailable as refusal:
                self._others[id(method)] = refusal
        if isinstance(found := self._others[id(method)], Unavailable):
            raise found
        return found

    def _replace_method(self, refusal: Unavailable) -> None:
        first = self.method.name
        failure = f"{self.model.name} cannot be solved by {first}: {refusal}"
        for method in self._later_methods():
            if not method.supplement:
                try:
                    self.solution = method.solve(self.model, self.run_settings)
                except Unavailable:
                    continue
                except InvalidModel as error:
                    raise self._located(error) from None
                self.method = method
                self.notes.append(
                    Notice(
                        "other_method",
                        "The model could not be solved by {first}, so it was solved by {second} instead.",
                        first=first,
                        second=method.name,
                        advice=f"The reason: {refusal}.",
                        for_author=isinstance(refusal, TooLarge),
                    )
                )
                return
        advice = "use 'method: auto', or make the model smaller" if self.forced else "make the model smaller"
        raise ScenarioError.at(self.plan.table.place_of("method"), f"{failure}; {advice}")

    def _located(self, error: InvalidModel) -> ScenarioError:
        return ScenarioError.at(self.plan.table.place_of(*error.field), str(error))

    def _by_formula(self, question: Callable[[Solution], Answer]) -> Answer:
        """Raises `Unavailable` if only a simulation could answer."""
        if self.method.kind == "simulation":
            raise Unavailable("no formula solves the model")
        try:
            return question(self.solution)
        except Unavailable:
            for method in self._later_methods():
                if method.kind == "simulation":
                    break
                with suppress(Unavailable):
                    return question(self._solution_by(method))
            raise

    def _divergence(self, question: Expectation) -> float:
        from ...solvers.queues.tails import divergence, tail_index

        if not isinstance(self.model, Queue) or self.solution.overload or self.model.features not in CLASSICAL:
            return 0.0
        return divergence(tail_index(self.model, question.name), question.function, question.power)

    def _keep_stable_classes(self, queue: Queue) -> None:
        from ...solvers.queues.stable_classes import StableClasses, equivalents, stable_count

        @cache
        def solver_of(place: int) -> Solver:
            return Solver(self.plan, models[place] or queue, self.run_settings, forced)

        def ask(question: Callable[[Solution], Answer]) -> Answer:
            if models[0]:
                with suppress(Unavailable):
                    return solver_of(0)._by_formula(question)
            answer = solver_of(1).ask(question, "a figure of a stable class", self.plan.table.at)
            self.notes += [note for note in solver_of(1).warnings() if note not in self.notes]
            return answer

        forced = self.forced if self.forced == "simulation" else None
        if count := stable_count(
            queue, lambda top: not Solver(self.plan, top, self.run_settings, forced).solution.overload
        ):
            models = equivalents(queue, count)
            self.solution = partly = StableClasses(self.solution, [each.name for each in queue.classes[:count]])
            partly.ask = ask
