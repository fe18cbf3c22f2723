"""Two ways to simulate the next batch of a long run. Both give totals with a row for each account."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from ..compiling import ready
from ..features import Feature
from ..laws.base import Law
from ..networks.operation import Operation
from .batch_means import Batch
from .blueprint import GAP, PATIENCE, SERVICE, tie_tolerance
from .engine import Engine
from .kernels import layout as at
from .kernels.in_order import serve_in_order
from .observations import MOST_KEPT, Histogram, Reservoir
from .outlook import Outlook
from .sampling import CHUNK, sampler, stream
from .totals import completed

_THINNING = 1000  # the purpose of the stream that picks which observations to keep
_USUAL_COLUMNS = 3  # of a log of customers
SNAPSHOTS = "snapshots"


class InOrderRunner:
    """For a G/G/c queue, with or without patience. It observes waits and sojourns, but not the number present."""

    at_standstill = False

    def __init__(self, outlook: Outlook, seed: int) -> None:
        queue = outlook.operation.nodes[0].queue
        laws = zip((GAP, SERVICE, PATIENCE), outlook.operation.laws, strict=False)
        self._samplers = [sampler(cast(Law, law), stream(seed, 0, purpose)) for purpose, law in laws]
        self.budget = int(2**25 / (max(math.log2(queue.servers) / 3, 1) + 2 * outlook.jumps + bool(queue.patience)))
        self._thinning, self._unused = stream(seed, _THINNING), [np.empty(0)]
        self._free, self._tolerance = np.zeros(int(queue.servers)), tie_tolerance(outlook.operation.laws)

    @staticmethod
    def suits(operation: Operation) -> bool:
        queue = operation.nodes[0].queue
        simple = operation.is_queue and operation.features in Feature.PATIENCE and queue.in_order
        roomy = queue.capacity == math.inf and 1 <= queue.servers <= 100_000
        return simple and roomy and all(isinstance(law, Law) and 0 < law.mean < math.inf for law in operation.laws)

    def __call__(self, customers: int) -> Batch:
        width = len(self._samplers)  # with patience, a third column says who was served
        kept, sums, buffer, done = Reservoir(width, self._thinning, customers), np.zeros(6), np.empty(CHUNK), 0
        while done < customers:
            # Always a whole chunk is drawn, so that the numbers do not depend on where the batches end.
            drawn = self._unused if len(self._unused[0]) else [draw(CHUNK) for draw in self._samplers]
            gaps, works, patience = (*(values[: customers - done] for values in drawn), buffer[:0])[:3]
            self._unused, waits = [values[len(gaps) :] for values in drawn], buffer[: len(gaps)]
            done += len(gaps)
            sums += ready(serve_in_order, gaps, works, patience, self._free, self._tolerance, waits)
            started = [~np.signbit(works)] if len(patience) else []
            kept.add(waits, np.add(works, waits, out=works), *started)
        time, empty, waited, worked, delayed, abandoned = sums
        totals = np.zeros((1, at.TOTALS))
        totals[:, [at.TRIED, at.ENTERED, at.LEFT]] = customers
        totals[:, [at.SERVED, at.ABANDONED, at.NEVER_SERVED]] = customers - abandoned, abandoned, abandoned
        totals[:, [at.BUSY, at.DELAYED]] = worked, delayed
        totals[:, at.QUEUED] = waited
        totals[:, [at.PRESENT, at.STAYED]] = waited + worked
        return Batch(completed(totals, time, empty), {0: kept})


class EventRunner:
    """For any operation. Its observations are keyed by a log's number, or by an account and a histogram's number.

    Only a `detailed` run keeps spells, every column of a customer, and snapshots of the `watched` variables.
    """

    def __init__(self, outlook: Outlook, seed: int, detailed: bool = False, watched: Sequence[str] = ()) -> None:
        self.budget, self.at_standstill, self.watched = int(2**23 / outlook.cost), False, list(watched)
        self._engine = engine = Engine([outlook.operation], seed, outlook.steady_opening, watched=watched)
        self._thinning, stations = stream(seed, _THINNING), len(outlook.operation.stations)
        engine.control["detailed"], engine.control["snapshot_gap"] = detailed, max(len(watched), 8) * bool(watched)
        self._widths = [len(at.CUSTOMER_COLUMNS) if detailed else _USUAL_COLUMNS] * len(engine.accounts)
        self._widths += [len(columns) for columns in at.SPELL_COLUMNS] * stations * detailed
        # With many logs each keeps fewer observations, so that memory does not grow with their number.
        self._most = max(MOST_KEPT * 16 // max(sum(self._widths) + len(watched), 16), 64)

    def __call__(self, customers: int) -> Batch:
        engine, widths = self._engine, self._widths
        kept = [Reservoir(width, self._thinning, most=self._most) for width in widths]
        snapshots = Reservoir(at.SNAPSHOT_HEAD + len(self.watched), self._thinning, most=self._most)
        engine.on_log = lambda which, columns: kept[which].add(*columns[: widths[which]])
        engine.on_snapshots = lambda columns: snapshots.add(*columns)
        self.at_standstill = engine.run(customers) == at.STANDSTILL
        seen, totals = engine.machine.seen, engine.machine.totals
        rows = completed(totals[0], seen[:, at.PRESENT].sum(axis=1), seen[:, at.PRESENT, 0])
        histograms = {key: Histogram(seen[key]) for key in np.ndindex(seen.shape[:2])}
        seen[:], totals[:] = 0.0, 0.0
        return Batch(rows, {**dict(enumerate(kept)), **histograms, SNAPSHOTS: snapshots})
