"""The long run of an operation, from one simulated run.

Mean waits and sojourns are time integrals over the number who enter (Little's law). Unlike averages over those who
have left, these do not overlook customers who are kept waiting for most of the run.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from ...messages import Mention, Message
from ..errors import Unavailable
from ..estimate import Array, Estimate, combine
from ..features import Feature
from ..laws.base import StateDependent
from ..networks.capacity import visited_cells
from ..networks.flows import inflow_rate
from ..networks.operation import Node, dotted
from ..solution import Check, RunSettings
from ..variables.base import RandomVariable
from ..variables.discrete import Finite
from ..variables.function import identity
from .batch_means import BATCHES, LEAST_REPLICATIONS, Batch, Goal, is_rare, rarity_warning, ratio, run_until_precise
from .blueprint import account_names
from .kernels import layout as at
from .outlook import Outlook
from .runners import SNAPSHOTS, EventRunner, InOrderRunner
from .sampled import Part, Sampled
from .totals import EMPTY_TIME, FIRST_TRIES, LOST, RATIOS, TIME, TURNED_AWAY, UNSTARTED

_EVENTS = {
    at.TRIED: Message("an arrival"),
    at.SERVED: Message("a completed service"),
    at.DELAYED: Message("somebody having to wait"),
    TURNED_AWAY: Message("somebody being turned away"),
    at.ABANDONED: Message("somebody giving up"),
    EMPTY_TIME: Message("nobody being present"),
    at.BLOCKED: Message("somebody being held up by a full station"),
    at.DOWN: Message("a breakdown"),
}
HISTOGRAMS = {"n": at.PRESENT, "queued": at.QUEUED, "n_on_arrival": at.ON_ARRIVAL}
CUSTOMER_VARIABLES = {*at.CUSTOMER_COLUMNS, "abandoned"} - {"tag", "started"}
_TIMES = {"wait", "sojourn", "service", "busy_period", "idle_period", "full_period", "interdeparture", "workload"}


class LongRun:
    """A `part` is the name of an account, such as a class, a station or `lab.urgent`, and is empty for the whole."""

    def __init__(
        self, outlook: Outlook, run_settings: RunSettings, runner: InOrderRunner | EventRunner, notices: list[str]
    ) -> None:
        """Doubts about the answers join `notices`."""
        self.operation, self.accuracy, self.runner = outlook.operation, outlook.accuracy, runner
        self._parents = account_names(self.operation)
        self.accounts = {name: row for row, name in enumerate(self._parents)}
        self._stations = {node.name: place for place, node in enumerate(self.operation.stations)}
        self._cells = {
            dotted(station, kind): station for station in self._stations for kind in ("", *self.operation.classes)
        }
        self.run = run_until_precise(runner, self._goals, run_settings, outlook.relaxation, runner.budget)
        if runner.at_standstill:
            self.run = self.run._replace(batches=[runner(1) for _ in range(BATCHES)], warnings=[])
        self.totals = _totals_of(self.run.batches)
        notices += self.run.warnings
        # Where nothing is left to chance, what was not seen does not happen.
        self.notices = notices if outlook.is_random and self.totals[:, at.ENTERED].any() else []

    def measure(self, name: str, part: str) -> Estimate:
        totals = self.totals[self.accounts[part if name == "mean_in_system" else self._counted_as(part)]]
        if name == "visits":
            return ratio(totals[at.TRIED], self.totals[self.accounts[""], at.TRIED], self.accuracy)
        counted, servers = RATIOS[name][0], self._servers(part)
        if (counted in self._impossible(part) and name != "mean_sojourn") or (
            name == "utilization" and servers in (0, math.inf)
        ):
            return Estimate(0.0)
        for event in (at.TRIED, counted) if part in self._cells and at.TRIED not in self._impossible(part) else ():
            if event in _EVENTS and not self._is_rare_above(part, event):
                what = (
                    Message("{event} ({part})", event=_EVENTS[event], part=Mention("own", part))
                    if part
                    else _EVENTS[event]
                )
                self.notices.extend(filter(None, [rarity_warning(what, totals[event])]))
        figure = self._ratio(name, part, totals)
        if name == "utilization":
            return combine(lambda busy: np.minimum(busy / servers, 1.0), figure)
        if math.isfinite(figure.value):
            return figure
        all_turned_away = totals[at.TRIED].any() and not totals[at.PRESENT].any()
        return Estimate(0.0 if all_turned_away else math.nan, self.accuracy)

    def service_level(self, within: float, part: str) -> Estimate:
        totals = self.totals[self.accounts[part]]
        if not totals[at.SERVED].any():
            return Estimate(float(not totals[at.TRIED].any()), self.accuracy, np.full(BATCHES, 0.0))
        # One who gives up never starts, however long is allowed.
        parts = (
            (batch, [np.where(columns[2], columns[0], math.inf) if len(columns) > 2 else columns[0]], weights)
            for batch, columns, weights in self._customers(part)
        )
        notices = [] if at.DELAYED in self._impossible(part) else self.notices
        waits = Sampled(dotted(part, "wait"), parts, False, self.accuracy, notices)
        in_time = waits.probability(identity().at_most(min(within, 1e300)))
        return combine(np.multiply, in_time, ratio(totals[at.ENTERED], totals[at.TRIED]))

    def histogram(self, name: str, part: str) -> RandomVariable:
        account = self.accounts[part]
        if name == "queued" and at.QUEUED in self._impossible(part):
            return Finite([np.zeros(1)], np.ones(1))
        unvisited = name == "n_on_arrival" and not self.totals[account, at.TRIED].any()
        return self._sampled([name], part, self._parts((account, at.PRESENT if unvisited else HISTOGRAMS[name])))

    def of_customers(self, names: Sequence[str], part: str) -> RandomVariable:
        """Some of CUSTOMER_VARIABLES, over those who enter; with `n_on_departure`, over those who are served."""
        part = self._counted_as(part)
        totals = self.totals[self.accounts[part]]
        is_fork = part in self._cells and self.operation.stations[self._stations[self._cells[part]]].branches
        if is_fork and "n_on_arrival" in names:
            raise Unavailable("it does not record what each customer found at a 'parallel' station")
        if names in (["served"], ["abandoned"]) and at.ABANDONED in self._impossible(part):
            return Finite([np.array([float(names == ["served"])])], np.ones(1))
        if names == ["wait"] and at.DELAYED in self._impossible(part):
            return Finite([np.zeros(1)], np.ones(1))
        if not totals[at.ENTERED].any() and not totals[at.LEFT].any():
            if part not in self._cells or names[0] not in ("wait", "sojourn") or len(names) > 1:
                raise Unavailable(f"nobody entered {part or 'it'} during the run")
            return Finite([np.array([self.measure(f"mean_{names[0]}", part).value])], np.ones(1), self.accuracy)
        if part in self._cells and _unaccounted(totals) > 0.01 + 10 / math.sqrt(totals[at.ENTERED].sum() or 1):
            raise Unavailable("some customers stay for much of the run, so their times are not known")

        def chosen(batch: int, columns: Array, weights: Array) -> Part:
            own = dict(zip(at.CUSTOMER_COLUMNS, columns, strict=False))
            kept = own["served"] > 0 if "n_on_departure" in names else slice(None)
            return (
                batch,
                [(1 - own["served"] if name == "abandoned" else own[name])[kept] for name in names],
                weights[kept],
            )

        return self._sampled(names, part, (chosen(batch, np.asarray(c), w) for batch, c, w in self._customers(part)))

    def spells(self, names: Sequence[str], station: str) -> RandomVariable:
        """From one of a station's logs of spells."""
        log = next(log for log, columns in enumerate(at.SPELL_COLUMNS) if names[0] in columns)
        chosen, key = (
            [at.SPELL_COLUMNS[log].index(name) for name in names],
            len(self.accounts) + 3 * self._stations[station] + log,
        )
        parts = [(batch, [columns[c] for c in chosen], w) for batch, columns, w in self._parts(key)]
        if (count := sum(len(weights) for _, _, weights in parts)) < LEAST_REPLICATIONS:
            raise Unavailable(f"only {count} such spells ended in {self.run.customers:,} arrivals, which is too few")
        return self._sampled(names, station, parts)

    def state(self, names: Sequence[str]) -> RandomVariable:
        """Some of the watched variables, at a random moment."""
        assert isinstance(self.runner, EventRunner)
        chosen = [at.SNAPSHOT_HEAD + self.runner.watched.index(name) for name in names]
        parts = ((b, [seen[c] for c in chosen], w * seen[at.SNAPSHOT_TIME]) for b, seen, w in self._parts(SNAPSHOTS))
        return self._sampled(names, "", parts)

    def checks(self) -> list[Check]:
        operation, whole = self.operation, self.totals[self.accounts[""]].sum(axis=1)
        if not whole[at.ENTERED]:
            return []
        checks = []
        is_steady = all(
            i.population == math.inf and not isinstance(i.arrival, StateDependent) for i in operation.inflows
        )
        if is_steady and not operation.circuits and Feature.UNLIMITED not in operation.features:
            stated = sum(map(inflow_rate, operation.inflows))
            discrepancy = abs(whole[FIRST_TRIES] / whole[TIME] / stated - 1)
            checks.append(Check(Message("The simulated arrivals came at the stated rate"), float(discrepancy)))
        if isinstance(self.runner, EventRunner):
            description = Message("The times of {customers} add up to the number present over time (Little's law)")
            checks.append(Check(description, _unaccounted(self.totals[self.accounts[""]])))
        return checks

    def _goals(self, batches: Sequence[Batch]) -> Iterator[Goal]:
        """The whole first, unless its number present is fixed, and then the fullest parts."""
        everything = _totals_of(batches)
        customers, present = (max(everything[self.accounts[""], k].sum(), 1e-300) for k in (at.TRIED, at.PRESENT))
        rows = self.accounts.items()
        for part, row in sorted(
            rows, key=lambda e: (bool(e[0]) == (not self.operation.circuits), -everything[e[1], at.PRESENT].sum())
        ):
            totals = everything[row]
            share = (
                totals[at.TRIED].sum() / customers if self.operation.is_queue else totals[at.PRESENT].sum() / present
            )
            for name in ("mean_in_system", "mean_sojourn", "throughput"):
                yield Goal(dotted(part, name), self._ratio(name, part, totals), min(share, 1.0))
            for name in ("mean_wait", "prob_wait", "prob_blocked", "prob_abandon") if part in self._cells else ():
                concerned = totals[at.DELAYED if name == "mean_wait" else RATIOS[name][0]].sum() / customers
                yield Goal(dotted(part, name), self._ratio(name, part, totals), concerned)

    def _ratio(self, name: str, part: str, totals: Array) -> Estimate:
        above, below = RATIOS[name]
        if name == "mean_sojourn" and part and part not in self._cells:  # customers may have been of other classes
            above, below = at.STAYED, at.LEFT
        return ratio(totals[above], totals[below], self.accuracy)

    def _counted_as(self, part: str) -> str:
        """The cycles of every class in a circuit are counted at its reference."""
        classes = self.operation.classes
        for circuit in self.operation.circuits:
            if part and part in [classes[kind] for kind in circuit.classes]:
                return classes[circuit.reference % len(classes)]
        return part

    def _servers(self, part: str) -> float:
        whole = self._parents[part] if self._parents[part] is not None else part
        for node in self.operation.stations:
            sizes = {node.name: node.queue.servers} | {dotted(node.name, p.name): p.servers for p in node.queue.pools}
            if whole in sizes:
                return sizes[whole]
        return math.inf

    def _impossible(self, part: str) -> set[int]:
        """The totals that the form of the model keeps at 0."""
        operation = self.operation
        if part not in self._cells:
            return set()
        node = operation.stations[self._stations[self._cells[part]]]
        queue, features = node.queue, node.queue.features
        most = queue.population if operation.is_queue else math.inf
        if not operation.inflows and Feature.UNLIMITED not in operation.features:
            most = sum(circuit.population for circuit in operation.circuits)
        impossible = set() if queue.servers else {at.BUSY, at.SERVED}
        is_ample = queue.servers >= min(queue.capacity, most) and not (queue.pools or queue.failures)
        if is_ample or (queue.discipline == "processor_sharing" and queue.servers):
            impossible |= {at.DELAYED, at.QUEUED, UNSTARTED}
        classes = [each for each in queue.classes if part in (node.name, dotted(node.name, each.name))]
        kind = part.removeprefix(node.name).lstrip(".") if part != node.name else ""
        cells = self._cell_range(node, kind)
        if not self._is_visited[cells].any():
            return {above for above, _ in RATIOS.values()} - {EMPTY_TIME} | {at.ENTERED}
        if node.branches:
            losses = (self._impossible(dotted(operation.nodes[b].name, kind)) for b in node.branches)
            impossible |= {at.ABANDONED} if all(LOST in each for each in losses) else set()
        elif at.QUEUED in impossible or not any(map(queue.patience_of, classes)):
            impossible.add(at.ABANDONED)
        is_entered = operation.is_queue or any(inflow.entry[cells].any() for inflow in operation.inflows)
        has_room = (queue.capacity >= most and queue.waiting_room == math.inf) or (node.blocks and not is_entered)
        if has_room and all(queue.join_of(each) == 1 for each in classes):
            impossible.add(TURNED_AWAY)
        impossible |= set() if queue.failures else {at.DOWN}
        impossible |= set() if Feature.RETRIES in features else {at.RETRIED, at.IN_ORBIT}
        blocking = np.repeat([other.blocks for other in operation.nodes], len(operation.classes))
        impossible |= set() if operation.routes[cells][:, blocking].any() else {at.BLOCKED}
        return impossible | {LOST, at.NEVER_SERVED} if {TURNED_AWAY, at.ABANDONED} <= impossible else impossible

    def _cell_range(self, node: Node, kind: str) -> slice:
        classes = self.operation.classes
        first = self._stations[node.name] * len(classes) + (classes.index(kind) if kind else 0)
        return slice(first, first + (1 if kind else len(classes)))

    @cached_property
    def _is_visited(self) -> Array:
        """For each class at each station, whether any way leads there. A queue or a resource counts as visited."""
        visited = visited_cells(self.operation) | self.operation.is_queue
        return np.append(visited, np.ones(len(self._stations) * len(self.operation.classes) - len(visited), bool))

    def _parts(self, key: object) -> Iterator[Part]:
        for number, batch in enumerate(self.run.batches):
            yield number, batch.observations[key].columns, batch.observations[key].weights

    def _customers(self, part: str) -> Iterator[Part]:
        """Only the accounts that include no other have logs."""
        for name in [name for name, parent in self._parents.items() if parent == part] or [part]:
            yield from self._parts(self.accounts[name])

    def _sampled(self, names: Sequence[str], part: str, parts: Iterable[Part]) -> Sampled:
        whole = not any(name.rpartition(".")[2] in _TIMES for name in names)
        return Sampled(" and ".join(dotted(part, name) for name in names), parts, whole, self.accuracy, self.notices)

    def _is_rare_above(self, part: str, event: int) -> bool:
        """Whether the station that includes this class has the warning already."""
        station = self._cells[part]
        return station != part and is_rare(self.totals[self.accounts[station], event])


def _totals_of(batches: Sequence[Batch]) -> Array:
    """Indexed by account, total and batch."""
    return np.stack([batch.totals for batch in batches], axis=-1)


def _unaccounted(totals: Array) -> float:
    """The gap between the time that customers were present and the sojourns of those who left, relatively."""
    present = totals[at.PRESENT].sum()
    return float(abs(totals[at.STAYED].sum() - present) / present) if present else 0.0
