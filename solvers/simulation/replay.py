"""A queue that meets the customers of a log: each comes when they did, and takes as long."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ...messages import Message, Notice
from ...progress import tracked
from ..errors import Unavailable
from ..estimate import Accuracy, Array, Estimate
from ..features import Feature
from ..laws.base import Law
from ..laws.families import Deterministic, Empirical
from ..networks.operation import Operation
from ..queues.model import Queue
from ..solution import Overload, RunSettings, Solution, Subject
from ..variables.base import RandomVariable
from ..variables.discrete import Finite
from ..variables.function import Function
from .blueprint import GAP, PATIENCE, SERVICE, Opening, account_names
from .engine import Engine
from .kernels import layout as at
from .sampling import Sampler, sampler, stream
from .steady import HISTOGRAMS
from .totals import RATIOS, completed

_UNKNOWNS = 1002  # the purpose of the stream that draws what the log does not show
_CUSTOMERS, _FEWEST_RUNS, _MOST_RUNS = 200_000, 5, 30  # for a replay that leaves something to chance
_ONE = Deterministic(1.0)  # its clock runs at rate 1, and ties are kept


class Script(NamedTuple):
    """Of one class. Without `services` or `waits`, those times are drawn from the queue's own laws."""

    moments: Array
    services: Array | None  # NaN where the log does not show it
    waits: Array | None  # the patience of those who gave up, and a lower bound for the others
    gave_up: Array


class Run(NamedTuple):
    totals: Array  # [account, total]
    seen: Array  # [account, histogram, n]
    customers: list[Array]  # for each account, [column, customer]


