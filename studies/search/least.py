"""The least value of a parameter at which the constraints can be met."""

from collections.abc import Callable

from ...errors import ScenarioError
from ..case import Design
from .trials import slack

# How many values of an open-ended range are looked at before concluding that none will do.
HORIZON = 2**20
# How many are tried one by one, when nothing is known about the constraints, before leaping ahead.
PATIENCE = 2000
SECOND_LOOK = 64


def least_monotone(design_at: Callable[[int], Design], count: int, hint: int | None) -> None:
    """Each constraint changes its verdict at most once, so the feasible values are one unbroken run."""
    if hint is not None:
        hint = min(max(hint, 0), count - 1)
        for index in (hint, hint + 1, hint + 3):
            if index < count and design_at(index).feasible:
                _descend(lambda at: design_at(at).feasible, index)
                return
    stable = _ascend(lambda at: design_at(at).stable, 0, count)
    if stable is None:
        return
    # What fails at the first stable value can only be cured further on; what holds there can only be lost.
    failing = [number for number, verdict in enumerate(design_at(stable).verdicts) if not verdict.met]

    def cured(index: int) -> bool:
        design = design_at(index)
        return not design.stable or all(design.verdicts[number].met for number in failing)

    def distance(index: int) -> float:
        return sum(slack(design_at(index).verdicts[number]) for number in failing)

    _ascend(cured, stable, count, distance)


def least_by_scanning(design_at: Callable[[int], Design], count: int, patience: int | None) -> None:
    """One by one: all the values, or `patience` of them from the first stable one on, and then by leaps."""
    first = _ascend(lambda at: design_at(at).stable, 0, count) if patience else 0
    if first is None:
        return
    stop = min(first + (patience or count), count)
    if not any(design_at(index).feasible for index in range(first, stop)) and stop < count and patience == PATIENCE:
        _ascend(lambda at: design_at(at).feasible, stop, count, lambda at: design_at(at).shortfall)


def _ascend(
    holds: Callable[[int], bool], start: int, count: int, distance: Callable[[int], float] | None = None
) -> int | None:
    """Leaps ever further. It gives up once `distance` has moved and come to rest, or the model grows too large."""
    low, leap, seen = start - 1, 1, []
    while low < count - 1:
        high = min(low + leap, count - 1)
        try:
            if holds(high):
                return _bisect(holds, low, high)
        except ScenarioError:
            if leap < 1024:
                raise
            return None
        if distance:
            seen.append(distance(high))
            if leap >= 256 and abs(seen[-1] - seen[-2]) < 1e-13 * abs(seen[-1]) < abs(seen[-1] - seen[0]):
                return None
        low, leap = high, 2 * leap
    return None


def _descend(holds: Callable[[int], bool], start: int) -> int:
    high, leap = start, 1
    while high - leap >= 0 and holds(high - leap):
        high, leap = high - leap, 2 * leap if high < start else 1
    return _bisect(holds, max(high - leap, -1), high)


def _bisect(holds: Callable[[int], bool], low: int, high: int) -> int:
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
