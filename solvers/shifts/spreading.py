"""Spreads a plan's spare people over the rows, at no cost.

Many plans are equally cheap, and the solver may pile all who are spare into a few rows. The k-th spare person in a row
is taken to be worth 1 / k. One person at a time moves to the start and breaks of their kind that are worth most and
leave no row short, until no move raises the sum.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..estimate import Array
from .model import Cover, Pattern, Shift, ShiftKind, people_on_duty

_SWEEPS = 20


def spread_spare(plan: Cover, need: Sequence[int], kinds: Sequence[ShiftKind]) -> Cover:
    rows, people = len(need), Counter[Shift]()
    for each in plan.shifts:
        people[each._replace(people=1)] += each.people
    spare = np.array(plan.on_duty) - need
    spans = {kind.name: (kind, np.array([each[:2] for each in kind.patterns]).T) for kind in kinds}
    for _ in range(_SWEEPS):
        before = +people
        for old in before:
            kind, (starts, stops) = spans[old.kind]
            while people[old]:
                left = spare - people_on_duty([old], rows)
                # A row that would be short outweighs all the others together.
                worth = np.tile(np.where(left < 0, 2.0 * rows, 1 / np.maximum(left + 1, 1)), 2)
                sums = np.append(0.0, np.cumsum(worth))
                least = _worth(old, sums) + 1e-6
                hopeful = np.flatnonzero(sums[stops] - sums[starts] > least).tolist()
                placed = filter(None, (_with_breaks(kind, kind.patterns[each], sums) for each in hopeful))
                new = max(placed, key=lambda each: round(_worth(each, sums), 6), default=old)
                if _worth(new, sums) <= least:
                    break
                people.update({old: -1, new: 1})
                spare = left + people_on_duty([new], rows)
        if +people == before:
            break
    shifts = [each._replace(people=count) for each, count in (+people).items()]
    shifts.sort(key=lambda each: (each.start, list(spans).index(each.kind), each.breaks))
    return plan._replace(shifts=shifts, on_duty=people_on_duty(shifts, rows))


def _worth(shift: Shift, sums: Array) -> float:
    return float(sums[shift.stop] - sums[shift.start] - sum(sums[stop] - sums[begin] for begin, stop in shift.breaks))


def _with_breaks(kind: ShiftKind, pattern: Pattern, sums: Array) -> Shift | None:
    """Each in turn where it is missed least. None if one leaves no room for the next."""
    breaks: list[tuple[int, int]] = []
    for (first, last), stops in zip(pattern.windows, kind.breaks, strict=True):
        earliest = max(first, breaks[-1][1] if breaks else first)
        if not (choices := [(row, stops[row]) for row in range(earliest, last + 1) if row in stops]):
            return None
        breaks.append(min(choices, key=lambda each: round(sums[each[1]] - sums[each[0]], 6)))
    return Shift(kind.name, pattern.start, pattern.stop, tuple(breaks), 1)