class Replay(Solution):
    """Rates and averages over time count the `open_time`, and also the work that is finished after hours."""

    def __init__(self, queue: Queue, scripts: Sequence[Script], open_time: float, run_settings: RunSettings) -> None:
        self.queue, self.scripts, self.open_time, self.seed = queue, scripts, open_time, run_settings.seed
        self.customers = min(run_settings.customers or _CUSTOMERS, _CUSTOMERS)
        self.accounts = {name: row for row, name in enumerate(account_names(Operation.of_queue(queue)))}
        served = {kind for pool in queue.pools if pool.servers for kind in pool.serves}
        is_unserved = not queue.servers or (queue.pools and len(served) < len(queue.classes))
        if is_unserved and any(len(script.moments) for script in scripts):
            self.overload = Overload(math.inf, None if queue.pools else 1)
        self.is_random = bool(
            queue.features & (Feature.PATIENCE | Feature.BALKING | Feature.CLASS_BEHAVIOUR)
            or queue.discipline == "random"
            or any(
                not isinstance(each.service, Deterministic)
                if script.services is None
                else np.isnan(script.services).any()
                for each, script in zip(queue.classes, scripts, strict=True)
            )
        )

    @cached_property
    def runs(self) -> list[Run]:
        count = sum(len(script.moments) for script in self.scripts)
        runs = min(max(self.customers // max(count, 1), _FEWEST_RUNS), _MOST_RUNS) if self.is_random else 1
        return [self._run(number) for number in tracked(range(runs), "Replaying")]

    def measure(self, name: str) -> Estimate:
        part, _, measure = name.rpartition(".")
        if measure not in RATIOS:
            raise Unavailable(f"{name} cannot be measured in a replay")
        pools = {pool.name: pool.servers for pool in self.queue.pools}
        servers = pools.get(part.partition(".")[0], self.queue.servers)

        def of(run: Run) -> float:
            totals = run.totals[self.accounts[part]]
            value = float(totals[RATIOS[measure][0]] / (totals[RATIOS[measure][1]] or math.inf))
            return (min(value / servers, 1.0) if servers else 0.0) if measure == "utilization" else value

        return _mean([of(run) for run in self.runs])

    def service_level(self, within: float, part: str | None = None) -> Estimate:
        account = self.accounts[part or ""]
        wait, started = (at.CUSTOMER_COLUMNS.index(name) for name in ("wait", "started"))
        return _mean(
            [
                np.sum((run.customers[account][wait] <= within * (1 + 1e-9)) & (run.customers[account][started] > 0))
                / tried
                if (tried := run.totals[account, at.TRIED])
                else 1.0
                for run in self.runs
            ]
        )

    def variable(self, subject: Subject) -> RandomVariable:
        parts, names = zip(*(name.rpartition(".")[::2] for name in subject.names), strict=True)
        is_of_customers = {*at.CUSTOMER_COLUMNS, "abandoned"}.issuperset(names) and "n_on_departure" not in names
        is_count = len(names) == 1 and names[0] in HISTOGRAMS
        if subject.at is not None or len(set(parts)) > 1 or not (is_of_customers or is_count):
            raise Unavailable("a replay gives only the customers' own times, and the numbers present and waiting")
        account, each = self.accounts[parts[0]], []
        for run in self.runs:
            if is_count:
                weights = run.seen[account, HISTOGRAMS[names[0]]]
                columns = [np.arange(len(weights), dtype=float)]
            else:
                logged = dict(zip(at.CUSTOMER_COLUMNS, run.customers[account], strict=True))
                logged["abandoned"] = 1 - logged["served"]
                columns, weights = [logged[name] for name in names], np.ones(len(logged["wait"]))
            each.append(Finite(columns, weights / (weights.sum() or 1)))
        return _Averaged(each) if self.is_random else each[0]

    def warnings(self) -> Sequence[str]:
        if self.overload or self.measure("mean_busy").value <= self.queue.servers:
            return []
        return [Notice("overtime", "There is more work than the opening hours hold; the rest is done after closing.")]

    def facts(self) -> Sequence[str]:
        if self.overload or not self.is_random:
            return []
        return [Message("What the log does not show was drawn at random, in {count} replays.", count=len(self.runs))]

    def _run(self, number: int) -> Run:
        queue, random, classes, recorded = self.queue, stream(self.seed, _UNKNOWNS, number), [], {}
        for kind, (each, script) in enumerate(zip(queue.classes, self.scripts, strict=True)):
            own = replace(each, arrival=_ONE)
            recorded[kind, GAP] = np.diff(script.moments, prepend=0.0)
            if script.services is not None:
                own.service, recorded[kind, SERVICE] = _ONE, (services := script.services.copy())
                unknown = np.isnan(services)
                services[unknown] = sampler(cast(Law, each.service), random)(int(unknown.sum()))
            if script.waits is not None and isinstance(law := queue.patience_of(each), Empirical):
                own.patience, recorded[kind, PATIENCE] = _ONE, _patience(law, script.waits, script.gave_up, random)
            classes.append(own)
        engine = Engine(
            [Operation.of_queue(replace(queue, classes=tuple(classes)))], self.seed * 100 + number, Opening()
        )
        for place, (purpose, _) in enumerate(engine.blueprint.streams):
            if purpose in recorded:
                engine.samplers[place] = _played(recorded[purpose], math.inf if purpose[1] == GAP else 1.0)
        logs: list[list[Array]] = [[np.empty((len(at.CUSTOMER_COLUMNS), 0))] for _ in self.accounts]
        engine.control["detailed"] = True
        engine.on_log = lambda which, columns: logs[which].append(columns.copy()) if which < len(logs) else None
        engine.run(sum(len(script.moments) for script in self.scripts) + 1)
        seen = engine.machine.seen
        for gauge in (at.PRESENT, at.QUEUED):  # closed hours are not time spent empty
            seen[:, gauge, 0] = np.maximum(self.open_time - seen[:, gauge, 1:].sum(axis=1), 0)
        totals = completed(engine.machine.totals[0], self.open_time, seen[:, at.PRESENT, 0])
        return Run(totals, seen, [np.concatenate(parts, axis=1) for parts in logs])


class _Averaged(RandomVariable):
    """Each answer is the mean of the replays' own."""

    def __init__(self, each: list[Finite]) -> None:
        self.each, self.accuracy = each, Accuracy.SIMULATED

    def expect(self, function: Function) -> Estimate:
        return self._of(lambda one: one.expect(function))

    def quantile(self, function: Function, level: float, given: Function | None = None) -> Estimate:
        return self._of(lambda one: one.quantile(function, level, given))

    def density(self, function: Function, point: float, given: Function | None = None) -> Estimate:
        return self._of(lambda one: one.density(function, point, given))

    def _of(self, question: Callable[[Finite], Estimate]) -> Estimate:
        return _mean([question(one).value for one in self.each])


def _mean(values: Sequence[float]) -> Estimate:
    if len(values) == 1:
        return Estimate(float(values[0]))
    return Estimate(float(np.mean(values)), Accuracy.SIMULATED, (np.sum(values) - np.array(values)) / (len(values) - 1))


def _patience(law: Empirical, waits: Array, gave_up: Array, random: np.random.Generator) -> Array:
    """Who was served gets a draw from the law, given that it outlasts their wait."""
    passed = law.cdf(np.nan_to_num(waits, nan=-1.0))
    places = np.searchsorted(np.cumsum(law.probabilities), passed + (1 - passed) * random.random(len(waits)), "right")
    return np.where(gave_up & ~np.isnan(waits), waits, law.values.take(places, mode="clip"))


def _played(times: Array, afterwards: float) -> Sampler:
    def draw(count: int) -> Array:
        nonlocal times
        taken, times = times[:count], times[count:]
        return np.append(taken, np.full(count - len(taken), afterwards))

    return draw
