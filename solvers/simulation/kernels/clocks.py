"""What every step uses: the agenda, timers, random numbers and the books."""

import math

import numpy as np

from . import layout as at
from .heap import push, remove
from .jit import step
from .layout import Machine


@step
def then(m: Machine, what: int, subject: int) -> None:
    """Puts a step on the agenda. The last one put there is taken first."""
    depth = m.state[0].depth + 1
    m.state[0].depth, m.agenda[depth] = depth, subject << 5 | what


@step
def set_timer(m: Machine, clock: int, place: int, length: float) -> None:
    own = m.heaps[clock]
    if own.root < 0:
        own.value, own.changed = 0.0, m.state[0].now
    push(m.heaps, m.places, clock, place, reading(m, clock) + length)
    if own.root == place:
        reschedule(m, clock)


@step
def cancel_timer(m: Machine, place: int) -> float:
    """Returns what was left of it."""
    clock = m.places[place].heap
    was_first = m.heaps[clock].root == place
    remove(m.heaps, m.places, place)
    if was_first:
        reschedule(m, clock)
    return max(m.places[place].key - reading(m, clock), 0.0)


@step
def reading(m: Machine, clock: int) -> float:
    own = m.heaps[clock]
    return own.value + (m.state[0].now - own.changed) * own.speed


@step
def set_speed(m: Machine, clock: int, speed: float) -> None:
    own = m.heaps[clock]
    own.value = reading(m, clock) if own.root >= 0 else 0.0
    own.changed, own.speed = m.state[0].now, speed
    if own.root >= 0:
        reschedule(m, clock)


@step
def reschedule(m: Machine, clock: int) -> None:
    """The clock that has just fired tends to change again, so it is left until time is about to pass."""
    if clock != m.state[0].fired:
        schedule(m, clock)


@step
def schedule(m: Machine, clock: int) -> None:
    """A clock is put back by a tolerance for each step that wins a tie against it."""
    own, time = m.heaps[clock], math.inf
    if own.root >= 0 and own.speed > 0:
        time = own.changed + (m.places[own.root].key - own.value) / own.speed + own.step * m.state[0].tolerance
    m.due[clock], place = time, own.leaf
    while place > 1:
        rival = m.winners[place ^ 1]
        clock, time = rival if m.due[rival] < time else clock, min(m.due[rival], time)
        place >>= 1
        m.winners[place] = clock


@step
def draw(m: Machine, clock: int) -> float:
    """A time from the clock's law. No step takes two from one stream, so Python can refill it in time."""
    stream = m.heaps[clock].stream
    m.cursors[stream] += 1
    if m.cursors[stream] == m.draws.shape[1]:
        m.control[0].care = 1
    return m.draws[stream, m.cursors[stream] - 1]


@step
def uniform(m: Machine, clock: int) -> float:
    """Splitmix64. Each clock has its own sequence, which keeps random numbers common between designs."""
    m.seeds[clock] += np.uint64(0x9E3779B97F4A7C15)
    return np.int64(scrambled(m.seeds[clock]) >> np.uint64(11)) * 2.0**-53


@step
def scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@step
def choose(m: Machine, first: int, clock: int) -> int:
    """An outcome from the list of choices that begins there."""
    if m.choices[first].bound < 1:
        share = uniform(m, clock)
        for _ in range(3):  # the processor cannot foresee where the search ends, so it begins without branches
            first += m.choices[first].bound <= share
        while m.choices[first].bound <= share:
            first += 1
    return m.choices[first].outcome


@step
def level(m: Machine, account: int, gauge: int) -> int:
    return int(m.gauges[account * at.GAUGES + gauge].value)


@step
def shift(m: Machine, account: int, gauge: int, change: float) -> None:
    """Moves a gauge, and that of the account which includes this one."""
    now = m.state[0].now
    while account >= 0:
        own = m.gauges[account * at.GAUGES + gauge]
        value, span, parent = own.value, now - own.changed, m.accounts[account].parent
        own.value, own.changed, own.area = value + change, now, own.area + value * span
        if gauge <= at.QUEUED:
            m.seen[account, gauge, int(value)] += span
        account = parent


@step
def tally(m: Machine, slot: int, account: int, total: int, amount: float) -> None:
    books, parent = m.totals, m.accounts[account].parent
    books[slot, account, total] += amount
    if parent >= 0:
        books[slot, parent, total] += amount


@step
def new_customer(m: Machine, target: int) -> int:
    s = m.state[0]
    who = s.vacant
    if who >= 0:
        s.vacant = m.customers[who].parent
    else:
        who, s.used = s.used, s.used + 1
        if s.used + 2 >= len(m.customers):
            m.control[0].care = 1
    own = m.customers[who]
    own.target, own.kind, own.born, own.entry_tag = target, m.cells[max(target, 0)].kind, s.now, s.slot
    own.cell = own.source = own.parent = own.ticket = own.skill = own.server = -1
    own.holds = own.inherited = own.inside = own.placed = own.retrying = own.blocked = own.failed = 0
    own.served, m.places[2 * who].heap, m.places[2 * who + 1].heap = 1, -1, -1
    return who


@step
def vacate(m: Machine, who: int) -> None:
    m.customers[who].parent, m.state[0].vacant = m.state[0].vacant, who


@step
def log(m: Machine, which: int, entry: tuple[float, ...]) -> None:
    row = m.logged[which]
    for column in range(len(entry)):
        m.logs[which, row, column] = entry[column]
    m.logged[which] = row + 1
    if row + 1 == m.logs.shape[1]:
        m.control[0].care = 1
