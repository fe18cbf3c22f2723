"""What a solution may cost. Costs are counted from sizes, never timed, so a model always gets the same method."""

from ...errors import TooLarge, Unavailable
from ..model import Queue
from .streams import largest_batch, level_width, phase_count, state_count

_OPERATIONS = 6e11  # some 15 seconds on one core
_NUMBERS = 8e7  # 640 MB
_OVERHEAD = 6e6  # the interpreter's time on a level, in operations


class TooWide(TooLarge):
    """The limit is on time and memory, which depend more on the widest level than on the number of states."""

    def __init__(self, queue: Queue, top: int, endless: bool) -> None:
        states, width = state_count(queue, top), level_width(queue, top)
        need = f"{'more than ' if endless else ''}{_count(states)} states, up to {_count(width)} to a level"
        need += f" and batches of up to {largest_batch(queue):,}" if queue.batch else ""
        Unavailable.__init__(self, f"it needs {need}, which would take too much time or memory")


class Budget:
    """For solving a queue's levels 0 to `top`, and, if it is `endless`, those above them too."""

    def __init__(self, queue: Queue, top: int, endless: bool = False, operations: float = 0.0) -> None:
        self.queue, self.top, self.endless = queue, top, endless
        self.operations, self.numbers = operations, 0.0
        self._batch = largest_batch(queue)

    @property
    def share(self) -> float:
        """Of what is allowed."""
        return max(self.operations / _OPERATIONS, self.numbers / _NUMBERS)

    def add_levels(self, width: float, count: float = 1) -> None:
        width = min(width, 1e50)
        overhead = _OVERHEAD * (1 + self._batch / (200 if self.queue.join == 1 else 20))
        self.operations += count * (overhead + self._batch * width**2 * (3 * width + 1000))
        self.numbers += count * (self._batch * width**2 + 300)

    def add_matrices(self, order: float, products: float, held: float) -> None:
        order = min(order, 1e50)
        self.operations += 2 * products * order**3
        self.numbers += held * order**2

    def spend_on_level(self, width: int) -> None:
        self.add_levels(width)
        self.enforce()

    def enforce(self) -> None:
        if self.share > 1:
            raise TooWide(self.queue, self.top, self.endless)


def forecast(queue: Queue, top: int, distinct: int, endless: bool = False) -> Budget:
    """The cost if only the lowest `distinct` levels have to be censored one by one."""
    budget = Budget(queue, top, endless)
    busy, widest = int(min(queue.servers, top)), level_width(queue, top)
    samples = min(busy, 200)
    for sample in range(1, samples + 1):
        budget.add_levels(level_width(queue, busy * sample // samples), busy / samples)
    budget.add_levels(widest, max(distinct - busy, 0))
    budget.add_matrices(max(widest, phase_count(queue.service)), 0, 6)
    order = widest * largest_batch(queue)
    if endless:
        # With one Poisson stream and one server, or no phases at all, the first round of reduction is the last.
        at_once = widest == 1 or (busy == phase_count(queue.arrival) == largest_batch(queue) == 1)
        budget.add_matrices(order, 10 if at_once else 50, 10)
    elif distinct < top:
        budget.operations += min(_costs_of_stretch(min(widest, 1e50), min(order, 1e50), top))
        budget.numbers += top * (3 * widest + 25)
    return budget


def powers_pay(width: int, order: int, length: int) -> bool:
    """Whether a stretch of equal levels is climbed sooner by powers of a matrix of this order than level by level."""
    by_powers, by_levels = _costs_of_stretch(width, order, length)
    return by_powers < by_levels


def _costs_of_stretch(width: float, order: float, length: int) -> tuple[float, float]:
    return 24 * order**3 + length * order * (2 * order + 1000), length * (_OVERHEAD / 2 + 20 * order * width)


def forecast_by_stages(queue: Queue) -> Budget:
    """The cost of M/Ek/c in levels of work, of which there are ck. About two in five are as wide as they get."""
    servers, phases = int(queue.servers), phase_count(queue.service)
    budget, width = Budget(queue, servers, endless=True), level_width(queue, servers) / phases
    wide = 0.4 * servers * phases
    budget.add_matrices(width, (wide + 2) * (phases + 1) + 40, wide + 4 * phases + 15)
    budget.operations += servers * phases * (0.7 + phases / 15) * _OVERHEAD
    budget.numbers += 5 * phases * state_count(queue, servers) + 2 * wide * phases * width
    return budget


def _count(states: float) -> str:
    return f"{states:,.0f}" if states < 1e15 else f"{states:.2g}"
