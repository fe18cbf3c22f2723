"""Spreading the spare people keeps a plan lawful and as cheap, and goes as far as single moves can."""

import itertools
import random
from collections import Counter

import pytest

from queuespec.solvers.shifts.cover import cover
from queuespec.solvers.shifts.model import Cover, Pattern, Shift, ShiftKind, people_on_duty
from queuespec.solvers.shifts.spreading import spread_spare


def test_people_piled_into_one_row_are_shared_out():
    kind = ShiftKind("day", 1, 9, [Pattern(0, 2), Pattern(1, 3), Pattern(2, 4), Pattern(3, 5)])
    need = [0, 0, 4, 0, 0]
    piled = Cover([Shift("day", 1, 3, (), 4)], [0, 4, 4, 0, 0], 4, 4)
    assert spread_spare(piled, need, [kind]).on_duty == [0, 2, 4, 2, 0]


@pytest.mark.parametrize("seed", range(12))
def test_no_lawful_move_of_one_person_is_left_that_spreads_them_further(seed):
    pick, rows = random.Random(seed), 12
    need = [pick.randint(1, 9) for _ in range(rows)]
    starts = range(rows if seed % 2 else rows - 5)  # a day that repeats, or one that ends
    patterns = [Pattern(start, start + 6, ((start + 2, start + 3),)) for start in starts]
    kind = ShiftKind("day", 1, 999, patterns, ({row: row + 1 for row in range(2 * rows)},))
    lawful = [
        Shift("day", each.start, each.stop, ((row, row + 1),), 1)
        for each in patterns
        for row in (each.start + 2, each.start + 3)
    ]

    def worth(people):
        spare = [
            have - wanted for have, wanted in zip(people_on_duty(list(people.elements()), rows), need, strict=True)
        ]
        return sum(1 / k for count in spare for k in range(1, count + 1)) if min(spare) >= 0 else -1

    found = spread_spare(cover(need, [kind]), need, [kind])
    people = Counter({each._replace(people=1): each.people for each in found.shifts})
    assert people.keys() <= set(lawful) and people.total() == found.cost == found.bound and worth(people) >= 0
    for old, new in itertools.product(people, lawful):
        assert worth(people - Counter([old]) + Counter([new])) <= worth(people) + 1e-5
