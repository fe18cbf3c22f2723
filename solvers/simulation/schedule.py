"""A schedule run through time by replications, each row inheriting the last one's customers.

What is left of a service, of a customer's patience and of the time to the next arrival carries over in units of its
law's mean, so a new row's rates apply at once to everybody. When servers leave, the latest arrivals among those in
service return to the head of the queue, and later resume where they stopped, unless they give up first.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...progress import report_progress
from ..carried import CarriedRow
from ..errors import Unavailable
from ..estimate import Accuracy, Array, Estimate, combine
from ..laws.families import Exponential
from ..networks.operation import dotted
from ..solution import RunSettings, Solution, Subject
from ..variables.base import RandomVariable
from ..variables.discrete import Finite
from ..variables.function import Start
from .batch_means import BATCHES, TASK, ratio
from .blueprint import account_names
from .engine import Engine
from .kernels import layout as at
from .outlook import Outlook
from .replications import BUDGET, Replicator, whole_batches
from .sampled import ROUNDING, Sampled
from .totals import RATIOS, completed

_MOST_WORK = 2**27
_MOST_REPLICATIONS = 2**17
_MOST_KEPT = 2**21  # arrivals whose own times are kept
_KEPT = at.CUSTOMER_COLUMNS[:5]
_ON_REQUEST = ("arrival_rate", "loss_rate", "retry_rate", "prob_never_served")
_ROUNDS = 8  # into which the budget is cut, so that progress moves


def simulate_schedule(
    outlooks: Sequence[Outlook], durations: Sequence[float], thresholds: Mapping[str, Sequence[float]],
    run_settings: RunSettings, start: Start = None, sampled: Collection[str] = (),
) -> list[CarriedRow]:  # fmt: skip
    """For each row and account: the mean numbers present over the row and at its end, and the times of its arrivals.

    `thresholds` gives, for each account that is to have a `service_level`, the time allowed in each row. The
    customers of the `sampled` accounts are kept, for any other question about their times. After the last row nobody
    comes, and that row's servers stay until all are served.
    """
    operations = [outlook.operation for outlook in outlooks]
    if len({tuple(i.population for i in each.inflows if i.arrival.family != "exponential") for each in operations}) > 1:
        thinking = (i for each in operations for i in each.inflows if i.arrival.family != "exponential")
        if any(inflow.population < math.inf for inflow in thinking):
            raise Unavailable("a population whose times away are not exponential cannot change from row to row")
    if len({tuple(circuit.population for circuit in each.circuits) for each in operations}) > 1:
        raise Unavailable("the population of a closed network cannot change from row to row")
    arrivals = sum(outlook.arrival_rate * time for outlook, time in zip(outlooks, durations, strict=True))
    cost = max(outlooks, key=lambda outlook: outlook.arrival_rate).cost
    most, budget = (
        max(int(_MOST_WORK / cost), 4 * (run_settings.customers or 0)),
        run_settings.customers or BUDGET / cost,
    )
    if BATCHES * arrivals > most:
        raise Unavailable(f"the schedule has about {arrivals:,.0f} arrivals, and the limit is {most // BATCHES:,}")
    last, parents = operations[-1], account_names(operations[0])
    closed = replace(last, inflows=tuple(inflow._replace(arrival=Exponential(0.0)) for inflow in last.inflows))
    opening, watched = outlooks[0].opening(start), [dotted(part, "n") for part in parents]
    engine = Engine([*operations, closed], run_settings.seed, opening, [*durations, math.inf], BATCHES, watched)
    replicator, books = Replicator(engine, opening, most), _Books(parents, thresholds, len(durations), sampled)
    engine.on_log = books.record
    done, work = 0, arrivals + len(durations) * replicator.overhead
    at_end = np.zeros((len(parents), len(durations), BATCHES))
    while not done or (done * work < 0.9 * budget and done < _MOST_REPLICATIONS):
        report_progress(TASK, done * work, max(budget, BATCHES * work))
        count = whole_batches(min(budget / _ROUNDS / work, _MOST_REPLICATIONS - done, 2**22 / at_end.size * BATCHES))
        count = min(count, whole_batches(_MOST_KEPT / work)) if books.is_keeping else count
        ends = replicator.run(count)[at.SNAPSHOT_HEAD :]
        at_end += ends.reshape(len(parents), -1, BATCHES, len(durations)).sum(axis=1).transpose(0, 2, 1)
        done += count
        books.is_keeping &= done * work < _MOST_KEPT
    report_progress(TASK, 1, 1)
    runs, accuracy = np.full(BATCHES, done / BATCHES), max(outlook.accuracy for outlook in outlooks)
    totals = engine.machine.totals[:-1].reshape(len(durations), BATCHES, len(parents), -1)
    totals = completed(totals, np.outer(durations, runs)[:, :, None], math.nan).transpose(0, 2, 3, 1)
    stations = {node.name for node in last.stations}
    pools = {dotted(node.name, pool.name) for node in last.nodes for pool in node.queue.pools}

    def figures(row: int, account: int, part: str) -> dict[str, Estimate]:
        own, whole = totals[row, account], part if parents[part] is None else parents[part]

        def ratios(*names: str) -> dict[str, Estimate]:
            return {name: _share(own[RATIOS[name][0]], own[RATIOS[name][1]], accuracy) for name in names}

        if whole in pools:
            return ratios("mean_busy")
        found = {"mean_in_system_at_end": _share(at_end[account, row], runs, accuracy)}
        found |= ratios("mean_in_system") if durations[row] else {"mean_in_system": found["mean_in_system_at_end"]}
        found |= {"mean_sojourn": _share(own[at.STAYED], own[at.LEFT], accuracy)} | ratios("throughput")
        if whole in stations:
            found["mean_wait"] = _share(books.waited[account, row], own[at.ENTERED], accuracy)
            found |= ratios("mean_in_queue", "mean_busy", "prob_wait", "prob_blocked", "prob_abandon")
        if part in thresholds:
            found["service_level"] = _share(books.in_time[account, row], own[at.TRIED], accuracy, 1.0)
        return found

    def carried(row: int) -> CarriedRow:
        own = {
            dotted(part, name): figure
            for account, part in enumerate(parents)
            for name, figure in figures(row, account, part).items()
        }
        return CarriedRow(own, _SampledRow(books, row, own, totals[row], accuracy))

    return [carried(row) for row in range(len(durations))]


def _share(above: Array, below: Array, accuracy: Accuracy, if_none: float = 0.0) -> Estimate:
    if not np.isfinite(above).all():
        return Estimate(math.inf, accuracy)
    return ratio(above, below, accuracy) if below.any() else Estimate(if_none, accuracy)


class _Books:
    """The waits of each row's arrivals, indexed by account, row and batch."""

    def __init__(
        self, parents: Mapping[str, str | None], thresholds: Mapping[str, Sequence[float]], rows: int,
        sampled: Collection[str],
    ) -> None:  # fmt: skip
        self.names, self._parents, self.thresholds = list(parents), parents, thresholds
        self._limits = {part: np.repeat(times, BATCHES) * (1 + ROUNDING) for part, times in thresholds.items()}
        self.waited, self.in_time = np.zeros((2, len(parents), rows, BATCHES))
        self.kept: dict[str, list[Array]] = {part: [np.empty((len(_KEPT), 0))] for part in sampled}
        self.is_keeping = bool(sampled)
        self._sorted: dict[str, tuple[Array, Array]] = {}

    def record(self, log: int, columns: Array) -> None:
        slots = self.waited[0].size
        waits, _, started, tags = columns[:4, (columns[3] < slots) & ~np.isnan(columns[0])]
        tags = tags.astype(int)
        for part in (self.names[log], self._parents[self.names[log]]):
            if part is not None:
                account = self.names.index(part)
                self.waited[account] += np.bincount(tags, waits, slots).reshape(-1, BATCHES)
                if part in self._limits:
                    in_time = started * (waits <= self._limits[part][tags])
                    self.in_time[account] += np.bincount(tags, in_time, slots).reshape(-1, BATCHES)
                if self.is_keeping and part in self.kept:
                    self.kept[part].append(columns[: len(_KEPT), columns[3] < slots])

    def customers(self, part: str, row: int) -> list[Array]:
        """The kept columns of a row's arrivals, batch by batch."""
        if part not in self.kept:
            raise Unavailable("its customers' times were not kept")
        if part not in self._sorted:
            columns, self.kept[part] = np.concatenate(self.kept[part], axis=1), []
            columns = columns[:, np.argsort(columns[3].astype(np.int32), kind="stable")]
            self._sorted[part] = columns, np.searchsorted(columns[3], np.arange(self.waited[0].size + 1))
        columns, edges = self._sorted[part]
        return [columns[:, low:high] for low, high in pairwise(edges[row * BATCHES :][: BATCHES + 1])]


