"""Any operation, by simulation. Nothing is run, and numba is not loaded, until a figure is asked for."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...messages import Mention, Message, Notice, enumerated
from ..errors import Unavailable
from ..estimate import Accuracy, Array, Estimate
from ..features import Feature
from ..laws.base import Law, StateDependent
from ..networks.operation import dotted
from ..solution import Check, RunSettings, Solution, Subject
from ..variables.base import RandomVariable
from ..variables.discrete import Finite
from ..variables.function import Function, Start, identity
from .batch_means import Goal, stopped_short
from .kernels import layout as at
from .outlook import Condition, Outlook
from .sampled import Sampled
from .totals import RATIOS

if TYPE_CHECKING:
    from .passages import Passage
    from .steady import LongRun

_BUSY = {"busy_period", "busy_served", "busy_peak"}
_PLAIN, _USUAL, _DETAILED, _WORKLOAD = range(4)  # kinds of long run, by what they observe
_GAMMA = Notice("general_law", "A general law was simulated as a gamma law with the same mean and spread.")
_HEAVY = Notice(
    "infinite_variance",
    "A service time has no finite variance, so a mean wait or number present may be infinite, whatever a simulated run"
    " shows. Rely on shares and percentiles.",
)


class Simulation(Solution):
    def __init__(self, outlook: Outlook, run_settings: RunSettings) -> None:
        self.outlook, self.run_settings, self.overload = outlook, run_settings, outlook.overload
        self.notices: list[str] = [_GAMMA] if outlook.accuracy is Accuracy.APPROXIMATE else []
        self.notices += [_HEAVY] if _may_have_infinite_means(outlook) else []
        self._runs: dict[int, LongRun] = {}
        self._passages: dict[object, Passage] = {}
        self._states: dict[object, Array] = {}

    def measure(self, name: str) -> Estimate:
        part, _, measure = name.rpartition(".")
        if measure not in RATIOS and measure != "visits":
            raise Unavailable(f"{name} cannot be measured in a simulated run")
        return self.long_run().measure(measure, part)

    def service_level(self, within: float, part: str | None = None) -> Estimate:
        return self.long_run().service_level(within, part or "")

    def variable(self, subject: Subject) -> RandomVariable:
        from .steady import CUSTOMER_VARIABLES, HISTOGRAMS

        parts = {name.rpartition(".")[0] for name in subject.names}
        part, names = min(parts), [name.rpartition(".")[2] for name in subject.names]
        self._require_fixed_work(subject.names)
        if subject.at is not None:
            return self._at_moment(subject.names, subject.at, subject.start)
        if subject.until is not None:
            return self._time_to(subject.until, subject.start)
        if len(names) == 1 and names[0] in HISTOGRAMS:
            return self.long_run(_USUAL).histogram(names[0], part)
        if {"n", "queued", "workload"}.issuperset(names):
            return self.long_run(_WORKLOAD if "workload" in names else _DETAILED).state(subject.names)
        if CUSTOMER_VARIABLES.issuperset(names):  # a class's may come with the numbers at its whole station
            part = max(parts, key=len)
            return self.long_run(_PLAIN if {"wait", "sojourn"}.issuperset(names) else _DETAILED).of_customers(
                names, part
            )
        if len(parts) == 1 and any(set(names) <= set(columns) for columns in at.SPELL_COLUMNS):
            return self._spells(names, part, subject.start)
        return super().variable(subject)

    def course(self, names: Sequence[str], times: Array, start: Start) -> Iterable[Sequence[RandomVariable]]:
        from .replications import states_at

        states = states_at(self.outlook, self.run_settings, names, times, start)
        for moment in range(len(times)):
            pairs = zip(names, states[:, :, moment], strict=True)
            yield [Sampled.of_replications(name, [column], True, self.outlook.accuracy, []) for name, column in pairs]

    def prob_before(self, first: Function, second: Function, start: Start) -> Estimate:
        variables = tuple(dict.fromkeys(first.variables + second.variables))

        def holds(condition: Function, *values: Array) -> Array:
            return condition(*(values[variables.index(name)] for name in condition.variables)) != 0

        passage = self._passage(variables, lambda *values: holds(first, *values) | holds(second, *values), start)
        last = passage.outcomes()[at.SNAPSHOT_HEAD :]
        won = holds(first, *last) & ~holds(second, *last)
        return Sampled.of_replications("prob_before", [won], True, self.outlook.accuracy, self.notices).probability(
            identity()
        )

    def warnings(self) -> Sequence[str]:
        return list(dict.fromkeys(self.notices))

    def checks(self) -> Sequence[Check]:
        return [check for run in list(self._runs.values())[-1:] for check in run.checks()]

    def facts(self) -> Sequence[str]:
        facts = [each.run.fact(bool(self.outlook.operation.circuits)) for each in list(self._runs.values())[:1]]
        if len(self._runs) > 1:
            facts.append(Message("Further runs, on the same random numbers, measured what the first could not."))
        if self._states or self._passages:
            facts.append(Message("Figures that depend on a start come from independent replications."))
        return [*facts, Message("The random numbers come from seed {seed}.", seed=str(self.run_settings.seed))]

    def long_run(self, kind: int = _PLAIN) -> "LongRun":
        from .blueprint import account_names
        from .runners import EventRunner, InOrderRunner
        from .steady import LongRun

        outlook, run_settings = self.outlook, self.run_settings
        main = _PLAIN if InOrderRunner.suits(outlook.operation) else _USUAL
        if (kind := max(kind, main)) not in self._runs:
            gauges = {_DETAILED: ("n", "queued"), _WORKLOAD: ("n", "queued", "workload")}.get(kind, ())
            watched = [dotted(part, gauge) for part in account_names(outlook.operation) for gauge in gauges]
            runner: InOrderRunner | EventRunner
            if kind == _PLAIN:
                runner = InOrderRunner(outlook, run_settings.seed)
            else:
                runner = EventRunner(outlook, run_settings.seed, kind >= _DETAILED, watched)
            if kind != main:  # the main figures come from another run, so they are no goal for this one
                run_settings = run_settings._replace(customers=run_settings.customers or runner.budget)
            self._runs[kind] = LongRun(outlook, run_settings, runner, self.notices)
        return self._runs[kind]

    def _at_moment(self, names: tuple[str, ...], moment: float, start: Start) -> RandomVariable:
        from .replications import states_at

        if is_new := (key := (names, moment, start if isinstance(start, int | None) else object())) not in self._states:
            self._states = {key: states_at(self.outlook, self.run_settings, names, np.array([moment]), start)[:, :, 0]}
        label = Message(
            "{variables} at a given moment", variables=enumerated(Mention("measure", name) for name in names)
        )
        variable = Sampled.of_replications(label, list(self._states[key]), True, self.outlook.accuracy, self.notices)
        goal = Goal(label, variable.expect(Function(names, lambda first, *_: first, (0.0, 1.0))))
        if is_new and goal.shortfall > 5 and not self.run_settings.customers:
            self.notices.append(stopped_short(goal))
        return variable

    def _spells(self, names: Sequence[str], station: str, start: Start) -> RandomVariable:
        """Busy periods that open with an arrival come from the long run, where arrivals are in their usual phase."""
        operation = self.outlook.operation
        is_natural = start is None or (start == 1 and Feature.BATCHES not in operation.features)
        recurs = not self.overload and operation.nodes[0].queue.servers and self.outlook.arrival_rate
        if operation.is_queue and _BUSY.issuperset(names) and not (is_natural and recurs):
            return self._passage(("n",), lambda n: n == 0, start, busy=True).sampled(names)
        if not self.overload and is_natural:
            return self.long_run(_DETAILED).spells(names, station)
        is_poisson = all(inflow.arrival.family == "exponential" for inflow in operation.inflows)
        if operation.is_queue and names == ["idle_period"] and is_poisson:
            return self._time_to(Function(("n",), lambda n: n > 0), 0)
        raise Unavailable(
            f"an overloaded system, or one from such a start, has too few such spells to measure {names[0]}"
        )

    def _time_to(self, until: Function, start: Start) -> RandomVariable:
        from .passages import PassageTime

        def holds(*values: Array) -> Array:
            return until(*values) != 0

        if self.outlook.never_holds(until.variables, holds, start):
            return Finite([np.array([math.inf])], np.ones(1))
        return PassageTime(self._passage(until.variables, holds, start))

    def _passage(self, variables: tuple[str, ...], holds: Condition, start: Start, busy: bool = False) -> "Passage":
        """A condition on one variable is known again by its values, so that its statistics share their runs."""
        from .passages import Passage

        key: object = object()
        if len(variables) == 1 and isinstance(start, int | None):
            key = (
                variables,
                np.packbits(holds(np.append(np.arange(1e5), np.geomspace(1e5, 1e12, 400).round()))).tobytes(),
                start,
                busy,
            )
        if key not in self._passages:
            self._passages[key] = Passage(self.outlook, self.run_settings, variables, holds, start, self.notices, busy)
        return self._passages[key]

    def _require_fixed_work(self, names: Sequence[str]) -> None:
        """Where the speed of service depends on n, the time that a service takes is not known when it begins."""
        for part, _, name in (each.rpartition(".") for each in names):
            nodes = self.outlook.operation.stations if name in ("service", "workload") else ()
            for node in (node for node in nodes if node.name in ("", part.partition(".")[0])):
                if any(isinstance(each.service, StateDependent) for each in node.queue.classes):
                    raise Unavailable(f"{name} has no meaning when the service rate uses n; sojourn - wait has")


def _may_have_infinite_means(outlook: Outlook) -> bool:
    """Who waits behind a service waits for its rest, whose mean is E[S^2] / 2 E[S]."""
    return any(
        isinstance(each.service, Law) and each.service.tail_index <= 2 and node.queue.servers < math.inf
        for node in outlook.operation.nodes
        for each in node.queue.classes
    )