class _SampledRow(Solution):
    def __init__(
        self, books: _Books, row: int, figures: Mapping[str, Estimate], totals: Array, accuracy: Accuracy
    ) -> None:
        self.books, self.row, self.figures, self.totals = books, row, figures, totals
        self.accuracy = accuracy

    def measure(self, name: str) -> Estimate:
        part, _, last = name.rpartition(".")
        if dotted(part, "mean_wait") not in self.figures or last not in _ON_REQUEST:
            return super().measure(name)
        above, below = self.totals[self.books.names.index(part), list(RATIOS[last])]
        return _share(above, below, self.accuracy)

    def service_level(self, within: float, part: str | None = None) -> Estimate:
        part = part or ""
        if part in self.books.thresholds and self.books.thresholds[part][self.row] == within:
            return self.figures[dotted(part, "service_level")]
        batches = self.books.customers(part, self.row)
        in_time = np.array([started @ (waits <= within * (1 + ROUNDING)) for waits, _, started, *_ in batches])
        entered = np.array([float(batch.shape[1]) for batch in batches])
        share = _share(in_time, entered, self.accuracy, 1.0)
        blocked = self.figures.get(dotted(part, "prob_blocked"), Estimate(0.0))
        return combine(lambda served, lost: served * (1 - lost), share, blocked)

    def variable(self, subject: Subject) -> RandomVariable:
        parts, _, names = zip(*(name.rpartition(".") for name in subject.names), strict=True)
        if len(set(parts)) > 1 or not {*names} <= {"wait", "sojourn", "served"}:
            return super().variable(subject)
        batches, columns = self.books.customers(parts[0], self.row), [_KEPT.index(name) for name in names]
        if not any(batch.size for batch in batches):
            return Finite([np.zeros(1)] * len(names), np.ones(1), self.accuracy)
        shares = [(number, batch[columns], np.ones(batch.shape[1])) for number, batch in enumerate(batches)]
        return Sampled(" and ".join(subject.names), shares, False, self.accuracy, [])
